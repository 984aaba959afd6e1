"""The illness-death fit: its failures, bias and coverage in simulated trials, and its cost as ratios within one run.

python -m tests.benchmarks.death [coverage] [cost] [--trials 300] [--patients 207 1000] [--jobs 2]
    [--truths Weibull log-normal] [--late-entry 0.5] [--death-baseline lognormal] [--first-seed 1000]

Times are CPU seconds on one thread. The exit status is 1 if a target is missed.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import aftcore
from aftcore import Scenario
from aftcore.fitting.options import FitOptions
from aftcore.model.choosing import choose_terms
from aftcore.model.fit import fit_terms
from aftcore.prediction.states import CHANCES, chance_of
from aftcore.simulation import DeathPopulation
from aftcore.simulation.designs import DESIGNS
from tests.benchmarks.fitting import peak_bytes, seconds
from tests.benchmarks.running import plain_fit

TRUTHS = {"Weibull": "gentle", "log-normal": "lognormal"}
PATIENT = DESIGNS["demo"].untreated.patient
TREATED = Scenario(PATIENT, {"systemic_therapy": [(0.5, 1.25)]}, landmark=0.5)
QUESTIONS = {"0 to 1, untreated": (Scenario(PATIENT), 1.0), "0.5 to 2, treated": (TREATED, 2.0)}
LEVEL, LEAST_COVERAGE, MOST_COST, MOST_GROWTH = 0.95, 0.92, 30, 12
TIMED_TRIALS = {207: 10, 1000: 5, 2070: 5, 10_000: 2}


def one_trial(population, seed, settings):
    """The trial's counts, and each estimate with its limits. A fit that fails gives no estimates.

    The fit is the default one, less the refit that tests its split, which changes no estimate.
    """
    trial = population.draw(np.random.default_rng([population.patients, seed]))
    counts = {"events": trial.events, **trial.deaths}
    try:
        model = fit_terms(trial, choose_terms(trial, settings)[0], settings, split=False)
    except aftcore.FitError as error:
        print(f"{population}, seed {seed}: {error}", file=sys.stderr)
        return counts | {"failed": True}, {}
    estimates = {}
    for (question, (scenario, time)), name in product(QUESTIONS.items(), CHANCES):
        estimates[question, name] = np.ravel(chance_of(name)(model, scenario).band(np.array([time]), LEVEL))
    for name, fit in {"event": model, **model.death.transitions}.items():
        for term, row in fit.summary(level=LEVEL).iterrows():
            with np.errstate(divide="ignore"):  # An unbounded time ratio has the lower limit 0.
                estimates[name, term] = np.array([row.coef, *np.log([row.lower, row.upper])])
    return counts | {"failed": False, "anchored": bool(model.death.anchored)}, estimates


def true_values(population):
    truth = {
        (question, name): chance[0]
        for question, (scenario, time) in QUESTIONS.items()
        for name, chance in population.chances(scenario, [time]).items()
    }
    for name, coefficients in population.coefficients.items():
        truth |= {(name, term): value for term, value in coefficients.items()}
    return truth


def coverage(options):
    """A fit that fails does not cover."""
    met, settings = True, FitOptions(stabilise=True, death_baseline=options.death_baseline)
    for name, patients in product(options.truths, options.patients):
        population = DeathPopulation(patients=patients, truth=TRUTHS[name], late_entry=options.late_entry)
        seeds = range(options.first_seed, options.first_seed + options.trials)
        work = (delayed(one_trial)(population, seed, settings) for seed in seeds)
        counts, estimates = zip(*Parallel(n_jobs=options.jobs)(work), strict=True)
        counts, rows = pd.DataFrame(counts).astype(float), {}
        for key, true in true_values(population).items():
            value, lower, upper = np.array([each[key] for each in estimates if each]).T
            covered = ((lower <= true) & (true <= upper)).sum() / options.trials
            rows[key] = {"truth": true, "bias": value.mean() - true, "SD": value.std(), "coverage": covered}
            met &= key[0] not in QUESTIONS or covered >= LEAST_COVERAGE
        met &= not counts.failed.any()
        print(f"\n{name}, {patients:,} patients, {options.trials} trials")
        print("Mean:", ", ".join(f"{key} {mean:.0f}" for key, mean in counts.iloc[:, :3].mean().items()))
        print("Fits:", ", ".join(f"{key} {total:.0f}" for key, total in counts.iloc[:, 3:].sum().items()))
        print(pd.DataFrame(rows).T.to_string(float_format="{:.3f}".format), flush=True)
    return met


def cost(options):
    """Each time is the mean over the trials of the better of two turns. Memory is the most that one fit allocates."""
    met = True
    print("| Data | Patients | With death, s | One event, s | Ratio | MB | Time ratio | Memory ratio |")
    for name in options.truths:
        measured, truth = {}, TRUTHS[name]
        for patients, count in TIMED_TRIALS.items():
            population = DeathPopulation(patients=patients, truth=truth, late_entry=options.late_entry)
            trials = [population.draw(seed) for seed in range(count)]
            fits = [partial(plain_fit, each) for trial in trials for each in (trial, trial.without_death())]
            both, alone = np.reshape(seconds(*fits, turns=2), (-1, 2)).mean(axis=0)
            measured[patients] = np.array([both, peak_bytes(fits[0]) / 1e6])
            growth = measured[patients] / measured.get(patients / 10, np.nan)
            met &= both / alone <= MOST_COST and not (growth > MOST_GROWTH).any()
            figures = [both, alone, both / alone, measured[patients][1], *growth]
            shown = " | ".join("" if np.isnan(each) else f"{each:.3g}" for each in figures)
            print(f"| {name} | {patients:,} | {shown} |", flush=True)
    return met


def main():
    parts = {"coverage": coverage, "cost": cost}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[*parts, []])
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--patients", type=int, nargs="+", default=[207, 1000])
    parser.add_argument("--truths", nargs="+", choices=list(TRUTHS), default=list(TRUTHS))
    parser.add_argument("--death-baseline")
    parser.add_argument("--late-entry", type=float, default=0.0)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    met = [parts[name](options) for name in options.parts or parts]
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
