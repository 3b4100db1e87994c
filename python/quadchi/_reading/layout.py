"""Splits a line into cells, at a delimiter or by aligned columns. Each splitter raises ValueError with the cause."""

import re
from dataclasses import dataclass

_TOKEN = r'(?:"(?:[^"]|"")*+"|\[[^\[\]]*+\]|\([^()]*+\)|\S)++'  # quotes and brackets keep their spaces
_TOKENS = re.compile(_TOKEN)
_GROUPS = re.compile(rf"{_TOKEN}(?: {_TOKEN})*+")  # tokens one space apart
_QUOTED = re.compile(r' *"((?:[^"]|"")*+)" *')


class OpenQuote(ValueError):
    """The line ends inside quotes, so its cell may go on in the next."""


def _unquoted(text: str) -> str:
    match = _QUOTED.fullmatch(text)
    return (match[1].replace('""', '"') if match else text).strip()


@dataclass(frozen=True)
class Delimited:
    delimiter: str

    def split(self, line: str) -> list[str]:
        if '"' not in line and "[" not in line and "(" not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        # A vector's brackets protect its delimiters as quotes would.
        inside = r"[-+.,;\w /]*+"
        pattern = re.compile(
            rf' *(?:"(?:[^"]|"")*+"|[cC]?\({inside}\)|\[{inside}\]|(?!"| ))[^{self.delimiter}]*+', re.A
        )
        cells, start = [], 0
        while start <= len(line):
            match = pattern.match(line, start)
            if not match:
                raise OpenQuote("a quotation mark is never closed")
            cells.append(_unquoted(match[0]))
            start = match.end() + 1
        return cells


@dataclass(frozen=True)
class Aligned:
    """Columns set off by spaces. Where spaces alone cannot tell, a value belongs to the heading above it."""

    headings: tuple[tuple[int, int], ...]  # where each starts and ends

    def split(self, line: str) -> list[str]:
        line = line.expandtabs()
        groups, tokens = list(_GROUPS.finditer(line)), list(_TOKENS.finditer(line))
        if len(groups) == len(self.headings):
            return [_unquoted(group[0]) for group in groups]
        if cells := self._by_position(groups):
            return cells
        if len(tokens) == len(self.headings) or (len(tokens) == len(self.headings) + 1 and tokens[0][0][0] == '"'):
            return [_unquoted(token[0]) for token in tokens]
        if cells := self._by_position(tokens):
            return cells
        raise ValueError(
            f"its {len(tokens)} values do not line up with the {len(self.headings)} headings. "
            "Put vectors in brackets, or two spaces between columns"
        )

    def _by_position(self, pieces: list[re.Match[str]]) -> list[str] | None:
        cells = [""] * len(self.headings)
        for piece in pieces:
            above = [i for i, (start, end) in enumerate(self.headings) if piece.start() < end and start < piece.end()]
            if not above and piece is pieces[0] and piece.end() < self.headings[0][0] and piece[0].isdigit():
                continue  # the row number that R and pandas print
            if len(above) != 1:
                return None
            cells[above[0]] += " " + piece[0]
        return [_unquoted(cell) for cell in cells]


Layout = Delimited | Aligned


def readings(line: str) -> list[tuple[Layout, list[str]]]:
    """Each way in which the line could be a header."""
    found: list[tuple[Layout, list[str]]] = []
    for delimiter in "\t;,|":
        if delimiter in line:
            try:
                found.append((Delimited(delimiter), Delimited(delimiter).split(line)))
            except OpenQuote:
                continue
    for pattern in (_GROUPS, _TOKENS):
        matches = list(pattern.finditer(line.expandtabs()))
        found.append((Aligned(tuple(match.span() for match in matches)), [_unquoted(match[0]) for match in matches]))
    return found
