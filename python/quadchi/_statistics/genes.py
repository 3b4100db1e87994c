"""The scores, covariances and weights of many genes: a stack of one size, or a list. Neither is copied as a whole."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._calls.errors import refusal
from .._calls.inputs import Array, is_sparse, numeric
from .._calls.rows import place_in
from .._calls.terms import broadcast_shape
from .._calls.threads import cut_evenly
from .._reduction import lists
from .._reduction.inputs import as_covariances
from .._reduction.sharing import Groups, items_at, without_repeats

NAME = "skat_o"
CORE_AXES = (1, 2, 1)  # of one gene's scores, cov and weights
_MAX_TRAITS = 4096  # in a chunk, which bounds its memory


class Job(NamedTuple):
    """Some genes of one size. Each part has a leading axis for them, or serves all."""

    scores: Array
    cov: Array
    weights: Array


def _checked(scores: Any, cov: Any, weights: Any, at: str = "") -> Job:
    """`at` follows each name in a message."""
    scores = np.atleast_1d(numeric(NAME, "scores" + at, scores))
    n = scores.shape[-1]
    if not n:  # It fails later, as `on_fault` directs.
        return Job(scores, np.empty((0, 0), float), np.empty(0, float))
    cov = as_covariances(NAME, "cov" + at, [cov] if n == 1 and np.isscalar(cov) else cov, n, "scores" + at, None)
    weights = numeric(NAME, "weights" + at, 1.0 if weights is None else weights)
    if weights.ndim and weights.shape[-1] != n:
        raise refusal(NAME, f"weights{at} must have shape ({n},) to match scores{at}, but has shape {weights.shape}.")
    return Job(scores, cov, weights if weights.ndim else np.full(n, weights))


class Stack:
    def __init__(self, scores: Any, cov: Any, weights: Any):
        given = list(zip(Job._fields, _checked(scores, cov, weights), CORE_AXES, strict=True))
        self.shape = broadcast_shape(NAME, {name: part.shape[:-core] for name, part, core in given})
        self._all = Job._make(without_repeats(part, core) for _, part, core in given)
        self._shapes = [part.shape[:-core] for part, core in zip(self._all, CORE_AXES, strict=True)]

    def chunks(self, threads: int) -> Iterator[Array]:
        """Traits that share a gene's cov and weights go together, so that its spectrum is found once."""
        n, size = self._all.cov.shape[-1], math.prod(self.shape)
        groups = Groups(self.shape, self._shapes[1:])
        if groups.is_worthwhile(n):
            return groups.chunks(min(math.ceil(size / threads), _MAX_TRAITS))
        return (np.arange(some.start, some.stop) for some in cut_evenly(size, max(2**17 // (n * n + 500), 1), threads))

    def take(self, places: Array) -> Job:
        parts = zip(self._all, CORE_AXES, strict=True)
        return Job._make(items_at(part, core, places, self.shape) for part, core in parts)

    def places(self, index: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Where each argument holds that gene."""
        return [place_in(own, index) for own in self._shapes]


class List:
    """A gene is checked when its turn comes, so that only a few are ever held as dense arrays."""

    def __init__(self, scores: Any, cov: Any, weights: Any):
        count = len(cov)
        given = zip(Job._fields, (scores, cov, weights), strict=True)
        self._columns = [lists.for_each(NAME, name, value, "cov", count) for name, value in given]
        self.shape: tuple[int, ...] = (count,)

    def chunks(self, threads: int) -> Iterator[Array]:
        return (np.array([i]) for i in range(self.shape[0]))

    def take(self, places: Array) -> Job:
        scores, cov, weights = (column[places[0]] for column in self._columns)
        job = _checked(scores, cov, weights, f"[{places[0]}]")
        if tuple(part.ndim for part in job) != CORE_AXES:
            raise refusal(NAME, f"item {places[0]} of the list must be one gene, with one vector of scores.")
        return job

    def places(self, index: tuple[int, ...]) -> list[tuple[int, ...]]:
        return [index] * len(Job._fields)


Genes = Stack | List


def as_genes(scores: Any, cov: Any, weights: Any) -> Genes:
    """Lists of arrays stay lists even if they have one size, because stacking them would copy them all."""
    are_lists = isinstance(scores, list | tuple) and isinstance(cov, list | tuple) and len(scores) == len(cov)
    one_for_each = are_lists and all(map(_is_matrix, cov)) and not any(map(np.isscalar, scores))
    if lists.is_ragged(cov) or (are_lists and _have_different_lengths(scores)):
        return List(scores, cov, weights)
    if one_for_each and (weights is None or isinstance(weights, list | tuple)) and not _is_vector(weights):
        return List(scores, cov, weights)
    return Stack(scores, cov, weights)


def _is_matrix(item: Any) -> bool:
    return is_sparse(item) or getattr(item, "ndim", 0) == 2


def _is_vector(items: Any) -> bool:
    return items is not None and any(map(np.isscalar, items))


def _have_different_lengths(items: Any) -> bool:
    try:
        return len(set(map(len, items))) > 1
    except TypeError:
        return False
