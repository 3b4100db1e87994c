"""The lines of a text file, whatever saved it."""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from typing import IO, Any

from .._calls.errors import InvalidArgumentError

LONGEST_LINE = 2**25

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BINARY = {b"PK\x03\x04": "a workbook or zip archive", b"\xd0\xcf\x11\xe0": "a workbook", b"\x1f\x8b": "compressed"}
_BINARY[b"\x93NUMPY"] = "a NumPy array"

# Bytes that are not UTF-8 are read as Windows-1252. Numbers and names are ASCII in every code page, so a wrong guess
# can only garble text that is passed over. Typographic spaces and dashes become plain ones.
_PLAIN = dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\f", " ") | dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
_PLAIN |= dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a\0", "")
_PLAIN |= {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_WINDOWS = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TRANSLATION = str.maketrans(_PLAIN | {escaped: _PLAIN.get(char, char) for escaped, char in _WINDOWS.items()})


_COLOURS = re.compile("\x1b\\[[\\d;]*m")  # in output copied from a terminal
_RULE = re.compile(r'[-=+|:;,_"~\s]*+|\s*```.*')
_COMMENT = re.compile(r"\s*(?:!|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]))")


def is_rule(line: str) -> bool:
    """Whether the line is empty, only delimiters or dashes, or a Markdown fence."""
    return bool(_RULE.fullmatch(line))


def is_comment(line: str) -> bool:
    """Whether it starts with ! or #, but not with a spreadsheet's error, such as #N/A or #DIV/0!."""
    return bool(_COMMENT.match(line))


def unreadable(problem: str) -> InvalidArgumentError:
    return InvalidArgumentError(problem, "check")


class _Replayed(io.RawIOBase):
    """A stream with the bytes that were read to find its encoding put back. A pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]):
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._head = self._head[: len(buffer)] or self._rest.read(len(buffer)), self._head[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for mark, kind in _BINARY.items():
        if head.startswith(mark):
            raise unreadable(f"the file is {kind}, not text. Save or unpack it as CSV.")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def lines(stream: IO[bytes]) -> Iterator[tuple[int, str]]:
    """Each line's number and text, without its ending."""
    head = stream.read(4096)
    encoding = _encoding(head)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with io.TextIOWrapper(io.BufferedReader(_Replayed(head, stream)), encoding, errors) as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), start=1):
            if len(line) == LONGEST_LINE:
                raise unreadable(f"line {number} is longer than the limit of {LONGEST_LINE:,} characters.")
            line = line.rstrip("\n")
            plain = line.isascii() and line.isprintable()
            yield number, line if plain else _COLOURS.sub("", line).translate(_TRANSLATION)


@contextmanager
def opened(path: str | PathLike[str]) -> Iterator[IO[bytes]]:
    """The file, or standard input for "-"."""
    with ExitStack() as stack:
        if path == "-" and sys.stdin is None:
            raise unreadable("cannot read standard input: it is closed.")
        try:
            stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise unreadable(f"cannot read {path}: {error.strerror}.") from None
        yield stream
