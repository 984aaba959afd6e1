"""How often the AIC picks the family, AFT or proportional hazards, that made the data.

python -m tests.benchmarks.families [--trials 20]

The exit status is 1 if a target is missed.
"""

import argparse
import sys
from itertools import product

from tests.diagnostics.trials import family_with_lower_aic, log_normal_trial

LEAST_SHARE = 0.8


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=20)
    trials, met = parser.parse_args().trials, True
    print(f"| true family | baseline | right, of {trials} |")
    for family, baseline in product(("aft", "ph"), ("spline", "lognormal")):
        picks = [family_with_lower_aic(log_normal_trial(family, seed), baseline) for seed in range(trials)]
        met &= picks.count(family) >= LEAST_SHARE * trials
        print(f"| {family} | {baseline} | {picks.count(family)} |", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(not main())
