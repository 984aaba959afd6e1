"""The check and `auto` on published cancer trials: does the model's band for the arms' difference meet Kaplan–Meier's?

python -m tests.benchmarks.published_curves [--jobs 2] [--list]

A model *misses* if, at any of 40 even times up to the earlier of the arms' twentieth longest times, the two 95% bands
do not overlap and the estimates are over 3 points apart. The exit status is 1 if a target is missed.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import aftcore
from aftcore import Scenario
from aftcore.prediction import difference_curve
from tests.benchmarks.running import quietly
from tests.support import SHARED

MOST_MISSES, MOST_WARNED = 2, 0.05


def kaplan_meier(rows, times):
    """The chance at each time, and Greenwood's variance."""
    steps, events = np.unique(rows.time[rows.event == 1], return_counts=True)
    at_risk = len(rows) - np.sort(rows.time).searchsorted(steps)
    chance = np.append(1, np.cumprod(1 - events / at_risk))
    sums = np.append(0, np.cumsum(events / at_risk / np.maximum(at_risk - events, 1)))
    at = steps.searchsorted(times, side="right")
    return chance[at], chance[at] ** 2 * sums[at]


@quietly
def one_curve(name, rows):
    rows = rows[rows.time > 0]
    trial = aftcore.read_trial(
        rows, time="time", event="event", covariates="arm", arm="arm", categorical="arm"
    )
    first, *others = trial.description["arm"].levels
    arms = {str(arm).strip(): each for arm, each in rows.groupby("arm")}
    plain, auto = aftcore.fit(trial), aftcore.fit(trial, family="auto")
    found = {"curve": name, "warned": "misfit" in [each.code for each in plain.warnings]}
    found["choice"] = "strata" if auto.strata else auto.family
    for label, model in (("plain", plain), ("auto", auto)):
        gap, misses = 0.0, False
        for other in others:
            end = min(np.sort(arms[each].time)[-20:][0] for each in (first, other))
            times = np.linspace(0, end, 41)[1:]
            (one, v_one), (two, v_two) = (kaplan_meier(arms[each], times) for each in (other, first))
            fitted = difference_curve(model, Scenario({"arm": other}), Scenario({"arm": first}), times)
            margin, gaps = 1.96 * np.sqrt(v_one + v_two), np.abs(fitted.difference - (one - two))
            apart = (fitted.lower > one - two + margin) | (fitted.upper < one - two - margin)
            gap, misses = max(gap, gaps.max()), misses or bool((apart & (gaps > 0.03)).any())
        found |= {f"{label}_gap": gap, f"{label}_misses": misses}
    return found


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--list", action="store_true", help="Show the curves that count against a target.")
    given = parser.parse_args()
    curves = pd.read_csv(SHARED / "data" / "oncology_curves.csv.gz", dtype={"arm": str}).groupby("curve")
    found = pd.DataFrame(Parallel(given.jobs)(delayed(one_curve)(*each) for each in curves))
    silent, close = found.plain_misses & ~found.warned, found.plain_gap < 0.05
    print(f"{len(found)} curves; auto chose {found.choice.value_counts().to_dict()}")
    print(f"The paper's model misses {found.plain_misses.sum()}, and {silent.sum()} of them with no warning")
    print(f"After auto, {found.auto_misses.sum()} miss")
    print(
        f"Over 10 points apart: {(found.plain_gap > 0.1).sum()} before, {(found.auto_gap > 0.1).sum()} after"
    )
    print(
        f"Warned of: {found.warned.sum()} in all, and {found.warned[close].sum()} of the {close.sum()} within 5 points"
    )
    if given.list:
        print(found[silent | found.auto_misses | (close & found.warned)].to_string())
    return (
        max(silent.sum(), found.auto_misses.sum()) <= MOST_MISSES and found.warned[close].mean() < MOST_WARNED
    )


if __name__ == "__main__":
    sys.exit(not main())
