"""Broadcasts a call's arguments and feeds them to a Fortran loop in chunks, on one thread or several."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._errors import refusal
from ._inputs import Array, Reals
from ._terms import Rows, Terms, common_lengths, fetch

# (a, b, c, bounds, args, out, done) -> done, as fortran/core.f90 describes.
Loop = Callable[[Reals, Reals, Reals, Array, Reals, Reals, int], int]

# Work is counted in terms, and an element costs this many besides its own.
_ELEMENT_COST = 64
# Bounds a chunk's memory at about 8 MB. Smaller chunks make the allocator return and refault pages at every turn.
_CHUNK_COST = 2**20

_NO_TERMS = np.zeros(1)


class Batch:
    """The elements of one call: every combination of a form and its scalar arguments.

    With `stretch`, a value that stands for every term is repeated for each; otherwise Fortran gets it once.
    """

    def __init__(self, routine: str, terms: dict[str, Terms], scalars: dict[str, Array], stretch: bool = False):
        self.routine, self.terms, self.scalars, self._stretch = routine, terms, scalars, stretch
        shapes = {name: argument.shape for name, argument in (terms | scalars).items()}
        try:
            self.shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            aside = f" (without the last axis of {', '.join(terms)}, which runs over terms)" if terms else ""
            raise refusal(routine, f"these shapes do not broadcast together: {listed}{aside}.") from None
        self.lengths = common_lengths(routine, terms)
        self.size = math.prod(self.shape)

    def run(self, loop: Loop, dtypes: Sequence[DTypeLike], threads: int) -> list[Array]:
        """The loop's outputs, the fault codes first, each with the shape of the batch."""
        outputs = [np.empty(self.size, dtype) for dtype in dtypes]
        chunks = self._chunks(threads)
        lock = threading.Lock()
        failures: list[BaseException] = []

        def work() -> None:
            try:
                while not failures:
                    with lock:
                        chunk = next(chunks, None)
                    if chunk is None:
                        return
                    arguments = self._arguments(chunk)
                    out = np.empty((len(outputs), chunk.stop - chunk.start))
                    done = 0
                    while done < out.shape[1] and not failures:
                        done = loop(*arguments, out.T, done)
                    if not failures:
                        for output, values in zip(outputs, out, strict=True):
                            output[chunk] = values
            except BaseException as error:  # Ctrl-C too: it must stop the other threads
                failures.append(error)

        # Threads live for one call only, so none is missing after a fork.
        helpers = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, self.size) - 1)]
        try:
            for helper in helpers:
                helper.start()
            work()
            for helper in helpers:
                helper.join()
        except BaseException as error:
            failures.append(error)
        if failures:
            raise failures[0]
        return [output.reshape(self.shape) for output in outputs]

    def own_index(self, element: int, shape: tuple[int, ...]) -> tuple[int, ...]:
        """Where an argument of that shape holds its value for an element of the batch."""
        index = np.unravel_index(element, self.shape)[len(self.shape) - len(shape) :] if shape else ()
        return tuple(int(i) if extent > 1 else 0 for i, extent in zip(index, shape, strict=True))

    def element(self, element: int) -> dict[str, Array]:
        """The arguments of one element of the batch."""
        values = {name: terms.row(self.own_index(element, terms.shape)) for name, terms in self.terms.items()}
        return values | {
            name: np.asarray(array[self.own_index(element, array.shape)]) for name, array in self.scalars.items()
        }

    def _chunks(self, threads: int) -> Iterator[slice]:
        total = (float(self.lengths.mean()) + _ELEMENT_COST) * self.size
        largest = _CHUNK_COST // max(sum(terms.lengths.max() > 1 for terms in self.terms.values()), 1)
        start, spent = 0, 0.0
        while start < self.size:
            budget = float(largest)
            if threads > 1:  # smaller toward both ends, so that the threads start and finish together
                budget = min(budget, max(min(spent, (total - spent) / (2 * threads)), total / (128 * threads)))
            if self.lengths.ndim:
                window = slice(start, min(start + int(budget // _ELEMENT_COST) + 1, self.size))
                costs = (self._lengths(window) + _ELEMENT_COST).cumsum()
                count = max(int(np.searchsorted(costs, budget)), 1)
                spent += float(costs[count - 1])
            else:
                count = min(max(int(budget * self.size / total), 1), self.size - start)
                spent += total * count / self.size
            yield slice(start, start + count)
            start += count

    def _rows(self, shape: tuple[int, ...], chunk: slice) -> Rows:
        """The row of an argument of that shape for each element of the chunk, or its only row."""
        size = math.prod(shape)
        if size == self.size:
            return chunk
        if size == 1:
            return slice(0, 1)
        index = np.unravel_index(np.arange(chunk.start, chunk.stop), self.shape)[-len(shape) :]
        return np.asarray(np.ravel_multi_index(index, shape, mode="clip"))

    def _lengths(self, chunk: slice) -> Array:
        lengths = fetch(self.lengths, self.lengths.ndim, self._rows(self.lengths.shape, chunk))
        return np.broadcast_to(lengths, chunk.stop - chunk.start)

    def _arguments(self, chunk: slice) -> tuple[Reals, Reals, Reals, Array, Reals]:
        count = chunk.stop - chunk.start
        args = np.empty((len(self.scalars), count))
        for column, array in zip(args, self.scalars.values(), strict=True):
            column[:] = fetch(array, array.ndim, self._rows(array.shape, chunk)) if array.ndim else array
        flats = [_NO_TERMS] * 3
        bounds = np.zeros((count if self.terms else 0, 6), np.intc)
        for slot, terms in enumerate(self.terms.values()):
            flat, last, lengths = self._gather(terms, chunk)
            flats[slot] = flat if flat.size else _NO_TERMS
            bounds[:, 2 * slot] = last - lengths + 1
            bounds[:, 2 * slot + 1] = last
        return flats[0], flats[1], flats[2], bounds.T, args.T

    def _gather(self, terms: Terms, chunk: slice) -> tuple[Reals, Array, Array]:
        """The distinct rows that the chunk uses, end to end, and where each element's row ends and how long it is."""
        rows = self._rows(terms.shape, chunk)
        which: Any = slice(None)
        if not isinstance(rows, slice):
            rows, which = np.unique(rows, return_inverse=True)
        flat, lengths = terms.take(rows)
        last, lengths = lengths.cumsum()[which], lengths[which]
        if self._stretch and ((needed := self._lengths(chunk)) != lengths).any():
            if flat.size == 1:
                return np.full(needed.max(), flat[0]), needed, needed
            ends = needed.cumsum()
            within = np.arange(ends[-1]) - np.repeat(ends - needed, needed)
            first = np.broadcast_to(last - lengths, needed.shape)
            return flat[np.repeat(first, needed) + within * np.repeat(lengths == needed, needed)], ends, needed
        return flat, last, lengths
