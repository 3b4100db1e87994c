"""Finds the forms of a stack that share their matrices, so that each matrix is decomposed once."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._calls.inputs import Array
from .._calls.rows import Selection, fetch, project

_CALL_NANOSECONDS = 100_000  # Python's time for one group. A group that saves less is not worth making.


class Groups:
    """The places in a flattened stack, grouped by their matrices. `matrix_shapes` are the matrices' leading shapes."""

    def __init__(self, shape: tuple[int, ...], matrix_shapes: Sequence[tuple[int, ...]]):
        own = np.broadcast_shapes((1,) * len(shape), *matrix_shapes)
        self._shape = shape
        self._axes = sorted(range(len(shape)), key=lambda axis: own[axis] == 1)
        self.length = math.prod(shape) // max(math.prod(own), 1)

    def is_worthwhile(self, n: int) -> bool:
        """A matrix of n rows takes about 200 + 20 n**2 nanoseconds while it is small."""
        return (self.length - 1) * (200 + 20 * n * n) > _CALL_NANOSECONDS

    def chunks(self, longest: int) -> Iterator[Array]:
        """The places of each chunk have one set of matrices."""
        places = np.arange(math.prod(self._shape)).reshape(self._shape).transpose(self._axes)
        for group in places.reshape(-1, self.length):
            yield from np.array_split(group, math.ceil(self.length / longest))


def without_repeats(part: Array, core_axes: int) -> Array:
    """Undoes `np.broadcast_to` on the leading axes."""
    return part[tuple(slice(0, 1) if stride == 0 else slice(None) for stride in part.strides[: part.ndim - core_axes])]


def items_at(part: Array | None, core_axes: int, places: Selection, shape: tuple[int, ...]) -> Array | None:
    """An argument's items for those places of a stack. If they are all the same item, it comes only once."""
    if part is None:
        return None
    own = part.shape[: part.ndim - core_axes]
    if math.prod(own) == 1:
        return part.reshape(part.shape[len(own) :])
    rows = project(places, shape, own)
    if isinstance(rows, np.ndarray) and (rows == rows[0]).all():
        return fetch(part, len(own), rows[:1]).reshape(part.shape[len(own) :])
    return fetch(part, len(own), rows)
