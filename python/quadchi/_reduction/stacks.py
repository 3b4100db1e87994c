"""Reduces one matrix, a stack or a list of them, in chunks and on threads, and reports the forms that fail."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._calls.errors import AccuracyWarning, InvalidArgumentError, refusal, warn
from .._calls.inputs import Array, Reals, is_sparse, label, numeric
from .._calls.rows import fetch, project
from .._calls.terms import broadcast_shape
from .._calls.threads import NO_HALT, cut_evenly, share
from .._core import matrix_entries
from . import large, semidefinite
from .inputs import CORE_AXES, Problem, as_problem, in_real_variables, precision
from .steps import OVER_TERMS, SMALL, Reduced

_NAME = "from_matrix"
_NOT_FINITE, _NOT_DEFINITE, _OVERFLOWED = map(
    matrix_entries.status_code, ("not_finite", "not_plainly_definite", "overflowed")
)
_ABSENT = np.empty(0)
_CHUNK_ENTRIES = 2**17  # of the matrices of one chunk


class Failure(NamedTuple):
    """Why the first form that failed did so. Its weights are NaN."""

    message: str

    def report(self, result: object, on_fault: str) -> None:
        if on_fault == "raise":
            raise InvalidArgumentError(self.message, _NAME, None, result)
        if on_fault == "warn":
            warn(AccuracyWarning(self.message, _NAME, None, result))


def reduce(
    a: Any, b: Any, c: Any, mean: Any, cov: Any, circular: bool, clip: bool, threads: int
) -> tuple[Reduced, Failure | None]:
    """One form has a vector of terms and float constants. A stack is padded with zeros, and a list has a row for each.

    In a batch, an error that is 0 throughout is the scalar 0.
    """
    if not (type(a) is np.ndarray and a.dtype.kind == "f") and _is_ragged(a):
        return _reduce_list(a, b, c, mean, cov, circular, clip, threads)
    problem = as_problem(_NAME, a, b, c, mean, cov, circular)
    if shapes := problem.leading_shapes():
        return _reduce_stack(problem, broadcast_shape(_NAME, shapes), circular, clip, threads)
    found, status = _reduce_chunk(problem, 1, circular, clip, NO_HALT)
    return found.of_one_form(), _explain(problem, (), (), status.item(), 0) if status.item() else None


def _in_fortran(problem: Problem, count: int, halt: Array, factors: Reals | None = None) -> tuple[Reduced, Array]:
    a, b, c, mean, cov = problem
    outputs = matrix_entries.reduce_stack(
        count,
        a.shape[-1],
        a.ravel(),
        _ABSENT if b is None else b.ravel(),
        c,
        _ABSENT if mean is None else mean.ravel(),
        _ABSENT if cov is None else (cov if factors is None else factors).ravel(),
        factors is not None,
        precision(a),
        precision(cov),
        halt,
    )
    return Reduced._make(outputs[:-1]), outputs[-1]


def _some(problem: Problem, rows: Any) -> Problem:
    """Those rows of a chunk. A part that serves every form stays as it is."""
    parts = zip(problem, CORE_AXES, strict=True)
    return Problem(*(part if part is None or part.ndim == core else part[rows] for part, core in parts))  # type: ignore[arg-type]


def _put(whole: Reduced, rows: Any, some: Reduced) -> None:
    for target, values in zip(whole, some, strict=True):
        width = len(target) // len(whole.terms)
        target.reshape(-1, width)[rows] = values.reshape(-1, width)


def _reduce_small(problem: Problem, count: int, clip: bool, halt: Array) -> tuple[Reduced, Array]:
    found, status = _in_fortran(problem, count, halt)
    if problem.cov is not None and (status.any() if count > 1 else status.item()):
        again = np.flatnonzero(status == _NOT_DEFINITE)
        if again.size:
            problem, n = _some(problem, again), problem.A.shape[-1]
            roots = semidefinite.roots(
                np.asarray(problem.cov, np.float64).reshape(-1, n, n), precision(problem.cov), clip
            )
            second, second_status = _in_fortran(problem, again.size, halt, roots.factors())
            _put(found, again, second)
            status[again] = np.where(roots.accepted, second_status, _NOT_DEFINITE)
    return found, status


def _reduce_large(problem: Problem, clip: bool, halt: Array) -> tuple[Reduced, Array]:
    n, status = problem.A.shape[-1], 0
    try:
        with np.errstate(over="raise", invalid="raise", divide="ignore", under="ignore"):
            found = large.reduce_large(problem, clip)
        if np.isfinite(found.weights + found.nc + (found.loc + found.sigma)).all():
            return found, np.zeros(1, np.intc)
        status = _OVERFLOWED
    except large.NeedsJacobi:
        return _reduce_small(problem, 1, clip, halt)
    except large.NotFinite:
        status = _NOT_FINITE
    except large.NotACovariance:
        status = _NOT_DEFINITE
    except (FloatingPointError, np.linalg.LinAlgError):
        status = _OVERFLOWED
    blank = (
        np.zeros(n if name in OVER_TERMS else 1, np.intc if name == "terms" else float) for name in Reduced._fields
    )
    return Reduced(*blank), np.array([status], np.intc)


def _reduce_chunk(problem: Problem, count: int, circular: bool, clip: bool, halt: Array) -> tuple[Reduced, Array]:
    """Each part has one leading axis of `count`, or none. Large matrices come one at a time."""
    problem = in_real_variables(problem) if circular else problem
    if problem.A.shape[-1] <= SMALL:
        found, status = _reduce_small(problem, count, clip, halt)
    else:
        found, status = _reduce_large(_some(problem, 0), clip, halt)
    if status.any() if count > 1 else status.item():
        for name, part in zip(Reduced._fields, found, strict=True):
            part.reshape(count, -1)[status != 0] = {"weights": np.nan, "terms": 1}.get(name, 0)
    return found, status


def _chunk_size(n: int) -> int:
    return _CHUNK_ENTRIES // (n * n + 8) if n <= SMALL else 1


def _reduce_stack(
    problem: Problem, shape: tuple[int, ...], circular: bool, clip: bool, threads: int
) -> tuple[Reduced, Failure | None]:
    size, n = math.prod(shape), problem.A.shape[-1] * (1 + circular)
    statuses = np.zeros(size, np.int8)
    parts = {name: np.zeros((size, n)) for name in ("weights", "nc")} | {
        name: np.zeros((size, 1)) for name in ("sigma", "loc")
    }

    def rows_of(part: Array | None, core: int, chunk: slice) -> Array | None:
        if part is None or math.prod(own := part.shape[: part.ndim - core]) == 1:
            return part if part is None else part.reshape(part.shape[len(own) :])
        return fetch(part, len(own), project(chunk, shape, own))

    def work(chunk: slice, halt: Array) -> None:
        count = chunk.stop - chunk.start
        some = Problem(*map(rows_of, problem, CORE_AXES, [chunk] * len(problem)))  # type: ignore[arg-type]
        found, statuses[chunk] = _reduce_chunk(some, count, circular, clip, halt)
        for name, values in zip(Reduced._fields[:-1], found, strict=False):
            if values.any():  # what stays 0 takes no memory
                target = (
                    parts[name] if name in parts else parts.setdefault(name, np.zeros((size, len(values) // count)))
                )
                target[chunk] = values.reshape(count, -1)

    share(work, cut_evenly(size, _chunk_size(n), threads), min(threads, size))
    shaped = {name: part.reshape((*shape, n) if name in OVER_TERMS else shape) for name, part in parts.items()}
    reduced = Reduced(*(shaped.get(name, 0.0) for name in Reduced._fields))  # type: ignore[arg-type]
    failed = np.flatnonzero(statuses)
    if not failed.size:
        return reduced, None
    index = tuple(map(int, np.unravel_index(failed[0], shape)))
    return reduced, _explain(problem, index, (), int(statuses[failed[0]]), failed.size - 1)


def _is_ragged(a: Any) -> bool:
    """Whether it is a list of matrices that do not make one array."""
    if getattr(getattr(a, "dtype", None), "kind", "") != "O" and not isinstance(a, list | tuple):
        return False
    try:
        if any(map(is_sparse, a)):
            return True
        shapes = {np.shape(item) for item in a}
    except (TypeError, ValueError):
        return False
    return any(len(shape) == 2 for shape in shapes) and (len(shapes) > 1 or not isinstance(a, list | tuple))


def _each(name: str, value: Any, count: int) -> Sequence[Any]:
    """The argument for each matrix of a list."""
    if value is None or np.isscalar(value) or getattr(value, "ndim", 1) == 0:
        return [value] * count
    if is_sparse(value) or not hasattr(value, "__len__") or len(value) != count:
        raise refusal(
            _NAME, f"A is a list of {count} matrices of different sizes, so {name} must be a list of {count} too."
        )
    return list(value)


def _reduce_list(
    a: Any, b: Any, c: Any, mean: Any, cov: Any, circular: bool, clip: bool, threads: int
) -> tuple[Reduced, Failure | None]:
    given = [
        _each(name, value, len(a))
        for name, value in zip(Problem._fields, (a, b, numeric(_NAME, "c", c), mean, cov), strict=True)
    ]
    problems = [as_problem(_NAME, *parts, circular, f"[{i}]") for i, parts in enumerate(zip(*given, strict=True))]  # type: ignore[call-arg]
    alike = defaultdict(list)
    for i, problem in enumerate(problems):
        if problem.leading_shapes():
            raise refusal(_NAME, f"item {i} of the list must be one matrix, with one b, c, mean and cov.")
        alike[len(problem.A), tuple(None if part is None else part.dtype for part in problem)].append(i)

    def jobs() -> Iterator[list[int]]:
        for (n, _), places in sorted(alike.items(), key=lambda group: -group[0][0]):
            yield from (places[chunk] for chunk in cut_evenly(len(places), _chunk_size(n * (1 + circular)), 1))

    rows: dict[str, list[Any]] = {name: [None] * len(a) for name in OVER_TERMS}
    constants = {name: np.zeros(len(a)) for name in Reduced._fields if name not in OVER_TERMS}
    statuses = np.zeros(len(a), np.int8)

    def work(places: list[int], halt: Array) -> None:
        parts = zip(*(problems[i] for i in places), strict=True)
        some = Problem(*(None if part[0] is None else np.stack(part) for part in parts))  # type: ignore[arg-type]
        found, statuses[places] = _reduce_chunk(some, len(places), circular, clip, halt)
        for name, values in zip(Reduced._fields, found, strict=True):
            if name in constants:
                constants[name][places] = values
                continue
            for place, row, terms in zip(places, values.reshape(len(places), -1), found.terms.tolist(), strict=True):
                rows[name][place] = row[:terms]

    share(work, jobs(), threads)
    reduced = Reduced(**{name: tuple(listed) for name, listed in rows.items()}, **constants)  # type: ignore[arg-type]
    failed = np.flatnonzero(statuses).tolist()
    return reduced, _explain(
        problems[failed[0]], (), (failed[0],), int(statuses[failed[0]]), len(failed) - 1
    ) if failed else None


def _explain(problem: Problem, index: tuple[int, ...], at: tuple[int, ...], status: int, others: int) -> Failure:
    """Of the form at `index` in a stack, or at `at` in a list."""
    text = f"the products of {label('A', at + index)}, mean and cov overflow. Change their units."
    for name, part, core in reversed(list(zip(Problem._fields, problem, CORE_AXES, strict=True))):
        if part is None:
            continue
        own = part.shape[: part.ndim - core]
        place = tuple(i if extent > 1 else 0 for i, extent in zip(index[len(index) - len(own) :], own, strict=True))
        item = np.asarray(part[place])
        if status == _NOT_FINITE and not np.isfinite(item).all():
            entry = tuple(map(int, np.unravel_index(np.argmin(np.isfinite(item)), item.shape)))
            text = f"{label(name, at + place + entry)}={item[entry].item()!r} must be finite."
        if status == _NOT_DEFINITE and name == "cov":
            text = semidefinite.why_refused(name, at + place, item, precision(item.real))
    return Failure(f"{_NAME}: {text}" + (f" Also at fault: {others:,} more of the forms." if others else ""))
