"""Reduces one large matrix with LAPACK. It finds each eigenvalue to eps times the largest, and the error says so."""

import numpy as np

from .._calls.inputs import Array, Reals
from . import steps
from .inputs import EPS, Problem, precision
from .steps import Inspected, Quadratic, Reduced

# An eigenvalue this far below the largest has about six digits from LAPACK.
_SMALL_SHARE = 1e-9


class NotFinite(Exception):
    pass


class NotACovariance(Exception):
    pass


class NeedsJacobi(Exception):
    """The form is graded, LAPACK has lost its small eigenvalues, and it is small enough for the careful way."""


def reduce_large(problem: Problem, clip: bool) -> Reduced:
    n, c = len(problem.A), float(problem.c)
    b, mean = (np.zeros(n) if v is None else np.asarray(v, np.float64) for v in (problem.b, problem.mean))
    a_precision, cov_precision = precision(problem.A), precision(problem.cov)
    if not (abs(c) < np.inf and all(v is None or np.isfinite(v).all() for v in (problem.b, problem.mean))):
        raise NotFinite
    x = steps.standard_normal(mean)
    cov = None if problem.cov is None else np.asarray(problem.cov, np.float64)
    sd = x.sd if cov is None else np.sqrt(abs(cov.diagonal()))
    form = steps.inspect(problem.A, sd, a_precision)
    if not form.finite:
        raise NotFinite

    if cov is not None:
        given = steps.inspect_cov(cov, sd, cov_precision)
        if not given.finite:
            raise NotFinite
        plain = given.plain
        if plain and given.diagonal:  # only a change of units
            form = form._replace(matrix=form.matrix * sd * sd[:, None])
            b, x = b * sd, steps.standard_normal(mean / sd)
        elif (
            plain
            and form.diagonal
            and problem.b is None
            and (found := _sum_of_squares(form, c, mean, cov, cov_precision))
        ):
            return found
        elif normal := steps.large_normal(mean, cov, sd, plain, cov_precision, clip):
            x = normal
        else:
            raise NotACovariance

    matrix, scales = x.matrix(form)
    exact = form.diagonal and x.factor is None
    if problem.mean is not None and not exact and x.shift_cancels(form, np.full(len(scales), scales.max(initial=0))):
        x = x.about_mean()
    q, shift = x.quadratic(form, b, c, (matrix, scales)), x.shift
    w: Array
    if exact:
        w = matrix.diagonal()
    elif shift.any() or q.linear.any():
        w, vectors = np.linalg.eigh(matrix)
        shift, q = shift @ vectors, q._replace(linear=q.linear @ vectors)
    else:
        w = np.linalg.eigvalsh(matrix)

    # LAPACK's factor can hide the grading of the variables from M's own scales.
    has_small = not exact and len(w) > 0 and abs(w).min() < _SMALL_SHARE * abs(w).max()
    lost = has_small and (steps.is_widely_graded(scales) or steps.is_widely_graded(form.scales))
    if lost and n <= steps.MOST_FOR_JACOBI:
        raise NeedsJacobi
    how = {"mixed": not exact, "projector": form.projector, "doubt_zeros": lost}
    return steps.complete_squares(n, w, q, shift, x.shift_error, x.variance_error, precision=a_precision, **how)


def _sum_of_squares(form: Inspected, c: float, mean: Reals, cov: Reals, cov_precision: float) -> Reduced | None:
    """A positive diagonal A needs no factor of cov: the weights are its eigenvalues, in A's units.

    None if that leaves the rank of cov in doubt.
    """
    n, diagonal = len(cov), form.matrix.diagonal()
    if diagonal.min() <= 0:
        return None
    root = np.sqrt(diagonal)
    matrix = cov if (root == 1).all() else cov * root * root[:, None]
    w, vectors = np.linalg.eigh(matrix) if mean.any() else (np.linalg.eigvalsh(matrix), None)
    if w[0] <= max(_SMALL_SHARE, n * cov_precision) * w[-1]:
        noise, alike = 4 * n * EPS * w[-1], form.scales.max() <= 256 * form.scales.min()
        if not alike or cov_precision > EPS or w[0] < -noise or vectors is not None:
            return None
    shift = 0.0 if vectors is None else (root * mean) @ vectors / np.sqrt(w)
    zero = np.zeros(1)
    q = Quadratic(matrix, zero, c, form.scales, zero, 0.0)
    found = steps.complete_squares(n, w, q, 0.0, 0.0, 0.0, mixed=True)
    if vectors is None:
        return found
    # The round-off is in cov, so it leaves each w nc as it is, and does not add to the error in proportion to nc.
    nc, relative_error = np.square(shift)[::-1], found.first
    mean_error = EPS * float(np.linalg.norm(root * mean)) * np.sqrt(nc / found.weights)
    return found._replace(nc=nc, first=relative_error + mean_error, second=relative_error * nc)
