"""The Present page's sections: a plot with its answer, the patient and every caution, and no more."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from . import words
from .brief import brief
from .cases import Query
from .prediction import Prediction
from .section import Section
from .settings import Settings
from .timing_sections import timing_answer


def stage_section(
    prediction: Prediction, pins: Mapping[str, Settings], warnings: Sequence[str] = ()
) -> Section:
    """The patient's curves. The large numbers stand for the sentence."""
    curves = brief(prediction, pins).sections[0]
    return _staged(replace(curves, key="stage", message=""), prediction.query, warnings)


def timing_stage(query: Query, warnings: Sequence[str] = ()) -> Section | None:
    section = timing_answer(query)
    return section and _staged(section, query, warnings)


def _staged(section: Section, query: Query, warnings: Sequence[str]) -> Section:
    """Present has no folds, so it gives in sight the patient and what a comparison cannot show."""
    description = query.model.description
    # The controls show the arm, and a course that starts now.
    settings, arm = query.settings, description.arm and description[description.arm].label
    facts = words.patient_facts(
        description, query.scale, settings, therapy=bool(settings.courses or settings.delay)
    )
    patient = "; ".join(f"{label}: {text}" for label, text in facts if label != arm) or words.ANY_PATIENT
    remarks = (f"{words.opening(patient)}.", *words.association(description))
    return replace(section, table=None, cautions=(*section.cautions, *warnings), remarks=remarks)
