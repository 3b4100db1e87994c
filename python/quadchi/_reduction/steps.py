"""The steps of a reduction one by one, for large matrices and for ratios. fortran/reduction/ has the mathematics.

A normal x is written origin + factor @ y, with y ~ N(shift, I). A quadratic in x is then y'My + linear'y + constant,
and in the eigenvectors of M it is a sum of independent terms. Each step carries the scale of its round-off, which
decides what counts as zero and gives the error.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._core import matrix_entries
from . import semidefinite
from .inputs import EPS

# Up to this many rows, the Fortran is as quick as a call of LAPACK.
SMALL = 64
# Up to this many, Jacobi's method takes under a second, and is used where LAPACK would lose an eigenvalue.
MOST_FOR_JACOBI = 400


class Reduced(NamedTuple):
    """Forms as independent terms, and their errors as fortran/reduction/completed_squares.f90 describes them."""

    weights: Reals
    nc: Reals
    first: Reals
    second: Reals
    third: Reals
    sigma: Reals
    loc: Reals
    loc_low: Reals
    loc_error: Reals
    variance_error: Reals
    terms: Array

    def of_one_form(self) -> "Reduced":
        """Without the padding, and with floats for the constants."""
        weights, nc, first, second, third, sigma, loc, loc_low, loc_error, variance_error, count = self
        if (terms := count.item()) < len(weights):
            weights, nc, first, second, third = (
                weights[:terms],
                nc[:terms],
                first[:terms],
                second[:terms],
                third[:terms],
            )
        constants = sigma.item(), loc.item(), loc_low.item(), loc_error.item(), variance_error.item()
        return Reduced._make((weights, nc, first, second, third, *constants, terms))


OVER_TERMS = Reduced._fields[:5]


class Inspected(NamedTuple):
    """The matrix of a form."""

    matrix: Reals  # its symmetric part
    scales: Reals  # in standardised variables
    finite: bool
    diagonal: bool
    projector: bool


def inspect(matrix: Array, sd: Reals, precision: float) -> Inspected:
    return Inspected(*matrix_entries.inspect_form(len(matrix), matrix.ravel("K"), sd, precision))


class InspectedCov(NamedTuple):
    finite: bool
    diagonal: bool
    plain: bool  # worth trying by Cholesky's method


def inspect_cov(cov: Reals, sd: Reals, precision: float) -> InspectedCov:
    finite, diagonal, projector, symmetric = matrix_entries.inspect_cov(len(cov), cov.ravel("K"), sd, precision)
    return InspectedCov(finite, diagonal, symmetric and not projector and cov.diagonal().min() > 0)


class Quadratic(NamedTuple):
    """y'My + linear'y + constant, and the sizes against which the round-off in each part is judged."""

    matrix: Reals
    linear: Reals
    constant: float
    scales: Reals
    linear_size: Reals
    constant_size: float


@dataclass(frozen=True)
class Normal:
    """x = origin + factor @ y with y ~ N(shift, I). A factor of None is the identity."""

    mean: Reals
    sd: Reals
    factor: Reals | None
    origin: Reals
    shift: Reals
    shift_error: Reals
    variance_error: Reals  # of y

    def about_mean(self) -> "Normal":
        return replace(self, origin=self.mean, shift=0 * self.shift, shift_error=0 * self.shift_error)

    def moved(self, step: Reals) -> "Normal":
        """The same x, with y measured from `step`."""
        offset = step if self.factor is None else self.factor @ step
        return replace(self, origin=self.origin + offset, shift=self.shift - step)

    def shift_cancels(self, form: Inspected, scales: Reals) -> bool:
        return bool(
            len(self.shift)
            and matrix_entries.shift_cancels(len(self.mean), form.matrix, self.sd, self.mean, scales, self.shift)
        )

    def matrix(self, form: Inspected) -> tuple[Reals, Reals]:
        """M and its scales."""
        if self.factor is None:
            return form.matrix, form.scales
        left = self.factor.T * form.matrix.diagonal() if form.diagonal else self.factor.T @ form.matrix
        sd = np.where(self.sd > 0, self.sd, 1)
        return left @ self.factor, (form.scales / sd / sd) @ np.square(self.factor)

    def quadratic(self, form: Inspected, b: Reals, c: float, matrix: tuple[Reals, Reals] | None = None) -> Quadratic:
        """x'Sx + b'x + c as a quadratic in y."""
        linear, linear_size, constant, constant_size = b, abs(b), c, 0.0
        if self.origin.any():
            linear = b + 2 * (form.matrix @ self.origin)
            linear_size = abs(b) + 2 * (abs(form.matrix) @ abs(self.origin))
            constant = c + float(self.origin @ (linear + b)) / 2
            constant_size = abs(c) + float(abs(self.origin) @ linear_size)
        if self.factor is not None:
            wanted = linear_size.any()
            linear, linear_size = linear @ self.factor, linear_size @ (abs(self.factor) if wanted else self.factor)
        m, scales = matrix or self.matrix(form)
        return Quadratic(m, linear, constant, scales, linear_size, constant_size)


def standard_normal(mean: Reals) -> Normal:
    zeros = np.zeros(len(mean))
    return Normal(mean, zeros + 1, None, zeros, mean, zeros, zeros)


def graded_normal(mean: Reals, cov: Reals, importance: Reals, precision: float, clip: bool) -> Normal | None:
    """By the factor that keeps a form with those scales graded. None if cov is refused."""
    n, sd = len(mean), np.sqrt(abs(cov.diagonal()))
    *found, definite = matrix_entries.standardise(n, cov.ravel(), False, precision, sd, importance, mean)
    if not definite:
        roots = semidefinite.roots(cov[None], precision, clip)
        if not roots.accepted[0]:
            return None
        *found, _ = matrix_entries.standardise(n, roots.factors().ravel(), True, precision, sd, importance, mean)
    factor, rank, origin, shift, shift_error, variance_error = found
    return Normal(mean, sd, factor[:, :rank], origin, shift[:rank], shift_error[:rank], variance_error[:rank])


def large_normal(mean: Reals, cov: Reals, sd: Reals, plain: bool, precision: float, clip: bool) -> Normal | None:
    """By LAPACK. Cholesky's factor is tried first if cov is `plain`. None if refused."""
    n = len(mean)
    try:
        factor = np.linalg.cholesky(cov) if plain else None
    except np.linalg.LinAlgError:
        factor = None
    if factor is not None:
        shift, shift_error, gain, definite = matrix_entries.place_mean(n, factor, sd, mean, precision)
        if definite:
            return Normal(mean, sd, np.asarray(factor, np.float64), np.zeros(n), shift, shift_error, 2 * EPS * gain)

    roots = semidefinite.roots(cov[None], precision, clip)
    if not roots.accepted[0]:
        return None
    kept = roots.values[0] > 0
    units, values, vectors = roots.units[0], roots.values[0][kept], roots.vectors[0][:, kept]
    scaled = mean / units
    coordinates, rounding = scaled @ vectors, EPS * float(np.linalg.norm(scaled))
    outside = scaled - vectors @ coordinates
    if kept.all() or np.linalg.norm(outside) <= 16 * n * rounding:
        outside[:] = 0
    root = np.sqrt(values)
    errors = rounding / root, 2 * EPS * values.max(initial=0) / values
    return Normal(mean, sd, units[:, None] * vectors * root, units * outside, coordinates / root, *errors)


def is_widely_graded(scales: Reals) -> bool:
    """Whether LAPACK could give the smallest eigenvalues six digits fewer than Jacobi's method."""
    return bool(1e-6 * scales.max(initial=0) > scales.min(initial=np.inf, where=scales > 0))


class Eigen(NamedTuple):
    values: Reals
    vectors: Reals
    scales: Reals
    mixed: bool  # every error was shared among all the directions

    def turned(self, scales: Reals) -> Reals:
        """Other scales, or variances of errors, in the basis of the vectors."""
        return np.full(len(scales), scales.max(initial=0)) if self.mixed else scales @ np.square(self.vectors)

    def turned_sizes(self, sizes: Reals) -> Reals:
        top = sizes.max(initial=0) or 1.0
        return np.asarray(top * np.sqrt(self.turned(np.square(sizes / top))))


def eigen(matrix: Reals, scales: Reals) -> Eigen:
    """The eigenvalues, to the precision of their own scales where that is affordable, and their vectors."""
    n = len(matrix)
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return Eigen(matrix.diagonal().copy(), np.eye(n), np.maximum(scales, abs(matrix.diagonal())), False)
    if n <= SMALL or (n <= MOST_FOR_JACOBI and is_widely_graded(scales)):
        scales = scales.copy()
        values, vectors, mixed, converged = matrix_entries.eigenvectors(n, np.array(matrix, order="F"), scales)
        if not converged:
            raise np.linalg.LinAlgError("the eigenvalues did not settle")
    else:
        (values, vectors), mixed = np.linalg.eigh(matrix), True
    return Eigen(values, vectors, np.full(n, max(scales.max(), abs(values).max())) if mixed else scales, bool(mixed))


def complete_squares(
    n: int, w: Array, q: Quadratic, shift: Any, shift_error: Any, variance_error: Any, *, precision: float = EPS,
    mixed: bool = False, keep_small: bool = False, projector: bool = False, doubt_zeros: bool = False,
) -> Reduced:  # fmt: skip
    """The terms of a quadratic of n variables that is given in its eigenvectors, where w is its matrix."""
    directions = w, shift, q.linear, q.scales, q.linear_size, shift_error, variance_error
    how = precision, mixed, keep_small, projector, doubt_zeros
    return Reduced(*matrix_entries.complete_squares(n, *directions, q.constant, q.constant_size, *how))
