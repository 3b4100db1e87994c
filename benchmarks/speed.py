"""The accurate engine beside its peers. Run by `make bench`. It fails if a value that it timed is wrong."""

import timing  # isort: skip

import warnings
from functools import partial

import gx2
import numpy as np
from fastlmmclib.quadform import qf as davies_c
from momentchi2 import hbe
from scipy import stats

import oracle
import quadchi

SIZES = (3, 10, 50, 200, 1000)
rng = np.random.default_rng(4)


def draw_weights(count, n):
    return np.arange(1, n + 1) ** -rng.uniform(0.7, 2, (count, 1)) * rng.uniform(0.5, 1.5, (count, n))


def draw_points(where, w, df=1.0, nc=0.0):
    if where == "body":
        return (w * rng.noncentral_chisquare(df, nc, w.shape)).sum(1)
    return quadchi.isf(1e-5 * rng.uniform(0.5, 2, len(w)), w, df, nc)


def oracle_error(values, x, w, df=1.0, nc=0.0):
    """The largest relative error of the first few upper tails."""
    df, nc = np.broadcast_to(df, w.shape), np.broadcast_to(nc, w.shape)
    count = max(1, min(10, 300 // w.shape[1]))
    error = max(abs(values[i] / np.exp(oracle.reference(x[i], w[i], df[i], nc[i])[1]) - 1) for i in range(count))
    assert error < 1e-12, error
    return error


def one_by_one(function, x, w, count):
    pairs = list(zip(x[:count].tolist(), w[:count], strict=True))
    return lambda: np.array([function(point, row) for point, row in pairs])


def gx2_sf(x, w):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(np.squeeze(gx2.cdf(x, w, np.ones(len(w)), np.zeros(len(w)), 0, 0, side="upper")))


def main_cells():
    rows, ratios = [], []
    for n in SIZES:
        ones, zeros = np.ones(n, np.int32), np.zeros(n)
        davies = partial(davies_c, dof=ones, noncentrality=zeros, lim=10**6, acc=1e-6)
        for where in ("body", "tail"):
            w = draw_weights(min(20000, 2_000_000 // n), n)
            x = draw_points(where, w)
            times, values = timing.race(
                partial(quadchi.sf, x, w),
                one_by_one(quadchi.sf, x, w, 2000),
                one_by_one(lambda point, row, davies=davies: davies(point, row)[0], x, w, 300),
                one_by_one(lambda point, row: 1 - hbe(row, point), x, w, 300),
            )
            slow_time, slow_values = timing.race(one_by_one(gx2_sf, x, w, 3), rounds=1)
            values += slow_values
            batch, single, *peers = (t / len(v) * 1e6 for t, v in zip(times + slow_time, values, strict=True))
            exact = values[0]
            np.testing.assert_array_equal(values[1], exact[:2000])
            np.testing.assert_allclose(values[2], exact[:300], rtol=0, atol=2e-6)
            errors = [np.max(abs(v / exact[: len(v)] - 1)) for v in values[2:]]
            ratios.append([peers[0] / batch, peers[0] / single, peers[1] / batch])
            rows.append(
                [n, where, f"{batch:.2f} ({oracle_error(exact, x, w):.0e})", f"{single:.1f}"]
                + [f"{time:,.0f} ({error:.0e})" for time, error in zip(peers, errors, strict=True)]
                + [f"{ratio:.0f}" for ratio in ratios[-1]]
            )
    rows.append(["geometric mean", *[""] * 6, *(f"{mean:.0f}" for mean in stats.gmean(ratios))])
    header = ["Terms", "x", "Batch", "One a call", "Davies' C", "`hbe`", "gx2"]
    header += ["Davies ÷ batch", "Davies ÷ one a call", "`hbe` ÷ batch"]
    timing.table("Upper tails: µs each (largest relative error)", header, rows)


def other_kinds():
    rows = []
    for n in SIZES:
        for where in ("body", "tail"):
            w = draw_weights(min(10000, 1_000_000 // n), n)
            kinds = [
                (w, 1.0, 0.0),
                (w, 1.0, rng.uniform(0, 2, w.shape)),
                (w * np.where(np.arange(n) % 2, -1, 1), 1.0, 0.0),
                (w, np.where(np.arange(n) < 2, 2.5, 1.0), 0.0),
                (w, rng.uniform(0.5, 1.5, w.shape), 0.0),
            ]
            points = [draw_points(where, *kind) for kind in kinds]
            calls = [partial(quadchi.sf, x, *kind) for x, kind in zip(points, kinds, strict=True)]
            times, values = timing.race(
                *calls, partial(quadchi.isf, calls[0](), w), partial(quadchi.QuadForm(w).gradient, points[0])
            )
            if n <= 200:
                for found, x, kind in zip(values, points, kinds, strict=False):
                    oracle_error(found, x, *kind)
            np.testing.assert_allclose(quadchi.sf(values[-2], w), values[0], rtol=1e-12)
            np.testing.assert_allclose(values[-1].x, -quadchi.pdf(points[0], w) / values[0], rtol=1e-9)
            rows.append([n, where, *(f"{time / times[0]:.1f}" for time in times[1:])])
    header = ["Terms", "x", "Non-central", "Indefinite", "Two terms of df 2.5", "Every df fractional"]
    header += ["Quantile", "Gradient"]
    timing.table("Cost beside a central probability", header, rows)


def one_form():
    count, rows = 20_000, []
    for n, decay in ((10, 1.3), (1000, 0), (1000, 0.7), (1000, 1.3), (1000, 2)):
        q = quadchi.QuadForm(np.arange(1, n + 1.0) ** -decay * rng.uniform(0.5, 1.5, n))
        x = q.rvs(count, rng)
        (time,), (values,) = timing.race(partial(q.sf, x))
        oracle_error(values, x, np.broadcast_to(q.weights, (count, n)))
        rows.append([n, decay, f"{time / count * 1e6:.2f}"])
    timing.table("One form at many points", ["Terms", "a", "µs a point"], rows)


def threads():
    lengths = np.minimum(3 + rng.pareto(0.7, 60000), 10**5).astype(int)
    batches = {
        "10 terms": draw_weights(400_000, 10),
        "1000 terms": draw_weights(30000, 1000),
        "ragged, 3 to 10⁵ terms": [draw_weights(1, n)[0] for n in lengths],
        "the same, longest last": [draw_weights(1, n)[0] for n in np.sort(lengths)],
    }
    rows = []
    for name, w in batches.items():
        x = np.array([row.sum() for row in w]) * rng.uniform(0.9, 1.5, len(w))
        (one, two), values = timing.race(partial(quadchi.sf, x, w), partial(quadchi.sf, x, w, workers=2), rounds=9)
        np.testing.assert_array_equal(*values)
        rows.append([name, f"{one / two:.2f}"])
    timing.table("Two threads", ["Batch", "`workers=2` gain"], rows)


if __name__ == "__main__":
    print(timing.hardware())
    quadchi.show_config()
    main_cells()
    other_kinds()
    one_form()
    threads()
