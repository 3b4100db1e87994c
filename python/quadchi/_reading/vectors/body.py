"""How the first lines of a weights file are laid out: their delimiter, their width, and whether the rows have names."""

import re
from collections.abc import Iterator, Sequence

from ..tables.layout import look_like_names
from ..text import numbers
from ..text.cells import DELIMITERS, TOKENS, Delimited, OpenQuote, is_counter, unquoted
from ..text.line import Line
from ..text.stream import SAMPLE_LINES
from .values import Unreadable

_INDEX_HEADING = re.compile(
    r"|[ijkn#]|no\.?|nr\.?|num(ber)?|index|idx|id|row|rank|term|mode|pc|component|unnamed: 0", re.I
)
_PARAMETER_HEADING = re.compile(r"df|dof|h|mult|nc|ncp|delta", re.I)
_WEIGHT_HEADING = re.compile(r"w$|weight|lambda|eig", re.I)
_PLAIN_WORDS = re.compile(r'[^"(\[]*')
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+(e.*)?)?", re.I)


def is_series(lines: Sequence[Line]) -> bool:
    """Whether pandas printed them. Its footer says so, and all before each line's last value is then the row's name."""
    return any("dtype:" in line.text for line in lines[-3:]) and all(
        len(line.text.split()) > 1 for line in lines if line.ends_in_a_value
    )


def trailing_values(line: Line) -> list[str]:
    """The numbers after a line's last word."""
    pieces = re.split(r"[\s,;|=]+", line.text[:2000].strip(" ,;|\t"))
    count = next((i for i, piece in enumerate(reversed(pieces)) if not numbers.stands_for_one(piece)), len(pieces))
    return pieces[len(pieces) - count :]


def delimiter_of(lines: Sequence[Line], mark: str | None) -> str:
    """Any that a line of bare numbers has, or that most lines have. Otherwise spaces set the cells apart."""
    for delimiter in DELIMITERS:
        having = [line for line in lines if delimiter != mark and delimiter in line.text.strip(" ")]
        if having and (2 * len(having) >= len(lines) or any(line.is_bare for line in having)):
            return delimiter
    return ""


class Body:
    """The first rows of a file, up to any footers.

    Attributes
    ----------
    label : str
        The words before the first values, if the other lines have none.
    margin : int
        The number of empty columns that a spreadsheet left on the left.
    rows : list
        The cells of each line, without the label and the margins.
    """

    def __init__(self, above: str, lines: Sequence[Line], mark: str | None):
        self.above, self._first, self._is_series = above, lines[0], is_series(lines)
        bare = [line for line in lines if line.is_bare]
        worded = [line for line in lines if line.ends_in_a_value and not line.is_bare]
        self.delimiter = "" if self._is_series else delimiter_of(bare + worded, mark)
        self.has_names = self._is_series or self._are_named(bare, worded)
        self.label = "" if self.has_names else _label_of(self._first)
        if not self.has_names:
            self.delimiter = delimiter_of(
                [self._first.with_text(self._first.text[len(self.label.rstrip(",")) :]), *bare], mark
            )

        self.lines = [line for line in lines if line is self._first or self.is_row(line)]
        self.headings = self._pieces(above.replace('"', ""))
        self.margin = self._empty_margin() if self.delimiter and not self.label else 0
        self.headings = self.headings[self.margin :]
        self._headed = (
            0 if self.label else max((i + 1 for i, heading in enumerate(self.headings) if heading), default=0)
        )
        self.rows = [self.cells(line) for line in self.lines]
        self.width = max(map(len, self.rows))

    def _are_named(self, bare: list[Line], worded: list[Line]) -> bool:
        """Whether words are the names of rows. If not, they are a label on the first line, and footers on others."""
        if not bare:
            is_list = len(trailing_values(worded[0])) > 1 and all(len(trailing_values(t)) == 1 for t in worded[1:])
            return len(worded) > 1 and not (is_list and worded[0].label)
        rows = [[cell for cell in self._pieces(line.text) if cell] for line in bare]
        if len({len(row) for row in rows}) > 1 or len(rows[0]) < 2 or _count_up([row[0] for row in rows]):
            return False
        unlabelled = [line for line in worded if self.delimiter in line.text and not line.label]
        return bool(unlabelled) if self.delimiter else len(worded) > 1 and len(rows[0]) == 2

    def _empty_margin(self) -> int:
        margin = min(next((i for i, cell in enumerate(row) if cell), len(row)) for row in map(self.split, self.lines))
        return 0 if len(self.lines) == 1 and any(self.headings[:margin]) else margin

    def _without_label(self, line: Line) -> str:
        return line.text[len(self.label) :].lstrip(" \t,;|") if self.label and line is self._first else line.text

    def _pieces(self, text: str) -> list[str]:
        if self.delimiter:
            try:
                return Delimited(self.delimiter).split(text)
            except OpenQuote:
                return [text]
        words = text.split() if _PLAIN_WORDS.fullmatch(text) else map(unquoted, TOKENS.findall(text))
        return [word for word in words if word not in ("=", ":")]

    def split(self, line: Line) -> list[str]:
        """A name of several words is one cell."""
        if self.has_names and not self.delimiter:
            name, rest = line.label_and_rest
            if name and not self._is_series:
                return [name, *self._pieces(rest)]
            *words, value = self._pieces(line.text) or [""]
            if words and (self._is_series or not any(map(numbers.stands_for_one, words))):
                return [" ".join(words), value]
        return self._pieces(self._without_label(line))

    def cells(self, line: Line) -> list[str]:
        """Without the empty columns that a spreadsheet leaves at either side."""
        row = self.split(line)
        while len(row) > self.margin + max(self._headed, 1) and not row[-1]:
            row.pop()
        if any(row[: self.margin]):
            raise Unreadable(line, "it starts further left than the lines above. Choose a column with --column")
        return row[self.margin :] or [""]

    def is_row(self, line: Line) -> bool:
        if not self.has_names:
            return line.is_bare
        has_the_shape = self.delimiter in line.text if self.delimiter else line.ends_in_a_value
        return has_the_shape and not line.is_known_footer

    def sample_cells(self) -> list[str]:
        return [cell for row in self.rows for cell in row[self.has_names :]][:1000]

    def is_numbered(self) -> bool:
        return self.width > 1 and _count_up([row[0] for row in self.rows])

    def is_a_typed_list(self) -> bool:
        """One line whose commas may be decimal marks."""
        is_csv = "," in self.above or self._first.text.startswith('"') or self.label.endswith(",")
        return self.delimiter == "," and len(self.rows) == 1 and not is_csv

    def only_row(self) -> list[str]:
        """The values in a file's only row, which may be a data frame's."""
        row, headings = self.rows[0], self.headings
        if len(row) < 2 or self.label:
            return row
        under_index_heading = len(headings) == len(row) and _INDEX_HEADING.fullmatch(headings[0])
        if self.has_names or self._has_quoted_names() or under_index_heading:
            return row[1:]
        if len(headings) == len(row) - 1 and row[0].isdigit():
            if self.above.startswith((" ", '"')) or re.match(r"[VX]1\b", self.above):
                return row[1:]
            raise Unreadable(
                self._first,
                f"it is ambiguous: {row[0]} may be the row's name. Give --column, or put the list in brackets",
            )
        return row

    def lacks_its_index(self) -> bool:
        """Whether one value stands under two headings, of which the first is that of a row counter."""
        has_two_headings = len(self.headings) == 2 and not Line(0, self.above).holds_a_number
        return (
            self.width == 1
            and has_two_headings
            and bool(self.headings[0] and _INDEX_HEADING.fullmatch(self.headings[0]))
        )

    def may_have_decimal_commas(self) -> bool:
        is_headless = self.delimiter == "," and len(self.rows) > 1 and len(self.headings) < 2
        return is_headless and all(_DECIMAL_COMMA.fullmatch(line.text) for line in self.lines)

    def _has_quoted_names(self) -> bool:
        texts = [line.text.strip() for line in self.lines]
        return all(text.startswith('"') for text in texts) and not all(text.endswith('"') for text in texts)

    def says_it_has_names(self) -> bool:
        """By its quotes or its header, so that the names may be any numbers."""
        if self._is_series or self._has_quoted_names() or (len(self.headings) == 2 and not self.headings[0]):
            return True
        if not look_like_names([row[0] for row in self.rows]) or len(self.headings) not in (1, 2):
            return False
        is_over_values = self.above.startswith(" ") and len(self.above) == len(self._first.text)
        is_r_header = len(self.headings) == 1 and (is_over_values or self.above.startswith('"'))
        return is_r_header or bool(_INDEX_HEADING.fullmatch(self.headings[0]))

    def has_row_names(self) -> bool:
        """Whether the first of two columns only names the rows."""
        if self.width != 2 or self.label:
            return False
        if self.says_it_has_names() and not (self.headings[:1] != [""] and self._has_parameters()):
            return True
        if self._has_parameters():
            return False
        names = [row[0] for row in self.rows]
        if self.is_numbered():
            in_decimals = not any(row[-1].isdigit() for row in self.rows)
            return len(self.headings) != 2 or (in_decimals and not _WEIGHT_HEADING.match(self.headings[0]))
        if self.has_names and not self.delimiter:  # a label may hide other values, as in "w = 6 df = 2"
            inner = [" ".join(re.findall(r"(?<=[\s=])[-+.\d]+(?=[\s:=])", name)) for name in names if name[-1:] in ":="]
            return not any(inner) or _count_up(inner)
        return self.has_names or not all(numbers.could_be(name, several=False) or not name for name in names)

    def heading_of_dropped_numbers(self) -> str:
        """That of a first column of numbers, unless it is a usual one for row names. n and k may also be df."""
        heading = self.headings[0] if len(self.headings) == 2 and all(Line(0, self.above).is_word) else ""
        is_an_index = _INDEX_HEADING.fullmatch(heading) and (self.is_numbered() or heading.lower() not in ("n", "k"))
        are_numbers = all(numbers.could_be(row[0], several=False) for row in self.rows)
        return heading if are_numbers and not is_an_index and not self._has_quoted_names() else ""

    def has_a_heading(self) -> bool:
        """Whether one word stands just above one column. A title of several words may stand above a heading."""
        return self.width == 1 and len(self.headings) == 1 and Line(0, self.above).is_word == [True]

    def _has_parameters(self) -> bool:
        return len(self.headings) > 1 and any(map(_PARAMETER_HEADING.fullmatch, self.headings))

    def has_a_name_like(self, line: Line) -> bool:
        """Whether a line without a value is much like the name of the first or the last row."""

        def stem(name: str) -> str:
            words = name.split() or [""]
            return words[0] if len(words) > 1 else re.sub(r"\d+", "0", name) if len(name) > 1 else "letter"

        own = unquoted(line.text)
        is_like = any(
            stem(own) == stem(row[0]) and (" " in own) == (" " in row[0]) for row in (self.rows[0], self.rows[-1])
        )
        return self.has_names and is_like and own not in ("w", "x") and not line.text.startswith("  ")

    def doubts_about_names(self, with_last: bool) -> Iterator[tuple[Line, str]]:
        """A first or last row that is set unlike all the others may be a title or a footer."""
        if not self.has_names or self._is_series:
            return
        looks = [self._look(line, row[0]) for line, row in zip(self.lines, self.rows, strict=True)]
        for place in (0, len(looks) - 1) if with_last else (0,):
            others = looks[:place] + looks[place + 1 :]
            columns = zip(looks[place], zip(*others, strict=True), strict=False)
            if len(others) > 1 and any(len(set(theirs)) == 1 and own != theirs[0] for own, theirs in columns):
                yield (
                    self.lines[place],
                    "it is taken as a named row, but is unlike the others. If it is none, use --lines",
                )
        numeric = [line for line, row in zip(self.lines, self.rows, strict=True) if numbers.could_be(row[0], False)]
        are_mostly_words = len(self.headings) == 2 and 2 * len(numeric) < len(looks)
        if numeric and not (are_mostly_words or self.says_it_has_names()):
            yield numeric[0], "its first number is taken as the row's name. If it is a value, give --column"
        if self.delimiter == "," and all(re.search(r"\s[-+]?\d+,\d+$", line.text) for line in self.lines):
            yield self._first, "the comma is taken to end the row's name. If it marks decimals, give --decimal ,"

    def _look(self, line: Line, name: str) -> tuple[object, ...]:
        if self.delimiter:
            return ":" in name, f"{self.delimiter} " in line.text
        return (
            " " in name,
            name[-1:] in ":=",
            len(line.text) if any("  " in other.text for other in self.lines[:3]) else 0,
        )

    def may_wrap(self) -> bool:
        """Whether the lines may be one long row, as far as their start shows."""
        firsts = [row[0] for row in self.rows]
        places = [str(1 + i * (self.width - 1)) for i in range(len(firsts))]
        if self.has_names or (len(firsts) > 2 and (is_counter(firsts) or firsts == places)):  # those are no values
            return False
        if self.label:
            return True
        if self.delimiter:
            goes_on = all(line.text.endswith(",") for line in self.lines[:-1])
            has_ended = not self.lines[-1].text.endswith(",") or len(self.lines) > SAMPLE_LINES / 2
            return goes_on and has_ended and len(self.headings) < 2
        return not (len(self.headings) == self.width and self._has_parameters())


def _count_up(names: Sequence[str]) -> bool:
    """Stata and people put a mark after a row's number."""
    return len(names) > 1 and is_counter([name.rstrip(".:)") for name in names])


def _label_of(line: Line) -> str:
    """All that comes before the numbers at the end of a line."""
    if line.is_bare:
        return ""
    pieces = re.finditer(r'"[^"]*"|[^\s,;|]+', line.text[:2000])
    words = [word for word in pieces if not numbers.stands_for_one(word[0])]
    end = len(line.label) or (words[-1].end() if words else 0)
    return line.text[: end + line.text[end:].startswith(",")]
