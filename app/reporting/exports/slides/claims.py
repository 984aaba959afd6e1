"""What the model's checks do to a slide: a title that one contradicts gives its topic, and not its finding."""

from collections.abc import Collection
from dataclasses import replace

from aftcore import Model
from aftcore.diagnostics._timing_tests import timing_terms
from aftcore.findings import has_code
from aftcore.terms import Term

from ...results import alerts
from ...results.cases import Query
from ...results.section import Section
from ...results.timing_evidence import evidence_of

_OF_CHANCES = ("prediction", "difference", "strata", "fates", "icon_arrays", "pinned", "waiting")
_OF_RATIOS = ("effects", "subgroups", "timing_evidence")


def as_checked(query: Query, section: Section, topic: str, about: Collection[Term] = ()) -> Section:
    """A slide with its alerts. Its title rests on the terms in `about`."""
    model = query.model
    if section.key in _OF_CHANCES:
        section = replace(section, alerts=alerts.beside_chances(model))
        contradicted = has_code(model.warnings, "held_values")
        if model.description.measurements:
            section = replace(
                section, title=f"{section.title} (a what-if)".replace(") (a what-if", ", and a what-if")
            )
    elif section.key in _OF_RATIOS:
        section, contradicted = replace(section, alerts=alerts.misfit(model)), False
    else:
        return section
    decided = any(term.name in _decided_by_one(model) for term in about)
    by_timing = section.key == "waiting" and _timing_unconfirmed(model, query.level)
    if contradicted or decided or by_timing or has_code(model.warnings, "misfit"):
        return replace(section, title=topic)
    return section


def doubted_terms(model: Model, level: float) -> set[str]:
    """The names of the terms that one patient decides, and of timing terms whose joint test does not reject."""
    timing = timing_terms(model).values() if _timing_unconfirmed(model, level) else ()
    return _decided_by_one(model) | {term.name for term in timing}


def _decided_by_one(model: Model) -> set[str]:
    """The terms that one patient decides, and the arm's if a guessed covariate decides those."""
    terms = {str(each.facts["term"]) for each in model.warnings if each.code == "one_patient"}
    if model.description.arm and has_code(model.warnings, "guessed_covariate_decides"):
        terms |= set(model.description[model.description.arm].terms)
    return terms


def _timing_unconfirmed(model: Model, level: float) -> bool:
    return bool(timing_terms(model)) and evidence_of(model, level).verdict != "matters"
