"""Models of every shape that the front ends must show, fitted to seeded data."""

from functools import cache

import numpy as np
import pandas as pd

import aftcore
from aftcore_app.dashboard import demo

FORMULA, TAG, LINK = "=1+1", "<b>x</b>", "[a](b)"


def _patients(rng, log_time):
    """Events seen at monthly visits, for up to 40 months."""
    time = np.exp(log_time) * 18 * rng.weibull(1.3, len(log_time))
    late = time > 40
    return pd.DataFrame(
        {
            "id": np.arange(len(time)),
            "left": np.where(late, 40, np.floor(time)),
            "right": np.where(late, np.nan, np.floor(time) + 1),
        }
    )


def _in_two_rows(rng, table, name, values):
    """Start/stop rows in which `name` takes the first of `values`, and then the second."""
    end = table["right"].fillna(table["left"])
    change = np.minimum(rng.uniform(1, 24, len(table)), end)
    rows = pd.concat(
        [
            table.assign(start=0.0, stop=change, **{name: values[0]}),
            table.assign(start=change, stop=end, **{name: values[1]}),
        ]
    )
    return rows[rows["start"] < rows["stop"]].sort_values(["id", "start"])


def bare_table():
    return _patients(np.random.default_rng(0), np.zeros(120))


def crowded_table():
    """Twenty covariates with long labels."""
    rng = np.random.default_rng(0)
    columns = {}
    for number in range(10):
        columns[f"Serum concentration of biomarker {number} at randomisation"] = rng.normal(50, 9, 400).round(
            1
        )
        levels = ["not recorded as present", "confirmed by central review", "suspected"][: 2 + number % 2]
        columns[f"Involvement of anatomical site {number} on imaging"] = rng.choice(levels, 400)
    return _patients(rng, np.zeros(400)).assign(**columns)


def laboratory_table():
    """Three arms, and a number that changes over time."""
    rng = np.random.default_rng(0)
    arm = rng.integers(3, size=300)
    table = _patients(rng, 0.2 * arm).assign(arm=np.array(["control", "high dose", "low dose"])[arm])
    return _in_two_rows(rng, table, "LDH", rng.integers(100, 500, (2, 300)))


def awkward_table():
    """Names that a page or a spreadsheet might take for markup."""
    rng = np.random.default_rng(0)
    arm = rng.integers(2, size=200)
    columns = {TAG: np.array([FORMULA, LINK])[arm], FORMULA: rng.integers(20, 80, 200)}
    return _in_two_rows(rng, _patients(rng, 0.4 * arm).assign(**columns), LINK, (0, 1))


_READINGS = {
    "bare": (bare_table, {}),
    "crowded": (crowded_table, {}),
    "laboratory": (laboratory_table, {"arm": "arm"}),
    "awkward": (awkward_table, {"arm": TAG, "therapy": LINK, "outcome": TAG, "title": f"{TAG} {LINK}"}),
}
NAMES = (*demo.BASELINES, *_READINGS)


@cache
def example(name):
    """One of the demo's two models, or a fit to one of the tables above."""
    if name in demo.BASELINES:
        return demo.model(name)
    table, options = _READINGS[name]
    return aftcore.fit(aftcore.read_trial(table(), time_unit="months", **options))


@cache
def stratified(family="ph", *, deaths=False, **options):
    """A demo with a baseline for each arm."""
    options = {"strata": "wbrt", "check": False} | options
    return aftcore.fit(demo.trial(deaths=deaths), family=family, **options)


@cache
def switching():
    """Nobody switches therapy before progression."""
    rng = np.random.default_rng(0)
    table = _patients(rng, np.zeros(300))
    rows = _in_two_rows(rng, table, "progressed", (0, 1))
    rows["switched"] = rows["progressed"] * (rows["id"] % 2)
    trial = aftcore.read_trial(
        rows, time_unit="months", covariates=["progressed", "switched"], therapy="switched"
    )
    return aftcore.fit(trial, baseline="weibull", check=False)


def exact_table(seed):
    """300 patients with exact times in years, whose risk rises with age."""
    rng = np.random.default_rng(seed)
    age = rng.normal(60, 10, 300).round(1)
    time = rng.weibull(1.3, 300) * 3 * np.exp(-0.04 * (age - 60))
    return pd.DataFrame({"id": range(300), "time": time.clip(max=5), "event": 1 * (time < 5), "age": age})
