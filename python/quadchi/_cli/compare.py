"""``quadchi compare``: compiles a legacy Fortran routine, runs it on drawn cases, and says which edition it is."""

import argparse
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from .._calls.errors import bad_input
from .._checking import routines
from .._checking.reports import REPORTS
from .._checking.settings import Settings

_MOST_SHOWN = 20  # rows of the text report
_EXAMPLES = """\
This compiles your code with gfortran (or FC) and RUNS it, with your rights, in a child process and a temporary folder.
Give it only code that you trust. A case that stops, prints, crashes or does not end is reported, and the run goes on
for at most 45 seconds for every 1,000 cases.

exit status: 0 if one edition matches every case, 1 if none does, 2 if the files cannot be compiled or called.

examples:
  quadchi compare as91.f as239.f as111.f as66.f as245.f
  quadchi compare as155.f --edition statlib --save as155.csv
  quadchi compare stats.f90 --routine gauinv --name norminv --cases 10000"""


def register(add: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    parser = add("compare", "which edition a legacy Fortran routine is, by compiling and running it", _EXAMPLES)
    option = parser.add_argument
    option("files", nargs="+", type=_as_given, metavar="FILE", help="the routine and its helpers, fixed or free form")
    option("--routine", help="the classic routine that it should be, such as qf (by its name)")
    option("--name", metavar="PROCEDURE", help="the procedure to call, if it has another name")
    option("--cases", type=int, default=1000, metavar="N", help="how many (1000)")
    option("--seed", type=int, default=0, metavar="S", help="of the cases (0)")
    option("--save", type=_as_given, metavar="TABLE", help="also write the results as a table for quadchi check")
    option("--edition", type=str.lower, choices=routines.EDITIONS, help="that it must match (any)")
    option("--precision", type=str.lower, choices=routines.PRECISIONS, help="likewise (its own)")
    option("--atol", type=float, help="absolute tolerance, in place of round-off")
    option("--rtol", type=float, help="relative tolerance, likewise")
    option("--format", type=str.lower, choices=REPORTS, default="text", help="of the report (text)")
    parser.set_defaults(run=run)


def _settings(routine: str | None, options: argparse.Namespace) -> Settings:
    return Settings(routine, edition=options.edition, atol=options.atol, rtol=options.rtol)


def run(options: argparse.Namespace) -> int:
    # These are loaded late, because the other commands should start quickly.
    from .._checking.live import conclusion, saving, trials
    from .._checking.live.fortran import compiling, conventions, running

    _settings(options.routine, options)  # refuses bad options before the slow part
    if options.save and any(os.path.realpath(options.save) == os.path.realpath(file) for file in options.files):
        raise bad_input(f"--save {options.save} would overwrite a source file.")
    with tempfile.TemporaryDirectory(prefix="quadchi-", ignore_cleanup_errors=True) as folder:
        compiler = compiling.Compiler(Path(folder))
        procedures = compiler.compile(options.files)
        convention = conventions.choose(procedures, routines.find(options.routine or ""), options.name)
        library = compiler.link(convention.procedure)
        if twice := [symbol for symbol, count in Counter(p.symbol for p in procedures).items() if count > 1]:
            names = ", ".join(symbol.strip("_").upper() for symbol in twice)
            print(f"quadchi: warning: several files have {names}, and the first of each is used.", file=sys.stderr)

        routine, precisions = convention.routine, [convention.precision()]
        trial = trials.Trial(routine, _settings(routine.name, options), options.edition, options.precision)
        cases = trial.cases(options.cases, options.seed, convention.arguments(), precisions, convention.has_ifault())
        answers = running.run(library, convention, cases)

    findings = conclusion.conclude(convention.procedure.name, trial, cases, answers, precisions)
    report = REPORTS[options.format](sys.stdout)
    for outcome in findings.notable()[:_MOST_SHOWN] if options.format == "text" else findings.outcomes:
        report.add(outcome)
    report.close(findings.summary)
    if options.format == "csv":
        print(findings.summary.conclusion, file=sys.stderr)
    if options.save:
        with open(options.save, "w", encoding="utf-8", newline="") as table:
            saving.save(table, trial, cases, findings)
    return 1 if findings.summary.mismatches else 0


def _as_given(name: str) -> str:
    """`main` puts a space before a word that starts like a negative number."""
    return name[1:] if name.startswith(" -") and not os.path.exists(name) else name
