"""The classes of quadchi's results, for annotations.

Most take the types of their real and their whole fields, as in ``Result[float, int]``; without them, any will do.
"""

from ._results import (
    Comparison,
    DensityResult,
    DurbinWatsonResult,
    Gradient,
    MethodResult,
    Result,
    SkatOResult,
    Summary,
    Tails,
    Trace,
    TracedResult,
)

__all__ = [
    "Comparison",
    "DensityResult",
    "DurbinWatsonResult",
    "Gradient",
    "MethodResult",
    "Result",
    "SkatOResult",
    "Summary",
    "Tails",
    "Trace",
    "TracedResult",
]
