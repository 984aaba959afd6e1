"""`aftcore compare`, and the result that `aftcore fit -o` attaches."""

import json

import pytest

import aftcore
from aftcore_app.dashboard import demo
from tests.r_reference.stored import FOLDER, r_numbers

TRIAL = FOLDER / "trials" / "right_censored.csv"


def test_the_json_has_rs_numbers(aftcore_command):
    known, done = r_numbers("arms"), aftcore_command("compare", TRIAL, "--horizon", "18", "--json")
    found, exact = json.loads(done.out), known["exact"]["as drawn"]
    assert [each["survival"]["upper"] for each in found["arms"]] == pytest.approx(exact["upper"])
    assert found["logrank"]["statistic"] == pytest.approx(exact["logrank"])
    assert [each["arm"] for each in found["contrasts"]] == known["arms"][1:]
    assert found["contrasts"][0]["restricted_mean"]["value"] == pytest.approx(
        exact["mean"][1] - exact["mean"][0]
    )
    assert [(each["covariate"], len(each["levels"])) for each in found["subgroups"]] == [
        ("age", 2),
        ("male", 2),
    ]


def test_with_death_each_outcome_has_its_own_comparison(aftcore_command):
    options = "--start", "start", "--death", "died", "--death-time", "last", "--covariates", "arm"
    arguments = "compare", FOLDER / "trials" / "scanned_deaths.csv", *options
    found = json.loads(aftcore_command(*arguments, "--json").out)
    assert all({"arms", "contrasts", "logrank"} <= set(found[name]) for name in ("alive", "event"))
    assert found["alive"]["arms"][0]["survival"]["value"] > found["arms"][0]["survival"]["value"]
    assert found["event"]["arms"][0]["survival"] == {"value": None, "lower": None, "upper": None}
    assert aftcore_command(*arguments).out.count("Log-rank test") == 3


def test_what_cannot_be_given_is_said(aftcore_command):
    late = aftcore_command("compare", TRIAL, "--horizon", "900", "--covariates", "age")
    assert late.status == 0 and "Warning: No arm was named" in late.err and "followed to 900" in late.err
    assert aftcore_command("compare", TRIAL, "--arm", "nothing").status == 2
    assert aftcore_command("compare", TRIAL, "--horizon", "-1").status == 2


def test_synthetic_data_say_so(aftcore_command):
    assert (
        "Synthetic data"
        in aftcore_command("compare", demo.FOLDER / "patients.csv", "--covariates", "wbrt").err
    )


def test_a_saved_fit_has_the_result(aftcore_command, tmp_path):
    assert aftcore_command("fit", TRIAL, "--randomised", "-o", tmp_path / "model.json").status == 0
    model = aftcore.load(tmp_path / "model.json")
    assert model.description.randomised and model.comparison == aftcore.compare(aftcore.read_trial(TRIAL))
    assert aftcore.fit(aftcore.read_trial(TRIAL)).comparison is None
