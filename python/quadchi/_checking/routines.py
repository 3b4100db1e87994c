"""What a table may say about each classic routine, and the true value of the same quantity."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import classic
from .._forms.functions import ppf
from .._matrices.durbin_watson import bounding_eigenvalues

RESULT_COLUMNS = ("expected", "ifault", "terms")
WORDS = ("method", "edition")  # the arguments that are not numbers

_Tail = Callable[..., float]  # quadchi.cdf or quadchi.sf


@dataclass(frozen=True)
class Routine:
    name: str
    aliases: tuple[str, ...]
    truth: Callable[..., Any]  # of the tail function and the routine's arguments; may raise ValueError
    vectors: tuple[str, ...] = ()
    gives_probability: bool = True
    values: int = 1

    @cached_property
    def function(self) -> Callable[..., Any]:
        return getattr(classic, self.name)  # type: ignore[no-any-return]

    @cached_property
    def arguments(self) -> dict[str, bool]:
        """Each argument, and whether it is required."""
        parameters = inspect.signature(self.function).parameters
        return {
            name: p.default is p.empty
            for name, p in parameters.items()
            if name not in ("workers", "on_fault", "precision", "e") and (name != "edition" or self.name == "qf")
        }


def _true_qf(tail: _Tail, lb: Any, nc: Any, n: Any, sigma: float, c: float, **_: Any) -> float:
    lb, nc, n = np.broadcast_arrays(np.atleast_1d(lb), nc, n)
    return tail(c, np.where((n == 0) & (nc == 0), 0, lb), n, nc, abs(sigma))


def _true_g01ep(tail: _Tail, n: float, ip: float, d: float) -> tuple[float, float]:
    if not n > ip >= 1:
        raise ValueError
    pdl, pdu = (tail(0, bounding_eigenvalues(n, ip, upper) - d) for upper in (False, True))
    return pdl, pdu


def _true_alogam(_tail: _Tail, x: float) -> float:
    return math.lgamma(x) if x > 0 else math.nan


ROUTINES = {
    routine.name: routine
    for routine in (
        Routine("qf", ("as155", "davies"), _true_qf, ("lb", "nc", "n")),
        Routine("ppchi2", ("as91",), lambda _, p, v, **__: ppf(p, 1, v), gives_probability=False),
        Routine("gamain", ("as32",), lambda tail, x, p, **_: tail(x, 0.5, 2 * p)),
        Routine("gauinv", ("as70",), lambda _, p: ppf(p, 0, sigma=1), gives_probability=False),
        Routine("alogam", ("acm291",), _true_alogam, gives_probability=False),
        Routine(
            "ruben",
            ("as204", "farebrother"),
            lambda tail, lb, mult, delta, c, **_: tail(c, lb, mult, delta),
            ("lb", "mult", "delta"),
        ),
        Routine("pan", ("as153",), lambda tail, lb, d, c, **_: tail(c, np.subtract(lb, d)), ("lb",)),
        Routine("g01gc", ("g01gcf",), lambda tail, x, df, rlamda, **_: tail(x, 1, df, rlamda)),
        Routine(
            "g01jc",
            ("g01jcf",),
            lambda tail, a, mult, rlamda, c, **_: tail(c, a, mult, rlamda),
            ("a", "mult", "rlamda"),
        ),
        Routine("g01jd", ("g01jdf",), lambda tail, rlam, d, c, **_: tail(c, np.subtract(rlam, d)), ("rlam",)),
        Routine("g01ep", ("g01epf",), _true_g01ep, values=2),
    )
}
COLUMNS = {"routine", *RESULT_COLUMNS, *(name for routine in ROUTINES.values() for name in routine.arguments)}

_BY_ALIAS = {alias: routine for routine in ROUTINES.values() for alias in (routine.name, *routine.aliases)}


def find(name: str) -> Routine | None:
    return _BY_ALIAS.get(re.sub(r"[\s_.]", "", name).casefold())
