"""What one small call costs, beside a peer. Run by `make bench`."""

import timing  # isort: skip

import numpy as np
from fastlmmclib.quadform import qf as davies_c
from scipy import stats

import quadchi
from quadchi import classic

rng = np.random.default_rng(9)


def cases():
    """A name, our call, the peer's name and call, and the tolerance within which their values must agree."""
    w = np.arange(1, 11) ** -1.3 * rng.uniform(0.5, 1.5, 10)
    nc, n, x = np.zeros(10), np.ones(10, np.int32), float(w.sum())
    points = x * np.linspace(0.5, 3, 5)
    listed = points.tolist()
    yield (
        "`classic.qf`, 10 terms, acc 1e-4",
        lambda: classic.qf(w, nc, n, 0.0, x, 50000, 1e-4, edition="c").value,
        "Davies' C",
        lambda: 1 - davies_c(x, w, n, nc, 0.0, 50000, 1e-4)[0],
        1e-13,
    )
    yield (
        "`classic.g01gc`",
        lambda: classic.g01gc(6.2, 7.5, 2.0).value,
        "`ncx2.cdf`",
        lambda: stats.ncx2.cdf(6.2, 7.5, 2.0),
        1e-13,
    )
    yield (
        "`classic.ppchi2`",
        lambda: classic.ppchi2(0.95, 4.0).value,
        "`chi2.ppf`",
        lambda: stats.chi2.ppf(0.95, 4.0),
        5e-7,
    )
    yield (
        "`sf` at five points",
        lambda: quadchi.sf(points, w),
        "five scalar calls",
        lambda: [quadchi.sf(v, w) for v in listed],
        0,
    )
    yield "`QuadForm(w)`", lambda: quadchi.QuadForm(w), "one scalar `sf`", lambda: quadchi.sf(x, w), None


def draws():
    w = rng.uniform(0.1, 1, (20000, 10))
    q = quadchi.QuadForm(w)
    times, values = timing.race(lambda: q.rvs(rng=rng), lambda: (w * rng.chisquare(1, w.shape)).sum(1), rounds=15)
    assert stats.ks_2samp(*values).pvalue > 1e-4
    return "`rvs` on 20,000 forms of 10 terms", "NumPy's draws", times


def one_of_a_batch():
    w = np.arange(1, 11) ** -rng.uniform(0.7, 2, (2000, 1)) * rng.uniform(0.5, 1.5, (2000, 10))
    x = (w * rng.chisquare(1, w.shape)).sum(1)
    pairs = list(zip(x.tolist(), w, strict=True))
    times, values = timing.race(lambda: [quadchi.sf(*pair) for pair in pairs], lambda: quadchi.sf(x, w), rounds=25)
    np.testing.assert_array_equal(*values)
    return "`sf`, 10 terms", "an element of a batch", [time / len(x) for time in times]


def main():
    found = [one_of_a_batch()]
    for name, ours, peer_name, peer, rtol in cases():
        times, values = timing.race_calls(ours, peer)
        if rtol is not None:
            np.testing.assert_allclose(*values, rtol=rtol)
        found.append((name, peer_name, times))
    rows = [
        [name, f"{ours * 1e6:,.1f}", peer, f"{ours / theirs:.2f}"] for name, peer, (ours, theirs) in (*found, draws())
    ]
    timing.table("Small calls", ["Call", "µs", "Peer", "Time ÷ the peer's"], rows)


if __name__ == "__main__":
    main()
