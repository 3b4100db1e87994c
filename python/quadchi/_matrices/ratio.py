"""The distribution of a ratio of quadratic forms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calls.inputs import Array, OnFault, Reals, unwrap
from .._forms import engine, sampling
from .._forms.input_errors import FEW_DIGITS, InputErrors
from .._forms.signatures import method_of_p, method_of_x
from .._reduction import steps
from .._reduction.inputs import EPS, MatricesLike
from .._reduction.steps import Eigen, Quadratic
from . import ratio_density, ratio_setup, roots
from .elementwise import elementwise
from .pencil import Pencil

_BLOCK = 2**18  # numbers held at once
# Each quantity above the support, and below it.
_BEYOND_SUPPORT = {"cdf": (1.0, 0.0), "sf": (0.0, 1.0), "logcdf": (0.0, -np.inf), "logsf": (-np.inf, 0.0)}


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
    circular, clip : bool
        As for `QuadForm.from_matrix`. `clip` applies to `B` too.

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
        self,
        A: MatricesLike,
        B: MatricesLike | None = None,
        *,
        mean: ArrayLike | None = None,
        cov: MatricesLike | None = None,
        circular: bool = False,
        clip: bool = False,
    ):
        self._given: dict[str, Any] = ratio_setup.checked(A, B, mean, cov, bool(circular))
        found = ratio_setup.standardise(**self._given, circular=bool(circular), clip=bool(clip))
        self._given |= {name: True for name, chosen in (("circular", circular), ("clip", clip)) if chosen}
        self._a, self._b, self._power, self._x, shares, self._support = found
        self._pencil = Pencil(self._a, self._b, shares, given_exactly=cov is None)
        self._homogeneous = not any(q.linear.any() or q.constant for q in (self._a, self._b))

    # A pickle holds what the constructor was given, so it does not depend on the attributes.
    def __getstate__(self) -> dict[str, Any]:
        return self._given

    def __setstate__(self, state: dict[str, Any]) -> None:
        QuadFormRatio.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<QuadFormRatio of {len(self._given['A'])} variables on {self._support}>"

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return self._support

    def _factors(self, r: Reals) -> tuple[Reals, Reals]:
        """alpha, a power of two, and beta, such that R <= r exactly when alpha a(y) - beta b(y) <= 0.

        With neither much under 1, the smallest eigenvalues cannot underflow. Linear parts can be far larger than the
        matrices, and need the room that meeting halfway leaves.
        """
        fraction, power = np.frexp(r)
        power = np.where(fraction == 0, 0, np.clip(power - self._power, -1800, 1800))
        lift = np.clip(-power, np.minimum(0, 1000 - power), 1000) if self._homogeneous else -power // 2
        return np.ldexp(1.0, lift), np.ldexp(fraction, power + lift)

    def _tail(self, quantity: engine.Quantity, r: Reals) -> tuple[Reals, Array]:
        """The values and their fault codes."""
        low, high = self._support
        limits = _BEYOND_SUPPORT[quantity.name]
        values, codes = np.where(r >= high, *limits), np.zeros(len(r), np.int8)
        inside = np.flatnonzero((r > low) & (r < high))
        alpha, beta = self._factors(r[inside])
        if self._homogeneous and self._pencil.common and len(inside):
            outputs = engine.compute(
                quantity, 0.0, self._commuting(alpha[:, None], beta[:, None]), 1, (float, np.int8, float)
            )
            values[inside], codes[inside], saddles = outputs
        else:
            saddles = np.zeros(len(inside))
            for k, pair in enumerate(zip(alpha.tolist(), beta.tolist(), strict=True)):
                form = self._difference(self._pencil.diagonalise(*pair), *pair)
                values[inside[k]], codes[inside[k]], saddles[k] = engine.compute(quantity, 0.0, form)[:3]
        # Inside the support no tail is exactly 0: round-off has put an eigenvalue on the wrong side.
        codes[inside[(saddles == 0) & (values[inside] == min(limits))]] = FEW_DIGITS
        return values, codes

    def _errors_of_y(self, basis: Eigen) -> tuple[Reals, Reals, Reals]:
        """The shift in that basis, its error, and the error in the variances."""
        x = self._x
        return (
            x.shift @ basis.vectors,
            basis.turned_sizes(x.shift_error + EPS * abs(x.shift)),
            basis.turned(x.variance_error),
        )

    def _commuting(self, alpha: Reals, beta: Reals) -> engine.Form:
        """A batch of differences at once, where they have no linear parts and one basis serves all."""
        assert self._pencil.common
        w, scales = self._pencil.common_values(alpha, beta)
        shift, shift_error, variance_error = self._errors_of_y(self._pencil.common.basis)
        nc = shift**2
        relative = EPS * (1 + len(nc) ** 0.5 / 4) * scales / np.maximum(abs(w), np.maximum(EPS * scales, 5e-324))
        first = relative * (1 + nc) + variance_error / 2 + shift_error * (abs(shift) + shift_error)
        return engine.Form((w, 1.0, nc), errors=InputErrors(first, (relative + variance_error / 2) * nc, 0.0, 0.0, 0.0))

    def _difference(self, basis: Eigen, alpha: float, beta: float) -> engine.Form:
        """alpha times the numerator less beta times the denominator."""
        a, b = self._a, self._b
        q = Quadratic(
            basis.values,
            (alpha * a.linear - beta * b.linear) @ basis.vectors,
            alpha * a.constant - beta * b.constant,
            basis.scales,
            basis.turned_sizes(alpha * a.linear_size + abs(beta) * b.linear_size),
            alpha * a.constant_size + abs(beta) * b.constant_size,
        )
        found = steps.complete_squares(
            len(self._x.mean), basis.values, q, *self._errors_of_y(basis), keep_small=True, doubt_zeros=True
        )
        return engine.Form.of_reduced(found.of_one_form())

    def _log_density(self, r: float) -> tuple[float, int]:
        """With D = alpha a - beta b, the density is alpha 2**-power times D's at 0, times the mean of b where D = 0.

        There alpha a = beta b, so a serves as well. The one that D does not force to be small has no cancellation.
        """
        low, high = self._support
        if not (low <= r <= high and math.isfinite(r)) or low == high:
            return math.inf if r == low == high else -math.inf, 0
        alpha, beta = (factor.item() for factor in self._factors(np.array([r])))
        basis, matrix, sizes = self._pencil.with_lesser(alpha, beta)
        log_factor = math.log(alpha) - self._power * math.log(2)
        by_a = abs(beta) >= alpha
        if by_a:
            log_factor += math.log(alpha) - math.log(abs(beta))
        chosen = self._a if by_a else self._b
        sign = math.copysign(1, beta) if by_a else 1.0
        weight = ratio_density.Weight(
            sign * matrix, sizes, sign * chosen.linear @ basis.vectors, sign * chosen.constant
        )
        if r in (low, high):  # D is semidefinite, but for round-off
            kept = basis.values * (1 if r == low else -1) > 64 * EPS * basis.scales
            basis = basis._replace(values=np.where(kept, basis.values, 0), scales=np.where(kept, basis.scales, 0))
        linear = (alpha * self._a.linear - beta * self._b.linear) @ basis.vectors
        directions = ratio_density.Directions(basis.values, linear, self._x.shift @ basis.vectors)
        find = ratio_density.at_an_end if r in (low, high) else ratio_density.inside
        value, code = find(self._difference(basis, alpha, beta), directions, weight)
        return value + log_factor, code

    def _quantile(self, p: float, upper: bool, log: bool) -> tuple[float, int]:
        low, high = self._support
        if p > (math.log(0.5) if log else 0.5):
            p, upper, log = -math.expm1(p) if log else 1 - p, not upper, False
        log_p = p if log else math.log(p) if p else -math.inf
        if log_p == -math.inf or low == high:
            return high if upper else low, 0
        quantity, sign = (engine.LOGSF, -1) if upper else (engine.LOGCDF, 1)
        means = [np.trace(q.matrix) + self._value(q, self._x.shift) for q in (self._a, self._b)]
        centre = float(np.ldexp(means[0] / means[1], self._power))
        spread = abs(centre) + float(np.ldexp(1 / means[1], self._power))
        r = roots.solve(
            lambda r: sign * (self._tail(quantity, np.array([r]))[0].item() - log_p), low, high, centre, spread
        )
        # Next to an end of the support the point has its digits, although the tail has not.
        near_an_end = min(r - low, high - r) <= 1e-6 * abs(r)
        return r, 0 if near_an_end or math.isnan(r) else self._tail(quantity, np.array([r]))[1].item()

    @staticmethod
    def _value(q: Quadratic, y: Reals) -> Any:
        return ((y @ q.matrix + q.linear) * y).sum(axis=-1) + q.constant

    def _probability(self, quantity: engine.Quantity, x: ArrayLike, workers: int, on_fault: str) -> Any:
        step = _BLOCK // (len(self._x.shift) + 1) if self._homogeneous and self._pencil.common else 1
        return elementwise(quantity.name, {"x": x}, lambda r: self._tail(quantity, r), step, workers, on_fault)

    def _density(self, quantity: str, x: ArrayLike, workers: int, on_fault: str) -> Any:
        def one(r: Reals) -> tuple[float, int]:
            with np.errstate(all="ignore"):
                value, code = self._log_density(r.item())
                return np.exp(value) if quantity == "pdf" else value, code

        return elementwise(quantity, {"x": x}, one, 1, workers, on_fault)

    def _quantiles(self, quantity: str, p: ArrayLike, log: bool, workers: int, on_fault: str) -> Any:
        def one(p: Reals) -> tuple[float, int]:
            return self._quantile(p.item(), quantity == "isf", log)

        return elementwise(quantity, {"p": p}, one, 1, workers, on_fault, log)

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

    @method_of_x
    def pdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The density at x."""
        return self._density("pdf", x, workers, on_fault)

    @method_of_x
    def logpdf(self, x: ArrayLike, *, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The logarithm of the density at x."""
        return self._density("logpdf", x, workers, on_fault)

    @method_of_p
    def ppf(self, p: ArrayLike, *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(R <= x) = p. With `log`, p is the logarithm."""
        return self._quantiles("ppf", p, bool(log), workers, on_fault)

    @method_of_p
    def isf(self, p: ArrayLike, *, log: bool = False, workers: int = 1, on_fault: OnFault = "raise") -> Any:
        """The x with Pr(R > x) = p. With `log`, p is the logarithm."""
        return self._quantiles("isf", p, bool(log), workers, on_fault)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Random draws. `size` is the shape of the result, and `rng` a seed or a generator."""
        shape, generator = () if size is None else sampling.sample_shape(size), sampling.generator(rng)
        draws, n = np.empty(math.prod(shape)), len(self._x.shift)
        for block in np.array_split(draws, draws.size * n // _BLOCK + 1):
            y = self._x.shift + generator.standard_normal((len(block), n))
            block[:] = np.ldexp(self._value(self._a, y) / self._value(self._b, y), self._power)
        return unwrap(np.clip(draws, *self._support).reshape(shape))
