"""What a model's predictions are shown against: the end of the time axis, and the arm to compare."""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from aftcore import Model
from aftcore.prediction import contrast, supported_until
from aftcore.trial.description import Value

from .settings import Settings
from .times import TimeScale


class Framing(NamedTuple):
    """Both are judged for the default patient, so that they hold still while the controls move.

    Attributes
    ----------
    data_end
        A round time, in the scale's unit, just past the end of the data.
    comparators
        For each arm, the one to set against it. That is the reference; but for the reference itself and for the
        default patient's arm it is the arm that differs most over the whole axis,
        which would otherwise stay out of sight.
    """

    data_end: float
    comparators: dict[Value, Value]


_KNOWN: WeakKeyDictionary[Model, Framing] = WeakKeyDictionary()


def framing(model: Model) -> Framing:
    if model not in _KNOWN:
        _KNOWN[model] = _framing(model)
    return _KNOWN[model]


def _framing(model: Model) -> Framing:
    description, scale, usual = model.description, TimeScale.of(model), Settings.default(model)
    usual, name = replace(usual, duration=0.0), description.arm
    reach = scale.shown(max(usual.horizon, supported_until(model, usual.scenario(description))))
    end = min((math.floor(min(reach, scale.span) / scale.stride) + 1) * scale.stride, scale.span)
    if name is None:
        return Framing(end, {})
    arms = {each: usual.with_value(name, each).scenario(description) for each in description[name].choices}

    def furthest(arm: Value) -> Value:
        def apart(other: Value) -> float:
            return abs(contrast(model, arms[other], arms[arm], scale.model_time(end)).restricted_mean.value)

        others = [each for each in arms if each != arm]
        return max(others, key=apart) if len(others) > 1 else others[0]

    reference = next(iter(arms))
    opening = (reference, usual.patient[name])
    return Framing(end, {arm: furthest(arm) if arm in opening else reference for arm in arms})


def comparator(model: Model, settings: Settings) -> Value:
    """The arm that is set against the patient's: the user's choice, unless that is the same arm."""
    assert model.description.arm is not None
    arm, usual = settings.patient[model.description.arm], framing(model).comparators
    chosen = settings.against
    return usual[arm] if chosen is None or chosen == arm or chosen not in usual else chosen


def axis_end(model: Model, horizon: float) -> float:
    """The end of an axis that holds this horizon. It has few values, so that it seldom moves during a drag."""
    scale = TimeScale.of(model)
    shown, leap = scale.shown(horizon), 3 * scale.stride
    if shown <= framing(model).data_end:
        return framing(model).data_end
    return scale.span + leap * max(math.ceil((shown - scale.span) / leap), 0)
