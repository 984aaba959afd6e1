"""Giving a model the trial's own result. A comparison that fails leaves the model as it is."""

from collections.abc import Callable

import streamlit as st
from numpy.linalg import LinAlgError

from aftcore import AftcoreError, Model, Trial
from aftcore._comparing.compare import trial_result

from . import workspace

FAILURE = "comparison failure"
"""The name among the workspace's `parts` of why the arms could not be compared."""


def compare_if_lacking(progress: Callable[[str], None]) -> None:
    """Compare the arms of the model in use, once, if it has its data and lacks the result."""
    work = workspace.current()
    if (trial := _wanted()) is None:
        return
    try:
        workspace.amend(_compared(work.model, trial, progress))
    except AftcoreError as error:
        work.parts[FAILURE] = error.text
    except (ArithmeticError, LinAlgError):
        work.parts[FAILURE] = "The arithmetic failed on these data."


def compare_in_sight() -> None:
    """The same, with its progress on the page for as long as it takes."""
    place = st.empty()
    if _wanted() is not None:
        with place.status("Comparing the arms") as status:
            compare_if_lacking(lambda stage: status.update(label=stage))
        place.empty()


def _wanted() -> Trial | None:
    work = workspace.current()
    return work.trial if work.model.comparison is None and FAILURE not in work.parts else None


def _compared(model: Model, trial: Trial, progress: Callable[[str], None]) -> Model:
    return model.with_comparison(trial_result(trial.described_by(model.description), progress=progress))
