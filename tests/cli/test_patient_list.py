"""`aftcore predict --patients`."""

import json
from pathlib import Path

import pandas as pd
import pytest

from aftcore.trial.description import SYNTHETIC_LABEL
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.settings import Settings
from tests.examples import example

LIST = """id,landmark,wbrt,sex,metastases,extracranial_disease,age
007,0.5,yes,male,one,absent,55
=1+1,0,no,male,one,absent,
"""


@pytest.fixture
def predict(aftcore_command):
    demo.model().with_warning("Doubt it.").save("model.json")
    Path("list.csv").write_text(LIST)
    return lambda *flags: aftcore_command("predict", "model.json", *flags)


def test_rows_as_json_and_text(predict):
    Path("courses.csv").write_text("id,start,stop\n007,0.1,0.2\n")
    flags = "--patients", "list.csv", "--courses", "courses.csv", "--plan", "0:0.25", "--times", "1"
    whole, blank = json.loads(predict(*flags, "--json").out)
    patient = {"wbrt": "yes", "sex": "male", "metastases": "one", "extracranial_disease": "absent", "age": 55}
    periods = {"systemic_therapy": [(0.1, 0.2), (0.5, 0.75)]}
    (alone,) = demo.model().predict(patient, [1], landmark=0.5, periods=periods).to_dict("records")
    assert {name: whole[name] for name in alone} == pytest.approx(alone) and whole["id"] == "007"
    assert blank["survival"] is None and blank["least"] < blank["most"]
    assert predict(*flags).out.splitlines()[2].endswith("Age is blank.")


def test_files_keep_text_and_cautions_and_are_written_over(predict):
    for name in ("out.csv", "out.xlsx") * 2:
        assert predict("--patients", "list.csv", "--times", "1", "-o", name).status == 0
    tables = pd.read_csv("out.csv", dtype=str), pd.read_excel("out.xlsx", dtype=object, engine="calamine")
    assert [list(table["id"]) for table in tables] == [["007", "'=1+1"], ["007", "=1+1"]]
    assert all(set(table["caution"]) == {f"{SYNTHETIC_LABEL}. Warning: Doubt it."} for table in tables)
    assert not list(Path().glob("*kept*"))


@pytest.mark.parametrize("name", ["spline", "bare", "laboratory", "awkward"])
def test_the_template_is_a_list_of_the_default_patient(predict, name):
    model = example(name)
    model.save("model.json")
    assert predict("--template", "list.xlsx").status == 0
    usual = Settings.default(model)
    (row,) = json.loads(predict("--patients", "list.xlsx", "--times", usual.horizon, "--json").out)
    alone = model.predict(usual.patient, [usual.horizon], landmark=usual.landmark)
    assert row["survival"] == pytest.approx(alone["survival"][0]) and not row["note"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--patients list.csv -o list.csv", "one of the inputs"),
        ("--patients list.csv -o out.html", ".csv or .xlsx"),
        ("--patients list.csv --set age=50", "as a column"),
        ("--patients list.csv --plan 3", "WAIT:DURATION"),
        ("--patients empty.csv", "no rows"),
        ("--courses list.csv", "--patients FILE"),
    ],
)
def test_refusals_name_their_cause(predict, flags, cause):
    Path("empty.csv").write_text(LIST.splitlines()[0])
    done = predict("--times", "1", *flags.split())
    assert done.status == 2 and cause in done.err
