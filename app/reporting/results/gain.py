"""The map of time gained, for one landmark, over the start and the length of one course."""

from dataclasses import replace
from itertools import product

import numpy as np

from aftcore.prediction import gain_map, unseen_plan

from ..figures.heat import HeatPlot
from . import estimates, plans, words
from .cases import Query
from .prediction import STAR_LEGEND
from .section import Section
from .settings import Settings


def gain_section(query: Query, plot: HeatPlot | None = None) -> Section:
    """`plot` is the query's `gain_plot`, if that is at hand."""
    model, scale, settings = query.model, query.scale, query.settings
    plot = plot or gain_plot(query, colour_reach(query))
    interval = f"{words.level_name(query.level)} confidence interval"
    association = " ".join(words.association(model.description))
    legend = [*query.chance.gain_remarks(), *([STAR_LEGEND] if plot.extrapolated.any() else [])]
    if replace(settings, duration=0.0).treats_before(settings.horizon):
        legend.append(
            "Each cell sets one course against none from now on, without the other courses to come."
        )
    courses = plans.trial_courses(model, scale)
    drawn = " Bars count the courses by start and by time seen; one at an edge may reach beyond the map."
    drawn += " Grey cells are plans that fewer than ten patients followed." if plot.greyed else ""
    return Section(
        key="gain",
        title=gain_title(query),
        message=_planned_gain(query),
        plot=plot,
        cautions=(
            plans.start_caution(query),
            *query.unseen_stop([(settings.landmark, settings.landmark + plot.y[0] / scale.factor)]),
            *query.chance.cautions,
        ),
        remarks=(
            f"Point at a cell of the map for its {interval}.",
            *(each + drawn for each in courses),
            *legend,
            *words.association(model.description),
        ),
        printed_remarks=(f"In brackets, the {interval}. {association}", *courses, *legend),
    )


def gain_title(query: Query) -> str:
    return f"{gained(query, 'time')}, by start and length of therapy"


def gained(query: Query, unit: str) -> str:
    return words.opening(query.chance.gain_heading.format(unit))


def gain_plot(query: Query, reach: float) -> HeatPlot:
    """It does not depend on the planned course."""
    model, scale, settings, untreated = query.model, query.scale, query.settings, query.untreated.scenario
    ahead = scale.shown(settings.ahead)
    step = scale.round_step(ahead / 6)
    durations = np.arange(1, int(ahead / step + 1e-9) + 1, dtype=np.float64) * step
    delays = durations - step
    table = gain_map(
        model,
        untreated,
        settings.horizon,
        starts=settings.landmark + delays / scale.factor,
        durations=durations / scale.factor,
        level=query.level,
        curve=query.chance.curve,
    )
    gain, lower, upper, flags = (
        table[column].to_numpy().reshape(len(delays), -1).T
        for column in ("gain", "lower", "upper", "extrapolated")
    )
    if query.chance.rising:
        gain, lower, upper = -gain, -upper, -lower
    plot = HeatPlot(
        x=delays,
        y=durations,
        value=gain * scale.factor,
        lower=lower * scale.factor,
        upper=upper * scale.factor,
        extrapolated=flags,
        x_title=f"Start of the course, in {scale.unit} from now ({scale.say(settings.landmark)})",
        y_title=f"Length of the course ({scale.unit})",
        value_title=gained(query, scale.unit),
        reach=reach,
    )
    seen, therapy = model.support.plans, model.description.therapy
    if seen is None or therapy is None:
        return plot
    notes, greyed = {}, set()
    cells = product(delays.tolist(), durations.tolist())
    for cell, start, length, flag in zip(cells, table.start, table.duration, table.extrapolated, strict=True):
        notes[cell] = plans.courses_like(seen, scale, start, length)
        unseen = unseen_plan(model, untreated.with_course(therapy, start, length)) if flag else {}
        if any(time < settings.horizon for time in unseen.values()):
            greyed.add(cell)
    return replace(
        plot,
        x_bins=plans.start_bins(seen, scale, settings.landmark),
        y_bins=plans.length_bins(seen, scale),
        bin_title="Courses in the trial",
        notes=notes,
        greyed=frozenset(greyed),
    )


def _planned_gain(query: Query) -> str:
    scale, settings, planned = query.scale, query.settings, query.planned
    who = f"For such a patient{f' with {planned.arm}' if planned.arm else ''}"
    period = f"between {scale.number(settings.landmark)} and {scale.say(settings.horizon)}"
    if not settings.treats_before(settings.horizon):
        return f"{who}, the mean {query.chance.gained.format('time')} that one course adds {period}."
    change = query.contrast(planned.scenario, query.untreated.scenario)
    value, limits = estimates.time_parts(scale, query.chance.gain(change.restricted_mean), signed=True)
    brackets = estimates.bracketed(limits, change.restricted_mean, extrapolated=change.extrapolated)
    return f"{who}, the planned therapy goes with {value} {query.chance.gained.format(scale.unit)} {period} {brackets}."


def colour_reach(query: Query) -> float:
    """Set by the default patient in each arm, so that a colour keeps its meaning while the sliders move.

    An effect that fades or depends on the start may gain most from a short or a late course, so those count too.
    """
    model, description, ahead = query.model, query.model.description, query.settings.ahead
    typical = [replace(Settings.default(model), ahead=ahead)]
    if description.arm is not None:
        typical = [
            typical[0].with_value(description.arm, arm) for arm in description[description.arm].choices
        ]
    gains = [
        gain_map(
            model,
            each.scenario(description, treated=False),
            each.horizon,
            starts=each.landmark + ahead * np.array([0, 0.5]),
            durations=ahead * np.array([0.25, 1]),
            curve=query.chance.curve,
        ).gain
        for each in typical
    ]
    return query.scale.factor * max(1.5 * float(np.abs(gains).max()), ahead / 20)
