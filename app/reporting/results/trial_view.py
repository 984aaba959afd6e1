"""One outcome of the trial's own result, with the names and words that its sections share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from aftcore import Model, TrialResult
from aftcore.model._arm_records import Limits, OutcomeByArm, OutcomeName
from aftcore.model._trial_result import ArmContrast, ArmSummary

from . import words
from .times import TimeScale


class OutcomeWords(NamedTuple):
    """`name` is for a control, `state` follows "were", and `ending` follows "the risk of"."""

    name: str
    state: str
    ending: str


def outcome_words(model: Model) -> dict[OutcomeName, OutcomeWords]:
    """The outcomes that the model's comparison has, the main one first. With no comparison there are none."""
    event, has = model.description.outcome, model.comparison.outcomes if model.comparison else {}
    alive = OutcomeWords("Overall survival", "alive", "death")
    free = alive if event == "death" else OutcomeWords(f"Free of {event}", f"free of {event}", event)
    if "alive" in has:
        free = OutcomeWords("Alive and free", f"alive and free of {event}", f"{event} or death")
    every: dict[OutcomeName, OutcomeWords] = {
        "survival": free,
        "alive": alive,
        "event": OutcomeWords(words.opening(event), f"had {event}", event),
    }
    return {name: said for name, said in every.items() if name in has}


@dataclass(frozen=True, eq=False)
class TrialView:
    """An outcome of a model's comparison, at a time of its grid. Without a `horizon`, at the comparison's own."""

    model: Model
    level: float = 0.95
    outcome: OutcomeName = "survival"
    horizon: float | None = None

    @property
    def result(self) -> TrialResult:
        assert self.model.comparison is not None
        return self.model.comparison

    @property
    def key(self) -> str:
        """Of its section."""
        return f"trial_{self.outcome}"

    @property
    def compared(self) -> OutcomeByArm:
        return self.result.outcomes[self.outcome]

    @cached_property
    def scale(self) -> TimeScale:
        return TimeScale.of(self.model)

    @property
    def said(self) -> OutcomeWords:
        return outcome_words(self.model)[self.outcome]

    @property
    def time(self) -> float:
        return self.result.horizon if self.horizon is None else self.horizon

    @property
    def rising(self) -> bool:
        """Whether the chance is of having had the event, so that less is better."""
        return self.outcome == "event"

    @property
    def modelled(self) -> bool:
        """Whether scans leave the observed curves unknown, so that the standardised ones stand for them."""
        return self.compared.estimator == "none"

    @property
    def by_horizon(self) -> str:
        return f"{'by' if self.rising else 'at'} {self.say(self.time)}"

    def say(self, time: float) -> str:
        return words.length_in(self.scale, digits=4)(time)

    @cached_property
    def spoken(self) -> list[str]:
        """Each arm as it reads in a sentence: "WBRT", "no WBRT", "group 2" or "“Lev+5FU”"."""
        if self.result.arm is None:
            return ["all patients"]
        arm = self.model.description[self.result.arm]
        names = {words.choice_name(arm, choice): arm.show(choice) for choice in arm.choices}
        return [f"“{shown}”" if name.endswith(f": {shown}") else name for name, shown in names.items()]

    @cached_property
    def names(self) -> list[str]:
        """The same for a label or a row."""
        return [name[1:-1] if name.startswith("“") else words.opening(name) for name in self.spoken]

    @cached_property
    def summaries(self) -> list[ArmSummary]:
        return self.result.summaries(self.outcome, horizon=self.time, level=self.level)

    @cached_property
    def contrasts(self) -> list[ArmContrast]:
        return self.result.contrasts(self.outcome, horizon=self.time, level=self.level)

    @cached_property
    def curves(self) -> list[pd.DataFrame]:
        """Each arm's rows of `TrialResult.curves`."""
        table, size = self.result.curves(self.outcome, level=self.level), len(self.result.times)
        return [table.iloc[start : start + size] for start in range(0, len(table), size)]

    @cached_property
    def chances(self) -> list[Limits]:
        """Each arm's chance at the horizon."""
        if not self.modelled:
            return [each.survival for each in self.summaries]
        columns = ["standardised", "standardised_lower", "standardised_upper"]
        rows = (each[columns].to_numpy()[(each["time"] - self.time).abs().argmin()] for each in self.curves)
        return [Limits.of(*row) for row in rows]

    def difference(self, contrast: ArmContrast) -> Limits:
        return contrast.standardised if self.modelled else contrast.survival

    def gain(self, contrast: ArmContrast) -> Limits:
        """The difference in the restricted mean, signed so that more is better."""
        if not self.rising:
            return contrast.restricted_mean
        value, lower, upper = (None if each is None else -each for each in contrast.restricted_mean)
        return Limits(value, upper, lower)

    @property
    def ratio_name(self) -> str | None:
        """The kind of ratio to show as the answer, if any fits."""
        return next(iter(self.compared.fitting), None)

    def ratio(self, contrast: ArmContrast) -> Limits:
        return getattr(contrast, self.ratio_name) if self.ratio_name else Limits()

    @property
    def test_clause(self) -> str:
        """Such as "log-rank p = 0.002", or nothing if there is no test."""
        test = self.compared.test
        return f"{'Wald' if test.method == 'wald' else 'log-rank'} {words.p_clause(test.p)}" if test else ""
