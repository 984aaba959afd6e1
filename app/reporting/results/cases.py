"""The paper's four scenarios for one patient, each arm with and without therapy, and their curves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from aftcore import Model, Scenario
from aftcore.prediction import (
    Contrast,
    Outlook,
    contrast,
    extrapolation_reasons,
    outlook,
    supported_until,
    survival_curve,
)

from ..figures.lines import Line, LinePlot, Mark, Shade
from ..figures.style import colour
from . import words
from .chances import Chance, offered
from .framing import axis_end, comparator
from .settings import Compared, Settings
from .times import TimeScale

# Shares of the time axis. They are closest near the landmark, where a curve can fall fastest.
GRID = np.linspace(0, 1, 49) ** 1.6


@dataclass(frozen=True, kw_only=True)
class Case:
    """A scenario as it is shown. `arm` and `therapy` name its two sides, and are empty if the model has none."""

    scenario: Scenario
    colour: str
    arm: str = ""
    therapy: str = ""
    treated: bool = False
    selected: bool = True
    reference: bool = True

    @property
    def key(self) -> str:
        """What its curve is known by on a plot, such as "reference-treated"."""
        return f"{'reference' if self.reference else 'other'}-{'treated' if self.treated else 'untreated'}"

    @property
    def name(self) -> str:
        therapy = f"with {self.therapy}" if self.arm and self.treated else self.therapy
        return words.opening(", ".join(filter(None, (self.arm, therapy))) or "this patient")

    @property
    def given(self) -> str:
        """What follows "with" in a sentence."""
        return " and with ".join(filter(None, (self.arm, self.therapy)))

    @property
    def look(self) -> dict[str, Any]:
        """Its line's name and style: colour and shape for the arm, and dashes for therapy."""
        return {
            "name": self.name,
            "colour": self.colour,
            "dashed": self.treated,
            "muted": not self.selected,
            "symbol": ("circle" if self.reference else "square") + "-open" * self.treated,
        }

    def line(self, table: pd.DataFrame, x: np.ndarray, column: str = "survival") -> Line:
        """A table of predictions in this case's `look`."""
        return Line(
            x=x,
            y=table[column].to_numpy(),
            lower=table["lower"].to_numpy(),
            upper=table["upper"].to_numpy(),
            extrapolated=table["extrapolated"].to_numpy(),
            **self.look,
        )


@dataclass(frozen=True)
class Query:
    """A patient's settings, put to a model at a confidence level. `until` ends its time axis, in the unit shown."""

    model: Model
    settings: Settings
    level: float = 0.95
    until: float | None = None

    def framed(self, others: Iterable[Settings] = ()) -> "Query":
        """On an axis that ends near where the data do, but holds the horizon, and those of the `others`."""
        horizon = max(each.horizon for each in (self.settings, *others))
        return replace(self, until=axis_end(self.model, horizon))

    @property
    def end(self) -> float:
        return self.until or self.scale.span

    @cached_property
    def scale(self) -> TimeScale:
        return TimeScale.of(self.model)

    @cached_property
    def cases(self) -> list[Case]:
        """The patient's arm and its comparator, in order: each without therapy and, if any is planned, with it."""
        description, settings = self.model.description, self.settings
        arms = [(0, "", settings)]
        if description.arm is not None:
            arm = description[description.arm]
            both = sorted(
                map(arm.choices.index, (settings.patient[arm.name], comparator(self.model, settings)))
            )
            arms = [
                (at, words.choice_name(arm, arm.choices[at]), settings.with_value(arm.name, arm.choices[at]))
                for at in both
            ]
        therapies = [""]
        if description.therapy is not None:
            therapy = description[description.therapy]
            therapies = [words.choice_name(therapy, choice) for choice in therapy.choices]
            if settings.therapy_periods(treated=False):
                therapies[0] = f"no further {therapies[1]}"
            if not settings.treats_before():
                del therapies[1]
        return [
            Case(
                scenario=in_arm.scenario(description, treated=bool(treated)),
                colour=colour(position),
                arm=arm_name,
                therapy=therapy_name,
                treated=bool(treated),
                selected=in_arm == settings,
                reference=position == arms[0][0],
            )
            for position, arm_name, in_arm in arms
            for treated, therapy_name in enumerate(therapies)
        ]

    @property
    def planned(self) -> Case:
        """The selected arm, with the planned therapy."""
        return [case for case in self.cases if case.selected][-1]

    @property
    def untreated(self) -> Case:
        """The selected arm, with no therapy after the landmark."""
        return next(case for case in self.cases if case.selected)

    @property
    def compared(self) -> Compared:
        """The difference that is drawn: the chosen one, if there are two."""
        if not self.planned.treated:
            return "arm"
        return self.settings.compared if self.planned.arm else "therapy"

    @property
    def pair(self) -> tuple[Case, ...]:
        """The planned scenario and its comparator, if it has one: the other arm, or untreated in the same arm.

        Their difference is the second less the first.
        """
        if self.compared == "therapy":
            return self.untreated, self.planned
        return tuple(case for case in self.cases if case.treated == self.planned.treated)

    @cached_property
    def headline(self) -> Chance:
        """Being free of the event; with death, being alive and free."""
        return offered(self.model)["survival"]

    @cached_property
    def chance(self) -> Chance:
        """The chance that the user chose."""
        return offered(self.model).get(self.settings.chance, self.headline)

    @property
    def free(self) -> str:
        """What the patient is known to be at the landmark."""
        return self.headline.short.lower()

    @property
    def survivors(self) -> str:
        landmark = self.settings.landmark
        return f" who are {self.free} at {self.scale.say(landmark)}" if landmark else ""

    def outlook(self, case: Case) -> Outlook:
        return outlook(
            self.model,
            case.scenario,
            self.settings.horizon,
            level=self.level,
            curve=self.chance.curve,
            extend_median=True,
        )

    def contrast(self, scenario: Scenario, other: Scenario) -> Contrast:
        return contrast(
            self.model, scenario, other, self.settings.horizon, level=self.level, curve=self.chance.curve
        )

    def why_extrapolated(self, scenario: Scenario) -> list[str]:
        """The reasons that hold at the horizon."""
        return extrapolation_reasons(self.model, scenario, self.settings.horizon, curve=self.chance.curve)

    def times(self, scenario: Scenario, start: float) -> np.ndarray:
        """Times to the end of the axis, with one at each corner of the curve and at the horizon."""
        scale = self.scale
        end = max(scale.model_time(self.end), start + scale.model_time(scale.step))
        edges = [time for periods in scenario.periods.values() for period in periods for time in period[:2]]
        reaches = [
            supported_until(self.model, scenario, curve=each.curve) for each in {self.headline, self.chance}
        ]
        special = np.array([*edges, self.settings.horizon, *reaches])
        return merged_times(start + (end - start) * GRID, special[(special > start) & (special < end)])

    def chance_line(self, case: Case) -> Line:
        times = self.times(case.scenario, case.scenario.landmark)
        table = survival_curve(self.model, case.scenario, times, level=self.level, curve=self.chance.curve)
        return case.line(table, times * self.scale.factor)

    def plot(self, lines: list[Line], *, marks: tuple[Mark, ...] = (), shaded: bool = True) -> LinePlot:
        """Curves of the headline chance, on the query's axes."""
        return LinePlot(
            lines=tuple(lines),
            x_title=self.scale.axis_title,
            y_title=self.headline.label,
            x_range=(min(self.scale.origin, self.scale.shown(self.settings.landmark)), self.end),
            x_step=self.scale.stride,
            percent=True,
            shades=self.shades() if shaded else (),
            marks=marks,
        )

    def chance_plot(
        self, lines: list[Line], *, marks: tuple[Mark, ...] = (), shaded: bool = True
    ) -> LinePlot:
        """The same for the chosen chance."""
        plot = self.plot(lines, marks=marks, shaded=shaded)
        return replace(plot, y_title=self.chance.label, rising=self.chance.rising)

    def shades(self) -> tuple[Shade, ...]:
        description, scale = self.model.description, self.scale
        if description.therapy is None:
            return ()
        label = description[description.therapy].label
        return tuple(
            Shade(scale.shown(start), scale.shown(stop), "" if position else label)
            for position, (start, stop) in enumerate(self.settings.therapy_periods(treated=True))
        )

    def unseen_stop(self, courses: list[tuple[float, float]]) -> tuple[str, ...]:
        """A caution if one of these courses ends, although no patient's did."""
        description = self.model.description
        ends = any(self.scale.shown(stop) < self.scale.span for _, stop in courses)
        if description.therapy is None or self.model.support.therapy_stops or not ends:
            return ()
        label = words.in_sentence(description[description.therapy].label)
        return (f"No patient in the data came off {label}, so what follows the end of a course is assumed.",)

    def why_dotted(
        self, scenarios: list[Scenario], *, look: str = "dotted", chance: Chance | None = None
    ) -> tuple[str, ...]:
        """A remark on the extrapolated stretches of these scenarios' curves, if there are any."""
        end, curve = self.scale.model_time(self.end), (chance or self.chance).curve
        reasons = dict.fromkeys(
            r for each in scenarios for r in extrapolation_reasons(self.model, each, end, curve=curve)
        )
        return (f"A {look} stretch is an extrapolation: {', or '.join(reasons)}.",) if reasons else ()


def merged_times(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The times of both, in order. Of two that differ only by rounding, the earlier stays."""
    times = np.union1d(one, other)
    return times[np.diff(times, prepend=-np.inf) > 1e-12 * times]
