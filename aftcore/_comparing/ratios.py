"""Ratios from the arm alone: in the whole trial with their check, and within subgroups."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc

from aftcore.arrays import Bools, Floats
from aftcore.errors import FitError
from aftcore.fitting.aft import AftFit
from aftcore.fitting.options import FitOptions
from aftcore.hazards import FamilyName
from aftcore.model._arm_records import ArmTest, LogRatio, SubgroupLevel, Subgroups
from aftcore.model._family_check import FamilyCheck
from aftcore.model._refittable import Refittable
from aftcore.model.wald import wald_tests
from aftcore.terms import Interaction
from aftcore.trial.description import Covariate
from aftcore.trial.trial import Trial

RatioName = Literal["hazard_ratio", "time_ratio"]
FAMILY_OF: dict[RatioName, FamilyName] = {"hazard_ratio": "ph", "time_ratio": "aft"}

_FEWEST_EVENTS = 10
_MOST_LEVELS = 10


def with_only(trial: Trial, covariates: tuple[Covariate, ...]) -> Trial:
    """The same patients and times with these fixed covariates alone, and so with one row each."""
    return replace(
        trial,
        description=replace(trial.description, covariates=covariates, therapy=None),
        offsets=np.arange(len(trial) + 1),
        start=np.zeros(len(trial)),
        stop=trial.stop[trial.offsets[1:] - 1],
        fixed={each.name: trial.fixed[each.name] for each in covariates},
        varying={},
        confounders=None,
        blank={each.name: trial.blank[each.name] for each in covariates if each.name in trial.blank},
    )


class ArmFit(NamedTuple):
    """The arms' coefficients for one family. `arms` are the positions of those that it holds, the reference first."""

    trial: Trial
    fitted: Refittable
    arms: list[int]

    @classmethod
    def of(cls, trial: Trial, family: FamilyName, *, stabilise: bool = True) -> "ArmFit | None":
        """An arm with no events has no ratio, and is left out of the fit. None if the others cannot be fitted."""
        arm = trial.description[trial.description.arm or ""]
        groups = list(trial.groups(arm.name).values())
        kept = [at for at, members in enumerate(groups) if np.isfinite(trial.right[members]).any()]
        if len(kept) < 2 or kept[0] != 0:
            return None
        trial = with_only(trial, (arm,))
        if len(kept) < len(groups):
            levels = tuple(arm.levels[at] for at in kept)
            fewer = replace(arm, levels=levels, choice_labels=(), order=(), typical=levels[0])
            trial = trial.take(np.flatnonzero(np.any([groups[at] for at in kept], axis=0)))
            trial = trial.described_by(replace(trial.description, covariates=(fewer,)))
        try:
            return cls(
                trial, Refittable.of(trial, trial.terms, FitOptions(family=family, stabilise=stabilise)), kept
            )
        except FitError:
            return None

    @property
    def _fit(self) -> AftFit:
        return self.fitted.fit

    @property
    def _step(self) -> float:
        """Two arms that are coded as numbers need not be 1 apart."""
        (arm,) = self.trial.description.covariates
        return arm.high - arm.low

    def ratios(self, arms: int) -> list[LogRatio | None]:
        """For each of so many arms."""
        found: list[LogRatio | None] = [None] * arms
        table, inference = self._fit.summary(), self._fit.inference
        for at, coef, se in zip(
            self.arms[1:], table["coef"] * self._step, table["se"] * self._step, strict=True
        ):
            if np.isfinite(se):
                found[at] = LogRatio(
                    float(coef), float(se), inference.events, inference.edf, inference.effective_clusters
                )
        return found

    def estimates(self) -> tuple[Floats, Floats]:
        """The coefficients and their covariance, which is widened for a small sample as their limits are."""
        count, inference = len(self.arms) - 1, self._fit.inference
        widening = inference.events / (inference.events - inference.edf)
        return self._fit.coefficients, widening * self._fit.covariance[:count, :count]

    def test(self) -> ArmTest | None:
        count, fit = len(self.arms) - 1, self._fit
        if fit.unbounded:
            return None
        statistic, p = fit.inference.joint_test(fit.coefficients, fit.covariance[:count, :count], count)
        return ArmTest(statistic, count, p, "wald") if np.isfinite(p) else None


def fitting_ratios(fits: dict[RatioName, ArmFit | None]) -> tuple[RatioName, ...]:
    """Those that pass the check of a fit."""
    own = fits["time_ratio"] or fits["hazard_ratio"]
    if own is None:
        return ()
    check = FamilyCheck(own.trial, own.trial.terms, own.fitted, lambda _: None)
    return tuple(name for name, fit in fits.items() if fit and all(check.passed(FAMILY_OF[name]).values()))


def subgroups(
    trial: Trial, covariate: Covariate, ratio: RatioName, one_event: Callable[[Trial], Trial]
) -> Subgroups | None:
    """The arms within each level, or either side of a number's median. None for a covariate with too many levels.

    `one_event` gives some patients as the trial of one event that is fitted. The counts are of them all. A patient
    who lacks the covariate is in none of its subgroups.
    """
    parts = list(_parts(trial, covariate))
    if not 2 <= len(parts) <= _MOST_LEVELS:
        return None
    arms, seen = (
        list(trial.groups(trial.description.arm or "").values()),
        np.isfinite(trial.event_or_death_by),
    )
    levels, whole = [], {}
    for name, members in parts:
        enough = seen[members].sum() >= _FEWEST_EVENTS
        fit = (
            ArmFit.of(one_event(trial.take(np.flatnonzero(members))), FAMILY_OF[ratio], stabilise=False)
            if enough
            else None
        )
        ratios = fit.ratios(len(arms)) if fit else [None] * len(arms)
        if fit and all(ratios[1:]):
            whole[name] = fit.estimates()
        levels.append(
            SubgroupLevel(
                level=name,
                patients=tuple(int((members & arm).sum()) for arm in arms),
                events=tuple(int((members & arm & seen).sum()) for arm in arms),
                ratios=tuple(ratios),
            )
        )
    if len(whole) < 2:
        p = None
    elif trial.clusters is None:
        p = _interaction(list(whole.values()))
    else:
        p = _interaction_in_one_fit(
            trial, [members for name, members in parts if name in whole], ratio, one_event
        )
    return Subgroups(covariate=covariate.name, label=covariate.label, levels=tuple(levels), p=p)


def _parts(trial: Trial, covariate: Covariate) -> Iterator[tuple[str, Bools]]:
    if covariate.choices:
        groups = trial.groups(covariate.name)
        yield from ((name, groups[name]) for name in map(covariate.show, covariate.shown_choices))
        return
    values = trial.values(covariate.name)
    median = float(f"{np.nanquantile(values, 0.5, method='lower'):.4g}")
    signs, low = (
        (("≤", ">"), values <= median) if median < np.nanmax(values) else (("<", "≥"), values < median)
    )
    for sign, members in zip(signs, (low, ~low & ~np.isnan(values)), strict=True):
        if members.any():
            yield f"{sign} {covariate.show(median)}", members


def _interaction(estimates: list[tuple[Floats, Floats]]) -> float:
    """The p of Cochran's Q: whether independent estimates differ by more than their covariances allow."""
    weighted = [(coef, np.linalg.inv(covariance)) for coef, covariance in estimates]
    pooled = np.linalg.solve(sum(w for _, w in weighted), sum(w @ coef for coef, w in weighted))
    statistic = sum((coef - pooled) @ w @ (coef - pooled) for coef, w in weighted)
    return float(chdtrc((len(estimates) - 1) * len(pooled), statistic))


def _interaction_in_one_fit(
    trial: Trial, parts: list[Bools], ratio: RatioName, one_event: Callable[[Trial], Trial]
) -> float | None:
    """The p of Wald's robust test. Subgroups that share clusters are not independent, as Cochran's Q needs."""
    arm, levels = trial.description[trial.description.arm or ""], tuple(map(str, range(len(parts))))
    part = Covariate(name=f"{arm.name} subgroup", kind="categorical", levels=levels, typical=levels[0])
    trial = replace(trial, fixed={**trial.fixed, part.name: part.raw(np.argmax(parts, axis=0))})
    trial = one_event(with_only(trial, (arm, part)).take(np.flatnonzero(np.any(parts, axis=0))))
    products = [Interaction(first=a, second=b) for a in arm.plain_terms for b in part.plain_terms]
    try:
        fit = Refittable.of(trial, [*trial.terms, *products], FitOptions(family=FAMILY_OF[ratio])).fit
    except FitError:
        return None
    p = float(wald_tests(fit)["p"].iloc[-1])
    return p if np.isfinite(p) else None
