"""The check of a fit against the other family and against a baseline for each arm; and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aftcore.errors import FitError
from aftcore.findings import Fact, Finding, Remedy
from aftcore.fitting._strata import FEWEST_EVENTS, MOST_STRATA
from aftcore.fitting.aft import AftFit
from aftcore.fitting.estimation import Report
from aftcore.hazards import FamilyName
from aftcore.model._arm_check import (
    MATERIAL,
    Arms,
    Departure,
    even_times,
    followed,
    grouping,
    has_plateau,
    risk_spread,
)
from aftcore.model._refittable import Refittable
from aftcore.prediction._patients import Predictions
from aftcore.terms import Term
from aftcore.trial.trial import Trial

MOST_CHECKED = 5000
"""A larger trial is checked on a sample of this many patients."""

_BETTER_AIC = 4.0
_OTHER: dict[FamilyName, FamilyName] = {"aft": "ph", "ph": "aft"}
_RATIOS = {"aft": "time ratios", "ph": "hazard ratios"}


class Checked(NamedTuple):
    """A fit, whether it passed each check that could be run, and what to say of that."""

    fitted: Refittable
    passed: dict[str, bool]
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()


def sample_of(trial: Trial) -> Trial:
    if len(trial) <= MOST_CHECKED:
        return trial
    return trial.take(np.sort(np.random.default_rng(0).choice(len(trial), MOST_CHECKED, replace=False)))


class FamilyCheck:
    """A fit and its rivals, each of which is fitted when it is first needed. One that fails is None."""

    def __init__(self, trial: Trial, terms: Sequence[Term], own: Refittable, report: Report) -> None:
        self._whole, self._trial, self._terms = trial, sample_of(trial), terms
        self._own, self._options, self._report = own, own.fitter.options, report
        self._rivals: dict[tuple[FamilyName, bool], Refittable | None] = {}
        self._departures: dict[FamilyName, Departure | None] = {}
        if self._trial is trial:
            self._rivals[own.fit.family, False] = own

    def as_asked(self, *, remedy: bool = True) -> Checked:
        """The fit itself, with the warning `misfit` if it fails or the other family is preferred to it."""
        family = self._options.family
        passed, departure = self.passed(family), self._departure(family)
        if all(passed.values()):
            return Checked(self._own, passed)
        columns: list[str]
        facts: dict[str, Fact]
        if departure and self._arms:
            text, numbers = self._arms.in_words(self._own.fit, departure)
            columns, facts = [self._arms.category.name], {"reason": "arms", **numbers}
        else:
            text = f"A model with {_RATIOS[_OTHER[family]]} fits them better, and gives other curves."
            columns, facts = [], {"reason": "family"}
        remedies = [Remedy("Let the data choose the model", {"family": "auto"})] * remedy
        text = f"The model does not fit these data. {text}"
        return Checked(
            self._own,
            passed,
            warnings=(Finding(text, "misfit", columns, "family", facts=facts, remedies=remedies),),
        )

    def choose(self) -> Checked:
        """What `auto` gives, where the fit itself is the paper's model."""
        family: FamilyName
        if self._preferred("ph"):
            family, stratified, reason = "ph", bool(self._departure("ph")), "family"
        elif not self._departure("aft"):
            return self.as_asked()._replace(notes=(chosen("aft", None, "kept"),))
        elif self._aic_gain("ph") > 0 and not self._departure("ph"):
            family, stratified, reason = "ph", False, "arms"
        else:
            family, stratified, reason = "aft", True, "arms"

        arms = self._arms if stratified or reason == "arms" else None
        strata = self._options.strata
        if stratified and arms and self._can_stratify(arms):
            strata = arms.category.name
        try:
            fitted = self._in_full(family, strata)
        except FitError:
            return self.as_asked(remedy=False)
        if stratified and strata is None:
            return (
                FamilyCheck(self._whole, self._terms, fitted, self._report)
                .as_asked(remedy=False)
                ._replace(notes=(chosen(family, None, "family" if family == "ph" else "kept_failing"),))
            )
        departure = self._departure(family if stratified else "aft") if arms else None
        between = f"{arms.name(departure.level)} and {arms.name()}" if arms and departure else ""
        # With no coefficient left, the family is not worth a word.
        named = family if fitted.fit.terms else "aft"
        note = chosen(named, strata if stratified else None, reason, between)
        # With strata the arms pass by construction, and the two families have not been compared.
        return Checked(fitted, {"arms": True} if stratified else self.passed(family), (note,))

    def _can_stratify(self, arms: Arms) -> bool:
        groups = self._whole.groups(arms.category.name).values()
        enough = all(np.isfinite(self._whole.right[each]).sum() >= FEWEST_EVENTS for each in groups)
        return enough and len(groups) <= MOST_STRATA

    def _in_full(self, family: FamilyName, strata: str | None) -> Refittable:
        """A rival as the user's own options would fit it, to all the patients."""
        options = replace(self._options, family=family, strata=strata)
        known = self._rival(family, stratified=strata != self._options.strata)
        if (
            known
            and known.fitter.options == options
            and len(known.fitter.trial) == len(self._own.fitter.trial)
        ):
            return known
        return Refittable.of(self._whole, self._terms, options, self._report)

    def passed(self, family: FamilyName) -> dict[str, bool]:
        """Whether a family, without strata, passes each check that can be run."""
        passed = {}
        if self._arms and self._rival(family) and self._rival(family, stratified=True):
            passed["arms"] = not self._departure(family)
        if self._own.fit.terms and self._rival(family) and self._rival(_OTHER[family]):
            passed["family"] = not self._preferred(_OTHER[family])
        return passed

    @cached_property
    def _arms(self) -> Arms | None:
        category = grouping(self._own.fit, self._trial) if self._options.strata is None else None
        arms = Arms(self._own.fit, self._trial, category) if category else None
        return arms if arms and arms.compared.any() else None

    def _rival(self, family: FamilyName, *, stratified: bool = False) -> Refittable | None:
        if (family, stratified) not in self._rivals:
            options = replace(self._options, family=family, solver="newton", covariance="inverse")
            if (stratified or family == "ph") and len(self._trial.description.covariates) > 1:
                # To save time: hazard ratios hardly lean on the knots, and strata are read for their curves.
                options = replace(options, stabilise=False)
            trial, terms = self._trial, self._terms
            if stratified and self._arms:
                options = replace(options, strata=self._arms.category.name)
                trial, terms = self._arms.trial, self._arms.terms(terms)
            self._report(
                f"Checking the fit against {'a baseline for each group' if stratified else _RATIOS[family]}"
            )
            try:
                self._rivals[family, stratified] = Refittable.of(trial, terms, options)
            except FitError:
                self._rivals[family, stratified] = None
        return self._rivals[family, stratified]

    def _departure(self, family: FamilyName) -> Departure | None:
        if family not in self._departures:
            arms, own, plateau = self._arms, self._rival(family), family == "aft" and self._plateau
            free = self._rival(family, stratified=True) if arms and own else None
            self._departures[family] = (
                arms.departure(own.fit, free.fit, plateau=plateau) if arms and own and free else None
            )
        return self._departures[family]

    def _aic_gain(self, family: FamilyName) -> float:
        """How much lower its AIC is than the other family's."""
        one, other = (self._rival(each) if self._own.fit.terms else None for each in (family, _OTHER[family]))
        return other.fit.info.aic - one.fit.info.aic if one and other else -np.inf

    def _preferred(self, family: FamilyName) -> bool:
        """Its AIC is over 4 lower, and it moves the arms' difference, or a tenth of the patients, by over 3 points.

        On a plateau, which hazard ratios can move and time ratios cannot, any lower AIC is enough for them.
        """
        gain = self._aic_gain(family)
        return (
            gain > _BETTER_AIC or (gain > 0 and family == "ph" and self._plateau)
        ) and self._families_differ

    @cached_property
    def _plateau(self) -> bool:
        own = self._rival("aft")
        return own is not None and has_plateau(own.fit, self._trial)

    @cached_property
    def _families_differ(self) -> bool:
        fits = [each.fit for family in _OTHER if (each := self._rival(family))]
        if self._arms:
            one, other = (self._arms.differences(each).value for each in fits)
            if (np.abs(one - other)[self._arms.compared] > MATERIAL).any():
                return True
        return _share_moved(fits, self._trial) >= 0.1


def _share_moved(fits: Sequence[AftFit], trial: Trial) -> float:
    """The share of patients whose curves under two fits are somewhere over 3 points apart."""
    (start, stop), patients = followed(trial), risk_spread(fits[0], trial)
    one, other = (
        Predictions(each, patients, start, gradient=False).chance("survival", even_times(start, stop)).value
        for each in fits
    )
    return float((np.abs(one - other).max(axis=1) > MATERIAL).mean())


def chosen(family: FamilyName, strata: str | None, reason: str, between: str = "") -> Finding:
    """The note that the data chose the model, which says why in one sentence."""
    if strata is not None:
        ratios = ", and the other effects are hazard ratios" * (family == "ph")
        text = f"No one ratio follows the gap between {between}, so each group has its own curve{ratios}."
    else:
        text = {
            "kept": "The data were left to choose the model, and gave no reason to leave the paper's.",
            "kept_failing": "The data were left to choose the model, and a group has too few events for a better one.",
            "family": "Hazard ratios fit these data better than the paper's time ratios, so the model uses them.",
            "arms": f"One time ratio does not follow the gap between {between}, so the model uses hazard ratios.",
            "no_fit": "The paper's model, with time ratios, could not be fitted, so the model uses hazard ratios.",
        }[reason]
    changed = int(family != "aft" or strata is not None)
    facts: dict[str, Fact] = {"reason": reason, "changed": changed, "stratified": int(strata is not None)}
    return Finding(text, "family_chosen", option="family", facts=facts)
