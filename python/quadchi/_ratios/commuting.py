"""Finds the eigenvectors that A and B share, if they commute, as they do in F and beta statistics or with B = I."""

import math
from typing import NamedTuple

import numpy as np

from .._calls.inputs import Reals
from .._reduction.tolerances import EPS
from .scaled import Eigen, Scaled, eigen, is_diagonal, is_widely_graded

_GOLDEN = (math.sqrt(5) - 1) / 2  # An irrational mixture of A and B keeps their eigenvalues apart.
_MIN_ROWS_FOR_SHORTCUT = 64  # Timings show that from here on it pays to do without the eigenvectors.


class Diagonal(NamedTuple):
    """A matrix in the shared eigenvectors. A scale is 0 where its eigenvalue is exact."""

    values: Reals
    scales: Reals


class Shared(NamedTuple):
    a: Diagonal
    b: Diagonal
    basis: Eigen | None  # None if y need not be rotated


def shared_eigenvalues(a: Scaled, b: Scaled, is_as_given: bool, is_central: bool) -> Shared | None:
    if is_diagonal(a.matrix) and is_diagonal(b.matrix):
        top, bottom = (_deflated(m, m.matrix.diagonal(), m.scales, is_as_given) for m in (a, b))
        return Shared(top, bottom, basis=None)

    # A few products with vectors of no pattern rule out most pairs, and recognise a projector.
    probes = np.sin(np.square(np.arange(1.0, 4 * len(a.scales) + 1))).reshape(-1, 4)
    a_probes, b_probes = a.matrix @ probes, b.matrix @ probes
    a_error, b_error = (m.deflation.tolerance * m.scales.max() for m in (a, b))
    allowed = a_error * b.deflation.sd + b_error * a.deflation.sd
    if np.linalg.norm(a.matrix @ b_probes - b.matrix @ a_probes) > 8 * allowed * np.linalg.norm(probes):
        return None
    graded = [m for m in (a, b) if is_widely_graded(m.scales)]
    can_skip_vectors = is_central and not graded and len(probes) > _MIN_ROWS_FOR_SHORTCUT
    if can_skip_vectors and (found := _on_projector(a, b, a_probes, b_probes)):
        return found

    # The eigenvectors of any mixture serve. That would hide a graded matrix's small eigenvalues, so it is taken alone.
    if len(graded) > 1:
        return None
    basis = eigen(*graded[0][:2]) if graded else eigen(a.matrix + _GOLDEN * b.matrix, a.scales + b.scales)
    diagonals = []
    for given in (a, b):
        rotated = given.rotated(basis)
        values = rotated.matrix.diagonal()
        coupling, sizes = rotated.matrix - np.diag(values), rotated.sizes()
        if (abs(coupling) > rotated.deflation.negligible(sizes)).any():
            return None
        diagonals.append(_deflated(given, values, rotated.scales))
    return Shared(diagonals[0], diagonals[1], basis)


def _deflated(matrix: Scaled, values: Reals, scales: Reals, is_exact: bool = False) -> Diagonal:
    is_zero = matrix.deflation.zeros(values, scales)
    return Diagonal(np.where(is_zero, 0, values), np.where(is_zero | is_exact, 0, scales))


def _on_projector(a: Scaled, b: Scaled, a_probes: Reals, b_probes: Reals) -> Shared | None:
    """If B is a multiple of a projector whose range holds A's, as in Moran's I, A's eigenvalues are enough."""
    n, trace = len(b.scales), float(np.trace(b.matrix))
    rank = round(2 * (trace / b.deflation.sd) ** 2)
    multiple = trace / rank
    for image in (a_probes, b_probes):
        if np.linalg.norm(b.matrix @ image - multiple * image) > 16 * math.sqrt(n) * EPS * np.linalg.norm(image):
            return None
    found = eigen(a.matrix, a.scales, with_vectors=False)
    on_range = np.zeros(n, float)
    on_range[np.argsort(abs(found.values))[n - rank :]] = 1
    top = _deflated(a, on_range * found.values, on_range * found.scales)
    return Shared(top, Diagonal(on_range * multiple, on_range * b.scales.max()), basis=None)
