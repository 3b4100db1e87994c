"""SKAT-O against the fixed cases, an integral over the angle, its own bounds and simulation."""

import json
import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from scipy import sparse, stats

import cases
import quadchi
from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm, skat_o

RHO = np.array([0, 0.01, 0.04, 0.09, 0.16, 0.25, 0.5, 1])


def gene(rng, n, people=None):
    root = rng.normal(size=(n, people or 2 * n)) + rng.normal(size=people or 2 * n) * rng.uniform(0, 1)
    root *= 10 ** rng.uniform(-1, 0, (n, 1))
    return root @ rng.normal(size=root.shape[1]), root @ root.T


@pytest.mark.arm
def test_the_fixed_cases():
    listed = [json.loads(line) for line in (cases.FOLDER / "skato_cases.jsonl").read_text().splitlines()]
    assert len(listed) == 72
    for case in listed:
        found = skat_o(case["scores"], case["cov"], rho=case["rho"])
        assert found.log_pvalue == pytest.approx(case["log_pvalue"], abs=1e-9, rel=1e-11)
        assert np.log(found.pvalues) == pytest.approx(case["log_pvalues"], abs=1e-9, rel=1e-11)
        assert found.rho == case["rho"][np.argmin(case["log_pvalues"])]


@mp.workdps(25)
def over_the_angle(scores, cov, rho):
    """For two variants. On a ray, each statistic is the squared radius times its value on the unit circle, and that
    square is exponential."""
    root = mp.cholesky(mp.matrix(cov.tolist()))
    forms = [root.T * mp.matrix([[1, r], [r, 1]]) * root for r in rho]

    def on_circle(m, angle):
        return m[0, 0] * mp.cos(angle) ** 2 + m[0, 1] * mp.sin(2 * angle) + m[1, 1] * mp.sin(angle) ** 2

    def log_chance(chosen, points):
        # Pieces end at each peak, and where two statistics change places.
        ends = [0, mp.pi, *(mp.atan2(2 * m[0, 1], m[0, 0] - m[1, 1]) / 2 % mp.pi for m in chosen)]
        for i, j in np.ndindex(len(chosen), len(chosen)):
            d = chosen[i] / points[i] - chosen[j] / points[j]
            if i < j and (square := d[0, 1] ** 2 - d[0, 0] * d[1, 1]) > 0:
                ends += [mp.atan((-d[0, 1] + way * mp.sqrt(square)) / d[1, 1]) % mp.pi for way in (1, -1)]

        def exponent(angle):
            return 1 / (2 * max(on_circle(m, angle) / x for m, x in zip(chosen, points, strict=True)))

        least = min(map(exponent, ends[2:]))
        return mp.log(mp.quad(lambda a: mp.exp(least - abs(exponent(a))), sorted(ends)) / mp.pi) - least

    observed = [(1 - r) * (scores @ scores) + r * scores.sum() ** 2 for r in rho]
    log_least = min(log_chance([m], [x]) for m, x in zip(forms, observed, strict=True))
    starts = [-2 * log_least * max(mp.eigsy(m, eigvals_only=True)) for m in forms]
    points = [
        mp.exp(
            mp.findroot(
                lambda y, m=m: log_chance([m], [mp.exp(y)]) - log_least, (mp.log(x), mp.log(x) - 0.1), tol=1e-26
            )
        )
        for m, x in zip(forms, starts, strict=True)
    ]
    return float(log_chance(forms, points))


@pytest.mark.parametrize(
    ("scores", "sd", "correlation"),
    [
        ((1, -0.4), 1, 0.2),
        ((5, 4), 0.5, 0.999),
        ((4, -4.1), 1.02, -0.9999),
        ((6, 0.003), 1e-3, 0.4),
        ((60, 45), 2, -0.3),
    ],
)
def test_two_variants(scores, sd, correlation):
    scores, cov, rho = (
        np.array(scores, float),
        np.array([[1, sd * correlation], [sd * correlation, sd * sd]]),
        [0, 0.3, 1],
    )
    found = skat_o(scores, cov, rho=rho).log_pvalue
    assert found == pytest.approx(over_the_angle(scores, cov, rho), abs=1e-10, rel=1e-12)


@pytest.mark.parametrize(("n", "people"), [(3, None), (12, 5)])
def test_uniform_under_the_null(n, people):
    rng = np.random.default_rng(n)
    cov, weights = gene(rng, n, people)[1], rng.uniform(0.2, 2, n)
    found = skat_o(rng.multivariate_normal(np.zeros(n), cov, 4000), cov, weights, workers=2)
    assert stats.kstest(found.pvalue, "uniform").pvalue > 0.01
    assert stats.kstest(found.pvalues.min(axis=1), "uniform").pvalue < 1e-6  # so the test can tell


@pytest.mark.parametrize("n", [2, 5, 30, 90])
@pytest.mark.parametrize("size", [1e-3, 1, 4, 60, 1e4, 1e9])
def test_each_rho_and_the_bounds(n, size):
    rng = np.random.default_rng(n)
    (scores, cov), weights = gene(rng, n), rng.uniform(-0.3, 2, n)
    found, weighted = skat_o(size * scores, cov, weights), size * scores * weights
    forms = QuadForm.from_matrix(
        ((1 - RHO)[:, None, None] * np.eye(n) + RHO[:, None, None]) * np.outer(weights, weights), cov=cov
    )
    each = forms.logsf((1 - RHO) * (weighted @ weighted) + RHO * weighted.sum() ** 2)
    np.testing.assert_allclose(found.pvalues, np.exp(each), rtol=1e-10)
    room = 1e-11 * (1 - each.min())
    assert each.min() - room <= found.log_pvalue <= min(each.min() + np.log(8), 0) + room
    assert found.pvalues.min() <= found.pvalue <= 8 * found.pvalues.min()


def test_far_out_the_tests_become_disjoint():
    # The regions beyond two different ellipses touch the same sphere at different places, so their chances add up.
    found = skat_o([3e3, 0, 0], [[1, 0, 0], [0, 0.9, 0.3], [0, 0.3, 0.5]], rho=[0, 1])
    alone = skat_o([3e3, 0, 0], [[1, 0, 0], [0, 0.9, 0.3], [0, 0.3, 0.5]], rho=0)
    assert found.log_pvalue - alone.log_pvalue == pytest.approx(np.log(2), abs=1e-5)


def test_degenerate_genes():
    one = skat_o([3], [[4]], [7])
    assert (one.pvalue, *one.pvalues) == pytest.approx([stats.chi2.sf(9 / 4, 1)] * 9, rel=1e-13)
    assert skat_o([2, 4], [[1, 2], [2, 4]]).pvalue == pytest.approx(stats.chi2.sf(4, 1), rel=1e-13)
    assert (
        skat_o([0, 0], np.eye(2)).pvalue
        == skat_o([1, 2], np.eye(2), 0).pvalue
        == skat_o([0, 0], np.zeros((2, 2))).pvalue
        == 1
    )
    scores, cov = gene(np.random.default_rng(0), 6)
    without = skat_o(scores[:4], cov[:4, :4]).pvalue
    assert skat_o(scores, cov, [1, 1, 1, 1, 0, 0]).pvalue == pytest.approx(without, rel=1e-11)
    assert skat_o(1e150 * scores[:4], 1e300 * cov[:4, :4], 1e100).pvalue == pytest.approx(without, rel=1e-11)
    assert skat_o(scores, np.arange(1, 7)).pvalue == skat_o(scores, np.diag(np.arange(1, 7))).pvalue


@pytest.mark.parametrize("n", [3, 7, 70])
def test_a_burden_score_of_no_variance(n):
    scores = np.random.default_rng(n).normal(size=n)
    scores -= scores.mean()
    found = skat_o(scores, np.eye(n) - 1 / n)
    assert (found.pvalue, found.pvalues[-1]) == (pytest.approx(stats.chi2.sf(scores @ scores, n - 1), rel=1e-12), 1)
    with pytest.warns(AccuracyWarning, match="no variance, and yet"):
        assert skat_o(scores + 1, np.eye(n) - 1 / n).ifault == 11


@pytest.mark.parametrize("n", [12, 80])
def test_rounded_covariances(n):
    scores, cov = gene(np.random.default_rng(n), n, n // 2)
    exact, sd = skat_o(2 * scores, cov).pvalue, np.sqrt(cov.diagonal())
    assert skat_o(2 * scores, np.float32(cov)).pvalue == pytest.approx(exact, rel=1e-5)
    correlation = cov / np.outer(sd, sd)
    assert skat_o(2 * scores / sd, correlation.round(6), sd).pvalue == pytest.approx(exact, rel=1e-3)
    assert skat_o(2 * scores / sd, correlation.round(3), sd, clip=True).pvalue == pytest.approx(exact, rel=0.1)
    with pytest.raises(InvalidArgumentError, match="clip=True"):
        skat_o(2 * scores / sd, correlation.round(3), sd)


@pytest.mark.parametrize("workers", [1, 3])
def test_stacks_and_lists_are_their_genes_one_by_one(workers):
    rng = np.random.default_rng(1)
    scores, covs = zip(*(gene(rng, n) for n in (4, 1, 70, 4, 9)), strict=True)
    weights = [rng.uniform(size=len(own)) for own in scores]
    found = skat_o(scores, [sparse.csr_array(covs[0]), *covs[1:]], weights, workers=workers)
    assert found.pvalue.tolist() == [skat_o(*own).pvalue for own in zip(scores, covs, weights, strict=True)]
    assert (found.pvalues.shape, found.ifault.tolist()) == ((5, 8), [0] * 5)
    stacked = skat_o(
        rng.normal(size=(3, 1, 4)) * 0 + scores[3], np.array([covs[0], covs[3]]), weights[3], workers=workers
    )
    assert (stacked.pvalues.shape, stacked.pvalue[2, 1], stacked.rho[0, 1]) == (
        (3, 2, 8),
        found.pvalue[3],
        found.rho[3],
    )
    assert skat_o(np.empty((0, 2)), np.eye(2)).pvalue.shape == (0,)


def test_a_list_is_not_copied():
    scores, cov = gene(np.random.default_rng(2), 40)
    tracemalloc.start()
    skat_o([scores] * 300, [cov] * 300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * cov.nbytes


def test_a_bad_gene_costs_only_itself():
    scores, cov = [[10, 3], [1, np.nan], [1, 2, 3]], [[[4, 1], [1, 2]], np.eye(2), -np.eye(3)]
    with pytest.raises(InvalidArgumentError, match=r"scores\[1, 1\]=nan must be finite.* 1 more") as caught:
        skat_o(scores, cov)
    with pytest.warns(AccuracyWarning):
        found = skat_o(scores, cov, on_fault="warn")
    assert found.ifault.tolist() == caught.value.result.ifault.tolist() == [0, 1, 1]
    assert found.pvalue[0] == pytest.approx(1.22884146179e-6, rel=1e-11)
    assert np.isnan([*found.pvalue[1:], *found.rho[1:]]).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cov": np.eye(3)}, "cov must be 2 by 2, like scores"),
        ({"cov": [[1, 0.5], [0, 1]]}, "not symmetric"),
        ({"cov": 1j * np.eye(2)}, "cov must hold real numbers"),
        ({"weights": [1, 2, 3]}, r"weights must have shape \(2,\)"),
        ({"weights": [1, np.inf]}, r"weights\[1\]=inf"),
        ({"scores": []}, "scores is empty"),
        ({"scores": np.ones((3, 2)), "weights": np.ones((4, 2))}, "do not broadcast"),
        ({"scores": [[1], [1, 2]], "cov": [np.eye(1), np.eye(3)]}, r"cov\[1\] must be 2 by 2"),
        ({"scores": np.ones(10_001), "cov": np.ones(10_001)}, "the limit is 10,000"),
        ({"rho": [0, 1.5]}, r"rho\[1\]=1.5 must be from 0 to 1"),
        ({"rho": [np.nan]}, r"rho\[0\]=nan"),
        ({"rho": []}, "rho must be a list"),
        ({"workers": 0}, "workers=0"),
    ],
)
def test_errors(changes, words):
    with pytest.raises(InvalidArgumentError, match=words):
        quadchi.skat_o(**{"scores": [1, 2], "cov": np.eye(2)} | changes)
