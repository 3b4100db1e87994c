"""The references that are computed: what a port returns for some calls, and their true values."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._calls.inputs import Array, Reals
from .._forms.functions import cdf, sf
from .calls import Calls
from .routines import PRECISIONS
from .settings import Settings


class Results(NamedTuple):
    """What a subject or a reference gives for each of some calls."""

    values: Reals  # a row for each call
    counts: dict[str, Array]  # ifault and terms, as far as it has them; NaN where one call lacks one
    failures: dict[int, str]  # why a call has no result, by its index; its values are then NaN


def _keywords(calls: Calls, settings: Settings) -> dict[str, str]:
    """The row's own words outrank the options. A table may use their headings for something of its own, too."""
    words, editions = dict(calls.words), calls.routine.described.editions
    if words.get("edition", "").lower() not in editions and not ("edition" in words and calls.routine.name == "qf"):
        words.pop("edition", None)
        if settings.edition and settings.edition in editions:
            words["edition"] = settings.edition
    if "precision" in calls.routine.arguments and words.get("precision", "").lower() not in PRECISIONS:
        words["precision"] = settings.precision
    return words


def run_ports(calls: Calls, settings: Settings) -> Results:
    routine, keywords = calls.routine, _keywords(calls, settings)
    counted = ("ifault", "terms") if "terms" in routine.described.outputs else ("ifault",)
    ports = Results(
        np.full((len(calls), routine.values), np.nan), {name: np.zeros(len(calls), int) for name in counted}, {}
    )

    def run(start: int, stop: int) -> None:
        rows: Any = slice(start, stop) if stop - start > 1 else start  # one call alone gets a plain message
        try:
            result = routine.function(
                **{name: column[rows] for name, column in calls.inputs.items()}, **keywords, on_fault="ignore"
            )
        except ValueError as error:  # one call spoils the batch: halve it until that one stands alone
            if stop - start == 1:
                ports.failures[start] = str(error)
            else:
                run(start, (start + stop) // 2)
                run((start + stop) // 2, stop)
            return
        values = np.reshape(result.value, (routine.values, -1)).T
        ports.values[start:stop] = 1 - values if settings.upper and routine.gives_probability else values
        for name, column in ports.counts.items():
            column[start:stop] = getattr(result if name == "ifault" else result.trace, name)

    run(0, len(calls))
    return ports


def true_values(calls: Calls, upper: bool) -> Reals:
    """A row for each of these calls, which the port has taken. It is NaN where the engine has no value."""
    with np.errstate(all="ignore"):
        found = calls.routine.truth(partial(sf if upper else cdf, on_fault="ignore"), **calls.inputs)
    return np.reshape(found, (calls.routine.values, -1)).T
