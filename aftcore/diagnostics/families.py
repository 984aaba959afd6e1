"""Accelerated failure time against proportional hazards: which of the two families the data favour."""

from dataclasses import dataclass
from typing import Literal

from aftcore.diagnostics.aic import AicEvidence, aic_evidence
from aftcore.diagnostics.hazards import ProportionalHazards
from aftcore.diagnostics.refitting import refit, require_own_data
from aftcore.errors import InputError
from aftcore.model.model import Model
from aftcore.trial.trial import Trial


@dataclass(frozen=True, kw_only=True)
class FamilyComparison:
    """The result of `compare_families`.

    Attributes
    ----------
    favoured : {"aft", "ph"}
        The family with the lower AIC.
    evidence : {"tie", "some", "clear"}
        The `aic_evidence` for it.
    equivalent : bool
        Whether the two are one model, as they are with a Weibull baseline, fixed covariates, and no
        strata or death.
    """

    favoured: Literal["aft", "ph"]
    evidence: AicEvidence
    equivalent: bool


def fit_other_family(model: Model, trial: Trial) -> Model:
    """Fit a model's terms, baseline, strata and deaths under the other family, for `compare_families`.

    A smoothing that the model's fit raised is kept. Otherwise the other spline alone could follow heaps in the
    times, and win on AIC by that.

    Parameters
    ----------
    model : Model
    trial : Trial
        The data to which it was fitted.

    Returns
    -------
    Model
        It has not been through the checks of `aftcore.fit`.

    Raises
    ------
    FitError
        The fit did not converge.

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> fit_other_family(fit(trial), trial).family
    'ph'
    """
    require_own_data(model, trial)
    raised = model.info.first_smoothing is not None and model.strata is None
    smoothing = model.info.smoothing if raised else model.options.smoothing
    family = "ph" if model.family == "aft" else "aft"
    return refit(model, trial, split=False, family=family, smoothing=smoothing)


def compare_families(model: Model, hazards: ProportionalHazards | Model) -> FamilyComparison:
    """Compare an accelerated failure time fit with a proportional hazards fit by AIC.

    Parameters
    ----------
    model : Model
        A fit of either family.
    hazards : Model or ProportionalHazards
        The other family's, with the same trial and baseline: from `fit_other_family` or `fit_proportional_hazards`.

    Returns
    -------
    FamilyComparison
        Read from ΔAIC = hazards.aic − model.aic.

    Raises
    ------
    InputError
        Both fits are of one family.

    Examples
    --------
    >>> from aftcore import fit
    >>> from aftcore.diagnostics import fit_proportional_hazards
    >>> from aftcore.simulation import simulate
    >>> trial = simulate(100)
    >>> compare_families(fit(trial), fit_proportional_hazards(trial)).equivalent
    False
    """
    other = hazards.family if isinstance(hazards, Model) else "ph"
    baseline = hazards.baseline.name if isinstance(hazards, Model) else hazards.baseline
    if other == model.family:
        raise InputError(f"Both fits are of the family '{other}'. fit_other_family gives the other.")
    difference, plain = hazards.aic - model.aic, model.strata is None and model.death is None
    return FamilyComparison(
        favoured=model.family if difference > 0 else other,
        evidence=aic_evidence(difference),
        equivalent=baseline == "weibull" and plain and not model.description.varying,
    )
