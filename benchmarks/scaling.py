"""Time and memory as forms and batches grow. Run by `make bench`; needs Linux for memory."""

import timing  # isort: skip

from functools import partial

import numpy as np

import quadchi

rng = np.random.default_rng(5)


def measure(x, w):
    """Seconds, and the peak memory beyond input and output."""
    values, peak = timing.with_peak_memory(partial(quadchi.sf, x, w))
    extra = f"{max(peak - values.nbytes / 2**20, 0):.0f}"
    (time,), (values,) = timing.race(partial(quadchi.sf, x, w), rounds=1 if len(x) > 10**6 else 3)
    assert np.all(np.diff(values) <= 1e-12) and 0 < values[-1] < values[0] < 1
    return time, extra


def growth():
    rows = []
    for n in 10 ** np.arange(3, 7):
        w = np.arange(1, n + 1) ** -0.7 * rng.uniform(0.5, 1.5, n)
        time, extra = measure(w.sum() + np.linspace(-2, 6, 20) * np.sqrt(2 * w @ w), w)
        rows.append([f"{n:,} terms", f"{time / 20 / n * 1e9:.1f} ns a term", extra])
    for count in 10 ** np.arange(4, 8):
        w = np.tile(np.float32([6, 3, 1]), (count, 1))
        time, extra = measure(np.linspace(1, 100, count), w)
        rows.append([f"{count:,} forms of 3 terms", f"{time / count * 1e6:.2f} µs a form", extra])
    timing.table("Growth", ["Size", "Time", "Extra memory, MB"], rows)


if __name__ == "__main__":
    growth()
