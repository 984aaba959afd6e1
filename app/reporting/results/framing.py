"""What a model's predictions are shown against: the end of the time axis, and the arm to compare."""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from aftcore import Model
from aftcore.prediction import contrast, supported_until

from .settings import Settings
from .times import TimeScale


class Framing(NamedTuple):
    """Both are judged for the default patient, so that they hold still while the controls move.

    Attributes
    ----------
    data_end
        A round time, in the scale's unit, just past the end of the data.
    other_arm
        The position of the arm that differs most from the reference.
    """

    data_end: float
    other_arm: int


_KNOWN: WeakKeyDictionary[Model, Framing] = WeakKeyDictionary()


def framing(model: Model) -> Framing:
    if model not in _KNOWN:
        _KNOWN[model] = _framing(model)
    return _KNOWN[model]


def _framing(model: Model) -> Framing:
    description, scale, usual = model.description, TimeScale.of(model), Settings.default(model)
    usual, name = replace(usual, duration=0.0), description.arm
    in_arms = [usual.with_value(name, each) for each in description[name].choices] if name else [usual]
    arms = [each.scenario(description) for each in in_arms]
    reach = scale.shown(max(usual.horizon, supported_until(model, usual.scenario(description))))
    end = min((math.floor(min(reach, scale.span) / scale.stride) + 1) * scale.stride, scale.span)

    def apart(at: int) -> float:
        return abs(contrast(model, arms[at], arms[0], usual.horizon).restricted_mean.value)

    return Framing(end, max(range(1, len(arms)), key=apart) if len(arms) > 2 else 1)


def axis_end(model: Model, horizon: float) -> float:
    """The end of an axis that holds this horizon. It has few values, so that it seldom moves during a drag."""
    scale = TimeScale.of(model)
    shown, leap = scale.shown(horizon), 3 * scale.stride
    if shown <= framing(model).data_end:
        return framing(model).data_end
    return scale.span + leap * max(math.ceil((shown - scale.span) / leap), 0)
