"""The distribution as an object."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Generic, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import refusal
from .._calls.inputs import (
    Array,
    OnFault,
    Points,
    Reals,
    TermsLike,
    Vector,
    check_on_fault,
    numeric,
    require,
    thread_count,
)
from .._calls.rows import Ragged
from .._reduction import stacks
from .._reduction.inputs import MatricesLike
from .._reduction.reduced import ExactZeros
from .._results import Gradient, Real, Tails
from . import engine, gradients, sampling, scipy_bridge
from .input_errors import unpickled_errors
from .signatures import method_of_p, method_of_x

_ARGUMENTS = (*engine.TERMS, "sigma", "loc")


def _frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def _as_real(value: Any) -> Any:
    return _frozen(value) if type(value) is np.ndarray else float(value)


def _private_copy(name: str, value: Any) -> Any:
    """A float, a read-only array, or read-only rows if their lengths differ."""
    if type(value) is not Ragged:
        return _frozen(np.array(value, np.float64)) if type(value) is np.ndarray else value
    flat, lengths = value.take(slice(None))
    if lengths.min() == lengths.max():
        return _frozen(flat).reshape(len(lengths), lengths[0])
    ends = lengths.cumsum().tolist()
    return Ragged("QuadForm", name, tuple(map(_frozen(flat).__getitem__, map(slice, [0, *ends], ends))))


class QuadForm(Generic[Real]):
    """The distribution of Q = sum weights[j] chi2(df[j], nc[j]) + sigma Z + loc.

    The arguments are those of `quadchi.sf`, and are copied. They may describe a batch of forms. One form is checked
    here; a batch is checked by each method, so that ``on_fault`` can pass over its bad forms.

    Examples
    --------
    >>> Q = QuadForm([6, 3, 1])
    >>> Q.mean(), Q.var()
    (10.0, 92.0)
    >>> round(Q.isf(Q.sf(200)), 9)
    200.0
    """

    __module__ = "quadchi"

    # fmt: off
    @overload
    def __init__(self: QuadForm[float], weights: Vector, df: Vector = 1, nc: Vector = 0,
                 sigma: float = 0, loc: float = 0): ...
    @overload
    def __init__(self: QuadForm[Reals], weights: Sequence[Sequence[float]] | Sequence[Array], df: TermsLike = 1,
                 nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0): ...
    @overload
    def __init__(self: QuadForm[Any], weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0,
                 sigma: ArrayLike = 0, loc: ArrayLike = 0): ...
    # fmt: on
    def __init__(
        self, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0
    ):
        given = engine.Form((weights, df, nc), (sigma, loc, 0.0))
        batch = given.batch("QuadForm")
        if not batch.shape:
            engine.support("QuadForm", given)  # raises if the form is not valid
        weights, df, nc, sigma, loc = map(_private_copy, _ARGUMENTS, (*batch.terms.given, *batch.scalars))
        self._form = engine.Form((weights, df, nc), (sigma, loc, 0.0))

    @classmethod
    def from_matrix(
        cls,
        A: MatricesLike,
        b: MatricesLike | None = None,
        c: ArrayLike = 0,
        *,
        mean: MatricesLike | None = None,
        cov: MatricesLike | None = None,
        circular: bool = False,
        clip: bool = False,
        workers: int = 1,
        on_fault: OnFault = "raise",
    ) -> Self:
        """The distribution of x'Ax + b'x + c for x ~ N(mean, cov).

        Leading axes broadcast, as in ``np.linalg.eigh``, and give a batch of forms. So does a list of matrices of
        different sizes. ``tails(x).rel_error`` includes the error of this step.

        Parameters
        ----------
        A : array_like or sparse matrix, shape (..., n, n)
            Only its symmetric part counts. So for weights that are the eigenvalues of a product U @ G, as in robust
            likelihood-ratio tests, call ``from_matrix(U, cov=G)``. ``from_matrix(U @ G)`` is another distribution.
        b : array_like, shape (..., n), optional
        c : array_like
        mean : array_like, shape (..., n), optional
            The default is zero.
        cov : array_like or sparse matrix, shape (..., n, n), optional
            Symmetric positive semidefinite, to within rounding to six digits. A vector is the variances. The default
            is the identity.
        circular : bool
            x is a circularly symmetric complex normal, and the form is Re(x^H A x + b^H x) + c.
        clip : bool
            Set the negative eigenvalues of the correlation matrix to zero, whatever their size.
        workers : int
            Threads for a batch; -1 uses every core.
        on_fault : {"raise", "warn", "ignore"}
            With "warn" or "ignore", a form whose matrices are not valid gets NaN weights, and the rest stand.

        Examples
        --------
        >>> QuadForm.from_matrix([[2, 0], [0, 0]], b=[0, 3], mean=[1, 1])
        QuadForm([2.], df=[1.], nc=[1.], sigma=3., loc=3.)
        """
        check_on_fault("from_matrix", on_fault)
        threads = thread_count("from_matrix", workers)
        found, failure = stacks.reduce(A, b, c, mean, cov, bool(circular), bool(clip), threads)
        self = cls.__new__(cls)
        self._form = engine.Form(*found)
        if failure:
            failure.report(self, on_fault)
        return self

    def to_scipy(self) -> Any:
        """This distribution as a ``scipy.stats`` random variable, for SciPy's plots, truncation and mixtures.

        It needs SciPy 1.16 or later, and one form that has no point mass.

        Examples
        --------
        >>> from scipy import stats
        >>> X = QuadForm([1, 1]).to_scipy()
        >>> round(float(stats.truncate(X, lb=4).ccdf(6)), 8)
        0.36787944
        """
        low, high = engine.support("to_scipy", self._form)
        if np.ndim(low) or low == high or not (self.sigma or np.any((np.asarray(self.weights) != 0) * self.df)):
            raise refusal("to_scipy", "SciPy needs one continuous distribution, not a batch or a point mass.")
        return scipy_bridge.random_variable(self, self._form)

    def _term_attribute(self, name: str) -> Any:
        batch = self._form.batch("QuadForm")
        rows = batch.terms.rows[name]
        if isinstance(rows, Ragged):
            return tuple(map(_frozen, rows.given))
        if rows.given.ndim:
            return _frozen(rows.given)
        return _frozen(np.full(() if batch.shape else batch.terms.lengths, rows.given, np.float64))

    @property
    def weights(self) -> Any:
        """The weights, read-only."""
        return self._term_attribute("weights")

    @property
    def df(self) -> Any:
        """The degrees of freedom, read-only."""
        return self._term_attribute("df")

    @property
    def nc(self) -> Any:
        """The non-centralities, read-only."""
        return self._term_attribute("nc")

    @property
    def sigma(self) -> Any:
        """The standard deviation of the normal term."""
        return _as_real(self._form.constants[0])

    @property
    def loc(self) -> Any:
        """The constant."""
        return _as_real(self._form.constants[1])

    def _arguments(self) -> tuple[Any, ...]:
        return self.weights, self.df, self.nc, self.sigma, self.loc

    def __repr__(self) -> str:
        shown = (
            f"<{len(value):,} forms>"
            if isinstance(value, tuple)
            else np.array2string(np.asarray(value), separator=", ", threshold=20)
            for value in self._arguments()
        )
        return "QuadForm({}, df={}, nc={}, sigma={}, loc={})".format(*shown)

    # A pickle is a call of the public constructor and a few named numbers, so it does not depend on the attributes.
    def __reduce__(self) -> tuple[Any, ...]:
        form, arguments = self._form, self._arguments()
        state = {"loc_low": form.constants[2]}
        if form.errors:
            state["errors"], state["zeros"] = form.errors._asdict(), form.zeros._asdict()
            if isinstance(form.terms[0], np.ndarray) and form.terms[0].ndim == 1 and np.isnan(form.terms[0]).any():
                arguments, state["failed"] = ([],), True  # the constructor would refuse it
        return type(self), arguments, state

    def __setstate__(self, state: dict[str, Any]) -> None:
        terms = (np.full(1, np.nan), 1.0, 0.0) if "failed" in state else self._form.terms
        errors = unpickled_errors(state["errors"]) if "errors" in state else None
        zeros = ExactZeros(**state.get("zeros", {}))
        self._form = engine.Form(terms, (*self._form.constants[:2], state["loc_low"]), errors, zeros)

    @method_of_x
    def cdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(Q <= x)."""
        return engine.evaluate(engine.CDF, x, self._form, workers, on_fault)

    @method_of_x
    def sf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(Q > x)."""
        return engine.evaluate(engine.SF, x, self._form, workers, on_fault)

    @method_of_x
    def logcdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(Q <= x)."""
        return engine.evaluate(engine.LOGCDF, x, self._form, workers, on_fault)

    @method_of_x
    def logsf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(Q > x)."""
        return engine.evaluate(engine.LOGSF, x, self._form, workers, on_fault)

    @method_of_x
    def pdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The density at x."""
        return engine.evaluate(engine.PDF, x, self._form, workers, on_fault)

    @method_of_x
    def logpdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The logarithm of the density at x."""
        return engine.evaluate(engine.LOGPDF, x, self._form, workers, on_fault)

    @method_of_p
    def ppf(self, p: ArrayLike, *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(Q <= x) = p. With `log`, p is the logarithm."""
        return engine.evaluate(engine.PPF_OF_LOG if log else engine.PPF, p, self._form, workers, on_fault)

    @method_of_p
    def isf(self, p: ArrayLike, *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(Q > x) = p. With `log`, p is the logarithm."""
        return engine.evaluate(engine.ISF_OF_LOG if log else engine.ISF, p, self._form, workers, on_fault)

    @overload
    def tails(self, x: float, *, workers: int = 1, on_fault: OnFault = "raise") -> Tails[Real]: ...
    @overload
    def tails(self, x: Points, *, workers: int = 1, on_fault: OnFault = "raise") -> Tails[Reals]: ...
    @overload
    def tails(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Tails: ...
    def tails(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Tails:
        """Both tails from one integral.

        Returns
        -------
        result
            ``.logcdf``, ``.logsf``, ``.ifault``, and ``.rel_error``: a cautious estimate of the relative error of
            either probability, which is the absolute error of its logarithm.

        Examples
        --------
        >>> tails = QuadForm([6, 3, 1]).tails(200)
        >>> round(tails.logsf, 10), tails.rel_error < 1e-13
        (-18.2179172539, True)
        """
        return engine.tails(x, self._form, workers, on_fault)

    # fmt: off
    @overload
    def gradient(self, x: float, of: gradients.Of = "logsf", *, workers: int = 1,
                 on_fault: OnFault = "raise") -> Gradient[Real]: ...
    @overload
    def gradient(self, x: ArrayLike, of: gradients.Of = "logsf", *, workers: int = 1,
                 on_fault: OnFault = "raise") -> Gradient: ...
    # fmt: on
    def gradient(
        self, x: ArrayLike, of: gradients.Of = "logsf", *, workers: int = 1, on_fault: OnFault = "raise"
    ) -> Gradient:
        """The derivatives of "cdf", "sf", "logcdf", "logsf" or "logpdf" at x.

        Returns
        -------
        result
            ``.value``, and the derivatives ``.x``, ``.weights``, ``.df``, ``.nc``, ``.sigma`` and ``.loc``. The last
            axis of ``.weights``, ``.df`` and ``.nc`` runs over terms, and is padded with zeros in a ragged batch.

        Examples
        --------
        >>> found = QuadForm([2], df=2).gradient(12)  # logsf is -x / (2 w)
        >>> round(found.value, 12), round(found.x, 12), found.weights.round(12)
        (-3.0, -0.25, array([1.5]))
        """
        return gradients.gradient(x, of, self._form, workers, on_fault)

    @method_of_x
    def mean_above(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """E(Q | Q > x), also where that probability underflows. It is NaN where Q cannot be above x."""
        return engine.evaluate(engine.MEAN_ABOVE, x, self._form, workers, on_fault)

    @method_of_x
    def mean_below(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """E(Q | Q <= x), also where that probability underflows. It is NaN where Q cannot be that low."""
        return engine.evaluate(engine.MEAN_BELOW, x, self._form, workers, on_fault)

    def interval(
        self, confidence: ArrayLike = 0.95, *, workers: int = 1, on_fault: OnFault = "raise"
    ) -> tuple[Any, Any]:
        """The ends of the interval that holds `confidence` and leaves equal tails."""
        level = numeric("interval", "confidence", confidence)
        require("interval", "confidence", level, ~((level < 0) | (level > 1)), "must be from 0 to 1")
        tail = (1 - level.astype(np.float64)) / 2
        return self.ppf(tail, workers=workers, on_fault=on_fault), self.isf(tail, workers=workers, on_fault=on_fault)

    def support(self) -> tuple[Real, Real]:
        """The least and the greatest possible value."""
        return engine.support("support", self._form)

    def _statistic(self, routine: str, name: str) -> Real:
        return getattr(engine.statistics(routine, self._form), name)  # type: ignore[no-any-return]

    def mean(self) -> Real:
        """The mean."""
        return self._statistic("mean", "mean")

    def median(self, *, workers: int = 1, on_fault: OnFault = "raise") -> Real:
        """The median."""
        return engine.evaluate(engine.MEDIAN, 0.5, self._form, workers, on_fault)  # type: ignore[no-any-return]

    def moment(self, order: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """E(Q**order), for a whole order from 0 to 200."""
        return engine.evaluate(engine.MOMENTS["raw"], order, self._form, workers, on_fault)

    def var(self) -> Real:
        """The variance."""
        return self._statistic("var", "variance")

    def std(self) -> Real:
        """The standard deviation, also where the variance overflows."""
        return self._statistic("std", "std")

    def stats(self, moments: str = "mv") -> Any:
        """The mean ("m"), variance ("v"), skewness ("s") and excess kurtosis ("k"), always in that order.

        One letter gives one value, and more give a tuple, as in SciPy.
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise refusal("stats", f'moments={moments!r} must be made of the letters "mvsk".')
        found = engine.statistics("stats", self._form)
        values = found.mean, found.variance, found.skewness, found.kurtosis
        chosen = tuple(value for letter, value in zip("mvsk", values, strict=True) if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Random draws.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. For a batch it must end with the batch's shape. The default is one draw a form.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        """
        return sampling.sample(self._form, size, rng)
