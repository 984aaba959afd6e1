"""What the Check page holds for a validation."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore.findings import has_code
from aftcore_app.dashboard import demo
from aftcore_app.dashboard.keywords import for_page
from aftcore_app.dashboard.validation import matching
from aftcore_app.dashboard.validation_request import ValidationRequest
from tests.examples import exact_table


def file(content, name="other.csv"):
    upload = io.BytesIO(content if isinstance(content, bytes) else content.to_csv(index=False).encode())
    upload.name = name
    return upload


@cache
def model():
    return aftcore.fit(aftcore.read_trial(exact_table(1), time_unit="years"), baseline="weibull")


def holding(table):
    request = ValidationRequest(model())
    request.take([file(table)])
    return request


def test_the_seed_of_the_folds_plays_no_part_for_another_cohort():
    request = holding(exact_table(2))
    request.set("seed", 7)
    request.run(request.reading.cohort, 0.95)
    assert request.result.seed == 0


@pytest.mark.parametrize(
    "change",
    [
        lambda request: request.set("horizon", 12.0),
        lambda request: request.match("age", "id"),
        lambda request: request.answer(scan_interval=0.5),
        lambda request: request.set_layout("bounds"),
        lambda request: request.remove(0),
        lambda request: request.take([file(exact_table(3))]),
        lambda request: request.take([file(b"%PDF")]),
    ],
)
def test_no_score_outlives_a_change(change):
    request = holding(exact_table(2))
    request.result = object()
    change(request)
    assert request.result is None


def test_a_run_that_fails_leaves_no_score_and_speaks_in_the_unit_shown():
    request = holding(exact_table(2))
    request.landmark, request.horizon, request.result = 18.0, 6.0, object()
    with pytest.raises(aftcore.InputError, match="6 months, must be after the landmark, 18 months"):
        request.run(request.reading.cohort, 0.95)
    assert request.result is None


def test_other_names_and_another_layout_give_the_same_patients():
    table = exact_table(2)
    other = table.assign(lo=table["time"], hi=table["time"].where(table["event"] == 1), alter=table["age"])
    request = holding(other[["id", "lo", "hi", "alter"]])
    assert set(request.reading.to_match) == {"time", "event", "age"}
    request.match("time", "lo")
    request.match("age", "alter")
    request.set_layout("bounds")
    request.answer(left="lo")
    assert request.reading.cohort is None
    request.answer(right="hi")
    cohort, plain = request.reading.cohort, holding(table).reading.cohort
    for name in ("left", "right"):
        np.testing.assert_allclose(getattr(cohort, name), getattr(plain, name))
    np.testing.assert_allclose(cohort.values("age"), table["age"])


def test_two_files_may_come_one_at_a_time_and_another_cohort_replaces_the_first():
    request = ValidationRequest(demo.model())
    for name in demo.TABLES:
        request.take([file(demo.table_bytes(name), name)])
    assert len(request.reading.cohort) == len(demo.trial())
    request = holding(exact_table(2))
    request.take([file(exact_table(3), "third.csv")])
    assert [each.name for each in request.files] == ["third.csv"]


def test_the_default_times_are_past_entry_and_within_follow_up():
    table = exact_table(2).query("time > 0.9")
    request = holding(
        table.assign(came=0.9, time=table["time"].clip(upper=1.8), event=1 * (table["time"] < 1.8))
    )
    request.answer(entry="came")
    landmark, horizon = request.times(request.reading.cohort)
    assert 0.9 <= landmark <= 1 and 1.7 < horizon <= 1.8


def test_the_result_says_who_was_left_out_in_reading():
    table = exact_table(2)
    request = holding(table.assign(age=table["age"].where(table["id"] >= 7)))
    request.run(request.reading.cohort, 0.9)
    assert (request.result.patients, request.result.level) == (293, 0.9)
    assert has_code(request.result.notes, "left_out")


def test_a_corrected_file_keeps_the_matches_and_a_new_second_table_keeps_the_patients():
    request = holding(exact_table(2).rename(columns={"age": "alter"}))
    request.match("age", "alter")
    request.take([file(exact_table(2).rename(columns={"age": "alter"})[1:])])
    assert len(request.reading.cohort) == 299
    request = ValidationRequest(demo.model())
    request.take([file(demo.table_bytes(name), name) for name in demo.TABLES])
    request.take([file(demo.table_bytes("therapy.csv"), "later.csv")])
    assert [each.name for each in request.files] == ["patients.csv", "later.csv"]


def test_the_page_names_its_inputs_where_the_reader_names_flags(monkeypatch):
    shown = []
    monkeypatch.setattr(matching.alerts, "error", shown.append)
    patients, therapy = pd.read_csv(demo.FOLDER / "patients.csv"), demo.table_bytes("therapy.csv")
    unseen = ValidationRequest(demo.model())
    unseen.take([file(patients.assign(sex=patients.age)), file(therapy, "therapy.csv")])
    matching._show_problem(unseen, unseen.reading.problem, {})
    assert "under More settings" in shown[0]
    accented = exact_table(2).assign(ville="Besançon").to_csv(index=False).encode("cp1252")
    notes = [for_page(note, {"encoding": "save it anew"}) for note in holding(accented).reading.cohort.notes]
    assert any(note.endswith("look wrong: save it anew.") for note in notes)
    assert not any("--" in text or "Python" in text for text in shown + notes)


def test_the_doubts_that_a_run_waits_for_can_be_settled():
    patients = pd.read_csv(demo.FOLDER / "patients.csv")
    request = ValidationRequest(demo.model())
    request.take([file(patients.assign(systemic_therapy=patients.index % 2))])
    assert has_code(request.reading.cohort.doubts, "timing_absent")
    for doubt in request.reading.cohort.doubts:
        request.reply([*doubt.answers.values()][-1])
    cohort = request.reading.cohort
    assert not cohort.doubts and has_code(cohort.warnings, "timing_absent")
