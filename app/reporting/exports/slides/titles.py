"""The slides' titles. Each gives a direction only where its interval does, and a cause only for a randomised arm."""

import math
from collections.abc import Collection, Mapping, Sequence

from aftcore import Model
from aftcore.diagnostics import Validation
from aftcore.diagnostics.validation.verdict import ranks_poorly
from aftcore.findings import has_code
from aftcore.model.labels import is_unconditional
from aftcore.prediction import Estimate, Outlook
from aftcore.terms import Level, Term

from ...figures.forest import ForestPlot
from ...results import estimates, words
from ...results.cases import Query
from ...results.family import family_of

_LONGEST = 160
"""The most letters in a title that names covariates."""

_WHERE = {
    "external": "In other patients",
    "apparent": "In its own training data",
    "cross_validated": "In cross-validation",
}


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _at_horizon(query: Query) -> str:
    return query.chance.at(query.scale.say(query.settings.horizon))


def _flagged(title: str, extrapolated: bool) -> str:
    return f"{title} (an extrapolation)" if extrapolated else title


def prediction(query: Query, seen: Outlook, who: str = "such patients") -> str:
    title = (
        f"{estimates.of_100(seen.survival.value)} of 100 {who} "
        f"({estimates.chance_limits(seen.survival, prose=True)}) would {query.chance.would} {_at_horizon(query)}"
    )
    return _flagged(words.opening(title), seen.extrapolated)


def state_probabilities(query: Query, counts: Sequence[int], extrapolated: bool) -> str:
    _, event, death = (estimates.of_100(count / 100) for count in counts)
    title = (
        f"By {query.scale.say(query.settings.horizon)}, {event} of 100 would have had "
        f"{query.model.description.outcome}, and {death} would have died without it"
    )
    return _flagged(title, extrapolated)


def _factor(model: Model, term: Term, label: str) -> str:
    """A row as the subject of a sentence: "WBRT", "higher age", or else its label in quotes."""
    covariate = model.description[term.covariates[0]]
    if is_unconditional(model.description, model.terms, term):
        if not covariate.compares_values:
            return f"higher {words.in_sentence(covariate.label)}"
        compared = covariate.choices[0], term.level if isinstance(term, Level) else covariate.choices[1]
        if tuple(map(covariate.as_answer, compared)) == (False, True):
            return words.in_sentence(covariate.label)
    return f"“{label}”"


def effects(model: Model, plot: ForestPlot, *, partial: bool, doubted: Collection[str] = ()) -> str:
    """Of the event's ratios. `partial` says that the plot leaves terms out. Nothing is claimed of a `doubted` term."""
    family = family_of(model)
    measure = family.of(model.description.outcome)
    rows = [at for at, term in enumerate(plot.terms) if term in model.terms and term.name not in doubted]
    ratios, clear = plot.series[0], {family.more: list[str](), family.less: list[str]()}
    randomised = (model.description.arm,) if model.description.randomised else None
    causes = {family.more: list[str](), family.less: list[str]()}
    for at in rows:
        if ratios.drawn[at] and (way := family.side(ratios.lower[at], ratios.upper[at])):
            found = causes if plot.terms[at].covariates == randomised else clear
            found[way].append(_factor(model, plot.terms[at], plot.labels[at]))
    effect = "; ".join(
        f"{words.joined(names)} {'gives' if len(names) == 1 else 'give'} a {way} {measure}"
        for way, names in causes.items()
        if names
    )
    if not any(clear.values()):
        if effect:
            return words.opening(effect)
        if not rows or any(term.name in doubted for term in plot.terms):
            return f"The model’s {family.ratio}s"
        title = f"no factor{' shown here' * partial} clearly goes with {family.either_way} {measure}"
        if model.strata is not None:
            title = f"leaving {words.in_sentence(model.description[model.strata].label)} aside, {title}"
        return words.opening(title)
    (way, names), *others = ((way, names) for way, names in clear.items() if names)
    lead, measure = (f"{effect}; ", "one") if effect else ("", measure)
    title = f"{lead}{words.joined(names)} {'goes' if len(names) == 1 else 'go'} with a {way} {measure}"
    title += "".join(f", and {words.joined(more)} with a {other} one" for other, more in others)
    if len(title) <= _LONGEST:
        return words.opening(title)
    if effect:
        rest = count(sum(map(len, clear.values())), "other factor")
        return words.opening(f"{effect}; the plot has {rest} with a clear association")
    title = f"Of {count(len(plot.terms), 'factor')}{' shown here' * partial}, {len(names)} "
    title += f"{'goes' if len(names) == 1 else 'go'} with a {way} {measure}"
    return title + "".join(f", and {len(more)} with a {other} one" for other, more in others)


def subgroups(one: str, other: str, p: float, level: float, *, randomised: bool = False) -> str:
    """`p` is that of the test of interaction."""
    link = "effect of" if randomised else "association with"
    if math.isnan(p):
        return f"These data cannot say whether the {link} {one} differs with {other}"
    evidence = "evidence" if p < 1 - level else "no clear evidence"
    return f"There is {evidence} that the {link} {one} differs with {other}"


def timing(therapy: str, patterns: Sequence[str]) -> str:
    """`patterns` say how, such as "It seems to fade"."""
    title = f"The association with {therapy} depends on its timing"
    return title + f": {'; '.join(map(words.in_sentence, patterns))}" * bool(patterns)


def _gained(query: Query, gain: Estimate) -> str:
    """Such as "about 1.2 months more event-free time". `gain` is signed so that more is better."""
    time = f"{query.chance.gained.format('time')} by {query.scale.say(query.settings.horizon)}"
    if gain.includes_zero:
        return f"no clear difference in {time}"
    size, way = abs(gain.value), "more" if gain.value > 0 else "less"
    slight = not round(query.scale.shown(size), query.scale.decimals)
    return f"{'slightly' if slight else f'about {query.scale.say(size)}'} {way} {time}"


def waiting(query: Query, gain: Estimate, extrapolated: bool) -> str:
    return _flagged(f"Starting now rather than waiting goes with {_gained(query, gain)}", extrapolated)


def course(query: Query, given: str, gain: Estimate, extrapolated: bool) -> str:
    return _flagged(f"A course of {given} goes with {_gained(query, gain)}", extrapolated)


def pins(pinned: Mapping[str, tuple[Query, Outlook]]) -> str:
    (name, (query, seen)), *others = pinned.items()
    if not others:
        return prediction(query, seen, f"patients like “{name}”")
    if len({(each.settings.landmark, each.settings.horizon) for each, _ in pinned.values()}) > 1:
        return f"The {len(pinned)} pinned scenarios cover different times, so their chances do not compare"
    chances = sorted(each.survival.value for _, each in pinned.values())
    low, high = words.percent(chances[0]), words.percent(chances[-1])
    title = (
        f"In {len(pinned)} pinned scenarios, the estimated chance of {query.chance.being} {_at_horizon(query)} "
        f"{f'is {low}' if low == high else f'runs from {low} to {high}'}"
    )
    return _flagged(title, any(each.extrapolated for _, each in pinned.values()))


def validation(result: Validation) -> str:
    where, auc, oe = _WHERE[result.kind], result.auc, result.oe
    if has_code(result.verdict, "ranks_wrongly"):
        return f"{where}, the model ranks patients the wrong way round"
    ranks = auc.lower > 0.5
    if ranks and ranks_poorly(auc):
        title, ranks = f"{where}, the model ranks risks poorly, with an AUC of {auc.value:.2f}", False
    elif ranks or has_code(result.verdict, "no_ranking"):
        title = f"{where}, the model {'ranks' if ranks else 'does not clearly rank'} risks better than chance"
    else:
        title = f"{where}, the model’s AUC is {auc.value:.2f}, with no interval"
    if oe.lower > 1 or oe.upper < 1:
        title += f", {'but' if ranks else 'and'} they run too {'low' if oe.lower > 1 else 'high'}"
    return title
