"""The trial's own result, and its numbers at any horizon of its grid and any confidence level."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from aftcore.arrays import Floats
from aftcore.errors import InputError
from aftcore.findings import Finding
from aftcore.fitting.inference import Inference
from aftcore.model._arm_records import (
    ArmCurve,
    GridCurve,
    LeftOut,
    Limits,
    LogRatio,
    OutcomeByArm,
    OutcomeName,
    Subgroups,
    chance_band,
    multiplier,
)
from aftcore.model.round_times import RoundTimes
from aftcore.nonparametric._left_truncation import SUPPORTING_PATIENTS
from aftcore.trial.description import Description, with_unit

EVERYONE = "All patients"
_WIDE_GAP = 0.05


@dataclass(frozen=True, kw_only=True)
class ArmSummary:
    """One arm at a horizon. For the outcome `event`, `survival` is the chance of having had it."""

    arm: str
    patients: int
    events: int
    at_risk: int
    survival: Limits
    restricted_mean: Limits
    median: Limits


@dataclass(frozen=True, kw_only=True)
class ArmContrast:
    """One arm against the reference at a horizon: three differences and two ratios."""

    arm: str
    survival: Limits
    restricted_mean: Limits
    standardised: Limits
    hazard_ratio: Limits
    time_ratio: Limits


@dataclass(frozen=True, kw_only=True, repr=False)
class TrialResult:
    """The arms' curves and their comparison, from `aftcore.compare`. It holds no patient's row.

    Each method takes the `outcome`: `survival`, which with death is being alive and free, or then `alive` or `event`.
    Those that take a `horizon` need one of `times`, and by default use the result's own.

    Attributes
    ----------
    arm : str or None
        The covariate. Without one, all patients are one group.
    arms : tuple of str
        Its values as people see them, the reference first. All that is by arm has this order.
    times : tuple of float
        The grid. With late entry the curves are for patients at risk at the first, which is otherwise 0.
    horizon : float
    outcomes : dict of str to OutcomeByArm
    subgroups : tuple of Subgroups
        For the outcome `survival`, as the ratio `subgroup_ratio`.
    left_out : tuple of LeftOut
    standardised_by : Inference or None
        What the limits of the standardised curves need; None if their model could not be fitted.
    """

    arm: str | None
    arms: tuple[str, ...]
    time_unit: str
    times: tuple[float, ...]
    horizon: float
    outcomes: dict[OutcomeName, OutcomeByArm]
    subgroups: tuple[Subgroups, ...] = ()
    subgroup_ratio: Literal["hazard_ratio", "time_ratio"] = "hazard_ratio"
    left_out: tuple[LeftOut, ...] = ()
    standardised_by: Inference | None = None
    digest: str = ""

    def __repr__(self) -> str:
        test = self.outcomes["survival"].test
        title = f"TrialResult at {with_unit(self.horizon, self.time_unit)}" + (
            f", p = {test.p:.3g}" if test else ""
        )
        rows = [
            (
                each.arm,
                each.patients,
                each.events,
                each.survival.value,
                each.restricted_mean.value,
                each.median.value,
            )
            for each in self.summaries()
        ]
        table = pd.DataFrame(
            rows, columns=["arm", "patients", "events", "survival", "restricted_mean", "median"]
        )
        return f"{title}\n{table.to_string(index=False)}"

    @property
    def patients(self) -> int:
        """How many were analysed."""
        return sum(each.patients for each in self.outcomes["survival"].arms)

    @property
    def patients_read(self) -> int:
        """Those analysed and those left out."""
        return self.patients + sum(each.patients for each in self.left_out)

    def summaries(
        self, outcome: str = "survival", *, horizon: float | None = None, level: float = 0.95
    ) -> list[ArmSummary]:
        """Each arm's counts, chance, restricted mean and median.

        Parameters
        ----------
        outcome : str
        horizon : float, optional
        level : float
            The confidence level. A median has limits at 0.8, 0.9, 0.95 and 0.99, and at the level of `compare`.

        Returns
        -------
        list of ArmSummary
        """
        at, found = self._place(horizon), []
        for name, arm in zip(self.arms, self._outcome(outcome).arms, strict=True):
            value, se = arm.chance.arrays
            lower, upper = self._band(arm, level)
            medians = [
                Limits(each.value, each.lower, each.upper) for each in arm.medians if each.level == level
            ]
            area, margin = (each[at] for each in arm.area.arrays)
            margin = multiplier(level, arm.df) * margin if se[at] > 0 or margin > 0 else np.nan
            found.append(
                ArmSummary(
                    arm=name,
                    patients=arm.patients,
                    events=arm.events,
                    at_risk=arm.at_risk[at],
                    survival=Limits.of(value[at], lower[at], upper[at]),
                    restricted_mean=Limits.of(
                        area, *np.clip([area - margin, area + margin], 0, self.times[at] - self.times[0])
                    ),
                    median=medians[0] if medians else Limits(*(each.value for each in arm.medians[:1])),
                )
            )
        return found

    def contrasts(
        self, outcome: str = "survival", *, horizon: float | None = None, level: float = 0.95
    ) -> list[ArmContrast]:
        """Each arm but the reference, against the reference.

        Parameters
        ----------
        outcome, horizon, level
            As for `summaries`.

        Returns
        -------
        list of ArmContrast
            A difference has no limits while either arm has had no event, since its variance is then unknown.
        """
        at, (reference, *others) = self._place(horizon), self._outcome(outcome).arms

        def difference(arm: ArmCurve, of: str) -> Limits:
            (one, one_se), (other, other_se) = (
                np.array(getattr(each, of).arrays)[:, at] for each in (arm, reference)
            )
            df = None if arm.df is None or reference.df is None else arm.df + reference.df
            spread = np.hypot(one_se, other_se)
            if arm.paired:
                df, spread = arm.paired.df, getattr(arm.paired, of)[at] or np.nan
            known = all(
                se > 0 or _has_ended(each, at, outcome) for se, each in ((one_se, arm), (other_se, reference))
            )
            margin = multiplier(level, df) * spread if known and one_se + other_se else np.nan
            return Limits.of(one - other, one - other - margin, one - other + margin)

        return [
            ArmContrast(
                arm=name,
                survival=difference(arm, "chance"),
                restricted_mean=difference(arm, "area"),
                standardised=Limits.of(
                    *(each[at] for each in self._modelled(arm.standardised_difference, level, -1))
                ),
                hazard_ratio=ratio_limits(arm.hazard_ratio, level),
                time_ratio=ratio_limits(arm.time_ratio, level),
            )
            for name, arm in zip(self.arms[1:], others, strict=True)
        ]

    def curves(self, outcome: str = "survival", *, level: float = 0.95) -> pd.DataFrame:
        """Each arm's observed and standardised curve on the grid.

        Parameters
        ----------
        outcome, level
            As for `summaries`.

        Returns
        -------
        DataFrame
            A row for each arm and time: arm, time, survival, lower, upper, at_risk, censored, standardised,
            standardised_lower and standardised_upper. NaN stands for what the data do not give.
        """
        tables = []
        for name, arm in zip(self.arms, self._outcome(outcome).arms, strict=True):
            observed = arm.chance.arrays[0], *self._band(arm, level), arm.at_risk, arm.censored
            columns = dict(zip(("survival", "lower", "upper", "at_risk", "censored"), observed, strict=True))
            names = "standardised", "standardised_lower", "standardised_upper"
            columns |= zip(names, self._modelled(arm.standardised, level, 0), strict=True)
            tables.append(pd.DataFrame({"arm": name, "time": self.times, **columns}))
        return pd.concat(tables, ignore_index=True)

    def cautions(self, outcome: str = "survival", *, horizon: float | None = None) -> list[Finding]:
        """What is wrong with this result, or why a part of it is empty.

        Parameters
        ----------
        outcome, horizon
            As for `summaries`.

        Returns
        -------
        list of Finding
            With the codes `no_arm`, `event_unobserved`, `arm_without_events`, `past_follow_up`, `few_at_risk`,
            `scans_ended_early` and `no_one_ratio`.
        """
        return list(self._cautions(self._outcome(outcome), self._place(horizon)))

    def unlike(self, description: Description, patients: int, events: int, digest: str) -> str:
        """Say how this differs from the result of a model's own data.

        Parameters
        ----------
        description : Description
        patients, events : int
            The model's counts.
        digest : str

        Returns
        -------
        str
            Empty if it does not differ.
        """
        arm = description.arm
        arms = (EVERYONE,) if arm is None else tuple(map(description[arm].show, description[arm].choices))
        own = self.outcomes.get("event") or self.outcomes.get("survival")
        if (self.arm, self.arms) != (arm, arms):
            return "the arms differ"
        if self.time_unit != description.time_unit:
            return "the units of time differ"
        if (
            not own
            or "survival" not in self.outcomes
            or (self.patients, sum(e.events for e in own.arms)) != (patients, events)
        ):
            return "the numbers of patients or events differ"
        return "they came from different files" if digest and self.digest and digest != self.digest else ""

    def _outcome(self, name: str) -> OutcomeByArm:
        for known, found in self.outcomes.items():
            if known == name:
                return found
        raise InputError(f"These data have no outcome '{name}'. Use: {', '.join(self.outcomes)}.")

    def _place(self, horizon: float | None) -> int:
        horizon = self.horizon if horizon is None else horizon
        at = int(np.abs(np.array(self.times) - horizon).argmin())
        if not np.isclose(self.times[at], horizon, rtol=1e-9, atol=0):
            raise InputError(
                f"This result is kept at round times, of which the nearest to {horizon:g} is {self.times[at]:g}. "
                "For another horizon, compare the arms again."
            )
        return at

    def _band(self, arm: ArmCurve, level: float) -> tuple[Floats, Floats]:
        value, se = arm.chance.arrays
        lower, upper = chance_band(value, np.where(se > 0, se, np.nan), level, arm.df)
        # The curve's own start is no estimate.
        lower[0] = upper[0] = value[0]
        return lower, upper

    def _modelled(self, curve: GridCurve | None, level: float, least: float) -> tuple[Floats, Floats, Floats]:
        if curve is None or self.standardised_by is None:
            return (np.full(len(self.times), np.nan),) * 3
        value, se = curve.arrays
        margin = self.standardised_by.multiplier(level) * se
        return value, np.clip(value - margin, least, 1), np.clip(value + margin, least, 1)

    def _cautions(self, outcome: OutcomeByArm, at: int) -> Iterator[Finding]:
        grid = RoundTimes.spanning(self.time_unit, self.times[0], self.times[-1])
        when = with_unit(self.times[at] * grid.factor, grid.unit, digits=3)
        columns = [self.arm] if self.arm else []

        def among(chosen: list[bool]) -> str:
            names = [f"“{name}”" for name, each in zip(self.arms, chosen, strict=True) if each]
            return " and ".join(names) if self.arm else "the trial" * len(names)

        if self.arm is None:
            yield Finding("No arm was named, so there is nothing to compare.", "no_arm", option="arm")
        if names := among([not each.events for each in outcome.arms]):
            yield Finding(
                f"Nobody in {names} had the event, so some estimates are empty.",
                "arm_without_events",
                columns,
            )
        if outcome.estimator == "none":
            text = "The event is seen only at scans, so with deaths only a model gives its chance."
            yield Finding(text, "event_unobserved")
        elif names := among([each.chance.value[at] is None for each in outcome.arms]):
            yield Finding(
                f"Nobody in {names} was followed to {when}, so there is no estimate then.",
                "past_follow_up",
                columns,
            )
        elif names := among([each.at_risk[at] < SUPPORTING_PATIENTS for each in outcome.arms]):
            yield Finding(f"Fewer than ten in {names} were still at risk at {when}.", "few_at_risk", columns)
        pairs = [(each.hopeful[at], each.chance.value[at]) for each in outcome.arms if each.hopeful]
        gaps = [high - low for high, low in pairs if high is not None and low is not None]
        if max(gaps, default=0) > _WIDE_GAP:
            text = (
                f"Some had no late scan, so these chances may be up to {100 * max(gaps):.0f} in 100 too low."
            )
            yield Finding(text, "scans_ended_early", facts={"gap": max(gaps)})
        if any(each.hazard_ratio or each.time_ratio for each in outcome.arms) and not outcome.fitting:
            yield Finding("No one ratio describes the gap between these curves.", "no_one_ratio", columns)


def ratio_limits(ratio: LogRatio | None, level: float) -> Limits:
    return ratio.limits(level) if ratio else Limits()


def _has_ended(arm: ArmCurve, at: int, outcome: str) -> bool:
    """Whether all of an arm have had the outcome, which leaves its chance with no variance."""
    return arm.chance.value[at] == (outcome == "event")
