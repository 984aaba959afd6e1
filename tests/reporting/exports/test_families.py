"""Results and exports under hazard ratios and strata, and what the fit's checks do to them."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import Scenario
from aftcore.diagnostics import timing_evidence
from aftcore.findings import Finding, has_code
from aftcore.prediction import contrast
from aftcore_app.dashboard import demo
from aftcore_app.dashboard.ui.alerts import banners
from aftcore_app.reporting.exports.bundle import Bundle
from aftcore_app.reporting.exports.formats import FORMATS
from aftcore_app.reporting.exports.slides import talk
from aftcore_app.reporting.results.baseline import baseline_sections
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.family import FAMILIES
from aftcore_app.reporting.results.methods import methods_section
from aftcore_app.reporting.results.model import effects_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.rescue import lag_section
from aftcore_app.reporting.results.settings import Settings
from aftcore_app.reporting.results.strata import strata_sections
from aftcore_app.reporting.results.timing_evidence import TimingFit, evidence_section
from aftcore_app.reporting.results.timing_ratios import ratio_sections
from aftcore_app.reporting.results.transitions import transitions_of
from tests.examples import exact_table, example, stratified, switching
from tests.reporting.exports.reading import slide_text, slides, tables

TIMING = ("since", "after", "begun")
MISFIT = Finding("The model does not fit these data.", "misfit")


@cache
def arm_alone(family, deaths):
    """Late entry, a small third arm, and too few deaths for strata. The event has no term."""
    rng, table = np.random.default_rng(1), exact_table(0).drop(columns="age")
    table["arm"] = np.where(table.index < 20, "C", np.where(table.index % 2, "A", "B"))
    table["entry"] = (table["time"] * rng.uniform(0, 0.5, 300)).where(table.index % 3 == 0, 0)
    reading = {}
    if deaths:
        died = table.index % 9 == 0
        table = table.assign(event=table["event"] * ~died, died=1 * died, last=table["time"])
        reading = {"death": "died", "death_time": "last"}
    trial = aftcore.read_trial(table, time="time", event="event", entry="entry", time_unit="years", **reading)
    return aftcore.fit(trial, family=family, strata="arm", check=False)


MODELS = {
    "ph": lambda: stratified(strata=None, baseline="weibull"),
    "ph with terms": lambda: stratified(
        interactions=("wbrt:sex", "wbrt:systemic_therapy"), nonlinear="age", timing=TIMING, lag=0.05
    ),
    "aft, Gaussian": lambda: stratified("aft", strata="sex", baseline="gaussian"),
    "ph with deaths": lambda: stratified(
        deaths=True, baseline="weibull", interactions="wbrt:age", timing="after"
    ),
    "arm alone": lambda: arm_alone("aft", False),
    "arm alone, with deaths": lambda: arm_alone("ph", True),
}


def bundle_of(model, **given):
    return Bundle(Query(model, Settings.default(model)), **given)


def talk_of(model):
    return {point.section.key: point.section for point in talk.points(bundle_of(model))}


@pytest.mark.parametrize("name", MODELS)
def test_every_export_is_built_and_names_only_its_own_ratio(name):
    model = MODELS[name]()
    bundle = bundle_of(model, appendix=True)
    sheets = tables(FORMATS[".xlsx"].write(bundle))
    text = "\n".join(
        [
            *map(slide_text, slides(FORMATS[".pptx"].write(bundle))),
            *(table.to_csv() for table in sheets.values()),
            FORMATS[".html"].write(bundle).decode().partition('<script id="data"')[0],
        ]
    )
    foreign = {
        "aft": "hazard.ratio|proportional hazards",
        "ph": "time.ratio|accelerated|times as long|gains most when",
    }
    assert not re.findall(f".{{0,40}}(?:{foreign[model.family]})", text, re.IGNORECASE)
    prose = re.sub(r"aftcore fit .*|aftcore\.fit\(.*", "", text)
    assert not re.findall(r"--family|family=|strata=", prose)
    assert ("strata_table" in sheets) == (model.strata is not None)
    for transition in transitions_of(model) if "effects_table" in sheets else ():
        rows = sheets["effects_table"]
        rows = rows[rows["transition"] == transition.name] if model.death else rows
        assert_allclose(rows[model.ratio], np.exp(transition.model.coefficients))


def test_the_families_read_one_ratio_in_opposite_ways():
    assert [each.side(1.2, 1.8) for each in FAMILIES.values()] == ["longer", "higher"]
    titles = [
        talk_of(stratified(family, strata=None, baseline="weibull"))["effects"].title for family in FAMILIES
    ]
    assert "gives a longer time" in titles[0] and "gives a lower risk" in titles[1]
    lagged = lag_section(MODELS["ph"](), demo.trial(), 0.1)
    assert lagged.numbers["hazard_ratio"][0] == pytest.approx(
        MODELS["ph"]().summary().loc["systemic_therapy", "hazard_ratio"]
    )


def test_strata_show_each_levels_baseline_and_its_difference_from_the_first():
    model = arm_alone("aft", False)
    assert has_code(model.notes, "small_stratum") and not model.terms
    query, (section,) = bundle_of(model).query, strata_sections(model, 0.9)
    survival, hazard = (each.plot.lines for each in baseline_sections(query))
    start, horizon = survival[0].x[0] / query.scale.factor, query.settings.horizon
    patients = [Scenario({"arm": arm}, landmark=start) for arm in "ABC"]
    for patient, chance, rate in zip(patients, survival, hazard, strict=True):
        times = chance.x / query.scale.factor
        assert_allclose(chance.y, model.predict(patient.patient, times, landmark=start).survival)
        rates = model.hazard(patient.patient, rate.x / query.scale.factor).hazard
        assert_allclose(rate.y * query.scale.factor, rates)
    changes = [contrast(model, each, patients[0], horizon, level=0.9).survival for each in patients[1:]]
    assert_allclose(section.numbers[["value", "lower"]][::2], [(each.value, each.lower) for each in changes])
    assert len(section.plot.lines) == 2 and talk_of(model)["strata"].headlines


def test_a_death_with_one_baseline_shows_its_ratios_and_no_title_takes_them_for_the_events():
    model = arm_alone("ph", True)
    assert has_code(model.notes, "death_not_stratified")
    assert len(effects_section(model, 0.95).table) == 2
    assert talk_of(model)["effects"].title == "The model’s hazard ratios"


def test_the_events_likelihood_ratios_do_not_test_a_death():
    event, death, *_ = (each.model.tests().p[0] for each in transitions_of(MODELS["ph with deaths"]()))
    assert event == MODELS["ph with deaths"]().tests().p[0] != death


def test_timing_follows_the_likelihood_ratio_everywhere():
    fitted = stratified("aft", strata=None, baseline="weibull", timing=TIMING)
    fitted = replace(fitted, joint_covariance=fitted.joint_covariance / 100)
    wald = replace(fitted, likelihood_ratios={})
    assert timing_evidence(wald).verdict == "matters"
    model = replace(fitted, likelihood_ratios=dict.fromkeys(fitted.likelihood_ratios, 0.5))
    numbers = effects_section(model, 0.95).numbers.set_index("term")
    estimated = [answer for answer in timing_evidence(model).answers if answer.estimated]
    assert estimated
    for answer in estimated:
        shown = numbers.loc[answer.term.name]
        assert (shown.lower, shown.upper, shown.p) == (answer.lower, answer.upper, answer.p)
    verdicts = evidence_section(model, TimingFit.of(model, None), 0.95).numbers.verdict
    assert not verdicts.isin(["matters", "longer", "shorter"]).any()
    for each, banded in ((wald, True), (model, False)):
        plots = [section.plot for section in ratio_sections(each, TimingFit.of(each, None), 0.95)]
        assert [plot.lines[0].upper is not None for plot in plots] == [banded] * 2
    assert (
        "goes with" in talk_of(wald)["waiting"].title and "goes with" not in talk_of(model)["waiting"].title
    )
    assert TimingFit.of(wald, demo.trial()).model.likelihood_ratios.keys() == fitted.likelihood_ratios.keys()


@pytest.mark.parametrize(
    ("warning", "retitled"),
    [
        (MISFIT, {"prediction", "effects", "course", "verdict"}),
        (Finding("Held.", "held_values"), {"prediction", "course", "verdict"}),
        (
            Finding("One.", "one_patient", ["systemic_therapy"], facts={"term": "systemic_therapy"}),
            {"prediction", "effects", "course", "verdict"},
        ),
        (Finding("Few.", "few_events"), {"verdict"}),
    ],
)
def test_a_title_claims_nothing_that_a_check_contradicts(warning, retitled):
    plain, warned = talk_of(demo.model()), talk_of(demo.model().with_warning(warning))
    assert {key for key in plain if warned[key].title != plain[key].title} == retitled
    alerted = {"misfit": retitled - {"verdict"}, "one_patient": {"prediction", "course"}}
    assert {key for key in plain if warned[key].alerts != plain[key].alerts} == alerted.get(
        warning.code, set()
    )


def test_misfit_is_on_every_slide_and_stands_beside_the_headlines_in_place_of_a_banner():
    model = demo.model().with_warning(MISFIT)
    bundle = bundle_of(model)
    assert all(MISFIT[:-1] in slide_text(each) for each in slides(FORMATS[".pptx"].write(bundle)))
    assert bundle.sections["prediction"].alerts == bundle.sections["course"].alerts == (MISFIT,)
    assert [banners(model, page) for page in ("predict", "timing", "present", "model")] == [
        [],
        [],
        [],
        [MISFIT],
    ]


def test_a_curve_that_holds_a_measurement_is_a_what_if():
    bundle = bundle_of(example("laboratory"))
    (alert,), slide = bundle.sections["prediction"].alerts, talk_of(bundle.model)["prediction"]
    assert "what-if" in alert and "LDH" in alert and slide.alerts == (alert,) and "what-if" in slide.title
    assert tables(FORMATS[".xlsx"].write(bundle))["prediction"].caution.str.contains(alert, regex=False).all()
    assert not bundle_of(demo.model()).sections["prediction"].alerts


def test_a_switch_with_no_progression_is_an_extrapolation():
    settings = replace(
        Settings.default(switching()).with_value("progressed", 0.0), landmark=6, ahead=6, duration=9
    )
    prediction = Prediction(Query(switching(), settings))
    assert prediction.planned.extrapolated and "progressed" in prediction.curves().cautions[0].lower()


@pytest.mark.parametrize("changed", [0, 1])
def test_the_methods_say_when_the_data_chose_the_model(changed):
    note = Finding("Chosen.", "family_chosen", facts={"reason": "kept", "changed": changed})
    said = [methods_section(replace(demo.model(), notes=notes), 0.95).message for notes in ((), (note,))]
    assert ["made from the data" in each for each in said] == [False, True]
