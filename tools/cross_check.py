"""Holds each vector kernel against the wide path on drawn forms. Run by `make cross-check`.

The two share the formula and little else: the wide path has its own saddle point, path, rule and arithmetic. A value
fails if they differ by more than their two estimates of error. An argument replaces the million forms.
"""

import sys

import numpy as np

import quadchi
import slow_forms
from quadchi._forms import kernels
from slow_forms import log_uniform

BATCH = 500


def general(rng, m, n):
    w = log_uniform(rng, -6, 0, m, n) ** rng.random((m, 1)) * np.where(
        rng.random((m, n)) < rng.random((m, 1)) - 0.3, -1, 1
    )
    df = np.where(rng.random((m, 1)) < 0.5, rng.integers(1, 4, (m, n)), log_uniform(rng, -0.5, 3, m, n))
    nc = log_uniform(rng, -2, 4, m, n) * (rng.random((m, n)) < rng.random((m, 1)) - 0.3)
    return w, df, nc, log_uniform(rng, -4, 1, m) * (rng.random(m) < 0.3)


def long_forms(rng, m, n):
    w = np.arange(1, n + 1.0) ** -rng.uniform(0, 2.5, (m, 1)) * rng.uniform(0.5, 1.5, (m, n))
    w *= np.where(rng.random((m, n)) < rng.random((m, 1)) - 0.5, -1, 1)
    return w, rng.choice([1, 0.3, 7]), log_uniform(rng, -2, 1, m, n) * (rng.random() < 0.5), np.zeros(m)


def one_term(rng, m):
    df = np.where(rng.random((m, 1)) < 0.5, rng.integers(1, 45, (m, 1)), log_uniform(rng, -1, 4, m, 1))
    return log_uniform(rng, -3, 3, m, 1), df, log_uniform(rng, -3, 4, m, 1) * (rng.random((m, 1)) < 0.6), np.zeros(m)


def drawn(rng, m):
    """About 5 m forms, by family."""
    n = rng.choice([2, 4, 12, 40], p=[0.3, 0.35, 0.3, 0.05])
    others = {"general": general(rng, m, n), "one term": one_term(rng, m), "long": long_forms(rng, m // 100, 600)}
    return slow_forms.families(rng, m, n) | others


def disagreement(rng, form):
    """For each form, the kernels' largest distance from the wide path, in units of the estimated errors."""
    q = quadchi.QuadForm(*form)
    x = slow_forms.points(rng, q, len(form[0]))
    found, before = {}, kernels.name
    try:
        for name in ("none", *kernels.SUPPORTED):
            kernels.use(name)
            found[name] = q.tails(x, workers=-1)
    finally:
        kernels.use(before)
    wide = found.pop("none")
    with np.errstate(invalid="ignore"):
        ratios = [
            np.where(ours == theirs, 0, abs(ours - theirs) / (tails.rel_error + wide.rel_error))
            for tails in found.values()
            for ours, theirs in ((tails.logcdf, wide.logcdf), (tails.logsf, wide.logsf))
        ]
    return np.max(ratios, axis=0)


def worst_by_family(count, batch=BATCH):
    rng, ratios = np.random.default_rng(12), {}
    while count > 0:
        for name, form in drawn(rng, batch).items():
            ratios.setdefault(name, []).extend(disagreement(rng, form))
            count -= len(form[0])
    return {name: (len(values), np.max(values)) for name, values in ratios.items()}


if __name__ == "__main__":
    table = worst_by_family(int(sys.argv[1]) if sys.argv[1:] else 10**6)
    for name, (forms, worst) in table.items():
        print(f"{name}: {forms:,} forms, at worst {worst:.2f} of the estimated error")
    sys.exit(not all(worst <= 1 for _, worst in table.values()))
