"""Splits a line into cells, at a delimiter or by spaces. Each splitter raises ValueError with the cause."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from . import numbers

_TOKEN = r'(?:"(?:[^"]|"")*+"|\[[^\[\]]*+\]|\([^()]*+\)|\S)++'  # quotes and brackets keep their spaces
TOKENS = re.compile(_TOKEN)
GROUPS = re.compile(rf"{_TOKEN}(?: {_TOKEN})*+")  # tokens one space apart
_QUOTED = re.compile(r' *"((?:[^"]|"")*+)" *')
DELIMITERS = "\t;,|"

Spans = tuple[tuple[int, int], ...]  # where each heading starts and ends


class OpenQuote(ValueError):
    """The line ends inside quotes, so its cell may go on in the next."""


def is_counter(cells: Sequence[str]) -> bool:
    """Whether they count up from 0 or 1."""
    return any(list(cells) == [str(i) for i in range(first, first + len(cells))] for first in (0, 1))


def unquoted(text: str) -> str:
    match = _QUOTED.fullmatch(text) if '"' in text else None
    return (match[1].replace('""', '"') if match else text).strip()


@dataclass(frozen=True)
class Delimited:
    delimiter: str
    row_names: bool = False  # each row starts with a name that has no heading

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        inside = r"[-+.,;\w /]*+"  # a vector's brackets protect its delimiters as quotes would
        padding = "" if self.delimiter == " " else " *"
        start = rf'"(?:[^"]|"")*+"|[cC]?\({inside}\)|\[{inside}\]|(?!{padding}")'
        return re.compile(rf"{padding}(?:{start})[^{self.delimiter}]*+", re.A)

    def split(self, line: str) -> list[str]:
        if '"' not in line and "[" not in line and "(" not in line:
            return list(map(str.strip, line.split(self.delimiter)[self.row_names :]))
        cells, start = [], 0
        while start <= len(line):
            match = self._cell.match(line, start)
            if not match:
                raise OpenQuote("a quotation mark is never closed")
            cells.append(unquoted(match[0]))
            start = match.end() + 1
        return cells[self.row_names :]

    def has_the_shape(self, line: str) -> bool:
        """Whether the line is laid out like a row, whatever its cells hold."""
        return self.delimiter in line


@dataclass(frozen=True)
class FlushRight:
    """Each cell ends at its column's edge, as R, pandas and Fortran's formats print them."""

    edges: tuple[int, ...]

    def place(self, line: str) -> list[str] | None:
        *inner, last = self.edges
        pieces = [line[start:end].ljust(end - start) for start, end in zip([0, *inner], inner, strict=False)]
        if any(piece.endswith(" ") and not piece.isspace() for piece in pieces):
            return None
        rest = line[inner[-1] if inner else 0 :].rstrip()
        cells = [unquoted(piece) for piece in (*pieces, rest)]
        if rest and len(line.rstrip()) != last and numbers.starts_like_one(cells[-1]):
            return None  # only a remark may run past the last edge, or stop short of it
        for i, edge in enumerate(inner):
            touching = line[edge - 1 : edge].strip() and line[edge : edge + 1].strip()
            if touching and not numbers.are_two_fields(cells[i], cells[i + 1]):
                return None
        return cells


@dataclass(frozen=True)
class FlushLeft:
    """Each cell starts where its heading does, or is one value padded from there."""

    starts: tuple[int, ...]

    def place(self, line: str) -> list[str] | None:
        pieces = [line[start:end] for start, end in zip(self.starts, [*self.starts[1:], None], strict=True)]
        if line[: self.starts[0]].strip() or any(piece.startswith(" ") and " " in piece.strip() for piece in pieces):
            return None
        if any(start and line[start - 1 : start].strip() for start in self.starts):
            return None
        return [unquoted(piece) for piece in pieces]


@dataclass(frozen=True)
class UnderHeadings:
    """Each value is somewhere under its own heading, and under no other."""

    headings: Spans

    def place(self, line: str) -> list[str] | None:
        return self._assign(GROUPS, line) or self._assign(TOKENS, line)

    def _assign(self, pattern: re.Pattern[str], line: str) -> list[str] | None:
        cells = [""] * len(self.headings)
        for piece in pattern.finditer(line):
            above = [i for i, (start, end) in enumerate(self.headings) if piece.start() < end and start < piece.end()]
            if len(above) != 1:
                return None
            cells[above[0]] += " " + piece[0]
        return [unquoted(cell) for cell in cells]


Positions = FlushRight | FlushLeft | UnderHeadings


@dataclass(frozen=True)
class Spaced:
    """Columns set off by spaces: at fixed positions if the table has them, and otherwise by counting.

    A row that the positions do not fit, because a long value has pushed the rest along, is still read if it has one
    value for each heading.
    """

    width: int
    positions: tuple[Positions, ...] = ()
    row_names: bool = False  # each row's first word is its name
    names_end: int = 0  # or all before this place is

    def split(self, line: str) -> list[str]:
        line = self.without_name(line)
        if (
            self.positions
            and not isinstance(self.positions[0], UnderHeadings)
            and (placed := self.positions[0].place(line))
        ):
            return placed
        counted = self.count(line)
        placed = next(filter(None, (positions.place(line) for positions in self.positions)), None)
        if counted and placed and (cells := [unquoted(piece[0]) for piece in counted]) != placed:
            raise ValueError(f"it is ambiguous: its values read {cells} in order, but {placed} by their headings")
        if placed or counted:
            return placed or [unquoted(piece[0]) for piece in counted]
        raise ValueError(
            f"its {len(TOKENS.findall(line))} values do not line up with the {self.width} headings. "
            + (
                f"It has {numbers.OVERFLOW}"
                if "**" in line
                else "Put vectors in brackets, or two spaces between columns"
            )
        )

    def count(self, line: str) -> Sequence[re.Match[str]]:
        """One piece of the line for each heading, or none."""
        for pattern in (TOKENS, GROUPS):
            if len(pieces := list(pattern.finditer(line))) == self.width:
                return pieces
        return ()

    def without_name(self, line: str) -> str:
        """The line with spaces in place of its tabs and its name."""
        line = line.expandtabs()
        name = TOKENS.search(line) if self.row_names else None
        end = name.end() if name else self.names_end
        return " " * end + line[end:] if end else line

    def has_the_shape(self, line: str) -> bool:
        """Whether the line is laid out like a row, whatever its cells hold."""
        line = self.without_name(line)
        return any(positions.place(line) for positions in self.positions if not isinstance(positions, UnderHeadings))


Splitter = Delimited | Spaced


@dataclass(frozen=True)
class Header:
    """One way in which a line could be a header."""

    headings: list[str]
    delimiter: str = ""
    spans: Spans = ()  # without a delimiter


def headers(line: str) -> list[Header]:
    found = []
    for delimiter in DELIMITERS:
        if delimiter in line:
            with suppress(OpenQuote):
                found.append(Header(Delimited(delimiter).split(line), delimiter))
    for pattern in (GROUPS, TOKENS):
        matches = list(pattern.finditer(line.expandtabs()))
        header = Header([unquoted(match[0]) for match in matches], spans=tuple(match.span() for match in matches))
        if matches and header not in found:
            found.append(header)
    if " " in line and "  " not in line:  # one space is a delimiter too, and then two are an empty cell
        with suppress(OpenQuote):
            found.append(Header(Delimited(" ").split(line), " "))
    return found
