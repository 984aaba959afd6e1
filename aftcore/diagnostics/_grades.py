"""The grade that each check's result earns. docs/checks.md gives the rules."""

import math
from collections.abc import Collection, Iterable
from typing import Literal, get_args

from aftcore.baselines import BaselineName
from aftcore.diagnostics._observed_vs_expected import Agreement
from aftcore.diagnostics.comparison import BaselineComparison
from aftcore.diagnostics.validation.result import Validation
from aftcore.diagnostics.validation.verdict import ranks_poorly
from aftcore.findings import has_code

Grade = Literal["passed", "not_run", "caution", "failed"]
"""From the best to the worst."""


def severity(grade: Grade) -> int:
    return get_args(Grade).index(grade)


def worst(grades: Iterable[Grade]) -> Grade:
    return max(grades, key=severity, default="not_run")


def agreement_grade(groups: Collection[Agreement], *, assumed: bool = False) -> Grade:
    """`assumed` says that the comparison holds covariates steady, which can open a gap under the right model."""
    if any(group.departs for group in groups):
        return "caution" if assumed else "failed"
    return "passed" if any(math.isfinite(group.gap) for group in groups) else "not_run"


def baseline_grade(comparison: BaselineComparison, name: BaselineName) -> Grade:
    if name not in comparison.plausible:
        return "failed"
    return "caution" if comparison.standing(comparison.best) == "unstable" else "passed"


def validation_grade(result: Validation) -> Grade:
    """Risks that are clearly wrong fail. Only scores that are good, and carry no warning, pass."""
    if has_code(result.verdict, "ranks_wrongly", "risks_low", "risks_high"):
        return "failed"
    sound = {each.code for each in result.verdict} <= {"ranks", "level_right"}
    return "passed" if sound and not ranks_poorly(result.auc) and not result.warnings else "caution"
