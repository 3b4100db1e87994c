"""The one table from (routine, fault code) to a class and a message, and the reporting of faults."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._batch import Batch
from ._errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError
from ._inputs import Array, label

# A classic routine's arithmetic overflowed or underflowed: no source has a code for that, so it always raises.
OUT_OF_RANGE = 99

# An argument, a test that picks its bad values, and what is asked of it.
_Rule = tuple[str, Callable[[Any], Any], str]


@dataclass(frozen=True)
class _Fault:
    kind: type[QuadChiError] | type[AccuracyWarning]
    text: str = ""  # may name scalar arguments in braces
    rules: tuple[_Rule, ...] = ()  # the first one broken gives the message, in place of text
    hidden: bool = False  # the source has no such code, so ifault stays 0


def _invalid(*rules: _Rule, otherwise: str = "") -> _Fault:
    return _Fault(InvalidArgumentError, otherwise, rules)


def _failed(text: str) -> _Fault:
    return _Fault(ConvergenceError, text)


def _usable(text: str, hidden: bool = False) -> _Fault:
    return _Fault(AccuracyWarning, text, hidden=hidden)


def _positive(name: str) -> _Rule:
    return name, lambda v: v <= 0, "must be positive"


def _finite(name: str) -> _Rule:
    return name, lambda v: ~np.isfinite(v), "must be finite"


def _not_negative(name: str) -> _Rule:
    return name, lambda v: v < 0, "must not be negative"


def _out_of_range(text: str) -> _Fault:
    return _invalid(otherwise=f"the published arithmetic cannot represent this case. {text}")


_SOURCES = {
    "qf": "AS 155",
    "ppchi2": "AS 91",
    "gamain": "AS 32",
    "gauinv": "AS 70",
    "alogam": "ACM 291",
    "ruben": "AS 204",
    "pan": "AS 153",
}

# The argument by which a message locates an element.
_POINTS = {"gamain": "x", "g01ep": "d"}  # otherwise the first of c, p and x that the routine has

_ENGINE = "engine"
_RUBEN_LIMIT = "the series did not reach eps={eps} in maxit={maxit} terms"
_RUBEN_ADVICE = "Raise maxit, loosen eps, set mode=1, or use quadchi.cdf."

_TABLE: dict[tuple[str, int], _Fault] = {
    ("qf", 1): _failed("acc={acc} needs more than lim={lim} terms. Raise lim, loosen acc, or use quadchi.cdf."),
    ("qf", 2): _usable("round-off may exceed acc={acc}. Loosen acc, or use quadchi.cdf."),
    ("qf", 3): _invalid(_not_negative("n"), _not_negative("nc")),
    ("qf", 4): _failed("no integration parameters were found in lim={lim} cycles. Raise lim, or use quadchi.cdf."),
    ("qf", OUT_OF_RANGE): _out_of_range(
        "Bring lb, nc, sigma and c nearer to 1, drop terms with n = nc = 0, or use quadchi.cdf."
    ),
    ("ppchi2", 1): _invalid(
        ("p", lambda p: (p < 2e-6) | (p > 0.999998), "must be from 0.000002 to 0.999998; quadchi.ppf takes any p")
    ),
    ("ppchi2", 2): _invalid(_positive("v")),
    ("ppchi2", 3): _failed("AS 32 was given a negative point. Check that g={g} is ln Gamma(v/2) for v={v}."),
    ("ppchi2", 4): _usable("20 passes did not converge. Check that g={g} is ln Gamma(v/2), or use quadchi.ppf."),
    ("ppchi2", OUT_OF_RANGE): _out_of_range("Keep v={v} within 2e10 and g={g} at ln Gamma(v/2), or use quadchi.ppf."),
    ("gamain", 1): _invalid(_positive("p")),
    ("gamain", 2): _invalid(_not_negative("x")),
    ("gamain", OUT_OF_RANGE): _out_of_range("Keep p={p} within 1e10, x within 1e100 and g={g} at ln Gamma(p)."),
    ("gauinv", 1): _invalid(("p", lambda p: np.minimum(p, 1 - p) < 1e-20, "must be at least 1e-20 and below 1")),
    ("alogam", 1): _invalid(_positive("x")),
    ("alogam", OUT_OF_RANGE): _out_of_range("Keep x within 1e305."),
    ("ruben", -1): _invalid(_positive("lb"), _positive("mult"), _not_negative("delta")),  # every negative code
    ("ruben", 1): _failed("the first coefficient underflows: mult, delta or the spread of lb is too large. "
                          "Use quadchi.cdf."),
    ("ruben", 2): _invalid(_positive("c"), _positive("maxit"), _positive("eps"), otherwise="lb must not be empty."),
    ("ruben", 3): _failed("the series diverges with mode={mode}. Set mode=1, or use quadchi.cdf."),
    ("ruben", 4): _failed(f"{_RUBEN_LIMIT}. {_RUBEN_ADVICE}"),
    ("ruben", 5): _failed("the sum is outside [0, 1]. Change eps={eps} or mode={mode}, or use quadchi.cdf."),
    ("ruben", 6): _failed("the density is negative. Tighten eps={eps}, set mode=1, or use quadchi.pdf."),
    ("ruben", 9): _failed(f"{_RUBEN_LIMIT}, and its sum is outside [0, 1]. {_RUBEN_ADVICE}"),
    ("ruben", 10): _failed(f"{_RUBEN_LIMIT}, and the density is negative. {_RUBEN_ADVICE}"),
    ("ruben", OUT_OF_RANGE): _out_of_range(
        "Bring c, lb and mode={mode} nearer to 1, lower delta, keep the sum of mult within 2e8, or use quadchi.cdf."
    ),
    ("pan", 1): _usable(
        "the value is more than 1e-5 off: lb has close weights or too many, or nodes={nodes} is too few. "
        "Use g01jd or quadchi.cdf.",
        hidden=True,
    ),
    ("pan", OUT_OF_RANGE): _out_of_range("Scale lb, d and c down."),
    ("g01gc", 1): _invalid(
        *map(_not_negative, ("x", "df", "rlamda")), _positive("maxit"), otherwise="df and rlamda must not both be 0."
    ),
    ("g01gc", 2): _failed("the probability underflows for df={df} and rlamda={rlamda}. Use quadchi.logcdf."),
    ("g01gc", 3): _failed("the sum did not converge in maxit={maxit} terms. Raise maxit, or use quadchi.cdf."),
    ("g01gc", 4): _failed("x and rlamda={rlamda} are too large to sum accurately. Use quadchi.cdf."),
    ("g01gc", 5): _failed("the central probability for df={df} did not converge. Use quadchi.cdf."),
    ("g01jc", 1): _invalid(_not_negative("c"), _positive("maxit"), otherwise="a must not be empty."),
    ("g01jc", 2): _invalid(_positive("a"), _positive("mult"), _not_negative("rlamda")),
    ("g01jc", 3): _failed("the central probability did not converge: the sum of mult is too large. Use quadchi.cdf."),
    ("g01jc", 4): _usable("the series needs more than maxit={maxit} terms. Raise maxit or tol, or use quadchi.cdf."),
    ("g01jc", 5): _usable("the probability is too near 0 or 1, which is returned. Use quadchi.logcdf or quadchi.sf."),
    ("g01jc", OUT_OF_RANGE): _out_of_range("Bring a, rlamda and c nearer to 1, or use quadchi.cdf."),
    ("g01jd", 1): _invalid(
        ("method", lambda m: m == 0, 'must be "P", "I" or "D"'), _not_negative("d"), otherwise="rlam must not be empty."
    ),
    ("g01jd", 2): _invalid(otherwise="every value of rlam equals d={d}; at least one must differ."),
    ("g01jd", 3): _invalid(otherwise='method "P" needs the values of rlam - d to be 1% apart. Use method "I" or "D".'),
    ("g01jd", 4): _failed('this method cannot keep four decimals for rlam. Use method "D", or quadchi.cdf.'),
    ("g01jd", OUT_OF_RANGE): _out_of_range("Scale rlam, d and c down."),
    ("g01ep", 1): _invalid(_positive("ip"), otherwise="n={n} must be greater than ip={ip}."),
    ("g01ep", 2): _invalid(_not_negative("d")),
    ("g01ep", 4): _failed("four decimals cannot be kept for n={n}. Use quadchi.durbin_watson_bounds."),
    # The accurate interface has one set of codes for all its functions.
    (_ENGINE, 1): _invalid(_finite("weights")),
    (_ENGINE, 2): _invalid(_finite("df"), _not_negative("df"), _positive("df")),
    (_ENGINE, 3): _invalid(_finite("nc"), _not_negative("nc")),
    (_ENGINE, 4): _invalid(_finite("sigma"), _not_negative("sigma")),
    (_ENGINE, 5): _invalid(_finite("loc")),
    (_ENGINE, 6): _invalid(("p", lambda p: (p < 0) | (p > 1), "must be from 0 to 1")),
    (_ENGINE, 7): _failed(
        "the integral cancels too much to give 11 digits. That takes a df below about 1e-7, or a df or nc above "
        "about 1e40: drop such a term, or make it part of sigma and loc."
    ),
}  # fmt: skip
_CLASSIC = {routine for routine, _ in _TABLE} - {_ENGINE}


def report(batch: Batch, codes: Array, result: object, on_fault: str) -> None:
    """Raises or warns, once, for the faults in `codes`. The first error outranks any warning."""
    if not codes.any():
        return
    codes = codes.reshape(-1)
    key = batch.routine if batch.routine in _CLASSIC else _ENGINE
    faults = {int(code): _TABLE[key, max(int(code), -1)] for code in np.unique(codes[codes != 0])}
    fatal = OUT_OF_RANGE in faults
    if on_fault == "ignore" and not fatal:
        return
    errors = [code for code, fault in faults.items() if fault.kind is not AccuracyWarning]
    element = int(np.argmax(np.isin(codes, [OUT_OF_RANGE] if fatal else errors or list(faults))))
    code = int(codes[element])
    fault = faults[code]
    ifault = None if fatal else 0 if fault.hidden else code

    heading = batch.routine
    if batch.routine in _SOURCES:
        heading += f" ({_SOURCES[batch.routine]})"
    if ifault:
        heading += f" ifault={ifault}"
    message = heading + _explain(batch, element, fault, term=-code - 1 if code < 0 else None)
    if (others := np.count_nonzero(codes) - 1) > 0:
        message += f" Also at fault: {others:,} more of the {codes.size:,} results."

    if fatal or (errors and on_fault == "raise"):
        raise fault.kind(message, batch.routine, ifault, None if fatal else result)
    warnings.warn(AccuracyWarning(message, batch.routine, ifault, result), stacklevel=_caller_level())


def _explain(batch: Batch, element: int, fault: _Fault, term: int | None) -> str:
    """The message after its heading: where, what and what to change."""
    places = {name: batch.own_index(element, given.shape) for name, given in (batch.terms | batch.scalars).items()}
    values = batch.element(element)

    for name, is_bad, requirement in fault.rules:
        value = values[name]
        bad = np.flatnonzero(is_bad(value))
        if term is not None and value.size > 1:
            bad = bad[bad == term]
        if name == "df" and value.shape == getattr(values.get("weights"), "shape", None):
            bad = bad[(value[bad] != 0) | (values["weights"][bad] != 0)] if value.ndim else bad  # padding may have df 0
        if bad.size:
            if name == "method":
                return f": method {requirement}."
            index = places[name] + ((int(bad[0]),) if value.ndim else ())
            return f": {label(name, index)}={value.flat[bad[0]].item()!r} {requirement}."

    point = _POINTS.get(batch.routine) or next(name for name in ("c", "p", "x", "alpha") if name in batch.scalars)
    where = f" at {label(point, places[point])}={values[point].item()!r}"
    if batch.scalars[point].size < batch.size:
        where += f" (element {label('', batch.own_index(element, batch.shape))} of the result)"
    return f"{where}: " + fault.text.format(**{name: values[name].item() for name in batch.scalars})


def _caller_level() -> int:
    """The `stacklevel`, for `report`, of the first frame outside quadchi."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quadchi."):
        level, frame = level + 1, frame.f_back
    return level
