"""Start/stop rows, visits and one column a period."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import (
    advised,
    assert_same,
    bounds,
    changed,
    heart,
    heart_patients,
    history,
    named,
    noted,
    public,
    read,
    refusal,
)

BEFORE, AFTER = 2, 3  # The rows of patient 3.


def with_row(table, like, **values):
    return pd.concat([table, table.loc[[like]].assign(**values)], ignore_index=True)


def test_a_row_of_no_length_is_ignored_and_its_event_kept():
    trial = read(with_row(changed(heart(), AFTER, event=0), AFTER, start=16, event=1, transplant=0))
    assert_same(trial, read(heart()))
    assert noted(trial, "1 row whose start equals its stop")


def test_a_late_first_row_is_refused_with_its_readings():
    table = heart()
    late = table.assign(start=table.start + 7 * (table.id == 3), stop=table.stop + 7 * (table.id == 3))
    assert "patient 3." in refusal(late)
    assert advised(late) == [{"entry": "start"}, {"from_first_row": True}, {"from_first_row": False}]
    assert_same(read(late, from_first_row=True), read(table))


def test_a_gap_is_bridged_by_the_last_value():
    trial = read(changed(heart(), AFTER, start=5))
    assert history(trial, "3") == [(0, 5, 0), (5, 16, 1)]
    assert noted(trial, "gap", "1 patient")


def with_bounds():
    table = heart()
    last = table.groupby("id").transform("last")
    return table.drop(columns="event").assign(left=last.stop, right=last.stop.where(last.event == 1))


def test_a_history_that_ends_early_is_carried_forward():
    trial = read(changed(with_bounds(), AFTER, stop=9))
    assert_same(trial, read(heart()))
    assert noted(trial, "ends early", "1 patient")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: changed(heart(), BEFORE, stop=4), "'transplant' has different values in rows that overlap"),
        (lambda: changed(with_bounds(), BEFORE, right=20), "'right' differs between the rows"),
        (lambda: changed(heart(), BEFORE, event=1), "second event"),
        (lambda: changed(heart(), AFTER, start=20), "later than 'stop'"),
    ],
)
def test_rows_that_contradict_each_other_are_refused_by_patient(spoil, cause):
    message = refusal(spoil())
    assert cause in message
    assert "patient 3." in message


HARMLESS = {
    "unsorted": lambda: heart().sample(frac=1, random_state=0),
    "repeated": lambda: with_row(with_row(heart(), BEFORE), AFTER),
    "overlapping and agreeing": lambda: with_row(heart(), AFTER, start=3, stop=8, event=0),
    "past the event": lambda: with_row(heart(), AFTER, start=16, stop=99, event=0, transplant=0),
    "past the last bound": lambda: with_row(with_bounds(), AFTER, start=16, stop=99, transplant=0),
    "before 0": lambda: with_row(heart(), BEFORE, start=-9, stop=0, transplant=1),
    "across 0": lambda: changed(heart(), BEFORE, start=-9),
    "a fixed value written once": lambda: changed(heart(), AFTER, age=None, surgery=None),
    "therapy blank until it begins": lambda: changed(heart(), heart().transplant == 0, transplant=None),
}


@pytest.mark.parametrize("case", HARMLESS)
def test_harmless_untidiness_changes_nothing(case):
    assert_same(read(HARMLESS[case]()), read(heart()), by_id=True)


def test_therapy_taken_as_off_is_counted():
    assert noted(read(HARMLESS["therapy blank until it begins"]()), "'transplant' as off", "103 patients")


def test_a_row_with_no_id_is_named():
    assert "'id' is blank in row 5" in refusal(changed(heart(), AFTER, id=None))


def test_start_stop_rows_with_no_id_ask_for_it():
    assert {"id": "COLUMN"} in advised(heart().drop(columns="id"))


PAPER = """Individual,Start,End,Status,z
1,0,2,1,0
2,0,1,0,0
2,1,3,0,1
3,0,1,0,0
3,1,4,1,1
"""


def test_the_papers_rows_mean_what_the_user_says():
    exact, interval = read(named(PAPER)), read(named(PAPER), event_timing="interval")
    assert [bounds(exact, patient) for patient in "123"] == [(2, 2), (3, math.inf), (4, 4)]
    assert noted(exact, "exactly at the end of its row", "'interval'")
    assert [bounds(interval, patient) for patient in "123"] == [(0, 2), (3, math.inf), (1, 4)]


def test_the_event_may_lie_in_several_marked_rows():
    text = PAPER + "3,4,6,1,0\n"
    assert advised(named(text)) == [{"event_timing": "interval"}]
    trial = read(named(text), event_timing="interval")
    assert (bounds(trial, "3"), history(trial, "3")) == ((1, 6), [(0, 1, 0), (1, 4, 1), (4, 6, 0)])


VISITS = """patient,month,status,dose
a,0,clear,0
a,3,clear,10
a,6,relapse,20
a,9,relapse,20
b,0,clear,5
b,4,,0
b,8,clear,5
c,0,clear,0
c,2,dead,0
"""


def test_an_event_lies_between_visits_unless_its_kind_is_exact():
    trial = read(named(VISITS), event="status=relapse", exact="status=dead")
    assert [bounds(trial, patient) for patient in "abc"] == [(3, 6), (8, math.inf), (2, 2)]
    assert history(trial, "a") == [(0, 3, 0), (3, 6, 10)]
    assert history(trial, "b") == [(0, 4, 5), (4, 8, 0)]
    assert trial.description.time_unit == "months"


def test_visits_may_repeat_the_outcome():
    patients, _ = heart_patients()
    visits = heart()[["id", "start", "transplant"]].rename(columns={"start": "visit_time"})
    assert_same(read(patients.merge(visits)), read(heart()))
    assert_same(read(patients, visits), read(heart()))


def test_a_second_table_may_hold_history_rows():
    assert_same(read(heart_patients()[0], heart()[["id", "start", "stop", "transplant"]]), read(heart()))


def test_a_column_holds_during_the_period_that_ends_at_its_number():
    table = public("Rossi")
    trial = read(table, covariates="emp")
    weeks = np.bincount(trial.owner, (trial.stop - trial.start) * trial.z[:, 0])
    np.testing.assert_array_equal(weeks, (table.filter(regex=r"emp\d") == "yes").sum(axis=1))
    assert history(trial, 3) == [(0, 9, 0), (9, 14, 1), (14, 17, 0)]


def test_periods_may_be_longer_than_the_unit():
    table = public("Rossi")
    in_days = read(table.rename(columns={"week": "days"}).assign(days=7 * table.week), period_length=7)
    np.testing.assert_array_equal(in_days.stop, 7 * read(table).stop)


def test_numbered_covariates_are_not_periods():
    patients, _ = heart_patients()
    table = patients.rename(columns={"age": "x1", "surgery": "x2"}).assign(x3=patients.id % 5)
    assert read(table).description.terms == ("x1", "x2", "x3")
