"""Fitting from the dashboard. If a fit fails, the page says why and the model in use stays."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

import aftcore
from aftcore import AftcoreError, Model, Trial
from aftcore.baselines import BaselineName
from aftcore.diagnostics import with_stability_check
from aftcore.diagnostics.refitting import choice_of, refit
from aftcore.model._inherited_findings import with_choices_of
from aftcore.model.choosing import lag_too_long

from ...reporting.results.times import TimeScale
from .. import comparing, workspace
from ..ui import alerts, pages
from .added_terms_form import TermRequest
from .family_form import FamilyRequest

_USUAL_SHAPE = {"spacing": "quantile", "stabilise": True} | dict.fromkeys(
    ("knots", "widths", "penalty_range", "smoothing")
)
"""The settings with which another baseline is fitted, since those of the one in use need not suit it."""


def fit_and_show(trial: Trial, baseline: BaselineName, terms: TermRequest, family: FamilyRequest) -> None:
    """Fit a trial, and go to its result."""
    keywords = terms.death.keywords(trial) | family.keywords(trial.description)
    if _fit_and_use(partial(aftcore.fit, trial, baseline=baseline, **keywords), trial, terms):
        pages.go_to("trial")


def refit_in_use(terms: TermRequest | None = None, **changes: Any) -> bool:
    """Fit and check the model in use again, with other keywords of `aftcore.fit` or other added terms.

    The data choose the family afresh if they chose it before, unless `changes` name one.
    """
    work = workspace.current()
    assert work.trial is not None
    trial = work.trial.described_by(work.model.description)
    keywords = {**choice_of(work.model), **(_USUAL_SHAPE if "baseline" in changes else {}), **changes}
    fit = partial(refit, work.model, trial, **keywords | {"check": True})
    return _fit_and_use(fit, work.trial, terms, TimeScale.of(work.model).factor)


def refit_to(trial: Trial) -> bool:
    """Fit the model in use to another reading of its files."""
    model = workspace.current().model
    keywords = asdict(model.options) | choice_of(model)
    return _fit_and_use(partial(aftcore.fit, trial, **keywords), trial, None)


def refit_and_show(terms: TermRequest | None = None, **changes: Any) -> None:
    if refit_in_use(terms, **changes):
        st.rerun()


def _fit_and_use(
    fit: Callable[..., Model], trial: Trial, terms: TermRequest | None, factor: float = 1.0
) -> bool:
    with st.status("Fitting the model", expanded=True) as status:
        line = st.empty()

        def say(stage: str) -> None:
            line.text(stage)

        try:
            model = fit(progress=say, **terms.keywords(trial.description, factor) if terms else {})
            if model.options.baseline == "spline" and not model.options.ensures_stability:
                say("Checking that the fit is stable")
                model = with_stability_check(model, trial)
        except AftcoreError as error:
            failed = "The model could not be fitted. The one in use is unchanged."
            status.update(label=failed, state="error", expanded=True)
            # The core gives a lag in the data's unit, which need not be the form's.
            too_long = error.code == "lag_too_long"
            alerts.error(lag_too_long(terms.lag or 0.0).text if terms and too_long else error.text)
            return False
        earlier = workspace.current().model
        if earlier.provenance.digest == trial.digest:
            model = workspace.with_trial_of(with_choices_of(model, earlier), earlier)
        workspace.propose(model, partial(workspace.use, model, trial))
        comparing.compare_if_lacking(say)
    return True
