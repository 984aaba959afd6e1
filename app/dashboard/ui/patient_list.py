"""A list of patients on the Predict page: the place to drop it, and its table."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import streamlit as st

from aftcore import InputError
from aftcore.findings import Finding
from aftcore.reading.cohort._patient_list import PatientList
from aftcore.reading.messages import count, quoted

from ...reporting.exports.patient_list import list_file, template
from ...reporting.results import words
from ...reporting.results.patient_list import DIFFERENCE, LIMITS, ListSettings, settings_of
from .. import privacy, workspace
from ..list_request import ListPart, ListRequest, OpenedRow
from ..workspace import Workspace
from . import alerts
from .text import plain

_MENU = "list-menu"
_DOWNLOADS = {"Download for Excel": ".xlsx", "Download CSV": ".csv"}
_ROW_HEIGHT, _MOST_ROWS = 30, 6.5


def menu() -> None:
    work = workspace.current()
    with st.popover("Patient list", key=_MENU, on_change="rerun"):
        st.caption(
            "A row for each patient, with no outcome. It stays in memory, and enters no report or slide."
        )
        st.download_button(
            "Template for this model",
            lambda: template(work.model, ".xlsx"),
            "patients.xlsx",
            on_click="ignore",
        )
        _uploader("patients", "The list")
        if therapy := work.model.description.therapy:
            label = words.in_sentence(work.model.description[therapy].label)
            _uploader("courses", f"Optional: their courses of {label} so far, as id, start and stop")


def _uploader(part: ListPart, label: str) -> None:
    turn = st.session_state.setdefault(f"list-{part}-turn", 0)
    key = f"list-{part}-{turn}"

    def take() -> None:
        st.session_state[f"list-{part}-turn"] = turn + 1  # A new key empties the widget.
        for upload in privacy.take_uploads(key):
            workspace.current().patients.take(part, upload)
        st.session_state[_MENU] = False
        privacy.collect_after_run()

    st.file_uploader(plain(label), key=key, on_change=take)


def show() -> None:
    """Draw it within the controls, whose look ahead and planned course it follows."""
    work = workspace.current()
    request = work.patients
    if request.refusal:
        alerts.error(request.refusal)
        request.refusal = ""
    if not request.files:
        return
    with st.container(border=True, key="patient-list"):
        patients = _matched(work)
        if patients is not None:
            _show_table(work, patients)
        with st.container(horizontal=True):
            for label, suffix in _DOWNLOADS.items() if patients is not None else ():
                st.download_button(
                    label, partial(_file, work, suffix), f"predictions{suffix}", on_click="ignore"
                )
            _buttons_to_remove()
        if patients is not None:
            _say_who_is_open(work, patients)


def _matched(work: Workspace) -> PatientList | None:
    """Say what does not match the model, and give the list unless it is set aside."""
    request, description = work.patients, work.model.description
    if "patients" not in request.files:
        alerts.info("These courses wait for their list. Drop it under “Patient list”.")
        return None
    patients, needed = request.reading(work.model), list(work.settings.patient)
    if isinstance(patients, InputError):
        alerts.warning(f"The list is set aside. {patients.text}")
        _offer_levels(patients, "problem")
        if patients.code == "other_list":
            _offer_columns(
                needed, [name for sheet in request.files["patients"].sheets for name in sheet.cells]
            )
        return None
    if 2 * len(patients.lacking) > len(needed):
        alerts.warning(
            f"The list is set aside: it lacks most of this model’s columns, {quoted(patients.lacking)}."
        )
        _offer_columns(list(patients.lacking), list(patients.columns))
        return None
    for at, warning in enumerate(patients.warnings):
        alerts.warning(warning)
        _offer_levels(warning, str(at))
        if warning.code == "column_absent":
            _offer_columns(list(warning.columns), list(patients.columns))
    if "courses" in request.files and description.therapy is None:
        alerts.warning("The courses are set aside: this model has no therapy that starts and stops.")
    return patients


def _show_table(work: Workspace, patients: PatientList) -> None:
    settings = ListSettings.of(work.query, patients)
    table, key = work.patients.table(work.model, settings), f"list-table-{work.patients.turn}"
    st.markdown(f"**{count(len(patients), 'patient')}.** {plain(settings.sentence(work.model, patients))}")
    signed = {
        name: st.column_config.NumberColumn(format="%+g") for name in table if name.endswith(DIFFERENCE)
    }
    st.dataframe(
        table,
        key=key,
        hide_index=True,
        column_config=signed,
        height=round(_ROW_HEIGHT * min(len(table), _MOST_ROWS)) + 38,
        row_height=_ROW_HEIGHT,
        placeholder="",
        selection_mode="single-row",
        on_select=partial(_open, key),
    )
    starred = any(table[name].str.endswith("*").any() for name in table if name.strip() == LIMITS)
    legend = ["Tick a row to open it below. Click a heading to sort."]
    legend += ["± is the difference that it makes, in 100."] * bool(signed)
    legend += ["* An extrapolation."] * starred
    st.caption(
        plain(" ".join([*legend, *(each for each in patients.notes if each.code != "unit_converted")]))
    )


def _file(work: Workspace, suffix: str) -> bytes:
    patients = work.patients.reading(work.model)
    assert isinstance(patients, PatientList)
    settings = ListSettings.of(work.query, patients)
    numbers, said = (
        settings.numbers(work.model, patients, every_chance=True),
        [settings.sentence(work.model, patients)],
    )
    if work.model.death is not None:
        said.append(f"The differences, ‘least’ and ‘most’ are of ‘{settings.chance}’.")
    return list_file(work.model, patients, numbers, suffix, level=work.level, said=said, as_shown=True)


def _open(key: str) -> None:
    work = workspace.current()
    patients = work.patients.reading(work.model)
    if isinstance(patients, InputError) or not (rows := st.session_state[key]["selection"]["rows"]):
        return
    try:
        work.settings, lacking = settings_of(work.model, patients, rows[0], work.settings)
    except InputError:
        work.patients.refusal = (
            "This patient’s τ is too far past the data for the sliders, which have not moved."
        )
        work.patients.opened = None
    else:
        work.patients.opened = OpenedRow(rows[0], work.settings, lacking)


def _say_who_is_open(work: Workspace, patients: PatientList) -> None:
    if (opened := work.patients.opened) is None:
        return
    name, note = f"patient {patients.ids[opened.row]}", patients.remarks[opened.row]
    own = attrgetter("patient", "landmark", "courses", "changes")
    if own(opened.settings) != own(work.settings):
        st.markdown(plain(f"Below is no longer {name} as listed."))
    elif opened.lacking:
        alerts.warning(
            f"Below is {name} with the default {words.joined(opened.lacking)}, so not their own chance. {note}"
        )
    elif patients.refused[opened.row]:
        alerts.warning(f"Below is {name} as far as the list could be read, so not their own chance. {note}")
    else:
        st.markdown(f"**{plain(f'Below is {name}.')}** {plain(note)}")


def _offer_levels(finding: Finding | InputError, key: str) -> None:
    remedies = [each for each in finding.remedies if list(each.keywords) == ["recode"]]
    if remedies:
        with st.container(horizontal=True):
            for at, remedy in enumerate(remedies):
                reply = partial(_change, ListRequest.reply, remedy.keywords)
                st.button(plain(remedy.words), key=f"list-answer-{key}-{at}", on_click=reply)


def _offer_columns(names: list[str], columns: list[str]) -> None:
    work = workspace.current()
    description, taken = work.model.description, work.patients.rename.values()
    free = [
        each for each in columns if each not in taken and each not in [c.name for c in description.covariates]
    ]
    if not (free and names):
        return
    with st.container(horizontal=True):
        for name in names:
            key = f"list-match-{work.patients.turn}-{name}"
            label = plain(f"The column for {description[name].label}")
            st.selectbox(label, free, index=None, key=key, width=220, on_change=_match, args=[name, key])


def _match(name: str, key: str) -> None:
    _change(ListRequest.match, name, st.session_state[key])


def _buttons_to_remove() -> None:
    request = workspace.current().patients
    for part, file in list(request.files.items()):
        if st.button(plain(f"Remove {file.name}"), key=f"list-remove-{part}"):
            _change(ListRequest.remove, part)
            st.rerun()  # The header's Forget my data may go with it.
    if request.rename or request.recode:
        st.button("Undo my matches", on_click=_change, args=[ListRequest.unmatch])


def _change(action: Callable[..., None], *arguments: object) -> None:
    """Streamlit keeps past callbacks, so this looks the list up when it is called."""
    action(workspace.current().patients, *arguments)
    privacy.collect_after_run()
