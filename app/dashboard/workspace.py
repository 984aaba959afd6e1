"""The model in use in one tab, with its data, settings and results. It is kept in `tab_memory`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from aftcore import Model, Trial
from aftcore.diagnostics import adopt_timing
from aftcore.diagnostics.refitting import was_fitted_to
from aftcore.trial.description import Description

from ..reporting.results.cases import Query
from ..reporting.results.settings import Settings, first_landmark
from ..reporting.results.times import TimeScale
from ..reporting.results.timing_evidence import TimingFit
from ..reporting.results.timing_sections import TimingSections
from . import demo, privacy, tab_memory
from .check_request import CheckRequest
from .list_request import ListRequest
from .validation_request import ValidationRequest


class _Shelved(NamedTuple):
    """`axis` tells whether the settings' times suit another model of the same covariates."""

    settings: Settings
    pins: dict[str, Settings]
    axis: tuple[TimeScale, float]


@dataclass
class Workspace:
    """The model in use, with its data if they are at hand, and all that the user has set or computed for it.

    Attributes
    ----------
    pins
        Named settings to compare.
    checks
        The checks of this model, once their page has been open. Exports include them.
    parts
        What parts of pages keep for this model and its data, by name.
    validation
        Another cohort, and the scores on it or by cross-validation. They go when the model changes.
    patients
        A list to predict for. It stays when the model changes.
    timing
        The Timing page's curves, kept while only τ moves.
    timing_fit
        The fit with all three timing terms, once it has been tried.
    before_adoption
        For a model with an adopted timing term, the model from which it came.
    before_weighting
        For a model that was given confounders here, the model and the data that it replaced.
    trial_horizon
        The time at which the arms are compared, once the user has moved it from the comparison's own.
    own
        The user's last model and data, kept while they look at the demo or at a model file.
    fitted
        Whether the model in use was fitted here, and so may not have been saved.
    proposed
        What puts a new fit in use, while the user decides whether to let go of what is `at_stake`.
    pins_set_aside
        How many pins the last change of model took off the page, until the user has been told.
    shelved
        The settings and pins made for other models, for when one of those returns.
    """

    model: Model
    trial: Trial | None
    settings: Settings
    level: float = 0.95
    pins: dict[str, Settings] = field(default_factory=dict)
    checks: CheckRequest | None = None
    parts: dict[str, Any] = field(default_factory=dict)
    patients: ListRequest = field(default_factory=ListRequest)
    timing: TimingSections = field(default_factory=TimingSections)
    timing_fit: TimingFit | None = None
    before_adoption: WeakKeyDictionary[Model, Model] = field(default_factory=WeakKeyDictionary)
    before_weighting: WeakKeyDictionary[Model, tuple[Model, Trial]] = field(default_factory=WeakKeyDictionary)
    trial_horizon: float | None = None
    own: tuple[Model, Trial | None] | None = None
    fitted: bool = False
    proposed: Callable[[], None] | None = None
    pins_set_aside: int = 0
    shelved: dict[Description, _Shelved] = field(default_factory=dict)
    validation: ValidationRequest = field(init=False)

    def __post_init__(self) -> None:
        self.validation = ValidationRequest(self.model)

    @property
    def query(self) -> Query:
        return Query(self.model, self.settings, self.level)

    @property
    def at_stake(self) -> list[str]:
        """The results that took the user time, and that another model would clear."""
        checks, validation = self.checks, self.validation
        held = {
            "the slower checks": checks and set(checks.checks.finished) - set(checks.checks.quick),
            "the bootstrap": checks and checks.resampled,
            "the validation": validation.result or validation.files,
        }
        return [name for name, found in held.items() if found]


def current() -> Workspace:
    return tab_memory.kept("workspace", _opening)


def _opening() -> Workspace:
    model = demo.opening_model()
    return Workspace(model, demo.data_for(model), Settings.default(model))


def has_own_work() -> bool:
    """Whether the user has brought or made anything: a file, a model or a pin."""
    work, draft = current(), tab_memory.things().get("draft")
    models = [(work.model, work.trial), *([work.own] if work.own else [])]
    return bool(
        (draft and draft.files)
        or work.validation.files
        or work.patients.files
        or work.pins
        or any(each.pins for each in work.shelved.values())
        or not all(_is_given(model, trial) for model, trial in models)
    )


def _is_given(model: Model, trial: Trial | None) -> bool:
    """Whether every browser can have this model, with these data."""
    as_opened = model is demo.opening_model() and trial is demo.data_for(model)
    return as_opened or demo.has_shipped_terms(model)


def use(model: Model, trial: Trial | None = None) -> None:
    """Put a model in use. Without `trial`, it keeps the data at hand if it was fitted to them."""
    work, fitted = current(), trial is not None
    if trial is None:
        at_hand = work.trial and was_fitted_to(model, work.trial, strict=True)
        trial = work.trial if at_hand else demo.data_for(model)
    work.proposed = None
    if (trial is None) == (work.trial is None) and _same_fit(model, work.model):
        amend(_with_own_answer(with_trial_of(model, work.model), model.description.randomised))
        return
    is_own = work.fitted and not demo.is_demo(work.model)
    if fitted and not demo.is_demo(model):
        work.own = None
    elif not fitted and not _is_given(work.model, work.trial) and (is_own or work.own is None):
        work.own = work.model, work.trial
    work.fitted, pins = fitted, work.pins
    work.shelved[work.model.description] = _Shelved(work.settings, work.pins, _axis(work.model))
    work.settings, work.pins = _unshelved(model, work.shelved.get(model.description))
    work.pins_set_aside = 0 if work.pins is pins else len(pins)
    if model.comparison is not work.model.comparison:
        work.trial_horizon = None
    work.model, work.trial, work.checks, work.parts = model, trial, None, {}
    work.timing, work.timing_fit = TimingSections(), None
    # The callbacks of past widgets still hold the old request.
    work.validation.files.clear()
    work.validation.forget()
    work.validation = ValidationRequest(model)
    privacy.collect_after_run()


def _with_own_answer(model: Model, randomised: bool | None) -> Model:
    """What a file or a reading says of randomising outranks the answer that it would inherit."""
    return model if randomised in (None, model.description.randomised) else model.with_randomised(randomised)


def _same_fit(one: Model, other: Model) -> bool:
    def kind(model: Model) -> tuple[object, ...]:
        source, shape = model.provenance, model.joint_covariance.shape
        return (
            model.description,
            source.digest,
            source.mapping,
            model.terms,
            model.options,
            model.info.censoring,
            shape,
        )

    return kind(one) == kind(other) and all(
        np.allclose(own.parameters, theirs.parameters, rtol=1e-9, atol=0)
        for own, theirs in zip(one.transitions.values(), other.transitions.values(), strict=True)
    )


def propose(model: Model, put_in_use: Callable[[], None]) -> None:
    """Put a new fit in use. If that would clear results which took time, the user is asked first."""
    work = current()
    if work.at_stake and not _same_fit(model, work.model):
        work.proposed = put_in_use
    else:
        put_in_use()


def accept_proposed() -> None:
    if put_in_use := current().proposed:
        put_in_use()


def drop_proposed() -> None:
    current().proposed = None
    privacy.collect_after_run()


def amend(model: Model) -> None:
    """Put the same fit in use with a comparison, or an answer on randomising. Its checks and settings still hold."""
    work = current()
    if earlier := work.before_adoption.get(work.model):
        work.before_adoption[model] = earlier
    if replaced := work.before_weighting.get(work.model):
        work.before_weighting[model] = replaced
    work.model, work.timing = model, TimingSections()


def with_trial_of(model: Model, earlier: Model) -> Model:
    """A refit with the comparison, and the answer on randomising, of an earlier fit of the same data."""
    own, theirs = model.description, earlier.description
    if (model.provenance.digest, own.arm) != (earlier.provenance.digest, theirs.arm):
        return model
    if theirs.randomised is not None and own.randomised != theirs.randomised:
        model = model.with_randomised(theirs.randomised)
    read_alike = (own, model.provenance.mapping) == (theirs, earlier.provenance.mapping)
    if read_alike and earlier.comparison and model.comparison is None:
        model = model.with_comparison(earlier.comparison)
    return model


def return_to_own() -> None:
    if own := current().own:
        use(*own)
        current().own = None


def _axis(model: Model) -> tuple[TimeScale, float]:
    return TimeScale.of(model), first_landmark(model)


def _unshelved(model: Model, shelved: _Shelved | None) -> tuple[Settings, dict[str, Settings]]:
    """On another time axis, as when late entry has been added, the patient stays and the times start afresh."""
    if shelved is None:
        return Settings.default(model), {}
    if shelved.axis == _axis(model):
        return shelved.settings, shelved.pins
    return replace(Settings.default(model), patient=shelved.settings.patient), shelved.pins


def adopt(kind: str) -> None:
    """Add a timing term to the model in use, which needs its data. If that fails, nothing changes."""
    work = current()
    assert work.trial is not None
    adopted = with_trial_of(adopt_timing(work.model, work.trial, kind), work.model)
    work.before_adoption[adopted] = work.model
    propose(adopted, partial(_change_timing, adopted))


def undo_adoption() -> None:
    work = current()
    earlier = work.before_adoption.get(work.model, work.model)
    restored = with_trial_of(earlier, work.model)
    if earlier in work.before_adoption:
        work.before_adoption[restored] = work.before_adoption[earlier]
    propose(restored, partial(_change_timing, restored))


def _change_timing(model: Model) -> None:
    """Models that differ only in their timing terms share the data, and the fit with all three."""
    work = current()
    timing_fit = work.timing_fit
    use(model, work.trial)
    work.timing_fit = timing_fit


def offer(trial: Trial) -> bool:
    """Give a model that was opened from a file its data, if these are they."""
    work = current()
    if matches := work.trial is None and was_fitted_to(work.model, trial, strict=True):
        work.trial, work.parts = trial, {}
    return matches
