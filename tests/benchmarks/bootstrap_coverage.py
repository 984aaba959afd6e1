"""Coverage of analytic and bootstrap 95% intervals when the true baseline has two humps.

python -m tests.benchmarks.bootstrap_coverage [--trials 150] [--replicates 199] [--truth two-humped] [--jobs 2]

`--truth gentle` is the control: a Weibull baseline. Ctrl-C reports the trials that are done.
"""

import argparse
import contextlib
import sys
import time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import aftcore
from aftcore.diagnostics import bootstrap
from aftcore.prediction import survival_curve
from aftcore.simulation import Population
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.truths import TRUTHS
from tests.benchmarks.running import plain_fit


def one_trial(population, seed, replicates):
    """A row for each coefficient and one for a prediction; None if the fit or its bootstrap was refused."""
    began, design = time.process_time(), DESIGNS[population.design]
    trial = population.draw(seed)
    try:
        model = plain_fit(trial)
        resampled = bootstrap(model, trial, replicates=replicates, seed=seed, jobs=1)
    except aftcore.FitError:
        return None

    scenario, times = design.treated, [design.horizon]
    truth = np.append(list(population.coefficients.values()), population.survival(scenario, times))
    columns = {"quantity": [*model.description.terms, "predicted survival"]}
    for method, table, curve in (
        ("analytic", model.summary(), survival_curve(model, scenario, times)),
        ("bootstrap", resampled.summary(), resampled.predict(scenario, times)),
    ):
        lower, upper = (np.append(np.log(table[end]), curve[end]) for end in ("lower", "upper"))
        columns |= {method: (lower <= truth) & (truth <= upper), f"{method} width": upper - lower}
    raised = model.info.first_smoothing is not None
    extras = {"failed": resampled.failed, "raised": raised, "seconds": time.process_time() - began}
    return pd.DataFrame(columns).assign(seed=seed, **extras)


def report(rows, trials, replicates):
    print("| quantity | analytic coverage | bootstrap coverage | median width, bootstrap / analytic |")
    print("|---|---|---|---|")
    for quantity, group in rows.groupby("quantity", sort=False):
        shares = group[["analytic", "bootstrap"]].mean()
        cells = [f"{share:.3f} ± {np.sqrt(share * (1 - share) / len(group)):.3f}" for share in shares]
        ratio = (group["bootstrap width"] / group["analytic width"]).median()
        print(f"| {quantity} | {' | '.join(cells)} | {ratio:.2f} |")
    each = rows.drop_duplicates("seed")
    print(f"\n± is one Monte Carlo standard error. {trials - len(each)} of {trials} trials were refused.")
    print(f"{each['failed'].sum()} of {len(each) * replicates} refits failed.")
    print(f"The stability check raised the smoothing in {each['raised'].sum()} trials.")
    print(f"{each['seconds'].sum() / 60:.1f} CPU minutes.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=150)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--design", choices=list(DESIGNS), default="demo")
    parser.add_argument("--truth", choices=list(TRUTHS), default="two-humped")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()

    population = Population.of(207, design=options.design, truth=options.truth)
    tasks = (delayed(one_trial)(population, seed, options.replicates) for seed in range(options.trials))
    results = []
    with contextlib.suppress(KeyboardInterrupt):
        for result in Parallel(n_jobs=options.jobs, return_as="generator")(tasks):
            results.append(result)
            print(f"\r{len(results)} of {options.trials} trials", end="", file=sys.stderr)
    print(f"\n{population}\n")
    report(pd.concat(results), len(results), options.replicates)


if __name__ == "__main__":
    main()
