"""``quadchi check``: a legacy program's output beside the port's and the true value."""

import argparse
import os
import sys
import time
from collections.abc import Callable
from typing import IO

from .._checking import checking
from .._checking.reports import REPORTS
from .._reading import text

_EXAMPLES = """\
FILE is a table with a routine's arguments by name, "expected", and optionally "routine", "ifault" and "terms".
A vector is 6 3 1, [6, 3, 1] or c(6, 3, 1).

exit status: 0 if every row matches, 1 on a mismatch, 2 if the file or a row cannot be read.

examples:
  quadchi check results.csv
  quadchi check davies.tsv --routine qf --edition c --upper --column lb=lambda --column expected=Qq
  old_program | quadchi check - --routine g01gc --rtol 1e-6 --format json"""


def _mapping(word: str) -> tuple[str, str]:
    name, _, heading = word.partition("=")
    if not (name.strip() and heading.strip()):
        raise argparse.ArgumentTypeError(f"{word!r} must be NAME=HEADING, such as lb=weights")
    return name.strip().lower(), heading


def register(add: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    parser = add("check", "a legacy program's output beside the port's and the true value", _EXAMPLES)
    parser.add_argument("file", metavar="FILE", help="the table; - is standard input")
    parser.add_argument("--routine", help="the routine of rows that name none, such as qf")
    parser.add_argument(
        "--column", type=_mapping, action="append", default=[], metavar="NAME=HEADING", help="where the file has NAME"
    )
    parser.add_argument("--upper", action="store_true", help="expected is an upper tail")
    parser.add_argument("--edition", type=str.lower, choices=["1980", "c"], default="1980", help="of AS 155 (1980)")
    parser.add_argument("--atol", type=float, help="absolute tolerance, in place of half a unit in the last digit")
    parser.add_argument("--rtol", type=float, help="relative tolerance, likewise")
    parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or , if in doubt")
    parser.add_argument("--format", type=str.lower, choices=REPORTS, default="text", help="of the report (text)")
    parser.set_defaults(run=run)


class _Progress:
    """A line on a terminal's standard error that counts the rows."""

    def __init__(self, stream: IO[bytes]):
        self._stream, self._width = stream, 0
        self._due = time.monotonic() + 0.2 if sys.stderr.isatty() else float("inf")
        self._size = os.fstat(stream.fileno()).st_size if sys.stderr.isatty() and stream.seekable() else 0

    def update(self, rows: int) -> None:
        if time.monotonic() >= self._due:
            line = f"checked {rows:,} rows" + (f" ({self._stream.tell() / self._size:.0%})" if self._size else "")
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._due, self._width = time.monotonic() + 0.2, len(line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def run(options: argparse.Namespace) -> int:
    settings = checking.Settings(
        options.routine,
        dict(options.column),
        options.upper,
        options.edition,
        options.atol,
        options.rtol,
        options.decimal,
    )
    summary, shares_terminal = checking.Summary(), sys.stdout.isatty()
    with text.opened(options.file) as stream:
        outcomes = checking.check(stream, settings, summary)
        report, progress = REPORTS[options.format](sys.stdout), _Progress(stream)
        try:
            for outcome in outcomes:
                if shares_terminal:
                    progress.clear()
                report.add(outcome)
                progress.update(summary.rows)
        finally:
            progress.clear()
        report.close(summary)
    return 2 if summary.unreadable else 1 if summary.mismatches else 0
