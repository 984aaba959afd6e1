"""From a user's own files to curves. tests/dashboard/test_upload_page.py has the rest of the page's logic."""

import json

import pandas as pd
import pytest

import aftcore
from aftcore_app.dashboard.upload.reading_summary import overview
from tests.browser.driving import SCREEN, download, end_labels, go_to, in_menu, section, settle, traces
from tests.browser.uploading import (
    answer_all,
    choose,
    field,
    fit,
    tick_all,
    upload,
)
from tests.reading.tables import bcdeter, heart_patients, workbook
from tests.support import expected, numbers_in


def model_in_use(page):
    button = in_menu(page, "Model file").get_by_role("button", name="Download this model")
    return json.loads(download(page, button))


def write(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    settle(page)


def test_a_workbook_with_dates_and_a_therapy_sheet_reaches_labelled_curves(page, tmp_path):
    patients, periods = heart_patients()

    def dates(days):
        return pd.Timestamp("2001-03-01") + pd.to_timedelta(days, "D")

    patients = patients.assign(
        randomised=dates(0),
        time=dates(patients.time),
        event=patients.event.map({0: "Alive", 1: "Dead"}),
        surgery=patients.surgery.map({0: "No", 1: "yes "}),
    )
    path = tmp_path / "trial.xlsx"
    path.write_bytes(
        workbook(Therapy=periods.assign(start=dates(periods.start), stop=None), Patients=patients).getvalue()
    )
    upload(page, path)
    assert sum(map(int, section(page, "censoring").locator("tbody td").all_inner_texts())) == 103
    assert "none left out" in page.locator(".st-key-reading").inner_text()
    assert "therapy: yes" in [trace["name"] for trace in traces(page, "swimmer")]
    assert page.get_by_role("button", name="Fit the model").is_disabled()
    answer_all(page)
    # On a laptop, the whole reading and then Fit are on the first screen.
    reading, button = (page.locator(f".st-key-{key}").bounding_box() for key in ("reading", "fit-bar"))
    story = page.locator(".st-key-reading li").last
    assert "randomised: 2001-03-01" in story.inner_text()
    assert 0 < reading["y"] < story.bounding_box()["y"] < button["y"] < SCREEN["height"] - button["height"]
    tick_all(page)
    answer_all(page)

    page.get_by_text("Rename, merge and order groups").click()
    write(page, "Label for therapy", "New heart")
    choose(page, "baseline", "Weibull")
    assert any("new heart" in name.lower() for name in fit(page))
    assert model_in_use(page)["info"]["loglik"] == pytest.approx(
        expected("heart")["weibull"]["loglik"], abs=1e-3
    )


def test_names_stay_text(page, tmp_path):
    names = ["=1+1", "<b>x</b>", "[a](b)", "$x$", "Größe (cm)"]
    table = bcdeter()
    table = table.assign(
        **{name: table.index * (at + 2) % (7 + 2 * at) for at, name in enumerate(names)},
        treat=table.treat.map({1: "<b>x</b>", 2: "[a](b)"}),
        id="<b>" + table.id,
    )
    table.to_csv(tmp_path / "[a](b).csv", index=False)
    upload(page, tmp_path / "[a](b).csv")
    tick_all(page)
    answer_all(page)
    assert "Patient <b>P" in page.locator(".st-key-reading").inner_text()
    page.get_by_text("Rename, merge and order groups").click()
    main = page.get_by_test_id("stMain")
    for name in names:
        page.get_by_text(f"Label for {name}", exact=True).wait_for()
        for place in (section(page, "preview-0"), section(page, "cohort"), field(page, "covariates")):
            assert name in place.text_content()
    assert "<b>P" in section(page, "swimmer").text_content()
    assert main.locator("a[href$='b'], .katex, b:text-is('x')").count() == 0
    fit(page)
    labels = " ".join(end_labels(page))
    assert "<b>x</b>" in labels
    assert "[a](b)" in labels


def test_the_template_is_understood_as_it_is(page, tmp_path):
    go_to(page, "Your data")
    path = tmp_path / "template.xlsx"
    path.write_bytes(download(page, page.get_by_role("button", name="Template workbook")))
    upload(page, path)
    assert "none left out" in page.locator(".st-key-reading").inner_text()
    assert section(page, "censoring").locator("tbody td").all_inner_texts() == ["1", "1", "2", "2"]


def test_deaths_and_late_entry_are_chosen_said_back_and_drawn(page, tmp_path):
    path = tmp_path / "cohort.csv"
    path.write_text("id,joined,left,right,gone,news\nA,0,6,9,1,14\nB,3,8,,1,11\nC,0,,,1,2\nD,5,12,,0,20")
    upload(page, path)
    assert not field(page, "death").is_visible()
    page.get_by_text("Deaths and late entry").click()
    for role, column in (("death", "gone"), ("death_time", "news"), ("entry", "joined")):
        choose(page, role, column)
    trial = aftcore.read_trial(path, death="gone", death_time="news", entry="joined")
    assert (trial.deaths["death"], (trial.entered > 0).sum()) == (2, 2)
    assert numbers_in(overview(trial))[:4] == [
        1,
        1,
        2,
        2,
    ]  # Events, deaths after one and before, late entries.
    page.get_by_text(overview(trial)).wait_for()
    assert {"Died", "Joined late"} <= {trace["name"] for trace in traces(page, "swimmer")}
