"""Gives a function written in Python the broadcasting, threads and fault reports of those written in Fortran."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _faults
from ._batch import Batch
from ._inputs import Array, Reals, check_on_fault, numeric, thread_count
from ._results import unwrap

_BAD_PROBABILITY, _INACCURATE = 6, 7  # the engine's fault codes


def pointwise(
    routine: str, arguments: dict[str, Any], function: Callable[..., Any], step: int, workers: int, on_fault: str
) -> Any:
    """Calls `function` on up to `step` elements at a time. NaN from it is a fault; an argument "p" is a probability."""
    check_on_fault(routine, on_fault)
    batch = Batch(routine, {}, {name: numeric(routine, name, value) for name, value in arguments.items()})

    def loop(_a: Reals, _b: Reals, _c: Reals, _bounds: Array, args: Reals, out: Reals, done: int) -> int:
        args, out = args[done : done + step], out[done : done + step]
        out[:] = 0, np.nan
        valid = ~np.isnan(args).any(axis=1)
        if "p" in arguments:
            p = args[:, list(arguments).index("p")]
            out[(p < 0) | (p > 1), 0] = _BAD_PROBABILITY
            valid &= out[:, 0] == 0
        if valid.any():
            out[valid, 1] = function(*args[valid].T)
            out[valid & np.isnan(out[:, 1]), 0] = _INACCURATE
        return done + len(args)

    codes, values = batch.run(loop, (np.int8, np.float64), thread_count(routine, workers))
    result = unwrap(values)
    _faults.report(batch, codes, result, on_fault)
    return result
