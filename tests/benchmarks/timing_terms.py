"""False positives and power of the timing tests, coverage of "now against later", and the cost of the terms.

python -m tests.benchmarks.timing_terms [--trials 500] [--patients 207 1000] [--no-drop-out] [--jobs 2]
"""

import argparse
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import aftcore
from aftcore import Scenario
from aftcore.prediction import contrast
from aftcore.simulation.designs import DESIGNS
from aftcore.simulation.truths import TRUTHS
from aftcore.trial.trial import Trial, raw_values
from tests.benchmarks.running import plain_fit

DEMO = DESIGNS["demo"]
BASELINE, THERAPY = TRUTHS[DEMO.truth], DEMO.description.therapy
*BETA, GAMMA = DEMO.coefficients
OFFERED, FADES_AT = 0.7, 0.25
KINDS = ["since", "after", "begun"]

PATIENT = DEMO.untreated.patient
PATIENT_TERMS = np.array([[0, 0, 1, 1, PATIENT["age"]]])
NOW, LATER, LENGTH, HORIZON = 0.25, 0.75, 0.5, 1.5
TIMED_TRIALS = 25


class Effects(NamedTuple):
    since: float = 0.0
    after: float = 0.0
    begun: float = 0.0


CELLS = {
    "none": Effects(),
    "since −1.2": Effects(since=-1.2),
    "after 0.6": Effects(after=0.6),
    "begun −1.6 a year": Effects(begun=-1.6),
}


def phases(x, start, length, effects):
    """The start, the length and the clock's speed of four phases: before, early and late in a course, and after it."""
    none, on = np.zeros(len(x)), GAMMA + effects.begun * start
    starts = np.column_stack([none, start, start + FADES_AT, start + length])
    slowing = np.column_stack([none, on, on + effects.since, none + effects.after]) + (x @ BETA)[:, None]
    return starts, np.diff(starts, append=np.inf), np.exp(-slowing) / DEMO.scale


def every_scan(times):
    """The bounds of patients who attend each quarterly scan for four years."""
    left = np.minimum(np.floor(times * 4) / 4, 4)
    return left, np.where(left < 4, left + 0.25, np.inf)


def draw(patients, effects, random, drop_out=True):
    """The demo's patients and quarterly scans. Most are offered one course, whatever their prognosis."""
    x, _ = DEMO.enrol(random, patients)
    start, length = random.uniform(0, 1, patients), random.uniform(FADES_AT, 0.75, patients)
    offered = random.random(patients) < OFFERED
    _, spans, speed = phases(x, start, length, effects)
    spans[~offered] = [np.inf, 0, 0, 0]
    used = np.column_stack([np.zeros(patients), (spans * speed)[:, :-1].cumsum(axis=1)])
    times = np.clip((BASELINE.draw(random, patients)[:, None] - used) / speed, 0, spans).sum(axis=1)

    left, right = DEMO.observe(random, times) if drop_out else every_scan(times)
    end = np.where(np.isinf(right), left, right)[:, None]
    switches = np.where(offered[:, None], np.column_stack([start, start + length]), np.inf)
    starts, stops = np.insert(switches, 0, 0, axis=1), np.insert(switches, 2, np.inf, axis=1)
    rows = starts < end
    return Trial(
        description=DEMO.description,
        ids=np.arange(patients),
        left=left,
        right=right,
        fixed=raw_values(DEMO.description.fixed, x),
        offsets=np.append(0, rows.sum(axis=1).cumsum()),
        start=starts[rows],
        stop=np.minimum(stops, end)[rows],
        varying={THERAPY: np.broadcast_to([0.0, 1.0, 0.0], rows.shape)[rows]},
    )


def true_difference(effects):
    """Now less later, in the chance at the horizon and in the event-free time until then."""
    times = np.linspace(NOW, HORIZON, 5001)
    curves = []
    for start in (NOW, LATER):
        starts, spans, speed = phases(PATIENT_TERMS, np.array([start]), LENGTH, effects)
        survival = BASELINE.survival(np.clip(times[:, None] - starts, 0, spans) @ speed[0])
        curves.append(survival / survival[0])
    gap = curves[0] - curves[1]
    return gap[-1], ((gap[1:] + gap[:-1]) / 2) @ np.diff(times)


def timed_fit(trial, **options):
    began = time.process_time()
    model = plain_fit(trial, **options)
    return model, time.process_time() - began


def one_trial(patients, cell, seed, drop_out):
    """A fit that is refused finds nothing and does not cover. `since` has its default length unless it is real."""
    effects = CELLS[cell]
    trial = draw(
        patients, effects, np.random.default_rng([patients, list(CELLS).index(cell), seed]), drop_out
    )
    timing = [f"since={FADES_AT}" if effects.since else "since", "after", "begun"]
    try:
        model, seconds = timed_fit(trial, timing=timing)
    except aftcore.FitError:
        return dict.fromkeys([*KINDS, "joint", "chance", "time"], False) | {"refused": True}
    p = model.tests().set_index("name").p
    row = {kind: p.get(f"{THERAPY}:{kind}", np.nan) < 0.05 for kind in KINDS} | {"joint": p["timing"] < 0.05}
    now, later = (Scenario(PATIENT, {THERAPY: [(at, at + LENGTH)]}, landmark=NOW) for at in (NOW, LATER))
    change = contrast(model, now, later, HORIZON)
    estimates = {"chance": change.survival, "time": change.restricted_mean}
    for (name, estimate), truth in zip(estimates.items(), true_difference(effects), strict=True):
        row[name] = estimate.lower <= truth <= estimate.upper
    if seed < TIMED_TRIALS:
        row |= {"all three": seconds, "plain": timed_fit(trial)[1]}
    return row | {"refused": False, "events": model.inference.events, "unbounded": bool(model.unbounded)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--patients", type=int, nargs="+", default=[207, 1000])
    parser.add_argument("--no-drop-out", dest="drop_out", action="store_false")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    shares = [*KINDS, "joint", "chance", "time"]
    columns = ["patients", "true coefficient", "events", *shares, "refused", "unbounded", "cost"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for patients in options.patients:
        for cell in CELLS:
            work = (
                delayed(one_trial)(patients, cell, seed, options.drop_out) for seed in range(options.trials)
            )
            rows = pd.DataFrame(Parallel(n_jobs=options.jobs)(work)).astype(float)
            cells = [patients, cell, f"{rows.events.mean():.0f}", *(f"{rows[k].mean():.3f}" for k in shares)]
            cells += [f"{rows[k].sum():.0f}" for k in ("refused", "unbounded")]
            cells.append(f"{rows['all three'].sum() / rows.plain.sum():.2f}")
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print(
        "\nThe tests show the share with p < 0.05; chance and time, the coverage of now against later; "
        "and cost, the processor time of a fit with all three terms over that of a plain one."
    )


if __name__ == "__main__":
    main()
