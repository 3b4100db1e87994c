"""Finds where the values of a weights file start, and so which lines are its titles."""

import re
from collections.abc import Iterator, Sequence

from ..text import numbers
from ..text.cells import is_counter
from ..text.line import Line
from . import lists, margins
from .body import Body, delimiter_of, is_series, trailing_values
from .source import Source
from .values import Values

KNOWN_LABEL = re.compile(r"eig|weight|lambda|value|spectrum|point|^\W*(?:[wx]|ev|V1)\W*$", re.I)


class Outline:
    """What the first lines of a file show, for the rules of shapes.py to choose by.

    Attributes
    ----------
    titles : list of Line
        The lines above the values, or all the first lines if there are no values.
    lines : iterator of Line
        The rest of the file.
    list_reader : callable or None
        The reader of lists.py, if the values are a vector as a program prints it.
    body : Body
        The first rows. Only a file that `has_rows` has it.
    """

    def __init__(self, source: Source, values: Values):
        self.source, self.list_reader, self.has_rows = source, None, False
        self.lines: Iterator[Line] = iter(())
        if vector := lists.find(source.head):
            start, self.list_reader = vector
            self.titles, self.lines = source.head[:start], source.lines_from(start)
            return
        self.titles = head = [
            line
            for place, line in enumerate(source.head)
            if not (_is_numbered_heading(source.head, place) or _sets_off_a_title(source.head, place))
        ]
        if (first := _start(head, values.mark)) is None:
            return
        self.titles, self.lines, self.has_rows = head[:first], source.lines_from(source.head.index(head[first])), True
        above = [line for line in source.head if line.number < head[first].number]
        self.body = Body(above[-1].text if above else source.heading_comment, head[first:], values.mark)
        if not self.body.is_a_typed_list():
            values.mark = values.mark or numbers.decimal_mark(self.body.sample_cells())
        if (label := head[first].with_text(self.body.label)).holds_a_number:
            values.passed_over.report(label)


def _is_numbered_heading(head: Sequence[Line], place: int) -> bool:
    """pandas heads a frame's columns 0, 1, 2, and leaves the place above its row names empty."""
    line = head[place].text
    if place > 3 or not re.match(r"[\s,;]+0\b", line):
        return False
    headings = re.split(r"[\s,;]+", line.strip(" ,;\t"))
    below = [row.text for row in head[place + 1 : place + 3]]
    overhangs = any(len(row) == len(line) and len(row.split()) > len(headings) for row in below)
    return is_counter(headings) and bool(below) and (line[0] != " " or overhangs)


def _sets_off_a_title(head: Sequence[Line], place: int) -> bool:
    """An empty cell with no value above it and a heading below it."""
    if head[place].text != '""':
        return False
    below = next((line for line in head[place:] if line.text != '""'), None)
    has_a_value_above = any(line.with_text(line.text.strip('"') or "x").is_bare for line in head[:place])
    return below is not None and not below.ends_in_a_value and not has_a_value_above


def _start(head: Sequence[Line], mark: str | None) -> int | None:
    """The place of the first line of values."""
    valued = [i for i, line in enumerate(head) if line.ends_in_a_value]
    if valued and is_series(head):
        return next(i for i in valued if len(head[i].text) == len(head[valued[-1]].text))
    bare = [i for i, line in enumerate(head) if line.is_bare and not margins.is_count(line)]
    if not bare:
        lists = [i for i in valued if len(trailing_values(head[i])) > 1]
        if len(lists) == 1 and head[lists[0]].label:
            return lists[0]
        delimiter = delimiter_of([head[i] for i in valued], mark)
        named = [i for i in valued if delimiter in head[i].text]
        return next((i for i in named if not margins.is_count(head[i]) or i == named[-1]), None)

    start, rows = bare[0], Body("", [head[i] for i in bare], mark)
    if rows.width == 2 and not rows.is_numbered() and (rows.delimiter or len(valued) - len(bare) > 1):
        while start - 1 in valued and len(rows.split(head[start - 1])) == 2:  # only some names look like numbers
            start -= 1
    if start == bare[0] and start - 1 in valued and _starts_the_list(head[start - 1], rows):
        return start - 1
    return start


def _starts_the_list(line: Line, below: Body) -> bool:
    """Whether a line of words and then numbers is a label with the first values, and not a title."""
    own, label = trailing_values(line), line.label
    if not own or margins.is_count(line) or below.is_numbered() or re.search(r"number|count|no\. of", label, re.I):
        return False
    if label and KNOWN_LABEL.search(label) and (len(own) > 1 or not line.with_text(label).holds_a_number):
        return len(own) > 1 or own[0] != str(sum(map(len, below.rows)))
    is_a_column = below.width == 1 and len(below.rows) > 1
    stand_out = all(cell.isdigit() for cell in own) and not any(row[0].isdigit() for row in below.rows)
    return not is_a_column and not stand_out and (len(own) > 1 or bool(label)) and len(own) + 2 >= below.width
