"""How a routine describes its fault codes, and how they become exceptions and warnings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .batch import Batch
from .errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError, warn
from .inputs import label


@dataclass(frozen=True)
class Rule:
    """What is asked of an argument, and a test that picks the values that break it."""

    name: str
    is_bad: Callable[[Any], Any]
    requirement: str


@dataclass(frozen=True)
class Fault:
    kind: type[QuadChiError] | type[AccuracyWarning]
    text: str = ""  # may name scalar arguments in braces
    rules: tuple[Rule, ...] = ()  # the first one broken gives the message, in place of text
    fatal: bool = False  # it has no code to return, so it raises whatever on_fault says
    describe: Callable[[float], str] | None = None  # gives the text from the size of the fault


def invalid(*rules: Rule, otherwise: str = "") -> Fault:
    return Fault(InvalidArgumentError, otherwise, rules)


def failed(text: str) -> Fault:
    return Fault(ConvergenceError, text)


def usable(text: str) -> Fault:
    return Fault(AccuracyWarning, text)


def positive(name: str) -> Rule:
    return Rule(name, lambda v: v <= 0, "must be positive")


def finite(name: str) -> Rule:
    return Rule(name, lambda v: ~np.isfinite(v), "must be finite")


def not_negative(name: str) -> Rule:
    return Rule(name, lambda v: v < 0, "must not be negative")


def report(
    batch: Batch,
    faults: Mapping[int, Fault],
    codes: Any,
    result: object,
    on_fault: str,
    point: str,
    source: str = "",
    ifaults: Any = None,
    sizes: Any = None,
) -> None:
    """Raises or warns, once, for the faults in `codes`. The first error outranks any warning.

    A code of -i blames term i, and is described by ``faults[-1]``. The argument named `point` locates an element.
    `ifaults` are the codes that the caller sees, where they are not `codes`. `sizes` are for `Fault.describe`.
    """
    if not (codes if type(codes) is int else codes.any()):
        return
    codes = np.ravel(codes)
    found = {int(code): faults[max(int(code), -1)] for code in np.unique(codes[codes != 0])}
    fatal = [code for code, fault in found.items() if fault.fatal]
    if on_fault == "ignore" and not fatal:
        return
    errors = [code for code, fault in found.items() if fault.kind is not AccuracyWarning]
    element = int(np.argmax(np.isin(codes, fatal or errors or list(found))))
    code = int(codes[element])
    ifault = None if fatal else code if ifaults is None else int(np.ravel(ifaults)[element])

    heading = batch.routine + (f" ({source})" if source else "") + (f" ifault={ifault}" if ifault else "")
    fault = found[code]
    if fault.describe:
        fault = replace(fault, text=fault.describe(float(np.ravel(sizes)[element])))
    message = heading + _explain(batch, element, fault, point, term=-code - 1 if code < 0 else None)
    if (others := np.count_nonzero(codes) - 1) > 0:
        message += f" Also at fault: {others:,} more of the {codes.size:,} results."

    if fatal or (errors and on_fault == "raise"):
        raise fault.kind(message, batch.routine, ifault, None if fatal else result)
    warn(AccuracyWarning(message, batch.routine, ifault, result))


def _explain(batch: Batch, element: int, fault: Fault, point: str, term: int | None) -> str:
    """The message after its heading: where, what and what to change."""
    values, places = batch.element(element)
    for rule in fault.rules:
        value = values[rule.name]
        bad = np.flatnonzero(rule.is_bad(value))
        if term is not None and value.size > 1:
            bad = bad[bad == term]
        if bad.size:
            index = places[rule.name] + ((int(bad[0]),) if value.ndim else ())
            return f": {label(rule.name, index)}={value.item(bad[0])!r} {rule.requirement}."

    where = f" at {label(point, places[point])}={values[point].item()!r}" if point else ""
    if batch.shape and (not point or np.shape(batch.scalars[batch.names.index(point)]) != batch.shape):
        where += f" (element {label('', batch.own_index(element, batch.shape))} of the result)"
    return f"{where}: " + fault.text.format(**{name: values[name].item() for name in batch.names})
