"""The sections of the Timing page, kept between redraws."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from aftcore import Model
from aftcore.terms import Begun

from ..figures.lines import LinePlot, Mark
from . import alerts
from .cases import Query
from .chances import DEATH_LEFT_OUT
from .course import course_section
from .gain import colour_reach, gain_plot, gain_section
from .landmarks import ahead_section, as_in_the_paper, panels_section, unused_caution
from .section import Section
from .settings import first_landmark
from .waiting import waiting_section

Part = TypeVar("Part")


def compares_starts(model: Model) -> bool:
    """Only a model whose effect depends on the start can say when to start."""
    return any(isinstance(term, Begun) for term in model.terms)


def timing_answer(query: Query) -> Section | None:
    """The clinician's question and its answer, which follow the live controls. None without a timed therapy."""
    if query.model.description.therapy is None:
        return None
    return with_death_in_sight(query.model, _leading(query, _question(query)))


def with_death_in_sight(model: Model, section: Section) -> Section:
    """On a page, that death is left out stands beside the answer, and not among its remarks."""
    remarks = tuple(each for each in section.remarks if each != DEATH_LEFT_OUT)
    return replace(section, alerts=(*section.alerts, *alerts.death_left_out(model)), remarks=remarks)


def _question(query: Query) -> Section:
    return waiting_section(query) if compares_starts(query.model) else course_section(query)


def _leading(query: Query, section: Section) -> Section:
    remarks = (*section.remarks, *query.chance.remarks)
    return replace(section, alerts=alerts.beside_chances(query.model), remarks=remarks)


class TimingSections:
    """Gives the timing sections, and keeps each costly part until something that it depends on changes."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[object, Any]] = {}

    def of(self, query: Query) -> list[Section]:
        """The first holds the answer, and what is wrong with it."""
        first, *others = self._sections(query)
        return [_leading(query, first), *others]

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
        return [_question(query), gain_section(query, plot), *curves]

    def _kept(self, name: str, inputs: object, make: Callable[[], Part]) -> Part:
        if name not in self._parts or self._parts[name][0] != inputs:
            self._parts[name] = inputs, make()
        return self._parts[name][1]


def timing_sections(query: Query) -> list[Section]:
    return TimingSections().of(query)
