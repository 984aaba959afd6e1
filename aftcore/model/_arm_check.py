"""Whether a model can follow the difference between the arms, judged by the same model with a baseline for each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aftcore.arrays import Floats
from aftcore.fitting._strata import FEWEST_EVENTS, MOST_STRATA
from aftcore.fitting.aft import AftFit
from aftcore.model.round_times import as_shown
from aftcore.model.wald import wald_tests
from aftcore.nonparametric._turnbull import Turnbull, by_run, innermost
from aftcore.prediction._patients import Predictions
from aftcore.prediction._standardised import at_first_values, standardised
from aftcore.prediction.chance import Quantity, standard_error
from aftcore.terms import Histories, Interaction, Level, Term, encode
from aftcore.trial.description import Covariate, Value
from aftcore.trial.trial import Trial

MATERIAL = 0.03
"""A smaller difference between two curves changes no reading."""

_STANDARD_ERRORS, _STANDARD_ERRORS_ON_A_PLATEAU = 2.0, 1.25
_PLATEAU_SLOPE = 0.35
_AT_RISK = 20
_TIMES = 30
_PATIENTS = 50  # Curves are compared for so many, spread evenly over the risks.


class Departure(NamedTuple):
    """Where a model's difference between a level and the reference is furthest from the stratified model's."""

    level: Value
    time: float


def grouping(fit: AftFit, trial: Trial) -> Covariate | None:
    """The arm or else the fixed category with the smallest p, with only its levels that have enough events."""
    usable = {}
    arm = trial.description.arm
    for each in trial.description.fixed if arm is None else [trial.description[arm]]:
        groups = trial.groups(each.name).values() if each.choices else ()
        events = [np.isfinite(trial.right[members]).sum() for members in groups]
        kept = [at for at, count in enumerate(events) if count >= FEWEST_EVENTS]
        if 2 <= len(kept) <= MOST_STRATA:
            usable[each.name] = each if len(kept) == len(events) else _with_levels(each, kept)
    if len(usable) < 2:
        return next(iter(usable.values()), None)
    p = {**fit.summary()["p"], **wald_tests(fit).set_index("name")["p"]}
    return usable[min(usable, key=lambda name: np.nan_to_num(p.get(name, 1.0), nan=1.0))]


def _with_levels(category: Covariate, kept: list[int]) -> Covariate:
    levels, labels = (
        tuple(each[at] for at in kept if each) for each in (category.levels, category.choice_labels)
    )
    return replace(category, levels=levels, choice_labels=labels, typical=levels[0])


def risk_spread(fit: AftFit, trial: Trial) -> Histories:
    """A few patients at their first values, who stand for all. The order of the rows plays no part."""
    first = at_first_values(trial, np.arange(len(trial)))
    order = np.argsort(encode(fit.terms, first).by_row()[: len(trial)] @ fit.coefficients, kind="stable")
    count = min(len(trial), _PATIENTS)
    places = (np.arange(count) + 0.5) * len(trial) / count
    return at_first_values(
        first, order[np.searchsorted(trial.patient_weights[order].cumsum(), places, "right")]
    )


def followed(trial: Trial) -> tuple[float, float]:
    """From when twenty patients had entered until when twenty were still at risk; empty if twenty never were."""
    trial = trial.event_or_death()
    if len(trial) < _AT_RISK:
        return 0.0, 0.0
    return float(np.sort(trial.entered)[_AT_RISK - 1]), float(np.sort(trial.end)[-_AT_RISK])


def has_plateau(fit: AftFit, trial: Trial) -> bool:
    """Whether log H rises with a slope under 0.35 against log time, over the second half of follow-up.

    A time ratio then says that every curve ends at one height, with a narrow band and whatever the data. So less
    evidence is enough to leave it.
    """
    start, stop = followed(trial)
    if fit.family != "aft" or stop <= start:
        return False
    patients = Predictions(fit, risk_spread(fit, trial), start, gradient=False)
    middle, end = np.median(
        patients.cumulative_hazard(fit.exits, np.array([(start + stop) / 2, stop])).value, axis=0
    )
    return bool(end < middle * 2**_PLATEAU_SLOPE)


def even_times(start: float, stop: float) -> Floats:
    return np.linspace(start, stop, _TIMES + 1)[1:]


class Arms:
    """The levels of a category that are compared, with their patients and the times at which each has enough.

    Attributes
    ----------
    category : Covariate
        From `grouping`.
    trial : Trial
        The patients at its levels.
    compared : (levels − 1, times)
        Where each level but the reference, and the reference too, has twenty at risk.
    """

    def __init__(self, fit: AftFit, trial: Trial, category: Covariate) -> None:
        self.category, whole = category, trial.description
        self.complete = category == whole[category.name]
        if not self.complete:
            kept = np.isin(np.asarray(trial.fixed[category.name]), category.levels)
            covariates = tuple(category if each.name == category.name else each for each in whole.covariates)
            trial = trial.take(np.flatnonzero(kept)).described_by(replace(whole, covariates=covariates))
        self.trial, self._patients = trial, risk_spread(fit, trial)
        self._members = [np.flatnonzero(each) for each in trial.groups(category.name).values()]
        starts, stops = np.transpose([followed(trial.take(each)) for each in self._members])
        self._reference = int((stops > starts).argmax())
        stops = np.minimum(stops, stops[self._reference])
        self.start = float(starts[stops > starts].max(initial=0))
        stops[self._reference] = 0.0
        self.times = even_times(self.start, max(stops.max(), self.start))
        self.compared = (self.times <= stops[:, None]) & (self.times > self.start)

    def terms(self, terms: Sequence[Term]) -> list[Term]:
        """Those of a model's terms that these patients can inform."""

        def absent(term: Term) -> bool:
            if isinstance(term, Interaction):
                return absent(term.first) or absent(term.second)
            own = isinstance(term, Level) and term.covariate == self.category.name
            return own and term not in self.category.plain_terms

        return [term for term in terms if not absent(term)]

    def differences(self, fit: AftFit, *, gradient: bool = False) -> Quantity:
        """(levels, times) Each level's standardised chance less the reference's."""
        value, slope, unknown = standardised(
            fit, self._patients, self.category, self.times, landmark=self.start, gradient=gradient
        )
        at = self._reference
        return Quantity(value - value[at], slope - slope[at], unknown | unknown[at])

    def departure(self, fit: AftFit, stratified: AftFit, *, plateau: bool) -> Departure | None:
        """None unless some difference is over 3 points, and over 2 standard errors, from the stratified fit's.

        On a `plateau`, 1.25 standard errors are enough in the second half of the times.
        """
        free = self.differences(stratified, gradient=True)
        gaps = np.abs(self.differences(fit).value - free.value) * (self.compared & ~free.unknown)
        se = standard_error(_Joint(stratified), free.gradient)
        late = plateau & (np.arange(_TIMES) >= _TIMES // 2)
        gaps[
            gaps <= np.maximum(MATERIAL, np.where(late, _STANDARD_ERRORS_ON_A_PLATEAU, _STANDARD_ERRORS) * se)
        ] = 0.0
        level, time = np.unravel_index(gaps.argmax(), gaps.shape)
        return Departure(self.category.choices[level], float(self.times[time])) if gaps.any() else None

    def name(self, level: Value | None = None) -> str:
        """A level as it reads in a sentence; by default, the reference."""
        category = self.category
        level = category.choices[self._reference] if level is None else level
        shown = category.show(level)
        alone = shown[:1].isalpha() and len(shown) > 1 and category.as_answer(level) is None
        return f"“{shown}”" if alone else f"“{category.label}: {shown}”"

    def in_words(self, fit: AftFit, departure: Departure) -> tuple[str, dict[str, float]]:
        """The difference that the data show at the departure, and the one that the model gives the same patients."""
        both, time = (
            (self.category.choices.index(departure.level), self._reference),
            np.array([departure.time]),
        )
        groups = [self.trial.take(self._members[at]) for at in both]
        observed = _observed(groups[0], self.start, time) - _observed(groups[1], self.start, time)
        first, second = (
            np.average(
                Predictions(fit, each, self.start, gradient=False).chance("survival", time).value[:, 0],
                weights=each.weights,
            )
            for each in groups
        )
        facts = {"time": departure.time, "observed": observed, "fitted": float(first - second)}
        ahead, also = _lead(observed), _lead(facts["fitted"])
        against = f"{ahead[0]} in 100 {ahead[1]}{' of' * (observed > 0)}" if ahead[0] else "level with"
        return (
            f"At {as_shown(fit, departure.time)}, {self.name(departure.level)} is {against} {self.name()} in the data, "
            f"and {f'{also[0]} {also[1]}' if also[0] else 'level'} in the model."
        ), facts


class _Joint:
    """A fit, as what turns a gradient in all of its parameters into a standard error."""

    def __init__(self, fit: AftFit) -> None:
        self.covariance, self.inference = fit.joint_covariance, fit.joint_inference


def _observed(group: Trial, start: float, time: Floats) -> float:
    first = group.event_or_death()
    intervals = innermost(first.left, first.right, first.entered, start)
    mass = intervals.maximise(by_run(intervals, first.patient_weights), tolerance=1e-4)
    last = np.where(np.isinf(intervals.right), np.finfo(float).max, intervals.right)
    return float(Turnbull(intervals.left, last, mass).survival(time)[0])


def _lead(difference: float) -> tuple[int, str]:
    return abs(round(100 * difference)), "ahead" if difference > 0 else "behind"
