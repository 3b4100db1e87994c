"""Reduces one matrix, or a stack of them in chunks and on threads."""

import math
from typing import Any

import numpy as np

from .._calls.inputs import Array, Reals
from .._calls.terms import broadcast_shape
from .._calls.threads import NO_HALT, cut_evenly, share
from . import lists
from .failures import Failure, explain
from .inputs import CORE_AXES, NAME, Problem, as_problem
from .reduced import FORM_FIELDS, TERM_FIELDS, Reduced, chunk_size, from_fields, reduce_chunk
from .sharing import Groups, items_at, without_repeats

_ATTRIBUTES = {"weights", "nc", "sigma", "loc"}  # these always have the batch's shape


def reduce(
    a: Any, b: Any, c: Any, mean: Any, cov: Any, circular: bool, clip: bool, threads: int
) -> tuple[Reduced, Failure | None]:
    """The arguments of `from_matrix`, whether they are one form, a stack or a list."""
    if not (type(a) is np.ndarray and a.dtype.kind == "f") and lists.is_ragged(a):
        return lists.reduce_list(a, b, c, mean, cov, circular, clip, threads)
    problem = as_problem(NAME, a, b, c, mean, cov, circular)
    if shapes := problem.leading_shapes():
        return _reduce_stack(problem, broadcast_shape(NAME, shapes), circular, clip, threads)
    of_terms, of_forms, length, status = reduce_chunk(problem, 1, circular, clip, NO_HALT)
    reduced = from_fields(of_terms[:, 0, : length.item()], of_forms.ravel().tolist())
    return reduced, explain(problem, (), (), status.item(), 0) if status.item() else None


def _reduce_stack(
    problem: Problem, shape: tuple[int, ...], circular: bool, clip: bool, threads: int
) -> tuple[Reduced, Failure | None]:
    size, n = math.prod(shape), max(problem.A.shape[-1] * (1 + circular), 1)
    statuses = np.zeros(size, np.int8)
    # Memory is taken only where it is written to, so a field that stays 0 costs none, and becomes a scalar.
    fields = {name: np.zeros((size, n) if name in TERM_FIELDS else size, float) for name in TERM_FIELDS + FORM_FIELDS}
    written = set(_ATTRIBUTES)

    def store(places: slice | Array, found: tuple[Reals, Reals, Array, Array]) -> None:
        of_terms, of_forms, _, statuses[places] = found
        for name, values in zip(fields, (*of_terms, *of_forms), strict=True):
            if values.any():
                fields[name][places] = values
                written.add(name)

    def one_by_one(chunk: slice, halt: Array) -> None:
        some = Problem._make(items_at(part, core, chunk, shape) for part, core in zip(problem, CORE_AXES, strict=True))
        store(chunk, reduce_chunk(some, chunk.stop - chunk.start, circular, clip, halt))

    def with_shared_matrices(places: Array, halt: Array) -> None:
        some = Problem._make(items_at(part, core, places, shape) for part, core in zip(compact, CORE_AXES, strict=True))
        store(places, reduce_chunk(some, len(places), circular, clip, halt, share_matrices=True))

    def shaped(name: str) -> Reals | float:
        return fields[name].reshape(shape + fields[name].shape[1:]) if name in written else 0.0

    compact = problem._replace(
        A=without_repeats(problem.A, 2), cov=None if problem.cov is None else without_repeats(problem.cov, 2)
    )
    groups = Groups(shape, [matrix.shape[:-2] for matrix in (compact.A, compact.cov) if matrix is not None])
    if groups.is_worthwhile(n):
        # A chunk takes about as much memory as its matrices do, and at least a few megabytes.
        share(with_shared_matrices, groups.chunks(max(2**18 // n, 4 * n)), min(threads, size))
    else:
        share(one_by_one, cut_evenly(size, chunk_size(n), threads), min(threads, size))
    reduced = from_fields([shaped(name) for name in TERM_FIELDS], [shaped(name) for name in FORM_FIELDS])
    failed = np.flatnonzero(statuses)
    if not failed.size:
        return reduced, None
    index = tuple(map(int, np.unravel_index(failed[0], shape)))
    return reduced, explain(problem, index, (), int(statuses[failed[0]]), failed.size - 1)
