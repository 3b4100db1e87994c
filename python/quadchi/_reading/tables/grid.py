"""Reads a two-way table: one argument runs down the first column, and another across the headings.

Each entry becomes a `Row` of its own, so that it is judged and reported like a row of a table of calls.
"""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._calls.errors import bad_input
from ..text import numbers
from ..text.cells import Delimited, OpenQuote
from ..text.line import ROWS_LEFT_OUT, Line
from ..text.passed_over import PassedOver
from ..text.stream import SAMPLE_LINES
from .table import Place, Row

MAX_ENTRIES = 10**6
_MAX_CHARACTERS = 2**27  # the table is held in memory, because any row may show where a column stands
_DELIMITERS = ("\t", ";", "|", ",", "")  # the last stands for spaces; of two that fit equally, the first is taken
_NO_ENTRY = re.compile(r"[-\u2014\u2015]*|n/?a", re.I)
_ENTRY = re.compile(r".*\d.*|[-+]?(?:inf|nan)\w*|\*+", re.I)  # it may be damaged
_NAME_OF_A_VALUE = re.compile(r"(?<!\S)[^\W\d]\w*\s*=\s*(?=[-+.\d])")  # as in the heading k = 2


class Axes(NamedTuple):
    down: str
    across: str | None  # None if the table has one column of results
    values: list[str] | None  # of `across`, unless the headings give them
    results: int  # the cells under each value


class _Cells(NamedTuple):
    line: Line
    cells: list[str]  # the first is the stub, which names the row
    spans: Sequence[tuple[int, int]] = ()  # where each stands, if spaces set them apart

    @property
    def is_a_row(self) -> bool:
        """Whether it starts with a number, and most of the rest are entries or dashes."""
        stub, *rest = self.cells or [""]
        return bool(rest) and numbers.could_be(stub, several=False) and 2 * self.entries >= len(rest)

    @property
    def entries(self) -> int:
        return sum(bool(_ENTRY.fullmatch(cell) or _NO_ENTRY.fullmatch(cell)) for cell in self.cells[1:])


def _split(line: Line, delimiter: str) -> _Cells:
    text = line.text.expandtabs() if not delimiter else line.text
    text = _NAME_OF_A_VALUE.sub(lambda name: " " * len(name[0]), text) if "=" in text and not delimiter else text
    if not delimiter:
        words = list(re.finditer(r"\S+", text))
        return _Cells(line, [word[0].strip('"') for word in words], [word.span() for word in words])
    if delimiter == "|" and re.fullmatch(r"\s*\|.*\|\s*", text):  # Markdown's outer bars
        text = text.strip()[1:-1]
    try:
        return _Cells(line, [_NAME_OF_A_VALUE.sub("", cell) for cell in Delimited(delimiter).split(text)])
    except OpenQuote:
        return _Cells(line, [])


class Grid:
    """As `Table`. `empty_cells` counts the dashes and the empty cells, once the rows have been read."""

    def __init__(self, lines: Iterator[Line], axes: Axes, mark: str | None, passed_over: PassedOver):
        self._axes, self._passed_over, self.empty_cells = axes, passed_over, 0
        kept = list(_within_the_limit(line for line in lines if not line.is_rule))

        def rows_with(delimiter: str) -> int:
            return sum(line.is_a_row for line in _split_all(kept[:SAMPLE_LINES], delimiter))

        delimiter = max((own for own in _DELIMITERS if own != mark), key=rows_with)
        self._lines = _split_all(kept, delimiter)
        if not (rows := [line for line in self._lines if line.is_a_row]):
            raise bad_input(f"no line starts with a value of {axes.down} and goes on with entries. Check --down.")
        as_wide = (line for line in self._lines[:SAMPLE_LINES] if len(line.cells) >= len(rows[0].cells))
        self.mark = mark or numbers.decimal_mark(cell for line in as_wide for cell in line.cells)

    def __iter__(self) -> Iterator[Row]:
        count = 0
        for values, lines in self._pages():
            columns = _columns_of(lines, 1 + len(values) * self._axes.results)
            for line in lines:
                for row in self._entries(line, values, columns):
                    count += 1
                    yield row
        if not count:
            raise bad_input("the table has no entries.")

    def _pages(self) -> Iterator[tuple[Sequence[str], list[_Cells]]]:
        """The values across, and the lines under them. A table may go on under new headings, as on a second page."""
        axes, lines = self._axes, self._lines
        first = next(place for place, line in enumerate(lines) if line.is_a_row)
        if _has_no_stub(lines[first], lines[first + 1 :]):
            first += 1
        if axes.values is not None or axes.across is None:
            self._pass_over(lines[:first])
            yield (
                [value.replace(".", ",") if self.mark == "," else value for value in axes.values or [""]],
                lines[first:],
            )
            return
        widths = [len(line.cells) for line in itertools.takewhile(lambda line: line.is_a_row, lines[first:])]
        top = max(range(first), key=lambda place: len(self._headings(lines[place])), default=None)
        if top is None or 1 + len(self._headings(lines[top])) * axes.results < statistics.median_low(widths):
            raise bad_input(
                f"no line above line {lines[first].line.number} gives a value of {axes.across} for each column. Give "
                f"them with --across {axes.across}=VALUES."
            )
        self._pass_over(lines[:top])
        corner = self._corner(lines[top])
        tops = [top] + [
            i for i in range(first, len(lines)) if self._heads_a_page(lines[i], lines[i + 1 : i + 9], corner)
        ]
        for start, end in itertools.pairwise([*tops, len(lines)]):
            yield self._headings(lines[start]), lines[start + 1 : end]

    def _heads_a_page(self, line: _Cells, below: Sequence[_Cells], corner: Sequence[str]) -> bool:
        if line.is_a_row and not _has_no_stub(line, below):
            return False
        return bool(self._headings(line)) and self._corner(line) == corner and any(own.is_a_row for own in below)

    def _corner(self, line: _Cells) -> list[str]:
        """The words before the values of a heading."""
        return [
            cell for cell in itertools.takewhile(lambda cell: not numbers.could_be(cell, False), line.cells) if cell
        ]

    def _headings(self, line: _Cells) -> list[str]:
        """The values at the end of the line. One that heads two cells may stand over both, or over the first."""
        cells = list(itertools.dropwhile(lambda cell: not numbers.could_be(cell, False), line.cells))
        if self._axes.results == 2 and len(cells) % 2 == 0:
            pairs = list(zip(cells[0::2], cells[1::2], strict=True))
            cells = cells[0::2] if all(second in (first, "") for first, second in pairs) else cells
        return cells if all(numbers.could_be(cell, False) for cell in cells) else []

    def _pass_over(self, lines: Sequence[_Cells]) -> None:
        """The line of headings is no title, even where the options have given its values."""
        for place, line in enumerate(lines, start=1):
            is_the_heading = place == len(lines) and self._headings(line) == self._axes.values
            if not (line.line.is_comment or is_the_heading):
                self._passed_over.add(line.line)

    def _entries(self, line: _Cells, values: Sequence[str], columns: Sequence[tuple[int, int]]) -> Iterator[Row]:
        axes, number, width = self._axes, line.line.number, 1 + len(values) * self._axes.results
        if line.line.says_rows_are_left_out:
            yield Row(number, {}, ROWS_LEFT_OUT)
            return
        # A line that is as wide as a row and mostly entries is a damaged row, unless it repeats the headings.
        is_damaged = len(line.cells) == width and 2 * line.entries >= width and any(line.cells[1:])
        is_a_heading = not numbers.could_be(line.cells[0] if line.cells else "", False) and self._headings(
            line
        ) == list(values)
        if line.line.is_comment or is_a_heading or not (line.is_a_row or is_damaged):
            self._pass_over([line])
            return
        cells = line.cells if len(line.cells) == width else _placed(line, columns)
        if cells is None:
            problem = (
                f"it has {len(line.cells) - 1} entries where {width - 1} are due. Put a dash for one that is missing"
            )
            yield Row(number, {}, problem)
            return
        stub, *entries = cells
        for place, entry in enumerate(entries):
            value, result = values[place // axes.results], place % axes.results if axes.results > 1 else None
            if _NO_ENTRY.fullmatch(entry):
                self.empty_cells += 1
            else:
                given = {axes.down: stub, "expected": entry} | ({axes.across: value} if axes.across else {})
                yield Row(number, given, place=Place(stub, value, result))


def _within_the_limit(lines: Iterator[Line]) -> Iterator[Line]:
    size = 0
    for count, line in enumerate(lines):
        if (size := size + len(line.text)) > _MAX_CHARACTERS or count > 2 * MAX_ENTRIES:
            raise bad_input(
                f"a two-way table may have at most {_MAX_CHARACTERS:,} characters and {2 * MAX_ENTRIES:,} lines."
            )
        yield line


def _split_all(given: Sequence[Line], delimiter: str) -> list[_Cells]:
    """Without the empty columns that a spreadsheet may leave at either side."""
    lines = [_split(line, delimiter) for line in given]
    filled = [
        [i for i, cell in enumerate(line.cells) if cell] for line in lines if len(line.cells) > 2 and not line.spans
    ]
    wide = [places for places in filled if len(places) > 1]
    if not wide:
        return lines
    start, end = min(places[0] for places in wide), max(places[-1] for places in wide) + 1
    return [line._replace(cells=line.cells[start:end]) if len(line.cells) > 2 else line for line in lines]


def _has_no_stub(line: _Cells, below: Sequence[_Cells]) -> bool:
    """Whether its first number stands to the right of the stubs below it, as headings with an empty corner do."""
    stubs = [own.spans[0][1] for own in below[:SAMPLE_LINES] if own.spans and own.is_a_row]
    is_shorter = any(len(own.cells) > len(line.cells) for own in below[:SAMPLE_LINES])
    return bool(line.spans and stubs) and is_shorter and line.spans[0][0] >= sorted(stubs)[len(stubs) // 2]


def _columns_of(lines: Sequence[_Cells], width: int) -> list[tuple[int, int]]:
    """Where each column stands, if the full rows are set out by spaces so that no two columns overlap."""
    full = [line.spans for line in lines if len(line.spans) == width and line.is_a_row]
    columns = [(min(start for start, _ in spans), max(end for _, end in spans)) for spans in zip(*full, strict=True)]
    return columns if all(left[1] < right[0] for left, right in itertools.pairwise(columns)) else []


def _placed(line: _Cells, columns: Sequence[tuple[int, int]]) -> list[str] | None:
    """The cells of a row that has gaps, if each stands under a column of its own."""
    under = [
        [i for i, (left, right) in enumerate(columns) if start < right and left < end] for start, end in line.spans
    ]
    if (
        not under
        or any(len(own) != 1 for own in under)
        or under[0] != [0]
        or max(Counter(map(min, under)).values()) > 1
    ):
        return None
    by_column = dict(zip(map(min, under), line.cells, strict=True))
    return [by_column.get(column, "") for column in range(len(columns))]
