"""Runs a Python callable on the cases."""

import inspect
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._calls.errors import bad_input
from ..routines import Routine
from .draws import Case
from .trials import Answer


def arguments_taken(function: Callable[..., Any], routine: Routine) -> set[str]:
    """The routine's arguments that the function accepts. It may leave out those that have defaults."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a compiled function may not say
        return set(routine.arguments)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return set(routine.arguments)
    taken = {p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    required = [name for name, is_required in routine.arguments.items() if is_required]
    if not taken.issuperset(required):
        lacking = ", ".join(name for name in required if name not in taken)
        raise bad_input(
            f"function must take {routine.name}'s arguments by name ({', '.join(required)}), but lacks {lacking}."
        )
    return taken


def answer_of(function: Callable[..., Any], routine: Routine, case: Case) -> Answer:
    try:
        result = function(
            **{name: np.array(value) if isinstance(value, list) else value for name, value in case.items()}
        )
    except (Exception, SystemExit) as error:
        return Answer(failure=f"it raised {type(error).__name__}: {' '.join(str(error).split())[:200].rstrip('.')}")
    try:
        return _as_answer(result, routine.values)
    except (TypeError, ValueError, OverflowError):
        return Answer(failure=f"it returned {reprlib.repr(result)}, which is neither the value nor (value, ifault)")


def _as_answer(result: Any, count: int) -> Answer:
    """g01ep's value is itself a pair."""
    value, ifault = result, None
    if hasattr(result, "value") and hasattr(result, "ifault"):
        value, ifault = result.value, result.ifault
    elif isinstance(result, tuple | list) and len(result) == 2 and np.size(result[0]) == count:
        value, ifault = result
    values = np.asarray(value)
    if values.dtype.kind not in "fiu" or values.size != count:
        raise TypeError
    if ifault is not None and (code := np.asarray(ifault).item()) != (ifault := int(code)):
        raise ValueError
    return Answer(tuple(values.astype(float).ravel().tolist()), ifault)
