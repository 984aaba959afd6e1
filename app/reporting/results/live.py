"""What a browser needs to follow the controls by itself. app/reporting/web/live.js says how it does."""

from dataclasses import asdict, replace
from typing import Any

from aftcore import Model
from aftcore.prediction import browser_tables

from ..figures.style import FATE_COLOURS, PALETTE
from . import words
from .cases import GRID, Query
from .chances import offered
from .comparison import REACHES
from .controls import control_groups, offered_views
from .numbers_at_risk import few_at_risk, with_numbers_at_risk
from .settings import Settings
from .state_probabilities import FATES
from .times import TimeScale


def live_facts(model: Model, level: float = 0.95) -> dict[str, Any]:
    """The core's tables, the controls and the words for a model, ready for JSON. They hold no patient's row."""
    description, scale, default = model.description, TimeScale.of(model), Settings.default(model)
    plans = model.support.plans
    varying = [each.name for each in description.varying if each.name != description.therapy]
    all_changing = replace(default, changes={name: (0.0, default.patient[name]) for name in varying})
    showing = {name: replace(default, chance=name) for name in offered(model)}

    def named(name: str | None) -> dict[str, Any] | None:
        if name is None:
            return None
        covariate = description[name]
        names = [words.choice_name(covariate, choice) for choice in covariate.choices]
        return {"name": name, "label": covariate.label, "names": names}

    return {
        "tables": browser_tables(model, level=level),
        "scale": asdict(scale) | {name: getattr(scale, name) for name in ("length", "singular", "decimals")},
        "groups": [
            {"title": group.title, "folded": group.folded, "controls": [each.spec for each in group.controls]}
            for group in control_groups(model, all_changing)
        ],
        "choices": {each.name: each.choices for each in description.covariates if each.choices},
        "arm": named(description.arm),
        "therapy": named(description.therapy),
        "chances": {name: asdict(chance) for name, chance in offered(model).items()},
        "views": list(offered_views(model)),
        "reaches": REACHES,
        "fates": [
            (name, label.capitalize(), colour)
            for (name, label), colour in zip(FATES.items(), FATE_COLOURS, strict=True)
        ],
        "at_risk": {name: _at_risk(model, each) for name, each in showing.items()},
        "few_at_risk": {name: few_at_risk(Query(model, each)) for name, each in showing.items()},
        "plans": plans and asdict(plans) | {"start_counts": plans.start_counts},
        "default": live_settings(default),
        "palette": PALETTE,
        "grid": GRID.tolist(),
    }


def live_settings(settings: Settings) -> dict[str, Any]:
    return vars(settings) | {"patient": dict(settings.patient), "changes": dict(settings.changes)}


def _at_risk(model: Model, settings: Settings) -> list[dict[str, Any] | None]:
    """The numbers at risk, as they are drawn when each arm in turn is chosen."""
    arm, found = model.description.arm, list[dict[str, Any] | None]()
    for each in [settings.with_value(arm, c) for c in model.description[arm].choices] if arm else [settings]:
        query = Query(model, each)
        plot = with_numbers_at_risk(query.plot([]), query)
        found.append({"names": plot.at_risk.names(), "traces": plot.risk_traces()} if plot.at_risk else None)
    return found
