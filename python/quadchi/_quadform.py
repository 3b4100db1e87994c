"""The distribution as an object."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _engine, _faults, _normal, _sampling, _scipy
from ._errors import refusal
from ._functions import TermsLike
from ._inputs import Array, OnFault, check_on_fault, numeric, require
from ._results import Tails, unwrap
from ._terms import Dense, Terms


def _frozen_copy(array: Array) -> Array:
    copy = np.array(array, np.float64)
    copy.flags.writeable = False
    return copy


def _kept(terms: Terms) -> Any:
    """A private copy of a term argument: an array, or a tuple of vectors if their lengths differ."""
    if isinstance(terms, Dense):
        return _frozen_copy(terms.given)
    rows = tuple(_frozen_copy(row) for _, row in terms.blocks())
    return rows if terms.lengths.min() != terms.lengths.max() else _frozen_copy(np.stack(rows))


class QuadForm:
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

    def __init__(
        self, weights: TermsLike, df: TermsLike = 1, nc: TermsLike = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0
    ):
        batch = _engine.prepare("QuadForm", np.nan, (weights, df, nc, sigma, loc, 0.0))
        if not batch.shape:
            _faults.report(batch, _engine.compute(batch, "cdf", 1)[0], None, "raise")
        weights, df, nc = map(_kept, batch.terms.values())
        if not batch.shape:
            weights, df, nc = (_frozen_copy(np.broadcast_to(v, int(batch.lengths))) for v in (weights, df, nc))
        sigma, loc = (unwrap(_frozen_copy(batch.scalars[name])) for name in ("sigma", "loc"))
        self._form: _engine.Form = (weights, df, nc, sigma, loc, 0.0)

    @classmethod
    def from_matrix(
        cls,
        A: ArrayLike,
        b: ArrayLike | None = None,
        c: float = 0,
        *,
        mean: ArrayLike | None = None,
        cov: ArrayLike | None = None,
    ) -> Self:
        """The distribution of x'Ax + b'x + c for x ~ N(mean, cov).

        An eigenvalue within 4 n eps of the size of the matrix product it comes from counts as zero, and directions
        in which the form is only linear become the normal term.

        Parameters
        ----------
        A : array_like, shape (n, n)
            Need not be symmetric.
        b : array_like, shape (n,), optional
        c : float
        mean : array_like, shape (n,), optional
            The default is zero.
        cov : array_like, shape (n, n), optional
            Symmetric positive semidefinite; it may be singular. The default is the identity.

        Examples
        --------
        >>> QuadForm.from_matrix([[2, 0], [0, 0]], b=[0, 3], mean=[1, 1])
        QuadForm([2.], df=[1.], nc=[1.], sigma=3., loc=3.)
        """
        weights, nc, sigma, loc, loc_low = _normal.reduce("from_matrix", A, b, c, mean, cov)
        form = cls(weights, 1, nc, sigma, loc)
        form.__setstate__({"loc_low": loc_low})
        return form

    def to_scipy(self) -> Any:
        """This distribution as a ``scipy.stats`` random variable, for SciPy's plots, truncation and mixtures.

        It needs SciPy 1.16 or later, and one form that is not a point mass.

        Examples
        --------
        >>> from scipy import stats
        >>> X = QuadForm([1, 1]).to_scipy()
        >>> round(float(stats.truncate(X, lb=4).ccdf(6)), 8)
        0.36787944
        """
        low, high = self.support()
        if np.ndim(low) or low == high:
            raise refusal("to_scipy", "SciPy needs one continuous distribution, not a batch or a point mass.")
        return _scipy.random_variable(self)

    @property
    def weights(self) -> Any:
        """The weights, read-only."""
        return self._form[0]

    @property
    def df(self) -> Any:
        """The degrees of freedom, read-only."""
        return self._form[1]

    @property
    def nc(self) -> Any:
        """The non-centralities, read-only."""
        return self._form[2]

    @property
    def sigma(self) -> Any:
        """The standard deviation of the normal term."""
        return self._form[3]

    @property
    def loc(self) -> Any:
        """The constant."""
        return self._form[4]

    def __repr__(self) -> str:
        shown = (
            f"<{len(value):,} forms>"
            if isinstance(value, tuple)
            else np.array2string(np.asarray(value), separator=", ", threshold=20)
            for value in self._form[:5]
        )
        return "QuadForm({}, df={}, nc={}, sigma={}, loc={})".format(*shown)

    # A pickle is a call of the public constructor and one number, so it does not depend on the attributes.
    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._form[:5], {"loc_low": self._form[5]}

    def __setstate__(self, state: dict[str, float]) -> None:
        self._form = (*self._form[:5], state["loc_low"])

    def cdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(Q <= x)."""
        return _engine.evaluate("cdf", x, self._form, workers, on_fault)

    def sf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(Q > x)."""
        return _engine.evaluate("sf", x, self._form, workers, on_fault)

    def logcdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(Q <= x)."""
        return _engine.evaluate("logcdf", x, self._form, workers, on_fault)

    def logsf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(Q > x)."""
        return _engine.evaluate("logsf", x, self._form, workers, on_fault)

    def pdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The density at x."""
        return _engine.evaluate("pdf", x, self._form, workers, on_fault)

    def logpdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The logarithm of the density at x."""
        return _engine.evaluate("logpdf", x, self._form, workers, on_fault)

    def ppf(self, p: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(Q <= x) = p."""
        return _engine.evaluate("ppf", p, self._form, workers, on_fault)

    def isf(self, p: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(Q > x) = p."""
        return _engine.evaluate("isf", p, self._form, workers, on_fault)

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
        check_on_fault("tails", on_fault)
        batch = _engine.prepare("tails", x, self._form)
        codes, logcdf, logsf, rel_error = _engine.compute(batch, "tails", 3, workers)
        result = Tails(unwrap(logcdf), unwrap(logsf), unwrap(rel_error), unwrap(codes))
        _faults.report(batch, codes, result, on_fault)
        return result

    def interval(
        self, confidence: ArrayLike = 0.95, *, workers: int = 1, on_fault: OnFault = "raise"
    ) -> tuple[Any, Any]:
        """The ends of the interval that holds `confidence` and leaves equal tails."""
        level = numeric("interval", "confidence", confidence)
        require("interval", "confidence", level, ~((level < 0) | (level > 1)), "must be from 0 to 1")
        tail = (1 - level.astype(np.float64)) / 2
        return self.ppf(tail, workers=workers, on_fault=on_fault), self.isf(tail, workers=workers, on_fault=on_fault)

    def _describe(self, routine: str, quantity: str, outputs: int) -> list[Any]:
        batch = _engine.prepare(routine, 0.0, self._form)
        codes, *values = _engine.compute(batch, quantity, outputs)
        _faults.report(batch, codes, None, "raise")
        return [unwrap(value) for value in values]

    def support(self) -> tuple[Any, Any]:
        """The least and the greatest possible value."""
        low, high = self._describe("support", "support", 2)
        return low, high

    def mean(self) -> Any:
        """The mean."""
        return self._describe("mean", "moments", 1)[0]

    def var(self) -> Any:
        """The variance."""
        return self._describe("var", "moments", 2)[1]

    def std(self) -> Any:
        """The standard deviation, also where the variance overflows."""
        return self._describe("std", "moments", 5)[4]

    def stats(self, moments: str = "mv") -> Any:
        """The mean ("m"), variance ("v"), skewness ("s") and excess kurtosis ("k"), always in that order.

        One letter gives one value, and more give a tuple, as in SciPy.
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise refusal("stats", f'moments={moments!r} must be made of the letters "mvsk".')
        values = self._describe("stats", "moments", 4)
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
        low, high = self._describe("rvs", "support", 2)
        batch = _engine.prepare("rvs", 0.0, self._form)
        shape = batch.shape if size is None else _sampling.sample_shape(size)
        leading = shape[: len(shape) - len(batch.shape)]
        if leading + batch.shape != shape:
            raise refusal("rvs", f"size={size!r} must end with the shape of the batch, {batch.shape}.")
        generator = _sampling.generator(rng)
        draws = np.empty((math.prod(leading), batch.size))
        for element in range(batch.size):
            one = batch.element(element)
            w, df, nc = np.broadcast_arrays(*(np.atleast_1d(one[name]) for name in batch.terms))
            constant = [float(one["loc"]), float(one["loc_low"])]
            draws[:, element] = _sampling.draw(len(draws), w, df, nc, float(one["sigma"]), constant, generator)
        return unwrap(np.asarray(np.clip(draws.reshape(shape), low, high)))
