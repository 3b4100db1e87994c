"""Turns the arguments of a ratio into a numerator and a denominator in standard variables."""

from typing import Any, NamedTuple

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Array, Reals, require_finite
from .._calls.threads import NO_HALT
from .._core import ratio_entries
from .._reduction.failures import NO_COVARIANCE, why_no_covariance
from .._reduction.inputs import (
    Problem,
    as_matrices,
    as_problem,
    in_real_variables,
    precision,
    real_matrices,
    symmetric,
)
from .._reduction.reduced import flat
from .._reduction.tolerances import MEASURED_MARGIN, entry_tolerance

NAME = "QuadFormRatio"
OVERFLOW = "the products of A, B, mean and cov overflow. Change their units."


class Quadratic(NamedTuple):
    """y'(matrix)y + linear'y + constant. Round-off in each part is relative to its size."""

    matrix: Reals
    sizes: Reals  # a scale for each variable, as in fortran/reduction/input/matrix_structure.f90
    linear: Reals
    linear_size: Reals
    slopes: Reals  # the gradient at the mean, from the caller's matrix. The closing check needs only its length.
    constant: float
    constant_size: float
    loc_error: float  # These two are the error budget of the standardising.
    variance_error: float
    at_mean: float  # from the caller's matrix, in extended precision
    projector_at_mean: float  # the same, for the exact projector that the matrix stands for, if there is one
    allowance: float  # by which the closing check lets these two differ from the quadratic
    is_projector: bool

    def at(self, y: Reals) -> Any:
        return ((y @ self.matrix + self.linear) * y).sum(axis=-1) + self.constant

    def is_homogeneous(self) -> bool:
        return not (self.constant or self.linear.any())


class Variables(NamedTuple):
    """y ~ N(shift, I)."""

    shift: Reals
    shift_error: Reals
    variance_error: Reals


class StandardRatio(NamedTuple):
    """2**power times a(y)/b(y). Both quadratics are of about unit size."""

    a: Quadratic
    b: Quadratic
    power: int
    y: Variables
    order: int  # of the caller's matrices, in real variables
    precisions: tuple[float, float]  # of those
    is_as_given: bool  # There was no cov, so the matrices have no round-off of ours.


def checked(A: Any, B: Any, mean: Any, cov: Any, circular: bool) -> dict[str, Any]:
    """Private copies of the arguments, as arrays."""
    a, _, _, mean, cov = as_problem(NAME, A, None, 0, mean, cov, circular)
    given = {
        "A": a,
        "B": None if B is None else as_matrices(NAME, "B", B, a.shape[-1], circular),
        "mean": mean,
        "cov": cov,
    }
    for name, array in given.items():
        if array is not None:
            if array.ndim > (1 if name == "mean" else 2):
                raise refusal(NAME, f"{name} has shape {array.shape}, but a ratio takes no stacks.")
            require_finite(NAME, name, array)
    return {name: None if array is None else np.array(array) for name, array in given.items()}


def standardise(
    A: Array, B: Array | None, mean: Array | None, cov: Array | None, circular: bool = False, clip: bool = False,
    for_draws: bool = False, from_mean: bool = False,
) -> StandardRatio:  # fmt: skip
    """Takes the arguments that `checked` returns.

    `for_draws` asks for the factor of cov on which seeded draws depend, and not for the most accurate one. `from_mean`
    measures x from its mean, which serves where the closing check has failed.
    """
    problem, b = Problem(A, None, np.zeros((), float), mean, cov), np.eye(len(A)) if B is None else B
    if circular:
        problem, b = in_real_variables(problem), real_matrices(b) / (1 + (cov is None))
    n, precisions = len(b), (precision(problem.A), precision(b))
    unclipped, clipping_error, allowance = None, 0.0, 0.0
    if B is not None and not ratio_entries.is_semidefinite(n, b.ravel(), precisions[1], NO_HALT):
        clipped, clipping_error = _clipped(b, B, problem._replace(mean=None) if from_mean else problem, clip)
        if not clip:
            # The clipped matrix counts as the input only while the mean does not magnify the change.
            variances = np.eye(n) if problem.cov is None else problem.cov
            unclipped, allowance = b, MEASURED_MARGIN * abs(float(np.vdot(clipped - b, variances)))
        b = clipped

    given = map(flat, (problem.A, b, unclipped, problem.mean, problem.cov))
    matrices, vectors, constants, projectors, powers, y, rank, status = ratio_entries.standardise(
        n, *given, (*precisions, precision(problem.cov)), clip, for_draws, from_mean, NO_HALT
    )
    if status:
        is_cov = status == NO_COVARIANCE and cov is not None
        raise refusal(NAME, why_no_covariance("cov", (), np.asarray(cov)) if is_cov else OVERFLOW)

    def quadratic(k: int) -> Quadratic:
        matrix = matrices[: rank * rank, k].reshape(rank, rank)
        return Quadratic._make((matrix, *vectors[:rank, :, k].T, *constants[:, k].tolist(), 0.0, bool(projectors[k])))

    top, bottom = quadratic(0), quadratic(1)
    if bottom.is_homogeneous() and (bottom.matrix.diagonal() <= entry_tolerance(n, precisions[1]) * bottom.sizes).all():
        raise refusal(NAME, "x'Bx is zero wherever x can be: B vanishes on mean and on the range of cov.")
    clipping_error, allowance = np.ldexp([clipping_error, allowance], -powers[1]).tolist()
    bottom = bottom._replace(loc_error=bottom.loc_error + clipping_error, allowance=allowance)
    return StandardRatio(top, bottom, int(powers[0] - powers[1]), Variables(*y[:rank].T), n, precisions, cov is None)


def _clipped(b: Array, given: Array, problem: Problem, clip: bool) -> tuple[Reals, float]:
    """Returns B without its negative eigenvalues, and the error that their removal causes in x'Bx."""
    n = len(b)
    moments = np.eye(n) if problem.cov is None else np.asarray(problem.cov, np.float64)
    if problem.mean is not None:
        with np.errstate(over="ignore"):
            moments = moments + np.outer(problem.mean, np.asarray(problem.mean, np.float64))
        if not np.isfinite(moments).all():
            raise refusal(NAME, OVERFLOW)
    factor, rank, loc_error, accepted = ratio_entries.factor_denominator(
        n, symmetric(np.asarray(b, np.float64)).ravel(), moments.ravel(), precision(b), clip, NO_HALT
    )
    if not accepted:
        raise refusal(NAME, why_no_covariance("B", (), given / 2 + given.conj().T / 2))
    return factor[:, :rank] @ factor[:, :rank].T, loc_error
