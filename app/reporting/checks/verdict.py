"""The summary of a model's diagnostics, a line for each. It needs no refit, and little of the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from aftcore import Model, Scenario, Trial
from aftcore.diagnostics import events_by_level, events_per_term, has_few_events, has_sparse_level
from aftcore.diagnostics.events import MIN_EVENTS_PER_TERM
from aftcore.diagnostics.stability import is_unstable
from aftcore.findings import has_code
from aftcore.prediction import supported_until

from ..results import words
from ..results.section import Section
from ..results.times import TimeScale
from . import coefficient_labels

_ABOUT_THE_FIT = ("unstable", "separation", "chosen_after_data", "split_assumed", "death_baseline_anchored")
"""The codes of the warnings that have a row of their own. All others are about the data."""

DOUBTFUL = "⚠ Caution"
SPLIT_TOPIC = "The split"


class _Row(NamedTuple):
    topic: str
    text: str
    doubtful: bool = False


def verdict_section(model: Model, trial: Trial | None, checks: Sequence[Section] = ()) -> Section:
    """The verdict on the fit, and on those of its `checks` that have been run."""
    findings = [_convergence(model), _events(model, trial), _separation(model), _follow_up(model)]
    findings += _deaths(model)
    if left_out := words.terms_left_out(model):
        findings.append(_Row("Terms left out", " ".join(left_out), True))
    if has_code(model.notes, "chosen_after_data"):
        chosen = "A term was chosen after seeing the data. No interval or check here allows for that choice."
        findings.append(_Row("Choice of terms", chosen, True))
    if is_unstable(model):
        findings.append(_Row("Stability", "The estimates depend on the spline’s number of knots.", True))
    if any(warning.code not in _ABOUT_THE_FIT for warning in model.warnings):
        findings.append(_Row("Data", "The model carries a warning about its data.", True))
    troubled = tuple(f"{check.title}: {caution}" for check in checks for caution in check.cautions)

    if doubts := [finding.topic.lower() for finding in findings if finding.doubtful]:
        message = f"Take care before you present this model: see below on {words.joined(doubts)}."
    elif troubled:
        message = "The fit itself gives no reason for doubt, but read the cautions from the checks."
    elif checks:
        message = f"Neither the fit nor the checks that were run give a reason for doubt.{_untested(model)}"
    else:
        message = "The fit itself gives no reason for doubt. It has not yet been compared with the data."
    rows = [(each.topic, DOUBTFUL if each.doubtful else "✓ Fine", each.text) for each in findings]
    return Section(
        key="check_verdict",
        title="Verdict",
        message=message,
        table=pd.DataFrame(rows, columns=["Topic", "Result", "Finding"]),
        cautions=troubled,
    )


def _untested(model: Model) -> str:
    """The Timing page tests what no check does, and may well find a reason for doubt."""
    if (therapy := model.description.therapy) is None or model.options.timing:
        return ""
    return f" They do not test whether the timing of {words.in_sentence(model.description[therapy].label)} matters."


def _convergence(model: Model) -> _Row:
    # A fit that did not converge gives no model.
    return _Row("Convergence", f"The fit converged in {model.info.steps} steps.")


def _events(model: Model, trial: Trial | None) -> _Row:
    events, count = model.info.events, len(model.terms)
    few = has_few_events(model)
    if count > 1:
        text = f"{events} events for {count} terms, or {int(events_per_term(model))} each"
    else:
        text = f"{events} events for {'one term' if count else 'a model without covariates'}"
    text += f"; {MIN_EVENTS_PER_TERM} is the usual minimum." if few else "."
    if trial is not None and len(levels := _levels(model, trial)):
        name, level, fewest = levels.loc[levels["events"].idxmin(), ["covariate", "level", "events"]]
        text += f" The group with the fewest, “{model.description[name].label}: {level}”, has {fewest}."
        few |= has_sparse_level(trial, model.terms)
    return _Row("Events", text, few)


def _deaths(model: Model) -> list[_Row]:
    if (death := model.death) is None:
        return []
    names = coefficient_labels.transition_names(model)
    text = "; ".join(f"{said}: {death.transitions[name].info.events}" for name, said in names.items())
    text = f"{words.opening(text)}."
    few = [
        said
        for name, said in names.items()
        if death.transitions[name].terms and has_few_events(death.transitions[name])
    ]
    if few:
        text += f" That is under {MIN_EVENTS_PER_TERM} a term for {words.joined(few)}, so those effects are rough."
    if death.anchored:
        text += (
            f" A weak prior holds the baseline of {words.joined([names[name] for name in death.anchored])}."
        )
    rows = [_Row("Deaths", text, bool(few or death.anchored))]
    if has_code(model.warnings, "split_assumed"):
        rows.append(
            _Row(
                SPLIT_TOPIC,
                "How many had the event, and how many died without it, rests on assumption.",
                True,
            )
        )
    return rows


def _separation(model: Model) -> _Row:
    labels = model.term_labels
    lost = list(dict.fromkeys(f"“{labels[term]}”" for each in model.separation for term in each.terms))
    for name, said in coefficient_labels.transition_names(model).items():
        lost += [f"“{labels[term]}” on {said}" for term in model.transition_fits[name].unbounded]
    if not lost:
        return _Row("Estimates", "The data put limits on every effect (no separation).")
    return _Row(
        "Estimates", f"The data put no limit on the effect of {words.joined(lost)} (separation).", True
    )


def _follow_up(model: Model) -> _Row:
    scale = TimeScale.of(model)
    entered = model.support.entered
    reach = supported_until(model, replace(Scenario.typical(model.description), landmark=entered))
    reach = float(f"{reach:.6g}") if reach > entered else 0.0
    since = f"from {scale.say(entered)}, when ten had entered, " if entered else ""
    support = (
        f"prediction {since}up to {scale.say(reach)}"
        if reach
        else "no prediction: every curve is extrapolated"
    )
    text = f"It ends at {scale.say(model.support.follow_up)}. For a typical patient it supports {support}."
    return _Row("Follow-up", text, not reach)


def _levels(model: Model, trial: Trial) -> pd.DataFrame:
    return events_by_level(trial, terms=model.terms, say=words.length_in(TimeScale.of(model)))


def events_section(model: Model, trial: Trial) -> Section | None:
    """The events behind each level of each category, and each group that added terms set apart, if any."""
    levels, description = _levels(model, trial), trial.description
    if levels.empty:
        return None
    named = levels.assign(covariate=[description[name].label for name in levels["covariate"]])
    changing = (
        "For a covariate that changes, a patient counts at every level they were ever at, and an event at the "
        "level they were at when it was seen."
    )
    return Section(
        key="check_events",
        title="Events in each group",
        table=named.astype(str)
        .rename(columns={"deaths": "deaths with no event seen"})
        .rename(columns=str.capitalize),
        numbers=levels,
        remarks=(changing,) if any(covariate.choices for covariate in description.varying) else (),
    )
