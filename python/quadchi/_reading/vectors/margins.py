"""Accounts for the titles above a file's weights and the footers below them."""

import re
from collections.abc import Sequence

from ..text.line import Line
from .values import NoValue, Unreadable, Values

# A count that can be checked: as people, Julia, MATLAB and polars write it.
_COUNT = re.compile(
    r"\W*(?:(?:(?:[nmk]|count|size|length|order)\s*[=:]|(?:number|no\.?) of \w+\s*[=:]?)\s*(\d+)"
    r"|(\d+)(?:-element .*| [a-z]+s:?)"
    r"|(?:\w+ =\s*)?(?:(\d+)[\u00d7x]1|1[\u00d7x](\d+))\b.*"
    r"|shape: \((\d+),(?: 1)?\))\s*",
    re.I,
)


def is_count(line: Line, count: int | None = None) -> bool:
    """Whether the line gives a number of values, and this one if it is known."""
    found = _COUNT.fullmatch(line.text[:200])
    return bool(found and count in (None, int(next(filter(None, found.groups())))))


def require_minor(lines: Sequence[Line], values: Values) -> None:
    """Titles or footers that end in more numbers than there are values may themselves be the rows."""
    valued = [line for line in lines if line.ends_in_a_value and not is_count(line, len(values))]
    if len(valued) > len(values) and sum(not line.is_summary for line in valued) > 1:
        problem = f"it may be a named row, or line {values.first_line} may be the first value. Choose with --lines"
        raise Unreadable(valued[0], problem)


def pass_over_titles(titles: Sequence[Line], values: Values) -> None:
    for line in titles:
        if is_count(line, len(values)):
            values.start_is_known = True
        else:
            values.passed_over.add(line)


def pass_over_footers(footers: Sequence[Line], values: Values) -> None:
    for line in footers:
        if line.is_known_footer or is_count(line, len(values)):
            continue
        if line.is_summary:
            if not values.are_summed_up_by(re.split(r"[\s=:;|]|(?<!\d),", line.text.rstrip(" ,;|"))[-1], len(values)):
                values.passed_over.add(line)
            continue
        is_word = line.is_word
        if is_word == [True] and not re.search(r"\d[-/:.]\d", line.text):  # a name, or a word in place of a value
            raise NoValue(line.number)
        if is_word.count(True) < 2 and False in is_word and not re.fullmatch(r"[^=:]+[=:]\s*\S+", line.text):
            raise stray(line)
        values.passed_over.add(line)


def stray(line: Line) -> ValueError:
    """For a line that is among the values, or right next to them, and is none."""
    shown = line.quoted
    return Unreadable(line, f"{shown} is not a number, nor like the other lines. Choose the lines to read with --lines")
