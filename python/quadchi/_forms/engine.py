"""Calls the accurate engine, and reports its faults."""

from typing import Any, NamedTuple

import numpy as np

from .._calls.batch import Batch, Loop
from .._calls.faults import Fault, Rule, failed, finite, invalid, not_negative, positive, report
from .._calls.inputs import check_on_fault, thread_count
from .._calls.terms import MOST_TERMS, Terms
from .._calls.threads import NO_HALT
from .._core import engine_entries
from .._one_element import call_one
from .._results import Tails
from . import kernels

TERMS, CONSTANTS = ("weights", "df", "nc"), ("sigma", "loc", "loc_low")

BAD_PROBABILITY, INACCURATE = engine_entries.fault_code("bad_probability"), engine_entries.fault_code("inaccurate")
FAULTS: dict[int, Fault] = {
    engine_entries.fault_code("bad_weight"): invalid(finite("weights")),
    engine_entries.fault_code("bad_df"): invalid(finite("df"), not_negative("df"), positive("df")),
    engine_entries.fault_code("bad_nc"): invalid(finite("nc"), not_negative("nc")),
    engine_entries.fault_code("bad_sigma"): invalid(finite("sigma"), not_negative("sigma")),
    engine_entries.fault_code("bad_loc"): invalid(finite("loc")),
    BAD_PROBABILITY: invalid(Rule("p", lambda p: (p < 0) | (p > 1), "must be from 0 to 1")),
    INACCURATE: failed(
        "the integral cancels too much to give 11 digits. That takes a df below about 1e-7, or a df or nc above "
        "about 1e40: drop such a term, or make it part of sigma and loc."
    ),
}


class Form:
    """One form or a batch of them, as the engine takes it.

    `terms` are the weights, df and nc. `constants` are sigma, loc, and a correction that is too small for loc to hold.
    """

    __slots__ = ("_checked", "constants", "terms")

    def __init__(self, terms: tuple[Any, Any, Any], constants: tuple[Any, Any, Any] = (0.0, 0.0, 0.0)):
        self.terms, self.constants = terms, constants
        self._checked: Terms | None = None

    def batch(self, routine: str, **points: Any) -> Batch:
        """Every combination of these forms and the points."""
        self._checked = self._checked or Terms(routine, TERMS, self.terms)
        return Batch(routine, self._checked, (*points, *CONSTANTS), (*points.values(), *self.constants))


class Quantity(NamedTuple):
    """A function of a form and a point, and the entry point that computes it."""

    name: str
    loop: Loop
    options: tuple[bool, ...]
    point: str = "x"


def _probability(name: str, *, upper: bool, logarithm: bool) -> Quantity:
    return Quantity(name, engine_entries.probability, (upper, logarithm))


def _quantile(name: str, *, upper: bool, logarithm: bool) -> Quantity:
    return Quantity(name, engine_entries.quantile, (upper, logarithm), "p")


CDF, LOGCDF = _probability("cdf", upper=False, logarithm=False), _probability("logcdf", upper=False, logarithm=True)
SF, LOGSF = _probability("sf", upper=True, logarithm=False), _probability("logsf", upper=True, logarithm=True)
PDF, LOGPDF = Quantity("pdf", engine_entries.density, (False,)), Quantity("logpdf", engine_entries.density, (True,))
PPF, ISF = _quantile("ppf", upper=False, logarithm=False), _quantile("isf", upper=True, logarithm=False)

_VALUE_AND_FAULT = (np.float64, np.int8)


def evaluate(quantity: Quantity, point: Any, form: Form, workers: int, on_fault: str) -> Any:
    """One value for each point."""
    name, loop, options, point_name = quantity
    check_on_fault(name, on_fault)
    threads = thread_count(name, workers)
    outputs = call_one(loop, form.terms, (point, *form.constants), (*options, kernels.number, NO_HALT), MOST_TERMS)
    if outputs is not None and not outputs[1]:
        return outputs[0]
    batch = form.batch(name, **{point_name: point})
    values, codes, *_ = outputs or batch.run(loop, (*options, kernels.number), _VALUE_AND_FAULT, threads)
    report(batch, FAULTS, codes, values, on_fault, point_name)
    return values


def tails(x: Any, form: Form, workers: int, on_fault: str) -> Tails:
    check_on_fault("tails", on_fault)
    batch, threads = form.batch("tails", x=x), thread_count("tails", workers)
    dtypes = (*_VALUE_AND_FAULT, None, np.float64, np.float64)
    logcdf, codes, _, logsf, rel_error = batch.run(engine_entries.tails, (kernels.number,), dtypes, threads)
    result = Tails(logcdf, logsf, rel_error, codes)
    report(batch, FAULTS, codes, result, on_fault, "x")
    return result


def _describe(routine: str, loop: Loop, outputs: int, form: Form) -> list[Any]:
    """What belongs to each form and to no point."""
    batch = form.batch(routine)
    first, codes, *others = batch.run(loop, (kernels.number,), (*_VALUE_AND_FAULT, *[np.float64] * (outputs - 1)), 1)
    report(batch, FAULTS, codes, None, "raise", "")
    return [first, *others]


def support(routine: str, form: Form) -> tuple[Any, Any]:
    low, high = _describe(routine, engine_entries.support, 2, form)
    return low, high


class Statistics(NamedTuple):
    mean: Any
    variance: Any
    std: Any
    skewness: Any
    kurtosis: Any


def statistics(routine: str, form: Form) -> Statistics:
    return Statistics(*_describe(routine, engine_entries.statistics, len(Statistics._fields), form))
