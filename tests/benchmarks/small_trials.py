"""Small trials: noise covariates, the timing test where nearly all are treated early, and the check of one patient.

python -m tests.benchmarks.small_trials [noise] [timing] [patient] [--trials 300] [--jobs 2]

The exit status is 1 if a target is missed.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import stats

import aftcore
from aftcore import Trial
from aftcore.model.wald import wald_tests
from aftcore.trial.description import Covariate, Description
from tests.benchmarks.running import plain_fit, quietly, run_parts
from tests.fitting.shapes import THERAPY, observed, weibull

MOST_NOISE, MOST_TIMING = 0.08, 0.12


def numbers_trial(x, left, right, begins=None):
    """With a lasting therapy from `begins`, if that is given."""
    end, names = np.where(np.isinf(right), left, right), [f"x{at}" for at in range(x.shape[1])]
    covariates = [
        Covariate(name=name, kind="numeric", typical=0.0, low=each.min(), high=each.max())
        for name, each in zip(names, x.T, strict=True)
    ]
    timed, begins = begins is not None, np.full(len(x), np.inf) if begins is None else begins
    starts, stops = np.column_stack([0 * end, begins]), np.column_stack([np.minimum(begins, end), end])
    rows = starts < stops
    return Trial(
        description=Description(
            covariates=(*covariates, *[THERAPY] * timed), therapy="therapy" if timed else None
        ),
        ids=np.arange(len(x)),
        left=left,
        right=right,
        fixed=dict(zip(names, x.T, strict=True)),
        varying={"therapy": np.broadcast_to([0.0, 1.0], rows.shape)[rows]} if timed else {},
        offsets=np.append(0, rows.sum(axis=1).cumsum()),
        start=starts[rows],
        stop=stops[rows],
    )


def noise_trial(patients, covariates, scans, seed):
    """The share of the covariates with p < 0.05, under each family; NaN where the fit is refused."""
    random = np.random.default_rng([patients, covariates, scans, seed])
    times = weibull(1.2, 30).rvs(patients, random_state=random)
    trial, shares = (
        numbers_trial(random.normal(size=(patients, covariates)), *observed(times, random, scans)),
        [],
    )
    for family in ("aft", "ph"):
        try:
            shares.append((plain_fit(trial, family=family).summary().p < 0.05).mean())
        except aftcore.FitError:
            shares.append(np.nan)
    return shares


def noise(run):
    print(
        "| patients | noise covariates | times | significant, aft | ph | refused |\n|---|---|---|---|---|---|"
    )
    for (patients, covariates), scans in product([(40, 6), (50, 8), (60, 10)], (False, True)):
        found = run(noise_trial, patients, covariates, scans)
        aft, ph = np.nanmean(found, axis=0)
        times = "scans" if scans else "exact"
        print(
            f"| {patients} | {covariates} | {times} | {aft:.3f} | {ph:.3f} | {np.isnan(found).sum()} |",
            flush=True,
        )
        yield max(aft, ph) <= MOST_NOISE


def timing_trial(seed):
    """As in the Stanford heart study: 103 patients, a steeply falling hazard, and a transplant within weeks."""
    random = np.random.default_rng([103, seed])
    x = random.normal(size=(103, 2))
    times = stats.lognorm(2.0, scale=130).rvs(103, random_state=random) * np.exp(x @ [-0.3, 0.3])
    last = random.uniform(30, 1800, 103)
    left, right = np.minimum(times, last), np.where(times <= last, times, np.inf)
    trial, found = (
        numbers_trial(x, left, right, stats.lognorm(1.1, scale=28).rvs(103, random_state=random)),
        [],
    )
    for family in ("aft", "ph"):
        try:
            model = plain_fit(trial, family=family, timing="since,after,begun")
            found += [model.tests().p[0], wald_tests(model).p[0]]
        except aftcore.FitError:
            found += [np.nan, np.nan]
    return found


def timing(run):
    p = run(timing_trial)
    print("| family | test | p < 0.05 | p < 0.001 | no test |\n|---|---|---|---|---|")
    for (family, test), each in zip(product(("aft", "ph"), ("likelihood ratio", "Wald")), p.T, strict=True):
        print(
            f"| {family} | {test} | {(each < 0.05).mean():.3f} | {(each < 0.001).mean():.3f} | {np.isnan(each).sum()} |"
        )
        yield test == "Wald" or (each < 0.05).mean() <= MOST_TIMING


@quietly
def patient_trial(patients, seed):
    """Whether the fit warns with clean data, and with one value of a real covariate 50 SDs out."""
    random = np.random.default_rng([patients, seed])
    x = random.normal(size=(patients, 3))
    times = weibull(1.2, 25).rvs(patients, random_state=random) * np.exp(x @ [-0.5, 0.3, 0])
    clean = numbers_trial(x, *observed(times, random, scans=True))
    spoilt = replace(clean, fixed={**clean.fixed, "x0": np.append(50.0, x[1:, 0])})
    try:
        one, other = (aftcore.fit(each) for each in (clean, spoilt))
    except aftcore.FitError:
        return [np.nan] * 3
    moved = abs(one.coefficients[0] - other.coefficients[0]) > 1.5 * other.summary().se.iloc[0]
    return [not one.checks["one_patient"], moved, not other.checks["one_patient"]]


def patient(run):
    print(
        "| patients | warned, clean data | the error moved the estimate | of those, warned |\n|---|---|---|---|"
    )
    for patients in (50, 200):
        found = run(patient_trial, patients)
        clean, moved, _ = np.nanmean(found, axis=0)
        print(
            f"| {patients} | {clean:.3f} | {moved:.3f} | {found[found[:, 1] == 1, 2].mean():.3f} |",
            flush=True,
        )
    return ()


if __name__ == "__main__":
    sys.exit(not run_parts(noise, timing, patient))
