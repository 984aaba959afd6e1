"""State probabilities when death competes with the event: a stacked plot, and icon arrays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from aftcore import Model
from aftcore.prediction import chance_of, chances, survival_curve
from aftcore.prediction.states import ChanceName

from ..figures.lines import Mark
from ..figures.stack import StackPlot
from ..figures.style import STATE_COLOURS
from . import estimates, words
from .cases import Case, Query
from .chances import split_cautions, split_warnings
from .section import IconArray, IconGroup, Section

READING = "“Had the event” includes those who died after it. Counts are rounded to make a hundred."


class State(NamedTuple):
    """One of the states among which patients are shared, and the chance of being in it."""

    chance: ChanceName
    label: str
    colour: str


_STATES = (
    State("survival", "alive and free", STATE_COLOURS[0]),
    State("event", "had the event", STATE_COLOURS[1]),
    State("death", "died without it", STATE_COLOURS[2]),
)


def states(model: Model) -> tuple[State, ...]:
    """The states to stack. A model of one event has none, since its one chance says it all."""
    return _STATES if all(each.chance in chances(model) for each in _STATES) else ()


def out_of_100(shares: Sequence[float], kept: int = 0) -> list[int]:
    """Whole numbers that sum to 100, each within 1 of its share. That at `kept` is rounded as usual."""
    counts = [round(100 * each) if at == kept else math.floor(100 * each) for at, each in enumerate(shares)]
    others = sorted(set(range(len(shares))) - {kept}, key=lambda at: counts[at] - 100 * shares[at])
    for at in others[: 100 - sum(counts)]:
        counts[at] += 1
    return counts


def death_notes(model: Model) -> list[str]:
    """What the fit assumed for want of some kind of death."""
    return [str(note) for note in model.notes if note.code in ("competing_risks", "no_death_without_event")]


def _icon_array(query: Query, case: Case) -> IconArray:
    """The chance on show keeps the number that the sentence above gives it."""
    names = [state.chance for state in _STATES]
    tables = [
        survival_curve(query.model, case.scenario, [query.settings.horizon], curve=chance_of(name))
        for name in names
    ]
    kept = names.index(query.chance.name) if query.chance.name in names else 0
    counts = out_of_100([float(table.survival[0]) for table in tables], kept)
    groups = tuple(
        IconGroup(each.label, count, each.colour) for each, count in zip(_STATES, counts, strict=True)
    )
    caption = "About " + ", ".join(f"{group.size} {group.label}" for group in groups)
    caption += " (an extrapolation)" if tables[0].extrapolated[0] else ""
    return IconArray(case.name, counts[0], caption, groups[0].colour, groups)


def icons_section(query: Query) -> Section:
    """Each scenario at the horizon."""
    return Section(
        key="icon_arrays",
        title="Out of 100 such patients",
        message=f"Of 100{query.survivors}, how many would be alive and free of {query.model.description.outcome} "
        f"at {query.scale.say(query.settings.horizon)}, would have had it, or would have died without it.",
        icon_arrays=tuple(_icon_array(query, case) for case in query.cases),
        cautions=split_cautions(query.model),
        remarks=(READING,),
    )


def stack_section(query: Query, case: Case) -> Section:
    """One scenario over time."""
    model, scale, horizon = query.model, query.scale, query.settings.horizon
    times = query.times(case.scenario, case.scenario.landmark)
    lines = []
    for name, label, colour in _STATES:
        table = survival_curve(model, case.scenario, times, level=query.level, curve=chance_of(name))
        line = case.line(table, times * scale.factor)
        lines.append(replace(line, name=label.capitalize(), colour=colour, dashed=False, key=name))
    mark = Mark(scale.shown(horizon), scale.say(horizon))
    free, event, death = (estimates.of_100(group.size / 100) for group in _icon_array(query, case).groups)
    beyond = survival_curve(model, case.scenario, [horizon]).extrapolated[0]
    given = f"with {case.given}, " if case.given else ""
    return Section(
        key="fates",
        title="What becomes of 100 such patients",
        message=words.opening(
            f"{given}of 100 such patients{query.survivors}, by {mark.label} {event} would have had "
            f"{model.description.outcome}, {death} would have died without it, and {free} would be alive and free"
            f"{' (an extrapolation)' if beyond else ''}."
        ),
        plot=StackPlot(replace(query.plot(lines, marks=(mark,), shaded=False), y_title="Share of patients")),
        cautions=split_warnings(model),
        remarks=(
            " ".join([READING, *query.why_dotted([case.scenario], look="paler", chance=query.headline)]),
            *death_notes(model),
        ),
    )
