"""The readers of weights in lines without brackets. Each returns the footers.

They are a column, which may have row names, or a row, which may have a label and wrap.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

from ..text import numbers
from ..text.line import Line
from ..text.stream import SAMPLE_LINES
from . import margins
from .body import Body
from .outline import KNOWN_LABEL, Outline
from .values import NoValue, Unreadable, Values

_KNOWN_HEADING = re.compile(rf"{KNOWN_LABEL.pattern}|^(?:id|index|name|gene|term)$", re.I)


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


def one_row(file: Outline, values: Values) -> list[Line]:
    body, lines = file.body, file.lines
    footers: list[Line] = []
    for line, cells in _rows(lines, body, footers):
        if line is not body.lines[0]:
            raise _too_many_columns(line, max(len(cells), 2))
        if body.is_a_typed_list():
            values.add_vector(line, line.text[len(body.label) :])
        else:
            values.add(line, body.only_row())
    if not body.is_a_typed_list():
        values.check_for_indexes()
    return footers


def column(file: Outline, values: Values) -> list[Line]:
    body, source, lines = file.body, file.source, file.lines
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
        others = f", as are {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
        values.passed_over.doubt(gaps[0], f"it is empty{others}, so a {values.noun} may be missing")
    return footers


def named_column(file: Outline, values: Values) -> list[Line]:
    body, lines = file.body, file.lines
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
    count, values.start_is_known = len(values), body.is_numbered()
    values.drop_totals()
    for line, doubt in body.doubts_about_names(with_last=count == len(values) == len(body.rows)):
        values.passed_over.doubt(line.number, doubt)
    if heading := body.heading_of_dropped_numbers():
        doubt = f"the column headed {numbers.quote(heading)} is taken to name the rows, and is dropped"
        values.passed_over.doubt(body.lines[0].number, f"{doubt}. Choose a column with --column")
    _check_above_names(file.titles, body, values)
    return footers


def refuse_columns(file: Outline, _: Values | None = None) -> NoReturn:
    body = file.body
    widest = next(line for line, row in zip(body.lines, body.rows, strict=True) if len(row) == body.width)
    raise _too_many_columns(widest, body.width)


def wrapped_row(file: Outline, values: Values) -> list[Line]:
    """A full rectangle is a table, unless a label or a comma at each line's end says that the list goes on."""
    body, lines = file.body, file.lines
    footers: list[Line] = []
    counts, last, last_count = set[int](), body.lines[0], 0
    for last, cells in _rows(lines, body, footers):
        counts |= {last_count} - {0}
        last_count = len(cells)
        values.add(last, cells)
    values.check_for_indexes()
    is_rectangle = counts == {last_count}
    if not body.label and not body.delimiter:
        is_filled_to_a_margin = all(len(line.text) > 50 and "  " not in line.text for line in body.lines[:-1])
        if not (is_filled_to_a_margin if len(counts) > 1 else last_count < body.width):
            refuse_columns(file)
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


def check_last_title(file: Outline, values: Values) -> None:
    """The line just above the values may be a damaged one."""
    titles, body, source = file.titles, file.body, file.source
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
