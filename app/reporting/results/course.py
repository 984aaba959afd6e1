"""What the planned course gains over none, against its length."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore import Scenario
from aftcore.prediction import Estimate, gain_map

from ..figures.lines import Line, LinePlot, Mark
from . import estimates, words
from .cases import Query
from .numbers_at_risk import horizon_cautions
from .prediction import outlook_numbers
from .section import Headline, Section
from .times import round_below

ANY_START = (
    "This model takes the effect to be the same whenever a course begins, so it cannot say when to start."
)
NO_COURSE = "No course is set", "Move the duration above 0"
NOT_BEGUN = "Not begun by then", "Wait less, or look further ahead"
_LENGTHS = 24


def course_section(query: Query) -> Section:
    """For the course that the settings plan. Other courses to come are left out."""
    scale, settings, chance, untreated = query.scale, query.settings, query.chance, query.untreated.scenario
    start = settings.landmark + settings.delay
    planned = with_course(query, start)
    change = query.contrast(planned, untreated)
    name = f"{time_by_horizon(query)}, with {length_of(query)}"
    headline = time_headline(query, name, chance.gain(change.restricted_mean), change.extrapolated)
    if settings.duration and settings.delay >= settings.ahead:
        headline = Headline(time_by_horizon(query), *NOT_BEGUN, "time")
    return Section(
        key="course",
        title=course_title(query),
        message=" ".join(
            [f"{such_a_patient(query)}, who starts at {scale.say(start)}.", *others_left_out(query)]
        ),
        headlines=(headline,),
        plot=_plot(query, start),
        numbers=pd.DataFrame(outlook_numbers(query, f"{words.opening(length_of(query))} vs none", change)),
        cautions=(
            ANY_START,
            *horizon_cautions(query, "This gain", [planned, untreated]),
            *query.unseen_stop([(start, start + settings.duration)] if settings.duration else []),
            *chance.cautions,
        ),
        remarks=(*reading(query), "A dotted stretch is an extrapolation.", *chance.gain_remarks()),
    )


def course_title(query: Query) -> str:
    return f"What does a course of {therapy_name(query)} gain?"


def with_course(query: Query, start: float) -> Scenario:
    """The patient with a course of the planned length, if it has any."""
    untreated, name, duration = (
        query.untreated.scenario,
        query.model.description.therapy,
        query.settings.duration,
    )
    assert name is not None
    return untreated.with_course(name, start, duration) if duration else untreated


def therapy_name(query: Query) -> str:
    description = query.model.description
    return words.in_sentence(description[str(description.therapy)].label)


def length_of(query: Query) -> str:
    return f"{query.scale.say(query.settings.duration)} of {therapy_name(query)}"


def time_by_horizon(query: Query) -> str:
    return words.opening(f"{query.chance.gained.format('time')} by {query.scale.say(query.settings.horizon)}")


def such_a_patient(query: Query) -> str:
    arm, now = query.untreated.arm, query.scale.say(query.settings.landmark)
    return f"For such a patient{f' with {arm}' if arm else ''}, {query.free} at {now}"


def others_left_out(query: Query) -> list[str]:
    return ["The other courses to come are left out."] * replace(query.settings, duration=0.0).treats_before()


def reading(query: Query) -> tuple[str, ...]:
    return (
        f"Bands, and “likely”, give the {words.level_name(query.level)} confidence interval.",
        *words.association(query.model.description),
    )


def time_headline(query: Query, name: str, gain: Estimate, extrapolated: bool) -> Headline:
    """A gain in time, with the way that it goes. `gain` is signed so that more is better."""
    scale = query.scale
    if not query.settings.duration:
        return Headline(time_by_horizon(query), *NO_COURSE, "time")
    size, way = abs(gain.value), "more" if gain.value > 0 else "less"
    value = f"About {scale.say(size)} {way}" if round(scale.shown(size), scale.decimals) else "About the same"
    detail = estimates.under_headline(estimates.time_parts(scale, gain, signed=True)[1], gain)
    if estimates.is_unbounded(gain, query.settings.ahead):
        value, detail = estimates.UNBOUNDED
    return Headline(name, value, detail + "; extrapolated" * extrapolated, "time")


def _plot(query: Query, start: float) -> LinePlot:
    """The axis reaches the horizon, or the planned length if that is longer."""
    scale, settings, chance = query.scale, query.settings, query.chance
    longest = max(settings.ahead, settings.duration)
    even = np.linspace(0, longest, _LENGTHS + 1)[1:]
    lengths = (
        even
        if not settings.duration
        else np.union1d(even[np.abs(even - settings.duration) > 1e-9 * longest], [settings.duration])
    )
    table = gain_map(
        query.model,
        query.untreated.scenario,
        settings.horizon,
        starts=[start],
        durations=lengths,
        level=query.level,
        curve=chance.curve,
    )
    value, lower, upper = (np.append(0, table[part]) * scale.factor for part in ("gain", "lower", "upper"))
    if chance.rising:
        value, lower, upper = -value, -upper, -lower
    flags = table["extrapolated"].to_numpy()
    line = Line(
        name="Gain over no course",
        x=np.append(0, lengths) * scale.factor,
        y=value,
        lower=lower,
        upper=upper,
        extrapolated=np.append(flags[0], flags),
    )
    least = scale.shown(settings.ahead) / 100
    return LinePlot(
        lines=(line,),
        x_title=f"Length of the course ({scale.unit})",
        y_title=words.opening(chance.gain_heading.format(scale.unit)),
        x_range=(0, scale.shown(longest)),
        y_range=(-_clearing(-lower), _clearing(np.append(upper, least))),
        marks=(Mark(scale.shown(settings.duration), scale.say(settings.duration)),),
        labelled=True,
    )


def _clearing(heights: np.ndarray) -> float:
    """A round number above those that are finite, or 0 if none is above that."""
    if (most := float(heights[np.isfinite(heights)].max())) < 1e-9:
        return 0.0
    step = round_below(most) / 2
    return step * (most // step + 1)
