"""QuadForm.to_scipy with SciPy's own tools."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from quadchi import InvalidArgumentError, QuadForm

CHI2 = stats.chi2(3, scale=2)


@pytest.fixture(scope="module")
def variable():
    return QuadForm([2, 2, 2]).to_scipy()


def test_methods(variable):
    x = np.array([-1, 0.1, 5, 900])
    for ours, theirs in (("pdf", "pdf"), ("cdf", "cdf"), ("ccdf", "sf"), ("logccdf", "logsf"), ("logpdf", "logpdf")):
        np.testing.assert_allclose(getattr(variable, ours)(x), getattr(CHI2, theirs)(x), rtol=1e-12)
    assert (variable.icdf(0.1), variable.iccdf(1e-50)) == pytest.approx((CHI2.ppf(0.1), CHI2.isf(1e-50)), rel=1e-12)
    moments = variable.mean(), variable.variance(), variable.skewness(), variable.kurtosis(convention="excess")
    assert moments == pytest.approx(CHI2.stats("mvsk"))
    assert variable.cdf(1, 5) == pytest.approx(CHI2.cdf(5) - CHI2.cdf(1))
    assert variable.entropy() == pytest.approx(CHI2.entropy())
    assert stats.kstest(variable.sample(2000, rng=0), CHI2.cdf).pvalue > 1e-3
    assert variable.sample().shape == ()


def test_truncation_mixtures_and_plots(variable):
    truncated = stats.truncate(variable, 1, 8)
    assert truncated.cdf(5) == pytest.approx((CHI2.cdf(5) - CHI2.cdf(1)) / (CHI2.cdf(8) - CHI2.cdf(1)))
    assert truncated.cdf(truncated.median()) == pytest.approx(0.5)
    mixture = stats.Mixture([variable, stats.Normal()], weights=[0.25, 0.75])
    assert mixture.cdf(2) == pytest.approx(0.25 * CHI2.cdf(2) + 0.75 * stats.norm.cdf(2))
    x, y = variable.plot(ax=Figure().subplots()).lines[0].get_data()
    np.testing.assert_allclose(y, CHI2.pdf(x), rtol=1e-12)


@pytest.mark.parametrize("weights", [[0], [[1], [2]]])
def test_only_one_continuous_form(weights):
    with pytest.raises(InvalidArgumentError, match="to_scipy"):
        QuadForm(weights).to_scipy()


def test_scipy_is_optional():
    program = "import sys; sys.modules['scipy'] = None; import quadchi; quadchi.QuadForm([1]).to_scipy()"
    error = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "ImportError: QuadForm.to_scipy needs SciPy" in error


def test_moments_come_from_the_cumulants():
    X = QuadForm([1, -1], loc=3).to_scipy()
    assert (X.moment(6, "central"), X.moment(6, "standardized"), X.median()) == (14400, 225, pytest.approx(3))
    assert QuadForm([1, -1]).to_scipy().moment(6) == 14400
    assert QuadForm([1, 1]).to_scipy().ilogccdf(-5000) == pytest.approx(1e4, rel=1e-13)


@pytest.mark.parametrize("loc", [0, 1e4, -1e15])
def test_entropy_does_not_depend_on_loc(loc):
    assert QuadForm([6, 3, 1], sigma=1, loc=loc).to_scipy().entropy() == pytest.approx(3.346, abs=5e-4)
    for df in (0.2, 1, 1e8):
        assert QuadForm([-2], df, loc=loc).to_scipy().entropy() == pytest.approx(stats.chi2.entropy(df, 0, 2), abs=1e-7)
    assert QuadForm([1, -1], 2, loc=loc).to_scipy().entropy() == pytest.approx(stats.laplace.entropy(0, 2), abs=1e-9)
