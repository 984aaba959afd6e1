"""`aftcore validate`, and `aftcore check --cross-validate`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import aftcore
from aftcore.diagnostics import cross_validate, validate
from aftcore_app.dashboard import demo
from tests.support import ROOT

MODEL = ROOT / "tests/stored/v1/spline.json"
DEMO = [demo.FOLDER / name for name in demo.TABLES]
QUICK = ("--horizon", "1", "--replicates", "0")


def document(done):
    assert done.status == 0, done.err
    return json.loads(done.out)


def assert_scores(found, result):
    for name, score in result.scores.items():
        assert found[name] == pytest.approx(
            {"value": score.value, "lower": score.lower, "upper": score.upper}
        )


def test_json_has_the_scores_of_the_library_and_one_line_for_each_warning(aftcore_command):
    pd.read_csv(DEMO[0]).rename(columns={"age": "AGE AT ENTRY"}).to_csv("other.csv", index=False)
    options = ["--horizon=1.5", "--landmark=0.5", "--replicates=20", "--seed=3", "--level=0.9", "--json"]
    done = aftcore_command("validate", MODEL, "other.csv", DEMO[1], "--rename", "age=AGE AT ENTRY", *options)
    found, model = document(done), aftcore.load(MODEL)
    trial = aftcore.read_trial(*DEMO, **model.provenance.mapping)
    result = validate(model, trial, 1.5, landmark=0.5, replicates=20, seed=3, level=0.9)
    assert_scores(found, result)
    assert (found["kind"], found["verdict"]) == ("apparent", list(result.verdict))
    warned = [line for line in done.err.splitlines() if line.startswith("Warning:")]
    assert warned == [note for note in found["notes"] if note.startswith("Warning:")]
    assert sum("own training data" in line for line in warned) == 1


def test_limits_are_null_without_a_bootstrap(aftcore_command):
    found = document(aftcore_command("validate", MODEL, *DEMO, *QUICK, "--json"))
    assert (found["auc"]["lower"], found["oe"]["upper"]) == (None, None)


def test_the_text_and_the_report(aftcore_command):
    done = aftcore_command("validate", MODEL, *DEMO, *QUICK, "-o", "report.html")
    assert done.status == 0, done.err
    for text in (done.out, Path("report.html").read_text(encoding="utf-8")):
        assert all(words in text for words in ("These patients", "Calibration slope", "own training data"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([DEMO[0], *QUICK], "'systemic_therapy'"),
        ([*DEMO, "--horizon=50"], "past these patients' follow-up"),
        ([*DEMO, "--horizon=0.01"], "Too few events"),
        ([*DEMO, *QUICK, "--time-unit=days"], "past these patients' follow-up"),
        ([*DEMO, *QUICK, "--rename=age"], "OLD=NEW"),
        ([*DEMO, *QUICK, "-o", "report.pdf"], "Cannot tell what to write"),
    ],
)
def test_bad_input_ends_with_its_cause_and_no_score(aftcore_command, arguments, message):
    done = aftcore_command("validate", MODEL, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_cohort_in_months_with_other_levels_gets_the_same_scores(aftcore_command):
    table = pd.read_csv(DEMO[0]).replace("male", "M")
    times = {name: name.removesuffix("_years") for name in table if name.endswith("_years")}
    table.assign(**{name: table[name] * 12 for name in times}).rename(columns=times).to_csv(
        "m.csv", index=False
    )
    other = [
        MODEL,
        "m.csv",
        DEMO[1],
        *(f"--rename={old}={new}" for old, new in times.items()),
        *QUICK,
        "--json",
    ]
    assert "is 'male': --recode \"sex[M]=male\"" in aftcore_command("validate", *other).err
    found = document(aftcore_command("validate", *other, "--recode=sex[M]=male", "--time-unit=months"))
    plain = document(aftcore_command("validate", MODEL, *DEMO, *QUICK, "--json"))
    for name in ("auc", "brier", "oe"):
        assert found[name]["value"] == pytest.approx(plain[name]["value"])


def test_check_cross_validates(aftcore_command):
    table = pd.read_csv(DEMO[0])
    found_at = table.first_relapse_scan_years
    table = table.assign(t=found_at.fillna(table.last_clear_scan_years), ev=found_at.notna() * 1)
    table[["t", "ev", "age"]].to_csv("exact.csv", index=False)
    options = ["exact.csv", "--time=t", "--event=ev", "--baseline=weibull", "--landmark=0.3"]
    found = document(aftcore_command("check", *options, "--cross-validate=1", "--seed=4", "--json"))
    trial = aftcore.read_trial("exact.csv", time="t", event="ev")
    result = cross_validate(aftcore.fit(trial, baseline="weibull"), trial, 1, landmark=0.3, seed=4)
    assert_scores(found["cross_validation"], result)
    assert found["cross_validation"]["kind"] == "cross_validated"
    assert "Give both" in aftcore_command("check", *options).err
