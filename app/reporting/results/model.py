"""The fitted model itself: its effects, its cohort and how the fit came out."""

import math
from dataclasses import replace

import pandas as pd

from aftcore import Model
from aftcore.baselines import Gaussian, Spline
from aftcore.diagnostics import interval_conclusion
from aftcore.findings import has_code
from aftcore.model.labels import has_origin, is_curved, labels_among, partners
from aftcore.terms import After, Begun, Interaction, MainEffect, Since, Term

from ..figures.forest import ForestPlot, Ratios
from . import words
from .methods import is_penalised, left_out
from .section import Section
from .times import TimeScale
from .transitions import (
    CAUSE_SPECIFIC,
    TransitionView,
    deaths_sentence,
    ratio_axis,
    transitions_of,
)


def effects_section(model: Model, level: float) -> Section:
    """The Wald table with a reading of each term, and a forest plot of those that compare patients in the data."""
    description, title = model.description, "What goes with a longer or a shorter time"
    if not model.terms:
        return Section(key="effects", title=title, message="This model has no covariates.")
    labels = labels_among(description, model.terms, words.length_in(TimeScale.of(model)))
    transitions = transitions_of(model)
    summaries = {each.name: each.model.summary(level=level) for each in transitions}
    drawn = [term for term in model.terms if _stands_alone(model, term)]

    def ratios(each: TransitionView) -> Ratios:
        value, lower, upper = (
            summaries[each.name]
            .reindex([term.name for term in drawn])[["time_ratio", "lower", "upper"]]
            .to_numpy()
            .T
        )
        return Ratios(name=each.title, value=value, lower=lower, upper=upper, colour=each.colour)

    plot = ForestPlot(
        labels=tuple(labels[term.name] for term in drawn),
        terms=tuple(drawn),
        series=tuple(ratios(each) for each in transitions if each.model.terms),
        x_title=ratio_axis(model, level),
    )
    rows = [
        [labels[term.name], each.title, *_cells(each.model, term, summaries[each.name].loc[term.name])]
        for term in model.terms
        for each in transitions
        if term in each.model.terms
    ]
    ratio = f"Time ratio ({words.level_name(level)} interval)"
    table = pd.DataFrame(
        rows, columns=["Term", "Transition", ratio, "Coefficient", "Standard error", "p", "Time to it"]
    )
    numbers = pd.concat(summaries, names=["transition"]).reset_index()
    numbers["label"] = numbers["term"].map(labels)

    message = f"A time ratio of 1.5 means that a transition takes 1.5 times as long to come. {CAUSE_SPECIFIC}"
    if len(transitions) == 1:
        message = f"A time ratio of 1.5 means that the time to {description.outcome} is 1.5 times as long."
        plot = replace(plot, series=(replace(plot.series[0], name="Time ratio"),))
        table = table.drop(columns="Transition").rename(columns={"Time to it": "Time to the event"})
        numbers = numbers.drop(columns="transition")
    if len(drawn) < len(model.terms):
        message += " Some terms cannot be read alone in that way, and are in the table only."
    return Section(
        key="effects",
        title=title,
        message=message,
        plot=plot if drawn else None,
        table=table,
        numbers=numbers,
        cautions=words.terms_left_out(model),
        remarks=(" ".join(_remarks(model)),),
    )


def _cells(model: Model, term: Term, row: "pd.Series[float]") -> list[str]:
    limits = row["time_ratio"], row["lower"], row["upper"]
    wald = [*words.with_error(row["coef"], row["se"]), words.p_value(row["p"])]
    return [
        "–" if is_curved(model.terms, term) else words.ratio_interval(*limits),
        *(wald if row["se"] < math.inf else "–––"),
        _reading(model, term, *limits),
    ]


def _remarks(model: Model) -> list[str]:
    remarks = [
        "Each ratio holds the other covariates equal. Only a randomised comparison shows cause and effect.",
        "Limits and p allow for the trial’s size, so they are a little more cautious than the standard error alone.",
    ]
    if varying := [words.in_sentence(covariate.label) for covariate in model.description.varying]:
        remarks.append(f"For {words.joined(varying)}, the ratio applies to the time spent at that value.")
    if model.options.lag:
        remarks.append(words.lag_sentence(model))
    remarks += [
        f"{each.title} has no ratio for what changes over time."
        for each in transitions_of(model)
        if len(each.model.terms) < len(model.terms)
    ]
    if model.death is not None:
        remarks.append(f"Every transition is timed from {TimeScale.of(model).zero}.")
        if model.options.death_prior != "inf":
            remarks.append("A prior draws the ratios for death towards 1, most where deaths are few.")
    remarks += words.narrow_intervals(model)
    return remarks


def _stands_alone(model: Model, term: Term) -> bool:
    """Whether a term's ratio compares two patients such as the data hold."""
    if isinstance(term, MainEffect):
        others = partners(model.description, model.terms, term.covariates[0])
        return not is_curved(model.terms, term) and all(map(has_origin, others))
    return isinstance(term, After)


def _reading(model: Model, term: Term, ratio: float, lower: float, upper: float) -> str:
    if is_curved(model.terms, term):
        return "Means nothing alone: see the curve."
    if isinstance(term, Interaction | Since | Begun):
        return _factor_reading(term, ratio, lower, upper)
    if not _stands_alone(model, term):
        return "Means nothing alone, as 0 is outside the data: see the effects by subgroup."
    reading = words.ratio_reading(ratio, lower, upper)
    if isinstance(term, MainEffect) and 0 < lower < upper < math.inf:
        name = term.covariates[0]
        timed = name == model.description.therapy and any(isinstance(t, Since | Begun) for t in model.terms)
        if timed or partners(model.description, model.terms, name):
            return f"In this case only: {words.in_sentence(reading).replace(':', ',')}"
    return reading


def _factor_reading(term: Interaction | Since | Begun, ratio: float, lower: float, upper: float) -> str:
    """The reading of a term that multiplies another's time ratio."""
    if not 0 < lower < upper < math.inf:
        return words.ratio_reading(ratio, lower, upper)
    what = {
        "interaction": "either one’s ratio with the other",
        "since": "the therapy’s ratio later in a course",
        "begun": "the therapy’s ratio with a later start",
    }[term.kind]
    change = {"unclear": "No clear change", "longer": "A rise", "shorter": "A fall"}
    return f"A factor on another ratio. {change[interval_conclusion(lower, upper)]} in {what}."


def cohort_section(model: Model) -> Section:
    counts = model.info.censoring
    seen = {
        "exact": "at a known time",
        "interval": "between two visits",
        "left": "before the first visit",
    }
    events = model.info.events
    when = [
        f"{'all' if counts[kind] == events > 1 else f'{counts[kind]:,}'} {place}"
        for kind, place in seen.items()
        if counts[kind]
    ]
    late = model.entered_late
    sentences = [
        f"Of {model.info.patients:,} patients, {events:,} had the event: {words.joined(when)}.",
        deaths_sentence(model),
        f"Follow-up began after time 0 for {late:,}." if late else "",
    ]
    return Section(
        key="cohort",
        title="The patients behind the model",
        message=" ".join(filter(None, sentences)),
        table=model.cohort,
        remarks=left_out(model),
    )


def details_section(model: Model) -> Section:
    """Knots, smoothing, convergence and provenance."""
    info, options, baseline, provenance = model.info, model.options, model.baseline, model.provenance
    unit = words.unit_of(model)
    facts = {"Baseline": words.baseline_title(baseline.name)}
    if isinstance(baseline, Gaussian):
        for name, values in (("Knots", baseline.knots), ("Widths", baseline.widths)):
            facts[f"{name} ({unit}, on the accelerated clock)"] = ", ".join(
                words.significant(v, 3) for v in values
            )
    if isinstance(baseline, Spline):
        ends = " to ".join(words.significant(math.exp(end), 3) for end in (baseline.low, baseline.high))
        facts[f"Knots ({unit}, on the accelerated clock)"] = (
            f"{baseline.parts} pieces, even in log time from {ends}"
        )
    if isinstance(baseline, Gaussian | Spline):
        chosen = "chosen automatically" if options.smoothing is None else "fixed"
        chosen += ", then raised for stability" if has_code(model.notes, "smoothing_raised") else ""
        facts["Smoothing weight"] = f"{words.significant(info.smoothing, 3)}, {chosen}"
    for each in transitions_of(model)[1:]:
        facts[each.title] = _transition_facts(each.model)
    whole = ", of all transitions" if model.death else ""
    information = "penalised" if is_penalised(model) else "observed"
    covariance = {"inverse": f"Inverse of the {information} information", "sandwich": "Sandwich"}
    facts |= {
        "Convergence": f"Converged in {info.steps} steps of the {words.opening(options.solver)} solver",
        f"Log-likelihood{whole}": f"{info.loglik:.2f}",
        f"Effective degrees of freedom{whole}": f"{model.joint_inference.edf:.2f}",
        "AIC (lower is better)": f"{info.aic:.2f}",
        "Covariance": covariance[options.covariance],
        "Limits and p-values": _student(model),
        "Fitted": f"{provenance.date}, by aftcore {provenance.version}",
        "SHA-256 of the data": provenance.digest or "not recorded",
    }
    return Section(
        key="details",
        title="The fit in detail",
        table=pd.DataFrame(facts.items(), columns=["Item", "Value"]),
        remarks=model.notes,
    )


def _transition_facts(alone: Model) -> str:
    info, prior = alone.info, alone.options.death_prior
    facts = [f"{words.baseline_title(alone.baseline.name)} baseline"]
    if isinstance(alone.baseline, Gaussian | Spline):
        facts.append(f"smoothing weight {words.significant(info.smoothing, 3)}")
    if alone.terms:
        facts.append("no prior on the effects" if prior == "inf" else f"prior standard deviation {prior:g}")
    return "; ".join([*facts, f"{info.edf:.2f} effective degrees of freedom"])


def _student(model: Model) -> str:
    own = f"Student’s t on {model.info.events - model.info.edf:.1f} degrees of freedom"
    if model.death is None:
        return own
    others = [
        f"{each.model.info.events - each.model.info.edf:.1f} for {each.outcome}"
        for each in transitions_of(model)
    ]
    together = f"{model.joint_inference.events - model.joint_inference.edf:.1f} for the chances"
    return words.joined([f"{own} for {model.description.outcome}", *others[1:], together])
