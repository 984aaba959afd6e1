"""The baselines side by side: their fit, their hazards and their coefficients."""

import numpy as np
import pandas as pd

from aftcore import Model, Scenario
from aftcore.baselines import BASELINES
from aftcore.diagnostics import BaselineComparison, aic_evidence
from aftcore.diagnostics._grades import baseline_grade
from aftcore.diagnostics.aic import CLEAR_AIC_GAP, TIED_AIC_GAP

from ..figures.forest import ForestPlot
from ..figures.lines import Line, LinePlot
from ..figures.style import colour
from ..results import words
from ..results.section import Section
from ..results.settings import Settings
from ..results.times import TimeScale
from ..results.weights import robust_remark
from . import coefficient_labels, ratios
from .remedies import use_baseline
from .rows import graded

_NAMES = words.BASELINE_NAMES
_WITH_DEATH = (
    "Each row is a fit of the event and death together, and its figures are those of the whole. The curves are the "
    "event’s. A kind of death that is common enough changes its baseline with the event’s, unless you have set it."
)
_STANDINGS = {
    "unstable": "Unstable",
    "best": "Best",
    "best_stable": "Best of the stable",
    "tied": "As good",
    "worse": "Somewhat worse",
    "clearly_worse": "Clearly worse",
}


def comparison_sections(model: Model, comparison: BaselineComparison, level: float) -> list[Section]:
    """`model` is the one in use, and is among those compared."""
    sections = [_fit_section(model, comparison)]
    if model.terms:
        sections.append(graded(_coefficient_section(model, comparison, level), "baselines"))
    return sections


def _fit_section(model: Model, comparison: BaselineComparison) -> Section:
    own, best = model.baseline.name, comparison.best
    rows: list[list[str]] = []
    numbers: list[list[object]] = []
    for name in (name for name in BASELINES if name in comparison.models or name in comparison.failures):
        title = words.baseline_title(name) + (" (in use)" if name == own else "")
        if (fitted := comparison.models.get(name)) is None:
            rows.append([title, *"––––", f"Could not be fitted. {comparison.failures[name]}"])
            numbers.append([name, *[np.nan] * 4])
            continue
        values = [fitted.loglik, fitted.info.edf + fitted.info.other_edf, fitted.aic, comparison.excess(name)]
        rows.append([title, *(f"{value:.1f}" for value in values), _STANDINGS[comparison.standing(name)]])
        numbers.append([name, *values])

    excess, cautions = comparison.excess(own), []
    if own == best:
        message = f"The {_NAMES[own]} baseline, which is in use, has the lowest AIC."
    else:
        message = (
            f"The {_NAMES[best]} baseline has the lowest AIC. The {_NAMES[own]} baseline in use is {excess:.1f} "
            f"above it{', which is as good' if aic_evidence(excess) == 'tie' else ''}."
        )
    if own not in comparison.plausible:
        cautions.append(
            f"The baseline in use fits clearly worse than the {_NAMES[comparison.best_stable]}: its AIC is "
            f"{excess - comparison.excess(comparison.best_stable):.0f} higher."
        )
    if comparison.standing(best) == "unstable":
        cautions.append(
            "The spline fit is unstable, so its low AIC may only mean that it follows heaps in the times. Of the "
            f"others, the {_NAMES[comparison.best_stable]} fits best."
            if len(comparison.models) > 1
            else "The spline fit is unstable, and no other baseline could be fitted."
        )

    reference = Settings(patient=Scenario.reference(model.description).patient, landmark=0.0, ahead=0.0)
    patient = words.patient_line(model.description, TimeScale.of(model), reference)
    hidden = " The spline has smoothed itself into the Weibull, so the two coincide."
    section = Section(
        key="check_baselines",
        title="Baselines side by side",
        message=message,
        plot=_hazard_plot(model, comparison),
        table=pd.DataFrame(
            rows,
            columns=["Baseline", "Log-likelihood", "Effective df", "AIC", "Above the lowest", "Reading"],
        ),
        numbers=pd.DataFrame(numbers, columns=["baseline", "loglik", "edf", "aic", "aic_excess"]),
        cautions=tuple(cautions),
        remarks=(
            f"The curves are hazards for the reference patient — {patient}. A dotted stretch is an extrapolation."
            + (hidden if comparison.spline_is_weibull else ""),
            f"AIC weighs fit against flexibility (effective degrees of freedom), and lower is better. Within "
            f"{TIED_AIC_GAP:g} is a tie; over {CLEAR_AIC_GAP:g} is clearly worse.",
            *robust_remark(model),
            *([] if model.death is None else [_WITH_DEATH]),
        ),
    )
    better = comparison.best_stable
    return graded(
        section,
        "baselines",
        baseline_grade(comparison, own),
        finding="" if cautions else "No other shape fits clearly better.",
        remedies=[use_baseline(better)] if own not in comparison.plausible else [],
    )


def _hazard_plot(model: Model, comparison: BaselineComparison) -> LinePlot:
    scale = TimeScale.of(model)
    shown = scale.origin + (scale.span - scale.origin) * np.linspace(0.02, 1, 120) ** 1.5
    lines = []
    for name, fitted in comparison.models.items():
        table = fitted.baseline_hazard(shown / scale.factor)
        lines.append(
            Line(
                name=words.baseline_title(name),
                x=shown,
                y=table["hazard"].to_numpy() / scale.factor,
                extrapolated=table["extrapolated"].to_numpy(),
                colour=colour(BASELINES.index(name)),
                muted=name != model.baseline.name,
            )
        )
    # A hazard can be endless at time 0, and wild where it is extrapolated. Neither should set the axis.
    supported = [line.y[line.stretches()[0]] for line in lines]
    top = max(np.quantile(y if len(y) else line.y, 0.95) for y, line in zip(supported, lines, strict=True))
    return LinePlot(
        lines=tuple(lines),
        x_title=scale.axis_title,
        y_title=f"Events per patient per {scale.singular}",
        x_range=(scale.origin, scale.span),
        y_range=(0, float(np.clip(1.25 * top, 1e-12, 1e12))),
        x_step=scale.stride,
        labelled=True,
    )


def _coefficient_section(model: Model, comparison: BaselineComparison, level: float) -> Section:
    labels, conclusions = coefficient_labels.labels(model), comparison.conclusions(level=level)
    summaries = {name: fitted.summary(level=level) for name, fitted in comparison.models.items()}
    credible = [name for name in summaries if name in comparison.plausible or name == model.baseline.name]
    notional = coefficient_labels.notional(model)
    disputed = [term for term in comparison.disputed(credible, level=level) if term not in notional]
    by_name = {term.name: term for term in model.terms}

    def dispute(term: str) -> str:
        found = conclusions.loc[term, credible]
        sides = [
            f"{text} with the {words.joined([_NAMES[name] for name in found.index[found == conclusion]])}"
            for conclusion, text in coefficient_labels.conclusions(by_name[term]).items()
            if (found == conclusion).any()
        ]
        return f"The conclusion on “{labels[term]}” depends on the baseline: {'; '.join(sides)}."

    remarks = ["A conclusion is whether the interval lies above 1, lies below 1 or holds 1."]
    if disputed:
        message = f"The choice of baseline changes the conclusion for {len(disputed)} of {len(labels)} terms."
    elif len(credible) > 1:
        within = ", for the ratios that can be read alone" if notional else ""
        message = f"The baselines that fit well lead to the same conclusions{within}."
    else:
        message = "No other baseline fits nearly as well as the one in use."
    if rest := [
        f"“{labels[t]}”" for t in comparison.disputed(summaries, level=level) if t not in disputed + notional
    ]:
        remarks.append(f"A baseline that fits clearly worse concludes otherwise on {words.joined(rest)}.")
    return Section(
        key="check_coefficients",
        title="Effects under each baseline",
        message=message,
        plot=ForestPlot(
            labels=tuple(labels.values()),
            series=tuple(
                ratios.series(words.baseline_title(name), summary, colour(BASELINES.index(name)))
                for name, summary in summaries.items()
            ),
            x_title=coefficient_labels.axis_title(model, level),
        ),
        table=pd.DataFrame(
            {"Term": list(labels.values())}
            | {words.baseline_title(name): ratios.intervals(summary) for name, summary in summaries.items()}
        ),
        numbers=ratios.stacked({str(name): summary for name, summary in summaries.items()}, "baseline"),
        cautions=tuple(map(dispute, disputed)),
        remarks=(
            " ".join(remarks),
            *coefficient_labels.of_the_event(model),
            *coefficient_labels.remarks(model),
        ),
    )
