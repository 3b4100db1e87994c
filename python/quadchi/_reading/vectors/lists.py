"""Weights that a program printed as one vector: in brackets, with R's indexes, or in MATLAB's pages."""

import re
from collections.abc import Callable, Iterator, Sequence

from ..text.line import Line
from ..text.stream import SAMPLE_LINES, first_lines
from . import margins
from .values import Unreadable, Values

_R_INDEX = re.compile(r"\s*\[(\d+)\] ")
_MATLAB_PAGE = re.compile(r"\s*Columns? (\d+)(?: (?:through|and) (\d+))?:?\s*")
_OPENING = re.compile(r"\s*(?:\[|\{|c?\((?![\d.]+\)))[\[({/\s]*(?:$|[-+]?[.\d]|nan|-?inf|NA)", re.I)
_BRACKET = re.compile(r"(c?\(/?|/?\)|[\[\]{}])")
_CONTINUATION = re.compile(r"(?:&|\\|(?<=[\s,])\.\.\.)\s*$|^\s*&")  # of a line in a program

# It takes lines while they belong to the vector, and returns the first that does not, if it has seen one.
_Reader = Callable[[Iterator[Line], Values], Line | None]


def find(head: Sequence[Line]) -> tuple[int, _Reader] | None:
    """Where a vector starts, and its reader. One with a label that closes at once is a title, if values follow."""
    labelled = None
    for place, line in enumerate(head):
        if _R_INDEX.match(line.text):
            return place, with_r_indexes
        if _MATLAB_PAGE.fullmatch(line.text):
            return place, in_pages
        label, rest = line.label_and_rest
        if _OPENING.match(rest) and not line.with_text(rest).is_known_footer:
            if not label or not re.search(r"[\])}]\W*$", rest):
                return place, in_brackets
            labelled = labelled or (place, in_brackets)
        elif line.is_bare and not margins.is_count(line):
            return None
    return labelled


def read(reader: _Reader, lines: Iterator[Line], values: Values) -> list[Line]:
    """Returns the footers."""
    after = reader(lines, values)
    footers = ([after] if after else []) + first_lines(lines)
    for line in footers:
        if find([line]) or line.is_bare or len(footers) >= SAMPLE_LINES:
            raise Unreadable(footers[0], "it does not continue the vector above it. Choose one vector with --lines")
    return footers


def with_r_indexes(lines: Iterator[Line], values: Values) -> Line | None:
    for line in lines:
        index = _R_INDEX.match(line.text)
        if not index or int(index[1][:20]) != len(values) + 1:
            if not values:
                raise Unreadable(line, "the vector does not start at [1], so some of it is missing")
            return line
        values.add(line, [cell.strip('"') for cell in line.text[index.end() :].split()])
    return None


def in_pages(lines: Iterator[Line], values: Values) -> Line | None:
    for line in lines:
        page = _MATLAB_PAGE.fullmatch(line.text)
        if not page:
            return line
        row = next(lines, Line(line.number, ""))
        values.add(row, row.text.split())
        if (int(page[1]) - 1 + len(row.text.split()), int(page[2] or page[1])) != (len(values), len(values)):
            raise Unreadable(row, f"it does not hold {line.text.strip().lower()}, or they do not follow those above")
    return None


def in_brackets(lines: Iterator[Line], values: Values) -> Line | None:
    """Nested brackets may hold one row or one column."""
    depth = rows = in_row = longest_row = 0
    line = next(lines)
    label, rest = line.label_and_rest
    if line.with_text(label).holds_a_number:
        values.passed_over.report(line.with_text(label))
    while True:
        pieces = _BRACKET.split(_CONTINUATION.sub("", rest))
        for place, piece in enumerate(pieces):
            if place % 2:
                depth += -1 if piece[-1] in ")]}" else 1
                in_row = 0
                if depth == 0:
                    after = "".join(pieces[place + 1 :]).strip(" ;',")
                    return Line(line.number, after) if after else None
            elif piece.strip(" \t,;"):
                before = len(values)
                values.add_vector(line, f"[{piece.strip().strip(',;')}]")
                rows, in_row = rows + (in_row == 0), in_row + len(values) - before
                longest_row = max(longest_row, in_row)
                if rows > 1 and longest_row > 1:
                    raise Unreadable(line, "it is a matrix, not one vector. Choose a column with --column")
        if not (following := next(lines, None)):
            raise Unreadable(line, "a bracket is never closed, so the list may be cut short")
        line, rest = following, following.text
