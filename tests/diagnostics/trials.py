"""Trials for the tests of the checks: the public data sets, and small ones made to order."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtri_exp

from aftcore import fit, read_trial
from aftcore.diagnostics import fit_proportional_hazards
from tests.support import expected, shared

_COLUMNS = {
    "lung": {"time": "time", "event": "status=2", "covariates": "age,sex,ph.ecog"},
    "heart": {"covariates": "age,surgery,transplant"},
    "Rossi": {"time": "week", "event": "arrest", "covariates": "fin,age,prio,emp"},
    "cav": {"covariates": "dage,sex,cumrej"},
    "bcdeter": {},
    "bcos2": {},
    "IR_diabetes": {},
    "miceData": {"left": "l", "right": "u"},
    "mCRC": {"left": "L", "right": "R", "covariates": "TRT_C,KRAS_C"},
    "Hemophilia": {"left": "L", "right": "R", "covariates": "Low,Medium,High"},
}


@cache
def public(name):
    """A public data set, coded as for its expected results."""
    return read_trial(shared(f"data/{expected(name)['file']}"), **_COLUMNS[name])


def build(left, right, covariates=()):
    """A trial with these bounds and these columns of fixed covariates."""
    columns = pd.DataFrame(dict(covariates), index=range(len(left)), dtype=float)
    table = columns.assign(left=left, right=right, id=[f"patient-{i}" for i in columns.index])
    return read_trial(table, id="id", left="left", right="right", covariates=list(columns))


def log_normal_trial(family, seed, patients=1000):
    """Half are seen exactly and half between visits, with follow-up ending at 4."""
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({"arm": rng.integers(0, 2, patients), "marker": rng.normal(size=patients)})
    effect, hazard = (x - [0.5, 0]).to_numpy() @ [0.8, 0.6], rng.exponential(size=patients)
    times = np.exp(effect - ndtri_exp(-hazard) if family == "aft" else -ndtri_exp(-hazard * np.exp(effect)))
    left, right = np.where(
        rng.random(patients) < 0.5, times, [np.floor(4 * times) / 4, np.ceil(4 * times) / 4]
    )
    return build(np.minimum(left, 4), np.where(times > 4, np.inf, right), x)


def family_with_lower_aic(trial, baseline):
    return (
        "aft"
        if fit(trial, baseline=baseline).aic < fit_proportional_hazards(trial, baseline=baseline).aic
        else "ph"
    )
