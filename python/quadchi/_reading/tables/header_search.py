"""Finds where a table starts: at its header, or if every column is given by position, at its first row."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._calls.errors import bad_input
from ..text import numbers
from ..text.cells import Header, headers
from ..text.line import Line
from ..text.passed_over import PassedOver
from .columns import Columns, Located, are_numbered

_HEADER_WITHIN = 1000  # lines


class Start(NamedTuple):
    number: int  # of the line
    header: str  # empty if there is none
    readings: list[Header]  # the ways to read it
    first_rows: list[Line]  # that have been taken from the file already


def find_header(lines: Iterator[Line], columns: Columns, passed_over: PassedOver) -> Start:
    """The first line with every column that is needed. What comes before it is a title."""
    nearest: tuple[int, int, list[str]] = (0, 0, [])
    titles: list[Line] = []
    for line in itertools.islice(lines, _HEADER_WITHIN):
        options = [(columns.locate(header.headings), header) for header in _readings(line)]
        if start := _start_at(line, [option for option in options if not option[0].lacking], titles, columns):
            for title in titles:
                if not title.is_comment:
                    passed_over.add(title)
            if all(heading.isdigit() for heading in start.readings[0].headings) and len(start.readings[0].headings) > 1:
                passed_over.doubt(start.number, "it is taken as the header, but may be a row")
            return start
        nearest = max(
            [nearest, *((place.by_name, -line.number, place.lacking) for place, _ in options if place.by_name)]
        )
        if not line.is_rule:
            titles.append(Line(line.number, line.text[:100_000]))
    raise bad_input(columns.explain_lack(-nearest[1], nearest[2]))


def _uncommented(line: Line) -> str:
    """A header may be a comment. Blanking the mark keeps the headings over their columns."""
    return re.sub(r"^\s*[#!]+(?= *\w)", lambda mark: " " * len(mark[0]), line.text[:100_000])


def _readings(line: Line) -> list[Header]:
    return headers(_uncommented(line))


def _start_at(line: Line, complete: list[tuple[Located, Header]], titles: list[Line], columns: Columns) -> Start | None:
    if columns.all_by_position and all(place.by_position for place, _ in complete):
        for place, row in complete:
            if not line.is_comment and columns.make_sense(place.pick(row.headings)):
                return _start_by_position(line, row, place, titles)
        if line.holds_a_number:  # then nothing in it is a heading
            return None
    most = max((place.by_name for place, _ in complete), default=0)
    readings = [header for place, header in complete if place.by_name == most]
    return Start(line.number, _uncommented(line), readings, []) if most else None


def _start_by_position(line: Line, row: Header, place: Located, titles: list[Line]) -> Start:
    """The lines just above the first sound row may be damaged rows, and then a header. They leave `titles`."""
    rows = [line]
    while titles and _is_a_damaged_row(titles[-1], row, place):
        rows.insert(0, titles.pop())
    header = _header_above(_uncommented(titles[-1]), rows[0].text, row) if titles else None
    if header is None or (titles[-1].holds_a_number and not are_numbered(header.headings)):
        return Start(line.number, "", [Header([""] * len(row.headings), row.delimiter, row.spans)], rows)
    return Start(titles[-1].number, _uncommented(titles.pop()), [header], rows)


def _is_a_damaged_row(line: Line, row: Header, place: Located) -> bool:
    """Whether the line is laid out like that row, and has a value or nothing where a heading would be."""
    if line.is_comment:
        return False
    for own in headers(line.text):
        if own.delimiter == row.delimiter and len(own.headings) == len(row.headings) and not are_numbered(own.headings):
            cells = [own.headings[i] for i in place.used_positions]
            has_values = sum(map(numbers.stands_for_one, cells))
            is_empty = bool(row.delimiter) and not any(cells)
            if 2 * has_values >= len(cells) or (is_empty and min(place.used_positions) > 0):
                return True
    return False


def _header_above(above: str, line: str, row: Header) -> Header | None:
    """The line above the first row as a header, if it has a heading for each column but perhaps the row names."""
    named_rows = bool(row.delimiter) or above.startswith('"') or (above.startswith(" ") and len(above) == len(line))
    widths = range(len(row.headings) - named_rows, len(row.headings) + 1)
    return next((h for h in headers(above) if h.delimiter == row.delimiter and len(h.headings) in widths), None)
