"""The upload page's questions, and what becomes of the answers."""

import numpy as np
import pandas as pd
import pytest

from aftcore_app.dashboard.upload.questions import open_questions, scan_answer
from aftcore_app.dashboard.upload.replies import Prompt
from tests.reading.tables import assert_same, bcdeter, csv, heart, heart_patients
from tests.reading.test_draft import holding
from tests.support import shared


@pytest.fixture
def patients():
    return heart_patients()[0]


def asked(draft):
    return [prompt.key for prompt in open_questions(draft)]


def reply(draft, words=None):
    """Answer the first question; by default with the reading that was taken."""
    prompt = open_questions(draft)[0]
    words = words or [*prompt.answers][-1 if prompt.key == "time_unit" else 0]
    draft.reply(prompt, words, prompt.answers[words])


def tell(draft, *columns, **keywords):
    draft.reply(Prompt("any", "Which?", {"This": keywords}, columns), "This", keywords)


@pytest.mark.parametrize(
    ("files", "keys"),
    [
        ("lung.csv", ["event", "time_unit", "scans"]),
        ("adtte.xpt ex.xpt", ["scans", "inclusive_days", "therapy_rows"]),
        ("heart.csv", ["time_unit", "scans"]),
        ("bcdeter.csv", ["time_unit"]),
    ],
)
def test_what_could_go_wrong_unseen_is_asked_once_and_the_first_answer_changes_nothing(files, keys):
    draft = holding(*(shared(f"data/{name}") for name in files.split()))
    before = draft.attempt.trial
    for position in range(len(keys)):
        assert asked(draft) == keys[position:]
        reply(draft)
    assert not asked(draft)
    assert_same(draft.attempt.trial, before)
    for each in list(draft.replies):
        draft.undo(each)
    assert (asked(draft), draft.answers) == (keys, {})


@pytest.mark.parametrize("name", ["death", "status"])
@pytest.mark.parametrize("answer", [0, -1])
def test_a_flag_of_1_and_2_is_asked_about_once(name, answer, patients):
    draft = holding(csv(patients.assign(event=2 - patients.event).rename(columns={"event": name})))
    reply(draft, [*open_questions(draft)[0].answers][answer])
    assert set(asked(draft)) <= {"time_unit", "scans"}
    assert draft.attempt.trial.events == (28 if answer == 0 else 75)


def test_nobody_is_asked_about_scans_for_death_or_about_a_unit_that_is_named(patients):
    assert not asked(holding(csv(patients.rename(columns={"time": "days", "event": "death"}))))


def test_heaped_times_are_the_question_on_scans_with_the_gap_filled_in():
    times = np.ceil(np.random.default_rng(0).lognormal(2.5, 0.6, 300) / 3) * 3
    draft = holding(csv(pd.DataFrame({"months": times, "progression": np.arange(300) % 5 > 0})))
    (prompt,) = open_questions(draft)
    assert (prompt.key, prompt.gap) == ("scans", 3)
    draft.reply(prompt, *scan_answer(prompt.gap, "months"))
    assert (asked(draft), draft.attempt.trial.censoring["exact"]) == ([], 0)
    assert draft.replies[0].words == "At scans, 3 months apart"


def test_answers_about_a_time_lapse_when_another_column_takes_its_role(patients):
    draft = holding(csv(patients.assign(other=patients.time / 7)))
    reply(draft, "Days")
    draft.reply(open_questions(draft)[0], *scan_answer(30, "days"))
    draft.set_covariate("age", True)
    assert (asked(draft), len(draft.replies)) == ([], 2)
    draft.set_role("time", "other")
    assert (asked(draft), draft.replies) == (["time_unit", "scans"], [])
    assert draft.attempt.trial.censoring["exact"] == 75


def test_a_correction_overrules_an_answer_and_another_file_drops_them_all():
    draft = holding(csv(heart()))
    reply(draft, "Days")
    reply(draft)
    draft.answer(time_unit="weeks")
    assert draft.attempt.trial.description.time_unit == "weeks"
    assert (asked(draft), draft.replies) == (["scans"], [])
    reply(draft)
    draft.take([csv(bcdeter(), "other.csv")])
    assert (asked(draft), draft.replies) == (["time_unit"], [])


def test_an_accepted_doubt_is_asked_again_if_its_covariate_goes_and_returns(patients):
    draft = holding(csv(patients.assign(response=patients.index % 2)))
    draft.answer(time_unit="days", scan_interval=0)
    for _ in range(2):
        draft.set_covariate("response", True)
        assert asked(draft) == ["after_time_zero:response"]
        reply(draft)
        assert not asked(draft)
        draft.set_covariate("response", False)
        assert (asked(draft), draft.replies) == ([], [])


def test_choices_of_rows_add_up_and_each_can_be_undone(patients):
    table = patients.assign(half=patients.index % 2)
    draft = holding(csv(table))
    tell(draft, where="surgery=0")
    tell(draft, where={"half": [1]})
    assert len(draft.attempt.trial) == len(table.query("surgery == 0 and half == 1"))
    draft.undo(draft.replies[0])
    assert (len(draft.attempt.trial), len(draft.replies)) == (table.half.sum(), 1)


def test_the_layout_follows_an_answer_which_may_take_a_ticked_column(patients):
    draft = holding(csv(patients.assign(b=patients.time + patients.index % 9 + 1)))
    draft.set_role("time", "time")
    draft.set_covariates(["age", "b"])
    before = draft.attempt.trial
    tell(draft, "time", "b", left="time", right="b", time="", event="event")
    assert (draft.outcome, draft.unfilled, draft.covariates) == ("bounds", [], ["age"])
    assert draft.attempt.trial.censoring["interval"] == 75
    draft.undo(draft.replies[0])
    assert (draft.outcome, draft.attempt.trial.mapping) == ("time", before.mapping)


def test_a_layout_from_an_answer_stays_when_one_of_its_roles_is_corrected(patients):
    draft = holding(csv(patients.assign(a=patients.time / 2, b=patients.time + patients.index % 9 + 1)))
    draft.set_covariates(["age", "b"])
    tell(draft, "time", "b", left="time", right="b", time="", event="event")
    draft.set_role("left", "a")
    assert (draft.attempt.trial.censoring["interval"], draft.covariates, draft.replies) == (75, ["age"], [])
