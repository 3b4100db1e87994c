"""Ruben's series: AS 204 and g01jc."""

import numpy as np
import pytest
from scipy import stats

import oracle
from quadchi import AccuracyWarning, ConvergenceError, InvalidArgumentError, classic
from references import published

# The forms of Liu, Tang and Zhang (2009), with upper tails from numerical inversion.
LIU = [
    ([0.5, 0.4, 0.1], [1, 2, 1], [1, 0.6, 0.8], [2, 6, 8], [0.45746062, 0.03110893, 0.00688539]),
    ([0.7, 0.3], [1, 1], [6, 2], [1, 6, 15], [0.95487281, 0.40756543, 0.02234313]),
    ([0.995, 0.005], [1, 2], [1, 1], [2, 8, 12], [0.34793927, 0.03347515, 0.00674790]),
    ([0.35, 0.15, 0.35, 0.15], [1, 1, 6, 2], [6, 2, 6, 2], [3.5, 8, 13], [0.95631841, 0.41523898, 0.04623086]),
]


@pytest.mark.parametrize("routine", [classic.ruben, classic.g01jc])
def test_davies_table(routine):
    rows = [row for row in published("as155_table3") if min(row["lb"]) > 0]
    assert len(rows) == 18
    for row in rows:
        assert routine(row["lb"], row["n"], row["nc"], row["c"]).value == pytest.approx(row["expected"], abs=1e-4)


@pytest.mark.parametrize(("lb", "mult", "delta", "c", "upper"), LIU)
def test_liu_forms(lb, mult, delta, c, upper):
    for mode in (1, 0.9, 0):
        assert 1 - classic.ruben(lb, mult, delta, c, mode).value == pytest.approx(upper, abs=6e-9)
    assert 1 - classic.g01jc(lb, mult, delta, c, maxit=5000).value == pytest.approx(upper, abs=6e-9)


@pytest.mark.parametrize(("c", "terms"), [(8, 988), (12, 1419)])
def test_ruben_takes_the_known_number_of_terms(c, terms):
    result = classic.ruben([0.995, 0.005], [1, 2], 1, c, maxit=[terms - 1, terms], eps=1e-12, on_fault="ignore")
    assert result.ifault.tolist() == [4, 0]


def test_ruben_density():
    result = classic.ruben([2], 3, 4, 9, eps=1e-14)
    assert result.pdf == pytest.approx(stats.ncx2.pdf(9, 3, 4, scale=2), rel=1e-12)


@pytest.mark.parametrize(
    ("a", "mult", "rlamda", "c"),
    [
        ([6, 3, 1], [1, 1, 1], [0, 0, 0], 1e-12),
        ([6, 3, 1], [1, 1, 1], [0, 0, 0], 200),
        ([1, 8], [200, 1], [0, 0], 210),  # the manual's beta cancels every digit
        ([1, 2], [3, 2], [2000, 100], 2100),  # the first coefficient underflows
        ([1, 40], [2, 60], [0, 30], 300),
        ([1e-200, 3e-200], [1, 4], [1, 0], 5e-200),
    ],
)
def test_g01jc_tolerance_is_relative(a, mult, rlamda, c):
    logcdf, _, logpdf, _ = oracle.reference(c, a, mult, rlamda)
    result = classic.g01jc(a, mult, rlamda, c, maxit=10000)
    assert result.value == pytest.approx(np.exp(logcdf), rel=1e-11, abs=0)
    assert result.pdf == pytest.approx(np.exp(logpdf), rel=1e-6, abs=0)


def test_g01jc_at_zero():
    result = classic.g01jc([2], [[1], [2], [3]], 0, 0)
    assert (result.value.tolist(), result.pdf.tolist()) == ([0, 0, 0], [np.inf, 0.25, 0])


@pytest.mark.parametrize(
    ("call", "ifault", "value", "kind"),
    [
        (([], [], [], 1), 2, -2, InvalidArgumentError),
        (([-1], 1, 0, 0), 2, -2, InvalidArgumentError),
        (([1], 1, 0, 1, 1, 0), 2, -2, InvalidArgumentError),
        (([1], 1, 0, 1, 1, 9, 0), 2, -2, InvalidArgumentError),
        (([1, 0], 1, 0, 1), -2, -7, InvalidArgumentError),
        (([1, 1, 1], [1, 1, 0], 0, 1), -3, -7, InvalidArgumentError),
        (([1, -1], 1, [-1, 0], 1), -1, -7, InvalidArgumentError),
        (([1], 1, 2000, 1), 1, 0, ConvergenceError),
        (([1, 2], 1, 0, 200, 5), 3, -3, ConvergenceError),
    ],
)
def test_ruben_faults_without_an_estimate(call, ifault, value, kind):
    with pytest.raises(kind) as caught:
        classic.ruben(*call)
    assert (caught.value.ifault, caught.value.result.value) == (ifault, value)


@pytest.mark.parametrize(
    ("call", "ifault"),
    [
        (([6, 3, 1], 1, 0, 20, 1, 2), 4),
        (([1], 2, 0, 100, 1.5, 100, 0.01), 5),
        (([1], 2, 0, 20, 1.5, 100, 0.01), 6),
        (([1], 2, 0, 100, 1.5, 2), 9),
        (([1], 2, 0, 20, 1.5, 1), 10),
    ],
)
def test_ruben_faults_with_an_estimate(call, ifault):
    with pytest.raises(ConvergenceError) as caught:
        classic.ruben(*call)
    result = caught.value.result
    assert result.ifault == ifault
    assert (0 <= result.value <= 1) == (ifault not in (5, 9))
    assert result.pdf < 0 or ifault not in (6, 10)


def test_ruben_names_the_term_of_its_fault_code():
    with pytest.raises(InvalidArgumentError, match=r"ifault=-1: delta\[0\]=-1 "):
        classic.ruben([1, -1], 1, [-1, 0], 1)


@pytest.mark.parametrize(
    ("call", "ifault", "kind"),
    [
        (([], [], [], 1), 1, InvalidArgumentError),
        (([1], 1, 0, -1), 1, InvalidArgumentError),
        (([1], 1, 0, 1, 0, 0), 1, InvalidArgumentError),
        (([1, 0], 1, 0, 1), 2, InvalidArgumentError),
        (([1], 0, 0, 1), 2, InvalidArgumentError),
        (([1], 1, -1, 1), 2, InvalidArgumentError),
        (([1] * 500, 2e9, 0, 1e12), 3, ConvergenceError),
    ],
)
def test_g01jc_errors(call, ifault, kind):
    with pytest.raises(kind) as caught:
        classic.g01jc(*call)
    assert (caught.value.ifault, caught.value.result.value) == (ifault, 0)


@pytest.mark.parametrize(
    ("call", "ifault", "value"),
    [
        (([6, 3, 1], 1, 0, 20, 0, 12), 4, pytest.approx(0.876, abs=1e-3)),
        (([1], 2, 0, 900), 5, 1),
        (([1], 900, 0, 1), 5, 0),
    ],
)
def test_g01jc_warnings(call, ifault, value):
    with pytest.warns(AccuracyWarning):
        result = classic.g01jc(*call)
    assert (result.ifault, result.value) == (ifault, value)
