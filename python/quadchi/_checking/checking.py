"""Holds each row of a table against the port and the true value."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any

from .._forms.functions import cdf, sf
from .._reading import numbers
from .._reading.numbers import Printed, quote
from .._reading.text import unreadable
from .routines import COLUMNS, ROUTINES, WORDS, Routine, find
from .table import Row, Table

MATCH, MISMATCH, UNREADABLE = "match", "mismatch", "unreadable"


@dataclass(frozen=True)
class Settings:
    """The options of ``quadchi check``."""

    routine: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    upper: bool = False
    edition: str = "1980"
    atol: float | None = None
    rtol: float | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.routine is not None and not find(self.routine):
            raise unreadable(f"routine {_unknown(self.routine)}.")
        for name in self.columns:
            if name not in COLUMNS:
                raise unreadable(f"column {quote(name)} cannot be mapped; the names are {', '.join(sorted(COLUMNS))}.")
        for name, allowed in (("edition", ("1980", "c")), ("decimal", (None, ".", ","))):
            if getattr(self, name) not in allowed:
                raise unreadable(f"{name}={getattr(self, name)!r} must be {allowed[-2]!r} or {allowed[-1]!r}.")
        for name in ("atol", "rtol"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise unreadable(f"{name}={getattr(self, name)!r} must be finite and not negative.")

    def agree(self, printed: Printed, value: float) -> bool:
        if not (math.isfinite(printed.value) and math.isfinite(value)):
            return printed.text == repr(value)
        size = abs(printed.value)
        if self.atol is None and self.rtol is None:  # the ulp keeps a decimal tie from failing on binary round-off
            return abs(printed.value - value) <= max(printed.half_unit + math.ulp(size), 1e-13 * size)
        return abs(printed.value - value) <= (self.atol or 0) + (self.rtol or 0) * size


@dataclass(frozen=True)
class Outcome:
    """The verdict on one row. The values are tuples because g01ep gives two."""

    row: Row
    verdict: str
    message: str = ""
    routine: str = ""
    legacy: tuple[Printed, ...] = ()
    port: tuple[float, ...] = ()
    true: tuple[float, ...] = ()
    ifault: int | None = None
    terms: int | None = None
    differs: tuple[str, ...] = ()  # which of expected, ifault and terms
    far_from_truth: bool = False


@dataclass
class Summary:
    """How many rows matched the port, did not, or could not be read, and how many matches were far from the truth."""

    matches: int = 0
    mismatches: int = 0
    unreadable: int = 0
    far_from_truth: int = 0

    @property
    def rows(self) -> int:
        return self.matches + self.mismatches + self.unreadable

    def __str__(self) -> str:
        counts = (
            (self.mismatches, "do not"),
            (self.unreadable, "unreadable"),
            (self.far_from_truth, "far from the truth"),
        )
        return f"{self.matches:,} of {self.rows:,} rows match" + "".join(f", {n:,} {what}" for n, what in counts if n)


def check(stream: IO[bytes], settings: Settings, summary: Summary) -> Iterator[Outcome]:
    """The outcome of each row, counted in `summary` as it comes. A file without a usable header raises at once."""
    table = Table(stream, find(settings.routine or ""), settings.columns, settings.decimal)

    def outcomes() -> Iterator[Outcome]:
        for row in table:
            try:
                outcome = _check_row(table, row, settings)
            except ValueError as error:
                outcome = Outcome(row, UNREADABLE, f"{error}".rstrip(".") + ".")
            summary.matches += outcome.verdict == MATCH
            summary.mismatches += outcome.verdict == MISMATCH
            summary.unreadable += outcome.verdict == UNREADABLE
            summary.far_from_truth += outcome.far_from_truth
            yield outcome

    return outcomes()


def _unknown(name: str) -> str:
    return f"{quote(name)} is not one of {', '.join(ROUTINES)}"


def _numbers(table: Table, row: Row, name: str, count: int | None) -> list[Printed]:
    """The `count` numbers of a cell, or any number of them for None."""
    try:
        cell = row.cells[name]
        found = [numbers.number(cell, table.mark)] if count == 1 else numbers.vector(cell, table.mark)
        if count not in (None, len(found)):
            raise ValueError(f"{quote(cell)} must hold {count} numbers")
        if name in ("ifault", "terms") and not found[0].value.is_integer():
            raise ValueError(f"{quote(cell)} is not a whole number")
    except ValueError as error:
        raise ValueError(f"column {quote(table.heading(name))}: {error}") from None
    return found


def _arguments(table: Table, row: Row, routine: Routine, settings: Settings) -> dict[str, Any]:
    arguments: dict[str, Any] = {"edition": settings.edition} if "edition" in routine.arguments else {}
    for name, required in routine.arguments.items():
        if name not in row.cells:
            if required:
                raise ValueError(f"column {quote(table.heading(name))}: {routine.name} needs a value here")
        elif name in WORDS:
            arguments[name] = row.cells[name].strip("'")[:20]
        else:
            values = [printed.value for printed in _numbers(table, row, name, None if name in routine.vectors else 1)]
            arguments[name] = values[0] if len(values) == 1 else values
    return arguments


def _check_row(table: Table, row: Row, settings: Settings) -> Outcome:
    if row.problem:
        raise ValueError(row.problem)
    routine = table.routine_of(row)
    if not routine:
        raise ValueError(f"column {quote(table.heading('routine'))}: {_unknown(row.cells.get('routine', ''))}")
    arguments = _arguments(table, row, routine, settings)
    legacy = tuple(_numbers(table, row, "expected", routine.values)) if "expected" in row.cells else ()
    counted = ("ifault", "terms") if routine.name == "qf" else ("ifault",)
    counts = {name: int(_numbers(table, row, name, 1)[0].value) for name in counted if name in row.cells}
    if not (legacy or counts.get("ifault") or "terms" in counts):
        raise ValueError(f"column {quote(table.heading('expected'))}: there is no value to check")

    result = routine.function(**arguments, on_fault="ignore")
    upper = settings.upper and routine.gives_probability
    port = tuple(1 - value if upper else value for value in _as_tuple(result.value))
    ours = {"ifault": result.ifault, "terms": result.trace.terms if routine.name == "qf" else None}
    try:
        true = _as_tuple(routine.truth(sf if upper else cdf, **arguments))
    except (ValueError, ArithmeticError):  # the engine has no value for these arguments
        true = ()
    true = true if all(map(math.isfinite, true)) else ()

    differences = {name: f"{name} is {n}, the port's {ours[name]}" for name, n in counts.items() if n != ours[name]}
    if not all(map(settings.agree, legacy, port)):
        gap = max(abs(printed.value - value) for printed, value in zip(legacy, port, strict=True))
        fault = f", which has ifault {result.ifault}" if result.ifault else ""
        differences = {"expected": f"the value is {gap:.2g} from the port's{fault}"} | differences
    far = not differences and any(_is_far(a, b, routine) for a, b in zip(port, true, strict=False))
    message = "; ".join(differences.values()) or ("the algorithm is far from the true value" if far else "")
    verdict = MISMATCH if differences else MATCH
    return Outcome(
        row, verdict, message, routine.name, legacy, port, true, ours["ifault"], ours["terms"], tuple(differences), far
    )


def _as_tuple(value: Any) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)


def _is_far(port: float, true: float, routine: Routine) -> bool:
    """More than 1% off, or for a probability more than 0.001."""
    if routine.gives_probability:
        return not abs(port - true) <= min(0.01 * true, 1e-3)
    return not abs(port - true) <= 0.01 * abs(true) + 1e-7
