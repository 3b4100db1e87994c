"""The integral behind a ratio's density: that of a form D at 0, weighted by another quadratic in the same variables.

D is the sum of w y**2 + linear y over independent y ~ N(shift, 1), plus a constant. Tilted by exp(s D), each y is still
normal, with variance v = 1/(1 - 2 w s) and mean v (shift + s linear). So the weight's mean is known at each node of D's
contour, and it multiplies the density's integrand there. Both functions give a logarithm and a fault code.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._calls.threads import NO_HALT
from .._core import engine_entries
from .._forms import engine, kernels
from .._forms.input_errors import FEW_DIGITS, SIX_DIGITS
from .._reduction.inputs import EPS


class Directions(NamedTuple):
    w: Reals
    linear: Reals
    shift: Reals


class Weight(NamedTuple):
    """y'(matrix)y + linear'y + constant. `sizes` scale the round-off in the matrix."""

    matrix: Reals
    sizes: Reals
    linear: Reals
    constant: float

    def mean(self, variances: Array, means: Array) -> tuple[Array, Reals]:
        """For each row of the y's variances and means; and the size of what was summed."""
        value = variances @ self.matrix.diagonal() + self.constant
        size = abs(variances) @ self.sizes.diagonal() + abs(self.constant)
        if means.any():
            value = value + ((means @ self.matrix + self.linear) * means).sum(axis=-1)
            size = size + ((abs(means) @ self.sizes + abs(self.linear)) * abs(means)).sum(axis=-1)
        return value, size


class _Contour(NamedTuple):
    """As fortran/inversion/contours.f90 describes it, with the side in the signs of `saddle` and `top`."""

    zeta: Array
    weights: Array
    saddle: float
    log_unit: float
    top: float
    y_top: float


def _contour(form: engine.Form, of_density: bool, room: int = 512) -> _Contour | None:
    terms: Any = form.batch("pdf").terms.of_one_form()
    count, *nodes, saddle, log_unit, top, y_top = engine_entries.nodes(
        *terms, 0.0, *form.constants, of_density, room, kernels.number, NO_HALT
    )
    if count > room:
        return _contour(form, of_density, count)
    zeta, weights = (parts[0, :count] + 1j * parts[1, :count] for parts in nodes)
    return _Contour(zeta, weights, saddle, log_unit, top, y_top) if count else None


def _integrand(path: _Contour, d: Directions, weight: Weight) -> tuple[Array, Reals]:
    y = path.y_top + 2 * path.saddle * (path.top - d.w)
    u = np.where(np.isfinite(y), 2 * path.saddle * d.w / y, -1)
    variances = 1 / y / (1 - u * path.zeta[:, None])
    value, size = weight.mean(variances, variances * (d.shift + path.saddle * (1 + path.zeta[:, None]) * d.linear))
    return path.weights * value, abs(path.weights) * size


def inside(form: engine.Form, d: Directions, weight: Weight) -> tuple[float, int]:
    logcdf, lower_code, saddle = engine.compute(engine.LOGCDF, 0.0, form)[:3]
    logsf, upper_code = engine.compute(engine.LOGSF, 0.0, form)[:2]
    if saddle == 0 and -math.inf in (logcdf, logsf):  # round-off has put an eigenvalue on the wrong side
        return -math.inf, FEW_DIGITS

    # The weight often falls like 1/s. The tail's contour is then long enough, and it exists where D's density does not.
    for of_density in (False, True):
        if path := _contour(form, of_density):
            values, sizes = _integrand(path, d, weight)
            total = values.imag.sum()
            if abs(values[-1]) <= max(1e-13 * total, EPS * sizes[-1] * 8):
                error = 4 * EPS * sizes.sum() / total
                if not 0 < error < 0.1:
                    break
                value = path.log_unit + math.log(abs(path.saddle)) + math.log(total)
                return value, FEW_DIGITS if error > SIX_DIGITS else lower_code or upper_code
    if engine.compute(engine.LOGPDF, 0.0, form)[0] == math.inf and abs(_at_the_vertex(d, weight)) > 0:
        return math.inf, 0
    return math.nan, engine.INACCURATE


def _at_the_vertex(d: Directions, weight: Weight) -> float:
    """The weight's mean as s grows without end, which holds every y that D squares at its vertex."""
    free = d.w == 0
    value, size = weight.mean(free.astype(float), np.where(free, d.shift, -d.linear / (2 * d.w)))
    return float(value) if value > 64 * EPS * size else 0.0


def at_an_end(form: engine.Form, d: Directions, weight: Weight) -> tuple[float, int]:
    """The limit from inside the support, where D is semidefinite."""
    log_density = engine.compute(engine.LOGPDF, 0.0, form)[0]
    mean = _at_the_vertex(d, weight)
    return log_density + math.log(mean) if mean and log_density > -math.inf else -math.inf, 0
