"""The slides before the appendix: how many, what their titles claim, and the cautions that they keep."""

from dataclasses import replace
from itertools import takewhile
from types import SimpleNamespace

import numpy as np
import pytest

import aftcore
from aftcore.diagnostics import validate
from aftcore.findings import Finding
from aftcore.prediction import Estimate
from aftcore.prediction.subgroups import subgroup_effects
from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from aftcore_app.reporting.checks.verdict import verdict_section
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.slides import titles
from aftcore_app.reporting.exports.slides.deck import deck_pptx
from aftcore_app.reporting.exports.slides.talk import points
from aftcore_app.reporting.figures.forest import Ratios
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.model import effects_section
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.trial_arms import LACKING
from tests.browser.answers import TREATED
from tests.reporting.exports.bundles import bundle, exported
from tests.reporting.exports.reading import charts, drawn, shaded, slide_table, slide_text, slides
from tests.reporting.exports.test_numbers import CURVES, predicted
from tests.support import shared


def talk(name):
    deck = slides(exported(name, ".pptx"))
    return list(takewhile(lambda slide: not slide.shapes.title.text.startswith("Appendix"), deck))


def test_a_model_with_everything_has_ten_slides_and_keeps_its_cautions():
    model = demo.model(demo.DEATHS)
    result = validate(model, demo.trial(deaths=True), 1.0, replicates=0)
    for number in range(30):
        model = model.with_warning(f"Scans were late at site {number}.")
    settings = replace(Settings.default(model), ahead=4.0)
    pins = {f"Aged {age}": settings.with_value("age", float(age)) for age in (40, 50, 60, 70)}
    checks = (verdict_section(model, None), *bundle("awkward").checks[2:])
    deck = slides(deck_pptx(Bundle(Query(model, settings), pins, checks, validation=result)))
    begin = [
        "Melanoma",
        "Of 1,500",
        "WBRT lowered",
        "No clear difference",
        "Intracranial failure or death: no",
    ]
    begin += [
        "WBRT gives",
        "Fewer than 1 of 100",
        "Starting now",
        "In its own training data",
        "Verdict: the checks",
    ]
    assert [slide.shapes.title.text[: len(text)] for slide, text in zip(deck, begin, strict=True)] == begin
    for slide in deck:
        assert SYNTHETIC_LABEL in slide_text(slide) and "This model has warnings" in slide_text(slide)
        assert min(sizes(slide)) >= 12
    shown = sum(row[1] in model.warnings for row in slide_table(deck[9]))
    # The two rows of checks that passed or were not run come last.
    assert shown > 10 and f"And {32 - shown} more" in slide_text(deck[9])
    assert all(warning in deck[9].notes_slide.notes_text_frame.text for warning in model.warnings)
    assert all(slide.shapes.title.text.endswith("(an extrapolation)") for slide in deck[6:8])
    assert [at for at in range(10) if "association, not an effect" in slide_text(deck[at])] == [5, 6, 7]
    assert result.warnings[0] in slide_text(deck[8])


def sizes(slide):
    """Of all the type on a slide and in its charts, in points."""
    parts = [slide.element, *(chart._chartSpace for chart in charts(slide))]
    return [int(size) / 100 for part in parts for size in part.xpath(".//a:rPr/@sz | .//a:defRPr/@sz")]


def test_the_arms_slide_has_the_trials_curves_counts_and_test():
    slide, result = talk("demo")[2], demo.model().comparison
    assert f"{result.outcomes['survival'].test.p:.3f}" in slide.shapes.title.text
    series, curves = drawn(charts(slide)[0]), result.curves()
    rows = curves[np.isclose(curves["time"], 1)]
    for name, survival in zip(("No WBRT", "WBRT"), rows["survival"], strict=True):
        assert dict(series[name])[12] == pytest.approx(survival)
    assert "\n".join(map(str, rows["at_risk"])) in slide_text(slide)


@pytest.mark.parametrize("randomised", [True, False, None])
def test_only_a_randomised_arm_has_the_words_of_an_effect(randomised):
    model = demo.model()
    model = replace(model, description=replace(model.description, randomised=randomised))
    found = {each.section.key: each.section for each in points(Bundle(Query(model, Settings.default(model))))}
    arms, ratios = found["trial_survival"], found["effects"]
    assert ("lowered" in arms.title) == ("gives" in ratios.title) == bool(randomised)
    assert any("association" in each for each in arms.remarks) != bool(randomised)


def test_three_arms_with_death_have_their_own_slide_on_survival():
    reading = {"time": "rtime", "event": "recur", "death": "death", "death_time": "dtime", "arm": "rx"}
    trial = aftcore.read_trial(shared("data/colon.csv"), **reading, reference="rx=Obs", covariates="rx,sex")
    model = aftcore.fit(trial, baseline="weibull", family="ph", check=False)
    model = model.with_comparison(aftcore.compare(trial))
    found = {each.section.key: each.section for each in points(Bundle(Query(model, Settings.default(model))))}
    alive = found["trial_alive"]
    assert alive.title.startswith("“Lev+5FU” went with a lower risk of death")
    assert alive.headlines[1].value == "0.69" and len(alive.plot.at_risk.rows) == 3


def test_a_model_without_the_trials_result_says_so_and_has_the_rest():
    deck = talk("bare")
    assert LACKING in slide_text(deck[1]) and charts(deck[2])
    assert deck[-1].shapes.title.text.startswith("Verdict")


def test_the_prediction_leads_with_the_models_numbers():
    slide = talk("demo")[5]
    value, lower, upper = 100 * predicted([21], *CURVES[TREATED]).iloc[0, 1:4]
    assert slide.shapes.title.text.startswith(
        f"About {value:.0f} of 100 such patients (likely {lower:.0f} to {upper:.0f}) would still be free"
    )
    runs = [r for s in slide.shapes if s.has_text_frame for p in s.text_frame.paragraphs for r in p.runs]
    large = [run.text for run in runs if run.font.size.pt > 30]
    assert len(large) == 2 and large[0] == f"{value:.0f}%"
    assert "event-free at 9 months" in slide_text(slide) and "Number at risk" in slide_text(slide)
    assert drawn(charts(slide)[0])[f"{TREATED}, at the mark"] == [pytest.approx((21, value / 100))]


def test_a_constant_effect_shows_what_a_course_gains_and_no_number_for_waiting():
    (slide,), query = slides(exported("demo", ".pptx"), "A course of 3 months"), bundle("demo").query
    untreated, (chart,) = query.untreated.scenario, charts(slide)
    for months in (3, 6):
        course = untreated.with_course("systemic_therapy", query.settings.landmark, months / 12)
        gain = query.contrast(course, untreated).restricted_mean
        assert dict(drawn(chart)["Gain over no course"])[months] == pytest.approx(12 * gain.value)
        band = [months, pytest.approx(12 * gain.lower), pytest.approx(12 * gain.upper)]
        assert band in shaded(chart, "Gain over no course").tolist()
    assert "Age: 50 years" in slide_text(slide) and "Systemic therapy:" not in slide_text(slide)
    assert not any("waiting" in slide_text(each) for each in talk("demo"))


def test_many_covariates_are_cut_in_the_models_order_and_the_rest_are_counted():
    (slide,) = (each for each in talk("crowded") if "Each ratio" in slide_text(each))
    labels, rows = list(bundle("crowded").model.term_labels.values()), slide_table(slide)[1:]
    assert [row[0] for row in rows] == labels[: len(rows)]
    assert f"has {len(labels) - len(rows)} more terms" in slide_text(slide)


def test_an_effect_that_differs_by_subgroup_has_its_slide():
    model = aftcore.fit(demo.trial(), baseline="weibull", interactions=["sex:age", "wbrt:age"])
    deck = slides(deck_pptx(Bundle(Query(model, Settings.default(model)))))
    ratios, groups = (
        each for each in deck if "Each ratio holds" in slide_text(each) or "interaction" in slide_text(each)
    )
    assert "No single ratio describes WBRT, sex and age" in slide_text(ratios)
    assert model.tests().set_index("name").p["wbrt:age"] > 0.05
    assert groups.shapes.title.text == "There is no clear evidence that the effect of WBRT differs with age"
    assert "1 more interaction" in slide_text(groups)
    effects = subgroup_effects(model, "wbrt", "age")
    assert [row[-1].split()[0] for row in slide_table(groups)[1:]] == [
        f"{each:.2f}" for each in effects.time_ratio
    ]
    assert titles.subgroups("A", "B", 0.07, 0.9).startswith("There is evidence")


@pytest.mark.parametrize(
    ("estimate", "said"),
    [
        (Estimate(0.1, 0.01, 0.2), "1.2 months more"),
        (Estimate(-0.1, -0.2, -0.01), "1.2 months less"),
        (Estimate(0.001, 0.0005, 0.002), "slightly more"),
        (Estimate(0.1, -0.001, 0.2), "no clear difference"),
    ],
)
def test_a_title_gives_a_direction_only_if_the_interval_does(estimate, said):
    query = bundle("demo").query
    assert said in titles.waiting(query, estimate, False)
    assert said in titles.course(query, "A", estimate, False)


def effects_title(model, limits):
    """The title if the named terms had these limits, and the others were unclear."""
    plot = effects_section(model, 0.95).plot
    lower, upper = np.array([limits.get(term.name, (0.99, 9)) for term in plot.terms]).T
    ratios = Ratios(name="", value=lower, lower=lower, upper=upper)
    return titles.effects(model, replace(plot, series=(ratios,)), partial=False)


def test_the_effects_title_names_only_ratios_whose_interval_excludes_1():
    assert (
        effects_title(demo.model(), {"wbrt[yes]": (1.1, 2), "age": (0.2, 0.9)})
        == "WBRT gives a longer time to intracranial failure; higher age goes with a shorter one"
    )
    assert effects_title(demo.model(), {"age": (2, np.inf)}).startswith("No factor clearly")


@pytest.mark.parametrize(
    ("name", "label", "term", "subject"),
    [
        ("age", "Age in years: at entry", "age", "Higher age in years: at entry"),
        ("age", "Age (per protocol)", "age", "Higher age (per protocol)"),
        ("sex", "Sex (per notes)", "sex[male]", "“Sex (per notes): male vs female”"),
    ],
)
def test_the_effects_title_knows_a_terms_kind_whatever_its_label(name, label, term, subject):
    model = demo.model()
    covariates = tuple(replace(c, label=label) if c.name == name else c for c in model.description.covariates)
    model = replace(model, description=replace(model.description, covariates=covariates))
    assert effects_title(model, {term: (1.1, 2)}).startswith(f"{subject} goes")


@pytest.mark.parametrize(
    ("code", "auc", "oe", "said"),
    [
        ("ranks", 0.6, (0.9, 1.4), "ranks risks better than chance"),
        ("ranks", 0.6, (1.1, 1.4), "ranks risks better than chance, but they run too low"),
        (
            "no_ranking",
            0.49,
            (0.5, 0.9),
            "does not clearly rank risks better than chance, and they run too high",
        ),
    ],
)
def test_the_validations_title_follows_its_intervals(code, auc, oe, said):
    result = SimpleNamespace(
        kind="external",
        verdict=[Finding("", code)],
        auc=Estimate(0.7, auc, 0.8),
        oe=Estimate(np.mean(oe), *oe),
    )
    assert titles.validation(result) == f"In other patients, the model {said}"
