"""The Durbin-Watson test against R's lmtest, the published bounds and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels import datasets

import oracle
from quadchi import InvalidArgumentError, classic, durbin_watson, durbin_watson_bounds


def residuals(y, design):
    basis = linalg.orth(np.asarray(design, float) / np.linalg.norm(design, axis=0))
    return y - basis @ (basis.T @ y)


@pytest.mark.parametrize(
    ("name", "statistic", "pvalue"),
    [("longley", 2.55948768928, 0.48342422221), ("stackloss", 1.48513103434, 0.04345822401)],
)
def test_lmtest_values(name, statistic, pvalue):
    data = getattr(datasets, name).load_pandas()
    design = data.exog.assign(intercept=1)
    resid = residuals(data.endog, design - data.exog.mean().reindex(design.columns, fill_value=0))
    result = durbin_watson(resid, design, "greater")
    assert (result.statistic, result.pvalue) == pytest.approx((statistic, pvalue), abs=6e-12)
    assert durbin_watson(resid, design, "less").pvalue == pytest.approx(1 - pvalue, abs=6e-12)
    assert durbin_watson(resid, design).pvalue == pytest.approx(2 * pvalue, abs=12e-12)


def test_nile():
    data = datasets.nile.load_pandas().data
    design = pd.DataFrame({"intercept": 1, "year": data.year})
    assert durbin_watson(residuals(data.volume, design), design, "greater").pvalue == pytest.approx(
        2.85032383e-5, abs=6e-14
    )


@pytest.mark.parametrize("columns", [0, 1, 3])
def test_designs_without_an_intercept(columns):
    rng = np.random.default_rng(columns)
    design = rng.normal(size=(25, columns))
    space = linalg.null_space(design.T) if columns else np.eye(25)
    result = durbin_watson(space @ space.T @ rng.normal(size=25).cumsum(), design, "greater")
    weights = linalg.svdvals(np.vstack([np.diff(space, axis=0), np.zeros(25 - columns)])) ** 2 - result.statistic
    assert np.log(result.pvalue) == pytest.approx(oracle.reference(0.0, weights, 1, 0)[0], abs=1e-11)


def test_rank_and_units_do_not_matter():
    rng = np.random.default_rng(0)
    design = np.c_[np.ones(40), np.arange(40), rng.normal(size=40)]
    resid = residuals(rng.normal(size=40), design)
    expected = durbin_watson(resid, design).pvalue
    for same in (
        np.c_[design, design @ [1, 2, 3], np.zeros(40)],
        design * [1, 1e-150, 1e150],
        np.add(design, [0, 1e9, 0]),
    ):
        assert durbin_watson(resid * 1e-200, same).pvalue == pytest.approx(expected, rel=1e-12)


def test_p_values_are_uniform_under_the_null():
    rng = np.random.default_rng(1)
    design = np.c_[np.ones(12), np.arange(12) ** 2]
    pvalues = [durbin_watson(residuals(rng.normal(size=12), design), design, "greater").pvalue for _ in range(1000)]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-3


def test_3000_observations():
    # With only an intercept the eigenvalues are known, and both bounds are the exact distribution.
    y = np.random.default_rng(2).normal(size=3000)
    result = durbin_watson(y - y.mean(), np.ones(3000), "greater")
    assert result.pvalue == pytest.approx(classic.g01ep(3000, 1, result.statistic).value[0], abs=1e-6)


def test_one_residual_degree_of_freedom():
    assert durbin_watson([1, -2, 1], [[1, 0], [1, 1], [1, 2]], "greater").pvalue == 1


def test_published_bounds():
    lower, upper = durbin_watson_bounds([15, 50, 100], [2, 4, 6])
    assert (lower.round(3).tolist(), upper.round(3).tolist()) == ([1.077, 1.421, 1.571], [1.361, 1.674, 1.780])


def test_bounds_invert_g01ep():
    lower, upper = durbin_watson_bounds(30, 3, 0.01)
    assert (classic.g01ep(30, 3, lower).value[0], classic.g01ep(30, 3, upper).value[1]) == pytest.approx(
        (0.01, 0.01), abs=1e-7
    )
    assert durbin_watson_bounds(3, 2) == pytest.approx((1, 3))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: durbin_watson([1, -1, 0], np.eye(3)), "no residual degrees of freedom"),
        (lambda: durbin_watson([0, 0, 0], np.ones(3)), "all zero"),
        (lambda: durbin_watson([1, np.nan, 0], np.ones(3)), r"resid\[1\]=nan"),
        (lambda: durbin_watson([1, -1, 0], np.ones((4, 1))), "a row for each of the 3 residuals"),
        (lambda: durbin_watson(np.ones((3, 2)), np.ones(3)), "one-dimensional"),
        (lambda: durbin_watson([1, -1, 0], pd.DataFrame({"a": list("xyz")})), "exog must hold real numbers"),
        (lambda: durbin_watson([1, -1, 0], np.ones(3), "positive"), "alternative"),
        (lambda: durbin_watson(np.ones(10001), np.ones(10001)), "from 2 to 10,000"),
        (lambda: durbin_watson_bounds(5, 5), "n=5 must exceed k"),
        (lambda: durbin_watson_bounds(5, 0), "k=0"),
        (lambda: durbin_watson_bounds(5.5, 2), "whole number"),
        (lambda: durbin_watson_bounds(10**7, 2), "limit"),
        (lambda: durbin_watson_bounds(15, 2, 5), "alpha=5"),
    ],
)
def test_errors(call, words):
    with pytest.raises(InvalidArgumentError, match=words):
        call()
