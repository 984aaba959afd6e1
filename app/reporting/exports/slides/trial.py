"""The slides on the trial itself: its patients, its arms' curves and its subgroups. They rest on no model."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from ...figures.forest import ForestPlot
from ...results import words
from ...results.transitions import death_counts
from ...results.trial_answer import result_sentence, verdict_clause
from ...results.trial_arms import LACKING
from ...results.trial_view import TrialView, outcome_words
from ...results.weights import sample_line
from ..bundle import Bundle
from . import titles
from .forest import plot_rows
from .point import TalkingPoint

_MOST_SUBGROUPS, _MOST_WITH_A_LEGEND = 15, 13
_MOST_ARMS_IN_WORDS = 3


def points(bundle: Bundle) -> list[TalkingPoint]:
    return [_patients(bundle), *(_arms(bundle, view) for view in _views(bundle)), *_subgroups(bundle)]


def findings(bundle: Bundle) -> list[str]:
    """The trial's result again, for the last slide."""
    return [_finding(view) for view in _views(bundle) if view.compared.test]


def _views(bundle: Bundle) -> list[TrialView]:
    """The main outcome and, with death, overall survival. The chance of the event alone is in the appendix."""
    outcomes = [each for each in outcome_words(bundle.model) if each != "event"]
    return [TrialView(bundle.model, bundle.query.level, each, bundle.trial_horizon) for each in outcomes]


def _patients(bundle: Bundle) -> TalkingPoint:
    model, source, result = bundle.model, bundle.sections["cohort"], bundle.model.comparison
    outcome, events = model.description.outcome, model.info.events
    title = f"Of {model.info.patients:,} patients, {events:,} {'died' if outcome == 'death' else f'had {outcome}'}"
    if deaths := sum(death_counts(model).values()):
        title += f", and {deaths:,} died"
    if result is None:
        message, remarks = "", (LACKING, *source.remarks[1:])
    else:
        message, remarks = source.message if result.left_out else "", source.remarks[1:]
    return TalkingPoint(replace(source, title=title, message=message, remarks=remarks), source)


def _finding(view: TrialView) -> str:
    if not view.compared.test:
        return result_sentence(view).removesuffix(".")
    test = "all arms: " * (len(view.names) > 2) + view.test_clause.replace(" ", "\u00a0")
    return f"{words.opening(verdict_clause(view))} ({test})"


def _arms(bundle: Bundle, view: TrialView) -> TalkingPoint:
    source, description = bundle.sections[f"trial_{view.outcome}"], view.model.description
    assert source.table is not None
    headlines, count = source.headlines, len(view.names)
    if count > 2:
        headlines = tuple(e for e in headlines if e.key == ("ratio" if view.ratio_name else "difference"))
    elif view.ratio_name is None:
        headlines = tuple(each for each in headlines if each.key != "ratio")
    # The title has the test.
    headlines = tuple(e._replace(detail=e.detail.removesuffix(f"; {view.test_clause}")) for e in headlines)
    # After the arm, its patients and its events come its median and its chance.
    lines = [
        f"{heading}: " + "; ".join(f"{name} {cell}" for name, cell in zip(view.names, cells, strict=True))
        for heading, cells in source.table.iloc[:, 3:5].items()
    ]
    remarks = []
    if count > 1 and not description.randomised:
        remarks.append("Unless the arm was randomised, this shows an association, not an effect.")
        if description.randomised is False:
            remarks = ["The arm was not randomised, so this shows an association, not an effect."]
    remarks += filter(None, [sample_line(view.model)])
    if start := view.result.times[0]:
        remarks.append(f"The curves are for patients at risk at {view.say(start)}.")
    section = replace(
        source,
        title=_finding(view),
        message="\n".join(lines) if 1 < count <= _MOST_ARMS_IN_WORDS else "",
        headlines=headlines,
        alerts=source.alerts[view.result.arm is None :],  # With no arm, the first only says so.
        table=None if source.plot else source.table,
        remarks=tuple(remarks),
    )
    return TalkingPoint(section, source)


def _subgroups(bundle: Bundle) -> Iterator[TalkingPoint]:
    """Whole characteristics in the data's order, as many as fit. They are never picked by their result."""
    source, result = bundle.sections.get("trial_subgroups"), bundle.model.comparison
    if source is None or result is None or not isinstance(source.plot, ForestPlot):
        return
    plot, sizes = source.plot, [len(each.levels) for each in result.subgroups]
    most = (_MOST_SUBGROUPS if len(plot.series) == 1 else _MOST_WITH_A_LEGEND) - len(source.cautions)
    everyone = len(plot.labels) - sum(sizes)
    ends = [everyone + end for end in accumulate(sizes) if everyone + end <= most]
    title, _, rest = source.message.rpartition(". With ")
    if title:
        remarks = [f"With {rest}"]
    else:
        title, _, rest = source.message.rpartition(" (")
        remarks = [rest.replace(")", "")]
    if left := len(sizes) - len(ends):
        remarks.append(f"The report has {titles.count(left, 'more characteristic')}.")
    ending = outcome_words(bundle.model)["survival"].ending
    shown = plot_rows(plot, list(range(ends[-1] if ends else most)))
    section = replace(
        source,
        title=f"{words.opening(ending)}: {words.in_sentence(title)}",
        message="",
        plot=shown,
        table=None,
        remarks=("Judge by the interaction p, not by which intervals cross 1.", *remarks),
    )
    yield TalkingPoint(section, source)
