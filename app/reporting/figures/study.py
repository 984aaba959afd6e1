"""A Monte Carlo study's figures, with their titles and the notes on what they leave out."""

from typing import Any, Literal

from aftcore.simulation import Performance, Study
from aftcore.simulation.designs import DESIGNS
from aftcore.trial.description import SYNTHETIC_LABEL

from .browser import plot_data
from .lines import Line, LinePlot
from .style import PALETTE


def cell_title(cell: Study) -> str:
    population, options = cell.population, cell.options
    parts = [
        f"{population.design.capitalize()} design",
        f"{population.truth} truth",
        f"n = {population.patients:,}",
        f"{population.exact:.0%} exact",
        f"{options.baseline} baseline",
        f"{options.knots} knots" if options.knots else "",
        "sandwich covariance" if options.covariance == "sandwich" else "",
        "" if options.centre else "not centred",
    ]
    return ", ".join(filter(None, parts))


def analyses(cell: Study) -> dict[str, Performance]:
    return {"Model": cell.model} | ({"Midpoint": cell.midpoint} if cell.midpoint else {})


def failure_notes(cell: Study) -> list[str]:
    """How many fits failed, and why."""
    fitted = analyses(cell)
    counts = ", ".join(f"{name.lower()} {analysis.failed}" for name, analysis in fitted.items())
    return [f"Failed fits of {cell.replicates:,} (seed {cell.seed}): {counts}."] + [
        f"{name}, {count} left out: {reason}"
        for name, analysis in fitted.items()
        for reason, count in analysis.failures.items()
    ]


def curve_plot(cell: Study, kind: Literal["hazard", "survival"]) -> LinePlot:
    """The mean estimate with its band, against the truth."""
    curve = cell.hazard if kind == "hazard" else cell.survival
    time, truth, mean, lower, upper = (
        curve[c].to_numpy() for c in ("time", "truth", "mean", "lower", "upper")
    )
    unit = DESIGNS[cell.population.design].description.time_unit
    return LinePlot(
        lines=(
            Line(name="Truth", x=time, y=truth, colour=PALETTE[1]),
            Line(name="Mean estimate ± 1.96 mean SE", x=time, y=mean, lower=lower, upper=upper, dashed=True),
        ),
        x_title=f"Time ({unit})" if unit else "Time",
        y_title=f"Baseline {kind}",
        y_range=(0, 1.6 * float(truth.max())) if kind == "hazard" else None,
        percent=kind == "survival",
    )


def curve_figure(cell: Study, kind: Literal["hazard", "survival"]) -> dict[str, Any]:
    meta = {"key": f"study-{kind}", "title": cell_title(cell), "stamp": SYNTHETIC_LABEL, "warnings": []}
    return plot_data(curve_plot(cell, kind)) | {"meta": meta}
