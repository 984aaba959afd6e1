"""The effect of the category that gives strata. It has no ratio, so differences in chance and in time tell it."""

from dataclasses import replace

import pandas as pd

from aftcore import Model
from aftcore.prediction import Contrast

from ..figures.style import colour
from . import alerts, estimates, words
from .cases import Case, Query
from .comparison import difference_line, differences_plot
from .numbers_at_risk import horizon_cautions
from .prediction import outlook_numbers, starred, table_legend
from .section import Section
from .settings import Settings, first_landmark


def no_ratio(model: Model) -> str:
    """Empty for a model without strata."""
    if model.strata is None:
        return ""
    label = model.description[model.strata].label
    whose = f" for {model.description.outcome}" if model.death else ""
    return (
        f"{words.opening(label)} has no ratio{whose}, as each group has its own curve. Its effect is told by the "
        "differences in chance and in mean time."
    )


def in_each_stratum(model: Model, case: Case) -> list[Case]:
    """The case at each level, which its `arm` then names. Without strata it is the case alone."""
    if model.strata is None:
        return [case]
    category = model.description[model.strata]
    return [
        Case(
            scenario=case.scenario.with_value(category.name, choice),
            colour=colour(category.choices.index(choice)),
            arm=words.choice_name(category, choice),
            reference=choice == category.choices[0],
        )
        for choice in category.shown_choices
    ]


def but_for_strata(query: Query) -> str:
    """The patient's settings, without the category whose levels are all on show."""
    description = query.model.description
    facts = words.patient_facts(description, query.scale, query.settings)
    kept = [
        fact
        for each, fact in zip(description.covariates, facts, strict=True)
        if each.name != query.model.strata
    ]
    return "; ".join(f"{label}: {text}" for label, text in kept) or words.ANY_PATIENT


def strata_sections(model: Model, level: float) -> list[Section]:
    """Each level against the first, for the typical patient with no therapy. A model without strata has none."""
    if model.strata is None:
        return []
    usual, start = Settings.default(model), first_landmark(model)
    query = Query(model, replace(usual, landmark=start, ahead=usual.horizon - start, duration=0.0), level)
    scale, chance, horizon = query.scale, query.chance, query.scale.say(usual.horizon)
    cases = in_each_stratum(model, query.untreated)
    reference, *others = sorted(cases, key=lambda each: not each.reference)
    names = [words.opening(f"{each.arm} vs {reference.arm}") for each in others]
    changes = [query.contrast(each.scenario, reference.scenario) for each in others]
    lines = [difference_line(query, each, reference, name) for each, name in zip(others, names, strict=True)]
    if lines[1:]:
        lines = [replace(line, value="") for line in lines]  # They would be written over each other.
    rows = [[name, *_cells(query, change)] for name, change in zip(names, changes, strict=True)]
    numbers = [row for pair in zip(names, changes, strict=True) for row in outlook_numbers(query, *pair)]
    columns = [
        "Comparison",
        f"{chance.short} at {horizon}",
        f"{scale.unit.capitalize()} gained, up to {horizon}",
    ]
    scenarios = [each.scenario for each in cases]
    patient = but_for_strata(query)
    who = "" if patient == words.ANY_PATIENT else f" This is for a typical patient — {patient}."
    section = Section(
        key="strata",
        title=f"The difference by {words.in_sentence(model.description[model.strata].label)}",
        message=_first_difference(query, others[0], reference, changes[0]),
        plot=differences_plot(
            query, [replace(line, key=f"stratum-{at}") for at, line in enumerate(lines, 1)]
        ),
        table=pd.DataFrame(rows, columns=columns),
        numbers=pd.DataFrame(numbers),
        alerts=alerts.what_if(model),
        cautions=horizon_cautions(query, f"The difference at {horizon}", scenarios),
        remarks=(
            f"Bands and brackets give the {words.level_name(level)} confidence interval.{who}",
            *query.why_dotted(scenarios),
            *table_legend([], changes),
        ),
    )
    return [section]


def _cells(query: Query, change: Contrast) -> list[str]:
    value, limits = estimates.difference(change.survival)
    time = estimates.time_interval(query.scale, change.restricted_mean, signed=True)
    return [starred(text, change.extrapolated) for text in (f"{value} ({limits})", time)]


def _first_difference(query: Query, side: Case, other: Case, change: Contrast) -> str:
    value, limits = estimates.difference(change.survival, prose=True)
    brackets = estimates.bracketed(limits, change.survival, extrapolated=change.extrapolated)
    who = "typical patients" if len(query.model.description.covariates) > 1 else "patients"
    return (
        f"Of {who}{query.survivors} with {side.arm}, {value} would {query.chance.would} at "
        f"{query.scale.say(query.settings.horizon)} than with {other.arm} {brackets}"
        f"{', as a what-if' * bool(query.model.description.measurements)}."
    )
