"""The Check page: goodness of fit, the bootstrap and validation. A slow check runs only when asked."""

import streamlit as st

from aftcore.baselines import BaselineName
from aftcore.diagnostics import bootstrap
from aftcore.diagnostics.validation.scoring import Progress

from ...reporting.checks.running import TITLES, Checks, with_verdict
from ...reporting.checks.split import split_section
from ...reporting.checks.validation import TITLE
from ...reporting.checks.verdict import VerdictSection
from ...reporting.figures.panels import PanelPlot
from ...reporting.results.section import Section
from ...reporting.results.words import baseline_title
from .. import workspace
from ..check_request import CheckRequest
from ..ui import alerts, headings, pages
from ..ui.progress import run_if
from ..ui.results import show_section
from ..ui.text import plain
from ..upload.fitting import refit_and_show, refit_in_use
from ..upload.model_choice import remedy_buttons
from ..validation.part import show_validation

_QUESTIONS = {
    "agreement": "Do the model’s curves follow the curves that the data give without any model?",
    "split": "Some who died may have had an event that no scan saw. How much do the chances depend on that?",
    "baselines": "Would another shape for the risk over time fit better, or change a conclusion?",
    "stability": "Do the estimates stay put when the spline gets fewer or more knots?",
    "hazards": "Which describe these data better: time ratios, or hazard ratios as from a Cox model?",
    "bootstrap": "Are the confidence intervals wide enough? This fits the model again to many resamples of the "
    "patients, and can take minutes. Using the page meanwhile stops it.",
}
_REPLICATES = (200, 500, 1000, 2000)


def render() -> None:
    work, top = workspace.current(), st.container()
    if work.trial is None:
        _without_data()
        with top:
            show_section(with_verdict(work.model, None, [], work.validation.result)[0])
        return

    asked = _asked()
    titles = {name: TITLES[name] for name in asked.checks.applicable}
    *tabs, resampling, counts, predicting = st.tabs([*titles.values(), "Bootstrap", "Events", TITLE])
    for name, tab in zip(titles, tabs, strict=True):
        with tab:
            _standard(asked, name)
    with resampling:
        _bootstrap(asked)
    with predicting:
        show_validation()

    sections = {section.key: section for section in asked.sections(work.query, work.validation.result)}
    with top:
        _verdict(sections["check_verdict"], asked)
    with counts:
        if events := sections.get("check_events"):
            show_section(events)
        else:
            alerts.info("This model has no categories by which to count events.")


def _verdict(verdict: Section, asked: CheckRequest) -> None:
    assert isinstance(verdict, VerdictSection)
    show_section(verdict)
    with st.container(horizontal=True):
        remedy = remedy_buttons(verdict.refits, key="check-remedy")
        if waiting := set(asked.checks.applicable) - asked.names:
            st.button("Run the slower checks", type="primary", on_click=asked.names.update, args=[waiting])
    if remedy:
        refit_and_show(**remedy.keywords)


def _asked() -> CheckRequest:
    """Callbacks get it from here. Streamlit keeps them, and they would keep an earlier model's data."""
    work = workspace.current()
    assert work.trial is not None
    work.checks = work.checks or CheckRequest.of(work.model, work.trial)
    return work.checks


def _without_data() -> None:
    if section := split_section(workspace.current().model):
        show_section(section)
    alerts.info(
        "The other checks need the patients’ data, which a model file does not hold. Upload the file to which "
        "this model was fitted, with the same columns. There is no need to fit again."
    )
    pages.link("upload", "Go to Your data")
    headings.show(TITLE)
    show_validation()


def _standard(asked: CheckRequest, name: str) -> None:
    work = workspace.current()
    st.caption(_QUESTIONS[name])
    if name not in asked.names:
        st.button("Run this check", key=f"check-run-{name}", on_click=asked.names.add, args=[name])
        return
    if name == "agreement":
        _choose_groups(asked.by)
    with st.spinner("Checking"):
        sections = asked.checks.run([name], work.level, asked.by)
    for section in sections:
        plot = section.plot
        low = isinstance(plot, PanelPlot) and len(plot.panels) <= 2 and not plot.counted
        show_section(section, height=420 if low else None)
        if section.key == "check_baselines":
            _offer_baselines(asked.checks)


def _choose_groups(by: str | None) -> None:
    """The options are positions, since two covariates may have one label."""
    categories = [covariate for covariate in workspace.current().model.description.fixed if covariate.choices]
    if not categories:
        return
    names = [None, *(covariate.name for covariate in categories)]
    labels = ["All together", *(plain(covariate.label) for covariate in categories)]

    def choose() -> None:
        _asked().by = names[st.session_state["check-by"]]

    st.session_state["check-by"] = names.index(by)
    st.radio(
        "Group the patients by",
        range(len(names)),
        format_func=labels.__getitem__,
        horizontal=True,
        key="check-by",
        on_change=choose,
    )


def _offer_baselines(checks: Checks) -> None:
    if checks.comparison is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Use on every page:", width="content")
        pressed = [
            name
            for name, model in checks.comparison.models.items()
            if st.button(baseline_title(name), key=f"check-use-{name}", disabled=model is checks.model)
        ]
    if pressed:
        _use_baseline(pressed[0])


def _use_baseline(name: BaselineName) -> None:
    """The grouping stays, and so does the comparison from which the baseline was chosen."""
    by = _asked().by
    if refit_in_use(baseline=name):
        asked = _asked()
        asked.by = by
        asked.names.add("baselines")
        st.rerun()


def _bootstrap(asked: CheckRequest) -> None:
    st.caption(_QUESTIONS["bootstrap"])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        replicates = st.selectbox("Resamples", _REPLICATES, 1, key="check-replicates", width=140)
        seed = st.number_input("Seed", min_value=0, max_value=2**31, value=0, key="check-seed", width=140)
        started = st.button("Run the bootstrap")

    def resample(progress: Progress) -> None:
        model, trial = asked.checks.model, asked.checks.trial
        asked.resampled = bootstrap(model, trial, replicates=replicates, seed=seed, progress=progress)

    run_if(started, resample, "refits")
    if asked.resampled is None:
        return
    with st.spinner("Predicting from each refit"):
        sections = asked.bootstrap_sections(workspace.current().query)
    for section in sections:
        show_section(section)
    pages.link("predict", "Change the patient on the Predict page")
