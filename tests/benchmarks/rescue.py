"""Hits and false alarms of the screens for rescue therapy, and the time ratio with a lag and without.

python -m tests.benchmarks.rescue [--trials 500] [--fits 20]
"""

import argparse
import time
from typing import NamedTuple

import numpy as np

import aftcore
from aftcore.diagnostics.lagging import compare_lag
from aftcore.model.rescue import screen_rescue
from aftcore.trial.description import Covariate, Description
from tests.benchmarks.running import plain_fit

GAP = 0.25
DESCRIPTION = Description(
    covariates=(Covariate(name="therapy", kind="binary", typical=0.0, time_varying=True),),
    therapy="therapy",
    time_unit="years",
)


class Story(NamedTuple):
    """`rescued` and `stopped` are the shares of events that start, or end, a course. `exact` have a date."""

    ratio: float = 1.0
    rescued: float = 0.0
    stopped: float = 0.0
    exact: float = 0.0
    length: float | None = None
    at_scans: bool = False
    from_zero: bool = False


STORIES = {
    "no effect": Story(),
    "no effect, exact events": Story(exact=1),
    "helpful (2)": Story(2),
    "helpful (2), exact events": Story(2, exact=1),
    "harmful (0.5)": Story(0.5),
    "harmful (0.5), exact events": Story(0.5, exact=1),
    "helpful, fixed-length courses": Story(2, length=0.5),
    "helpful, starts and stops at scans": Story(2, at_scans=True),
    "helpful, all treated from time 0": Story(2, from_zero=True),
    "helpful, runs until the event": Story(2, length=np.inf),
    "rescue of 20%": Story(rescued=0.2),
    "rescue of 50%": Story(rescued=0.5),
    "rescue of 50%, 30% exact": Story(rescued=0.5, exact=0.3),
    "rescue of 20%, helpful": Story(2, rescued=0.2),
    "stopped at 20%": Story(stopped=0.2),
    "stopped at 50%": Story(stopped=0.5),
    "stopped at 50%, helpful": Story(2, stopped=0.5),
    "stopped at 20%, exact events": Story(stopped=0.2, exact=1),
    "stopped at 50%, exact events": Story(stopped=0.5, exact=1),
}


def told(story, n, seed):
    """A trial with Weibull times of about a year, scans about every GAP, and one course planned for 60%."""
    random, patients = np.random.default_rng(seed), np.arange(n)
    scans = np.cumsum(random.uniform(0.8 * GAP, 1.2 * GAP, (n, 12)), axis=1)
    scans = np.column_stack([np.zeros(n), scans])
    start = np.where(random.random(n) < 0.6, random.uniform(0, 1, n), 99.0) * (not story.from_zero)
    stop = start + (story.length or random.uniform(0.25, 1, n))
    if story.at_scans:
        start, stop = (
            np.where(t < 99, scans[patients, (scans < t[:, None]).sum(axis=1).clip(max=12)], t)
            for t in (start, stop)
        )
    untreated = 1.2 * random.weibull(1.3, n)
    event = untreated + np.clip(untreated - start, 0, (stop - start) / story.ratio) * (story.ratio - 1)
    last = scans[patients, random.integers(6, 13, n)]
    seen, exact = event <= last, random.random(n) < story.exact
    found = (scans < event[:, None]).sum(axis=1).clip(max=12)
    left = np.where(seen, np.where(exact, event, scans[patients, found - 1]), last)
    right = np.where(seen, np.where(exact, event, scans[patients, found]), np.inf)
    end = np.where(seen, right, last)

    # Symptoms prompt a switch between the event and its scan, or up to 0.05 before an event with a date.
    prompt = np.where(exact, event - random.uniform(0, 0.05, n), event + random.random(n) * (end - event))
    rescued = seen & ~exact & (start > prompt) & (random.random(n) < story.rescued)
    start, stop = np.where(rescued, prompt, start), np.where(rescued, np.inf, stop)
    stopped = seen & (start < prompt) & (prompt < stop) & (random.random(n) < story.stopped)
    stop = np.where(stopped, prompt, stop)

    cuts = np.minimum(np.column_stack([np.zeros(n), start, stop, end]), end[:, None])
    kept = np.diff(cuts) > 0
    return aftcore.Trial(
        description=DESCRIPTION,
        ids=patients,
        left=left,
        right=right,
        offsets=np.append(0, np.cumsum(kept.sum(axis=1))),
        start=cuts[:, :-1][kept],
        stop=cuts[:, 1:][kept],
        fixed={},
        varying={"therapy": np.tile([0.0, 1.0, 0.0], (n, 1))[kept]},
    )


def fired(story, n, trials):
    screens = [screen_rescue(told(story, n, seed)) for seed in range(trials)]
    return np.mean([(screen.starts.fires, screen.ends.fires) for screen in screens], axis=0)


def ratios(story, n, fits):
    """The geometric mean of the plain and the lagged time ratio."""
    found = []
    for trial in (told(story, n, seed) for seed in range(fits)):
        model = plain_fit(trial, baseline="weibull")
        found.append(compare_lag(model, trial, screen_rescue(trial).suggested_lag).time_ratio)
    return np.exp(np.log(found).mean(axis=0))


def seconds(function, trial):
    began = time.process_time()
    function(trial)
    return time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--fits", type=int, default=20)
    options = parser.parse_args()
    print("| story | starts, 207 | starts, 1,000 | ends, 207 | ends, 1,000 | plain | lagged |")
    for name, story in STORIES.items():
        shares = np.transpose([fired(story, n, options.trials) for n in (207, 1000)]).ravel()
        means = ratios(story, 1000, options.fits) if options.fits else ()
        cells = [name, *(f"{100 * share:.1f}" for share in shares), *(f"{mean:.2f}" for mean in means)]
        print(f"| {' | '.join(cells)} |", flush=True)
    for n in (207, 100_000) if options.fits else ():
        trial = told(Story(), n, 0)
        print(
            f"n = {n}: the screens take {seconds(screen_rescue, trial) / seconds(plain_fit, trial):.1%} of a fit"
        )


if __name__ == "__main__":
    main()
