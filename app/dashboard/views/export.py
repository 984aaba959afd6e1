"""The Export page: the report, slides, spreadsheets and the model file."""

from dataclasses import replace
from functools import partial

import streamlit as st

from aftcore import Model

from ...reporting.checks.validation import scored_on, validation_methods
from ...reporting.exports.bundle import Bundle
from ...reporting.exports.formats import FORMATS, file_name
from ...reporting.results import words
from ...reporting.results.methods import methods_section
from .. import tab_memory, workspace
from ..ui import headings, pages
from ..ui.results import show_section
from ..ui.text import plain

_OFFERS = {
    "report.html": (
        "Calculator",
        "One file for a browser, with no internet. It has every result and working controls, and prints on A4.",
    ),
    "slides.pptx": (
        "Slides",
        "At most ten PowerPoint slides, each titled with its finding. You can edit their charts and tables.",
    ),
    "numbers.xlsx": (
        "Excel workbook",
        "The numbers behind every plot and table, unrounded, a sheet for each.",
    ),
    "numbers.zip": (
        "CSV files",
        "The same numbers for R, SAS or Stata: a file for each plot and table, in a zip.",
    ),
}


def render() -> None:
    work = workspace.current()
    with st.spinner("Bringing the checks up to date"):
        checks = work.checks.sections(work.query, work.validation.result) if work.checks else []
    headings.show("Take the results with you")
    # A file is built on another thread when its button is clicked, so the bundle takes copies.
    bundle = Bundle(
        work.query,
        dict(work.pins),
        tuple(checks),
        trial=work.trial,
        timing_fit=work.timing_fit,
        validation=work.validation.result,
        trial_horizon=work.trial_horizon,
        name=_trial_name(work.model),
    )
    _downloads(bundle)
    st.caption(
        "No file holds a patient’s row or identifier. For a picture of one plot, point at it on any page or in "
        "the calculator, and choose PNG or SVG at its top right."
    )
    contents, methods = st.columns(2, gap="large")
    with contents:
        _contents(bundle)
    with methods:
        headings.show("Methods, for a manuscript")
        show_section(methods_section(work.model, work.level), titled=False)
        if bundle.validation:
            show_section(validation_methods(work.model, bundle.validation), titled=False)


def _trial_name(model: Model) -> str:
    """It is kept beside the model, whose description must stay as it is. Refits of the same data share it."""
    names: dict[str, str] = tab_memory.kept("trial_names", dict)
    data = model.provenance.digest or model.description.title
    key = f"trial_name_{data}"
    if key not in st.session_state:
        st.session_state[key] = names.get(data, model.description.title)
    about = "It heads every file, and the files are named after it."
    names[data] = st.text_input("The trial’s name", key=key, max_chars=200, help=about).strip()
    return names[data]


def _downloads(bundle: Bundle) -> None:
    for column, (name, (title, about)) in zip(
        st.columns(len(_OFFERS), border=True), _OFFERS.items(), strict=True
    ):
        kind = FORMATS[name[name.index(".") :]]
        button = column.container()
        column.write(about)
        appendix = name.endswith(".pptx") and column.checkbox("Add an appendix with every result")
        button.download_button(
            title,
            partial(kind.write, replace(bundle, appendix=appendix)),
            file_name(bundle, name),
            kind.mime,
            type="primary",
            icon=":material/download:",
            on_click="ignore",
            width="stretch",
        )


def _contents(bundle: Bundle) -> None:
    query, settings = bundle.query, bundle.query.settings
    patient = words.patient_line(bundle.model.description, query.scale, settings)
    span = f"from {query.scale.number(settings.landmark)} to {query.scale.say(settings.horizon)}"
    items = {
        f"The prediction {span}": patient,
        **(
            {"With death": f"the chance of {query.chance.being}, and what becomes of 100 such patients"}
            if bundle.model.death
            else {}
        ),
        "Pinned scenarios": "; ".join(bundle.pins) or "none",
        "Checks": "; ".join(check.title for check in bundle.checks) or "none has been run",
        **(
            {"Validation": words.in_sentence(scored_on(bundle.model, bundle.validation))}
            if bundle.validation
            else {}
        ),
        "Always": "the timing results, the model’s effects and baseline, cautions, methods and provenance, with "
        f"{words.level_name(query.level)} confidence intervals",
    }
    headings.show("What they will hold")
    st.markdown("\n".join(f"- **{plain(name)}** — {plain(text)}" for name, text in items.items()))
    with st.container(horizontal=True):
        pages.link("predict", "Change the patient or the pins →")
        pages.link("check", "Run checks →")
