"""Turns the arguments of a ratio into a numerator and a denominator in standard variables."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Array, Reals, require_finite
from .._reduction import semidefinite, steps
from .._reduction.inputs import (
    EPS,
    Problem,
    as_matrices,
    as_problem,
    in_real_variables,
    precision,
    real_matrices,
    symmetric,
)
from .._reduction.steps import Inspected, Normal, Quadratic
from .pencil import Scaled, ratio_range, zero_share

NAME = "QuadFormRatio"


class StandardRatio(NamedTuple):
    """2**power times a(y)/b(y), for y as in `x`. Both quadratics are of about unit size."""

    a: Quadratic
    b: Quadratic
    power: int
    x: Normal
    shares: tuple[float, float]  # of its scale within which an eigenvalue of each counts as zero
    support: tuple[float, float]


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
    A: Array, B: Array | None, mean: Array | None, cov: Array | None, circular: bool, clip: bool
) -> StandardRatio:
    try:
        with np.errstate(over="raise", invalid="raise", divide="ignore", under="ignore"):
            return _standardise(A, B, mean, cov, circular, clip)
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
        raise refusal(NAME, "the products of A, B, mean and cov overflow. Change their units.") from None


def _standardise(
    A: Array, B: Array | None, mean: Array | None, cov: Array | None, circular: bool, clip: bool
) -> StandardRatio:
    problem, b = Problem(A, None, np.zeros(()), mean, cov), np.eye(len(A)) if B is None else B
    if circular:
        problem, b = in_real_variables(problem), real_matrices(b) / (1 + (cov is None))
    n, precisions = len(problem.A), (precision(problem.A), precision(b))
    denominator = np.asarray(b, np.float64) if B is None else _semidefinite(b, B, clip)
    centre = np.zeros(n) if problem.mean is None else np.asarray(problem.mean, np.float64)

    sd = np.ones(n) if problem.cov is None else np.sqrt(abs(problem.cov.diagonal()), dtype=np.float64)
    forms = steps.inspect(problem.A, sd, precisions[0]), steps.inspect(denominator, sd, precisions[1])
    x: Normal | None = steps.standard_normal(centre)
    if problem.cov is not None:
        matrix, cov_precision = np.asarray(problem.cov, np.float64), precision(problem.cov)
        if n <= steps.MOST_FOR_JACOBI:
            importance = np.sum([form.scales / (form.scales.max() or 1) for form in forms], axis=0)
            x = steps.graded_normal(centre, matrix, importance, cov_precision, clip)
        else:
            plain = steps.inspect_cov(matrix, sd, cov_precision).plain
            x = steps.large_normal(centre, matrix, sd, plain, cov_precision, clip)
    if x is None:
        assert cov is not None
        raise refusal(NAME, semidefinite.why_refused("cov", (), cov, precision(cov.real)))

    shares = zero_share(n, precisions[0]), zero_share(n, precisions[1])
    x, quadratics = _quadratics(x, forms, 4 * n * EPS)
    (top, top_power), (bottom, bottom_power) = map(_normalised, quadratics)
    bordered = _bordered(top, shares[0]), _bordered(bottom, shares[1])
    if not (abs(bordered[1].matrix) > shares[1] * bordered[1].sizes()).any():
        raise refusal(NAME, "x'Bx is zero wherever x can be: B vanishes on mean and on the range of cov.")
    low, high = np.ldexp(ratio_range(*bordered), top_power - bottom_power).tolist()
    return StandardRatio(top, bottom, top_power - bottom_power, x, shares, (low, high))


def _semidefinite(b: Array, given: Array, clip: bool) -> Reals:
    """B's symmetric part, made again from its eigenvalues if some were negative by more than our own round-off."""
    matrix = symmetric(np.asarray(b, np.float64))
    roots = semidefinite.roots(matrix[None], precision(b), clip)
    if not roots.accepted[0]:
        raise refusal(NAME, semidefinite.why_refused("B", (), (given + given.conj().T) / 2, precision(b)))
    factor = roots.factors()[0]
    mended = factor @ factor.T
    change = abs(mended - matrix) / roots.units[0] / roots.units[0][:, None]
    return mended if change.max() > 4 * len(b) * EPS * roots.values.max() or (matrix.diagonal() < 0).any() else matrix


def _quadratics(x: Normal, forms: tuple[Inspected, Inspected], share: float) -> tuple[Normal, list[Quadratic]]:
    """The numerator and the denominator in y. Linear parts and constants that are only round-off are dropped."""
    zero = np.zeros(len(x.mean))
    matrices = [(symmetric(matrix), scales) for matrix, scales in map(x.matrix, forms)]

    def quadratic(i: int) -> Quadratic:
        q = x.quadratic(forms[i], zero, 0.0, matrices[i])
        if (abs(q.linear) <= share * q.linear_size).all():
            q = q._replace(linear=0 * q.linear, linear_size=0 * q.linear)
        return q._replace(constant=0.0, constant_size=0.0) if abs(q.constant) <= share * q.constant_size else q

    denominator = quadratic(1)
    if denominator.linear.any():
        # Measure y from the denominator's minimum, so that a huge r multiplies no round-off in its linear part.
        units = np.sqrt(np.where(denominator.scales > 0, denominator.scales, 1))
        step = np.linalg.lstsq(
            denominator.matrix / units / units[:, None], -denominator.linear / units / 2, rcond=1e-10
        )[0]
        x = x.moved(step / units)
    if any(x.shift_cancels(form, scales) for form, (_, scales) in zip(forms, matrices, strict=True)):
        x = x.about_mean()
    return x, [quadratic(0), quadratic(1)]


def _bordered(q: Quadratic, share: float) -> Scaled:
    """The quadratic as a form in (y, 1)."""
    half = q.linear[:, None] / 2
    matrix = np.block([[q.matrix, half], [half.T, np.full((1, 1), q.constant)]])
    last = max(q.constant_size, abs(q.constant)) or float(q.linear_size.max(initial=0))
    return Scaled(matrix, np.append(np.maximum(q.scales, np.square(q.linear_size) / (4 * last or 1)), last), share)


def _normalised(q: Quadratic) -> tuple[Quadratic, int]:
    """The quadratic at about unit size, and the power of two that was taken out."""
    power = math.frexp(abs(q.matrix).max(initial=0) or max(abs(q.linear).max(initial=0), abs(q.constant)))[1]
    return Quadratic._make(np.ldexp(part, -power) for part in q), power
