"""From the demo to a model of one's own, and back."""

import io

import pytest

import aftcore
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from tests.browser.answers import PAPER_PATIENT, TREATED, assert_predicts, therapy
from tests.browser.driving import (
    bands,
    curves,
    download,
    go_to,
    in_menu,
    open_file,
    section,
    set_slider,
    settle,
)
from tests.browser.uploading import upload_and_fit
from tests.fitting.public import public_trial
from tests.support import shared


def test_demo_then_upload_then_model_file(page):
    assert SYNTHETIC_LABEL in section(page, "banner").inner_text()
    before = curves(page)
    set_slider(page, "Event-free so far (τ)", 12)
    assert len(before) == 2
    assert all(min(before[name]) == 6 and min(curve) == 12 for name, curve in curves(page).items())

    drawn = upload_and_fit(page, shared("data/cav_long.csv"))
    assert all(lower <= value <= upper for curve in drawn.values() for value, lower, upper in curve.values())
    assert len(bands(page)) >= len(drawn) > 0
    assert "Synthetic" not in page.locator("body").inner_text()

    file = download(page, in_menu(page, "Model file").get_by_role("button", name="Download this model"))
    # These data prefer hazard ratios. The core's tests hold those to R; here the page must give the core's.
    saved, known = (
        aftcore.load(io.BytesIO(file)),
        aftcore.fit(public_trial("cav"), family="ph").summary()["coef"],
    )
    assert saved.family == "ph" and saved.summary()["coef"].to_dict() == pytest.approx(
        known.to_dict(), abs=1e-5
    )

    in_menu(page, "Model file").get_by_role("button", name="Show the demo").click()
    settle(page)
    assert min(curves(page)[TREATED]) == 12
    open_file(page, "Model file", file.decode())
    assert curves(page) == drawn


def test_the_papers_basis_is_chosen_on_the_model_page(page):
    go_to(page, "Model")
    page.get_by_text("Paper’s basis").click()
    settle(page)
    go_to(page, "Predict")
    assert_predicts(
        curves(page)[TREATED], demo.model("gaussian"), PAPER_PATIENT, landmark=6, periods=therapy((6, 9))
    )


def test_the_demo_with_deaths_is_one_click_away_and_one_back(page):
    before = curves(page)
    page.get_by_text("Demo with deaths", exact=True).click()
    settle(page)
    banner = section(page, "banner").inner_text()
    assert "with deaths" in banner and SYNTHETIC_LABEL in banner
    page.get_by_text("Demo with deaths", exact=True).click()
    settle(page)
    assert curves(page) == before
