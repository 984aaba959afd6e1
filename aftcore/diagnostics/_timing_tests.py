"""What a trial says about timing: whether an effect fades, outlasts the course, or depends on when it begins."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from aftcore.diagnostics.conclusions import Conclusion, ratio_conclusion
from aftcore.diagnostics.refitting import refit, require_own_data
from aftcore.diagnostics.stability import _with_stability_check
from aftcore.errors import InputError
from aftcore.fitting.term_options import TIMING_KINDS, read_timing
from aftcore.model._inherited_findings import chosen_after_data
from aftcore.model._warning import warn
from aftcore.model._weight_findings import WEIGHT_WARNINGS
from aftcore.model.labels import partners
from aftcore.model.model import Model
from aftcore.prediction import Scenario, time_ratio
from aftcore.terms import MainEffect, Since, TimingTerm
from aftcore.trial.trial import Trial

SLIGHT_RATIO = 1.25
"""An interval that holds 1, and lies within this factor of it, rules out all but a slight change."""

_OF_ONE_FIT = (
    "unstable",
    "separation",
    "split_assumed",
    "death_baseline_anchored",
    "misfit",
    "few_events",
    "one_patient",
    "held_values",
    *WEIGHT_WARNINGS,
)
"""The codes of the warnings that another fit of the same data need not share."""

TimingVerdict = Literal["longer", "shorter", "slight", "unclear", "unbounded", "uninformed", "absent"]
TimingPattern = Literal["weaker", "stronger", "lasting", "reversed", ""]


@dataclass(frozen=True, kw_only=True)
class TimingAnswer:
    """What a model says to one of the three questions.

    Attributes
    ----------
    kind
        `since`, `after` or `begun`.
    verdict
        Of the time to the event, under either family.
        `longer` or `shorter` if the interval excludes 1; if not, `slight` within 0.8 to 1.25, or else `unclear`.
        There is no estimate if the term is `unbounded`, was left out as `uninformed`, or is `absent` unasked.
    ratio, lower, upper, p
        The ratio is also `time_ratio` or `hazard_ratio`, as the model's family has it, and the other is NaN.
        For `since`, late in a course against early in it. For `after`, after a course against no course yet. For
        `begun`, a course that begins one step later against the earlier one. p is that of `Model.tests`, and where a
        likelihood ratio says less than Wald's test, the interval is widened by Wald's z over the ratio's.
    pattern
        What a clear change does to the therapy's own effect, on whichever side of 1 that lies. It is empty if
        that effect is unclear, or differs between patients.
    """

    kind: str
    verdict: TimingVerdict
    term: TimingTerm | None = None
    time_ratio: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p: float = math.nan
    pattern: TimingPattern = ""
    hazard_ratio: float = math.nan

    @property
    def ratio(self) -> float:
        return self.hazard_ratio if math.isnan(self.time_ratio) else self.time_ratio

    @property
    def estimated(self) -> bool:
        return not math.isnan(self.ratio)


@dataclass(frozen=True, kw_only=True)
class TimingEvidence:
    """The joint test of the timing terms, as in `Model.tests`, and an answer to each question.

    Attributes
    ----------
    verdict
        `matters` if p < 1 − level, `unclear` if not, and `untested` if no term has an estimate or the test failed.
    """

    verdict: Literal["matters", "unclear", "untested"]
    df: int
    statistic: float
    p: float
    answers: tuple[TimingAnswer, ...]


def fit_all_timing(model: Model, trial: Trial) -> Model:
    """Fit the model with all three timing terms. Tested one at a time, they would stand in for each other.

    Parameters
    ----------
    model : Model
        Its other terms and options are kept, and so is the length of its own `since`.
    trial : Trial
        The model's own data.

    Returns
    -------
    Model
        Without any term that the data cannot inform. It is `model` itself if that asked for all three, and tested them.

    Raises
    ------
    InputError, FitError
        These are other data, they have no on/off therapy, or the fit fails.

    Examples
    --------
    >>> timing_evidence(fit_all_timing(model, trial)).p
    """
    require_own_data(model, trial)
    timing = read_timing([*TIMING_KINDS, *model.options.timing])
    if timing == model.options.timing and (model.likelihood_ratios or not timing_terms(model)):
        return model
    return refit(model, trial.described_by(model.description), test_timing=True, timing=timing)


def timing_evidence(model: Model, *, step: float = 1.0, level: float = 0.95) -> TimingEvidence:
    """Read a model's timing terms: each as the ratio exp(b), or exp(b × step) for `begun`, and all jointly.

    Parameters
    ----------
    model : Model
        From `fit_all_timing`, if the data are at hand.
    step : float
        How much later a start is, for `begun`, in the data's unit.
    level : float
        The confidence level.

    Returns
    -------
    TimingEvidence

    Examples
    --------
    >>> since, after, begun = timing_evidence(fit_all_timing(model, trial), step=0.25).answers
    """
    if not 0 < step < math.inf:
        raise InputError(f"The step must be a positive length of time, not {step}.")
    answers = tuple(_answer(model, kind, step if kind == "begun" else 1.0, level) for kind in TIMING_KINDS)
    if not any(answer.estimated for answer in answers) or math.isnan(model.tests().p[0]):
        return TimingEvidence(verdict="untested", df=0, statistic=math.nan, p=math.nan, answers=answers)
    _, df, statistic, p = model.tests().iloc[0]
    return TimingEvidence(
        verdict="matters" if p < 1 - level else "unclear",
        df=int(df),
        statistic=statistic,
        p=p,
        answers=answers,
    )


def adopt_timing(model: Model, trial: Trial, kind: str) -> Model:
    """Refit with one more timing term, and record that it was chosen after seeing the data.

    Parameters
    ----------
    model : Model
    trial : Trial
        The model's own data.
    kind : str
        `since`, `after` or `begun`.

    Returns
    -------
    Model
        It has a note of the code `chosen_after_data`, and the same as a warning, which follows it into every
        display and file. To undo, go back to `model`, which is unchanged.

    Raises
    ------
    InputError, FitError
        These are other data, the model has the term already, the data cannot estimate it, or the fit fails.

    Examples
    --------
    >>> adopt_timing(model, trial, "after").tests()
    """
    require_own_data(model, trial)
    if kind not in TIMING_KINDS:
        raise InputError(f"Unknown timing term '{kind}'. Use since, after or begun.")
    if kind in timing_terms(model):
        raise InputError(f"The model has the timing term '{kind}' already.")
    trial = trial.described_by(model.description)
    adopted = refit(
        model, trial, test_timing=True, check=bool(model.checks), timing=(kind, *model.options.timing)
    )
    term = timing_terms(adopted).get(kind)
    if term is None or term.name in adopted.unbounded:
        raise InputError(f"These data cannot estimate the timing term '{kind}'.")
    if adopted.options.baseline == "spline" and not adopted.options.ensures_stability:
        adopted = _with_stability_check(adopted, trial)
    chosen = chosen_after_data(adopted, term)
    earlier = [note for note in model.notes if note.code == chosen.code]
    kept = [warning for warning in model.warnings if warning.code not in _OF_ONE_FIT]
    warn(each for each in (*adopted.warnings, chosen) if each not in model.warnings)
    return replace(
        adopted,
        notes=tuple(dict.fromkeys([*adopted.notes, *earlier, chosen])),
        warnings=tuple(dict.fromkeys([*adopted.warnings, *kept, chosen])),
    )


def timing_terms(model: Model) -> dict[str, TimingTerm]:
    """A model's timing terms, by kind."""
    return {term.kind: term for term in model.terms if isinstance(term, TimingTerm)}


def therapy_modifiers(model: Model) -> list[str]:
    """The covariates with which the timed therapy interacts."""
    therapy = model.description.therapy
    return [each.name for each in partners(model.description, model.terms, therapy)] if therapy else []


def mean_start(model: Model) -> float:
    """When courses began, averaged over the time on therapy.

    A centred model with `begun` records it. For another it is judged from the counts of courses, or failing those,
    put at a quarter of follow-up.
    """
    begun, therapy = timing_terms(model).get("begun"), model.description.therapy
    if begun is None or not model.options.centre:
        plans = model.support.plans
        if plans is None or not sum(plans.start_counts):
            return model.support.follow_up / 4
        starts, lengths = (np.arange(size) + 0.5 for size in np.shape(plans.counts))
        return plans.start_width * float(np.average(starts, weights=np.array(plans.counts) @ lengths))
    at = next(
        at for at, t in enumerate(model.terms) if isinstance(t, MainEffect) and t.covariates == (therapy,)
    )
    off, on = begun.therapy.off, begun.therapy.on
    share = model.centre[at] if isinstance(on, str) else (model.centre[at] - float(off)) / (on - float(off))
    return float(model.centre[model.terms.index(begun)] / share)


def _answer(model: Model, kind: str, step: float, level: float) -> TimingAnswer:
    term = timing_terms(model).get(kind)
    if term is None:
        asked = any(item.partition("=")[0] == kind for item in model.options.timing)
        return TimingAnswer(kind=kind, verdict="uninformed" if asked else "absent")
    if term.name in model.unbounded:
        return TimingAnswer(kind=kind, verdict="unbounded", term=term)
    row = model.summary(level=level).loc[term.name]
    margin, p = model.inference.multiplier(level) * row["se"], float(row["p"])
    if term.name in model.likelihood_ratios:
        statistic, p = model.tests().set_index("name").loc[term.name, ["statistic", "p"]]
        margin *= max(abs(row["statistic"]) / math.sqrt(statistic), 1.0) if statistic > 0 else math.inf
    with np.errstate(over="ignore"):
        ratio, lower, upper = np.exp(step * (row["coef"] + np.array([0, -margin, margin]))).tolist()
    change = ratio_conclusion(model.ratio, lower, upper)
    slight = change == "unclear" and lower >= 1 / SLIGHT_RATIO and upper <= SLIGHT_RATIO
    return TimingAnswer(
        kind=kind,
        verdict="slight" if slight else change,
        term=term,
        time_ratio=ratio if model.family == "aft" else math.nan,
        hazard_ratio=ratio if model.family == "ph" else math.nan,
        lower=lower,
        upper=upper,
        p=float(p),
        pattern=_pattern(model, kind, change, level),
    )


def _pattern(model: Model, kind: str, change: Conclusion, level: float) -> TimingPattern:
    if change == "unclear" or therapy_modifiers(model):
        return ""
    start = mean_start(model)
    # A course's start is varied from the origin to as far past the mean.
    points = [(0.0, False), (2 * start, False)] if kind == "begun" else [(start, False), (start, True)]
    (before, first), (later, last) = (_effect(model, *point, level) for point in points)
    if kind == "after":
        on_therapy = first if last == "unclear" else last
        return "" if on_therapy == "unclear" else "lasting" if on_therapy == change else "reversed"
    if first not in ("unclear", change):
        return "reversed" if last == change else "weaker"
    return "stronger" if last == change and abs(later) > abs(before) else ""


def _effect(model: Model, start: float, late: bool, level: float) -> tuple[float, Conclusion]:
    """The log ratio on therapy against off it, early or late in a course, and what its interval shows."""
    since, untreated = timing_terms(model).get("since"), Scenario.typical(model.description)
    lasted = since.lasted if isinstance(since, Since) else model.support.follow_up
    treated = untreated.with_course(str(model.description.therapy), start, math.inf)
    time = start + model.options.lag + lasted * (1.5 if late else 0.5)
    row = time_ratio(model, treated, untreated, [time], level=level).iloc[0]
    with np.errstate(divide="ignore"):
        return float(np.log(row[model.ratio])), ratio_conclusion(model.ratio, row["lower"], row["upper"])
