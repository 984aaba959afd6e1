"""Fitting from the dashboard. If a fit fails, the page says why and the model in use stays."""

from collections.abc import Callable
from functools import partial

import streamlit as st

import aftcore
from aftcore import AftcoreError, Model, Trial
from aftcore.baselines import BaselineName
from aftcore.diagnostics import with_stability_check
from aftcore.diagnostics.refitting import refit
from aftcore.model._inherited_findings import with_choices_of
from aftcore.model.choosing import lag_too_long

from ...reporting.results.times import TimeScale
from .. import workspace
from ..ui import alerts, pages
from .added_terms_form import TermRequest


def fit_and_show(trial: Trial, baseline: BaselineName, terms: TermRequest) -> None:
    """Fit a trial, and go to the curves."""
    fit = partial(aftcore.fit, trial, baseline=baseline, **terms.death.keywords(trial))
    if _fit_and_use(fit, trial, terms):
        pages.go_to("predict")


def refit_and_show(terms: TermRequest) -> None:
    """Fit the model in use again, with these terms in place of those that it adds."""
    work = workspace.current()
    assert work.trial is not None
    trial = work.trial.described_by(work.model.description)
    if _fit_and_use(partial(refit, work.model, trial), work.trial, terms, TimeScale.of(work.model).factor):
        st.rerun()


def _fit_and_use(fit: Callable[..., Model], trial: Trial, terms: TermRequest, factor: float = 1.0) -> bool:
    with st.status("Fitting the model", expanded=True) as status:
        try:
            model = fit(progress=_say, **terms.keywords(trial.description, factor))
            if model.options.baseline == "spline" and not model.options.ensures_stability:
                _say("Checking that the fit is stable")
                model = with_stability_check(model, trial)
        except AftcoreError as error:
            failed = "The model could not be fitted. The one in use is unchanged."
            status.update(label=failed, state="error", expanded=True)
            # The core gives a lag in the data's unit, which need not be the form's.
            too_long = error.code == "lag_too_long"
            alerts.error(lag_too_long(terms.lag or 0.0).text if too_long else error.text)
            return False
    earlier = workspace.current().model
    workspace.use(
        with_choices_of(model, earlier) if earlier.provenance.digest == trial.digest else model, trial
    )
    return True


def _say(stage: str) -> None:
    st.text(stage)
