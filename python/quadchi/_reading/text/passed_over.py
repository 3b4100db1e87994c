"""The record of what a reader did not use, or used with a doubt."""

import reprlib

from .line import Line

_MAX_LISTED = 5
_SHORT = reprlib.Repr()
_SHORT.maxstring = 60


class PassedOver:
    """`count` is that of the titles, second headings and footers. Those that hold a number are reported."""

    def __init__(self) -> None:
        self.count = 0
        self._doubts: list[str] = []
        self._listed: list[Line] = []
        self._unlisted = self._last_unlisted = 0

    def add(self, line: Line) -> None:
        self.count += 1
        if line.holds_a_number:
            self.report(line)

    def report(self, line: Line) -> None:
        if len(self._listed) < _MAX_LISTED:
            self._listed.append(Line(line.number, line.text[:1000]))
        else:
            self._unlisted, self._last_unlisted = self._unlisted + 1, max(line.number, self._last_unlisted)

    def doubt(self, number: int, text: str) -> None:
        """A reading that may be wrong. A reader raises each kind of doubt only once."""
        self._doubts.append(f"line {number}: {text}.")

    def notes(self) -> tuple[str, ...]:
        listed = [f"line {line.number} was passed over: {_SHORT.repr(line.text.strip())}" for line in self._listed]
        if self._unlisted:
            listed.append(f"so were {self._unlisted:,} more lines with numbers, up to line {self._last_unlisted}.")
        return (*listed, *self._doubts)
