"""`aftcore fit` and `aftcore predict`."""

import json
import math
import shutil
from pathlib import Path

import pandas as pd
import pytest

import aftcore
from aftcore_app.dashboard import demo
from tests.support import expected, shared

COLUMNS = {
    "heart": "--id id --start start --stop stop --event event --covariates age,surgery,transplant",
    "cav": "--id id --start start --stop stop --left left --right right --covariates dage,sex,cumrej",
}
DEMO = demo.FOLDER / "spline.json"


def fit(aftcore_command, key, *more):
    done = aftcore_command("fit", shared(f"data/{expected(key)['file']}"), *COLUMNS[key].split(), *more)
    assert done.status == 0, done.err
    return done


@pytest.mark.parametrize("key", COLUMNS)
def test_the_weibull_fit_agrees_with_the_reference(aftcore_command, key):
    result, known = (
        json.loads(fit(aftcore_command, key, "--baseline", "weibull", "--json").out),
        expected(key),
    )
    assert (result["patients"], result["censoring"]) == (known["patients"], known["censoring"])
    assert (result["baseline"], result["converged"]) == ("weibull", True)
    assert result["loglik"] == pytest.approx(known["weibull"]["loglik"], abs=1e-3)
    table = pd.DataFrame(result["coefficients"]).set_index("term")
    assert table["coef"].to_dict() == pytest.approx(known["weibull"]["coef"], abs=1e-4)
    assert table["se"].to_dict() == pytest.approx(known["weibull"]["se"], rel=1e-3)


@pytest.mark.parametrize("key", COLUMNS)
def test_the_default_fit_agrees_with_the_reference_spline(aftcore_command, key):
    result, known = json.loads(fit(aftcore_command, key, "--json").out), expected(key)["spline"]
    table = pd.DataFrame(result["coefficients"]).set_index("term")
    assert list(table) == ["coef", "se", "statistic", "p", "time_ratio", "lower", "upper"]
    for term, se in known["se"].items():
        assert table["coef"][term] == pytest.approx(known["coef"][term], abs=0.4 * se)
    assert table["se"].to_dict() == pytest.approx(known["se"], rel=0.25)
    assert result["aic"] <= known["aic"] + 3


def test_a_saved_fit_predicts_as_the_model_does(aftcore_command):
    assert "103 patients" in fit(aftcore_command, "heart", "-o", "model.json").out
    line = "--set age=0 --set surgery=no --landmark 30 --on transplant=30: --times 200,400 --json"
    rows = json.loads(aftcore_command("predict", "model.json", *line.split()).out)
    table = aftcore.load("model.json").predict(
        {"age": 0, "surgery": 0}, [200, 400], landmark=30, periods={"transplant": [(30, math.inf)]}
    )
    assert rows == table.to_dict("records")


def test_a_prediction_says_what_it_assumed_and_where_it_is_unsure(aftcore_command):
    done = aftcore_command("predict", DEMO, "--set", "age=40", "--times", "1,9")
    assert len(done.out.splitlines()) == 3
    assert "time (years)" in done.out
    for words in ("Synthetic data", "taken as typical: wbrt=no, sex=female", "past the end of follow-up"):
        assert words in done.err


def test_the_data_are_never_overwritten(aftcore_command):
    before = Path(shutil.copy(demo.FOLDER / "patients.csv", ".")).read_bytes()
    assert aftcore_command("fit", "patients.csv", "-o", "./patients.csv").status == 2
    assert Path("patients.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", demo.FOLDER / "patients.csv", "--covariates", "weight"], "weight"),
        (["fit", demo.FOLDER / "patients.csv", "--knots", "many"], "not a number"),
        (["fit", demo.FOLDER / "patients.csv", "--solver", "alternating"], "Only the gaussian"),
        (["fit", demo.FOLDER / "patients.csv", "--level", "95"], "between 0 and 1"),
        (["fit", demo.FOLDER / "patients.csv", "-o", "nowhere/model.json"], "Cannot write nowhere"),
        (["predict", demo.FOLDER / "patients.csv", "--times", "1"], "not a model file"),
        (["predict", DEMO, "--times", "soon"], "--times needs numbers"),
        (["predict", DEMO, "--times", "1", "--landmark", "2"], "before the landmark"),
        (["predict", DEMO, "--times", "1", "--set", "age"], "NAME=VALUE"),
        (["predict", DEMO, "--times", "1", "--set", "age=1", "--set", "age=2"], "set twice"),
        (["predict", DEMO, "--times", "1", "--on", "systemic_therapy=1"], "START:STOP"),
        (["absent.json"], "Cannot read absent.json"),
        (["fitt"], "Did you mean 'fit'?"),
    ],
)
def test_bad_input_ends_with_status_2_and_its_cause(aftcore_command, arguments, cause):
    done = aftcore_command(*arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
