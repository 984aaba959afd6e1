"""The last slides: the model beside the data, its scores on other patients, and the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from aftcore.diagnostics._grades import severity

from ...checks.rows import MARKS, GradedSection, VerdictRow
from ...checks.verdict import VerdictSection, tally, verdict_section
from ...figures.panels import PanelPlot
from ...results import words
from ...results.chances import leaves_death_out
from ...results.section import Headline, Section
from ..bundle import Bundle
from . import titles, trial
from .point import TalkingPoint

_MOST_PANELS = 3
_OF_THE_CURVES = ("agreement", "arms", "family", "baselines")
"""The checks that can contradict a title which says that the model stays with the data."""


def points(bundle: Bundle) -> list[TalkingPoint]:
    given = next((each for each in bundle.checks if isinstance(each, VerdictSection)), None)
    checked = [
        *bundle.checks,
        *(each for key, each in bundle.sections.items() if key.startswith("validation")),
    ]
    rows = (given or verdict_section(bundle.model, bundle.trial, checked)).rows
    return [*agreement(bundle.checks, rows), *_validation(bundle), _verdict(bundle, rows)]


def _verdict(bundle: Bundle, rows: Sequence[VerdictRow]) -> TalkingPoint:
    """A row for each doubt, worst first, and one each for the checks that passed and that were not run."""
    model, adverse = bundle.model, [row for row in rows if row.adverse]
    # The row on the data only points to the warnings, which are given here in its place.
    doubts = [(MARKS[row.grade], f"{row.topic}: {row.finding}") for row in adverse if row.check != "data"]
    unsaid = [each for each in model.warnings if not any(each in text for _, text in doubts)]
    doubts += [("⚠ Warning", str(each)) for each in unsaid]
    others = [
        (MARKS[grade], f"{words.opening('; '.join(topics))}.")
        for grade in ("not_run", "passed")
        if (topics := [words.in_sentence(row.topic) for row in rows if row.grade == grade])
    ]
    unrun = {row.check for row in rows if row.grade == "not_run"}
    if adverse:
        title = tally(adverse) + ", so do not rely on its predictions" * any(
            row.grade == "failed" for row in adverse
        )
    elif doubts:
        title = f"The model has {titles.count(len(doubts), 'warning')}"
    elif "agreement" in unrun:
        title = "The model’s curves have yet to be checked against the data"
    else:
        title = "The model passes every check" + " that was run" * bool(unrun)
    lines = trial.findings(bundle)
    if lines and not doubts:
        title, lines = lines[0], [*lines[1:], title]
    else:
        lines = [f"The trial itself: {words.in_sentence(each)}" for each in lines]
    section = Section(
        key="verdict",
        title=f"Verdict: {words.in_sentence(title)}",
        message="\n".join(f"{each}." for each in lines),
        table=pd.DataFrame([*doubts, *others], columns=["Result", "The model’s checks"]),
        remarks=(
            "A prediction is an average for patients like the trial’s, and assumes that the model is right.",
            *(bundle.query.chance.remarks if leaves_death_out(model) else ()),
            "aftcore is a research tool, not a medical device.",
        ),
    )
    source = replace(
        bundle.sections["cautions"],
        message=bundle.sections["methods"].message,
        alerts=tuple(f"{row.topic}: {row.text()}" for row in adverse),
        remarks=(
            f"Fitted {model.provenance.date}, by aftcore {model.provenance.version}.",
            f"SHA-256 of the data: {model.provenance.digest or 'not recorded'}.",
        ),
    )
    return TalkingPoint(section, source)


def _validation(bundle: Bundle) -> Iterator[TalkingPoint]:
    if (result := bundle.validation) is None:
        return
    scores, calibration = bundle.sections["validation_scores"], bundle.sections["validation_calibration"]
    assert scores.table is not None
    headlines = []
    for name, text, _ in scores.table.iloc[[0, 2, 3]].to_numpy():
        value, _, limits = text.removesuffix(")").partition(" (")
        headlines.append(Headline(name, value, limits) if limits else Headline(name, "–", value))
    own_level = bool(result.replicates) and result.level != bundle.query.level
    interval = f"Limits and bands here are {words.level_name(result.level)} intervals."
    section = replace(
        scores,
        title=titles.validation(result),
        headlines=tuple(headlines) if calibration.plot else (),
        plot=calibration.plot,
        table=None if calibration.plot else scores.table,
        remarks=(scores.remarks[0], *[interval] * own_level, *scores.remarks[1:]),
    )
    yield TalkingPoint(section, scores)


def agreement(checks: Sequence[Section], rows: Sequence[VerdictRow]) -> Iterator[TalkingPoint]:
    """Of the comparisons with the data, the worst. `rows` are the verdict's."""
    drawn = [s for s in checks if isinstance(s, GradedSection) and s.row.check == "agreement" and s.plot]
    if not drawn:
        return
    check = max(drawn, key=lambda each: severity(each.row.grade))
    finding, _, rest = check.message.partition(". ")
    title, message = finding.removesuffix("."), rest
    against = [row for row in rows if row.grade == "failed" and row.check in _OF_THE_CURVES]
    if against and not check.row.adverse:
        title, message = (
            "The model beside the data: a stricter check finds that it does not fit",
            against[0].finding,
        )
    plot = None if isinstance(check.plot, PanelPlot) and len(check.plot.panels) > _MOST_PANELS else check.plot
    slide = replace(
        check,
        key="agreement",
        title=title,
        message=message,
        plot=plot,
        table=None if plot else check.table,
        remarks=("A gap within chance does not prove the model right.",),
    )
    yield TalkingPoint(slide, check)
