"""Tells the words around a listing from its rows."""

import re

from . import numbers

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    r"|nov(?:ember)?|dec(?:ember)?)\b\.?"
)
_YEAR = r"(?:19|20)?\d\d\b(?![.:])"
_WORD_WITH_DIGITS = re.compile(
    rf"\b\d\d?[ -]+{_MONTH}[ ,-]+{_YEAR}|\b{_MONTH}[ -]+\d\d?(?:[ ,-]+{_YEAR}|(?= +\d\d:))"
    rf"|\b{_MONTH}[ -]+(?:19|20)\d\d\b(?!\.)"
    r"|\b\d{4}([-/])\d\d?\1\d\d?\b|\b\d\d?([-/.])\d\d?\2\d{2,4}\b|\b\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\b"
    r"|\[\d+ rows x \d+ columns\]",  # pandas' footer
    re.I,
)
_MAY_HAVE_A_TIME = re.compile(r"[:/]|[^\W\d]{3}")
_WORD = re.compile(r"\W*[^\W\d]|\(\w+\)")
_TOTAL = r"\W*(?:grand )?(?:totals?|sum|mean|average)"
_SUMMARY = re.compile(rf"{_TOTAL}\b", re.I)
_CUT_SHORT = re.compile(r"max\.print|\b\d[\d,]* more (?:rows?|variables?)\b|^(?:[\s|]*(?:\.{2,3}|[…⋮]))+[\s|]*$")
_ONLY_SUMMARY = re.compile(rf"{_TOTAL}\W*[-+.,\de]*\W*", re.I)
_KNOWN_FOOTER = re.compile(r"(?:.*, )?dtype: \S+|\[\d+ rows x \d+ columns\]|\W*(?:end|done|stop|finished)\W*", re.I)
_LABEL = re.compile(r"(?=[^=:]*?[^\W\d])(?:[^\[{]|(?<=\w)\[\d+\])*(?:=|<-|:(?=\s))\s*")
_PLAIN_NUMBERS = re.compile(r"\s*-?\d[\d.,;\s]*(?:e[-+]?\d+)?\s*")


def words_and_values(line: str) -> list[bool]:
    """For each piece of the line, whether it is a word. A date or a time is one; a missing value's mark is not."""
    pieces = re.split(r'[\s,;|"=]+', _WORD_WITH_DIGITS.sub(" word ", line[:2000]))
    return [
        bool(_WORD.match(piece)) and not numbers.stands_for_one(piece)
        for piece in pieces
        if piece.strip("-:*+_~") or "**" in piece
    ]


def holds_a_number(line: str) -> bool:
    return not all(words_and_values(line)) and bool(re.search(r"\d", line))


def has_a_time(line: str) -> bool:
    """Or a date, whose parts may fall under the headings as if they were values."""
    return bool(_MAY_HAVE_A_TIME.search(line) and _WORD_WITH_DIGITS.search(line[:2000]))


def is_bare(line: str) -> bool:
    """Whether it has values, or empty cells, and no word."""
    return bool(_PLAIN_NUMBERS.fullmatch(line[:200]) and len(line) <= 200) or not any(words_and_values(line))


def ends_in_a_value(line: str) -> bool:
    """Or in an empty cell in quotes."""
    return (line.endswith('""') or words_and_values(line[-1000:])[-1:] == [False]) and not is_known_footer(line)


def label_and_rest(line: str) -> tuple[str, str]:
    """The label is what comes up to the last "=", ":" or "<-" before any bracket. It may be empty."""
    label = _LABEL.match(line[:200])
    return (label[0].rstrip(), line[label.end() :]) if label else ("", line)


def quoted(line: str) -> str:
    return numbers.quote(line.strip())


def is_known_footer(line: str) -> bool:
    return len(line) < 200 and bool(_KNOWN_FOOTER.fullmatch(line.strip()))


def is_only_summary(line: str) -> bool:
    """Whether the whole of the row's name says that it is a total."""
    return bool(_ONLY_SUMMARY.fullmatch(line[:200]))


def is_summary(line: str) -> bool:
    """A row of totals."""
    return bool(_SUMMARY.match(line))


def require_whole_listing(line: str) -> None:
    """Raises ValueError at the line with which R or pandas says that it has not printed everything."""
    if _CUT_SHORT.search(line[:2000]):
        raise ValueError("the program that printed this left values out. Save them to a file instead")
