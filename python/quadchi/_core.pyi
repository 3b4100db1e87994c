"""The compiled module. Each entry point is a subroutine of the same name in fortran/boundary/."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike, NDArray

# A loop over a batch. Its Fortran declaration and its __doc__ name the arguments and the outputs.
_Loop = Callable[..., tuple[NDArray[Any], ...]]

class _ClassicEntries:
    qf: _Loop
    ppchi2: _Loop
    gamain: _Loop
    gauinv: _Loop
    alogam: _Loop
    ruben: _Loop
    pan: _Loop
    g01gc: _Loop
    g01jc: _Loop
    g01jd: _Loop
    g01ep: _Loop
    def all_within(self, values: ArrayLike, low: float, high: float, whole: bool) -> int: ...
    def range_fault(self) -> int: ...

class _EngineEntries:
    probability: _Loop
    density: _Loop
    quantile: _Loop
    tails: _Loop
    gradient: _Loop
    tail_mean: _Loop
    moment: _Loop
    support: _Loop
    statistics: _Loop
    def kernel_number(self, name: str) -> tuple[int, int]: ...
    def fault_code(self, name: str) -> int: ...

class _MatrixEntries:
    reduce_stack: Callable[..., Any]
    reduce_means: Callable[..., Any]
    input_error: Callable[..., Any]
    def status_code(self, name: str) -> int: ...
    def tolerance(self, name: str, n: int, precision: float) -> float: ...

class _RatioEntries:
    is_semidefinite: Callable[..., Any]
    factor_denominator: Callable[..., Any]
    standardise: Callable[..., Any]
    at_points: _Loop
    eigen: Callable[..., Any]
    find_zeros: Callable[..., Any]

class _StatisticEntries:
    skat_o: _Loop

classic_entries: _ClassicEntries
engine_entries: _EngineEntries
matrix_entries: _MatrixEntries
ratio_entries: _RatioEntries
statistic_entries: _StatisticEntries

# The functions of fortran/boundary/plain_calls.c.
def call_one(
    loop: Callable[..., Any],
    terms: tuple[Any, ...],
    scalars: tuple[Any, ...],
    rest: tuple[Any, ...],
    max_terms: int,
    domains: tuple[tuple[float, float, bool], ...],
    /,
) -> tuple[Any, ...] | None:
    """``loop(1, *terms, spans, *scalars, *rest)``, with each output as a Python scalar.

    It returns None, without calling, unless the scalars are numbers, the terms are numbers or real vectors of one
    length from 1 to `max_terms`, and each argument is within its domain (low, high, whole). `Batch` then takes over.
    """

def qf_one(*arguments: Any) -> tuple[Any, ...] | None:
    """As `call_one` for `classic_entries.qf`. It takes qf's seven arguments, its two options, max_terms and domains."""

def engine_one(
    entry: int,
    options: tuple[bool, ...],
    kernel: int,
    point: Any,
    terms: tuple[Any, ...],
    constants: tuple[Any, ...],
    errors: tuple[Any, ...] | None,
    max_terms: int,
    max_points: int,
    /,
) -> tuple[Any, int, float, float, float, float] | None:
    """An entry point of the engine for one form, by its number in fortran/boundary/plain_calls.f90.

    It returns the value, the fault code, the saddle point, the last two outputs of `tails`, and the largest effect of
    the errors. If `point` is a vector of up to `max_points`, the value is an array, and any fault gives None.
    Like `call_one`, it also returns None unless the arguments are plain.
    """
