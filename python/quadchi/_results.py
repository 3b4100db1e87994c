"""The frozen results. A field is a Python scalar for scalar input, and otherwise an array of the batch's shape."""

from dataclasses import dataclass
from typing import Any

from ._inputs import Array


def unwrap(array: Array) -> Any:
    return array if array.ndim else array.item()


@dataclass(frozen=True)
class Result:
    """What a classic routine returned, and its fault code."""

    value: Any
    ifault: Any


@dataclass(frozen=True)
class Trace:
    """AS 155's seven trace values, in the paper's order."""

    abs_sum: Any
    terms: Any
    integrations: Any
    interval: Any
    truncation: Any
    convergence_sd: Any
    cycles: Any


@dataclass(frozen=True)
class TracedResult(Result):
    trace: Trace


@dataclass(frozen=True)
class DensityResult(Result):
    pdf: Any


@dataclass(frozen=True)
class MethodResult(Result):
    method: Any


@dataclass(frozen=True)
class Tails:
    """Both tails as logarithms, an estimate of the relative error of either probability, and the fault code."""

    logcdf: Any
    logsf: Any
    rel_error: Any
    ifault: Any


@dataclass(frozen=True)
class DurbinWatsonResult:
    statistic: float
    pvalue: float
