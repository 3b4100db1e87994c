"""Runs the compiled procedure in a child process, and starts it again after each case that ends it."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...._calls.errors import bad_input
from ..draws import Case
from ..trials import Answer
from .conventions import Convention

SECONDS_IN_ALL = 45  # for every 1,000 cases, or fewer
# Processor time for one case: a thousand times what a sound program takes.
_SECONDS_FOR_A_FORM, _SECONDS_FOR_A_SCALAR = 1.0, 0.05
_SECONDS_IDLE = 5  # by the clock, for a program that waits


def run(library: Path, convention: Convention, cases: Sequence[Case]) -> list[Answer]:
    folder = library.parent
    lines = [json.dumps(convention.inputs(case)).encode() + b"\n" for case in cases]
    (folder / "cases").write_bytes(b"".join(lines))
    offsets = [0, *itertools.accumulate(map(len, lines))]
    is_quick = convention.routine.name in ("ppchi2", "gamain", "gauinv", "alogam")
    seconds = _SECONDS_FOR_A_SCALAR if is_quick else _SECONDS_FOR_A_FORM
    allowed = SECONDS_IN_ALL * max(len(cases) / 1000, 1)
    deadline, answers = time.monotonic() + allowed, list[Answer]()
    while len(answers) < len(cases) and time.monotonic() < deadline:
        status = _run_child(library, convention, seconds, offsets[len(answers)], deadline)
        ready, *results = (folder / "results").read_text(errors="replace").split("\n")[:-1] or [""]
        with open(folder / "printed", errors="replace") as printed:
            last_words = _shown(printed.read(1000))
        if not ready and status is not None:
            raise bad_input(f"the compiled program cannot be loaded: {(folder / 'printed').read_text().strip()[-300:]}")
        for value, outputs, text in map(json.loads, results):
            answers.append(
                convention.answer(value, outputs)._replace(remark=f"it printed {_shown(text)}" if text else "")
            )
        if len(answers) < len(cases) and time.monotonic() < deadline:
            answers.append(_failure(status, seconds, last_words))
    not_run = Answer(failure=f"it was not run, because the {allowed:.0f} seconds were up")
    answers += [not_run] * (len(cases) - len(answers))
    # A copy may leave its trace empty.
    return answers if any(answer.terms for answer in answers) else [answer._replace(terms=None) for answer in answers]


def _run_child(library: Path, convention: Convention, seconds: float, offset: int, deadline: float) -> int | None:
    """Its exit status, or None if it had to be ended."""
    folder, procedure = library.parent, convention.procedure
    types = "".join(argument.type for argument in procedure.arguments)
    script = Path(__file__).with_name("child.py")
    words = [str(script), str(library), procedure.symbol, procedure.result or "none", types, str(seconds), str(offset)]
    for name in ("results", "printed"):
        (folder / name).write_bytes(b"")
    with open(folder / "printed", "ab") as printed:
        child = subprocess.Popen(
            [sys.executable, "-I", "-S", *words], cwd=folder, stdin=subprocess.DEVNULL, stdout=printed, stderr=printed,
            env=os.environ | {"GFORTRAN_UNBUFFERED_ALL": "y", "GFORTRAN_ERROR_BACKTRACE": "n"}, start_new_session=True,
        )  # fmt: skip
    try:
        progress, idle_until = 0, time.monotonic() + _SECONDS_IDLE
        while time.monotonic() < min(deadline, idle_until):
            with suppress(subprocess.TimeoutExpired):
                return child.wait(0.02)
            if (size := (folder / "results").stat().st_size) > progress:
                progress, idle_until = size, time.monotonic() + _SECONDS_IDLE
        return None
    finally:
        if sys.platform != "win32":  # with any process that it has started
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.wait()


def _shown(text: str) -> str:
    return repr(" ".join(text.split())[:80]) if text.strip() else "an empty line" * bool(text)


def _failure(status: int | None, seconds: float, last_words: str) -> Answer:
    after = f" after printing {last_words}" if last_words else ""
    if status is None:
        return Answer(failure=f"it did not end in {_SECONDS_IDLE} seconds{after}")
    if status == -getattr(signal, "SIGPROF", -1):
        return Answer(failure=f"it did not end in {seconds:g} s of processor time{after}")
    if status < 0:
        return Answer(failure=f"it crashed ({signal.strsignal(-status)}){after}")
    return Answer(failure=f"it stopped{after}", stopped=True)
