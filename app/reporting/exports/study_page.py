"""The offline page that holds a Monte Carlo study's tables and figures."""

from collections.abc import Sequence

from aftcore import __version__
from aftcore.simulation import Study
from aftcore.trial.description import SYNTHETIC_LABEL

from ..figures.study import cell_title, curve_figure, failure_notes
from ..markup import plotly_script, script, templates
from ..results.study_tables import baseline_legend, cell_table, legend


def study_page(cells: Sequence[Study]) -> str:
    """One HTML file with everything in it, so that it opens without a network."""
    name = cells[0].population.design
    return templates.get_template("study.html").render(
        stamp=SYNTHETIC_LABEL,
        version=__version__,
        legend=[*legend(name), baseline_legend(name)],
        cells=[{"title": cell_title(c), "table": cell_table(c), "notes": failure_notes(c)} for c in cells],
        figures=[curve_figure(cell, kind) for cell in cells for kind in ("hazard", "survival")],
        plotly=plotly_script().read_text(encoding="utf-8"),
        chart=script("chart.js", "figure.js"),
    )
