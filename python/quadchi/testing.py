"""Checks a legacy program's output from a test suite."""

import os
from collections.abc import Mapping

from ._checking import checking as _checking
from ._checking import reports as _reports
from ._reading import text as _text

__all__ = ["check_file"]

_MOST_SHOWN = 20


def check_file(
    path: str | os.PathLike[str],
    routine: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    upper: bool = False,
    edition: str = "1980",
    atol: float | None = None,
    rtol: float | None = None,
    decimal: str | None = None,
) -> _checking.Summary:
    """Asserts that every row of a table matches the published algorithm, as ``quadchi check`` does.

    Parameters
    ----------
    path : str or path-like
        The table: a routine's arguments by name, ``expected``, and optionally ``routine``, ``ifault`` and ``terms``.
    routine : str, optional
        The routine of rows that name none.
    columns : mapping, optional
        From quadchi's names to the file's headings, such as ``{"lb": "weights"}``.
    upper : bool
        Whether ``expected`` is an upper tail.
    edition : {"1980", "c"}
        The edition of AS 155.
    atol, rtol : float, optional
        If either is given, the tolerance is ``atol + rtol * abs(expected)``. Otherwise it is half a unit in the last
        printed digit, but at least 1e-13 relative.
    decimal : {".", ","}, optional
        The decimal mark, for a file that does not show it.

    Returns
    -------
    summary
        The counts ``.rows``, ``.matches`` and ``.far_from_truth``.

    Raises
    ------
    AssertionError
        If a row does not match or cannot be read. The message lists the first twenty.
    InvalidArgumentError
        If the file or its header cannot be read.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    settings = _checking.Settings(routine, columns or {}, upper, edition, atol, rtol, decimal)
    summary, failures = _checking.Summary(), list[str]()
    with _text.opened(path) as stream:
        for outcome in _checking.check(stream, settings, summary):
            if outcome.verdict != _checking.MATCH and len(failures) < _MOST_SHOWN:
                failures.append(_reports.describe(outcome))
    if failures:
        raise AssertionError("\n  ".join([f"{path}: {summary}.", *failures]))
    return summary
