"""Holds what rows say against what the port returns."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._reading.numbers import Printed
from .._reading.table import Row
from .calls import Calls, objects
from .routines import Routine
from .running import Ports, run_ports, true_values
from .settings import Settings

MATCH, MISMATCH, UNREADABLE = "match", "mismatch", "unreadable"

# A program that drops trailing zeros prints 0 and 1 bare, and that does not mean "within 0.5".
_HALF_UNIT_OF_A_BARE_PROBABILITY = 5e-5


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


def unreadable_row(row: Row, problem: str) -> Outcome:
    return Outcome(row, UNREADABLE, problem.rstrip(".") + ".")


def _printed(calls: Calls, settings: Settings) -> tuple[Reals, Reals]:
    """The program's values, a row for each call, and the tolerance of each."""
    shape = len(calls), len(calls.legacy[0])
    printed = list(itertools.chain.from_iterable(calls.legacy))
    value, half_unit = np.reshape([p.value for p in printed], shape), np.reshape([p.half_unit for p in printed], shape)
    if settings.atol is not None or settings.rtol is not None:
        return value, (settings.atol or 0) + (settings.rtol or 0) * abs(value)
    if calls.routine.gives_probability:
        half_unit[(half_unit >= 0.5) & ((value == 0) | (value == 1))] = _HALF_UNIT_OF_A_BARE_PROBABILITY
    # The ulp keeps a decimal tie from failing on binary round-off.
    return value, np.maximum(half_unit + np.spacing(abs(value)), 1e-13 * abs(value))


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


def _outside(calls: Calls, results: Sequence[Ports], settings: Settings) -> dict[str, Array]:
    """For each thing that the rows give, the rows where it is outside the range of these results."""
    faults = np.array([ports.counts["ifault"] for ports in results])
    # The value that comes with a fault is no end of the range, unless the row has that fault too.
    counts = (faults == calls.counts.get("ifault", faults[0])) | (len(results) == 1)

    def nearest(given: Array, found: Array) -> Array:
        found = np.where(counts.reshape(counts.shape + (1,) * (found.ndim - 2)), found, np.nan)
        return np.asarray(np.clip(given, np.fmin.reduce(found), np.fmax.reduce(found)))

    outside = {}
    with np.errstate(invalid="ignore", over="ignore"):
        value, tolerance = _printed(calls, settings)
        if value.size:
            found = nearest(value, np.array([ports.values for ports in results]))
            same = (value == found) | (np.isnan(value) & np.isnan(results[0].values))
            outside["expected"] = ~(same | (np.isfinite(value) & (abs(value - found) <= tolerance))).all(axis=1)
    for name, given in calls.counts.items():
        outside[name] = given != nearest(given, np.array([ports.counts[name] for ports in results]))
    return outside


def compare(calls: Calls, settings: Settings) -> tuple[Ports, dict[str, Array], Array]:
    """The port's results, the rows that differ from them in each respect, and the rows that match."""
    ports = run_ports(calls, settings)
    differs = _outside(calls, [ports], settings)
    taken = ~np.isin(np.arange(len(calls)), list(ports.refusals))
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
    if (taken := np.setdiff1d(np.arange(len(calls)), list(ports.refusals))).size:
        true[taken] = true_values(calls[taken], settings.upper)
    known = np.isfinite(true).all(axis=1)
    far = matches & known & _is_far(ports.values, true, calls.routine)

    name, ifaults = calls.routine.name, ports.counts["ifault"].tolist()
    terms = ports.counts["terms"].tolist() if "terms" in ports.counts else [None] * len(calls)
    columns = (calls.places, calls.legacy, ports.values, true, known, matches, far)
    for i, (place, legacy, port, truth, is_known, match, is_far) in enumerate(
        zip(*(c.tolist() for c in columns), strict=True)
    ):
        if i in ports.refusals:
            yield place, unreadable_row(rows[place], ports.refusals[i])
            continue
        verdict, message, which = MATCH, "the algorithm is far from the true value" if is_far else "", tuple[str, ...]()
        if not match:
            which = tuple(respect for respect, differing in differs.items() if differing[i])
            verdict, message = MISMATCH, "; ".join(_describe(respect, calls, ports, i) for respect in which)
        values = legacy, tuple(port), tuple(truth) if is_known else ()
        yield place, Outcome(rows[place], verdict, message, name, *values, ifaults[i], terms[i], which, is_far)


def _describe(respect: str, calls: Calls, ports: Ports, i: int) -> str:
    if respect != "expected":
        return f"{respect} is {calls.counts[respect][i]:.0f}, the port's {ports.counts[respect][i]}"
    gap = max(
        abs(printed.value - value) for printed, value in zip(calls.legacy[i], ports.values[i].tolist(), strict=True)
    )
    ifault = ports.counts["ifault"][i]
    return f"the value is {gap:.2g} from the port's" + (f", which has ifault {ifault}" if ifault else "")


def _is_far(port: Reals, true: Reals, routine: Routine) -> Array:
    """More than 1% off, or for a probability more than 0.001."""
    with np.errstate(invalid="ignore"):
        allowed = np.minimum(0.01 * true, 1e-3) if routine.gives_probability else 0.01 * abs(true) + 1e-7
        return np.asarray(~(abs(port - true) <= allowed).all(axis=1))
