"""`aftcore study`: the paper's Monte Carlo study."""

from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import click

from aftcore.baselines import BASELINES, BaselineName
from aftcore.fitting.options import FitOptions
from aftcore.simulation import Performance, Population, Study, study
from aftcore.simulation.designs import DesignName
from aftcore.simulation.truths import TRUTHS, TruthName
from aftcore.trial.description import SYNTHETIC_LABEL

from ..reporting.exports.study_page import study_page
from ..reporting.figures.study import cell_title, failure_notes
from ..reporting.results.study_tables import cell_table, legend
from .output import echo_json, echo_notes, progress_bar
from .paths import check_output, write
from .simulate import TRUTH_HELP, design_option, seed_option

_PAPER_PATIENTS = (100, 1000)
_PAPER_EXACT = (0.3, 0.7)


@click.command("study")
@design_option
@click.option("--truth", type=click.Choice(list(TRUTHS)), multiple=True, help=TRUTH_HELP)
@click.option("-n", "--patients", type=int, multiple=True, help="[default: 100 and 1000 (paper), 207 (demo)]")
@click.option(
    "--exact",
    type=float,
    multiple=True,
    help="The share of times seen exactly.  [default: 0.3 and 0.7 (paper), 0 (demo)]",
)
@click.option(
    "--baseline",
    type=click.Choice(BASELINES),
    multiple=True,
    default=["spline"],
    show_default=True,
    help="The baseline that is fitted.",
)
@click.option("--knots", type=int, help="The number of basis functions.  [default: about the cube root of n]")
@click.option(
    "--covariance", type=click.Choice(["inverse", "sandwich"]), default="inverse", show_default=True
)
@click.option(
    "--centre/--no-centre", default=True, help="Whether to centre the covariates; the paper does not."
)
@click.option(
    "--midpoint/--no-midpoint", default=True, help="Whether to fit again after midpoint imputation."
)
@click.option("--replicates", default=200, show_default=True, help="Simulated trials in each cell.")
@seed_option
@click.option("--jobs", type=int, help="The number of processes.  [default: one for each core]")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="An HTML file for the tables and figures. It opens offline.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
def command(
    *,
    design: DesignName,
    truth: tuple[TruthName, ...],
    patients: tuple[int, ...],
    exact: tuple[float, ...],
    baseline: tuple[BaselineName, ...],
    midpoint: bool,
    replicates: int,
    seed: int,
    jobs: int | None,
    output: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure bias and coverage on simulated trials.

    With no options this runs the paper's four cells. Repeat --truth, --patients, --exact or --baseline to run
    a cell for each combination.
    """
    if design == "paper":
        patients, exact = patients or _PAPER_PATIENTS, exact or _PAPER_EXACT
    # A study takes minutes, so everything is checked before the first cell runs.
    populations = [
        Population.of(size, design=design, truth=shape, exact=share)
        for shape, size, share in product(truth or [None], patients or [None], exact or [None])
    ]
    for name in baseline:
        FitOptions(baseline=name, **options)
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("The figures are written as HTML. Name a .html file.", param_hint="--output")
    check_output(output)

    echo_notes([f"{SYNTHETIC_LABEL}."])
    cells = list(dict.fromkeys(product(baseline, populations)))
    studies = []
    for number, (name, population) in enumerate(cells, 1):
        with progress_bar(f"Cell {number} of {len(cells)}", replicates) as progress:
            settings = {"replicates": replicates, "seed": seed, "midpoint": midpoint, "jobs": jobs, **options}
            studies.append(study(population, baseline=name, progress=progress, **settings))
        if not as_json:
            _echo_cell(studies[-1])

    if as_json:
        echo_json([_cell_json(each) for each in studies])
    else:
        click.echo("\n".join(legend(design)))
    if output:
        write(output, study_page(studies).encode())
        echo_notes([f"Wrote {output}."])


def _echo_cell(cell: Study) -> None:
    table = cell_table(cell).set_index(["Analysis", "Quantity"]).to_string()
    click.echo("\n".join([cell_title(cell), table, *failure_notes(cell), ""]))


def _cell_json(cell: Study) -> dict[str, Any]:
    return asdict(cell.population) | {
        "options": asdict(cell.options),
        "replicates": cell.replicates,
        "seed": cell.seed,
        "censoring": cell.censoring,
        "model": _performance_json(cell.model),
        "midpoint": cell.midpoint and _performance_json(cell.midpoint),
        "hazard": cell.hazard.to_dict("list"),
        "survival": cell.survival.to_dict("list"),
    }


def _performance_json(performance: Performance) -> dict[str, Any]:
    rows = performance.table.reset_index().to_dict("records")
    return {"failed": performance.failed, "failures": performance.failures, "rows": rows}
