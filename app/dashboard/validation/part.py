"""The validation form on the Check page: the files, the landmark and horizon, the run and its results."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from aftcore import Model, Trial
from aftcore.diagnostics import Validation, last_horizon

from ...reporting.checks.validation import validation_sections
from ...reporting.results.times import TimeScale
from .. import privacy, workspace
from ..ui import alerts
from ..ui.progress import run_if
from ..ui.results import show_section
from ..ui.text import plain
from ..upload.widgets import write_number
from ..validation_request import ValidationRequest
from .matching import show_matching


def show_validation() -> None:
    work = workspace.current()
    request = work.validation
    st.caption(
        "Are the model’s risks right for patients it has not seen? Drop in another cohort"
        + (", or cross-validate on this one." if work.trial else ".")
        + " The files stay in memory, and go when you remove them or change the model."
    )
    with st.container():
        _show_files(request)
    with st.container():
        cohort = show_matching(request) if request.files else work.trial
    with st.container():
        if cohort is not None:
            _show_run(request, cohort, work.level)
    if request.result is not None:
        _show_result(work.model, request.result)


def _show_files(request: ValidationRequest) -> None:
    key = f"cohort-files-{request.uploader}"

    def take() -> None:
        if uploads := privacy.take_uploads(key):
            request.take(uploads)
            privacy.collect_after_run()

    def remove(position: int) -> None:
        request.remove(position)
        privacy.collect_after_run()

    label = "Another cohort: one file, or two if the therapy is in a table of its own"
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take)
    if request.refusal:
        alerts.error(request.refusal)
    if request.files:
        with st.container(horizontal=True):
            for position, file in enumerate(request.files):
                st.button(
                    plain(f"Remove {file.name}"),
                    key=f"cohort-remove-{position}",
                    on_click=remove,
                    args=[position],
                )


def _show_run(request: ValidationRequest, cohort: Trial, level: float) -> None:
    scale, (landmark, horizon) = TimeScale.of(request.model), request.times(cohort)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, time in {"landmark": landmark, "horizon": horizon}.items():
            label, change = f"{name.capitalize()}, in {scale.unit}", partial(request.set, name)
            write_number(label, scale.shown(time), change, key=f"cohort-{name}", width=190)
        if not request.files:
            st.session_state["cohort-seed"] = request.seed
            st.number_input(
                "Seed of the folds",
                min_value=0,
                max_value=2**31,
                key="cohort-seed",
                width=140,
                on_change=lambda: request.set("seed", st.session_state["cohort-seed"]),
            )
        waiting = bool(request.files and cohort.doubts)
        label = "Score these patients" if request.files else "Cross-validate"
        started = st.button(label, type="primary", disabled=waiting)
        if waiting:
            st.markdown("First answer the question above.")
    about = "Patients who are free at the landmark are scored on what happens by the horizon."
    about += f" Both count from {scale.zero}."
    if (last := last_horizon(cohort, landmark=landmark)) > landmark:
        latest = math.floor(scale.shown(last) * 10**scale.decimals) / 10**scale.decimals
        about += f" Follow-up allows a horizon up to {latest:g} {scale.unit}."
    st.caption(about)
    run_if(started and not waiting, partial(request.run, cohort, level), "steps")


def _show_result(model: Model, result: Validation) -> None:
    scores, *others = validation_sections(model, result)
    show_section(scores)
    # The bands already show what few events mean for a plot.
    grave = tuple(str(warning) for warning in result.warnings if warning.code != "few_events")
    for start in range(0, len(others), 2):
        for section, place in zip(others[start : start + 2], st.columns(2, gap="large"), strict=False):
            with place:
                show_section(replace(section, cautions=grave if section.plot else ()))
