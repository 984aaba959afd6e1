"""Weights against confounding over time, centres that differ, and the cost of both.

python -m tests.benchmarks.weights [confounding] [timing] [centres] [cost] [--trials 300] [--jobs 2]

The exit status is 1 if a target is missed.
"""

import sys
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import aftcore
from aftcore.prediction import Scenario, contrast
from aftcore.simulation import ConfoundedPopulation
from tests.benchmarks.fitting import peak_bytes
from tests.benchmarks.running import least_seconds, plain_fit, quietly, run_parts
from tests.fitting.shapes import observed

LEAST_COVERAGE, MOST_BIAS, MOST_FITS, MOST_GROWTH = 0.92, 0.06, 5, 12
ROLES = {name: f"{name}_years" for name in ("start", "stop", "left", "right")} | {"id": "id"}
NOW, LATER, HORIZON = (0.25, np.inf), (0.75, np.inf), 1.5


def read(population, seed):
    return aftcore.read_trial(
        population.table(seed), **ROLES, covariates="arm,age,therapy", confounders="unwell"
    )


def covers(model, term, truth):
    row = model.summary().loc[term]
    return row.lower <= np.exp(truth) <= row.upper


def confounded_trial(patients, at_visits, stops, effect, seed):
    """Weighted, and then not: the error, and whether its interval and that of "now against later" cover."""
    population = ConfoundedPopulation(patients=patients, at_visits=at_visits, stops=stops, effect=effect)
    trial, found = read(population, [patients, at_visits, stops, seed]), []
    plans = [Scenario({"arm": "control", "age": 60}, {"therapy": [each]}, NOW[0]) for each in (NOW, LATER)]
    now, later = (np.divide(*population.survival(np.array([HORIZON, NOW[0]]), each)) for each in (NOW, LATER))
    for each in (trial, replace(trial, confounders=None)):
        model = plain_fit(each)
        gain = contrast(model, *plans, HORIZON).survival
        warned = any(warning.code.startswith(("weights_", "no_overlap")) for warning in model.warnings)
        error = model.summary().coef["therapy"] - effect
        found.append(
            [error, covers(model, "therapy", effect), gain.lower <= now - later <= gain.upper, warned]
        )
    return found


def confounding(run):
    print(
        "| patients | starts | stops | effect | bias | coverage | now against later | warned | the three unweighted |"
    )
    for cell in product((207, 1000), (True, False), (False, True), (0.5, 0.0)):
        (bias, *covered, warned), plain = run(confounded_trial, *cell).mean(axis=0)
        patients, at_visits, stops, effect = cell
        print(
            f"| {patients:,} | {'At visits' if at_visits else 'Between'} | {'Yes' if stops else 'No'} | {effect:g} | "
            f"{bias:+.3f} | {covered[0]:.3f} | {covered[1]:.3f} | {warned:.0%} | "
            f"{plain[0]:+.2f} | {plain[1]:.2f} | {plain[2]:.2f} |",
            flush=True,
        )
        yield min(covered) >= LEAST_COVERAGE and (patients < 1000 or abs(bias) < MOST_BIAS)


def timing_trial(seed):
    return plain_fit(read(ConfoundedPopulation(patients=207), seed), timing="since,after,begun").tests().p[0]


def timing(run):
    print(
        f"With a constant effect, Wald's joint test of timing has p < 0.05 in {(run(timing_trial) < 0.05).mean():.3f}."
    )
    return ()


def centre_trial(centres, seed):
    """Sizes are log-normal, about 25 on average. Each arm takes half of a centre's own effect, so the truth is 0.4."""
    random = np.random.default_rng([centres, seed])
    centre = np.repeat(np.arange(centres), np.ceil(random.lognormal(2.9, 0.8, centres)).astype(int))
    drug, (level, own) = (
        random.integers(2, size=len(centre)),
        random.normal(0, [[0.3], [0.4]], (2, centres))[:, centre],
    )
    times = 22 * random.weibull(1.3, len(centre)) * np.exp(level + 0.4 * drug + own * (drug - 0.5))
    left, right = observed(times, random, scans=True)
    table = pd.DataFrame({"left": left, "right": right, "drug": drug, "centre": centre})
    trial = aftcore.read_trial(
        table, left="left", right="right", covariates="drug", arm="drug", cluster="centre"
    )
    found = []
    for each in (trial, replace(trial, clusters=None)):
        chance = quietly(aftcore.compare)(each, horizon=18).contrasts()[0].survival
        found += [covers(plain_fit(each), "drug", 0.4), chance.lower <= centre_difference(18) <= chance.upper]
    return found


def centre_difference(time):
    """Over all centres, each of which moves an arm's log time by a normal amount."""
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    drug, control = (
        np.exp(-((time / 22 / np.exp(each + np.hypot(0.3, 0.2) * points)) ** 1.3)) for each in (0.4, 0)
    )
    return np.average(drug - control, weights=weights)


def centres(run):
    print("| centres | coefficient | observed difference | the two, ignoring centres |")
    for count in (10, 40):
        covered = run(centre_trial, count).mean(axis=0)
        print(f"| {count} | {' | '.join(f'{each:.3f}' for each in covered)} |", flush=True)
        yield min(covered[:2]) >= LEAST_COVERAGE


def cost(_):
    print(
        "| at visits | patients | time in plain fits | with 20 clusters | growth: time, memory, plain time |"
    )
    for at_visits in (True, False):
        before = None
        for patients in (100, 1000, 10_000, 100_000):
            trial = read(ConfoundedPopulation(patients=patients, at_visits=at_visits), 0)
            plain = replace(trial, confounders=None)
            own, clustered, usual = (
                least_seconds(plain_fit, each, repeat=5)
                for each in (trial, replace(plain, clusters=np.arange(patients) % 20), plain)
            )
            now = np.array([own, peak_bytes(partial(plain_fit, trial)), usual])
            growth = np.zeros(3) if before is None else now / before
            print(
                f"| {at_visits} | {patients:,} | {own / usual:.1f} | {clustered / usual:.1f} | {growth.round(1)} |",
                flush=True,
            )
            before = now
            yield max(own, clustered) <= MOST_FITS * usual and growth[:2].max() <= MOST_GROWTH


if __name__ == "__main__":
    sys.exit(not run_parts(confounding, timing, centres, cost))
