"""Forms that share their matrices are decomposed once, and must agree with the same forms reduced alone."""

import numpy as np
import pytest
from scipy import stats

import quadchi
from matrix_bits import draw_matrix, draw_vector
from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm


@pytest.fixture
def decompositions(monkeypatch):
    calls, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: calls.append(len(matrix)) or eigh(matrix))
    return calls


@pytest.mark.parametrize("seed", range(150))
def test_drawn_problems_agree_with_each_form_alone(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([3, 12, 30, 64, 65, 90])
    A, cov = draw_matrix(rng, n, rng.random() < 0.5), draw_matrix(rng, n, True) if rng.random() < 0.7 else None
    distinct = np.array([np.zeros(n) if (mean := draw_vector(rng, n)) is None else mean for _ in range(4)])
    b, c = rng.normal(size=(4, n)) * (rng.random() < 0.3), rng.normal(size=4) * (rng.random() < 0.3)
    which = np.arange(400) % 4
    together = QuadForm.from_matrix(A, b[which], c[which], mean=distinct[which], cov=cov, on_fault="ignore")
    alone = [QuadForm.from_matrix(A, b[k], c[k], mean=distinct[k], cov=cov, on_fault="ignore") for k in range(4)]
    for p in (0.01, 0.5, 0.999):
        points = np.array([form.ppf(p, on_fault="ignore") for form in alone])
        found = together.tails(points[which], on_fault="ignore")
        for k, form in enumerate(alone):
            expected = form.tails(points[k], on_fault="ignore")
            allowed = found.rel_error[-4 + k] + expected.rel_error
            assert found.logsf[-4 + k] == pytest.approx(expected.logsf, abs=np.nan_to_num(allowed), nan_ok=True), (p, k)
            assert found.ifault[-4 + k] in (0, expected.ifault) or expected.rel_error > 1e-8, (p, k)


def test_a_power_curve_against_the_closed_form(decompositions):
    rng = np.random.default_rng(0)
    root, means = rng.normal(size=(80, 160)), rng.normal(size=(300, 80)) * np.linspace(0, 5, 300)[:, None]
    cov = root @ root.T
    inverse = np.linalg.inv(cov)
    for given in (cov, np.broadcast_to(cov, (300, 80, 80))):
        found = QuadForm.from_matrix(inverse, mean=means, cov=given).sf(100)
        assert found == pytest.approx(stats.ncx2.sf(100, 80, np.sum(means @ inverse * means, axis=1)), rel=1e-10)
    assert decompositions == [80, 80]


@pytest.mark.parametrize("workers", [1, 2])
def test_each_matrix_of_a_stack_is_decomposed_once(decompositions, workers):
    rng = np.random.default_rng(1)
    A, means = rng.normal(size=(3, 70, 70)), rng.normal(size=(5, 1, 70))
    found = QuadForm.from_matrix(A, mean=means, workers=workers).mean()
    assert found == pytest.approx(np.einsum("kii->k", A) + np.einsum("mi,kij,mj->mk", means[:, 0], A, means[:, 0]))
    assert decompositions == [70] * 3


@pytest.mark.parametrize("n", [10, 40, 70])
def test_a_projector_keeps_its_rank_and_its_draws(n):
    rng = np.random.default_rng(n)
    basis, means = np.linalg.qr(rng.normal(size=(n, 4)))[0], rng.normal(size=(100, n))
    A = np.eye(n) - basis @ basis.T
    together, stacked = QuadForm.from_matrix(A, mean=means), QuadForm.from_matrix(np.array([A] * 100), mean=means)
    expected = stats.ncx2.logcdf(1e-3, n - 4, np.sum(means @ A * means, axis=1))
    assert together.logcdf(1e-3) == pytest.approx(expected, rel=1e-11)
    assert together.rvs(rng=0) == pytest.approx(stacked.rvs(rng=0), rel=1e-12)


def test_a_bad_mean_costs_only_its_own_form():
    means = np.zeros((200, 30))
    means[130, 2] = np.nan
    with pytest.warns(AccuracyWarning, match=r"mean\[130, 2\]=nan"):
        found = QuadForm.from_matrix(np.eye(30), mean=means, on_fault="warn").sf(30, on_fault="ignore")
    assert np.flatnonzero(np.isnan(found)).tolist() == [130]
    assert found[131] == pytest.approx(stats.chi2.sf(30, 30), rel=1e-13)
    with pytest.raises(InvalidArgumentError, match=r"not positive semidefinite.*199 more"):
        QuadForm.from_matrix(np.eye(30), mean=np.ones((200, 30)), cov=-np.eye(30))


def test_many_traits_share_each_genes_spectrum(decompositions):
    rng = np.random.default_rng(2)
    root, scores = rng.normal(size=(2, 70, 90)), 9 * rng.normal(size=(6, 2, 70))
    cov = root @ root.swapaxes(1, 2)
    scores[3, 1, 0] = np.inf
    found = quadchi.skat_o(scores, cov, on_fault="ignore").pvalue
    assert decompositions == [70, 70]
    alone = [[quadchi.skat_o(own[k], cov[k], on_fault="ignore").pvalue for k in range(2)] for own in scores]
    np.testing.assert_array_equal(found, alone)
    assert np.isnan(found).sum() == 1
