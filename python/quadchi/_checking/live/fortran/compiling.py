"""Compiles the user's Fortran as old code expects. No file name ever reaches a shell."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ...._calls.errors import bad_input
from . import procedures
from .procedures import Procedure

_NAMES = ("gfortran", *(f"gfortran-{version}" for version in range(30, 7, -1)))  # some Macs have only the latter
_SECONDS = 120  # for one run of the compiler
# Locals are static, and so start at 0. Without optimisation or fused multiply-adds, each operation rounds as written.
_AS_OLD_CODE_EXPECTS = ["-std=legacy", "-fno-automatic", "-O0", "-ffp-contract=off"]
_TOLERANT = ["-w", "-fno-range-check", "-fdollar-ok", "-fdiagnostics-color=never"]
_FIXED = ["-ffixed-form", "-fd-lines-as-comments"]
_FREE = ["-ffree-form", "-ffree-line-length-none"]
_FORMS = {
    "fixed": _FIXED,
    "long": [*_FIXED, "-ffixed-line-length-none"],
    "free": _FREE,
    "pure": [*_FREE, "-fautomatic", "-finit-local-zero"],  # a PURE procedure may have no static locals
}
_UNDEFINED = re.compile(r"undefined (?:reference to|symbol:) [`'\u2018]?(\w+)|^ *\"_(\w+)\", referenced from", re.M)


class Compiler:
    """It works in `folder`, and leaves a library there."""

    def __init__(self, folder: Path):
        given = os.environ.get("FC", "").strip()
        words = [given] if shutil.which(given) else _split(given) or [next(filter(shutil.which, _NAMES), "gfortran")]
        program = shutil.which(words[0])
        if program is None:
            cure = "Set FC to gfortran" if given else "Install it, or set FC to it"
            raise bad_input(f"compare needs gfortran, and {words[0]!r} was not found. {cure}.")
        self._command, self._folder = [os.path.abspath(program), *words[1:]], folder
        self._objects: list[str] = []

    def _run(self, *words: str) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [*self._command, *words], cwd=self._folder, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                errors="replace", timeout=_SECONDS, env=os.environ | {"LC_ALL": "C", "TMPDIR": str(self._folder)},
            )  # fmt: skip
        except subprocess.TimeoutExpired:
            raise bad_input(f"the compiler did not finish in {_SECONDS} seconds.") from None

    def compile(self, files: Sequence[str]) -> list[Procedure]:
        """A file that fails is tried again after the others, which may hold a module that it uses."""
        waiting, found = list(dict.fromkeys(map(_source, files))), list[Procedure]()
        while waiting:
            errors = {}
            for file in waiting:
                done = self._compile_one(file)
                if done.returncode:
                    errors[file] = done.stderr
                else:
                    found += procedures.in_dump(done.stdout)
            if len(errors) == len(waiting):
                file = min(errors, key=lambda file: "Cannot open module file" in errors[file])
                raise bad_input(f"{file.name} does not compile:\n{_first_lines(errors[file])}")
            waiting = list(errors)
        return found

    def _compile_one(self, file: Path) -> subprocess.CompletedProcess[str]:
        """In the form that its name suggests, and then in the others. If all fail, the first failure is returned."""
        is_free = file.suffix.lower() in (".f90", ".f95", ".f03", ".f08")
        language = "f95-cpp-input" if re.fullmatch(r"\.F\d*", file.suffix) else "f95"
        target, failures = f"{len(self._objects)}.o", []
        for form in ("free", "pure", "fixed") if is_free else ("fixed", "long", "free"):
            options = [
                *_AS_OLD_CODE_EXPECTS,
                *_TOLERANT,
                *_FORMS[form],
                "-fPIC",
                "-ffunction-sections",
                "-fdata-sections",
            ]
            done = self._run(*options, "-fdump-fortran-original", "-c", "-x", language, str(file), "-o", target)
            if not done.returncode:
                self._objects.append(target)
                return done
            failures.append(done)
        return failures[0]

    def link(self, procedure: Procedure) -> Path:
        """Only what the procedure needs is kept, so a main program does no harm, whatever it calls."""
        library = self._folder / ("program.dll" if os.name == "nt" else "program.so")
        if sys.platform == "darwin":
            options = ["-Wl,-dead_strip", f"-Wl,-exported_symbol,_{procedure.symbol}"]
        else:
            (self._folder / "exports").write_text(f"{{ global: {procedure.symbol}; local: *; }};\n")
            options = ["-Wl,--gc-sections,--allow-multiple-definition,--no-undefined,--version-script=exports"]
        done = self._run("-shared", *["-static"] * (os.name == "nt"), *options, *self._objects, "-o", library.name)
        if missing := sorted({"".join(found).removesuffix("_").upper() for found in _UNDEFINED.findall(done.stderr)}):
            raise bad_input(f"{procedure.name} needs {', '.join(missing)}, which no file has. Add the files that do.")
        if done.returncode:
            raise bad_input(f"the files do not link:\n{_first_lines(done.stderr)}")
        return library


def _split(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError:
        return [command]


def _source(name: str) -> Path:
    """A whole path cannot be taken for an option."""
    file = Path(name).absolute()
    if not file.is_file():
        raise bad_input(f"cannot read {name}: {'it is not a file' if file.exists() else 'there is no such file'}.")
    return file


def _first_lines(text: str) -> str:
    lines = ["".join(c if c.isprintable() else "?" for c in line[:200]) for line in text.splitlines() if line.strip()]
    return "\n".join(lines[:12])
