"""Judges what a large mean makes of the eigenvalues and the entries that were taken as zero.

An eigenvalue w that is harmless by itself adds w shift**2 to its form. As in fortran/reduction/, that is its pull.
"""

import math

import numpy as np

from .._calls.inputs import Reals
from .._core import ratio_entries
from .commuting import Diagonal, Shared
from .scaled import bordered
from .standard import Quadratic, StandardRatio


def pull_errors(ratio: StandardRatio, a_null: Reals, b_null: Reals) -> list[float]:
    """The columns are the orthonormal directions in which each quadratic is taken to vanish: of y, or of (y, 1)."""
    with np.errstate(over="ignore", invalid="ignore"):
        return [
            _pull_error(q, null, ratio.y.shift, ratio.order, precision)
            for q, null, precision in zip((ratio.a, ratio.b), (a_null, b_null), ratio.precisions, strict=True)
        ]


def with_pull_counted(ratio: StandardRatio, a_null: Reals, b_null: Reals) -> StandardRatio:
    a, b, (a_error, b_error) = ratio.a, ratio.b, pull_errors(ratio, a_null, b_null)
    return ratio._replace(a=a._replace(loc_error=a.loc_error + a_error), b=b._replace(loc_error=b.loc_error + b_error))


def _pull_error(q: Quadratic, null: Reals, shift: Reals, order: int, precision: float) -> float:
    """0 if it is harmless. A projector is meant to ignore a mean in its null space, as in `from_matrix`."""
    if q.is_projector or not null.size or not shift.any():
        return 0.0
    matrix, scales, deflation = bordered(q, order, precision)
    mean, ignored = np.append(shift, 1), np.zeros(len(scales))
    ignored[: len(null)] = null @ (mean[: len(null)] @ null)

    # Round-off may be all that the matrix shows of the pull. What the rest leaves of the true value is the better
    # guide, unless the rest is huge itself.
    at_most = abs(ignored @ matrix @ ignored) + deflation.tolerance * (scales * ignored) @ ignored
    rest = (mean - ignored) @ matrix @ (mean + ignored)
    pull = float(np.fmin(at_most, abs(q.at_mean - rest)))

    return float(ratio_entries.pull_error(pull, _form_sd(q, shift), order, precision))


def magnifies_coupling(ratio: StandardRatio, shared: Shared) -> bool:
    """Whether the mean makes too much of the entries that keep A and B from commuting exactly."""
    if shared.basis is None:
        return False
    shift = ratio.y.shift
    with np.errstate(over="ignore", invalid="ignore"):
        turned_shift = shift @ shared.basis.vectors
        for q, diagonal, precision in zip((ratio.a, ratio.b), (shared.a, shared.b), ratio.precisions, strict=True):
            effect = _coupling_effect(diagonal, turned_shift, q.is_projector)
            if ratio_entries.pull_error(effect, _form_sd(q, shift), ratio.order, precision):
                return True
    return False


def _coupling_effect(diagonal: Diagonal, shift: Reals, is_projector: bool) -> float:
    """How far it moves the form: in its mean, and by its slopes. Within the null space, that is part of the pull."""
    if diagonal.coupling is None:
        return 0.0
    in_range = np.where(diagonal.values != 0, shift, 0)
    in_null_space = np.zeros_like(shift) if is_projector else shift - in_range
    moved_mean = in_range @ diagonal.coupling @ (in_range + 2 * in_null_space)
    slopes = 2 * diagonal.coupling @ (in_range + in_null_space)
    return float(abs(moved_mean) + np.linalg.norm(slopes))


def _form_sd(q: Quadratic, shift: Reals) -> float:
    return math.hypot(math.sqrt(2) * np.linalg.norm(q.matrix), *(2 * q.matrix @ shift + q.linear))
