"""The standardised curves of the model that `auto` chooses for the fixed covariates."""

from typing import NamedTuple

import numpy as np

from aftcore._comparing.ratios import with_only
from aftcore.arrays import Floats
from aftcore.errors import FitError
from aftcore.fitting._imputation import completed_tables, table_count
from aftcore.fitting._pooling import pooled
from aftcore.fitting.aft import AftFit
from aftcore.fitting.options import FitOptions
from aftcore.model._arm_records import GridCurve
from aftcore.model.fit import checked_fit
from aftcore.prediction._standardised import at_first_values, standardised
from aftcore.trial.trial import Trial

_CELLS = 4_000_000
"""Patients are taken in blocks whose gradients have about this many numbers."""


class Standardised(NamedTuple):
    """For each arm, its curve and that less the reference's."""

    curves: list[GridCurve]
    differences: list[GridCurve]


def fixed_model(trial: Trial, seed: int) -> tuple[AftFit, Trial] | None:
    """With its patients; if they have blanks, those of the first completed table.

    Later therapy is part of an arm's effect, so nothing that changes over time is adjusted for.
    """
    trial, options = with_only(trial, trial.description.fixed), FitOptions(seed=seed)
    first = next(tables := completed_tables(trial, seed))
    try:
        fitted = checked_fit(first, trial.terms, options, lambda _: None, check=False, choose=True).fitted
        return pooled(*fitted, tables, table_count(trial, options), lambda _: None), first
    except FitError:
        return None


def standardise(model: AftFit, trial: Trial, times: Floats, chance: str, until: float) -> Standardised:
    """The weighted mean over all the patients. It is empty past `until`, where it would be an extrapolation."""
    arm, spread = model.description[model.description.arm or ""], model.joint_covariance
    shape, weights = (len(arm.choices), len(times)), trial.patient_weights
    value, unknown, gradient = np.zeros(shape), np.zeros(shape), np.zeros((*shape, len(spread)))
    for block in np.array_split(
        np.arange(len(trial)), min(len(trial), 1 + len(trial) * gradient.size // _CELLS)
    ):
        patients, own = at_first_values(trial, block), weights[block]
        found = standardised(model, patients, arm, times, landmark=times[0], chance=chance, weights=own)
        for total, part in zip((value, gradient, unknown), found, strict=True):
            total += np.asarray(part, dtype=float) * (own.sum() / len(trial))
    value[(unknown > 0.5) | (times > until * (1 + 1e-9))] = np.nan

    def curves(values: Floats, slopes: Floats) -> list[GridCurve]:
        se = np.sqrt(np.maximum(((slopes @ spread) * slopes).sum(axis=-1), 0))
        return list(map(GridCurve.of, values, se))

    return Standardised(curves(value, gradient), curves(value - value[0], gradient - gradient[0]))
