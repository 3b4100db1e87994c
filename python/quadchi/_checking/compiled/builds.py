"""Is the program right in the build that its owner runs? It is built twice more, and the results are compared."""

import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._calls.errors import InvalidArgumentError
from ..live import phrases
from ..live.editions import TOO_MANY_CYCLES, Fit
from ..live.phrases import counted
from ..live.runs import Reference, Run, any_numbers
from ..verdicts import tolerance_of
from . import running
from .procedures import FORTRAN, Build
from .program import Program

_MAX_MISFITS_SHOWN = 3


class _Probe(NamedTuple):
    name: str
    condition: str  # to follow "when"
    fortran_flags: tuple[str, ...]
    c_flags: tuple[str, ...]


# gfortran's own default is automatic storage, so that is what "gfortran -O2" gives.
_OPTIMISED = _Probe("optimised", "optimised", ("-O2", "-fautomatic"), ("-O2",))
_POISONED = _Probe(
    "poisoned",
    "its local variables start unset",
    ("-fautomatic", "-finit-real=nan", "-finit-integer=-1234567", "-finit-logical=true"),
    ("-ftrivial-auto-var-init=pattern",),
)


@any_numbers()
def answer(program: Program, fit: Fit, folder: Path, choice: int) -> str:
    """`fit` has the results of the first build, and their round-off. `choice` is the ln Gamma that it was given."""
    same, findings = [], []
    for probe in (_OPTIMISED, _POISONED) if fit.run.finished.any() else ():
        flags = " ".join(probe.fortran_flags if program.call.language == FORTRAN else probe.c_flags)
        try:
            library = program.library(Build(folder / probe.name, probe.fortran_flags, probe.c_flags), choice)
        except InvalidArgumentError:
            findings.append(f"It could not be built with {flags}, so that was not tried.")
            continue
        difference, is_identical = _difference(program, library, fit)
        if not difference:
            same.append(f"when {probe.condition}" + (" (to round-off)" if not is_identical else ""))
        elif probe is _POISONED:
            findings.insert(
                0,
                "Its result depends on a local variable that is never set, or on one that keeps its value between "
                f"calls: with {flags} it {difference}",
            )
        else:
            findings.append(f"Its results change when it is optimised: with {flags} it {difference}")
    supplied = [
        f"No file has {lack.procedure.name.upper() if lack.language == FORTRAN else lack.procedure.name}, so ln Gamma "
        f"was supplied: {program.supplied(lack, choice)}."
        for lack in program.lacks
    ]
    return phrases.sentences(
        *_misfits(program.misfits()),
        *findings,
        f"The same results {', and '.join(same)}." if same else "",
        _overwritten(fit.run),
        _printed(fit.run),
        *supplied,
    )


def _difference(program: Program, library: Path, fit: Fit) -> tuple[str, bool]:
    """How that build differs from the first, to follow "it", and whether it has the same bits."""
    first = fit.run
    cases = list(itertools.compress(first.cases, first.finished))
    found = iter(running.run(library, program.call, cases, is_a_probe=True))
    answers = [own._replace(was_run=False) if own.failure else next(found) for own in first.answers]
    run = Run(first.name, first.trial, first.cases, answers, first.precisions)
    tried, tolerance = (
        np.array([own.was_run for own in answers]),
        tolerance_of(first.results.values, fit.round_off.tolerance),
    )
    reference = Reference(
        "the first build's", first.results, tolerance, tried, warning_codes=fit.round_off.warning_codes
    )
    if run.routine.name == "qf":
        reference = reference._replace(fault_only=first.results.counts["ifault"] == TOO_MANY_CYCLES)
    differing = run.mismatches(reference)
    if not differing.any():
        return "", not run.mismatches(reference._replace(tolerance=np.zeros_like(tolerance))).any()
    if (differing & run.finished).any():
        return phrases.differences(run, reference, tried, "case"), False
    place = phrases.simplest_first(run, differing)[0]
    share = f"{differing.sum():,} of the first {counted(tried.sum())}"
    return f"gives no result on {share}; {answers[place].failure}, at {phrases.call(run, place)}.", False


def _misfits(misfits: Sequence[str]) -> list[str]:
    more = len(misfits) - _MAX_MISFITS_SHOWN
    shown = [f"A call does not fit its procedure: {misfit}." for misfit in misfits[:_MAX_MISFITS_SHOWN]]
    return shown + [f"{more:,} more calls do not fit either."] * (more > 0)


def _overwritten(run: Run) -> str:
    counts = Counter(name for answer in run.answers for name in answer.overwritten)
    inputs = (f"{name} (on {counted(count)})" for name, count in counts.items())
    return f"It overwrites its input{'s' * (len(counts) > 1)} {phrases.listed(inputs)}." if counts else ""


def _printed(run: Run) -> str:
    if not (chosen := np.array([bool(answer.printed) for answer in run.answers])).any():
        return ""
    place = phrases.simplest_first(run, chosen)[0]
    example = f"it printed {run.answers[place].printed}, at {phrases.call(run, place)}"
    return f"It wrote output on {counted(chosen.sum())}; on the simplest, {example}."
