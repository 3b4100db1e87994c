"""Decides a table's layout once, from its header and a sample of its rows.

Each layout that the header allows is tried on the sample, and the one under which most rows make sense is taken. If
two do equally well and read different values, the file's own evidence decides, or else the file is refused.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from ..text import numbers
from ..text.cells import (
    TOKENS,
    Delimited,
    FlushLeft,
    FlushRight,
    Header,
    Positions,
    Spaced,
    Splitter,
    UnderHeadings,
    is_counter,
)

# The cells of a row that matter, or None if they make no sense.
Reader = Callable[[Header, list[str]], Any]


class Names(IntEnum):
    """How far the first cells of the rows look like row names."""

    NO = 0
    PERHAPS = 1  # distinct whole numbers, as in a part of a data frame
    YES = 2


def look_like_names(cells: Sequence[str]) -> Names:
    """`cells` are as the file has them, quotes and all."""
    if not any(
        numbers.starts_like_one(cell) or not cell for cell in cells if not re.fullmatch(r'"\d+"|\[\d+,\]', cell)
    ):
        return Names.YES
    if not all(cell.isdigit() for cell in cells) or len(set(cells)) < len(cells):
        return Names.NO
    return Names.YES if len(cells) > 1 and is_counter(cells) else Names.PERHAPS


@dataclass(frozen=True)
class _Candidate:
    header: Header
    splitter: Splitter
    evidence: int  # settles a tie

    def readings(self, sample: Sequence[str], read: Reader) -> list[Any]:
        return [_read(self.header, self.splitter, line, read) for line in sample]


def _read(header: Header, splitter: Splitter, line: str, read: Reader) -> Any:
    try:
        return read(header, splitter.split(line))
    except ValueError:
        return None


def _delimited(header: Header, sample: Sequence[str]) -> Iterator[_Candidate]:
    plain, width = Delimited(header.delimiter), len(header.headings)
    counts = [_read(header, plain, line, lambda _, cells: len(cells)) for line in sample]
    bonus = 0
    if header.delimiter == " ":  # only worth trying where it finds empty cells, and then it knows better than counting
        if len(set(counts)) > 1 or not any("  " in f"{line} " for line in sample):
            return
        bonus = 2
    longer = [line for line, count in zip(sample, counts, strict=True) if count == width + 1]
    names = Names.NO
    if 2 * len(longer) > len(sample):
        names = look_like_names([line.partition(header.delimiter)[0].strip() for line in longer])
        # One cell too many in every row is also what a decimal comma makes.
        if header.delimiter == "," and not any(line.startswith('"') or "." in line for line in longer):
            names = Names.NO
    yield _Candidate(header, plain, Names.PERHAPS + bonus)
    if names:
        yield _Candidate(header, replace(plain, row_names=True), names + bonus)


def _flush_with(header: Header) -> list[Positions]:
    starts, ends = zip(*header.spans, strict=True)
    return [FlushRight(ends), FlushLeft(starts)]


def _is_flush(header: Header, splitter: Spaced) -> bool:
    return any(positions in _flush_with(header) for positions in splitter.positions)


def _with_positions(header: Header, splitter: Spaced, sample: Sequence[str], read: Reader) -> Spaced:
    """The splitter with the fixed positions that most of the sample keeps to."""
    lines = [splitter.without_name(line) for line in sample]

    def score(positions: Positions) -> int:
        return sum(bool((cells := positions.place(line)) and read(header, cells)) for line in lines)

    flush = max(_flush_with(header), key=score)
    if 2 * score(flush) > len(lines):
        return replace(splitter, positions=(flush,))
    if 2 * score(UnderHeadings(header.spans)) > len(lines):
        splitter = replace(splitter, positions=(UnderHeadings(header.spans),))
    # A listing's headings are often set by eye, but its values still end at the edges of their fields.
    edges = Counter(tuple(piece.end() for piece in splitter.count(line)) for line in lines if "  " in line.strip())
    for shared, count in edges.most_common(2):
        if shared and 2 * count >= len(lines):
            return replace(splitter, positions=(*splitter.positions, FlushRight(shared)))
    return splitter


def _spaced(header: Header, sample: Sequence[str], read: Reader, vector_first: bool) -> Iterator[_Candidate]:
    def candidate(evidence: int, **names: Any) -> _Candidate:
        splitter = _with_positions(header, Spaced(len(header.headings), **names), sample, read)
        flush = _is_flush(header, splitter)
        return _Candidate(header, splitter, evidence + len(Names) * flush)

    plain = candidate(Names.PERHAPS)
    yield plain
    lines, margin = [line.expandtabs() for line in sample], header.spans[0][0]
    firsts = [word for word in map(TOKENS.search, lines) if word]
    names = look_like_names([word[0] for word in firsts])
    in_margin = all(word.end() < margin for word in firsts)
    if in_margin and all(word.string.startswith("  ", word.end()) for word in firsts):
        names = Names.YES if names else names  # set off by more than the one space inside a vector
    elif names is Names.PERHAPS and any(word.start() for word in firsts):
        names = Names.NO if vector_first else names  # R and pandas start a name at the margin
    # Words under the first heading are its values, unless the header is out of line with the rows altogether.
    is_lined_up = _starts_under_heading(header, sample) or (
        plain.evidence > len(Names) and all("  " in line.strip() for line in lines)
    )
    if (names or not vector_first) if in_margin else (names and not is_lined_up):
        yield candidate(names, row_names=True)
    gutters = [i for i in range(1, margin) if all(line[i : i + 1] == " " for line in lines)]
    if gutters and not vector_first and not all(word[0].isdigit() for word in firsts):  # names of several words
        yield candidate(Names.NO, names_end=gutters[-1])


def _starts_under_heading(header: Header, sample: Sequence[str]) -> bool:
    """Whether, in a padded table, the first words of each row are under the headings in their order."""

    def lined_up(line: str) -> bool:
        words = TOKENS.finditer(line.expandtabs())
        pairs = zip(words, header.spans, strict=False)
        return "  " in line and all(word.start() < end and start < word.end() for word, (start, end) in pairs)

    return all(map(lined_up, sample))


def decide(
    headers: Sequence[Header], sample: Sequence[str], read: Reader, starts_with_vector: Callable[[Header], bool]
) -> tuple[Header, Splitter]:
    """`headers` are the ways to read the header line, the likeliest first. Raises ValueError if it stays ambiguous."""
    tried = []
    for header in headers:
        found = (
            _delimited(header, sample)
            if header.delimiter
            else _spaced(header, sample, read, starts_with_vector(header))
        )
        tried += [(candidate, candidate.readings(sample, read)) for candidate in found]
        if header.delimiter and any(all(readings) for _, readings in tried):
            break

    def merit(entry: tuple[_Candidate, list[Any]]) -> tuple[int, int]:
        sound = sum(map(bool, entry[1]))
        return sound, entry[0].evidence if sound else 0

    best, values = max(tried, key=merit)
    for rival, others in tried:
        pairs = list(zip(sample, values, others, strict=True))
        disputed = [line for line, ours, theirs in pairs if ours and theirs and ours != theirs]
        explains_more = any(theirs and not ours for _, ours, theirs in pairs)
        tied = merit((rival, others)) == merit((best, values)) and rival.header is best.header
        if (tied and others != values) or (
            explains_more and rival.evidence > best.evidence and best.evidence < len(Names)
        ):
            raise ValueError(
                f"the layout is ambiguous: in {numbers.quote((disputed or sample)[0].strip())}, the first value may or "
                "may not be a row name. Give that column a heading, or leave the row names out"
            )
    _require_steady(best, sample)
    return best.header, best.splitter


def _require_steady(chosen: _Candidate, sample: Sequence[str]) -> None:
    """Where counting is the only guide, a vector's spaces and an empty cell can make up for each other."""
    header, splitter = chosen.header, chosen.splitter
    if not isinstance(splitter, Spaced) or _is_flush(header, splitter):
        return
    longer = [line for line in sample if len(TOKENS.findall(splitter.without_name(line))) > splitter.width]
    doubtful = [line for line in longer if _read(header, splitter, line, lambda _, cells: cells) is None]
    if 4 * len(doubtful) <= len(sample):  # so few are damaged rows
        as_r_writes = splitter.row_names and header.spans[-1][1] == len(" ".join(header.headings))
        doubtful = [line for line in sample if as_r_writes and "  " in f"{line} "]
    if doubtful:
        raise ValueError(
            f"the layout is ambiguous: in rows such as {numbers.quote(doubtful[0].strip())}, the spaces do not show "
            "which value is under which heading. Put vectors in brackets or quotes"
        )
