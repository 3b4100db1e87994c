"""Finds the variant that a program's answers come nearest, and judges each case against it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._reading.table import Row
from .. import verdicts
from ..advice import in_words, options_between
from ..calls import Calls
from ..routines import PRECISIONS
from ..verdicts import MATCH, MISMATCH, Outcome
from .draws import Case
from .round_off import with_tolerances
from .trials import Answer, Trial, Variant, as_call, as_calls, has_a_value

_TOO_MANY_CYCLES = 4  # a fault of qf


@dataclass(frozen=True)
class Fit:
    """A program's answers beside one variant."""

    variant: Variant
    answers: dict[int, Answer]  # those that have values, by the place of their case
    groups: list[Calls]
    identical: int
    matches: int = 0


class Matcher:
    def __init__(self, trial: Trial, cases: Sequence[Case], answers: Sequence[Answer], precisions: Sequence[str]):
        """`precisions` are those that the program may have."""
        self._trial, self._routine, self._cases, self._answers = trial, trial.routine, cases, answers
        self._precisions = precisions

    def nearest(self) -> Fit:
        return self._best_of(self._trial.variants(self._precisions))

    def advice(self, nearest: Fit) -> str:
        """The options under which more cases would match, as `check` words it."""
        unmatched = len(nearest.answers) - nearest.matches
        tried, free = self._trial.variants(self._precisions), replace(self._trial, edition=None, precision=None)
        others = free.variants(self._precisions)
        others += [variant._replace(upper=not variant.upper) for variant in others if self._routine.gives_probability]
        if not unmatched or not (others := [variant for variant in others if variant not in tried]):
            return ""
        best = self._best_of(others)
        if 2 * (best.matches - nearest.matches) < unmatched:  # an option must mend at least half
            return ""
        options = options_between(self._trial.settings_for(best.variant), self._trial.settings_for(nearest.variant))
        return in_words(best.matches, len(self._cases), options) if options else ""

    def _best_of(self, variants: list[Variant]) -> Fit:
        if "g" in self._cases[0]:
            variants = variants + [variant._replace(ignores_g=True) for variant in variants]
        fits = [self._bit_for_bit(variant) for variant in variants]
        most_answered = max(len(fit.answers) for fit in fits)
        # The tolerances take several runs of the port, and cannot better a variant that has every bit.
        exact = [fit for fit in fits if fit.identical == most_answered][:1]
        return max(map(self._within_round_off, exact or fits), key=lambda fit: (fit.matches, fit.identical))

    def _bit_for_bit(self, variant: Variant) -> Fit:
        answers = {place: answer for place, answer in enumerate(self._answers) if not answer.failure}
        answers |= self._without_a_value(variant)
        groups = list(as_calls(self._routine, self._cases, answers, variant))
        exactly = replace(self._trial.settings_for(variant), atol=0, rtol=0)
        return Fit(variant, answers, groups, verdicts.count_matches(groups, exactly))

    def _without_a_value(self, variant: Variant) -> dict[int, Answer]:
        """With qf's fault 4, Davies' C leaves its value undefined, and StatLib's program stops. The fault counts."""
        if self._routine.name != "qf" or variant.edition == "1980":
            return {}
        ((_, ports),) = self._trial.ports_on(self._cases, variant)
        found = {}
        for place in np.flatnonzero(ports.counts["ifault"] == _TOO_MANY_CYCLES).tolist():
            answer = self._answers[place]
            if answer.stopped and variant.edition == "statlib":
                found[place] = Answer(
                    ifault=_TOO_MANY_CYCLES, remark=f"{answer.failure}, as StatLib's does for fault 4"
                )
            elif not answer.failure and answer.ifault in (None, _TOO_MANY_CYCLES):
                found[place] = Answer(ifault=_TOO_MANY_CYCLES, remark=answer.remark)
        return found

    def _within_round_off(self, fit: Fit) -> Fit:
        settings = self._trial.settings_for(fit.variant)
        groups = [with_tolerances(calls, fit.variant, settings) for calls in fit.groups]
        return replace(fit, groups=groups, matches=verdicts.count_matches(groups, settings))

    def outcomes(self, fit: Fit) -> list[Outcome]:
        """A row's line is the number of its case, and its text the call."""
        rows = [Row(place + 1, {}, text=as_call(self._routine, case)) for place, case in enumerate(self._cases)]
        settings = self._trial.settings_for(fit.variant)
        judged = {place: found for calls in fit.groups for place, found in verdicts.judge(calls, rows, settings)}
        return [
            self._annotated(judged[place], fit.answers[place], self._cases[place])
            if place in judged
            else Outcome(row, MISMATCH, f"{self._answers[place].failure}, at {row.text}", self._routine.name)
            for place, row in enumerate(rows)
        ]

    def _annotated(self, outcome: Outcome, answer: Answer, case: Case) -> Outcome:
        if not has_a_value(self._routine, outcome.ifault or 0) or _has_a_wrong_g(case):  # nothing is far from the truth
            message = "" if outcome.far_from_truth else outcome.message
            outcome = outcome._replace(true=(), far_from_truth=False, message=message)
        message = "; ".join(filter(None, [outcome.message, answer.remark]))
        is_a_finding = outcome.verdict != MATCH or answer.remark
        return outcome._replace(message=f"{message}, at {outcome.row.text}" if is_a_finding else message)


def _has_a_wrong_g(case: Case) -> bool:
    return "g" in case and case.get("v", 0) > 0 and abs(case["g"] - math.lgamma(case["v"] / 2)) > 0.1


def possible_precisions(answers: Sequence[Answer], upper: bool) -> Sequence[str]:
    """A program in double precision must not pass on the tolerance of single."""
    values = np.array([value for answer in answers for value in answer.values])
    with np.errstate(all="ignore"):
        values = values[np.isfinite(values)]
        is_single = values == values.astype(np.float32)
        if upper:  # the complement may have been taken in double precision
            is_single |= abs((1 - values) - (1 - values).astype(np.float32)) <= 2.0**-53
    return PRECISIONS if is_single.all() else PRECISIONS[:1]
