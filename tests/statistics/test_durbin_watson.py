"""The Durbin-Watson test against R's lmtest, the published bounds and simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, signal, stats
from statsmodels import datasets

import oracle
import quadchi
from quadchi import AccuracyWarning, InvalidArgumentError, classic, durbin_watson, durbin_watson_bounds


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


def long_design(kind, n, rng):
    t = np.linspace(-1, 1, n)
    return {
        "trend": np.c_[np.ones(n), t, t**2, rng.normal(size=n)],
        "seasons": np.c_[np.eye(12)[np.arange(n) % 12], t, rng.normal(size=(n, 17)).cumsum(0)],
        "no intercept": rng.normal(size=(n, 2)),
        "waves": np.cos(np.pi * np.outer(np.arange(n) + 0.5, np.arange(60)) / n),
    }[kind]


@pytest.mark.parametrize("kind", ["trend", "seasons", "no intercept", "waves"])
def test_long_series_have_the_p_values_of_their_eigenvalues(kind):
    rng = np.random.default_rng(3)
    design = long_design(kind, 2000, rng)
    space = linalg.null_space(design.T)
    steps = np.diff(space, axis=0)
    values, smallest = linalg.eigvalsh(steps.T @ steps), 0
    for rho in (-0.72, -0.4, 0, 0.1, 0.5, 0.65, 0.7, 0.73, 0.76):
        resid = space @ (space.T @ signal.lfilter([1], [1, -rho], rng.normal(size=2000)))
        statistic, pvalue = durbin_watson(resid, design, "greater" if rho >= 0 else "less")
        expected = (quadchi.logcdf if rho >= 0 else quadchi.logsf)(0, values - statistic)
        assert pvalue == pytest.approx(np.exp(expected), rel=1e-10, abs=1e-315)
        smallest = min(smallest, expected)
    assert smallest < -600


def test_a_million_observations():
    # With only an intercept the eigenvalues are known.
    n = 10**6
    y = signal.lfilter([1], [1, -0.02], np.random.default_rng(4).normal(size=n))
    statistic, pvalue = durbin_watson(y - y.mean(), np.ones(n), "greater")
    expected = quadchi.logcdf(0, 4 * np.sin(np.pi * np.arange(1, n) / (2 * n)) ** 2 - statistic)
    assert np.log(pvalue) == pytest.approx(expected, abs=1e-9)
    assert durbin_watson(y.cumsum() - y.cumsum().mean(), np.ones(n)).pvalue == 0


def test_fitted_models():
    rng = np.random.default_rng(5)
    design, y, weights = np.c_[np.ones(30), rng.normal(size=30)], rng.normal(size=30), rng.uniform(1, 9, 30)
    assert tuple(durbin_watson(sm.OLS(y, design).fit())) == pytest.approx(
        tuple(durbin_watson(residuals(y, design), design))
    )
    whitened = design * np.sqrt(weights)[:, None]
    expected = durbin_watson(residuals(y * np.sqrt(weights), whitened), whitened, "less")
    assert tuple(durbin_watson(sm.WLS(y, design, weights).fit(), alternative="less")) == pytest.approx(tuple(expected))


def test_what_cannot_be_residuals_gives_a_warning():
    rng = np.random.default_rng(6)
    design = np.c_[np.ones(200), rng.normal(size=200)]
    exact = design @ [0.3, 1.7]
    y = exact + rng.normal(size=200)
    for resid in (y, exact - design @ np.linalg.lstsq(design, exact, rcond=None)[0]):
        with pytest.warns(AccuracyWarning, match="not orthogonal to exog"):
            durbin_watson(resid, design)
    with pytest.warns(AccuracyWarning, match="only round-off"):
        durbin_watson(sm.OLS(exact, design).fit())
    saved = durbin_watson(residuals(y, design).round(3), design)  # no warning
    assert saved.pvalue == pytest.approx(durbin_watson(residuals(y, design), design).pvalue, rel=1e-2)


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
        (lambda: durbin_watson(*[np.broadcast_to(1.0, 10**7 + 1)] * 2), "from 2 to 10,000,000"),
        (lambda: durbin_watson([1, -1, 0]), "exog is missing"),
        (lambda: durbin_watson(sm.GLM([1.0, 2, 4], np.ones(3)).fit()), "not a fitted least-squares regression"),
        (lambda: durbin_watson(sm.OLS([1.0, 2, 4], np.ones(3)).fit(), "greater"), "Leave exog out"),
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


def test_rows_of_weight_zero_are_no_observations():
    rng = np.random.default_rng(0)
    design, y, weights = sm.add_constant(rng.normal(size=80)), rng.normal(size=80), rng.uniform(1, 2, 80)
    weights[rng.permutation(80)[:60]] = 0
    used, root = weights > 0, np.sqrt(weights[weights > 0])
    whitened = root[:, None] * design[used]
    expected = durbin_watson(sm.OLS(root * y[used], whitened).fit().resid, whitened)
    assert tuple(durbin_watson(sm.WLS(y, design, weights).fit())) == pytest.approx(tuple(expected), rel=1e-11)


@pytest.mark.parametrize("seed", range(6, 14))
@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_tail_just_above_underflow(alternative, seed):
    walk = np.random.default_rng(seed).normal(size=401).cumsum()
    walk = walk * (-1) ** np.arange(401) if alternative == "less" else walk
    statistic, pvalue = durbin_watson(walk - walk.mean(), np.ones(401), alternative)
    weights = 4 * np.sin(np.pi * np.arange(1, 401) / 802) ** 2 - statistic
    expected = (quadchi.cdf if alternative == "greater" else quadchi.sf)(0, weights)
    assert pvalue == pytest.approx(expected, rel=1e-9, abs=0)


def test_long_doubles_and_a_fit_without_its_data():
    rng = np.random.default_rng(1)
    fit = sm.OLS(rng.normal(size=30), sm.add_constant(rng.normal(size=30))).fit()
    assert durbin_watson(np.longdouble(fit.resid), np.longdouble(fit.model.exog)) == durbin_watson(fit)
    fit.remove_data()
    with pytest.raises(InvalidArgumentError, match=r"remove_data\(\)"):
        durbin_watson(fit)
