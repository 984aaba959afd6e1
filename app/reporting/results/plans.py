"""The therapy courses observed in the trial, and cautions on comparing start times."""

import math
from typing import Any

from aftcore import Model
from aftcore.fitting.records import Plans
from aftcore.prediction import favours_early_start
from aftcore.terms import Begun, TimedTerm

from ..figures.heat import Bin
from . import words
from .cases import Query
from .settings import Settings, cut_offs
from .times import TimeScale

_MOST_ON_A_SLIDER = 12


def start_bins(plans: Plans, scale: TimeScale, landmark: float, least: float = 0.0) -> tuple[Bin, ...]:
    """The courses by their start, in shown time from the landmark on. Bins are joined until `least` wide."""
    return _bins(plans.start_counts, plans.start_width * scale.factor, least, scale.shown(landmark))


def length_bins(plans: Plans, scale: TimeScale, least: float = 0.0) -> tuple[Bin, ...]:
    """The courses by how long they were seen, in shown time."""
    return _bins(plans.length_counts, plans.length_width * scale.factor, least, 0.0)


def _bins(counts: list[int], width: float, least: float, origin: float) -> tuple[Bin, ...]:
    joined = max(math.ceil(least / width - 1e-9), 1)
    return tuple(
        Bin(first * width - origin, min(first + joined, len(counts)) * width - origin, count)
        for first in range(int(Plans.bin_of(origin, width)), len(counts), joined)
        if (count := sum(counts[first : first + joined]))
    )


def _into(scale: TimeScale) -> str:
    return "into the study" if scale.zero == TimeScale.zero else f"after {scale.zero}"


def courses_like(plans: Plans, scale: TimeScale, start: float, length: float) -> str:
    """How many courses share this one's bin of starts and bin of lengths."""
    row, column = int(Plans.bin_of(start, plans.start_width)), int(Plans.bin_of(length, plans.length_width))
    count = plans.counts[row][column] if row < len(plans.counts) and column < len(plans.counts[0]) else 0
    began, lasted = (
        f"{scale.number(at * width)} to {scale.say((at + 1) * width)}"
        for at, width in ((row, plans.start_width), (column, plans.length_width))
    )
    return f"Courses begun {began} {_into(scale)} and seen for {lasted}: {count:,}"


def slider_counts(model: Model, scale: TimeScale, settings: Settings) -> dict[str, dict[str, Any]]:
    """What goes under the sliders of the planned course, by id: the bins, where grey begins, and a caption."""
    plans, (latest, longest) = model.support.plans, cut_offs(model)
    if plans is None:
        return {}
    least, enough = scale.length / _MOST_ON_A_SLIDER, plans.longest is not None
    length: tuple[float | None, str]
    if not model.support.therapy_stops and enough:
        length = None, "Time seen on it in the trial; nobody stopped"
    else:
        length = scale.shown(longest), "Courses this long in the trial"
    start = scale.shown(latest - settings.landmark) if enough else -1, "Courses begun then in the trial"
    return {
        name: {
            "bins": [[round(each.low, 9), round(each.high, 9), each.size] for each in bins],
            "limit": limit,
            "caption": caption,
            "beyond": "Fewer than ten patients: an extrapolation",
        }
        for name, bins, (limit, caption) in (
            ("duration", length_bins(plans, scale, least), length),
            ("delay", start_bins(plans, scale, settings.landmark, least), start),
        )
    }


def trial_courses(model: Model, scale: TimeScale) -> tuple[str, ...]:
    """The two cut-offs in a sentence, if the model keeps them."""
    plans = model.support.plans
    if plans is None:
        return ()
    count = sum(plans.start_counts)
    said = f"The trial had {count:,} course{'' if count == 1 else 's'}"
    if lag := model.options.lag:
        said += f", leaving out each patient’s last {scale.say(lag)} for the lag"
    if plans.latest_start is None or plans.longest is None:
        return (f"{said}. Fewer than ten patients had one.",)
    return (
        f"{said}. Fewer than ten patients began one later than {scale.say(plans.latest_start)} {_into(scale)}, "
        f"or were seen on one for over {scale.say(plans.longest)}.",
    )


def by_observation(model: Model) -> str:
    return f"Patients who began at different times may have differed {words.other_ways(model.description)}."


def start_caution(query: Query) -> str:
    """How far a difference between starts comes from the data."""
    model = query.model
    if any(isinstance(term, Begun) for term in model.terms):
        anyway = (
            "a helpful course gains more event-free time when begun sooner"
            if model.death is None and model.family == "aft"
            else "the model’s form alone can make one start look better than another"
        )
        return (
            "This model lets the effect change steadily with the start, so the data do compare starts, but by "
            f"observation only. {by_observation(query.model).removesuffix('.')}, and no "
            f"term or lag removes that. Even with no such change, {anyway}."
        )
    if any(isinstance(term, TimedTerm) for term in model.terms):
        return (
            "This model follows the effect along or after a course, but takes it to be the same whenever the "
            "course begins. So the effect of the start is still an assumption, and this map cannot tell when "
            "to treat."
        )
    if query.chance.name == "survival" and favours_early_start(
        model, query.untreated.scenario, query.settings.horizon
    ):
        return (
            "The direction is an assumption, built into the model: with a constant effect, a helpful therapy "
            "always gains most when begun at once. The data give only the size of the gain, so "
            "this map cannot tell when to treat."
        )
    if model.family == "ph" and model.death is None:
        return (
            "Here an early start need not gain most: with a constant hazard ratio, a course does most while the risk "
            "is highest. The direction follows from that assumption, not from a comparison of starts in the data, so "
            "this map cannot tell when to treat."
        )
    if model.death is not None:
        return (
            "Here an early start need not do best. The direction follows from how the risks of the event and of "
            "death run over time, and from the assumption of a constant effect on each, not from a comparison of "
            "starts in the data, so this map cannot tell when to treat."
        )
    return (
        "Here an early start need not gain most, because the patient’s risk is set to change in the time ahead. "
        "The direction follows from that and from the assumption of a constant effect, not from a comparison of "
        "starts in the data, so this map cannot tell when to treat."
    )
