"""A second table's unit of time, and values that are first measured after time 0."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from tests.reading.tables import advised, assert_same, heart_patients, history, noted, read, refusal, remedies
from tests.support import shared

MONTH = 30.4375
PER_MONTH = {"days": MONTH, "weeks": MONTH / 7, "months": 1, "years": 1 / 12}


def patients(unit="months", name=None):
    random = np.random.default_rng(0)
    time = random.uniform(6, 36, 60) * PER_MONTH[unit]
    return pd.DataFrame({"id": range(60), name or f"time_{unit}": time, "event": np.arange(60) % 3 > 0})


def periods(unit="months", names=("start", "stop")):
    start = np.random.default_rng(1).uniform(2, 9, 40)
    times = np.array([start, start + 7]) * PER_MONTH[unit]
    return pd.DataFrame({"id": range(40), **dict(zip(names, times, strict=True))})


def labs(first=0.0, unit="months"):
    rows = pd.DataFrame({"id": np.repeat(range(60), 3), "visit": np.tile([first, 4.5, 9.5], 60)})
    return rows.assign(visit=rows.visit * PER_MONTH[unit], albumin=np.arange(180) % 17 + 30.5)


def others(trial):
    (doubt,) = trial.doubts
    assert doubt.code == "history_unit_differs"
    return list(doubt.answers.values())[:-1]


def coefficient(trial, term):
    return aftcore.fit(trial, baseline="weibull").summary().coef[term]


def test_a_timeline_in_days_is_doubted_and_then_converted():
    files = shared("inputs/units_patients.csv"), shared("inputs/units_timeline_days.csv")
    doubted = read(*files)
    assert others(doubted) == [{"history_unit": "days"}]
    assert "'START_DATE'" in doubted.doubts[0]
    assert {"history_unit": "days"} in remedies(doubted.doubts[0])
    assert "history_unit" not in doubted.mapping
    trial = read(*files, history_unit="days")
    assert not trial.warnings
    assert coefficient(trial, "therapy") == pytest.approx(0.5055, abs=1e-4)


@pytest.mark.parametrize("table", [periods, labs])
@pytest.mark.parametrize(
    ("first", "second"),
    [("months", "days"), ("days", "months"), ("years", "days"), ("years", "months"), ("weeks", "years")],
)
def test_another_unit_is_doubted_and_its_answer_gives_the_same_trial(table, first, second):
    right = read(patients(first), table(unit=first))
    assert not right.warnings
    assert {"history_unit": second} in others(read(patients(first), table(unit=second)))
    trial = read(patients(first), table(unit=second), history_unit=second)
    assert_same(trial, right)
    assert not trial.warnings
    assert noted(trial, f"from {second} to {first}")


def test_periods_from_time_zero_show_their_unit_by_their_ends():
    assert {"history_unit": "days"} in others(read(patients(), periods("days").assign(start=0)))


def test_the_reading_that_was_taken_can_be_confirmed():
    doubted = read(patients("days"), periods())
    confirmed = read(patients("days"), periods(), **[*doubted.doubts[0].answers.values()][-1])
    assert not confirmed.warnings
    assert_same(confirmed, doubted)


def test_the_stated_unit_overrules_a_name():
    misnamed = periods("days", ("start_month", "stop_month"))
    assert {"history_unit": "days"} in others(read(patients(), misnamed))
    assert_same(read(patients(), misnamed, history_unit="days"), read(patients(), periods()))


def test_inclusive_days_are_widened_by_a_day_in_the_stated_unit():
    days = pd.DataFrame({"id": [0, 0], "start": [1, 31], "stop": [30, 60]})
    trial = read(patients(), days, history_unit="days")
    assert history(trial, "0")[0] == pytest.approx((0, 60 / MONTH, 1))


def test_with_no_unit_for_the_outcome_the_answers_give_one():
    unnamed, in_days = patients(name="time"), periods("days", ("start_day", "stop_day"))
    assert {"time_unit": "months"} in others(read(unnamed, in_days))
    assert {"time_unit": "months", "history_unit": "days"} in others(read(unnamed, periods("days")))
    for table in (in_days, periods("days")):
        assert advised(unnamed, table, history_unit="days") == [{"time_unit": "UNIT"}]


def test_a_unit_with_nothing_to_convert_is_refused():
    assert "no second table" in refusal(patients(), history_unit="days")
    dated = pd.DataFrame({"id": [0, 1], "start": "2020-02-01", "stop": "2020-05-01"})
    assert "have no unit" in refusal(patients().assign(randomised="2020-01-01"), dated, history_unit="days")


def test_tables_that_fit_raise_no_doubt():
    assert not read(*heart_patients()).warnings
    early = [labs().assign(visit=lambda rows, at=at: rows.visit / at) for at in (100, 101)]
    dense_at_first = pd.concat([*early, labs()]).drop_duplicates(["id", "visit"])
    assert not read(patients(), dense_at_first).warnings


@pytest.mark.parametrize(("first", "second"), [("months", "days"), ("days", "months")])
def test_an_onset_in_another_unit_is_warned_of(first, second):
    table = patients(first).assign(begun=periods(second).start)
    (warning,) = read(table, onset="drug=begun").warnings
    assert (warning.code, warning.columns) == ("onset_unit_differs", ("begun",))
    assert not read(table.rename(columns={"begun": f"begun_{second}"}), onset=f"drug=begun_{second}").warnings


def test_a_first_value_just_after_time_zero_is_carried_back():
    trial = read(shared("inputs/lab_patients.csv"), shared("inputs/lab_values.csv"))
    assert noted(trial, "'lab' back to time 0", "80 patients")
    assert not trial.warnings
    assert coefficient(trial, "lab") == pytest.approx(0.0396, abs=1e-4)


def test_it_gives_the_trial_that_a_value_at_time_zero_would():
    right = read(patients(), labs())
    assert_same(read(patients(), labs(0.1)), right)
    rows = labs(0.1).rename(columns={"visit": "start"}).assign(stop=np.tile([4.5, 9.5, 40], 60))
    assert_same(read(patients(), rows, history_kind="values"), right)


def test_a_value_from_the_future_is_not_carried_back():
    values, table = labs(0.1), patients()
    values.loc[0, "visit"] = 3
    table.loc[1, "time_months"] = 0.05
    trial = read(table, values)
    assert trial.left_out == {"'albumin' has no value at time 0": ("0", "1")}
    assert noted(trial, "back to time 0", "58 patients")


def test_a_month_is_the_limit_however_long_the_follow_up():
    long = patients().assign(time_months=lambda table: table.time_months * 10)
    values = labs().assign(visit=np.tile([0.9, 45, 95], 60))
    values.loc[0, "visit"] = 1.1
    assert [*read(long, values).left_out.values()] == [("0",)]


def test_a_therapy_that_begins_just_after_time_zero_is_off_until_then():
    doses = labs(0.1).drop(columns="albumin").assign(treated=np.tile([1, 0, 1], 60))
    assert history(read(patients(), doses), "0")[0] == (0, 0.1, 0)
