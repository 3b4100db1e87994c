"""Problems whose mean magnifies what the reduction deflates, against Imhof's integral of the matrices as given."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, linalg, stats
from statsmodels.datasets import longley

from quadchi import AccuracyWarning, QuadForm, QuadFormRatio

ROWS = (40, 64, 65, 100, 400, 401)


def exact_product(matrix, vector):
    """Veltkamp's split makes each product exact, and fsum adds them with one rounding."""

    def halves(x):
        high = x * 134217729.0 - (x * 134217729.0 - x)
        return high, x - high

    products = [a * b for a in halves(np.float64(matrix)) for b in halves(vector)]
    return np.array([math.fsum(row) for row in np.hstack(products)])


class Reference:
    """x'(A - rB)x about the mean, with no deflation. It is good to about 1e-11 in the body of the distribution."""

    def __init__(self, A, mean, cov=None, B=None, r=0.0):
        A, B = np.float64(A), np.zeros(A.shape) if B is None else np.float64(B)
        values, vectors = np.linalg.eigh(np.eye(len(A)) if cov is None else cov)
        root = vectors * np.sqrt(np.maximum(values, 0))
        of_a, of_b = (exact_product(m, mean) + exact_product(m.T, mean) for m in (A, B))
        self.weights, vectors = np.linalg.eigh(root.T @ ((A + A.T) - r * (B + B.T)) @ root / 2)
        self.slopes = (of_a - r * of_b) @ root @ vectors
        self.at_mean = float(sum(Fraction(m) * Fraction(g) for m, g in zip(mean, of_a - r * of_b, strict=True)) / 2)
        self.mean = self.at_mean + self.weights.sum()
        self.sd = math.sqrt(2 * self.weights @ self.weights + self.slopes @ self.slopes)

    def sf(self, x):
        def integrand(u):
            t, z = u / self.sd, 1 - 2j * self.weights * u / self.sd
            return np.exp(1j * t * (self.at_mean - x) - np.sum(np.log(z) + t**2 * self.slopes**2 / z) / 2).imag / u

        ends = [0, *np.geomspace(0.5, 3000, 30)]
        pieces = (integrate.quad(integrand, a, b, epsabs=1e-13, epsrel=0, limit=2000)[0] for a, b in pairwise(ends))
        return 0.5 + sum(pieces) / math.pi


def smooth_covariance(n, width):
    return linalg.toeplitz(np.exp(-((np.arange(n) / width) ** 2) / 2))


def residual_maker(rng, n, dtype):
    X = np.c_[np.ones(n), rng.normal(size=(n, 4))].astype(dtype)
    return np.eye(n, dtype=dtype) - X @ np.linalg.inv(X.T @ X) @ X.T


def test_a_tone_outside_the_range_of_a_smooth_covariance():
    mean = 50 * np.cos(0.6 * np.pi * np.arange(401))
    form = QuadForm.from_matrix(np.eye(401), cov=smooth_covariance(401, 5), mean=mean)
    assert form.sf(mean @ mean + 802) == pytest.approx(8.21177e-4, rel=1e-6)
    assert form.mean() == pytest.approx(mean @ mean + 401, rel=1e-13)
    assert form.rvs(4000, rng=0).mean() == pytest.approx(form.mean(), abs=4 * form.std() / math.sqrt(4000))


@pytest.mark.parametrize("n", ROWS)
@pytest.mark.parametrize("seed", range(3))
def test_smooth_covariances(n, seed):
    rng = np.random.default_rng([n, seed])
    cov = smooth_covariance(n, rng.uniform(2, 0.04 * n + 2))
    mean = 10 ** rng.uniform(0, 2) * np.cos(rng.uniform(0.3, 1) * np.pi * np.arange(n))
    A = np.diag(rng.uniform(0.5, 2, n)) if seed else np.eye(n)
    form, expected = QuadForm.from_matrix(A, cov=cov, mean=mean), Reference(A, mean, cov)
    assert form.mean() == pytest.approx(expected.mean, abs=2e-9 * expected.sd)
    for x in expected.mean + expected.sd * np.array([-1, 0.5, 3]):
        assert form.sf(x) == pytest.approx(expected.sf(x), rel=min(form.tails(x).rel_error + 1e-9, 1e-6))


@pytest.mark.parametrize("n", ROWS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("level", [10, 1000, 30000])
def test_residual_makers(n, dtype, level):
    """The value is that of the matrix as given, or that of the projector which it stands for."""
    A, mean, x = (
        residual_maker(np.random.default_rng(n), n, dtype),
        np.full(n, 1.0 * level),
        stats.chi2.isf(0.05, n - 5),
    )
    form = QuadForm.from_matrix(A, mean=mean)
    as_given = Reference(A, mean)
    # The mean can move the float32 matrix's form far from the projector's, so each is tried in its own body.
    errors = [
        abs(form.sf(point, on_fault="ignore") / right - 1) - form.tails(point, on_fault="ignore").rel_error
        for point, right in ((x, 0.05), (as_given.mean, as_given.sf(as_given.mean)))
        if abs(form.mean() - point) < 5 * as_given.sd
    ]
    assert min(errors) <= (1e-6 if dtype == np.float32 else 1e-9)
    assert level > 1000 or form.tails(x).ifault == 0


def test_longleys_f_test():
    data = longley.load_pandas()
    X, y = np.c_[np.ones(16), data.exog], data.endog.to_numpy()
    H, H0 = (Z @ np.linalg.pinv(Z) for Z in (X, X[:, :-1]))
    ratio = QuadFormRatio(H - H0, (np.eye(16) - H) / 9, mean=H0 @ y / 305)
    assert ratio.sf(stats.f.isf(1e-4, 1, 9)) == pytest.approx(1e-4, rel=1e-6)


@pytest.mark.parametrize("n", [20, 64, 65, 401])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_ratios_with_a_level_in_both_null_spaces(n, dtype):
    rng = np.random.default_rng(n)
    M, steps = residual_maker(rng, n, np.float64), np.diff(np.eye(n), axis=0)
    A, B = dtype(M @ steps.T @ steps @ M), dtype(M * rng.uniform(1, 2, n) @ M)
    for level in (10.0, 300.0):
        mean = level + rng.normal(size=n)
        r = (mean @ A @ mean + np.trace(A)) / (mean @ B @ mean + np.trace(B)) * (1 + 1 / math.sqrt(n))
        expected = Reference(A, mean, B=B, r=r).sf(0)
        tolerance = 1e-5 if dtype == np.float32 else 1e-8
        assert QuadFormRatio(A, B, mean=mean).sf(r) == pytest.approx(expected, rel=tolerance), level


def test_the_warning_gives_the_error_and_tails_gives_the_code():
    form = QuadForm.from_matrix(np.eye(2), cov=[[1, 1 - 1e-12], [1 - 1e-12, 1]])
    with pytest.warns(AccuracyWarning, match=r"relative error may be \de-0[34]"):
        form.cdf(1e-14)
    with pytest.warns(AccuracyWarning):
        found = form.tails([1e-14, 2])
    assert found.ifault.tolist() == [8, 0]
    assert found.rel_error[0] > 1e-6 > found.rel_error[1]
    with pytest.warns(AccuracyWarning, match="no digit can be trusted"):
        QuadForm.from_matrix(np.eye(2), cov=[[1, 1 - 1e-12], [1 - 1e-12, 1]], mean=[1e-3, -1e-3]).logcdf(1e-7)
