"""Bounds, times and event flags, as they come."""

import math

import numpy as np
import pandas as pd
import pytest

import aftcore
from tests.reading.tables import (
    advised,
    assert_same,
    bcdeter,
    bounds,
    changed,
    heart,
    heart_patients,
    noted,
    read,
    refusal,
)
from tests.support import expected


@pytest.mark.parametrize("word", ["", "NA", "Inf", ".", "∞", "inf", "+Inf", "Infinity", " n/a ", "NULL", "-"])
def test_an_open_upper_bound_is_right_censored(word):
    table = bcdeter()
    trial = read(changed(table, table.upper.isna(), upper=word))
    assert trial.censoring == expected("bcdeter")["censoring"]
    assert_same(trial, read(table))


@pytest.mark.parametrize("word", ["", "NA", ".", "-Inf", "0.0"])
def test_an_open_lower_bound_is_left_censored(word):
    table = bcdeter()
    assert_same(read(changed(table, table.lower == 0, lower=word)), read(table))


def test_many_upper_bounds_of_zero_are_right_censored():
    trial = read(bcdeter().fillna({"upper": 0}))
    assert_same(trial, read(bcdeter()))
    assert noted(trial, "0 in 'upper'", "37 patients")


def test_one_upper_bound_of_zero_is_a_mistake():
    assert "after the first time with it for patient P11." in refusal(changed(bcdeter(), 10, upper=0))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"lower": 50, "upper": 3}, "after the first time"),
        ({"lower": -1}, "negative"),
        ({"upper": -9}, "negative"),
    ],
)
def test_impossible_bounds_are_refused_by_patient(values, cause):
    message = refusal(changed(bcdeter(), [6, 8], **values))
    assert all(part in message for part in ("trial.csv", "'lower'", cause, "patients P7, P9"))


def test_without_ids_a_refusal_names_the_first_few_rows_of_the_file():
    table = changed(bcdeter().drop(columns="id"), slice(0, 7), lower=-1)
    assert "rows 2, 3, 4, 5, 6 and 3 more" in refusal(table)


@pytest.mark.parametrize(
    ("lower", "reason"), [(None, "both times are blank"), (0, "no follow-up after time 0")]
)
def test_a_patient_with_no_information_is_left_out(lower, reason):
    trial = read(changed(bcdeter(), 4, lower=lower, upper=None))
    assert_same(trial, read(bcdeter().drop(index=4)))
    assert trial.left_out == {reason: ("P5",)}
    assert noted(trial, "1 patient", reason)


def test_an_event_at_time_zero_is_left_censored_at_the_smallest_positive_time():
    trial = read(changed(bcdeter(), 20, lower=0, upper=0))
    assert bounds(trial, "P21") == (0, 4)
    assert noted(trial, "event at time 0", "1 patient")


def test_identical_rows_with_no_id_are_different_patients():
    table = bcdeter().drop(columns="id")
    assert len(read(pd.concat([table, table]))) == 190


def test_a_patient_written_twice_is_one_patient():
    table = bcdeter()
    assert_same(read(pd.concat([table, table[:3]])), read(table))


@pytest.mark.parametrize(
    ("column", "no", "yes"),
    [
        ("status", 1, 2),
        ("status", "alive", "dead"),
        ("status", "Censored", "Relapse"),
        ("status", "alive", "melanoma"),
        ("event", "No", "Yes"),
        ("event", False, True),
        ("CNSR", 1, 0),
        ("censored", "yes", "no"),
        ("alive", 1, 0),
    ],
)
def test_a_note_says_which_value_was_the_event_and_how_often(column, no, yes):
    patients, _ = heart_patients()
    trial = read(patients.drop(columns="event").assign(**{column: patients.event.map({0: no, 1: yes})}))
    assert_same(trial, read(patients))
    assert noted(trial, f"Read '{yes}' in '{column}' as the event: 75 patients")


@pytest.mark.parametrize(
    ("column", "no", "yes"),
    [("status", "A", "B"), ("cens", 0, 1), ("status", 3, 7), ("status", "alive", "unknown")],
)
def test_a_flag_that_could_go_either_way_is_asked_about(column, no, yes):
    patients, _ = heart_patients()
    table = patients.drop(columns="event").assign(**{column: patients.event.map({0: no, 1: yes})})
    assert advised(table) == [{"event": f"{column}=VALUE,VALUE"}]
    assert_same(read(table, event=f"{column}={yes}"), read(patients))


def test_every_cnsr_above_zero_is_censored():
    patients, _ = heart_patients()
    table = patients.drop(columns="event").assign(CNSR=(1 - patients.event) * (1 + patients.id % 3))
    assert_same(read(table), read(patients))


def test_an_event_value_that_never_occurs_lists_those_that_do():
    assert "never holds '2'. Its values are '0', '1'" in refusal(heart(), event="event=2")


def test_a_blank_flag_leaves_the_patient_out():
    assert read(changed(heart_patients()[0], 2, event=None)).left_out == {"'event' is blank": ("3",)}


def test_a_flag_that_is_only_ever_yes_or_blank_is_warned_of():
    patients, _ = heart_patients()
    assert "If a blank means no event" in read(changed(patients, patients.event == 0, event=None)).warnings[0]


def test_bounds_beside_a_flag_follow_it_once_it_is_named():
    table = bcdeter()
    flagged = table.assign(status=table.upper.notna().astype(int), upper=table.upper.fillna(table.lower))
    assert "'status'" in read(flagged).warnings[0]
    assert_same(read(flagged, left="lower", right="upper", event="status"), read(table))


def test_several_endpoints_in_one_table_are_asked_about():
    patients, _ = heart_patients()
    one = patients.rename(columns={"time": "AVAL", "event": "CNSR"}).assign(CNSR=1 - patients.event)
    table = pd.concat([one.assign(PARAMCD="OS"), one.assign(PARAMCD="PFS", AVAL=one.AVAL / 2)])
    assert advised(table) == [{"where": "PARAMCD=OS"}]
    assert_same(read(table, where="PARAMCD=OS"), read(patients))


def test_no_events_are_refused():
    assert "no events" in refusal(bcdeter().assign(upper=None))
    assert "no events" in refusal(heart().assign(event=0))


def test_too_few_events_for_the_terms_are_refused():
    patients, _ = heart_patients()
    trial = read(patients.assign(event=(patients.index < 3).astype(int)))
    with pytest.raises(aftcore.FitError, match="events"):
        aftcore.fit(trial, baseline="weibull")


def current_status(table):
    """Each patient seen just once."""
    seen = 10.0 + 5 * (np.arange(len(table)) % 7)
    before = table.upper <= seen
    return table.assign(lower=np.where(before, 0, seen), upper=np.where(before, seen, np.nan))


AWKWARD = {
    "no exact times": lambda table: table[table.lower != table.upper],
    "only left and right censoring": current_status,
    "bounds from 1 to 1,000": lambda table: changed(table, [7, 30, 60], lower=1, upper=1000),
    "a few very late times": lambda table: changed(table, [7, 30, 60], lower=5000, upper=math.inf),
}


@pytest.mark.parametrize("baseline", ["spline", "weibull"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_times_give_an_ordinary_fit(case, baseline):
    table = AWKWARD[case](bcdeter())
    model = aftcore.fit(read(table), baseline=baseline, check=False)
    assert model.info.patients == len(table)
    assert np.isfinite(model.summary().to_numpy()).all()
    assert not model.warnings


def followed_beyond_relapse():
    patients, _ = heart_patients()
    return patients.drop(columns=["time", "event"]).assign(
        relapse_day=patients.time.where(patients.event == 1),
        last_follow_up=patients.time + 100 * patients.event,
        status=patients.event.map({0: "clear", 1: "relapse"}),
    )


def test_the_events_own_time_outranks_the_last_follow_up():
    table = followed_beyond_relapse()
    for trial in (read(table), read(table.drop(columns="status"))):
        assert_same(trial, read(heart_patients()[0]))
        assert noted(trial, "'relapse_day' as the exact time")
        assert (trial.description.outcome, trial.warnings) == ("relapse", ())
    assert "'relapse_day' disagrees with" in read(table, time="last_follow_up", event="status").warnings[0]


def test_the_times_of_two_events_are_asked_about():
    table = followed_beyond_relapse().drop(columns="status").assign(death_day=lambda t: t.relapse_day + 100)
    assert "'relapse_day', 'death_day' could each be" in refusal(table)
    assert_same(read(table, right="relapse_day"), read(heart_patients()[0]))


@pytest.mark.parametrize(("last", "patients"), [("P1200", 1201), ("P7", 1200), ("p7", 1200), (" P7", 1200)])
def test_one_repeated_id_is_found_among_many(last, patients):
    ids = [*(f"P{number}" for number in range(1200)), last]
    assert len(read(pd.DataFrame({"id": ids, "left": 2, "right": 3}))) == patients


def test_a_code_for_never_seen_is_warned_of():
    assert "9999 in 'upper'" in read(bcdeter().fillna({"upper": 9999})).warnings[0]
