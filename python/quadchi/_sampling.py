"""Random draws from a form."""

import math
import operator
from typing import Any

import numpy as np

from ._errors import refusal
from ._exact import split_sum
from ._inputs import Reals

_BLOCK = 2**20  # random numbers held at once


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise refusal("rvs", f"rng={rng!r} must be None, a seed or a numpy.random.Generator.") from None


def sample_shape(size: Any) -> tuple[int, ...]:
    try:
        shape = tuple(map(operator.index, size if np.iterable(size) else (size,)))
    except TypeError:
        shape = (-1,)
    if any(extent < 0 for extent in shape):
        raise refusal("rvs", f"size={size!r} must be a count or a tuple of counts.")
    return shape


def draw(count: int, w: Reals, df: Reals, nc: Reals, sigma: float, loc: list[float], rng: np.random.Generator) -> Reals:
    """`count` draws from one form whose constant is sum(loc)."""
    used = w != 0
    # A term with a huge nc is drawn as its departure from w nc, which loc may cancel. Under one df, that way
    # is out by about 1/nc of a standard deviation.
    centred = used & (nc > np.where(df >= 1, 1e6, 1e15))
    total = sigma * rng.standard_normal(count) if sigma else np.zeros(count)
    step = max(_BLOCK // max(count, 1), 1)
    for chosen in (np.flatnonzero(used & ~centred), np.flatnonzero(centred)):
        for start in range(0, len(chosen), step):
            j = chosen[start : start + step]
            shape = (count, len(j))
            if centred[j[0]]:
                z = rng.standard_normal(shape)
                rest = 2 * rng.standard_gamma(np.maximum(df[j] - 1, 0) / 2, shape) + np.minimum(df[j] - 1, 0)
                total += (z * (z + 2 * np.sqrt(nc[j])) + rest) @ w[j]
            else:
                total += rng.noncentral_chisquare(df[j], nc[j], shape) @ w[j]
    return total + (split_sum(loc, w[centred], nc[centred])[0] if centred.any() else math.fsum(loc))
