"""One argument whose last axis runs over terms, held so that a few rows can be fetched without copying the rest."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .errors import refusal
from .inputs import Array, Reals, label, numeric

# Rows of an array whose leading axes count as one.
Selection = slice | Array
AsNumbers = Callable[[str, str, Any], Array]  # of the routine, the name and the value


def fetch(array: Array, leading: int, rows: Selection) -> Array:
    """The given rows of `array`, with its first `leading` axes counted as one."""
    if leading == 1:
        return array[rows]
    shape = array.shape[:leading]
    if leading == 0 or array.flags.c_contiguous:
        return array.reshape(math.prod(shape), *array.shape[leading:])[rows]
    return array[np.unravel_index(np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows, shape)]


def place_in(shape: tuple[int, ...], index: Sequence[Any]) -> tuple[int, ...]:
    """Where an argument of that shape holds its value for the element of a batch at `index`."""
    own_axes = index[len(index) - len(shape) :]
    return tuple(int(i) if extent > 1 else 0 for i, extent in zip(own_axes, shape, strict=True))


def project(rows: Selection, shape: tuple[int, ...], own: tuple[int, ...]) -> Selection:
    """For each of those rows of `shape`, the row of an argument that broadcasts to it; or the argument's only row."""
    size = math.prod(own)
    if size == math.prod(shape):
        return rows
    if size == 1:
        return slice(0, 1)
    index = np.unravel_index(np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows, shape)
    return np.asarray(np.ravel_multi_index(index[-len(own) :], own, mode="clip"))


class Dense:
    """Rows of one length: an array."""

    def __init__(self, array: Array):
        self.given = array
        self._array = array if array.ndim else array.reshape(1)
        self.shape: tuple[int, ...] = self._array.shape[:-1]
        self.lengths: int = self._array.shape[-1]
        # A scalar, or a column with one entry for each form, stands for every term.
        self.stretches = array.ndim != 1

    def take(self, rows: Selection) -> tuple[Reals, int]:
        """Those rows end to end, and their length."""
        return np.ascontiguousarray(fetch(self._array, len(self.shape), rows), np.float64).reshape(-1), self.lengths

    def row(self, index: tuple[int, ...]) -> Array:
        return self.given[index + (...,)]  # noqa: RUF005

    def blocks(self) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Every value, as arrays with the index that leads to each."""
        yield (), self.given


class Ragged:
    """A list of rows, one for each form."""

    stretches = True

    def __init__(self, routine: str, name: str, rows: Sequence[Any], as_numbers: AsNumbers = numeric):
        self._routine, self._name, self._as_numbers = routine, name, as_numbers
        self.has_scalars = False
        try:
            self.lengths: Array = np.fromiter(map(len, rows), np.intc, len(rows))
        except TypeError:  # a scalar stands for every term of its form
            arrays = [as_numbers(routine, label(name, (i,)), row) for i, row in enumerate(rows)]
            self.has_scalars = any(array.ndim == 0 for array in arrays)
            rows = [np.atleast_1d(array) for array in arrays]
            self.lengths = np.fromiter(map(len, rows), np.intc, len(rows))
        self.given = rows
        self.shape: tuple[int, ...] = (len(rows),)

    def take(self, rows: Selection) -> tuple[Reals, Array]:
        """Those rows end to end, and their lengths."""
        chosen = self.given[rows] if isinstance(rows, slice) else [self.given[i] for i in rows]
        try:
            flat = np.concatenate(chosen, dtype=np.float64, casting="safe")
        except (TypeError, ValueError):
            flat = None
        if type(flat) is not np.ndarray or flat.ndim != 1:  # row by row, which names a bad one
            flat = np.concatenate([self.row((i,)) for i in np.arange(len(self.given))[rows]], dtype=np.float64)
        return flat, self.lengths[rows]

    def row(self, index: tuple[int, ...]) -> Array:
        name = label(self._name, index)
        row = self._as_numbers(self._routine, name, self.given[index[0]])
        if row.ndim != 1:
            raise refusal(self._routine, f"{name} must be one-dimensional, like the other rows of {self._name}.")
        return row

    def blocks(self) -> Iterator[tuple[tuple[int, ...], Array]]:
        return (((i,), self.row((i,))) for i in range(len(self.given)))


Rows = Dense | Ragged
