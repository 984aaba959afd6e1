"""Therapy periods, starting times, dates, and the joining of two tables."""

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import (
    advised,
    assert_same,
    changed,
    heart,
    heart_patients,
    history,
    noted,
    read,
    refusal,
    workbook,
)


def courses(*rows, columns=("id", "start", "stop")):
    return pd.DataFrame(rows, columns=list(columns))


def test_periods_give_the_rows_and_absent_patients_are_off():
    patients, periods = heart_patients()
    for trial in (
        read(patients, periods),
        read(periods, patients),
        read(workbook(Notes=[["Read me first"]], Therapy=periods, Patients=patients)),
    ):
        assert_same(trial, read(heart()))
        assert trial.description.therapy == "therapy"
        assert noted(trial, "off throughout for 34 patients")


def test_overlapping_periods_merge():
    trial = read(heart_patients()[0], courses((1, 5, 20), (1, 0, 2), (1, 10, 12), (1, 15, 30), (1, 30, 35)))
    assert history(trial, "1") == [(0, 2, 1), (2, 5, 0), (5, 35, 1), (35, 50, 0)]
    assert noted(trial, "Merged 2 periods")


def test_a_blank_end_is_still_on():
    patients, periods = heart_patients()
    trial = read(patients, periods.assign(stop=None))
    assert_same(trial, read(heart()))
    assert noted(trial, "still on", "69 periods")


def test_inclusive_study_days_are_recognised_and_can_be_denied():
    patients, days = heart_patients()[0], courses((1, 1, 14), (1, 15, 28), (2, 3, 3))
    trial = read(patients, days)
    assert history(trial, "1") == [(0, 28, 1), (28, 50, 0)]
    assert history(trial, "2") == [(0, 2, 0), (2, 3, 1), (3, 6, 0)]
    assert noted(trial, "day k is the time from k − 1 to k")
    denied = read(patients, days, inclusive_days=False)
    assert history(denied, "1") == [(0, 1, 0), (1, 14, 1), (14, 15, 0), (15, 28, 1), (28, 50, 0)]


def test_inclusive_dates_last_to_the_end_of_the_last_day():
    patients = heart_patients()[0].assign(randomised="2020-01-01")
    trial = read(patients, courses((1, "2020-01-01", "2020-01-14"), (1, "2020-01-15", "2020-01-28")))
    assert history(trial, "1") == [(0, 28, 1), (28, 50, 0)]
    assert noted(trial, "dates as inclusive")


@pytest.mark.parametrize(("column", "active", "inactive"), [("dose", 50, 0), ("drug", "Drug A", "Placebo")])
def test_rows_for_placebo_or_no_dose_do_not_count_unless_the_user_says(column, active, inactive):
    patients, periods = heart_patients()
    table = pd.concat([periods.assign(**{column: active}), courses((1, 10, 20)).assign(**{column: inactive})])
    trial = read(patients, table)
    assert_same(trial, read(heart()))
    assert noted(trial, column, "leaves out 1 row")
    assert history(read(patients, table, therapy_rows=""), "1") == [(0, 10, 0), (10, 20, 1), (20, 50, 0)]


def test_a_period_for_an_unknown_patient_is_counted():
    patients, periods = heart_patients()
    trial = read(patients, pd.concat([periods, courses((999, 1, 2), (999, 4, 5))]))
    assert_same(trial, read(heart()))
    assert noted(trial, "2 rows", "1 unknown patient")


def test_ids_are_text():
    patients, _ = heart_patients()
    patients = changed(patients, 0, id="007")
    trial = read(patients, courses(("007", 10, 20), ("8", 0, 5)))
    assert len(trial) == 103
    assert (len(history(trial, "007")), len(history(trial, "7"))) == (3, 1)


def test_lost_zeros_are_ignored_when_nothing_else_joins_the_tables():
    patients, periods = heart_patients()
    trial = read(patients.assign(id=patients.id.map("{:03}".format)), periods)
    assert_same(trial, read(heart()))
    assert noted(trial, "leading zeros")


def test_tables_with_no_id_in_common_are_refused():
    patients, periods = heart_patients()
    assert "shares no id" in refusal(patients, periods.assign(id=periods.id.map("S-{}".format)))


def with_start():
    patients, periods = heart_patients()
    return patients.merge(periods[["id", "start"]], how="left").rename(columns={"start": "transplant_day"})


def test_a_blank_starting_time_means_never():
    assert_same(read(with_start()), read(heart()))
    assert_same(
        read(with_start().fillna({"transplant_day": np.inf}), onset="tx=transplant_day"), read(heart())
    )


def test_therapy_may_have_a_column_for_its_end():
    table = with_start().rename(columns={"transplant_day": "chemo_start"})
    trial = read(table.assign(chemo_end=table.chemo_start + 4))
    assert history(trial, "3") == [(0, 1, 0), (1, 5, 1), (5, 16, 0)]
    assert trial.description.therapy == "chemo"


def test_an_ever_treated_flag_is_warned_of_if_named_and_otherwise_left_aside():
    table = with_start()
    table["ever"] = table.transplant_day.notna().astype(int)
    assert "immortal time" in read(table, covariates="age,ever").warnings[0]
    trial = read(table, onset="transplant=transplant_day")
    assert_same(trial, read(heart()))
    assert noted(trial, "immortal time")


def test_columns_in_different_units_are_put_on_one_scale():
    patients, periods = heart_patients()
    weeks = pd.DataFrame({"id": periods.id, "start (weeks)": periods.start / 7, "end (weeks)": None})
    trial = read(patients.rename(columns={"time": "time (days)"}), weeks)
    assert_same(trial, read(heart()))
    assert trial.description.time_unit == "days"
    assert noted(trial, "from weeks to days")


def test_the_users_unit_renames_numbers_and_rescales_dates():
    patients, _ = heart_patients()
    assert_same(read(patients, time_unit="months"), read(patients))
    origin = pd.Timestamp("2001-05-04")
    dated = patients.assign(time=origin + pd.to_timedelta(patients.time.round(), "D"), randomised=origin)
    np.testing.assert_allclose(read(dated, time_unit="years").left, patients.time.round() / 365.25)
    assert advised(dated.drop(columns="randomised")) == [{"origin": "COLUMN"}]
