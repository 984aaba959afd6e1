"""The Model page's sections and the exports, for a model with deaths and late entry."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore_app.dashboard.upload.death_settings import DeathRequest
from aftcore_app.reporting import markup
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.numbers import number_tables
from aftcore_app.reporting.exports.slides.deck import deck_pptx
from aftcore_app.reporting.figures.style import STATE_COLOURS
from aftcore_app.reporting.results.added_terms import term_sections
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.chances import DEATH_LEFT_OUT
from aftcore_app.reporting.results.methods import cautions_section, methods_section
from aftcore_app.reporting.results.settings import Settings
from tests.cli.test_deaths import COLUMNS, DATA
from tests.reporting.exports.reading import charts, heights, places, slides


@pytest.fixture(scope="module")
def trial():
    return aftcore.read_trial(DATA, covariates="arm,age", outcome="relapse", time_unit="months", **COLUMNS)


@pytest.fixture(scope="module")
def made(trial):
    model = aftcore.fit(trial, baseline="lognormal")
    return Bundle(Query(model, Settings.default(model)))


def test_each_transition_has_its_own_ratios_and_hazard(made):
    model, tables = made.model, number_tables(made)
    plots = made.sections["effects"].plot, made.sections["baseline_hazard"].plot
    for at, (name, fit) in enumerate({"event": model, **model.death.transitions}.items()):
        title = ["Relapse", "Death without relapse", "Death after relapse"][at]
        ratios, line = plots[0].series[at], plots[1].lines[at]
        assert (ratios.name, line.name) == (title, title)
        assert ratios.value == pytest.approx(np.exp(fit.coefficients))
        assert (
            tables["effects_table"].set_index("transition").coef[name].tolist() == fit.coefficients.tolist()
        )
        hazard = aftcore.prediction.hazard_curve(fit, aftcore.Scenario.reference(model.description), line.x)
        assert line.y == pytest.approx(hazard.hazard.to_numpy())


def test_baseline_survival_is_alive_and_free_from_when_patients_had_entered(trial):
    later = pd.read_csv(DATA)
    later[["entry", "left", "right", "last"]] += 10
    model = aftcore.fit(aftcore.read_trial(later, covariates="age", **COLUMNS), baseline="weibull")
    query = Query(model, replace(Settings.default(model), chance="event"))
    (line,) = Bundle(query).sections["baseline_survival"].plot.lines
    assert line.x[0] >= np.sort(later.entry)[9]
    patient = aftcore.Scenario.reference(model.description).patient
    assert line.y == pytest.approx(model.predict(patient, line.x, landmark=line.x[0]).survival.to_numpy())


def test_the_methods_count_and_describe_what_was_fitted(made, trial):
    table, text = pd.read_csv(DATA), made.sections["methods"].message
    for said in (
        f"(left truncation) for {(table.entry > 0).sum()} of",
        f"{table.died.sum()} died: {table.died[table.right.isna()].sum()} with no event seen",
        "illness-death",
        "Weibull for both kinds of death",
        "N(0, 1) prior",
        "of being alive, on their logit",
    ):
        assert said in text
    free = aftcore.fit(
        trial, baseline="weibull", nonlinear="age", **DeathRequest("weibull", math.inf).keywords(trial)
    )
    text = methods_section(free, 0.95).message
    assert "no prior" in text and "penalised" not in text
    assert len({section.key for section in term_sections(free, 0.95)}) == 3


def test_only_a_model_without_death_says_that_it_leaves_it_out(made, trial):
    alone = trial.without_death()
    assert DeathRequest().keywords(alone) == {}
    assert DEATH_LEFT_OUT in cautions_section(aftcore.fit(alone, baseline="weibull"), checked=True).cautions
    assert DEATH_LEFT_OUT not in made.sections["cautions"].cautions


def test_the_slides_stack_the_predicted_chances_and_colour_100_icons(made):
    deck, query = deck_pptx(replace(made, appendix=True)), made.query
    (chart,) = charts(slides(deck, "What becomes of")[0])
    at = np.abs(places(chart) - query.settings.horizon).argmin()
    drawn = np.reshape([heights(series)[at] for series in chart.plots[0].series], (-1, 3)).sum(axis=0)
    row = made.model.predict(
        query.settings.patient, [query.settings.horizon], landmark=query.settings.landmark
    )
    assert drawn == pytest.approx(row[["survival", "event", "death"]].iloc[0].to_numpy(), abs=1e-3)

    section = made.sections["icon_arrays"]
    dots = next(
        s for s in slides(deck, "Out of 100")[0].shapes if s.has_text_frame and s.text.count("●") == 100
    )
    runs = [run for paragraph in dots.text_frame.paragraphs for run in paragraph.runs]
    for group in section.icon_arrays[0].groups:
        assert (
            sum(len(run.text) for run in runs if f"#{run.font.color.rgb}".lower() == group.colour)
            == group.size
        )
    assert all(colour in markup.parts().foot(section) for colour in STATE_COLOURS)
