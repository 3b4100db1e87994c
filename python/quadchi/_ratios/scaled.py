"""A symmetric matrix together with the size of its round-off, and its eigenvalues with their zeros made exact."""

import math
from typing import NamedTuple

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Array, Reals
from .._calls.threads import NO_HALT
from .._core import ratio_entries
from .._reduction.inputs import symmetric
from .standard import NAME, OVERFLOW, Quadratic, zero_share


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


def eigen(matrix: Reals, scales: Reals, with_vectors: bool = True) -> Eigen:
    if not len(matrix):
        return Eigen(scales, matrix, scales, False)
    values, vectors, scales, mixed, converged = ratio_entries.eigen(
        len(matrix), matrix.flatten(), scales, with_vectors, NO_HALT
    )
    if not converged:
        raise refusal(NAME, OVERFLOW)
    return Eigen(values, vectors, scales, bool(mixed))


def is_widely_graded(scales: Reals) -> bool:
    """Whether LAPACK could give the smallest eigenvalues six digits fewer than Jacobi's method."""
    return bool(1e-6 * scales.max(initial=0) > scales.min(initial=np.inf, where=scales > 0))


def is_diagonal(matrix: Reals) -> bool:
    return not matrix[:1, 1:].any() and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


class ZeroRule(NamedTuple):
    """fortran/reduction/zero_rule.f90, applied to the parts of one matrix."""

    share: float  # of its scale, within which a part is in doubt
    sd: float  # of the whole matrix's form
    order: int
    precision: float

    @classmethod
    def of(cls, matrix: Reals, order: int, precision: float) -> "ZeroRule":
        return cls(zero_share(order, precision), math.sqrt(2) * float(np.linalg.norm(matrix)), order, precision)

    def harmless_share(self) -> float:
        return float(ratio_entries.harmless(self.order, self.precision))

    def zeros(self, values: Reals, scales: Reals) -> Array:
        """Which of these eigenvalues count as zero."""
        if not len(values):
            return np.zeros(0, bool)
        return np.asarray(ratio_entries.find_zeros(len(values), values, scales, *self), bool)

    def negligible(self, sizes: Reals) -> Reals:
        """How large entries of these sizes may be, and count as zero."""
        return np.minimum(self.share * sizes, self.harmless_share() * self.sd)


class Scaled(NamedTuple):
    """Round-off in entry (i, j) is judged against sqrt(scales[i] * scales[j])."""

    matrix: Reals
    scales: Reals
    rule: ZeroRule

    def sizes(self) -> Reals:
        return np.outer(np.sqrt(self.scales), np.sqrt(self.scales))

    def turned(self, basis: Eigen) -> "Scaled":
        matrix = symmetric(basis.vectors.T @ self.matrix @ basis.vectors)
        scales = basis.turned(np.maximum(self.scales, abs(matrix).max(initial=0) * basis.mixed))
        return self._replace(matrix=matrix, scales=np.maximum(scales, abs(matrix.diagonal())))

    def cleaned_eigen(self) -> Eigen:
        """Eigenvalues by falling size, with those that count as zero set to 0."""
        values, vectors, scales, mixed = eigen(self.matrix, self.scales)
        values = np.where(self.rule.zeros(values, scales), 0, values)
        order = np.argsort(-abs(values), kind="stable")
        return Eigen(values[order], vectors[:, order], scales[order], mixed)


def bordered(q: Quadratic, order: int, precision: float) -> Scaled:
    """The quadratic as a form in (y, 1)."""
    n = len(q.linear)
    matrix = np.empty((n + 1, n + 1))
    matrix[:n, :n], matrix[n, n] = q.matrix, q.constant
    matrix[n, :n] = matrix[:n, n] = q.linear / 2
    last = max(q.constant_size, abs(q.constant)) or float(q.linear_size.max(initial=0))
    scales = np.append(np.maximum(q.sizes, np.square(q.linear_size / (2 * np.sqrt(last) or 1))), last)
    return Scaled(matrix, scales, ZeroRule.of(matrix, order, precision))
