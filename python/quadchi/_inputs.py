"""Turns what callers pass into numeric arrays, or says why it cannot."""

import numbers
import operator
import os
import reprlib
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import refusal

Array = NDArray[Any]
Reals = NDArray[np.float64]
OnFault = Literal["raise", "warn", "ignore"]

LARGEST_INTEGER = 2**31 - 1


def numeric(routine: str, name: str, value: object) -> Array:
    """`value` as an array of real numbers. An array keeps its type and strides, so nothing large is copied."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal(routine, f"{name} has rows of different lengths.") from None
    if array.dtype.kind == "O" and all(isinstance(item, numbers.Real | Decimal) for item in array.flat):
        try:
            array = array.astype(np.float64)
        except OverflowError:
            raise refusal(routine, f"{name} holds a number too large for double precision.") from None
    if array.dtype.kind not in "fiub":
        raise refusal(routine, f"{name} must hold real numbers, not {reprlib.repr(value)}.")
    if type(value) is not np.ndarray and hasattr(value, "filled") and np.ma.is_masked(value):
        return np.where(np.ma.getmaskarray(value), np.nan, array)  # type: ignore[call-overload]
    return array


def label(name: str, index: tuple[int, ...]) -> str:
    """How a caller would write that element, such as ``c[3]``."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def require(routine: str, name: str, array: Array, holds: Array, requirement: str, at: tuple[int, ...] = ()) -> None:
    """Refuses the first element of `array` for which `holds` is false."""
    if not holds.all():
        index = tuple(int(i) for i in np.unravel_index(np.argmin(holds), holds.shape))
        raise refusal(routine, f"{label(name, at + index)}={array[index].item()!r} {requirement}.")


def require_finite(routine: str, name: str, array: Array, at: tuple[int, ...] = ()) -> None:
    require(routine, name, array, np.isfinite(array), "must be finite", at)


def require_whole(routine: str, name: str, array: Array, limit: int, at: tuple[int, ...] = ()) -> None:
    if array.dtype.kind == "f":
        require(routine, name, array, array == np.floor(array), "must be a whole number", at)
    wide = array.astype(np.float64, copy=False)
    require(routine, name, array, wide <= limit, f"is above the limit of {limit:,}", at)
    require(routine, name, array, wide >= -LARGEST_INTEGER, "does not fit a 32-bit integer", at)


def check_on_fault(routine: str, on_fault: object) -> None:
    if not isinstance(on_fault, str) or on_fault not in ("raise", "warn", "ignore"):
        raise refusal(routine, f'on_fault={on_fault!r} must be "raise", "warn" or "ignore".')


def thread_count(routine: str, workers: Any) -> int:
    """The number of threads that `workers` asks for."""
    try:
        count = operator.index(workers)
    except TypeError:
        count = 0
    if count == -1:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if count < 1:
        raise refusal(routine, f"workers={workers!r} must be a positive integer, or -1 for every core.")
    return min(count, 256)
