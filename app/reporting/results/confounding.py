"""The therapy's effect before and after allowing for what prompted it."""

import math
from dataclasses import replace

import numpy as np

from aftcore import FitError, Model, Trial
from aftcore.diagnostics._therapy_ratios import therapy_ratios
from aftcore.diagnostics.refitting import refit
from aftcore.model._weight_findings import NO_OVERLAP

from ..figures.forest import ForestPlot, Ratios
from ..figures.style import GREY, PALETTE
from . import words
from .family import family_of
from .rescue import row_names
from .section import Section

QUESTION = "What made doctors start therapy?"


def no_comparison(model: Model) -> str:
    """Why no weight can compare plans of therapy in these data; empty if one can."""
    return next((str(each) for each in model.warnings if each.code == NO_OVERLAP), "")


def confounding_sections(model: Model, trial: Trial | None, level: float) -> list[Section]:
    """For a model with confounders and its data. That fits it without them, so keep the result."""
    if trial is None or trial.confounders is None:
        return []
    if why := no_comparison(model):
        return [Section(key="confounding", title=QUESTION, message=why)]
    try:
        plain = refit(model, replace(trial, confounders=None), split=False, covariance="inverse")
    except FitError:
        return []
    return [confounding_section(plain, model, trial, level)]


def confounding_section(before: Model, after: Model, trial: Trial, level: float) -> Section:
    """`after` has the confounders, with weights that can make the comparison, and `trial` is its data."""
    table, family = therapy_ratios([before, after], trial, level), family_of(after)
    names, reasons = row_names(after, table)[::2], words.allowed_for(after.description)
    ratios = table[[after.ratio, "lower", "upper"]].to_numpy(float)
    ways = "Before", "Allowing for why it was given"
    if len(names) == 1:
        # A row for each fit, and so no legend.
        value, lower, upper = ratios.T
        series = [Ratios(name=family.heading, value=value, lower=lower, upper=upper)]
    else:
        series = [
            Ratios(name=way, value=part[:, 0], lower=part[:, 1], upper=part[:, 2], colour=colour)
            for way, part, colour in zip(ways, (ratios[::2], ratios[1::2]), (GREY, PALETTE[0]), strict=True)
        ]
    plot = ForestPlot(
        labels=ways if len(names) == 1 else tuple(names), series=tuple(series), x_title=family.axis(level)
    )
    when = "on therapy" if len(names) == 1 else f"“{names[0]}”"
    return Section(
        key="confounding",
        title=QUESTION,
        message=f"Allowing for {reasons}, {_effect(after, when, *ratios[1])}; {_before(after, ratios[0, 0])}.",
        message_first=True,
        plot=plot,
        cautions=(words.no_other_reason(after.description),),
    )


def _effect(model: Model, when: str, ratio: float, lower: float, upper: float) -> str:
    family = family_of(model)
    measure = f"the {family.of(model.description.outcome)} {when}"
    if not 0 < lower < upper < math.inf:
        return f"the data put no limit on {measure}"
    between = f"{family.change(lower)} to {family.change(upper)}"
    if family.side(lower, upper):
        return f"{measure} is {family.change(ratio)} (likely {between})"
    return f"{measure} may be {family.change(ratio)}, or no different (likely {between})"


def _before(model: Model, ratio: float) -> str:
    return (
        f"before, it seemed {family_of(model).change(ratio)}"
        if np.isfinite(ratio)
        else "before, it had no estimate"
    )
