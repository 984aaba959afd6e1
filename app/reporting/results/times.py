"""The unit in which people see a model's times, and round times that suit its follow-up."""

import math
from dataclasses import dataclass

from aftcore import Model
from aftcore.model.round_times import RoundTimes
from aftcore.model.round_times import round_below as round_below

_FINE = {"days": (0.25, 0.5, 1), "weeks": (0.25, 0.5), "months": (0.1, 0.25, 0.5, 1), "years": (0.25, 0.5, 1)}


@dataclass(frozen=True)
class TimeScale:
    """Fixed for a trial, so that axes and sliders hold still. `stride`, `step` and `span` are in `unit`.

    Attributes
    ----------
    factor
        The model's times, multiplied by this, are in `unit`.
    stride
        A round time of about a sixth of follow-up: six months for the demo.
    step
        The step of a time slider.
    span
        The end of a time axis.
    origin
        Its start: 0, unless patients entered much later, as they do on an age scale.
    zero
        What time 0 is called. With late entry it is not the start of the study.
    """

    unit: str
    factor: float
    stride: float
    step: float
    span: float
    origin: float = 0.0
    zero: str = "the start of the study"

    @classmethod
    def of(cls, model: Model) -> "TimeScale":
        unit, factor, stride, entered, follow_up = RoundTimes.of(model.description.time_unit, model.support)
        step = round_below(stride / 10, _FINE.get(unit, ()))
        span = math.floor(follow_up / stride * 2 + 1e-9) * stride / 2
        origin = float(f"{math.floor(entered / stride + 1e-9) * stride:.12g}")
        return cls(unit, factor, stride, step, span, origin, "time zero" if entered else cls.zero)

    @property
    def length(self) -> float:
        """Of a time axis, in `unit`."""
        return self.span - self.origin

    def first_from(self, time: float) -> float:
        """The first round time that is not before this one, both in the model's unit."""
        grain = self.stride if self.origin else self.step
        return self.model_time(math.ceil(self.shown(time) / grain) * grain)

    def shown(self, time: float) -> float:
        """One of the model's times in `unit`, free of the conversion's rounding error."""
        return float(f"{time * self.factor:.12g}")

    def model_time(self, shown: float) -> float:
        return shown / self.factor

    def at_most(self, time: float, limit: float) -> float:
        """`time`, or if that is over `limit`, the last step of a slider within it. Failing that, `limit` itself."""
        if time <= limit:
            return time
        return self.model_time(math.floor(self.shown(limit) / self.step + 1e-9) * self.step) or limit

    @property
    def singular(self) -> str:
        return self.unit.removesuffix("s")

    @property
    def axis_title(self) -> str:
        return f"{self.unit.capitalize()} since {self.zero}" + (" (such as birth)" if self.origin else "")

    def round_step(self, most: float) -> float:
        """The longest round length of time up to this one, both in `unit`."""
        return round_below(most, (1, 2, 3, 6, 12) if self.unit == "months" else ())

    @property
    def decimals(self) -> int:
        return max(0 if self.step >= 5 else 1, -math.floor(math.log10(self.step)))

    def number(self, time: float, *, signed: bool = False) -> str:
        """A time in `unit`, as finely as a slider sets it or to one decimal, whichever is finer. Zero has no sign."""
        shown = self.shown(time)
        steps = round(shown / self.step)
        on_a_step = abs(shown / self.step - steps) < 1e-6
        text = f"{steps * self.step:.10g}" if on_a_step else f"{shown:z.{self.decimals}f}"
        return (f"+{text}" if signed and float(text) > 0 else text).replace("-", "−")

    def say(self, time: float) -> str:
        number = self.number(time)
        return f"{number} {self.singular if number == '1' else self.unit}"
