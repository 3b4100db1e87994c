"""Draws reference_outputs/oracle/drawn_cases.jsonl.gz: seeded cases of the hardest kinds, with their true values.

The values come from oracle.py or, where its polygon cannot reach, from closed forms in mpmath. Nothing here uses
quadchi. It takes about a quarter of an hour on two cores.
"""

import gzip
import json
import sys
from multiprocessing import Pool
from pathlib import Path

import mpmath as mp
import numpy as np

import oracle
import slow_forms

TARGET = Path(__file__).parent.parent / "reference_outputs" / "oracle" / "drawn_cases.jsonl.gz"
mp.mp.dps = 60


def short(values, digits=6):
    return np.array([float(f"{value:.{digits}g}") for value in np.atleast_1d(values)])


def spread(rng, low, high, n=None):
    return 10 ** rng.uniform(np.log10(low), np.log10(high), n)


def signs(rng, n):
    return rng.choice([-1, 1], n) if rng.random() < 0.6 else np.full(n, rng.choice([-1, 1]))


def sometimes(rng, values, chance=0.4):
    return values * (rng.random(np.shape(values)) < 0.7) * (rng.random() < chance)


def point(rng, w, df, nc, sigma):
    """A draw from the form, or a point whose Chernoff bound is between e^-1 and e^-1500."""
    if rng.random() < 0.3:
        return w @ rng.noncentral_chisquare(df, nc) + sigma * rng.normal()
    side, depth = rng.choice([-1, 1]), spread(rng, 1, 1500)
    w = side * w
    top, unit = max(w.max(), 0), max(abs(w).max(), sigma)
    low, high = 1e-12 / unit, 1e25 / unit
    for _ in range(80):
        p = np.sqrt(low * high)
        s, y = p / (1 + 2 * top * p), (1 + 2 * (top - w) * p) / (1 + 2 * top * p)
        x = np.sum(w * (df + nc / y) / y) + sigma**2 * s
        bound = s * x - np.sum(-df / 2 * np.log(y) + nc * w * s / y) - (sigma * s) ** 2 / 2
        low, high = (p, high) if bound < depth else (low, p)
    return side * x


def by_oracle(rng, w, df, nc=0.0, sigma=0.0, x=None, copies=1, unit=1):
    w = short(w)
    df, nc = (short(np.broadcast_to(v, w.shape)) for v in (df, nc))
    sigma = short(sigma)[0]
    x = short(point(rng, w, df * copies, nc * copies, sigma) if x is None else x, 12)[0]
    if sigma == 0 and x * w.max() <= 0 and x * w.min() <= 0 and w.min() * w.max() > 0:  # a draw underflowed to 0
        x = w[0]
    x, w, sigma = x * unit, w * unit, sigma * unit
    return x, w, df, nc, sigma, copies, oracle.reference(x, w, df * copies, nc * copies, sigma)


def logs(lower, upper, density, condition):
    pair = (mp.log(lower), mp.log1p(-lower)) if lower < upper else (mp.log1p(-upper), mp.log(upper))
    return float(pair[0]), float(pair[1]), None if density is None else float(mp.log(density)), float(condition)


def general(rng):
    n = rng.integers(1, 13)
    df = rng.integers(1, 6, n) if rng.random() < 0.6 else spread(rng, 0.1, 50, n)
    w = signs(rng, n) * spread(rng, 10 ** -rng.uniform(0, 5), 1, n)
    return by_oracle(rng, w, df, sometimes(rng, spread(rng, 0.01, 300, n)), sometimes(rng, spread(rng, 1e-4, 10)))


def small_df(rng):
    n = rng.integers(1, 5)
    df = rng.dirichlet(np.full(n, 3)) * rng.uniform(0.03, 0.1)
    return by_oracle(rng, signs(rng, n) * spread(rng, 1e-3, 1, n), df, sometimes(rng, spread(rng, 0.01, 30, n)))


def at_zero(rng):
    n = rng.integers(2, 7)
    w = spread(rng, 10 ** -rng.uniform(0, 8), 1, n) * np.r_[1, -1, rng.choice([-1, 1], n - 2)]
    df = rng.dirichlet(np.full(n, 3)) * rng.choice([0.05, 0.5, 1.9, 2.05, 3, 40])
    return by_oracle(rng, w, df, sometimes(rng, spread(rng, 0.01, 200, n)), x=0.0)


def near_zero_definite(rng):
    """The first term of the series at 0; the next is smaller by x/w."""
    n = rng.integers(1, 7)
    w, df = short(spread(rng, 1e-6, 1, n) * rng.choice([1, 1e200])), short(spread(rng, 0.02, 10, n))
    nc, x = short(sometimes(rng, spread(rng, 0.01, 100, n))), short(spread(rng, 1e-320, 1e-40))[0]
    half = mp.fsum(df) / 2
    lower = mp.fprod((x / (2 * mp.mpf(a))) ** (k / 2) for a, k in zip(w, df, strict=True))
    lower *= mp.exp(-mp.fsum(nc) / 2) / mp.gamma(half + 1)
    return x, w, df, nc, 0.0, 1, logs(lower, 1 - lower, lower * half / x, 2 * half)


def near_zero_indefinite(rng):
    """A difference of two gamma variables: a beta probability at 0, and Tricomi's function for the density."""
    w, df = short(spread(rng, 1e-4, 1, 2) * rng.choice([1, 1e200])), short(spread(rng, 0.01, 2, 2))
    x = short(spread(rng, 1e-320, 1e-40))[0]
    (a, b), (s, t) = (mp.mpf(k) / 2 for k in df), (2 * mp.mpf(v) for v in w)
    density = mp.mpf(x) ** (a + b - 1) * mp.hyperu(b, a + b, (1 / s + 1 / t) * x) / (mp.gamma(a) * s**a * t**b)
    lower = mp.betainc(a, b, 0, t / (s + t), regularized=True) + x * density / (a + b)
    found, side = logs(lower, 1 - lower, density, a + b), rng.choice([-1, 1])
    return side * x, side * w * [1, -1], df, np.zeros(2), 0.0, 1, (*found[:2][::side], *found[2:])


def sigma_alone(rng):
    sigma = short(spread(rng, 1e-200, 1e200))[0]
    x = short(sigma * rng.choice([-1, 1]) * spread(rng, 1e-3, rng.choice([10, 1e4])))[0]
    z, none = mp.mpf(x) / sigma, np.zeros(0)
    return x, none, none, none, sigma, 1, logs(mp.ncdf(z), mp.ncdf(-z), mp.npdf(z) / sigma, 2 * z * z)


def huge_df_or_nc(rng):
    n = rng.integers(1, 5)
    df = spread(rng, 0.5, rng.choice([10, 1e9]), n)
    nc = sometimes(rng, spread(rng, 1, 1e9, n), 0.5 if df.max() > 10 else 1)
    return by_oracle(rng, signs(rng, n) * spread(rng, 1e-4, 1, n), df, nc)


def shifts(rng):
    """Small weights with a large df or nc, which move the form more than they spread it."""
    w = np.r_[1, spread(rng, 1e-9, 0.03, 3)] * rng.choice([-1, 1], 4)
    mass = np.minimum(spread(rng, 0.1, 30, 3) / abs(w[1:]), 1e9)
    by_df = rng.random(3) < 0.6
    return by_oracle(rng, w, np.r_[spread(rng, 0.05, 4), np.where(by_df, mass, 1)], np.r_[0, np.where(by_df, 0, mass)])


def sixteen_decades(rng):
    n, unit = rng.integers(2, 10), rng.choice([1, 1e-200, 1e200])
    w, df = signs(rng, n) * spread(rng, 1e-16, 1, n), spread(rng, 0.3, 5, n)
    return by_oracle(rng, w, df, 0, sometimes(rng, spread(rng, 1e-16, 1)), unit=unit)


def many_tied_terms(rng):
    """10,000 terms, given as 10 or 20 and a number of copies."""
    n = rng.choice([10, 20])
    w = signs(rng, n) * spread(rng, 10 ** -rng.uniform(0, 6), 1, n)
    return by_oracle(rng, w, rng.choice([1, 1, 0.05, 2.5]), sometimes(rng, spread(rng, 0.01, 3, n)), copies=10000 // n)


def spectrum(rng, n=None):
    n = n or rng.integers(25, 120)
    w = signs(rng, n) * np.arange(1, n + 1) ** -rng.uniform(0, 2.5) * rng.uniform(0.5, 1.5, n)
    return by_oracle(rng, w, rng.choice([1, 1, 0.3]), sometimes(rng, spread(rng, 0.01, 3, n)))


def cancelling(name):
    def draw_one(rng):
        return by_oracle(rng, *(part[0] for part in slow_forms.families(rng, 1, rng.choice([4, 12, 40]))[name]))

    return draw_one


def one_term(rng):
    df = rng.integers(1, 45) if rng.random() < 0.5 else spread(rng, 0.05, 5000)
    return by_oracle(rng, signs(rng, 1) * spread(rng, 1e-3, 1e3), df, spread(rng, 1e-3, 5000) * (rng.random() < 0.6))


FAMILIES = {
    "general": (general, 1500),
    "total df near 0.05": (small_df, 500),
    "x at 0": (at_zero, 400),
    "x near 0, definite": (near_zero_definite, 400),
    "x near 0, indefinite": (near_zero_indefinite, 400),
    "sigma alone": (sigma_alone, 200),
    "df or nc to 1e9": (huge_df_or_nc, 600),
    "weights that shift": (shifts, 500),
    "16 decades": (sixteen_decades, 400),
    "25 to 120 terms": (spectrum, 150),
    "10,000 terms, tied": (many_tied_terms, 150),
    "10,000 terms": (lambda rng: spectrum(rng, 10000), 4),
    "thin ellipses": (cancelling("thin ellipses"), 150),
    "delta-gamma portfolios": (cancelling("delta-gamma portfolios"), 150),
    "F tests on many observations": (cancelling("F tests on many observations"), 150),
    "one term, drawn": (one_term, 500),
    "300 to 1,000 terms": (lambda rng: spectrum(rng, rng.integers(300, 1000)), 16),
}


def draw(job):
    number, index = job
    family = list(FAMILIES)[number]
    try:
        with np.errstate(all="ignore"):
            x, w, df, nc, sigma, copies, found = FAMILIES[family][0](np.random.default_rng([number, index]))
    except AssertionError:
        print(f"{family} {index}: the oracle cannot vouch for its value", file=sys.stderr, flush=True)
        return ""
    case = {"family": family, "x": x, "weights": list(w), "df": list(df), "nc": list(nc), "sigma": sigma}
    case |= dict(zip(("logcdf", "logsf", "logpdf"), found, strict=False))
    case |= {"rtol": short(1e-12 + 2e-15 * found[3], 2)[0]} | ({"copies": int(copies)} if copies > 1 else {})
    return json.dumps(case, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    jobs = [(number, index) for number, (_, count) in enumerate(FAMILIES.values()) for index in range(count)]
    with Pool() as pool:
        lines = pool.map(draw, jobs[::-1], chunksize=1)[::-1]
    TARGET.write_bytes(gzip.compress("".join(lines).encode(), mtime=0))
