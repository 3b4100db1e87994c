"""Counts what a large mean makes of the eigenvalues that were taken as zero.

An eigenvalue w that is harmless by itself adds w shift**2 to its form. As in fortran/reduction/, that is its pull.
"""

import math

import numpy as np

from .._calls.inputs import Reals
from .._core import ratio_entries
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
    matrix, scales, rule = bordered(q, order, precision)
    mean, ignored = np.append(shift, 1), np.zeros(len(scales))
    ignored[: len(null)] = null @ (mean[: len(null)] @ null)

    # Round-off may be all that the matrix shows of the pull. What the rest leaves of the true value is the better
    # guide, unless the rest is huge itself.
    at_most = abs(ignored @ matrix @ ignored) + rule.share * (scales * ignored) @ ignored
    rest = (mean - ignored) @ matrix @ (mean + ignored)
    pull = float(np.fmin(at_most, abs(q.at_mean - rest)))

    sd = math.hypot(math.sqrt(2) * np.linalg.norm(q.matrix), *(2 * q.matrix @ shift + q.linear))
    return float(ratio_entries.pull_error(pull, sd, order, precision))
