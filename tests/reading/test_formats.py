"""Each kind of file, and what is not a table."""

import gzip
import io
import json
import os
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import aftcore
from aftcore_app.cli.main import main
from tests.reading.tables import (
    assert_same,
    bcdeter,
    changed,
    csv,
    grid,
    heart,
    heart_patients,
    named,
    noted,
    read,
    refusal,
    saved,
    workbook,
)
from tests.support import ROOT, shared


def write_xls(table, path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Trial")
    for row, cells in enumerate(grid(table)):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(path)


WRITERS = {
    "tsv": lambda table, path: table.to_csv(path, sep="\t", index=False),
    "csv.gz": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "ods": lambda table, path: table.to_excel(path, index=False, engine="odf"),
    "xls": write_xls,
    "parquet": pd.DataFrame.to_parquet,
    "xpt": pyreadstat.write_xport,
    "sav": pyreadstat.write_sav,
    "zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "dta": pyreadstat.write_dta,
}


@pytest.fixture(scope="module", params=WRITERS)
def content(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / f"trial.{request.param}"
    WRITERS[request.param](bcdeter(), str(path))
    return path.read_bytes()


def test_a_format_is_told_by_its_content(content):
    trial = read(named(content, "misnamed.txt"))
    assert_same(trial, read(bcdeter()))
    assert list(trial.ids) == list(bcdeter().id)


def test_a_cut_off_file_is_refused(content):
    if content.startswith(b"lower"):
        content = gzip.compress(content)  # Plain text has no mark of its end.
    for share in (0.1, 0.6, 0.9):
        assert "cut.bin" in refusal(named(content[: int(share * len(content))], "cut.bin"))


def test_paths_open_files_and_frames_are_alike():
    path = shared("data/heart.csv")
    with path.open("rb") as binary, path.open() as text:
        for source in (str(path), binary, text, pd.read_csv(path), pd.read_csv(path).set_index("id")):
            assert_same(aftcore.read_trial(source), aftcore.read_trial(path))


def test_a_frame_is_not_altered_and_its_digest_follows_its_content():
    table = heart()
    digest = aftcore.read_trial(table).digest
    pd.testing.assert_frame_equal(table, heart())
    assert (
        aftcore.read_trial(heart()).digest == digest != aftcore.read_trial(changed(table, 0, age=1.0)).digest
    )


def test_a_frames_types_and_order_of_levels_carry_over():
    table = bcdeter().convert_dtypes()
    table["treat"] = pd.Categorical.from_codes(table.treat.astype(int) - 1, ["low", "high"])
    trial = aftcore.read_trial(table)
    assert (trial.description.terms, trial.censoring) == (("treat[high]",), read(bcdeter()).censoring)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_and_variable_labels_carry_over(write, tmp_path):
    patients, _ = heart_patients()
    table = patients.assign(event=2 - patients.event, grade=1 + patients.id % 3)
    codes = {
        "event": {1: "Dead", 2: "Alive"},
        "surgery": {0: "None", 1: "Bypass"},
        "grade": {1: "I", 2: "II", 3: "III"},
    }
    labels = {"time": "Follow-up (days)", "surgery": "Earlier surgery"}
    write(table, tmp_path / "trial", column_labels=labels, variable_value_labels=codes)
    trial = read(tmp_path / "trial")
    assert (trial.events, trial.description.time_unit) == (75, "days")
    assert trial.description.term_labels["surgery"] == "Earlier surgery: Bypass vs None"
    assert trial.description["grade"].levels == ("I", "II", "III")
    assert_same(read(tmp_path / "trial", event="event=1"), trial)


def test_an_spss_code_for_missing_is_blank(tmp_path):
    patients, _ = heart_patients()
    table = patients.assign(age=patients.age.mask(patients.id == 4, 999))
    pyreadstat.write_sav(table, tmp_path / "trial.sav", missing_ranges={"age": [999]})
    assert read(tmp_path / "trial.sav").left_out == {"'age' has no value": ("4",)}


def test_a_sas_data_set_is_read():
    """The file holds made-up rows, written with the ReadStat C library since pyreadstat cannot write one."""
    trial = read(ROOT / "tests/reading/six_patients.sas7bdat.gz")
    np.testing.assert_array_equal(trial.left, [6, 24, 0, 14.5, 18, 9])
    np.testing.assert_array_equal(trial.right, [9, np.inf, 3, 14.5, np.inf, 12])
    assert trial.description.term_labels == {"arm[treated]": "Randomised arm: treated vs control"}


def test_a_choice_of_sheets_is_asked_about():
    book = workbook(Old=bcdeter()[:50], New=bcdeter())
    assert all(part in refusal(book) for part in ("'Old', 'New'", "sheet=", "stack=True"))
    assert len(read(book, sheet="new")) == 95
    assert "'Old', 'New'" in refusal(book, sheet="Newer")


def test_a_sheet_that_is_passed_over_is_mentioned():
    patients, periods = heart_patients()
    book = openpyxl.load_workbook(workbook(Patients=patients, Therapy=grid(periods)[1:], Hidden=periods))
    book["Hidden"].sheet_state = "hidden"
    trial = read(saved(book))
    assert noted(trial, "'Therapy'", "no header")
    assert noted(trial, "'Hidden'", "hidden")


@pytest.mark.parametrize(("cell", "shown"), [("#VALUE!", "#VALUE!"), ("=A5+1", "formula")])
def test_a_formula_with_no_value_is_not_a_blank(cell, shown):
    message = refusal(workbook(Guide=[["Notes"]], Trial=[[], *grid(changed(bcdeter(), 2, upper=cell))]))
    assert all(part in message for part in ("'upper'", shown, "row 5"))


def test_an_error_in_an_opendocument_sheet_is_not_a_blank(tmp_path):
    changed(bcdeter(), 2, upper="HERE").to_excel(tmp_path / "trial.ods", index=False, engine="odf")
    # The cell as LibreOffice writes it.
    cell = (
        '<table:table-cell xmlns:calcext="calc" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!'
    )
    with zipfile.ZipFile(tmp_path / "trial.ods") as old, zipfile.ZipFile(tmp_path / "error.ods", "w") as new:
        for part in old.namelist():
            new.writestr(
                part, re.sub("<table:table-cell [^>]*><text:p[^>]*>HERE", cell, old.read(part).decode())
            )
    assert "'upper': '#DIV/0!' in row 4" in refusal(tmp_path / "error.ods")


def test_an_id_in_merged_cells_holds_for_each_of_its_rows():
    table = heart()
    book = openpyxl.load_workbook(workbook(Trial=[["A title"], *grid(table)]))
    for at in table.index[table.id.duplicated()]:
        book["Trial"].merge_cells(f"G{at + 2}:G{at + 3}")
    trial = read(saved(book))
    assert_same(trial, read(table))
    assert noted(trial, "merged")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n1 0 obj", "is a PDF"),
        (b"", "is empty"),
        (b" \n\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n", "is a picture"),
        (b'{"format": 1}', "model file"),
        (bytes(range(256)) * 9, "not a table"),
        (b"left,right\n", "no rows"),
        (b"1,2,3\n4,5,6\n", "no header"),
        (b"left,right\n1,2\n3,4,5\n", "line 3"),
        (b'left,right,arm\n1,2,"a\n3,4,b\n', "quotation mark"),
    ],
)
def test_what_is_not_a_table_gets_a_message(content, cause):
    message = refusal(named(content, "upload.csv"))
    assert "upload.csv" in message
    assert cause in message


def test_a_missing_file_or_a_folder_ends_with_status_2(tmp_path, capsys):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(SystemExit) as stopped:
            main(["fit", os.fspath(path)])
        assert stopped.value.code == 2
        assert f"Cannot read {path}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-200], "cut off"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 99}), "later"),
    ],
)
def test_a_damaged_or_later_model_file_gets_a_message(spoil, cause):
    text = aftcore.fit(aftcore.read_trial(csv(bcdeter())), baseline="weibull").to_json()
    with pytest.raises(aftcore.InputError, match=cause):
        aftcore.load(io.BytesIO(spoil(text).encode()))


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"PARAM": "Overall Survival (days)"}, "days"),
        ({"PARAM": "Time to 12-week confirmed progression, in months", "AVALU": None}, "months"),
        ({"PARAM": "Overall Survival (days)", "AVALU": "WEEKS"}, "weeks"),
        ({"PARAM": "Progression confirmed at 12 weeks"}, ""),
    ],
)
def test_the_unit_of_aval_may_stand_in_the_parameter(columns, unit):
    table = pd.DataFrame({"USUBJID": range(30), "AVAL": np.arange(30) * 1.7 + 1, "CNSR": [0, 0, 1] * 10})
    assert read(table.assign(**columns)).description.time_unit == unit
