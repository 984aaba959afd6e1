"""The model's numbers at risk, for under a plot, and who counts among them."""

from collections.abc import Sequence
from dataclasses import replace

from aftcore import Scenario
from aftcore.fitting.records import SUPPORTING_PATIENTS

from ..figures.lines import LinePlot
from ..figures.risk_table import AtRisk, RiskRow
from . import words
from .cases import Query

BORROWED = "Where few are at risk, a solid curve rests on what the model learnt from other patients."


def _stored(query: Query) -> tuple[list[float], tuple[tuple[int, ...], ...]]:
    """The times as they are shown, and each arm's counts for the chosen chance. Both are empty if there are none."""
    stored = query.model.at_risk
    counts = stored and (stored.alive if query.chance.name == "alive" else stored.free)
    return ([query.scale.shown(time) for time in stored.times], counts) if stored and counts else ([], ())


def with_numbers_at_risk(plot: LinePlot, query: Query, *, by_arm: bool = True) -> LinePlot:
    """The plot with a row for each arm on show, or one for the whole trial. A version 1 model has none to give."""
    (x, counts), description = _stored(query), query.model.description
    if not x or plot.x_range is None:
        return plot
    named = {"All patients": tuple(map(sum, zip(*counts, strict=True)))}
    if by_arm and description.arm is not None:
        arm, shown = description[description.arm], {case.arm for case in query.cases}
        names = (words.choice_name(arm, choice) for choice in arm.choices)
        named = {words.opening(name): row for name, row in zip(names, counts, strict=True) if name in shown}
    kept = [at for at, time in enumerate(x) if plot.x_range[0] <= time <= plot.x_range[1] * (1 + 1e-9)]
    rows = tuple(RiskRow(name, tuple(row[at] for at in kept)) for name, row in named.items())
    return replace(plot, at_risk=AtRisk(tuple(x[at] for at in kept), rows)) if kept else plot


def who_is_at_risk(plot: LinePlot, query: Query) -> tuple[str, ...]:
    """Remarks, if the plot has numbers at risk."""
    if plot.at_risk is None:
        return ()
    censoring, alive = query.model.info.censoring, query.chance.name == "alive"
    until = "while known to be " + ("alive" if alive else query.free)
    if not alive and (censoring["left"] or censoring["interval"]):
        until = "until their last clear visit"
    since = "from entry and " if query.model.support.entered else ""
    who = f"Numbers at risk count the trial’s patients, like this one or not, {since}{until}."
    columns = zip(plot.at_risk.x, *(row.counts for row in plot.at_risk.rows), strict=True)
    few = [x for x, *counts in columns if min(counts) < SUPPORTING_PATIENTS]
    return (who, BORROWED) if any(line.is_solid_at(x) for line in plot.lines for x in few) else (who,)


def few_at_risk(query: Query) -> list[tuple[float, str]]:
    """Each time that has numbers at risk, once patients had entered, with a clause if the whole trial had few."""
    x, counts = _stored(query)

    def clause(time: float, total: int) -> str:
        who = {0: "No patient was", 1: "Only 1 patient was"}.get(total, f"Only {total} patients were")
        when = query.scale.say(query.scale.model_time(time))
        return f"{who} known to be at risk at {when}"

    totals = zip(x, map(sum, zip(*counts, strict=True)), strict=True)
    return [
        (time, clause(time, total) if total < SUPPORTING_PATIENTS else "")
        for time, total in totals
        if time >= query.scale.shown(query.model.support.entered)
    ]


def horizon_cautions(query: Query, subject: str, scenarios: Sequence[Scenario]) -> tuple[str, ...]:
    """Why a result at the horizon is an extrapolation; or else, that few were at risk near it.

    The two differ because an extrapolation is judged on the model's clock, and the counts are on the calendar's.
    """
    if reasons := [why for each in scenarios for why in query.why_extrapolated(each)]:
        return (f"{subject} is an extrapolation: {reasons[0]}.",)
    horizon = query.scale.shown(query.settings.horizon)
    _, few = min(few_at_risk(query), key=lambda each: abs(each[0] - horizon), default=(0, ""))
    return (f"{few}. {subject} leans heavily on the model.",) if few else ()
