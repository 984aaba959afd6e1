"""A list on the Predict page: its numbers, its matches, and where it may go."""

import io
import zipfile
from dataclasses import astuple, replace

import pytest

from aftcore.prediction._list_table import band_names
from aftcore.reading.cohort._list_reader import read_list
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.patient_list import ListSettings, settings_of
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from tests.dashboard.pages import Dashboard
from tests.examples import example
from tests.prediction.lists import made_up_list

LIST = b"id,wbrt,sex,metastases,extracranial_disease,years old\nZebedee,yes,M,one,absent,55\n"


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (lambda: demo.model(demo.DEATHS), {"chance": "event"}),
        (lambda: example("laboratory"), {"against": "low dose"}),
    ],
)
def test_a_row_on_the_sliders_gives_the_rows_numbers(model, change):
    model = model()
    patients = read_list(model.description, {}, *made_up_list(model, 4, latest=model.support.follow_up / 5))
    base = replace(Settings.default(model), **change)
    rows = ListSettings.of(Query(model, base), patients).numbers(model, patients).to_dict("records")
    for at, row in enumerate(rows):
        shown = Prediction(Query(model, settings_of(model, patients, at, base)[0]))
        results = [shown.planned, *(each.contrast for each in shown.differences)]
        for name, result in zip([base.chance, "arm_difference", "therapy_difference"], results, strict=False):
            assert [row[column] for column in band_names(name)] == pytest.approx(astuple(result.survival))
        assert row["extrapolated"] == shown.planned.extrapolated


def unpacked(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


def test_a_list_is_matched_follows_the_model_and_enters_no_export(monkeypatch):
    page = Dashboard("predict")
    page.drop("list-patients", "board.csv", LIST)
    assert page.app.dataframe[0].value["Chance, %"].isna().all()
    page.press("'M' is 'male'")
    page.app.selectbox[0].select("years old")
    page.run()
    (before,) = page.app.dataframe[0].value["Chance, %"]
    page.open_model(demo.model(demo.DEATHS).to_json())
    page.open_model(example("laboratory").to_json())
    assert not page.app.dataframe and "set aside" in page.app.warning[-1].value
    page.open_model(demo.model().to_json())
    assert list(page.app.dataframe[0].value["Patient"]) == ["Zebedee"] and 0 < before < 100

    downloads = {}

    def offer(label, data, *_, **__):
        downloads[label] = data

    monkeypatch.setattr("streamlit.download_button", offer)
    monkeypatch.setattr("streamlit.delta_generator.DeltaGenerator.download_button", staticmethod(offer))
    for name in ("predict", "export"):
        page.go_to(name)
    contents = {label: data() if callable(data) else data for label, data in downloads.items()}
    named = [
        label
        for label, each in contents.items()
        if b"Zebedee" in unpacked(each.encode() if isinstance(each, str) else each)
    ]
    assert named == ["Download for Excel", "Download CSV"] and len(contents) >= 8

    page.go_to("predict")
    page.press("Remove board")
    assert not page.app.dataframe and not page.work.patients.files
