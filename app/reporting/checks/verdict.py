"""The verdict on a model: a row for each check, headed by the worst of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from aftcore import Model, Trial
from aftcore.diagnostics._grades import Grade, severity, worst
from aftcore.findings import Remedy

from ..results import words
from ..results.blanks import imputation_in_checks
from ..results.section import Section
from .fit_rows import fit_rows
from .rows import MARKS, TOPICS, GradedSection, VerdictRow

_QUESTIONS = {
    "agreement": "Do the model’s curves follow the data’s own?",
    "family": "Would the other kind of ratio fit better?",
    "baselines": "Would another shape fit better?",
    "stability": "Do the estimates depend on how finely the curve can bend?",
    "bootstrap": "The bootstrap shows whether they are wide enough.",
    "validation": "It takes another cohort, or cross-validation.",
}
"""What stands for a check that has not been run."""


@dataclass(frozen=True, kw_only=True, eq=False)
class VerdictSection(Section):
    """Its rows come worst first, and those that were not run last."""

    rows: tuple[VerdictRow, ...]

    @property
    def grade(self) -> Grade:
        return worst(row.grade for row in self.rows)

    @property
    def refits(self) -> list[Remedy]:
        """The remedies that are another fit, each once."""
        found = {each.words: each for row in self.rows for each in row.remedies if each.keywords}
        return list(found.values())


def checks_for(model: Model) -> list[str]:
    """The checks that apply to a model, of those that need more than its fit."""
    needs = {"family": bool(model.terms), "stability": bool(model.terms) and model.baseline.name == "spline"}
    return [check for check in _QUESTIONS if needs.get(check, True)]


def verdict_section(model: Model, trial: Trial | None, checks: Sequence[Section] = ()) -> VerdictSection:
    """The verdict on the fit, and on those of its `checks` that have been run. A check counts at its worst."""
    found = [*(each.row for each in checks if isinstance(each, GradedSection)), *fit_rows(model, trial)]
    rows = []
    for check in TOPICS:
        if own := [row for row in found if row.check == check]:
            rows.append(max(own, key=lambda row: (row.grade != "not_run", severity(row.grade))))
        elif check in checks_for(model):
            rows.append(VerdictRow(check, "not_run", _QUESTIONS[check]))
    rows.sort(key=lambda row: (row.grade == "not_run", -severity(row.grade)))
    helps = [" ".join(f"{each.words}." for each in row.remedies) for row in rows]
    columns = {
        "Check": [row.topic for row in rows],
        "Result": [MARKS[row.grade] for row in rows],
        "Finding": [row.finding for row in rows],
        **({"What would help": helps} if any(helps) else {}),
    }
    return VerdictSection(
        key="check_verdict",
        title="Verdict",
        message=_headline(rows),
        alerts=("Do not rely on this model as it stands.",) if rows[0].grade == "failed" else (),
        table=pd.DataFrame(columns),
        remarks=(*_untested(model), *imputation_in_checks(model)),
        rows=tuple(rows),
    )


def tally(rows: Sequence[VerdictRow]) -> str:
    """How many checks have the worst grade, for rows of which some are adverse."""
    grade = worst(row.grade for row in rows)
    count = sum(row.grade == grade for row in rows)
    if grade == "failed":
        return f"The model fails {count} check{'s' * (count > 1)}"
    return f"The checks give {count} reason{'s' * (count > 1)} for caution"


def _headline(rows: Sequence[VerdictRow]) -> str:
    grade = worst(row.grade for row in rows)
    named = {row.check: words.in_sentence(row.topic) for row in rows if row.grade == grade}
    if grade in ("failed", "caution"):
        return f"{tally(rows)}: {'; '.join(named.values())}."
    if "agreement" in named:
        return "No verdict yet: the model’s curves have not been compared with the data."
    if grade == "not_run":
        return f"The model passes the {len(rows) - len(named)} checks that were run, of {len(rows)}."
    return "The model passes every check."


def _untested(model: Model) -> tuple[str, ...]:
    """The Timing page tests what no check does, and may well find a reason for doubt."""
    if (therapy := model.description.therapy) is None or model.options.timing:
        return ()
    label = words.in_sentence(model.description[therapy].label)
    return (f"These checks do not test whether the timing of {label} matters.",)
