"""When enough patients were in each combination of two on/off covariates."""

from itertools import combinations, product

import numpy as np

from aftcore.fitting.records import SUPPORTING_PATIENTS, Combination
from aftcore.trial.trial import Trial

_BINS = 100  # of follow-up, so that no span ends at a patient's own time


def seen_combinations(trial: Trial) -> tuple[Combination, ...]:
    """Patients at risk are counted amid each bin."""
    switches = [each for each in trial.description.varying if each.is_switch]
    if len(switches) < 2:
        return ()
    is_on = {each.name: [*trial.groups(each.name).values()][1] for each in switches}
    edges = np.linspace(0, trial.end.max(), _BINS + 1)
    middles, starts = (edges[:-1] + edges[1:]) / 2, np.maximum(trial.start, trial.entered[trial.owner])
    first, last = middles.searchsorted(starts), middles.searchsorted(np.maximum(trial.stop, starts))
    found = []
    for pair, on in product(combinations(is_on, 2), product((False, True), repeat=2)):
        rows = (is_on[pair[0]] == on[0]) & (is_on[pair[1]] == on[1])
        joined, left = (np.bincount(each[rows], minlength=_BINS + 1) for each in (first, last))
        enough = np.cumsum(joined - left) >= SUPPORTING_PATIENTS
        spans = edges[np.flatnonzero(np.diff(enough, prepend=False))].reshape(-1, 2).tolist()
        found.append(Combination(covariates=pair, on=(on[0], on[1]), spans=tuple((a, b) for a, b in spans)))
    return tuple(found)
