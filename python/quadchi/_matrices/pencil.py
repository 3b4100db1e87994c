"""The eigenvalues of A - rB for every r, accurate also where r is huge or tiny, and the range of y'Ay / y'By."""

from typing import NamedTuple

import numpy as np

from .._calls.inputs import Reals
from .._core import matrix_entries
from .._reduction.inputs import EPS, symmetric
from .._reduction.steps import Eigen, Quadratic, eigen, is_widely_graded


class Scaled(NamedTuple):
    """A symmetric matrix, whose entry (i, j) counts as zero within share * sqrt(scales[i] * scales[j])."""

    matrix: Reals
    scales: Reals
    share: float

    def sizes(self) -> Reals:
        return np.outer(np.sqrt(self.scales), np.sqrt(self.scales))

    def turned(self, basis: Eigen) -> "Scaled":
        matrix = symmetric(basis.vectors.T @ self.matrix @ basis.vectors)
        scales = basis.turned(np.maximum(self.scales, abs(matrix).max(initial=0) * basis.mixed))
        return self._replace(matrix=matrix, scales=np.maximum(scales, abs(matrix.diagonal())))

    def cleaned_eigen(self) -> Eigen:
        """Eigenvalues by falling size, with those that count as zero set to 0."""
        values, vectors, scales, mixed = eigen(self.matrix, self.scales)
        values = np.where(abs(values) > self.share * scales, values, 0)
        order = np.argsort(-abs(values), kind="stable")
        return Eigen(values[order], vectors[:, order], scales[order], mixed)


class Aligned(NamedTuple):
    """Two matrices in a basis where every zero of the first, and of the second where the first is zero, is exact.

    The first is diagonal, with `rank` entries. On the rest the second is diagonal too. A huge multiple of the first
    then leaks no round-off into the small eigenvalues of their difference.
    """

    first: Eigen
    rank: int
    second: Scaled
    second_sizes: Reals  # of the round-off in each entry; 0 where it is exact


def align(first: Scaled, second: Scaled) -> Aligned:
    lead = first.cleaned_eigen()
    basis, n, rank = lead.vectors, len(lead.values), np.count_nonzero(lead.values)
    turned = second.turned(lead)
    # The null space is known only to within the round-off over the smallest eigenvalue outside it.
    tilt = min(float((lead.scales[:rank] / abs(lead.values[:rank])).max(initial=1)), 1e4)
    inner = Scaled(turned.matrix[rank:, rank:], turned.scales[rank:], second.share * tilt).cleaned_eigen()
    basis[:, rank:] = basis[:, rank:] @ inner.vectors
    scales = np.concatenate([turned.scales[:rank], inner.scales])
    live = flat = rank + np.count_nonzero(inner.values)
    if rank and flat < n:  # part the directions that only couple to the first's range from the idle ones
        coupling = (
            basis[:, :rank].T @ second.matrix @ basis[:, flat:] / np.sqrt(np.maximum(scales[:rank, None], 1e-300))
        )
        _, strengths, rotation = np.linalg.svd(coupling)
        basis[:, flat:], scales[flat:] = basis[:, flat:] @ rotation.T, scales[flat:].max()
        live += np.count_nonzero(strengths > second.share * tilt * np.sqrt(scales[flat]))

    result = Scaled(symmetric(basis.T @ second.matrix @ basis), scales, second.share * tilt)
    sizes = result.sizes()
    result.matrix[rank:, rank:] = np.diag(inner.values)
    result.matrix[live:] = result.matrix[:, live:] = 0
    # Unless the change of basis has mixed a graded matrix, in which case its zeros may hide small eigenvalues.
    if not (is_widely_graded(second.scales) and np.count_nonzero(basis) > n):
        sizes[rank:, rank:] = np.diag(np.where(inner.values != 0, inner.scales, 0))
        sizes[live:] = sizes[:, live:] = 0
    return Aligned(lead._replace(mixed=lead.mixed or inner.mixed), int(rank), result, sizes)


def ratio_range(a: Scaled, b: Scaled) -> tuple[float, float]:
    """The infimum and supremum of y'Ay / y'By, for B positive semidefinite and not zero."""
    lead, rank, second, _ = align(b, a)
    inner, coupling = second.matrix.diagonal()[rank:], second.matrix[:rank, rank:]
    if coupling[:, inner == 0].any():
        return -np.inf, np.inf
    coupling, inner = coupling[:, inner != 0], inner[inner != 0]
    schur = symmetric(second.matrix[:rank, :rank] - coupling / inner @ coupling.T)
    units = np.sqrt(abs(lead.values[:rank]))
    scales = (second.scales[:rank] + np.square(coupling) @ (1 / abs(inner))) / units**2
    standardised = schur / units / units[:, None]
    np.fill_diagonal(standardised, schur.diagonal() / abs(lead.values[:rank]))  # exact for diagonal matrices
    found = eigen(standardised, scales)
    order = np.argsort(found.values)
    values = found.values[order]
    noises = (a.share * found.scales + abs(found.values) * b.share * found.turned(lead.scales[:rank] / units**2))[order]
    if not inner.size and values[-1] - values[0] <= noises[0] + noises[-1]:  # the ratio is a constant
        return (float(np.trace(a.matrix) / np.trace(b.matrix)) if abs(values[0]) > noises[0] else 0.0,) * 2
    values = np.where(abs(values) > noises, values, 0)
    return -np.inf if (inner < 0).any() else float(values.min()), np.inf if (inner > 0).any() else float(values.max())


class Common(NamedTuple):
    """Two matrices that share their eigenvectors. A scale is 0 where its eigenvalue is exact."""

    basis: Eigen
    a: Reals
    a_scales: Reals
    b: Reals
    b_scales: Reals


def _common(a: Scaled, b: Scaled, given_exactly: bool) -> Common | None:
    """Matrices that commute, as in F and beta statistics or with B = I, have the eigenvectors of any mixture.

    A mixture would hide a graded matrix's small eigenvalues, so such a matrix is taken alone.
    """
    graded = [m for m in (a, b) if is_widely_graded(m.scales)]
    golden = (np.sqrt(5) - 1) / 2
    basis = eigen(*graded[0][:2]) if graded else eigen(a.matrix + golden * b.matrix, a.scales + b.scales)
    parts = []
    for given in (a, b):
        turned = given.turned(basis)
        values = turned.matrix.diagonal()
        if (abs(turned.matrix - np.diag(values)) > turned.share * turned.sizes()).any():
            return None
        kept = abs(values) > turned.share * turned.scales
        exact = given_exactly and np.count_nonzero(basis.vectors) == len(values)
        parts += [np.where(kept, values, 0), np.where(kept & (not exact), turned.scales, 0)]
    return None if len(graded) > 1 and np.count_nonzero(basis.vectors) > len(a.scales) else Common(basis, *parts)


class Pencil:
    """Diagonalises alpha A - beta B, for matrices of about unit size."""

    def __init__(self, a: Quadratic, b: Quadratic, shares: tuple[float, float], given_exactly: bool):
        self._a, self._b = Scaled(a.matrix, a.scales, shares[0]), Scaled(b.matrix, b.scales, shares[1])
        self._aligned: dict[bool, Aligned] = {}
        self.common = _common(self._a, self._b, given_exactly)

    def common_values(self, alpha: Reals, beta: Reals) -> tuple[Reals, Reals]:
        """The eigenvalues and their scales if the matrices commute. alpha is a power of two."""
        assert self.common
        _, a, a_scales, b, b_scales = self.common
        values, product_is_exact = alpha * a - beta * b, abs(np.frexp(b)[0]) == 0.5
        return values, abs(values) + alpha * a_scales + abs(beta) * (b_scales + np.where(product_is_exact, 0, abs(b)))

    def diagonalise(self, alpha: float, beta: float) -> Eigen:
        """An eigenvalue of 0 with a scale of 0 is exact. No other is to count as zero."""
        if self.common:
            values, scales = self.common_values(np.asarray(alpha), np.asarray(beta))
            return self.common.basis._replace(values=values, scales=scales)
        return self._rotate(alpha, beta)[0]

    def with_lesser(self, alpha: float, beta: float) -> tuple[Eigen, Reals, Reals]:
        """The same; the matrix that has the smaller factor, in that basis; and the size of what was summed for it."""
        if self.common:
            matrix = np.diag(self.common.a if abs(beta) >= alpha else self.common.b)
            return self.diagonalise(alpha, beta), matrix, abs(matrix)
        basis, lesser, turn = self._rotate(alpha, beta)
        return basis, turn.T @ lesser @ turn, abs(turn.T) @ abs(lesser) @ abs(turn)

    def _rotate(self, alpha: float, beta: float) -> tuple[Eigen, Reals, Reals]:
        """The eigenvalues, the lesser matrix in the aligned basis, and the rotation from that to the eigenvectors."""
        b_leads = abs(beta) >= abs(alpha)
        if b_leads not in self._aligned:
            self._aligned[b_leads] = align(self._b, self._a) if b_leads else align(self._a, self._b)
        lead, _, second, second_sizes = self._aligned[b_leads]
        first_factor, second_factor = (-beta, alpha) if b_leads else (alpha, -beta)
        matrix = second_factor * second.matrix + np.diag(first_factor * lead.values)
        sizes = abs(second_factor) * second_sizes + np.diag(
            abs(first_factor) * np.where(lead.values != 0, lead.scales, 0)
        )
        scales = matrix_entries.scales_of(len(sizes), sizes.ravel())

        live = np.flatnonzero(matrix.any(axis=1))
        found = eigen(matrix[np.ix_(live, live)], scales[live])
        values, vectors = np.zeros(len(matrix)), lead.vectors.copy()
        values[live], scales[live], vectors[:, live] = found.values, found.scales, vectors[:, live] @ found.vectors
        turn = np.eye(len(matrix))
        turn[np.ix_(live, live)] = found.vectors
        return Eigen(values, vectors, scales, lead.mixed or found.mixed), second.matrix, turn


def zero_share(variables: int, precision: float) -> float:
    return max(4 * variables * EPS, float(np.sqrt(variables)) * precision)
