"""Weights in lines without brackets: a column, which may have row names, or a row, which may have a label and wrap."""

import re
from collections.abc import Iterator, Sequence

from ..text import numbers
from ..text.cells import is_counter
from ..text.line import Line
from ..text.stream import SAMPLE_LINES
from . import margins
from .body import Body, delimiter_of, is_series, trailing_values
from .source import Source
from .values import NoValue, Unreadable, Values

_KNOWN_LABEL = re.compile(r"eig|weight|lambda|value|spectrum|point|^\W*(?:[wx]|ev|V1)\W*$", re.I)
_KNOWN_HEADING = re.compile(rf"{_KNOWN_LABEL.pattern}|^(?:id|index|name|gene|term)$", re.I)


def read(source: Source, values: Values) -> tuple[list[Line], list[Line], str]:
    """Returns the titles, the footers, and where the values were."""
    head = [
        line
        for place, line in enumerate(source.head)
        if not (_is_numbered_heading(source.head, place) or _sets_off_a_title(source.head, place))
    ]
    start = _start(head, values.mark)
    if start is None:
        return head, [], ""
    titles, lines = head[:start], source.lines_from(source.head.index(head[start]))
    above = [line for line in source.head if line.number < head[start].number]
    body = Body(above[-1].text if above else source.heading_comment, head[start:], values.mark)
    if not body.is_a_typed_list():
        values.mark = values.mark or numbers.decimal_mark(body.sample_cells())

    body.require_clear()
    if (label := head[start].with_text(body.label)).holds_a_number:
        values.passed_over.report(label)
    if len(body.rows) == 1:
        footers, origin = _one_row(body, lines, values), "one row"
    elif body.width == 1:
        footers, origin = _column(body, source, lines, values), f"column {body.margin + 1}"
    elif body.has_row_names():
        footers, origin = _named_column(body, lines, values), f"column {body.margin + 2}"
        _check_above_names(titles, body, values)
    else:
        footers, origin = _wrapped_row(body, lines, values), "a row that wraps"
    if titles:
        _check_last_title(titles, body, source, values)
    return titles, footers, origin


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
    if margins.is_count(line) or below.is_numbered() or re.search(r"number|count|no\. of", label, re.I):
        return False
    if label and _KNOWN_LABEL.search(label) and (len(own) > 1 or not line.with_text(label).holds_a_number):
        return len(own) > 1 or own[0] != str(sum(map(len, below.rows)))
    is_a_column = below.width == 1 and len(below.rows) > 1
    stand_out = all(cell.isdigit() for cell in own) and not any(row[0].isdigit() for row in below.rows)
    return not is_a_column and not stand_out and (len(own) > 1 or bool(label)) and len(own) + 2 >= below.width


def _rows(lines: Iterator[Line], body: Body, footers: list[Line]) -> Iterator[tuple[Line, list[str]]]:
    """Other lines are collected as footers. One that has a row below it is an error."""
    for line in lines:
        is_row = line is body.lines[0] or body.is_row(line)
        if not is_row:
            footers.append(line)
        if footers and (is_row or len(footers) > SAMPLE_LINES):
            lacks_value = body.has_names and footers[0].is_word[-1:] == [True]
            raise NoValue(footers[0].number) if lacks_value else margins.stray(footers[0])
        if is_row:
            yield line, body.cells(line)


def _too_many_columns(line: Line, count: int) -> ValueError:
    return Unreadable(
        line,
        f"it has {'two' if count == 2 else count} columns. Choose one with --column, by its heading or its position. "
        "If they are all one list, put it in brackets",
    )


def _one_row(body: Body, lines: Iterator[Line], values: Values) -> list[Line]:
    footers: list[Line] = []
    for line, cells in _rows(lines, body, footers):
        if line is not body.lines[0]:
            raise _too_many_columns(line, max(len(cells), 2))
        if body.is_a_typed_list():
            values.add_vector(line, line.text[len(body.label) :])
        else:
            values.add(line, body.only_row())
    return footers


def _column(body: Body, source: Source, lines: Iterator[Line], values: Values) -> list[Line]:
    footers: list[Line] = []
    gaps = []
    for line, cells in _rows(lines, body, footers):
        if len(cells) > 1:
            raise _too_many_columns(line, len(cells))
        if values and line.number in source.gaps:
            gaps.append(source.gaps[line.number])
        values.add(line, cells)
        if line.number >= source.head[-1].number:
            source.take_plain_column()
    is_double_spaced = len(gaps) > 1 and len(gaps) >= min(len(values), SAMPLE_LINES) - 1
    if gaps and not is_double_spaced:
        others = f", as are {len(gaps) - 1:,} more" * (len(gaps) > 1)
        values.passed_over.doubt(gaps[0], f"it is empty{others}, so a {values.noun} may be missing")
    return footers


def _named_column(body: Body, lines: Iterator[Line], values: Values) -> list[Line]:
    footers: list[Line] = []
    first_number = int(body.rows[0][0].rstrip(".:)")) if body.is_numbered() and not body.says_it_has_names() else None
    for line, cells in _rows(lines, body, footers):
        if len(cells) > 2:
            raise _too_many_columns(line, len(cells))
        if first_number is not None and cells[0].rstrip(".:)") != str(first_number + len(values)):
            raise Unreadable(line, "the first column stops counting the rows. Choose a column with --column")
        values.add_named(line, "".join(cells[1:]))
    if footers and body.has_a_name_like(footers[0]):
        raise NoValue(footers[0].number)
    count, values.are_counted = len(values), body.is_numbered()
    values.drop_totals()
    for line, doubt in body.doubts_about_names(with_last=count == len(values) == len(body.rows)):
        values.passed_over.doubt(line.number, doubt)
    return footers


def _wrapped_row(body: Body, lines: Iterator[Line], values: Values) -> list[Line]:
    """A full rectangle is a table, unless a label or a comma at each line's end says that the list goes on."""
    widest = next(line for line, row in zip(body.lines, body.rows, strict=True) if len(row) == body.width)
    if not body.may_wrap():
        raise _too_many_columns(widest, body.width)
    footers: list[Line] = []
    counts, last, last_count = set[int](), body.lines[0], 0
    for last, cells in _rows(lines, body, footers):
        counts |= {last_count} - {0}
        last_count = len(cells)
        values.add(last, cells)
    is_rectangle = counts == {last_count}
    if not body.label and not body.delimiter:
        is_filled_to_a_margin = all(len(line.text) > 50 and "  " not in line.text for line in body.lines[:-1])
        if not (is_filled_to_a_margin if len(counts) > 1 else last_count < body.width):
            raise _too_many_columns(widest, body.width)
    doubt = f"it is taken as part of one list, but may be a row of {body.width} columns. Choose one with --column"
    if body.label and is_rectangle and not body.lines[0].text.endswith(","):
        values.passed_over.doubt(body.lines[0].number, doubt)
    elif body.width == 2 and not body.label and not body.delimiter:
        values.passed_over.doubt(last.number, doubt)
    return footers


def _check_above_names(titles: Sequence[Line], body: Body, values: Values) -> None:
    """The line above named rows may be their heading, or a row without its value."""
    if not titles or titles[-1].text != body.above or body.is_numbered() or not body.has_names:
        return
    line = titles[-1]
    if body.delimiter and body.delimiter in line.text:
        if not any(body.cells(line)[1:]):
            raise NoValue(line.number)
    elif body.has_a_name_like(line):
        raise NoValue(line.number)
    elif len(body.split(line)) == 1 and " " not in line.text and not _KNOWN_HEADING.search(line.text):
        values.passed_over.doubt(line.number, "it is taken as a heading, but may be a row that has lost its value")


def _check_last_title(titles: Sequence[Line], body: Body, source: Source, values: Values) -> None:
    """The line just above the values may be a damaged one."""
    line, first = titles[-1], body.lines[0]
    is_word = line.is_word
    if line.ends_in_a_value and not line.holds_a_number and line.text != '""':
        raise NoValue(line.number)
    if line.ends_in_a_value and not margins.is_count(line) and not body.label:
        has_decimals = re.search(r"\d[.,]\d+\W*$", line.text)
        is_under_a_heading = len(titles) > 1 and titles[-2].is_word == [True]
        is_lone = is_word == [True, False] and not re.search("[=:]", line.text)
        lines_up = len(line.text) == len(first.text) and "  " in line.text
        if (is_lone and is_under_a_heading) or (has_decimals and (is_lone or lines_up)):
            raise margins.stray(line)
    if re.match(r"\s*[-+]?\d*\.\d+\s+\S+$", line.text):  # a value with a remark
        raise margins.stray(line)
    is_a_csv_heading = re.fullmatch(r'"[^"]*"|[a-z_][\w.]*', line.text)
    if body.width == 1 and is_a_csv_heading and first.number in source.gaps:
        values.passed_over.doubt(source.gaps[first.number], f"it is empty, so a {values.noun} may be missing")
