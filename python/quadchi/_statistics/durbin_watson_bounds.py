"""The critical bounds of the Durbin-Watson test."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calls.inputs import LARGEST_INTEGER, OnFault, Reals, numeric, require, require_finite, require_whole
from .._calls.terms import broadcast_shape
from .._forms import roots
from .._forms.elementwise import elementwise
from .._forms.functions import logcdf
from .residual_spectrum import numerator_eigenvalues

MAX_FOR_BOUNDS = 10**6


def bounding_eigenvalues(n: float, k: float, upper: bool) -> Reals:
    """The weights, ascending, of the statistic that bounds all designs with an intercept from below or above."""
    first = k if upper else 1
    return numerator_eigenvalues(n, np.arange(first, first + n - k))


def durbin_watson_bounds(
    n: ArrayLike, k: ArrayLike, alpha: ArrayLike = 0.05, *, workers: int = 1, on_fault: OnFault = "raise"
) -> tuple[Any, Any]:
    """The critical values (dL, dU) of the one-sided Durbin-Watson test.

    For any design with an intercept, a statistic under dL shows positive autocorrelation at level `alpha`, and one
    over dU does not. Between them the answer depends on the design.

    Parameters
    ----------
    n : array_like
        The number of observations, at most 1,000,000.
    k : array_like
        The number of regressors, the intercept included.
    alpha : array_like, optional
        The level, between 0 and 1.
    $options

    Returns
    -------
    dL : float or ndarray
        The lower bound.
    dU : float or ndarray
        The upper bound.

    Raises
    ------
    InvalidArgumentError
        Unless n and k are whole numbers with n > k >= 1, and `alpha` is between 0 and 1.

    See Also
    --------
    durbin_watson : The exact p-value, which needs no bounds.

    Examples
    --------
    >>> [round(d, 3) for d in durbin_watson_bounds(15, 2)]
    [1.077, 1.361]
    """
    name = "durbin_watson_bounds"
    given = {key: numeric(name, key, value) for key, value in (("n", n), ("k", k), ("alpha", alpha))}
    broadcast_shape(name, {key: array.shape for key, array in given.items()})
    for key, array in given.items():
        require_finite(name, key, array)
    require_whole(name, "n", given["n"], MAX_FOR_BOUNDS)
    require_whole(name, "k", given["k"], LARGEST_INTEGER)
    require(name, "k", given["k"], given["k"] >= 1, "must be at least 1: it counts the intercept")
    enough = given["n"] > given["k"]
    require(
        name,
        "n",
        np.broadcast_to(given["n"], enough.shape),
        enough,
        "must exceed k, to leave residual degrees of freedom",
    )
    require(name, "alpha", given["alpha"], (given["alpha"] > 0) & (given["alpha"] < 1), "must be between 0 and 1")

    def bound(upper: bool) -> Any:
        def one(n: Reals, k: Reals, alpha: Reals) -> tuple[float, int, float]:
            values, log_alpha = bounding_eigenvalues(n.item(), k.item(), upper), math.log(alpha.item())
            if len(values) == 1:
                return float(values[0]), 0, 0.0
            root = roots.solve(lambda d: logcdf(0.0, values - d) - log_alpha, values[0], values[-1], values.mean(), 1)
            return root, 0, 0.0

        return elementwise(name, given, one, 1, workers, on_fault)

    return bound(upper=False), bound(upper=True)


durbin_watson_bounds.__module__ = "quadchi"
