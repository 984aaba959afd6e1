"""The model file: JSON with a format version, checked in full when it is read. docs/files.md describes it."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, JsonValue, model_validator

from aftcore.baselines import Gaussian, Parametric, Spline
from aftcore.findings import Fact, Finding, Remedy
from aftcore.fitting._transitions import EVENT, TransitionFit
from aftcore.fitting.aft import AftFit, IllnessDeath
from aftcore.fitting.options import FitOptions
from aftcore.fitting.records import FitInfo, NumbersAtRisk, Plans, Separation, Split, Support
from aftcore.json_files import JsonSource, Record, read_record
from aftcore.model.migrations import MIGRATIONS
from aftcore.model.provenance import Provenance
from aftcore.terms import Interaction, Lagged, Nonlinear, Since, Term, TimedTerm, TimingTerm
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


_Baseline = Annotated[Spline | Gaussian | Parametric, Field(discriminator="name")]


class _Transition(Record):
    baseline: _Baseline
    coefficients: list[float]
    theta: list[float]
    centre: list[float]
    separation: tuple[Separation, ...]
    support: Support
    info: FitInfo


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
    death: _Death | None = None
    provenance: Provenance
    cohort: _Cohort
    at_risk: NumbersAtRisk | None = None
    entered_late: int
    notes: tuple[_Finding, ...]
    warnings: tuple[_Finding, ...]

    @model_validator(mode="after")
    def _is_consistent(self) -> "_ModelFile":
        _check_terms(self.terms, self.description, self.options)
        _check_fit(self, self.terms, self.description, self.support.follow_up)
        size = len(self.terms) + len(self.theta)
        _check_covariance(_square(self.covariance, size), len(self.terms), exempt=bool(self.separation))
        for each in self.description.covariates:
            _need(
                each.typical in (each.choices or [each.parse(each.typical)]), f"{each.name} has no such value"
            )
        _need(self.options.baseline == self.baseline.name, "options and baseline name different baselines")
        _need(self.info.edf > 0, "edf does not fit the parameters and events")
        if self.support.plans is not None:
            _need(self.description.therapy is not None, "support has plans but there is no timed therapy")
            _check_plans(self.support.plans, self.support.follow_up)
        if self.death is not None:
            self._check_death(self.death)
        if self.at_risk is not None:
            self._check_at_risk(self.at_risk)
        _need(self.entered_late >= 0, "entered_late is negative")
        _need(all(len(row) == len(self.cohort.columns) for row in self.cohort.rows), "cohort has uneven rows")
        return self

    def terms_of(self, transition: str) -> tuple[Term, ...]:
        """Death after the event has the fixed terms alone."""
        varying = {each.name for each in self.description.varying if transition == "death_after_event"}
        return tuple(term for term in self.terms if varying.isdisjoint(term.covariates))

    def _check_at_risk(self, at_risk: NumbersAtRisk) -> None:
        times, arm = at_risk.times, self.description.arm
        within = times and times[0] >= 0 and times[-1] <= self.support.follow_up * (1 + 1e-6)
        _need(within and (np.diff(times) > 0).all(), "the times of at_risk must rise within follow-up")
        _need(
            at_risk.alive is None or self.death is not None, "at_risk counts the alive but there is no death"
        )
        arms = 1 if arm is None else len(self.description[arm].choices)
        for rows in (at_risk.free,) if at_risk.alive is None else (at_risk.free, at_risk.alive):
            whole = len(rows) == arms and all(len(row) == len(times) for row in rows)
            _need(whole, "at_risk must have a count for each arm and time")
            columns = zip(*rows, strict=True)
            possible = all(min(each) >= 0 and sum(each) <= self.info.patients for each in columns)
            _need(possible, "the counts of at_risk must lie between 0 and the number of patients")
        _need(
            np.less_equal(at_risk.free, at_risk.alive or at_risk.free).all(),
            "at_risk has more free than alive",
        )

    def _check_death(self, death: _Death) -> None:
        fits = death.transitions
        _need(fits and list(fits) == sorted(fits), "death must have one or both transitions, in order")
        for name, each in fits.items():
            last = max(self.support.follow_up, each.support.follow_up)
            _check_fit(each, self.terms_of(name), self.description, last)
        own = len(self.covariance)
        covariance = _square(
            death.covariance, own + sum(len(e.coefficients + e.theta) for e in fits.values())
        )
        _check_covariance(covariance, 0, exempt=True)
        scale = np.sqrt(covariance.diagonal()[:own])
        same = np.abs(covariance[:own, :own] - self.covariance) <= 1e-6 * np.outer(scale, scale)
        _need(same.all(), "the covariance with death does not hold the event's")
        _need(0 < death.edf < death.events, "the edf with death does not fit the events")
        _need(0 <= death.hidden <= death.events, "more events are hidden than there are")
        for chances in (death.split.fitted, death.split.none_unseen) if death.split else ():
            whole = set(chances) == {"survival", "event", "death"} and abs(sum(chances.values()) - 1) < 1e-6
            _need(whole and min(chances.values()) >= 0, "the chances of the split must sum to 1")


def _check_fit(
    fit: _ModelFile | _Transition, terms: tuple[Term, ...], description: Description, follow_up: float
) -> None:
    lower, info = fit.baseline.lower, fit.info
    _need(len(fit.coefficients) == len(terms), f"coefficients must have {len(terms)} values, one a term")
    _need(len(fit.centre) == len(terms), f"centre must have {len(terms)} values, one a term")
    _need(len(fit.theta) == len(lower), f"theta must have {len(lower)} values for this baseline")
    _need((fit.theta >= lower).all() and any(fit.theta), "theta is below its lower bound")
    reach = [description.reach_of(term, follow_up) for term in terms]
    covariates = [description[term.covariates[0]] for term in terms]
    spans = [min(c.high - c.low, most) for c, most in zip(covariates, reach, strict=True)]
    effects = (abs(b) * span for b, span in zip(fit.coefficients, spans, strict=True))
    _need(all(effect < 1e9 for effect in effects), "a coefficient is too large to be a fit")
    central = (abs(mean) <= 2 * most for mean, most in zip(fit.centre, reach, strict=True))
    _need(all(central), "centre lies outside the covariates' ranges")
    if isinstance(fit.baseline, Spline):
        _need(max(-fit.baseline.low, fit.baseline.high) < 700, "the spline's range is not one of times")
    names = {term.name for term in terms}
    for separation in fit.separation:
        known = len(separation.direction) == len(terms) and set(separation.terms) <= names
        _need(known, "separation does not match the terms")
    counted = set(info.censoring) == {"exact", "left", "interval", "right"}
    _need(counted and min(info.censoring.values()) >= 0, "censoring must count the four kinds of patient")
    most = min(len(terms) + len(lower), info.events - 1) + 1e-3
    _need(0 <= info.edf <= most and info.other_edf >= 0, "edf does not fit the parameters and events")
    _need(info.smoothing >= 0, "smoothing is negative")
    _need(fit.support.follow_up > 0 and fit.support.clock >= 0, "support must be positive")
    _need(0 <= fit.support.entered <= fit.support.follow_up, "entry must lie within follow-up")


def _square(rows: list[list[float]], size: int) -> np.ndarray:
    _need({len(rows), *map(len, rows)} == {size}, f"covariance must be {size} by {size}")
    return np.array(rows)


def _need(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _check_terms(terms: tuple[Term, ...], description: Description, options: FitOptions) -> None:
    main = [term for term in terms if not isinstance(term, Nonlinear | Interaction | TimingTerm)]
    plain = tuple(term.plain if isinstance(term, Lagged) else term for term in main)
    _need(plain == description.plain_terms, "terms do not match the covariates")
    _need(len({term.name for term in terms}) == len(terms), "a term stands twice")
    varies = [any(description[name].time_varying for name in term.covariates) for term in terms]
    _need(varies == sorted(varies), "the fixed terms must come first")
    _need(bool(options.lag) == any(isinstance(term, Lagged) for term in terms), "terms do not match the lag")
    for term in terms:
        if isinstance(term, TimedTerm):
            _need(
                term.therapy == description.timed_therapy(options.lag), f"{term.name} is not of the therapy"
            )
            _need(not isinstance(term, Since) or term.lasted > 0, f"{term.name} needs a positive length")
        elif isinstance(term, Nonlinear):
            covariate, (low, middle, high) = description[term.covariate], term.knots
            within = covariate.kind == "numeric" and covariate.low <= low < middle < high <= covariate.high
            _need(within, f"the knots of {term.name} are not in order within its range")
        elif isinstance(term, Interaction):
            _need(term.first in main and term.second in main, f"{term.name} is not a product of two terms")


def _check_plans(plans: Plans, follow_up: float) -> None:
    cut_offs = plans.latest_start, plans.longest
    within = all(each is not None and 0 <= each <= follow_up for each in cut_offs)
    _need(within or cut_offs == (None, None), "the cut-offs of the plans must lie within follow-up")
    even = len({len(row) for row in plans.counts}) == 1 and len(plans.counts[0]) > 0
    _need(
        even and all(0 <= n < 1e12 for row in plans.counts for n in row), "plans must have a table of counts"
    )
    widths = plans.start_width, plans.length_width
    _need(
        all(1e-3 < width / follow_up <= 1 for width in widths), "the bins of the plans do not suit follow-up"
    )


def _check_covariance(covariance: np.ndarray, terms: int, *, exempt: bool) -> None:
    variances = covariance.diagonal()
    _need((variances >= 0).all(), "covariance has a negative variance")
    _need(
        variances[terms:].any() and (exempt or variances[:terms].all()), "covariance has a variance of zero"
    )
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    with np.errstate(all="ignore"):
        correlation = covariance / scale / scale[:, None]
    _need(np.allclose(correlation, correlation.T, atol=1e-8), "covariance is not symmetric")
    bounded = np.abs(correlation).max() < 2 and np.linalg.eigvalsh(correlation)[0] > -1e-6
    _need(bounded, "covariance is not positive semi-definite")


_ARRAYS = ("coefficients", "theta", "centre", "covariance")
_FINDINGS = ("notes", "warnings")


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def write_fields(fields: Mapping[str, Any]) -> str:
    """The text of the file for a `Model` with these fields."""
    stored = dict(fields) | {name: fields[name].tolist() for name in _ARRAYS}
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
    fields |= {name: np.array(fields[name], dtype=float) for name in _ARRAYS}
    fields |= {name: tuple(each.read() for each in fields[name]) for name in _FINDINGS}
    fields["cohort"] = pd.DataFrame(stored.cohort.rows, columns=stored.cohort.columns)
    return fields | {"death": None if stored.death is None else _read_death(stored, stored.death)}


def _read_death(stored: _ModelFile, death: _Death) -> IllnessDeath:
    covariance, first = np.array(death.covariance), len(stored.covariance)
    transitions: dict[str, AftFit] = {}
    for name, each in death.transitions.items():
        own = slice(first, first := first + len(each.coefficients) + len(each.theta))
        given: dict[str, Any] = {
            key: np.array(value, dtype=float) if key in _ARRAYS else value for key, value in each
        }
        transitions[name] = AftFit(
            description=stored.description,
            transitions={EVENT: TransitionFit(**given, terms=stored.terms_of(name))},
            joint_covariance=covariance[own, own],
        )
    others = {key: value for key, value in death if key not in ("transitions", "covariance")}
    return IllnessDeath(**others, transitions=transitions, covariance=covariance)
