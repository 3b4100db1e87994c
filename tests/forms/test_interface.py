"""The accurate interface: edge cases, input, batches and faults."""

import os
import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quadchi
from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm
from quadchi._forms import kernels

EIGHT = ["cdf", "sf", "logcdf", "logsf", "pdf", "logpdf", "ppf", "isf"]
inf = np.inf


@pytest.mark.parametrize("name", EIGHT)
def test_one_term_is_scipys(name):
    point = np.array([0.01, 0.4, 0.97])
    expected = getattr(stats.ncx2(2.5, 3, loc=-1, scale=2), name)(point)
    function, method = getattr(quadchi, name), getattr(QuadForm([2], 2.5, 3, loc=-1), name)
    np.testing.assert_allclose(function(point, [2], 2.5, 3, 0, -1), expected, rtol=1e-12)
    assert [function(v, [2], 2.5, 3, 0, -1) for v in point] == [method(v) for v in point] == method(point).tolist()
    assert type(function(0.4, [2])) is type(function(np.float32(0.4), 2)) is float
    assert np.isnan(function(np.nan, [2]))


def test_outside_the_support_is_exact():
    x = [-inf, -1, -0.0, 0, inf]
    assert quadchi.cdf(x, [6, 3, 1]).tolist() == [0, 0, 0, 0, 1]
    assert quadchi.sf(x, [6, 3, 1]).tolist() == [1, 1, 1, 1, 0]
    assert quadchi.logcdf(x, [6, 3, 1]).tolist() == [-inf, -inf, -inf, -inf, 0]
    assert quadchi.pdf(x, [6, 3, 1]).tolist() == [0] * 5
    assert quadchi.cdf([5, 6], [-1, -2], loc=5).tolist() == [1, 1]
    assert quadchi.sf([-inf, inf], [1, -1], sigma=1).tolist() == [1, 0]
    assert quadchi.ppf([0, 1], [1, 2], loc=3).tolist() == quadchi.isf([1, 0], [1, 2], loc=3).tolist() == [3, inf]


def test_density_at_loc():
    assert quadchi.pdf(0, [[1], [1, -1], [1, 1, 1]]).tolist() == [inf, inf, 0]
    assert quadchi.pdf(0, [-1, -4, 0], nc=[1, 2, 9]) == pytest.approx(np.exp(-1.5) / 4, rel=1e-15)
    assert quadchi.pdf(0, [1, -1], 2) == pytest.approx(0.25, rel=1e-14)


@pytest.mark.parametrize("weights", [[], [0], [0.0, -0.0]])
def test_point_mass(weights):
    q = QuadForm(weights, loc=2)
    assert (q.cdf([1, 2, 3]).tolist(), q.sf([1, 2, 3]).tolist()) == ([0, 1, 1], [1, 0, 0])
    assert q.pdf([1, 2, 3]).tolist() == [0, inf, 0]
    assert q.ppf([0, 0.3, 1]).tolist() == q.rvs(3).tolist() == [2, 2, 2]
    assert (q.support(), q.stats()) == ((2, 2), (2, 0))


def test_quantiles_beyond_the_doubles():
    assert quadchi.ppf(1e-300, [1], 0.05) == 0
    assert quadchi.isf(1e-300, [1e307]) == inf


def test_moments():
    assert QuadForm([2], 2.5, 3, loc=-1).stats("mvsk") == pytest.approx(stats.ncx2(2.5, 3, -1, 2).stats("mvsk"))
    q = QuadForm([1, -1], sigma=2)
    assert (q.stats("k"), q.stats("vm"), q.support()) == (96 / 64, (0, 8), (-inf, inf))
    assert QuadForm([1e200, 1e200]).std() == 2e200
    assert QuadForm([[1, 2], [3]]).mean().tolist() == [3, 3]
    assert QuadForm([1], 4).interval(0.9) == pytest.approx(stats.chi2.interval(0.9, 4), rel=1e-13)


def test_sample_shapes():
    q, batch = QuadForm([1, 2]), QuadForm([[1, 2], [-3]])
    assert type(q.rvs()) is float
    assert (q.rvs((2, 3)).shape, q.rvs(0).shape, batch.rvs().shape) == ((2, 3), (0,), (2,))
    assert (np.sign(batch.rvs((50, 2))) == [1, -1]).all()
    assert q.rvs(4, rng=7).tolist() == q.rvs(4, rng=np.random.default_rng(7)).tolist()


def test_a_form_keeps_its_own_copy():
    weights = np.array([1.0, 1.0])
    q = QuadForm(weights)
    weights[:] = 5
    assert q.sf(2) == pytest.approx(np.exp(-1))
    assert not q.weights.flags.writeable


def test_broadcasting():
    scale, df, x = np.array([1.0, 2, 3]), np.array([1, 2, 3, 4]), np.linspace(1, 9, 3000)
    result = quadchi.sf(x, scale[:, None, None, None] * [1, 1], df[:, None, None], loc=0.5)
    np.testing.assert_allclose(result, stats.chi2.sf((x - 0.5) / scale[:, None, None], 2 * df[:, None]), rtol=1e-13)
    assert quadchi.sf(3, 1, [1, 2]) == pytest.approx(stats.chi2.sf(3, 3))
    assert quadchi.sf([], [1, 2]).shape == quadchi.sf(1, np.ones((0, 4))).shape == (0,)


@pytest.mark.parametrize("container", [list, tuple, pd.Series])
def test_ragged_batches(container):
    weights = container([np.ones(1), [1, 1, 1], np.ones(2, int), np.ones(0)])
    x = np.array([[1.0], [4.0]])
    for df, total in ((2, [2, 6, 4]), ([[1], [1, 2, 3], [4, 4], []], [1, 6, 8]), ([[1], [2], [3], [4]], [1, 6, 6])):
        result = quadchi.sf(x, weights, df)
        np.testing.assert_allclose(result[:, :3], stats.chi2.sf(x, total), rtol=1e-13)
        assert result[:, 3].tolist() == [0, 0]


def test_containers():
    table = np.array([[6.0, 0, 3, 0, 1]] * 2)
    table.flags.writeable = False
    rows = table[:, ::2]
    for weights in (
        rows[0],
        rows,
        rows.astype(np.float32),
        rows.astype(">i2"),
        np.asfortranarray(rows),
        pd.DataFrame(rows),
    ):
        for x in (200, pd.Series([200, 200], dtype="Int64")):
            assert quadchi.sf(x, weights) == pytest.approx(1.2247827607e-8, rel=1e-10)
    assert np.isnan(quadchi.sf(np.ma.array([1, 2], mask=[0, 1]), [1])).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"weights": [1, np.nan]}, r"ifault=1: weights\[1\]=nan must be finite"),
        ({"weights": [[1, 2], [3, 4, inf]]}, r"weights\[1, 2\]=inf"),
        ({"df": -1}, "df=-1 must not be negative"),
        ({"weights": [0, 1], "df": [0, -2]}, r"df\[1\]=-2 must not be negative"),
        ({"df": [1, inf]}, r"df\[1\]=inf"),
        ({"nc": [0, -1]}, r"nc\[1\]=-1 must not be negative"),
        ({"sigma": -1}, "sigma=-1"),
        ({"loc": [0, np.nan]}, r"loc\[1\]=nan"),
        ({"p": 1.5}, "p=1.5 must be from 0 to 1"),
    ],
)
def test_invalid_values_follow_on_fault(call, words):
    call = {"p": 0.5, "weights": [1, 2]} | call
    with pytest.raises(InvalidArgumentError, match=words):
        quadchi.ppf(**call)
    with pytest.warns(AccuracyWarning, match=words):
        assert np.isnan(quadchi.ppf(**call, on_fault="warn")).sum() == 1
    assert np.isnan(quadchi.ppf(**call, on_fault="ignore")).sum() == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"df": [1, 2, 3]}, "df has 3 terms but weights has 2"),
        ({"nc": [1]}, "nc has 1 terms"),
        ({"weights": [[1, 2], [1, 2, 3]], "df": [[1, 2], [1, 2]]}, "df has 2 terms in form 1 but weights has 3"),
        ({"x": [1, 2, 3], "weights": np.ones((2, 2))}, "do not broadcast"),
        ({"x": "1"}, "x must hold real numbers"),
        ({"x": [[1], [1, 2]]}, "x has rows of different lengths"),
        ({"x": 10**400}, "x holds a number too large"),
        ({"weights": [1, "2"]}, "weights must hold real numbers"),
        ({"weights": [1, None]}, "weights must hold real numbers"),
        ({"weights": [1, 2j]}, r"weights\[1\]=2j has an imaginary part"),
        ({"weights": [[1, 2], ["3"]]}, r"weights\[1\] must hold real numbers"),
        ({"weights": [[1, 2], [[3, 4]]]}, r"weights\[1\] must be one-dimensional"),
        ({"weights": np.broadcast_to(1.0, 10**7 + 1)}, "the limit is 10,000,000"),
        ({"workers": 1.0}, "workers"),
    ],
)
def test_wrong_shapes_and_types_always_raise(call, words):
    with pytest.raises(InvalidArgumentError, match=words):
        quadchi.sf(**{"x": 1, "weights": [1, 2]} | call, on_fault="ignore")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: QuadForm([1], -1), "df=-1"),
        (lambda: QuadForm([[1], [np.nan]]).mean(), r"weights\[1, 0\]"),
        (lambda: QuadForm([1]).stats("x"), "moments"),
        (lambda: QuadForm([1]).interval(95), "confidence=95"),
        (lambda: QuadForm([1]).rvs(-1), "size"),
        (lambda: QuadForm([1]).rvs(rng="a"), "rng"),
        (lambda: QuadForm([[1], [2]]).rvs(3), "must end with the shape of the batch"),
    ],
)
def test_method_errors(call, words):
    with pytest.raises(InvalidArgumentError, match=words):
        call()


def test_one_bad_form_costs_one_nan_and_one_warning():
    weights = np.random.default_rng(0).uniform(1, 2, (100_000, 3))
    expected = quadchi.sf(5, weights)
    weights[76543, 1], expected[76543] = np.nan, np.nan
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        np.testing.assert_array_equal(quadchi.sf(5, weights, on_fault="warn", workers=2), expected)
    assert len(warned) == 1
    assert "weights[76543, 1]" in str(warned[0].message)


def test_a_result_depends_on_neither_workers_nor_neighbours():
    rng = np.random.default_rng(1)
    weights = [rng.normal(size=n) for n in rng.geometric(0.02, 3000)]
    x = rng.normal(size=3000)
    alone = [quadchi.sf(*pair) for pair in zip(x, weights, strict=True)]
    for workers in (1, 2, 7, -1):
        assert quadchi.sf(x, weights, workers=workers).tolist() == alone


def test_broadcasting_copies_no_form_for_each_point():
    weights = np.ones((2, 1, 20_000), np.float32)
    tracemalloc.start()
    quadchi.sf(np.full(1000, -1.0), weights)  # 320 MB if each point had its own copy
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6


@pytest.mark.parametrize("name", [*kernels.SUPPORTED, "", "neon"])
def test_the_environment_forces_a_kernel(name):
    shown = subprocess.run(
        [sys.executable, "-c", "import quadchi; quadchi.show_config()"],
        env=os.environ | {"QUADCHI_KERNEL": name},
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"kernel: {name if name in kernels.SUPPORTED else kernels.SUPPORTED[-1]}\n" in shown.stdout
    assert ("QUADCHI_KERNEL" in shown.stderr) == (name == "neon")
