"""How often each comparison with the data raises a caution under a right model with death.

python -m tests.benchmarks.death_checks [TRIALS [PATIENTS]]
"""

import sys

import numpy as np

from aftcore.diagnostics import residual_agreement, survival_agreement
from aftcore.simulation import DeathPopulation
from tests.benchmarks.running import plain_fit


def cautions(population, seed):
    trial = population.draw(seed)
    model = plain_fit(trial, baseline="weibull")
    found = (
        survival_agreement(model, trial),
        survival_agreement(model, trial, chance="alive"),
        residual_agreement(model, trial),
    )
    return [groups[0].departs for groups in found]


def main(trials=20, patients=207):
    print("patients, share late: trials with a caution on alive and free, overall survival, residuals")
    for late in (0.5, 0.0):
        population = DeathPopulation(patients=patients, truth="gentle", late_entry=late)
        counts = np.sum([cautions(population, seed) for seed in range(trials)], axis=0)
        print(f"{patients}, {late}: {counts} of {trials}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
