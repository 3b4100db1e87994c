"""The distribution of a ratio of quadratic forms."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calls.errors import refusal
from .._calls.inputs import OnFault, Reals, unwrap
from .._forms import engine, sampling
from .._forms.signatures import method_of_p, method_of_x
from .._reduction import normal
from .._reduction.inputs import EPS, as_matrix, indefinite, precision, representable, slack, symmetric
from .._reduction.normal import Quadratic
from . import roots
from .elementwise import elementwise
from .pencil import Pencil, ratio_range

_NAME = "QuadFormRatio"
_BLOCK = 2**18  # numbers held at once
# Each quantity above the support, and below it.
_BEYOND_SUPPORT = {"cdf": (1.0, 0.0), "sf": (0.0, 1.0), "logcdf": (0.0, -np.inf), "logsf": (-np.inf, 0.0)}


def _bordered(q: Quadratic) -> tuple[Reals, float]:
    """The matrix of the quadratic as a form in (y, 1), and its noise."""
    half = q.linear[:, None] / 2
    matrix = np.block([[q.matrix, half], [half.T, np.full((1, 1), q.constant)]])
    return matrix, q.eigenvalue_noise + q.linear_noise + q.constant_noise


def _normalised(q: Quadratic) -> tuple[Quadratic, int]:
    """The quadratic at about unit size, and the power of two that was taken out."""
    power = math.frexp(abs(q.matrix).max(initial=0) or abs(_bordered(q)[0]).max())[1]
    return Quadratic(*(np.ldexp(part, -power) for part in vars(q).values())), power


def _quadratics(x: normal.Normal, a: Reals, b: Reals) -> tuple[Quadratic, Quadratic, Reals]:
    """The numerator and the denominator in y, and the mean of y."""
    zero = np.zeros(len(a))
    denominator = x.quadratic(b, zero)
    if normal.norm(denominator.linear) > denominator.linear_noise:
        # Measure y from the denominator's minimum, so that a huge r multiplies no round-off in its linear part.
        x = x.moved(np.asarray(np.linalg.lstsq(denominator.matrix, -denominator.linear / 2, rcond=1e-10)[0]))
        denominator = x.quadratic(b, zero)
    numerator = x.quadratic(a, zero)
    if not (x.keeps_the_mean(numerator, a, zero) and x.keeps_the_mean(denominator, b, zero)):
        x = x.about_mean()
        numerator, denominator = x.quadratic(a, zero), x.quadratic(b, zero)

    def cleaned(q: Quadratic) -> Quadratic:
        if normal.norm(q.linear) <= q.linear_noise:
            q = replace(q, linear=np.zeros_like(q.linear), linear_noise=0.0)
        return replace(q, constant=0.0, constant_noise=0.0) if abs(q.constant) <= q.constant_noise else q

    return cleaned(numerator), cleaned(denominator), x.shift


class QuadFormRatio:
    """The distribution of R = x'Ax / x'Bx for x ~ N(mean, cov).

    Parameters
    ----------
    A : array_like, shape (n, n)
        Need not be symmetric.
    B : array_like, shape (n, n), optional
        Positive semidefinite, and not zero wherever x can be. The default is the identity.
    mean : array_like, shape (n,), optional
        The default is zero.
    cov : array_like, shape (n, n), optional
        Symmetric positive semidefinite; it may be singular. The default is the identity.

    Examples
    --------
    An F statistic on 2 and 4 degrees of freedom:

    >>> import numpy as np
    >>> F = QuadFormRatio(np.diag([1, 1, 0, 0, 0, 0]) / 2, np.diag([0, 0, 1, 1, 1, 1]) / 4)
    >>> round(F.sf(18), 12), round(F.isf(0.01), 9), F.support()
    (0.01, 18.0, (0.0, inf))
    """

    __module__ = "quadchi"

    def __init__(
        self, A: ArrayLike, B: ArrayLike | None = None, *, mean: ArrayLike | None = None, cov: ArrayLike | None = None
    ):
        a = symmetric(as_matrix(_NAME, "A", A))
        b = np.eye(len(a)) if B is None else symmetric(as_matrix(_NAME, "B", B, len(a)))
        with representable(_NAME):
            if B is not None:
                values = np.linalg.eigvalsh(b)
                if values[0] < -slack(len(b), precision(B)) * values[-1]:
                    raise indefinite(_NAME, "B", values)
                if values[0] < -4 * len(b) * EPS * values[-1]:  # what the slack let through counts as zero
                    values, vectors = np.linalg.eigh(b)
                    b = symmetric(vectors * np.where(values > -2 * values[0], values, 0) @ vectors.T)
            self._set_up(*_quadratics(normal.normal(_NAME, len(a), mean, cov), a, b))
        self._given = tuple(None if part is None else np.array(part) for part in (A, B, mean, cov))

    def _set_up(self, numerator: Quadratic, denominator: Quadratic, shift: Reals) -> None:
        matrix, noise = _bordered(denominator)
        if abs(matrix).max() <= noise:
            raise refusal(_NAME, "x'Bx is zero wherever x can be: B vanishes on mean and on the range of cov.")
        (self._a, a_power), (self._b, b_power) = _normalised(numerator), _normalised(denominator)
        self._power, self._shift = a_power - b_power, shift
        self._pencil = Pencil(self._a, self._b, shift)
        self._homogeneous = not any(q.linear.any() or q.constant for q in (self._a, self._b))
        low, high = np.ldexp(ratio_range(*_bordered(self._a), *_bordered(self._b)), self._power).tolist()
        self._support: tuple[float, float] = low, high

    # A pickle holds what the constructor was given, so it does not depend on the attributes.
    def __getstate__(self) -> dict[str, Any]:
        return dict(zip(("A", "B", "mean", "cov"), self._given, strict=True))

    def __setstate__(self, state: dict[str, Any]) -> None:
        QuadFormRatio.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<QuadFormRatio of {len(np.asarray(self._given[0]))} variables on {self._support}>"

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return self._support

    def _tail(self, quantity: engine.Quantity, r: Reals) -> Reals:
        """R <= r exactly when x'(A - rB)x <= 0."""
        low, high = self._support
        values = np.where(r >= high, *_BEYOND_SUPPORT[quantity.name])
        inside = np.flatnonzero((r > low) & (r < high))
        # beta/alpha is r in the matrices' units. With neither much under 1, the smallest eigenvalues cannot
        # underflow. Linear parts can be far larger than the matrices, and need the room that meeting halfway leaves.
        fraction, power = np.frexp(r[inside])
        power = np.where(fraction == 0, 0, np.clip(power - self._power, -1800, 1800))
        lift = np.clip(-power, np.minimum(0, 1010 - power), 1010) if self._homogeneous else -power // 2
        alpha, beta = np.ldexp(1.0, lift), np.ldexp(fraction, power + lift)
        if self._homogeneous and self._pencil.common:
            a, b, shift = self._pencil.common[:3]
            w = alpha[:, None] * a - beta[:, None] * b
            values[inside] = engine.evaluate(quantity, 0.0, engine.Form((w, 1, shift**2)), 1, "ignore")
        else:
            for i, pair in zip(inside, zip(alpha.tolist(), beta.tolist(), strict=True), strict=True):
                values[i] = engine.evaluate(quantity, 0.0, self._difference(*pair), 1, "ignore")
        return values

    def _difference(self, alpha: float, beta: float) -> engine.Form:
        """alpha times the numerator less beta times the denominator."""
        a, b = self._a, self._b
        w, shift, linear = self._pencil.diagonalise(alpha, beta)
        if self._homogeneous:
            return engine.Form((w, 1, shift**2))
        w, nc, sigma, loc, loc_low = normal.independent_terms(
            w,
            shift,
            linear,
            alpha * a.constant - beta * b.constant,
            alpha * a.linear_noise + abs(beta) * b.linear_noise,
            alpha * a.constant_noise + abs(beta) * b.constant_noise,
        )
        return engine.Form((w, 1, nc), (sigma, loc, loc_low))

    def _quantile(self, p: float, upper: bool) -> float:
        low, high = self._support
        if p > 0.5:
            p, upper = 1 - p, not upper
        if p == 0 or low == high:
            return high if upper else low
        quantity, sign, log_p = (engine.LOGSF, -1, math.log(p)) if upper else (engine.LOGCDF, 1, math.log(p))
        means = [np.trace(q.matrix) + self._value(q, self._shift) for q in (self._a, self._b)]
        centre = float(np.ldexp(means[0] / means[1], self._power))
        spread = abs(centre) + float(np.ldexp(1 / means[1], self._power))
        return roots.solve(
            lambda r: sign * (self._tail(quantity, np.array([r])).item() - log_p), low, high, centre, spread
        )

    @staticmethod
    def _value(q: Quadratic, y: Reals) -> Any:
        return ((y @ q.matrix + q.linear) * y).sum(axis=-1) + q.constant

    def _probability(self, quantity: engine.Quantity, x: ArrayLike, workers: int, on_fault: str) -> Any:
        step = _BLOCK // (len(self._shift) + 1) if self._homogeneous and self._pencil.common else 1
        return elementwise(quantity.name, {"x": x}, lambda r: self._tail(quantity, r), step, workers, on_fault)

    def _quantiles(self, quantity: str, p: ArrayLike, workers: int, on_fault: str) -> Any:
        def one(p: Reals) -> float:
            return self._quantile(p.item(), quantity == "isf")

        return elementwise(quantity, {"p": p}, one, 1, workers, on_fault)

    @method_of_x
    def cdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(R <= x)."""
        return self._probability(engine.CDF, x, workers, on_fault)

    @method_of_x
    def sf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """Pr(R > x)."""
        return self._probability(engine.SF, x, workers, on_fault)

    @method_of_x
    def logcdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(R <= x)."""
        return self._probability(engine.LOGCDF, x, workers, on_fault)

    @method_of_x
    def logsf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """ln Pr(R > x)."""
        return self._probability(engine.LOGSF, x, workers, on_fault)

    @method_of_p
    def ppf(self, p: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(R <= x) = p."""
        return self._quantiles("ppf", p, workers, on_fault)

    @method_of_p
    def isf(self, p: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(R > x) = p."""
        return self._quantiles("isf", p, workers, on_fault)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Random draws. `size` is the shape of the result, and `rng` a seed or a generator."""
        shape, generator = () if size is None else sampling.sample_shape(size), sampling.generator(rng)
        draws, n = np.empty(math.prod(shape)), len(self._shift)
        for block in np.array_split(draws, draws.size * n // _BLOCK + 1):
            y = self._shift + generator.standard_normal((len(block), n))
            block[:] = np.ldexp(self._value(self._a, y) / self._value(self._b, y), self._power)
        return unwrap(np.clip(draws, *self._support).reshape(shape))
