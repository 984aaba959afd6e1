"""Patients who came under observation after time 0."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import InputError
from tests.reading.tables import codes_of, named, read
from tests.support import shared

INF = np.inf


def times(trial):
    return list(zip(trial.entered, trial.left, trial.right, strict=True))


def test_myeloma_has_the_coefficient_of_aftreg():
    trial = read(shared("data/myeloma.csv"), entry="entry", time="futime", event="death")
    assert (len(trial), np.count_nonzero(trial.entry), trial.description.terms) == (3882, 1688, ("year",))
    assert aftcore.fit(trial, baseline="weibull").summary().coef["year"] == pytest.approx(0.009223, abs=1e-5)


def test_the_doubt_about_an_entry_column_has_the_right_reading_as_an_answer():
    path = shared("inputs/entry_column.csv")
    unasked = read(path)
    (doubt,) = unasked.doubts
    trial = read(path, **doubt.answers["'entry' is the time of entry"])
    assert unasked.entry is None
    assert (trial.mapping["entry"], trial.warnings) == ("entry", ())
    assert aftcore.fit(trial, baseline="weibull").summary().coef["arm"] == pytest.approx(-0.3497, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("e,left,right\n0,4,4\n2,6,\n3,5,5", {"entry": "E"}),
        ("e,time,event\n0,4,1\n2,6,0\n3,5,1", {"entry": "e"}),
        ("entry,exit,event\n0,4,1\n2,6,0\n3,5,1", {"entry": "entry"}),
        ("e,time,event,n\n0,4,1,1\n2,6,0,1\n1,9,1,0\n3,5,1,1", {"entry": "e", "count": "n"}),
        ("id,start,stop,event\n1,0,4,1\n2,2,3,0\n2,3,6,0\n3,3,5,1", {"entry": "start"}),
        ("id,e,start,stop,event\n1,0,0,4,1\n2,2,0,3,0\n2,2,3,6,0\n3,3,0,5,1", {"entry": "e"}),
        (
            "id,month,event\n1,0,0\n1,4,1\n2,2,0\n2,6,0\n3,3,0\n3,5,1",
            {"entry": "month", "event_timing": "exact"},
        ),
        (
            "diagnosis,enrolled,last_contact,event\n2020-01-05,2020-01-02,2020-01-09,1\n"
            "2020-02-01,2020-02-03,2020-02-07,0\n2020-03-01,2020-03-04,2020-03-06,1",
            {"entry": "enrolled"},
        ),
    ],
)
def test_every_layout_gives_the_same_entries(text, options):
    trial = read(named(text), **options)
    assert times(trial) == [(0, 4, 4), (2, 6, INF), (3, 5, 5)]
    assert (list(trial.start), list(trial.stop), trial.description.terms) == ([0, 0, 0], [4, 6, 5], ())


def test_with_nobody_late_there_is_no_entry():
    assert read(named("e,time,event\n0,4,1\n0,6,0"), entry="e").entry is None


def test_no_lower_bound_lies_before_entry():
    trial = read(named("e,left,right\n2,,5\n3,0,6\n1,4,"), entry="e")
    assert times(trial) == [(2, 2, 5), (3, 3, 6), (1, 4, INF)]
    scanned = read(named("e,time,event\n5,6,1\n1,9,1\n2,3,1"), entry="e", scan_interval=3)
    assert list(scanned.left) == [5, 6, 2]


def test_those_never_at_risk_under_observation_are_left_out():
    trial = read(named("id,e,left,right\nA,2,2,\nB,3,,3\nC,,4,5\nD,1,4,5"), entry="e")
    assert trial.left_out == {
        "'e' is blank": ("C",),
        "the event had happened by entry": ("B",),
        "no follow-up after entry": ("A",),
    }


@pytest.mark.parametrize(
    ("row", "said"),
    [("5,4,6", "later than"), ("7,,6", "later than"), ("5,4,", "later than"), ("-1,4,6", "negative")],
)
def test_an_impossible_entry_is_refused_with_the_patient_named(row, said):
    with pytest.raises(InputError, match=f"column 'e' is {said}.* for patient B"):
        read(named(f"id,e,left,right\nA,0,2,3\nB,{row}"), entry="e")


ROWS = pd.DataFrame(
    {
        "id": [1, 1, 2, 2],
        "start": [0, 2, 3, 5],
        "stop": [2, 4, 5, 8],
        "event": [0, 1, 0, 0],
        "lab": [1, 2, 7, 9],
    }
)


@pytest.mark.parametrize(
    "tables",
    [
        [ROWS],
        [pd.DataFrame({"id": [1, 2], "time": [4, 8], "event": [1, 0]}), ROWS.drop(columns="event")],
    ],
)
def test_values_before_entry_are_the_first_known(tables):
    with pytest.raises(InputError, match="entry='start'") as refusal:
        read(*tables, history_kind="values" if tables[1:] else None)
    trial = read(*tables, **refusal.value.others["They joined late, at their first row"])
    assert (list(trial.entry), list(trial.start), list(trial.varying["lab"])) == (
        [0, 3],
        [0, 2, 0, 5],
        [1, 2, 7, 9],
    )
    assert "before_entry" in codes_of(trial)


def test_a_late_first_row_has_three_readings():
    readings = [{"entry": "start"}, {"from_first_row": True}, {"from_first_row": False}]
    assert [times(read(ROWS, **each))[1] for each in readings] == [(3, 8, INF), (0, 5, INF), (0, 8, INF)]


def test_columns_for_the_periods_before_entry_may_be_blank():
    text = "e,week,event,dose1,dose2,dose3,dose4\n0,4,1,1,2,3,3\n2,4,0,,,5,6"
    trial = read(named(text), entry="e", covariates="dose")
    assert list(trial.varying["dose"]) == [1, 2, 3, 5, 6]
