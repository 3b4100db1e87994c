"""Seeded matrix problems of the hard kinds, and their reduction in mpmath at 80 digits. Nothing here uses quadchi.

A singular matrix is drawn as a product of thin factors. The reference takes that product exactly, and so has the
intended rank; the problem holds it rounded, as a user's would.
"""

from typing import NamedTuple

import mpmath as mp
import numpy as np

KINDS = ("plain", "graded", "linear", "singular and graded", "correlated", "far mean", "complex")


class Problem(NamedTuple):
    A: np.ndarray
    b: np.ndarray
    mean: np.ndarray
    cov: np.ndarray
    exact_a: mp.matrix
    exact_root: mp.matrix  # of cov

    @property
    def circular(self):
        return np.iscomplexobj(self.A)


def _exact(array):
    return mp.matrix(np.atleast_2d(array).tolist())


def _rounded(matrix):
    values = np.array(matrix.tolist(), complex)
    return values if values.imag.any() else values.real.copy()


@mp.workdps(80)
def draw(rng, kind, n):
    def normal(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if kind == "complex" else 0)

    def grading(chance):
        return 10 ** (rng.uniform(-8, 0, (n, 1)) * (kind not in ("plain", "correlated") and rng.random() < chance))

    singular = kind == "singular and graded"
    ranks = [rng.integers(1, n + 1) if singular and rng.random() < 0.7 else n + 3 for _ in range(2)]
    left, root = grading(0.6) * normal(n, ranks[0]), grading(0.8) * normal(n, ranks[1])
    if kind == "correlated":
        root = np.linalg.qr(normal(n, n))[0] * 10 ** rng.uniform(-5.5, 0, n)
    signs = rng.choice([-1, 1], ranks[0]) if rng.random() < 0.4 else np.ones(ranks[0])
    a, exact_root = _exact(left * signs) * _exact(left).H, _exact(root)
    cov = _rounded(exact_root * exact_root.H)
    if not singular:  # the rounded matrices are the problem
        a, exact_root = _exact(_rounded(a)), mp.cholesky(_exact(cov), tol=0)

    sd = np.sqrt(cov.diagonal().real)
    mean = sd * normal(n) * (10 ** rng.uniform(0, 6, n) if kind == "far mean" else rng.choice([0, 1, 5]))
    with_b = kind == "linear" or (kind in ("singular and graded", "complex") and rng.random() < 0.4)
    b = with_b * normal(n) * np.linalg.norm(left, axis=1) * 10 ** rng.uniform(-6, 0)
    return Problem(_rounded(a).astype(left.dtype), b, mean, cov, a, exact_root)


@mp.workdps(80)
def reduce(a, b, mean, root, circular=False):
    """Re(x'ax + b'x) for x = mean + root z, as weights, df, nc, sigma, and loc in two parts."""
    mean, b = _exact(mean).T, _exact(b).T
    values, vectors = mp.eigh(root.H * a * root)
    slopes = vectors.H * (root.H * (2 * a * mean + b))
    loc = mp.re((mean.H * a * mean)[0] + (b.H * mean)[0])
    size, share = max(map(abs, values)), mp.mpf(1) / (1 + circular)  # of a variable's variance in each real part
    weights, nc, variance = [], [], 0
    for value, slope in zip(values, slopes, strict=True):
        if abs(value) <= 1e-65 * size:
            variance += share * abs(slope) ** 2 * (abs(slope) > 1e-55 * size)
            continue
        weights.append(float(share * value))
        nc.append(float(share * abs(slope) ** 2 / (2 * mp.mpf(weights[-1])) ** 2))
        # Far from its centre a term is nearly linear, and loc must cancel the rounded numbers.
        loc -= mp.mpf(weights[-1]) * nc[-1] if nc[-1] > 1e4 else abs(slope) ** 2 / (4 * value)
    loc = loc if abs(loc) > 1e-60 * size else 0
    return weights, 1 + circular, nc, float(mp.sqrt(variance)), float(loc), float(loc - float(loc))
