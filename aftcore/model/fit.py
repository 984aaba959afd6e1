"""`fit`: from a trial to a model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Literal

from aftcore.baselines import BaselineName
from aftcore.errors import FitError, InputError
from aftcore.findings import Finding, Remedy
from aftcore.fitting._imputation import completed_tables, table_count
from aftcore.fitting._pooling import pooled
from aftcore.fitting._strata import check_strata
from aftcore.fitting._therapy_weights import weighted, with_weighting
from aftcore.fitting.estimation import Report
from aftcore.fitting.options import FitOptions, check_imputations
from aftcore.fitting.term_options import Pair
from aftcore.model._combinations import seen_combinations
from aftcore.model._family_check import Checked, FamilyCheck, chosen, sample_of
from aftcore.model._fit_findings import fit_notes, fit_warnings
from aftcore.model._guessed_covariates import guessed_covariate_warnings
from aftcore.model._held_values import held_value_warnings
from aftcore.model._influence import influence_warnings
from aftcore.model._refittable import Refittable
from aftcore.model._risk_set_counts import numbers_at_risk
from aftcore.model._warning import warn
from aftcore.model._weight_findings import robust_notes, weight_warnings, without_therapy_effect
from aftcore.model.choosing import choose_terms
from aftcore.model.death import NO_DEATHS, death_notes, death_warnings, with_split
from aftcore.model.model import Model
from aftcore.model.provenance import Provenance
from aftcore.model.rescue import rescue_warnings
from aftcore.model.round_times import in_both_units
from aftcore.model.wald import likelihood_ratios
from aftcore.terms import Term
from aftcore.trial.cohort import cohort_table
from aftcore.trial.trial import Trial
from aftcore.version import __version__


def fit(
    trial: Trial,
    *,
    baseline: BaselineName = "spline",
    solver: Literal["newton", "alternating"] = "newton",
    covariance: Literal["inverse", "sandwich", "robust"] = "inverse",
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
    family: Literal["aft", "ph", "auto"] = "aft",
    strata: str | None = None,
    check: bool = True,
    imputations: int | None = None,
    seed: int = 0,
) -> Model:
    """Fit an accelerated failure time model, or proportional hazards, by penalised likelihood; and check it.

    With fixed covariates x and time-varying ones z, S(t) = exp(−Λ₀(κ(t))), where κ(t) = ∫₀ᵗ exp(−xβ − z(s)γ) ds.
    The fit maximises loglik − h·θᵀRθ in β, γ and the baseline's coefficients θ. Under proportional hazards
    the hazard is λ₀(t) exp(xβ + z(t)γ) instead.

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
        `inverse` is B⁻¹, with B minus the penalised Hessian; `sandwich` is the paper's B⁻¹FB⁻¹. Both trust the model.
        `robust` takes the spread of the patients' or clusters' scores instead. Weights and clusters imply it.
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
    family : str
        `aft`, the paper's model, gives time ratios, and `ph` hazard ratios. `auto` starts from `aft`, and takes `ph`,
        or strata by the arm, if the check shows the need. The note `family_chosen` then says why.
    strata : str, optional
        A fixed category. Each level gets its own baseline, knots and smoothing, and the category has no coefficient.
    check : bool
        Whether to hold the fit against the other family and against strata by the arm (the warning `misfit`), to
        leave out its most influential patients (`one_patient`), and to score curves that hold a changing measurement
        (`held_values`). That takes up to four more fits' time.
    imputations : int, optional
        For a trial that was read with `impute`, the number of completed tables, which Rubin's rules pool into one
        model. By default it is 20, or the percentage of incomplete patients if that is more.
    seed : int
        Of those imputations.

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
    if family not in ("aft", "ph", "auto"):
        raise InputError(f"Unknown family '{family}'. Use one of: aft, ph, auto.")
    if family == "auto" and solver == "alternating":
        raise InputError(
            "The alternating solver fits the paper's model alone, so it leaves no family to choose."
        )
    if imputations is not None:
        check_imputations(imputations, least=2)
    options = FitOptions(
        family="aft" if family == "auto" else family,
        strata=strata,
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
        imputations=imputations,
        seed=seed,
    )
    if trial.died is None and (options.death_baseline, options.death_prior) != (None, 1.0):
        remedy = Remedy("Name their column when reading the data", {"death": "COLUMN"})
        raise InputError("A baseline or a prior for death needs deaths.", remedies=[remedy])
    terms, notes = choose_terms(trial, options)
    model = fit_terms(
        trial, terms, options, notes, progress, test_timing=True, check=check, choose=family == "auto"
    )
    warn(model.warnings)
    return model


def fit_terms(
    trial: Trial,
    terms: Sequence[Term],
    options: FitOptions,
    notes: tuple[Finding, ...] = (),
    progress: Callable[[str], None] | None = None,
    *,
    split: bool = True,
    test_timing: bool = False,
    check: bool = False,
    choose: bool = False,
) -> Model:
    """Fit terms that are already chosen, with no Python warnings. `notes` are those on how they were.

    Each switch asks for further fits: `split` for the test of a model's split between the event and death,
    `test_timing` for the likelihood ratios of timing terms, `check` as in `fit`, and `choose` for the family `auto`.
    """
    report = progress or (lambda _: None)
    if options.strata is not None:
        check_strata(trial.description, options.strata)
    tables = completed_tables(trial, options.seed)
    first, weighting = with_weighting(next(tables).as_fitted())
    (fitter, fitted), passed, on_choice, warnings = checked_fit(
        first, terms, options, report, check=check, choose=choose
    )
    fitted = with_split(fitted, fitter, report) if split else fitted
    fitted = pooled(
        fitter, fitted, (weighted(each.as_fitted()) for each in tables), table_count(trial, options), report
    )
    test_timing = test_timing and fitted.has_likelihood
    fitted = fitted.with_transition(support=replace(fitted.support, combinations=seen_combinations(trial)))
    notes += on_choice + ((NO_DEATHS,) if trial.died is not None and not trial.died.any() else ())
    notes += fit_notes(fitted, trial, options) + death_notes(fitted, options) + robust_notes(fitted)
    warnings = fit_warnings(fitted) + warnings + death_warnings(fitted, split_tried=split)
    warnings += rescue_warnings(trial, options.lag, partial(in_both_units, fitted))
    warnings = weight_warnings(fitted, weighting) + warnings
    if weighting and weighting.lopsided:
        fitted = without_therapy_effect(fitted)
    return Model(
        **vars(fitted),
        options=fitter.options,
        provenance=Provenance(
            version=__version__,
            date=date.today().isoformat(),
            digest=trial.digest,
            mapping=dict(trial.mapping),
            file_digests=trial.file_digests,
        ),
        cohort=cohort_table(trial),
        at_risk=numbers_at_risk(trial.as_fitted(), fitted.support),
        entered_late=trial.entered_late,
        checks=passed,
        weighting=weighting,
        likelihood_ratios=likelihood_ratios(fitted, fitter, report) if test_timing else {},
        notes=trial.notes + notes,
        warnings=trial.warnings + warnings,
    )


def checked_fit(
    trial: Trial, terms: Sequence[Term], options: FitOptions, report: Report, *, check: bool, choose: bool
) -> Checked:
    """The fit, or the one that `auto` takes in its place, with the outcome of its checks."""
    try:
        own, notes = Refittable.of(trial, terms, options, report), tuple[Finding, ...]()
    except FitError as error:
        if not choose:
            raise
        try:
            own = Refittable.of(trial, terms, replace(options, family="ph"), report)
        except FitError:
            raise error from None
        notes, choose, check = (chosen("ph", None, "no_fit"),), False, True
    if not (check or choose):
        return Checked(own, {})
    unasked = guessed_covariate_warnings(own, trial) if check else ()
    rivals = FamilyCheck(trial, terms, own, report)
    own, passed, on_choice, warnings = rivals.choose() if choose else rivals.as_asked(remedy=not notes)
    if check:
        report("Checking whether one patient decides an effect")
        others = {
            "one_patient": influence_warnings(own) if own.fit.terms else None,
            "held_values": held_value_warnings(own.fit, sample_of(trial)),
        }
        for name, found in others.items():
            if found is not None:
                passed, warnings = passed | {name: not found}, warnings + found
    return Checked(own, passed, notes + on_choice, unasked + warnings)
