"""The columns that a reader is after, and where a header has them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..text import numbers
from ..text.cells import is_counter

_MISSING = {"", "na", "n/a", "<na>", "none", "null", "-"}


def key(heading: str) -> str:
    """A heading without what people vary: letter case, spaces and punctuation."""
    return re.sub(r"[\s_.-]+", "", heading.strip("#!'` ")).casefold()


class Columns(Protocol):
    """What a table's reader must know about its contents."""

    @property
    def all_by_position(self) -> bool: ...
    def locate(self, headings: list[str]) -> "Located": ...
    def explain_lack(self, line: int, lacking: list[str]) -> str: ...
    def make_sense(self, cells: Mapping[str, str]) -> bool: ...
    def used(self, cells: Mapping[str, str]) -> dict[str, str]: ...
    def numbers_in(self, cells: Mapping[str, str]) -> int: ...
    def scalars(self, cells: Mapping[str, str]) -> list[str]: ...
    def names_a_routine(self, cells: Mapping[str, str]) -> bool: ...
    def continues_the_header(self, line: str) -> bool: ...


def are_numbered(headings: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3, as pandas and R head columns that have no names."""
    named = [heading.strip() for heading in headings if heading.strip()]
    return len(headings) > 1 and bool(named) and is_counter(named) and headings[-1].strip() == named[-1]


def find(headings: Sequence[str], wanted: str, may_be_a_row: bool) -> tuple[list[int], int]:
    """The positions of a heading, or of several with commas between, and how many were found by name.

    A number is a position, from 1, unless it is a heading. A line that `may_be_a_row` has numbers for headings only
    if they count up.
    """
    keys = [key(heading) for heading in headings]
    if may_be_a_row and not are_numbered(headings):
        keys = ["" if name.isdigit() and 1 <= int(name[:7]) <= len(keys) else name for name in keys]
    parts = [key(wanted)] if key(wanted) in keys else [key(part) for part in wanted.split(",")]
    positions = [
        keys.index(part) if part in keys else int(part) - 1 if re.fullmatch(r"[0-9]{1,6}", part) else -1
        for part in parts
    ]
    if not all(0 <= position < len(keys) for position in positions):
        return [], 0
    return positions, sum(part in keys for part in parts)


@dataclass(frozen=True)
class Located:
    """Where one header has each column."""

    headings: list[str]
    positions: dict[str, list[int]]  # of every column, by our name for it
    used: Collection[str]  # the names that mean something
    by_position: Collection[str]  # those that were not found by their headings
    lacking: list[str]
    needed_numbers: int  # how many cells of a whole row hold numbers, at the least
    starts_with_vector: bool

    @property
    def by_name(self) -> int:
        return len(self.used) - len(self.by_position)

    @property
    def used_positions(self) -> list[int]:
        return [position for name in self.used for position in self.positions[name]]

    def heading(self, name: str) -> str:
        return ",".join(self.headings[i] or str(i + 1) for i in self.positions.get(name, ())) or name

    def pick(self, cells: list[str]) -> dict[str, str]:
        """The cells that are not empty. Several columns with one name become one vector."""
        if len(cells) < len(self.headings):
            cells = cells + [""] * (len(self.headings) - len(cells))
        picked = {}
        for name, places in self.positions.items():
            cell = cells[places[0]]
            if len(places) > 1:
                if any(cells[i].casefold() not in _MISSING for i in places):
                    picked[name] = "; ".join(cells[i] or "NA" for i in places)
            elif cell.casefold() not in _MISSING:
                picked[name] = cell
        return picked

    def is_the_header(self, cells: Mapping[str, str]) -> bool:
        return all(key(cells.get(name, "").replace("; ", ",")) == key(self.heading(name)) for name in self.used)

    def require_distinct(self) -> None:
        """Raises ValueError if a heading that is used stands twice."""
        keys = list(map(key, self.headings))
        for first in (i for name in self.used if name not in self.by_position for i in self.positions[name]):
            if keys[first] in keys[first + 1 :]:
                raise ValueError(
                    f"columns {first + 1} and {keys.index(keys[first], first + 1) + 1} are both headed "
                    f"{numbers.quote(self.headings[first])}. Rename one, or give its position, as in --column "
                    f"NAME={first + 1}"
                )
