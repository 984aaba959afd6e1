"""The ratios, cut down to a slide each."""

from dataclasses import replace

from aftcore import Model
from aftcore.diagnostics import interval_conclusion
from aftcore.terms import Term

from ...figures.forest import ForestPlot
from ...results import words
from ...results.added_terms import in_order, pairs_of
from ...results.family import family_of
from ...results.model import terms_with_ratios
from ...results.strata import no_ratio
from ...results.transitions import transitions_of
from ..bundle import Bundle
from . import titles
from .claims import UNRANDOMISED, as_checked, doubted_terms
from .forest import plot_rows
from .point import TalkingPoint

_MOST_ROWS, _MOST_TALL_ROWS, _LONG_LABEL = 8, 6, 55
"""A row of a forest plot is tall if it has several transitions, or a label of two lines."""


def points(bundle: Bundle) -> list[TalkingPoint]:
    return [each for each in (_effects(bundle), _subgroups(bundle)) if each]


def _effects(bundle: Bundle) -> TalkingPoint | None:
    """The arm and the therapy, and then the model's own order. Rows are never picked by their result."""
    model, source = bundle.model, bundle.sections["effects"]
    plot, description = source.plot, model.description
    if not isinstance(plot, ForestPlot):
        return None
    first = {description.arm, description.therapy}
    order = sorted(range(len(plot.terms)), key=lambda at: first.isdisjoint(plot.terms[at].covariates))
    shown = _first_rows(plot, order)
    message = "Each ratio holds the other factors equal."
    if others := len(terms_with_ratios(model)) - len(shown.labels):
        message += f" The model has {titles.count(others, 'more term')}"
        event, rest = plot.series[0], order[len(shown.labels) :]
        clear = sum(interval_conclusion(event.lower[at], event.upper[at]) != "unclear" for at in rest)
        message += f", at least {clear} with an interval that excludes 1." if clear else "."
    if varied := _with_no_single_ratio(model, plot.terms):
        message += f" No single ratio describes {words.joined(varied)}."
    if model.strata is not None:
        message += f" {bundle.sections['strata'].message}"
    section = replace(
        source,
        title=titles.effects(
            model, shown, partial=bool(others), doubted=doubted_terms(model, bundle.query.level)
        ),
        message=message,
        plot=shown,
        table=None,
        remarks=(
            *filter(None, [no_ratio(model)]),
            *_not_effects(model, shown),
            *["Each ratio is of a rate among those still at risk, not of a chance."] * bool(model.death),
            *([words.lag_sentence(model)] if model.options.lag else []),
            *words.narrow_intervals(model),
        ),
    )
    return TalkingPoint(as_checked(bundle.query, section, f"The model’s {family_of(model).ratio}s"), source)


def _not_effects(model: Model, plot: ForestPlot) -> list[str]:
    description = model.description
    if description.confounders:
        rest = "Anything else that was not randomised shows an association."
        return [
            f"The therapy’s ratio allows for {words.allowed_for(description)}, and for no other reason. {rest}"
        ]
    if not description.randomised or description.arm is None:
        return [UNRANDOMISED]
    others = any(term.covariates != (description.arm,) for term in plot.terms)
    later = description.therapy is not None and model.strata != description.arm
    return [
        *["Only the arm was randomised: the rest shows an association, not an effect."] * others,
        *["With later therapy held equal, the arm’s ratio is not the trial’s own result."] * later,
    ]


def _subgroups(bundle: Bundle) -> TalkingPoint | None:
    """One interaction: that of the arm, or else of the therapy, or else the first. It is never picked by its result."""
    model = transitions_of(bundle.model)[0].model
    if not (pairs := pairs_of(model)):
        return None
    pair = min(pairs, key=lambda each: words.prominence(model.description)(in_order(model, each)[0]))
    source = bundle.sections[f"subgroups_{pairs.index(pair) + 1}"]
    assert isinstance(source.plot, ForestPlot)
    shown = _first_rows(source.plot, list(range(len(source.plot.labels))))
    message = f"The ratios are of the {family_of(model).of(model.description.outcome)}. {source.message}"
    if more := len(source.plot.labels) - len(shown.labels):
        message += f" The report has {titles.count(more, 'more comparison')}."
    if len(pairs) > 1:
        message += f" The model has {titles.count(len(pairs) - 1, 'more interaction')}."
    one, other = (words.in_sentence(each.label) for each in in_order(model, pair))
    p = model.tests().set_index("name").p[":".join(pair)]
    randomised = bool(model.description.randomised) and in_order(model, pair)[0].name == model.description.arm
    title = titles.subgroups(one, other, p, bundle.query.level, randomised=randomised)
    tested = [term for term in model.terms if term.covariates == pair]
    section = replace(source, key="subgroups", title=title, message=message, plot=shown, table=None)
    return TalkingPoint(
        as_checked(bundle.query, section, f"The model’s ratios for {one}, by {other}", tested), source
    )


def _first_rows(plot: ForestPlot, order: list[int]) -> ForestPlot:
    tall = len(plot.series) > 1 or max(map(len, plot.labels)) > _LONG_LABEL
    return plot_rows(plot, order[: _MOST_TALL_ROWS if tall else _MOST_ROWS])


def _with_no_single_ratio(model: Model, drawn: tuple[Term, ...]) -> list[str]:
    """The covariates that have a term which cannot be read alone."""
    names = {name for term in model.terms if term not in drawn for name in term.covariates}
    return [words.in_sentence(each.label) for each in model.description.covariates if each.name in names]
