"""The words that follow a model's family. Above 1, a time ratio is a later event and a hazard ratio a sooner one."""

import math
from dataclasses import dataclass

from aftcore import Model
from aftcore.diagnostics import interval_conclusion

from .words import level_name, opening, significant


@dataclass(frozen=True)
class Family:
    """How one family's ratios are named and read. `measure` is the thing that a ratio multiplies."""

    name: str
    ratio: str
    measure: str
    less: str
    more: str
    multiple: str
    below_one: str
    above_one: str

    @property
    def heading(self) -> str:
        return opening(self.ratio)

    @property
    def directions(self) -> str:
        return f"below 1: {self.below_one}; above 1: {self.above_one}"

    def axis(self, level: float) -> str:
        return f"{self.heading} with {level_name(level)} interval ({self.directions})"

    def of(self, event: str) -> str:
        """What a ratio multiplies: "time to relapse" or "risk of relapse"."""
        return f"{self.measure} {event}"

    def change(self, ratio: float) -> str:
        """A ratio as a change: "20% longer", "35% lower risk"."""
        if ratio >= 1.95:
            return f"{'over 1,000' if ratio > 1000 else significant(ratio, 2)} times {self.multiple}"
        size = 100 * abs(ratio - 1)
        amount = f"{size:.0f}" if size >= 1 else f"{size:.1g}" if size >= 0.01 else "under 0.01"
        return f"{'over 99' if size > 99 else amount}% {self.more if ratio >= 1 else self.less}"

    def reading(self, ratio: float, lower: float, upper: float) -> str:
        """A ratio and its interval as a short sentence."""
        if not 0 < lower < upper < math.inf:
            return "The data put no limit on this effect."
        if interval_conclusion(lower, upper) == "unclear":
            return f"No clear difference: from {self.change(lower)} to {self.change(upper)}."
        size = self.change(ratio)
        return f"About {size}." if size[0].isdigit() else f"{opening(size)}."


FAMILIES = {
    "aft": Family(
        name="accelerated failure time",
        ratio="time ratio",
        measure="time to",
        less="shorter",
        more="longer",
        multiple="as long",
        below_one="sooner",
        above_one="later",
    ),
    "ph": Family(
        name="proportional hazards",
        ratio="hazard ratio",
        measure="risk of",
        less="lower risk",
        more="higher risk",
        multiple="the risk",
        below_one="lower risk",
        above_one="higher risk",
    ),
}


def family_of(model: Model) -> Family:
    return FAMILIES[model.family]
