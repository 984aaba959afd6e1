"""What every export holds. It is made from fitted models and counts, so it has no patient's row or identifier."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from aftcore import Model, Trial, __version__
from aftcore.diagnostics import Validation
from aftcore.trial.description import SYNTHETIC_LABEL

from ..checks.validation import validation_sections
from ..figures.lines import Line
from ..results import alerts, words
from ..results.added_terms import joint_test_sections, term_sections
from ..results.baseline import baseline_sections
from ..results.cases import Query
from ..results.confounding import confounding_sections
from ..results.family import family_of
from ..results.methods import cautions_section, methods_section
from ..results.model import details_section
from ..results.pins import pinned_lines, pins_cautions, pins_section
from ..results.prediction import Prediction
from ..results.repeating import repeating_sections
from ..results.rescue import rescue_sections
from ..results.section import Section
from ..results.settings import Settings
from ..results.timing_evidence import TimingFit, evidence_section
from ..results.timing_ratios import ratio_sections
from ..results.timing_sections import timing_sections
from ..results.transitions import death_counts
from ..results.trial_arms import arms_sections
from ..results.trial_patients import cohort_section
from ..results.trial_subgroups import subgroup_sections
from ..results.weights import weights_sections
from .model_answer import answered_effects

_SUMMARIES = ("check_verdict", "check_events")
"""The Check page always shows these, so they do not mean that the model was held against its data."""


class Chapter(NamedTuple):
    title: str
    sections: list[Section]


@dataclass(frozen=True, eq=False)
class Bundle:
    """The dashboard's results for one query. Nothing is computed until it is asked for.

    Attributes
    ----------
    pins
        Named settings to compare.
    checks
        The checks that were run on the model.
    trial
        The model's data, if they are at hand, for what the trial says about timing and rescue therapy.
    timing_fit
        The fit with all three timing terms, if it has been tried already.
    validation
        The model's scores on another cohort, or by cross-validation.
    appendix
        Whether the slides go on to give every result. The other kinds of file always do.
    trial_horizon
        The time at which the arms are compared, if not the comparison's own. It is one of the comparison's `times`.
    name
        The trial's name, in place of the model's own title.
    """

    query: Query
    pins: Mapping[str, Settings] = field(default_factory=dict)
    checks: tuple[Section, ...] = ()
    date: datetime.date = field(default_factory=datetime.date.today)
    trial: Trial | None = None
    timing_fit: TimingFit | None = None
    validation: Validation | None = None
    appendix: bool = False
    trial_horizon: float | None = None
    name: str = ""

    @property
    def model(self) -> Model:
        return self.query.model

    @property
    def title(self) -> str:
        return self.name or self.model.description.title or f"Time to {self.model.description.outcome}"

    @property
    def subtitle(self) -> str:
        info, baseline = self.model.info, words.BASELINE_NAMES[self.model.baseline.name]
        deaths, late = sum(death_counts(self.model).values()), self.model.entered_late
        counts = [
            f"{info.patients:,} patients" + (f" ({late:,} entered late)" if late else ""),
            f"{info.events:,} events",
        ]
        counts += [f"{deaths:,} death{'s' * (deaths > 1)}"] if deaths else []
        strata, family = self.model.strata, words.opening(family_of(self.model).name)
        each = (
            f" for each level of {words.in_sentence(self.model.description[strata].label)}" if strata else ""
        )
        return (
            f"{family} model{' with death' if deaths else ''}, {baseline} baseline{each}. "
            f"{', '.join(counts)}. Exported {self.date}."
        )

    @property
    def stamp(self) -> str:
        """The synthetic label, or nothing for real data."""
        return SYNTHETIC_LABEL if self.model.description.synthetic else ""

    @cached_property
    def chapters(self) -> list[Chapter]:
        """In reading order. With no therapy to time, the outlook as time goes by belongs to the prediction."""
        query, model = self.query, self.model
        fitted = [
            replace(answered_effects(model, query.level), alerts=alerts.misfit(model)),
            *term_sections(model, query.level),
            *joint_test_sections(model),
            *weights_sections(model),
            *baseline_sections(query),
        ]
        validated = validation_sections(model, self.validation) if self.validation else []
        checked = any(check.key not in _SUMMARIES for check in (*self.checks, *validated))
        record = [
            cautions_section(model, checked=checked),
            methods_section(model, query.level),
            self._provenance(),
            *repeating_sections(model, query.level, self.name, self.trial_horizon),
        ]
        trial = [
            *arms_sections(model, query.level, horizon=self.trial_horizon),
            *subgroup_sections(model, query.level),
            cohort_section(model),
        ]
        answer, *over_time = timing_sections(query)
        prediction, timing = self._prediction(), [answer, *self._timing_evidence(), *over_time]
        if model.description.therapy is None:
            prediction, timing = [*prediction, *timing], []
        chapters = [
            Chapter("Trial", trial),
            Chapter("Prediction", prediction),
            Chapter("Timing", timing),
            Chapter("Model", fitted),
            Chapter("Checks", list(self.checks)),
            Chapter("Validation", validated),
            Chapter("Cautions and methods", record),
        ]
        return [chapter for chapter in chapters if chapter.sections]

    @cached_property
    def sections(self) -> dict[str, Section]:
        """Every chapter's sections, by key."""
        return {section.key: section for chapter in self.chapters for section in chapter.sections}

    def _prediction(self) -> list[Section]:
        """The patient and the Predict page."""
        query, prediction = self.query, Prediction(self.query)
        curves = prediction.curves(self.pinned_lines)
        return [
            patient_section(query),
            replace(curves, cautions=(*curves.cautions, *pins_cautions(query, self.pins))),
            *prediction.under_curves(),
            *([pins_section(query, self.pins)] if self.pins else []),
        ]

    @cached_property
    def pinned_lines(self) -> tuple[Line, ...]:
        return pinned_lines(self.query, self.pins)

    @cached_property
    def tested_timing(self) -> TimingFit:
        return self.timing_fit or TimingFit.of(self.model, self.trial)

    def _timing_evidence(self) -> list[Section]:
        model, level = self.model, self.query.level
        if model.description.therapy is None:
            return []
        fit = self.tested_timing
        return [
            *confounding_sections(model, self.trial, level),
            evidence_section(model, fit, level),
            *ratio_sections(model, fit, level),
            *rescue_sections(model, self.trial, level=level),
        ]

    def _provenance(self) -> Section:
        """The fit's details, which end with its version, date and data digest, and then the export's own."""
        details = details_section(self.model)
        assert details.table is not None
        rows = [*details.table.to_numpy().tolist(), ["Exported", f"{self.date}, by aftcore {__version__}"]]
        table = pd.DataFrame(rows, columns=details.table.columns)
        return replace(details, key="provenance", title="The fit and its provenance", table=table)


def patient_section(query: Query) -> Section:
    """The settings behind the prediction, so that a print-out repeats its inputs."""
    settings, scale = query.settings, query.scale
    facts = [
        *words.patient_facts(query.model.description, scale, settings),
        (f"{query.headline.short} so far (τ)", scale.say(settings.landmark)),
        ("Looking ahead to", scale.say(settings.horizon)),
    ]
    return Section(
        key="patient",
        title="The patient’s settings",
        table=pd.DataFrame(facts, columns=["Setting", "Value"]),
        remarks=(f"Times count from {scale.zero}.",),
    )
