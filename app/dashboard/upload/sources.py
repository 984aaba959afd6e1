"""The files, their sheets and a preview."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from aftcore.reading.messages import count, quoted
from aftcore.reading.tables._stacking import Stack, layout

from ...reporting.exports.template import template_workbook
from .. import demo, privacy, workspace
from ..ui import alerts
from ..ui.results import table
from ..ui.text import plain
from .draft import Draft
from .holding import originals, patient_files, same_columns
from .widgets import choose

_PREVIEW_ROWS = 4
_PREVIEW_COLUMNS = 60
_ENCODINGS = {
    "": "As guessed",
    "cp1252": "Western European (cp1252)",
    "cp1250": "Central European (cp1250)",
    "cp1257": "Baltic (cp1257)",
    "cp1251": "Cyrillic (cp1251)",
    "cp1253": "Greek (cp1253)",
    "cp1254": "Turkish (cp1254)",
    "cp1255": "Hebrew (cp1255)",
    "cp1256": "Arabic (cp1256)",
    "cp932": "Japanese (cp932)",
    "gb18030": "Simplified Chinese (gb18030)",
    "cp950": "Traditional Chinese (cp950)",
    "cp949": "Korean (cp949)",
    "mac_roman": "Old Macintosh (mac_roman)",
    "cp850": "DOS (cp850)",
}


def show_uploader(draft: Draft) -> None:
    key = f"upload-files-{draft.drops}"

    def take() -> None:
        if uploads := privacy.take_uploads(key):
            work = workspace.current()
            draft.take(uploads, None if work.trial else work.model)
            privacy.collect_after_run()

    st.file_uploader(
        "Add the therapy, another site or a corrected copy"
        if draft.files
        else "Drop your table, with a second if the therapy is kept apart, or one for each site. "
        "Excel, CSV, SAS, SPSS, Stata and Parquet all work.",
        accept_multiple_files=True,
        key=key,
        on_change=take,
    )
    if draft.refusal:
        alerts.error(draft.refusal)


def show_downloads() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button("Template workbook", template_workbook, "aftcore-template.xlsx", on_click="ignore")
        for name in demo.TABLES:
            st.download_button(f"Synthetic demo: {name}", demo.table_bytes(name), name, on_click="ignore")


def show_files(draft: Draft) -> None:
    show_uploader(draft)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="held-files"):
        for position, file in enumerate(draft.files):
            st.button(
                plain(f"Remove {file.name}"),
                key=f"upload-remove-{position}",
                on_click=_letting_go,
                args=[partial(draft.remove, position)],
            )
        st.button("Undo my corrections", on_click=draft.forget, disabled=not (draft.answers or draft.layout))
    if any(len(file.sheets) > 1 for file in draft.files):
        _show_sheets(draft)
    if draft.encoding_in_doubt:
        named = draft.answers.get("encoding", "")
        choices = _ENCODINGS | {named: _ENCODINGS.get(named, named)}
        choose(
            "Encoding, if letters look wrong", choices, named, draft.set_encoding, key="encoding", width=320
        )


def ask_about_waiting(draft: Draft) -> None:
    """What a file is that has the columns of a held one, under another name."""
    new, every = draft.waiting[0], list(draft.waiting)
    alike = originals(new, draft.files)
    answers: dict[str, Callable[[], None]] = {
        f"A corrected copy of {old.name}": partial(draft.replace, draft.files.index(old)) for old in alike
    }
    if all(any(same_columns(file, old) for old in draft.files) for file in every):
        answers["Another site: read them together"] = draft.add_site
    if not alike or alike[0] in patient_files(draft.attempt.reader, draft.files):
        answers["Another trial"] = lambda: draft.start_afresh(draft.waiting)
    answers["Leave it out"] = draft.drop_waiting
    with st.container(key="question", gap="xsmall"):
        columns = f"the columns of {quoted(old.name for old in alike)}" if alike else "other columns"
        alerts.warning(f"'{new.name}' has {columns}. What is it?")
        with st.container(horizontal=True, gap="xsmall"):
            for position, (words, act) in enumerate(answers.items()):
                key = f"upload-waiting-{len(every)}-{position}"
                st.button(plain(words), key=key, on_click=_letting_go, args=[act])


def show_previews(draft: Draft) -> None:
    reader = draft.attempt.reader
    used = [each.sheet for each in (reader.main, reader.second) if each]
    for position, sheet in enumerate(used or [sheet for file in draft.files for sheet in file.sheets][:6]):
        st.caption(
            plain(f"{sheet.source}: {count(len(sheet.rows), 'row')}, {count(len(sheet.cells), 'column')}")
        )
        shown = sheet.preview(_PREVIEW_ROWS, _PREVIEW_COLUMNS)
        table(shown.map(lambda text: text if len(text) <= 24 else f"{text[:23]}…"), key=f"preview-{position}")


def _letting_go(act: Callable[[], None]) -> None:
    """Do what may let go of a file, whose content must then leave the memory."""
    act()
    privacy.collect_after_run()


def _show_sheets(draft: Draft) -> None:
    reader = draft.attempt.reader
    used = [table.sheet for table in (reader.main, reader.second) if table]
    parts = {each.shared for each in used if isinstance(each, Stack)}
    sheets = [sheet for file in draft.files for sheet in file.sheets if layout(sheet) not in parts]
    names = {sheet.name: sheet.name for sheet in (*used, *sheets) if sheet.name}
    main = reader.main.sheet.name if reader.main else draft.options.sheet
    second = reader.second.sheet.name if reader.second else ""
    first_place, second_place = st.columns(2)
    if main != "":
        with first_place:
            choose("Sheet with the outcome", names, main, partial(draft.set_sheet, "sheet"), key="sheet")
    others = (
        {"": "None"} | {name: name for name in names if name != main}
        if len(draft.files) == 1 or parts
        else names
    )
    if second or not reader.second:
        with second_place:
            change = partial(draft.set_sheet, "history_sheet")
            choose("Sheet with therapy or other history", others, second, change, key="history-sheet")
