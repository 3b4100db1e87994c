"""The exceptions and the warning."""

import sys
import warnings
from typing import Any


class _Report(Exception):
    """What every report carries. Pickling keeps the attributes, because they live in ``__dict__``."""

    def __init__(self, message: str, routine: str | None = None, ifault: int | None = None, result: Any = None):
        super().__init__(message)
        self.routine = routine
        self.ifault = ifault
        self.result = result


class QuadChiError(_Report):
    """The base of quadchi's exceptions.

    Attributes
    ----------
    routine : str
        The function that was called.
    ifault : int or None
        The fault code of the first element at fault; None if the input was refused outright.
    result
        What ``on_fault="ignore"`` would have returned; None if the input was refused outright.
    """


class InvalidArgumentError(QuadChiError, ValueError):
    """An argument has the wrong type or shape, or is outside the routine's domain."""


class ConvergenceError(QuadChiError, ArithmeticError):
    """The arguments are valid, but the routine did not reach its accuracy."""


class AccuracyWarning(_Report, UserWarning):
    """A result is usable but doubtful, or a fault occurred under ``on_fault="warn"``.

    It has the attributes of `QuadChiError`.
    """


def refusal(routine: str, problem: str) -> InvalidArgumentError:
    """The error for input that is refused whatever ``on_fault`` says."""
    return InvalidArgumentError(f"{routine}: {problem}", routine)


def bad_input(problem: str) -> InvalidArgumentError:
    """The error for a file, a program or an option that cannot be used. Its message needs no routine's name."""
    return InvalidArgumentError(problem, "check")


def warn(warning: AccuracyWarning) -> None:
    """Issues the warning at the first line outside quadchi."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quadchi."):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)


for _class in (QuadChiError, InvalidArgumentError, ConvergenceError, AccuracyWarning):
    _class.__module__ = "quadchi"
