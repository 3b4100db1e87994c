"""Reads a listing that has a block of ``NAME = value`` pairs for each call, as NAG's examples print."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..text import numbers
from ..text.cells import TOKENS
from ..text.line import ROWS_LEFT_OUT, Line
from ..text.passed_over import PassedOver
from ..text.stream import LONGEST_LINE, first_lines
from .columns import Columns, key
from .table import Row

_SIGN = re.compile(r"=|:(?=\s)")
_ELEMENT = re.compile(r"(.+?)\s*[(\[]\s*(\d{1,9})\s*[)\]]")
_MAX_NAMES = 1000
_LONGEST_VALUE = LONGEST_LINE


class _Pair(NamedTuple):
    name: str
    value: str
    place: int | None  # in a vector, as in A(2) = 3


def _pairs(line: str) -> list[_Pair]:
    """Between two signs stand one pair's value and the next one's name."""
    first, *pieces = _SIGN.split(line)
    pairs, name = [], first
    for count, piece in enumerate(pieces, start=1):
        tokens = TOKENS.findall(piece)
        following = count < len(pieces)
        values = list(itertools.takewhile(numbers.stands_for_one, tokens[: len(tokens) - following]))
        taken = len(values) or min(len(tokens) - following, 1)  # or one word, such as a method
        element = _ELEMENT.fullmatch(name := name.strip(" \t,;"))
        value = " ".join(tokens[:taken]).rstrip(",;")
        pairs.append(_Pair(element[1], value, int(element[2])) if element else _Pair(name, value, None))
        name = " ".join(tokens[taken:])
    return pairs if re.search(r"[^\W\d]", first) else []


def _names_in(lines: Sequence[Line]) -> list[str]:
    names = (pair.name for line in lines if not line.is_comment for pair in _pairs(line.text[:100_000]))
    return list({key(name): name for name in names}.values())[:_MAX_NAMES]


class Blocks:
    """As `Table`, with a row for each block. A block ends where one of its names comes again."""

    @staticmethod
    def suit(head: Sequence[Line], columns: Columns) -> bool:
        """Whether the pairs among these lines name every column that is needed."""
        place = columns.locate(_names_in(head))
        return not place.lacking and not place.by_position

    def __init__(self, lines: Iterator[Line], columns: Columns, mark: str | None, passed_over: PassedOver):
        head = first_lines(lines)
        self._columns, self._passed_over = columns, passed_over
        self._place = columns.locate(_names_in(head))
        self._positions = {key(self._place.headings[i]): i for i in self._place.used_positions}
        rows = self._rows(itertools.chain(head, lines))
        first = list(itertools.islice(rows, 100))
        self.mark = mark or numbers.decimal_mark(cell for row in first for cell in columns.scalars(row.cells))
        self._all = itertools.chain(first, rows)

    def __iter__(self) -> Iterator[Row]:
        return self._all

    def heading(self, name: str) -> str:
        return self._place.heading(name)

    def _rows(self, lines: Iterator[Line]) -> Iterator[Row]:
        block, open_cell = _Block(), None  # bare numbers on the next line go on that cell's vector
        for line in lines:
            if line.says_rows_are_left_out:
                yield Row(line.number, {}, ROWS_LEFT_OUT)
                continue
            if line.is_rule or line.is_comment:
                open_cell = None
                if line.is_rule and "expected" in self._row(block).cells and len(block.cells) > 1:
                    yield self._row(block)
                    block = _Block()
                continue
            if open_cell is not None and line.is_bare:
                block.extend(open_cell, line.text.strip())
                continue
            used = [(self._positions.get(key(pair.name)), pair) for pair in _pairs(line.text)]
            open_cell = used[-1][0] if used else None
            if all(position is None for position, _ in used):
                self._passed_over.add(line)
            for position, pair in used:
                if position is None:
                    continue
                if block.has(position, pair.place):
                    yield self._row(block)
                    block = _Block()
                block.put(line.number, position, pair)
        if block.cells:
            yield self._row(block)

    def _row(self, block: "_Block") -> Row:
        cells = [" ".join(block.cells.get(i, ())).strip() for i in range(len(self._place.headings))]
        return Row(block.first_line, self._place.pick(cells), block.problem)


class _Block:
    def __init__(self) -> None:
        self.first_line, self.problem = 0, ""
        self.cells: dict[int, list[str]] = {}
        self._last_place: dict[int, int] = {}
        self._size = 0

    def has(self, position: int, place: int | None) -> bool:
        return position in self.cells and (place is None or place <= self._last_place.get(position, place))

    def put(self, number: int, position: int, pair: _Pair) -> None:
        self.first_line = self.first_line or number
        if pair.place is not None:
            if pair.place - self._last_place.get(position, min(pair.place, 1) - 1) != 1:
                self.problem = f"on line {number}, {pair.name}({pair.place}) does not follow the element before it"
            self._last_place[position] = pair.place
        self.extend(position, pair.value)

    def extend(self, position: int, value: str) -> None:
        self._size += len(value)
        if self._size > _LONGEST_VALUE:
            self.problem = f"the block is longer than the limit of {_LONGEST_VALUE:,} characters"
        else:
            self.cells.setdefault(position, []).append(value)
