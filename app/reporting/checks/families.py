"""Proportional hazards beside accelerated failure time: their ratios, and which fits better."""

import math

import pandas as pd

from aftcore import Model
from aftcore.diagnostics import FamilyComparison, compare_families, term_conclusions
from aftcore.diagnostics.stability import is_unstable
from aftcore.findings import Remedy

from ..results import words
from ..results.family import FAMILIES, family_of
from ..results.section import Section
from ..results.weights import robust_remark
from . import coefficient_labels, ratios
from .rows import graded

TITLE = "Time or hazard ratios"

_READINGS = {"longer": "later", "shorter": "sooner", "unclear": "no clear difference"}


def hazards_section(model: Model, other: Model, level: float) -> Section:
    """`model` is the one in use, and `other` the same under the other family."""
    labels, name = coefficient_labels.labels(model), words.level_name(level)
    aft, ph = (model, other) if model.family == "aft" else (other, model)
    times, rates = aft.summary(level=level), ph.summary(level=level)
    by_time, by_rate = term_conclusions(times), term_conclusions(rates)
    wordings = [
        coefficient_labels.conclusions(term) if coefficient_labels.is_modifier(term) else _READINGS
        for term in model.terms
    ]
    readings = [
        f"Both: {said[a]}" if a == b else f"Time ratio: {said[a]}; hazard ratio: {said[b]}"
        for said, a, b in zip(wordings, by_time, by_rate, strict=True)
    ]
    notional = coefficient_labels.notional(model)
    readings = ["–" if term in notional else reading for term, reading in zip(labels, readings, strict=True)]
    columns = {
        "Term": list(labels.values()),
        f"Time ratio ({name} interval)": ratios.intervals(times),
        f"Hazard ratio ({name} interval)": ratios.intervals(rates),
        "p, hazard ratio": [words.p_value(row.p) if row.se < math.inf else "–" for row in rates.itertuples()],
        "Reading" if any(map(coefficient_labels.is_modifier, model.terms)) else "The event comes": readings,
    }

    compared, cautions, remedies = compare_families(model, other), [], []
    own, rival = family_of(model).ratio, family_of(other).ratio
    if (compared.favoured, compared.evidence) == (other.family, "clear"):
        cautions.append(
            f"{words.opening(rival)}s fit clearly better, so treat this model’s {own}s with care."
        )
        remedies.append(Remedy(f"Use {rival}s", {"family": other.family, "strata": model.strata}))
    elif model.checks.get("family") is False:
        cautions.append(f"The fit’s own check prefers {rival}s, which give other curves.")
    if differing := ratios.quoted(labels, (by_time != by_rate).drop(notional)):
        cautions.append(f"The two kinds of ratio lead to different conclusions on {differing}.")
    if is_unstable(model):
        cautions.append(
            "The spline fit is unstable, so its AIC is no safe guide. Compare on another baseline."
        )
    fits = {"aft": (times, aft.aic), "ph": (rates, ph.aic)}
    section = Section(
        key="check_hazards",
        title=TITLE,
        message=f"{_choice(compared)} AIC is {model.aic:.1f} for this model and {other.aic:.1f} with {rival}s.",
        table=pd.DataFrame(columns),
        numbers=ratios.stacked(
            {
                family: table.rename(columns={"time_ratio": "ratio", "hazard_ratio": "ratio"}).assign(aic=aic)
                for family, (table, aic) in fits.items()
            },
            "family",
        ),
        cautions=tuple(cautions),
        remarks=(
            "A hazard ratio below 1 and a time ratio above 1 both mean a later event. Proportional hazards is the "
            f"assumption of a Cox model. Both fits use the {words.BASELINE_NAMES[model.baseline.name]} baseline and "
            "the same data, so their AICs compare; lower is better.",
            *robust_remark(model),
            *coefficient_labels.of_the_event(model),
            *coefficient_labels.remarks(model),
        ),
    )
    return graded(section, "family", finding="" if cautions else _choice(compared), remedies=remedies)


def _choice(compared: FamilyComparison) -> str:
    if compared.equivalent:
        return "With a Weibull baseline and fixed covariates, the two are one model."
    if compared.evidence == "tie":
        return "The data do not choose between time ratios and hazard ratios."
    strength = "clearly favour" if compared.evidence == "clear" else "lean towards"
    return f"The data {strength} {FAMILIES[compared.favoured].ratio}s."
