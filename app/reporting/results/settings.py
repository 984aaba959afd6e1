"""What the user has set for a patient, and the scenarios that follow from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from aftcore import InputError, Model, Scenario
from aftcore.prediction import supported_until
from aftcore.prediction.scenario import Period
from aftcore.prediction.states import ChanceName
from aftcore.trial.description import Covariate, Description, Value

from .times import TimeScale, round_below

MAX_PINS = 4
_FURTHEST = 10

View = Literal["pair", "all", "difference"]
"""What the prediction's plot shows: the chosen scenario and one comparator, every scenario, or the two's difference."""

Compared = Literal["arm", "therapy"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Times are in the model's unit.

    Attributes
    ----------
    patient
        The present value of each covariate but the timed therapy.
    landmark
        τ, the time at which the patient is known to be event-free.
    ahead
        The time from the landmark to the horizon.
    delay, duration
        The planned course of therapy starts `delay` after the landmark.
    courses
        Other courses as (start, stop), counted from the study's origin. They may be past.
    changes
        For a time-varying covariate, how long after the landmark it changes, and to what.
    chance
        The chance to show. A model that lacks it shows `survival`.
    view, compared, against
        How the page draws the prediction, which difference if there are two, and against which arm if the user has
        chosen one. They are no part of the scenario, so they
        are not stored, and settings that differ only in them are equal.
    """

    patient: Mapping[str, Value]
    landmark: float
    ahead: float
    delay: float = 0.0
    duration: float = 0.0
    courses: tuple[tuple[float, float], ...] = ()
    changes: Mapping[str, tuple[float, Value]] = field(default_factory=dict)
    chance: ChanceName = "survival"
    view: View = field(default="pair", compare=False)
    compared: Compared = field(default="arm", compare=False)
    against: Value | None = field(default=None, compare=False)

    @classmethod
    def default(cls, model: Model) -> "Settings":
        """The typical patient, at times and with a course that the data support if there are any."""
        scale, typical = TimeScale.of(model), Scenario.typical(model.description)
        first = first_landmark(model)
        stride, reach = (
            scale.model_time(scale.stride),
            supported_until(model, replace(typical, landmark=first)) - first,
        )
        latest, longest = cut_offs(model)
        timed, stops = model.description.therapy is not None and longest > 0, model.support.therapy_stops
        ahead = 2 * stride if reach >= 2 * stride else stride
        # A therapy that nobody came off goes on to the end of the axis, so the horizon keeps within the cut-off.
        duration = scale.at_most(stride / 2, longest) if stops else scale.model_time(scale.length)
        later = scale.model_time(scale.origin + scale.stride)
        return cls(
            patient={name: _rounded(model.description[name]) for name in typical.patient},
            landmark=max(first, later) if timed and reach >= 3 * stride and latest > later else first,
            ahead=scale.at_most(ahead, longest) if timed and not stops else ahead,
            duration=duration if timed else 0.0,
        )

    @property
    def horizon(self) -> float:
        return self.landmark + self.ahead

    def with_value(self, name: str, value: Value) -> "Settings":
        return replace(self, patient={**self.patient, name: value})

    def therapy_periods(self, *, treated: bool) -> list[tuple[float, float]]:
        """All the courses; or, if not `treated`, only what was given before the landmark."""
        start = self.landmark + self.delay
        if treated:
            courses = [*self.courses, (start, start + self.duration)]
        else:
            courses = [(start, min(stop, self.landmark)) for start, stop in self.courses]
        return sorted((start, stop) for start, stop in courses if start < stop)

    def treats_before(self, time: float = math.inf) -> bool:
        """Whether any therapy is planned between the landmark and `time`, rounding error apart."""
        return any(
            min(stop, time) > max(start, self.landmark) * (1 + 1e-9)
            for start, stop in self.therapy_periods(treated=True)
        )

    def scenario(self, description: Description, *, treated: bool = True) -> Scenario:
        periods: dict[str, list[Period]] = {
            name: [(self.landmark + after, math.inf, value)] for name, (after, value) in self.changes.items()
        }
        if description.therapy is not None:
            periods[description.therapy] = [*self.therapy_periods(treated=treated)]
        return Scenario(self.patient, periods, self.landmark)


def first_landmark(model: Model) -> float:
    """The first round time by which enough patients had entered: 0 without late entry."""
    scale = TimeScale.of(model)
    return min(scale.first_from(model.support.entered), scale.model_time(scale.span - scale.stride))


def cut_offs(model: Model) -> tuple[float, float]:
    """The latest start and the longest course that the data support: 0 if none is, and infinite if unknown."""
    plans = model.support.plans
    return (math.inf, math.inf) if plans is None else (plans.latest_start or 0.0, plans.longest or 0.0)


def slider_step(covariate: Covariate) -> float:
    return max(round_below((covariate.high - covariate.low) / 100), 1 if covariate.whole else 0)


def _rounded(covariate: Covariate) -> Value:
    """The typical value, on a step of its slider if one lies within the data."""
    if covariate.choices:
        return covariate.typical
    step = slider_step(covariate)
    value = float(f"{round(float(covariate.typical) / step) * step:.14g}")
    return value if covariate.low <= value <= covariate.high else covariate.typical


def checked(model: Model, settings: Settings) -> Settings:
    """Settings that came from outside, with each value as the controls would give it, or an `InputError`."""
    description = model.description

    def read(name: str, value: Value) -> Value:
        covariate = description[name]
        if name == description.therapy:
            raise InputError(f"'{name}' is the timed therapy, so it takes periods, not a value.")
        if covariate.choices and covariate.parse(value) not in covariate.choices:
            raise InputError(f"'{name}' must be {' or '.join(map(covariate.show, covariate.choices))}.")
        return covariate.parse(value)

    if missing := [name for name in Scenario.typical(description).patient if name not in settings.patient]:
        raise InputError(f"There is no value for: {', '.join(missing)}.")
    if any(start > stop for start, stop in settings.courses):
        raise InputError("A course stops before it starts.")
    if not settings.landmark < settings.horizon <= _FURTHEST * model.support.follow_up:
        raise InputError(f"The horizon must be after the landmark, and within {_FURTHEST} times follow-up.")
    settings = replace(
        settings,
        patient={name: read(name, value) for name, value in settings.patient.items()},
        changes={name: (after, read(name, value)) for name, (after, value) in settings.changes.items()},
    )
    supported_until(model, settings.scenario(description))  # Raises if the scenario cannot be predicted.
    return settings
