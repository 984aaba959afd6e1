"""What the model's checks do to a slide: a title that one contradicts gives its topic, and not its finding."""

from collections.abc import Collection
from dataclasses import replace

from aftcore import Model
from aftcore.diagnostics._timing_tests import timing_terms
from aftcore.findings import has_code
from aftcore.terms import Term

from ...results import alerts, words
from ...results.cases import Query
from ...results.section import Section
from ...results.timing_evidence import evidence_of

MISFIT = "The model does not fit these data: see the verdict."
UNRANDOMISED = "What was not randomised shows an association, not an effect."
_DOUBTED = "One patient, or a guessed covariate, decides this difference: see the verdict."
_OF_RATIOS = ("effects", "subgroups", "timing_evidence", "confounding")


def as_checked(query: Query, section: Section, topic: str, about: Collection[Term] = ()) -> Section:
    """A slide with its alerts. Its title rests on the terms in `about`."""
    model = query.model
    misfit, contradicted = (MISFIT,) * has_code(model.warnings, "misfit"), False
    section = replace(section, alerts=misfit)
    if section.key not in _OF_RATIOS:
        section = replace(section, alerts=(*misfit, *alerts.what_if(model)))
        contradicted = has_code(model.warnings, "held_values")
        if model.description.measurements:
            section = replace(
                section, title=f"{section.title} (a what-if)".replace(") (a what-if", ", and a what-if")
            )
    decided = any(term.name in _decided_by_one(model) for term in about)
    section = replace(section, alerts=(*section.alerts, *[_DOUBTED] * decided))
    by_timing = section.key == "waiting" and _timing_unconfirmed(model, query.level)
    if contradicted or decided or by_timing or misfit:
        return replace(section, title=topic)
    return section


def association(query: Query) -> tuple[str, ...]:
    """The caution against reading a patient's curves as effects, unless only a randomised arm sets them apart."""
    description = query.model.description
    if description.arm and not description.randomised and not query.planned.treated:
        return (UNRANDOMISED,)
    return words.association(description) if description.varying else ()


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
