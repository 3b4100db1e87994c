"""Reads ``--weights-file``: a column, a row, or a row that wraps, under any title or heading."""

import itertools
import re

from .._calls.errors import InvalidArgumentError
from . import numbers, text

_VALUE = re.compile(r"(?<![\w.])[-+.]*\d|^\W*(nan?|n/a|inf|infinity)\W*$|^#", re.I)  # or what stands in for one


def _lines(path: str) -> list[tuple[int, str]]:
    """The lines that hold values, without comments, titles, row names or the [1] of R's printed vectors."""
    with text.opened(path) as stream:
        lines = [(n, line) for n, line in text.lines(stream) if not (text.is_rule(line) or text.is_comment(line))]
    lines = [(n, re.sub(r"^\s*\[\d+\] |\s[#!].*", "", line).strip()) for n, line in lines]
    if lines and (index := re.fullmatch(r'(?:"")?([,;\t])"?\w+"?', lines[0][1])):  # saved by R or pandas
        return [(n, line.partition(index[1])[2]) for n, line in lines[1:]]
    return list(itertools.dropwhile(lambda line: not _VALUE.search(line[1]), lines))


def read(path: str, mark: str | None) -> list[float]:
    lines = _lines(path)
    if not lines:
        raise InvalidArgumentError(f"{path} holds no weights.")
    if len(lines) > 1 and re.match(r"\[|c\(", lines[0][1]):  # one vector over several lines
        lines = [(lines[0][0], " ".join(line for _, line in lines))]
    separators = "[;\t]" if mark == "," else "[,;\t]"
    weights = []
    for number, line in lines:
        try:
            if (
                len(lines) > 1
                and re.search(separators + r"\s*[^,;\s]", line)
                and not re.search(r"\d,.*\d,$", lines[0][1])
            ):
                raise ValueError(
                    f"{numbers.quote(line)} is ambiguous: it may be several columns, or have a decimal comma. "
                    "Give one weight a line, or name the decimal mark with --decimal"
                )
            weights += [printed.value for printed in numbers.vector(line.rstrip(",;").replace('"', ""), mark)]
        except ValueError as error:
            raise InvalidArgumentError(f"{path}, line {number}: {error}.") from None
    return weights
