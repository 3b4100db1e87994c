"""Finds a table's header and streams its rows."""

import itertools
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from . import layout, numbers, prose, text
from .cells import Delimited, Header, OpenQuote, headers
from .columns import Columns, Located, key
from .text import unreadable

_HEADER_WITHIN = 1000  # lines
_LINES_IN_A_CELL = 50
_LONGEST_FOOTER = 1000  # lines
# The first lines, up to these numbers of lines and characters, decide the layout and the decimal mark.
_SAMPLE_LINES, _SAMPLE_SIZE = 1000, 2**22

_Line = tuple[int, str]


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # those that are not empty, by the name of their column
    problem: str = ""


class Table:
    """The rows of a file. `passed_over` counts the titles, second headings and footers met so far."""

    def __init__(self, stream: IO[bytes], columns: Columns, mark: str | None):
        self._columns = columns
        self._lines = text.lines(stream)
        self._ahead: deque[_Line] = deque()
        self.passed_over = 0
        number, line, readings = self._find_header()
        self._header_key = key(line) if line else None
        self._located = {id(header): columns.locate(header.headings) for header in readings}
        self._needed = self._located[id(readings[0])].needed_numbers

        sample = self._sample(readings[0])
        try:
            self._header, self._splitter = layout.decide(readings, sample, self._read, self._starts_with_vector)
            self._place: Located = self._located[id(self._header)]
            self._place.require_distinct()
        except ValueError as error:
            raise unreadable(f"line {number}: {error}.") from None

        rows = self._rows()
        first = list(itertools.islice(rows, max(len(sample), 1)))
        if not first:
            raise unreadable("the file has a header but no rows.")
        self.mark = mark or numbers.decimal_mark(cell for row in first for cell in columns.scalars(row.cells))
        self._first, self._rest = deque(first), rows

    def __iter__(self) -> Iterator[Row]:
        while self._first:
            yield self._first.popleft()
        yield from self._rest

    def heading(self, name: str) -> str:
        """The column as the file spells it."""
        return self._place.heading(name)

    def _next_line(self) -> _Line | None:
        return self._ahead.popleft() if self._ahead else next(self._lines, None)

    def _find_header(self) -> tuple[int, str, list[Header]]:
        """The first line with every column that is needed, and the ways to read it. What comes before is a title."""
        nearest: tuple[int, int, list[str]] = (0, 0, [])
        above = ""
        for number, given in itertools.islice(self._lines, _HEADER_WITHIN):
            # A header may be a comment. Blanking the mark keeps the headings over their columns.
            line = re.sub(r"^\s*[#!]+(?= *\w)", lambda mark: " " * len(mark[0]), given[:100_000])
            options = [(self._columns.locate(header.headings), header) for header in headers(line)]
            complete = [(place, header) for place, header in options if not place.lacking]
            if any(place.by_name for place, _ in complete):
                most = max(place.by_name for place, _ in complete)
                return number, line, [header for place, header in complete if place.by_name == most]
            # Where every column is given by position, the table starts at its first row, and may have no header.
            for place, row in complete:
                if not text.is_comment(given) and self._columns.make_sense(place.pick(row.headings)):
                    self._ahead.append((number, given))
                    header = _header_above(above, line, row)
                    self.passed_over -= bool(header)
                    return (
                        number,
                        above if header else "",
                        [header or Header([""] * len(row.headings), row.delimiter, row.spans)],
                    )
            for place, _ in options:
                if place.by_name > nearest[0]:
                    nearest = place.by_name, number, place.lacking
            if not text.is_rule(given):
                self.passed_over += not text.is_comment(given) or self._columns.all_by_position
                above = line
        raise unreadable(self._columns.explain_lack(*nearest[1:]))

    def _sample(self, header: Header) -> list[str]:
        """The first lines that may be rows."""
        size = 0
        while len(self._ahead) < _SAMPLE_LINES and size < _SAMPLE_SIZE and (line := next(self._lines, None)):
            self._ahead.append(line)
            size += len(line[1])
        lines = [line for _, line in self._ahead if not (text.is_rule(line) or text.is_comment(line))]
        lines = [line for line in lines if key(line[:100_000]) != self._header_key]
        if header.delimiter:
            return [line for line in lines if not all(prose.words_and_values(line))]
        return [line for line in lines if prose.words_and_values(line).count(False) >= self._needed] or lines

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
            taken: list[_Line] = []
            while len(taken) < _LINES_IN_A_CELL and (following := self._next_line()):
                taken.append(following)
                line += "\n" + following[1]
                if line.count('"') % 2 == 0:
                    with suppress(OpenQuote):
                        cells = self._splitter.split(line)
                        if len(cells) == len(self._header.headings) and not self._swallows_a_row(taken[:-1]):
                            return cells
                    break
            self._ahead.extendleft(reversed(taken))
            raise

    def _swallows_a_row(self, lines: list[_Line]) -> bool:
        width = len(self._header.headings)
        return any(len(self._splitter.split(line.replace('"', ""))) == width for _, line in lines)

    def _is_comment(self, line: str) -> bool:
        """A full row whose first column is passed over is no comment: that column may hold labels such as #1."""
        if not text.is_comment(line):
            return False
        if not isinstance(self._splitter, Delimited):
            in_place = line.startswith("  ") and self._splitter.has_the_shape(line)
            return not (in_place and self._columns.make_sense(self._row(0, line).cells))
        used, delimiter = self._place.used_positions, self._splitter.delimiter
        starts_in_a_value = min(used) == 0 and not self._splitter.row_names and not line.startswith(delimiter)
        return starts_in_a_value or line.count(delimiter) < max(used)

    def _row(self, number: int, line: str) -> Row:
        width = len(self._header.headings)
        try:
            cells = self._split(line)
        except ValueError as error:
            return Row(number, {}, str(error))
        if any(cells[width:]):
            advice = "Quote any cell that holds the delimiter, such as a number with a decimal comma"
            return Row(number, {}, f"it has {len(cells)} cells, but the header has {width}. {advice}")
        return Row(number, self._place.pick(cells))

    def _is_prose(self, line: str, row: Row) -> bool:
        """Whether a line that makes no sense as a row is words, and not a damaged row."""
        is_word = prose.words_and_values(line)
        words, values = is_word.count(True), is_word.count(False)
        if not words or self._columns.continues_the_header(line) or self._columns.names_a_routine(row.cells):
            return False
        if prose.is_summary(line):
            return True
        if self._splitter.has_the_shape(line) and self._columns.numbers_in(row.cells):
            return False
        return 2 * values < self._needed or (is_word[0] and words >= values)

    def _rows(self) -> Iterator[Row]:
        """Prose is passed over before the first row of a page and after the last. Between rows it is a damaged row."""
        held: list[Row] = []
        at_top = True
        for number, line in iter(self._next_line, None):
            if text.is_rule(line):
                continue
            comment = self._is_comment(line)
            row = Row(number, {}) if comment else self._row(number, line)
            if self._columns.numbers_in(row.cells) < self._needed or (
                prose.is_summary(line) and not self._columns.make_sense(row.cells)
            ):
                try:
                    prose.require_whole_listing(line)
                except ValueError as error:
                    row = Row(number, {}, str(error))
                else:
                    if comment:
                        continue
                    if key(line) == self._header_key or self._place.is_the_header(row.cells):  # a new page
                        self.passed_over += len(held)
                        held, at_top = [], True
                        continue
                    if len(held) < _LONGEST_FOOTER and self._is_prose(line, row):
                        self.passed_over += at_top
                        held += [] if at_top else [row]
                        continue
            yield from held
            yield row
            held, at_top = [], False
        self.passed_over += len(held)


def _header_above(above: str, line: str, row: Header) -> Header | None:
    """The line above the first row as a header, if it has a heading for each column but perhaps the row names."""
    named_rows = bool(row.delimiter) or above.startswith('"') or (above.startswith(" ") and len(above) == len(line))
    widths = range(len(row.headings) - named_rows, len(row.headings) + 1)
    return next((h for h in headers(above) if h.delimiter == row.delimiter and len(h.headings) in widths), None)
