"""Whether a cohort can be scored, and how it compares with the patients behind a model."""

import math

import numpy as np
import pandas as pd

from aftcore.arrays import Bools
from aftcore.diagnostics.validation.risks import known_at
from aftcore.diagnostics.validation.weights import scored
from aftcore.errors import InputError
from aftcore.findings import Finding, has_code
from aftcore.fitting._imputation import first_table
from aftcore.fitting.records import SUPPORTING_PATIENTS
from aftcore.model.labels import Say
from aftcore.model.model import Model
from aftcore.reading.cohort._units import OTHER_SCALE
from aftcore.trial.cohort import cohort_table
from aftcore.trial.trial import Trial


def for_model(model: Model, cohort: Trial) -> Trial:
    """The cohort with the model's covariates and outcome, or an `InputError`.

    Any blanks are filled blind to the outcome.
    """
    described = first_table(cohort.described_by(model.description), model.options.seed, outcome=False)
    if model.death is None:
        return described.without_death()
    if described.died is None:
        raise InputError(
            "This model is scored on being alive and free, and no deaths were read for these patients. Name "
            "the column that says who died, and the one that says when."
        )
    return described


def last_horizon(cohort: Trial, *, landmark: float = 0.0) -> float:
    """The latest horizon at which a cohort can be scored.

    Parameters
    ----------
    cohort : Trial
    landmark : float

    Returns
    -------
    float
        The last time at which ten of those scored were known to be free; the landmark if there is none after it.
    """
    free = np.sort(cohort.left[scored(cohort, landmark)])
    return max(float(free[-SUPPORTING_PATIENTS]), landmark) if len(free) >= SUPPORTING_PATIENTS else landmark


def check_scorable(
    cohort: Trial, landmark: float, horizon: float, say: Say, hint: str = ""
) -> tuple[float, float]:
    """The two times as numbers, or an `InputError` that words times by `say` and ends with `hint`."""
    try:
        landmark, horizon = float(landmark), float(horizon)
    except (TypeError, ValueError):
        raise InputError("The landmark and the horizon must be numbers.") from None
    if not 0 <= landmark < horizon < math.inf:
        raise InputError(
            f"The horizon, {say(horizon)}, must be after the landmark, {say(landmark)}. Both count from time 0."
        )
    last, members = last_horizon(cohort, landmark=landmark), scored(cohort, landmark)
    events = int((members & (cohort.event_or_death_by <= horizon)).sum())
    if last == landmark:
        late = (cohort.entered > landmark).sum() > (cohort.end <= landmark).sum()
        problem = (
            f"Fewer than ten patients had entered by the landmark, {say(landmark)}, and were seen to be free "
            f"after it. Choose {'a later' if late else 'an earlier'} landmark."
        )
    elif horizon > last * (1 + 1e-9):
        problem = (
            f"The horizon, {say(horizon)}, is past these patients' follow-up: fewer than ten were known to be "
            f"free after {say(last)}. Choose a horizon up to that."
        )
    elif events < SUPPORTING_PATIENTS:
        problem = (
            f"Too few events to score: {events} were seen between the landmark and the horizon, {say(horizon)}, "
            "and at least ten are needed. Choose a later horizon, or bring more patients."
        )
    else:
        return landmark, min(horizon, last)
    raise InputError(f"{problem} {hint}".strip())


def scale_warnings(model: Model, cohort: Trial) -> tuple[Finding, ...]:
    """Whether the lengths of follow-up suggest another time unit."""
    own, theirs = float(cohort.event_or_death().end.max(initial=0)), model.support.follow_up
    if 1 / OTHER_SCALE < own / theirs < OTHER_SCALE or has_code(cohort.warnings, "time_scale"):
        return ()
    text = (
        f"These patients' times reach {own:.4g}, and those behind the model {model.description.length(theirs)}. "
        "If they are in another time unit, no score means anything: check the unit that they were read in."
    )
    return (Finding(text, "time_scale"),)


def side_by_side(model: Model, cohort: Trial) -> pd.DataFrame:
    """The rows of both cohort tables, for all patients."""
    theirs, own = (dict(table.to_numpy()[:, :2].tolist()) for table in (model.cohort, cohort_table(cohort)))
    rows = [(name, theirs.get(name, "–"), own.get(name, "–")) for name in own | theirs]
    return pd.DataFrame(rows, columns=["Characteristic", "The model's patients", "These patients"])


def is_own_data(model: Model, cohort: Trial) -> bool:
    """By their counts and means, so that a copy in another file or order is known too."""
    rows = side_by_side(model, cohort).to_numpy()[:, 1:].tolist()
    return model.info.censoring == cohort.censoring and all(a == b for a, b in rows if "–" not in (a, b))


def outside_range(model: Model, cohort: Trial, landmark: float) -> dict[str, Bools]:
    """By covariate, the scored patients who by the landmark had a value beyond those in the model's data."""
    known, members, found = known_at(cohort, landmark), scored(cohort, landmark), {}
    for covariate in model.description.covariates:
        if covariate.kind != "categorical":
            values = np.asarray(known.by_row(covariate.name), dtype=float)
            slack = 1e-9 * (covariate.high - covariate.low)
            beyond = (values < covariate.low - slack) | (values > covariate.high + slack)
            found[covariate.name] = members & np.logical_or.reduceat(beyond, known.offsets[:-1])
    return {name: patients for name, patients in found.items() if patients.any()}
