"""A list of patients under the page's settings: its numbers, its table, and each patient's own settings."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.prediction import Estimate
from aftcore.prediction._list_table import band_names, list_table
from aftcore.prediction.states import ChanceName
from aftcore.reading.cohort._patient_list import PatientList, as_number, as_value
from aftcore.trial.description import Value

from . import estimates, words
from .cases import Query
from .chances import offered
from .framing import comparator
from .settings import Settings, checked
from .times import TimeScale

LIMITS, DIFFERENCE = "Likely", ", ±"
"""How a heading of limits begins, and how that of a difference ends."""


class ListSettings(NamedTuple):
    """What a list takes from the controls. Its numbers hold while this does."""

    landmark: float
    ahead: float
    plan: tuple[float, float] | None
    level: float
    chance: ChanceName
    against: tuple[tuple[Value, Value], ...]

    @classmethod
    def of(cls, query: Query, patients: PatientList) -> "ListSettings":
        model, settings, arm = query.model, query.settings, query.model.description.arm
        arms = model.description[arm].choices if arm else ()
        planned = model.description.therapy is not None and settings.duration > 0
        return cls(
            settings.landmark if patients.landmarks is None else 0.0,
            settings.ahead,
            (settings.delay, settings.duration) if planned else None,
            query.level,
            query.chance.name,
            tuple((each, comparator(model, settings.with_value(arm or "", each))) for each in arms),
        )

    def numbers(self, model: Model, patients: PatientList, *, every_chance: bool = False) -> pd.DataFrame:
        """A row for each patient, at `ahead` after their landmark."""
        return list_table(
            model,
            patients,
            [self.ahead],
            from_landmark=True,
            landmark=self.landmark,
            plan=self.plan,
            level=self.level,
            names=() if every_chance else (self.chance,),
            chance=self.chance,
            against=dict(self.against),
        )

    def sentence(self, model: Model, patients: PatientList) -> str:
        """What the numbers are of."""
        scale, chance = TimeScale.of(model), offered(model)[self.chance]
        when = chance.at(scale.say(self.landmark + self.ahead))
        if patients.landmarks is not None:
            ahead = scale.say(self.ahead)
            when = f"within {ahead} of their own τ" if chance.rising else f"{ahead} after their own τ"
        elif self.landmark:
            when += f", if {offered(model)['survival'].short.lower()} at {scale.say(self.landmark)}"
        if self.plan and model.description.therapy:
            start = f"{scale.say(self.plan[0])} after τ" if self.plan[0] else "τ"
            therapy = words.in_sentence(model.description[model.description.therapy].label)
            when += f", with {scale.say(self.plan[1])} of {therapy} from {start}"
        return f"Each patient’s chance of {chance.being} {when}."


def shown_table(model: Model, patients: PatientList, settings: ListSettings) -> pd.DataFrame:
    """Estimates are numbers out of 100, so that they sort, with their limits beside them as text."""
    description, scale, numbers = model.description, TimeScale.of(model), settings.numbers(model, patients)
    columns: dict[str, Any] = {"Patient": numbers["id"]}

    def add(title: str, values: Any) -> None:
        """A heading that comes twice is told apart by spaces."""
        while title in columns:
            title += " "
        columns[title] = values

    def add_limits(name: str, flags: str, say: Callable[[Estimate], str]) -> None:
        rows = numbers[list(band_names(name))].to_numpy().tolist()
        texts = ["" if math.isnan(row[0]) else say(Estimate(*row)) for row in rows]
        add(
            LIMITS,
            [
                f"{text} *" if text and flag else text
                for text, flag in zip(texts, numbers[flags], strict=True)
            ],
        )

    if patients.landmarks is not None:
        add(f"τ, {scale.unit}", (numbers["landmark"] * scale.factor).round(scale.decimals))
    if description.arm is not None:
        arm = description[description.arm]
        add(
            arm.label,
            ["" if math.isnan(each) else arm.show(as_value(arm, each)) for each in patients.values[arm.name]],
        )
    # Rounding never claims certainty.
    chance = 100 * numbers[settings.chance]
    add("Chance, %", chance.round().where(~chance.round().isin([0, 100]), chance.round(1).clip(0.1, 99.9)))
    add_limits(settings.chance, "extrapolated", estimates.chance_limits)
    for name, compared in {"arm": description.arm, "therapy": description.therapy}.items():
        if compared is None or (change := 100 * numbers[f"{name}_difference"]).isna().all():
            continue
        covariate = description[compared]
        title = covariate.label
        if name == "arm" and len(covariate.choices) > 2:
            add("Compared", numbers["arms"])
        elif name == "arm" and not covariate.as_answer(covariate.choices[1]):
            title = numbers["arms"].max()
        add(f"{title}{DIFFERENCE}", change.round().where(change.round() != 0, change.round(1)) + 0.0)
        add_limits(
            f"{name}_difference",
            f"{name}_extrapolated",
            lambda each: f"{words.points(each.lower)} to {words.points(each.upper)}",
        )
    notes = [
        note if math.isnan(least) else f"{words.percent(least)} to {words.percent(most)}. {note}"
        for note, least, most in zip(numbers["note"], numbers["least"], numbers["most"], strict=True)
    ]
    if any(notes):
        add("Note", notes)
    return pd.DataFrame(columns)


def settings_of(model: Model, patients: PatientList, row: int, base: Settings) -> tuple[Settings, list[str]]:
    """One patient's settings, with the look ahead and the plan of `base`; and the labels of what had to be made up."""
    description, usual = model.description, Settings.default(model)
    patient, lacking = dict(usual.patient), []
    for name in patient:
        if math.isnan(number := patients.values[name][row]):
            lacking.append(description[name].label)
        else:
            patient[name] = as_value(description[name], number)
    landmark = base.landmark if patients.landmarks is None else float(patients.landmarks[row])
    if math.isnan(landmark):
        landmark, lacking = usual.landmark, [*lacking, "τ"]
    _, starts, stops = patients.courses.of(np.array([row]))
    courses = list(zip(starts.tolist(), stops.tolist(), strict=True))
    if description.therapy is not None:
        therapy = description[description.therapy]
        courses += [(0.0, math.inf)] * bool(
            patients.values[therapy.name][row] == as_number(therapy, therapy.choices[1])
        )
    # The controls have no endless course, so one lasts as far as they can look.
    scale = TimeScale.of(model)
    end = scale.model_time(math.ceil(scale.shown(max(model.support.follow_up, landmark)) + scale.length))
    courses = [(start, stop if stop < math.inf else max(start, end)) for start, stop in sorted(courses)]
    return checked(
        model, replace(base, patient=patient, landmark=landmark, courses=tuple(courses), changes={})
    ), lacking
