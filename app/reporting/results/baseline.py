"""Baseline survival and hazard, for the reference patient or the current one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aftcore import Scenario
from aftcore.fitting.aft import AftFit
from aftcore.prediction import extrapolation_reasons, hazard_curve, survival_curve

from ..figures.lines import Line, LinePlot
from . import words
from .cases import Case, Query
from .numbers_at_risk import who_is_at_risk, with_numbers_at_risk
from .section import Section
from .settings import Settings, first_landmark
from .strata import but_for_strata, in_each_stratum
from .times import round_below
from .transitions import transitions_of


def baseline_sections(query: Query, *, current: bool = False) -> list[Section]:
    """Survival and each transition's hazard, from the start of the study or from when patients had entered."""
    model, scale = query.model, query.scale
    start = first_landmark(model)
    reference = Settings(patient=Scenario.reference(model.description).patient, landmark=0.0, ahead=0.0)
    who = "current patient" if current else "reference patient"
    shown = query if current else replace(query, settings=reference)
    case = replace(shown.planned, scenario=replace(shown.planned.scenario, landmark=start), treated=False)
    cases, survivals = in_each_stratum(model, case), []
    for each in cases:
        times = shown.times(each.scenario, start)
        line = each.line(survival_curve(model, each.scenario, times, level=query.level), times * scale.factor)
        survivals.append(line if model.strata else replace(line, name=who.capitalize()))

    hazards = _hazards(shown, case, start, who.capitalize())
    usual = replace(query, settings=replace(Settings.default(model), landmark=0.0))
    top = max(map(_height, (*hazards, *_hazards(usual, usual.untreated, start, ""))))
    patient = f"The {who} — {but_for_strata(shown)}."
    groups = f", by {words.in_sentence(model.description[model.strata].label)}" if model.strata else ""
    bands = f"The band gives the {words.level_name(query.level)} confidence interval."
    ends = list(model.transition_fits.values())
    given = f", if so at {scale.say(start)}. The plots begin once patients had entered" if start else ""
    free, rates = f"free of {model.description.outcome}", "rate of events while still event-free"
    if model.death:
        free = f"alive and {free}"
        rates = "rate of each transition while at risk of it: the cause-specific hazards"
    axes = LinePlot(
        lines=(),
        x_title=scale.axis_title,
        y_title="",
        x_range=(scale.shown(start), scale.span),
        x_step=scale.stride,
        shades=shown.shades(),
    )

    curve = replace(axes, lines=tuple(survivals), y_title=words.opening(free), percent=True)
    curve = with_numbers_at_risk(curve, usual, by_arm=False)

    def remarks(fits: Sequence[AftFit]) -> tuple[str, str]:
        end = scale.model_time(scale.span)
        reasons = dict.fromkeys(
            r for fit in fits for each in cases for r in extrapolation_reasons(fit, each.scenario, end)
        )
        dotted = f" A dotted stretch is an extrapolation: {', or '.join(reasons)}." if reasons else ""
        return patient, bands + dotted

    return [
        Section(
            key="baseline_survival",
            title="The outlook over time",
            message=f"The {who}’s chance of being {free}{groups}{given}.",
            plot=curve,
            remarks=(*remarks(ends[:1]), *who_is_at_risk(curve, usual)),
        ),
        Section(
            key="baseline_hazard",
            title="The risk over time",
            message=f"The {who}’s {rates}{groups}.",
            plot=replace(
                axes, lines=hazards, y_title=f"Events per patient per {scale.singular}", y_range=(0, top)
            ),
            remarks=remarks(ends),
        ),
    ]


def _hazards(query: Query, case: Case, start: float, name: str) -> tuple[Line, ...]:
    """With strata, colour tells the level. The deaths are then dashed, and fainter after the event, with no band."""
    if query.model.strata is None:
        return _hazard_lines(query, case, start, name)
    lines = []
    for each in in_each_stratum(query.model, case):
        own = _hazard_lines(query, each, start, each.name)
        for at, line in enumerate(own):
            named = f"{line.name}: {each.arm}" if own[1:] else line.name
            lines.append(
                replace(line, name=named, colour=each.colour, dashed=at > 0, muted=at > 1, band=not at)
            )
    return tuple(lines)


def _hazard_lines(query: Query, case: Case, start: float, name: str) -> tuple[Line, ...]:
    """A line for each transition. With the event alone, it has this `name` and the case's colour."""
    scale, scenario = query.scale, replace(case.scenario, landmark=start)
    times = query.times(scenario, start or scale.model_time(scale.span) / 400)
    # The hazard jumps just after a covariate changes.
    edges = [time for periods in scenario.periods.values() for period in periods for time in period[:2]]
    times = np.union1d(times, times[np.isin(times, edges)] * (1 + 1e-6))
    lines, transitions = [], transitions_of(query.model)
    for each in transitions:
        table = hazard_curve(each.model, scenario, times, level=query.level)
        table[["hazard", "lower", "upper"]] /= scale.factor
        line = replace(case.line(table, times * scale.factor, "hazard"), name=name)
        lines.append(replace(line, name=each.title, colour=each.colour) if transitions[1:] else line)
    return tuple(lines)


def _height(line: Line) -> float:
    """A round top for the axis. It clears the supported curve, and as much of its band as is not far above."""
    assert line.upper is not None
    supported = line.stretches()[0]
    shown = np.minimum(line.upper, 2 * line.y)[supported if supported.any() else slice(None)]
    needed = float(np.clip(shown.max(), 1e-12, 1e12))
    step = round_below(needed) / 2
    return step * (needed // step + 1)
