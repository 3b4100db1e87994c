"""The shapes that a weights file may have. The first rule that fits decides how the file is read.

The list takes no further formats. A new layout is refused with a message that names --column or --lines.
"""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

from ..text.line import Line
from . import lists, rows
from .outline import Outline
from .values import Unreadable, Values


class Shape(NamedTuple):
    name: str
    example: str  # of the weights 6.5, 3 and 1, unless the shape is refused
    fits: Callable[[Outline], bool]
    read: Callable[[Outline, Values], list[Line]]  # it returns the footers
    column: int = 0  # of the values, counted from 1 after any empty margin

    def origin(self, file: Outline) -> str:
        """As in "3 weights from column 2"."""
        return f"column {file.body.margin + self.column}" if self.column else self.name


def _list(file: Outline, values: Values) -> list[Line]:
    assert file.list_reader
    return lists.read(file.list_reader, file.lines, values)


def _refuse_touching_fields(file: Outline, _: Values) -> NoReturn:
    problem = f"it has one value under {file.body.headings}: its fields may touch. Choose a column with --column"
    raise Unreadable(file.body.lines[0], problem)


def _refuse_commas(file: Outline, _: Values) -> NoReturn:
    line = next(line for line in file.body.lines if "," in line.text)
    problem = f"{line.quoted} is ambiguous: it may be two columns, or have a decimal comma"
    raise Unreadable(line, f"{problem}. Give --column for the one, or --decimal , for the other")


# fmt: off
SHAPES = (
    Shape("a vector from R", "[1] 6.5 3.0\n[3] 1.0",
          lambda file: file.list_reader is lists.with_r_indexes, _list),
    Shape("a vector from MATLAB", "Columns 1 through 2\n6.5 3\nColumn 3\n1",
          lambda file: file.list_reader is lists.in_pages, _list),
    Shape("a list", "w = [6.5, 3,\n     1]",
          lambda file: file.list_reader is lists.in_brackets, _list),
    Shape("no values", "nothing but words",
          lambda file: not file.has_rows, lambda *_: []),
    Shape("fields that touch", "index value\n1-6.5\n2-3.0",
          lambda file: file.body.lacks_its_index(), _refuse_touching_fields),
    Shape("decimal commas, or two columns", "6,5\n3,0",
          lambda file: file.body.may_have_decimal_commas(), _refuse_commas),
    Shape("one row", "eigenvalues: 6.5 3 1",
          lambda file: len(file.body.rows) == 1, rows.one_row),
    Shape("one column", "weights\n6.5\n3\n1",
          lambda file: file.body.width == 1, rows.column, column=1),
    Shape("a column with row names", "gene,w\nA,6.5\nB,3\nC,1",
          lambda file: file.body.has_row_names(), rows.named_column, column=2),
    Shape("a row that wraps", "eigenvalues: 6.5 3\n1",
          lambda file: file.body.may_wrap(), rows.wrapped_row),
    Shape("several columns", "w,df,nc\n6.5,1,0\n3,2,0",
          lambda _: True, rows.refuse_columns),
)
# fmt: on


def shape_of(file: Outline) -> Shape:
    return next(shape for shape in SHAPES if shape.fits(file))
