"""Sums up a trial: the counts, and in words what the program is."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from ..._results import Comparison
from ..routines import Routine
from ..verdicts import MATCH, Outcome
from .draws import Case
from .matching import Fit, Matcher
from .trials import Answer, Trial, Variant

_OWNERS = {"statlib": "StatLib's", "compquadform": "CompQuadForm's", "c": "Davies' C version of"}
_CONTROLS = ("g", "maxit", "lim")  # they say nothing about where a case lies


class Findings(NamedTuple):
    summary: Comparison
    outcomes: list[Outcome]
    fit: Fit

    def notable(self) -> list[Outcome]:
        """The cases that do not match, and then those with a remark, each the simplest first."""
        remarked = {place + 1 for place, answer in self.fit.answers.items() if answer.remark}
        found = [outcome for outcome in self.outcomes if outcome.verdict != MATCH or outcome.row.line in remarked]
        return sorted(found, key=lambda outcome: (outcome.verdict == MATCH, _complexity(outcome)))


def _complexity(outcome: Outcome) -> int:
    return len(outcome.row.text.partition(", g=")[0])


def conclude(
    name: str, trial: Trial, cases: Sequence[Case], answers: Sequence[Answer], precisions: Sequence[str]
) -> Findings:
    matcher = Matcher(trial, cases, answers, precisions)
    fit = matcher.nearest()
    outcomes = matcher.outcomes(fit)
    matches = sum(outcome.verdict == MATCH for outcome in outcomes)
    sentences = [
        *_identity(name, trial.routine, fit, outcomes),
        _remarks(fit, outcomes),
        _traces(trial, fit, outcomes),
        _accuracy(trial.routine, cases, outcomes),
    ]
    summary = Comparison(
        matches=matches,
        mismatches=len(outcomes) - matches,
        far_from_truth=sum(outcome.far_from_truth for outcome in outcomes),
        advice=matcher.advice(fit),
        identical=fit.identical,
        edition=fit.variant.edition,
        precision=fit.variant.precision,
        conclusion=" ".join(filter(None, sentences)),
    )
    return Findings(summary, outcomes, fit)


def _title(routine: Routine, variant: Variant) -> str:
    source = routine.described.source or f"NAG's {routine.name}"
    if not variant.edition:
        return f'{source} (precision "{variant.precision}")'
    owner = _OWNERS.get(variant.edition, "the published")
    return f'{owner} {source} (edition "{variant.edition}", precision "{variant.precision}")'


def _cases(count: int) -> str:
    return f"{count:,} case{'s' * (count != 1)}"


def _identity(name: str, routine: Routine, fit: Fit, outcomes: Sequence[Outcome]) -> list[str]:
    failed = [outcome for outcome in outcomes if outcome.row.line - 1 not in fit.answers]
    differing = [outcome for outcome in outcomes if outcome.row.line - 1 in fit.answers and outcome.verdict != MATCH]
    title, finished = _title(routine, fit.variant), len(outcomes) - len(failed)
    on_cases = f"the {_cases(finished)} that it finished" if failed else _cases(finished)
    if not finished:
        sentences = [f"{name} cannot be named."]
    elif differing:
        simplest = min(differing, key=_complexity).row.text
        sentences = [
            f"{name} is nearest to {title}, but differs on {len(differing):,} of {on_cases}; "
            f"{fit.identical:,} match bit for bit. The simplest that differs is {simplest}."
        ]
    elif fit.identical == finished:
        sentences = [f"{name} is {title}, bit for bit on {on_cases}."]
    else:
        sentences = [f"{name} is {title}, within the tolerance on {on_cases}; {fit.identical:,} match bit for bit."]
    if failed:
        # One that was never run says nothing about the program.
        simplest_failure = min(failed, key=lambda outcome: ("not run" in outcome.message, _complexity(outcome)))
        sentences.append(f"It gave no result on {_cases(len(failed))}; on the simplest, {simplest_failure.message}.")
    return sentences


def _remarks(fit: Fit, outcomes: Sequence[Outcome]) -> str:
    places = [place for place, answer in fit.answers.items() if answer.remark]
    if not places:
        return ""
    place = min(places, key=lambda place: _complexity(outcomes[place]))
    return (
        f"It printed or stopped on {_cases(len(places))}: {fit.answers[place].remark}, at {outcomes[place].row.text}."
    )


def _traces(trial: Trial, fit: Fit, outcomes: Sequence[Outcome]) -> str:
    """Of qf's trace only the term count is judged, but the rest shows where a copy has been changed."""
    differing, traces = [], np.array([answer.trace for answer in fit.answers.values() if answer.trace])
    if not traces.any() or fit.identical < len(fit.answers):
        return ""
    settings = trial.settings_for(fit.variant)
    words = {"edition": settings.edition, "precision": settings.precision}
    filled = traces.any(axis=0)  # a copy may leave some entries out
    for calls in fit.groups:
        ports = np.array(astuple(trial.routine.function(**calls.inputs, **words, on_fault="ignore").trace)).T
        for place, port in zip(calls.places.tolist(), ports, strict=True):
            if (own := fit.answers[place].trace) and (own != port)[filled].any():
                differing.append(outcomes[place])
    if not differing:
        return ""
    simplest = min(differing, key=_complexity).row.text
    return f"Its trace differs from the port's on {_cases(len(differing))}, as at {simplest}."


def _accuracy(routine: Routine, cases: Sequence[Case], outcomes: Sequence[Outcome]) -> str:
    """A quantile's error is relative. A probability's is absolute, as is that of a value under 1."""
    is_relative = routine.name == "ppchi2"
    errors = [
        (abs(printed.value - true) / (abs(true) if is_relative else max(abs(true), 1)), place)
        for place, outcome in enumerate(outcomes)
        for printed, true in zip(outcome.legacy, outcome.true, strict=False)
        if not outcome.ifault and abs(printed.value) < float("inf") and (abs(true) > 1e-30 or not is_relative)
    ]
    if not errors:
        return ""
    error, place = max(errors)
    size = f"{100 * error:.2g}%" if is_relative and 1e-4 <= error < 1 else f"{error:.2g}{' (relative)' * is_relative}"
    where = ", ".join(f"{name} = {value!r}" for name, value in cases[place].items() if name not in _CONTROLS)
    return f"It is up to {size} from the true value, as at {where}."
