"""Reduces a quadratic in a normal vector to independent terms.

A normal x is written origin + factor @ y, with y ~ N(shift, I). A quadratic in x is then y'My + g'y + k, and in the
eigenvectors of M it is a sum of terms w y**2 + gamma y. Each step carries the size of its own round-off, which
decides what counts as zero.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Reals, numeric, require_finite
from .exact import split_sum
from .inputs import EPS, as_matrix, as_vector, indefinite, precision, representable, slack, symmetric


def norm(array: Reals) -> float:
    """The Euclidean norm, without overflow or underflow."""
    top = float(abs(array).max(initial=0))
    return top * float(np.linalg.norm(array / top)) if 0 < top < np.inf else top


def eigen(matrix: Reals, shift: Reals, linear: Reals) -> tuple[Reals, Reals, Reals]:
    """The eigenvalues, and the two vectors in the basis of the eigenvectors."""
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return matrix.diagonal().copy(), shift, linear
    if not (shift.any() or linear.any()):
        return np.linalg.eigvalsh(matrix).astype(np.float64), shift, linear
    values, vectors = np.linalg.eigh(matrix)
    return values, shift @ vectors, linear @ vectors


@dataclass(frozen=True)
class Quadratic:
    """y'My + g'y + k, and the round-off in an eigenvalue of M, in g and in k."""

    matrix: Reals
    linear: Reals
    constant: float
    eigenvalue_noise: float
    linear_noise: float
    constant_noise: float


@dataclass(frozen=True)
class Normal:
    """x = origin + factor @ y with y ~ N(shift, I). A factor of None is the identity."""

    mean: Reals
    factor: Reals | None
    origin: Reals
    shift: Reals

    def about_mean(self) -> "Normal":
        return replace(self, origin=self.mean, shift=np.zeros_like(self.shift))

    def moved(self, step: Reals) -> "Normal":
        """The same x, with y measured from `step`."""
        offset = step if self.factor is None else self.factor @ step
        return replace(self, origin=self.origin + offset, shift=self.shift - step)

    def quadratic(self, s: Reals, b: Reals, c: float = 0.0) -> Quadratic:
        """x'Sx + b'x + c as a quadratic in y."""
        rounding = 4 * len(s) * EPS
        linear = 2 * (s @ self.origin) + b
        linear_size = 2 * (abs(s) @ abs(self.origin)) + abs(b)
        constant = c + float(self.origin @ (s @ self.origin + b))
        constant_size = abs(c) + float(abs(self.origin) @ linear_size)
        matrix, size = s, 0.0
        if self.factor is not None:
            matrix = symmetric(self.factor.T @ s @ self.factor)
            linear, linear_size = linear @ self.factor, linear_size @ abs(self.factor)
            # What the sums in the product would come to if their terms had random signs. The product itself can
            # be all cancellation.
            sd = abs(self.factor).max(axis=1, initial=0)
            scaled = s * sd * sd[:, None]
            if top := float(abs(scaled).max()):
                squares = (self.factor / np.where(sd > 0, sd, 1)[:, None]) ** 2
                size = top * math.sqrt(((scaled / top) ** 2 @ squares.sum(axis=1) @ squares).max())
        size = max(size, _spectral_norm(matrix))
        return Quadratic(
            matrix, linear, constant, rounding * size, rounding * norm(linear_size), rounding * constant_size
        )

    def keeps_the_mean(self, q: Quadratic, s: Reals, b: Reals, c: float = 0.0) -> bool:
        """Whether `q` still has the right value at x = mean once its negligible eigenvalues are dropped.

        It has not where a variance is so small beside its mean that a negligible eigenvalue meets a huge shift.
        """
        if self.shift @ self.shift * q.eigenvalue_noise <= 1e-13 * norm(q.matrix):
            return True
        w, shift, linear = eigen(q.matrix, self.shift, q.linear)
        kept = q.constant + (np.where(abs(w) > q.eigenvalue_noise, w, 0) * shift + linear) @ shift
        size = abs(c) + abs(self.mean) @ (abs(s) @ abs(self.mean) + abs(b))
        return bool(abs(kept - c - self.mean @ (s @ self.mean + b)) <= 16 * len(s) * EPS * size + 1e-13 * norm(w))


def _spectral_norm(matrix: Reals) -> float:
    """The largest eigenvalue in size, to the factor or so that a threshold needs, by power iteration."""
    if not matrix.any():
        return 0.0
    vector = matrix[np.argmax(abs(matrix).max(axis=1))]
    for _ in range(8):
        vector = matrix @ (vector / norm(vector))
    return norm(vector)


def normal(routine: str, n: int, mean: Any, cov: Any) -> Normal:
    """N(mean, cov), with as much of the mean in `shift` as the range of cov holds."""
    centre = as_vector(routine, "mean", mean, n)
    if cov is None:
        return Normal(centre, None, np.zeros(n), centre)
    units, values, vectors = _factorise(routine, as_matrix(routine, "cov", cov, n), precision(cov))
    scaled = centre / units
    coordinates = scaled @ vectors
    outside = scaled - vectors @ coordinates
    if len(values) == n or norm(outside) <= 16 * n * EPS * norm(scaled):
        outside = np.zeros(n)
    return Normal(centre, units[:, None] * vectors * np.sqrt(values), units * outside, coordinates / np.sqrt(values))


def _factorise(routine: str, cov: Reals, eps: float) -> tuple[Reals, Reals, Reals]:
    """Units for the variables, and the positive eigenvalues and their vectors of cov in those units.

    Standard deviations come first, so that the variables' own units do not decide the rank. They fail if a
    variance is itself round-off, and then one unit serves all.
    """
    n = len(cov)
    common = math.sqrt(abs(cov).max()) or 1.0
    sd = np.sqrt(abs(cov.diagonal()))
    for units in (np.where(sd > 0, sd, common), np.full(n, common)):
        scaled = cov / units / units[:, None]
        skew = abs(scaled - scaled.T)
        if not skew.max() <= slack(n, eps):
            continue
        values, vectors = np.linalg.eigh(symmetric(scaled))
        if values[0] >= -slack(n, eps) * values[-1]:
            kept = values > max(max(4 * n * EPS, eps) * values[-1], -2 * values[0])
            vectors[~cov.any(axis=1)] = 0
            return units, values[kept], vectors[:, kept]
    if skew.max() > slack(n, eps):
        i, j = np.unravel_index(np.argmax(skew), skew.shape)
        raise refusal(
            routine,
            f"cov is not symmetric: cov[{i}, {j}] and cov[{j}, {i}] differ by {abs(cov[i, j] - cov[j, i]):.3g}.",
        )
    raise indefinite(routine, "cov", values * common**2)


def independent_terms(
    w: Reals, shift: Reals, linear: Reals, constant: float, linear_noise: float, constant_noise: float
) -> tuple[Reals, Reals, float, float, float]:
    """sum(w y**2 + linear y) + constant, for y ~ N(shift, I), as weights, nc, sigma and loc in two parts."""
    if norm(linear) <= linear_noise:
        linear = np.zeros_like(linear)
    curved = abs(w) > EPS / 64 * abs(linear)
    straight, straight_shift = linear[~curved], shift[~curved]
    w, shift, linear = w[curved], shift[curved], linear[curved]
    centre = linear / (2 * w)
    nc = (shift + centre) ** 2

    # Round-off in the eigenvectors leaks some of the curved directions' linear part into the straight ones.
    leak = min(8 * len(curved) * EPS * abs(w).max(initial=0) * norm(centre), 1e-8 * norm(linear))
    if norm(straight) <= linear_noise + leak:
        straight = np.zeros_like(straight)

    # Where the square's centre is far away, loc must cancel w nc to the last bit of the rounded nc.
    far = abs(centre) > 8 * (1 + abs(shift))
    parts = np.where(far, (w * shift + linear) * shift, -w * centre * centre)
    loc, loc_low = split_sum([math.fsum([constant, *parts, *(straight * straight_shift)])], -w[far], nc[far])
    if abs(loc) <= constant_noise + 8 * len(curved) * EPS * abs(parts).sum():  # a completed square
        loc = loc_low = 0.0
    return w, nc, norm(straight), loc, loc_low


def reduce(routine: str, a: Any, b: Any, c: Any, mean: Any, cov: Any) -> tuple[Reals, Reals, float, float, float]:
    """x'Ax + b'x + c as independent terms, the largest weight first."""
    s = symmetric(as_matrix(routine, "A", a))
    linear = as_vector(routine, "b", b, len(s))
    constant = numeric(routine, "c", c)
    if constant.ndim:
        raise refusal(routine, f"c must be a scalar, but has shape {constant.shape}.")
    require_finite(routine, "c", constant)
    with representable(routine):
        x = normal(routine, len(s), mean, cov)
        q = x.quadratic(s, linear, float(constant))
        if not x.keeps_the_mean(q, s, linear, float(constant)):
            x = x.about_mean()
            q = x.quadratic(s, linear, float(constant))
        w, shift, linear = eigen(q.matrix, x.shift, q.linear)
        order = np.argsort(-w)
        w = np.where(abs(w) > q.eigenvalue_noise, w, 0)
        return independent_terms(w[order], shift[order], linear[order], q.constant, q.linear_noise, q.constant_noise)
