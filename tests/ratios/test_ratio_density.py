"""A ratio's density against closed forms and against its own distribution function."""

import numpy as np
import pytest
from scipy import integrate, stats

from quadchi import InvalidArgumentError, QuadFormRatio

pytestmark = pytest.mark.filterwarnings("error")


def disguised(A, B, mean, seed):
    """The same ratio in correlated variables."""
    mix = np.eye(len(A)) + np.random.default_rng(seed).normal(size=A.shape) / (2 * len(A))
    back = np.linalg.inv(mix)
    return QuadFormRatio(back.T @ A @ back, back.T @ B @ back, mean=mix @ mean, cov=mix @ mix.T)


def parts(m, n):
    return np.diag(np.r_[np.ones(m), np.zeros(n)]), np.diag(np.r_[np.zeros(m), np.ones(n)])


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 2), (2, 1), (2, 4), (5, 40)])
@pytest.mark.parametrize("nc", [0, 9])
def test_f(m, n, nc):
    (top, bottom), mean = parts(m, n), np.sqrt(nc) * (np.arange(m + n) == 0)
    law = stats.ncf(m, n, nc) if nc else stats.f(m, n)
    x = np.array([1e-9, 0.01, 0.7, 1, 3, 100, 1e5]) if nc else 10.0 ** np.array([-200, -30, -2, 0, 1, 8, 30, 200])
    for ratio in (QuadFormRatio(top / m, bottom / n, mean=mean), disguised(top / m, bottom / n, mean, m)):
        np.testing.assert_allclose(ratio.logpdf(x), law.logpdf(x), rtol=0, atol=1e-10)
        assert ratio.pdf([-1, np.inf]).tolist() == [0, 0]


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 2), (2, 1), (3, 2), (6, 30)])
def test_beta(m, n):
    x = np.array([0, 1e-100, 1e-6, 0.3, 0.5, 0.9, 1 - 1e-12, 1])
    np.testing.assert_allclose(QuadFormRatio(parts(m, n)[0]).pdf(x), stats.beta.pdf(x, m / 2, n / 2), rtol=1e-10)


def test_cauchy_whose_matrices_do_not_commute():
    A, B = np.array([[0, 0.5], [0.5, 0]]), np.diag([1.0, 0])
    x = np.array([-1e100, -1e8, -3, -1e-9, 0, 0.5, 1, 2, 1e4, 1e30])
    for ratio in (QuadFormRatio(A, B), disguised(A, B, np.zeros(2), 1)):
        np.testing.assert_allclose(ratio.pdf(x, workers=2), stats.cauchy.pdf(x), rtol=1e-10)


def test_a_ratio_of_two_normals_with_means():
    x, (a, b) = np.array([-1e6, -4, 0, 0.6, 3, 1e9]), (3.0, 2.0)
    centre, unit = (a + b * x) / np.hypot(1, x), 1 + x**2  # x2/x1, by integrating abs(x1) out
    mean_size = 2 * stats.norm.pdf(centre) + centre * (2 * stats.norm.cdf(centre) - 1)
    expected = stats.norm.pdf((b - a * x) / np.sqrt(unit)) * mean_size / unit
    np.testing.assert_allclose(QuadFormRatio([[0, 1], [0, 0]], np.diag([1, 0]), mean=[a, b]).pdf(x), expected, 1e-10)


def test_a_singular_covariance_gives_linear_parts():
    x = np.array([-30, -1, 0, 0.5, 4])
    normal = QuadFormRatio([[0, 1], [0, 0]], np.diag([1, 0]), mean=[2, 1], cov=np.diag([0, 1]))
    np.testing.assert_allclose(normal.pdf(x), stats.norm.pdf(x, 0.5, 0.5), rtol=1e-10)
    inverse = QuadFormRatio(np.diag([1, 0]), np.diag([0, 1]), mean=[1, 0], cov=np.diag([0, 1]))
    np.testing.assert_allclose(inverse.pdf([0.01, 1, 1e9]), stats.invgamma.pdf([0.01, 1, 1e9], 0.5, scale=0.5), 1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_the_density_integrates_to_the_distribution(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 9)
    root, factor = rng.normal(size=(n, rng.integers(2, n + 1))), rng.normal(size=(n, n - seed % 2))
    ratio = QuadFormRatio(rng.normal(size=(n, n)), root @ root.T, mean=rng.normal(size=n), cov=factor @ factor.T)
    for p in (1e-5, 0.4):
        ends = ratio.isf([1.05 * p, p])
        assert integrate.quad(ratio.pdf, *ends, epsabs=0, epsrel=1e-10)[0] == pytest.approx(0.05 * p, rel=1e-8)


def test_poles():
    assert QuadFormRatio(np.diag([1, 2, 3])).pdf(2) == np.inf
    assert QuadFormRatio(2 * np.eye(3)).pdf([1, 2]).tolist() == [0, np.inf]
    assert QuadFormRatio(np.diag([0, 0, 1, 2, 2])).pdf(1) == pytest.approx(0.75, rel=1e-10)


def test_quantiles_of_logarithms():
    ratio = QuadFormRatio(*(part / k for part, k in zip(parts(2, 4), (2, 4), strict=True)))  # sf is (1 + x/2)**-2
    log_p = np.array([-1e-20, -3, -1200])
    np.testing.assert_allclose(ratio.isf(log_p, log=True), 2 * np.expm1(-log_p / 2), rtol=1e-11)
    with pytest.raises(InvalidArgumentError, match="must not be positive"):
        ratio.ppf(0.1, log=True)


@pytest.mark.parametrize("mean", [(10, 1), (1, 10), (30, 2), (-6, 0.01), (0, 25), (300, 40)])
@pytest.mark.parametrize("idle", [0, 2])
def test_every_point_of_a_ratio_of_two_normals(mean, idle):
    x = np.r_[np.linspace(-40, 40, 401), 1.4, 1e-7, 1e9]
    along, across = (mean[1] + mean[0] * x) / np.hypot(1, x), (mean[0] - mean[1] * x) / np.hypot(1, x)
    mean_size = 2 * stats.norm.pdf(along) + along * (2 * stats.norm.cdf(along) - 1)
    expected = stats.norm.logpdf(across) + np.log(mean_size / (1 + x**2))
    A, B = (np.pad(np.array(m, float), (0, idle)) for m in ([[0, 1], [0, 0]], [[0, 0], [0, 1]]))
    padded = np.pad(np.array(mean, float), (0, idle))
    for ratio in (QuadFormRatio(A, B, mean=padded), disguised(A, B, padded, 3)):
        np.testing.assert_allclose(ratio.logpdf(x), expected, rtol=1e-12, atol=1e-10)


@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("size", [3, 10])
def test_few_variables_far_from_the_origin(n, size):
    # Such a mean sinks the integrand for a while, before its slow power law lifts it again.
    rng = np.random.default_rng([n, size])
    for rank in range(1, n + 1):
        root = rng.normal(size=(n, rank))
        A, B = rng.normal(size=(n, n)), root @ root.T
        ratio = QuadFormRatio(A, B, mean=size * rng.normal(size=n))
        for p in (1e-12, 1e-4, 0.3):
            ends = ratio.isf([1.01 * p, p])
            found = integrate.fixed_quad(ratio.pdf, *ends, n=12)[0]
            # Near an end of the support the interval is so short that round-off in A - rB moves it.
            blur = 20 * np.finfo(float).eps * np.linalg.norm(abs(A) + abs(ends[0] * B)) / np.diff(ends)[0]
            assert found == pytest.approx(-np.diff(ratio.sf(ends))[0], rel=2e-9 + blur, abs=0)
