"""The demo: a synthetic trial shaped like WBRTMel. `python -m aftcore.simulation.demo FOLDER` rebuilds its files."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aftcore.data.description import SYNTHETIC_LABEL
from aftcore.data.trial import Trial
from aftcore.files import write_whole
from aftcore.fitting.fit import fit
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.population import simulate
from aftcore.simulation.tables import covariate_columns

SEED = 48107
"""Chosen so that the censoring and the fitted coefficients resemble the paper's tables."""

MODELS: dict[str, dict[str, Any]] = {
    "spline": {"baseline": "spline"},
    "gaussian": {"baseline": "gaussian", "knots": 5},
}
"""The keywords of `aftcore.fit` for each shipped model."""


def demo_tables() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of patients, and the table of their courses of systemic therapy."""
    trial = simulate(design="demo", seed=SEED)
    patients = pd.DataFrame(
        {
            "id": trial.ids,
            "last_clear_scan_years": trial.left,
            "first_relapse_scan_years": np.where(np.isinf(trial.right), np.nan, trial.right),
            **covariate_columns(trial, time_varying=False),
            "source": SYNTHETIC_LABEL,
        }
    )
    on = trial.z[:, 0] == 1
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


def read_demo(patients: Any, therapy: Any) -> Trial:
    """The demo's two tables, as paths or DataFrames, with labels and the paper's patient as the typical one."""
    people, courses = (t if isinstance(t, pd.DataFrame) else pd.read_csv(t) for t in (patients, therapy))
    description = DESIGNS["demo"].description
    ages = {"low": float(people.age.min()), "high": float(people.age.max())}
    covariates = tuple(replace(c, **ages) if c.name == "age" else c for c in description.covariates)  # type: ignore[arg-type]
    left, right = (
        people.last_clear_scan_years.to_numpy(),
        people.first_relapse_scan_years.fillna(np.inf).to_numpy(),
    )
    rows, offsets = [], [0]
    for patient, end in zip(people.id, np.where(np.isinf(right), left, right), strict=True):
        edges = [
            0.0,
            *courses.loc[courses.id == patient, ["start_years", "stop_years"]].to_numpy().ravel(),
            end,
        ]
        rows += [(edges[k], edges[k + 1], k % 2) for k in range(len(edges) - 1) if edges[k] < edges[k + 1]]
        offsets.append(len(rows))
    history = np.array(rows)
    return Trial(
        description=replace(description, covariates=covariates),
        ids=people.id.astype(str).to_numpy(),
        left=left,
        right=right,
        x=np.hstack([[c.encode(value) for value in people[c.name]] for c in description.fixed]),
        offsets=np.array(offsets),
        start=history[:, 0],
        stop=history[:, 1],
        z=history[:, 2:],
    )


def write_demo(folder: Path) -> None:
    """Write the two tables, and the models fitted to them."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = folder / "patients.csv", folder / "therapy.csv"
    for path, table in zip(paths, demo_tables(), strict=True):
        write_whole(path, table.to_csv(index=False, lineterminator="\n").encode())
    trial = read_demo(*paths)
    for name, options in MODELS.items():
        fit(trial, **options).save(folder / f"{name}.json")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m aftcore.simulation.demo FOLDER")
    write_demo(Path(sys.argv[1]))
