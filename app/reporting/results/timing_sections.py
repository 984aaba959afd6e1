"""The sections of the Timing page, kept between redraws."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ..figures.lines import LinePlot, Mark
from . import alerts
from .cases import Query
from .gain import colour_reach, gain_plot, gain_section
from .landmarks import ahead_section, as_in_the_paper, panels_section, unused_caution
from .section import Section
from .settings import first_landmark
from .waiting import waiting_section

Part = TypeVar("Part")


class TimingSections:
    """Gives the timing sections, and keeps each costly part until something that it depends on changes."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[object, Any]] = {}

    def of(self, query: Query) -> list[Section]:
        first, *others = self._sections(query)
        remarks = (*first.remarks, *query.chance.remarks)
        return [replace(first, alerts=alerts.beside_chances(query.model), remarks=remarks), *others]

    def _sections(self, query: Query) -> list[Section]:
        plain = as_in_the_paper(query, first_landmark(query.model))
        ahead, panels = self._kept("curves", plain, lambda: (ahead_section(plain), panels_section(plain)))
        assert isinstance(ahead.plot, LinePlot)
        now = Mark(query.scale.shown(query.settings.landmark), "now")
        curves = [replace(ahead, plot=replace(ahead.plot, marks=(now,))), panels]
        if unused := unused_caution(query.settings):
            curves = [replace(each, cautions=(*each.cautions, unused)) for each in curves]
        if query.model.description.therapy is None:
            return curves
        reach = self._kept(
            "reach", (query.model, query.settings.ahead, query.chance), lambda: colour_reach(query)
        )
        unplanned = replace(query, settings=replace(query.settings, delay=0.0, duration=0.0))
        plot = self._kept("map", unplanned, lambda: gain_plot(query, reach))
        return [waiting_section(query), gain_section(query, plot), *curves]

    def _kept(self, name: str, inputs: object, make: Callable[[], Part]) -> Part:
        if name not in self._parts or self._parts[name][0] != inputs:
            self._parts[name] = inputs, make()
        return self._parts[name][1]


def timing_sections(query: Query) -> list[Section]:
    return TimingSections().of(query)
