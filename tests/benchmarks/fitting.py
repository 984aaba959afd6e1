"""The speed and memory of the default fit and of its check, each as a ratio within one run.

python -m tests.benchmarks.fitting [lifelines] [solvers] [growth] [check] [histories]

`lifelines` needs the `benchmark` extra. Times are CPU seconds on one thread: the best of several turns, in
which the two sides alternate. The exit status is 1 if a target is missed.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import multiprocessing
import resource
import sys
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import aftcore
from aftcore.simulation import simulate
from tests.benchmarks.running import plain_fit, quietly
from tests.fitting.trials import mixed_trial

TRUTHS = {"Weibull": "rising", "log-normal": "lognormal"}
SEEDS = (1, 2, 3)


def seconds(*tasks, turns):
    best = [np.inf] * len(tasks)
    for _, (place, task) in product(range(turns), enumerate(tasks)):
        began = time.process_time()
        task()
        best[place] = min(best[place], time.process_time() - began)
    return best


def peak_bytes(task):
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_lifelines():
    """lifelines gets the same patients without the time-varying covariate, which it cannot take."""
    from lifelines import WeibullAFTFitter

    def theirs(table):
        with warnings.catch_warnings(action="ignore"):
            WeibullAFTFitter().fit_interval_censoring(table, "left", "right")

    targets = {200: 0.2, 1000: 0.2, 10_000: 0.75, 100_000: 1}
    for (name, truth), (size, target) in product(TRUTHS.items(), targets.items()):
        trial = simulate(size, truth=truth)
        table = pd.DataFrame(trial.x, columns=["x1", "x2"]).assign(left=trial.left, right=trial.right)
        ours, other = seconds(partial(plain_fit, trial), partial(theirs, table), turns=5)
        row = {"data": name, "patients": f"{size:,}", "aftcore, ms": ours * 1e3, "lifelines, ms": other * 1e3}
        yield row | {"ratio": ours / other, "at most": target}, ours / other <= target


def against_alternating():
    """The sweeps needed vary greatly, so a small trial is drawn ten times. A large one takes minutes."""

    def alternate(fit, failures):
        try:
            fit(solver="alternating")
        except aftcore.FitError as error:  # Its time until then is a lower bound.
            failures.append(error)

    for (name, truth), (size, count) in product(TRUTHS.items(), {100: 10, 1000: 1}.items()):
        trials = [simulate(size, truth=truth, seed=seed + 1) for seed in range(count)]
        fits = [partial(plain_fit, trial, baseline="gaussian") for trial in trials]
        newton = np.array(seconds(*fits, turns=3))
        failures = []
        other = np.array(seconds(*(partial(alternate, fit, failures) for fit in fits), turns=1))
        row = {"data": name, "patients": f"{size:,}", "trials": count, "Newton, ms": newton.mean() * 1e3}
        row |= {
            "alternating, s": other.mean(),
            "gave up": len(failures),
            "least ratio": (other / newton).min(),
        }
        ratio = other.sum() / newton.sum()
        yield row | {"ratio": ratio, "at least": 30}, ratio >= 30


def growth():
    """Against a tenth of the patients, over three trials. Memory is what the fit allocates beyond the trial."""
    for (name, truth), size in product(TRUTHS.items(), (1000, 10_000, 100_000, 1_000_000)):
        times = []
        for seed in SEEDS:
            fits = [partial(plain_fit, simulate(n, truth=truth, seed=seed)) for n in (size // 10, size)]
            times.append(seconds(*fits, turns=2))
        (before, after), (less, more) = np.mean(times, axis=0), map(peak_bytes, fits)
        row = {"data": name, "patients": f"{size:,}", "s": after, "MB": more / 1e6}
        ratios = {"time ratio": after / before, "memory ratio": more / less}
        yield row | ratios | {"at most": 12}, max(ratios.values()) <= 12


def check():
    """The fit with its check against a plain one, over three trials of the demo's design, which has an arm."""
    for (name, truth), (size, most) in product(
        TRUTHS.items(), {200: 5, 1000: 5, 10_000: 5, 100_000: 2}.items()
    ):
        trials = [simulate(size, design="demo", truth=truth, seed=seed) for seed in SEEDS]
        fits = plain_fit, quietly(aftcore.fit), partial(quietly(aftcore.fit), family="auto")
        plain, *others = np.sum(
            [seconds(*(partial(f, each) for f in fits), turns=3) for each in trials], axis=0
        )
        ratios = {"checked": others[0] / plain, "auto": others[1] / plain}
        yield {"data": name, "patients": f"{size:,}", **ratios, "at most": most}, max(ratios.values()) <= most


def _fit_histories(sd):
    trial = mixed_trial(100_000, fixed=5, varying=5, rows=10, sd=sd)
    (taken,) = seconds(partial(plain_fit, trial), turns=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return len(trial.start), taken, peak / 1e9


def histories():
    """100,000 patients and 10 terms. Memory is the peak of a whole process that draws the data and fits them."""
    for name, sd in {"Weibull": None, "log-normal": 0.8}.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            rows, taken, peak = pool.submit(_fit_histories, sd).result()
        yield {"data": name, "history rows": f"{rows:,}", "s": taken, "GB": peak, "under": 1.5}, peak < 1.5


PARTS = {
    "lifelines": against_lifelines,
    "solvers": against_alternating,
    "growth": growth,
    "check": check,
    "histories": histories,
}


def _cell(value):
    return value if isinstance(value, str) else f"{float(f'{value:.3g}'):,g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    missed = False
    for part in parts:
        print(f"\n{part}: {PARTS[part].__doc__}\n")
        for number, (row, met) in enumerate(PARTS[part]()):
            if not number:
                print("|", " | ".join(row), "|\n" + "|---" * len(row) + "|")
            print("|", " | ".join(map(_cell, row.values())), "|" if met else "| MISSED", flush=True)
            missed |= not met
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
