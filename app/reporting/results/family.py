"""The words that follow a model's family. Above 1, a time ratio is a later event and a hazard ratio a sooner one."""

import math
from dataclasses import dataclass

from aftcore import Model
from aftcore.diagnostics import interval_conclusion

from .words import level_name, opening, significant


@dataclass(frozen=True)
class Family:
    """How one family's ratios are named and read. A ratio multiplies a `measure`, and makes it `less` or `more`."""

    name: str
    ratio: str
    measure: str
    link: str
    less: str
    more: str
    multiple: str
    directions: str
    above_one: str
    proviso: str
    clock: str

    @property
    def heading(self) -> str:
        return opening(self.ratio)

    def axis(self, level: float) -> str:
        return f"{self.heading} with {level_name(level)} interval ({self.directions})"

    def of(self, event: str) -> str:
        """What a ratio multiplies: "time to relapse" or "risk of relapse"."""
        return f"{self.measure} {self.link} {event}"

    @property
    def either_way(self) -> str:
        return f"a {self.more} or a {self.less}"

    def example(self, event: str) -> str:
        return f"A {self.ratio} of 1.5 means that the {self.of(event)} is 1.5 times {self.multiple}{self.proviso}."

    def above(self, event: str, other: str) -> str:
        """How to read a plot of ratios. `other` follows "than"."""
        return f"Above 1, the {self.of(event)} is {self.more} than {other}."

    def side(self, lower: float, upper: float) -> str:
        """`more` or `less` if an interval lies on one side of 1, and otherwise empty."""
        return {"longer": self.more, "shorter": self.less, "unclear": ""}[interval_conclusion(lower, upper)]

    def change(self, ratio: float) -> str:
        """A ratio as a change: "20% longer", "35% lower"."""
        if ratio >= 1.95:
            return f"{'over 1,000' if ratio > 1000 else significant(ratio, 2)} times {self.multiple}"
        size = 100 * abs(ratio - 1)
        amount = f"{size:.0f}" if size >= 1 else f"{size:.1g}" if size >= 0.01 else "under 0.01"
        return f"{'over 99' if size > 99 else amount}% {self.more if ratio >= 1 else self.less}"

    def reading(self, ratio: float, lower: float, upper: float) -> str:
        """A ratio and its interval as a short sentence."""
        if not 0 < lower < upper < math.inf:
            return "The data put no limit on this effect."
        if not self.side(lower, upper):
            return f"No clear difference: from {self.change(lower)} to {self.change(upper)}."
        size = self.change(ratio)
        return f"About {size}." if size[0].isdigit() else f"{opening(size)}."


FAMILIES = {
    "aft": Family(
        name="accelerated failure time",
        ratio="time ratio",
        measure="time",
        link="to",
        less="shorter",
        more="longer",
        multiple="as long",
        directions="below 1: sooner; above 1: later",
        above_one="later",
        proviso="",
        clock="accelerated time",
    ),
    "ph": Family(
        name="proportional hazards",
        ratio="hazard ratio",
        measure="risk",
        link="of",
        less="lower",
        more="higher",
        multiple="as high",
        directions="above 1: higher risk",
        above_one="higher risk",
        proviso=" at any moment",
        clock="time",
    ),
}


def family_of(model: Model) -> Family:
    return FAMILIES[model.family]
