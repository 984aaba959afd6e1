"""The tests of the three timing terms (since, after and begun), in words."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import pandas as pd

from aftcore import AftcoreError, Model, Trial
from aftcore.diagnostics import TimingAnswer, TimingEvidence, fit_all_timing, timing_evidence
from aftcore.diagnostics._timing_tests import mean_start, timing_terms
from aftcore.terms import Since

from . import words
from .family import family_of
from .section import Section
from .times import TimeScale

_MOST_ROWS_UNASKED = 20_000
"""A trial with more rows of history than this may take seconds to fit."""

UNHEEDED = "The data suggest that timing matters, and this model may not allow for that"

_QUESTIONS = {
    "since": "Does the effect fade?",
    "after": "Does it outlast the course?",
    "begun": "Does it depend on the start?",
}
_UNINFORMED = {
    "since": "the lengths of the courses give nothing to compare",
    "after": "too few patients, if any, were followed after a course had ended",
    "begun": "the starts of the courses give nothing to compare",
}
_PATTERNS = {
    ("since", "weaker"): "It seems to fade.",
    ("since", "stronger"): "It seems to grow.",
    ("since", "reversed"): "It seems to reverse.",
    ("after", "lasting"): "It seems to last.",
    ("after", "reversed"): "It seems to reverse.",
    ("begun", "weaker"): "It seems weaker with a later start.",
    ("begun", "stronger"): "It seems stronger with a later start.",
    ("begun", "reversed"): "It seems to reverse with a later start.",
}
_WHY_NO_FIT = {
    "no data": "The three questions need the trial’s data.",
    "large": "This trial is large, so the model with all three timing terms is fitted only on request.",
    "failed": "The model with all three timing terms could not be fitted.",
}


@dataclass(frozen=True)
class TimingFit:
    """The model with all three timing terms, or why there is none."""

    status: Literal["fitted", "no data", "large", "failed"]
    model: Model | None = None
    error: str = ""

    @classmethod
    def of(cls, model: Model, trial: Trial | None, *, however_large: bool = False) -> "TimingFit":
        large = trial is not None and len(trial.start) > _MOST_ROWS_UNASKED and not however_large
        if len(model.options.timing) == len(_QUESTIONS) and (
            model.likelihood_ratios or not model.has_likelihood or trial is None or large
        ):
            return cls("fitted", model)
        if trial is None:
            return cls("no data")
        if large:
            return cls("large")
        try:
            return cls("fitted", fit_all_timing(model, trial))
        except AftcoreError as error:
            return cls("failed", error=error.text)


class AnswerRow(NamedTuple):
    question: str
    compared: str
    estimate: str
    sentence: str


def start_step(model: Model) -> float:
    """A round time by which the trial's starts really differed, in the model's unit."""
    scale = TimeScale.of(model)
    most = min(max(scale.shown(mean_start(model)), scale.step), scale.stride)
    return scale.model_time(scale.round_step(most))


def evidence_of(model: Model, level: float) -> TimingEvidence:
    return timing_evidence(model, step=start_step(model), level=level)


def tested_summary(model: Model, level: float) -> pd.DataFrame:
    """The model's `summary`, with the limits and p of the answers for any timing term that has a likelihood ratio."""
    summary = model.summary(level=level)
    if model.likelihood_ratios:
        for answer in timing_evidence(model, level=level).answers:
            if answer.term is not None and answer.estimated:
                summary.loc[answer.term.name, ["lower", "upper", "p"]] = [
                    answer.lower,
                    answer.upper,
                    answer.p,
                ]
    return summary


def wald_overstates(model: Model, level: float) -> bool:
    """Whether Wald's tests, and so bands from the same covariance, show a change that the likelihood ratios do not."""
    if not model.likelihood_ratios:
        return False

    def found(each: Model) -> set[str]:
        evidence = evidence_of(each, level)
        clear = {answer.kind for answer in evidence.answers if answer.verdict in ("longer", "shorter")}
        return clear | ({"joint"} if evidence.verdict == "matters" else set())

    return bool(found(replace(model, likelihood_ratios={})) - found(model))


def answer_rows(model: Model, evidence: TimingEvidence) -> list[AnswerRow]:
    """A row for each of the answers in `evidence`, which is that of `model`."""
    return [_row(model, answer, alone=evidence.verdict != "matters") for answer in evidence.answers]


def evidence_section(model: Model, fit: TimingFit, level: float) -> Section:
    """From the fit with all three terms; failing that, from the timing terms of the model in use."""
    key, title = "timing_evidence", "What this trial says about timing"
    why = " ".join(filter(None, (_WHY_NO_FIT.get(fit.status), fit.error)))
    source = fit.model or model
    if fit.model is None and not timing_terms(model):
        message = f"{why} The model in use assumes that the effect is constant, and ends with the course."
        return Section(key=key, title=title, message=message)
    evidence, interval = evidence_of(source, level), f"{words.level_name(level)} confidence interval"
    rows, family = answer_rows(source, evidence), family_of(model)
    joint = {"term": "joint test", "df": evidence.df, "statistic": evidence.statistic, "p": evidence.p}
    numbers = [joint | {"verdict": evidence.verdict}] + [
        {"term": answer.kind, "p": answer.p, "verdict": answer.verdict, "comparison": row.compared}
        | {family.ratio: answer.ratio, "lower": answer.lower, "upper": answer.upper}
        for answer, row in zip(evidence.answers, rows, strict=True)
    ]
    own = f"{why} These are the model’s own timing terms, which can stand in for any that it lacks."
    fitted = "From one fit that holds the terms together. " if fit.model else ""
    death = (
        f" These answers are about the {family.of('the event')}, not {family.link} death."
        if model.death
        else ""
    )
    return Section(
        key=key,
        title=title,
        message=_joint(source, evidence),
        table=pd.DataFrame(
            rows, columns=["Question", "Comparison", f"{family.heading} ({interval})", "Answer"]
        ),
        numbers=pd.DataFrame(numbers),
        cautions=_unheeded(model, evidence) if fit.model else (own,),
        remarks=(
            f"{fitted}In brackets, the {interval}. Patients treated earlier or longer may differ "
            f"{words.other_ways(model.description)}.{death}",
        ),
    )


def evidence_line(model: Model, fit: TimingFit, level: float) -> str:
    """The evidence in a few words, for a reader who goes no further."""
    if fit.model is None and not timing_terms(model):
        return "Whether timing matters has not been tested"
    evidence = evidence_of(fit.model or model, level)
    if evidence.verdict == "matters":
        held = timing_terms(model)
        clear = [each.kind for each in evidence.answers if each.verdict in ("longer", "shorter")]
        heeded = held and all(kind in held for kind in clear)
        return "The data suggest that timing matters" if heeded else UNHEEDED
    if evidence.verdict == "untested":
        return "These data cannot say whether timing matters"
    return "The data show no clear effect of timing, which does not rule one out"


def _unheeded(model: Model, evidence: TimingEvidence) -> tuple[str, ...]:
    if evidence.verdict != "matters" or timing_terms(model):
        return ()
    return ("The model in use takes the effect to be constant, so its predictions do not allow for this.",)


def _joint(model: Model, evidence: TimingEvidence) -> str:
    if evidence.verdict == "untested":
        return "These data can answer none of the three questions."
    therapy = words.in_sentence(model.description[str(model.description.therapy)].label)
    test = ("the one question with an estimate", "the two questions with an estimate", "all three questions")
    estimated = sum(answer.estimated for answer in evidence.answers)
    claim = (
        f"the effect of {therapy} depends on timing ({words.p_clause(evidence.p)}, for {test[estimated - 1]})"
    )
    if evidence.verdict == "matters":
        return f"There is evidence that {claim}."
    return f"There is no clear evidence that {claim}. That does not rule it out."


def _row(model: Model, answer: TimingAnswer, *, alone: bool) -> AnswerRow:
    """`alone` says that the joint test does not back a clear answer."""
    question, scale = _QUESTIONS[answer.kind], TimeScale.of(model)
    if answer.verdict == "absent":
        return AnswerRow(question, "", "not in the model", "The model assumes not.")
    if answer.verdict == "uninformed":
        return AnswerRow(question, "", "no estimate", f"The data cannot say: {_UNINFORMED[answer.kind]}.")
    if isinstance(answer.term, Since):
        lasted = words.length_in(scale)(answer.term.lasted)
        compared, when = f"after {lasted} on it vs before", "Later in a course"
    elif answer.kind == "after":
        compared, when = "after a course vs none yet", "After a course"
    else:
        step = scale.say(start_step(model))
        compared, when = f"for a start {step} later", f"On a course begun {step} later"
    if answer.verdict == "unbounded":
        why = "too few events fell on one side of this comparison. A large change remains possible"
        return AnswerRow(question, compared, "no estimate", f"The data cannot say: {why}.")

    if not 0 < answer.lower < answer.upper < math.inf:
        return AnswerRow(
            question, compared, "not determined", "Unclear. The data put no limit on this change."
        )

    family = family_of(model)
    time = f"{when}, the {family.of(model.description.outcome)}"
    ends = family.change(answer.lower), family.change(answer.upper)
    if answer.verdict in ("longer", "shorter"):
        lead = _PATTERNS.get((answer.kind, answer.pattern), "There seems to be a difference.")
        doubt = " The joint test does not back this, so it may be chance." if alone else ""
        if answer.kind == "since" and not alone:
            doubt = " This can depend on the baseline’s shape, so compare baselines before you rely on it."
        sentence = f"{lead} {time} is {family.change(answer.ratio)}.{doubt}"
    else:
        lead = "Little, if at all." if answer.verdict == "slight" else "Unclear."
        sentence = f"{lead} {time} could be anything from {ends[0]} to {ends[1]}."
    estimate = words.ratio_interval(answer.ratio, answer.lower, answer.upper)
    return AnswerRow(question, compared, estimate, sentence)
