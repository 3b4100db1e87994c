"""Measured accuracy by family beside Davies' C and gx2, and docs/accuracy.png. Run by `make accuracy`."""

import timing  # isort: skip

import multiprocessing
import warnings
from pathlib import Path

import gx2
import numpy as np
from fastlmmclib.quadform import qf as davies_c
from matplotlib.figure import Figure

import cases
import quadchi

PATIENCE = 10  # seconds for a peer's answer


def davies(case, upper):
    if np.any(case["df"] % 1):
        return np.nan  # it takes whole df only
    sf, ifault, _ = davies_c(
        case["x"], case["weights"], case["df"].astype(np.int32), case["nc"], case["sigma"], 10**7, 1e-9
    )
    return np.nan if ifault not in (0, 2) else np.log(sf if upper else 1 - sf)


def gx2_default(case, upper):
    form = case["weights"], case["df"], case["nc"], case["sigma"], 0
    p = float(np.squeeze(gx2.cdf(case["x"], *form, side="upper" if upper else "lower")))
    return p * np.log(10) if p < -300 else np.log(p)  # it returns log10 where a value underflows


def quietly(peer, case):
    warnings.simplefilter("ignore")
    try:
        return peer(case, case["logsf"] < case["logcdf"])
    except Exception:
        return np.nan


def peer_logs(peer, family):
    """A peer's logarithm of the smaller tail; NaN if it fails. It runs in another process, because it may hang."""
    logs = []
    while len(logs) < len(family):
        with multiprocessing.Pool(1) as pool:
            try:
                for case in family[len(logs) :]:
                    logs.append(pool.apply_async(quietly, (peer, case)).get(PATIENCE))
            except multiprocessing.TimeoutError:
                logs.append(np.nan)
    return np.array(logs)


def smaller_tail(family):
    return np.minimum(cases.column(family, "logcdf"), cases.column(family, "logsf"))


def own_errors(family):
    """Errors of the smaller tail, their estimates, and errors of the density."""
    q, x = quadchi.QuadForm(*cases.form(family)), cases.column(family, "x")
    tails, logpdf = q.tails(x), cases.column(family, "logpdf")
    finite = np.isfinite(logpdf)
    density = abs(q.logpdf(x)[finite] - logpdf[finite])
    return abs(np.minimum(tails.logcdf, tails.logsf) - smaller_tail(family)), tails.rel_error, density


def beside_peers():
    rows, depths, errors = [], [], {"quadchi": [], "Davies' C": [], "gx2": []}
    for name, family in cases.by_family(cases.FIXED).items():
        truth = smaller_tail(family)
        with np.errstate(all="ignore"):
            found = [own_errors(family)[0]]
            found += [abs(np.expm1(peer_logs(peer, family) - truth)) for peer in (davies, gx2_default)]
        depths += list(-truth / np.log(10))
        for collected, error in zip(errors.values(), found, strict=True):
            collected += list(error)
        rows.append([name, len(family), f"{found[0].max():.0e}", *(f"{np.mean(e < 1e-6):.0%}" for e in found)])
    shares = (f"{np.mean(np.array(e) < 1e-6):.0%}" for e in errors.values())
    rows.append(["all", len(depths), f"{max(errors['quadchi']):.0e}", *shares])
    header = ["Family", "Cases", "quadchi's largest error", *(f"Six digits: {name}" for name in errors)]
    timing.table("Beside the peers", header, rows)
    plot(np.array(depths), errors)


def plot(depths, errors):
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for (name, error), marker in zip(errors.items(), "ox+", strict=True):
        shown = np.clip(np.nan_to_num(error, nan=1, posinf=1), 1e-16, 1)
        axes.loglog(depths, shown, marker, markersize=4, alpha=0.7, label=name)
    axes.set(
        xlabel="Depth of the smaller tail: -log10 of the probability", ylabel="Relative error (1: wrong or no answer)"
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="center right")
    figure.savefig(Path(__file__).parent.parent / "docs" / "accuracy.png", dpi=100)


def drawn_cases():
    rows = []
    for name, family in cases.by_family(cases.DRAWN).items():
        error, estimate, density = own_errors(family)
        worst = error.max(), (error / cases.column(family, "rtol")).max(), (error / estimate).max()
        rows.append([name, len(family), f"{np.quantile(error, 0.9):.0e}", f"{worst[0]:.0e}", f"{density.max():.0e}"])
        rows[-1] += [f"{ratio:.2f}" for ratio in worst[1:]]
    header = [
        "Family",
        "Cases",
        "90% within",
        "Largest error",
        "Of the density",
        "Error ÷ `rtol`",
        "Error ÷ `rel_error`",
    ]
    timing.table("The drawn cases", header, rows)


if __name__ == "__main__":
    drawn_cases()
    beside_peers()
