"""The table of baseline characteristics by arm."""

import numpy as np
import pandas as pd

from aftcore.arrays import Bools, Floats
from aftcore.trial.description import Covariate
from aftcore.trial.trial import Trial

_FEWEST_FOR_A_MEAN = 3
"""The mean and SD of fewer patients would give their own values away."""
_FEWEST_FOR_QUARTILES = 10


def cohort_table(trial: Trial) -> pd.DataFrame:
    """Counts, and means or a skewed number's quartiles, as text: for all patients and for each arm.

    They are of the values that were recorded, never of imputed ones.
    """
    arm = trial.description.arm
    columns = {"All patients": np.ones(len(trial), dtype=bool)}
    if arm is not None:
        label = trial.description[arm].label
        columns |= {f"{label}: {name}": members for name, members in _shown_groups(trial, arm)}

    rows = [["Patients", *(str(members.sum()) for members in columns.values())]]
    rows += _rows(_follow_up(trial), list(columns.values()))
    for covariate in trial.description.covariates:
        blank = trial.blank.get(covariate.name, np.zeros(len(trial), dtype=bool))
        if covariate.name != arm:
            rows += _rows(_measures(trial, covariate), [members & ~blank for members in columns.values()])
        if blank.any():
            rows += _rows([(f"{covariate.label}: blank, and imputed", blank)], list(columns.values()))
    rows += [[name, str(number), *["–"] * (len(columns) - 1)] for name, number in _blanks(trial)]
    return pd.DataFrame(rows, columns=["Characteristic", *columns])


def _rows(measures: list[tuple[str, Floats | Bools]], groups: list[Bools]) -> list[list[str]]:
    """The first group holds the others."""
    rows = []
    for name, values in measures:
        skewed = values.dtype != bool and _is_skewed(values[groups[0]].astype(float))
        summary = "" if values.dtype == bool else ", median (quartiles)" if skewed else ", mean (SD)"
        rows.append([name + summary, *((_quartiles if skewed else _cell)(values[each]) for each in groups)])
    return rows


def _shown_groups(trial: Trial, name: str) -> list[tuple[str, Bools]]:
    covariate, groups = trial.description[name], trial.groups(name)
    return [(label, groups[label]) for label in map(covariate.show, covariate.shown_choices)]


def _follow_up(trial: Trial) -> list[tuple[str, Floats | Bools]]:
    """The rows on how follow-up began and ended."""
    seen = np.isfinite(trial.right)
    rows: list[tuple[str, Floats | Bools]] = [("Event seen", seen)]
    if trial.died is not None:
        rows += [("Died with no event seen", trial.died & ~seen), ("Died after the event", trial.died & seen)]
    if trial.entered.any():
        rows.append(("Entered late", trial.entered > 0))
    return rows


def _measures(trial: Trial, covariate: Covariate) -> list[tuple[str, Floats | Bools]]:
    """The covariate's rows in the table, each with one value a patient."""
    firsts = trial.offsets[:-1]
    if not covariate.choices:
        name = f"{covariate.label} ({covariate.unit})" if covariate.unit else covariate.label
        values = trial.values(covariate.name)
        if covariate.time_varying:
            name, values = f"{name} at the start", values[firsts]
        return [(name, values)]
    groups = _shown_groups(trial, covariate.name)
    if covariate.time_varying:
        return [
            (f"{covariate.label}: {level} at some time", np.logical_or.reduceat(rows, firsts))
            for level, rows in groups
            if level != covariate.show(covariate.choices[0])
        ]
    return [(f"{covariate.label}: {level}", members) for level, members in groups]


def _blanks(trial: Trial) -> list[tuple[str, int]]:
    """For each covariate, how many were left out for lack of it. Their arms are not kept."""
    labels = {covariate.name: covariate.label for covariate in trial.description.covariates}
    return [
        (f"{labels[note.columns[0]]}: blank, and left out", int(note.facts["count"]))
        for note in trial.notes
        if note.code == "left_out"
        and "count" in note.facts
        and note.columns[:1]
        and note.columns[0] in labels
    ]


def _is_skewed(values: Floats) -> bool:
    """Whether its skewness is beyond ±1, so that the mean is no typical value."""
    centred = values - values.mean()
    spread = np.abs(centred).max()
    if len(values) < _FEWEST_FOR_QUARTILES or not spread:
        return False
    return bool(abs(np.mean((centred / spread) ** 3)) > np.mean((centred / spread) ** 2) ** 1.5)


def _quartiles(values: Floats | Bools) -> str:
    if len(values) < _FEWEST_FOR_QUARTILES:
        return "–"
    low, middle, high = (f"{float(f'{each:.3g}'):,g}" for each in np.quantile(values, [0.25, 0.5, 0.75]))
    return f"{middle} ({low} to {high})"


def _cell(values: Floats | Bools) -> str:
    if values.dtype == bool and len(values):
        return f"{values.sum()} ({values.mean():.0%})"
    if len(values) < _FEWEST_FOR_A_MEAN:
        return "–"
    spread = float(values.std(ddof=1))
    digits = max(1, 1 - int(np.floor(np.log10(spread)))) if spread > 1e-9 else 1
    return f"{values.mean():z.{digits}f} ({spread:.{digits}f})"
