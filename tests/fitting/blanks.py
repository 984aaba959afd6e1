"""A seeded trial with scans in which a third of the patients lack a marker, their stage, or both."""

import numpy as np
import pandas as pd

import aftcore

TRUTH = {"arm[drug]": 0.4, "age": -0.3, "marker": -0.4, "stage[II]": -0.4, "stage[III]": -0.8}
SHAPE, SCALE = 1.3, 30.0
MECHANISMS = ("at random", "by arm and outcome")


def true_survival(time, **columns):
    return np.exp(-((time / SCALE / np.exp(sum(TRUTH[name] * x for name, x in columns.items()))) ** SHAPE))


def blank_table(patients, mechanism="at random", seed=0):
    """`onset` is the start of a lasting therapy with no effect."""
    random = np.random.default_rng([patients, seed])
    drug, age = random.integers(2, size=patients), random.normal(size=patients)
    marker = 0.4 * age + np.sqrt(1 - 0.4**2) * random.normal(size=patients)
    stage = np.digitize(0.4 * marker + random.normal(size=patients), [-0.45, 0.45])
    effect = np.column_stack([drug, age, marker, stage == 1, stage == 2]) @ list(TRUTH.values())
    time, last = (
        SCALE * np.exp(effect) * random.weibull(SHAPE, patients),
        3 * random.integers(8, 21, patients),
    )
    seen, left = time <= last, np.minimum(3 * np.floor(time / 3), last)
    early = time <= 12
    share = {"none": 0.0, "at random": 1 / 3, "by arm and outcome": np.where(early == drug, 0.6, 0.12)}
    incomplete, which = random.random(patients) < share[mechanism], random.integers(3, size=patients)
    onset = random.exponential(20, patients).round(2) + 0.01
    return pd.DataFrame(
        {
            "id": np.arange(patients),
            "left": left,
            "right": np.where(seen, left + 3, np.nan),
            "arm": np.array(["control", "drug"])[drug],
            "age": age,
            "marker": np.where(incomplete & (which > 0), np.nan, marker),
            "stage": np.where(incomplete & (which < 2), None, np.array(["I", "II", "III"])[stage]),
            "onset": np.where(onset < left + 3 * seen, onset, np.nan),
        }
    )


def read(table, **keywords):
    usual = {"left": "left", "right": "right", "covariates": ["arm", "age", "marker", "stage"], "onset": ""}
    return aftcore.read_trial(table, **usual | {"time_unit": "months", "impute": True} | keywords)
