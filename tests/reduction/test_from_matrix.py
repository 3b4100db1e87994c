"""QuadForm.from_matrix against closed forms and simulation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import sparse, special, stats
from statsmodels.datasets import longley

from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm, skat_o


def rotation(n, seed=0):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def assert_distribution(q, expected):
    p = np.array([1e-30, 1e-6, 0.2, 0.5])
    np.testing.assert_allclose(q.cdf(expected.ppf(p)), expected.cdf(expected.ppf(p)), rtol=1e-11)
    np.testing.assert_allclose(q.sf(expected.isf(p)), expected.sf(expected.isf(p)), rtol=1e-11)
    assert q.support() == expected.support()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rank", [6, 3])
@pytest.mark.parametrize("central", [True, False])
def test_mahalanobis_distance(central, rank, seed):
    rng = np.random.default_rng(seed)
    root = rotation(6, seed)[:, :rank] * rng.uniform(0.3, 3, rank)
    cov, shift = root @ root.T, rng.normal(size=rank) * (not central)
    skew = rng.normal(size=(6, 6))
    q = QuadForm.from_matrix(np.linalg.pinv(cov, 1e-10) + skew - skew.T, mean=root @ shift, cov=cov)
    assert len(q.weights) == rank
    assert_distribution(q, stats.chi2(rank) if central else stats.ncx2(rank, shift @ shift))


def test_sample_variance_ignores_a_large_mean():
    assert_distribution(QuadForm.from_matrix(np.eye(30) - 1 / 30, mean=1e6), stats.chi2(29))


def test_an_expanded_square_is_completed():
    basis, centre = rotation(5)[:, :3], np.array([0.3, -1, 2, 0.1, 0.7])
    a = basis @ basis.T
    q = QuadForm.from_matrix(a, -2 * a @ centre, centre @ a @ centre)
    assert_distribution(q, stats.ncx2(3, centre @ a @ centre))


def test_variables_in_very_different_units():
    units = np.array([1e-12, 1, 1e12])
    correlation = np.array([[1, 0.5, 0.2], [0.5, 1, 0.1], [0.2, 0.1, 1]])
    q = QuadForm.from_matrix(
        np.linalg.inv(correlation) / np.outer(units, units), cov=correlation * np.outer(units, units)
    )
    assert_distribution(q, stats.chi2(3))


@pytest.mark.parametrize("variance", [0, 1e-40, 1e-26])
def test_a_variable_that_hardly_varies_keeps_its_mean(variance):
    q = QuadForm.from_matrix(np.eye(2), mean=[0, 3], cov=np.diag([1, variance]))
    assert q.sf(11) == pytest.approx(stats.chi2.sf(2, 1), rel=1e-11)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_product_of_two_normals(rho):
    q = QuadForm.from_matrix([[0, 1], [0, 0]], cov=[[1, rho], [rho, 1]])
    x, rest = np.array([-40, -1, 1e-6, 2, 90]), 1 - rho**2
    np.testing.assert_allclose(
        q.pdf(x), np.exp(rho * x / rest) * special.k0(abs(x) / rest) / np.pi / rest**0.5, rtol=1e-11
    )
    assert q.cdf(0) == pytest.approx(np.arccos(rho) / np.pi, rel=1e-13)


def test_a_linear_form_is_normal():
    b, cov = np.array([1, -2.0]), np.array([[2, 0.5], [0.5, 1]])
    assert_distribution(QuadForm.from_matrix(np.zeros((2, 2)), b, 5, mean=[1, 1], cov=cov), stats.norm(4, 2))


def test_a_that_vanishes_on_the_range_of_cov():
    basis = rotation(4)
    q = QuadForm.from_matrix(basis[:, :2] @ basis[:, :2].T, c=2, cov=basis[:, 2:] @ basis[:, 2:].T)
    assert q.support() == (2, 2)


@pytest.mark.parametrize("w", [1e-3, 1e-6, -1e-9, 1e-12, 3e-15, -1e-17, 1e-30, 0])
def test_a_nearly_linear_direction_keeps_its_digits(w):
    # An exponential variable plus w y**2 + y. Far up, the tail is exp(-x/2) times the latter's generating function.
    basis = rotation(3)
    q = QuadForm.from_matrix(basis * [1, 1, w] @ basis.T, basis[:, 2], 0.25)
    assert q.logsf(40.25) == pytest.approx(-20 + 1 / (8 * (1 - w)) - np.log1p(-w) / 2, abs=1e-12)
    assert q.mean() == pytest.approx(2.25 + w, abs=1e-14)

    alone = QuadForm.from_matrix([[w]], [1])
    with mp.workdps(80):
        expected = [float(mp.ncdf(2 * x / (1 + mp.sqrt(1 + 4 * mp.mpf(w) * x)))) for x in (-8, 0.3)]
    np.testing.assert_allclose(alone.cdf([-8, 0.3]), expected, rtol=1e-13)
    np.testing.assert_allclose(alone.ppf(expected), [-8, 0.3], rtol=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_simulation(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    root, rank = rng.normal(size=(n, rng.integers(1, n + 1))), rng.integers(1, n + 1)
    a, b, mean = rng.normal(size=(n, rank)) @ rng.normal(size=(rank, n)), rng.normal(size=n), rng.normal(size=n)
    q = QuadForm.from_matrix(a, b, 1.5, mean=mean, cov=root @ root.T)
    x = mean + rng.normal(size=(5000, root.shape[1])) @ root.T
    assert stats.kstest(((x @ a + b) * x).sum(1) + 1.5, q.cdf).pvalue > 1e-3
    assert q.mean() == pytest.approx(np.trace(root.T @ a @ root) + mean @ a @ mean + b @ mean + 1.5, rel=1e-11)


def test_a_singular_float32_covariance_is_accepted():
    root = np.random.default_rng(0).normal(size=(20, 4))
    assert len(QuadForm.from_matrix(np.eye(20), cov=np.float32(root @ root.T)).weights) == 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cov": [[1, 0.5], [0.25, 1]]}, r"not symmetric: cov\[0, 1\] and cov\[1, 0\] differ by 0.25"),
        ({"cov": [[1, 2], [2, 1]]}, "smallest eigenvalue is -1 and its largest 3"),
        ({"cov": [[1, 0], [0, -1e-8]]}, "smallest eigenvalue is -1e-08"),
        ({"cov": [1, 1, 1]}, "cov must be 2 by 2"),
        ({"A": np.ones((2, 3))}, "A must be a square matrix"),
        ({"A": [[1, np.nan], [0, 1]]}, r"A\[0, 1\]=nan"),
        ({"A": np.broadcast_to(1.0, (10001, 10001))}, "the limit is 10,000"),
        ({"A": np.eye(2) * 1e300, "cov": np.eye(2) * 1e300}, "overflow"),
        ({"b": [1, 2, 3]}, r"b must have shape \(2,\)"),
        ({"c": [1, 2], "mean": np.zeros((3, 2))}, r"do not broadcast together: c \(2,\), mean \(3,\)"),
        ({"cov": [[1, 1.0001], [1.0001, 1]]}, "clip=True"),
        ({"A": np.eye(2) * 1j}, "A is complex. Pass circular=True"),
        ({"mean": [1j, 0]}, "mean is complex. Pass circular=True"),
        ({"cov": [[2, 1j], [1j, 2]], "circular": True}, r"not Hermitian: cov\[0, 1\]"),
        ({"A": sparse.eye_array(10**6)}, "the limit is 10,000"),
        ({"A": [np.eye(2), np.eye(3)], "mean": [np.zeros(2)]}, "mean must be a list of 2"),
        ({"A": [np.eye(2), np.eye(3)], "cov": [np.eye(2), np.eye(2)]}, r"cov\[1\] must be 3 by 3"),
        ({"A": np.eye(70) * 1e300, "cov": np.eye(70) * 1e300}, "overflow"),
        ({"A": np.eye(70), "cov": np.ones((70, 70)) - np.eye(70)}, "smallest eigenvalue is -1 and its largest 69"),
        ({"A": np.eye(70), "cov": np.tri(70)}, "not symmetric"),
        ({"A": np.eye(70), "b": np.full(70, np.inf)}, r"b\[0\]=inf"),
        ({"mean": [0, np.inf]}, r"mean\[1\]=inf"),
    ],
)
def test_errors(changes, words):
    with pytest.raises(InvalidArgumentError, match=words):
        QuadForm.from_matrix(**{"A": np.eye(2)} | changes)


@pytest.mark.parametrize("n", [5, 70, 410])
def test_a_covariance_that_rounding_left_asymmetric_is_symmetrised(n):
    rng = np.random.default_rng(n)
    cov = np.corrcoef(rng.normal(size=(n, 3 * n))) * (1 + rng.uniform(-4e-6, 4e-6, (n, n)))
    A, symmetric = np.diag(rng.uniform(1, 2, n)), (cov + cov.T) / 2
    for mean in (None, 0.5):
        found, expected = (QuadForm.from_matrix(A, mean=mean, cov=own).sf(2 * n) for own in (cov, symmetric))
        assert found == pytest.approx(expected, rel=1e-11)
    scores = rng.normal(size=n)
    assert skat_o(scores, cov).pvalue == pytest.approx(skat_o(scores, symmetric).pvalue, rel=1e-9)


def test_longleys_residual_maker_is_a_covariance():
    X = np.c_[np.ones(16), longley.load_pandas().exog]
    form = QuadForm.from_matrix(np.eye(16), cov=np.eye(16) - X @ np.linalg.inv(X.T @ X) @ X.T)
    assert form.sf(12) == pytest.approx(stats.chi2.sf(12, 9), rel=1e-6)


@pytest.mark.parametrize("empty", [np.empty((0, 0)), []])
def test_a_matrix_or_a_gene_with_no_variables_costs_only_itself(empty):
    matrices = [np.eye(2), empty, np.eye(4)]
    with pytest.warns(AccuracyWarning, match=r"A\[1\] is empty"):
        found = QuadForm.from_matrix(matrices, on_fault="warn").sf(2, on_fault="ignore")
    assert found == pytest.approx([np.exp(-1), np.nan, 2 * np.exp(-1)], nan_ok=True)
    with pytest.raises(InvalidArgumentError, match=r"A\[1\] is empty"):
        QuadForm.from_matrix(matrices)
    assert np.isnan(QuadForm.from_matrix(empty, on_fault="ignore").sf(2, on_fault="ignore"))

    with pytest.warns(AccuracyWarning, match=r"scores\[1\] is empty"):
        genes = skat_o([[1.0, 1.0], [], [1.0, 1.0, 0.0, 0.0]], matrices, rho=0, on_fault="warn")
    assert genes.pvalue == pytest.approx(found, nan_ok=True)
    assert genes.ifault.tolist() == [0, 1, 0]
