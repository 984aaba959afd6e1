"""The notes and warnings that follow from a fit alone."""

from aftcore.baselines import Spline
from aftcore.findings import Finding
from aftcore.fitting._strata import FLEXIBLE_STRATUM
from aftcore.fitting._transitions import EVENT
from aftcore.fitting.aft import AftFit
from aftcore.fitting.illness_death import LABELS, knots_after_event
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import EVENTS_PER_TERM, Separation
from aftcore.trial.trial import Trial


def fit_notes(fitted: AftFit, trial: Trial, options: FitOptions) -> tuple[Finding, ...]:
    notes = _smoothing_notes(fitted) + _baseline_notes(fitted) + _strata_notes(fitted, options)
    return notes + _late_notes(fitted, trial, options)


def fit_warnings(fitted: AftFit) -> tuple[Finding, ...]:
    fits = fitted.transition_fits.items()
    separated = tuple(_separation_warning(fit, each, name) for name, fit in fits for each in fit.separation)
    events, terms = fitted.info.events, len(fitted.terms)
    if events >= EVENTS_PER_TERM * terms:
        return separated
    text = (
        f"There are only {events} events for {terms} term{'s' * (terms > 1)}, and {EVENTS_PER_TERM} each is the usual "
        "minimum. The effects can be much overstated."
    )
    return (*separated, Finding(text, "few_events", facts={"events": events, "terms": terms}))


def _strata_notes(fitted: AftFit, options: FitOptions) -> tuple[Finding, ...]:
    if fitted.strata is None:
        return ()
    category, notes = fitted.description[fitted.strata], []
    for level, each in zip(category.choices, fitted.by_stratum, strict=True):
        if each.events < FLEXIBLE_STRATUM and options.baseline != "weibull":
            group = f"{category.label}: {category.show(level)}"
            text = f"“{group}” has only {each.events} events, so its baseline is Weibull."
            notes.append(Finding(text, "small_stratum", [category.name], facts={"events": each.events}))
    for name, fit in fitted.transitions.items():
        if not fit.by_stratum:
            text = (
                f"Some level of {category.label} has under {FLEXIBLE_STRATUM} cases of {LABELS[name]}, so that has one "
                "baseline, and a ratio for each level."
            )
            notes.append(Finding(text, "death_not_stratified", [category.name], facts={"transition": name}))
    return tuple(notes)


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
    usual = fitted.baseline.name == "spline" and fitted.family == "aft" and options.knots is None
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
    splines = [each for each in fitted.transitions[EVENT].each_stratum if isinstance(each.baseline, Spline)]
    notes = {
        1: Finding(
            "The spline's first slope is on its floor: survival drops at once at the start.", "early_drop"
        ),
        -1: Finding("The spline's last slope is on its floor: survival ends in a near plateau.", "plateau"),
    }
    return tuple(
        note
        for end, note in notes.items()
        if any(each.theta[end] <= each.baseline.lower[end] for each in splines)
    )
