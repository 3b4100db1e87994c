"""The accurate engine against the oracle, Boost's tables and closed forms, on every kernel."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import cases
import oracle
import quadchi
from quadchi import ConvergenceError, QuadForm
from quadchi._forms import engine, kernels
from references import boost_table

FAMILIES = cases.by_family()
TOO_SLOW_TO_EMULATE = (
    "total df near 0.05",
    "x at 0",
    "x near 0, definite",
    "x near 0, indefinite",
    "10,000 terms, tied",
)


def distance(a, b):
    with np.errstate(invalid="ignore"):
        return np.where(a == b, 0, abs(a - b))


def tail_errors(family, tails):
    return np.maximum(*(distance(getattr(tails, key), cases.column(family, key)) for key in ("logcdf", "logsf")))


def check_family(family):
    q, x, rtol = QuadForm(*cases.form(family)), cases.column(family, "x"), cases.column(family, "rtol")
    np.testing.assert_array_less(tail_errors(family, q.tails(x)), rtol)
    np.testing.assert_array_less(distance(q.logpdf(x), cases.column(family, "logpdf")), 10 * rtol)


def test_no_case_is_missing():
    assert sum(map(len, cases.by_family(cases.FIXED).values())) == 414
    assert sum(map(len, cases.by_family(cases.DRAWN).values())) >= 5000


@pytest.mark.parametrize(
    "name", [name if name in TOO_SLOW_TO_EMULATE else pytest.param(name, marks=pytest.mark.arm) for name in FAMILIES]
)
def test_oracle_cases(name, each_kernel):
    check_family(FAMILIES[name])


@pytest.mark.parametrize("name", FAMILIES)
def test_the_wide_path_alone(name, use_kernel):
    use_kernel("none")
    check_family(FAMILIES[name][: 2 if name.startswith("10,000") else 100])


@pytest.mark.arm
@pytest.mark.parametrize("name", cases.by_family(cases.FIXED))
def test_the_wide_path_on_two_cases(name, use_kernel):
    """Few enough for an emulator, where all its arithmetic is software."""
    use_kernel("none")
    check_family(sorted(FAMILIES[name], key=lambda case: len(case["weights"]))[:2])


def test_error_estimate(each_kernel):
    ratios = np.concatenate(
        [
            tail_errors(family, tails := QuadForm(*cases.form(family)).tails(cases.column(family, "x")))
            / tails.rel_error
            for family in FAMILIES.values()
        ]
    )
    assert ratios.max() <= 1
    assert np.quantile(ratios, 0.75) > 0.02  # and it is not idly large


@pytest.mark.arm
def test_a_hump_at_the_sampling_frequency_is_seen(each_kernel):
    w = [0.03764979, -0.004701127, -2.951345e-05, -2.156434e-05, -0.8981968, 2.086402e-05, -0.000888893]
    df, nc = [139.207, 2.231046, 188878.2, 362333.1, 2.24802, 316537.2, 14202.41], [0, 0, 0, 0, 0, 0, 6179.703]
    for x in (-22.09, -22.04):
        tails = QuadForm(w, df, nc).tails(x)
        assert abs(tails.logcdf - oracle.reference(x, w, df, nc)[0]) <= tails.rel_error < 1e-13


@pytest.mark.arm
def test_boost_tables(each_kernel):
    df, nc, x, cdf, sf = boost_table()
    assert len(x) == 3416
    for function, expected in ((quadchi.cdf, cdf), (quadchi.sf, sf)):
        np.testing.assert_allclose(function(x, [1], df[:, None], nc[:, None]), expected, rtol=1e-11, atol=1e-323)


@pytest.mark.parametrize("name", FAMILIES)
def test_quantiles_recover_the_oracles_points(name):
    family = [case for case in FAMILIES[name] if min(case["logcdf"], case["logsf"]) > -690]
    for function, key in ((quadchi.ppf, "logcdf"), (quadchi.isf, "logsf")):
        chosen = [case for case in family if case[key] < np.log(0.5) and case["logpdf"] < np.inf]
        if not chosen:
            continue
        x, log_p, logpdf, rtol = (cases.column(chosen, k) for k in ("x", key, "logpdf", "rtol"))
        if "0" in name.replace(",", "").split():  # the tail is too flat around 0 for its slope to measure an error
            found = QuadForm(*cases.form(chosen)).tails(function(np.exp(log_p), *cases.form(chosen)))
            normal = abs(x) > 1e-300
            np.testing.assert_array_less(abs(getattr(found, key) - log_p)[normal], rtol[normal])
        else:
            allowed = rtol * np.exp(log_p - logpdf) + 2 * np.spacing(abs(x))
            np.testing.assert_array_less(abs(function(np.exp(log_p), *cases.form(chosen)) - x), allowed)


@pytest.mark.parametrize("name", cases.by_family(cases.FIXED))
def test_quantiles_over_the_whole_range(name):
    form = cases.form(FAMILIES[name])
    q = QuadForm(*form)
    p = np.array([1e-300, 1e-100, 1e-20, 5e-8, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-9, 1 - 1e-16])[:, None]
    for quantity, small, large in ((engine.PPF, "logcdf", "logsf"), (engine.ISF, "logsf", "logcdf")):
        batch = q._form.batch(quantity.name, p=p)
        x, faults, _, evaluations = batch.run(quantity.loop, (*quantity.options, kernels.number), [float] * 4, 1)
        assert not faults.any()
        assert evaluations.mean() <= 8
        # The target lies between the tails at the neighbouring doubles.
        around = [q.tails(np.nextafter(x, way)) for way in (-np.inf, np.inf)]
        logs = [np.where(p <= 0.5, getattr(t, small), getattr(t, large)) for t in around]
        slack = 1e-12 + 2 * q.tails(x).rel_error * np.isfinite(logs).all(0)
        target = np.log(np.minimum(p, 1 - p))
        assert (np.minimum(*logs) - slack <= target).all()
        assert (np.maximum(*logs) + slack >= target).all()


@pytest.mark.parametrize("x", [1e4, 1e12, 1e25, 1e100, 1e300])
@pytest.mark.arm
def test_tails_of_any_depth(x):
    assert quadchi.logsf(x, [2, 1], 2) == pytest.approx(np.log(2) - x / 4, rel=1e-14)
    assert quadchi.logcdf(-x, [], sigma=1) == pytest.approx(special.log_ndtr(-x), rel=1e-14)


@pytest.mark.arm
def test_weights_600_decades_apart():
    with mp.workdps(700):
        expected = mp.betainc(mp.mpf(0.01) / 2, 0.5, 0, mp.mpf(1e-300) / mp.mpf(1e300), regularized=True)
    assert quadchi.cdf(0, [1e300, -1e-300], [0.01, 1]) == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("df", [1e-3, 1e-6])
@pytest.mark.parametrize("x", [1e-9, 1, 50])
@pytest.mark.arm
def test_tiny_df(x, df):
    assert quadchi.sf(x, [1], df) == pytest.approx(special.gammaincc(df / 2, x / 2), rel=1e-11, abs=0)


@pytest.mark.arm
def test_loc_cancels_a_huge_noncentrality():
    # 2**-40 (Z + 2**39)**2 - 2**38 is Z + 2**-40 Z**2, and the square shows in the eleventh digit.
    with mp.workdps(50):
        expected = mp.ncdf(2**39 - mp.sqrt(mp.mpf(2**38 + 5) * 2**40))
    assert quadchi.sf(5, [2.0**-40], nc=2.0**78, loc=-(2.0**38)) == pytest.approx(float(expected), rel=1e-13, abs=0)


def test_a_million_terms(each_kernel):
    x = 1e6 + np.array([-9000, 100, 7000])
    with mp.workdps(30):
        expected = [float(mp.gammainc(5e5, v / 2, regularized=True)) for v in x]
    np.testing.assert_allclose(quadchi.sf(x, np.ones(10**6)), expected, rtol=1e-11)


@pytest.mark.parametrize(("x", "df"), [(1, 1e-14), (1e300, 1e300)])
def test_what_it_cannot_reach_is_a_fault(x, df):
    with pytest.raises(ConvergenceError, match="ifault=7 at x=") as caught:
        quadchi.sf(x, [1], df)
    assert np.isnan(caught.value.result)
    assert QuadForm([1], df).tails(x, on_fault="ignore").ifault == 7
