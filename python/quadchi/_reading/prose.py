"""Tells the words around a listing from its rows."""

import re

from . import numbers

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WORD_WITH_DIGITS = re.compile(
    rf"(?:\b\d\d?[ -]+)?\b{_MONTH}(?:[ ,-]+\d\d?\b(?!:))?[ ,-]+(?:19|20)?\d\d\b(?![.:])"
    r"|\b\d{4}([-/])\d\d?\1\d\d?\b|\b\d\d?([-/.])\d\d?\2\d{2,4}\b|\b\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\b"
    r"|\[\d+ rows x \d+ columns\]",  # pandas' footer
    re.I,
)
_WORD = re.compile(r"\W*[^\W\d]|\(\w+\)")
_SUMMARY = re.compile(r"\W*(?:grand )?(?:totals?|sum|mean|average)\b", re.I)
_CUT_SHORT = re.compile(r"max\.print|\b\d[\d,]* more (?:rows?|variables?)\b|^(?:\s*(?:\.{2,3}|…)\s*)+$")


def words_and_values(line: str) -> list[bool]:
    """For each piece of the line, whether it is a word. A date or a time is one; a missing value's mark is not."""
    pieces = re.split(r'[\s,;|"=]+', _WORD_WITH_DIGITS.sub(" word ", line[:2000]))
    return [
        bool(_WORD.match(piece)) and not numbers.stands_for_one(piece)
        for piece in pieces
        if piece.strip("-:*+_~") or "**" in piece
    ]


def is_summary(line: str) -> bool:
    """A row of totals."""
    return bool(_SUMMARY.match(line))


def require_whole_listing(line: str) -> None:
    """Raises ValueError at the line with which R or pandas says that it has not printed everything."""
    if _CUT_SHORT.search(line[:2000]):
        raise ValueError("the program that printed this left values out. Save them to a file instead")
