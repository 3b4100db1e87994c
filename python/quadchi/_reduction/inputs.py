"""Checks the matrices and vectors that callers pass."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Array, Reals, numeric, require_finite

EPS = float(np.finfo(np.float64).eps)
MOST_VARIABLES = 10_000


def precision(value: Any) -> float:
    """The round-off in a caller's matrix: that of float32 if it came as float32."""
    dtype = np.asarray(value).dtype
    return max(float(np.finfo(dtype).eps), EPS) if dtype.kind == "f" else EPS


def as_matrix(routine: str, name: str, value: Any, n: int | None = None) -> Reals:
    array = numeric(routine, name, value)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.size == 0 or n not in (None, len(array)):
        wanted = "a square matrix" if n is None else f"{n} by {n}, like A"
        raise refusal(routine, f"{name} must be {wanted}, but has shape {array.shape}.")
    if len(array) > MOST_VARIABLES:
        raise refusal(routine, f"{name} has {len(array):,} rows; the limit is {MOST_VARIABLES:,}.")
    require_finite(routine, name, array)
    return array.astype(np.float64, copy=False)


def as_vector(routine: str, name: str, value: Any, n: int) -> Reals:
    """None is zero, and a scalar stands for every entry."""
    array = numeric(routine, name, 0.0 if value is None else value)
    if array.shape not in ((), (n,)):
        raise refusal(routine, f"{name} must have shape ({n},) to match A, but has shape {array.shape}.")
    require_finite(routine, name, array)
    return np.broadcast_to(array, n).astype(np.float64)


def symmetric(matrix: Reals) -> Reals:
    return matrix / 2 + matrix.T / 2


def slack(n: int, eps: float) -> float:
    """How far, relative to its size, a caller's matrix may miss being symmetric or semidefinite."""
    return max(1e-10, 4 * n * eps)


def indefinite(routine: str, name: str, values: Array) -> Exception:
    return refusal(
        routine,
        f"{name} is not positive semidefinite: its smallest eigenvalue is {values[0]:.3g} and its largest "
        f"{values[-1]:.3g}.",
    )


@contextmanager
def representable(routine: str) -> Iterator[None]:
    """Turns overflow in the linear algebra into an error that the caller can act on."""
    try:
        with np.errstate(over="raise", invalid="raise", under="ignore"):
            yield
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
        raise refusal(routine, "the products of A, mean and cov overflow. Change their units.") from None
