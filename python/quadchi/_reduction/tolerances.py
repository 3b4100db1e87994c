"""The tolerances that Python needs. fortran/reduction/tolerances.f90 holds and explains them all."""

import numpy as np

from .._core import matrix_entries

EPS = float(np.finfo(np.float64).eps)

MAX_DROPPED_CHI2 = matrix_entries.tolerance("max_dropped_chi2", 1, EPS)
MAX_NULL_SPACE_TILT = matrix_entries.tolerance("max_null_space_tilt", 1, EPS)
MAX_QUIET_ERROR = matrix_entries.tolerance("max_quiet_error", 1, EPS)
MAX_UNCERTAINTY = matrix_entries.tolerance("max_uncertainty", 1, EPS)
MEASURED_MARGIN = matrix_entries.tolerance("measured_margin", 1, EPS)
WIDE_GRADING = matrix_entries.tolerance("wide_grading", 1, EPS)


def symmetry_tolerance(n: int, precision: float) -> float:
    return matrix_entries.tolerance("symmetry_tolerance", n, precision)


def effect_tolerance(precision: float) -> float:
    return matrix_entries.tolerance("effect_tolerance", 1, precision)


def entry_tolerance(n: int, precision: float) -> float:
    return matrix_entries.tolerance("entry_tolerance", n, precision)
