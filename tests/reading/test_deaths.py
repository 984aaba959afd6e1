"""Deaths beside the event."""

import numpy as np
import pandas as pd
import pytest

from aftcore import InputError
from aftcore_app.dashboard.upload.reading_summary import (
    entry_sentence,
    follow_up_sentence,
    outcome_sentence,
    patient_summaries,
)
from aftcore_app.reporting.figures.swimmer import swimmer_figure
from tests.reading.tables import codes_of, csv, named, public, read
from tests.reading.test_draft import holding
from tests.reading.test_questions import asked, reply
from tests.support import shared

INF = np.inf
DEATH = {"death": "dead", "death_time": "news"}
FOUR = "id,left,right,dead,news\nA,6,9,1,14\nB,8,,1,11\nC,,,1,2\nD,12,,0,20"


def outcomes(trial):
    return list(zip(trial.left, trial.right, trial.death_time, trial.died, strict=True))


def test_paquid_is_read_whole():
    table = public("Paq1000")
    trial = read(table, entry="e", left="l", right="r", event="dementia", death="death", death_time="t")
    expected = [table.e, table.l, table.r.where(table.dementia == 1, INF), table.t, table.death]
    np.testing.assert_allclose([trial.entry, trial.left, trial.right, trial.death_time, trial.died], expected)
    assert (trial.description.terms, trial.warnings) == (("certif", "gender"), ())


def test_the_doubt_about_deaths_has_the_reading_with_all_patients_as_an_answer():
    path = shared("data/ffcd.csv")
    unasked = read(path, left="left", right="right")
    (doubt,) = unasked.doubts
    trial = read(
        path, left="left", right="right", **doubt.answers["Allow for death, at the time in 'last_time'"]
    )
    assert (len(unasked), unasked.died, doubt.code) == (135, None, "deaths_censored")
    assert (len(trial), trial.deaths["death"], trial.warnings) == (150, 41, ())
    assert list(trial.without_death().left) == list(unasked.left)
    assert "41 patients died" in doubt and "follow-up (27)" in doubt and "left out (14)" in doubt


@pytest.mark.parametrize(
    ("table", "roles"),
    [
        ("left,right,died\n6,9,0\n8,,0\n3,5,0\n0,,1\n,,1", {}),
        ("time,relapse,died\n9,1,0\n8,0,0\n5,1,0\n0,0,1\n,0,1", {"time": "time", "event": "relapse"}),
        ("joined,left,right,died\n0,6,9,0\n1,8,,0\n0,3,5,0\n2,2,,1\n4,4,,1", {"entry": "joined"}),
    ],
)
def test_deaths_before_any_scan_raise_the_doubt_though_those_patients_are_left_out(table, roles):
    trial = read(named(table, "trial.csv"), **roles)
    (doubt,) = (each for each in trial.doubts if each.code == "deaths_censored")
    assert len(trial) == 3
    assert "2 patients died with no event seen. They had no clear scan and are left out" in doubt


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ([FOUR], DEATH),
        (
            ["id,left,right\nA,6,9\nB,8,\nC,,\nD,12,", "id,dead,news\nD,no,20\nC,yes,2\nB,yes,11\nA,yes,14"],
            DEATH,
        ),
        (["left,right,died_at,last_contact\n6,9,14,\n8,,11,\n,,2,\n12,,,20"], {"death_time": "died_at"}),
        (["left,right,dead,news,n\n6,9,1,14,1\n8,,1,11,1\n,,1,2,1\n12,,,20,1"], DEATH | {"count": "n"}),
        (["time,event,dead,news\n9,1,1,14\n8,0,1,11\n,0,1,2\n12,0,0,20"], DEATH | {"scan_interval": 3}),
        (
            [
                "id,month,state\nA,6,clear\nA,9,relapse\nA,14,dead\nB,8,clear\nB,11,dead\nC,2,dead\nD,12,clear\nD,20,"
            ],
            {"event": "state=relapse", "death": "state", "from_first_row": False},
        ),
        (
            [
                "randomised,left,right,death_date,last_contact\n2020-01-01,2020-01-07,2020-01-10,2020-01-15,\n"
                "2020-02-01,2020-02-09,,2020-02-12,\n2020-03-01,,,2020-03-03,\n2020-04-01,2020-04-13,,,2020-04-21"
            ],
            {"death_time": "death_date"},
        ),
    ],
)
def test_every_layout_gives_the_same_outcomes(tables, options):
    trial = read(*map(named, tables), **options)
    assert outcomes(trial) == [(6, 9, 14, True), (8, INF, 11, True), (0, INF, 2, True), (12, INF, 20, False)]
    assert (list(trial.end), trial.description.terms, trial.warnings) == ([9, 11, 2, 20], (), ())


@pytest.mark.parametrize(
    "text",
    [
        "time,status\n6,1\n9,2\n12,0",
        "id,start,stop,status\n1,0,6,1\n2,0,4,0\n2,4,9,2\n3,0,12,0",
        "left,right,status\n6,6,1\n9,9,2\n12,,0",
    ],
)
@pytest.mark.parametrize("event", ["status=1", "status=1,2"])
def test_competing_risks_come_from_one_status_column(text, event):
    layout = {"left": "left", "right": "right"} if "left" in text else {}
    trial = read(named(text), event=event, death="status=2", **layout)
    assert outcomes(trial) == [(6, 6, 6, False), (9, INF, 9, True), (12, INF, 12, False)]


def test_a_scan_interval_moves_no_death():
    trial = read(named("time,status\n6,1\n9,2\n12,0"), event="status=1", death="status=2", scan_interval=3)
    assert outcomes(trial)[:2] == [(3, 6, 6, False), (9, INF, 9, True)]


def test_a_history_runs_to_death_only_where_no_event_was_seen():
    rows = "id,start,stop,event,dose,dead,news\n1,0,2,0,1,1,9\n1,2,4,1,2,1,9\n2,0,3,0,5,1,8\n2,3,5,0,6,1,8"
    trial = read(named(rows), **DEATH)
    assert (list(trial.stop), list(trial.varying["dose"])) == ([2, 4, 3, 8], [1, 2, 5, 6])
    assert "history_ends_early" in codes_of(trial)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("0,8,,1,7", "death before the last time without the event"),
        ("0,6,9,1,7", "death before the event was found"),
        ("5,,,1,4", "death before entry"),
        ("0,6,9,1,", "no time of death"),
        ("0,6,9,0,-1", "negative"),
    ],
)
def test_an_impossible_death_is_refused_with_the_patient_named(row, said):
    with pytest.raises(InputError, match=f"column 'news' .*{said} for patient B"):
        read(named(f"id,e,left,right,dead,news\nA,0,2,3,1,4\nB,{row}"), entry="e", **DEATH)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("time,death\n1,1\n2,0", {"event": "death", "death": "death"}, "both as the event and as death"),
        ("time,event,dead\n1,1,0\n2,0,0", {"death": "dead"}, "shows no deaths"),
        ("time,event,dead\n1,1,1\n2,0,2", {"death": "dead"}, "Which of these mean that the patient died"),
        (FOUR, {"death": "dead"}, "death_time="),
        (FOUR, {"death_time": "news"}, "Which column says who died"),
        (FOUR, DEATH | {"covariates": "news"}, "another role"),
    ],
)
def test_what_leaves_the_deaths_open_is_refused(text, options, said):
    with pytest.raises(InputError, match=said):
        read(named(text), **options)


def test_the_living_are_alive_until_their_last_scan():
    trial = read(named(f"{FOUR}\nE,5,7,0,6\nF,3,4,0,"), **DEATH)
    assert list(trial.death_time[-2:]) == [7, 4]
    assert "alive_at_last_scan" in codes_of(trial)
    assert [warning.code for warning in trial.warnings] == ["no_last_news"]


@pytest.mark.parametrize(("flag", "doubts"), [("pfs_event", []), ("event", ["event_at_death"])])
def test_a_flag_that_counts_deaths_gives_deaths_without_the_event(flag, doubts):
    text = f"time,{flag},dead,news\n4,1,1,9\n5,1,1,5\n6,0,0,8"
    trial = read(named(text), **DEATH)
    assert outcomes(trial)[:2] == [(4, 4, 9, True), (5, INF, 5, True)]
    assert [doubt.code for doubt in trial.doubts] == doubts
    found = read(named(text), **DEATH, event_at_death="event")
    assert (outcomes(found)[1], found.doubts) == ((5, 5, 5, True), ())


def test_an_event_may_be_found_at_death():
    trial = read(named(f"{FOUR}\nE,5,7,1,7"), **DEATH)
    assert (outcomes(trial)[-1], trial.warnings) == ((5, 7, 7, True), ())


def test_deaths_at_the_events_own_time_are_doubted_and_their_time_is_offered():
    table = pd.DataFrame(
        {"time": [4, 5, 6, 7], "event": [1, 0, 0, 1], "dead": [1, 1, 0, 0], "os_time": [9, 5, 8, 7]}
    )
    (doubt,) = read(table, time="time", death="dead").doubts
    assert doubt.answers["'os_time' is the time of death"] == {"death_time": "os_time"}


def test_copies_of_death_and_its_time_are_no_covariates():
    table = public("ffcd")
    trial = read(
        table.assign(q=1 - table.death, w=table.last_time * 365), death="death", death_time="last_time"
    )
    assert trial.mapping["covariates"] == ["treatment", "age", "who.PS", "prev.resection"]


@pytest.fixture(scope="module")
def late_and_dead():
    text = "id,e,left,right,dead,news\nA,0,6,9,1,14\nB,3,8,,1,11\nC,0,,,1,2\nD,5,12,,0,20"
    return read(named(text), entry="e", time_unit="days", outcome="relapse", **DEATH)


def test_entry_and_death_are_said_back(late_and_dead):
    trial = late_and_dead
    assert (
        outcome_sentence(trial)
        == "Relapse was seen in 1, of whom 1 then died. Another 2 died before it was seen."
    )
    assert entry_sentence(trial) == "2 joined late, between 3 days and 5 days."
    assert follow_up_sentence(trial).startswith("The longest follow-up since entry is 15 days")
    assert sorted(patient_summaries(trial, 4)) == [
        "Patient A was clear at 6 days, and relapse was found at 9; died at 14 days.",
        "Patient B, who joined at 3 days, was last seen clear at 8 days, and died at 11 days.",
        "Patient C had no scan, and died at 2 days.",
        "Patient D, who joined at 5 days, was last seen clear at 12 days, and was last known alive at 20 days.",
    ]


def test_the_swimmer_plot_marks_entry_and_death(late_and_dead):
    drawn = {trace["name"]: trace["x"] for trace in swimmer_figure(late_and_dead)["data"]}
    marks = [drawn[name] for name in ("Joined late", "Died", "Last known alive", "Last seen free of it")]
    assert marks == [[5, 3], [14, 11, 2], [20], [12, 8]]


def test_the_page_asks_about_deaths_and_the_answer_can_be_undone():
    draft = holding(csv(public("ffcd")))
    reply(draft)
    assert asked(draft)[0] == "deaths_censored:death"
    reply(draft, "Allow for death, at the time in 'last_time'")
    assert (len(draft.attempt.trial), asked(draft)) == (150, ["time_unit"])
    draft.undo(draft.replies[-1])
    assert draft.attempt.trial.died is None


def test_on_the_page_death_may_share_the_events_column():
    draft = holding(named("time,status\n6,1\n9,2\n12,0"))
    draft.answer(event={"status": ["1"]})
    draft.set_death_or_entry("death", "status")
    reply(draft, "'2' means death")
    assert list(draft.attempt.trial.died) == [False, True, False]
    draft.set_death_or_entry("death", "")
    assert draft.attempt.trial.died is None
