"""What the scores of a validation mean, in words. docs/new-patients.md gives the thresholds."""

import math

from aftcore.diagnostics.validation.result import Validation
from aftcore.findings import Finding
from aftcore.prediction import Estimate

ENOUGH_EVENTS = 100
"""The usual least number of events, and of patients without one, for a precise validation."""

_MODEST_AUC = 0.6
_GRADES = {0.8: "well", 0.7: "fairly well", _MODEST_AUC: "modestly", 0.0: "poorly"}
_CLOSE = 1.1  # Observed and expected agree within this factor.
_CLOSE_SLOPE = 1.25
_FRACTIONS = {"a tenth": 1 / 10, "a fifth": 1 / 5, "a quarter": 1 / 4, "a third": 1 / 3, "half": 1 / 2}


def verdict(result: Validation) -> tuple[Finding, ...]:
    """On the ranking, the level and the spread of the risks. Nothing is called off that its interval leaves open."""
    ranked = _ranking(result.auc)
    spread = _spread(result.slope) if ranked.code == "ranks" else ()
    return (ranked, _level(result), *spread)


def cautions(result: Validation) -> tuple[Finding, ...]:
    others = result.patients * (1 - result.observed)
    if min(result.events, others) >= ENOUGH_EVENTS:
        return ()
    few = f"{result.events:.0f} had the outcome" if result.events < others else f"{others:.0f} stayed free"
    text = (
        f"Only about {few} by the horizon, so the scores are imprecise. The usual advice is {ENOUGH_EVENTS}."
    )
    return (Finding(text, "few_events"),)


def ranks_poorly(auc: Estimate) -> bool:
    """Whether the ranking is too weak to be of use, however sure it is to be better than chance."""
    return round(auc.value, 2) < _MODEST_AUC


def _ranking(auc: Estimate) -> Finding:
    if auc.upper < 0.5:
        text = "The model ranks these patients the wrong way round. Check how the event and covariates are coded."
        return Finding(text, "ranks_wrongly")
    if auc.lower <= 0.5 or (math.isnan(auc.lower) and auc.value <= 0.55):
        return Finding(
            "There is no clear sign that the model ranks these patients better than chance.", "no_ranking"
        )
    grade = next(word for least, word in _GRADES.items() if round(auc.value, 2) >= least)
    return Finding(
        f"The model ranks these patients {grade}: of two, one with the outcome and one without, it gives the first "
        f"the higher risk {100 * auc.value:.0f} times in 100.",
        "ranks",
    )


def _level(result: Validation) -> Finding:
    oe = result.oe
    counts = f"it predicts the outcome in {100 * result.expected:.0f} of 100, and {100 * result.observed:.0f} had it"
    if 1 / _CLOSE <= oe.value <= _CLOSE:
        return Finding(f"On average the risks are about right: {counts}.", "level_right")
    low = oe.value > 1
    code = "risks_low" if low else "risks_high"
    if oe.lower <= 1 <= oe.upper:
        return Finding(
            f"Risks may run too {'low' if low else 'high'}, or it may be chance: {counts}.", "level_open"
        )
    # By how much of the observed risk the prediction is off.
    off = abs(1 / max(oe.value, 1e-6) - 1)
    if off < 0.58:
        fraction = min(_FRACTIONS, key=lambda name: abs(_FRACTIONS[name] - off))
        size = "at about half of what happened" if low and fraction == "half" else ""
        size = size or f"about {fraction.replace('half', 'a half')} too {'low' if low else 'high'}"
    else:
        size = f"far too {'low' if low else 'high'}"
    return Finding(f"Risks run {size} for these patients: {counts}.", code)


def _spread(slope: Estimate) -> tuple[Finding, ...]:
    if (
        math.isnan(slope.value)
        or 1 / _CLOSE_SLOPE <= slope.value <= _CLOSE_SLOPE
        or slope.lower <= 1 <= slope.upper
    ):
        return ()
    if slope.value < 1:
        return (
            Finding("The risks are too far apart: these patients differ less than predicted.", "too_extreme"),
        )
    return (
        Finding("The risks are too close together: these patients differ more than predicted.", "too_modest"),
    )
