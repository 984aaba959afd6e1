"""The arms' curves, with the trial's result for one outcome."""

from dataclasses import replace

import numpy as np

from aftcore import Model

from ..figures.lines import Line, LinePlot, Mark
from ..figures.risk_table import AtRisk, RiskRow
from ..figures.style import colour
from . import words
from .section import Section
from .trial_answer import arms_numbers, arms_table, result_headlines, result_sentence
from .trial_view import TrialView, outcome_words
from .weights import sample_line

LACKING = "This model file does not hold the trial’s own result: the arms’ curves, their comparison and the subgroups."
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_ESTIMATORS = {
    "kaplan_meier": "Kaplan–Meier curves",
    "aalen_johansen": "Aalen–Johansen curves, with death as a competing risk",
    "turnbull": "Turnbull’s curves for events found at scans, with limits from a bootstrap",
    "none": "The model’s standardised curves",
}


def arms_sections(model: Model, level: float, *, horizon: float | None = None) -> list[Section]:
    """A section for each outcome, or one that says what the model file lacks."""
    views = [TrialView(model, level, outcome, horizon) for outcome in outcome_words(model)]
    return [*map(arms_section, views)] or [Section(key="trial_lacking", title="The arms", message=LACKING)]


def arms_section(view: TrialView, *, standardised: bool = False) -> Section:
    """Its key is `trial_survival`, `trial_alive` or `trial_event`. `standardised` adds the model's curves."""
    return replace(
        at_horizon(view),
        plot=arms_plot(view, standardised=standardised),
        numbers=arms_numbers(view),
        remarks=_remarks(view, standardised),
    )


def at_horizon(view: TrialView) -> Section:
    """The words and the table, which are all that the horizon changes."""
    return Section(
        key=view.key,
        title=view.said.name + (", by arm" if view.result.arm else ""),
        message=result_sentence(view),
        message_first=True,
        headlines=result_headlines(view),
        alerts=_alerts(view),
        table=arms_table(view),
    )


def _alerts(view: TrialView) -> tuple[str, ...]:
    found = []
    for caution in view.result.cautions(view.outcome, horizon=view.time):
        text = str(caution)
        if caution.code == "event_unobserved" and has_standardised(view):
            text += " These are its standardised curves."
        elif caution.columns:
            for shown, spoken in zip(view.result.arms, view.spoken, strict=True):
                text = text.replace(f"“{shown}”", f"the arm with {spoken}")
        found.append(text)
    return tuple(found)


def has_standardised(view: TrialView) -> bool:
    return any(arm.standardised for arm in view.compared.arms)


def horizon_mark(view: TrialView) -> Mark:
    return Mark(view.scale.shown(view.time), view.say(view.time))


def arms_plot(view: TrialView, *, standardised: bool = False) -> LinePlot | None:
    """None if neither the data nor a model give a curve."""
    scale, x = view.scale, np.array([view.scale.shown(time) for time in view.result.times])
    observed = [line for at in range(len(view.names)) if (line := _line(view, at, modelled=False))]
    modelled = [line for at in range(len(view.names)) if (line := _line(view, at, modelled=True))]
    if observed:
        modelled = [replace(line, band=False, muted=True) for line in modelled]
    drawn = standardised or not observed
    if not (lines := (*observed, *(modelled if drawn else ()))):
        return None
    strides = x / scale.stride
    ticks = np.flatnonzero(np.isclose(strides, strides.round()))
    rows = (
        RiskRow(name, tuple(arm.at_risk[at] for at in ticks))
        for name, arm in zip(view.names, view.compared.arms, strict=True)
    )
    return LinePlot(
        lines=lines,
        undrawn=() if drawn else tuple(modelled),
        x_title=scale.axis_title,
        y_title=words.opening(view.said.state),
        x_range=(min(scale.origin, x[0]), x[-1]),
        x_step=scale.stride,
        percent=True,
        marks=(horizon_mark(view),),
        labelled=True,
        rising=view.rising,
        at_risk=AtRisk(tuple(x[ticks].tolist()), tuple(rows)) if len(ticks) else None,
    )


def _line(view: TrialView, at: int, *, modelled: bool) -> Line | None:
    """An arm's curve as far as it is known."""
    parts = ("standardised", "standardised_lower", "standardised_upper")
    columns = list(parts if modelled else ("survival", "lower", "upper"))
    table = view.curves[at].dropna(subset=columns[0])
    if table.empty:
        return None
    x, (y, lower, upper) = table["time"].to_numpy() * view.scale.factor, table[columns].to_numpy().T
    censored = ((x[:-1] + x[1:]) / 2)[table["censored"].to_numpy()[1:] > 0]
    return Line(
        name=view.names[at] + ", model" * modelled,
        key=f"{'model' if modelled else 'arm'}{at}",
        x=x,
        y=y,
        lower=lower,
        upper=upper,
        colour=colour(at),
        symbol="circle-open" if modelled else _SYMBOLS[at % len(_SYMBOLS)],
        dashed=modelled,
        step=not modelled and view.compared.estimator != "turnbull",
        censored=None if modelled else censored,
    )


def _remarks(view: TrialView, standardised: bool) -> tuple[str, ...]:
    description, times = view.model.description, view.result.times
    drawn = (
        f"{_ESTIMATORS[view.compared.estimator]}, kept every {view.say(times[-1] - times[-2])}. "
        f"Bands, brackets and “likely” give the {words.level_name(view.level)} confidence interval."
    )
    if not view.modelled:
        drawn += " A tick marks a stretch in which some patients were last seen."
    said = [drawn]
    if line := sample_line(view.model):
        said.append(
            f"{line} So limits come from a bootstrap, and Wald’s test of the hazard ratio takes the place of the "
            "log-rank test. Counts, and the table of patients, are not weighted."
        )
    if (standardised or view.modelled) and has_standardised(view):
        said.append(
            "A standardised curve is the mean prediction for all the trial’s patients, each set to that arm, "
            "from a model of what was known at the start."
        )
    if view.result.arm is None:
        return tuple(said)
    if not view.modelled:
        said.append("Time gained is the area between two curves: the difference in their restricted means.")
    if view.rising:
        said.append("The ratio and the test are of the event’s rate among those still alive.")
    if not description.randomised:
        opening = (
            "Unless the arm was randomised,"
            if description.randomised is None
            else "The arm was not randomised, so"
        )
        said.append(f"{opening} a difference shows an association, not an effect.")
    return (*said, *words.another_question(description))
