"""The frozen results. A field is a Python scalar for scalar input, and otherwise an array of the batch's shape.

Released pickles name this module, so it stays where it is. Users find the classes in `quadchi.typing`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic

if TYPE_CHECKING:  # type checkers know this module without its being installed
    from typing_extensions import TypeVar

    Real = TypeVar("Real", covariant=True, default=Any)
    Whole = TypeVar("Whole", covariant=True, default=Any)
else:
    from typing import TypeVar

    Real = TypeVar("Real", covariant=True)
    Whole = TypeVar("Whole", covariant=True)


@dataclass(frozen=True)
class Result(Generic[Real, Whole]):
    """What a classic routine returned, and its fault code."""

    value: Real
    ifault: Whole


@dataclass(frozen=True)
class Trace(Generic[Real, Whole]):
    """AS 155's seven trace values, in the paper's order."""

    abs_sum: Real
    terms: Whole
    integrations: Whole
    interval: Real
    truncation: Real
    convergence_sd: Real
    cycles: Whole


@dataclass(frozen=True)
class TracedResult(Result[Real, Whole]):
    """The result of `classic.qf`."""

    trace: Trace[Real, Whole]


@dataclass(frozen=True)
class DensityResult(Result[Real, Whole]):
    """The result of `classic.ruben` and `classic.g01jc`."""

    pdf: Real


@dataclass(frozen=True)
class MethodResult(Result[Real, Whole]):
    """The result of `classic.g01jd`."""

    method: Any


@dataclass(frozen=True)
class Tails(Generic[Real]):
    """Both tails as logarithms, an estimate of the relative error of either probability, and the fault code."""

    logcdf: Real
    logsf: Real
    rel_error: Real
    ifault: Any


@dataclass(frozen=True)
class Gradient(Generic[Real]):
    """A value, and its derivative in the point and in each parameter. Three of them have a last axis over terms."""

    value: Real
    x: Real
    weights: Any
    df: Any
    nc: Any
    sigma: Real
    loc: Real


@dataclass(frozen=True)
class DurbinWatsonResult:
    """The result of `durbin_watson`. It unpacks as (statistic, pvalue)."""

    statistic: float
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


@dataclass(frozen=True)
class SkatOResult(Generic[Real]):
    """The result of `skat_o`. `rho` is the one with the least p-value, and `pvalues` has a last axis over all."""

    pvalue: Real
    log_pvalue: Real
    rho: Real
    pvalues: Any
    ifault: Any


@dataclass
class Summary:
    """What `check_file` found.

    How many rows matched the port, did not, or could not be read; how many matches were far from the truth; how many
    lines of titles and footers were passed over; which other options would make more rows match; and notes on the
    first few lines with numbers that were passed over. Values are graded in units of their last printed digit:
    `as_printed` within half a unit, `one_unit_off` within one and a half, and `worse`. In a two-way table each entry
    counts as a row, and `empty_cells` counts the dashes and the empty cells.
    """

    matches: int = 0
    mismatches: int = 0
    unreadable: int = 0
    far_from_truth: int = 0
    passed_over: int = 0
    advice: str = ""
    notes: tuple[str, ...] = ()
    # These are keywords, so that the fields of Comparison keep their positions.
    as_printed: int = field(default=0, kw_only=True)
    one_unit_off: int = field(default=0, kw_only=True)
    worse: int = field(default=0, kw_only=True)
    empty_cells: int = field(default=0, kw_only=True)

    @property
    def rows(self) -> int:
        return self.matches + self.mismatches + self.unreadable

    def __str__(self) -> str:
        counts = (
            (self.mismatches, "do not"),
            (self.unreadable, "unreadable"),
            (self.far_from_truth, "far from the truth"),
        )
        return f"{self.matches:,} of {self.rows:,} rows match" + "".join(f", {n:,} {what}" for n, what in counts if n)


@dataclass
class Comparison(Summary):
    """What `check_function` found.

    The counts are of the cases that were judged against the reference that `against` names; `not_judged` counts the
    others. `identical` cases match bit for bit: the table if there is one, and otherwise the nearest edition.
    `edition` is None if there is no evidence for one, or if the routine has only one. The last five fields are the
    answers of the report, and `conclusion` joins them.
    """

    identical: int = 0
    edition: str | None = None
    precision: str = "double"
    conclusion: str = ""
    against: str = "edition"
    not_judged: int = 0
    identity: str = ""
    accuracy: str = ""
    invalid_input: str = ""
    change: str = ""
    build: str = ""

    def __str__(self) -> str:
        return f"{super().__str__()}.\n{self.conclusion.removesuffix('.')}"
