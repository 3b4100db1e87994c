"""What the reduction gives. fortran/reduction/completed_squares.f90 says how the errors act on a tail."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._calls.inputs import Array, Reals
from .._core import matrix_entries
from . import lapack  # noqa: F401  Only C uses it, and a tool that freezes a program must see it imported.
from .failures import NO_VARIABLES
from .inputs import Problem, in_real_variables, precision

ABSENT = np.empty(0)
# The fields that the Fortran gives for each term, and for each form.
TERM_FIELDS = ("weights", "nc", "weight_error", "nc_error", "centre_error")
FORM_FIELDS = ("sigma", "loc", "loc_low", "loc_error", "variance_error", "zeros_effect", "zeros_limit")


class InputErrors(NamedTuple):
    """What the reduction's round-off may do to a form. The first three run over terms. Pickles hold the names."""

    weight_error: Any
    nc_error: Any
    centre_error: Any
    loc_error: Any
    variance_error: Any


class ExactZeros(NamedTuple):
    """How far the parts that counted as exact zeros would have moved a form. Pickles hold the names."""

    effect: Any = 0.0
    limit: Any = 0.0

    def error(self, saddle: Any) -> Any:
        """Their share of rel_error. It ends at the limit, and never causes a warning."""
        return np.minimum(self.effect * abs(saddle), self.limit)


# The engine's terms (weights, df, nc) and constants (sigma, loc, loc_low), and their errors. What runs over terms is a
# vector for one form, an array for a stack, and a tuple of vectors for a list.
Reduced: TypeAlias = tuple[tuple[Any, float, Any], tuple[Any, Any, Any], InputErrors, ExactZeros]


def from_fields(of_terms: Sequence[Any] | Reals, of_forms: Sequence[Any] | Reals) -> Reduced:
    """From the values of TERM_FIELDS and FORM_FIELDS."""
    sigma, loc, loc_low, loc_error, variance_error, zeros_effect, zeros_limit = of_forms
    errors = InputErrors(of_terms[2], of_terms[3], of_terms[4], loc_error, variance_error)
    return (of_terms[0], 1.0, of_terms[1]), (sigma, loc, loc_low), errors, ExactZeros(zeros_effect, zeros_limit)


def reduce_chunk(
    problem: Problem, count: int, circular: bool, clip: bool, halt: Array, share_matrices: bool = False
) -> tuple[Reals, Reals, Array, Array]:
    """Reduces `count` forms of one size. Each part of the problem has one leading axis of that length, or none.

    With `share_matrices`, A and cov have none, and are decomposed once.

    Returns
    -------
    of_terms
        By field, form and term, padded with zeros.
    of_forms
        By field and form.
    lengths, statuses
        A status is 0, or says why that form failed. Its weights are then NaN.
    """
    a, b, c, mean, cov = in_real_variables(problem) if circular else problem
    if not a.shape[-1]:
        failed = np.zeros((len(TERM_FIELDS), count, 1), float)
        failed[0] = np.nan
        return failed, np.zeros((len(FORM_FIELDS), count), float), np.ones(count, int), np.full(count, NO_VARIABLES)
    entry = matrix_entries.reduce_means if share_matrices else matrix_entries.reduce_stack
    of_terms, of_forms, lengths, statuses = entry(
        count, a.shape[-1], a.ravel(), flat(b), c, flat(mean), flat(cov), precision(a), precision(cov), clip, halt
    )
    return of_terms.T, of_forms.T, lengths, statuses


def flat(part: Array | None) -> Array:
    return ABSENT if part is None else part.ravel()


def chunk_size(n: int) -> int:
    """How many forms of n variables make a chunk."""
    return max(2**17 // (n * n + 8), 1)
