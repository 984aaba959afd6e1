"""The therapy's time ratio with a lag and without one."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from aftcore.diagnostics._timing_tests import therapy_modifiers
from aftcore.diagnostics.refitting import refit, require_own_data
from aftcore.errors import InputError
from aftcore.fitting.term_options import read_lag
from aftcore.model.model import Model
from aftcore.prediction import Scenario, time_ratio
from aftcore.terms import After, Since, courses_of
from aftcore.trial.description import Value
from aftcore.trial.trial import Trial

_STEPS = {"since": 1.5, "after": 2.5}
"""When each timing term is read, for a course that lasts two steps."""


def compare_lag(model: Model, trial: Trial, lag: float, *, level: float = 0.95) -> pd.DataFrame:
    """Fit a model with a lag and without, and give the therapy's time ratio in both.

    The ratio is `time_ratio` of one course against none, for a typical patient. The course begins at the median
    start, and each fit is read once its own lag has passed. With no added terms this is exp(γ). With death,
    both are illness-death fits, and the ratio is the event's.

    Parameters
    ----------
    model : Model
        Its other options are kept. It serves as either fit if it has that lag.
    trial : Trial
        The model's own data.
    lag : float
        More than 0.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        covariate and value, for each level of what interacts with the therapy, and otherwise empty; phase, which
        is `on`, or `since` or `after` for those timing terms; the course's start; lasted, the length in `since`;
        lag, 0 and then the one given; and the model's `ratio`, lower and upper, blank where a fit left the phase's
        term out.

    Raises
    ------
    InputError
        The lag cannot be used, there is no timed therapy, or these are not the model's data.
    FitError
        A fit did not converge.

    Examples
    --------
    >>> compare_lag(model, trial, 0.25)[["lag", "time_ratio", "lower", "upper"]]
    """
    require_own_data(model, trial)
    therapy = model.description.timed_therapy()
    if not lag > 0:
        raise InputError(f"The lag must be a length of time, more than 0, not {lag:g}.")
    fits = [
        model if each == model.options.lag else refit(model, trial, split=False, lag=each)
        for each in (0.0, read_lag(lag))
    ]
    courses = courses_of(trial, therapy)
    start = float(np.median(courses.start))
    terms = [term for fitted in fits for term in fitted.terms]
    lasted = next((term.lasted for term in terms if isinstance(term, Since)), np.nan)
    step = float(np.median(courses.stop - courses.start) if np.isnan(lasted) else lasted)
    course = {therapy.covariate: [(start, start + 2 * step, therapy.on)]}
    phases = {"on": 0.5} | {t.kind: _STEPS[t.kind] for t in terms if isinstance(t, Since | After)}
    typical = {**Scenario.typical(model.description).patient, therapy.covariate: therapy.off}
    rows = []
    for (name, value), (phase, steps), fitted in product(_subgroups(model), phases.items(), fits):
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
