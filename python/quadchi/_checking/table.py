"""Finds a table's header and streams its rows."""

import itertools
import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import IO, NamedTuple

from .._reading import numbers, text
from .._reading.layout import Aligned, Layout, OpenQuote, readings
from .._reading.text import unreadable
from .routines import COLUMNS, ROUTINES, WORDS, Routine, find

_HEADER_WITHIN = 1000  # lines
_LINES_IN_A_CELL = 50
# The first rows, up to these numbers of rows and characters, are read ahead for their decimal mark.
_PREVIEW_ROWS, _PREVIEW_SIZE = 1000, 2**22

_MISSING = {"", "na", "n/a", "<na>", "none", "null", "-"}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # those that are not empty, by the name of their column
    problem: str = ""


def _key(heading: str) -> str:
    return re.sub(r"[\s_.-]+", "", heading.strip("#!'` ")).casefold()


class Table:
    """The rows of a file. `columns` maps our names to the file's headings."""

    def __init__(self, stream: IO[bytes], routine: Routine | None, columns: Mapping[str, str], mark: str | None):
        self.routine = routine
        self._renamed = {name: _key(heading) for name, heading in columns.items()}
        self._lines = text.lines(stream)
        self._put_back: deque[tuple[int, str]] = deque()
        self._layout, self._header = self._find_header(columns)
        self._positions = self._locate(self._header)
        self._row_names: bool | None = None

        rows, preview, size = self._rows(), [], 0
        for row in rows:
            preview.append(row)
            size += sum(map(len, row.cells.values()))
            if len(preview) == _PREVIEW_ROWS or size > _PREVIEW_SIZE:
                break
        if not preview:
            raise unreadable("the file has a header but no rows.")
        self.mark = mark or numbers.decimal_mark(cell for row in preview for cell in self._scalars(row))
        self._all_rows = itertools.chain(preview, rows)

    def __iter__(self) -> Iterator[Row]:
        return self._all_rows

    def heading(self, name: str) -> str:
        """The column as the file spells it."""
        return self._header[self._positions[name]] if name in self._positions else name

    def routine_of(self, row: Row) -> Routine | None:
        return find(row.cells["routine"]) if "routine" in row.cells else self.routine

    def _scalars(self, row: Row) -> list[str]:
        routine = self.routine_of(row)
        if not routine:
            return []
        names = [name for name in routine.arguments if name not in routine.vectors + WORDS]
        scalars = [row.cells[name] for name in names if name in row.cells]
        return scalars + row.cells.get("expected", "").split()

    def _locate(self, headings: list[str]) -> dict[str, int]:
        """The position of each column, by our name for it. A renamed column gives up its own name."""
        keys = list(map(_key, headings))
        taken = {*self._renamed, *self._renamed.values()}
        positions = {key: keys.index(key) for key in keys if key and key not in taken}
        return positions | {name: keys.index(key) for name, key in self._renamed.items() if key in keys}

    def _lacks(self, names: set[str]) -> list[str]:
        """The columns that a header with these names still needs, for the routine that it comes nearest."""
        wants = (
            [name for name, required in routine.arguments.items() if required and name not in names]
            for routine in ([self.routine] if self.routine else ROUTINES.values())
        )
        lacking = [name for name in self._renamed if name not in names]
        if not self.routine and "routine" not in names:
            lacking.append("routine")
        elif self.routine is None or "routine" not in names:
            nearest = min(wants, key=len)
            lacking += nearest
        return list(dict.fromkeys(lacking + ([] if names & {"expected", "terms"} else ["expected"])))

    def _find_header(self, columns: Mapping[str, str]) -> tuple[Layout, list[str]]:
        """The first line with every column that is needed. What comes before it is a title."""
        nearest: tuple[int, int, list[str]] = (0, 0, [])
        for number, line in itertools.islice(self._lines, _HEADER_WITHIN):
            # A header may be a comment. Blanking the mark keeps the headings over their columns.
            line = re.sub(r"^\s*[#!]+(?= *\w)", lambda mark: " " * len(mark[0]), line[:100_000])
            options = [(self._locate(cells).keys() & COLUMNS, layout, cells) for layout, cells in readings(line)]
            names, layout, cells = max(options, key=lambda option: len(option[0]))
            if not self._lacks(names):
                keys = list(map(_key, cells))
                for name in names:
                    if keys.count(key := self._renamed.get(name, name)) > 1:
                        first = keys.index(key) + 1
                        raise unreadable(
                            f"line {number}: columns {first} and {keys.index(key, first) + 1} are both headed "
                            f"{numbers.quote(cells[first - 1])}. Rename one."
                        )
                return layout, cells
            if len(names) > nearest[0]:
                nearest = len(names), number, self._lacks(names)
        if not nearest[0]:
            raise unreadable("no header was found: no line names 'expected' and a routine's arguments.")
        lacking = ", ".join(repr(columns.get(name, name)) for name in nearest[2])
        advice = "Give --routine" if "routine" in nearest[2] else "Map a name with --column NAME=HEADING"
        raise unreadable(f"line {nearest[1]} looks like the header, but has no column {lacking}. {advice}.")

    def _next_line(self) -> tuple[int, str] | None:
        return self._put_back.popleft() if self._put_back else next(self._lines, None)

    def _split(self, line: str) -> list[str]:
        """The cells of a row. If a quoted cell runs over lines, they are taken too, provided that they fit."""
        try:
            return self._layout.split(line)
        except OpenQuote:
            taken: list[tuple[int, str]] = []
            while len(taken) < _LINES_IN_A_CELL and (following := self._next_line()):
                taken.append(following)
                line += "\n" + following[1]
                if line.count('"') % 2 == 0:
                    with suppress(OpenQuote):
                        cells = self._layout.split(line)
                        if len(cells) == len(self._header) and not self._swallows_a_row(taken[:-1]):
                            return cells
                    break
            self._put_back.extendleft(reversed(taken))
            raise

    def _swallows_a_row(self, lines: list[tuple[int, str]]) -> bool:
        return any(len(self._layout.split(line.replace('"', ""))) == len(self._header) for _, line in lines)

    def _is_comment(self, line: str) -> bool:
        """A full row whose first column is passed over is no comment: that column may hold labels such as #1."""
        if not text.is_comment(line):
            return False
        used = [position for name, position in self._positions.items() if name in COLUMNS]
        return isinstance(self._layout, Aligned) or min(used) == 0 or line.count(self._layout.delimiter) < max(used)

    def _rows(self) -> Iterator[Row]:
        width, header = len(self._header), list(map(_key, self._header))
        for number, line in iter(self._next_line, None):
            if text.is_rule(line) or self._is_comment(line):
                continue
            try:
                cells = self._split(line)
            except ValueError as error:
                yield Row(number, {}, str(error))
                continue
            if self._row_names is None:  # R's write.table starts each row with its name, which has no heading
                self._row_names = len(cells) == width + 1 and line.startswith('"1"')
            cells = cells[1:] if self._row_names else cells
            if any(cells[width:]):
                advice = "Quote any cell that holds the delimiter, such as a number with a decimal comma"
                yield Row(number, {}, f"it has {len(cells)} cells, but the header has {width}. {advice}")
            elif not all(_key(cell) == key for cell, key in zip(cells, header, strict=False)):  # the header again
                named = ((name, cells[i]) for name, i in self._positions.items() if i < len(cells))
                yield Row(number, {name: cell for name, cell in named if cell.casefold() not in _MISSING})
