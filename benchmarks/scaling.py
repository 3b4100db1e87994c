"""Time and memory as forms and batches grow. Run by `make bench`; needs Linux for memory."""

import timing  # isort: skip

from functools import partial

import numpy as np

import quadchi

rng = np.random.default_rng(5)


def measure(x, *form):
    """Seconds, and the peak memory beyond input and output."""
    values, peak = timing.with_peak_memory(partial(quadchi.sf, x, *form))
    extra = f"{max(peak - values.nbytes / 2**20, 0):.0f}"
    (time,), (values,) = timing.race(partial(quadchi.sf, x, *form), rounds=1 if len(x) > 10**6 else 3)
    assert np.all(np.diff(values) <= 1e-12) and 0 < values[-1] <= values[0] < 1
    return time, extra


def growth():
    rows = []
    for n in (10**4, 10**5, 10**6, 2 * 10**6, 10**7):
        w = np.linspace(0.1, 1, n)
        for kind, form in (("central", (w,)), ("df = nc = weights", (w, w, w))):
            q = quadchi.QuadForm(*form)
            time, extra = measure(np.array([q.mean() + 3 * q.std()]), *form)
            rows.append([f"{n:,} terms, {kind}", f"{time / n * 1e9:.1f} ns a term", extra])
    for count in 10 ** np.arange(4, 8):
        w = np.tile(np.float32([6, 3, 1]), (count, 1))
        time, extra = measure(np.linspace(1, 100, count), w)
        rows.append([f"{count:,} forms of 3 terms", f"{time / count * 1e6:.2f} µs a form", extra])
    timing.table("Growth", ["Size", "Time", "Extra memory, MB"], rows)


if __name__ == "__main__":
    growth()
