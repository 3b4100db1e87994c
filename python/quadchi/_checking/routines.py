"""What a table may say about each classic routine, and the true value of the same quantity."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from .._forms.functions import ppf
from .._statistics.durbin_watson_bounds import bounding_eigenvalues
from ..classic import _acm291, _as32, _as70, _as91, _as153, _as155, _as204, _g01ep, _g01gc, _g01jc, _g01jd
from ..classic import _routine as description

RESULT_COLUMNS = ("expected", "ifault", "terms")
WORDS = ("method", "edition", "precision")  # the arguments that are not numbers
PRECISIONS = description.BOTH_PRECISIONS

_Tail = Callable[..., Any]  # quadchi.cdf or quadchi.sf, with NaN for a fault
_quantile = partial(ppf, on_fault="ignore")


@dataclass(frozen=True)
class Routine:
    function: Callable[..., Any]
    described: description.Routine
    # Of a tail function and a batch of arguments: an array for each scalar, and one of arrays for each vector.
    truth: Callable[..., Any]
    gives_probability: bool = True
    values: int = 1

    @cached_property
    def name(self) -> str:
        return self.described.name

    @cached_property
    def arguments(self) -> dict[str, bool]:
        """Each argument, and whether it is required."""
        parameters = inspect.signature(self.function).parameters
        return {name: p.default is p.empty for name, p in parameters.items() if name not in ("workers", "on_fault")}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.function).parameters
        return {name: parameters[name].default for name, required in self.arguments.items() if not required}

    @cached_property
    def numeric(self) -> dict[str, description.Domain]:
        return {**self.described.terms, **self.described.scalars}


def _true_qf(tail: _Tail, lb: Any, nc: Any, n: Any, sigma: Any, c: Any, **_: Any) -> Any:
    weights = [np.where((df == 0) & (shift == 0), 0, w) for w, df, shift in zip(lb, n, nc, strict=True)]
    is_zero = (sigma == 0) & [not w.any() for w in weights]  # then Pr(Q < 0) is not Pr(Q <= 0)
    return tail(np.where(is_zero & (c == 0), -1, c), weights, n, nc, abs(sigma))


def _true_central(tail: _Tail, weights: Any, d: Any, c: Any) -> Any:
    return tail(c, [w - ratio for w, ratio in zip(weights, d, strict=True)])


def _true_g01ep(tail: _Tail, n: Any, ip: Any, d: Any) -> Any:
    def one(n: float, ip: float, d: float, upper: bool) -> Any:
        return tail(0, bounding_eigenvalues(n, ip, upper) - d) if n > ip >= 1 else math.nan

    return [[one(*row, upper) for row in zip(n, ip, d, strict=True)] for upper in (False, True)]


def _true_alogam(_tail: _Tail, x: Any) -> Any:
    return [math.lgamma(value) if 0 < value < 1e305 else math.nan for value in x]


ROUTINES = {
    routine.name: routine
    for routine in (
        Routine(_as155.qf, _as155.ROUTINE, _true_qf),
        Routine(_as91.ppchi2, _as91.ROUTINE, lambda _, p, v, **__: _quantile(p, 1, v[:, None]), False),
        Routine(_as32.gamain, _as32.ROUTINE, lambda tail, x, p, **_: tail(x, 0.5, 2 * p[:, None])),
        Routine(_as70.gauinv, _as70.ROUTINE, lambda _, p: _quantile(p, 0, sigma=1), False),
        Routine(_acm291.alogam, _acm291.ROUTINE, _true_alogam, False),
        Routine(_as204.ruben, _as204.ROUTINE, lambda tail, lb, mult, delta, c, **_: tail(c, lb, mult, delta)),
        Routine(_as153.pan, _as153.ROUTINE, lambda tail, lb, d, c, **_: _true_central(tail, lb, d, c)),
        Routine(
            _g01gc.g01gc, _g01gc.ROUTINE, lambda tail, x, df, rlamda, **_: tail(x, 1, df[:, None], rlamda[:, None])
        ),
        Routine(_g01jc.g01jc, _g01jc.ROUTINE, lambda tail, a, mult, rlamda, c, **_: tail(c, a, mult, rlamda)),
        Routine(_g01jd.g01jd, _g01jd.ROUTINE, lambda tail, rlam, d, c: _true_central(tail, rlam, d, c)),
        Routine(_g01ep.g01ep, _g01ep.ROUTINE, _true_g01ep, values=2),
    )
}
ARGUMENTS = {name for routine in ROUTINES.values() for name in routine.arguments}
ROUND_OFF = "roundoff"  # the column in which `compare` saves each row's tolerance
COLUMNS = {"routine", ROUND_OFF, *RESULT_COLUMNS, *ARGUMENTS}
EDITIONS = tuple(dict.fromkeys(edition for routine in ROUTINES.values() for edition in routine.described.editions))

_BY_ALIAS = {alias: routine for routine in ROUTINES.values() for alias in (routine.name, *routine.described.aliases)}


@lru_cache(maxsize=64)
def find(name: str) -> Routine | None:
    return _BY_ALIAS.get(re.sub(r"[\s_.]", "", name).casefold())
