"""SKAT-O beside plain SKAT on the same genes. Run by `make bench`."""

import timing  # isort: skip

from functools import partial

import numpy as np

import quadchi

rng = np.random.default_rng(20)


def gene(variants, people=2000):
    """Null scores and their covariance: rare variants in some linkage, with the Beta(1, 25) weights."""
    frequencies = 10 ** rng.uniform(-2.7, -1.3, variants)
    draws = rng.uniform(size=(people, variants))
    for j in range(1, variants):
        draws[:, j] = np.where(rng.uniform(size=people) < 0.4, draws[:, j - 1], draws[:, j])
    G = (draws < 2 * frequencies) * 25 * (1 - frequencies) ** 24
    G -= G.mean(axis=0)
    return G.T @ rng.normal(size=people), G.T @ G


def one_by_one(test, genes):
    return [test(*own) for own in genes]


def skat(scores, cov):
    return quadchi.QuadForm.from_matrix(cov).sf(np.square(scores).sum(axis=-1))


def beside_skat():
    rows = []
    for variants, count in ((10, 200), (30, 200), (100, 30), (500, 6)):
        genes = [gene(variants) for _ in range(count)]
        stack = [np.array(part) for part in zip(*genes, strict=True)]
        calls = [partial(one_by_one, test, genes) for test in (quadchi.skat_o, skat)]
        calls += [partial(quadchi.skat_o, *stack), partial(skat, *stack), partial(quadchi.skat_o, *stack, workers=2)]
        times, values = timing.race(*calls, rounds=7)
        np.testing.assert_allclose(values[2].pvalues[:, 0], values[3], rtol=1e-9)
        ratios = times[0] / times[1], times[2] / times[3], times[2] / times[4]
        rows.append([variants, f"{1e3 * times[2] / count:.2f}", *(f"{ratio:.1f}" for ratio in ratios)])
    header = ["Variants", "ms a gene", "÷ SKAT, one by one", "÷ SKAT, as a stack", "`workers=2` gain"]
    timing.table("`skat_o` beside `from_matrix(cov).sf(...)`", header, rows)


def many_traits():
    rows = []
    for variants in (30, 200):
        cov = gene(variants)[1]
        scores = rng.multivariate_normal(np.zeros(variants), cov, 100)
        each_alone = partial(one_by_one, quadchi.skat_o, [(own, cov) for own in scores])
        times, values = timing.race(each_alone, partial(quadchi.skat_o, scores, cov), rounds=5)
        np.testing.assert_array_equal([found.pvalue for found in values[0]], values[1].pvalue)
        first = times[0] / len(scores)
        rows.append([variants, f"{(times[1] - first) / (len(scores) - 1) / first:.2f}"])
    timing.table("One gene with 100 traits", ["Variants", "Each further trait ÷ the first"], rows)


def genome():
    sizes = np.clip(rng.lognormal(3, 0.9, 400).round().astype(int), 1, 500)
    scores, covs = (list(part) * 50 for part in zip(*map(gene, sizes), strict=True))
    call = partial(quadchi.skat_o, scores, covs, workers=2, on_fault="ignore")
    peak = timing.with_peak_memory(call)[1]
    (seconds,), (found,) = timing.race(call, rounds=1)
    assert not found.ifault.any()
    row = [f"{len(covs):,} of {sizes.min()} to {sizes.max()} variants, median {np.median(sizes):.0f}", f"{seconds:.1f}"]
    timing.table("A genome, with `workers=2`", ["Genes", "Seconds", "Extra MB"], [[*row, f"{peak:.0f}"]])


if __name__ == "__main__":
    beside_skat()
    many_traits()
    genome()
