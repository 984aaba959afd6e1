"""What a model's added terms say: effects within subgroups, curves, and tests of terms that belong together."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore import Model, Scenario
from aftcore.fitting.death_likelihood import AFTER, DEATH, EVENT
from aftcore.model.labels import at_origin, course_conditions, partners
from aftcore.prediction.subgroups import covariate_curve, subgroup_effects
from aftcore.terms import Interaction, Level, Nonlinear, TimingTerm
from aftcore.trial.description import Covariate

from ..figures.forest import ForestPlot, Ratios
from ..figures.lines import Line, LinePlot, Mark
from ..figures.style import GREY
from . import words
from .family import family_of
from .section import Section
from .strata import strata_sections
from .times import TimeScale
from .transitions import cause_specific, transitions_of

_HIGHEST = 3
"""A curve's axis stops at this many times its peak, however wide the band."""

_KEYS = {EVENT: "", DEATH: "death", AFTER: "death_after"}
"""Short enough for a sheet's name."""


def term_sections(model: Model, level: float) -> list[Section]:
    """A section for any strata, each interaction and each nonlinear covariate. A plain model has none."""
    added = _of_each_transition(model, lambda alone: _term_sections(alone, level))
    return [*strata_sections(model, level), *added]


def _of_each_transition(model: Model, sections_of: Callable[[Model], list[Section]]) -> list[Section]:
    if model.death is None:
        return sections_of(model)
    return [
        replace(
            section,
            key=f"{section.key}_{_KEYS[each.name]}".rstrip("_"),
            title=f"{section.title}: {each.outcome}",
            remarks=(*section.remarks, *([cause_specific(model)] if section.plot else [])),
        )
        for each in transitions_of(model)
        for section in sections_of(each.model)
    ]


def _term_sections(model: Model, level: float) -> list[Section]:
    curved = [term for term in model.terms if isinstance(term, Nonlinear)]
    return [
        *(_subgroups(model, pair, level, f"subgroups_{n}") for n, pair in enumerate(pairs_of(model), 1)),
        *(_curve(model, term, level, f"nonlinear_{n}") for n, term in enumerate(curved, 1)),
    ]


def pairs_of(model: Model) -> list[tuple[str, ...]]:
    """The covariates of each interaction."""
    return list(dict.fromkeys(term.covariates for term in model.terms if isinstance(term, Interaction)))


def in_order(model: Model, pair: tuple[str, ...]) -> list[Covariate]:
    """The covariate whose effect is shown, and the one that makes the subgroups. Strata have no ratio to show."""
    prominence = words.prominence(model.description)
    covariates = (model.description[name] for name in pair)
    return sorted(covariates, key=lambda each: (each.name == model.strata, prominence(each)))


def _test(model: Model, name: str) -> str:
    test = model.tests().set_index("name").loc[name]
    if math.isnan(test.p):
        return "not possible, as the data put no limit on an effect"
    df = int(test.df)
    return f"{words.p_clause(test.p)}, on {df} degree{'s' * (df > 1)} of freedom"


def _answer(model: Model, name: str, level: float, claim: str) -> str:
    """What the test of this name says of a claim, in words."""
    p = model.tests().set_index("name").p[name]
    if math.isnan(p):
        return f"These data cannot say whether {claim}."
    if p < 1 - level:
        return f"There is evidence that {claim} ({words.p_clause(p)})."
    return f"There is no clear evidence that {claim} ({words.p_clause(p)}), which does not rule it out."


def _held(model: Model, name: str, but: str = "") -> list[str]:
    """The values of a covariate's partners at which its ratios hold."""
    patient = Scenario.reference(model.description).patient
    held = [
        f"{words.in_sentence(other.label)} is {words.roughly(other, patient[other.name])}"
        for other in partners(model.description, model.terms, name)
        if other.name != but
    ]
    return [f"where {words.joined(held)}"] if held else []


def _subgroups(model: Model, pair: tuple[str, ...], level: float, key: str) -> Section:
    description, say = model.description, words.length_in(TimeScale.of(model))
    (subject, partner), family = in_order(model, pair), family_of(model)
    effects = subgroup_effects(model, subject.name, partner.name, level=level)
    for column, covariate in (("within", partner), ("value", subject)):
        if covariate.levels:
            places = effects[column].map(covariate.shown_choices.index)
            effects = effects.iloc[places.argsort(kind="stable")].reset_index(drop=True)
    labels = tuple(
        f"{subject.label}: {words.roughly(subject, row.value)} vs {words.roughly(subject, row.reference)}, "
        f"where {partner.label} is {words.roughly(partner, row.within)}"
        for row in effects.itertuples()
    )
    value, lower, upper = (effects[column].to_numpy() for column in (model.ratio, "lower", "upper"))
    one, other, name = (
        words.in_sentence(subject.label),
        words.in_sentence(partner.label),
        words.level_name(level),
    )

    remarks = [
        "Judge a difference by the test, not by which intervals cross 1. Trials are seldom large enough to show "
        "one, so a large p does not say that the effects are the same."
    ]
    conditions = course_conditions(model.terms, say) if subject.name == description.therapy else []
    if conditions := conditions + _held(model, subject.name, but=partner.name):
        remarks.append(f"These ratios hold {', '.join(conditions)}.")
    if not partner.choices:
        remarks.append(f"The model takes the ratio to change by the same factor with each unit of {other}.")
    if varying := [words.in_sentence(c.label) for c in (subject, partner) if c.time_varying]:
        remarks.append(
            f"The ratios apply to the time spent at each value of {words.joined(varying)}. Unless that was "
            "randomised, they show an association, not an effect."
        )
    if model.options.lag and description.therapy in pair:
        remarks.append(words.lag_sentence(model))
    incomplete = any(note.code == "term_left_out" and set(note.columns) == set(pair) for note in model.notes)
    unseen = "Some combination of the two is not in the data. Its ratio is borrowed from another group."
    return Section(
        key=key,
        title=f"The effect of {one}, by {other}",
        message=_answer(model, ":".join(pair), level, f"the effect of {one} differs with {other}"),
        plot=ForestPlot(
            labels=labels,
            series=(Ratios(name=family.heading, value=value, lower=lower, upper=upper),),
            x_title=family.axis(level),
        ),
        table=pd.DataFrame(
            {
                "Comparison": labels,
                f"{family.heading} ({name} interval)": list(map(words.ratio_interval, value, lower, upper)),
                words.opening(
                    family.of(model.description.outcome if model.info.other_edf else "the event")
                ): list(map(family.reading, value, lower, upper)),
            }
        ),
        numbers=effects.assign(label=labels),
        cautions=(unseen,) if incomplete else (),
        remarks=(
            " ".join(remarks),
            f"Test of interaction of {one} and {other}: {_test(model, ':'.join(pair))}.",
        ),
    )


def _curve(model: Model, term: Nonlinear, level: float, key: str) -> Section:
    covariate, family = model.description[term.covariate], family_of(model)
    curve = covariate_curve(model, covariate.name, level=level)
    x, y, lower, upper = (curve[column].to_numpy() for column in ("value", model.ratio, "lower", "upper"))
    label, median = words.in_sentence(covariate.label), float(covariate.typical)
    reference, low, high = (words.roughly(covariate, each) for each in (median, term.knots[0], term.knots[2]))
    top = 1.05 * min(upper.max(), _HIGHEST * y.max(), 100)
    remarks = [
        f"{family.above(model.description.outcome, f'at {reference}, the median')} The band "
        f"gives the {words.level_name(level)} confidence interval, and closes there. About four fifths of the "
        f"{'time followed lies' if covariate.time_varying else 'patients lie'} between {low} and {high}, so the "
        "ends rest on little.",
        *(f"The curve holds {held}." for held in _held(model, covariate.name)),
    ]
    if covariate.time_varying:
        remarks.append("The ratio applies to the time spent at that value.")
    # With an interaction, the test of any effect is not of the curve that is drawn.
    overall = "" if _held(model, covariate.name) else f" Test of any effect: {_test(model, covariate.name)}."
    return Section(
        key=key,
        title=f"The {family.ratio} along {label}",
        message=f"{_answer(model, term.name, level, f'the effect of {label} departs from a straight line')} "
        f"Each value is compared with {reference}.",
        plot=LinePlot(
            lines=(
                Line(name=family.heading, x=x, y=y, lower=lower, upper=upper),
                Line(name="No difference", x=x, y=np.ones(len(x)), colour=GREY, muted=True),
            ),
            x_title=f"{covariate.label} ({covariate.unit})" if covariate.unit else covariate.label,
            y_title=f"{family.heading} against {reference}",
            x_range=(covariate.low, covariate.high),
            y_range=(0, float(top)),
            marks=(Mark(median, "Reference"),),
        ),
        remarks=(
            " ".join(remarks),
            f"Test of a departure from a straight line in {label}: {_test(model, term.name)}.{overall}",
        ),
    )


def joint_test_sections(model: Model) -> list[Section]:
    """The tests of `Model.tests`, if any has several degrees of freedom. The table of effects has the rest."""
    return _of_each_transition(model, _joint_tests)


def _joint_tests(model: Model) -> list[Section]:
    tests, description = model.tests(), model.description
    if not (tests["df"] > 1).any():
        return []
    names: dict[str, str] = {}
    say = words.length_in(TimeScale.of(model))
    for term in model.terms:
        label = " × ".join(description[name].label for name in term.covariates)
        held = "".join(f", {where}" for where in at_origin(description, model.terms, term.covariates[0]))
        if isinstance(term, TimingTerm):
            names |= {"timing": f"{label}: all timing terms", term.name: description.label_of(term, say)}
        elif isinstance(term, Interaction):
            names[":".join(term.covariates)] = label
        elif isinstance(term, Nonlinear):
            names |= {term.covariate: f"{label}: any effect{held}", term.name: f"{label}: curvature"}
        elif isinstance(term, Level) and not description[term.covariate].is_switch:
            name = "timing (covariate)" if term.covariate == "timing" else term.covariate
            names[name] = f"{label}: any difference{held}"
    tests = tests[tests["name"].isin(names)].assign(label=lambda kept: kept["name"].map(names))
    rows = [
        [
            row.label,
            str(row.df),
            *("––" if math.isnan(row.p) else [f"{row.statistic:.2f}", words.p_value(row.p)]),
        ]
        for row in tests.itertuples()
    ]
    remarks = ["Each is a Wald test that all of its coefficients are 0. The p allows for the trial’s size."]
    if model.likelihood_ratios:
        remarks = [
            "Timing terms are tested by the likelihood ratio of the fits with and without them. Any other is a Wald "
            "test that all of its coefficients are 0, whose p allows for the trial’s size."
        ]
    if "timing" in names:
        remarks.append("Read the joint test of timing first: one timing term can stand in for another.")
    statistic = "Statistic" if model.likelihood_ratios else "Wald statistic"
    section = Section(
        key="joint_tests",
        title="Tests of terms that belong together",
        table=pd.DataFrame(rows, columns=["Test", "Degrees of freedom", statistic, "p"]),
        numbers=tests,
        remarks=(" ".join(remarks),),
    )
    return [section]
