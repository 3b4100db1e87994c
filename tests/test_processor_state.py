"""A call leaves an x86 processor as it found it, and its result does not hang on how it found it."""

import ctypes
import platform
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import special

import quadchi
from quadchi import QuadForm, QuadFormRatio, classic
from quadchi._forms import kernels
from references import ROOT

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64" or sys.platform == "win32", reason="needs x86-64 and cc")

# As under python.exe; 24 bits; rounding towards zero; and traps on overflow and underflow.
X87_WORDS = [0x27F, 0x07F, 0xF7F, 0x367]


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    library = tmp_path_factory.mktemp("probe") / "probe.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-O1", "-o", library, ROOT / "tools" / "processor_probe.c"], check=True)
    return ctypes.CDLL(str(library))


def ordinary_calls(n):
    """Every way into the compiled code, on about n similar weights. Each gives numbers."""
    w = np.linspace(0.8, 1.2, n)
    x, forms = 1.3 * n, {"central": QuadForm(w), "general": QuadForm(w * (-1) ** np.arange(n), 1.5, 0.5, sigma=1)}
    for kind, q in forms.items():
        for name in ("cdf", "sf", "logsf", "pdf", "mean_above", "mean_below"):
            yield f"{kind} {name}", partial(getattr(q, name), x)
        yield f"{kind} batch", lambda q=q: q.sf([x / 2, x])
        yield f"{kind} isf", lambda q=q: q.isf(1e-4)
        yield f"{kind} tails", lambda q=q: q.tails(x).rel_error
        yield f"{kind} gradient", lambda q=q: q.gradient(x).weights
        yield f"{kind} moment", lambda q=q: q.moment(3)
        yield f"{kind} std", q.std
        yield f"{kind} support", q.support
    yield "fault", lambda: quadchi.sf(x, w, df=-1, on_fault="ignore")
    yield "tiny df", lambda: quadchi.sf(1, w[:3], df=1e-6)
    yield "qf", lambda: classic.qf(w, 0, 1, 0, x).value
    if n <= 100:
        cov = np.diag(w) + 0.01
        yield "from_matrix", lambda: QuadForm.from_matrix(cov).sf(x)
        yield "ratio", lambda: QuadFormRatio(np.diag(w), np.eye(n) + 0.01).sf(0.9)
        yield "ratio's density", lambda: QuadFormRatio(np.diag(w), np.eye(n) + 0.01).pdf(0.9)
        yield "skat_o", lambda: quadchi.skat_o(w, cov).pvalue
        yield (
            "durbin_watson",
            lambda: quadchi.durbin_watson(np.sin(np.arange(-n, n + 1)), np.ones((2 * n + 1, 1))).pvalue,
        )


@pytest.mark.parametrize("n", [3, 10, 24, 33, 50, 64, 100, 300, 3000])
def test_no_call_leaves_the_wide_registers_in_use(probe, each_kernel, n):
    if "avx2" not in kernels.SUPPORTED or not probe.can_see_registers():
        pytest.skip("the processor does not show this state")
    in_use = probe.wide_registers_in_use
    probe.use_wide_registers()
    assert in_use(), "the probe is blind"
    left_in_use = []
    for name, call in ordinary_calls(n):
        probe.clear_wide_registers()
        call()
        if in_use():
            left_in_use.append(name)
    assert left_in_use == []


def under_x87_word(probe, word, call):
    """The call's result, and the word that it leaves."""
    before = probe.get_x87()
    probe.set_x87(word)
    try:
        return call(), probe.get_x87()
    finally:
        probe.set_x87(before)


@pytest.mark.parametrize("word", X87_WORDS, ids=hex)
@pytest.mark.parametrize("kernel", [kernels.name, "none"])
def test_the_x87_word_changes_no_bit_and_is_left_alone(probe, use_kernel, kernel, word):
    use_kernel(kernel)
    for name, call in ordinary_calls(4):
        found, left = under_x87_word(probe, word, call)
        assert left == word, name
        np.testing.assert_array_equal(found, call(), name)


@pytest.mark.parametrize("x", [1e-9, 1, 50])
def test_the_wide_path_is_right_with_the_word_of_windows(probe, x):
    tails, _ = under_x87_word(probe, 0x27F, lambda: QuadForm([1], 1e-6).tails(x))
    assert abs(tails.logsf - np.log(special.gammaincc(0.5e-6, x / 2))) <= tails.rel_error < 1e-11
