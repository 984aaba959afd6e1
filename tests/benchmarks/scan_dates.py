"""Coverage of the arm's coefficient where events are dated at scans, and false alarms of the test for heaps.

python -m tests.benchmarks.scan_dates [--trials 300] [--jobs 2]
"""

import argparse
import io
import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import aftcore
from aftcore.findings import has_code
from aftcore.reading.followup.heaps import heaping_gap
from tests.benchmarks.running import plain_fit

ARM = 0.4
MONTH = 30.4375
BASELINES = {
    "log-normal": lambda random, n: 7 * np.exp(random.normal(0, 0.9, n)),
    "Weibull": lambda random, n: 10 * random.weibull(1.3, n),
    "log-logistic": lambda random, n: 7 * np.exp(random.logistic(0, 0.5, n)),
    "falling hazard": lambda random, n: 12 * random.weibull(0.7, n),
    "narrow": lambda random, n: 12 * np.exp(random.normal(0, 0.15, n)),
}
"""Times in months, for a control patient whose other covariate is 0."""


class Design(NamedTuple):
    """Each scan is off its date by a normal error of `drift` days, which adds up if it is booked from the last."""

    patients: int
    baseline: str
    gap: float
    drift: float
    adds_up: bool = False


DESIGNS = [
    Design(100, "Weibull", 3, 5),
    Design(200, "log-logistic", 1.5, 3),
    Design(200, "Weibull", 6, 10),
    Design(400, "log-normal", 3, 5),
    Design(400, "log-normal", 3, 14, adds_up=True),
    Design(400, "falling hazard", 2, 5),
    Design(1000, "Weibull", 3, 5),
]


def scan_dated(design, random):
    """A CSV file. Follow-up ends after 18 to 36 months, and a patient is censored at the last scan before that."""
    n, scans = design.patients, int(40 / design.gap)
    arm, x = np.arange(n) % 2, random.normal(size=n).round(2)
    onset = BASELINES[design.baseline](random, n) * np.exp(ARM * arm - 0.3 * x)
    errors = random.normal(0, design.drift / MONTH, (n, scans))
    dates = design.gap * np.arange(1, scans + 1) + (errors.cumsum(axis=1) if design.adds_up else errors)
    held = dates <= random.uniform(18, 36, (n, 1))
    found = np.where(held & (dates >= onset[:, None]), dates, np.inf).min(axis=1)
    time = np.minimum(found, np.where(held, dates, 0).max(axis=1))
    table = pd.DataFrame({"arm": arm, "x": x, "pfs_months": time.round(2), "progressed": np.isfinite(found)})
    file = io.BytesIO(table.to_csv(index=False).encode())
    file.name = "trial.csv"
    return file


def one_trial(design, seed):
    """A fit that is refused counts as not covering."""
    file, row = scan_dated(design, np.random.default_rng([DESIGNS.index(design), seed])), {}
    for reading, interval in (("exact", None), ("interval", design.gap)):
        trial = aftcore.read_trial(file, scan_interval=interval, covariates="arm,x")
        row.setdefault("doubted", has_code(trial.warnings, "heaped_times"))
        try:
            arm = plain_fit(trial).summary().loc["arm"]
        except aftcore.FitError:
            row |= {reading: np.nan, f"{reading} covers": False}
        else:
            row |= {reading: arm["coef"], f"{reading} covers": arm["lower"] <= np.exp(ARM) <= arm["upper"]}
    return row


def report_coverage(trials, jobs):
    print("| patients | baseline | gap, months | drift, days | doubted | as exact | with the interval |")
    print("|---|---|---|---|---|---|---|")
    refused = 0
    for design in DESIGNS:
        rows = pd.DataFrame(Parallel(n_jobs=jobs)(delayed(one_trial)(design, seed) for seed in range(trials)))
        means, drift = rows.mean(), f"{design.drift}{', adding up' * design.adds_up}"
        fits = [
            f"{means[reading]:.3f}, {means[f'{reading} covers']:.3f}" for reading in ("exact", "interval")
        ]
        cells = [*design[:3], drift, f"{means['doubted']:.2f}", *fits]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        refused += rows[["exact", "interval"]].isna().sum()
    print(f"\nEach fit shows its mean estimate of {ARM} and its coverage. Refused fits: {refused.to_dict()}.")


def report_false_alarms(repeats):
    random, alarms = np.random.default_rng(0), []
    units = {"days": MONTH, "weeks": MONTH / 7, "months": 1, "years": 1 / 12}
    for baseline, events, scale, unit, decimals, _ in itertools.product(
        BASELINES, (30, 300, 3000), (0.2, 1, 5), units, (0, 1, 2), range(repeats)
    ):
        times = (BASELINES[baseline](random, events) * scale * units[unit]).round(decimals)
        alarms.append([heaping_gap(times[times > 0], told) is not None for told in (unit, "")])
    known, unknown = np.sum(alarms, axis=0)
    print(
        f"False alarms in {len(alarms):,} sets of exact times: {known} with the unit, {unknown} without it."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--repeats", type=int, default=5, help="sets of exact times of each kind")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    report_coverage(options.trials, options.jobs)
    report_false_alarms(options.repeats)


if __name__ == "__main__":
    main()
