"""What the parts of a model file must satisfy. Each check raises a `ValueError` that says what is wrong."""

import numpy as np

from aftcore.baselines import Spline
from aftcore.baselines._stratified import each_stratum
from aftcore.fitting._strata import check_strata, with_stratum_terms
from aftcore.fitting._transitions import TransitionFit
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import Plans, Support
from aftcore.model._trial_result import TrialResult
from aftcore.terms import Interaction, Lagged, Nonlinear, Since, Term, TimedTerm, TimingTerm
from aftcore.trial.description import Description


def check_transition(
    fit: TransitionFit, description: Description, strata: str | None, follow_up: float
) -> None:
    terms, lower, info = fit.terms, fit.baseline.lower, fit.info
    need(len(fit.coefficients) == len(terms), f"coefficients must have {len(terms)} values, one a term")
    need(len(fit.theta) == len(lower), f"theta must have {len(lower)} values for this baseline")
    levels = len(description[strata].choices) if fit.by_stratum and strata else 0
    whole = len(fit.by_stratum) == levels and len(each_stratum(fit.baseline)) == (levels or 1)
    need(whole, "there must be a baseline for each stratum")
    need(all(each.events >= 0 for each in fit.by_stratum), "a stratum's events are negative")
    reach = [description.reach_of(term, follow_up) for term in terms]
    covariates = [description[term.covariates[0]] for term in terms]
    spans = [min(c.high - c.low, most) for c, most in zip(covariates, reach, strict=True)]
    effects = (abs(b) * span for b, span in zip(fit.coefficients, spans, strict=True))
    need(all(effect < 1e9 for effect in effects), "a coefficient is too large to be a fit")
    counted = set(info.censoring) == {"exact", "left", "interval", "right"}
    need(counted and min(info.censoring.values()) >= 0, "censoring must count the four kinds of patient")
    most = min(len(terms) + len(lower), info.events - 1) + 1e-3
    need(0 <= info.edf <= most and info.other_edf >= 0, "edf does not fit the parameters and events")
    need(
        info.imputations >= 0 and 0 <= info.missing_information <= 1,
        "the imputation's figures are impossible",
    )
    need(0 <= info.effective_clusters <= info.clusters * (1 + 1e-9), "the numbers of clusters are impossible")
    for each in (fit, *fit.each_stratum):
        _check_baseline(each, reach)


def _check_baseline(fit: TransitionFit, reach: list[float]) -> None:
    terms = fit.terms
    need(len(fit.centre) == len(terms), f"centre must have {len(terms)} values, one a term")
    need((fit.theta >= fit.baseline.lower).all() and any(fit.theta), "theta is below its lower bound")
    central = (abs(mean) <= 2 * most for mean, most in zip(fit.centre, reach, strict=True))
    need(all(central), "centre lies outside the covariates' ranges")
    if isinstance(fit.baseline, Spline):
        need(max(-fit.baseline.low, fit.baseline.high) < 700, "the spline's range is not one of times")
    names = {term.name for term in terms}
    for separation in fit.separation:
        known = len(separation.direction) == len(terms) and set(separation.terms) <= names
        need(known, "separation does not match the terms")
    need(fit.info.smoothing >= 0, "smoothing is negative")
    need(fit.support.follow_up > 0 and fit.support.clock >= 0, "support must be positive")
    need(0 <= fit.support.entered <= fit.support.follow_up, "entry must lie within follow-up")


def check_combinations(support: Support, description: Description) -> None:
    switches = {each.name for each in description.varying if each.is_switch}
    for each in support.combinations:
        need(
            len(switches.intersection(each.covariates)) == 2, "a combination must be of two on/off covariates"
        )
        need((np.diff(np.ravel(each.spans)) > 0).all(), "the spans of a combination must be in order")


def square(rows: list[list[float]], size: int) -> np.ndarray:
    need({len(rows), *map(len, rows)} == {size}, f"covariance must be {size} by {size}")
    return np.array(rows)


def need(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def check_terms(terms: tuple[Term, ...], description: Description, options: FitOptions) -> None:
    if options.strata is not None:
        check_strata(description, options.strata)
        own = description[options.strata].plain_terms
        need(not set(own) & set(terms), "the category of the strata can have no term")
        terms = with_stratum_terms(description, terms, options.strata)
    main = [term for term in terms if not isinstance(term, Nonlinear | Interaction | TimingTerm)]
    plain = tuple(term.plain if isinstance(term, Lagged) else term for term in main)
    need(
        plain == with_stratum_terms(description, description.plain_terms, options.strata),
        "terms do not match the covariates",
    )
    need(len({term.name for term in terms}) == len(terms), "a term stands twice")
    varies = [any(description[name].time_varying for name in term.covariates) for term in terms]
    need(varies == sorted(varies), "the fixed terms must come first")
    need(bool(options.lag) == any(isinstance(term, Lagged) for term in terms), "terms do not match the lag")
    for term in terms:
        if isinstance(term, TimedTerm):
            need(term.therapy == description.timed_therapy(options.lag), f"{term.name} is not of the therapy")
            need(not isinstance(term, Since) or term.lasted > 0, f"{term.name} needs a positive length")
        elif isinstance(term, Nonlinear):
            covariate, (low, middle, high) = description[term.covariate], term.knots
            within = covariate.kind == "numeric" and covariate.low <= low < middle < high <= covariate.high
            need(within, f"the knots of {term.name} are not in order within its range")
        elif isinstance(term, Interaction):
            need(term.first in main and term.second in main, f"{term.name} is not a product of two terms")


def check_plans(plans: Plans, follow_up: float) -> None:
    cut_offs = plans.latest_start, plans.longest
    within = all(each is not None and 0 <= each <= follow_up for each in cut_offs)
    need(within or cut_offs == (None, None), "the cut-offs of the plans must lie within follow-up")
    even = len({len(row) for row in plans.counts}) == 1 and len(plans.counts[0]) > 0
    need(
        even and all(0 <= n < 1e12 for row in plans.counts for n in row), "plans must have a table of counts"
    )
    widths = plans.start_width, plans.length_width
    need(
        all(1e-3 < width / follow_up <= 1 for width in widths), "the bins of the plans do not suit follow-up"
    )


def check_covariance(covariance: np.ndarray, terms: int, *, exempt: bool) -> None:
    variances = covariance.diagonal()
    need((variances >= 0).all(), "covariance has a negative variance")
    need(variances[terms:].any() and (exempt or variances[:terms].all()), "covariance has a variance of zero")
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    with np.errstate(all="ignore"):
        correlation = covariance / scale / scale[:, None]
    need(np.allclose(correlation, correlation.T, atol=1e-8), "covariance is not symmetric")
    bounded = np.abs(correlation).max() < 2 and np.linalg.eigvalsh(correlation)[0] > -1e-6
    need(bounded, "covariance is not positive semi-definite")


def check_comparison(result: TrialResult) -> None:
    times, arms = np.array(result.times), len(result.arms)
    need(len(times) > 1 and times[0] >= 0 and (np.diff(times) > 0).all(), "the times of comparison must rise")
    need(result.horizon in result.times, "the horizon of comparison is not among its times")
    by = result.standardised_by
    need(by is None or 0 <= by.edf < by.events, "the standardised curves' edf does not fit their events")
    ratios = []
    for outcome in result.outcomes.values():
        need(len(outcome.arms) == arms, "comparison needs a curve for each arm")
        need(outcome.test is None or 0 <= outcome.test.p <= 1, "the p of comparison must lie between 0 and 1")
        for arm in outcome.arms:
            curves = [
                each for each in (arm.chance, arm.area, arm.standardised, arm.standardised_difference) if each
            ]
            rows = [arm.at_risk, arm.censored, *(row for each in curves for row in (each.value, each.se))]
            rows += [] if arm.hopeful is None else [arm.hopeful]
            rows += [] if arm.paired is None else [arm.paired.chance, arm.paired.area]
            need(all(len(row) == len(times) for row in rows), "comparison needs a value at each time")
            need(
                not any((each.arrays[1] < 0).any() for each in curves),
                "comparison has a negative standard error",
            )
            need(
                not (np.abs(arm.chance.arrays[0] - 0.5) > 0.5).any(), "comparison has a chance outside 0 to 1"
            )
            counts = (arm.events, *arm.at_risk, *arm.censored)
            need(
                0 <= min(counts) <= max(counts) <= arm.patients,
                "comparison counts more than an arm's patients",
            )
            freedom = arm.df, arm.paired.df if arm.paired else None
            need(all(df is None or df > 0 for df in freedom), "comparison has no degrees of freedom")
            ratios += [arm.hazard_ratio, arm.time_ratio]
    for level in (level for each in result.subgroups for level in each.levels):
        need({len(level.patients), len(level.events), len(level.ratios)} == {arms}, "a subgroup lacks an arm")
        ratios += level.ratios
    need(all(each.se > 0 and 0 <= each.edf < each.events for each in ratios if each), "a ratio has no limits")
