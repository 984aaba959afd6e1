"""Validation of predictions on other patients: the verdict, scores and cohorts, as sections."""

import math
from dataclasses import replace

import pandas as pd

from aftcore import Model
from aftcore.diagnostics import Validation
from aftcore.diagnostics._grades import validation_grade
from aftcore.diagnostics.validation.verdict import ranks_poorly
from aftcore.prediction import Estimate
from aftcore.trial.description import SYNTHETIC_LABEL

from ..results import words
from ..results.section import Section
from ..results.times import TimeScale
from .rows import advice, graded
from .validation_plots import outcome_of, plot_sections, span_of

TITLE = "Does it predict?"

_KINDS = {
    "external": "Scored on other patients",
    "apparent": "Scored on its own training data",
    "cross_validated": "Cross-validated",
}


def validation_sections(model: Model, result: Validation) -> list[Section]:
    """The verdict with the scores, the plots, the two cohorts and the methods.

    Each result carries the warnings, since a slide or a sheet may be shown alone.
    """
    results = [_scores(model, result), *plot_sections(model, result), *_cohorts(model, result)]
    warnings = tuple(map(str, result.warnings))
    return [
        *(replace(section, cautions=warnings, warnings=warnings) for section in results),
        validation_methods(model, result),
    ]


def scored_on(model: Model, result: Validation) -> str:
    return f"{_KINDS[result.kind]}, {span_of(model, result)}"


def for_verdict(result: Validation) -> Section:
    """What the verdict on the whole model must take from a validation."""
    grade = validation_grade(result)
    good = {"level_right"} | (set() if ranks_poorly(result.auc) else {"ranks"})
    doubts = [*result.warnings, *(each for each in result.verdict if each.code not in good)]
    finding = " ".join([f"{_KINDS[result.kind]}.", *(doubts or result.verdict[:1])])
    helps = [advice("Do not quote its risks to such patients: fit a model to their own data")]
    if result.kind != "external":
        helps = [advice("Do not quote its risks to patients until it predicts them better")]
    section = Section(key="validation", title=_KINDS[result.kind])
    return graded(section, "validation", grade, finding=finding, remedies=helps * (grade == "failed"))


def _scores(model: Model, result: Validation) -> Section:
    rows = [
        (
            "AUC",
            _interval(result.auc, 2),
            "How well it ranks patients: 0.5 is chance, and 1 is perfect.",
        ),
        (
            "Brier score",
            _interval(result.brier, 3),
            f"The error of the risks: lower is better. With no model it is {result.null_brier:.3f}.",
        ),
        (
            "Observed / expected",
            _interval(result.oe, 2),
            "1 is ideal. Above 1 the risks are too low, and below 1 too high.",
        ),
        (
            "Calibration slope",
            _interval(result.slope, 2),
            "1 is ideal. Below 1 the risks are too far apart, and above 1 too close.",
        ),
    ]
    others = {
        "brier_no_model": result.null_brier,
        "observed_risk": result.observed,
        "expected_risk": result.expected,
        "patients": result.patients,
        "events": result.events,
    }
    if math.isfinite(result.concordance):
        others["harrell_c"] = result.concordance
    numbers = [(name, each.value, each.lower, each.upper) for name, each in result.scores.items()]
    numbers += [(name, value, math.nan, math.nan) for name, value in others.items()]
    heading = f"Value ({words.level_name(result.level)} interval)" if result.replicates else "Value"
    about = "" if result.weights == "censoring" else "about "
    counts = (
        f"The risk is of {outcome_of(model)} {span_of(model, result)}. It was seen in {about}{result.events:,.0f} "
        f"of the {result.patients:,} patients scored."
    )
    return Section(
        key="validation_scores",
        title=f"{TITLE} {scored_on(model, result)}",
        message=" ".join(result.verdict),
        table=pd.DataFrame(rows, columns=["Score", heading, "How to read it"]),
        numbers=pd.DataFrame(numbers, columns=["score", "value", "lower", "upper"]),
        remarks=(counts, *(str(note) for note in result.notes if note.code != "event_or_death")),
    )


def _interval(score: Estimate, decimals: int) -> str:
    value, lower, upper = (
        f"{each:z.{decimals}f}".replace("-", "−") for each in (score.value, score.lower, score.upper)
    )
    if not math.isfinite(score.value):
        return "not determined"
    return (
        f"{value} ({lower} to {upper})"
        if math.isfinite(score.upper - score.lower)
        else f"{value} (no interval)"
    )


def _cohorts(model: Model, result: Validation) -> list[Section]:
    if result.cohorts is None:
        return []
    count = result.patients_outside
    message = f"None of the {result.patients:,} patients scored lies outside the range of the model’s data."
    if result.outside:
        names = [f"{model.description[name].label} ({each:,})" for name, each in result.outside.items()]
        message = (
            f"{count:,} of the {result.patients:,} patients scored {'lies' if count == 1 else 'lie'} outside the "
            f"range of the model’s data, in {words.joined(names)}. Risks there are extrapolations."
        )
    return [
        Section(
            key="validation_cohorts",
            title="The two cohorts",
            message=message,
            table=result.cohorts,
            remarks=("The table counts all patients, scored or not.",),
        )
    ]


def validation_methods(model: Model, result: Validation) -> Section:
    where = {
        "external": f"in a separate cohort of {result.patients:,} patients, without refitting",
        "apparent": f"in {result.patients:,} of the patients to whom the model was fitted (apparent performance)",
        "cross_validated": f"in {result.patients:,} patients by cross-validation by patient, with the model’s terms "
        "held fixed",
    }
    weights = {
        "censoring": "Censoring was allowed for by inverse probability weights.",
        "recalibration": "Where censoring left a patient’s status at the horizon unknown, they counted as a case by "
        "its probability, given their follow-up, under a fit of the cohort on the predicted risk alone.",
    }
    landmark = TimeScale.of(model).say(result.landmark)
    sentences = [
        f"{SYNTHETIC_LABEL}." if model.description.synthetic else "",
        f"The predicted risk of {outcome_of(model)} {span_of(model, result)} was assessed {where[result.kind]}.",
        *(note for note in result.notes if note.code == "cross_validated"),
        f"Patients were scored if they had entered by the landmark, {landmark}, and were followed past it."
        if result.landmark
        else "",
        "Time-varying covariates were held at their values at the landmark."
        if model.description.varying
        else "",
        "Discrimination was measured by the cumulative/dynamic AUC, overall error by the Brier score, and "
        "calibration by the ratio of observed to expected risk and the slope on the complementary log-log scale.",
        weights[result.weights],
        f"The {words.level_name(result.level)} confidence intervals come from {result.replicates:,} bootstrap "
        f"samples of patients (seed {result.seed}), with the predicted risks held fixed."
        if result.replicates
        else "",
    ]
    return Section(
        key="validation_methods",
        title="Methods of the validation",
        message=" ".join(filter(None, sentences)),
    )
