"""Start now or wait: one patient and one course, begun at two times."""

from dataclasses import replace

import pandas as pd

from aftcore.prediction import Contrast

from ..figures.lines import Mark, Shade
from ..figures.style import colour
from . import estimates, words
from .cases import Case, Query
from .course import others_left_out, reading, such_a_patient, time_by_horizon, time_headline, with_course
from .numbers_at_risk import horizon_cautions
from .plans import by_observation, start_caution
from .prediction import outlook_numbers
from .section import Headline, Section
from .settings import Settings, cut_offs

WAITING_TITLE = "Start now or wait?"
LOOKS = ((2, "diamond"), (6, "diamond-open"))
"""The place in the palette and the symbol of each start. No arm of a two-arm trial has them."""


def waiting_section(query: Query) -> Section:
    """The planned course begun at the landmark, less the same after the planned wait; with no wait, less no course.

    Other courses to come are left out.
    """
    scale, settings = query.scale, query.settings
    wait, duration = settings.delay, settings.duration
    other = f"waiting {scale.say(wait)}" if wait else "no course"
    now = with_course(query, settings.landmark)
    later = with_course(query, settings.landmark + wait) if wait else query.untreated.scenario
    scenarios, names = [now, later], ("Start now", f"Wait {scale.say(wait)}" if wait else "No course")
    lines = [
        replace(
            query.chance_line(Case(scenario=scenario, colour=colour(position))),
            name=name,
            symbol=symbol,
            dashed=name != names[0],
        )
        for name, scenario, (position, symbol) in zip(names, scenarios, LOOKS, strict=True)
    ]
    change = query.contrast(now, later)
    mark = Mark(scale.shown(settings.horizon), scale.say(settings.horizon))
    shade = Shade(
        scale.shown(settings.landmark), scale.shown(settings.landmark + wait), "the wait" * bool(wait)
    )
    return Section(
        key="waiting",
        title=WAITING_TITLE,
        message=_message(query),
        headlines=_headlines(query, change, other),
        plot=replace(query.chance_plot(lines, marks=(mark,)), shades=(shade,), labelled=True),
        numbers=pd.DataFrame(outlook_numbers(query, f"Starting now vs {other}", change)),
        cautions=(
            by_observation(query.model),
            *horizon_cautions(query, "The comparison", scenarios),
            *query.unseen_stop([(settings.landmark, settings.landmark + duration)] if duration else []),
            *query.chance.cautions,
        ),
        remarks=(
            f"{query.chance.counted.capitalize()} during the wait are counted.",
            start_caution(query),
            *reading(query),
            *query.why_dotted(scenarios),
            *query.chance.gain_remarks(),
        ),
    )


def with_a_wait(query: Query) -> Query:
    """For where there are no sliders: a round wait and course stand in for any that are not set."""
    return replace(query, settings=replace(query.settings, delay=_wait(query), duration=_duration(query)))


def _wait(query: Query) -> float:
    """The user's; or else a round one, which ends within the starts that the data support if any later one is."""
    scale, settings = query.scale, query.settings
    usual = scale.at_most(scale.model_time(scale.stride / 2), settings.ahead / 2)
    room = cut_offs(query.model)[0] - settings.landmark
    return settings.delay or (scale.at_most(usual, room) if scale.shown(room) > scale.step / 10 else usual)


def _duration(query: Query) -> float:
    scale = query.scale
    return (
        query.settings.duration
        or Settings.default(query.model).duration
        or scale.model_time(scale.stride / 2)
    )


def _headlines(query: Query, change: Contrast, other: str) -> tuple[Headline, ...]:
    shown, compared = query.chance, f"starting now rather than {other}"
    gain, flag = shown.gain(change.restricted_mean), "; extrapolated" * change.extrapolated
    time = time_headline(query, f"{time_by_horizon(query)}, {compared}", gain, change.extrapolated)
    if not query.settings.duration or estimates.is_unbounded(change.survival):
        return (time,)
    if not query.settings.delay:
        return Headline("Now or later", "No wait is set", "Move the wait above 0", "wait"), time
    time = time._replace(value=f"Now: {words.in_sentence(time.value)}")
    name = f"{shown.short} {shown.at(query.scale.say(query.settings.horizon))}, {compared}"
    value, limits = estimates.difference(change.survival, prose=True)
    detail = estimates.under_headline(limits, change.survival)
    if estimates.is_small(change.survival):
        detail = "a small difference" + ", and perhaps none" * change.survival.includes_zero
    return time, Headline(name, f"Now: {value}", detail + flag, "chance")


def course_words(query: Query) -> str:
    """What follows "one course"."""
    scale, settings = query.scale, query.settings
    ongoing = scale.shown(settings.landmark + settings.duration) >= scale.span
    return "that goes on" if ongoing else f"of {scale.say(settings.duration)}"


def _message(query: Query) -> str:
    settings = query.settings
    said = [f"{such_a_patient(query)}, and one course {course_words(query)}."]
    if settings.delay >= settings.ahead:
        said.append("The later course has not begun by the time looked at.")
    if any(start < settings.landmark <= stop for start, stop in settings.courses):
        said.append(
            "The patient is on therapy now, so starting now carries that course on, and waiting breaks it."
        )
    return " ".join([*said, *others_left_out(query)])
