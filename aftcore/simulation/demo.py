"""The demos: synthetic trials shaped like WBRTMel. `python -m aftcore.simulation.demo FOLDER` rebuilds their files."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aftcore._comparing.compare import compare
from aftcore.model._warning import warn
from aftcore.model.fit import fit
from aftcore.reading.formats.opening import Source
from aftcore.reading.read import read_trial
from aftcore.saving import write_output
from aftcore.simulation.death import DESCRIPTION, DeathPopulation
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.population import simulate
from aftcore.simulation.tables import covariate_columns
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore.trial.trial import Trial

SEED = 48107
"""Chosen so that the censoring and the fitted coefficients resemble the paper's tables."""

MODELS: dict[str, dict[str, Any]] = {
    "spline": {"baseline": "spline"},
    "gaussian": {"baseline": "gaussian", "knots": 5},
}
"""The keywords of `aftcore.fit` for each shipped model."""

WITH_DEATHS = DeathPopulation(patients=1500, therapy=1.8, begun=-1.2)
"""The second demo, whose therapy does less the later it starts. Its seed is 1, and was not chosen."""


def demo_tables(*, deaths: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of patients, and the table of their courses of systemic therapy."""
    trial = WITH_DEATHS.draw(1) if deaths else simulate(design="demo", seed=SEED)
    survival = (
        {"died": np.where(trial.died, 1, 0), "last_contact_years": trial.death_time}
        if trial.died is not None
        else {}
    )
    patients = pd.DataFrame(
        {
            "id": trial.ids,
            "last_clear_scan_years": trial.left,
            "first_relapse_scan_years": np.where(np.isinf(trial.right), np.nan, trial.right),
            **survival,
            **covariate_columns(trial, time_varying=False),
            "source": SYNTHETIC_LABEL,
        }
    )
    on = trial.values("systemic_therapy") == 1
    therapy = pd.DataFrame(
        {
            "id": trial.ids[trial.owner[on]],
            "start_years": trial.start[on],
            "stop_years": trial.stop[on],
            "systemic_therapy": 1,
            "source": SYNTHETIC_LABEL,
        }
    )
    return patients, therapy


def read_demo(patients: Source, therapy: Source, *, deaths: bool = False) -> Trial:
    """Read a demo's two tables, with their labels and with the paper's patient as the typical one."""
    meant = DESCRIPTION if deaths else DESIGNS["demo"].description
    labels = {c.name: c.label for c in meant.covariates}
    for c in meant.covariates:
        labels |= {
            f"{c.name}[{level}]": shown for level, shown in zip(c.levels, c.choice_labels, strict=False)
        }
    trial = read_trial(
        patients,
        therapy,
        id="id",
        left="last_clear_scan_years",
        right="first_relapse_scan_years",
        death="died" if deaths else None,
        death_time="last_contact_years" if deaths else None,
        history_id="id",
        history_start="start_years",
        history_stop="stop_years",
        history_kind="periods",
        covariates=[c.name for c in meant.covariates],
        labels=labels,
        units={"age": "years"},
        arm=meant.arm,
        therapy=meant.therapy,
        time_unit=meant.time_unit,
        outcome=meant.outcome,
        title=meant.title,
        randomised=True,
    )
    covariates = tuple(replace(c, typical=meant[c.name].typical) for c in trial.description.covariates)
    return replace(trial, description=replace(trial.description, covariates=covariates))


def write_demo(folder: Path) -> None:
    """Write each demo's two tables, and the models fitted to them."""
    folder.mkdir(parents=True, exist_ok=True)
    trial = _write_tables(folder / "patients.csv", folder / "therapy.csv", deaths=False)
    result = compare(trial)
    for name, options in MODELS.items():
        fit(trial, **options).with_comparison(result).save(folder / f"{name}.json")
    trial = _write_tables(folder / "deaths_patients.csv", folder / "deaths_therapy.csv", deaths=True)
    fit(trial, timing="begun").with_comparison(compare(trial)).save(folder / "deaths.json")


def _write_tables(*paths: Path, deaths: bool) -> Trial:
    for path, table in zip(paths, demo_tables(deaths=deaths), strict=True):
        warn(write_output(path, table.to_csv(index=False, lineterminator="\n").encode()))
    return read_demo(*paths, deaths=deaths)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m aftcore.simulation.demo FOLDER")
    write_demo(Path(sys.argv[1]))
