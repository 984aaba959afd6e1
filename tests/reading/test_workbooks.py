"""What a workbook's reader does not show: failed formulas, the calendar and durations, however they are written."""

import datetime
import io
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from aftcore.reading.formats.opening import open_source
from tests.reading.tables import (
    assert_same,
    changed,
    codes_of,
    grid,
    named,
    read,
    refusal,
    saved,
    scanned,
    workbook,
)

PATIENTS = scanned(40)
DAYS = PATIENTS.assign(left=PATIENTS.left * 30, right=PATIENTS.right * 30)


def rewritten(file, change, parts=r"xl/(workbook|worksheets/\w+)\.xml|content\.xml"):
    content = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(content, "w") as new:
        for part in old.namelist():
            data = old.read(part)
            new.writestr(part, change(data.decode()) if re.fullmatch(parts, part) else data)
    return named(content.getvalue(), file.name)


def reversed_attributes(xml):
    def turn(tag):
        return " " + " ".join(re.findall(r'\S+="[^"]*"', tag[0])[::-1])

    return re.sub(r'( [\w:]+="[^"]*")+(?= ?/?>)', turn, xml)


SPELLINGS = {
    "plain": str,
    "prefix": lambda xml: re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "order": reversed_attributes,
    "line breaks": lambda xml: re.sub(r' (\w+)="', r'\n\t\1="', xml).replace("><", ">\n<"),
    "no places": lambda xml: re.sub(r'(<c|<row) r="\w+"', r"\1", xml),
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_the_spelling_of_the_xml_hides_nothing(spell):
    for cell, shown in (("#VALUE!", "#VALUE!"), ("=D5+3", "formula with no result")):
        file = rewritten(workbook(Trial=changed(PATIENTS, 3, right=cell)), spell)
        assert f"'right': '{shown}' in row 5" in refusal(file)
    book = openpyxl.load_workbook(workbook(Trial=PATIENTS))
    book.active.row_dimensions[4].hidden = True
    trial = read(rewritten(saved(book), spell))
    assert_same(trial, read(PATIENTS))
    assert "hidden_rows" in codes_of(trial)


@pytest.mark.parametrize("spelling", ["prefix", "single quotes", "order", "line breaks"])
def test_a_far_cell_is_refused_in_any_spelling(spelling):
    book = openpyxl.load_workbook(workbook(Trial=PATIENTS))
    book.active["XFD3000"] = 1
    assert "1 GB unpacked" in refusal(rewritten(saved(book), SPELLINGS[spelling]))


def opendocument(table, cell):
    """With the XML of `cell` for the word HERE."""
    table.to_excel(content := io.BytesIO(), index=False, engine="odf")
    marked = r"<table:table-cell [^>]*><text:p[^>]*>HERE</text:p></table:table-cell>"
    return rewritten(named(content.getvalue(), "trial.ods"), lambda xml: re.sub(marked, cell, xml))


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        (
            "<table:table-cell xmlns:c='calc' c:value-type='error' office:string-value='' "
            "office:value-type='string'>\n<text:p text:style-name='P1'>Err:502</text:p></table:table-cell>",
            "Err:502",
        ),
        ("<table:table-cell table:formula='of:=[.D5]+3'/>", "formula with no result"),
    ],
)
def test_a_failed_formula_in_an_opendocument_sheet(cell, shown):
    assert f"'right': '{shown}' in row 5" in refusal(opendocument(changed(PATIENTS, 3, right="HERE"), cell))


def with_formulas(column, results):
    """A workbook from a program that does not calculate, and stores 0 unless it is told the results."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(grid(PATIENTS)):
            sheet.write_row(at, 0, row)
        for row, result in results.items():
            sheet.write_formula(row + 1, list(PATIENTS).index(column), "=Z1+3", None, result)
    return named(content.getvalue(), "trial.xlsx")


@pytest.mark.parametrize("column", ["left", "right"])
@pytest.mark.parametrize("rows", [[3], range(40)])
def test_a_formula_that_was_never_calculated_is_not_0(column, rows):
    message = refusal(with_formulas(column, dict.fromkeys(rows, 0)))
    assert f"'{column}'" in message and "formula with no result" in message


def test_an_uncalculated_column_is_named_and_is_no_covariate():
    trial = read(with_formulas("age", dict.fromkeys(range(40), 0)))
    assert [note.columns for note in trial.notes if note.code == "formulas_uncalculated"] == [("age",)]
    assert_same(trial, read(PATIENTS.drop(columns="age")))


def test_a_result_of_0_is_read():
    table = changed(PATIENTS, 3, left=0.0)
    assert_same(read(with_formulas("left", table.left)), read(table))
    calculated = rewritten(with_formulas("left", {3: 0}), lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))
    assert_same(read(calculated), read(table))


def test_last_rows_of_nothing_but_formulas_are_not_lost_and_a_lone_sum_is_no_row():
    rows = grid(PATIENTS)
    assert "in row 42" in refusal(workbook(Trial=[*rows, ["=Z1"] * 5]))
    assert_same(read(workbook(Trial=[*rows, [None, None, "=AVERAGE(C2:C41)"]])), read(PATIENTS))


def record(kind, body=b""):
    """One of [MS-XLSB]'s, under 128 bytes long."""
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def binary(rows, *, hidden=(), from_1904=False):
    """An xlsb workbook. A cell of bytes is an error: its record's kind, and its code."""
    sheet = (
        record(0x81) + record(0x94, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(0x91)
    )
    for at, row in enumerate(rows):
        sheet += record(0, struct.pack("<IIHBBBI", at, 0, 300, 0, 0x10 * (at in hidden), 0, 0))
        for column, cell in enumerate(row):
            place = struct.pack("<II", column, 0)
            if isinstance(cell, bytes):
                sheet += record(cell[0], place + cell[1:] + bytes(10 * (cell[0] == 11)))
            elif isinstance(cell, str):
                sheet += record(6, place + wide(cell))
            elif cell is not None:
                sheet += record(5, place + struct.pack("<d", cell))
    book = record(0x83) + record(0x99, struct.pack("<III", from_1904, 0, 0)) + record(0x8F)
    book += record(0x9C, struct.pack("<II", 0, 1) + wide("rId1") + wide("Trial")) + record(0x90)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(0x9D, bytes(26)) + record(0x84))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(0x92) + record(0x82))
        link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
    return named(content.getvalue(), "trial.xlsb")


def test_a_binary_workbook_is_scanned_too():
    trial = read(binary(grid(PATIENTS), hidden=[2, 3]))
    assert_same(trial, read(PATIENTS))
    assert any(note.code == "hidden_rows" and "2 rows" in note for note in trial.notes)
    for cell, shown in ((b"\x03\x07", "#DIV/0!"), (b"\x0b\x0f", "#VALUE!")):
        assert f"'right': '{shown}' in row 5" in refusal(binary(grid(changed(PATIENTS, 3, right=cell))))


def xlsx_1904(rows):
    book = openpyxl.load_workbook(workbook(Trial=rows))
    book.epoch = CALENDAR_MAC_1904
    return rewritten(saved(book), SPELLINGS["prefix"])


def xls_1904(rows):
    book = xlwt.Workbook()
    book.dates_1904, sheet = True, book.add_sheet("Trial")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    return saved(book, "trial.xls")


def ods_1904(rows):
    zero = '<table:null-date table:date-value="1904-01-01"/>'
    settings = f"<table:calculation-settings>{zero}</table:calculation-settings>"
    file = opendocument(pd.DataFrame(rows[1:], columns=rows[0]), "")
    return rewritten(file, lambda xml: xml.replace("<table:table ", f"{settings}<table:table ", 1))


@pytest.mark.parametrize("save", [xlsx_1904, xls_1904, ods_1904, lambda rows: binary(rows, from_1904=True)])
def test_day_numbers_count_from_1904_where_the_workbook_says_so(save):
    zero = (datetime.date(2015, 3, 1) - datetime.date(1904, 1, 1)).days
    table = DAYS.assign(randomised="2015-03-01", left=DAYS.left + zero, right=DAYS.right + zero)
    rows = grid(table.rename(columns={"left": "left date", "right": "right date"}))
    assert_same(read(save(rows), left="left date", right="right date", origin="randomised"), read(DAYS))


def test_durations_are_days():
    table = changed(DAYS, 0, left=0.125, right=400.5)
    rows = grid(table)
    for row in rows[1:]:
        row[3:] = [cell and datetime.timedelta(days=cell) for cell in row[3:]]
    trial = read(workbook(Trial=rows))
    assert_same(trial, read(table))
    assert trial.description.time_unit == "days" and "durations_in_days" in codes_of(trial)
    cell = '<table:table-cell office:value-type="time" office:time-value="PT9612H00M00S"/>'
    (sheet,) = open_source(opendocument(changed(DAYS, 0, left="HERE"), cell)).sheets
    np.testing.assert_array_equal(sheet.cells["left"], [400.5, *DAYS.left[1:]])
