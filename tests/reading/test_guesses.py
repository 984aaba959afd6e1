"""Tables in which the likeliest column by name is the wrong one."""

import numpy as np
import pandas as pd
import pytest

from aftcore_app.dashboard.upload.draft import Draft
from aftcore_app.dashboard.upload.questions import open_questions
from tests.reading.tables import assert_same, changed, csv, noted, read, refusal, remedies, scanned, workbook

TABLE = scanned()
PEOPLE = TABLE[["id", "arm", "age"]]
RELAPSED, END = TABLE.right.notna(), TABLE.right.fillna(TABLE.left)
DEAD = RELAPSED & (TABLE.index % 2 == 0)
STATUS = np.where(DEAD, "dead", "alive")


def dates(days):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(TABLE.index + days, "D")


def table_with(**columns):
    return PEOPLE.assign(**{name.replace("_", " "): values for name, values in columns.items()})


def relapse_dates(**more):
    return table_with(
        randomised=dates(0), Date_of_relapse=dates(TABLE.right), last_seen=dates(END + 9), **more
    )


def exact_relapses():
    return read(PEOPLE.assign(time=END, event=RELAPSED))


def answered(table, answer):
    """The trial that the page reaches once a button answers its question."""
    draft = Draft()
    draft.take([csv(table)])
    question = draft.attempt.problem
    draft.answer(**{question.option: question.answers[answer]})
    draft.set_covariates([name for name, offer in draft.attempt.offers.items() if not offer.objection])
    return draft.attempt.trial


@pytest.mark.parametrize("word", ["unknown", "Not done", "?", "UNK", "missing"])
def test_an_unknown_upper_bound_is_refused(word):
    message = refusal(changed(TABLE, [0, 3], right=word))
    assert all(part in message for part in (f"'{word}'", "patients P1, P4.", "write 'never'"))


def test_an_unknown_event_date_is_refused_unless_a_flag_says_that_it_happened():
    table = changed(relapse_dates(Relapse=RELAPSED), list(range(0, 60, 3)), **{"Date of relapse": "unknown"})
    assert "and 15 more" in refusal(workbook(Patients=table.drop(columns="Relapse")))
    trial = read(workbook(Patients=table))
    assert trial.events == RELAPSED.sum() and "undated_events" in [doubt.code for doubt in trial.doubts]


def test_a_named_flag_settles_an_unknown_upper_bound():
    table = changed(TABLE.assign(relapse=RELAPSED), ~RELAPSED, right="not done")
    assert_same(read(table, event="relapse"), read(TABLE))


def test_an_unknown_start_of_therapy_is_warned_of():
    table = changed(TABLE.assign(chemo_start=(TABLE.left / 2).where(TABLE.age > 60)), [0, 1], chemo_start="?")
    assert ["not known for 2 patients" in warning for warning in read(table).warnings] == [True]


def since_diagnosis(**more):
    bounds = {"left": dates(TABLE.left), "right": dates(TABLE.right)}
    return table_with(Date_of_diagnosis=dates(-100), Date_of_birth=dates(-9000), **bounds, **more)


@pytest.mark.parametrize("name", ["Date on study", "On-study date", "Study entry", "Date of trial entry"])
def test_joining_the_study_outranks_diagnosis(name):
    trial = read(since_diagnosis(**{name: dates(0)}))
    assert_same(trial, read(TABLE))
    assert noted(trial, f"dates into days since '{name}'")


def test_diagnosis_is_time_zero_unasked_only_if_no_other_date_could_be():
    assert read(since_diagnosis()).mapping["origin"] == "Date of diagnosis"
    table = since_diagnosis(Consent=dates(0))
    assert "'Date of diagnosis', 'Consent' could each be time zero" in refusal(table)
    assert_same(answered(table, "Consent"), read(TABLE))


@pytest.mark.parametrize(
    "columns",
    [
        {"time_to_relapse": END, "relapse": RELAPSED, "status": STATUS},
        {"time_to_progression": END, "progressed": RELAPSED, "status": DEAD},
        {"pfs_months": END, "pfs_event": RELAPSED, "status": STATUS},
        {"time_to_relapse": END, "relapse": RELAPSED, "os_time": END + 9},
        {"time_to_death": END, "died": RELAPSED, "relapse": DEAD},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_a_time_and_a_flag_are_of_one_endpoint(columns):
    trial = read(table_with(**columns), covariates="arm,age")
    assert_same(trial, exact_relapses())


def test_a_time_and_a_flag_of_different_endpoints_are_asked_about():
    table = table_with(PFS=END, status=STATUS, progressed=RELAPSED)
    assert "'PFS' and 'status' seem to be about different events" in refusal(table)
    assert_same(answered(table, "progressed"), exact_relapses())
    assert read(table, event="status").events == DEAD.sum()


def test_dates_of_relapse_and_death_are_asked_about_even_beside_a_status():
    table = relapse_dates(Date_of_death=dates((END + 9).where(DEAD)), Status=STATUS)
    assert "'Date of relapse', 'Date of death' could each be" in refusal(table)
    followed = PEOPLE.assign(time=TABLE.right.fillna(END + 9), event=RELAPSED)
    assert_same(answered(table, "Date of relapse"), read(followed))


@pytest.mark.parametrize("unwanted", [[], ["Relapse"], ["last seen"]])
def test_a_last_clear_scan_bounds_the_date_of_relapse(unwanted):
    table = relapse_dates(Relapse=RELAPSED, Date_of_last_clear_scan=dates(TABLE.left))
    trial = read(table.drop(columns=unwanted))
    assert_same(trial, read(TABLE))
    assert not trial.warnings


def test_a_last_clear_scan_does_not_bound_a_death():
    table = relapse_dates(Last_clear_scan=dates(TABLE.left)).rename(
        columns={"Date of relapse": "Date of death"}
    )
    assert read(table).censoring["exact"] == RELAPSED.sum()


def test_a_last_clear_scan_that_only_those_who_relapsed_have_loses_nobody():
    trial = read(relapse_dates(Last_clear_scan=dates(TABLE.left.where(RELAPSED))))
    assert len(trial) == len(TABLE)
    assert ["did not use 'Last clear scan'" in warning for warning in trial.warnings] == [True]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Last clear scan", "First scan showing relapse"),
        ("Last MRI showing no progression", "First MRI scan confirming progression"),
        ("Last known disease-free", "Recurrence first seen"),
    ],
)
def test_bounds_are_known_by_a_clinicians_names(left, right):
    table = TABLE.rename(columns={"left": left, "right": right}).assign(status=STATUS, time=END + 9)
    assert_same(read(table), read(TABLE))


@pytest.mark.parametrize("more", [{}, {"follow_up": END + 9}])
def test_naming_the_flag_is_enough_where_everyone_has_an_upper_bound(more):
    table = TABLE.assign(right=END, relapse=RELAPSED, **more)
    assert {"event": {"relapse": []}} in remedies(read(table).warnings[0])
    assert_same(read(table, event="relapse"), read(TABLE))
    draft = Draft()
    draft.take([csv(table)])
    draft.set_role("event", "relapse")
    draft.set_covariate("age", True)
    assert_same(draft.attempt.trial, read(TABLE))
    assert [prompt.key for prompt in open_questions(draft)] == ["time_unit"]


@pytest.mark.parametrize(
    ("sheet", "column"),
    [("Adverse events", "What"), ("AE", "Drug"), ("Con meds", "Drug"), ("Sheet2", "AETERM")],
)
def test_a_sheet_of_something_else_is_not_the_therapy_unless_named(sheet, column):
    periods = pd.DataFrame({"id": TABLE.id[::2], "start": 1, "stop": 2.5})
    other = {sheet: periods.assign(**{column: "x"})}
    trial = read(workbook(Patients=TABLE, **other))
    assert_same(trial, read(TABLE))
    assert noted(trial, f"Passed over '{sheet}'")
    assert read(workbook(Patients=TABLE, **other), history_sheet=sheet).description.therapy
    assert read(workbook(Patients=TABLE, Sheet3=periods, **other)).mapping["history_sheet"] == "Sheet3"


def test_a_second_file_of_something_else_is_used_with_a_note():
    periods = pd.DataFrame({"id": TABLE.id[::2], "start": 1, "stop": 2.5})
    assert noted(read(TABLE, csv(periods, "adverse_events.csv")), "something other than a therapy")
    assert not noted(read(TABLE, csv(periods, "chemo.csv")), "something other than a therapy")


@pytest.mark.parametrize(
    ("levels", "warnings"),
    [
        ("F,Female,M,Male", 2),
        ("Arm A,Arm-A,Arm B", 1),
        ("I,II,III,IV", 0),
        ("A,AB,B,O", 0),
        ("ER+,ER-,1-2,12", 0),
    ],
)
def test_two_spellings_of_a_level_are_warned_of(levels, warnings):
    trial = read(TABLE.assign(kind=np.random.default_rng(1).choice(levels.split(","), len(TABLE))))
    assert [len(doubt.answers["Merge them"]["recode"]) for doubt in trial.doubts] == [warnings][:warnings]


@pytest.mark.parametrize("control", ["Standard of care", "SoC", "usual care", "Standard-of-care alone"])
def test_usual_care_is_the_reference(control):
    groups = np.random.default_rng(1).choice(["Drug X", "SOC + Drug Y", control], len(TABLE))
    description = read(TABLE.drop(columns="arm").assign(given=groups)).description
    assert (description.arm, description["given"].levels[0]) == ("given", control)
