"""The slides of the checks: what the verdict holds against the model, and its curves beside the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from aftcore.diagnostics._grades import severity

from ...checks.rows import MARKS, GradedSection
from ...checks.verdict import VerdictSection, tally
from ...figures.panels import PanelPlot
from ...results.section import Section

_MOST_PANELS = 3
_OF_THE_CURVES = ("agreement", "arms", "family", "baselines")
"""The checks that can contradict a title which says that the model stays with the data."""


def verdict_slides(checks: Sequence[Section]) -> Iterator[tuple[Section, Section]]:
    """Each slide with its source. Of the comparisons with the data, the worst is shown."""
    verdict = next((each for each in checks if isinstance(each, VerdictSection)), None)
    adverse = [row for row in verdict.rows if row.adverse] if verdict else []
    if adverse:
        lines = tuple(f"{MARKS[row.grade][2:]}. {row.topic}: {row.text()}" for row in adverse)
        section = Section(key="doubts", title=tally(adverse), cautions=lines)
        yield section, section

    drawn = [s for s in checks if isinstance(s, GradedSection) and s.row.check == "agreement" and s.plot]
    if not drawn:
        return
    check = max(drawn, key=lambda each: severity(each.row.grade))
    finding, _, rest = check.message.partition(". ")
    title, message = finding.removesuffix("."), rest or (verdict.message if verdict and not adverse else "")
    against = [row for row in adverse if row.grade == "failed" and row.check in _OF_THE_CURVES]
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
        remarks=(*check.remarks[:-1], "A gap within chance does not prove the model right."),
    )
    yield slide, check
