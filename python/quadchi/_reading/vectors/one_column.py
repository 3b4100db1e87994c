"""The column that --column names, found by the reader of tables."""

import re
from collections.abc import Iterator, Mapping

from ..tables.columns import Located, find
from ..tables.table import Row, Table
from ..text import numbers
from ..text.line import Line
from .values import NoValue, Unreadable, Values

_VALUE = "value"
_TYPE_ROW = re.compile(r"(?:[\s|]*(?:<\w+>|[fiu]\d\d?|str|String\d*|(?:Float|Int)\d\d)\??)+[\s|]*")
_MATRIX_ROW = re.compile(r"\s*\(?\s*(\[[^\[\]]*|\[\[[^\[\]]*)\][\]),;]*\s*")


class _Wanted:
    """What `Table` must know: a row is sound if this one cell holds a number."""

    def __init__(self, wanted: str):
        self._wanted = wanted
        self.all_by_position = wanted.strip().isdigit()

    def locate(self, headings: list[str]) -> Located:
        places, by_name = find(headings, self._wanted, self.all_by_position)
        used = {_VALUE: places} if len(places) == 1 else {}
        return Located(headings, used, used, () if by_name else used, [] if used else [_VALUE], 1, False)

    def explain_lack(self, line: int, lacking: list[str]) -> str:
        what = "a number in column" if self.all_by_position else "the heading"
        return (
            f"no line has {what} {numbers.quote(self._wanted.strip())}. Give --column a heading, or a position from 1."
        )

    def make_sense(self, cells: Mapping[str, str]) -> bool:
        return _VALUE in cells and numbers.could_be(cells[_VALUE], several=False)

    def used(self, cells: Mapping[str, str]) -> dict[str, str]:
        return dict(cells)

    def numbers_in(self, cells: Mapping[str, str]) -> int:
        return sum(map(numbers.starts_like_one, cells.values()))

    def scalars(self, cells: Mapping[str, str]) -> list[str]:
        return list(cells.values())

    def names_a_routine(self, cells: Mapping[str, str]) -> bool:
        return False

    def continues_the_header(self, line: str) -> bool:
        return False


class _OneColumn(Table):
    """With one column to go by, a row that has lost its value looks much like prose. So less is taken for prose."""

    def _is_prose(self, line: Line, row: Row) -> bool:
        if line.is_known_footer or _TYPE_ROW.fullmatch(line.text[:2000]):
            return True
        is_a_sentence = line.is_word.count(True) > 1 and "  " not in line.text.strip()
        return is_a_sentence and not self._splitter.has_the_shape(line.text) and super()._is_prose(line, row)


def _without_brackets(line: Line) -> Line:
    """A row of a matrix as NumPy prints it."""
    is_row = "[" in line.text and _MATRIX_ROW.fullmatch(line.text)
    return Line(line.number, re.sub(r"[(\[]|\][\]),;]*", " ", line.text).strip()) if is_row else line


def read(lines: Iterator[Line], wanted: str, values: Values) -> None:
    table = _OneColumn(map(_without_brackets, lines), _Wanted(wanted), values.mark, values.passed_over)
    values.mark, values.start_is_known = table.mark, table.has_a_header
    for row in table:
        line = Line(row.line, row.text)
        if row.problem:
            raise Unreadable(line, f"{row.problem}. If the line is no data, leave it out with --lines")
        if not row.cells:
            raise NoValue(row.line)
        values.add_named(line, row.cells[_VALUE])
    values.drop_totals()
