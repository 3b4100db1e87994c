"""What all classic routines share: input, broadcasting, threads and the reporting of faults."""

import dataclasses
import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from quadchi import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError, classic

CALLS = {
    "qf": {"lb": [6, 3, 1], "nc": [0, 1, 0], "n": [1, 2, 1], "sigma": 0.5, "c": 7, "lim": 50000, "acc": 1e-4},
    "ppchi2": {"p": 0.3, "v": 2, "g": None},
    "gamain": {"x": 3, "p": 2, "g": None},
    "gauinv": {"p": 0.3},
    "alogam": {"x": 3},
    "ruben": {"lb": [6, 3, 1], "mult": [1, 2, 1], "delta": [0, 1, 0], "c": 7, "mode": 1, "maxit": 500, "eps": 1e-9},
    "pan": {"lb": [6, 3, -1], "d": 0, "c": 7, "nodes": 15},
    "g01gc": {"x": 3, "df": 2, "rlamda": 4, "tol": 0, "maxit": 100},
    "g01jc": {"a": [6, 3, 1], "mult": [1, 2, 1], "rlamda": [0, 1, 0], "c": 7, "tol": 0, "maxit": 500},
    "g01jd": {"method": "D", "rlam": [6, 3, -1], "d": 0, "c": 7},
    "g01ep": {"n": 10, "ip": 2, "d": 1},
}
ARGUMENTS = [(routine, name) for routine, call in CALLS.items() for name in call if name != "method"]
INTEGERS = [(routine, name) for routine, name in ARGUMENTS if name in ("n", "lim", "mult", "maxit", "nodes", "ip")]


def call_with(routine, changes, **options):
    call = dict(CALLS[routine])
    for name, value in changes.items():
        call[name] = [*call[name][:-1], value] if isinstance(call[name], list) else value
    return getattr(classic, routine)(**call, **options)


@pytest.mark.parametrize(("routine", "name"), ARGUMENTS)
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, "1", 1j])
def test_what_no_source_anticipated_always_raises(routine, name, value):
    with pytest.raises(InvalidArgumentError, match=rf"^{routine}: {name}\b"):
        call_with(routine, {name: value}, on_fault="ignore")


@pytest.mark.parametrize(("routine", "name"), INTEGERS)
@pytest.mark.parametrize("value", [1.5, 2**31, 2**32 + 5, -(2**32), 10**30])
def test_integers_are_whole_and_fit(routine, name, value):
    with pytest.raises(InvalidArgumentError, match=rf"^{routine}: {name}\b"):
        call_with(routine, {name: value}, on_fault="ignore")


@pytest.mark.parametrize("routine", CALLS)
def test_extreme_magnitudes_give_a_fault_or_a_sane_number(routine):
    names = [name for owner, name in ARGUMENTS if owner == routine and name != "g"]
    for pair in itertools.combinations_with_replacement(names, 2):
        for values in itertools.product([1e300, -1e300, 1e-300, -1e-300], repeat=2):
            try:
                value = np.array(call_with(routine, dict(zip(pair, values, strict=True))).value)
            except (QuadChiError, AccuracyWarning):
                continue
            assert np.isfinite(value).all(), (pair, values)
            if routine not in ("ppchi2", "gauinv", "alogam") and "acc" not in pair:
                assert (abs(value - 0.5) <= 0.5001).all(), (pair, values)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: classic.qf([1, 2], [0, 0, 0], 1, 0, 1), "nc has 3 terms but lb has 2"),
        (lambda: classic.qf([1, 2], [0], 1, 0, 1), "nc has 1 terms but lb has 2"),
        (lambda: classic.qf(np.ones((2, 3)), 0, 1, 0, [1, 2, 3]), r"lb \(2,\), c \(3,\)"),
        (lambda: classic.qf([], [], [], 0, 1), "lb must not be empty"),
        (lambda: classic.qf([1], 0, 1, 0, 1, acc=0), "acc=0 must be positive"),
        (lambda: classic.qf([1], 0, 1, 0, 1, edition="r"), "edition"),
        (lambda: classic.pan([], 0, 1), "lb must not be empty"),
        (lambda: classic.pan([1], 0, 1, 0), "nodes=0"),
        (lambda: classic.pan(np.ones(10001), 0, 1), "the limit is 10,000"),
        (lambda: classic.g01jd(1, [1], 0, 1), "method"),
        (lambda: classic.gauinv(None), "p must hold real numbers"),
        (lambda: classic.gauinv(0.5, workers=0), "workers"),
        (lambda: classic.gauinv(0.5, on_fault="quiet"), "on_fault"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InvalidArgumentError, match=words):
        call()


def test_broadcasting():
    scale, df, c = np.array([1.0, 2, 3]), np.array([1, 2, 3, 4]), np.array([2.0, 5])
    result = classic.ruben(scale[:, None, None, None] * [1, 1], df[:, None, None], 0, c)
    np.testing.assert_allclose(result.value, stats.chi2.cdf(c / scale[:, None, None], 2 * df[:, None]), atol=1e-10)
    assert result.ifault.shape == result.pdf.shape == (3, 4, 2)
    assert classic.qf([1, 2], 0, 1, 0, np.empty((0, 3))).trace.terms.shape == (0, 3)


def test_forms_of_different_lengths():
    result = classic.g01jc([[1], [1, 1, 1], [1, 1]], [[2], [1, 2, 3], [4]], 0, 3)
    np.testing.assert_allclose(result.value, stats.chi2.cdf(3, [2, 6, 8]), rtol=1e-13)


def test_containers_and_scalar_results():
    frozen = np.array([6.0, 0, 3, 0, 1])
    frozen.flags.writeable = False
    for lb in (
        (6, 3, 1),
        np.float32([6, 3, 1]),
        frozen[::2],
        pd.Series([6, 3, 1], index=[9, 8, 7]),
        np.array([6, 3, 1], ">f8"),
    ):
        result = classic.qf(lb, 0, 1.0, 0, np.int8(7))
        assert round(result.value, 4) == 0.4936
        assert (type(result.value), type(result.ifault), type(result.trace.terms)) == (float, int, int)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.value = 0


@pytest.mark.parametrize("workers", [2, 5, -1])
def test_workers_change_nothing(workers):
    rng = np.random.default_rng(0)
    call = rng.normal(size=(300, 6)), 0, 2, 0, rng.normal(size=300)
    one, many = classic.qf(*call), classic.qf(*call, workers=workers)
    assert np.array_equal(one.value, many.value)
    assert np.array_equal(one.trace.cycles, many.trace.cycles)


def test_a_fault_in_a_batch():
    call = [6, 3, 1], 0, 1, 0, [200, 200, 200, 1e-4, 2e-4], 50000, 1e-9
    with pytest.raises(
        ConvergenceError, match=r"^qf \(AS 155\) ifault=1 at c\[3\]=0.0001: .* 1 more of the 5"
    ) as caught:
        classic.qf(*call)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = classic.qf(*call, on_fault="warn")
    assert result.ifault.tolist() == [0, 0, 0, 1, 1]
    assert [(w.category, w.filename) for w in warned] == [(AccuracyWarning, __file__)]
    for report in (caught.value, warned[0].message):
        copy = pickle.loads(pickle.dumps(report))
        assert (type(copy), str(copy), copy.routine, copy.ifault) == (type(report), str(report), "qf", 1)
        assert copy.result.value[3] == -1


def test_exception_classes():
    assert {QuadChiError, ValueError} <= set(InvalidArgumentError.__mro__)
    assert {QuadChiError, ArithmeticError} <= set(ConvergenceError.__mro__)
