"""Models that stretch an export: awkward names, many covariates, none at all."""

from functools import cache

import numpy as np
import pandas as pd

import aftcore
from app.exports.bundle import Bundle
from app.results.cases import Question
from app.results.settings import Settings

NAMES = ("=1+1", "<b>x</b>", "[a](b)")
ID_PREFIX = "PT-"
WARNING = "Scans were <i>late</i> at one site."


def bundle_of(model, *, level=0.95, **parts):
    return Bundle(Question(model, Settings.default(model), level), **parts)


def patients(size=160, covariates=0):
    """Weibull times in months, one row a patient, with a therapy that some start."""
    rng = np.random.default_rng(7)
    x = rng.normal(size=(size, covariates))
    time, censored = 20 * rng.weibull(1.3, size) * np.exp(0.1 * x.sum(axis=1)), rng.uniform(10, 40, size)
    seen = np.minimum(time, censored)
    columns = {
        "id": [f"{ID_PREFIX}{k:04}" for k in range(size)],
        "time": seen.round(7),
        "event": (time < censored).astype(int),
        "arm": rng.choice(NAMES, size),
        "weight": rng.normal(70, 10, size).round(7),
        "begun": np.where((begun := rng.uniform(0, 25, size)) < seen, begun.round(7), np.nan),
    }
    return pd.DataFrame(columns | {f"x{k}": x[:, k] for k in range(covariates)})


ROLES = {"id": "id", "time": "time", "event": "event", "time_unit": "months"}
AWKWARD = ROLES | {
    "covariates": ["arm", "weight", "drug"],
    "onset": {"drug": "begun"},
    "arm": "arm",
    "therapy": "drug",
    "labels": {"arm": NAMES[0], "weight": NAMES[1], "drug": NAMES[2]},
    "outcome": "</script><!--",
    "title": " ".join(NAMES),
}


@cache
def awkward():
    """Real data, as far as an export can tell, with a warning and with names that look like code."""
    return aftcore.fit(aftcore.read_trial(patients(), **AWKWARD), baseline="weibull").with_warning(WARNING)


def awkward_bundle():
    settings = Settings.default(awkward())
    names = (*NAMES, "{=1+1}")
    return bundle_of(
        awkward(), pins={name: settings.with_value("weight", 60.0 + k) for k, name in enumerate(names)}
    )


@cache
def wide():
    label = "Concentration of circulating marker number {} at the first screening visit"
    labels = {f"x{k}": label.format(k + 1) for k in range(20)}
    return aftcore.fit(aftcore.read_trial(patients(400, 20), **ROLES, covariates=list(labels), labels=labels))


@cache
def bare():
    return aftcore.fit(aftcore.read_trial(patients(), **ROLES, covariates=[]), baseline="lognormal")
