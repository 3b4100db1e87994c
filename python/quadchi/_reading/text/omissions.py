"""Notices rows that a printout leaves out without a line that says so.

A line of dots is put where they are missing, as pandas does. Every reader refuses that.
"""

import re
from collections.abc import Iterator

from .line import Line

_DATA_TABLE_ROW = re.compile(r" *(\d{1,9}): ")
_DATA_TABLE_GAP = re.compile(r" *--- +")  # padded to the width of the table
_TIBBLE_SIZE = re.compile(r"# A tibble: ([\d,]{1,13}) [x\u00d7] ")
_TIBBLE_ROW = re.compile(r" *(\d{1,9}) ")


def marked(lines: Iterator[Line], reaches_the_end: bool) -> Iterator[Line]:
    """R's data.table numbers its rows 1:, 2: and so on, and a tibble states how many it has."""
    counted = stated = shown = 0
    above = Line(0, "")
    for line in lines:
        if ":" in line.text:
            if row := _DATA_TABLE_ROW.match(line.text):
                if int(row[1]) > counted + 1 > 2:
                    yield Line(line.number, "...")
                counted = int(row[1]) if int(row[1]) in (1, counted + 1) else 0
            elif size := _TIBBLE_SIZE.match(line.text):
                stated, shown = int(size[1].replace(",", "")), 0
        if stated and (row := _TIBBLE_ROW.match(line.text)):
            shown += 1
        if line.text.endswith(" ") and _DATA_TABLE_GAP.fullmatch(line.text) and above.holds_a_number:
            line, counted = line.with_text("..."), 0
        yield line
        above = line
    if reaches_the_end and 0 < shown < stated and not above.says_rows_are_left_out:
        yield Line(above.number, "...")
