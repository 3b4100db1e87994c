"""Writes outcomes, a row at a time, as text, CSV or JSON."""

import csv
import json
import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, TextIO

from .._results import Summary
from .verdicts import MATCH, UNREADABLE, Outcome

_FIELDS = ("line", "routine", "verdict", "far_from_truth", "legacy", "port", "true", "ifault", "terms", "message")
_ONLY_IF_ANY = ("passed_over", "advice", "notes")
_TWELVE_DIGITS = "{:.12g}".format


def _shown(outcome: Outcome) -> list[str]:
    """The legacy value, the port's and the true one, for people to read."""
    texts = [p.text for p in outcome.legacy], map(_TWELVE_DIGITS, outcome.port), map(_TWELVE_DIGITS, outcome.true)
    return [" ".join(some) or "-" for some in texts]


def describe(outcome: Outcome) -> str:
    """The outcome in one sentence."""
    text = f"line {outcome.row.line}: {outcome.message}"
    if outcome.verdict == UNREADABLE:
        return text
    legacy, port, true = _shown(outcome)
    return f"{text} ({outcome.routine}: legacy {legacy}, port {port}, true {true})"


def _passed_over(summary: Summary) -> list[str]:
    count = summary.passed_over
    return [f"{count:,} line{'s' * (count > 1)} of titles, headings or footers passed over."] if count else []


def advice(summary: Summary) -> list[str]:
    return [f"Advice: {summary.advice}"] if summary.advice else []


class TextReport:
    _ROW = "{:>6}  {:<7}  {:<18}  {:<18}  {:<18}  {}"

    def __init__(self, out: TextIO, more_fields: Sequence[str] = ()):
        self._out, self._has_rows = out, False

    def add(self, outcome: Outcome) -> None:
        if not self._has_rows:
            print(self._ROW.format("line", "routine", "legacy", "port", "true", "verdict"), file=self._out)
            self._has_rows = True
        if outcome.verdict == UNREADABLE:
            print(f"{outcome.row.line:>6}  UNREADABLE {describe(outcome)}", file=self._out)
            return
        verdict = MATCH if outcome.verdict == MATCH else outcome.verdict.upper()
        verdict += f"{', but' if outcome.far_from_truth else ':'} {outcome.message}" if outcome.message else ""
        self._out.write(self._ROW.format(outcome.row.line, outcome.routine, *_shown(outcome), verdict) + "\n")

    def close(self, summary: Summary) -> None:
        if self._has_rows:
            print(file=self._out)
        print(*_passed_over(summary), f"{summary}.", *advice(summary), sep="\n", file=self._out)


def _record(outcome: Outcome, legacy: Any, numbers: Callable[[Sequence[float]], Any], message: str) -> dict[str, Any]:
    """Every field. A report has the released ones, and those that its command adds."""
    port, true, reference = map(numbers, (outcome.port, outcome.true, outcome.reference))
    values = outcome.row.line, outcome.routine, outcome.verdict, outcome.far_from_truth, legacy, port, true
    return dict(zip(_FIELDS, (*values, outcome.ifault, outcome.terms, message), strict=True)) | {"reference": reference}


class CsvReport:
    def __init__(self, out: TextIO, more_fields: Sequence[str] = ()):
        self._writer = csv.DictWriter(out, [*_FIELDS, *more_fields], extrasaction="ignore", lineterminator="\n")
        self._writer.writeheader()

    def add(self, outcome: Outcome) -> None:
        # Only the message can hold the user's text. A spreadsheet with another delimiter could start a cell
        # inside it, so every sign that might then open a formula gets an apostrophe.
        message = re.sub(r"""(^|[,;\t|])([\s"]*)(?=[-+=@])""", r"\1\2'", outcome.message)
        legacy = self._numbers([printed.text for printed in outcome.legacy])
        self._writer.writerow(_record(outcome, legacy, lambda values: self._numbers(list(map(repr, values))), message))

    @staticmethod
    def _numbers(texts: list[str]) -> str:
        """One number stays a number. Anything else that starts with a sign would be taken for a formula."""
        text = " ".join(texts)
        return f"'{text}" if text.startswith("-") and (len(texts) > 1 or text == "-inf") else text

    def close(self, summary: Summary) -> None:
        for line in (*_passed_over(summary), *advice(summary)):  # the table has no place for them
            print(line, file=sys.stderr)


class JsonReport:
    def __init__(self, out: TextIO, more_fields: Sequence[str] = ()):
        self._out, self._separator, self._fields = out, "\n", (*_FIELDS, *more_fields)
        out.write('{"rows": [')

    def add(self, outcome: Outcome) -> None:
        record = _record(outcome, self._numbers([p.value for p in outcome.legacy]), self._numbers, outcome.message)
        self._out.write(self._separator + json.dumps({name: record[name] for name in self._fields}))
        self._separator = ",\n"

    @staticmethod
    def _numbers(values: Any) -> Any:
        finite = [value if math.isfinite(value) else None for value in values]
        return finite if len(finite) > 1 else finite[0] if finite else None

    def close(self, summary: Summary) -> None:
        fields = {name: value for name, value in asdict(summary).items() if value or name not in _ONLY_IF_ANY}
        self._out.write(f'\n], "summary": {json.dumps({"rows": summary.rows} | fields)}}}\n')


REPORTS: dict[str, type[TextReport | CsvReport | JsonReport]] = {
    "text": TextReport,
    "csv": CsvReport,
    "json": JsonReport,
}
