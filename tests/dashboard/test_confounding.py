"""Timing's question on what prompted therapy, and the inputs for weights and centres."""

import io

import pytest
from pptx import Presentation

import aftcore
from aftcore.simulation import ConfoundedPopulation
from aftcore_app.dashboard.ui.text import plain
from aftcore_app.dashboard.upload.confounding import UNRECORDED
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.slides.deck import deck_pptx
from aftcore_app.reporting.results import words
from aftcore_app.reporting.results.estimates import UNBOUNDED
from aftcore_app.reporting.results.methods import methods_section
from tests.dashboard.pages import Dashboard
from tests.dashboard.word_counts import words_on
from tests.fitting.blanks import blank_table
from tests.support import shared


def fitted(content, **answers):
    page = Dashboard("upload")
    page.drop("upload-files", "trial.csv", content)
    page.draft.answer(**answers)
    page.run()
    page.answer_all()
    page.press("Fit the model")
    page.go_to("timing")
    return page


def reasons(page):
    (pills,) = (each for each in page.app.pills if each.key.startswith("confounders"))
    return pills


def test_with_no_such_column_the_page_says_what_to_record():
    assert plain(UNRECORDED) in [each.value for each in Dashboard("timing").app.caption]


@pytest.mark.parametrize("covariates", [["arm", "therapy"], ["arm", "therapy", "<b>ill</b>"]])
def test_an_answer_shows_both_effects_and_its_model_can_be_used_and_taken_back(covariates):
    table = ConfoundedPopulation(patients=300).table().rename(columns={"unwell": "<b>ill</b>"})
    page = fitted(table.to_csv(index=False).encode(), covariates=covariates)
    before = page.work.model
    assert len(reasons(page).options) == 1 and "confounding" not in page.views
    reasons(page).set_value(["<b>ill</b>"])
    page.run()
    direct = aftcore.fit(
        aftcore.read_trial(table, covariates="arm,therapy", confounders="<b>ill</b>"),
        family=before.family,
        strata=before.strata,
    )
    ratios = [each.summary().loc["therapy", each.ratio] for each in (before, direct)]
    assert page.views["confounding"]["plot"]["data"][0]["x"] == pytest.approx(ratios, rel=1e-3)
    assert page.work.model is before and "<b>ill" not in page.text("confounding") and "weights" in page.views

    page.press("Use this model")
    model = page.work.model
    assert model.coefficients == pytest.approx(direct.coefficients) and model.comparison
    assert page.draft.attempt.trial.mapping == model.provenance.mapping and len(words_on(page)) <= 300
    assert "association" not in " ".join(words.association(model.description))
    if len(covariates) == 2:
        for name in ("predict", "trial", "model", "check", "present", "export", "upload"):
            page.go_to(name)
        bundle = Bundle(page.work.query, trial=page.work.trial)
        assert bundle.sections["confounding"].plot.series[0].value == pytest.approx(ratios, rel=1e-3)
        titles = [slide.shapes.title.text for slide in Presentation(io.BytesIO(deck_pptx(bundle))).slides]
        assert len(titles) <= 10 and sum("before and after" in each for each in titles) == 1
        page.go_to("timing")

    page.press("Take it back")
    assert page.work.model.coefficients.tolist() == before.coefficients.tolist()
    assert "confounding" not in page.views and not page.draft.options.confounders


def test_in_shiva_the_page_gives_no_number_and_can_withhold_the_effect():
    roles = {"id": "id", "start": "tstart", "stop": "tstop", "event": "event", "onset": {"switched": ["dco"]}}
    page = fitted(shared("data/shiva.csv").read_bytes(), **roles, arm="bras.f")
    reasons(page).set_value(["dpd"])
    page.run()
    assert any("cannot compare" in each.value for each in page.app.warning)
    assert "confounding" not in page.views and page.button("Use this model") is None
    arm = page.work.model.summary().coef["bras.f[MTA]"]
    page.press("Withhold")
    assert page.work.model.unbounded == ("switched",) and not page.work.model.description.confounders
    assert page.work.model.summary().coef["bras.f[MTA]"] == pytest.approx(arm)
    assert UNBOUNDED[0] in page.text("course")
    for name in ("model", "check", "present", "predict"):
        page.go_to(name)
    assert UNBOUNDED[0] in page.text("prediction")
    assert deck_pptx(Bundle(page.work.query, trial=page.work.trial))


def test_centres_and_weights_are_chosen_with_the_columns_and_named_on_the_trial_page():
    table = blank_table(150, "none").drop(columns="onset")
    table = table.assign(hospital=table["id"] % 12, share=1 + table["id"] % 3)
    page = Dashboard("upload")
    page.drop("upload-files", "trial.csv", table.to_csv(index=False).encode())
    page.set("cluster", "hospital")
    page.set("weights", "share")
    page.fit()
    model = page.work.model
    assert (model.info.clusters, model.info.weighted) == (12, True)
    page.go_to("trial")
    assert all(each in " ".join(map(page.text, page.views)) for each in ("hospital", "share", "Wald"))
    assert "jackknife" in methods_section(model, 0.95).message
    page.go_to("check")
    assert "Weights" in page.text("check_verdict")


def test_the_papers_covariance_is_not_called_a_sandwich_or_robust():
    model = aftcore.fit(aftcore.simulation.simulate(100), covariance="sandwich", check=False)
    said = methods_section(model, 0.95).message
    assert "model-based" in said and "sandwich" not in said and "robust" not in said
