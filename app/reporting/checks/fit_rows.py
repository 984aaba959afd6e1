"""The verdict's rows that follow from the model alone, and so need no refit and little of the data."""

from collections.abc import Iterator
from dataclasses import replace

from aftcore import Model, Scenario, Trial
from aftcore.diagnostics import events_per_term, has_few_events, has_sparse_level
from aftcore.diagnostics.events import MIN_EVENTS_PER_TERM
from aftcore.diagnostics.stability import is_unstable
from aftcore.findings import Finding, Remedy, has_code
from aftcore.model._weight_findings import NO_OVERLAP, WEIGHT_WARNINGS
from aftcore.prediction import supported_until

from ..results import words
from ..results.family import FAMILIES
from . import coefficient_labels, remedies
from .events import levels_of
from .rows import GradedSection, VerdictRow, advice
from .split import split_section

WARNINGS_WITH_A_ROW = (
    *("misfit", "one_patient", "held_values", "few_events", "unstable", "separation"),
    *("chosen_after_data", "split_assumed", "death_baseline_anchored"),
    *WEIGHT_WARNINGS,
)
"""The codes of the warnings about the fit. All others are about the data."""


def fit_rows(model: Model, trial: Trial | None) -> list[VerdictRow]:
    return [
        *_own_checks(model),
        *_weights(model),
        _events(model, trial),
        *_deaths(model),
        *_only_if_wrong(model),
    ]


def _warning(model: Model, code: str) -> Finding | None:
    return next((each for each in model.warnings if each.code == code), None)


def _own_checks(model: Model) -> Iterator[VerdictRow]:
    """Those of `Model.checks`. A checked fit that has terms always has `one_patient`."""
    if model.terms and "one_patient" not in model.checks:
        again = (Remedy("Fit it again with its checks", {"check": True}),)
        yield VerdictRow("one_patient", "not_run", "The model was fitted without its checks.", again)
        if model.description.arm is not None and model.strata is None and "arms" not in model.checks:
            yield VerdictRow("arms", "not_run", "The model was fitted without its checks.", again)

    other = FAMILIES["ph" if model.family == "aft" else "aft"].ratio
    mend = remedies.for_misfit(model) or (advice("Present the data’s own curves"),)
    what_if = (advice("Read such a curve as a what-if, and not as a forecast"),)
    follows = "The model follows it over time." if model.strata is None else "Each group has its own curve."
    outcomes = {
        "arms": (follows, _warning(model, "misfit"), mend),
        "family": (
            f"A model with {other}s would change little, or fit no better.",
            f"A model with {other}s fits better, and gives other curves.",
            mend,
        ),
        "one_patient": ("No one patient decides an effect.", _warning(model, "one_patient"), ()),
        "held_values": ("Curves that hold them steady came true.", _warning(model, "held_values"), what_if),
    }
    if not model.terms:
        del outcomes["family"]
    for check, (good, bad, helps) in outcomes.items():
        if model.checks.get(check):
            yield VerdictRow(check, "passed", good)
        elif check in model.checks:
            yield VerdictRow(check, "failed", str(bad or "The fit failed this check."), helps)


def _weights(model: Model) -> Iterator[VerdictRow]:
    if lopsided := _warning(model, NO_OVERLAP):
        yield VerdictRow("weights", "failed", lopsided, (advice("Present no effect of this therapy"),))
    elif warned := [each for each in model.warnings if each.code in WEIGHT_WARNINGS]:
        yield VerdictRow("weights", "caution", " ".join(warned))
    elif model.weighting:
        worth = f"The {model.info.patients:,} patients count as about {model.weighting.effective:,.0f}."
        yield VerdictRow("weights", "passed", worth)


def _events(model: Model, trial: Trial | None) -> VerdictRow:
    events, count = model.info.events, len(model.terms)
    text = f"{events} events"
    if count:
        text += f" for {count} terms, or {int(events_per_term(model))} each" if count > 1 else " for one term"
    helps = []
    if few := has_few_events(model):
        text += f"; {MIN_EVENTS_PER_TERM} is the usual minimum"
        helps += [advice("Fit fewer covariates")] * (count > 1)
    text += "."
    if sparse := trial is not None and has_sparse_level(trial, model.terms):
        assert trial is not None
        levels = levels_of(model, trial)
        name, level, fewest = levels.loc[levels["events"].idxmin(), ["covariate", "level", "events"]]
        text += f" The group with the fewest, “{model.description[name].label}: {level}”, has {fewest}."
        helps.append(advice("Merge that group with another"))
    return VerdictRow("events", "caution" if few or sparse else "passed", text, tuple(helps))


def _deaths(model: Model) -> Iterator[VerdictRow]:
    if (death := model.death) is None:
        return
    names = coefficient_labels.transition_names(model)
    text = "; ".join(f"{said}: {death.transitions[name].info.events}" for name, said in names.items())
    text = f"{words.opening(text)}."
    few = [
        said
        for name, said in names.items()
        if death.transitions[name].terms and has_few_events(death.transitions[name])
    ]
    if few:
        text += f" That is under {MIN_EVENTS_PER_TERM} a term for {words.joined(few)}, so those effects are rough."
    if death.anchored:
        text += (
            f" A weak prior holds the baseline of {words.joined([names[name] for name in death.anchored])}."
        )
    yield VerdictRow("deaths", "caution" if few or death.anchored else "passed", text)
    if isinstance(split := split_section(model), GradedSection):
        yield split.row


def _only_if_wrong(model: Model) -> Iterator[VerdictRow]:
    if (lost := _unbounded(model)) and not has_code(model.warnings, NO_OVERLAP):
        text = f"The data put no limit on the effect of {words.joined(lost)}."
        helps = (advice("Merge the group with another, or leave the covariate out"),)
        yield VerdictRow("separation", "failed", text, helps)
    entered = model.support.entered
    if supported_until(model, replace(Scenario.typical(model.description), landmark=entered)) <= entered:
        yield VerdictRow("follow_up", "caution", "A typical patient’s whole curve is an extrapolation.")
    if left_out := words.terms_left_out(model):
        yield VerdictRow("terms_left_out", "caution", " ".join(left_out))
    if has_code(model.notes, "chosen_after_data"):
        chosen = "A term was chosen after seeing the data. No interval or check here allows for that choice."
        yield VerdictRow("chosen_after_data", "caution", chosen)
    if is_unstable(model):
        text = "The estimates depend on the spline’s number of knots."
        yield VerdictRow("stability", "failed", text, remedies.for_instability(model, None))
    if any(warning.code not in WARNINGS_WITH_A_ROW for warning in model.warnings):
        yield VerdictRow("data", "caution", "The model carries a warning about its data.")


def _unbounded(model: Model) -> list[str]:
    labels = model.term_labels
    lost = list(dict.fromkeys(f"“{labels[term]}”" for each in model.separation for term in each.terms))
    for name, said in coefficient_labels.transition_names(model).items():
        fit = model.transition_fits[name]
        lost += [f"“{fit.term_labels[term]}” on {said}" for term in fit.unbounded]
    return lost
