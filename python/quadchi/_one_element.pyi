"""The functions of fortran/boundary/one_element.c."""

from collections.abc import Callable
from typing import Any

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

def engine_one(
    entry: int,
    options: tuple[bool, ...],
    kernel: int,
    point: Any,
    terms: tuple[Any, ...],
    constants: tuple[Any, ...],
    errors: tuple[Any, ...] | None,
    max_terms: int,
    /,
) -> tuple[float, int, float, float, float, float] | None:
    """One element of an entry point of the engine, by its number in fortran/boundary/engine_element.f90.

    It returns the value, the fault code, the saddle point, the last two outputs of `tails`, and the effect of the
    errors. Like `call_one`, it returns None unless the arguments are plain.
    """
