"""The first question: which edition is the program, if any?"""

from dataclasses import astuple, fields, replace
from functools import cached_property

import numpy as np

from ..._calls.inputs import Array, Reals
from ..._results import Trace
from ..advice import in_words, options_between
from ..routines import Routine
from ..verdicts import tolerance_of
from . import phrases, round_off
from .claims import CLAIMS, SLIPS, error_scale
from .phrases import counted
from .runs import Reference, Run, distance
from .trials import Variant

_OWNERS = {"statlib": "StatLib's", "compquadform": "CompQuadForm's", "c": "Davies' C version of"}
TOO_MANY_CYCLES = 4  # with this fault of qf, Davies' C leaves its value undefined, and StatLib's program stops

_FAR_BETTER = 10  # a case favours the candidate that the program is this many times nearer to; empirical
# Where an edition stops short of the true value, another helper moves it by up to this share of its error. Empirical:
# AS 241 in place of AS 111 moves StatLib's AS 91 by 6e-4 of it.
_SHARE_OF_THE_ERROR = 0.01
_ACCURACY_OF_THE_TRUTH = 1e-11  # of the engine, as docs/accuracy.md measures it


class Fit:
    """A program's answers beside one variant's port."""

    def __init__(self, run: Run, variant: Variant):
        self.run, self.variant, self.port = run, variant, run.trial.ports(run.cases, variant)
        has_no_value = run.routine.name == "qf" and variant.edition != "1980"
        self.exactly = Reference(
            "the port's",
            self.port,
            tolerance=np.zeros_like(self.port.values),
            judged=np.ones(len(run.cases), bool),
            fault_only=(self.port.counts["ifault"] == TOO_MANY_CYCLES) & has_no_value,
            may_stop=variant.edition == "statlib",
        )
        self.identical = run.matches(self.exactly)
        self.gaps = np.where(self.exactly.fault_only, 0, run.errors(self.port.values))

    @cached_property
    def round_off(self) -> round_off.RoundOff:
        """It takes several runs of the port, so it is measured only when it is needed."""
        return round_off.measure(self.run.trial, self.run.cases, self.variant)

    @cached_property
    def within_round_off(self) -> Reference:
        tolerance = tolerance_of(self.run.results.values, self.round_off.tolerance)
        return self.exactly._replace(tolerance=tolerance, warning_codes=self.round_off.warning_codes)

    @cached_property
    def reference(self) -> Reference:
        """With the user's tolerance, if there is one."""
        tolerance = tolerance_of(self.run.results.values, self.round_off.tolerance, self.run.trial.settings)
        return self.within_round_off._replace(tolerance=tolerance)

    @cached_property
    def matches(self) -> int:
        return int(self.run.matches(self.reference).sum())

    @cached_property
    def noise(self) -> Reals:
        """The round-off of each case, in the measure of `gaps`."""
        relative = self.within_round_off.tolerance / error_scale(self.run.routine.name, self.port.values)
        return np.asarray(np.nan_to_num(relative.max(axis=1)))

    @cached_property
    def noise_with_helpers(self) -> Reals:
        """The same, with what another ln Gamma or the like would add."""
        run, claims = self.run, CLAIMS[self.run.routine.name]
        errors = np.nan_to_num(distance(run.routine.name, self.port.values, run.true), posinf=0)
        return self.noise + (claims.helper_effect + _SHARE_OF_THE_ERROR * errors) * bool(claims.helpers)


def title(routine: Routine, variant: Variant) -> str:
    source = routine.described.source or f"NAG's {routine.name}"
    if not variant.edition:
        return f'{source} (precision "{variant.precision}")'
    owner = _OWNERS.get(variant.edition, "the published")
    return f'{owner} {source} (edition "{variant.edition}", precision "{variant.precision}")'


class Editions:
    def __init__(self, run: Run):
        self._run, self._fits = run, dict[Variant, Fit]()
        self._all = replace(run.trial, edition=None, precision=None).variants(run.precisions)

    def _fits_of(self, variants: list[Variant]) -> list[Fit]:
        if "g" in self._run.cases[0]:
            variants = variants + [variant._replace(ignores_g=True) for variant in variants]
        self._fits |= {variant: Fit(self._run, variant) for variant in variants if variant not in self._fits}
        return [self._fits[variant] for variant in variants]

    def _best_of(self, variants: list[Variant]) -> Fit:
        fits = self._fits_of(variants)
        most_answered = max(self._run.answered(fit.exactly).sum() for fit in fits)
        exact = [fit for fit in fits if fit.identical.sum() == most_answered]  # no tolerance can better these
        return exact[0] if exact else max(fits, key=lambda fit: (fit.matches, fit.identical.sum()))

    def most_identical(self) -> int:
        return max(int(fit.identical.sum()) for fit in self._fits_of(self._all))

    @cached_property
    def nearest(self) -> Fit:
        """Of the variants that the options allow, the one that matches the most cases."""
        return self._best_of(self._run.trial.variants(self._run.precisions))

    @cached_property
    def _candidates(self) -> list[Fit]:
        """The best variant of each edition."""
        editions = dict.fromkeys(variant.edition for variant in self._all)
        return [self._best_of([variant for variant in self._all if variant.edition == own]) for own in editions]

    @cached_property
    def named(self) -> Fit | None:
        """The edition that most valid cases agree with, and far better than with any other or with the true value."""
        near = (fit for fit in self._candidates if self._is_near(fit, fit.noise_with_helpers))
        return next((fit for fit in near if not self._rivals_of(fit)), None)

    def _is_near(self, fit: Fit, noise: Reals) -> bool:
        """Whether most valid cases are."""
        near = self._run.answered(fit.exactly) & (fit.gaps <= noise)
        return bool(2 * (near & self._run.valid).sum() > self._run.valid.sum())

    def _rivals_of(self, fit: Fit) -> list[str]:
        """The other editions, and the true value, that the cases do not tell it from."""
        run, others = self._run, [other for other in self._candidates if other is not fit]
        true = run.true.astype(np.float32).astype(float) if run.precision == "single" else run.true
        known = np.isfinite(true).all(axis=1)
        rivals = [] if self._beats(fit, np.where(known, run.errors(true), fit.gaps)) else ["the true value"]
        return rivals + [
            f'edition "{other.variant.edition}"' for other in others if not self._beats(fit, other.gaps, other)
        ]

    def _beats(self, fit: Fit, rival_gaps: Reals, rival: Fit | None = None) -> bool:
        """The coarsest evidence that favours either decides.

        Small gaps are noise if helpers differ, and last bits are noise in a translation, but they tell a faithful copy.
        """

        def beyond(noise: Reals | float) -> tuple[Array, Array]:
            nearer = rival_gaps > np.maximum(_FAR_BETTER * fit.gaps, noise)
            return nearer, fit.gaps > np.maximum(_FAR_BETTER * rival_gaps, noise)

        evidence = [beyond(fit.noise_with_helpers), beyond(fit.noise)]
        if rival:  # fault codes and term counts
            own, theirs = (self._run.matches(one.within_round_off) for one in (fit, rival))
            evidence.append((own & ~theirs, theirs & ~own))
        for favouring, opposing in [*evidence, beyond(0)]:
            if self._outnumber(favouring, opposing) or self._outnumber(opposing, favouring):
                return self._outnumber(favouring, opposing)
        return False

    def _outnumber(self, favouring: Array, opposing: Array) -> bool:
        """By two to one, with three standard deviations of a Poisson count to spare."""
        wins, losses = ((cases & self._run.valid & self._run.finished).sum() for cases in (favouring, opposing))
        return bool(wins > 2 * (losses + 1) + 3 * np.sqrt(losses))

    def answer(self) -> str:
        run = self._run
        finished, valid = (run.finished & run.valid).sum(), run.valid.sum()
        if 2 * finished <= valid:
            return f"{run.name} cannot be named: it finished {finished:,} of {counted(valid, 'valid case')}."
        if fit := self.named:
            slip = SLIPS.get((run.routine.name, fit.variant.edition or ""))
            identity = f"{run.name} is {title(run.routine, fit.variant)}{self._agreement(fit)}"
            return phrases.sentences(identity, f"That edition {slip}." if slip else "", _traces(fit))
        fit = max(self._candidates, key=lambda fit: run.matches(fit.within_round_off).sum())
        if self._is_near(fit, fit.noise):
            differs = (run.mismatches(fit.within_round_off) & run.valid & run.finished).any()
            return phrases.sentences(
                f"{run.name} cannot be named: it is {'mostly ' * bool(differs)}within round-off of "
                f"{title(run.routine, fit.variant)}, but these cases do not tell that from "
                f"{phrases.listed(self._rivals_of(fit), 'or')}.",
                f"It {phrases.differences(run, fit.within_round_off, run.valid & run.finished)}" if differs else "",
            )
        return f"{run.name} is none of the known editions. {self._distance_from_the_nearest()}"

    def _agreement(self, fit: Fit) -> str:
        run = self._run
        answered, matches = run.answered(fit.exactly), run.matches(fit.within_round_off)
        is_all_input = (matches | run.valid).all()
        among, noun = (answered, "case") if is_all_input else (answered & run.valid, "valid case")
        cases = counted(among.sum(), noun)
        cases = cases if (answered | ~run.valid).all() else f"the {cases} that it finished"
        if fit.identical[among].all():
            return f", bit for bit on {cases}."
        if matches[among].all():
            return f", within round-off on {cases}; {fit.identical[among].sum():,} match bit for bit."
        differences = phrases.differences(run, fit.within_round_off, answered & run.valid)
        return phrases.sentences(f", but it {differences}", self._helpers(fit))

    def _helpers(self, fit: Fit) -> str:
        helpers, among = CLAIMS[self._run.routine.name].helpers, self._run.valid & self._run.finished
        if helpers and (fit.gaps > fit.noise)[among].any() and (fit.gaps <= fit.noise_with_helpers)[among].all():
            return f"The differences are only of the size that {helpers} would cause."
        return ""

    def _distance_from_the_nearest(self) -> str:
        run = self._run
        among = run.finished & run.valid
        fit = min(self._candidates, key=lambda fit: fit.gaps[phrases.telling(run, among, fit.port)].max())
        chosen = phrases.telling(run, among, fit.port)
        largest = phrases.worst(run, chosen, fit.port.values, "Its largest difference from the nearest")
        is_true = run.errors(run.true) <= np.maximum(fit.noise, _ACCURACY_OF_THE_TRUTH)
        if is_true[among & np.isfinite(run.true).all(axis=1)].all():
            return f"It gives the true value, to round-off. {largest}"
        if helpers := self._helpers(fit):
            return f"{largest} The nearest is {title(run.routine, fit.variant)}. {helpers}"
        return largest

    def advice(self) -> str:
        """The options under which more cases would match, as `check` words it."""
        run, nearest = self._run, self.nearest
        unmatched = run.answered(nearest.exactly).sum() - nearest.matches
        others = self._all + [v._replace(upper=not v.upper) for v in self._all if run.routine.gives_probability]
        others = [variant for variant in others if variant not in run.trial.variants(run.precisions)]
        if not unmatched or not others:
            return ""
        best = self._best_of(others)
        if 2 * (best.matches - nearest.matches) < unmatched:  # an option must mend at least half
            return ""
        options = options_between(run.trial.settings_for(best.variant), run.trial.settings_for(nearest.variant))
        return in_words(best.matches, len(run.cases), options) if options else ""


def _traces(fit: Fit) -> str:
    """Of qf's trace only the term count is judged, but the rest shows where a copy has been changed."""
    run = fit.run
    among = run.finished & np.logical_not(fit.exactly.fault_only)
    traces = np.array([answer.trace or (0,) * len(fields(Trace)) for answer in run.answers])
    filled = traces.any(axis=0)  # a copy may leave some entries out
    if not filled.any() or not fit.identical[among].all():
        return ""
    settings, (calls,) = run.trial.settings_for(fit.variant), run.trial.calls_for(run.cases, fit.variant)
    port = run.routine.function(
        **calls.inputs, edition=settings.edition, precision=settings.precision, on_fault="ignore"
    )
    differing = among & (traces != np.array(astuple(port.trace)).T)[:, filled].any(axis=1)
    if not differing.any():
        return ""
    simplest = phrases.call(run, phrases.simplest_first(run, differing)[0])
    return f"Its trace differs from the port's on {counted(differing.sum())}, as at {simplest}."
