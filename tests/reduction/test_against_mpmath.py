"""Badly scaled matrices: each value is right, or its rel_error says that it is not."""

import json
import warnings

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg, stats

import cases
import matrix_oracle
from quadchi import AccuracyWarning, QuadForm, QuadFormRatio

P = np.array([1e-40, 1e-12, 1e-3, 0.3])


def exactly(weights, df, nc, sigma, loc, loc_low):
    form = QuadForm(weights, df, nc, sigma, loc)
    form.__setstate__({"loc_low": loc_low})
    return form


def errors(found, expected):
    """The true errors and the claimed ones, in both tails. The reference's own rounding is taken off."""
    x = np.concatenate([expected.ppf(P), expected.isf(P)])
    ours, true = found.tails(x, on_fault="ignore"), expected.tails(x)
    usable = np.isfinite(true.logcdf + true.logsf) & (abs(x - expected.loc) > 1e-12 * abs(expected.loc))
    error = np.maximum(*(abs(getattr(ours, key)[usable] - getattr(true, key)[usable]) for key in ("logcdf", "logsf")))
    return np.maximum(error - 2 * true.rel_error[usable], 0), ours.rel_error[usable]


def drawn_errors(kind, seed):
    rng = np.random.default_rng(seed)
    p = matrix_oracle.draw(rng, kind, rng.choice([2, 3, 4, 6, 9]))
    expected = exactly(*matrix_oracle.reduce(p.exact_a, p.b, p.mean, p.exact_root, p.circular))
    found = QuadForm.from_matrix(p.A, p.b, mean=p.mean, cov=p.cov, circular=p.circular)
    return errors(found, expected)


@pytest.mark.arm
def test_the_fixed_cases():
    listed = [json.loads(line) for line in (cases.FOLDER / "matrix_cases.jsonl").read_text().splitlines()]
    assert len(listed) == 144
    A, mean, cov, x, rtol = ([case[key] for case in listed] for key in ("A", "mean", "cov", "x", "rtol"))
    tails = QuadForm.from_matrix(A, mean=mean, cov=cov).tails(x)
    error = np.maximum(*(abs(getattr(tails, key) - cases.column(listed, key)) for key in ("logcdf", "logsf")))
    np.testing.assert_array_less(error, rtol)
    assert (error <= tails.rel_error + 0.02 * np.array(rtol)).all()  # the cases' weights are themselves rounded
    assert tails.rel_error.max() < 1e-6


@pytest.mark.arm
def test_an_eigenvalue_far_below_the_largest():
    assert QuadForm.from_matrix(np.diag([1e-16, -1])).sf(0) == pytest.approx(2e-8 / np.pi, rel=1e-13, abs=0)


@pytest.mark.arm
def test_a_graded_matrix_is_no_projector():
    assert len(QuadForm.from_matrix([[1, 0, 3e-9], [0, 1, 0], [3e-9, 0, 1e-16]]).weights) == 3


@pytest.mark.arm
def test_a_satellite_conjunction():
    cov = [[1108560663.9989834, -553497.3342227685], [-553497.3342227685, 291.45311035976573]]
    found = QuadForm.from_matrix(np.eye(2), mean=[38763.89717193166, 0], cov=cov).cdf(49)
    assert found == pytest.approx(2.8970049396e-8, rel=2e-11, abs=0)


@pytest.mark.parametrize("kind", matrix_oracle.KINDS)
@pytest.mark.arm
def test_drawn_forms(kind):
    error, claimed = np.concatenate([drawn_errors(kind, seed) for seed in range(40)], axis=1)
    assert (error <= claimed).all()
    # And the claim is not idle: the condition of these two kinds is poor, but the others keep their digits.
    assert np.median(claimed) < (1e-6 if kind in ("correlated", "far mean") else 1e-11)


@pytest.mark.parametrize(
    ("kind", "blocks"), [("plain", 50), ("graded", 50), ("linear", 50), ("singular and graded", 50), ("graded", 75)]
)
def test_hundreds_of_rows(kind, blocks):
    # Independent blocks, shuffled, so that the reference is cheap and the structure is hidden.
    rng = np.random.default_rng(blocks)
    parts = [matrix_oracle.draw(rng, kind, 6) for _ in range(blocks)]
    order = rng.permutation(6 * blocks)
    A, cov = (linalg.block_diag(*(getattr(p, name) for p in parts))[np.ix_(order, order)] for name in ("A", "cov"))
    b, mean = (np.concatenate([getattr(p, name) for p in parts])[order] for name in ("b", "mean"))
    weights, _, nc, sigma, loc, low = zip(
        *(matrix_oracle.reduce(p.exact_a, p.b, p.mean, p.exact_root) for p in parts), strict=True
    )
    with mp.workdps(50):
        total = mp.fsum(loc + low)
        expected = exactly(
            np.concatenate(weights),
            1,
            np.concatenate(nc),
            np.linalg.norm(sigma),
            float(total),
            float(total - float(total)),
        )
    error, claimed = errors(QuadForm.from_matrix(A, b, mean=mean, cov=cov), expected)
    assert (error <= claimed).all()
    assert claimed.min() < 1e-7


def ratio_outcomes(kind, seed):
    """The error of the smaller tail at some points, and whether each came with a warning."""
    rng = np.random.default_rng(seed)
    n = rng.choice([2, 3, 5, 7])
    p, other = matrix_oracle.draw(rng, kind, n), matrix_oracle.draw(rng, kind, n)
    ratio = QuadFormRatio(p.A, other.cov, mean=p.mean, cov=p.cov, circular=p.circular)
    low, high = ratio.support()
    for r in (
        np.concatenate([ratio.ppf(P[1:], on_fault="ignore"), ratio.isf(P[1:], on_fault="ignore")]) if low < high else ()
    ):
        with mp.workdps(80):
            b = other.exact_root * other.exact_root.H
            true = exactly(
                *matrix_oracle.reduce(p.exact_a - float(r) * b, 0 * p.b, p.mean, p.exact_root, p.circular)
            ).tails(0)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = ratio.logcdf(r, on_fault="warn") if true.logcdf < true.logsf else ratio.logsf(r, on_fault="warn")
        if low < r < high:
            yield abs(found - min(true.logcdf, true.logsf)), bool(caught)


@pytest.mark.parametrize("kind", ["plain", "graded", "singular and graded", "complex"])
@pytest.mark.arm
def test_drawn_ratios(kind):
    error, warned = np.array([outcome for seed in range(20) for outcome in ratio_outcomes(kind, seed)]).T
    assert (error[warned == 0] < 1e-6).all()
    assert np.median(error) < 1e-11
    assert warned.mean() < 0.3


def test_a_graded_ratio_has_its_whole_support():
    ratio = QuadFormRatio(np.diag([1, 5e-18]), np.diag([1, 1e-18]))
    assert ratio.support() == pytest.approx((1, 5), rel=1e-15)
    assert ratio.sf(3) == pytest.approx(2e-9 / np.pi, rel=1e-12, abs=0)


@pytest.mark.parametrize("n", [2, 40, 100, 500])
@pytest.mark.parametrize("name", ["cdf", "logcdf", "sf", "logsf", "pdf", "logpdf", "ppf", "isf"])
def test_the_eight_functions_warn_under_six_digits(name, n):
    # The positive eigenvalue is known to a few digits, and the tail above 0 hangs on it.
    basis = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0][:, :2]
    sign = -1 if name in ("cdf", "logcdf", "ppf") else 1
    form = QuadForm.from_matrix(sign * basis * [3e-12, -1] @ basis.T)
    with pytest.warns(AccuracyWarning, match="fewer than six digits"):
        getattr(form, name)(1e-8 if name in ("ppf", "isf") else sign * 1e-11)
    found = form.tails(sign * 1e-11, on_fault="ignore")
    assert (found.rel_error > 1e-6, found.ifault) == (True, 8)
    assert getattr(form, name)(0.3 if name in ("ppf", "isf") else -sign * 1.0) != 0  # no warning in the body


@pytest.mark.parametrize("n", [5, 30, 120])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_projectors_keep_their_rank(n, dtype):
    rng = np.random.default_rng(n)
    # The last regressor picks out one observation, whose residual is then pure round-off.
    design = np.c_[np.ones(n), 3 + rng.normal(size=n), np.eye(n)[2]]
    residual = (np.eye(n) - design @ np.linalg.pinv(design)).astype(dtype)
    for form in (QuadForm.from_matrix(residual), QuadForm.from_matrix(np.eye(n), cov=residual)):
        assert (len(form.weights), form.support(), form.cdf(0)) == (n - 3, (0, np.inf), 0)
        assert form.cdf(1e-20) == pytest.approx(
            stats.chi2.cdf(1e-20, n - 3), rel=1e4 * float(np.finfo(dtype).eps), abs=0
        )


@pytest.mark.parametrize("n", [6, 60, 300])
def test_singular_graded_covariances_keep_their_rank(n):
    rng = np.random.default_rng(n)
    root = 10 ** rng.uniform(-12, 0, (n, 1)) * rng.normal(size=(n, n // 2))
    assert len(QuadForm.from_matrix(np.eye(n), cov=root @ root.T).weights) == n // 2
    assert len(QuadForm.from_matrix(root @ root.T).weights) == n // 2
