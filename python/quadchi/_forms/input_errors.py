"""What round-off in the reduction of a matrix does to a value, and when that calls for a warning."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._calls.batch import Loop
from .._calls.inputs import Array, Reals
from .._core import engine_entries, matrix_entries
from .._reduction.reduced import InputErrors
from .._reduction.tolerances import MAX_QUIET_ERROR

FEW_DIGITS = engine_entries.fault_code("few_digits")
OVER_TERMS = 3  # the first so many of the errors run over terms
_FORMER_NAMES = {"first": "weight_error", "second": "nc_error", "third": "centre_error"}  # in pickles of version 2


def unpickled_errors(stored: dict[str, Any]) -> InputErrors:
    return InputErrors(**{_FORMER_NAMES.get(name, name): value for name, value in stored.items()})


# From a quantity's outputs, the error in the logarithm of the tail that was integrated, and its options:
# which values have lost too many digits.
Doubt = Callable[[Sequence[Array], Reals, Sequence[Any]], Array]


def _logarithm(value: Reals, is_logarithm: bool) -> Reals:
    return value if is_logarithm else np.log(value)


def _matters(log_value: Reals, error: Reals, is_logarithm: bool) -> Array:
    """A logarithm far below the doubles cannot have six decimals, and a value that underflows stays 0."""
    if is_logarithm:
        return np.asarray(error > MAX_QUIET_ERROR + 1e-12 * np.where(np.isfinite(log_value), abs(log_value), 0))
    return np.asarray((error > MAX_QUIET_ERROR) & ((log_value > -np.inf) | (error > 1)))


def doubtful_probability(outputs: Sequence[Array], error: Reals, options: Sequence[Any]) -> Array:
    (value, _, saddle, *_), (upper, is_logarithm, *_) = outputs, options
    log_value = _logarithm(value, is_logarithm)
    integrated = np.where(saddle == 0, log_value < 0, (saddle > 0) == upper)
    return _matters(log_value, np.where(integrated, error, error * np.expm1(-log_value)), is_logarithm)


def doubtful_density(outputs: Sequence[Array], error: Reals, options: Sequence[Any]) -> Array:
    return _matters(_logarithm(outputs[0], options[0]), error, options[0])


def doubtful_position(outputs: Sequence[Array], error: Reals, _options: Sequence[Any]) -> Array:
    """For a quantile or a tail's mean, which moves by the error over the slope of the tail's logarithm."""
    value, _, saddle, *_ = outputs
    return np.asarray((saddle != 0) & (error > MAX_QUIET_ERROR * np.maximum(1, abs(saddle * value))))


def with_input_errors(loop: Loop, doubt: Doubt | None) -> Loop:
    """An entry point of the engine that also takes the errors, and has one more output: their effect."""

    def run(
        m: int, weights: Any, df: Any, nc: Any, weight_error: Any, nc_error: Any, centre_error: Any, spans: Array,
        x: Any, sigma: Any, loc: Any, loc_low: Any, loc_error: Any, variance_error: Any, *options: Any,
    ) -> tuple[Array, ...]:  # fmt: skip
        outputs = loop(m, weights, df, nc, spans, x, sigma, loc, loc_low, *options)
        codes, saddle = outputs[1:3]
        error, reach, largest = matrix_entries.input_error(
            m, weights, weight_error, nc_error, centre_error, spans, saddle, x, loc, loc_error, variance_error
        )

        def cdf(points: Reals) -> Any:
            form_and_points = m, weights, df, nc, spans, np.where(error > 1, points, np.nan), sigma, loc, loc_low
            kernel, halt = options[-2:]
            return engine_entries.probability(*form_and_points, False, False, kernel, halt)[0]

        if doubt and largest > MAX_QUIET_ERROR:
            with np.errstate(all="ignore"):
                doubtful = doubt(outputs, error, options)
                # A tail with no digit cannot vouch for the other. That has six only if little lies within reach of x.
                if doubt is doubtful_probability and largest > 1:
                    doubtful |= cdf(x + reach) - cdf(x - reach) > MAX_QUIET_ERROR
                codes[(codes == 0) & doubtful] = FEW_DIGITS
        return (*outputs, error)

    return run
