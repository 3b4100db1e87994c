"""Arguments whose last axis runs over terms, held so that any few rows can be fetched without copying the rest."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ._errors import refusal
from ._inputs import Array, Reals, label, numeric

MOST_TERMS = 10**7

Rows = slice | Array


def fetch(array: Array, leading: int, rows: Rows) -> Array:
    """The given rows of `array`, with its first `leading` axes counted as one."""
    if leading == 1:
        return array[rows]
    shape = array.shape[:leading]
    if leading == 0 or array.flags.c_contiguous:
        return array.reshape(int(np.prod(shape)), *array.shape[leading:])[rows]
    return array[np.unravel_index(np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows, shape)]


class Dense:
    """Rows of one length: an array."""

    def __init__(self, array: Array):
        self.given = array
        self.array = np.atleast_1d(array)
        self.shape: tuple[int, ...] = self.array.shape[:-1]
        self.lengths: Array = np.array(self.array.shape[-1])
        # A scalar, or a column with one entry for each form, stands for every term.
        self.stretches = array.ndim != 1

    def take(self, rows: Rows) -> tuple[Reals, Array]:
        """Those rows end to end, and their lengths."""
        block = fetch(self.array, len(self.shape), rows)
        return np.require(block, np.float64, ["C", "A"]).reshape(-1), np.full(len(block), self.lengths)

    def row(self, index: tuple[int, ...]) -> Array:
        return self.given[index + (...,)]  # noqa: RUF005

    def blocks(self) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Every value, as arrays with the index that leads to each."""
        yield (), self.given


class Ragged:
    """A list of rows, one for each form."""

    stretches = True

    def __init__(self, routine: str, name: str, rows: Sequence[Any]):
        self._routine, self._name = routine, name
        try:
            self.lengths: Array = np.fromiter(map(len, rows), np.intc, len(rows))
        except TypeError:  # a scalar stands for every term of its form
            rows = [np.atleast_1d(row) for row in rows]
            self.lengths = np.fromiter(map(len, rows), np.intc, len(rows))
        self._rows = rows
        self.shape: tuple[int, ...] = (len(rows),)

    def take(self, rows: Rows) -> tuple[Reals, Array]:
        chosen = self._rows[rows] if isinstance(rows, slice) else [self._rows[i] for i in rows]
        try:
            flat = np.concatenate(chosen, dtype=np.float64)
        except (TypeError, ValueError):
            flat = None
        if type(flat) is not np.ndarray or flat.ndim != 1:  # row by row, which names a bad one
            flat = np.concatenate([self.row((i,)) for i in np.arange(len(self._rows))[rows]], dtype=np.float64)
        return flat, self.lengths[rows]

    def row(self, index: tuple[int, ...]) -> Array:
        name = label(self._name, index)
        row = numeric(self._routine, name, self._rows[index[0]])
        if row.ndim != 1:
            raise refusal(self._routine, f"{name} must be one-dimensional, like the other rows of {self._name}.")
        return row

    def blocks(self) -> Iterator[tuple[tuple[int, ...], Array]]:
        return (((i,), self.row((i,))) for i in range(len(self._rows)))


Terms = Dense | Ragged


def _is_row(item: object) -> bool:
    if isinstance(item, list | tuple):
        return not item or not hasattr(item[0], "__len__")
    return getattr(item, "ndim", None) == 1


def as_terms(routine: str, name: str, value: Any) -> Terms:
    if getattr(value, "dtype", None) == np.dtype(object) and value.ndim == 1:
        value = list(value)
    terms: Terms
    if isinstance(value, list | tuple) and value and _is_row(value[0]):
        terms = Ragged(routine, name, value)
    else:
        try:
            terms = Dense(numeric(routine, name, value))
        except ValueError:
            if not (isinstance(value, list | tuple) and any(map(_is_row, value))):
                raise
            terms = Ragged(routine, name, value)
    if terms.lengths.max() > MOST_TERMS:
        raise refusal(routine, f"{name} has {terms.lengths.max():,} terms; the limit is {MOST_TERMS:,}.")
    return terms


def common_lengths(routine: str, terms: dict[str, Terms]) -> Array:
    """The number of terms of each form, once the arguments are seen to agree on it."""
    lengths, source = np.array(1), ""
    for name, argument in terms.items():
        own = argument.lengths
        if not source:
            # The weights decide, unless they are a scalar.
            if not (isinstance(argument, Dense) and argument.given.ndim == 0):
                lengths, source = own, name
            continue
        wrong = (own != lengths) & ((own != 1) | (not argument.stretches))
        if wrong.any():
            index = tuple(int(i) for i in np.unravel_index(np.argmax(wrong), wrong.shape))
            has, needs = (np.broadcast_to(n, wrong.shape)[index] for n in (own, lengths))
            where = f" in form {index[0]}" if index else ""
            raise refusal(
                routine,
                f"{name} has {has} terms{where} but {source} has {needs}. Give one value for each term, "
                "a scalar for all, or a column (shape (forms, 1)) with one value for each form.",
            )
    return lengths
