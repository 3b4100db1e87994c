"""Says why a form could not be reduced."""

from typing import NamedTuple

import numpy as np

from .._calls.errors import AccuracyWarning, InvalidArgumentError, warn
from .._calls.inputs import Array, first_breach, label
from .._calls.rows import place_in
from .._core import matrix_entries
from .inputs import CORE_AXES, NAME, Problem, precision
from .tolerances import symmetry_tolerance

NOT_FINITE, NO_COVARIANCE = map(matrix_entries.status_code, ("not_finite", "no_covariance"))
NO_VARIABLES = -1  # Python gives this status itself.


class Failure(NamedTuple):
    """Why the first form that failed did so."""

    message: str

    def report(self, result: object, on_fault: str) -> None:
        if on_fault == "raise":
            raise InvalidArgumentError(self.message, NAME, None, result)
        if on_fault == "warn":
            warn(AccuracyWarning(self.message, NAME, None, result))


def explain(problem: Problem, index: tuple[int, ...], at: tuple[int, ...], status: int, others: int) -> Failure:
    """Explains the failure of the form that is at `index` in a stack, or at `at` in a list."""
    text = f"the products of {label('A', at + index)}, mean and cov overflow. Change their units."
    if status == NO_VARIABLES:
        text = f"{label('A', at + index)} is empty: it must be a square matrix with at least one row."
    for name, part, core in reversed(list(zip(Problem._fields, problem, CORE_AXES, strict=True))):
        if part is None:
            continue
        place = place_in(part.shape[: part.ndim - core], index)
        item = np.asarray(part[place])
        if status == NOT_FINITE:
            text = why_not_finite(name, at + place, item) or text
        if status == NO_COVARIANCE and name == "cov":
            text = why_no_covariance(name, at + place, item)
    return Failure(f"{NAME}: {text}" + (f" Also at fault: {others:,} more of the forms." if others else ""))


def why_not_finite(name: str, index: tuple[int, ...], item: Array) -> str:
    """Names the first entry of this argument that is not finite. The text is empty if all are finite."""
    return first_breach(name, item, np.isfinite(item), "must be finite", index)


def why_no_covariance(name: str, index: tuple[int, ...], matrix: Array) -> str:
    """Says why the Fortran did not accept this real or complex matrix as a covariance."""
    tolerance = symmetry_tolerance(len(matrix), precision(matrix.real))
    matrix = matrix.astype(np.complex128 if matrix.dtype.kind == "c" else np.float64)
    sd = np.sqrt(abs(matrix.diagonal()))
    skew = abs(matrix - matrix.conj().T)
    excess = skew - tolerance * np.outer(sd, sd)
    if excess.max() > 0:
        i, j = map(int, np.unravel_index(np.argmax(excess), skew.shape))
        kind = "Hermitian" if matrix.dtype.kind == "c" else "symmetric"
        entries = f"{label(name, (*index, i, j))} and {label(name, (*index, j, i))}"
        return f"{label(name, index)} is not {kind}: {entries} differ by {skew[i, j]:.3g}."
    values = np.linalg.eigvalsh(matrix)
    return (
        f"{label(name, index)} is not positive semidefinite: its smallest eigenvalue is {values[0]:.3g} and its "
        f"largest {values[-1]:.3g}, which rounding to six digits does not explain. "
        "clip=True sets the negative ones to zero."
    )
