"""The eight functions of the accurate interface."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .._calls.inputs import OnFault, TermsLike
from .engine import CDF, ISF, ISF_OF_LOG, LOGCDF, LOGPDF, LOGSF, PDF, PPF, PPF_OF_LOG, SF, evaluate_terms
from .signatures import function_of_p, function_of_x

_F = TypeVar("_F", bound=Callable[..., Any])

_PARAMETERS = """Q = sum weights[j] chi2(df[j], nc[j]) + sigma Z + loc, with independent terms and Z standard normal.

    Parameters
    ----------
    {point}
    weights : array_like or list of 1-D arrays
        Any finite numbers; zeros are padding. The last axis runs over terms, and the others broadcast with the first
        argument. A list of vectors of different lengths is a batch with one form each.
    df, nc : array_like or list of 1-D arrays
        Degrees of freedom (whole or not) and non-centralities, neither negative, shaped like `weights`.
        A scalar stands for every term.
    sigma, loc : array_like
        The normal term's standard deviation, and a constant.
    workers : int
        Threads for a batch; -1 uses every core. Results do not depend on it.
    on_fault : {{"raise", "warn", "ignore"}}
        With "warn" or "ignore", an invalid or failed form gives NaN and the rest of the batch stands.

    Returns
    -------
    float or ndarray
        Correct to about 12 significant digits.

    Examples"""
_X = "x : array_like\n        The points. NaN gives NaN."
_P = "p : array_like\n        The probabilities, from 0 to 1, or with ``log=True`` their logarithms. NaN gives NaN."


def _documented(point: str) -> Callable[[_F], _F]:
    """Puts the shared description of the arguments before the function's examples."""

    def decorate(function: _F) -> _F:
        function.__doc__ = (function.__doc__ or "").replace("Examples", _PARAMETERS.format(point=point), 1)
        function.__module__ = "quadchi"
        return function

    return decorate


@function_of_x
@_documented(_X)
def cdf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """Pr(Q <= x).

    Examples
    --------
    >>> round(cdf(7, [6, 3, 1]), 10)
    0.4935617665
    """
    return evaluate_terms(CDF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_x
@_documented(_X)
def sf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """Pr(Q > x), to the same relative accuracy however small it is.

    Examples
    --------
    >>> print(f"{sf(200, [6, 3, 1]):.10e}")
    1.2247827607e-08
    >>> sf([3, 8], [[1, 1], [2, 2, 2, 2]]).round(6)  # two forms, a point each
    array([0.22313 , 0.406006])
    """
    return evaluate_terms(SF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_x
@_documented(_X)
def logcdf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """ln Pr(Q <= x), also where the probability underflows.

    Examples
    --------
    >>> round(logcdf(10000, [1], nc=100000), 7)
    -23383.5186906
    """
    return evaluate_terms(LOGCDF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_x
@_documented(_X)
def logsf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """ln Pr(Q > x), also where the probability underflows.

    Examples
    --------
    >>> round(logsf(5000, [1], df=2), 8)
    -2500.0
    """
    return evaluate_terms(LOGSF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_x
@_documented(_X)
def pdf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """The density of Q at x.

    Examples
    --------
    >>> round(pdf(0, [], sigma=1), 10)
    0.3989422804
    """
    return evaluate_terms(PDF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_x
@_documented(_X)
def logpdf(
    x: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """The logarithm of the density of Q at x.

    Examples
    --------
    >>> round(logpdf(200, [6, 3, 1]), 9)
    -20.673724416
    """
    return evaluate_terms(LOGPDF, x, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_p
@_documented(_P)
def ppf(
    p: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """The x with Pr(Q <= x) = p.

    Examples
    --------
    >>> round(ppf(0.95, [1]), 10)
    3.8414588207
    """
    return evaluate_terms(PPF_OF_LOG if log else PPF, p, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)


@function_of_p
@_documented(_P)
def isf(
    p: ArrayLike, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0,
    *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise",
) -> Any:  # fmt: skip
    """The x with Pr(Q > x) = p.

    Examples
    --------
    >>> round(isf(5e-8, [1]), 9)
    29.71678549
    >>> round(isf(-1e6, [1], df=2, log=True), 6)
    2000000.0
    """
    return evaluate_terms(ISF_OF_LOG if log else ISF, p, (weights, df, nc), (sigma, loc, 0.0), workers, on_fault)
