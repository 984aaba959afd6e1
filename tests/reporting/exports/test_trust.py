"""What every export must carry, and what none may."""

import csv
import io
import math

import openpyxl
import pandas as pd
import pytest

from aftcore import __version__
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.reporting.exports.cells import csv_file, workbook
from aftcore_app.reporting.exports.formats import FORMATS
from tests.examples import FORMULA, LINK, TAG
from tests.reporting.exports.bundles import (
    ADDRESS,
    ARRAY_FORMULA,
    END_OF_SCRIPT,
    ID_PREFIX,
    WARNING,
    bundle,
    exported,
    identified_table,
)
from tests.reporting.exports.reading import (
    all_text,
    charts,
    drawn,
    members,
    report_data,
    slide_table,
    slide_text,
    slides,
    tables,
)

EVERY_FORMAT = pytest.mark.parametrize("suffix", FORMATS)


@EVERY_FORMAT
def test_no_patient_is_in_it_even_with_the_checks(suffix):
    text, patients = all_text(exported("awkward", suffix)), identified_table()
    assert "Model against data" in text
    assert ID_PREFIX + "0" not in text
    # Cut to six decimals, which is how a weight would begin if it were written in full.
    weights = {f"{weight:.7f}"[:-1] for weight in patients["weight"][patients["weight"] > 60]}
    assert not [weight for weight in weights if weight in text]


@EVERY_FORMAT
def test_it_has_the_warnings_cautions_methods_and_provenance(suffix):
    text, made = all_text(exported("awkward", suffix)), bundle("awkward")
    for expected in (
        WARNING,
        "not a medical device",
        "was analysed in 200 patients",
        made.model.provenance.digest,
        f"{made.date}, by aftcore {__version__}",
    ):
        assert expected in text
    assert SYNTHETIC_LABEL not in text


@pytest.mark.parametrize(("name", "caution"), [("demo", SYNTHETIC_LABEL), ("awkward", WARNING)])
@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
def test_every_row_of_numbers_has_the_models_cautions(name, caution, suffix):
    found = tables(exported(name, suffix))
    assert caution in found.pop("about")["text"][0]
    assert {key for key, section in bundle(name).sections.items() if section.plot} <= set(found)
    assert all(table["caution"].str.contains(caution, regex=False).all() for table in found.values())


def test_every_slide_chart_and_figure_of_the_demo_is_labelled():
    for slide in slides(exported("demo", ".pptx")):
        assert SYNTHETIC_LABEL in slide_text(slide)
        for chart in charts(slide):
            assert chart.chart_title.text_frame.text == SYNTHETIC_LABEL
            assert SYNTHETIC_LABEL in all_text(chart.part.chart_workbook.xlsx_part.blob)
    views = report_data(exported("demo", ".html"))["views"].values()
    assert {view["plot"]["meta"]["stamp"] for view in views if view["plot"]} == {SYNTHETIC_LABEL}


def test_every_slide_points_to_the_models_warnings():
    deck = slides(exported("awkward", ".pptx"))
    assert WARNING in str(slide_table(slides(exported("awkward", ".pptx"), "Verdict:")[0]))
    assert all("This model has warnings" in slide_text(slide) for slide in deck)


def plain_cells(content):
    """The values in a workbook, which must hold no formula and no link."""
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink]
    return {cell.value for cell in cells}


def test_names_stay_text_in_the_workbook():
    assert {FORMULA, ARRAY_FORMULA, ADDRESS, LINK} <= plain_cells(exported("awkward", ".xlsx"))


def test_names_stay_text_in_the_csv_files():
    files = members(exported("awkward", ".zip")).values()
    rows = [row for text in files for row in csv.reader(io.StringIO(text.decode("utf-8-sig")))]
    cells = {cell for row in rows for cell in row}
    assert {f"'{FORMULA}", LINK} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    assert all(float(cell) <= 0 for cell in cells if cell.startswith("-"))


def test_names_stay_text_on_slides_and_in_their_charts_workbooks():
    deck = exported("awkward", ".pptx")
    assert slides(deck)[0].shapes.title.text == f"{FORMULA} {END_OF_SCRIPT}"
    (slide,) = slides(deck, f"Chance of staying free of {TAG}")
    (chart,) = charts(slide)
    names = {FORMULA, ARRAY_FORMULA, ADDRESS, LINK}
    assert names <= set(drawn(chart))
    assert names <= plain_cells(chart.part.chart_workbook.xlsx_part.blob)


def test_names_stay_text_in_the_reports_source():
    source = exported("awkward", ".html").decode()
    assert TAG not in source and END_OF_SCRIPT not in source and "<i>late" not in source
    assert "free of &lt;b&gt;x&lt;/b&gt;" in source


def test_cells_that_are_not_ordinary():
    table = pd.DataFrame({"=a": [" =1", "@x", "-2 to 3", "é"], "b": [-1.5, math.inf, math.nan, 0.1]})
    assert csv_file(table).decode().splitlines() == [
        '\ufeff"\'=a","b"',
        '"\' =1",-1.5',
        '"\'@x",inf',
        '"\'-2 to 3",""',
        '"é",0.1',
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook({"one": table})))["one"]
    assert list(sheet.values) == [("=a", "b"), (" =1", -1.5), ("@x", "inf"), ("-2 to 3", None), ("é", 0.1)]
