"""Saving and loading a model."""

import io
import json
import os
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import aftcore
from aftcore import InputError, Scenario
from aftcore.baselines import BASELINES
from aftcore.fitting.records import Support
from aftcore.model.round_times import RoundTimes
from aftcore_app.dashboard import demo
from aftcore_app.reporting.results.cases import Query
from aftcore_app.reporting.results.model import details_section, effects_section
from aftcore_app.reporting.results.prediction import Prediction
from aftcore_app.reporting.results.settings import Settings
from tests.examples import example, laboratory_table


def edited(path, value):
    """The demo's model file, with one value replaced."""
    document = json.loads(demo.model().to_json())
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return io.StringIO(json.dumps(document))


def places(value, path=()):
    """The path of each part of a JSON document, taking only the first item of a list."""
    parts = (
        value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    )
    return [place for key, part in parts for place in [(*path, key), *places(part, (*path, key))]]


@pytest.mark.parametrize("baseline", BASELINES)
def test_a_loaded_model_predicts_exactly_as_the_saved_one(baseline, tmp_path):
    model = aftcore.fit(demo.trial(), baseline=baseline).with_warning("Take care.")
    model.save(tmp_path / "model.json")
    loaded = aftcore.load(tmp_path / "model.json")
    question = Scenario.typical(model.description).patient, np.linspace(0.5, 6, 20)
    options = {"landmark": 0.5, "periods": {"systemic_therapy": [(0.2, 1.0)]}}
    assert_frame_equal(
        loaded.predict(*question, **options), model.predict(*question, **options), check_exact=True
    )
    assert_frame_equal(loaded.summary(), model.summary(), check_exact=True)
    assert (loaded.description, loaded.warnings) == (model.description, model.warnings)
    assert loaded.to_json() == model.to_json()


def test_the_file_holds_no_identifier_and_no_column_of_the_data():
    table = laboratory_table()
    table["id"] = "PATIENT-" + table["id"].astype(str)
    table.loc[table["id"] == "PATIENT-7", "arm"] = None
    text = aftcore.fit(aftcore.read_trial(table)).to_json()
    document = json.loads(text)
    assert "PATIENT" not in text
    parts = [reduce(getitem, path, document) for path in places(document)]
    assert max(len(part) for part in parts if isinstance(part, list)) < 30


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["coefficients", 0], float("nan"), "coefficients.0: Input should be a finite number"),
        (["coefficients"], [1.0], "must have 6 values"),
        (["theta"], [1.0], "theta must have"),
        (["theta", 1], -1.0, "below its lower bound"),
        (["covariance", 0], [1.0], "covariance must be"),
        (["covariance", 0, 0], -1.0, "negative variance"),
        (["covariance", 0, 0], 1e-9, "not positive semi-definite"),
        (["covariance", 0, 1], 0.5, "not symmetric"),
        (["support", "follow_up"], float("inf"), "finite number"),
        (["info", "edf"], 500.0, "edf"),
        (["description", "arm"], "age", "must be a category"),
        (["terms", 0, "level"], "no", "terms do not match"),
        (["entered_late"], -1, "entered_late is negative"),
        (["format_version"], 5, "later version of aftcore"),
        (["format_version"], "1", "no valid format version"),
        (["format"], "other", "not an aftcore model file"),
    ],
)
def test_an_edited_file_is_refused_with_its_cause(path, value, cause):
    with pytest.raises(InputError, match=cause):
        aftcore.load(edited(path, value))


@pytest.mark.parametrize(
    "content", [b"", b"\x80\x04K\x01.", b"[" * 100_000, example("spline").to_json()[:900].encode()]
)
def test_a_file_that_is_not_whole_json_is_refused(content):
    with pytest.raises(InputError, match="cut off, or is not a model file"):
        aftcore.load(io.BytesIO(content))


@settings(max_examples=400)
@given(
    st.sampled_from(places(json.loads(demo.model().to_json()))),
    st.sampled_from([None, -1, 0, 1e-300, 1e300, -1e300, 10**30, float("nan"), "", "x", [], {}, True]),
)
@pytest.mark.slow
def test_any_edit_is_refused_or_gives_a_model_that_can_be_shown(path, value):
    try:
        model = aftcore.load(edited(path, value))
    except InputError:
        return
    prediction = Prediction(Query(model, Settings.default(model)))
    assert "nan" not in prediction.table().table.to_string()
    assert prediction.curves().plot.numbers()[["lower", "upper"]].stack().between(0, 1).all()
    assert effects_section(model, 0.95).table is not None
    assert details_section(model).table is not None


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(failure, raised, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (tmp_path / "model.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        demo.model().save(tmp_path / "model.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.json"):
        aftcore.load(tmp_path / "absent.json")
    with pytest.raises(InputError, match=r"Cannot write .*model\.json"):
        demo.model().save(tmp_path / "absent" / "model.json")


@pytest.mark.parametrize("unit", ["", "days", "years"])
def test_the_numbers_at_risk_are_few_on_any_scale_of_time(unit):
    for end in np.geomspace(1e-4, 1e9, 60):
        grid = RoundTimes.of(unit, Support(clock=end, last_knot=None, follow_up=end))
        assert 5 <= len(grid.multiples) <= 21
