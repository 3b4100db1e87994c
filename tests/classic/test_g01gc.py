"""g01gc: the non-central chi-squared distribution function."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from quadchi import ConvergenceError, InvalidArgumentError, classic
from references import boost_table


def test_boost_tables():
    df, nc, x, cdf, _ = boost_table()
    kept = cdf > 1e-100
    result = classic.g01gc(x[kept], df[kept], nc[kept], maxit=100000)
    np.testing.assert_allclose(result.value, cdf[kept], rtol=1e-10)


@pytest.mark.parametrize(
    ("x", "df", "nc"),
    [(1e-3, 1, 400), (1e-200, 1, 30), (5e-324, 0.5, 2), (1e-40, 2, 900), (3, 0, 2), (1e-70, 0, 5), (40, 0.01, 0.5)],
)
def test_where_the_largest_weight_is_not_the_largest_term(x, df, nc):
    with mpmath.workdps(40):
        h = mpmath.mpf(nc) / 2
        terms = (
            mpmath.exp(-h)
            * h**j
            / mpmath.factorial(j)
            * (mpmath.gammainc(df / 2 + j, 0, mpmath.mpf(x) / 2, True) if df + j else 1)
            for j in range(100)
        )
        expected = float(mpmath.fsum(terms))
    assert classic.g01gc(x, df, nc, maxit=1000).value == pytest.approx(expected, rel=1e-10, abs=0)


def test_central_and_at_zero():
    df = np.geomspace(0.01, 1e6, 50)[:, None]
    x = stats.chi2.ppf([0.1, 0.5, 0.9, 0.9999, 1 - 1e-12], df)
    np.testing.assert_allclose(classic.g01gc(x, df, 0).value, stats.chi2.cdf(x, df), rtol=1e-12)
    assert classic.g01gc(0, [1, 0], 2).value == pytest.approx([0, np.exp(-1)], rel=1e-15)


def test_a_loose_tolerance_is_kept_and_saves_terms():
    assert classic.g01gc(200, 5, 200, 0, 40, on_fault="ignore").ifault == 3
    assert classic.g01gc(200, 5, 200, 1e-3, 40).value == pytest.approx(stats.ncx2.cdf(200, 5, 200), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "ifault"),
    [
        ((-1, 1, 1), 1),
        ((1, -1, 1), 1),
        ((1, 1, -1), 1),
        ((1, 0, 0), 1),
        ((1, 1, 1, 0, 0), 1),
        ((1, 1, 1e6), 2),
        ((1, 1000, 1), 2),
        ((1e4, 1, 1e4), 3),
        ((1e300, 1, 1e300), 4),
        ((1e14, 1e14, 1), 5),
    ],
)
def test_faults(call, ifault):
    with pytest.raises(InvalidArgumentError if ifault == 1 else ConvergenceError) as caught:
        classic.g01gc(*call)
    assert caught.value.ifault == ifault
    assert (caught.value.result.value == 0) == (ifault != 3)
