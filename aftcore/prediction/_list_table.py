"""A list's predictions as a table: the chances, the two differences, and a range where a value is blank."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from aftcore.arrays import Bools, Floats, Ints
from aftcore.errors import InputError
from aftcore.fitting.aft import AftFit
from aftcore.fitting.inference import check_level
from aftcore.prediction._many_limits import extrapolated
from aftcore.prediction._many_scenarios import Scenarios
from aftcore.prediction._patients import Predictions
from aftcore.prediction.chance import Band, Quantity, difference_band, logit_band, survival_band, survival_of
from aftcore.prediction.scenario import Periods, Scenario, checked_periods
from aftcore.prediction.states import ChanceName, chances
from aftcore.reading.cohort._patient_list import PatientList, RowNotes, as_number
from aftcore.terms import Histories
from aftcore.trial.description import Covariate, Value

_MOST_FILLS = 400
"""The most combinations of values that are tried for one patient's blanks."""

_GRIDS = (17, 9, 5, 3)
_BLOCK_ROWS = 10_000


def list_table(
    model: AftFit,
    patients: PatientList,
    times: ArrayLike,
    *,
    landmark: float = 0.0,
    periods: Periods | None = None,
    plan: tuple[float, float] | None = None,
    level: float = 0.95,
    from_landmark: bool = False,
    names: Sequence[ChanceName] = (),
    chance: ChanceName = "survival",
    against: Mapping[Value, Value] | None = None,
) -> pd.DataFrame:
    """The table of `Model.predict` for a list.

    Parameters
    ----------
    from_landmark
        Whether the times count from each patient's landmark, and not from time zero.
    names
        The chances to give; by default all that the model has.
    chance
        The one of them that the differences and the range are of.
    against
        For each arm, the one to set against it. By default that is the reference, and for the reference the next.
    """
    check_level(level)
    scenarios = _scenarios(model, patients, Scenario(landmark=landmark).landmark, periods or {}, plan)
    landmarks, asked = scenarios.landmarks[:, None], _checked_times(times)
    asked = asked + (landmarks if from_landmark else np.zeros_like(landmarks))
    table = _Columns(model, asked, level, names or chances(model), chance)
    rows = RowNotes(len(patients))
    rows.texts = patients.remarks.copy()
    rows.add(scenarios.landmarks > model.support.follow_up, _past_follow_up(model))

    blanks = np.array([np.isnan(scenarios.values[c.name]) for c in model.description.covariates], dtype=bool)
    blanks = blanks.reshape(len(model.description.covariates), len(patients)).T & ~patients.refused[:, None]
    for block in _blocks(np.flatnonzero(~patients.refused & ~blanks.any(axis=1)), asked.shape[1]):
        table.estimate(block, scenarios.take(block), against or {})
    incomplete = np.flatnonzero(blanks.any(axis=1))
    patterns, kinds = np.unique(blanks[incomplete], axis=0, return_inverse=True)
    for kind, pattern in enumerate(patterns):
        members = incomplete[kinds == kind]
        if fills := _fills(
            [c for c, blank in zip(model.description.covariates, pattern, strict=True) if blank]
        ):
            table.span(members, scenarios, fills)
        else:
            rows.add(members, "That is too many blanks for a range.")

    # Text is converted once for each patient, and not once for each row.
    early, owner = (asked < landmarks).ravel(), np.repeat(np.arange(len(patients)), asked.shape[1])
    notes, late = pd.Series(rows.texts).array.take(owner), RowNotes(int(early.sum()))
    if early.any():
        late.texts = rows.texts[owner[early]]
        late.add(slice(None), "This time is before the patient's landmark.")
        notes[early] = late.texts
    ids = pd.Series(patients.ids).array.take(owner)
    columns = {"id": ids, "landmark": scenarios.landmarks[owner], "time": asked.ravel()}
    return pd.DataFrame(columns | table.without(early) | {"note": notes}, copy=False)


def _past_follow_up(model: AftFit) -> str:
    return f"The landmark is past the end of follow-up, {model.description.length(model.support.follow_up)}."


def _checked_times(times: ArrayLike) -> Floats:
    try:
        checked = np.array(times, dtype=float).reshape(-1)
    except (TypeError, ValueError):
        raise InputError("The times must be numbers.") from None
    if not (len(checked) and np.isfinite(checked).all() and (checked >= 0).all()):
        raise InputError("Give one time or more, each a finite number of 0 or later.")
    return checked


def _scenarios(
    model: AftFit, patients: PatientList, landmark: float, periods: Periods, plan: tuple[float, float] | None
) -> Scenarios:
    description, everyone, courses = model.description, np.arange(len(patients)), patients.courses
    landmarks = np.full(len(patients), landmark) if patients.landmarks is None else patients.landmarks
    shared = {name: checked_periods(description[name], given) for name, given in periods.items()}
    for start, stop, value in shared.pop(description.therapy or "", ()):
        if value != description.timed_therapy().on:
            raise InputError(f"For a list, each period of '{description.therapy}' is one in which it is on.")
        courses = courses.plus(everyone, start, stop)
    if plan is not None:
        if description.therapy is None:
            raise InputError("This model has no therapy that starts and stops, so no course can be planned.")
        try:
            wait, duration = map(float, plan)
        except (TypeError, ValueError):
            wait = duration = math.nan
        if not (0 <= wait < math.inf and duration >= 0):
            raise InputError("A planned course is a wait and a duration, each of 0 or more.")
        courses = courses.plus(everyone, landmarks + wait, landmarks + wait + duration)
    return Scenarios(
        description=description, values=patients.values, landmarks=landmarks, courses=courses, periods=shared
    )


def _blocks(patients: Ints, rows_each: int) -> list[Ints]:
    size = max(_BLOCK_ROWS // rows_each, 1)
    return [patients[at : at + size] for at in range(0, len(patients), size)]


def _fills(blank: Sequence[Covariate]) -> dict[str, Floats]:
    """Every combination of these covariates' levels, and of numbers across their range; none if there are too many."""

    def usual(covariate: Covariate, points: int) -> list[float]:
        if covariate.choices:
            return [as_number(covariate, choice) for choice in covariate.choices]
        halves = (
            np.linspace(end, float(covariate.typical), points // 2 + 1)
            for end in (covariate.low, covariate.high)
        )
        return list(np.union1d(*halves))

    for points in _GRIDS:
        values = [usual(covariate, points) for covariate in blank]
        if math.prod(map(len, values)) <= _MOST_FILLS:
            return dict(zip((c.name for c in blank), np.array(list(product(*values))).T, strict=True))
    return {}


class _Columns:
    """The table's numbers, each as (patients, times). What is not filled in has no estimate."""

    def __init__(
        self, model: AftFit, times: Floats, level: float, names: Sequence[ChanceName], chance: ChanceName
    ):
        self.model, self.times, self.level, self.names, self.chance = model, times, level, names, chance
        self.covariance, self.inference = model.joint_covariance, model.joint_inference
        compared = {"arm": model.description.arm, "therapy": model.description.therapy}
        order = [*band_names(names[0]), "extrapolated", *(c for name in names[1:] for c in band_names(name))]
        for name in filter(compared.get, compared):
            order += ["arms"] * (name == "arm") + [*band_names(f"{name}_difference"), f"{name}_extrapolated"]
        self._held: dict[str, NDArray[Any]] = {
            name: np.full(times.shape, _nothing(name)) for name in (*order, "least", "most")
        }

    def without(self, rows: Bools) -> dict[str, Any]:
        columns = {name: each.ravel() for name, each in self._held.items()}
        for name, column in columns.items():
            column[rows] = _nothing(name)
        if (arm := self.model.description.arm) is not None:
            shown = list(map(self.model.description[arm].show, self.model.description[arm].choices))
            pairs = [*map(" vs ".join, product(shown, shown)), ""]
            return columns | {"arms": pd.Series(pairs).array.take(columns["arms"])}
        return columns

    def estimate(self, patients: Ints, scenarios: Scenarios, against: Mapping[Value, Value]) -> None:
        description, times = self.model.description, self.times[patients]
        own = _Answers(self.model, scenarios, times)
        for name in self.names:
            if name == "survival":
                hazard = own.predictions.cumulative_hazard(self.model.exits, own.times)
                found, band = survival_of(hazard), survival_band(self, hazard, self.level)
            else:
                found = own.chance(name)
                band = logit_band(self, found, self.level)
            self._set(name, patients, band)
            if name == self.chance:
                chosen = found
        flags = own.extrapolated(self.chance)
        widest = self.names[-1]
        same = (widest == "alive") == (self.chance == "alive")
        self._held["extrapolated"][patients] = flags if same else own.extrapolated(widest)

        if description.arm is not None:
            arm = description[description.arm]
            numbers = np.array([as_number(arm, choice) for choice in arm.choices])
            rivals = [
                arm.choices.index(against.get(c, arm.choices[at == 0])) for at, c in enumerate(arm.choices)
            ]
            place = numbers.searchsorted(scenarios.values[arm.name])
            rival = np.array(rivals)[place]
            other = _Answers(
                self.model, scenarios.with_values({arm.name: numbers[rival]}), times, like=own.histories
            )
            value, lower, upper = difference_band(self, chosen, other.chance(self.chance), 1.0, self.level)
            # As on the page, a later arm is set against an earlier one, whichever the patient is in.
            turned = (rival > place)[:, None]
            signed = np.where(turned, [0 - value, 0 - upper, 0 - lower], [value, lower, upper])
            self._set("arm_difference", patients, signed)
            self._held["arm_extrapolated"][patients] = flags | other.extrapolated(self.chance)
            later, earlier = np.maximum(place, rival), np.minimum(place, rival)
            self._held["arms"][patients] = (later * len(numbers) + earlier)[:, None]

        planned = times > scenarios.treated_from()[:, None]
        if len(some := np.flatnonzero(planned.any(axis=1))):
            other = _Answers(self.model, scenarios.take(some).untreated(), times[some])
            treated = Quantity(chosen.value[some], chosen.gradient[some], chosen.unknown[some])
            gain = difference_band(self, treated, other.chance(self.chance), 1.0, self.level)
            self._set("therapy_difference", patients[some], np.where(planned[some], gain, np.nan))
            either = flags[some] | other.extrapolated(self.chance)
            self._held["therapy_extrapolated"][patients[some]] = either & planned[some]

    def span(self, patients: Ints, scenarios: Scenarios, fills: Mapping[str, Floats]) -> None:
        """The least and the most chance, over these values for the patients' blanks."""
        count = len(next(iter(fills.values())))
        for block in _blocks(patients, count * self.times.shape[1]):
            each, shape = np.repeat(block, count), (len(block), count, -1)
            filled = scenarios.take(each).with_values({n: np.tile(v, len(block)) for n, v in fills.items()})
            found = _Answers(self.model, filled, self.times[each], gradient=False)
            values = found.chance(self.chance).value.reshape(shape)
            self._held["least"][block], self._held["most"][block] = values.min(axis=1), values.max(axis=1)
            self._held["extrapolated"][block] = found.extrapolated(self.chance).reshape(shape).any(axis=1)

    def _set(self, name: str, patients: Ints, band: Band | Floats) -> None:
        for column, values in zip(band_names(name), band, strict=True):
            self._held[column][patients] = values


class _Answers:
    """What a model says of some scenarios, at their times or at their landmarks if those are later."""

    def __init__(
        self,
        model: AftFit,
        scenarios: Scenarios,
        times: Floats,
        *,
        gradient: bool = True,
        like: Histories | None = None,
    ) -> None:
        self._model, self.histories = model, scenarios.histories(like)
        self.times = np.maximum(times, scenarios.landmarks[:, None])
        self.predictions = Predictions(model, self.histories, scenarios.landmarks, gradient=gradient)

    def chance(self, name: ChanceName) -> Quantity:
        return self.predictions.chance(name, self.times)

    def extrapolated(self, name: ChanceName) -> Bools:
        transitions = list(self._model.transitions) if name == "alive" else self._model.exits
        return extrapolated(self.predictions, self.histories, transitions, self.times)


def band_names(name: str) -> tuple[str, str, str]:
    return (name, "lower", "upper") if name == "survival" else (name, f"{name}_lower", f"{name}_upper")


def _nothing(column: str) -> object:
    """While the table is filled, `arms` holds the place of a pair among all pairs."""
    return -1 if column == "arms" else False if column.endswith("extrapolated") else np.nan
