"""The exact Durbin-Watson test."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import AccuracyWarning, ConvergenceError, refusal, warn
from .._calls.inputs import (
    Array,
    OnFault,
    check_on_fault,
    is_fitted_model,
    numeric,
    require_finite,
    thread_count,
)
from .._forms.engine import INACCURATE
from .._reduction.tolerances import EPS
from .._results import DurbinWatsonResult
from . import residual_spectrum
from .design import Design

_NAME = "durbin_watson"
MAX_OBSERVATIONS = 10**7
MAX_REGRESSORS = 10_000


def durbin_watson(
    resid: Any,
    exog: ArrayLike | None = None,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    *,
    workers: int = 1,
    on_fault: OnFault = "raise",
) -> DurbinWatsonResult:
    """The Durbin-Watson test, with the exact p-value for the given design under independent normal errors.

    Parameters
    ----------
    resid : array_like, shape (n,), or a fitted statsmodels regression
        The least-squares residuals of a regression on `exog`, in time order; at most 10,000,000. A weighted
        regression is tested in its whitened variables, without its rows of weight 0.
    exog : array_like, shape (n, k), optional
        The design, with its intercept if the regression had one. It may be rank-deficient. Leave it out for a fitted
        model.
    alternative : {"two-sided", "greater", "less"}, optional
        The alternative "greater" is positive autocorrelation, which makes the statistic small.
    workers : int, optional
        It has no effect: matrix products take nearly all the time, on the threads of NumPy's BLAS.
    on_fault : {"raise", "warn", "ignore"}, optional
        With "warn" or "ignore", a p-value that cannot be found is NaN.

    Returns
    -------
    DurbinWatsonResult
        ``.statistic`` and ``.pvalue``. It unpacks as those two.

    Raises
    ------
    InvalidArgumentError
        For wrong shapes, values that are not finite, residuals that are all zero, or no residual degrees of freedom.
    ConvergenceError
        If the p-value does not settle (``ifault`` 7), which takes nearly as many regressors as observations.

    Warns
    -----
    AccuracyWarning
        If `resid` is not orthogonal to `exog`, or is only the round-off of an exact fit.

    See Also
    --------
    durbin_watson_bounds : The tabulated critical values.
    quadchi.classic.pan : The published algorithm for the same probability.

    Notes
    -----
    The regressors must be fixed. With a lagged dependent variable among them the test is not valid: the statistic is
    biased towards 2. Use the Breusch-Godfrey test there.

    Examples
    --------
    >>> statistic, pvalue = durbin_watson([-1, 0, 1], [1, 1, 1], "less")
    >>> statistic, round(pvalue, 6)
    (1.0, 1.0)
    """
    check_on_fault(_NAME, on_fault)
    thread_count(_NAME, workers)
    if not isinstance(alternative, str) or alternative not in ("two-sided", "greater", "less"):
        raise refusal(_NAME, f'alternative={alternative!r} must be "two-sided", "greater" or "less".')
    response = None
    if exog is None:
        resid, exog, response = _of_fitted_model(resid)
    elif is_fitted_model(resid):
        raise refusal(
            _NAME, "resid is a fitted model, which has its own design. Leave exog out, and name alternative=."
        )
    e, columns = _checked(resid, exog)
    design = Design(columns)
    if design.rank == len(e):
        raise refusal(_NAME, f"there are no residual degrees of freedom: exog has rank {len(e)} and as many rows.")
    if not e.any():
        raise refusal(_NAME, "the residuals in resid are all zero, so the statistic is 0/0.")

    largest = float(abs(e).max())
    e = np.ldexp(e, -math.frexp(largest)[1])
    statistic = float(np.sum(np.diff(e) ** 2) / np.sum(e**2))
    below, above = residual_spectrum.tails(design, statistic)
    pvalue = {"greater": below, "less": above, "two-sided": float(np.minimum(2 * np.minimum(below, above), 1))}[
        alternative
    ]
    result = DurbinWatsonResult(statistic, pvalue)

    if math.isnan(pvalue) and on_fault != "ignore":
        message = (
            f"{_NAME} ifault={INACCURATE}: the p-value did not settle, and {len(e):,} observations are too many for "
            "the eigenvalues themselves. That takes nearly as many regressors as observations."
        )
        if on_fault == "raise":
            raise ConvergenceError(message, _NAME, INACCURATE, result)
        warn(AccuracyWarning(message, _NAME, INACCURATE, result))
    elif on_fault != "ignore" and (doubt := _why_no_residuals(e, largest, design, response)):
        warn(AccuracyWarning(f"{_NAME}: {doubt}", _NAME, None, result))
    return result


def _of_fitted_model(fit: Any) -> tuple[Any, ...]:
    """The residuals, the design and the response, in the variables in which the errors are taken to be alike."""
    try:
        design, response = fit.model.wexog, fit.model.wendog
        resid = None if design is None or response is None else fit.wresid
    except AttributeError:
        kind = f"{type(fit).__name__}, not a fitted least-squares regression of statsmodels (OLS, WLS or GLS)"
        raise refusal(_NAME, f"exog is missing, and resid is a {kind}. Pass the residuals and the design.") from None
    if resid is None:
        raise refusal(
            _NAME, "resid is a fit without its data, as after remove_data(). Fit again, or pass the residuals and exog."
        )
    # A row of weight 0 takes no part in the fit. Its whitened residual is 0, which is no observation.
    weights = np.asarray(getattr(fit.model, "weights", 1))
    if weights.shape == (len(design),) and not weights.all():
        return tuple(np.asarray(part)[weights != 0] for part in (resid, design, response))
    return resid, design, response


def _checked(resid: Any, exog: Any) -> tuple[Array, Array]:
    e, design = numeric(_NAME, "resid", resid), numeric(_NAME, "exog", exog)
    if e.shape not in ((e.size,), (e.size, 1)):
        raise refusal(_NAME, f"resid must be one-dimensional, but has shape {e.shape}.")
    if design.ndim not in (1, 2) or len(design) != e.size:
        raise refusal(_NAME, f"exog must have a row for each of the {e.size} residuals, but has shape {design.shape}.")
    if not 2 <= e.size <= MAX_OBSERVATIONS:
        raise refusal(_NAME, f"resid has {e.size:,} values; it must have from 2 to {MAX_OBSERVATIONS:,}.")
    if design.size > MAX_REGRESSORS * e.size:
        raise refusal(_NAME, f"exog has {design.shape[1]:,} columns; the limit is {MAX_REGRESSORS:,}.")
    with np.errstate(over="ignore"):  # LAPACK has no long doubles
        e, design = (array.astype(np.float64) if array.itemsize > 8 else array for array in (e, design))
    require_finite(_NAME, "resid", e)
    require_finite(_NAME, "exog", design)
    return e.astype(np.float64).ravel(), design.reshape(e.size, -1)


def _why_no_residuals(e: Array, largest: float, design: Design, response: Any) -> str:
    """e has been scaled from a largest value of `largest`."""
    if response is not None and largest <= 1000 * EPS * float(abs(response).max()):
        return "the fit is exact, so resid is only round-off, and the p-value means nothing."
    # Along each column of an orthonormal basis, a series that was never regressed has about its root mean square.
    # Residuals have 0, or a small share of that if they were saved to a few digits.
    along = float(np.linalg.norm(e @ design.basis))
    if along > 0.02 * math.sqrt(design.rank * float(e @ e) / len(e)):
        return (
            f"resid is not orthogonal to exog (the cosine is {along / float(np.linalg.norm(e)):.2g}), so the p-value "
            "means nothing. It may be the response, the residuals of another design, or only the round-off of an "
            "exact fit. Pass the least-squares residuals on exog."
        )
    return ""


durbin_watson.__module__ = "quadchi"
