"""The compiled module of fortran/boundary/one_element.c."""

from collections.abc import Callable
from typing import Any

def call_one(
    loop: Callable[..., Any],
    terms: tuple[Any, ...],
    scalars: tuple[Any, ...],
    rest: tuple[Any, ...],
    most_terms: int,
    domains: tuple[tuple[float, float, bool], ...] = ...,
    /,
) -> tuple[Any, ...] | None:
    """``loop(1, *terms, spans, *scalars, *rest)``, with each output as a Python scalar.

    It returns None, without calling, unless the scalars are numbers, the terms are numbers or real vectors of one
    length from 1 to `most_terms`, and each argument is within its domain (low, high, whole). `Batch` then takes over.
    """
