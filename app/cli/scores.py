"""How `validate` and `check --cross-validate` print a validation."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import click

from aftcore import Model
from aftcore.diagnostics import Validation

from ..reporting.checks.validation import validation_sections
from ..reporting.results.section import Section
from .wording import cautions, note_lines, warning_lines

landmark_option = click.option(
    "--landmark",
    type=float,
    default=0.0,
    metavar="S",
    help="Score the risks from this time on.  [default: 0]",
)


def score_sections(model: Model, result: Validation) -> list[Section]:
    """The two cohorts, and then the scores with the verdict and the warnings."""
    sections = {section.key: section for section in validation_sections(model, result)}
    cohorts = sections.get("validation_cohorts")
    return [*([replace(cohorts, cautions=())] if cohorts else []), sections["validation_scores"]]


def scores_json(model: Model, result: Validation, notes: Iterable[str] = ()) -> dict[str, Any]:
    """`notes` are those of reading the cohort."""
    scores = {
        name: {"value": score.value, "lower": score.lower, "upper": score.upper}
        for name, score in result.scores.items()
    }
    facts = ("kind", "landmark", "horizon", "patients", "events", "observed", "expected")
    more = ("null_brier", "scaled_brier", "concordance", "patients_outside", "replicates", "level", "verdict")
    return {
        **{name: getattr(result, name) for name in facts},
        **scores,
        **{name: getattr(result, name) for name in more},
        "notes": [*cautions(model), *warning_lines(result.warnings), *notes, *note_lines(result.notes)],
    }
