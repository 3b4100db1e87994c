"""The options of ``quadchi check``."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._calls.errors import bad_input
from .._reading.text import numbers
from .._reading.text.numbers import quote
from ..classic._routine import either
from .routines import ARGUMENTS, COLUMNS, EDITIONS, PRECISIONS, ROUTINES, WORDS, Routine, find


def unknown_routine(name: str) -> str:
    return f"{quote(name)} is not one of {', '.join(ROUTINES)}"


def names_in(given: str | Iterable[str]) -> tuple[str, ...]:
    """The names in one string or several, each of which may list some with commas."""
    listed = [given] if isinstance(given, str) else given
    return tuple(name.strip().lower() for names in listed for name in str(names).split(","))


def as_typed(value: Any) -> str:
    """A value or a list of them, as it would be typed on the command line."""
    return ",".join(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else str(value)


@dataclass(frozen=True)
class Settings:
    routine: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)  # --set
    rounded: tuple[str, ...] = ()
    upper: bool = False
    edition: str | None = None
    precision: str = "double"
    atol: float | None = None
    rtol: float | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        routine = find(self.routine or "")
        if self.routine is not None and not routine:
            raise bad_input(f"routine {unknown_routine(self.routine)}.")
        routines = [routine] if routine else ROUTINES.values()
        real = {name for r in routines for name, domain in r.numeric.items() if not domain.whole}
        for given, allowed, problem in (
            (self.columns, COLUMNS, "column {} cannot be mapped"),
            (self.constants, {*(routine.arguments if routine else ARGUMENTS), "ifault"}, "{} cannot be set"),
            (self.rounded, real, "{} cannot be rounded"),
        ):
            for name in given:
                if name not in allowed:
                    raise bad_input(f"{problem.format(quote(name))}; the names are {', '.join(sorted(allowed))}.")
        for name, choices in (("edition", EDITIONS), ("precision", PRECISIONS), ("decimal", (".", ","))):
            if getattr(self, name) not in (None, *choices):
                raise bad_input(f"{name}={getattr(self, name)!r} must be {either(choices)}.")
        for name in ("atol", "rtol"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise bad_input(f"{name}={getattr(self, name)!r} must be finite and not negative.")
        for name, value in self.constants.items():
            try:
                _ = name in WORDS or numbers.vector(value, ".")
            except ValueError as error:
                raise bad_input(f"the value set for {name}: {error}.") from None
        if routine:
            self._require_variant(routine)

    def _require_variant(self, routine: Routine) -> None:
        """AS 155's first two editions may be named for any routine, and mean nothing to the others."""
        editions = routine.described.editions
        if self.edition not in (None, "1980", "c", *editions):
            raise bad_input(
                f"{routine.name} has no edition {self.edition!r}"
                + (f": give {either(list(editions))}." if editions else ".")
            )
        if self.precision == "single" and "precision" not in routine.arguments:
            raise bad_input(f"{routine.name} has no single precision.")
        routine.described.variant(
            self.edition if self.edition in editions else next(iter(editions), None), self.precision
        )
