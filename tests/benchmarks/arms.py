"""The comparison of the arms with scans: the log-rank test's size, the coverage of the differences, and the cost.

python -m tests.benchmarks.arms [--trials 300] [--patients 200 1000] [--jobs 2]

The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.integrate import quad

import aftcore
from aftcore.nonparametric._logrank import interval_sums, quadratic_form
from aftcore.simulation import simulate
from tests.benchmarks.running import plain_fit, quietly
from tests.fitting.shapes import observed

HORIZON, EFFECT, BY_RISK = 24.0, 0.4, -0.6
CHI2_5_PERCENT = 3.841459


def scale(drug, high_risk, effect):
    return 22 * np.exp(effect * drug + BY_RISK * high_risk)


def drawn(patients, effect, seed):
    random = np.random.default_rng([patients, int(10 * effect), seed])
    drug, high_risk = random.permutation(patients) % 2, random.integers(0, 2, patients)
    left, right = observed(random.weibull(1.2, patients) * scale(drug, high_risk, effect), random, scans=True)
    return pd.DataFrame({"arm": drug, "high_risk": high_risk, "left": left, "right": right})


def true_difference(time):
    curves = [
        np.mean([np.exp(-((time / scale(drug, risk, EFFECT)) ** 1.2)) for risk in (0, 1)]) for drug in (0, 1)
    ]
    return curves[1] - curves[0]


def rejects(patients, seed):
    table = drawn(patients, 0.0, seed)
    sums = interval_sums(table.left.to_numpy(), table.right.to_numpy(), table.arm.to_numpy(), 2)
    return quadratic_form(*sums)[0] > CHI2_5_PERCENT


@quietly
def covers(patients, seed):
    (found,) = aftcore.compare(aftcore.read_trial(drawn(patients, EFFECT, seed)), horizon=HORIZON).contrasts()
    chance, gained = true_difference(HORIZON), quad(true_difference, 0, HORIZON)[0]
    pairs = (found.survival, chance), (found.restricted_mean, gained), (found.standardised, chance)
    return [limits.lower <= truth <= limits.upper for limits, truth in pairs]


@quietly
def cost():
    """The whole result for the demo's design, with its four subgroups, in plain fits."""
    trial, times = simulate(1000, design="demo"), []
    for work in (plain_fit, aftcore.compare) * 3:
        began = time.process_time()
        work(trial)
        times.append(time.process_time() - began)
    return min(times[1::2]) / min(times[::2])


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--patients", type=int, nargs="+", default=[200, 1000])
    parser.add_argument("--jobs", type=int, default=2)
    given, fits = parser.parse_args(), cost()
    met = fits <= 300
    print(f"1,000 patients take {fits:.0f} plain fits.\n")
    print("| patients | rejects | chance | time gained | standardised chance |\n|---|---|---|---|---|")
    for patients in given.patients:
        size, coverage = (
            np.mean(
                Parallel(given.jobs)(delayed(work)(patients, seed) for seed in range(given.trials)), axis=0
            )
            for work in (rejects, covers)
        )
        met &= 0.03 <= size <= 0.07 and min(coverage) >= 0.92
        print(f"| {patients} | {' | '.join(f'{each:.3f}' for each in (size, *coverage))} |", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(not main())
