"""Trials whose curves level off, cross or keep a time ratio. Times are in months, and follow-up ends by 60."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from aftcore import Scenario, Trial, read_trial
from aftcore.trial.description import Covariate, Description

FOLLOW_UP, SCANS_EVERY = 60.0, 3.0
ARM = Covariate(name="arm", kind="categorical", levels=("control", "drug"), typical="control")
THERAPY = Covariate(name="therapy", kind="binary", typical=0.0, time_varying=True)


class Cured(NamedTuple):
    """A share who never have the event, and the distribution of the others' times."""

    share: float
    others: object

    def sf(self, times):
        return self.share + (1 - self.share) * self.others.sf(times)

    def isf(self, chances):
        left = (chances - self.share) / (1 - self.share)
        return np.where(left > 0, self.others.isf(left.clip(1e-300, 1)), np.inf)


def weibull(shape, scale):
    return stats.weibull_min(shape, scale=scale)


def observed(times, random, scans):
    """The bounds of each event. Follow-up lasts from 36 to 60 months, and scans are up to two weeks off."""
    last = random.uniform(36, FOLLOW_UP, len(times))
    if not scans:
        return np.minimum(times, last), np.where(times <= last, times, np.inf)
    due = np.arange(SCANS_EVERY, FOLLOW_UP, SCANS_EVERY)
    visits = due + random.uniform(-0.5, 0.5, (len(times), len(due)))
    made = visits <= last[:, None]
    left = np.where(made & (visits < times[:, None]), visits, 0).max(axis=1)
    return left, np.where(made & (visits >= times[:, None]), visits, np.inf).min(axis=1)


class TwoArms(NamedTuple):
    control: object
    drug: object

    scenarios = Scenario({"arm": "drug"}), Scenario({"arm": "control"})

    def difference(self, times):
        return self.drug.sf(times) - self.control.sf(times)

    def trial(self, patients, random, *, scans):
        arm, chances = np.arange(patients) % 2, random.random(patients)
        left, right = observed(
            np.where(arm, self.drug.isf(chances), self.control.isf(chances)), random, scans
        )
        return Trial(
            description=Description(covariates=(ARM,), arm="arm", time_unit="months"),
            ids=np.arange(patients),
            left=left,
            right=right,
            fixed={"arm": ARM.raw(arm)},
            varying={},
            offsets=np.arange(patients + 1),
            start=np.zeros(patients),
            stop=np.where(np.isinf(right), left, right),
        )


class Therapy(NamedTuple):
    """Half are offered a therapy within six months, which lasts and multiplies the hazard."""

    untreated: object
    hazard_ratio: float

    scenarios = Scenario({}, {"therapy": [(3, np.inf)]}), Scenario({})

    def difference(self, times):
        plain, before = self.untreated.sf(times), self.untreated.sf(3)
        return before * (plain / before) ** self.hazard_ratio - plain

    def trial(self, patients, random, *, scans):
        begins = np.where(np.arange(patients) % 2, random.uniform(0, 6, patients), np.inf)
        chances, before = random.random(patients), self.untreated.sf(begins)
        treated = before * (chances / np.maximum(before, chances)) ** (1 / self.hazard_ratio)
        left, right = observed(
            self.untreated.isf(np.where(chances < before, treated, chances)), random, scans
        )
        end = np.where(np.isinf(right), left, right)
        starts, stops = np.column_stack([0 * end, begins]), np.column_stack([np.minimum(begins, end), end])
        rows = starts < stops
        return Trial(
            description=Description(covariates=(THERAPY,), therapy="therapy", time_unit="months"),
            ids=np.arange(patients),
            left=left,
            right=right,
            fixed={},
            varying={"therapy": np.broadcast_to([0.0, 1.0], rows.shape)[rows]},
            offsets=np.append(0, rows.sum(axis=1).cumsum()),
            start=starts[rows],
            stop=stops[rows],
        )


EARLY = weibull(1.3, 10)
NO_TIME_RATIO = {
    "plateaus of 40% and 60%": TwoArms(Cured(0.4, EARLY), Cured(0.6, EARLY)),
    "plateaus of 20% and 40%": TwoArms(Cured(0.2, EARLY), Cured(0.4, EARLY)),
    "a drug that delays, and lowers the plateau": TwoArms(Cured(0.5, EARLY), Cured(0.3, weibull(1.3, 15))),
    "a timed therapy that lowers the plateau": Therapy(Cured(0.5, EARLY), 1.8),
    "crossing curves": TwoArms(weibull(1.5, 22), weibull(0.7, 30)),
}
TIME_RATIO = {
    "Weibull, time ratio 1.5": TwoArms(weibull(1.2, 22), weibull(1.2, 33)),
    "log-normal, time ratio 1.5": TwoArms(stats.lognorm(1, scale=16), stats.lognorm(1, scale=24)),
}
TIME_RATIO_ON_A_PLATEAU = {
    "a plateau, time ratio 1.5": TwoArms(Cured(0.4, EARLY), Cured(0.4, weibull(1.3, 15)))
}


def switch_after_progression(patients=300):
    """Two on/off covariates. Progression comes between 2 and 8 months, and half switch therapy a month after it."""
    random, rows = np.random.default_rng(0), []
    for patient in range(patients):
        progresses, end = random.uniform(2, 8), min(weibull(1.3, 14).rvs(random_state=random), 30)
        edges = [0, progresses, progresses + 1 if patient % 2 else np.inf, np.inf]
        rows += [
            (patient, start, min(stop, end), int(end < 30 and end <= stop), int(at > 0), int(at > 1))
            for at, (start, stop) in enumerate(pairwise(edges))
            if start < end
        ]
    table = pd.DataFrame(rows, columns=["id", "start", "stop", "event", "progressed", "switched"])
    return read_trial(table, covariates="progressed,switched", therapy="switched")
