"""The model that the data chose beside the paper's, both against the data."""

import math
from dataclasses import replace

from aftcore import Model, Trial
from aftcore.diagnostics import Agreement, survival_agreement
from aftcore.diagnostics.refitting import choice_of, refit
from aftcore.findings import Finding
from aftcore.model._arm_check import grouping

from ..figures.lines import LinePlot
from ..figures.style import PALETTE
from ..results import words
from ..results.section import Section
from ..results.times import TimeScale
from . import agreement_parts, group_risk_tables


def departure(model: Model) -> Finding | None:
    """The note that says why the data chose another model than the paper's, if they did."""
    return next((n for n in model.notes if n.code == "family_chosen" and n.facts.get("changed")), None)


def both_section(model: Model, trial: Trial, level: float) -> Section:
    """By the groups on which the choice was made."""
    paper = refit(model, trial, split=False, family="aft", strata=choice_of(model)["strata"])
    category = grouping(paper, trial.as_fitted())
    by = model.strata or (category.name if category else None)
    own, papers = (survival_agreement(each, trial, by=by, level=level) for each in (model, paper))
    expected = {each.group: each.expected for each in papers}
    free = f"{'Free' if model.death is None else 'Alive and free'} of {model.description.outcome}"

    def draw(group: Agreement) -> LinePlot:
        lines = [
            *agreement_parts.data_lines("The data", group, lambda table: table),
            replace(agreement_parts.model_line("The model in use", group.expected), dashed=False),
            replace(
                agreement_parts.model_line("The paper’s model", expected[group.group]), colour=PALETTE[3]
            ),
        ]
        counts = group_risk_tables.of_group(model, trial, by, group.group, alive=False)
        return agreement_parts.time_plot(lines, TimeScale.of(model), free, counts)

    section = Section(key="both_models", title="Both models against the data")
    plot = agreement_parts.plot(agreement_parts.named(model, by, own), draw)
    mine, theirs = (
        max((abs(g.gap) for g in found if math.isfinite(g.gap)), default=math.nan) for found in (own, papers)
    )
    if math.isnan(mine):
        return replace(section, message="There are too few patients for this comparison.")
    varying = [words.in_sentence(covariate.label) for covariate in model.description.varying]
    held = f" Both assume no change in {words.joined(varying)} after a patient’s record ends."
    return replace(
        section,
        message=f"The model in use strays from the data by at most {100 * mine:.0f} in 100, and the paper’s by "
        f"{100 * theirs:.0f}.",
        plot=plot,
        remarks=(
            "Each curve is a model’s mean for these patients, judged while ten are followed."
            + held * bool(varying),
        ),
    )
