"""Start now or wait: one patient and one course, begun at two times."""

from dataclasses import replace

import pandas as pd

from aftcore.prediction import Contrast, Estimate

from ..figures.lines import Mark, Shade
from ..figures.style import colour
from . import estimates, words
from .cases import Case, Query
from .numbers_at_risk import horizon_cautions
from .plans import start_caution
from .prediction import outlook_numbers
from .section import Headline, Section
from .settings import Settings, cut_offs

LOOKS = ((2, "diamond"), (6, "diamond-open"))
"""The place in the palette and the symbol of each start. No arm of a two-arm trial has them."""


def waiting_section(query: Query) -> Section:
    """The planned course begun at the landmark, less the same after a wait. Other courses to come are left out."""
    model, scale, settings = query.model, query.scale, query.settings
    assert model.description.therapy is not None
    wait, duration = _wait(query), _duration(query)
    waiting, untreated = f"waiting {scale.say(wait)}", query.untreated
    starts = {"Start now": settings.landmark, f"Wait {scale.say(wait)}": settings.landmark + wait}
    now, later = scenarios = [
        untreated.scenario.with_course(model.description.therapy, start, duration)
        for start in starts.values()
    ]
    lines = [
        replace(
            query.chance_line(Case(scenario=scenario, colour=colour(position))),
            name=name,
            symbol=symbol,
            dashed=scenario is later,
        )
        for name, scenario, (position, symbol) in zip(starts, scenarios, LOOKS, strict=True)
    ]
    change = query.contrast(now, later)
    mark = Mark(scale.shown(settings.horizon), scale.say(settings.horizon))
    shade = Shade(scale.shown(settings.landmark), scale.shown(settings.landmark + wait), "the wait")
    return Section(
        key="waiting",
        title="Start now or wait",
        message=_message(query, change, waiting),
        headlines=_headlines(query, change, waiting),
        plot=replace(query.chance_plot(lines, marks=(mark,)), shades=(shade,), labelled=True),
        numbers=pd.DataFrame(outlook_numbers(query, f"Starting now vs {waiting}", change)),
        cautions=(
            start_caution(query, "this comparison"),
            *horizon_cautions(query, "The comparison", scenarios),
            *query.unseen_stop([(settings.landmark, settings.landmark + duration)]),
            *query.chance.cautions,
        ),
        remarks=(_remark(query, wait, duration), *query.why_dotted(scenarios), *query.chance.gain_remarks()),
    )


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


def _same_by_form(change: Contrast) -> bool:
    """An interval of no width is not certainty: the model has no term that could tell the two apart."""
    return change.survival.value == 0 and change.survival.upper - change.survival.lower < 1e-9


def _headlines(query: Query, change: Contrast, waiting: str) -> tuple[Headline, Headline]:
    scale, shown = query.scale, query.chance
    horizon, flag = scale.say(query.settings.horizon), "; extrapolated" * change.extrapolated

    def detail(limits: str, estimate: Estimate) -> str:
        return estimates.under_headline(limits, estimate) + flag

    name = words.opening(f"{shown.gained.format('time')} by {horizon}: now vs {waiting}")
    value, limits = estimates.time_parts(scale, shown.gain(change.restricted_mean), signed=True)
    time = Headline(name, f"{value} {scale.unit}", detail(limits, change.restricted_mean), "time")
    name = f"{shown.short} {shown.at(horizon)}: now vs {waiting}"
    if _same_by_form(change):
        return time, Headline(name, "The same", f"by the model’s form, not by evidence{flag}", "chance")
    value, limits = estimates.difference(change.survival)
    return time, Headline(name, value, detail(limits, change.survival), "chance")


def _message(query: Query, change: Contrast, waiting: str) -> str:
    scale, settings, arm = query.scale, query.settings, query.untreated.arm
    horizon, shown = scale.say(settings.horizon), query.chance
    value, limits = estimates.time_parts(scale, shown.gain(change.restricted_mean), signed=True)
    time = (
        f"For such a patient{f' with {arm}' if arm else ''}, starting now rather than {waiting} goes with {value} "
        f"{shown.gained.format(scale.unit)} between {scale.number(settings.landmark)} and {horizon} "
        f"{estimates.bracketed(limits, change.restricted_mean, extrapolated=change.extrapolated)}."
    )
    chance = f"The chance of {shown.being} {shown.at(horizon)} is"
    if _same_by_form(change):
        return f"{time} {chance} the same either way, by the model’s form and not by evidence."
    value, limits = estimates.difference(change.survival, prose=True)
    return f"{time} {chance} {value} {estimates.bracketed(limits, change.survival, extrapolated=change.extrapolated)}."


def _remark(query: Query, wait: float, duration: float) -> str:
    scale, settings = query.scale, query.settings
    ongoing = scale.shown(settings.landmark + duration) >= scale.span
    counted = f"{query.chance.counted.capitalize()} during the wait are counted."
    said = [
        f"Both are {query.free} at {scale.say(settings.landmark)}, and have one course "
        f"{'that goes on' if ongoing else f'of {scale.say(duration)}'}. {counted}"
    ]
    if wait >= settings.ahead:
        said.append("The later course has not begun by the time looked at.")
    if any(start < settings.landmark <= stop for start, stop in settings.courses):
        said.append(
            "The patient is on therapy now, so starting now carries that course on, and waiting breaks it."
        )
    if replace(settings, duration=0.0).treats_before():
        said.append("The other courses to come are left out.")
    said.append(f"Bands, and “likely”, give the {words.level_name(query.level)} confidence interval.")
    return " ".join([*said, *words.association(query.model.description)])
