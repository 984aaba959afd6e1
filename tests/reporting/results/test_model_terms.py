"""The Model page's sections, for a model with added terms."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import aftcore
from aftcore import InputError
from aftcore.findings import Finding, has_code
from aftcore.model._inherited_findings import with_choices_of
from aftcore.prediction.subgroups import covariate_curve, subgroup_effects
from aftcore.simulation import simulate
from aftcore_app.dashboard.upload.added_terms_form import TermRequest, terms_title
from aftcore_app.reporting.results.added_terms import joint_test_sections, term_sections
from aftcore_app.reporting.results.methods import methods_section
from aftcore_app.reporting.results.model import effects_section
from aftcore_app.reporting.results.times import TimeScale
from tests.reporting.figures import figures
from tests.support import numbers_in

T = "systemic_therapy"
TRIAL = simulate(250, design="demo", exact=0.3, seed=3)


@cache
def fitted(**options):
    return aftcore.fit(TRIAL, baseline="weibull", **options)


def everything():
    pairs = (f"{T}:wbrt", "sex:age")
    model = fitted(timing="since=0.25,after,begun", lag=0.125, interactions=pairs, nonlinear="age")
    # So short a follow-up is shown in months.
    return replace(model, support=replace(model.support, follow_up=5.0), at_risk=None)


def combined(model, weights):
    """A ratio and its limits, from a weight for some of the terms."""
    w = np.array([weights.get(term.name, 0.0) for term in model.terms])
    margin = model.inference.multiplier(0.95) * np.sqrt(w @ model.covariance[: len(w), : len(w)] @ w)
    return np.exp(w @ model.coefficients + np.array([0, -margin, margin]))


def test_an_effect_within_a_level_is_the_main_effect_plus_the_interaction():
    model = everything()
    (arm,), (sex,), (therapy,) = (model.description[name].terms for name in ("wbrt", "sex", T))
    for name, within, main in (("wbrt", T, arm), (T, "wbrt", therapy)):
        expected = [combined(model, {main: 1, f"{therapy}:{arm}": on}) for on in (0, 1)]
        assert_allclose(subgroup_effects(model, name, within).iloc[:, 3:], expected)
    by_age, age = subgroup_effects(model, "sex", "age"), model.description["age"]
    assert len(by_age) == 3 and by_age["within"].between(age.low, age.high).all()
    assert_allclose(
        by_age.iloc[:, 3:], [combined(model, {sex: 1, f"{sex}:age": x}) for x in by_age["within"]]
    )


def test_the_curve_is_a_natural_spline_whose_band_closes_at_the_median():
    model = everything()
    knots = next(term.knots for term in model.terms if term.kind == "nonlinear")
    values = np.linspace(knots[0], knots[2], 7)
    spline = CubicSpline(knots, np.log(covariate_curve(model, "age", knots)["time_ratio"]), bc_type="natural")
    assert_allclose(np.log(covariate_curve(model, "age", values)["time_ratio"]), spline(values), atol=1e-9)
    assert_allclose(covariate_curve(model, "age").set_index("value").loc[model.description["age"].typical], 1)


def test_no_coefficient_is_read_as_more_than_it_is():
    model = everything()
    section = effects_section(model, 0.95)
    rows = dict(zip(model.term_labels, section.table.to_numpy().tolist(), strict=True))
    (arm,), (sex,), (therapy,) = (model.description[name].terms for name in ("wbrt", "sex", T))
    for condition in ("lagged by 1.5 months", "first 3 months", "start at time 0", "where WBRT is"):
        assert condition in rows[therapy][0]
    assert all(rows[name][-1].startswith("In this case only") for name in (arm, therapy, sex))
    alone = ["age", "age:nonlinear"]
    factors = [f"{T}:since", f"{T}:begun", f"{therapy}:{arm}", f"{sex}:age"]
    assert all(rows[name][-1].startswith("Means nothing alone") for name in alone)
    assert all(rows[name][-1].startswith("A factor") for name in factors)
    assert list(section.plot.labels) == [row[0] for name, row in rows.items() if name not in alone + factors]
    assert "delayed" in section.remarks[0]

    age, at = model.description["age"], section.plot.labels.index(rows[sex][0])
    drawn = section.plot.series[0]
    assert numbers_in(rows[sex][0]) == pytest.approx([age.typical], abs=0.5)
    assert_allclose(
        [drawn.value[at], drawn.lower[at], drawn.upper[at]],
        combined(model, {sex: 1, f"{sex}:age": age.typical}),
    )
    assert section.numbers.set_index("term").coef[sex] == model.summary().coef[sex]


def test_the_sections_need_no_data_and_a_plain_model_has_none():
    model = aftcore.load(io.StringIO(everything().to_json()))
    sections = term_sections(model, 0.9)
    assert [section.key for section in sections] == ["subgroups_1", "subgroups_2", "nonlinear_1"]
    assert all(label.startswith("WBRT") for label in sections[1].plot.labels)
    assert all(figure["data"] for figure in figures(*(section.plot for section in sections)))
    assert all("evidence" in section.message and "of freedom" in section.remarks[-1] for section in sections)
    assert joint_test_sections(model)[0].table.iloc[0, 1] == "3"
    assert term_sections(fitted(), 0.9) == []
    methods = methods_section(model, 0.9).message
    for said in (
        "lagged by 1.5 months",
        "lasted 3 months",
        "had ended",
        "course began",
        "sex by age",
        "knots at",
    ):
        assert said in methods


def test_a_note_of_choice_lasts_as_long_as_its_term():
    note = Finding("In any words.", "chosen_after_data", (T,), facts={"term": f"{T}:since"})
    chosen = replace(everything(), notes=(note,), warnings=(note,))
    kept = with_choices_of(fitted(timing="since=0.2"), chosen)
    assert has_code(kept.warnings, note.code)
    assert "0.2 years on it” was chosen after seeing the data" in methods_section(kept, 0.95).message
    assert has_code(with_choices_of(fitted(timing="since=0.25"), kept).notes, note.code)
    dropped = with_choices_of(fitted(timing="after"), kept)
    assert not has_code(dropped.notes + dropped.warnings, note.code)


def test_the_form_converts_times_and_asks_only_for_what_applies():
    model, description = everything(), TRIAL.description
    request = TermRequest.of(model)
    keywords = request.keywords(description, TimeScale.of(model).factor)
    assert (request.lag, request.lasted) == (1.5, 3)
    assert (keywords["lag"], keywords["timing"]) == (0.125, ["since=0.25", "after", "begun"])
    arm_only = replace(description, covariates=(description["wbrt"],), therapy=None)
    assert not request.adds_to(arm_only) and not terms_title(arm_only)
    for bad in ({"lag": -2.0}, {"lasted": -2.0}):
        with pytest.raises(InputError, match="not -2"):
            replace(request, **bad).keywords(description, 12)
