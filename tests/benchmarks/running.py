"""What the benchmarks that fit many trials share."""

import argparse
import functools
import timeit
import warnings

import numpy as np
from joblib import Parallel, delayed

import aftcore
from aftcore import AftcoreWarning


def quietly(work):
    """A model's warnings are read from the model. Each worker process needs its own filter."""

    @functools.wraps(work)
    def quiet(*arguments, **keywords):
        with warnings.catch_warnings(action="ignore", category=AftcoreWarning):
            return work(*arguments, **keywords)

    return quiet


@quietly
def plain_fit(trial, **options):
    """A fit without its check."""
    return aftcore.fit(trial, check=False, **options)


def least_seconds(work, *arguments, repeat=3):
    return min(timeit.repeat(lambda: work(*arguments), number=1, repeat=repeat))


def run_parts(*parts):
    """Run those that the command line names. Each is given a way to run a cell, and says which targets it met."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(named))
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()

    def run(work, *cell):
        return np.array(
            Parallel(given.jobs)(delayed(work)(*cell, seed) for seed in range(given.trials)), float
        )

    return all([met for name in given.parts for met in named[name](run)])  # noqa: C419
