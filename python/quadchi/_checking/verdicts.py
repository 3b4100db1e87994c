"""Holds a subject's results against a reference's. A file's rows and a running program are judged alike."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._reading.tables.table import Row
from .._reading.text.numbers import Printed
from .calls import Calls, objects
from .references import Results, run_ports, true_values
from .routines import Routine
from .settings import Settings

MATCH, MISMATCH, UNREADABLE = "match", "mismatch", "unreadable"
FAR_FROM_TRUTH = "the algorithm is far from the true value"

_LEAST_RELATIVE_TOLERANCE = 1e-13  # empirical: the last bits of a result belong to the C library's exp and log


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


def unreadable_row(row: Row, problem: str) -> Outcome:
    return Outcome(row, UNREADABLE, problem.rstrip(".") + ".")


def tolerance_of(values: Reals, own: Reals, settings: Settings | None = None) -> Reals:
    """How far a subject's values may be off: by `own`, unless the settings give a tolerance in its place."""
    with np.errstate(invalid="ignore", over="ignore"):
        if settings and (settings.atol is not None or settings.rtol is not None):
            return (settings.atol or 0) + (settings.rtol or 0) * abs(values)
        # The ulp keeps a decimal tie from failing on binary round-off.
        return np.maximum(own + np.spacing(abs(values)), _LEAST_RELATIVE_TOLERANCE * abs(values))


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


def differences(subject: Results, tolerance: Reals, references: Sequence[Results]) -> dict[str, Array]:
    """For the value ("expected") and each count that both sides have, the calls on which they differ.

    Several references stand for a range, and the subject differs only where it lies outside that.
    """
    counted = np.ones((len(references), len(subject.values)), bool)
    if len(references) > 1 and "ifault" in references[0].counts:
        # The value that comes with a fault is no end of the range, unless the subject has that fault too.
        faults = np.array([reference.counts["ifault"] for reference in references])
        counted = faults == subject.counts.get("ifault", faults[0])

    def nearest(given: Array, found: Array) -> Array:
        found = np.where(counted.reshape(counted.shape + (1,) * (found.ndim - 2)), found, np.nan)
        return np.asarray(np.clip(given, np.fmin.reduce(found), np.fmax.reduce(found)))

    differs = {}
    if (values := subject.values).size:
        with np.errstate(invalid="ignore", over="ignore"):
            found = nearest(values, np.array([reference.values for reference in references]))
            same = (values == found) | (np.isnan(values) & np.isnan(references[0].values))
            differs["expected"] = ~(same | (np.isfinite(values) & (abs(values - found) <= tolerance))).all(axis=1)
    for name, given in subject.counts.items():
        if name in references[0].counts:
            counts = np.array([reference.counts[name] for reference in references])
            differs[name] = (given != nearest(given, counts)) & ~np.isnan(given + counts[0])
    return differs


def _outside(calls: Calls, references: Sequence[Results], settings: Settings) -> dict[str, Array]:
    subject, half_units = as_printed(calls)
    return differences(subject, tolerance_of(subject.values, half_units, settings), references)


def compare(calls: Calls, settings: Settings) -> tuple[Results, dict[str, Array], Array]:
    """The port's results, the rows that differ from them in each respect, and the rows that match."""
    ports = run_ports(calls, settings)
    differs = _outside(calls, [ports], settings)
    taken = ~np.isin(np.arange(len(calls)), list(ports.failures))
    wrong = np.flatnonzero(np.any(list(differs.values()), axis=0) & taken)
    if settings.rounded and wrong.size:
        some = calls[wrong]
        results = [run_ports(corner, settings) for corner in (some, *_corners(some, settings.rounded))]
        mended = wrong[~np.any(list(_outside(some, results, settings).values()), axis=0)]
        for rows in differs.values():
            rows[mended] = False
    return ports, differs, taken & ~np.any(list(differs.values()), axis=0)


def count_matches(groups: Sequence[Calls], settings: Settings) -> int:
    return sum(int(compare(calls, settings)[2].sum()) for calls in groups)


def judge(calls: Calls, rows: Sequence[Row], settings: Settings) -> Iterator[tuple[int, Outcome]]:
    """The outcome of each call, with its place among the rows."""
    ports, differs, matches = compare(calls, settings)
    true = np.full_like(ports.values, np.nan)
    if (taken := np.setdiff1d(np.arange(len(calls)), list(ports.failures))).size:
        true[taken] = true_values(calls[taken], settings.upper)
    known = np.isfinite(true).all(axis=1)
    far = matches & known & is_far(ports.values, true, calls.routine)

    subject, _ = as_printed(calls)
    name, ifaults = calls.routine.name, ports.counts["ifault"].tolist()
    terms = ports.counts["terms"].tolist() if "terms" in ports.counts else [None] * len(calls)
    columns = (calls.places, calls.legacy, ports.values, true, known, matches, far)
    for i, (place, legacy, port, truth, is_known, match, row_is_far) in enumerate(
        zip(*(c.tolist() for c in columns), strict=True)
    ):
        if i in ports.failures:
            yield place, unreadable_row(rows[place], ports.failures[i])
            continue
        verdict, message, which = MATCH, FAR_FROM_TRUTH if row_is_far else "", tuple[str, ...]()
        if not match:
            which = tuple(respect for respect, differing in differs.items() if differing[i])
            verdict, message = MISMATCH, in_words(which, subject, ports, i, "the port's")
        values = legacy, tuple(port), tuple(truth) if is_known else ()
        yield place, Outcome(rows[place], verdict, message, name, *values, ifaults[i], terms[i], which, row_is_far)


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
