"""The arms compared within subgroups, as a forest plot."""

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.model._arm_records import Limits, SubgroupLevel
from aftcore.model._trial_result import ratio_limits

from ..figures.forest import ForestPlot, Ratios
from ..figures.style import colour
from . import words
from .section import Section
from .trial_answer import EMPTY
from .trial_view import TrialView


def subgroup_sections(model: Model, level: float) -> list[Section]:
    """The section `trial_subgroups`, for the main outcome, if the comparison has any."""
    if model.comparison is None or not model.comparison.subgroups:
        return []
    view = TrialView(model, level)
    kind, rows = view.result.subgroup_ratio.replace("_", " "), _rows(view)
    labels, levels = tuple(label for label, _, _ in rows), [each for _, each, _ in rows]
    limits = {
        name: [ratio_limits(each.ratios[at], level) for each in levels]
        for at, name in enumerate(view.names[1:], start=1)
    }
    series = []
    for at, (name, own) in enumerate(limits.items(), start=1):
        value, lower, upper = np.array(own, dtype=float).T
        series.append(Ratios(name=name, value=value, lower=lower, upper=upper, colour=colour(at)))
    counts = {"Events / patients": tuple(f"{sum(e.events):,} / {sum(e.patients):,}" for e in levels)}
    ratios = {
        words.opening(kind) + f": {name}" * (len(limits) > 1): tuple(map(_ratio, own))
        for name, own in limits.items()
    }
    tests = {"Interaction p": tuple(p for _, _, p in rows)}
    better = "below" if view.result.subgroup_ratio == "hazard_ratio" else "above"
    plot = ForestPlot(
        labels=labels,
        series=tuple(series),
        x_title=f"{words.opening(kind)} against {view.spoken[0]} ({better} 1 is better)",
        columns=counts | (ratios if len(ratios) == 1 else {}) | tests,
    )
    cautions = (
        [] if view.compared.fitting else ["No one ratio fits the whole trial, so these are rough averages."]
    )
    if not all(each.drawn.all() for each in series):
        cautions.append("A subgroup with too few events in an arm has no ratio.")
    return [
        Section(
            key="trial_subgroups",
            title=f"Subgroups: {view.said.ending}",
            message=_message(view),
            plot=plot if any(each.drawn.any() for each in series) else None,
            table=pd.DataFrame({"Subgroup": labels, **counts, **ratios, **tests}),
            numbers=_numbers(view),
            cautions=tuple(cautions),
            remarks=(
                "Each subgroup is a separate fit of the arm alone. Judge a difference between subgroups by the "
                "interaction p, not by which intervals cross 1. A large p does not show that they are alike.",
            ),
        )
    ]


def _rows(view: TrialView) -> list[tuple[str, SubgroupLevel, str]]:
    """Each row's label, counts and ratios, and for a covariate's first row its p. A ratio that fits comes first."""
    arms, rows = view.compared.arms, []
    if view.compared.fitting:
        everyone = SubgroupLevel(
            level="",
            patients=tuple(arm.patients for arm in arms),
            events=tuple(arm.events for arm in arms),
            ratios=tuple(getattr(arm, view.result.subgroup_ratio) for arm in arms),
        )
        rows.append(("All patients", everyone, ""))
    for group in view.result.subgroups:
        p = EMPTY if group.p is None else words.p_value(group.p)
        rows += [(f"{group.label}: {e.level}", e, "" if at else p) for at, e in enumerate(group.levels)]
    return rows


def _ratio(limits: Limits) -> str:
    value, lower, upper = limits
    return (
        EMPTY
        if value is None or lower is None or upper is None
        else words.ratio_interval(value, lower, upper)
    )


def _message(view: TrialView) -> str:
    groups = view.result.subgroups
    tested = [(words.in_sentence(each.label), each.p) for each in groups if each.p is not None]
    looked = f"{len(groups)} characteristic{'s' * (len(groups) > 1)} looked at"
    subject = "effect" if view.model.description.randomised else "gap between the arms"
    if not tested:
        return f"Too few events to test whether the {subject} differs between subgroups ({looked})."
    if small := [f"{label} ({words.p_clause(p)})" for label, p in tested if p < 1 - view.level]:
        chance = ", one can stand out by chance" if len(groups) > 1 else ", this needs confirming"
        return f"The {subject} may differ by {words.joined(small)}. With {looked}{chance}."
    return f"No clear sign that the {subject} differs between subgroups ({looked})."


def _numbers(view: TrialView) -> pd.DataFrame:
    rows = [
        (group.label, each.level, name, patients, events, *ratio_limits(ratio, view.level), group.p)
        for group in view.result.subgroups
        for each in group.levels
        for name, patients, events, ratio in zip(
            view.names, each.patients, each.events, each.ratios, strict=True
        )
    ]
    ratio = [view.result.subgroup_ratio, "lower", "upper"]
    return pd.DataFrame(
        rows, columns=["characteristic", "level", "arm", "patients", "events", *ratio, "interaction p"]
    )
