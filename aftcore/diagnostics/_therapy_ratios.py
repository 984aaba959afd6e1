"""The therapy's ratio under several fits of one trial, in each phase of a course and each subgroup."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from aftcore.diagnostics._timing_tests import therapy_modifiers
from aftcore.model.model import Model
from aftcore.prediction import Scenario, time_ratio
from aftcore.terms import After, Since, courses_of
from aftcore.trial.description import Value
from aftcore.trial.trial import Trial

_STEPS = {"since": 1.5, "after": 2.5}
"""When each timing term is read, for a course that lasts two steps."""


def therapy_ratios(fits: Sequence[Model], trial: Trial, level: float) -> pd.DataFrame:
    """The table of `compare_lag`, with a row for each fit in turn. The last fit gives the subgroups."""
    model = fits[-1]
    therapy = model.description.timed_therapy()
    courses = courses_of(trial, therapy)
    start = float(np.median(courses.start))
    terms = [term for fitted in fits for term in fitted.terms]
    lasted = next((term.lasted for term in terms if isinstance(term, Since)), np.nan)
    step = float(np.median(courses.stop - courses.start) if np.isnan(lasted) else lasted)
    course = {therapy.covariate: [(start, start + 2 * step, therapy.on)]}
    phases = {"on": 0.5} | {t.kind: _STEPS[t.kind] for t in terms if isinstance(t, Since | After)}
    rows = []
    for (name, value), (phase, steps), fitted in product(_subgroups(model), phases.items(), fits):
        typical = {**Scenario.typical(fitted.description).patient, therapy.covariate: therapy.off}
        patient, delay = typical | ({name: value} if name else {}), fitted.options.lag
        time = start + delay + steps * step
        ratio = time_ratio(fitted, Scenario(patient, course), Scenario(patient), [time], level=level)
        row = {
            "covariate": name,
            "value": value,
            "phase": phase,
            "start": start,
            "lasted": lasted,
            "lag": delay,
        }
        if phase == "on" or any(term.kind == phase for term in fitted.terms):
            row |= ratio.loc[0, [model.ratio, "lower", "upper"]].to_dict()
        rows.append(row)
    return pd.DataFrame(rows)


def _subgroups(model: Model) -> Iterator[tuple[str, Value]]:
    """Each level, or the typical number, of the covariates that interact with the therapy; or one blank."""
    if not (modifiers := therapy_modifiers(model)):
        yield "", ""
    for name in modifiers:
        covariate = model.description[name]
        yield from ((name, value) for value in covariate.choices or (covariate.typical,))
