"""An orthonormal basis of a regression's design. It is made in blocks of rows, so that Ctrl-C is seen between them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from .._calls.inputs import Array, Reals
from .._calls.threads import interruptible
from .._reduction.tolerances import EPS

_T = TypeVar("_T")

_BLOCK = 2**17  # numbers, which then stay in cache


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    step = max(_BLOCK // max(columns, 1), 2 * columns)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def patiently(order: int, call: Callable[[], _T]) -> _T:
    """Makes a call whose time grows as the cube of `order`, in a way that Ctrl-C can end if it may be long."""
    return interruptible(call) if order > 500 else call()


class Design:
    """`basis` has a column for each of `rank` dimensions. The units of the given columns do not affect the rank."""

    def __init__(self, columns: Array):
        self._columns = columns
        n, k = columns.shape
        low, high = np.full(k, np.inf), np.full(k, -np.inf)
        for rows in row_blocks(n, k):
            block = np.array(columns[rows].T, np.float64, order="C")
            low, high = np.minimum(low, block.min(axis=1)), np.maximum(high, block.max(axis=1))

        offset, unit = np.zeros(k, float), np.maximum(high, -low)
        transform = self._transform(offset, unit)
        self.rank: int = transform.shape[1]
        if self.rank == k and (low == high).any():
            # With an intercept, differences from the first row span the same space, and keep the digits of columns
            # such as years.
            offset = np.where(low == high, 0, columns[0])
            unit = np.maximum(high / 2 - offset / 2, offset / 2 - low / 2)
            transform = self._transform(offset, unit, self.rank)

        self.basis: Reals = np.empty((n, self.rank), float)
        gram = np.zeros((self.rank, self.rank), float)
        for rows in row_blocks(n, k):
            block = self.basis[rows] = self._block(rows, offset, unit) @ transform
            gram += block.T @ block
        # That basis is orthogonal only to eps times the condition number. Once more makes it so to eps.
        correction = patiently(k, lambda: np.linalg.inv(np.linalg.cholesky(gram)).T)
        for rows in row_blocks(n, k):
            self.basis[rows] = self.basis[rows] @ correction

    def _block(self, rows: slice, offset: Reals, unit: Reals) -> Reals:
        return np.asarray(
            (np.multiply(self._columns[rows], 0.5, dtype=np.float64) - offset / 2) / np.where(unit > 0, unit, 1)
        )

    def _transform(self, offset: Reals, unit: Reals, rank: int | None = None) -> Reals:
        """The matrix that takes the shifted and scaled columns to an orthonormal basis."""
        n, k = self._columns.shape
        triangle = np.zeros((0, k), float)
        for rows in row_blocks(n, k):
            stacked = np.vstack([triangle, self._block(rows, offset, unit)])
            triangle = np.asarray(patiently(k, partial(np.linalg.qr, stacked, mode="r")))
        lengths = np.linalg.norm(triangle, axis=0)
        lengths[lengths == 0] = 1
        _, singular, right = patiently(k, lambda: np.linalg.svd(triangle / lengths, full_matrices=False))
        if rank is None:
            rank = int(np.count_nonzero(singular > min(max(n, k), 10_000) * EPS * singular.max(initial=0)))
        return np.asarray((right[:rank] / lengths).T / singular[:rank])
