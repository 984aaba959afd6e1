"""The Present page's section: the prediction's curves, for a projector."""

from collections.abc import Mapping
from dataclasses import replace

from . import words
from .pins import pinned_lines, pins_cautions
from .prediction import Prediction
from .section import Section
from .settings import Settings


def stage_section(prediction: Prediction, pins: Mapping[str, Settings]) -> Section:
    """The curves with every caution. Headlines stand for the message, and a line for the hidden controls."""
    query = prediction.query
    curves = prediction.curves(pinned_lines(query, pins), view=query.settings.view)
    patient = words.patient_line(query.model.description, query.scale, query.settings)
    return replace(
        curves,
        key="stage",
        message="",
        headlines=(),
        cautions=(*curves.cautions, *pins_cautions(query, pins)),
        remarks=(f"{words.opening(patient)}.", *curves.remarks),
    )
