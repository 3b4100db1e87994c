"""How far round-off alone can move a port's result. That is the default tolerance for a live program.

The port is run again with its inputs moved by some units in the last place, which rounds every later step anew.
The results scatter about a straight line by as much as round-off moves them.
"""

from dataclasses import replace

import numpy as np

from ..._calls.inputs import Array, Reals
from ..calls import Calls, objects
from ..running import Ports, run_ports
from ..settings import Settings
from .trials import Variant, has_a_value

_NUDGES = (5, 13, 29, 47, 71, 101)  # in units of the last place, and each way
_SAFETY = 8  # so few runs show only part of the spread
_LEAST = 16  # units in the last place


def _nudged(calls: Calls, factor: float) -> Calls:
    whole = {name for name, domain in calls.routine.numeric.items() if domain.whole}
    return replace(calls, inputs={n: column if n in whole else column * factor for n, column in calls.inputs.items()})


def _spread(calls: Calls, ports: Ports, settings: Settings, unit: float) -> tuple[Reals, list[Array]]:
    """Also the fault codes of those runs. At a threshold the result jumps on one side, so the quieter side counts."""
    sides, faults = [], []
    for way in (-1, 1):
        runs = [run_ports(_nudged(calls, 1 + way * nudge * unit), settings) for nudge in _NUDGES]
        faults += [run.counts["ifault"] for run in runs]
        slope = (runs[-1].values - ports.values) / _NUDGES[-1]
        scatter = [abs(run.values - ports.values - nudge * slope) for nudge, run in zip(_NUDGES, runs, strict=True)]
        sides.append(np.fmax.reduce(scatter) + abs(slope))
    return np.nan_to_num(np.fmin(*sides), posinf=0), faults


def with_tolerances(calls: Calls, variant: Variant, settings: Settings) -> Calls:
    """The tolerance becomes each value's half unit. A warning code that hangs on round-off becomes the port's."""
    if not calls.legacy[0]:
        return calls
    routine, ports = calls.routine, run_ports(calls, settings)
    double, single = (float(np.finfo(kind).eps) for kind in (np.float64, np.float32))
    unit = single if variant.precision == "single" else double
    if variant.is_ported(routine):
        spread, faults = _spread(calls, ports, settings, unit)
    else:  # the same steps in single precision would lose as many more digits
        spread, faults = _spread(calls, ports, settings, double)
        spread = spread * (single / double)
    # A probability is often 1 less another, and so no better than the last place of 1.
    size = np.maximum(
        np.nan_to_num(abs(ports.values), posinf=0), routine.name in ("qf", "pan", "g01jd") or variant.upper
    )
    tolerances = _SAFETY * spread + _LEAST * unit * size
    rows = zip(calls.legacy, tolerances.tolist(), strict=True)
    legacy = (tuple(p._replace(half_unit=t) for p, t in zip(printed, own, strict=True)) for printed, own in rows)

    counts = dict(calls.counts)
    if "ifault" in counts:
        theirs, ours = counts["ifault"], ports.counts["ifault"]
        are_mild = [has_a_value(routine, int(a)) and has_a_value(routine, b) for a, b in zip(theirs, ours, strict=True)]
        counts["ifault"] = np.where((np.array(faults) == theirs).any(axis=0) & are_mild, ours, theirs)
    return replace(calls, legacy=objects(legacy, len(calls)), counts=counts)
