"""--timing, --lag, --interaction and --nonlinear."""

import json
from pathlib import Path

import pandas as pd
import pytest

import aftcore
from tests.r_reference.stored import FOLDER

DATA = FOLDER / "trials" / "varying_mixed.csv"
FIT = ["fit", DATA, "--baseline", "weibull"]
FLAGS = (
    "--timing since=2,after --timing begun --lag 0.5 "
    "--interaction arm:male --interaction therapy:age --nonlinear age"
)


def test_the_flags_are_the_keywords_and_the_file_predicts_from_real_courses(aftcore_command):
    result = json.loads(aftcore_command(*FIT, *FLAGS.split(), "--json", "-o", "model.json").out)
    model = aftcore.fit(
        aftcore.read_trial(DATA),
        baseline="weibull",
        timing="since=2,after,begun",
        lag=0.5,
        interactions=["arm:male", "therapy:age"],
        nonlinear="age",
    )
    assert result["tests"] == model.tests()[["name", "df", "p"]].to_dict("records")
    assert result["tests"][0] == {"name": "timing", "df": 3, "p": result["tests"][0]["p"]}
    line = "--set arm=low --set age=50 --set male=1 --set marker=0 --on therapy=2:6 --times 5,12 --json"
    rows = json.loads(aftcore_command("predict", "model.json", *line.split()).out)
    patient = {"arm": "low", "age": 50, "male": 1, "marker": 0, "therapy": 0}
    assert rows == model.predict(patient, [5, 12], periods={"therapy": [(2, 6)]}).to_dict("records")


def test_the_printed_fit_leads_with_the_joint_test_and_says_where_a_ratio_holds(aftcore_command):
    lines = aftcore_command(*FIT, *FLAGS.split()).out.splitlines()
    assert next(line for line in lines if line.startswith(("timing", "therapy"))).split()[:2] == [
        "timing",
        "3",
    ]
    assert any(line.startswith("age:nonlinear") and line.split()[-3:] == ["–"] * 3 for line in lines)
    therapy = next(line for line in lines if line.startswith("  therapy "))
    assert all(words in therapy for words in ("0.5", "in the first 2", "start at time 0", "where age is 0"))


def test_a_test_of_an_unbounded_effect_has_a_null_p(aftcore_command):
    table = pd.read_csv(FOLDER / "trials" / "right_censored.csv")
    table.loc[(table.arm == "low") & (table.male == 1), "right"] = None
    table.to_csv("trial.csv", index=False)
    done = aftcore_command("fit", "trial.csv", "--baseline", "weibull", "--interaction", "arm:male", "--json")
    assert {"name": "arm:male", "df": 2, "p": None} in json.loads(done.out)["tests"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--timing after --covariates age", "switched on and off"),
        ("--timing before", "Unknown timing term 'before'"),
        ("--timing since=0", "positive length"),
        ("--lag -1", "0 or more"),
        ("--lag nan", "0 or more"),
        ("--interaction age:weight", "weight"),
        ("--interaction age:age", "with itself"),
        ("--nonlinear arm", "cannot be nonlinear"),
    ],
)
def test_a_bad_term_is_refused_and_the_model_file_stays(aftcore_command, flags, cause):
    Path("model.json").write_text("earlier")
    done = aftcore_command(*FIT, *flags.split(), "-o", "model.json")
    assert (done.status, done.out, Path("model.json").read_text()) == (2, "", "earlier")
    assert cause in done.err
