"""Validation against hidden exact times: its bias and coverage, and its cost as a ratio within one run.

python -m tests.benchmarks.new_patients [bias] [cost] [--trials 300] [--patients 400] [--replicates 20] [--deaths]

The exit status is 1 if a target is missed.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys
import time
from dataclasses import astuple
from itertools import product

import numpy as np

from aftcore.diagnostics import validate
from aftcore.diagnostics.validation.risks import forecast
from aftcore.diagnostics.validation.scoring import score
from tests.benchmarks.running import plain_fit
from tests.diagnostics.hidden import EFFECTS, cohort, model_of, true_scores

LANDMARKS, AHEAD = (0.0, 0.6), 1.0
MOST_BIAS, LEAST_COVERAGE, MOST_COST = {"auc": 0.015, "oe": 0.03}, 0.92, 5


def bias(given):
    met = True
    for kind, landmark in product(given.models, LANDMARKS):
        model, horizon = model_of(kind, deaths=given.deaths), landmark + AHEAD
        truth, found = true_scores(model, landmark, horizon, deaths=given.deaths), []
        for seed in range(given.trials):
            patients, _ = cohort(given.patients, [2, seed], deaths=given.deaths)
            # This is `validate` without its other horizons, which take half the time and change no score.
            predicted = forecast(model, patients, landmark, np.array([horizon]), 0)
            result = score(patients, predicted, given.replicates, seed, 0.95, None)
            found.append([astuple(result.scores[name]) for name in truth])
        cells = []
        for (name, true), (value, lower, upper) in zip(
            truth.items(), np.transpose(found, (1, 2, 0)), strict=True
        ):
            off, coverage = value.mean() - true, np.mean((lower <= true) & (true <= upper))
            met &= abs(off) <= MOST_BIAS.get(name, np.inf) and (
                coverage >= LEAST_COVERAGE or not given.replicates
            )
            cells.append(f"{name} {true:.3f}, bias {off:+.3f}, coverage {coverage:.3f}")
        print(f"{kind}, landmark {landmark:g}:", " | ".join(cells), flush=True)
    return met


def cost(given):
    model, (patients, _) = model_of("right", deaths=given.deaths), cohort(5000, 2, deaths=given.deaths)

    def seconds(work):
        began = time.process_time()
        work()
        return time.process_time() - began

    fit, ratios = min(seconds(lambda: plain_fit(patients)) for _ in range(5)), []
    for s in LANDMARKS:
        turns = (
            seconds(lambda s=s: validate(model, patients, s + AHEAD, landmark=s, replicates=0))
            for _ in range(5)
        )
        ratios.append(min(turns) / fit)
        print(f"5,000 patients, landmark {s:g}: {ratios[-1]:.1f} times a fit of {fit:.3f} s", flush=True)
    return max(ratios) <= MOST_COST


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cost", "bias"])
    parser.add_argument("--models", nargs="+", choices=EFFECTS, default=list(EFFECTS))
    parser.add_argument("--deaths", action="store_true")
    for name, default in (("trials", 300), ("patients", 400), ("replicates", 20)):
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args()
    results = [{"bias": bias, "cost": cost}[part](arguments) for part in arguments.parts]
    sys.exit(not all(results))
