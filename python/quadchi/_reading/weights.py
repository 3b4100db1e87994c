"""Reads a file of weights or of points: one column, one list, or a NumPy array, among any titles and row names."""

import io
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._calls.errors import InvalidArgumentError
from . import numbers, prose, text
from .cells import DELIMITERS, TOKENS, Delimited, unquoted
from .layout import Names, is_counter, look_like_names

_NPY = b"\x93NUMPY"
_MATLAB_SCALE = re.compile(r"\s*(\d\.\d+e[-+]\d+)\s*\*\s*")
_MATLAB_PAGE = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_R_INDEX = re.compile(r"\s*\[\d+\] ")
_R_MATRIX_LABEL = re.compile(r"^ *\[(\d+),\](?= )|(?<= )\[,(\d+)\]")
_OPENS_A_VECTOR = re.compile(r"\s*(\[|\{|c\(|(np\.)?array\()")
_MISSING_LINE = re.compile(r'\s*(""|-)\s*')
_LAST_WORD = re.compile(r"\W*(end|done|stop|finished)\W*", re.I)
_INDEX_HEADING = re.compile(
    r"|[ijkn#]|no\.?|nr\.?|num(ber)?|index|idx|id|row|rank|term|mode|pc|component|unnamed: 0", re.I
)
_PARAMETER_HEADING = re.compile(r"df|dof|h|mult|nc|ncp|delta", re.I)


class Weights(NamedTuple):
    values: list[float]
    origin: str  # as in "3 weights from column 2"


class _Line(NamedTuple):
    number: int
    text: str


class _Unreadable(ValueError):
    def __init__(self, line: _Line, problem: object):
        super().__init__(f"line {line.number}: {problem}")


def read(path: str, mark: str | None, noun: str = "weight") -> Weights:
    """`noun` is what messages call the numbers."""
    source = "standard input" if path == "-" else path
    with text.opened(path) as stream:
        data = stream.read()
    try:
        weights = _from_array(data) if data.startswith(_NPY) else _from_text(data, mark)
    except InvalidArgumentError:
        raise
    except (ValueError, EOFError, MemoryError) as error:
        raise InvalidArgumentError(f"{source}, {str(error).replace('weight', noun)}.") from None
    if not weights.values:
        raise InvalidArgumentError(f"{source} holds no {noun}s.")
    return weights


def _from_array(data: bytes) -> Weights:
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.kind not in "fiu" or array.size != max(array.shape, default=1):
        raise ValueError(f"an array of {array.dtype} with shape {array.shape}, is not one vector of real numbers")
    return Weights(array.astype(np.float64).ravel().tolist(), "a NumPy array")


def _from_text(data: bytes, mark: str | None) -> Weights:
    titles, body, footers = _parts(data)
    scale = Decimal(1)
    if body and (factor := _MATLAB_SCALE.fullmatch(body[0].text)):  # MATLAB prints a common factor first
        scale, body = Decimal(factor[1]), body[1:]
    if not body:
        return Weights([], "")
    if _OPENS_A_VECTOR.match(body[0].text) or _R_INDEX.match(body[0].text) or _is_paged(titles):
        lines = [line for line in body if not _MATLAB_PAGE.fullmatch(line.text)]
        cells, origin = _one_vector(lines, _is_paged(titles)), "a list"
    else:
        cells, origin = _from_rows(titles[-1].text if titles else "", body, footers, mark)

    mark = mark or numbers.decimal_mark(cell.text for cell in cells[:1000])
    values = []
    for cell in cells:
        if not cell.text:
            raise ValueError(f"line {cell.number} has no value: a weight is missing")
        try:
            found = numbers.vector(cell.text, mark) if origin == "a list" else [numbers.number(cell.text, mark)]
        except ValueError as error:
            raise _Unreadable(cell, error) from None
        values += [printed.value if scale == 1 else float(Decimal(printed.text) * scale) for printed in found]
    return Weights(values, origin)


def _as_name(label: re.Match[str]) -> str:
    """R labels a matrix's rows [1,] and its columns [,1]."""
    return f'"{label[1]}"' if label[1] else f"V{label[2]}"


def _is_paged(titles: Sequence[_Line]) -> bool:
    return bool(titles and _MATLAB_PAGE.fullmatch(titles[-1].text))


def _parts(data: bytes) -> tuple[list[_Line], list[_Line], list[_Line]]:
    """The titles, the lines that hold values, and the footers."""
    lines, comment = list[_Line](), list[_Line]()
    for line in map(_Line._make, text.lines(io.BytesIO(data))):
        try:
            prose.require_whole_listing(line.text)
        except ValueError as error:
            raise _Unreadable(line, error) from None
        if _MISSING_LINE.fullmatch(line.text) and (lines or '"' in line.text):
            lines.append(_Line(line.number, '""'))
        elif text.is_comment(line.text):
            comment = comment if lines else [_Line(line.number, line.text.lstrip("#! "))]  # it may be the header
        elif not text.is_rule(line.text):
            plain = re.sub(r" [#!] .*", "", line.text).rstrip(" ")
            lines.append(_Line(line.number, _R_MATRIX_LABEL.sub(_as_name, plain) if "[" in plain else plain))

    def is_values(line: _Line) -> bool:
        is_word = prose.words_and_values(re.sub(r"^\s*(c|(np\.)?array)\(", "", line.text) or "x")
        return not (is_word and is_word[0]) and not re.fullmatch(r"([,;\t])0(\1\d+)*", line.text)

    def is_named_value(line: _Line) -> bool:
        is_word = prose.words_and_values(line.text)
        return len(is_word) > 1 and is_word[0] and not is_word[-1] and not prose.is_summary(line.text)

    # A line such as "Gene 7" is a title if there are bare values too, and otherwise a value with its name.
    holds_values = is_values if any(map(is_values, lines)) else is_named_value
    first = next((i for i, line in enumerate(lines) if line.text != '""' and holds_values(line)), len(lines))
    while 0 < first < len(lines) and _is_a_lost_value(lines[first - 1].text, lines[max(first - 2, 0)].text):
        first -= 1
    last = len(lines)
    while last > first and not holds_values(lines[last - 1]) and _is_footer(lines[last - 1].text):
        last -= 1
    return lines[:first] or comment, lines[first:last], lines[last:]


def _is_a_lost_value(line: str, above: str) -> bool:
    """Whether the line just above the values is an empty cell or a damaged value, such as "about 6.5"."""
    if prose.words_and_values(line) != [True, False]:
        return line == '""'
    return bool(re.search(r"\d[.,]\d+\W*$", line)) or prose.words_and_values(above) == [True]


def _is_footer(line: str) -> bool:
    """A lone word may be a damaged value, or the name of a missing one."""
    is_word = prose.words_and_values(line)
    if "dtype:" in line or prose.is_summary(line) or _LAST_WORD.fullmatch(line) or " rows x " in line:
        return True
    return is_word.count(True) > 1


def _one_vector(lines: list[_Line], paged: bool) -> list[_Line]:
    """A vector as R, NumPy or MATLAB prints it, or as it is typed in a program."""
    if paged or _R_INDEX.match(lines[0].text):
        seen = 0
        for line, previous in zip(lines, [None, *lines], strict=False):
            index = _R_INDEX.match(line.text)
            follows = (
                previous is None or line.number > previous.number + 1
                if paged
                else index and int(index[0].strip()[1:-1]) == seen + 1
            )
            if not follows:
                raise _Unreadable(line, "it does not continue the vector above it")
            seen += len(line.text.split()) - 1
        return [_Line(line.number, _R_INDEX.sub("", line.text)) for line in lines]
    return [_Line(lines[0].number, " ".join(line.text for line in lines))]


def _from_rows(above: str, body: list[_Line], footers: list[_Line], mark: str | None) -> tuple[list[_Line], str]:
    """The cells that hold the weights, and where they were."""
    sample = [line.text for line in body[:1000]]
    delimiter = next((d for d in DELIMITERS if d != mark and any(d in line.strip(" ") for line in sample)), "")
    if (
        delimiter == "," and len(body) == 1 and "," not in above and not body[0].text.startswith('"')
    ):  # its commas may be decimal marks
        return body, "a list"

    def split(line: str) -> list[str]:
        if delimiter:
            return Delimited(delimiter).split(line)
        return [unquoted(word) for word in TOKENS.findall(line) if word not in ("=", ":")]

    def with_one_name(row: list[str]) -> list[str]:
        named = not delimiter and len(row) > 2 and not any(map(numbers.stands_for_one, row[:-1]))
        return [" ".join(row[:-1]), row[-1]] if named else row

    headings, rows = split(above.replace('"', "")), []
    for line in body:
        try:
            rows.append(with_one_name(split(line.text)))
        except ValueError as error:
            raise _Unreadable(line, error) from None
    margin = _empty_margin(headings, rows) if delimiter else 0
    headings = headings[margin:]
    quoted = all(line.text.lstrip().startswith('"') for line in body) and not all(
        line.text.endswith('"') for line in body
    )

    # A printed Series has row names, and says so in its footer.
    named = quoted or any("dtype:" in line.text for line in footers)
    width = max(map(len, rows))
    if width == 1 and len(headings) == 2 and headings[0] and _INDEX_HEADING.fullmatch(headings[0]):
        raise _Unreadable(body[0], f"it has one value under the two headings {headings}: its fields may touch")

    if len(rows) == 1:
        cells = _one_row(above, headings, rows[0], body[0], named)
        return [_Line(body[0].number, cell) for cell in cells], "one row"
    if width == 1:
        _refuse_a_leading_count(body)
        return [_Line(line.number, row[0]) for line, row in zip(body, rows, strict=True)], f"column {margin + 1}"
    if (
        delimiter == ","
        and len(headings) < 2
        and all(re.fullmatch(r"\s*[-+]?\d+(,\d+(e.*)?)?", line, re.I) for line in sample)
    ):
        line = next(line for line in body if "," in line.text)
        raise _Unreadable(
            line,
            f"{numbers.quote(line.text)} is ambiguous: it may be two columns, or have a decimal comma. "
            "Give one weight a line, or name the decimal mark with --decimal",
        )
    if width == 2 and (named or _has_row_names(above, headings, rows, body)):
        return [
            _Line(line.number, "".join(row[1:])) for line, row in zip(body, rows, strict=True)
        ], f"column {margin + 2}"
    if not _wraps(headings, rows, body, delimiter):
        line = next(line for line, row in zip(body, rows, strict=True) if len(row) == width)
        count = "two" if width == 2 else width
        raise _Unreadable(line, f"it has {count} columns. Give one column of weights, or one list in brackets")
    return [_Line(line.number, cell) for line, row in zip(body, rows, strict=True) for cell in row], "a row that wraps"


def _empty_margin(headings: list[str], rows: list[list[str]]) -> int:
    """Drops the empty columns that a spreadsheet leaves at either side, and counts those on the left."""
    named = max((i + 1 for i, heading in enumerate(headings) if heading), default=0)
    left = min(next((i for i, cell in enumerate(row) if cell), len(row)) for row in rows)
    left = 0 if len(rows) == 1 and any(headings[:left]) else left
    for row in rows:
        while len(row) > max(named, 1) and not row[-1]:
            row.pop()
        del row[: min(left, len(row) - 1)]
    return left


def _one_row(above: str, headings: list[str], row: list[str], line: _Line, named: bool) -> list[str]:
    """The weights in a file's only row, which may be a data frame's."""
    if len(row) < 2:
        return row
    under_index_heading = len(headings) == len(row) and _INDEX_HEADING.fullmatch(headings[0])
    if named or under_index_heading or (row[0] and not numbers.stands_for_one(row[0])):
        return row[1:]
    if len(headings) == len(row) - 1 and row[0].isdigit():
        if above.startswith((" ", '"')) or re.match(r"[VX]1\b", above):
            return row[1:]
        raise _Unreadable(line, f"it is ambiguous: {row[0]} may be a weight or the row's name. Use a list in brackets")
    return row


def _refuse_a_leading_count(body: list[_Line]) -> None:
    """Fortran programs often write n before their n values, which all have the same format."""
    if body[0].text.strip() == str(len(body) - 1) and len(body) > 2:
        decimals = {len(line.text.partition(".")[2]) for line in body[1:]}
        if len(decimals) == 1 and decimals.pop() > 3:
            raise _Unreadable(body[0], f"it is ambiguous: {len(body) - 1} may be a weight or the number of weights")


def _has_row_names(above: str, headings: list[str], rows: list[list[str]], body: list[_Line]) -> bool:
    firsts = [row[0] for row in rows]
    names = look_like_names(firsts)
    if len(headings) == 2 and not headings[0]:  # as R and pandas save them
        return True
    if any(map(_PARAMETER_HEADING.fullmatch, headings)):
        return False
    if names is Names.YES and not is_counter(firsts):
        return True
    if names and len(headings) == 2:
        in_decimals = all(not row[-1].isdigit() for row in rows) and not re.match(
            r"w$|weight|lambda|eig", headings[0], re.I
        )
        return bool(_INDEX_HEADING.fullmatch(headings[0])) or (names is Names.YES and in_decimals)
    over_second = len(headings) == 1 and above.startswith(" ") and len(above) == len(body[0].text)
    return names is Names.YES or (
        bool(names)
        and (over_second or above.startswith('"') or (bool(above) and bool(_INDEX_HEADING.fullmatch(above.strip()))))
    )


def _wraps(headings: list[str], rows: list[list[str]], body: list[_Line], delimiter: str) -> bool:
    """Whether the lines are one long row. A full rectangle is a table, unless each line says that it goes on."""
    if delimiter:
        return (
            delimiter == ","
            and len(headings) < 2
            and all(line.text.endswith(",") for line in body[:-1])
            and not body[-1].text.endswith(",")
        )
    counts = {len(row) for row in rows[:-1]}
    firsts = [row[0] for row in rows]
    if len(headings) == max(counts) > 1 and any(map(_PARAMETER_HEADING.fullmatch, headings)):
        return False
    places = [str(1 + i * (max(counts) - 1)) for i in range(len(rows))]
    if len(rows) > 2 and (is_counter(firsts) or firsts == places):  # each line starts with a number that is no weight
        return False
    if len(counts) > 1:  # filled to a margin
        return all(len(line.text) > 50 and "  " not in line.text for line in body[:-1])
    return len(rows[-1]) < max(counts)
