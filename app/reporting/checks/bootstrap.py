"""The bootstrap's intervals beside the analytic ones."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from aftcore.diagnostics import Bootstrap, IntervalComparison
from aftcore.fitting._robust import FEW_CLUSTERS
from aftcore.prediction import chance_of, chances, survival_curve

from ..figures.forest import ForestPlot
from ..figures.lines import Line
from ..figures.style import PALETTE
from ..results import words
from ..results.cases import Query
from ..results.family import family_of
from ..results.section import Section
from . import coefficient_labels, ratios

_MOST_NAMED = 3
_TOO_NARROW = "The analytic one may be too narrow, so report both."


def effects_section(resampled: Bootstrap, level: float) -> Section:
    model, name = resampled.model, words.level_name(level)
    labels, compared = coefficient_labels.labels(model), IntervalComparison(resampled, level)

    cautions = []
    if compared.many_failed:
        cautions.append("Many refits failed. The intervals rest on the others, and may be too narrow.")
        cautions += [
            f"In {count} resamples there were no patients from whom to estimate “{labels[term]}”."
            for term, count in list(resampled.uninformed.items())[:_MOST_NAMED]
        ]
    if not compared.enough_resamples:
        needed = compared.resamples_needed
        cautions.append(
            f"With so few resamples the limits are rough. Use at least {needed} for {name} limits."
        )
    remarks = [f"The bootstrap’s limits are percentiles of the refits, with seed {resampled.seed}."]
    units = f"{model.info.clusters:,} clusters" if model.info.clusters else "patients"
    if 0 < model.info.clusters < FEW_CLUSTERS:
        remarks.append("With so few clusters they run too narrow, so trust the analytic ones.")
    if model.description.confounders:
        remarks.append("Each refit makes its weights afresh, which the analytic intervals take as known.")
    if compared.smoothed_afresh:
        remarks.append(
            "Each refit chooses its smoothing afresh, which the analytic intervals take as known. A resample "
            "repeats patients and so looks bumpier than the data. The bootstrap therefore errs on the wide side, "
            "even where the analytic intervals are right."
        )
    section = Section(
        key="check_bootstrap",
        title="Bootstrap of the effects",
        message=f"The model was fitted again to {compared.resamples} resamples of the {units}, and "
        f"{resampled.failed} of those refits failed.",
        cautions=tuple(cautions),
        remarks=(
            " ".join(remarks),
            *coefficient_labels.of_the_event(model),
            *coefficient_labels.remarks(model),
        ),
    )
    return _with_ratios(section, compared, "event")


def death_sections(resampled: Bootstrap, level: float) -> list[Section]:
    """The effects on each kind of death, if the model has any."""
    model, compared = resampled.model, IntervalComparison(resampled, level)
    prior = "Every refit has the prior on these effects, so the bootstrap’s limits do not show what the prior adds."
    remarks = () if model.options.death_prior == "inf" else (prior,)
    return [
        _with_ratios(
            Section(
                key=f"check_bootstrap_{name}", title=f"Bootstrap of the effects on {said}", remarks=remarks
            ),
            compared,
            name,
        )
        for name, said in coefficient_labels.transition_names(model).items()
        if model.transition_fits[name].terms
    ]


def _with_ratios(section: Section, compared: IntervalComparison, transition: str) -> Section:
    """The section with one transition's two kinds of interval, and the cautions that they raise."""
    resampled, level = compared.resampled, compared.level
    model, name = resampled.model, words.level_name(level)
    analytic, drawn = (
        model.transition_fits[transition].summary(level=level),
        resampled.summary(level=level, transition=transition),
    )
    known = model.transition_fits[transition].term_labels | coefficient_labels.labels(model)
    labels = {term: known[term] for term in analytic.index}
    if not labels:
        return section
    effects, cautions = compared.effects(transition=transition), list(section.cautions)
    if wider := ratios.quoted(labels, effects["much_wider"]):
        cautions.append(f"The bootstrap’s interval is much wider for {wider}. {_TOO_NARROW}")
    if differing := ratios.quoted(
        labels, effects["disputed"].drop(coefficient_labels.notional(model), errors="ignore")
    ):
        cautions.append(f"Only one of the two intervals shows a clear effect of {differing}.")
    columns = {
        "Term": list(labels.values()),
        f"{family_of(model).heading}, analytic {name} interval": ratios.intervals(analytic),
        f"{family_of(model).heading}, bootstrap {name} interval": ratios.intervals(drawn),
        "Bootstrap’s width": [
            f"{each:.2f} × analytic" if math.isfinite(each) else "–" for each in effects["width_ratio"]
        ],
    }
    return replace(
        section,
        plot=ForestPlot(
            labels=tuple(labels.values()),
            series=(
                ratios.series("Analytic", analytic, PALETTE[0]),
                ratios.series("Bootstrap", drawn, PALETTE[1]),
            ),
            x_title=coefficient_labels.axis_title(model, level),
        ),
        table=pd.DataFrame(columns),
        numbers=ratios.stacked({"analytic": analytic, "bootstrap": drawn}, "interval"),
        cautions=tuple(cautions),
    )


def prediction_section(resampled: Bootstrap, query: Query) -> Section:
    """The planned scenario's curve with both bands."""
    model, scale, settings, level = query.model, query.scale, query.settings, query.level
    case, name = query.planned, words.level_name(level)
    times = np.union1d(query.times(case.scenario, settings.landmark), [settings.horizon])
    tables = {
        "analytic": survival_curve(model, case.scenario, times, level=level),
        "bootstrap": resampled.predict(case.scenario, times, level=level),
    }
    shown = times * scale.factor
    lines = [
        replace(
            case.line(tables["analytic"], shown),
            name="Prediction, with analytic band",
            colour=PALETTE[0],
            dashed=False,
        )
    ]
    lines += [
        Line(
            name=f"Bootstrap’s {end} limit",
            x=shown,
            y=tables["bootstrap"][end].to_numpy(),
            colour=PALETTE[1],
            dashed=True,
            muted=True,
        )
        for end in ("upper", "lower")
    ]

    at_horizon = pd.DataFrame(
        {kind: t.iloc[times.searchsorted(settings.horizon)] for kind, t in tables.items()}
    ).T
    analytic, drawn = (_span(row.lower, row.upper) for row in at_horizon.itertuples())
    cautions = []
    if IntervalComparison(resampled, level).survival_much_wider(case.scenario, settings.horizon):
        cautions.append(f"The bootstrap’s interval is much wider at this time. {_TOO_NARROW}")
    if at_horizon["extrapolated"].any():
        cautions.append(
            "This time lies beyond the data for this patient, and neither interval allows for that."
        )
    since = f", {query.free} at {scale.say(settings.landmark)}," if settings.landmark else ""
    section = Section(
        key="check_bootstrap_prediction",
        title="Bootstrap of the prediction",
        message=f"For this patient{since} the chance of {query.headline.being} at "
        f"{scale.say(settings.horizon)} is {words.percent(at_horizon['survival'].iloc[0])}. Its {name} interval is "
        f"{analytic} by formula (analytic), and {drawn} by the bootstrap.",
        plot=query.plot(lines),
        numbers=at_horizon.infer_objects().rename_axis("interval").reset_index(),
        cautions=tuple(cautions),
        remarks=(
            f"This patient — {words.patient_line(model.description, scale, settings)}.",
            *query.why_dotted([case.scenario], chance=query.headline),
        ),
    )
    return _with_each_chance(section, resampled, query) if len(chances(model)) > 1 else section


def _with_each_chance(section: Section, resampled: Bootstrap, query: Query) -> Section:
    """The section with a table of every chance at the horizon."""
    model, level, scenario, time = query.model, query.level, query.planned.scenario, query.settings.horizon
    rows, numbers, cautions = [], {}, list(section.cautions)
    for chance, said in coefficient_labels.chance_names(model).items():
        curve = chance_of(chance)
        analytic = numbers[chance, "analytic"] = survival_curve(
            model, scenario, [time], level=level, curve=curve
        )
        drawn = numbers[chance, "bootstrap"] = resampled.predict(scenario, [time], level=level, curve=curve)
        spans = (_span(each["lower"][0], each["upper"][0]) for each in (analytic, drawn))
        rows.append([said, words.percent(analytic["survival"][0]), *spans])
        if chance != "survival" and IntervalComparison(resampled, level).survival_much_wider(
            scenario, time, curve=curve
        ):
            cautions.append(f"The bootstrap’s interval is much wider for “{said}”. {_TOO_NARROW}")
    stacked = pd.concat(numbers, names=["chance", "interval"]).droplevel(-1).reset_index()
    return replace(
        section,
        table=pd.DataFrame(rows, columns=[f"At {query.scale.say(time)}", "Chance", "Analytic", "Bootstrap"]),
        numbers=stacked.rename(columns={"survival": "value"}),
        cautions=tuple(cautions),
    )


def _span(lower: float, upper: float) -> str:
    first, last = words.percent(lower), words.percent(upper)
    return f"{first} at both ends" if first == last else f"{first} to {last}"
