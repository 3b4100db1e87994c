"""What is small in one matrix may be magnified by the other. It is dropped only if that cannot change the form."""

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg, special, stats

import matrix_oracle
from quadchi import AccuracyWarning, QuadForm, QuadFormRatio
from warned import quietly


def by_cholesky(A, cov):
    root = np.linalg.cholesky(np.float64(cov))
    return np.linalg.eigvalsh(root.T @ np.float64(A) @ root)


def differences(n, order=1):
    D = np.diff(np.eye(n), order, axis=0)
    return D.T @ D


def smooth_kernel(n):
    t = np.linspace(0, 1, n)
    return np.exp(-((t[:, None] - t) ** 2) / 0.18) + 1e-10 * np.eye(n)


def twice_summed_walk(n):
    root = np.tri(n) @ np.tri(n)
    return root @ root.T


def centring(n):
    return np.eye(n) - 1 / n


@pytest.mark.parametrize(
    ("make", "df", "x", "rel"),
    [
        (lambda: (np.linalg.inv(smooth_kernel(1000)), smooth_kernel(1000)), 1000, 1000, 1e-3),
        (lambda: (centring(1024), 1e9 + np.eye(1024)), 1023, 1023, 2e-5),
        (lambda: (centring(256), 1e10 + np.eye(256)), 255, 255, 2e-5),
        (lambda: (centring(64), 1e11 + np.eye(64)), 63, 63, 2e-5),
        (lambda: (centring(100), np.float32(1e5 + np.eye(100))), 99, 100, 1e-8),
        (lambda: (centring(4), 1e15 + np.eye(4)), 3, 3, 0.2),
        (lambda: (np.float32(differences(100, 2)), twice_summed_walk(100)), 98, stats.chi2.isf(1e-3, 98), 1e-7),
    ],
)
def test_a_magnified_direction_is_kept(make, df, x, rel):
    A, cov = make()
    form = QuadForm.from_matrix(A, cov=cov)
    value, warned = quietly(form.sf, x)
    assert value == pytest.approx(stats.chi2.sf(x, df), rel=rel)
    assert warned or abs(value / stats.chi2.sf(x, df) - 1) <= form.tails(x).rel_error


def test_a_float32_autoregression():
    lags = np.arange(450)
    A, cov = differences(450), np.float32(0.9999 ** abs(lags[:, None] - lags))
    expected = QuadForm(by_cholesky(A, cov))
    assert QuadForm.from_matrix(A, cov=cov).sf(expected.mean()) == pytest.approx(expected.sf(expected.mean()), rel=1e-9)
    assert round(expected.sf(expected.mean()), 5) == 0.49112


@pytest.mark.parametrize("m", [np.array([4e6, 3e6, 4e6]), np.array([2.0**22 + 1, 3, -77777.5])])
def test_a_constant_beside_a_huge_expanded_square(m):
    form = QuadForm.from_matrix(np.eye(3), -2 * m, m @ m - 0.125, mean=m, cov=np.eye(3) / 16)
    assert quietly(form.cdf, 0)[0] == pytest.approx(stats.chi2.cdf(2, 3), rel=1e-12)


def test_a_large_mean_in_the_null_space_costs_nothing():
    form = QuadForm.from_matrix(differences(40), mean=1e6)
    expected = QuadForm(4 * np.sin(np.pi * np.arange(1, 40) / 80) ** 2)
    assert (len(form.weights), form.support()) == (39, (0, np.inf))
    assert form.sf(90) == pytest.approx(expected.sf(90), rel=1e-8)


def test_a_ratio_keeps_a_magnified_direction():
    n, cov = 60, np.float32(1e5 + np.eye(60))
    first_half = linalg.block_diag(centring(20), np.zeros((40, 40)))
    ratio = QuadFormRatio(first_half, centring(n), cov=cov)
    assert ratio.sf(0.5) == pytest.approx(stats.beta.sf(0.5, 19 / 2, 40 / 2), rel=1e-7)
    # Here the denominator is the matrix in single precision, and cov magnifies it.
    B, cov = np.float32(differences(n, 2)), twice_summed_walk(n)
    ratio = QuadFormRatio(linalg.block_diag(differences(22, 2), np.zeros((38, 38))), B, cov=cov)
    assert ratio.sf(0.5) == pytest.approx(stats.beta.sf(0.5, 10, 19), rel=1e-7)


def magnified_block(rng, n, dtype):
    """A nearly singular cov, and an A that undoes more or less of that."""
    turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
    values = 10 ** (
        -rng.uniform(*{np.float64: (9, 15.5), np.float32: (4, 7)}[dtype]) * rng.permutation(np.linspace(0, 1, n))
    )
    gains = values ** -rng.choice([0.3, 0.7, 1]) * rng.choice([1, 1, 1, -1], n)
    A, cov = (turn * spectrum @ turn.T for spectrum in (gains, values))
    A, cov = ((A + A.T) / 2).astype(rng.choice([dtype, np.float64])), ((cov + cov.T) / 2).astype(dtype)
    return A, cov


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("blocks", "draws"), [(1, 60), (8, 6), (14, 6)])
def test_drawn_covariances_that_a_magnifies(blocks, draws, dtype):
    # Independent blocks of 6 rows, shuffled, so that the reference is cheap and the structure is hidden.
    unwarned = 0
    for seed in range(draws):
        rng, parts, weights = np.random.default_rng([blocks, seed]), [], []
        while len(parts) < blocks:
            A, cov = magnified_block(rng, 6, dtype)
            with mp.workdps(80):
                exact_a, exact_cov = mp.matrix(A.tolist()), mp.matrix(cov.tolist())
                if min(mp.eigsy(exact_cov, eigvals_only=True)) <= 0:
                    continue  # rounding has left no covariance, and so no true value
                weights += matrix_oracle.reduce(exact_a, np.zeros(6), np.zeros(6), mp.cholesky(exact_cov, tol=0))[0]
            parts.append((A, cov))
        order = rng.permutation(6 * blocks)
        A, cov = (linalg.block_diag(*matrices)[np.ix_(order, order)] for matrices in zip(*parts, strict=True))
        form, expected = QuadForm.from_matrix(A, cov=cov), QuadForm(weights)
        lower, upper = expected.ppf([1e-3, 0.3]), expected.isf([1e-3, 1e-9])
        points = [("logcdf", x) for x in lower] + [("logsf", x) for x in upper]
        try:
            by_hand = QuadForm(by_cholesky(A, cov))
            by_hand_error = max(abs(getattr(by_hand, name)(x) - getattr(expected, name)(x)) for name, x in points)
        except np.linalg.LinAlgError:
            by_hand_error = np.inf
        for name, x in points:
            value, warned = quietly(getattr(form, name), x)
            error = abs(value - getattr(expected, name)(x))
            assert warned or error <= form.tails(x).rel_error, (seed, x)
            assert error <= max(100 * by_hand_error, 1e-8, 100 * float(np.finfo(dtype).eps)), (seed, x)
            unwarned += not warned
    assert unwarned or (blocks > 1 and dtype is np.float64)  # the worst of so many blocks leaves under six digits


@pytest.mark.parametrize("n", [4, 30, 64, 65, 150])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_singular_covariance_keeps_its_deep_lower_tail(n, dtype):
    rng = np.random.default_rng(n)
    for rank in (2, n // 2, n - 1):
        root = (
            rng.normal(size=(n, rank))
            if rank < n - 1
            else np.linalg.qr(rng.normal(size=(n, rank)))[0] * np.linspace(1, 3, rank)
        )
        weights = linalg.svdvals(root) ** 2
        form = QuadForm.from_matrix(np.eye(n), cov=(root @ root.T).astype(dtype))
        assert (len(form.weights), form.support()) == (rank, (0, np.inf))
        # Near 0 the probability is the volume of an ellipsoid times the density at its centre.
        expected = rank / 2 * np.log(1e-30 / 2) - np.log(weights).sum() / 2 - special.gammaln(rank / 2 + 1)
        assert form.logcdf(1e-30) == pytest.approx(expected, abs=1e4 * float(np.finfo(dtype).eps))


@pytest.mark.parametrize("n", [20, 100])
def test_generalised_least_squares_keeps_its_rank(n):
    lags = np.arange(n)
    cov, design = 0.999 ** abs(lags[:, None] - lags), np.c_[np.ones(n), lags]
    whitener = np.linalg.inv(np.linalg.cholesky(cov))
    residual = linalg.null_space((whitener @ design).T).T @ whitener
    form = QuadForm.from_matrix(residual.T @ residual, cov=cov)
    assert (len(form.weights), form.support()) == (n - 2, (0, np.inf))
    assert form.logcdf(1e-3) == pytest.approx(stats.chi2.logcdf(1e-3, n - 2), abs=1e-7)


def test_a_form_of_which_only_round_off_is_left_says_so():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    form = QuadForm.from_matrix(basis[:, :2] @ basis[:, :2].T, cov=basis[:, 2:] @ basis[:, 2:].T)
    with pytest.warns(AccuracyWarning):
        form.sf(1e-17)
    assert form.sf(1e-10) == 0
