"""The events behind each group of patients."""

import pandas as pd

from aftcore import Model, Trial
from aftcore.diagnostics import events_by_level

from ..results import words
from ..results.section import Section
from ..results.times import TimeScale


def levels_of(model: Model, trial: Trial) -> pd.DataFrame:
    return events_by_level(trial, terms=model.terms, say=words.length_in(TimeScale.of(model)))


def events_section(model: Model, trial: Trial) -> Section | None:
    """The events behind each level of each category, and each group that added terms set apart, if any."""
    levels, description = levels_of(model, trial), trial.description
    if levels.empty:
        return None
    named = levels.assign(covariate=[description[name].label for name in levels["covariate"]])
    changing = (
        "For a covariate that changes, a patient counts at every level they were ever at, and an event at the "
        "level they were at when it was seen."
    )
    return Section(
        key="check_events",
        title="Events in each group",
        table=named.astype(str)
        .rename(columns={"deaths": "deaths with no event seen"})
        .rename(columns=str.capitalize),
        numbers=levels,
        remarks=(changing,) if any(covariate.choices for covariate in description.varying) else (),
    )
