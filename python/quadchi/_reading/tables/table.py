"""Finds a table's header and streams its rows."""

import itertools
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..._calls.errors import bad_input
from ..text import numbers
from ..text.cells import Delimited, Header, OpenQuote
from ..text.line import ROWS_LEFT_OUT, Line
from ..text.passed_over import PassedOver
from ..text.stream import first_lines
from . import layout
from .columns import Columns, Located, key
from .header_search import find_header

_LINES_IN_A_CELL = 50
_LONGEST_FOOTER = 1000  # lines


class Place(NamedTuple):
    """Where an entry stands in a two-way table, by the labels as they are printed."""

    row: str
    column: str
    result: int | None  # which of a routine's two results it is


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # those that are not empty, by the name of their column
    problem: str = ""
    text: str = ""
    place: Place | None = None


class Table:
    """The rows of a file. Its titles, second headings and footers go to `passed_over` as they are met."""

    def __init__(self, lines: Iterator[Line], columns: Columns, mark: str | None, passed_over: PassedOver):
        self._columns, self._lines, self._passed_over = columns, lines, passed_over
        number, line, readings, first_rows = find_header(lines, columns, passed_over)
        self._ahead = deque(first_rows)
        self.has_a_header, self._header_key = bool(line), key(line) if line else None
        self._located = {id(header): columns.locate(header.headings) for header in readings}
        self._needed = self._located[id(readings[0])].needed_numbers

        sample = self._sample(readings[0])
        try:
            self._header, self._splitter = layout.decide(readings, sample, self._read, self._starts_with_vector)
            self._place: Located = self._located[id(self._header)]
            self._place.require_distinct()
        except ValueError as error:
            raise bad_input(f"line {number}: {error}.") from None

        rows = self._rows()
        first = list(itertools.islice(rows, max(len(sample), 1)))
        if not first:
            raise bad_input("the file has a header but no rows.")
        self.mark = mark or numbers.decimal_mark(cell for row in first for cell in columns.scalars(row.cells))
        self._first, self._rest = deque(first), rows

    def __iter__(self) -> Iterator[Row]:
        while self._first:
            yield self._first.popleft()
        yield from self._rest

    def heading(self, name: str) -> str:
        """The column as the file spells it."""
        return self._place.heading(name)

    def _next_line(self) -> Line | None:
        return self._ahead.popleft() if self._ahead else next(self._lines, None)

    def _sample(self, header: Header) -> list[str]:
        """The first lines that may be rows."""
        self._ahead += first_lines(self._lines)
        lines = [line for line in self._ahead if not (line.is_rule or line.is_comment or line.says_rows_are_left_out)]
        lines = [line for line in lines if key(line.text[:100_000]) != self._header_key]
        if header.delimiter:
            lines = [line for line in lines if not all(line.is_word)]
        else:
            lines = [line for line in lines if line.is_word.count(False) >= self._needed] or lines
        return [line.text for line in lines]

    def _read(self, header: Header, cells: list[str]) -> dict[str, str] | None:
        """The cells that matter, if they make sense as a row under that header."""
        if any(cells[len(header.headings) :]):
            return None
        picked = self._located[id(header)].pick(cells)
        return self._columns.used(picked) if self._columns.make_sense(picked) else None

    def _starts_with_vector(self, header: Header) -> bool:
        return self._located[id(header)].starts_with_vector

    def _split(self, line: str) -> list[str]:
        """The cells of a row. If a quoted cell runs over lines, they are taken too, provided that they fit."""
        try:
            return self._splitter.split(line)
        except OpenQuote:
            taken: list[Line] = []
            while len(taken) < _LINES_IN_A_CELL and (following := self._next_line()):
                taken.append(following)
                line += "\n" + following.text
                if line.count('"') % 2 == 0:
                    with suppress(OpenQuote):
                        cells = self._splitter.split(line)
                        if len(cells) == len(self._header.headings) and not self._swallows_a_row(taken[:-1]):
                            return cells
                    break
            self._ahead.extendleft(reversed(taken))
            raise

    def _swallows_a_row(self, lines: list[Line]) -> bool:
        width = len(self._header.headings)
        return any(len(self._splitter.split(line.text.replace('"', ""))) == width for line in lines)

    def _is_comment(self, line: Line) -> bool:
        """A full row whose first column is passed over is no comment: that column may hold labels such as #1."""
        if not line.is_comment:
            return False
        text = line.text
        if not isinstance(self._splitter, Delimited):
            in_place = text.startswith("  ") and self._splitter.has_the_shape(text)
            return not (in_place and self._columns.make_sense(self._row(line).cells))
        used, delimiter = self._place.used_positions, self._splitter.delimiter
        starts_in_a_value = min(used) == 0 and not self._splitter.row_names and not text.startswith(delimiter)
        return starts_in_a_value or text.count(delimiter) < max(used)

    def _row(self, line: Line) -> Row:
        width = len(self._header.headings)
        try:
            cells = self._split(line.text)
        except ValueError as error:
            return Row(line.number, {}, str(error))
        if any(cells[width:]):
            advice = "Quote any cell that holds the delimiter, such as a number with a decimal comma"
            return Row(line.number, {}, f"it has {len(cells)} cells, but the header has {width}. {advice}")
        return Row(line.number, self._place.pick(cells), text=line.text)

    def _is_prose(self, line: Line, row: Row) -> bool:
        """Whether a line that makes no sense as a row is words, and not a damaged row."""
        words, values = line.is_word.count(True), line.is_word.count(False)
        if not words or self._columns.continues_the_header(line.text) or self._columns.names_a_routine(row.cells):
            return False
        if line.is_summary or not values:
            return True
        if self._splitter.has_the_shape(line.text) and self._columns.numbers_in(row.cells):
            return False
        return 2 * values < self._needed or (line.is_word[0] and words >= values)

    def _rows(self) -> Iterator[Row]:
        """Prose is passed over before the first row of a page and after the last. Between rows it is a damaged row."""
        held: list[tuple[Line, Row]] = []
        at_top = True
        for line in iter(self._next_line, None):
            if line.is_rule:
                continue
            comment = self._is_comment(line)
            row = Row(line.number, {}) if comment else self._row(line)
            if self._columns.numbers_in(row.cells) < self._needed or (
                (line.is_summary or line.has_a_time or line.says_rows_are_left_out)
                and not self._columns.make_sense(row.cells)
            ):
                if line.says_rows_are_left_out:
                    row = Row(line.number, {}, ROWS_LEFT_OUT)
                else:
                    if comment:
                        continue
                    if key(line.text) == self._header_key or self._place.is_the_header(row.cells):  # a new page
                        self._pass_over(held)
                        held, at_top = [], True
                        continue
                    if len(held) < _LONGEST_FOOTER and self._is_prose(line, row):
                        held.append((line, row))
                        if at_top:
                            self._pass_over([held.pop()])
                        continue
            yield from (damaged for _, damaged in held)
            yield row
            held, at_top = [], False
        self._pass_over(held)

    def _pass_over(self, lines: list[tuple[Line, Row]]) -> None:
        for line, _ in lines:
            self._passed_over.add(line)
