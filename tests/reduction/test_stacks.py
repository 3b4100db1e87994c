"""Stacks and lists of matrices, complex forms, and the covariances that users really have."""

import numpy as np
import pytest
from scipy import sparse, stats

from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm, QuadFormRatio


def covariances(rng, shape, n, rank=None):
    root = rng.normal(size=(*shape, n, rank or n + 2))
    return root @ root.swapaxes(-1, -2)


@pytest.mark.parametrize("n", [2, 7, 40, 70])
@pytest.mark.parametrize("workers", [1, 3])
def test_a_stack_is_its_forms_one_by_one(n, workers):
    rng = np.random.default_rng(n)
    A, b, c, mean = (
        rng.normal(size=(3, 1, n, n)),
        rng.normal(size=n),
        rng.normal(size=(2, 1, 1)),
        rng.normal(size=(4, n)),
    )
    cov = np.concatenate([covariances(rng, (2,), n), covariances(rng, (2,), n, n - 1)])
    found = QuadForm.from_matrix(A, b, c, mean=mean, cov=cov, workers=workers).tails(1.5)
    assert found.logsf.shape == (2, 3, 4)
    for i, j, k in np.ndindex(2, 3, 4):
        alone = QuadForm.from_matrix(A[j, 0], b, c[i, 0, 0], mean=mean[k], cov=cov[k]).tails(1.5)
        assert found.rel_error[i, j, k] == pytest.approx(alone.rel_error, rel=1e-2, abs=0)
        assert found.logsf[i, j, k] == pytest.approx(alone.logsf, rel=1e-14, abs=0)


def test_a_long_stack_against_the_closed_form():
    rng = np.random.default_rng(0)
    cov, mean = covariances(rng, (40_000,), 2, 6), rng.normal(size=(40_000, 2))
    inverse = np.linalg.inv(cov)
    found = QuadForm.from_matrix(inverse, mean=mean, cov=cov, workers=2).sf(3)
    np.testing.assert_allclose(found, stats.ncx2.sf(3, 2, np.einsum("mi,mij,mj->m", mean, inverse, mean)), rtol=1e-11)
    assert QuadForm.from_matrix(np.empty((0, 2, 2))).sf(1).shape == (0,)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_list_of_different_sizes(workers):
    sizes = np.array([3, 1, 70, 3, 2])
    A = [sparse.eye_array(n) if n == 2 else np.eye(n) for n in sizes]
    form = QuadForm.from_matrix(A, c=sizes, mean=1, cov=[2 * np.eye(n) for n in sizes], workers=workers)
    np.testing.assert_allclose(form.sf(3 * sizes), stats.ncx2.sf(sizes, sizes, sizes / 2), rtol=1e-12)
    assert list(map(len, form.weights)) == sizes.tolist()
    assert form.rvs((7, 5), rng=0).shape == (7, 5)


@pytest.mark.parametrize("container", [np.array, lambda items: [*items[:3], np.eye(5)]])
def test_a_bad_form_costs_only_itself(container):
    A, cov = container([np.eye(2)] * 4), container([np.eye(2), [[1, 2], [2, 1]], [[1, np.nan], [0, 1]], np.eye(2)])
    words = r"cov\[1\] is not positive semidefinite.* 1 more"
    with pytest.raises(InvalidArgumentError, match=words):
        QuadForm.from_matrix(A, cov=cov)
    with pytest.warns(AccuracyWarning, match=words):
        form = QuadForm.from_matrix(A, cov=cov, on_fault="warn")
    values = form.sf(2, on_fault="ignore")
    assert (np.isnan(values).tolist(), values[0]) == ([False, True, True, False], pytest.approx(np.exp(-1)))


@pytest.mark.parametrize("n", [3, 40])
def test_circular_forms(n):
    rng = np.random.default_rng(n)
    root, mean, b = (rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in ((n, n), n, n))
    cov = root @ root.conj().T + np.eye(n)
    inverse = np.linalg.inv(cov)
    nc = 2 * (mean.conj() @ inverse @ mean).real
    found = QuadForm.from_matrix(inverse, mean=mean, cov=cov, circular=True).sf(n)
    assert found == pytest.approx(stats.ncx2.sf(2 * n, 2 * n, nc), rel=1e-11)
    # |x + b/2|**2, expanded, for white noise.
    found = QuadForm.from_matrix(np.eye(n), b, np.vdot(b, b).real / 4, mean=mean, circular=True).cdf(n)
    assert found == pytest.approx(stats.ncx2.cdf(2 * n, 2 * n, 2 * np.sum(abs(mean + b / 2) ** 2)), rel=1e-11, abs=0)
    first = np.diag(np.arange(n) == 0)
    assert QuadFormRatio(first, circular=True).sf(0.3) == pytest.approx(0.7 ** (n - 1), rel=1e-12)


def mended(cov):
    sd = np.sqrt(cov.diagonal())
    values, vectors = np.linalg.eigh(cov / np.outer(sd, sd))
    return np.linalg.eigvalsh(vectors * np.maximum(values, 0) @ vectors.T * np.outer(sd, sd))


@pytest.mark.parametrize("n", [12, 80])
@pytest.mark.parametrize(("digits", "clip"), [(7, False), (6, False), (2, True)])
def test_rounded_covariances(n, digits, clip):
    rng = np.random.default_rng(n)
    units = 10 ** rng.uniform(-1, 1, n)
    correlation = np.corrcoef(rng.normal(size=(n, n // 2))).round(digits)
    cov = correlation * np.outer(units, units)
    assert np.linalg.eigvalsh(correlation)[0] < -0.1 * 10.0**-digits
    tails = QuadForm.from_matrix(np.eye(n), cov=cov, clip=clip).tails(3 * cov.trace())
    assert tails.logsf == pytest.approx(QuadForm(mended(cov)).logsf(3 * cov.trace()), abs=1e-11)
    assert tails.rel_error < 1e-9
    ratio = QuadFormRatio(np.eye(n), correlation, cov=cov, clip=clip)
    assert ratio.support()[0] > 0
    if clip:
        with pytest.raises(InvalidArgumentError, match="clip=True"):
            QuadForm.from_matrix(np.eye(n), cov=cov)


def test_a_variance_that_is_round_off_is_a_constant():
    form = QuadForm.from_matrix(np.eye(3), mean=[0, 0, 1], cov=[[1, 0, 0], [0, 1, 1e-17], [0, 1e-17, -1e-17]])
    assert form.sf(3) == pytest.approx(np.exp(-1), rel=1e-13)


@pytest.mark.parametrize("n", [3, 8, 60, 90])
def test_a_float32_matrix_keeps_its_rank(n):
    root = np.random.default_rng(n).normal(size=(n, 2))
    assert len(QuadForm.from_matrix(np.float32(root @ root.T)).weights) == 2


@pytest.mark.parametrize("with_mean", [False, True])
@pytest.mark.parametrize("rank", [20, 100])
def test_a_sum_of_squares_needs_no_factor(rank, with_mean):
    rng = np.random.default_rng(rank)
    cov, scale, mean = covariances(rng, (), 70, rank), rng.uniform(1, 2, 70), with_mean * rng.normal(size=70)
    turn = np.linalg.qr(rng.normal(size=(70, 70)))[0]
    plain = QuadForm.from_matrix(np.diag(scale), mean=mean, cov=cov)
    turned = QuadForm.from_matrix(turn * scale @ turn.T, mean=turn @ mean, cov=turn @ cov @ turn.T)
    x = plain.mean() * np.array([0.2, 1, 4])
    assert plain.mean() == pytest.approx(scale @ (cov.diagonal() + mean**2), rel=1e-12)
    assert len(plain.weights) == min(rank, 70)
    np.testing.assert_allclose(plain.logcdf(x), turned.logcdf(x), atol=1e-10)
