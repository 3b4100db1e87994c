"""Sums that must not round, because their terms cancel."""

from fractions import Fraction

from .._calls.inputs import Reals


def split_sum(constants: list[float], a: Reals, b: Reals) -> tuple[float, float]:
    """sum(constants) + a @ b without round-off: the nearest double, and what that leaves."""
    exact = sum(map(Fraction, constants), Fraction()) + sum(
        Fraction(x) * Fraction(y) for x, y in zip(a.tolist(), b.tolist(), strict=True) if y
    )
    high = float(exact)
    return high, float(exact - Fraction(high))
