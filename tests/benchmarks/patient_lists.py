"""How much quicker a list of patients is than as many single calls of `Model.predict`.

python -m tests.benchmarks.patient_lists [--patients 10000]

The single calls are timed on a sample. Each time is the best of several rounds, in which the two take turns.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
from functools import partial
from itertools import product
from timeit import timeit

from aftcore_app.dashboard import demo
from tests.prediction.lists import made_up_list, single_calls

TIMES, PLAN = [1.5, 2.5], (0.0, 0.25)
SAMPLE, ROUNDS = 200, 5


def one_by_one(model, calls):
    for patient, keywords in calls:
        model.predict(patient, TIMES, **keywords)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--patients", type=int, default=10_000)
    count, met = parser.parse_args().patients, True
    print("| model | list has | list, s | single calls, s | ratio | target |")
    for deaths, treated in product((False, True), repeat=2):
        model, target = (demo.model(demo.DEATHS), 10) if deaths else (demo.model(), 100)
        patients, courses = made_up_list(model, count, latest=1.0)
        courses, plan = (courses, PLAN) if treated else (None, None)
        calls = single_calls(model, patients.head(SAMPLE), courses, plan)
        work = (
            partial(model.predict, patients, TIMES, courses=courses, plan=plan),
            partial(one_by_one, model, calls),
        )
        rounds = [[timeit(each, number=1) for each in work] for _ in range(2 if deaths else ROUNDS)]
        listed, sampled = map(min, zip(*rounds, strict=True))
        singly = sampled * count / len(calls)
        met &= singly >= target * listed
        kind = "with death" if deaths else "one event", "τ, courses and a plan" if treated else "τ"
        print(
            f"| {' | '.join(kind)} | {listed:.3f} | {singly:.1f} | {singly / listed:.0f} | {target} |",
            flush=True,
        )
    return met


if __name__ == "__main__":
    sys.exit(not main())
