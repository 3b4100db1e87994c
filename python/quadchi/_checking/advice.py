"""Finds the options under which a file's rows would match: what made the file. It never changes a verdict."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._reading.tables.table import Row
from .calls import Calls, Parser
from .routines import PRECISIONS
from .settings import Settings
from .verdicts import count_matches

# Of each kind, matching and not, the sample keeps the first rows up to these numbers of rows and characters.
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 2**20
_SCREENING_ROWS = 8  # an option that mends none of these is not tried further
_CONTROLS = ("acc", "eps", "tol", "e", "mode")  # these are typed in, not computed and then rounded


class Sample:
    def __init__(self) -> None:
        self._rows: dict[bool, list[Row]] = {True: [], False: []}
        self._characters = {True: 0, False: 0}
        self._whole = True

    def add(self, row: Row, matches: bool) -> None:
        if len(self._rows[matches]) < _SAMPLE_ROWS and self._characters[matches] < _SAMPLE_CHARACTERS:
            self._rows[matches].append(row)
            self._characters[matches] += sum(map(len, row.cells.values()))
        else:
            self._whole = False

    def advice(self, parser: Parser, settings: Settings) -> str:
        good, bad = self._rows[True], self._rows[False]
        if not bad:
            return ""
        stride = math.ceil(len(bad) / _SCREENING_ROWS)
        everything, screen = parser.parse(good + bad)[0], parser.parse(bad[::stride])[0]
        total = len(good) + len(bad)
        best, most = settings, len(good) + (len(bad) - 1) // 2  # an option must mend at least half
        for other in _alternatives(settings, parser.parse(bad)[0]):
            if count_matches(screen, other) and (count := count_matches(everything, other)) > most:
                best, most = other, count
                if most == total:
                    break
        if best is settings:
            return "no other edition, precision or rounding of the inputs explains the mismatches."
        return in_words(most, total, options_between(best, settings), "rows" if self._whole else "rows tried")


def in_words(matches: int, total: int, options: str, rows: str = "rows") -> str:
    share = "all" if matches == total else f"{matches:,} of"
    return f"{share} {total:,} {rows} match with {options}"


def _alternatives(settings: Settings, groups: Sequence[Calls]) -> Iterator[Settings]:
    """Other settings, the least lenient and least changed first."""
    routines = [calls.routine for calls in groups]
    editions = [settings.edition, *(name for routine in routines for name in routine.described.editions)]
    precisions = [settings.precision, *PRECISIONS * any("precision" in routine.arguments for routine in routines)]
    tails = [settings.upper, not settings.upper][: 1 + any(routine.gives_probability for routine in routines)]
    # Whole numbers are taken to be exact: half a unit in a df of 3 would explain anything.
    fractional = (
        name for calls in groups for name in calls.half_units if np.any(np.hstack(list(calls.inputs[name])) % 1)
    )
    names = tuple(dict.fromkeys(name for name in fractional if name not in (*settings.rounded, *_CONTROLS)))
    roundings = [(), *((name,) for name in names), names]
    for rounded, upper, precision, edition in dict.fromkeys(itertools.product(roundings, tails, precisions, editions)):
        rounded = settings.rounded + rounded
        yield replace(settings, routine=None, rounded=rounded, upper=upper, precision=precision, edition=edition)


def options_between(other: Settings, given: Settings) -> str:
    words = [
        f"--{name} {getattr(other, name)}"
        for name in ("edition", "precision")
        if getattr(other, name) != getattr(given, name)
    ]
    words += [f"--rounded {name}" for name in other.rounded if name not in given.rounded]
    if other.upper != given.upper:
        words.append("--upper" if other.upper else "no --upper")
    return " ".join(words)
