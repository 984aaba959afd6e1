"""Files that are easily misread in their bytes, headers or cells."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import aftcore
from aftcore.reading.formats.opening import open_source
from tests.reading.tables import (
    advised,
    assert_same,
    changed,
    csv_of,
    grid,
    named,
    noted,
    read,
    refusal,
    saved,
    scanned,
    workbook,
)
from tests.support import shared

PATIENTS = scanned(30)
WRITERS = {"xpt": pyreadstat.write_xport, "sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}


@pytest.fixture(scope="module")
def clean():
    return read(PATIENTS)


@pytest.fixture
def written(tmp_path):
    def write(kind, table, **options):
        WRITERS[kind](table, tmp_path / "trial", **options)
        return (tmp_path / "trial").read_bytes()

    return write


def codes(trial):
    return {note.code for note in trial.notes}


def sheet_of(content, **options):
    (sheet,) = open_source(named(content), **options).sheets
    return sheet


@pytest.mark.parametrize(
    ("name", "options", "coefficient"),
    [
        ("gdc_blank.tsv", {}, 0.6545),
        ("hash_header.txt", {}, 0.6560),
        ("date_format.dta", {}, 0.4735),
        ("datetime_format.xpt", {}, 0.4735),
        ("two_members.xpt", {"sheet": "ADSL", "history_sheet": ""}, 0.4735),
        ("gbk.xpt", {}, 0.4573),
        ("hidden_rows.xlsx", {}, 0.4735),
        ("merged_header.xlsx", {}, 0.4735),
    ],
)
def test_the_arms_coefficient_is_that_of_survreg(name, options, coefficient):
    trial = read(shared(f"inputs/{name}"), **options)
    assert not trial.warnings
    assert list(aftcore.fit(trial, baseline="weibull").coefficients) == pytest.approx([coefficient], abs=1e-4)


# Blanks and separators


@pytest.mark.parametrize("blank", ["'--", "'NA", "---", "[Not Applicable]"])
def test_a_blank_may_have_an_apostrophe_or_brackets(blank, clean):
    assert_same(read(named(PATIENTS.to_csv(index=False, na_rep=blank))), clean)


def test_unknown_in_brackets_is_still_unknown():
    assert "P3" in refusal(changed(PATIENTS, 2, right="[Unknown]"))


def test_semicolons_in_values_do_not_part_them():
    trial = read(shared("inputs/semicolon_in_values.csv"))
    assert "Well differentiated; Grade I" in trial.description["Grade"].levels


@pytest.mark.parametrize(
    ("separator", "inner"), [(",", ";"), (",", "|"), (";", ","), ("\t", ","), ("|", ";")]
)
@pytest.mark.parametrize(
    ("name", "form"), [("grade", "low{0} I"), ("grade", "1{0}2{0}3"), ("grade{0} WHO", "a{0} b")]
)
def test_the_separator_is_the_one_that_fits_header_and_rows(separator, inner, name, form):
    table = PATIENTS.assign(**{name.format(inner): form.format(inner)})
    assert list(sheet_of(table.to_csv(index=False, sep=separator)).cells) == list(table)


# Headers


@pytest.mark.parametrize("save", [csv_of, lambda rows: workbook(trial=rows)], ids=["csv", "xlsx"])
class TestHeaders:
    NAMES, *BODY = grid(PATIENTS)

    def test_comments_as_wide_as_the_table(self, save, clean):
        comments = [
            ["#Who", "Arm given", "Age", "From", "To"],
            ["#STRING", *["NUMBER"] * 4],
            ["#1", 1, 1, 1, 1],
        ]
        assert_same(read(save([*comments, self.NAMES, *self.BODY])), clean)

    def test_a_header_may_begin_with_a_hash(self, save, clean):
        assert_same(read(save([["#id", *self.NAMES[1:]], *self.BODY])), clean)

    @pytest.mark.parametrize(
        "header",
        [
            [["id", "arm", "age", "Scans", None], [None, None, None, "left", "right"]],
            [["id", "arm", "age", "Scans", "Scans"], [None, None, None, "left", "right"]],
            [["id", "Baseline", None, "Scans", None], [None, "arm", "age", "left", "right"]],
        ],
    )
    def test_names_in_two_rows(self, save, header, clean):
        trial = read(save([["A trial"], *header, *self.BODY]))
        assert (trial.mapping, trial.notes) == (clean.mapping, clean.notes)
        assert_same(trial, clean)

    def test_a_band_tells_repeated_names_apart(self, save):
        header = [["id", "Relapse", None, "Death", None], [None, "time", "status", "time", "status"]]
        file = save([*header, ["a", 2, 1, 5, 0], ["b", 3, 0, 4, 1]])
        assert list(read(file, time="Death time", event="Death status", covariates=[]).left) == [5, 4]
        # A stored model may name the columns by the lower row alone.
        lower = {"time": "time (column 4)", "event": "status (column 5)", "covariates": []}
        assert list(read(file, **lower).left) == [5, 4]

    @pytest.mark.parametrize(
        ("units", "unit"),
        [
            ([None, None, "years", "months", "months"], "months"),
            (["-", "text", "[y]", "(d)", "(d)"], "days"),
            (["Patient", "Arm given", "Age at entry", "Last clear, in weeks", "Found, in weeks"], "weeks"),
            ([None, None, "-", "-", "-"], ""),
        ],
    )
    def test_a_row_of_units(self, save, units, unit, clean):
        trial = read(save([self.NAMES, units, *self.BODY]))
        assert_same(trial, clean)
        assert (trial.description.time_unit, "units_row" in codes(trial)) == (unit, True)

    @pytest.mark.parametrize(
        "row",
        [
            ["P0", "control", "old", "early", "late"],
            ["P0", None, None, "<3", "6 months"],
            ["P0", None, None, "lost"],
        ],
    )
    def test_a_first_patient_in_words_is_not_taken_for_units(self, save, row):
        assert "row 2" in refusal(save([self.NAMES, row, *self.BODY]))


def test_a_unit_is_shown_as_typed():
    names, *body = grid(PATIENTS.rename(columns={"age": "dose"}))
    trial = read(csv_of([names, ["", "", "mg/m²", "", ""], *body]))
    assert trial.description["dose"].label == "dose (mg/m²)"


def test_hidden_rows_are_read_and_counted(clean):
    book = openpyxl.load_workbook(workbook(trial=[["A trial"], *grid(PATIENTS)]))
    for row in (1, 3, 4, 32, 40):  # The first and the last are outside the table.
        book.active.row_dimensions[row].hidden = True
    trial = read(saved(book))
    assert_same(trial, clean)
    assert noted(trial, "3 rows hidden")
    assert "hidden_rows" not in codes(read(workbook(trial=PATIENTS)))
    assert noted(read(shared("inputs/hidden_rows.xlsx")), "100 rows hidden")


def test_hidden_rows_are_counted_in_ods():
    plain, filtered = io.BytesIO(), io.BytesIO()
    PATIENTS.to_excel(plain, index=False, engine="odf")
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(filtered, "w") as new:
        for part in old.namelist():
            hidden = b'<table:table-row table:visibility="filter">'
            new.writestr(part, hidden.join(old.read(part).rsplit(b"<table:table-row>", 4)))
    assert noted(read(named(filtered.getvalue())), "4 rows hidden")


# Width


def test_full_width_letters_and_digits_are_the_ordinary_ones(clean):
    wide = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
    typed = {name: str(PATIENTS.loc[0, name]).translate(wide) for name in ("arm", "age", "left")}
    trial = read(changed(changed(PATIENTS, 0, **typed), 2, right="ＮＡ"))
    assert_same(trial, clean)
    assert trial.description == clean.description


def test_levels_that_really_differ_stay_as_typed():
    levels = ["10²", "102", "Ａ群"]
    assert set(read(PATIENTS.assign(arm=np.repeat(levels, 10))).description["arm"].levels) == set(levels)


# SAS, SPSS and Stata

DAYS = (pd.Timestamp("2020-07-01") - pd.Timestamp("1960-01-01")).days
SPSS_SECONDS = 86_400 * (pd.Timestamp("2020-07-01").toordinal() - pd.Timestamp("1582-10-14").toordinal())
STORED = [
    ("xpt", "DATE9. YYMMDD10. MONYY7. WORDDATE18. E8601DA. YYQ6. NLDATE20. JULIAN7.", DAYS, "2020-07-01"),
    (
        "xpt",
        "DATETIME22.3 DTDATE9. DTMONYY7. E8601DZ. E8601DN. NLDATM.",
        DAYS * 86_400 + 60,
        "2020-07-01 00:01:00",
    ),
    ("xpt", "TIME8. TOD8.", 3661, "01:01:01"),
    ("xpt", "BEST12. DOLLAR8. D8.", DAYS, str(DAYS)),
    ("xpt", "DATE9.", DAYS * 86_400, str(DAYS * 86_400)),
    ("sav", "DATE11 ADATE10 SDATE10 MOYR8 QYR8 WKYR10 DATETIME20", SPSS_SECONDS, "2020-07-01"),
    ("sav", "WKDAY9 MONTH9", 3, "3"),
    ("dta", "%td %d %dM_d,_CY %-td %tdDD/NN/CCYY", DAYS, "2020-07-01"),
    ("dta", "%tc %tCDDmonCCYY_HH:MM %tcHH:MM", DAYS * 86_400_000, "2020-07-01"),
    ("dta", "%tcHH:MM", 3_660_000, "01:01:00"),
    ("dta", "%tw", 60 * 52 + 26, "2020-07-01"),
    ("dta", "%tm", 60 * 12 + 6, "2020-07-01"),
    ("dta", "%tq", 60 * 4 + 2, "2020-07-01"),
    ("dta", "%th", 60 * 2 + 1, "2020-07-01"),
    ("dta", "%ty %9.0g", 2020, "2020"),
]


@pytest.mark.parametrize(("kind", "formats", "stored", "shown"), STORED)
def test_a_format_tells_a_date(kind, formats, stored, shown, written):
    formats = {f"c{at}": display for at, display in enumerate(formats.split())}
    table = pd.DataFrame({"id": [1, 2], **dict.fromkeys(formats, (float(stored), np.nan))})
    cells = sheet_of(written(kind, table, variable_format=formats)).preview(2, 20)
    assert cells.drop(columns="id").to_dict("list") == {name: [shown, ""] for name in formats}


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("skipped", [0, 240], ids=["files end to end", "one library"])
def test_each_data_set_of_a_transport_file_is_a_table(version, skipped, written):
    periods = pd.DataFrame({"id": ["P1", "P2"], "start": [0, 1], "stop": [2, 2]})
    first, second = (
        written("xpt", table, table_name=name, file_format_version=version)
        for name, table in (("EX", periods), ("ADTTE", PATIENTS))
    )
    trial = read(named(first + second[skipped:]))
    assert_same(trial, read(PATIENTS, periods))
    assert (trial.mapping["sheet"], trial.mapping["history_sheet"]) == ("ADTTE", "EX")


@pytest.mark.parametrize(("kind", "options"), [("xpt", {}), ("dta", {"version": 12}), ("sav", {})])
@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("gbk", "试验组"),
        ("cp949", "시험군"),
        ("cp1251", "лечение"),
        ("cp1252", "traité"),
        ("utf-8", "试验组"),
    ],
)
def test_text_in_a_code_page_is_decoded(kind, options, encoding, word, written):
    if kind == "sav" and encoding == "cp1252":
        word = "opérée"  # The file claims UTF-8, and ReadStat drops a last letter that is not.
    room = "x" * len(word.encode(encoding))
    content = written(kind, PATIENTS.replace("treated", room), column_labels={"age": room}, **options)
    file = named(content.replace(room.encode(), word.encode(encoding)))
    for given in ({}, {"encoding": encoding}):
        trial = read(file, **given)
        assert (trial.description["arm"].levels[1], trial.description["age"].label) == (word, word)
        assert ("guessed_encoding" in codes(trial)) == (not given and encoding != "utf-8")


def test_a_wrong_encoding_is_named():
    assert advised(shared("inputs/gbk.xpt"), encoding="utf-8") == [{"encoding": "NAME"}]


@pytest.mark.parametrize("name", ["unknown.sav", "unknown.dta"])
def test_an_upper_bound_declared_unknown_is_refused(name):
    assert "'right' says 'unknown' or the like for patients 1, 5, 9, 10, 12 and 26 more" in refusal(
        shared(f"inputs/{name}")
    )


@pytest.mark.parametrize(("label", "refused"), [("Date not known", True), ("No relapse", False)])
@pytest.mark.parametrize(
    ("kind", "code", "declared"),
    [
        ("sav", -9, {"missing_ranges": {"right": [{"lo": -9, "hi": -1}]}}),
        ("dta", "a", {"missing_user_values": {"right": ["a"]}}),
    ],
)
def test_the_label_of_a_missing_code_decides(kind, code, declared, label, refused, written, clean):
    table = changed(PATIENTS, 2, right=code).infer_objects()
    file = named(written(kind, table, variable_value_labels={"right": {code: label}}, **declared))
    if refused:
        assert "patient P3" in refusal(file)
    else:
        assert_same(read(file), clean)
        assert noted(read(file), "missing value", "1 cell in 'right'")


def test_u_is_unknown_in_a_transport_file(written):
    content = written("xpt", PATIENTS).replace(b"." + bytes(7), b"U" + bytes(7), 1)
    assert "patient P3" in refusal(named(content))


@pytest.mark.parametrize("declared", [{"missing_ranges": {"age": [999]}}, {}])
def test_a_covariate_labelled_unknown_is_blank(declared, written):
    table = changed(PATIENTS, 2, age=999).infer_objects()
    file = named(written("sav", table, variable_value_labels={"age": {999: "Unknown"}}, **declared))
    assert_same(read(file), read(PATIENTS.drop(index=2)))
