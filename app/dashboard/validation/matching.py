"""Another cohort's files: matching their columns to the model's, and what was understood."""

from functools import partial

import streamlit as st

from aftcore import InputError, Trial
from aftcore.reading.messages import Findings, Keywords, Question
from aftcore.reading.options import Options, parse_options
from aftcore.reading.tables.conditions import MOST_STATES
from aftcore.reading.tables.roles import MEANINGS
from aftcore.reading.tables.table import Table
from aftcore.trial.description import YEARS_PER_UNIT

from ...reporting.results import words
from ..keywords import answers_to, for_page
from ..ui import alerts
from ..ui.text import plain
from ..upload.reading_summary import count_sentence, overview
from ..upload.widgets import (
    choose,
    choose_values,
    column_choices,
    places,
    row_filter,
    values_meeting,
    write_number,
)
from ..validation_request import LAYOUTS, ValidationRequest

_LAYOUTS = {
    "": "The same columns as in the model’s data",
    "bounds": "Two times that it lies between",
    "time": "A time and an event flag",
}
_TITLE = "Match the columns"
_MORE = {"time_unit": "Time unit of these files", "where": "Use only some rows"}
_INPUTS = {keyword: f"set “{label}”, under More settings" for keyword, label in _MORE.items()} | {
    "encoding": "save the file as CSV UTF-8",
    "rename": "choose it under More settings",
}
"""What to do on this page for each keyword that a remedy names."""
_ASKED_COLUMNS = ("id", "origin", "death_time")
"""The roles that get an input only when the reader asks for them."""


def show_matching(request: ValidationRequest) -> Trial | None:
    """The cohort, once it can be read."""
    reading = request.reading
    tables = [Table(sheet, Findings()) for file in request.files for sheet in file.sheets]
    columns = {name: text for table in tables for name, text in column_choices(table).items()}
    unsettled = bool(
        reading.to_match or request.rename or request.keywords or request.layout or reading.problem
    )
    with st.expander(_TITLE, expanded=unsettled):
        _show_names(request, reading.to_match, columns, "Choose a column")
        _show_outcome(request, tables, columns)
        if st.toggle("More settings", key="cohort-more"):
            _show_more(request, tables, columns)
        st.button("Undo my matches", on_click=request.forget, disabled=not unsettled)
    if reading.problem:
        _show_problem(request, reading.problem, columns)
    elif reading.cohort is None:
        _show_lacking(request)
    else:
        _show_cohort(request, reading.cohort)
    return reading.cohort


def _show_names(
    request: ValidationRequest, names: dict[str, str], columns: dict[str, str], none: str
) -> None:
    labels = {covariate.name: covariate.label for covariate in request.model.description.covariates}
    for (name, meaning), place in zip(
        names.items(), places(len(names), 3, vertical_alignment="bottom"), strict=False
    ):
        with place:
            choose(
                f"‘{name}’: {meaning if labels.get(name, name) == name else labels[name]}",
                {"": none} | columns,
                request.rename.get(name, ""),
                partial(request.match, name),
                key=f"cohort-match-{name}",
            )


def _options(request: ValidationRequest, columns: dict[str, str]) -> Options:
    """Those by which the files were read or, failing that, the model's under the user's."""
    if cohort := request.reading.cohort:
        return parse_options(cohort.mapping, columns)
    stored = request.model.provenance.mapping
    kept = {name: stored[name] for name in ("event", "death", "scan_interval", "time") if name in stored}
    return parse_options(kept | request.keywords, columns)


def _show_outcome(request: ValidationRequest, tables: list[Table], columns: dict[str, str]) -> None:
    options, description = _options(request, columns), request.model.description
    first, *others = st.columns(3, vertical_alignment="bottom")
    with first:
        choose("The outcome is given by", _LAYOUTS, request.layout, request.set_layout, key="cohort-layout")
    named = parse_options(request.keywords, columns)
    for role, place in zip(LAYOUTS[request.layout], others, strict=False):
        with place:
            choose(
                words.opening(MEANINGS[role]),
                columns,
                named.column_of(role),
                partial(_set_role, request, role),
                key=f"cohort-{role}",
            )
    free = iter(st.columns(3, vertical_alignment="bottom"))
    for role, meant in {"event": description.outcome, "death": "death"}.items():
        if condition := getattr(options, role):
            name = request.rename.get(condition.column, condition.column)
            table = next((table for table in tables if table.find(name)), None)
            if table and table[name].has_few_values(MOST_STATES):
                with next(free):
                    choose_values(
                        f"Values of ‘{name}’ that mean {meant}",
                        table[name],
                        values_meeting(table, condition._replace(column=name)),
                        partial(_set_values, request, role, name),
                        key=f"cohort-{role}-values",
                    )
    if options.time:
        unit = options.time_unit or description.time_unit or "time"
        with next(free):
            write_number(
                f"{unit.capitalize()} between scans (0 if event times are exact)",
                options.scan_interval or 0.0,
                partial(_set, request, "scan_interval"),
                key="cohort-scan-interval",
            )


def _set(request: ValidationRequest, name: str, value: object) -> None:
    request.answer(**{name: None if value in ("", []) else value})


def _set_role(request: ValidationRequest, role: str, column: str) -> None:
    request.answer(**{role: {column: []} if role == "event" else column})


def _set_values(request: ValidationRequest, role: str, column: str, values: list[str]) -> None:
    request.answer(**{role: {column: values}})


def _show_more(request: ValidationRequest, tables: list[Table], columns: dict[str, str]) -> None:
    reading, covariates = request.reading, request.model.description.covariates
    found = {c.name: "a covariate" for c in covariates if c.name not in reading.to_match}
    _show_names(request, found, columns, "As found")
    _show_names(
        request, {n: m for n, m in reading.optional.items() if n not in reading.to_match}, columns, "None"
    )
    named, (unit, entry, rows) = parse_options(request.keywords, columns), st.columns(3)
    with unit:
        units = {"": "As named, or else the model’s"} | {each: each for each in YEARS_PER_UNIT}
        change = partial(_set, request, "time_unit")
        choose(_MORE["time_unit"], units, named.time_unit or "", change, key="cohort-unit")
    with entry:
        choices, change = {"": "As in the model"} | columns, partial(_set, request, "entry")
        choose("Time of entry, if some joined late", choices, named.entry or "", change, key="cohort-entry")
    with rows:
        main = max(
            tables,
            key=lambda table: sum(bool(table.find(request.rename.get(c.name, c.name))) for c in covariates),
        )
        change = partial(_set, request, "where")
        row_filter(
            f"{_MORE['where']}, by", main, named.where, change, key="cohort-where", placeholder="All rows"
        )


def _show_lacking(request: ValidationRequest) -> None:
    lacking = [name for name in request.reading.to_match if name not in request.rename]
    if request.layout and not all(role in request.keywords for role in LAYOUTS[request.layout]):
        alerts.info("Choose the columns of the outcome above.")
        return
    timed = len(request.files) == 1 and any(c.name in lacking for c in request.model.description.varying)
    alerts.warning(
        f"The model needs {words.joined([f'‘{name}’' for name in lacking or request.reading.to_match])}, which "
        "these files lack. Choose the matching columns above"
        + (", or drop the table of therapy or other history as a second file." if timed else ".")
    )


def _show_problem(request: ValidationRequest, problem: InputError, columns: dict[str, str]) -> None:
    if not isinstance(problem, Question):
        alerts.error(for_page(problem, _INPUTS))
    elif answers := answers_to(problem):
        _ask(request, problem.option, problem.text, answers)
    elif problem.option in _ASKED_COLUMNS:
        alerts.warning(problem.text)
        label, change = words.opening(MEANINGS[problem.option]), partial(_set, request, problem.option)
        choose(label, columns, None, change, key=f"cohort-asked-{problem.option}", width=400)
    else:
        alerts.warning(f"{problem.text} Choose under “{_TITLE}”, or correct the file.")


def _ask(request: ValidationRequest, key: str, text: str, answers: dict[str, Keywords]) -> None:
    alerts.warning(text)
    with st.container(horizontal=True):
        for position, (said, keywords) in enumerate(answers.items()):
            st.button(
                plain(said), key=f"cohort-answer-{position}-{key}", on_click=request.reply, args=[keywords]
            )


def _show_cohort(request: ValidationRequest, cohort: Trial) -> None:
    st.markdown(f"**{count_sentence(cohort)}** {plain(overview(cohort))}")
    if cohort.notes:
        st.caption(plain(" ".join(for_page(note, _INPUTS) for note in cohort.notes)))
    if doubt := next(iter(cohort.doubts), None):
        _ask(request, doubt.key, doubt, dict(doubt.answers))
