"""`fit`: from a trial to a model."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Literal

import numpy as np

from aftcore.baselines import BaselineName, Spline
from aftcore.errors import InputError
from aftcore.findings import Finding, Remedy
from aftcore.fitting._fitter import Fitter
from aftcore.fitting.aft import AftFit
from aftcore.fitting.illness_death import LABELS, knots_after_event
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import Separation
from aftcore.fitting.term_options import Pair
from aftcore.model._risk_set_counts import numbers_at_risk
from aftcore.model._warning import warn
from aftcore.model.choosing import choose_terms
from aftcore.model.death import NO_DEATHS, death_notes, death_warnings, with_split
from aftcore.model.model import Model
from aftcore.model.provenance import Provenance
from aftcore.model.rescue import rescue_warnings
from aftcore.model.round_times import in_both_units
from aftcore.terms import Term
from aftcore.trial.cohort import cohort_table
from aftcore.trial.trial import Trial
from aftcore.version import __version__


def fit(
    trial: Trial,
    *,
    baseline: BaselineName = "spline",
    solver: Literal["newton", "alternating"] = "newton",
    covariance: Literal["inverse", "sandwich"] = "inverse",
    knots: int | Sequence[float] | None = None,
    spacing: Literal["quantile", "even"] = "quantile",
    widths: float | Sequence[float] | None = None,
    penalty_range: tuple[float, float] | None = None,
    smoothing: float | None = None,
    centre: bool = True,
    stabilise: bool = True,
    timing: str | Sequence[str] | None = None,
    lag: float | None = None,
    interactions: str | Sequence[Pair] | None = None,
    nonlinear: str | Sequence[str] | None = None,
    death_baseline: BaselineName | None = None,
    death_prior: float | None = 1.0,
    progress: Callable[[str], None] | None = None,
) -> Model:
    """Fit an accelerated failure time model by penalised likelihood.

    With fixed covariates x and time-varying ones z, S(t) = exp(−Λ₀(κ(t))), where κ(t) = ∫₀ᵗ exp(−xβ − z(s)γ) ds.
    The fit maximises loglik − h·θᵀRθ in β, γ and the baseline's coefficients θ.

    If the trial has deaths, the event, death without it and death after it are each such a model, fitted together.

    Parameters
    ----------
    trial : Trial
        From `read_trial`.
    baseline : str
        `spline`, the paper's `gaussian` basis, `weibull`, `lognormal` or `loglogistic`.
    solver : str
        `newton`, or `alternating`: the paper's algorithm, for the Gaussian basis. That is far slower.
    covariance : str
        `inverse` is B⁻¹, with B minus the penalised Hessian; `sandwich` is the paper's B⁻¹FB⁻¹.
    knots : int or sequence of float, optional
        The number of basis functions, by default about n^⅓. The Gaussian basis also takes their places.
    spacing : str
        Whether Gaussian knots lie at a `quantile` each, or are `even`.
    widths : float or sequence of float, optional
        The Gaussian terms' standard deviations: one for all, or one each.
    penalty_range : (float, float), optional
        Where the Gaussian basis is penalised; by default, over all patients.
    smoothing : float, optional
        A fixed weight h on the penalty, in place of the automatic choice.
    centre : bool
        Whether covariates are centred. Knots and widths are times for a patient at the mean of the covariates
        if so, and for one whose terms are all 0 if not.
    stabilise : bool
        Whether a spline's smoothing is raised tenfold until no coefficient moves by over 1 standard error with
        fewer or more knots. A note says if it was. False gives the first fit; so does a fixed `knots` or `smoothing`.
    timing : str or sequence of str, optional
        Terms for the timed therapy. `since` lets its effect change once a course has lasted half the median
        course, or C with `since=C`. `after` lets it outlast the course, and `begun` lets it depend on the start.
    lag : float, optional
        The timed therapy takes effect, and wears off, this much later.
    interactions : str or sequence, optional
        Pairs of covariates whose products are terms, each as `"a:b"` or `("a", "b")`.
    nonlinear : str or sequence of str, optional
        Numeric covariates that get a natural cubic spline, with knots at their 10, 50 and 90% quantiles.
    death_baseline : str, optional
        The baseline of each death transition. By default it is the event's, or Weibull with fewer than 100 deaths.
    death_prior : float
        The standard deviation of the normal prior on the death coefficients, per level or per standard deviation
        of a covariate; `math.inf` for none.
    progress : callable, optional
        Called with a few words as each stage begins.

    Returns
    -------
    Model

    Warns
    -----
    AftcoreWarning
        For each of the model's `warnings`, such as an effect that the data do not bound.

    Raises
    ------
    FitError
        The fit did not converge, or there are too few events. The message gives the likely cause and a remedy.
    InputError
        An option cannot be used.

    Examples
    --------
    >>> aftcore.fit(aftcore.read_trial("trial.csv"), baseline="weibull").summary()
    """
    if not isinstance(trial, Trial):
        raise InputError(
            f"fit takes a Trial, not a {type(trial).__name__}. Read the table or the file first: "
            "aftcore.fit(aftcore.read_trial(data))."
        )
    options = FitOptions(
        baseline=baseline,
        solver=solver,
        covariance=covariance,
        knots=knots,  # type: ignore[arg-type]  # FitOptions turns sequences into tuples.
        spacing=spacing,
        widths=widths,  # type: ignore[arg-type]
        penalty_range=penalty_range,
        smoothing=smoothing,
        centre=centre,
        stabilise=stabilise,
        timing=timing,  # type: ignore[arg-type]
        lag=lag,  # type: ignore[arg-type]
        interactions=interactions,  # type: ignore[arg-type]
        nonlinear=nonlinear,  # type: ignore[arg-type]
        death_baseline=death_baseline,
        death_prior=death_prior,  # type: ignore[arg-type]
    )
    if trial.died is None and (options.death_baseline, options.death_prior) != (None, 1.0):
        remedy = Remedy("Name their column when reading the data", {"death": "COLUMN"})
        raise InputError("A baseline or a prior for death needs deaths.", remedies=[remedy])
    model = fit_quietly(trial, options, progress)
    warn(model.warnings)
    return model


def fit_quietly(trial: Trial, options: FitOptions, progress: Callable[[str], None] | None = None) -> Model:
    """`fit`, with no Python warnings."""
    terms, notes = choose_terms(trial, options)
    return fit_terms(trial, terms, options, notes, progress)


def fit_terms(
    trial: Trial,
    terms: Sequence[Term],
    options: FitOptions,
    notes: tuple[Finding, ...] = (),
    progress: Callable[[str], None] | None = None,
    *,
    split: bool = True,
) -> Model:
    """Fit terms that are already chosen. `notes` are those on how they were.

    Without `split`, a model with death skips the refit that tests its split between the event and death.
    """
    encoded, report, stops = trial.encode(terms), progress or (lambda _: None), _therapy_stops(trial)
    fitter = Fitter(encoded, options, therapy_stops=stops)
    fitted = with_split(fitter.fit(report), fitter, report) if split else fitter.fit(report)
    notes += (NO_DEATHS,) if trial.died is not None and not trial.died.any() else ()
    separated = tuple(
        _separation_warning(fit, each, name)
        for name, fit in fitted.transition_fits.items()
        for each in fit.separation
    )
    notes += _smoothing_notes(fitted) + _baseline_notes(fitted) + death_notes(fitted, options)
    notes += _late_notes(fitted, trial, options)
    warnings = separated + death_warnings(fitted, split_tried=split)
    warnings += rescue_warnings(trial, options.lag, partial(in_both_units, fitted))
    return Model(
        **vars(fitted),
        options=options,
        provenance=Provenance(
            version=__version__,
            date=date.today().isoformat(),
            digest=trial.digest,
            mapping=dict(trial.mapping),
        ),
        cohort=cohort_table(trial),
        at_risk=numbers_at_risk(trial.as_fitted(), fitted.support),
        entered_late=trial.entered_late,
        notes=trial.notes + notes,
        warnings=trial.warnings + warnings,
    )


def _therapy_stops(trial: Trial) -> bool:
    if trial.description.therapy is None:
        return False
    return bool((np.diff(trial.values(trial.description.therapy)) < 0)[np.diff(trial.owner) == 0].any())


def _separation_warning(fitted: AftFit, separation: Separation, transition: str) -> Finding:
    terms = [term for term in fitted.terms if term.name in separation.terms]
    names = "; ".join(f"{fitted.term_labels[term.name]} (term {term.name})" for term in terms)
    names += f" on {LABELS[transition]}" if transition in LABELS else ""
    return Finding(
        f"The data put no limit on the effect of {names}. This happens when a group has no events, or only "
        "events before its first visit. The estimate has no interval, and predictions that rest on it mean "
        "nothing. Merge the group with another, or leave the covariate out.",
        "separation",
        dict.fromkeys(name for term in terms for name in term.covariates),
    )


def _smoothing_notes(fitted: AftFit) -> tuple[Finding, ...]:
    first = fitted.info.first_smoothing
    if first is None:
        return ()
    text = (
        f"The spline's smoothing was raised to {fitted.info.smoothing / first:,.0f} times the automatic choice, "
        "because the first fit depended on the number of knots. This can happen when times are heaped on a few "
        "values. The bootstrap gives a second opinion on the intervals."
    )
    return (Finding(text, "smoothing_raised"),)


def _late_notes(fitted: AftFit, trial: Trial, options: FitOptions) -> tuple[Finding, ...]:
    """Such a trial is like death after the event, for which the usual knots are too many."""
    info = fitted.info
    usual = isinstance(fitted.baseline, Spline) and options.knots is None
    if not (
        usual
        and fitted.terms
        and trial.entered_late == info.patients
        and info.censoring["exact"] == info.events
    ):
        return ()
    text = (
        "Everyone entered late and every event has an exact time, so the intervals of a spline model's ratios can "
        f"run too narrow. Compare a fit with {knots_after_event(info.events)} knots."
    )
    return (Finding(text, "late_intervals_narrow"),)


def _baseline_notes(fitted: AftFit) -> tuple[Finding, ...]:
    if not isinstance(fitted.baseline, Spline):
        return ()
    notes = {
        1: Finding(
            "The spline's first slope is on its floor: survival drops at once at the start.", "early_drop"
        ),
        -1: Finding("The spline's last slope is on its floor: survival ends in a near plateau.", "plateau"),
    }
    return tuple(note for end, note in notes.items() if fitted.theta[end] <= fitted.baseline.lower[end])
