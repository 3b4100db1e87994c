"""The published algorithms, with their own arithmetic and fault codes.

Every routine returns a frozen result with ``.value`` and ``.ifault``, and takes two keywords:

workers : int
    Threads for a batch; -1 uses every core. Results do not depend on it.
on_fault : {"raise", "warn", "ignore"}
    What a fault code does. With "ignore", ``.value`` and ``.ifault`` are what the source returns.

The last axis of a vector argument runs over terms, and a scalar stands for every term. Other axes broadcast.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _classic_call, _errors, _inputs, _results

__all__ = ["alogam", "g01ep", "g01gc", "g01jc", "g01jd", "gamain", "gauinv", "pan", "ppchi2", "qf", "ruben"]


def _plain(ifault: Any, value: Any) -> _results.Result:
    return _results.Result(value, ifault)


def _with_density(ifault: Any, value: Any, pdf: Any) -> _results.DensityResult:
    return _results.DensityResult(value, ifault, pdf)


def _log_gamma(routine: str, name: str, argument: ArrayLike, factor: float, workers: int) -> _inputs.Array:
    """ACM 291 at ``factor * argument``. Where that has no value it gives 0, and the caller's own fault follows."""
    array = _inputs.numeric(routine, name, argument)
    _inputs.require_finite(routine, name, array)
    batch = _classic_call.prepare("alogam", {}, {"x": np.multiply(factor, array, dtype=np.float64)})
    ifault, value = _classic_call.compute(batch, _inputs.thread_count(routine, workers))
    return np.where(ifault == 0, value, 0.0)


def qf(
    lb: ArrayLike,
    nc: ArrayLike,
    n: ArrayLike,
    sigma: ArrayLike,
    c: ArrayLike,
    lim: ArrayLike = 50000,
    acc: ArrayLike = 1e-4,
    *,
    edition: Literal["1980", "c"] = "1980",
    workers: int = 1,
    on_fault: _inputs.OnFault = "raise",
) -> _results.TracedResult:
    """AS 155 (Davies 1980): Pr(sum lb[j] chi2(n[j], nc[j]) + sigma Z < c).

    Parameters
    ----------
    lb, nc, n : array_like
        Weights, non-centralities and whole degrees of freedom.
    sigma : array_like
        Coefficient of the standard normal term.
    c : array_like
        The point.
    lim : array_like
        Most integration terms.
    acc : array_like
        Bound on the absolute error.
    edition : {"1980", "c"}
        The Algol listing, or Davies' later C, which CompQuadForm, fastlmmclib and hail use.

    Returns
    -------
    result
        ``.value``, ``.ifault`` and ``.trace``, which has ``abs_sum``, ``terms``, ``integrations``, ``interval``,
        ``truncation``, ``convergence_sd`` and ``cycles``.

    Examples
    --------
    >>> result = qf([6, 3, 1], 0, 1, 0, 7)
    >>> round(result.value, 4), result.trace.terms
    (0.4936, 625)
    """
    if not isinstance(edition, str) or edition.lower() not in ("1980", "c"):
        raise _errors.refusal("qf", f'edition={edition!r} must be "1980" or "c".')
    scalars = {"sigma": sigma, "c": c, "lim": lim, "acc": acc, "edition": edition != "1980"}
    batch = _classic_call.prepare("qf", {"lb": lb, "nc": nc, "n": n}, scalars)
    _inputs.require("qf", "acc", batch.scalars["acc"], batch.scalars["acc"] > 0, "must be positive")
    if batch.lengths.min() == 0 and not batch.scalars["sigma"].all():
        raise _errors.refusal("qf", "lb must not be empty where sigma is 0.")

    def build(ifault: Any, value: Any, *trace: Any) -> _results.TracedResult:
        return _results.TracedResult(value, ifault, _results.Trace(*trace))

    return _classic_call.call(batch, build, workers, on_fault)


def ppchi2(
    p: ArrayLike, v: ArrayLike, g: ArrayLike | None = None, *, workers: int = 1, on_fault: _inputs.OnFault = "raise"
) -> _results.Result:
    """AS 91 (Best and Roberts 1975): the chi-squared quantile, to about six figures.

    Parameters
    ----------
    p : array_like
        Lower-tail area, from 0.000002 to 0.999998.
    v : array_like
        Degrees of freedom, positive.
    g : array_like, optional
        ln Gamma(v/2). The default is ``alogam(v/2)``.

    Examples
    --------
    >>> round(ppchi2(0.95, 1).value, 5)
    3.84146
    """
    if g is None:
        g = _log_gamma("ppchi2", "v", v, 0.5, workers)
    return _classic_call.call(_classic_call.prepare("ppchi2", {}, {"p": p, "v": v, "g": g}), _plain, workers, on_fault)


def gamain(
    x: ArrayLike, p: ArrayLike, g: ArrayLike | None = None, *, workers: int = 1, on_fault: _inputs.OnFault = "raise"
) -> _results.Result:
    """AS 32 (Bhattacharjee 1970): the incomplete gamma ratio, to about 1e-8.

    Parameters
    ----------
    x : array_like
        Upper limit of the integral, not negative.
    p : array_like
        Shape, positive.
    g : array_like, optional
        ln Gamma(p). The default is ``alogam(p)``.

    Examples
    --------
    >>> round(gamain(1, 1).value, 7)
    0.6321206
    """
    if g is None:
        g = _log_gamma("gamain", "p", p, 1.0, workers)
    return _classic_call.call(_classic_call.prepare("gamain", {}, {"x": x, "p": p, "g": g}), _plain, workers, on_fault)


def gauinv(p: ArrayLike, *, workers: int = 1, on_fault: _inputs.OnFault = "raise") -> _results.Result:
    """AS 70 (Odeh and Evans 1974): the normal quantile with lower-tail area `p`, to about 1.5e-8.

    Examples
    --------
    >>> round(gauinv(0.975).value, 10)
    1.9599639986
    """
    return _classic_call.call(_classic_call.prepare("gauinv", {}, {"p": p}), _plain, workers, on_fault)


def alogam(x: ArrayLike, *, workers: int = 1, on_fault: _inputs.OnFault = "raise") -> _results.Result:
    """ACM 291 (Pike and Hill 1966): ln Gamma(x) for positive `x`, to about 2e-11.

    Examples
    --------
    >>> round(alogam(5).value, 8)
    3.17805383
    """
    return _classic_call.call(_classic_call.prepare("alogam", {}, {"x": x}), _plain, workers, on_fault)


def ruben(
    lb: ArrayLike,
    mult: ArrayLike,
    delta: ArrayLike,
    c: ArrayLike,
    mode: ArrayLike = 1.0,
    maxit: ArrayLike = 100000,
    eps: ArrayLike = 1e-10,
    *,
    workers: int = 1,
    on_fault: _inputs.OnFault = "raise",
) -> _results.DensityResult:
    """AS 204 (Farebrother 1984): Pr(sum lb[j] chi2(mult[j], delta[j]) < c) for positive weights.

    Parameters
    ----------
    lb, mult, delta : array_like
        Weights, whole degrees of freedom and non-centralities.
    c : array_like
        The point, positive.
    mode : array_like
        The series' scale is ``mode * min(lb)``, or for ``mode <= 0`` the harmonic mean of the extreme weights.
    maxit : array_like
        Most terms of the series.
    eps : array_like
        Absolute tolerance.

    Returns
    -------
    result
        ``.value``, ``.ifault`` and the density ``.pdf``.

    Examples
    --------
    >>> round(ruben([7, 3], 1, [6, 2], 10).value, 4)
    0.0451
    """
    scalars = {"c": c, "mode": mode, "maxit": maxit, "eps": eps}
    batch = _classic_call.prepare("ruben", {"lb": lb, "mult": mult, "delta": delta}, scalars)
    return _classic_call.call(batch, _with_density, workers, on_fault)


def pan(
    lb: ArrayLike,
    d: ArrayLike,
    c: ArrayLike,
    nodes: ArrayLike = 15,
    *,
    workers: int = 1,
    on_fault: _inputs.OnFault = "raise",
) -> _results.Result:
    """AS 153 (Farebrother 1980): Pr(sum lb[j] u[j]**2 < d sum u[j]**2 + c) for standard normal u.

    The source has no fault code, so ``.ifault`` is 0. Tied weights and long forms make it go wrong: where its
    value is more than 1e-5 off, that value comes with an `AccuracyWarning`.

    Parameters
    ----------
    lb : array_like
        Weights.
    d, c : array_like
        The ratio and the constant.
    nodes : array_like
        Quadrature nodes between each pair of weights.

    Examples
    --------
    >>> round(pan([1, 3, 6], 0, 7).value, 4)
    0.4936
    """
    batch = _classic_call.prepare("pan", {"lb": lb}, {"d": d, "c": c, "nodes": nodes})
    _inputs.require("pan", "nodes", batch.scalars["nodes"], batch.scalars["nodes"] > 0, "must be positive")
    if batch.lengths.min() == 0:
        raise _errors.refusal("pan", "lb must not be empty.")
    return _classic_call.call(batch, lambda doubtful, value: _plain(0 * doubtful, value), workers, on_fault)


def g01gc(
    x: ArrayLike,
    df: ArrayLike,
    rlamda: ArrayLike,
    tol: ArrayLike = 0.0,
    maxit: ArrayLike = 100,
    *,
    workers: int = 1,
    on_fault: _inputs.OnFault = "raise",
) -> _results.Result:
    """The non-central chi-squared distribution function, as NAG's manual describes g01gc.

    Parameters
    ----------
    x, df, rlamda : array_like
        The point, the degrees of freedom and the non-centrality; none negative.
    tol : array_like
        Relative tolerance. Outside [1.1e-15, 1) it is 1.1e-15.
    maxit : array_like
        Most terms on each side of the largest Poisson weight.

    Examples
    --------
    >>> round(g01gc(6.2, 7.5, 2).value, 4)
    0.2699
    """
    batch = _classic_call.prepare("g01gc", {}, {"x": x, "df": df, "rlamda": rlamda, "tol": tol, "maxit": maxit})
    return _classic_call.call(batch, _plain, workers, on_fault)


def g01jc(
    a: ArrayLike,
    mult: ArrayLike,
    rlamda: ArrayLike,
    c: ArrayLike,
    tol: ArrayLike = 0.0,
    maxit: ArrayLike = 500,
    *,
    workers: int = 1,
    on_fault: _inputs.OnFault = "raise",
) -> _results.DensityResult:
    """Pr(sum a[j] chi2(mult[j], rlamda[j]) < c) for positive weights, as NAG's manual describes g01jc.

    Parameters
    ----------
    a, mult, rlamda : array_like
        Weights, whole degrees of freedom and non-centralities.
    c : array_like
        The point, not negative.
    tol : array_like
        Relative tolerance. Outside [1.1e-15, 1) it is 1.1e-15.
    maxit : array_like
        Most terms of the series.

    Returns
    -------
    result
        ``.value``, ``.ifault`` and the density ``.pdf``.

    Examples
    --------
    >>> round(g01jc([6, 3, 1], 1, 0, 20).value, 4)
    0.876
    """
    batch = _classic_call.prepare(
        "g01jc", {"a": a, "mult": mult, "rlamda": rlamda}, {"c": c, "tol": tol, "maxit": maxit}
    )
    return _classic_call.call(batch, _with_density, workers, on_fault)


def g01jd(
    method: str, rlam: ArrayLike, d: ArrayLike, c: ArrayLike, *, workers: int = 1, on_fault: _inputs.OnFault = "raise"
) -> _results.MethodResult:
    """Pr(sum rlam[j] u[j]**2 < d sum u[j]**2 + c) to four decimals, as NAG's manual describes g01jd.

    Parameters
    ----------
    method : {"P", "I", "D"}
        Pan's, Imhof's, or the default: Pan's for at most 60 weights that are 1% distinct, and otherwise Imhof's.
    rlam : array_like
        Weights.
    d, c : array_like
        The ratio, not negative, and the constant.

    Returns
    -------
    result
        ``.value``, ``.ifault`` and ``.method``, the one used.

    Examples
    --------
    >>> result = g01jd("D", [-9, -7, -5, -3, -1, 2, 4, 6, 8, 10], 1, 0)
    >>> round(result.value, 4), result.method
    (0.5749, 'P')
    """
    if not isinstance(method, str):
        raise _errors.refusal("g01jd", f'method={method!r} must be "P", "I" or "D".')
    letters = ["", "P", "I", "D"]
    number = letters.index(method.upper()) if method.upper() in letters else 0
    batch = _classic_call.prepare("g01jd", {"rlam": rlam}, {"method": number, "d": d, "c": c})

    def build(ifault: Any, value: Any, used: Any) -> _results.MethodResult:
        return _results.MethodResult(value, ifault, _results.unwrap(np.asarray(np.take(letters, used))))

    return _classic_call.call(batch, build, workers, on_fault)


def g01ep(
    n: ArrayLike, ip: ArrayLike, d: ArrayLike, *, workers: int = 1, on_fault: _inputs.OnFault = "raise"
) -> _results.Result:
    """Bounds on the significance of a Durbin-Watson statistic, as NAG's g01ep gives them.

    Parameters
    ----------
    n, ip : array_like
        The numbers of observations and of regressors, the mean included.
    d : array_like
        The statistic, not negative.

    Returns
    -------
    result
        ``.value`` is (pdl, pdu): the lower-tail probabilities at `d` of the lower and the upper bounding statistic.

    Examples
    --------
    >>> [round(p, 4) for p in g01ep(10, 2, 0.9238).value]
    [0.061, 0.006]
    """
    batch = _classic_call.prepare("g01ep", {}, {"n": n, "ip": ip, "d": d})
    return _classic_call.call(batch, lambda ifault, pdl, pdu: _plain(ifault, (pdl, pdu)), workers, on_fault)
