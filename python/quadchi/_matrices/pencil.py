"""The eigenvalues of A - rB for every r, accurate also where r is huge or tiny, and the range of x'Ax / x'Bx."""

from dataclasses import dataclass

import numpy as np

from .._calls.inputs import Reals
from .._reduction.inputs import EPS, symmetric
from .._reduction.normal import Quadratic, eigen


def _clean_eigh(matrix: Reals, noise: float) -> tuple[Reals, Reals]:
    """Eigenvalues by falling size, with those within `noise` set to 0, and their vectors."""
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-abs(values))
    return np.where(abs(values) > noise, values, 0)[order], vectors[:, order]


@dataclass(frozen=True)
class Graded:
    """Two matrices in a basis where every zero of the first, and of the second where the first is zero, is exact.

    The first is diagonal, with `rank` entries. On the rest the second is diagonal too. A huge multiple of the first
    then leaks no round-off into the small eigenvalues of their difference.
    """

    basis: Reals
    first: Reals
    second: Reals
    rank: int


def graded(first: Reals, first_noise: float, second: Reals, second_noise: float) -> Graded:
    values, basis = _clean_eigh(first, first_noise)
    rank = np.count_nonzero(values)
    # The null space is known only to within the noise over the smallest eigenvalue outside it.
    if rank:
        second_noise *= min(abs(values[0] / values[rank - 1]), 1e4)
    inner, rotation = _clean_eigh(symmetric(basis[:, rank:].T @ second @ basis[:, rank:]), second_noise)
    basis[:, rank:] = basis[:, rank:] @ rotation
    live = flat = rank + np.count_nonzero(inner)
    if rank and flat < len(values):  # part the directions that only couple to the first's range from the idle ones
        _, couplings, rotation = np.linalg.svd(basis[:, :rank].T @ second @ basis[:, flat:])
        basis[:, flat:] = basis[:, flat:] @ rotation.T
        live += np.count_nonzero(couplings > second_noise)
    rotated = symmetric(basis.T @ second @ basis)
    rotated[rank:, rank:] = np.diag(inner)
    rotated[live:] = rotated[:, live:] = 0
    return Graded(basis, np.diag(values), rotated, int(rank))


def ratio_range(a: Reals, a_noise: float, b: Reals, b_noise: float) -> tuple[float, float]:
    """The infimum and supremum of y'Ay / y'By, for B positive semidefinite and not zero."""
    g = graded(b, b_noise, a, a_noise)
    inner, coupling = g.second.diagonal()[g.rank :], g.second[: g.rank, g.rank :]
    if coupling[:, inner == 0].any():
        return -np.inf, np.inf
    coupling, inner = coupling[:, inner != 0], inner[inner != 0]
    eliminated = coupling / inner @ coupling.T
    schur = symmetric(g.second[: g.rank, : g.rank] - eliminated)
    noise = a_noise + 4 * len(a) * EPS * abs(eliminated).max()
    scale = g.first.diagonal()[: g.rank]
    values, vectors = np.linalg.eigh(schur / np.sqrt(np.outer(scale, scale)))
    noises = (noise + abs(values) * b_noise) * (vectors**2 / scale[:, None]).sum(axis=0)
    if not inner.size and values[-1] - values[0] <= noises[0] + noises[-1]:  # the ratio is a constant
        return (float(np.trace(a) / np.trace(b)) if abs(values[0]) > noises[0] else 0.0,) * 2
    values = np.where(abs(values) > noises, values, 0)
    return -np.inf if (inner < 0).any() else float(values[0]), np.inf if (inner > 0).any() else float(values[-1])


def jacobi(matrix: Reals, carried: Reals) -> tuple[Reals, Reals]:
    """Eigenvalues by Jacobi's rotations, which keep the relative accuracy of a graded matrix's small ones.

    The rows of `carried` are returned in the basis of the eigenvectors. Each round rotates disjoint pairs at once.
    """
    matrix, carried, n = matrix.copy(), carried.copy(), len(matrix)
    seats = np.arange(n + n % 2)
    for _ in range(60):
        settled = True
        for _ in range(len(seats) - 1):
            seats[1:] = np.roll(seats[1:], 1)
            p, q = seats[: len(seats) // 2], seats[: len(seats) // 2 - 1 : -1]
            p, q = p[np.maximum(p, q) < n], q[np.maximum(p, q) < n]
            needed = abs(matrix[p, q]) > EPS * np.sqrt(abs(matrix[p, p])) * np.sqrt(abs(matrix[q, q]))
            if not needed.any():
                continue
            settled, p, q = False, p[needed], q[needed]
            pp, qq, pq = matrix[p, p], matrix[q, q], matrix[p, q]
            half_gap = qq / 2 - pp / 2
            tangent = pq / (half_gap + np.copysign(np.hypot(half_gap, pq), half_gap))
            cosine = 1 / np.hypot(1, tangent)
            sine = tangent * cosine
            for array in (matrix, matrix.T, carried):
                array[:, p], array[:, q] = (
                    cosine * array[:, p] - sine * array[:, q],
                    sine * array[:, p] + cosine * array[:, q],
                )
            matrix[p, p], matrix[q, q], matrix[p, q], matrix[q, p] = pp - tangent * pq, qq + tangent * pq, 0, 0
        if settled:
            return matrix.diagonal().copy(), carried
    raise np.linalg.LinAlgError("Jacobi's rotations did not settle")


class Pencil:
    """Diagonalises alpha A - beta B, for matrices of about unit size."""

    def __init__(self, a: Quadratic, b: Quadratic, shift: Reals):
        self._a, self._b, self._shift = a, b, shift
        self._graded: dict[bool, Graded] = {}
        # Matrices that commute, as in F and beta statistics or with B = I, share eigenvectors: those of a mixture.
        basis = np.linalg.eigh(a.matrix + (np.sqrt(5) - 1) / 2 * b.matrix)[1]
        diagonals = []
        for q in (a, b):
            rotated = basis.T @ q.matrix @ basis
            diagonal = rotated.diagonal().copy()
            np.fill_diagonal(rotated, 0)
            if abs(rotated).max(initial=0) <= q.eigenvalue_noise:
                diagonals.append(np.where(abs(diagonal) > q.eigenvalue_noise, diagonal, 0))
        self.common = (*diagonals, shift @ basis, a.linear @ basis, b.linear @ basis) if len(diagonals) == 2 else None

    def diagonalise(self, alpha: float, beta: float) -> tuple[Reals, Reals, Reals]:
        """The eigenvalues, and the shift and the linear part in the basis of the eigenvectors."""
        if self.common:
            a, b, shift, a_linear, b_linear = self.common
            return alpha * a - beta * b, shift, alpha * a_linear - beta * b_linear

        b_leads = abs(beta) >= abs(alpha)
        if b_leads not in self._graded:
            first, second = (self._b, self._a) if b_leads else (self._a, self._b)
            self._graded[b_leads] = graded(first.matrix, first.eigenvalue_noise, second.matrix, second.eigenvalue_noise)
        g = self._graded[b_leads]
        matrix = alpha * g.second - beta * g.first if b_leads else alpha * g.first - beta * g.second
        shift, linear = self._shift @ g.basis, (alpha * self._a.linear - beta * self._b.linear) @ g.basis

        live = np.flatnonzero(matrix.any(axis=1))
        matrix = matrix[np.ix_(live, live)]
        found = eigen(matrix, shift[live], linear[live])
        # The smaller tail hangs on the largest eigenvalue of its sign. If that is small, LAPACK has few digits of it.
        sides = found[0].max(initial=0), -found[0].min(initial=0)
        if g.rank < len(live) and min(sides) < 1e-3 * max(sides) and not 1e-3 * alpha < abs(beta) < 1e3 * alpha:
            values, carried = jacobi(matrix, np.stack([shift[live], linear[live]]))
            found = values, carried[0], carried[1]
        w = np.zeros(len(shift))
        w[live], shift[live], linear[live] = found
        return w, shift, linear
