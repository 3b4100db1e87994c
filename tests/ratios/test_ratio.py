"""QuadFormRatio against closed forms, high-precision eigenvalues and simulation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import oracle
import quadchi
from quadchi import InvalidArgumentError, QuadFormRatio

P = np.array([1e-60, 1e-12, 1e-3, 0.3, 0.5])


def disguised(a, b, mean=None, seed=0):
    """The same ratio in correlated variables."""
    rng = np.random.default_rng(seed)
    root = np.linalg.qr(rng.normal(size=a.shape))[0] * rng.uniform(0.5, 2, len(a))
    inverse = np.linalg.inv(root)
    mean = None if mean is None else root @ mean
    return QuadFormRatio(inverse.T @ a @ inverse, inverse.T @ b @ inverse, mean=mean, cov=root @ root.T)


@pytest.mark.parametrize("scale", [1, 1e-10, 1e200])
@pytest.mark.parametrize("make", [QuadFormRatio, disguised])
def test_f(make, scale):
    r = make(scale * np.diag([1, 1, 1, 0, 0, 0, 0, 0, 0]) / 3, scale * np.diag([0, 0, 0, 1, 1, 1, 1, 1, 0]) / 5)
    low, high = 5 / 3 * stats.betaprime.ppf(P, 1.5, 2.5), 5 / 3 / stats.betaprime.ppf(P, 2.5, 1.5)
    assert r.support() == (0, np.inf)
    for found, expected in ((r.cdf(low), P), (r.sf(high), P), (r.ppf(P), low), (r.isf(P), high)):
        np.testing.assert_allclose(found, expected, rtol=1e-11)
    np.testing.assert_allclose([r.logcdf(low), r.logsf(high)], [np.log(P)] * 2, rtol=1e-12)


def test_noncentral_f():
    r = disguised(np.diag([1, 1, 0, 0, 0, 0]) / 2, np.diag([0, 0, 1, 1, 1, 1]) / 4, np.array([1, 2, 0, 0, 0, 0]))
    x = np.array([1e-8, 0.5, 4, 1e3])
    np.testing.assert_allclose([r.cdf(x), r.sf(x)], [stats.ncf.cdf(x, 2, 4, 5), stats.ncf.sf(x, 2, 4, 5)], rtol=1e-11)


def test_beta():
    r = QuadFormRatio(np.diag([1, 1, 1, 0, 0, 0, 0]))
    x = np.array([1e-40, 0.1, 0.9, 1 - 1e-12])
    np.testing.assert_allclose([r.cdf(x), r.sf(x)], [stats.beta.cdf(x, 1.5, 2), stats.beta.sf(x, 1.5, 2)], rtol=1e-11)
    np.testing.assert_allclose(r.ppf(P), stats.beta.ppf(P, 1.5, 2), rtol=1e-11)
    assert r.cdf([-np.inf, -1, 0, 1, 2, np.inf]).tolist() == [0, 0, 0, 1, 1, 1]
    assert r.ppf([0, 1]).tolist() == [0, 1]
    assert type(r.cdf(0.5)) is float
    assert np.isnan([r.cdf(np.nan), r.ppf(np.nan), r.ppf(2, on_fault="ignore")]).all()


@pytest.mark.parametrize("make", [QuadFormRatio, disguised])
def test_cauchy(make):
    r = make(np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0.0]]), np.diag([1.0, 0, 0]))
    x = np.array([0, 0.5, 30, 1e4, 1e9, 1e40, 1e250])
    assert r.support() == (-np.inf, np.inf)
    np.testing.assert_allclose([r.sf(x), r.cdf(-x)], [np.arctan2(1, x) / np.pi] * 2, rtol=1e-11)
    np.testing.assert_allclose(r.isf(P), stats.cauchy.isf(P), rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("x", [-1e12, -3, 0.1, 2e3, 1e8, 1e30])
def test_far_tails_when_b_is_singular_and_does_not_commute(x):
    rng = np.random.default_rng(2)
    a, root = rng.integers(-5, 6, (7, 7)), rng.integers(-3, 4, (7, 3))
    with mp.workdps(90):
        w = np.array(mp.eigsy(mp.matrix(a + a.T) - x * mp.matrix(root @ root.T), eigvals_only=True).tolist(), float)
    logcdf, logsf, _, _ = oracle.reference(0.0, w.ravel(), 1, 0)
    r = QuadFormRatio(a + a.T, root @ root.T)
    assert (r.logcdf(x), r.logsf(x)) == pytest.approx((logcdf, logsf), abs=1e-11)


def test_a_mean_outside_the_range_of_cov():
    # x = (z, 2), so the ratios are z/2 and 4/(z + 2)**2.
    fixed = {"mean": [0, 2], "cov": np.diag([1, 0])}
    normal = QuadFormRatio([[0, 1], [0, 0]], np.diag([0, 1]), **fixed)
    np.testing.assert_allclose(normal.cdf([-5, 0.2]), stats.norm.cdf([-10, 0.4]), rtol=1e-12)
    inverse = QuadFormRatio(np.diag([0, 1]), np.ones((2, 2)), **fixed)
    x = np.array([0.1, 3, 1e20])
    np.testing.assert_allclose(inverse.sf(x), stats.ncx2.cdf(4 / x, 1, 4), rtol=1e-11)
    assert (normal.support(), inverse.support()) == ((-np.inf, np.inf), (0, np.inf))


@pytest.mark.parametrize("cov", [None, np.zeros((3, 3))])
def test_a_constant_ratio(cov):
    b = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 0.0]])
    r = QuadFormRatio(3 * b, b, mean=[1, 2, 3], cov=cov)
    assert r.support() == (3, 3)
    assert (r.cdf([2.9, 3, 3.1]).tolist(), r.ppf(0.2), r.rvs()) == ([0, 1, 1], 3, 3)


@pytest.mark.parametrize("seed", range(12))
def test_simulation(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 8)
    a, mean = rng.normal(size=(n, n)), rng.normal(size=n)
    root, b_root = (rng.normal(size=(n, rng.integers(1, n + 1))) for _ in range(2))
    r = QuadFormRatio(a, b_root @ b_root.T, mean=mean, cov=root @ root.T)
    x = mean + rng.normal(size=(800, root.shape[1])) @ root.T
    sample = (x @ a * x).sum(1) / ((x @ b_root) ** 2).sum(1)
    assert r.support()[0] <= sample.min() and sample.max() <= r.support()[1]
    assert stats.kstest(sample, r.cdf).pvalue > 1e-3
    assert stats.ks_2samp(sample, r.rvs(5000, rng)).pvalue > 1e-3
    np.testing.assert_allclose(r.cdf(r.ppf([0.01, 0.5, 0.9], workers=2)), [0.01, 0.5, 0.9], rtol=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: QuadFormRatio(np.eye(2), np.diag([1, -0.5])), "B is not positive semidefinite: .* -0.5"),
        (lambda: QuadFormRatio(np.eye(2), 1e-10 * np.diag([1, -0.5])), "B is not positive semidefinite"),
        (lambda: QuadFormRatio(np.eye(2), np.zeros((2, 2))), "B vanishes"),
        (lambda: QuadFormRatio(np.eye(2), [[1, -1], [-1, 1]], mean=[3, 3], cov=np.ones((2, 2))), "B vanishes"),
        (lambda: QuadFormRatio(np.eye(2), np.eye(3)), "B must be 2 by 2"),
        (lambda: QuadFormRatio(np.diag([1, 0])).isf([0.5, -1]), r"p\[1\]=-1.0 must be from 0 to 1"),
    ],
)
def test_errors(call, words):
    with pytest.raises(InvalidArgumentError, match=words):
        call()


@pytest.mark.parametrize("n", [30, 150])
@pytest.mark.parametrize("kind", ["identity", "projector that commutes", "projector", "dense"])
def test_many_rows_against_their_own_eigenvalues(kind, n):
    rng = np.random.default_rng(n)
    A, root, basis = rng.normal(size=(n, n)), rng.normal(size=(n, 2 * n)), np.linalg.qr(rng.normal(size=(n, 3)))[0]
    A = A + A.T
    B = {"identity": np.eye(n), "dense": root @ root.T / n}.get(kind, np.eye(n) - basis @ basis.T)
    A = B @ A @ B if kind == "projector that commutes" else A
    ratio, r = QuadFormRatio(A, B), np.array([-1.5, 0.1, 3])
    expected = [quadchi.logsf(0, np.linalg.eigvalsh(A - point * B)) for point in r]
    np.testing.assert_allclose(ratio.logsf(r), expected, rtol=1e-10, atol=1e-13)
    low, high = ratio.support()
    assert ratio.sf([low, high, 1e300 if high < np.inf else high]).tolist() == [1, 0, 0]
