"""Blank covariates: bias and coverage after imputation, the size of the timing test, and the cost.

python -m tests.benchmarks.imputation [coverage] [timing] [cost] [--trials 300] [--jobs 2]

The exit status is 1 if a target is missed.
"""

import sys
from itertools import product

import numpy as np

import aftcore
from tests.benchmarks.running import least_seconds, plain_fit, quietly, run_parts
from tests.fitting.blanks import MECHANISMS, TRUTH, blank_table, read, true_survival

LEAST_COVERAGE, MOST_BIAS = 0.92, 0.1
TIMES = np.array([12.0, 24.0])
PATIENTS = [
    ({"arm": "control", "age": 0, "marker": 0, "stage": "I"}, {}),
    ({"arm": "drug", "age": 0, "marker": 1, "stage": "III"}, {"arm[drug]": 1, "marker": 1, "stage[III]": 1}),
]


def one_trial(patients, mechanism, seed):
    """Imputed, and then from complete cases: the coefficients, and whether each interval covers."""
    table, found, truth = blank_table(patients, mechanism, seed), [], np.array(list(TRUTH.values()))
    for impute in (True, False):
        model = plain_fit(read(table, impute=impute))
        summary = model.summary().loc[list(TRUTH)]
        covered = [(np.log(summary.lower) <= truth) & (truth <= np.log(summary.upper))]
        for patient, columns in PATIENTS:
            predicted, true = model.predict(patient, TIMES), true_survival(TIMES, **columns)
            covered.append((predicted.lower <= true) & (true <= predicted.upper))
        found.append(np.concatenate([summary.coef / truth - 1, *covered]))
    return found


def coverage(run):
    print(
        "| patients | blanks | fit | largest bias | coverage: coefficients | predictions |\n"
        + "|---" * 6
        + "|"
    )
    for patients, mechanism in product((200, 1000), MECHANISMS):
        for fit, means in zip(
            ("imputed", "complete cases"), run(one_trial, patients, mechanism).mean(axis=0), strict=True
        ):
            bias, *covered = np.split(means, [len(TRUTH), 2 * len(TRUTH)])
            ranges = " | ".join(f"{each.min():.3f} to {each.max():.3f}" for each in covered)
            print(f"| {patients} | {mechanism} | {fit} | {np.abs(bias).max():.1%} | {ranges} |", flush=True)
            yield fit != "imputed" or (
                np.abs(bias).max() < MOST_BIAS and means[len(TRUTH) :].min() >= LEAST_COVERAGE
            )


def timing_trial(seed):
    trial = read(blank_table(200, seed=seed), onset="therapy=onset")
    return plain_fit(trial, timing="since,begun").tests().p[0]


def timing(run):
    print(
        f"With no effect, Wald's joint test of timing has p < 0.05 in {(run(timing_trial) < 0.05).mean():.3f}."
    )
    return ()


@quietly
def cost(_):
    print("| patients | tables | time, in plain fits with their check |\n|---|---|---|")
    for patients in (200, 1000, 10_000):
        blank, whole = read(blank_table(patients)), read(blank_table(patients, "none"))
        tables = aftcore.fit(blank).info.imputations
        ratio = least_seconds(aftcore.fit, blank) / least_seconds(aftcore.fit, whole)
        print(f"| {patients:,} | {tables} | {ratio:.1f} |", flush=True)
        if ratio > tables:
            return [False]
    return [True]


if __name__ == "__main__":
    sys.exit(not run_parts(coverage, timing, cost))
