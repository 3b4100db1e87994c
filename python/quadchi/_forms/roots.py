"""Inverts a tail that is known only through its values, as a ratio's is."""

import math
from collections.abc import Callable

_LARGEST = 1.7976931348623157e308


class _Scale:
    """A map of the support onto the whole line, under which the logarithm of a power-law tail is straight."""

    def __init__(self, low: float, high: float, centre: float, spread: float):
        self.low, self.high, self.centre, self.spread = low, high, centre, spread

    def forward(self, x: float) -> float:
        if self.low == -math.inf and self.high == math.inf:
            return math.asinh(max(min((x - self.centre) / self.spread, _LARGEST), -_LARGEST))
        return sum(
            sign * math.log(max(sign * (x - end), 5e-324))
            for sign, end in ((1, self.low), (-1, self.high))
            if math.isfinite(end)
        )

    def back(self, u: float) -> float:
        if self.low == -math.inf and self.high == math.inf:
            return self.centre + self.spread * math.sinh(max(min(u, 710), -710))
        if self.high == math.inf:
            return self.low + math.exp(min(u, 709.78))
        if self.low == -math.inf:
            return self.high - math.exp(min(-u, 709.78))
        odds = math.exp(-abs(u))
        gap = (self.high - self.low) * odds / (1 + odds)
        return self.low + gap if u < 0 else self.high - gap


def solve(rising: Callable[[float], float], low: float, high: float, centre: float, spread: float) -> float:
    """The root in [low, high] of an increasing difference of logarithms, starting from a point in the bulk.

    It steps out until the root is bracketed, and closes in by the Anderson-Bjorck form of false position.
    """
    scale = _Scale(low, high, centre, spread)
    inner_low, inner_high = math.nextafter(low, math.inf), math.nextafter(high, -math.inf)
    a = b = min(max(centre, inner_low), inner_high)
    fa = fb = rising(a)
    for power in range(13):
        if not fa * fb > 0:
            break
        a, fa = b, fb
        b = min(max(scale.back(scale.forward(a) - math.copysign(2.0**power, fa)), inner_low), inner_high)
        fb = rising(b)
    if fa * fb > 0:
        return low if fb > 0 else high

    best = min((abs(fa), a), (abs(fb), b))
    for step in range(400):
        if math.isnan(fa + fb) and not math.isinf(fa):
            return math.nan
        if best[0] <= 2e-15 or math.nextafter(a, b) == b:
            break
        share = fb / (fb - fa) if math.isfinite(fa + fb) and step % 8 != 7 else 0.5
        ua, ub = scale.forward(a), scale.forward(b)
        x = scale.back(ub + share * (ua - ub)) if abs(ua - ub) > 1e-3 else b + share * (a - b)
        inside = sorted((math.nextafter(a, b), math.nextafter(b, a)))
        x = min(max(x, inside[0]), inside[1])
        fx = rising(x)
        best = min(best, (abs(fx), x))
        if fx * fb > 0:
            fa *= 1 - fx / fb if abs(fx) < abs(fb) < math.inf else 0.5
        else:
            a, fa = b, fb
        b, fb = x, fx
    return best[1]
