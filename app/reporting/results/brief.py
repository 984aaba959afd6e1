"""The prediction for a reader with five minutes: what stays in sight, and what is folded away."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from . import alerts
from .chances import DEATH_LEFT_OUT
from .pins import pinned_lines, pins_cautions, pins_section
from .prediction import Prediction
from .section import Section
from .settings import Settings


class Brief(NamedTuple):
    """The sections in sight, the curves first; how to read them; and the table of numbers."""

    sections: list[Section]
    reading: list[str]
    table: Section


def brief(prediction: Prediction, pins: Mapping[str, Settings]) -> Brief:
    """Each caution stands once, under the first section to which it applies."""
    query, view = prediction.query, prediction.settings.view
    full = prediction.curves(pinned_lines(query, pins), view=view)
    curves = replace(
        full,
        message=prediction.answer(),
        message_first=True,
        alerts=(*full.alerts, *alerts.death_left_out(query.model)),
        cautions=(*pins_cautions(query, pins), *full.cautions),
        remarks=(),
    )
    assert full.plot is not None
    sections, said = [curves], set(curves.cautions)
    reading = [
        full.message,
        *(each for each in prediction.reading(full.plot, view) if each != DEATH_LEFT_OUT),
    ]
    under = {each.key: each for each in prediction.under_curves()}
    table = under.pop("outlook")
    for section in [*under.values(), *([pins_section(query, pins)] if pins else [])]:
        reading += filter(None, [section.message, *section.remarks])
        cautions = tuple(each for each in section.cautions if each not in said)
        said.update(cautions)
        arrays = zip(query.cases, section.icon_arrays, strict=False)
        drawn = tuple(array for case, array in arrays if view == "all" or case in query.pair)
        title = prediction.icons_title() if drawn else section.title
        sections.append(
            replace(section, title=title, message="", icon_arrays=drawn, cautions=cautions, remarks=())
        )
    return Brief(sections, reading, table)
