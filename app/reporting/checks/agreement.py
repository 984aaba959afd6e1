"""The model against the data: survival curves, cumulative incidence, and Cox–Snell residuals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore import Model, Trial
from aftcore.diagnostics import Agreement, has_exact_times, residual_agreement, survival_agreement
from aftcore.diagnostics._grades import agreement_grade
from aftcore.prediction import chances

from ..figures.lines import LinePlot
from ..results import words
from ..results.section import Section
from ..results.times import TimeScale
from . import agreement_parts, group_risk_tables, remedies
from .rows import graded

_TWO_CURVES = (
    "An event can go unseen before a death or the last news, so the data give two curves. The hopeful one takes it "
    "that none did. The cautious one puts each such death anywhere after the last clear scan, and follows the "
    "living only to theirs. The model should lie between the two, and a gap is how far it lies outside."
)


def agreement_sections(model: Model, trial: Trial, level: float, by: str | None) -> list[Section]:
    """Each comparison, in each level of `by`. The one that needs fewer assumptions comes first."""
    curves = [_survival_section(model, trial, level, by)]
    if trial.died is not None:
        curves += [_overall_section(model, trial, level, by), _incidence_section(model, trial, level, by)]
    residuals = _residual_section(model, trial, level, by)
    return [residuals, *curves] if model.description.varying else [*curves, residuals]


def _survival_section(model: Model, trial: Trial, level: float, by: str | None) -> Section:
    groups = agreement_parts.named(model, by, survival_agreement(model, trial, by=by, level=level))
    first, outcome = trial.event_or_death(), model.description.outcome
    exact = not (first.censoring["left"] or first.censoring["interval"])
    estimate = "Kaplan–Meier" if exact else "Turnbull"
    how = _how(f"The {estimate} curve", level)
    if not exact:
        how += " A sloping stretch is an interval within which the data cannot place the events."
    section = Section(key="check_survival", title="Model against data", remarks=(how, *_two_curves(groups)))
    if trial.died is None:
        y_title, share, counted = f"Free of {outcome}", "still event-free", "Events"
    else:
        section = replace(section, title="Alive and free, against the data")
        y_title, share, counted = f"Alive and free of {outcome}", "alive and free", "Events or deaths"
    section = _plotted(section, model, trial, by, groups, estimate, y_title)
    return _judged(section, model, trial, by, groups, share, counted)


def _overall_section(model: Model, trial: Trial, level: float, by: str | None) -> Section:
    section = Section(key="check_overall", title="Overall survival, against the data")
    if "alive" not in chances(model):
        reason = (
            "This check does not apply: with no death recorded after the event, there is no overall survival."
        )
        return replace(section, message=reason)
    groups = agreement_parts.named(
        model, by, survival_agreement(model, trial, by=by, level=level, chance="alive")
    )
    section = replace(section, remarks=(_how("The Kaplan–Meier curve", level),))
    section = _plotted(section, model, trial, by, groups, "Kaplan–Meier", "Alive", alive=True)
    return _judged(section, model, trial, by, groups, "still alive", "Deaths")


def _incidence_section(model: Model, trial: Trial, level: float, by: str | None) -> Section:
    section = Section(key="check_incidence", title="The event and death, against the data")
    if not has_exact_times(trial):
        reason = "This check does not apply: Aalen–Johansen curves need exact times, and no event that went unseen."
        return replace(section, message=reason)
    events, deaths = (
        agreement_parts.named(model, by, survival_agreement(model, trial, by=by, level=level, chance=chance))
        for chance in ("event", "death")
    )
    outcome = model.description.outcome
    both = {
        f"{group}, {name}": found[group]
        for group in events
        for name, found in ((outcome, events), (f"death without {outcome}", deaths))
    }
    section = replace(section, remarks=(_how("Each Aalen–Johansen curve", level),))
    section = _plotted(section, model, trial, by, both, "Aalen–Johansen", "Has had this outcome first")
    return _judged(section, model, trial, by, both, "with that outcome", "Outcomes", kind="comparison")


def _plotted(
    section: Section,
    model: Model,
    trial: Trial,
    by: str | None,
    groups: dict[str, Agreement],
    estimate: str,
    y_title: str,
    *,
    alive: bool = False,
) -> Section:
    """The section with each group's curves over time, and its numbers at risk."""

    def draw(group: Agreement) -> LinePlot:
        lines = agreement_parts.data_lines(f"Data ({estimate})", group, lambda table: table)
        lines.append(agreement_parts.model_line("Model’s average", group.expected))
        counts = group_risk_tables.of_group(model, trial, by, group.group, alive=alive)
        return agreement_parts.time_plot(lines, TimeScale.of(model), y_title, counts)

    if (plot := agreement_parts.plot(groups, draw)) is None:
        return section
    return replace(
        section, plot=plot, remarks=(*section.remarks, agreement_parts.at_risk_remark(trial, alive=alive))
    )


def _how(curve: str, level: float) -> str:
    return (
        f"{curve} uses no model; its band is a pointwise {words.level_name(level)} interval. The dashed curve is the "
        "mean of the model’s curves for the same patients."
    )


def _two_curves(groups: dict[str, Agreement]) -> tuple[str, ...]:
    return (_TWO_CURVES,) if any(group.hopeful is not None for group in groups.values()) else ()


def _judged(
    section: Section,
    model: Model,
    trial: Trial,
    by: str | None,
    groups: dict[str, Agreement],
    share: str,
    counted: str,
    *,
    kind: str = "group",
) -> Section:
    """The section with its sentence, table and caution, and what the comparison assumes."""
    scale, remarks = TimeScale.of(model), list(section.remarks)
    close, apart = "The model’s curve stays with the data", "The model’s curve leaves the data"
    message = agreement_parts.message(groups, close, apart, kind)
    advice = ""
    if trial.entered.any():
        remarks.append(agreement_parts.entry_remark(groups, scale))
    if varying := [words.in_sentence(covariate.label) for covariate in model.description.varying]:
        remarks.append(
            f"This comparison rests on an assumption. A patient’s record of {words.joined(varying)} ends at the "
            "event or the last visit, and the mean takes its last value to hold from then on. That can open a "
            "gap even if the model is right. The residuals need no such assumption."
        )
        message += f" This assumes no change in {words.joined(varying)} after a patient’s record ends."
        advice = " That assumption can cause this, so go by the residuals."
    apart = agreement_parts.departing(groups)
    section = replace(
        section,
        message=message,
        table=agreement_parts.table(groups, scale.say, counted),
        numbers=agreement_parts.numbers(groups, f"at ({scale.unit})", scale.factor),
        cautions=(f"The gap is more than chance explains for {apart}.{advice}",) if apart else (),
        remarks=(*remarks, agreement_parts.remark(groups, share)),
    )
    return _graded(section, model, by, groups, assumed=bool(varying))


def _graded(
    section: Section, model: Model, by: str | None, groups: dict[str, Agreement], *, assumed: bool = False
) -> Section:
    grade = agreement_grade(groups.values(), assumed=assumed)
    apart = f"The model leaves the data for {agreement_parts.departing(groups)}"
    findings = {
        "passed": "The model stays with the data, within chance.",
        "not_run": "There are too few patients for this comparison.",
        "caution": f"{apart}, in a comparison that holds changing covariates steady.",
        "failed": f"{apart}, by more than chance.",
    }
    helps = remedies.for_gap(model, by) if grade == "failed" else ()
    return graded(section, "agreement", grade, finding=findings[grade], remedies=helps)


def _residual_section(model: Model, trial: Trial, level: float, by: str | None) -> Section:
    groups = agreement_parts.named(model, by, residual_agreement(model, trial, by=by, level=level))
    end = 1.05 * max(group.supported_until for group in groups.values())
    diagonal = pd.DataFrame(dict.fromkeys(("time", "survival"), np.linspace(0, end, 41)))

    def draw(group: Agreement) -> LinePlot:
        def as_hazards(table: pd.DataFrame) -> pd.DataFrame:
            table = table.head((table["time"] <= group.supported_until).sum() + 1)
            shares = table[["survival", "upper", "lower"]].set_axis(["survival", "lower", "upper"], axis=1)
            return (-np.log(shares.where(shares > 1e-9))).assign(time=table["time"])

        return LinePlot(
            lines=(
                *agreement_parts.data_lines("Residuals", group, as_hazards),
                agreement_parts.model_line("A right model", diagonal),
            ),
            x_title="Cox–Snell residual",
            y_title="Their cumulative hazard",
            x_range=(0, end),
            y_range=(0, 1.3 * end),
        )

    apart = agreement_parts.departing(groups)
    section = Section(
        key="check_residuals",
        title="Residuals",
        message=agreement_parts.message(
            groups, "The residuals follow the diagonal", "The residuals leave the diagonal"
        ),
        plot=agreement_parts.plot(groups, draw),
        table=agreement_parts.table(
            groups, "residual {:.2f}".format, "Events" if trial.died is None else "Events or deaths"
        ),
        numbers=agreement_parts.numbers(groups, "at (residual)", 1.0),
        cautions=(f"The gap is more than chance explains for {apart}.",) if apart else (),
        remarks=(
            "A residual is the risk that the model says a patient had built up by the event; it is an interval "
            "where the event’s time is. Above the diagonal, events came sooner than the model expects. The band "
            f"is a pointwise {words.level_name(level)} interval. A flexible baseline follows all patients together "
            "almost by construction, so the view by group is the harder test.",
            *(
                []
                if trial.died is None
                else ["Here the event is the first of the two, the event itself or death."]
            ),
            *(["The risk is counted from each patient’s entry."] if trial.entered.any() else []),
            *_two_curves(groups),
            agreement_parts.remark(groups),
        ),
    )
    return _graded(section, model, by, groups)
