"""The exact SKAT-O test. fortran/statistics/ has the mathematics."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, refusal, warn
from .._calls.inputs import Array, OnFault, Reals, check_on_fault, label, numeric, require, thread_count, unwrap
from .._calls.threads import NO_HALT, share
from .._core import engine_entries, statistic_entries
from .._forms import kernels
from .._reduction.failures import NO_COVARIANCE, NO_VARIABLES, NOT_FINITE, why_no_covariance, why_not_finite
from .._reduction.inputs import MatricesLike, precision
from .._results import SkatOResult
from .genes import CORE_AXES, NAME, Genes, Job, as_genes

MAX_RHO = 1000
_INVALID, _INACCURATE, _FEW_DIGITS, _IMPOSSIBLE = map(
    engine_entries.fault_code, ("bad_weight", "inaccurate", "few_digits", "impossible_scores")
)
_TEXTS = {
    _INACCURATE: "the integral did not settle. Look for scores or a cov in the wrong units.",
    _FEW_DIGITS: "the burden score has next to no variance, so the p-value has fewer than six digits. Leave out rho=1.",
    _IMPOSSIBLE: "cov gives the weighted scores, or their sum, no variance, and yet that is not 0. It was taken as 0.",
}


def skat_o(
    scores: MatricesLike,
    cov: MatricesLike,
    weights: MatricesLike | None = None,
    *,
    rho: ArrayLike = (0, 0.01, 0.04, 0.09, 0.16, 0.25, 0.5, 1),
    clip: bool = False,
    workers: int = 1,
    on_fault: OnFault = "raise",
) -> SkatOResult:
    """The exact p-value of SKAT-O, which combines SKAT with the burden test.

    With S the weights times the scores, each rho gives the statistic (1 - rho) S'S + rho sum(S)**2. The result is the
    p-value of the least of their p-values. Leading axes broadcast and give a batch of genes or traits, and so does a
    list of genes of different sizes.

    Parameters
    ----------
    scores : array_like, shape (..., n)
        The score of each variant. Under the null they are N(0, cov).
    cov : array_like or sparse matrix, shape (..., n, n)
        The covariance of the scores. It may be singular or rounded, and a vector is the variances.
    weights : array_like, shape (..., n), optional
        The weight of each variant. The default is 1.
    rho : array_like, optional
        The mixtures to try, from 0, which is SKAT, to 1, which is the burden test.
    clip : bool, optional
        Whether to set the negative eigenvalues of the correlation matrix to zero, whatever their size.
    $options

    Returns
    -------
    SkatOResult
        ``.pvalue``, ``.log_pvalue``, ``.rho`` (the one with the least p-value), ``.pvalues`` (one for each rho, on the
        last axis) and ``.ifault``.

    Raises
    ------
    InvalidArgumentError
        For a gene that is empty, has an entry that is not finite, or has a `cov` that is no covariance (``ifault`` 1).
    ConvergenceError
        If the integral does not settle (7).

    Warns
    -----
    AccuracyWarning
        If the burden score has too little variance for six digits (8), or the scores contradict a variance of 0 (11).

    See Also
    --------
    QuadForm.from_matrix : The null distribution of SKAT alone.

    Notes
    -----
    The scores are taken to be normal. For rare variants and a rare binary trait they are not, and the p-value can be
    too small by orders of magnitude.

    References
    ----------
    .. [1] S. Lee, M. C. Wu and X. Lin (2012), Biostatistics 13.

    Examples
    --------
    >>> found = skat_o([10, 3], [[4, 1], [1, 2]])
    >>> print(f"{found.pvalue:.11e}", found.rho)
    1.22884146179e-06 0.0
    """
    check_on_fault(NAME, on_fault)
    threads, grid, genes = thread_count(NAME, workers), _grid(rho), as_genes(scores, cov, weights)
    size = math.prod(genes.shape)
    log_p, log_each = np.empty(size, float), np.empty((size, len(grid)), float)
    codes, statuses = np.zeros(size, np.int8), np.zeros(size, np.int8)

    def work(places: Array, halt: Array) -> None:
        job, count = genes.take(places), len(places)
        if not job.cov.size:
            log_p[places], log_each[places], codes[places], statuses[places] = np.nan, np.nan, _INVALID, NO_VARIABLES
            return
        log_p[places], each, codes[places], statuses[places] = statistic_entries.skat_o(
            count, job.cov.shape[-1], len(grid), *(part.ravel() for part in job), grid, precision(job.cov), bool(clip),
            kernels.number, halt,
        )  # fmt: skip
        log_each[places] = each.T

    if size == 1:
        work(np.zeros(1, int), NO_HALT)
    else:
        share(work, genes.chunks(threads), min(threads, size))
    best = np.where(np.isnan(log_p), np.nan, grid[log_each.argmin(axis=1)])
    pvalue, log_pvalue, best, ifault = (
        unwrap(part.reshape(genes.shape)) for part in (np.exp(log_p), log_p, best, codes)
    )
    result = SkatOResult(pvalue, log_pvalue, best, np.exp(log_each).reshape(*genes.shape, len(grid)), ifault)
    if on_fault != "ignore" and codes.any():
        _report(genes, codes, statuses, result, on_fault)
    return result


def _grid(rho: ArrayLike) -> Reals:
    grid = numeric(NAME, "rho", rho)
    if grid.ndim > 1 or not 1 <= grid.size <= MAX_RHO:
        raise refusal(NAME, f"rho must be a list of 1 to {MAX_RHO:,} values, but has shape {grid.shape}.")
    require(NAME, "rho", grid, (grid >= 0) & (grid <= 1), "must be from 0 to 1")
    return np.array(grid, np.float64, ndmin=1)


def _report(genes: Genes, codes: Array, statuses: Array, result: SkatOResult, on_fault: str) -> None:
    """Once, for the first gene at fault. An error outranks any warning."""
    errors = (codes == _INVALID) | (codes == _INACCURATE)
    first = int(np.argmax(errors if errors.any() else codes != 0))
    code, index = int(codes[first]), tuple(map(int, np.unravel_index(first, genes.shape)))
    if code == _INVALID:
        cause = _why_invalid(genes.take(np.array([first])), genes.places(index), statuses[first])
        message = f"{NAME} ifault={code}: {cause}"
    else:
        message = f"{NAME} ifault={code}{' for ' + label('gene', index) if index else ''}: {_TEXTS[code]}"
    if (others := np.count_nonzero(codes) - 1) > 0:
        message += f" Also at fault: {others:,} more of the {codes.size:,} genes."
    if errors.any() and on_fault == "raise":
        raise (InvalidArgumentError if code == _INVALID else ConvergenceError)(message, NAME, code, result)
    warn(AccuracyWarning(message, NAME, code, result))


def _why_invalid(job: Job, places: Sequence[tuple[int, ...]], status: int) -> str:
    if status == NO_VARIABLES:
        return f"{label('scores', places[0])} is empty: a gene needs at least one variant."
    parts: dict[str, Any] = {
        name: (part.reshape(part.shape[-core:]), place)
        for name, part, core, place in zip(job._fields, job, CORE_AXES, places, strict=True)
    }
    for name, (part, place) in parts.items():
        if status == NOT_FINITE and (cause := why_not_finite(name, place, part)):
            return cause
    cov, place = parts["cov"]
    if status == NO_COVARIANCE:
        return why_no_covariance("cov", place, cov)
    return f"the products of weights and {label('cov', place)} overflow. Change their units."


skat_o.__module__ = "quadchi"
