"""The distribution of linear combinations of chi-squared variables."""

from . import classic
from ._errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError

__all__ = ["AccuracyWarning", "ConvergenceError", "InvalidArgumentError", "QuadChiError", "classic"]
