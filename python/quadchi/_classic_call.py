"""Validates a call of a classic routine and runs it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from . import _faults
from ._batch import Batch
from ._core import core
from ._errors import refusal
from ._inputs import LARGEST_INTEGER, Array, check_on_fault, numeric, require_finite, require_whole, thread_count
from ._results import unwrap
from ._terms import MOST_TERMS, as_terms

_R = TypeVar("_R")


@dataclass(frozen=True)
class _Routine:
    number: int  # in core.f90
    outputs: tuple[DTypeLike, ...] = (float,)
    integers: Mapping[str, int] = field(default_factory=dict)  # the integer arguments, with their limits
    most_terms: int = MOST_TERMS


# The limits below 32 bits are where time grows with the square of the argument, or memory with the argument.
_ROUTINES = {
    "qf": _Routine(
        1,
        (float, float, np.int64, np.int64, float, float, float, np.int64),
        dict.fromkeys(("n", "lim"), LARGEST_INTEGER),
    ),
    "ppchi2": _Routine(2),
    "gamain": _Routine(3),
    "gauinv": _Routine(4),
    "alogam": _Routine(5),
    "ruben": _Routine(6, (float, float), {"mult": LARGEST_INTEGER, "maxit": 10**6}),
    "pan": _Routine(7, integers={"nodes": 10**5}, most_terms=10**4),
    "g01gc": _Routine(8, integers={"maxit": LARGEST_INTEGER}),
    "g01jc": _Routine(9, (float, float), {"mult": LARGEST_INTEGER, "maxit": 10**8}),
    "g01jd": _Routine(10, (float, np.int8), most_terms=10**6),
    "g01ep": _Routine(11, (float, float), {"n": 10**6, "ip": LARGEST_INTEGER}),
}


def prepare(name: str, terms: dict[str, Any], scalars: dict[str, Any]) -> Batch:
    """The batch for a call, refusing what no published routine anticipated."""
    routine = _ROUTINES[name]
    batch = Batch(
        name,
        {key: as_terms(name, key, value) for key, value in terms.items()},
        {key: numeric(name, key, value) for key, value in scalars.items()},
        stretch=True,
    )
    if (longest := batch.lengths.max()) > routine.most_terms:
        raise refusal(name, f"{next(iter(terms))} has {longest:,} terms; the limit is {routine.most_terms:,}.")
    blocks = [(key, at, block) for key, given in batch.terms.items() for at, block in given.blocks()]
    for key, at, block in blocks + [(key, (), array) for key, array in batch.scalars.items()]:
        require_finite(name, key, block, at)
        if key in routine.integers:
            require_whole(name, key, block, routine.integers[key], at)
    return batch


def compute(batch: Batch, workers: int) -> list[Array]:
    """The fault codes and the routine's outputs."""
    routine = _ROUTINES[batch.routine]
    loop = partial(core.classic_loop, routine.number)
    return batch.run(loop, (np.intc, *routine.outputs), thread_count(batch.routine, workers))


def call(batch: Batch, build: Callable[..., _R], workers: int, on_fault: str) -> _R:
    """Runs the batch, makes the result with ``build(ifault, *outputs)``, and reports its faults."""
    check_on_fault(batch.routine, on_fault)
    outputs = compute(batch, workers)
    result = build(*map(unwrap, outputs))
    _faults.report(batch, outputs[0], result, on_fault)
    return result
