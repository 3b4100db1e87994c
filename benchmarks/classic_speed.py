"""The classic routines beside their peers, on arrays. Run by `make bench-classic`."""

import timing  # isort: skip

from functools import partial

import numpy as np
from fastlmmclib.quadform import qf as davies_c
from scipy import stats

from quadchi import classic


def qf_case(rng, terms, count, acc):
    lb = np.arange(1, terms + 1) ** -rng.uniform(0.7, 2, (count, 1)) * rng.uniform(0.5, 1.5, (count, terms))
    c = (lb * rng.chisquare(1, lb.shape)).sum(1)
    nc, n = np.zeros(terms), np.ones(terms, np.int32)

    def peer():
        return [1 - davies_c(point, row, n, nc, 0.0, 10**6, acc)[0] for point, row in zip(c, lb, strict=True)]

    ours = partial(classic.qf, lb, nc, n, 0, c, 10**6, acc, edition="c")
    return f"`qf`, {terms} terms, acc={acc:g}", "Davies' C", ours, peer, {"rtol": 0, "atol": 1e-13}


def cases(rng):
    for terms, count in ((3, 2000), (10, 8000), (100, 1000)):
        for acc in (1e-4, 1e-6):
            yield qf_case(rng, terms, count, acc)
    count = 300_000
    df = rng.uniform(1, 50, count)
    for most in (20, 1000):
        nc = rng.uniform(0, most, count)
        x = rng.noncentral_chisquare(df, nc)
        ours, peer = partial(classic.g01gc, x, df, nc, maxit=1000), partial(stats.ncx2.cdf, x, df, nc)
        yield f"`g01gc`, rlamda to {most}", "`ncx2.cdf`", ours, peer, {"rtol": 1e-10}
    p = rng.uniform(0.001, 0.999, count)
    yield "`ppchi2`", "`chi2.ppf`", partial(classic.ppchi2, p, df), partial(stats.chi2.ppf, p, df), {"rtol": 5e-7}


def main():
    print(timing.hardware())
    rows = []
    for name, peer_name, ours, peer, tolerance in cases(np.random.default_rng(1980)):
        (one, two, theirs), (result, threaded, expected) = timing.race(ours, partial(ours, workers=2), peer, rounds=7)
        np.testing.assert_allclose(result.value, expected, **tolerance)
        np.testing.assert_array_equal(result.value, threaded.value)
        rows.append([name, f"{one / len(expected) * 1e6:.2f}", peer_name, f"{theirs / one:.2f}", f"{one / two:.2f}"])
    timing.table("Classic routines", ["Case", "µs a value", "Peer", "Times the peer's speed", "`workers=2` gain"], rows)


if __name__ == "__main__":
    main()
