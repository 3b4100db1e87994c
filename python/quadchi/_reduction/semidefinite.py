"""Factors covariances that are singular, rounded or worse, by their eigenvalues in units of correlation."""

from typing import NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals, label
from .._core import matrix_entries
from .inputs import EPS, symmetric

# Rounding the entries to six digits can make eigenvalues this far negative, beside the largest.
ROUNDING = 1e-5


class Roots(NamedTuple):
    """Each matrix of a stack as ``units * vectors * values @ vectors.T * units``, with 0 for its null space."""

    units: Reals
    values: Reals
    vectors: Reals
    accepted: Array
    mended: Array  # its negative eigenvalues were more than round-off

    def factors(self) -> Reals:
        return np.asarray(self.units[..., None] * self.vectors * np.sqrt(self.values)[..., None, :])


def _slack(n: int, precision: float) -> float:
    """How far, relative to its size, round-off can leave a matrix from being symmetric or semidefinite."""
    return max(1e-10, 4 * n * precision)


def _units(stack: Reals, precision: float) -> Reals:
    """Standard deviations, so that the variables' own units do not decide the rank."""
    n, sd = stack.shape[-1], np.sqrt(abs(stack.diagonal(axis1=1, axis2=2)))
    common = np.sqrt(abs(stack).max(axis=(1, 2)))[:, None]
    common[common == 0] = 1
    for i in np.flatnonzero(sd.min(axis=1) < 0.1 * sd.max(axis=1)):
        _, _, is_projector, _ = matrix_entries.inspect_cov(n, stack[i].ravel(), sd[i], precision)
        if is_projector:  # its small variances are what is left of a subtraction
            sd[i] = 0
    return np.where(sd > 0, sd, common)


def _decompose(stack: Reals, precision: float, clip: bool) -> Roots:
    n, units = stack.shape[-1], _units(stack, precision)
    with np.errstate(over="ignore"):
        scaled = np.clip(stack / units[:, :, None] / units[:, None, :], -1e300 / n, 1e300 / n)
    is_symmetric = abs(scaled - scaled.swapaxes(1, 2)).max(axis=(1, 2)) <= _slack(n, precision)
    values, vectors = np.linalg.eigh(symmetric(scaled))
    least, most = values[:, 0], np.maximum(values[:, -1], 0)
    mended = least < -_slack(n, precision) * most
    # Where the negative eigenvalues are round-off, so are the positive ones of their size.
    noise = np.maximum(max(4 * n * EPS, precision) * most, np.where(mended, 0, -2 * least))
    vectors[~stack.any(axis=2)] = 0
    accepted = is_symmetric & (clip | ~mended | (least >= -ROUNDING * most))
    return Roots(units, np.where(values > noise[:, None], values, 0), vectors, accepted, mended)


def roots(stack: Reals, precision: float, clip: bool) -> Roots:
    found = _decompose(stack, precision, clip)
    if (again := np.flatnonzero(~found.accepted)).size:
        # A variable whose whole row is round-off has meaningless correlations. Try it as a constant.
        sizes = abs(stack[again]).max(axis=2)
        varies = sizes > _slack(stack.shape[-1], precision) * sizes.max(axis=1, keepdims=True)
        for part, better in zip(
            found, _decompose(stack[again] * varies[:, :, None] * varies[:, None, :], precision, clip), strict=True
        ):
            part[again] = better
    return found


def why_refused(name: str, index: tuple[int, ...], matrix: Array, precision: float) -> str:
    """For one matrix, real or complex, that `roots` did not accept."""
    matrix = matrix.astype(np.result_type(matrix, np.float64))
    sd = np.sqrt(abs(matrix.diagonal()))
    skew = abs(matrix - matrix.conj().T)
    excess = skew - _slack(len(matrix), precision) * np.outer(sd, sd)
    if excess.max() > 0:
        i, j = map(int, np.unravel_index(np.argmax(excess), skew.shape))
        kind = "Hermitian" if matrix.dtype.kind == "c" else "symmetric"
        entries = f"{label(name, (*index, i, j))} and {label(name, (*index, j, i))}"
        return f"{label(name, index)} is not {kind}: {entries} differ by {skew[i, j]:.3g}."
    values = np.linalg.eigvalsh(matrix)
    return (
        f"{label(name, index)} is not positive semidefinite: its smallest eigenvalue is {values[0]:.3g} and its "
        f"largest {values[-1]:.3g}, which rounding to six digits does not explain. "
        "clip=True sets the negative ones to zero."
    )
