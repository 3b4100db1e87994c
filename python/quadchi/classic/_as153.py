"""AS 153: Pan's procedure. The port is fortran/classic/as153.f90."""

from __future__ import annotations

from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import refusal
from .._calls.faults import usable
from .._calls.inputs import OnFault, Points, Reals, TermsLike, Vector, Wholes
from .._core import classic_entries
from .._results import Result
from ._routine import DOUBLE_ONLY, REAL, Options, Routine, out_of_range, whole

Edition = Literal["1984", "statlib"]


def _refuse_empty(_scalars: object) -> None:
    raise refusal("pan", "lb must not be empty.")


ROUTINE = Routine(
    "pan",
    classic_entries.pan,
    source="AS 153",
    aliases=("as153",),
    terms={"lb": REAL},
    max_terms=10**4,
    scalars={"d": REAL, "c": REAL, "nodes": whole(10**5, least=1)},
    point="c",
    refuse_empty=_refuse_empty,
    editions={"1984": DOUBLE_ONLY, "statlib": DOUBLE_ONLY},
    outputs={"value": float, "diagnosis": np.intc},  # the source has no fault code
    faults={
        1: usable(
            "the value is more than 1e-5 off: lb has close weights or too many, or nodes={nodes} is too few; "
            'edition "statlib" also needs them in order and not all equal. Use g01jd or quadchi.cdf.'
        ),
        **out_of_range("Scale lb, d and c down."),
    },
)


def _result(value: Any, diagnosis: Any) -> Result:
    return Result(value, 0 * diagnosis)


@overload
def pan(
    lb: Vector, d: float, c: float, nodes: float = ..., *, edition: Edition = ..., **options: Unpack[Options]
) -> Result[float, int]: ...
@overload
def pan(
    lb: TermsLike, d: ArrayLike, c: Points, nodes: ArrayLike = ..., *, edition: Edition = ...,
    **options: Unpack[Options],
) -> Result[Reals, Wholes]: ...  # fmt: skip
@overload
def pan(
    lb: TermsLike, d: ArrayLike, c: ArrayLike, nodes: ArrayLike = ..., *, edition: Edition = ...,
    **options: Unpack[Options],
) -> Result: ...  # fmt: skip
def pan(
    lb: TermsLike, d: ArrayLike, c: ArrayLike, nodes: ArrayLike = 15, *, edition: Edition = "1984", workers: int = 1,
    on_fault: OnFault = "raise",
) -> Result:  # fmt: skip
    """The method of Pan, AS 153, for Pr(sum lb[j] u[j]**2 < d sum u[j]**2 + c) with standard normal u.

    Parameters
    ----------
    lb : array_like
        The weights. The last axis runs over terms.
    d, c : array_like
        The ratio and the constant.
    nodes : array_like, optional
        The number of quadrature nodes between each pair of weights.
    edition : {"1984", "statlib"}, optional
        The edition "statlib" is the listing as StatLib and lmtest have it. "1984" is the same arithmetic, but sorts
        weights that are out of order, drops those equal to `d`, and is right when all are equal.
    $classic_options

    Returns
    -------
    Result
        ``.value`` is the probability. The source has no fault code, so ``.ifault`` is 0.

    Raises
    ------
    InvalidArgumentError
        If there are no weights, or `nodes` is not positive.

    Warns
    -----
    AccuracyWarning
        If the published value is more than 1e-5 off, as it can be for tied weights and long forms.

    See Also
    --------
    quadchi.durbin_watson : The exact test, for any number of observations.
    g01jd : NAG's routine for the same probability.

    References
    ----------
    .. [1] R. W. Farebrother (1980), Algorithm AS 153, Applied Statistics 29, 224-227.
    .. [2] Remark AS R52 (1984), Applied Statistics.

    Examples
    --------
    >>> round(pan([1, 3, 6], 0, 7).value, 4)
    0.4936
    """
    name, _ = ROUTINE.variant(edition)
    return ROUTINE.call((lb,), (d, c, nodes), (name,), _result, workers, on_fault)
