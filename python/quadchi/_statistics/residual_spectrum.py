"""The distribution of the Durbin-Watson statistic, from the spectrum of its numerator on the space of residuals.

With D the differencing matrix, the numerator's matrix D'D is 2(B + I), and B has its eigenvalues in [-1, 1]. A long
series needs only the Chebyshev moments of B on that space. Their Gauss rule is a short form with the same moments,
whose df are not whole. docs/method.md has the formulas.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._calls.inputs import Reals
from .._forms.functions import logcdf, logsf
from .._reduction.inputs import MAX_VARIABLES
from .._reduction.tolerances import EPS
from .design import Design, patiently, row_blocks

_FEW_OBSERVATIONS = 400  # their eigenvalues take milliseconds
_NODES = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)  # of the Gauss rules that are tried in turn
_UNDERFLOW = -800.0  # a logarithm under this is a p-value of 0, even if it is some percent off
_BINS = 256


def tails(design: Design, statistic: float) -> tuple[float, float]:
    """Pr(d <= statistic) and Pr(d > statistic), or NaN if they cannot be found."""
    n = len(design.basis)
    # With many regressors the moments cost more than the eigenvalues do.
    if n > _FEW_OBSERVATIONS and (n > MAX_VARIABLES or design.rank < n / 10):
        if certain := _certain_tails(n, design.rank, statistic):
            return certain
        previous = math.nan
        for values, df in _gauss_rules(design.basis):
            logs = _log_tails(values - statistic, df)
            if _have_settled(min(logs), previous, n):
                return math.exp(logs[0]), math.exp(logs[1])
            previous = min(logs)
    if n > MAX_VARIABLES:
        return math.nan, math.nan
    values = patiently(n, lambda: eigenvalues(design.basis))
    if values[-1] - values[0] <= 16 * n * EPS:  # the statistic can take only one value
        return 1.0, 1.0
    below, above = _log_tails(values - statistic, np.ones(len(values), float))
    return math.exp(below), math.exp(above)


def numerator_eigenvalues(n: float, places: Reals) -> Reals:
    """Those of D'D itself, by their places from 0 in ascending order."""
    return np.asarray(4 * np.sin(np.pi * places / (2 * n)) ** 2)


def _certain_tails(n: int, rank: int, statistic: float) -> tuple[float, float] | None:
    """The tails, if one of them underflows for every design of this rank. No Gauss rule reaches so far out.

    The eigenvalues interlace with those of D'D itself, so its n - rank lowest or highest bound them. In each bin of
    those, the extreme one stands for all.
    """
    edges = np.linspace(0, n - rank, _BINS + 1).round()
    lowest, highest = numerator_eigenvalues(n, edges[:-1]), numerator_eigenvalues(n, rank + edges[1:] - 1)
    if logcdf(0.0, lowest - statistic, np.diff(edges), on_fault="ignore") < _UNDERFLOW:
        return 0.0, 1.0
    if logsf(0.0, highest - statistic, np.diff(edges), on_fault="ignore") < _UNDERFLOW:
        return 1.0, 0.0
    return None


def _have_settled(log_p: float, previous: float, n: int) -> bool:
    """Of two rules in a row. Minus infinity only means that the statistic is beyond a rule's last node."""
    if not math.isfinite(log_p):
        return False
    if log_p < _UNDERFLOW:
        return abs(log_p - previous) <= 1e-3 * -log_p
    # The weights are known to about eps, and each of the n degrees of freedom feels that.
    return abs(log_p - previous) <= 1e-11 + 8 * EPS * math.sqrt(n * -log_p)


def _log_tails(weights: Reals, df: Reals) -> tuple[float, float]:
    return logcdf(0.0, weights, df, on_fault="ignore"), logsf(0.0, weights, df, on_fault="ignore")


def eigenvalues(basis: Reals) -> Reals:
    """Of D'D on the space of residuals, ascending."""
    n, rank = basis.shape
    # With M the projection on the residuals, M D'D M has the non-zero eigenvalues of D M D', which is tridiagonal less
    # a matrix of low rank.
    steps = np.diff(basis, axis=0)
    matrix = -steps @ steps.T
    index = np.arange(n - 1)
    matrix[index, index] += 2
    matrix[index[1:], index[:-1]] -= 1  # eigvalsh reads the lower triangle
    return np.append(0.0, np.linalg.eigvalsh(matrix))[rank:]


def _chebyshev_product(basis: Reals, lag: int) -> Reals:
    """U'T(B)U for the Chebyshev polynomial of degree `lag`.

    -B averages each value's two neighbours, with the series reflected at its ends, so T(-B) averages the two values
    that are `lag` away.
    """
    n, k = basis.shape
    head, tail = basis[:lag], basis[n - lag :]
    total = (head.T @ head[::-1] + tail.T @ tail[::-1]) / 2
    for rows in row_blocks(n - lag, k):
        total += basis[rows].T @ basis[rows.start + lag : rows.stop + lag]
    return np.asarray((-1) ** lag * (total + total.T) / 2)


def _moments(basis: Reals) -> Iterator[float]:
    """The traces of T0(B), T1(B), ... on the space of residuals."""
    n, k = basis.shape
    yield n - k
    # h holds U'P(B)U for Chebyshev's P of the second kind, and r the logarithmic derivative of their series.
    h, r = [np.eye(k)], [np.zeros((k, k), float)]
    for j in range(1, n):
        h.append(2 * _chebyshev_product(basis, j) + (h[j - 2] if j > 1 else 0))
        r.append(j * h[j] - sum(h[i] @ r[j - i] for i in range(1, j)))
        yield -(j % 2) - float(np.trace(r[j])) / 2


def _gauss_rules(basis: Reals) -> Iterator[tuple[Reals, Reals]]:
    """Ever longer lists of eigenvalues of D'D and their df that have the first moments of the true ones."""
    source, moments = _moments(basis), list[float]()
    for nodes in _NODES:
        moments += [next(source) for _ in range(2 * nodes - len(moments))]
        mu, (i, j) = np.array(moments) / moments[0], np.ogrid[:nodes, :nodes]
        # The inner products of Ti with Tj, and with x Tj.
        gram = (mu[i + j] + mu[abs(i - j)]) / 2
        moved = (mu[i + j + 1] + mu[abs(i + j - 1)] + mu[abs(i - j) + 1] + mu[abs(abs(i - j) - 1)]) / 4
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(gram))
        except np.linalg.LinAlgError:  # the spectrum has too wide a gap for so many nodes
            return
        points, vectors = np.linalg.eigh(inverse @ moved @ inverse.T)
        yield 2 + 2 * points, moments[0] * vectors[0] ** 2
