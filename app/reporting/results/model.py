"""The fitted model itself: its effects, and how the fit came out."""

import math
from dataclasses import replace

import pandas as pd

from aftcore import Model
from aftcore.baselines import Baseline, Gaussian, Spline
from aftcore.baselines._stratified import each_stratum
from aftcore.diagnostics import interval_conclusion
from aftcore.findings import has_code
from aftcore.model._typical_effects import typical_effects
from aftcore.model.labels import has_origin, is_curved, labels_among, origin, partners
from aftcore.terms import After, Begun, Interaction, Level, MainEffect, Since, Term
from aftcore.trial.description import Covariate

from ..figures.forest import ForestPlot, Ratios
from . import words
from .blanks import imputation_facts
from .family import family_of
from .methods import CHECKS, covariance_source, smoothing_has_floor
from .section import Section
from .strata import no_ratio
from .times import TimeScale
from .timing_evidence import tested_summary
from .transitions import (
    TransitionView,
    cause_specific,
    ratio_axis,
    transitions_of,
)
from .weights import robust_remark, sample_line


def effects_section(model: Model, level: float) -> Section:
    """The Wald table with a reading of each term, and a forest plot of those that compare patients in the data.

    A main effect is shown where a number with which it interacts is typical. The `numbers` are those of `summary`.
    """
    description, family, terms = model.description, family_of(model), terms_with_ratios(model)
    title = f"What goes with {family.either_way} {family.measure}"
    if not terms:
        return Section(key="effects", title=title, message=no_ratio(model) or "This model has no covariates.")
    say = words.length_in(TimeScale.of(model))
    labels = labels_among(description, terms, say, held_at=_held_at)
    transitions = transitions_of(model)
    summaries = {each.name: tested_summary(each.model, level) for each in transitions}
    shown = {
        each.name: typical_effects(each.model, level=level).combine_first(summaries[each.name])
        for each in transitions
    }
    drawn = [term for term in terms if _stands_alone(model, term)]

    def ratios(each: TransitionView) -> Ratios:
        value, lower, upper = (
            shown[each.name]
            .reindex([term.name for term in drawn])[[model.ratio, "lower", "upper"]]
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
        [labels[term.name], each.title, *_cells(each.model, term, shown[each.name].loc[term.name])]
        for term in terms
        for each in transitions
        if term in each.model.terms
    ]
    ratio = f"{family.heading} ({words.level_name(level)} interval)"
    reading = words.opening(family.of("it" if model.death else "the event"))
    table = pd.DataFrame(
        rows, columns=["Term", "Transition", ratio, "Coefficient", "Standard error", "p", reading]
    )
    numbers = pd.concat(summaries, names=["transition"]).reset_index()
    numbers["label"] = numbers["term"].map(labels_among(description, terms, say))

    message = f"{family.example('a transition')} {cause_specific(model)}"
    if len(transitions) == 1:
        message = family.example(description.outcome)
        plot = replace(plot, series=(replace(plot.series[0], name=family.heading),))
        table = table.drop(columns="Transition")
        numbers = numbers.drop(columns="transition")
    if len(drawn) < len(terms):
        message += " Some terms cannot be read alone in that way, and are only in the table of ratios."
    return Section(
        key="effects",
        title=title,
        message=f"{message} {no_ratio(model)}".strip(),
        plot=plot if drawn else None,
        table=table,
        numbers=numbers,
        cautions=words.terms_left_out(model),
        remarks=(" ".join(_remarks(model)),),
    )


def _held_at(partner: Covariate) -> str:
    return words.roughly(partner, origin(partner) if partner.choices else partner.typical)


def terms_with_ratios(model: Model) -> list[Term]:
    """The event's terms, after those of the strata if a death has one baseline and so keeps them."""
    terms = [
        term for term in model.all_terms if any(term in each.terms for each in model.transitions.values())
    ]
    for category in model.description.covariates:
        levels = {
            term.level: term for term in terms if isinstance(term, Level) and term in category.plain_terms
        }
        shown = (levels[level] for level in map(str, category.shown_choices) if level in levels)
        terms = [next(shown) if term in levels.values() else term for term in terms]
    return terms


def _cells(model: Model, term: Term, row: "pd.Series[float]") -> list[str]:
    limits = row[model.ratio], row["lower"], row["upper"]
    wald = [*words.with_error(row["coef"], row["se"]), words.p_value(row["p"])]
    return [
        "–" if is_curved(model.terms, term) else words.ratio_interval(*limits),
        *(wald if row["se"] < math.inf else "–––"),
        _reading(model, term, *limits),
    ]


def _remarks(model: Model) -> list[str]:
    remarks = [
        " ".join(["Each ratio holds the other covariates equal.", _causes(model)]),
        *words.association(model.description)[: bool(model.description.confounders)],
        *filter(None, [sample_line(model)]),
        *words.another_question(model.description),
        "Limits and p allow for the trial’s size, so they are a little more cautious than the standard error alone.",
    ]
    if varying := [words.in_sentence(covariate.label) for covariate in model.description.varying]:
        remarks.append(f"For {words.joined(varying)}, the ratio applies to the time spent at that value.")
    if model.options.lag:
        remarks.append(words.lag_sentence(model))
    remarks += [
        f"{each.title} has no ratio for what changes over time."
        for each in transitions_of(model)
        if any(term not in each.model.terms for term in model.terms)
    ]
    remarks += [note for note in model.notes if note.code == "death_not_stratified"]
    if model.likelihood_ratios:
        remarks.append("The limits and p of the event’s timing terms follow their likelihood-ratio tests.")
    if model.death is not None:
        remarks.append(f"Every transition is timed from {TimeScale.of(model).zero}.")
        if model.options.death_prior != "inf":
            remarks.append("A prior draws the ratios for death towards 1, most where deaths are few.")
    remarks += words.narrow_intervals(model)
    return remarks


def _causes(model: Model) -> str:
    if arm := words.randomised_arm(model.description):
        return f"{words.opening(arm)} was randomised, so its ratio is an effect. The others need not be."
    return "Only a randomised comparison shows cause and effect."


def _stands_alone(model: Model, term: Term) -> bool:
    """Whether a term's ratio compares two patients such as the data hold."""
    if isinstance(term, MainEffect):
        others = partners(model.description, model.terms, term.covariates[0])
        return not is_curved(model.terms, term) and all(has_origin(each) for each in others if each.choices)
    return isinstance(term, After)


def _reading(model: Model, term: Term, ratio: float, lower: float, upper: float) -> str:
    if is_curved(model.terms, term):
        return "Means nothing alone: see the curve."
    if isinstance(term, Interaction | Since | Begun):
        return _factor_reading(model, term, ratio, lower, upper)
    if not _stands_alone(model, term):
        return "Means nothing alone, as 0 is outside the data: see the effects by subgroup."
    reading = family_of(model).reading(ratio, lower, upper)
    if isinstance(term, MainEffect) and 0 < lower < upper < math.inf:
        name = term.covariates[0]
        timed = name == model.description.therapy and any(isinstance(t, Since | Begun) for t in model.terms)
        if timed or partners(model.description, model.terms, name):
            return f"In this case only: {words.in_sentence(reading).replace(':', ',')}"
    return reading


def _factor_reading(
    model: Model, term: Interaction | Since | Begun, ratio: float, lower: float, upper: float
) -> str:
    """The reading of a term that multiplies another's ratio."""
    if not 0 < lower < upper < math.inf:
        return family_of(model).reading(ratio, lower, upper)
    what = {
        "interaction": "either one’s ratio with the other",
        "since": "the therapy’s ratio later in a course",
        "begun": "the therapy’s ratio with a later start",
    }[term.kind]
    if model.strata in term.covariates:
        other = next(name for name in term.covariates if name != model.strata)
        what = f"the ratio of {words.in_sentence(model.description[other].label)} in this group"
    change = {"unclear": "No clear change", "longer": "A rise", "shorter": "A fall"}
    return f"A factor on another ratio. {change[interval_conclusion(lower, upper)]} in {what}."


def details_section(model: Model) -> Section:
    """Knots, smoothing, convergence and provenance."""
    info, options, baseline, provenance = model.info, model.options, model.baseline, model.provenance
    family = family_of(model)
    chosen = ", chosen from the data" * has_code(model.notes, "family_chosen")
    facts = {"Family": words.opening(family.name) + chosen, "Baseline": words.baseline_title(baseline.name)}
    if model.strata is None:
        facts |= _baseline_facts(model, baseline, info.smoothing)
    else:
        category = model.description[model.strata]
        facts["Strata"] = f"A baseline for each level of {words.in_sentence(category.label)}"
        for choice, own, stratum in zip(
            category.choices, each_stratum(baseline), model.by_stratum, strict=True
        ):
            group = f"{category.label}: {category.show(choice)}"
            facts[group] = f"{words.baseline_title(own.name)} baseline; {stratum.events:,} events"
            facts |= {
                f"{group}. {item}": text
                for item, text in _baseline_facts(model, own, stratum.smoothing).items()
            }
    for each in transitions_of(model)[1:]:
        facts[each.title] = _transition_facts(each.model)
    whole = ", of all transitions" if model.death else ""
    facts |= {
        "Convergence": f"Converged in {info.steps} steps of the {words.opening(options.solver)} solver",
        f"Log-likelihood{whole}": f"{info.loglik:.2f}",
        f"Effective degrees of freedom{whole}": f"{model.joint_inference.edf:.2f}",
        f"AIC (lower is better{'; a rough guide' * bool(robust_remark(model))})": f"{info.aic:.2f}",
        "Covariance": words.opening(covariance_source(model)),
        **({"Imputation": imputation_facts(model)} if info.imputations else {}),
        "Limits and p-values": _student(model),
        **({"Tests of timing": "Likelihood ratio of two whole fits"} if model.likelihood_ratios else {}),
        **{
            f"Check: {CHECKS[name]}": "Passed" if passed else "Failed"
            for name, passed in model.checks.items()
        },
        "Fitted": f"{provenance.date}, by aftcore {provenance.version}",
        "SHA-256 of the data": provenance.digest or "not recorded",
    }
    return Section(
        key="details",
        title="The fit in detail",
        table=pd.DataFrame(facts.items(), columns=["Item", "Value"]),
        remarks=model.notes,
    )


def _baseline_facts(model: Model, baseline: Baseline, smoothing: float) -> dict[str, str]:
    """Of the event's one baseline, or of a stratum's."""
    facts, unit = {}, f"{words.unit_of(model)}{', on the accelerated clock' * (model.family == 'aft')}"
    if isinstance(baseline, Gaussian):
        for name, values in (("Knots", baseline.knots), ("Widths", baseline.widths)):
            facts[f"{name} ({unit})"] = ", ".join(words.significant(v, 3) for v in values)
    if isinstance(baseline, Spline):
        ends = " to ".join(words.significant(math.exp(end), 3) for end in (baseline.low, baseline.high))
        facts[f"Knots ({unit})"] = f"{baseline.parts} pieces, even in log time from {ends}"
    if words.is_flexible(baseline):
        chosen = "chosen automatically" if model.options.smoothing is None else "fixed"
        chosen += ", with a floor because events are few" * smoothing_has_floor(model)
        chosen += ", then raised for stability" * has_code(model.notes, "smoothing_raised")
        facts["Smoothing weight"] = f"{words.significant(smoothing, 3)}, {chosen}"
    return facts


def _transition_facts(alone: Model) -> str:
    info, prior = alone.info, alone.options.death_prior
    facts = [f"{words.baseline_title(alone.baseline.name)} baseline"]
    if alone.strata is not None:
        facts[0] += " in each stratum"
    if words.is_flexible(alone.baseline):
        weights = [each.smoothing for each in alone.by_stratum] or [info.smoothing]
        facts.append(f"smoothing weight {words.joined([words.significant(each, 3) for each in weights])}")
    if alone.terms:
        facts.append("no prior on the effects" if prior == "inf" else f"prior standard deviation {prior:g}")
    return "; ".join([*facts, f"{info.edf:.2f} effective degrees of freedom"])


def _student(model: Model) -> str:
    own = f"Student’s t on {model.inference.df:.1f} degrees of freedom"
    if model.death is None:
        return own
    others = [f"{each.model.inference.df:.1f} for {each.outcome}" for each in transitions_of(model)]
    together = f"{model.joint_inference.df:.1f} for the chances"
    return words.joined([f"{own} for {model.description.outcome}", *others[1:], together])
