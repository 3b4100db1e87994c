"""Calls the accurate engine, for one value or a batch."""

from functools import partial
from typing import Any

import numpy as np

from . import _config, _faults
from ._batch import Batch
from ._core import core
from ._inputs import Array, check_on_fault, numeric, thread_count
from ._results import unwrap
from ._terms import MOST_TERMS, as_terms

# As fortran/inversion/distribution.f90 numbers them.
QUANTITIES = {
    name: number
    for number, name in enumerate(
        ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf", "ppf", "isf", "tails", "moments", "support"), start=1
    )
}

# weights, df, nc, sigma, loc, and a correction to loc that is too small for loc to hold
Form = tuple[Any, Any, Any, Any, Any, float]

_SCALARS = frozenset({float, int, np.float64})
_CONSTANTS = {0: np.zeros(1), 1: np.ones(1)}
_DOUBLE = np.dtype(np.float64)


def prepare(routine: str, point: Any, form: Form) -> Batch:
    weights, df, nc, sigma, loc, loc_low = form
    terms = {"weights": weights, "df": df, "nc": nc}
    scalars = {"p" if routine in ("ppf", "isf") else "x": point, "sigma": sigma, "loc": loc, "loc_low": loc_low}
    return Batch(
        routine,
        {name: as_terms(routine, name, value) for name, value in terms.items()},
        {name: numeric(routine, name, value) for name, value in scalars.items()},
    )


def compute(batch: Batch, quantity: str, outputs: int, workers: int = 1) -> list[Array]:
    """The fault codes and the first `outputs` results of the quantity."""
    loop = partial(core.accurate_loop, QUANTITIES[quantity], _config.kernel)
    return batch.run(loop, (np.int8, *[np.float64] * outputs), thread_count(batch.routine, workers))


def evaluate(quantity: str, point: Any, form: Form, workers: int, on_fault: str) -> Any:
    """One of the eight functions."""
    check_on_fault(quantity, on_fault)
    if type(point) in _SCALARS and type(workers) is int and workers == 1:
        answer = _evaluate_one(quantity, point, *form)
        if answer == answer:
            return answer
    batch = prepare(quantity, point, form)
    codes, values = compute(batch, quantity, 1, workers)
    result = unwrap(values)
    _faults.report(batch, codes, result, on_fault)
    return result


def _evaluate_one(
    quantity: str, point: float, weights: Any, df: Any, nc: Any, sigma: Any, loc: Any, loc_low: float
) -> float:
    """A short cut for one plain form. NaN sends the call the long way, which also explains any fault."""
    if type(sigma) not in _SCALARS or type(loc) not in _SCALARS:
        return np.nan
    try:
        weights = _plain_vector(weights, None)
        df, nc = _plain_vector(df, len(weights)), _plain_vector(nc, len(weights))
        return core.accurate_one(
            QUANTITIES[quantity], _config.kernel, float(point), weights, df, nc, float(sigma), float(loc), loc_low
        )
    except (ValueError, OverflowError):
        return np.nan


def _plain_vector(value: Any, length: int | None) -> Array:
    kind = type(value)
    if kind in _SCALARS:
        return _CONSTANTS[value] if value in _CONSTANTS else np.array([value], _DOUBLE)
    if (kind is list or kind is tuple) and value and type(value[0]) in _SCALARS:
        value = np.array(value)
    elif kind is not np.ndarray:
        raise ValueError
    if value.ndim != 1 or not 0 < len(value) <= MOST_TERMS or length not in (None, len(value)):
        raise ValueError
    if value.dtype is not _DOUBLE and value.dtype.kind not in "fi":
        raise ValueError
    return np.ascontiguousarray(value, _DOUBLE)
