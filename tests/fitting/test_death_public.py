"""Public cohorts with late entry and deaths, against SmoothHazard and eha."""

import json
import math

import pytest

import aftcore
from tests.support import shared


def expected(key):
    return json.loads(shared("data/expected_extensions.json").read_text())[key]


def assert_agrees(fit, result, within):
    table = fit.summary()
    assert table.coef.to_dict() == pytest.approx(result["coef"], abs=within)
    assert table.se.to_dict() == pytest.approx(result["se"], rel=0.01)


def test_paq1000_agrees_with_smoothhazard():
    roles = {
        "entry": "e",
        "left": "l",
        "right": "r",
        "event": "dementia",
        "death": "death",
        "death_time": "t",
    }
    trial = aftcore.read_trial(shared("data/Paq1000.csv"), **roles, covariates=["certif", "gender"])
    model, result = aftcore.fit(trial, baseline="weibull", death_prior=math.inf), expected("Paq1000")
    assert model.loglik == pytest.approx(result["loglik"], abs=1e-2)
    for name, fit in {"event": model, **model.death.transitions}.items():
        assert_agrees(fit, result[name], 1e-4)
        assert fit.theta[1] == pytest.approx(result[name]["shape"], rel=1e-4)
    asked = result["prediction"]
    row = model.predict(asked["patient"], asked["time"], landmark=asked["landmark"]).iloc[0]
    for name in ("survival", "event", "death", "alive"):
        assert row[name] == pytest.approx(asked[name], abs=1e-4)
    assert not row.extrapolated and model.predict(asked["patient"], 85, landmark=60).extrapolated[0]


@pytest.mark.parametrize("baseline", ["weibull", "lognormal", "loglogistic"])
def test_myeloma_agrees_with_eha(baseline):
    roles = {"entry": "entry", "time": "futime", "event": "death", "covariates": ["year"]}
    model = aftcore.fit(aftcore.read_trial(shared("data/myeloma.csv"), **roles), baseline=baseline)
    assert_agrees(model, expected("myeloma")[baseline], 1e-5)
    assert model.loglik == pytest.approx(expected("myeloma")[baseline]["loglik"], abs=1e-2)


def test_ffcd_keeps_all_its_patients_and_warns_about_the_split():
    roles = {"left": "left", "right": "right", "death": "death", "death_time": "last_time"}
    trial = aftcore.read_trial(shared("data/ffcd.csv"), **roles, covariates=["treatment"], time_unit="years")
    model = aftcore.fit(trial)
    split = model.death.split
    assert (model.info.patients, model.death.transitions["death"].info.events) == (150, 41)
    (warning,) = (each for each in model.warnings if each.code == "split_assumed")
    assert f"by {12 * split.time:.3g} months" in warning
    assert split.shift > 0.1 > 0.02 > abs(split.fitted["survival"] - split.none_unseen["survival"])
