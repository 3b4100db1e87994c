"""Checks a legacy program's output from a test suite."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence

from ._checking import checking as _checking
from ._checking import reports as _reports
from ._checking import settings as _settings
from ._checking import verdicts as _verdicts
from ._reading import text as _text
from ._results import Summary as _Summary

__all__ = ["check_file"]

_MOST_SHOWN = 20


def check_file(
    path: str | os.PathLike[str],
    routine: str | None = None,
    *,
    columns: Mapping[str, str | int | Sequence[str | int]] | None = None,
    set: Mapping[str, object] | None = None,
    rounded: str | Iterable[str] = (),
    upper: bool = False,
    edition: str | None = None,
    precision: str = "double",
    atol: float | None = None,
    rtol: float | None = None,
    decimal: str | None = None,
) -> _Summary:
    """Asserts that every row of a table matches the published algorithm, as ``quadchi check`` does.

    Parameters
    ----------
    path : str or path-like
        The table: a routine's arguments by name, ``expected``, and optionally ``routine``, ``ifault`` and ``terms``.
    routine : str, optional
        The routine of rows that name none.
    columns : mapping, optional
        From quadchi's names to the file's headings, such as ``{"lb": "weights"}``. A number is a position from 1, and
        several headings make one vector, as in ``{"expected": ("pdl", "pdu")}``.
    set : mapping, optional
        Values that the file lacks, such as ``{"sigma": 0}``.
    rounded : str or list of str
        The inputs that were printed rounded. Any result within their half units matches.
    upper : bool
        Whether ``expected`` is an upper tail.
    edition, precision : str
        For the routines that have them, as in `quadchi.classic`.
    atol, rtol : float, optional
        If either is given, the tolerance is ``atol + rtol * abs(expected)``. Otherwise it is half a unit in the last
        printed digit, but at least 1e-13 relative.
    decimal : {".", ","}, optional
        The decimal mark, for a file that does not show it.

    Returns
    -------
    summary
        The counts ``.rows``, ``.matches``, ``.far_from_truth`` and ``.passed_over``. ``.notes`` names the
        first few lines with numbers that were passed over.

    Raises
    ------
    AssertionError
        If a row does not match or cannot be read. The message lists the first twenty, and any advice.
    InvalidArgumentError
        If the file or its header cannot be read.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    settings = _settings.Settings(
        routine=routine,
        columns={name: _settings.as_typed(where) for name, where in (columns or {}).items()},
        constants={name: _settings.as_typed(value) for name, value in (set or {}).items()},
        rounded=_settings.names_in(rounded),
        upper=upper,
        edition=edition,
        precision=precision,
        atol=atol,
        rtol=rtol,
        decimal=decimal,
    )
    summary, failures = _Summary(), list[str]()
    with _text.opened(path) as stream:
        for outcome in _checking.check(stream, settings, summary):
            if outcome.verdict != _verdicts.MATCH and len(failures) < _MOST_SHOWN:
                failures.append(_reports.describe(outcome))
    if failures:
        raise AssertionError("\n  ".join([f"{path}: {summary}.", *failures, *summary.notes, *_reports.advice(summary)]))
    return summary
