"""Writes a trial as a table that ``quadchi check`` reads."""

import csv
from collections.abc import Sequence
from typing import TextIO

from ..calls import COUNTS
from .conclusion import Findings
from .draws import Case
from .trials import Trial, arguments_for


def _cell(value: object) -> str:
    return " ".join(map(repr, value)) if isinstance(value, list) else str(value)


def save(out: TextIO, trial: Trial, cases: Sequence[Case], findings: Findings) -> None:
    """Each row names the nearest variant, and has its tolerance. A case without a result becomes a comment."""
    routine, variant, answers = trial.routine, findings.fit.variant, findings.fit.answers
    settings = trial.settings_for(variant)
    words = {"edition": settings.edition} if settings.edition else {}
    words |= {"precision": settings.precision} if "precision" in routine.arguments else {}
    counts = [name for name in COUNTS if any(getattr(a, name) is not None for a in answers.values())]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["routine", *arguments_for(routine, cases[0], variant), *words, "expected", "round_off", *counts])
    for place, outcome in enumerate(findings.outcomes):
        if place not in answers:
            out.write(f"# {' '.join(outcome.message.replace(',', ';').split())}\n")
            continue
        arguments = map(_cell, arguments_for(routine, cases[place], variant).values())
        expected = " ".join(f"{value:.16e}" for value in answers[place].values)  # no shorter digits loosen the check
        round_off = f"{max(printed.half_unit for printed in outcome.legacy):.2e}" if outcome.legacy else ""
        found = [getattr(answers[place], name) for name in counts]
        writer.writerow([routine.name, *arguments, *words.values(), expected, round_off, *found])
