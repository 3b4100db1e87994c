"""from_matrix beside the same steps written by hand, and Durbin-Watson beside least squares. Run by `make bench`."""

import timing  # isort: skip

from functools import partial

import numpy as np

import quadchi
from quadchi import QuadForm

rng = np.random.default_rng(11)


def by_hand(x, A, mean=None, cov=None, values_only=False):
    if cov is not None:
        root = np.linalg.cholesky(cov)
        A = root.swapaxes(-1, -2) @ A @ root
        mean = None if mean is None else np.linalg.solve(root, mean[..., None])[..., 0]
    if values_only:
        return quadchi.sf(x, np.linalg.eigvalsh(A))
    w, vectors = np.linalg.eigh(A)
    if mean is None:
        return quadchi.sf(x, w)
    return quadchi.sf(x, w, 1, (mean @ vectors if mean.ndim == 1 else np.einsum("mi,mij->mj", mean, vectors)) ** 2)


def ours(x, A, workers=1, **given):
    return QuadForm.from_matrix(A, workers=workers, **given).sf(x, workers=workers)


def problem(n, *shape):
    A, cov = (root @ root.swapaxes(-1, -2) / (2 * n) for root in rng.normal(size=(2, *shape, n, 2 * n)))
    return A, rng.normal(size=(*shape, n)), cov


def ratios(n, *shape):
    A, mean, cov = problem(n, *shape)
    for given in ({}, {"mean": mean}, {"cov": cov}, {"mean": mean, "cov": cov}):
        x = 1.2 * n * (1 + ("mean" in given))
        repeats = 1 if shape else max(1, min(300, 100_000 // n**2))
        calls = partial(ours, x, A, **given), partial(by_hand, x, A, **given)
        calls += () if "mean" in given else (partial(by_hand, x, A, **given, values_only=True),)
        times, values = timing.race_calls(*calls, repeats=repeats, rounds=5 if n > 200 or shape else 25)
        np.testing.assert_allclose(*values[:2], rtol=1e-8)
        yield f"{times[0] / times[1]:.2f}" + "".join(f" ({times[0] / time:.2f})" for time in times[2:])


def reductions():
    rows = [[f"{n:,} rows", *ratios(n)] for n in (2, 10, 50, 200, 1000)]
    rows += [[f"10⁵ of {n} rows", *ratios(n, 10**5)] for n in (2, 3)]
    header = ["Matrix", "A alone", "With a mean", "With cov", "With both"]
    timing.table("`from_matrix(...).sf(x)`: time ÷ that of `eigh` (`eigvalsh`) and `quadchi.sf` by hand", header, rows)

    A, mean, cov = problem(3, 10**6)
    peak = timing.with_peak_memory(partial(QuadForm.from_matrix, A, mean=mean, cov=cov, workers=2))[1]
    one, two = (partial(ours, 9, A, workers, mean=mean, cov=cov) for workers in (1, 2))
    times, values = timing.race(one, two, rounds=7)
    np.testing.assert_array_equal(*values)
    row = [
        "10⁶ of 3 rows, with both",
        f"{times[0] / times[1]:.2f}",
        f"{peak:.0f}",
        f"{(A.nbytes + mean.nbytes + cov.nbytes) / 2**20:.0f}",
    ]
    timing.table("A long stack", ["Stack", "`workers=2` gain", "Peak MB, the result included", "Input, MB"], [row])


def durbin_watson():
    rows = []
    for n in (10**5, 10**6, 10**7):
        design, y = np.c_[np.ones(n), np.linspace(0, 1, n), rng.normal(size=(n, 4))], rng.normal(size=n)
        fit = partial(np.linalg.lstsq, design, y, rcond=None)
        test = partial(quadchi.durbin_watson, y - design @ fit()[0], design)
        result, peak = timing.with_peak_memory(test)
        times, _ = timing.race(test, fit, rounds=3)
        assert 1e-4 < result.pvalue <= 1
        rows.append([f"{n:,}", f"{times[0]:.2f}", f"{times[0] / times[1]:.1f}", f"{peak * 2**20 / design.nbytes:.1f}"])
    timing.table(
        "Durbin-Watson, 6 regressors", ["Observations", "Seconds", "÷ `lstsq`", "Extra memory ÷ the design's"], rows
    )


if __name__ == "__main__":
    reductions()
    durbin_watson()
