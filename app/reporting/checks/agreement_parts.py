"""Groups' `Agreement`s as lines, panels, a sentence and a table: the parts that the comparisons with data share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from aftcore import Model, Trial
from aftcore.diagnostics import Agreement

from ..figures.lines import Line, LinePlot
from ..figures.panels import PanelPlot
from ..figures.risk_table import AtRisk
from ..figures.style import PALETTE
from ..results import words
from ..results.times import TimeScale

_MOST_PANELS = 6


def named(model: Model, by: str | None, found: Sequence[Agreement]) -> dict[str, Agreement]:
    if by is None:
        return {group.group: group for group in found}
    category = model.description[by]
    places = {category.show(choice): at for at, choice in enumerate(category.shown_choices)}
    ordered = sorted(found, key=lambda group: places.get(group.group, len(places)))
    return {f"{category.label}: {group.group}": group for group in ordered}


def data_lines(name: str, group: Agreement, shown: Callable[[pd.DataFrame], pd.DataFrame]) -> list[Line]:
    """The data's curve, or the two between which the truth lies. `shown` puts a table on the plot's axes."""
    if group.hopeful is None:
        return [data_line(name, shown(group.observed))]
    return [
        data_line("Data, cautious", shown(group.observed)),
        replace(data_line("Data, hopeful (thin)", shown(group.hopeful)), colour=PALETTE[2], muted=True),
    ]


def data_line(name: str, table: pd.DataFrame) -> Line:
    x, y, lower, upper = (table[column].to_numpy() for column in ("time", "survival", "lower", "upper"))
    return Line(name=name, x=x, y=y, lower=lower, upper=upper)


def model_line(name: str, table: pd.DataFrame) -> Line:
    x, y = table["time"].to_numpy(), table["survival"].to_numpy()
    return Line(name=name, x=x, y=y, colour=PALETTE[1], dashed=True)


def _drawn(groups: dict[str, Agreement]) -> list[str]:
    """The largest groups. The curve of a handful of patients would judge nothing, and show their own times."""
    enough = [name for name, group in groups.items() if group.supported_until]
    largest = sorted(enough, key=lambda name: -groups[name].patients)[:_MOST_PANELS]
    return [name for name in enough if name in largest]


def plot(groups: dict[str, Agreement], draw: Callable[[Agreement], LinePlot]) -> LinePlot | PanelPlot | None:
    panels = {name: draw(groups[name]) for name in _drawn(groups)}
    if not panels:
        return None
    if len(groups) == 1:
        return next(iter(panels.values()))
    return PanelPlot(panels)


def departing(groups: dict[str, Agreement]) -> str:
    names = [name for name, group in groups.items() if group.departs]
    return words.joined([f"“{name}”" for name in names] if len(groups) > 1 else [n.lower() for n in names])


def message(groups: dict[str, Agreement], close: str, apart: str, kind: str = "group") -> str:
    judged = [group for group in groups.values() if math.isfinite(group.gap)]
    if not judged:
        return "There are too few patients for this comparison."
    if count := sum(group.departs for group in judged):
        return f"{apart} in {count} of {len(groups)} {kind}s." if len(groups) > 1 else f"{apart}."
    where = "" if len(groups) == 1 else f" in each {kind}"
    return f"{close}{where}{'' if len(judged) == len(groups) else ' that is large enough to judge'}, within chance."


def table(
    groups: dict[str, Agreement], place: Callable[[float], str], counted: str = "Events"
) -> pd.DataFrame:
    rows = []
    for name, group in groups.items():
        judgement = ["–", "–", "Too few to judge"]
        if math.isfinite(group.gap):
            judgement = [
                f"{words.points(group.gap)} at {place(group.gap_time)}" if group.gap else "None",
                words.points(group.chance_gap).replace("+", "±"),
                "More than chance" if group.departs else "Within chance",
            ]
        rows.append([name, str(group.patients), str(group.events), *judgement])
    columns = ["Group", "Patients", counted, "Largest gap", "Chance can give", "Reading"]
    return pd.DataFrame(rows, columns=columns)


def numbers(groups: dict[str, Agreement], place: str, factor: float) -> pd.DataFrame:
    rows = [
        (name, g.patients, g.events, g.gap, g.gap_time * factor, g.chance_gap) for name, g in groups.items()
    ]
    return pd.DataFrame(rows, columns=["group", "patients", "events", "gap", place, "chance_gap"])


def remark(groups: dict[str, Agreement], share: str = "still event-free") -> str:
    text = (
        f"A gap is the data’s share {share} less the model’s, in percentage points, while ten or more "
        "patients are followed. The allowance for chance is generous: a gap within it does not prove the model right."
    )
    if len(_drawn(groups)) < len(groups):
        text += f" Only groups of ten or more are drawn, the largest first, in at most {_MOST_PANELS} panels."
    return text


def entry_remark(groups: dict[str, Agreement], scale: TimeScale) -> str:
    """For a trial with late entry."""
    text = "Patients count only from their entry, in both curves and in the numbers at risk."
    starts = [scale.say(groups[name].start) for name in _drawn(groups)]
    if any(groups[name].start for name in _drawn(groups)):
        text += f" Too few had entered at first, so both start afresh at {words.joined(list(dict.fromkeys(starts)))}."
    return text


def at_risk_remark(trial: Trial, *, alive: bool = False) -> str:
    until = "until the outcome or the end of follow-up"
    if not alive and (trial.censoring["left"] or trial.censoring["interval"] or trial.died is not None):
        until = "until they were last known to be free of the outcome"
    return f"The numbers at risk count patients {until}."


def time_plot(lines: Sequence[Line], scale: TimeScale, y_title: str, at_risk: AtRisk) -> LinePlot:
    """Curves whose x is in the model's time, on the model's fixed axes."""
    return LinePlot(
        lines=tuple(replace(line, x=line.x * scale.factor) for line in lines),
        x_title=scale.axis_title,
        y_title=y_title,
        x_range=(scale.origin, scale.span),
        x_step=scale.stride,
        percent=True,
        at_risk=at_risk,
    )
