"""After `auto`: the coverage of the arms' difference where no time ratio holds, and how often it leaves a true one.

python -m tests.benchmarks.auto [--trials 300] [--patients 200 1000] [--jobs 2]

Coverage is the least of those at 30, 39 and 48 months of 60. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from itertools import product

import numpy as np
from joblib import Parallel, delayed

import aftcore
from aftcore.prediction import difference_curve
from tests.benchmarks.running import plain_fit
from tests.fitting.shapes import NO_TIME_RATIO, TIME_RATIO, TIME_RATIO_ON_A_PLATEAU

SHAPES = NO_TIME_RATIO | TIME_RATIO | TIME_RATIO_ON_A_PLATEAU
TIMES = np.array([30.0, 39.0, 48.0])
LEAST_COVERAGE, MOST_CHANGED = 0.90, 0.08


def one_trial(name, patients, scans, seed):
    """Whether the choice left the paper's model, whether the fit failed, and whether each band covers."""
    shape, random = SHAPES[name], np.random.default_rng([list(SHAPES).index(name), patients, scans, seed])
    try:
        model = plain_fit(shape.trial(patients, random, scans=scans), family="auto")
    except aftcore.FitError:
        return [False, True, *[False] * len(TIMES)]
    band, truth = difference_curve(model, *shape.scenarios, TIMES), shape.difference(TIMES)
    return [
        (model.family, model.strata) != ("aft", None),
        False,
        *((band.lower <= truth) & (truth <= band.upper)),
    ]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--patients", type=int, nargs="+", default=[200, 1000])
    parser.add_argument("--jobs", type=int, default=2)
    given, met = parser.parse_args(), True
    print("| truth | patients | times | changed | coverage | failed |\n|---|---|---|---|---|---|")
    for patients, name, scans in product(given.patients, SHAPES, (False, True)):
        work = (delayed(one_trial)(name, patients, scans, seed) for seed in range(given.trials))
        changed, failed, *covered = np.mean(Parallel(given.jobs)(work), axis=0)
        met &= min(covered) >= LEAST_COVERAGE if name in NO_TIME_RATIO else changed <= MOST_CHANGED
        cells = name, patients, "scans" if scans else "exact", f"{changed:.3f}", f"{min(covered):.3f}"
        print(f"| {' | '.join(map(str, cells))} | {failed * given.trials:.0f} |", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(not main())
