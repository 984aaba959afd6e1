"""Strata and proportional hazards against R."""

import json

import pytest
from numpy.testing import assert_allclose

import aftcore
from tests.r_reference.stored import FOLDER, assert_same_fit, r_numbers, r_trial, side_by_side
from tests.support import shared

R = r_numbers("strata")


def assert_same_curve(model, result):
    assert_allclose(model.predict(R["patient"], R["times"]).survival, result["survival"], rtol=0, atol=1e-4)


def assert_close_to_cox(model, result):
    """Cox's baseline is free where ours is a spline, so these are the tolerances of a spline fit."""
    ours, theirs = side_by_side(model, result)
    assert ((ours.coef - theirs.coef).abs() < 0.3 * theirs.se).all()
    assert_allclose(ours.se, theirs.se, rtol=0.25)


@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", R["survreg"])
def test_parametric_strata_are_survregs(name, baseline):
    model, result = aftcore.fit(r_trial(name), baseline=baseline, strata="arm"), R["survreg"][name][baseline]
    assert_same_fit(model, result)
    assert_same_curve(model, result)


def test_stratified_weibull_hazards_with_scans_and_late_entry_maximise_the_likelihood_written_in_r():
    trial = aftcore.read_trial(FOLDER / "trials" / "late_mixed.csv", entry="entry")
    model = aftcore.fit(trial, baseline="weibull", family="ph", strata="arm")
    assert_same_fit(model, R["weibull_hazards"])
    assert_same_curve(model, R["weibull_hazards"])


def test_weibull_hazards_with_a_therapy_maximise_the_likelihood_written_in_r():
    model = aftcore.fit(r_trial("varying_right_censored"), baseline="weibull", family="ph")
    assert_same_fit(model, r_numbers("weibull_hazards"))


def test_stratified_weibull_hazards_with_a_therapy_maximise_the_likelihood_written_in_r():
    model = aftcore.fit(r_trial("varying_right_censored"), baseline="weibull", family="ph", strata="arm")
    assert_same_fit(model, R["varying_hazards"])


def colon(key, covariates, time="rtime", event="recur"):
    """The trial, and R's result in the form of the stored ones."""
    result = json.loads(shared("data/expected_trial.json").read_text())["colon"][key]
    terms = {name: pair for name, pair in result.items() if name != "loglik"}
    result |= {
        part: {name: pair[at] for name, pair in terms.items()} for at, part in enumerate(("coef", "se"))
    }
    roles = {"time": time, "event": event, "covariates": covariates, "reference": {"rx": "Obs"}}
    return aftcore.read_trial(shared("data/colon.csv"), **roles), result


def test_colon_with_weibull_strata_is_survregs():
    trial, result = colon("weibull_stratified_by_rx", "rx,node4,age")
    assert_same_fit(aftcore.fit(trial, baseline="weibull", strata="rx"), result)


@pytest.mark.parametrize(
    ("key", "reading", "strata"),
    [
        ("coxph", ["rx"], None),
        ("coxph_of_dtime_and_death", ["rx", "dtime", "death"], None),
        ("coxph_stratified_by_rx", ["rx,node4,age"], "rx"),
    ],
)
def test_colons_hazard_ratios_are_close_to_coxphs(key, reading, strata):
    trial, result = colon(key, *reading)
    assert_close_to_cox(aftcore.fit(trial, family="ph", strata=strata), result)
