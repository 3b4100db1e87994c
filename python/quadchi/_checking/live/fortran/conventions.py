"""The argument lists in circulation. Copies rename their arguments freely, so they are known by position and type."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...._calls.errors import bad_input
from ...routines import ROUTINES, Routine, find
from ..draws import Case
from ..trials import Answer
from .procedures import Procedure

# A word is an argument of the routine, or one of these. Upper case is an integer, and [] an array.
#   COUNT: the number of terms.  work, WORK: space.  value, second: results.  d_and_lb: AS 153's A(0:M).
#   IFAIL is NAG's IFAULT, which must come in as 1 so that a fault returns quietly.
_LISTS = {
    "qf": ["lb[] nc[] N[] COUNT sigma c LIM acc WORK[] trace[] IFAULT"],
    "ppchi2": ["p v g IFAULT", "p v IFAULT", "p v g", "p v"],
    "gamain": ["x p g IFAULT", "x p IFAULT", "x p g", "x p"],
    "gauinv": ["p IFAULT", "p"],
    "alogam": ["x IFAULT", "x"],
    "pan": ["d_and_lb[] COUNT c NODES", "d_and_lb[] COUNT c NODES value"],
    "ruben": ["lb[] MULT[] delta[] COUNT c mode MAXIT eps work IFAULT"],
    "g01gc": ["x df rlamda tol MAXIT IFAIL"],
    "g01jc": ["a[] MULT[] rlamda[] COUNT c value work tol MAXIT work[] IFAIL"],
    "g01jd": ["method COUNT rlam[] d c value work[] IFAIL"],
    "g01ep": ["N IP d value second work[] IFAIL"],
}
_OTHER_NAMES = {"gradsol": "pan", "gradso": "pan"}
_CALLERS_FIRST = ("qf", "ruben", "g01ep", "g01jd", "g01jc", "g01gc", "pan", "ppchi2", "gamain", "gauinv", "alogam")
_HELPERS = ("gamain", "gauinv", "alogam")
_WORK_SPACE = 1000  # more than any drawn case needs


class Convention(NamedTuple):
    routine: Routine
    procedure: Procedure
    words: list[str]  # without their brackets

    def precision(self) -> str:
        types = [self.procedure.result, *(argument.type for argument in self.procedure.arguments)]
        return "single" if "f" in types else "double"

    def arguments(self) -> set[str]:
        """The routine's arguments that the procedure takes."""
        return {name for word in self.words for name in word.lower().split("_and_")} & self.routine.arguments.keys()

    def has_ifault(self) -> bool:
        return self.words[-1] in ("IFAULT", "IFAIL")

    def inputs(self, case: Case) -> list[Any]:
        """For each argument, the values that it starts with, or the size of an empty space."""
        count = next((len(value) for value in case.values() if isinstance(value, list)), 0)
        fixed = {"COUNT": [count], "IFAIL": [1], "d_and_lb": [case.get("d"), *case.get("lb", ())]}
        given = fixed | {name: value if isinstance(value, list | str) else [value] for name, value in case.items()}
        return [given.get(word, given.get(word.lower(), _WORK_SPACE)) for word in self.words]

    def answer(self, result: float | None, outputs: Sequence[Sequence[Any]]) -> Answer:
        """`outputs` has the first few values of each argument after the call."""
        found = dict(zip(self.words, outputs, strict=True))
        values = (result,) if result is not None else tuple(found[w][0] for w in ("value", "second") if w in found)
        terms = found["trace"][1] if "trace" in found else None
        ifault = found[self.words[-1]][0] if self.has_ifault() else None
        return Answer(
            values,
            ifault,
            int(terms) if terms is not None and abs(terms) < 2**53 else None,
            tuple(found.get("trace", ())),
        )


def _fits(procedure: Procedure, words: list[str]) -> bool:
    if len(words) != len(procedure.arguments) or procedure.result not in ((None,) if "value" in words else ("f", "d")):
        return False
    for word, argument in zip(words, procedure.arguments, strict=True):
        types = ("s",) if word == "method" else ("i", "q") if word.isupper() else ("f", "d")
        if argument.type not in types or argument.is_array != word.endswith("[]"):
            return False
    return True


def _routine_named(name: str) -> Routine | None:
    return find(_OTHER_NAMES.get(name, name))


def choose(procedures: Sequence[Procedure], routine: Routine | None, name: str | None) -> Convention:
    """The procedure to try. Without a routine or a name, it is the one that the others are there to help."""
    listed = ", ".join(sorted({procedure.name for procedure in procedures})[:20]) or "none"
    if name is not None:
        found = [procedure for procedure in procedures if procedure.name == name.strip().lower()]
        if not found:
            raise bad_input(f"no procedure is named {name!r}. The files have: {listed}.")
        if not (routine := routine or _routine_named(found[0].name)):
            raise bad_input(f"{name!r} is not the name of a routine. Give --routine, one of {', '.join(ROUTINES)}.")
    else:
        known = {own.name for procedure in procedures if (own := _routine_named(procedure.name))}
        main = [own for own in _CALLERS_FIRST if own in known and own not in _HELPERS]
        if routine is None and len(main) > 1:
            raise bad_input(f"the files have more than one routine: {', '.join(main)}. Choose one with --routine.")
        routine = routine or next((ROUTINES[own] for own in _CALLERS_FIRST if own in known), None)
        found = [procedure for procedure in procedures if routine and _routine_named(procedure.name) is routine]
        if not routine or not found:
            what, cure = (routine.name, "--name") if routine else ("a routine", "--routine and --name")
            raise bad_input(f"no procedure has the name of {what}. Give {cure}. The files have: {listed}.")
    found = [procedure for procedure in found if "_MOD_" not in procedure.symbol] or found  # a wrapper, if there is one
    if len(found) > 1:
        raise bad_input(f"{routine.name} is there {len(found)} times. Leave a file out, or choose one with --name.")

    for words in map(str.split, _LISTS[routine.name]):
        if _fits(found[0], words):
            return Convention(routine, found[0], [word.removesuffix("[]") for word in words])
    known_lists = " or ".join(f"({', '.join(words.split())})" for words in _LISTS[routine.name])
    raise bad_input(
        f"the argument list of {found[0]} is not one that is known for {routine.name}: {known_lists}, where upper case "
        "is INTEGER and [] a plain array. Add a function that has such a list and calls it, and give --name."
    )
