"""The model file: JSON with a format version, checked in full when it is read. docs/files.md describes it."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Discriminator, Field, JsonValue, NonNegativeFloat, Tag, model_validator

from aftcore.baselines import Gaussian, Parametric, Spline, Stratified
from aftcore.findings import Fact, Finding, Remedy
from aftcore.fitting._strata import with_stratum_terms
from aftcore.fitting._transitions import AFTER, EVENT, Stratum, TransitionFit
from aftcore.fitting._weight_records import Weighting
from aftcore.fitting.aft import AftFit, IllnessDeath
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import FitInfo, NumbersAtRisk, Separation, Split, Support
from aftcore.json_files import JsonSource, Record, read_record
from aftcore.model._consistency import (
    check_combinations,
    check_comparison,
    check_covariance,
    check_plans,
    check_terms,
    check_transition,
    need,
    square,
)
from aftcore.model._trial_result import TrialResult
from aftcore.model.migrations import MIGRATIONS
from aftcore.model.provenance import Provenance
from aftcore.terms import Term, TimingTerm
from aftcore.trial.description import Description

FORMAT_VERSION = 4


class _Cohort(Record):
    columns: list[str]
    rows: list[list[str]]


class _Remedy(Record):
    words: str
    keywords: dict[str, JsonValue] = Field(min_length=1)


class _Finding(Record):
    code: str
    text: str
    columns: tuple[str, ...]
    option: str = ""
    facts: dict[str, Fact] = Field(default_factory=dict)
    remedies: tuple[_Remedy, ...] = ()

    @classmethod
    def of(cls, finding: Finding) -> "_Finding":
        # Through JSON, so that a tuple among the keywords becomes a list.
        remedies = json.loads(json.dumps([[each.words, dict(each.keywords)] for each in finding.remedies]))
        return cls(
            code=finding.code,
            text=finding,
            columns=finding.columns,
            option=finding.option,
            facts=finding.facts,
            remedies=tuple(_Remedy(words=words, keywords=keywords) for words, keywords in remedies),
        )

    def read(self) -> Finding:
        remedies = (Remedy(each.words, each.keywords) for each in self.remedies)
        return Finding(self.text, self.code, self.columns, self.option, facts=self.facts, remedies=remedies)


_OneBaseline = Annotated[Spline | Gaussian | Parametric, Field(discriminator="name")]
_Baseline = Annotated[
    Annotated[_OneBaseline, Tag("one")]
    | Annotated[tuple[_OneBaseline, ...], Field(min_length=2), Tag("strata")],
    Discriminator(lambda value: "strata" if isinstance(value, list | tuple) else "one"),
]


class _Stratum(Record):
    centre: list[float]
    separation: tuple[Separation, ...]
    support: Support
    smoothing: float
    events: int


class _Transition(Record):
    baseline: _Baseline
    coefficients: list[float]
    theta: list[float]
    centre: list[float]
    separation: tuple[Separation, ...]
    support: Support
    info: FitInfo
    by_stratum: tuple[_Stratum, ...] = ()


class _Death(Record):
    transitions: dict[Literal["death", "death_after_event"], _Transition]
    covariance: list[list[float]]
    events: int
    edf: float
    hidden: float
    split: Split | None
    anchored: tuple[Literal["death", "death_after_event"], ...]


class _ModelFile(Record):
    format: Literal["aftcore-model"] = "aftcore-model"
    format_version: int = FORMAT_VERSION
    description: Description
    terms: tuple[Annotated[Term, Field(discriminator="kind")], ...]
    baseline: _Baseline
    coefficients: list[float]
    theta: list[float]
    centre: list[float]
    covariance: list[list[float]]
    separation: tuple[Separation, ...]
    support: Support
    options: FitOptions
    info: FitInfo
    by_stratum: tuple[_Stratum, ...] = ()
    death: _Death | None = None
    provenance: Provenance
    cohort: _Cohort
    at_risk: NumbersAtRisk | None = None
    entered_late: int
    checks: dict[Literal["arms", "family", "one_patient", "held_values"], bool] = Field(default_factory=dict)
    likelihood_ratios: dict[str, NonNegativeFloat | None] = Field(default_factory=dict)
    comparison: TrialResult | None = None
    weighting: Weighting | None = None
    notes: tuple[_Finding, ...]
    warnings: tuple[_Finding, ...]

    @model_validator(mode="after")
    def _is_consistent(self) -> "_ModelFile":
        check_terms(self.terms, self.description, self.options)
        event, strata = _transition_of(self, self.terms), self.options.strata
        need(bool(self.by_stratum) == (strata is not None), "options and by_stratum disagree about strata")
        check_transition(event, self.description, strata, self.support.follow_up)
        check_combinations(self.support, self.description)
        timing = {term.name for term in self.terms if isinstance(term, TimingTerm)}
        need(
            set(self.likelihood_ratios) in (set(), {"timing", *timing}),
            "likelihood_ratios do not match the terms",
        )
        size = len(self.terms) + len(self.theta)
        check_covariance(square(self.covariance, size), len(self.terms), exempt=bool(self.separation))
        for each in self.description.covariates:
            need(
                each.typical in (each.choices or [each.parse(each.typical)]), f"{each.name} has no such value"
            )
        # Strata that are all small are all Weibull.
        asked = {self.options.baseline, *(["weibull"] if strata else [])}
        need(event.baseline.name in asked, "options and baseline name different baselines")
        need(self.info.edf > 0, "edf does not fit the parameters and events")
        if self.support.plans is not None:
            need(self.description.therapy is not None, "support has plans but there is no timed therapy")
            check_plans(self.support.plans, self.support.follow_up)
        if self.death is not None:
            self._check_death(self.death)
        if self.at_risk is not None:
            self._check_at_risk(self.at_risk)
        if self.comparison is not None:
            events, digest = self.info.events, self.provenance.digest
            problem = self.comparison.unlike(self.description, self.info.patients, events, digest)
            need(not problem, f"comparison is not of the model's data: {problem}")
            check_comparison(self.comparison)
        need((self.weighting is not None) == self.info.weighted, "info and weighting disagree about weights")
        need(self.entered_late >= 0, "entered_late is negative")
        need(all(len(row) == len(self.cohort.columns) for row in self.cohort.rows), "cohort has uneven rows")
        return self

    def death_fit(self, name: str, stored: _Transition) -> TransitionFit:
        """Death after the event has the fixed terms alone. One with no strata has the terms of their category."""
        varying = {each.name for each in self.description.varying if name == AFTER}
        terms = with_stratum_terms(
            self.description, self.terms, None if stored.by_stratum else self.options.strata
        )
        return _transition_of(stored, tuple(term for term in terms if varying.isdisjoint(term.covariates)))

    def _check_at_risk(self, at_risk: NumbersAtRisk) -> None:
        times, arm = at_risk.times, self.description.arm
        within = times and times[0] >= 0 and times[-1] <= self.support.follow_up * (1 + 1e-6)
        need(within and (np.diff(times) > 0).all(), "the times of at_risk must rise within follow-up")
        need(
            at_risk.alive is None or self.death is not None, "at_risk counts the alive but there is no death"
        )
        arms = 1 if arm is None else len(self.description[arm].choices)
        for rows in (at_risk.free,) if at_risk.alive is None else (at_risk.free, at_risk.alive):
            whole = len(rows) == arms and all(len(row) == len(times) for row in rows)
            need(whole, "at_risk must have a count for each arm and time")
            columns = zip(*rows, strict=True)
            possible = all(min(each) >= 0 and sum(each) <= self.info.patients for each in columns)
            need(possible, "the counts of at_risk must lie between 0 and the number of patients")
        need(
            np.less_equal(at_risk.free, at_risk.alive or at_risk.free).all(),
            "at_risk has more free than alive",
        )

    def _check_death(self, death: _Death) -> None:
        fits = death.transitions
        need(fits and list(fits) == sorted(fits), "death must have one or both transitions, in order")
        for name, each in fits.items():
            last = max(self.support.follow_up, each.support.follow_up)
            check_transition(self.death_fit(name, each), self.description, self.options.strata, last)
        own = len(self.covariance)
        covariance = square(death.covariance, own + sum(len(e.coefficients + e.theta) for e in fits.values()))
        check_covariance(covariance, 0, exempt=True)
        scale = np.sqrt(covariance.diagonal()[:own])
        same = np.abs(covariance[:own, :own] - self.covariance) <= 1e-6 * np.outer(scale, scale)
        need(same.all(), "the covariance with death does not hold the event's")
        need(0 < death.edf < death.events, "the edf with death does not fit the events")
        need(0 <= death.hidden <= death.events, "more events are hidden than there are")
        for chances in (death.split.fitted, death.split.none_unseen) if death.split else ():
            whole = set(chances) == {"survival", "event", "death"} and abs(sum(chances.values()) - 1) < 1e-6
            need(whole and min(chances.values()) >= 0, "the chances of the split must sum to 1")


def _transition_of(stored: _ModelFile | _Transition, terms: tuple[Term, ...]) -> TransitionFit:
    strata = (
        replace(Stratum(**dict(each)), centre=np.array(each.centre, dtype=float))
        for each in stored.by_stratum
    )
    return TransitionFit(
        terms=terms,
        baseline=Stratified(stored.baseline) if isinstance(stored.baseline, tuple) else stored.baseline,
        coefficients=np.array(stored.coefficients, dtype=float),
        theta=np.array(stored.theta, dtype=float),
        centre=np.array(stored.centre, dtype=float),
        separation=stored.separation,
        support=stored.support,
        info=stored.info,
        by_stratum=tuple(strata),
    )


_FINDINGS = ("notes", "warnings")


def _plain(value: Any) -> Any:
    if isinstance(value, Stratified):
        return value.baselines
    if isinstance(value, tuple) and value and isinstance(value[0], Stratum):
        return [{name: _plain(part) for name, part in vars(each).items()} for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def write_fields(fields: Mapping[str, Any]) -> str:
    """The text of the file for a `Model` with these fields."""
    stored = {name: _plain(value) for name, value in fields.items()}
    stored |= {name: list(map(_Finding.of, fields[name])) for name in _FINDINGS}
    stored["cohort"] = _Cohort(
        columns=list(fields["cohort"].columns), rows=fields["cohort"].to_numpy().tolist()
    )
    if (death := fields.get("death")) is not None:
        transitions = {
            name: {key: _plain(getattr(each, key)) for key in _Transition.model_fields}
            for name, each in death.transitions.items()
        }
        stored["death"] = vars(death) | {"transitions": transitions, "covariance": death.covariance.tolist()}
    return _ModelFile(**stored).model_dump_json(indent=1) + "\n"


def read_fields(source: JsonSource) -> dict[str, Any]:
    """The fields of the `Model` in a file of any format version, or an `InputError` with what is wrong."""
    stored = read_record(source, _ModelFile, kind="model", version=FORMAT_VERSION, migrations=MIGRATIONS)
    fields: dict[str, Any] = {name: value for name, value in stored if not name.startswith("format")}
    fields |= vars(_transition_of(stored, stored.terms)) | {
        "covariance": np.array(stored.covariance, dtype=float)
    }
    fields |= {"family": stored.options.family, "strata": stored.options.strata}
    fields |= {name: tuple(each.read() for each in fields[name]) for name in _FINDINGS}
    fields["cohort"] = pd.DataFrame(stored.cohort.rows, columns=stored.cohort.columns)
    return fields | {"death": None if stored.death is None else _read_death(stored, stored.death)}


def _read_death(stored: _ModelFile, death: _Death) -> IllnessDeath:
    covariance, first = np.array(death.covariance), len(stored.covariance)
    transitions: dict[str, AftFit] = {}
    for name, each in death.transitions.items():
        own = slice(first, first := first + len(each.coefficients) + len(each.theta))
        transitions[name] = AftFit(
            description=stored.description,
            transitions={EVENT: stored.death_fit(name, each)},
            joint_covariance=covariance[own, own],
        )
    others = {key: value for key, value in death if key not in ("transitions", "covariance")}
    return IllnessDeath(**others, transitions=transitions, covariance=covariance)
