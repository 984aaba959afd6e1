"""A validation's plots: calibration, risk groups, AUC over horizons and net benefit."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore import Model
from aftcore.diagnostics import Validation

from ..figures.lines import Histogram, Line, LinePlot, Mark
from ..figures.style import GREY, colour
from ..results import words
from ..results.section import Section
from ..results.times import TimeScale, round_below


def outcome_of(model: Model) -> str:
    return model.description.outcome + (" or death" if model.death else "")


def span_of(model: Model, result: Validation) -> str:
    scale = TimeScale.of(model)
    start = f"from {scale.number(result.landmark)} to" if result.landmark else "by"
    return f"{start} {scale.say(result.horizon)}"


def plot_sections(model: Model, result: Validation) -> list[Section]:
    return [
        _calibration(model, result),
        _groups(model, result),
        *([_over_time(model, result)] if len(result.over_time) > 1 else []),
        _decision(model, result),
    ]


def _band(result: Validation) -> tuple[str, ...]:
    return (f"Bands are pointwise {words.level_name(result.level)} intervals.",) if result.replicates else ()


def _line(name: str, x: pd.Series, table: pd.DataFrame, column: str, shade: str) -> Line:
    lower, upper = (table[end].to_numpy() if table[end].notna().any() else None for end in ("lower", "upper"))
    return Line(name=name, x=x.to_numpy(), y=table[column].to_numpy(), lower=lower, upper=upper, colour=shade)


def _guide(name: str, x: tuple[float, float], y: tuple[float, float]) -> Line:
    return Line(name=name, x=np.array(x), y=np.array(y), colour=GREY, dashed=True, muted=True)


def _top(*shares: pd.Series) -> float:
    """The first quarter that holds all these."""
    return min(max(math.ceil(4 * pd.concat(shares).max()), 1) / 4, 1.0)


def _calibration(model: Model, result: Validation) -> Section:
    curve, spread, title = result.calibration, result.spread, "Calibration: predicted against observed risk"
    if curve.empty:
        message = "The model gives all these patients the same risk, so there is no curve to draw."
        return Section(key="validation_calibration", title=title, message=message)
    top = _top(spread["high"][spread["patients"] > 0], curve["observed"], curve["upper"])
    shown = spread[spread["low"] < top]
    plot = LinePlot(
        lines=(
            _line("These patients", curve["predicted"], curve, "observed", colour(0)),
            _guide("Perfect calibration", (0, top), (0, top)),
        ),
        x_title=f"Predicted risk of {outcome_of(model)} {span_of(model, result)}",
        y_title="Observed risk",
        x_range=(0, top),
        y_range=(0, top),
        percent=True,
        x_percent=True,
        histogram=Histogram(
            "Spread of predicted risks", np.append(0, shown["high"]), shown["patients"].to_numpy(float)
        ),
    )
    return Section(
        key="validation_calibration",
        title=title,
        message="Where the curve is above the diagonal the model’s risks are too low, and below it too high.",
        plot=plot,
        numbers=spread,
        remarks=(
            "The bars show where the patients’ predicted risks lie, on a scale of their own.",
            *_band(result),
        ),
    )


def _groups(model: Model, result: Validation) -> Section:
    scale, lines, said = TimeScale.of(model), [], []
    for position, (name, own) in enumerate(result.groups.groupby("group", sort=False)):
        own = own[own["time"] <= result.horizon]
        start = dict.fromkeys(("observed", "predicted"), 0.0) | {"time": result.landmark}
        start |= dict.fromkeys(("lower", "upper"), 0.0 if result.replicates else math.nan)
        table, last = pd.DataFrame([start, *own[list(start)].to_dict("records")]), own.iloc[-1]
        x, shade = table["time"] * scale.factor, colour((2, 0, 1)[position])
        observed, symbol = (
            f"{name} ({last['patients']:,}): observed",
            ("circle", "square", "diamond")[position],
        )
        known = table["observed"].notna()  # Its label stands where a group’s follow-up ends.
        lines += [
            replace(_line(observed, x[known], table[known], "observed", shade), symbol=symbol),
            Line(
                name=f"{name}: predicted",
                x=x.to_numpy(),
                y=table["predicted"].to_numpy(),
                colour=shade,
                dashed=True,
                symbol=f"{symbol}-open",
            ),
        ]
        if math.isfinite(last["observed"]):
            said.append(
                f"{str(name).lower()}, {words.percent(last['observed'])} against {words.percent(last['predicted'])}"
            )
    drawn = result.groups[result.groups["time"] <= result.horizon]
    plot = LinePlot(
        lines=tuple(lines),
        x_title=scale.axis_title,
        y_title=f"Risk of {outcome_of(model)}",
        x_range=(scale.shown(result.landmark), scale.shown(result.horizon)),
        y_range=(0, _top(drawn["observed"], drawn["upper"], drawn["predicted"])),
        percent=True,
        labelled=True,
        rising=True,
    )
    return Section(
        key="validation_groups",
        title="Observed and predicted, by risk group",
        message=f"Observed against predicted {span_of(model, result)}: {'; '.join(said)}.",
        plot=plot,
        remarks=(
            "Patients are grouped by their predicted risk at the horizon, and counted in brackets. Solid lines are "
            "what happened, and dashed lines the mean prediction.",
            *_band(result),
        ),
    )


def _over_time(model: Model, result: Validation) -> Section:
    scale, table = TimeScale.of(model), result.over_time
    x = table["time"] * scale.factor
    ends = scale.shown(result.landmark), float(x.iloc[-1])
    lowest = math.floor(10 * table[["auc", "lower"]].min().min()) / 10
    plot = LinePlot(
        lines=(_line("AUC", x, table, "auc", colour(0)), _guide("Chance", ends, (0.5, 0.5))),
        x_title=f"Horizon: {words.in_sentence(scale.axis_title)}",
        y_title="AUC",
        x_range=ends,
        y_range=(min(lowest, 0.4), 1),
        marks=(Mark(scale.shown(result.horizon), "Horizon"),) if table["time"].max() > result.horizon else (),
    )
    return Section(
        key="validation_auc",
        title="AUC over horizons",
        message=f"Over these horizons the AUC lies between {table['auc'].min():.2f} and {table['auc'].max():.2f}.",
        plot=plot,
        remarks=("Horizons with too few patients with or without the outcome are left out.", *_band(result)),
    )


def _decision(model: Model, result: Validation) -> Section:
    table = result.decision
    x, step = table["threshold"].to_numpy(), round_below(max(result.observed, 0.01) / 3)
    end = _top(result.spread["high"][result.spread["patients"] > 0], pd.Series([result.observed]))
    plot = LinePlot(
        lines=(
            Line(name="Act by the model", x=x, y=table["model"].to_numpy()),
            Line(name="Act for everyone", x=x, y=table["everyone"].to_numpy(), colour=colour(1), dashed=True),
            _guide("Act for no one", (0, end), (0, 0)),
        ),
        x_title=f"Risk {span_of(model, result)} at which you would act",
        y_title="Net benefit",
        x_range=(0, end),
        y_range=(-step, step * (math.floor(result.observed / step) + 1)),
        x_percent=True,
    )
    return Section(
        key="validation_decision",
        title="Decision curve",
        message="Choose the risk at which you would act, such as by scanning sooner. The model helps there if its "
        "curve is above both others.",
        plot=plot,
        remarks=(
            "Net benefit is the share of patients rightly picked out, less the share wrongly picked out times the "
            "odds of that risk. It has no interval here, so small gaps may be chance.",
        ),
    )
