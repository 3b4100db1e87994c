"""Holds a subject's results against a reference's. A file's rows and a running program are judged alike."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._reading.tables.table import Row
from .._reading.text.numbers import Printed
from . import references
from .calls import COUNTS, Calls, objects
from .grades import Grade, grade
from .references import Results
from .routines import Routine
from .settings import Settings

MATCH, MISMATCH, UNREADABLE = "match", "mismatch", "unreadable"
FAR_FROM_TRUTH = "the algorithm is far from the true value"

_MIN_RELATIVE_TOLERANCE = 1e-13  # empirical: the last bits of a result belong to the C library's exp and log


class Outcome(NamedTuple):
    """The verdict on one row. The values are tuples because g01ep gives two."""

    row: Row
    verdict: str
    message: str = ""
    routine: str = ""
    legacy: tuple[Printed, ...] = ()
    port: tuple[float, ...] = ()
    true: tuple[float, ...] = ()
    ifault: int | None = None
    terms: int | None = None
    differs: tuple[str, ...] = ()  # which of expected, ifault and terms
    far_from_truth: bool = False
    reference: tuple[float, ...] = ()  # what it was judged against
    grade: Grade | None = None  # of a value that does not match
    is_as_printed: bool = False  # whether it is within half a unit, whatever the tolerance


def unreadable_row(row: Row, problem: str) -> Outcome:
    return Outcome(row, UNREADABLE, problem.rstrip(".") + ".")


def tolerance_of(values: Reals, own: Reals, settings: Settings | None = None) -> Reals:
    """How far a subject's values may be off: by `own`, unless the settings give a tolerance in its place."""
    with np.errstate(invalid="ignore", over="ignore"):
        if settings and (settings.atol is not None or settings.rtol is not None):
            return (settings.atol or 0) + (settings.rtol or 0) * abs(values)
        # The ulp keeps a decimal tie from failing on binary round-off.
        return np.maximum(own + np.spacing(abs(values)), _MIN_RELATIVE_TOLERANCE * abs(values))


def as_printed(calls: Calls) -> tuple[Results, Reals]:
    """The results that a file's rows give, and half a unit in the last digit of each value."""
    shape = len(calls), len(calls.legacy[0])
    printed = list(itertools.chain.from_iterable(calls.legacy))
    values, half_units = (
        np.reshape([p.value for p in printed], shape),
        np.reshape([p.half_unit for p in printed], shape),
    )
    return Results(values, calls.counts, {}), half_units


def _corners(calls: Calls, rounded: Sequence[str]) -> Iterator[Calls]:
    """The calls with each rounded input at either end of its half unit.

    A result moves one way with each input. It does so with all the weights together, and with each non-centrality as
    its weight's sign says, so a vector needs only two ends as well.
    """
    names = [name for name in calls.half_units if name in rounded and not calls.routine.numeric[name].whole]
    weights, *other_vectors = calls.routine.described.terms or [""]

    def moved(name: str, way: int) -> Array:
        if name not in other_vectors:
            return np.asarray(calls.inputs[name] + way * calls.half_units[name])
        rows = zip(calls.inputs[name], calls.half_units[name], calls.inputs[weights], strict=True)
        return objects((np.maximum(v + way * np.sign(w) * half, 0) for v, half, w in rows), len(calls))

    for ways in itertools.product((-1, 1), repeat=len(names)) if names else ():
        yield replace(
            calls, inputs=calls.inputs | {name: moved(name, way) for name, way in zip(names, ways, strict=True)}
        )


def differences(subject: Results, tolerance: Reals, ends: Sequence[Results]) -> dict[str, Array]:
    """For the value ("expected") and each count that both sides have, the calls on which they differ.

    `ends` has the reference. If it has several, the subject differs only where it lies outside their range.
    """
    counted = np.ones((len(ends), len(subject.values)), bool)
    if len(ends) > 1 and "ifault" in ends[0].counts:
        # The value that comes with a fault is no end of the range, unless the subject has that fault too.
        faults = np.array([reference.counts["ifault"] for reference in ends])
        counted = faults == subject.counts.get("ifault", faults[0])

    def nearest(given: Array, found: Array) -> Array:
        found = np.where(counted.reshape(counted.shape + (1,) * (found.ndim - 2)), found, np.nan)
        return np.asarray(np.clip(given, np.fmin.reduce(found), np.fmax.reduce(found)))

    differs = {}
    if (values := subject.values).size:
        with np.errstate(invalid="ignore", over="ignore"):
            found = nearest(values, np.array([reference.values for reference in ends]))
            same = (values == found) | (np.isnan(values) & np.isnan(ends[0].values))
            differs["expected"] = ~(same | (np.isfinite(values) & (abs(values - found) <= tolerance))).all(axis=1)
    for name, given in subject.counts.items():
        if name in ends[0].counts:
            counts = np.array([reference.counts[name] for reference in ends])
            differs[name] = (given != nearest(given, counts)) & ~np.isnan(given + counts[0])
    return differs


def _outside(calls: Calls, ends: Sequence[Results], settings: Settings) -> dict[str, Array]:
    subject, half_units = as_printed(calls)
    return differences(subject, tolerance_of(subject.values, half_units, settings), ends)


def compare(calls: Calls, settings: Settings) -> tuple[Results, dict[str, Array], Array]:
    """The reference's results, the rows that differ from them in each respect, and the rows that match."""
    reference = references.results(calls, settings)
    differs = _outside(calls, [reference], settings)
    if settings.is_against_the_truth(calls.routine):  # NaN is no true value, even if the table has it too
        differs["expected"] = np.asarray(differs.get("expected", False) | np.isnan(reference.values).any(axis=1))
    taken = ~np.isin(np.arange(len(calls)), list(reference.failures))
    wrong = np.flatnonzero(np.any(list(differs.values()), axis=0) & taken & ~np.isnan(reference.values).any(axis=1))
    if settings.rounded and wrong.size:
        some = calls[wrong]
        mended = wrong[~np.any(list(_outside(some, _at_the_corners(some, settings), settings).values()), axis=0)]
        for rows in differs.values():
            rows[mended] = False
    return reference, differs, taken & ~np.any(list(differs.values()), axis=0)


def _at_the_corners(calls: Calls, settings: Settings) -> list[Results]:
    return [references.results(corner, settings) for corner in (calls, *_corners(calls, settings.rounded))]


def half_range(calls: Calls, settings: Settings) -> Reals:
    """How far the inputs that are rounded let each value move to either side."""
    corners = _at_the_corners(calls, settings)
    faults = [corner.counts.get("ifault", np.zeros(len(calls))) for corner in corners]
    values = [np.where((own == faults[0])[:, None], c.values, np.nan) for c, own in zip(corners, faults, strict=True)]
    with np.errstate(invalid="ignore"):
        return np.asarray((np.fmax.reduce(values) - np.fmin.reduce(values)) / 2)


def count_matches(groups: Sequence[Calls], settings: Settings) -> int:
    return sum(int(compare(calls, settings)[2].sum()) for calls in groups)


def judge(calls: Calls, rows: Sequence[Row], settings: Settings) -> Iterator[tuple[int, Outcome]]:
    """The outcome of each call, with its place among the rows. It shows the port and the true value alike."""
    routine, is_true = calls.routine, settings.is_against_the_truth(calls.routine)
    ports = references.run_ports(calls, settings) if is_true and routine.is_classic else None
    if ports and ports.failures:  # a classic routine's limits also keep its true value within bounds
        yield from (
            (int(calls.places[i]), unreadable_row(rows[calls.places[i]], why)) for i, why in ports.failures.items()
        )
        taken = np.setdiff1d(np.arange(len(calls)), list(ports.failures))
        yield from judge(calls[taken], rows, settings) if taken.size else ()
        return
    reference, differs, matches = compare(calls, settings)
    true, far = reference.values, np.zeros(len(calls), bool)
    if not is_true:
        ports, true = reference, np.full_like(reference.values, np.nan)
        taken = np.setdiff1d(np.arange(len(calls)), list(reference.failures))
        true[taken] = references.run_true(calls[taken], settings).values
        far = matches & np.isfinite(true).all(axis=1) & is_far(ports.values, true, routine)

    subject, half_units = as_printed(calls)
    off_its_digits = differences(subject, tolerance_of(subject.values, half_units), [reference]).get("expected", True)
    counts = [ports.counts[name].tolist() if ports and name in ports.counts else [None] * len(calls) for name in COUNTS]
    port_values = ports.values.tolist() if ports else [()] * len(calls)
    is_known = (~np.isnan(true) if is_true else np.isfinite(true)).all(axis=1)
    columns = (
        calls.places,
        calls.legacy,
        reference.values,
        true,
        is_known,
        matches,
        far,
        matches & ~np.asarray(off_its_digits),
    )
    for i, (place, legacy, expected, truth, known, match, row_is_far, is_as_printed) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        if i in reference.failures:
            yield place, unreadable_row(rows[place], reference.failures[i])
            continue
        message, respects, graded = FAR_FROM_TRUTH if row_is_far else "", tuple[str, ...](), None
        if not match:
            respects = tuple(respect for respect, differing in differs.items() if differing[i])
            graded = grade(legacy, expected) if "expected" in respects else None
            message = in_words(respects, subject, reference, i, "the true value" if is_true else "the port's")
            message += f"; it is {graded}, and should read {graded.right_digits}" if graded else ""
            message = "these arguments have no true value" if is_true and not known else message
        values = legacy, tuple(port_values[i]), tuple(truth) if known else (), counts[0][i], counts[1][i]
        findings = respects, row_is_far, tuple(expected), graded, is_as_printed
        yield place, Outcome(rows[place], MATCH if match else MISMATCH, message, routine.name, *values, *findings)


def in_words(respects: Sequence[str], subject: Results, reference: Results, i: int, whose: str) -> str:
    """How call i differs in those respects. `whose` names the reference, as "the port's" does."""

    def one(respect: str) -> str:
        if respect != "expected":
            return f"{respect} is {subject.counts[respect][i]:.0f}, {whose} {reference.counts[respect][i]:.0f}"
        gap = max(abs(a - b) for a, b in zip(subject.values[i].tolist(), reference.values[i].tolist(), strict=True))
        ifault = np.nan_to_num(reference.counts["ifault"][i]) if "ifault" in reference.counts else 0
        return f"the value is {gap:.2g} from {whose}" + (f", which has ifault {ifault:.0f}" if ifault else "")

    return "; ".join(map(one, respects))


def is_far(port: Reals, true: Reals, routine: Routine) -> Array:
    """More than 1% off, or for a probability more than 0.001."""
    with np.errstate(invalid="ignore"):
        allowed = np.minimum(0.01 * true, 1e-3) if routine.gives_probability else 0.01 * abs(true) + 1e-7
        return np.asarray(~(abs(port - true) <= allowed).all(axis=1))
