"""The exact Durbin-Watson test, and its critical bounds."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import refusal
from .._calls.inputs import (
    LARGEST_INTEGER,
    OnFault,
    Reals,
    check_on_fault,
    numeric,
    require,
    require_finite,
    require_whole,
    thread_count,
)
from .._calls.terms import broadcast_shape
from .._forms.functions import cdf, logcdf, sf
from .._reduction.inputs import EPS
from .._results import DurbinWatsonResult
from . import roots
from .elementwise import elementwise

MOST_OBSERVATIONS = 10_000
MOST_FOR_BOUNDS = 10**6


def durbin_watson(
    resid: ArrayLike,
    exog: ArrayLike,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    *,
    workers: int = 1,
    on_fault: OnFault = "raise",
) -> DurbinWatsonResult:
    """The Durbin-Watson test, with the exact p-value for the given design under independent normal errors.

    Parameters
    ----------
    resid : array_like, shape (n,)
        The least-squares residuals of a regression on `exog`, in time order. At most 10,000.
    exog : array_like, shape (n, k)
        The design, with its intercept if the regression had one. It may be rank-deficient.
    alternative : {"two-sided", "greater", "less"}
        "greater" is positive autocorrelation, which makes the statistic small.
    workers, on_fault
        As for `quadchi.sf`. The eigenvalues take nearly all the time, on the threads of NumPy's LAPACK.

    Returns
    -------
    result
        ``.statistic`` and ``.pvalue``.

    Examples
    --------
    >>> result = durbin_watson([-1, 0, 1], [1, 1, 1], "less")
    >>> result.statistic, round(result.pvalue, 6)
    (1.0, 1.0)
    """
    name = "durbin_watson"
    check_on_fault(name, on_fault)
    thread_count(name, workers)
    if not isinstance(alternative, str) or alternative not in ("two-sided", "greater", "less"):
        raise refusal(name, f'alternative={alternative!r} must be "two-sided", "greater" or "less".')
    e, design = numeric(name, "resid", resid), numeric(name, "exog", exog)
    if e.shape not in ((e.size,), (e.size, 1)):
        raise refusal(name, f"resid must be one-dimensional, but has shape {e.shape}.")
    if design.ndim not in (1, 2) or len(design) != e.size:
        raise refusal(name, f"exog must have a row for each of the {e.size} residuals, but has shape {design.shape}.")
    if not 2 <= e.size <= MOST_OBSERVATIONS:
        raise refusal(name, f"resid has {e.size:,} values; it must have from 2 to {MOST_OBSERVATIONS:,}.")
    require_finite(name, "resid", e)
    require_finite(name, "exog", design)
    basis = _column_basis(design.reshape(e.size, -1).astype(np.float64))
    if basis.shape[1] == e.size:
        raise refusal(name, f"there are no residual degrees of freedom: exog has rank {e.size} and as many rows.")
    if not e.any():
        raise refusal(name, "the residuals in resid are all zero, so the statistic is 0/0.")

    e = e.astype(np.float64).ravel()
    e = np.ldexp(e, -math.frexp(abs(e).max())[1])
    statistic = float(np.sum(np.diff(e) ** 2) / np.sum(e**2))
    values = _residual_eigenvalues(basis)
    if values[-1] - values[0] <= 16 * e.size * EPS:  # the statistic can take only one value
        return DurbinWatsonResult(statistic, 1.0)
    below, above = (tail(0.0, values - statistic, on_fault=on_fault) for tail in (cdf, sf))
    pvalue = {"greater": below, "less": above, "two-sided": min(2 * min(below, above), 1.0)}[alternative]
    return DurbinWatsonResult(statistic, pvalue)


def _unit_columns(design: Reals) -> Reals:
    design = design[:, design.any(axis=0)]
    design = design / abs(design).max(axis=0)
    return np.asarray(design / np.linalg.norm(design, axis=0))


def _column_basis(design: Reals) -> Reals:
    """An orthonormal basis of the columns. Their units do not affect the rank."""
    scaled = _unit_columns(design)
    vectors, singular, _ = np.linalg.svd(scaled, full_matrices=False)
    rank = np.count_nonzero(singular > max(scaled.shape) * EPS * singular.max(initial=0))
    varies = (design != design[0]).any(axis=0)
    if rank == design.shape[1] and not varies.all():
        # With an intercept, differences from the first row span the same space, and keep the digits of columns
        # such as years.
        return np.asarray(np.linalg.qr(_unit_columns(design / 2 - varies * design[0] / 2))[0])
    return np.asarray(vectors[:, :rank])


def _residual_eigenvalues(basis: Reals) -> Reals:
    """Of the statistic's numerator on the space of residuals, ascending."""
    n, rank = basis.shape
    # With D the differencing matrix and M the projection on the residuals, M D'D M has the non-zero eigenvalues of
    # D M D', which is tridiagonal less a matrix of low rank.
    steps = np.diff(basis, axis=0)
    matrix = -steps @ steps.T
    index = np.arange(n - 1)
    matrix[index, index] += 2
    matrix[index[1:], index[:-1]] -= 1  # eigvalsh reads the lower triangle
    return np.append(0.0, np.linalg.eigvalsh(matrix))[rank:]


def bounding_eigenvalues(n: float, k: float, upper: bool) -> Reals:
    """The weights, ascending, of the statistic that bounds all designs with an intercept from below or above."""
    first = k if upper else 1
    return np.asarray(4 * np.sin(np.pi * np.arange(first, first + n - k) / (2 * n)) ** 2)


def durbin_watson_bounds(
    n: ArrayLike, k: ArrayLike, alpha: ArrayLike = 0.05, *, workers: int = 1, on_fault: OnFault = "raise"
) -> tuple[Any, Any]:
    """The critical values (dL, dU) of the one-sided Durbin-Watson test.

    A statistic under dL shows positive autocorrelation at level `alpha` for any design with an intercept, and one
    over dU for none.

    Parameters
    ----------
    n : array_like
        The number of observations, at most 1,000,000.
    k : array_like
        The number of regressors, the intercept included.
    alpha : array_like
        The level, between 0 and 1.
    workers, on_fault
        As for `quadchi.sf`.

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
    require_whole(name, "n", given["n"], MOST_FOR_BOUNDS)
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
        def one(n: Reals, k: Reals, alpha: Reals) -> float:
            values = bounding_eigenvalues(n.item(), k.item(), upper)
            if len(values) == 1:
                return float(values[0])
            log_alpha = math.log(alpha.item())
            return roots.solve(lambda d: logcdf(0.0, values - d) - log_alpha, values[0], values[-1], values.mean(), 1)

        return elementwise(name, given, one, 1, workers, on_fault)

    return bound(upper=False), bound(upper=True)


durbin_watson.__module__ = durbin_watson_bounds.__module__ = "quadchi"
