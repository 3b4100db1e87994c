"""A trial of a program: the variants that it may be, the cases that it gets, and its answers as calls for the ports."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._calls.errors import AccuracyWarning, InvalidArgumentError, bad_input
from ..._reading.numbers import Printed
from ..calls import COUNTS, Calls, objects
from ..routines import PRECISIONS, Routine
from ..running import Ports, run_ports
from ..settings import Settings
from . import draws
from .draws import Case

MOST_CASES = 10**6


class Answer(NamedTuple):
    """What a program did on one case."""

    values: tuple[float, ...] = ()
    ifault: int | None = None
    terms: int | None = None
    trace: tuple[float, ...] = ()  # qf's
    failure: str = ""  # why there are no values
    remark: str = ""  # what else it did
    stopped: bool = False  # the failure was a STOP statement


class Variant(NamedTuple):
    edition: str | None
    precision: str
    upper: bool = False
    ignores_g: bool = False  # the program is given ln Gamma, but may compute its own

    def is_ported(self, routine: Routine) -> bool:
        """If not, the port in double precision stands in for it."""
        return (self.edition, self.precision) in routine.described.variants


@dataclass(frozen=True)
class Trial:
    """`edition` and `precision` are None where any will do. `settings` holds the other options."""

    routine: Routine
    settings: Settings
    edition: str | None
    precision: str | None

    def variants(self, precisions: Sequence[str] = PRECISIONS) -> list[Variant]:
        """The defaults come first."""
        known = self.routine.described.editions
        editions: Sequence[str | None] = [self.edition] if self.edition in known else list(known) or [None]
        return [
            Variant(edition, precision, self.settings.upper)
            for precision in ([self.precision] if self.precision else precisions)
            for edition in editions
        ]

    def settings_for(self, variant: Variant) -> Settings:
        precision = variant.precision if variant.is_ported(self.routine) else "double"
        return replace(self.settings, edition=variant.edition, precision=precision, upper=variant.upper)

    def cases(
        self, count: int, seed: int, arguments: Collection[str], precisions: Sequence[str], with_invalid: bool = True
    ) -> list[Case]:
        """Cases with only those arguments, for which each variant's port has an answer."""
        count, seed = _whole("cases", count, 1, MOST_CASES), _whole("seed", seed, 0, 2**63)
        drawn = ({n: v for n, v in case.items() if n in arguments} for case in draws.endless(self.routine.name, seed))
        cases: list[Case] = []
        while len(cases) < count:
            batch = list(itertools.islice(drawn, min(count - len(cases), 1000)))
            unfit = {
                place for variant in self.variants(precisions) for place in self._unfit(batch, variant, with_invalid)
            }
            cases += [case for place, case in enumerate(batch) if place not in unfit]
        return cases

    def ports_on(self, cases: Sequence[Case], variant: Variant) -> Iterator[tuple[Calls, Ports]]:
        """What that variant's port gives on each group of the cases, whatever a program may answer."""
        for calls in as_calls(self.routine, cases, dict.fromkeys(range(len(cases)), Answer()), variant):
            yield calls, run_ports(calls, self.settings_for(variant))

    def _unfit(self, cases: list[Case], variant: Variant, with_invalid: bool) -> Iterator[int]:
        for calls, ports in self.ports_on(cases, variant):
            for i, ifault in enumerate(ports.counts["ifault"].tolist()):
                if i in ports.refusals or (
                    not with_invalid and kind_of_fault(self.routine, ifault) is InvalidArgumentError
                ):
                    yield int(calls.places[i])


def _whole(name: str, value: Any, least: int, most: int) -> int:
    try:
        if least <= operator.index(value) <= most:
            return operator.index(value)
    except TypeError:
        pass
    raise bad_input(f"{name}={value!r} must be a whole number from {least} to {most:,}.")


def kind_of_fault(routine: Routine, ifault: int) -> type[Exception] | None:
    fault = routine.described.faults.get(max(ifault, -1))
    return fault.kind if fault else None


def has_a_value(routine: Routine, ifault: int) -> bool:
    return kind_of_fault(routine, ifault) in (None, AccuracyWarning)


def arguments_for(routine: Routine, case: Case, variant: Variant) -> Case:
    """The case as that variant sees it."""
    case = {name: value for name, value in case.items() if not (name == "g" and variant.ignores_g)}
    if variant.is_ported(routine):
        return case
    reals = [name for name, domain in routine.numeric.items() if not domain.whole and name in case]
    return case | {name: np.asarray(case[name], np.float32).tolist() for name in reals}


def as_calls(routine: Routine, cases: Sequence[Case], answers: dict[int, Answer], variant: Variant) -> Iterator[Calls]:
    """The cases that have these answers, by their places. No tolerance is set yet."""
    groups = defaultdict(list)
    for place, answer in answers.items():
        kind = cases[place].get("method"), len(answer.values), answer.ifault is None, answer.terms is None
        groups[kind].append(place)
    for (method, *_), places in groups.items():
        given, found = [arguments_for(routine, cases[i], variant) for i in places], [answers[i] for i in places]
        inputs = {
            name: objects((np.array(case[name], float) for case in given), len(given))
            if name in routine.described.terms
            else np.array([case[name] for case in given], float)
            for name in given[0]
            if name != "method"
        }
        legacy = objects((tuple(Printed(v, repr(v), 0.0) for v in answer.values) for answer in found), len(found))
        counts = {
            name: np.array([getattr(answer, name) for answer in found], float)
            for name in COUNTS
            if getattr(found[0], name) is not None
        }
        yield Calls(routine, {"method": method} if method else {}, np.array(places), inputs, {}, legacy, counts)


def as_call(routine: Routine, case: Case) -> str:
    """As it can be pasted into Python."""
    return f"{routine.name}({', '.join(f'{name}={value!r}' for name, value in case.items())})"
