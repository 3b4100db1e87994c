"""AS 70: the normal quantile. The port is fortran/classic/as70.f90."""

from __future__ import annotations

from typing import Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._calls.faults import Rule, invalid
from .._calls.inputs import OnFault, Points, Reals, Wholes
from .._core import classic_entries
from .._results import Result
from ._routine import BOTH_PRECISIONS, REAL, Options, Precision, Routine, out_of_range

ROUTINE = Routine(
    "gauinv",
    classic_entries.gauinv,
    source="AS 70",
    aliases=("as70",),
    scalars={"p": REAL},
    point="p",
    precisions=BOTH_PRECISIONS,
    faults={
        1: invalid(
            Rule("p", lambda p: np.minimum(p, 1 - p) < 1e-20, "must be at least 1e-20 and below 1"),
            otherwise="p rounds to 1 in single precision.",
        ),
        **out_of_range("In single precision, keep p above 6e-20."),
    },
)


@overload
def gauinv(p: float, *, precision: Precision = ..., **options: Unpack[Options]) -> Result[float, int]: ...
@overload
def gauinv(p: Points, *, precision: Precision = ..., **options: Unpack[Options]) -> Result[Reals, Wholes]: ...
@overload
def gauinv(p: ArrayLike, *, precision: Precision = ..., **options: Unpack[Options]) -> Result: ...
def gauinv(p: ArrayLike, *, precision: Precision = "double", workers: int = 1, on_fault: OnFault = "raise") -> Result:
    """AS 70 (Odeh and Evans 1974): the normal quantile with lower-tail area `p`, to about 1.5e-8.

    ``precision="single"`` computes in 32 bits, as a REAL program does.

    Examples
    --------
    >>> round(gauinv(0.975).value, 10)
    1.9599639986
    """
    _, single = ROUTINE.variant(None, precision)
    return ROUTINE.call((), (p,), (single,), Result, workers, on_fault, single)
