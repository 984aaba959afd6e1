"""The trial's result in a sentence, in large numbers and in a table by arm."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from aftcore.diagnostics import interval_conclusion
from aftcore.model._arm_records import Limits

from . import words
from .section import Headline
from .trial_view import TrialView
from .weights import sample_line

EMPTY = "–"
_MOST_ARMS_IN_LARGE = 3
_VERBS = {
    ("hazard_ratio", "shorter"): ("lowered the risk of", "went with a lower risk of"),
    ("hazard_ratio", "longer"): ("raised the risk of", "went with a higher risk of"),
    ("time_ratio", "longer"): ("delayed", "went with later"),
    ("time_ratio", "shorter"): ("hastened", "went with earlier"),
}
"""By the kind of ratio and its side of 1: the words of an effect, and those of an association."""


def result_sentence(view: TrialView) -> str:
    """Which way the whole follow-up goes, and then each arm's chance at the horizon."""
    verdict, chances = verdict_clause(view), _chances_clause(view)
    if len(view.names) > 2 and view.test_clause:
        verdict += f" (all arms: {view.test_clause})"
    verdict = verdict and f"over the whole follow-up, {verdict}"
    text = "; ".join(filter(None, [verdict, chances])) or f"There is no estimate {view.by_horizon}"
    return f"{words.opening(text)}. {sample_line(view.model)}".strip()


def verdict_clause(view: TrialView) -> str:
    """The test decides whether the arms differ, and only a ratio that fits says which way. Empty with no test."""
    test, ending = view.compared.test, view.said.ending
    if test is None:
        return ""
    if test.p >= 1 - view.level:
        return "no clear difference between the arms"
    sides: dict[str, list[str]] = {}
    for name, contrast in zip(view.spoken[1:], view.contrasts, strict=True):
        _, lower, upper = view.ratio(contrast)
        if lower is not None and upper is not None:
            sides.setdefault(interval_conclusion(lower, upper), []).append(name)
    effect = view.model.description.randomised
    clauses = [
        f"{words.joined(names)} {_VERBS[view.ratio_name, side][not effect]} {ending}"
        for side, names in sides.items()
        if view.ratio_name and side != "unclear"
    ]
    if not clauses:
        return "the arms’ curves differ"
    return " and ".join(clauses) + f" against {view.spoken[0]}" * (len(view.names) > 2)


def _chances_clause(view: TrialView) -> str:
    shares = [
        words.percent(chance.value) + f" with {name}" * (len(view.names) > 1)
        for name, chance in zip(view.spoken, view.chances, strict=True)
        if chance.value is not None
    ]
    if not shares or len(view.names) > _MOST_ARMS_IN_LARGE:
        return ""
    start = view.result.times[0]
    among = f", of those at risk at {view.say(start)}" if start else ""
    state = f"{'had' if view.rising else 'were'} {view.said.state}"
    return f"an estimated {words.joined(shares[::-1])} {state} {view.by_horizon}{among}"


def result_headlines(view: TrialView) -> tuple[Headline, ...]:
    """Each arm's difference, time gained and ratio. Many arms have theirs in the table, and one has its own numbers."""
    if len(view.names) == 1:
        return _one_group(view)
    if len(view.names) > _MOST_ARMS_IN_LARGE:
        return ()
    found, alone = [], len(view.names) == 2
    for name, contrast in zip(view.names[1:], view.contrasts, strict=True):
        pair = f"{name} vs {view.spoken[0].strip('“”')}"
        who, time = "" if alone else f"{name}: ", _time(view, signed=True)
        change, gain, ratio = _contrast_names(view)
        found.append(
            _headline("difference", f"{pair}: {change}", view.difference(contrast), words.points, " in 100")
        )
        if not view.modelled:
            found.append(_headline("time", who + gain, view.gain(contrast), time, f" {view.scale.unit}"))
        test = view.test_clause if alone else ""
        if view.ratio_name:
            tile = _headline("ratio", who + ratio, view.ratio(contrast), _ratio)
            found.append(tile._replace(detail="; ".join(filter(None, [tile.detail, test]))))
        elif test:
            kind, p = test.split(" ", 1)
            found.append(Headline(f"{kind} test", p, "of the whole follow-up", "ratio"))
    return tuple(each._replace(name=words.opening(each.name)) for each in found)


def _contrast_names(view: TrialView) -> tuple[str, str, str]:
    gained = f"time {'saved' if view.rising else 'gained'} {_period(view)}"
    change = f"{'model’s ' * view.modelled}difference {view.by_horizon}"
    return change, gained, (view.ratio_name or "ratio").replace("_", " ")


def _one_group(view: TrialView) -> tuple[Headline, ...]:
    if view.modelled:
        return ()
    (own,), unit, (chance, median, mean) = view.summaries, f" {view.scale.unit}", _arm_names(view)
    middle = _headline("median", median, own.median, _time(view), unit, "not reached")
    return (
        _headline("chance", chance, own.survival, words.percent),
        middle._replace(value="Not reached", detail="") if own.median.value is None else middle,
        _headline("mean", mean, own.restricted_mean, _time(view), unit),
    )


def _arm_names(view: TrialView) -> tuple[str, str, str]:
    return (
        f"{words.opening(view.said.state)} {view.by_horizon}{' (model)' * view.modelled}",
        "Reaches 50%" if view.rising else "Median",
        f"{'Mean time lost' if view.rising else 'Restricted mean'} {_period(view)}",
    )


def _period(view: TrialView) -> str:
    start = view.result.times[0]
    return f"{f'from {view.say(start)}' if start else 'up'} to {view.say(view.time)}"


def _headline(
    key: str, name: str, limits: Limits, say: Callable[[float], str], unit: str = "", unknown: str = ""
) -> Headline:
    if limits.value is None:
        return Headline(name, EMPTY, "no estimate", key)
    between = _between(limits, say, unknown)
    return Headline(name, say(limits.value) + unit, f"likely {between}" if between else "no interval", key)


def _between(limits: Limits, say: Callable[[float], str], unknown: str = "") -> str:
    ends = [unknown if each is None else say(each) for each in limits[1:]]
    return " to ".join(ends) if all(ends) and limits.lower is not None else ""


def _cell(limits: Limits, say: Callable[[float], str], unknown: str = "") -> str:
    value = (unknown or EMPTY) if limits.value is None else say(limits.value)
    between = _between(limits, say, unknown)
    return f"{value} ({between})" if between else value


def _time(view: TrialView, *, signed: bool = False) -> Callable[[float], str]:
    return partial(view.scale.number, signed=signed)


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.01 <= ratio < 1e4 else words.significant(ratio, 2)


def arms_table(view: TrialView) -> pd.DataFrame:
    """Each arm's patients, events, median, chance and restricted mean; with many arms, their contrasts too."""
    unit, time, arm = view.scale.unit, _time(view), view.result.arm
    (chance, median, mean), arms = _arm_names(view), view.summaries
    medians = {f"{median} ({unit})": [_cell(each.median, time, "not reached") for each in arms]}
    means = {f"{mean} ({unit})": [_cell(each.restricted_mean, time) for each in arms]}
    columns = {
        "Patients": [f"{each.patients:,}" for each in arms],
        "Events": [f"{each.events:,}" for each in arms],
        **({} if view.modelled else medians),
        chance: [_cell(each, words.percent) for each in view.chances],
        **({} if view.modelled else means),
    }
    if len(arms) > _MOST_ARMS_IN_LARGE:
        change, gain, ratio = map(words.opening, _contrast_names(view))
        for heading, part, say in (
            (f"{change} (in 100)", view.difference, words.points),
            (f"{gain} ({unit})", view.gain, _time(view, signed=True)),
            (ratio, view.ratio, _ratio),
        ):
            columns[heading] = ["reference", *(_cell(part(each), say) for each in view.contrasts)]
    table = pd.DataFrame(columns)
    heading = view.model.description[arm].label if arm else "Group"
    table.insert(0, heading, view.names, allow_duplicates=True)
    return table


def arms_numbers(view: TrialView) -> pd.DataFrame:
    """The table, the large numbers and the test unrounded, a row for each measure."""
    unit, (chance, median, mean), (change, gain, ratio) = (
        view.scale.unit,
        _arm_names(view),
        _contrast_names(view),
    )

    def shown(limits: Limits) -> Limits:
        return Limits(*(None if each is None else each * view.scale.factor for each in limits))

    rows: list[tuple[str, str, Limits]] = []
    for name, own, share in zip(view.names, view.summaries, view.chances, strict=True):
        rows += [
            (name, "patients", Limits(own.patients)),
            (name, "events", Limits(own.events)),
            (name, words.in_sentence(chance), share),
            (name, f"{median.lower()}, {unit}", shown(own.median)),
            (name, f"{mean.lower()}, {unit}", shown(own.restricted_mean)),
        ]
    for name, contrast in zip(view.names[1:], view.contrasts, strict=True):
        pair = f"{name} vs {view.names[0]}"
        rows += [
            (pair, change, view.difference(contrast)),
            (pair, f"standardised difference {view.by_horizon}", contrast.standardised),
            (pair, f"{gain}, {unit}", shown(view.gain(contrast))),
            (pair, ratio, view.ratio(contrast)),
        ]
    if test := view.compared.test:
        kind = view.test_clause.split()[0]
        parts = {"statistic": test.statistic, "degrees of freedom": test.df, "p": test.p}
        rows += [("All arms", f"{kind} {part}", Limits(value)) for part, value in parts.items()]
    return pd.DataFrame(
        [(arm, measure, *limits) for arm, measure, limits in rows],
        columns=["arm", "measure", "value", "lower", "upper"],
    )
