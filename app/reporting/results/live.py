"""The model's tables, controls and styles with which web/live.js follows the controls in a browser."""

from dataclasses import asdict, replace
from typing import Any

from aftcore import Model
from aftcore.prediction import browser_tables

from ..figures.browser import plain
from .cases import GRID, Query
from .chances import offered
from .comparison import REACHES
from .controls import control_groups, offered_views
from .framing import framing
from .numbers_at_risk import few_at_risk, with_numbers_at_risk
from .pins import OTHER_SURVIVORS, pin_looks
from .settings import Settings
from .state_probabilities import states
from .times import TimeScale


def live_facts(model: Model, level: float = 0.95) -> dict[str, Any]:
    """The core's tables, the controls and the words for a model, ready for JSON. They hold no patient's row."""
    description, scale, default = model.description, TimeScale.of(model), Settings.default(model)
    plans = model.support.plans
    varying = [each.name for each in description.varying if each.name != description.therapy]
    all_changing = replace(default, changes={name: (0.0, default.patient[name]) for name in varying})
    arm, therapy = description.arm, description.therapy
    arms = description[arm].shown_choices if arm else (None,)
    in_each_arm = (
        [default.with_value(arm, each) for each in description[arm].shown_choices] if arm else [default]
    )

    return {
        "tables": browser_tables(model, level=level),
        "scale": asdict(scale) | {name: getattr(scale, name) for name in ("length", "singular", "decimals")},
        "groups": [
            {"title": group.title, "folded": group.folded, "controls": [each.spec for each in group.controls]}
            for group in control_groups(model, all_changing)
        ],
        "choices": {each.name: each.shown_choices for each in description.covariates if each.choices},
        "arm": arm,
        "arms": [
            [_with_arm_chosen(Query(model, replace(each, against=other))) for other in arms]
            for each in in_each_arm
        ],
        "comparators": [framing(model).comparators[each] for each in arms if each is not None],
        "therapy": therapy and {"name": therapy, "label": description[therapy].label},
        "chances": {name: asdict(chance) for name, chance in offered(model).items()},
        "views": list(offered_views(model)),
        "data_end": framing(model).data_end,
        "other_survivors": OTHER_SURVIVORS,
        "reaches": REACHES,
        "states": [(each.chance, each.label.capitalize(), each.colour) for each in states(model)],
        "few_at_risk": {
            name: few_at_risk(_changed(Query(model, default), chance=name)) for name in offered(model)
        },
        "plans": plans and asdict(plans) | {"start_counts": plans.start_counts},
        "default": live_settings(default),
        "grid": GRID.tolist(),
    }


def live_settings(settings: Settings) -> dict[str, Any]:
    return vars(settings) | {"patient": dict(settings.patient), "changes": dict(settings.changes)}


def _changed(query: Query, **changes: Any) -> Query:
    return replace(query, settings=replace(query.settings, **changes))


def _with_arm_chosen(query: Query) -> dict[str, Any]:
    """What is drawn while this query's arm is the chosen one, against its comparator.

    `cases` goes by whether a course began before the landmark, and then by whether one is planned.
    """
    now, plot = _changed(query, landmark=1.0, delay=0.0), query.plot([])
    return {
        "cases": [
            [_cases(_changed(now, courses=past, duration=planned)) for planned in (0.0, 1.0)]
            for past in ((), ((0.0, 0.5),))
        ],
        "pins": pin_looks(query),
        "at_risk": {
            name: plain(with_numbers_at_risk(plot, _changed(query, chance=name)).at_risk)
            for name in offered(query.model)
        },
    }


def _cases(query: Query) -> list[dict[str, Any]]:
    """The query's cases, each with the arm's `choice` in place of a scenario."""
    arm = query.model.description.arm
    return [
        {name: getattr(case, name) for name in ("key", "arm", "therapy", "treated", "selected", "look")}
        | {"choice": arm and case.scenario.patient[arm]}
        for case in query.cases
    ]
