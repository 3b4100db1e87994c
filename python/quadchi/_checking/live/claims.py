"""What is known of each algorithm beside its arithmetic: its stated accuracy, its helpers, and its editions' slips."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._calls.inputs import Reals
from .draws import Case


class Claims(NamedTuple):
    accuracy: str  # in words, to follow "within"
    tolerance: Callable[[Case, Reals], Reals | float]  # the same, from a case with its defaults and its true values
    is_relative: bool = False  # whether errors are quoted relative to values under 1, too
    helpers: str = ""  # what a copy may do in its own way and still be the algorithm
    helper_effect: float = 0.0  # how far that moves a result; empirical, from the programs in docs/classic.md


def _six_figures(_: Case, true: Reals) -> Reals:
    return np.asarray(0.5 * 10 ** (np.floor(np.log10(abs(true))) - 5))


def _nag_tolerance(case: Case, true: Reals) -> Reals:
    """NAG's manual replaces a tol outside [10 eps, 1) by 10 eps, where eps is the unit round-off."""
    floor = 10 * 2.0**-53
    return np.asarray((case["tol"] if floor <= case["tol"] < 1 else floor) * abs(true))


_FOUR_DECIMALS = Claims("the four decimals that NAG's manual states", lambda *_: 5e-5)
_NAG_TOL = Claims("the relative tolerance tol", _nag_tolerance, is_relative=True)

CLAIMS = {
    "alogam": Claims("the ten decimals that ACM 291 states", lambda *_: 0.5e-10),
    "gauinv": Claims("the 1.5e-8 that AS 70 states", lambda *_: 1.5e-8),
    "gamain": Claims("the 1e-8 that AS 32 states", lambda *_: 1e-8, False, "another ln Gamma", 1e-8),
    "ppchi2": Claims(
        "the six figures that AS 91 states", _six_figures, True, "another ln Gamma or normal quantile", 1e-6
    ),
    "qf": Claims("the bound acc that AS 155 states", lambda case, _: case["acc"], False, "longer constants", 1e-8),
    "ruben": Claims(
        "the bound eps that AS 204 states", lambda case, _: case["eps"], False, "another normal integral", 1e-8
    ),
    # AS 153's listing has no tolerance. This is the error past which classic.pan warns.
    "pan": Claims("the 1e-5 expected of AS 153", lambda *_: 1e-5),
    "g01gc": _NAG_TOL,
    "g01jc": _NAG_TOL,
    "g01jd": _FOUR_DECIMALS,
    "g01ep": _FOUR_DECIMALS,
}

# Davies published the Algol and later the C. They count against lim differently, and a program may follow either.
ALSO_PUBLISHED = {"qf": "c"}

# To follow "That edition". docs/classic.md has the details.
SLIPS = {
    ("ppchi2", "statlib"): "has its stopping test reversed",
    ("gamain", "statlib"): "gives 0 with fault 3 far in the upper tail, where the value is 1",
    ("qf", "statlib"): "passes a variable that it never sets, unless that has been mended",
    ("ruben", "compquadform"): "sets fault 4 even after it has converged",
    ("ruben", "statlib"): "has a normal integral that is good to only 7e-6",
    ("pan", "statlib"): "needs its weights in order, and gives 0 if they are all equal",
}


def error_scale(routine: str, values: Reals) -> Reals:
    """What an error is divided by when it is quoted. Under 1e-30, single precision is about to underflow."""
    return np.fmax(abs(values), 1e-30 if CLAIMS[routine].is_relative else 1)
