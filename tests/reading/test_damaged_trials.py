"""A clean trial under any names raises no doubt. Damage it, and it is read rightly or the column is asked about."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from tests.reading.tables import assert_same, changed, csv, read

PATIENTS = 80
FLAGS = {
    "death": [
        ("Status", "Dead", "Alive"), ("Died", "Yes", "No"), ("Death (0=yes, 1=no)", 0, 1), ("vital_status", 1, 0),
        ("OS status (1 = alive; 2 = dead)", 2, 1), ("Deceased (Y/N)", "Y", "N"), ("status [dead=0, alive=1]", 0, 1),
        ("alive", 0, 1), ("OS_STATUS", "1:DECEASED", "0:LIVING"), ("dead", True, False),
    ],
    "relapse": [
        ("Relapse (Y/N)", "Yes", "No"), ("relapsed（1＝yes，0＝no）", 1, 0), ("Relapse (1=yes, 2=no)", 1, 2),
        ("Status", "Relapse", "No relapse"), ("relapse_status (0: relapse, 1: clear)", 0, 1),
    ],
}  # fmt: skip
NAMES = {
    "id": ["id", "Study No", "Patient ID"],
    "arm": ["arm", "Treatment arm", "Treatment"],
    "age": ["age", "Age (years)"],
    "origin": ["Randomised on", "Date of randomisation", "rand_date", "Enrolled"],
    "time": ["months", "Follow-up (months)", "time"],
    "last": ["Date last seen", "last_follow_up", "Last contact date"],
    "death": ["Date of death", "death_date", "Died on"],
    "relapse": ["Date of relapse", "relapse_dt", "Relapsed on"],
}
ARMS = [("Observation", "Radiotherapy"), ("placebo", "pembrolizumab"), ("Control", "Treated")]


class Written:
    """A clean trial as one clinic might keep it, with its true bounds in days or months."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.event, self.dated = self.pick(list(FLAGS)), seed % 2 == 0
        self.names = names = {role: self.pick(choices) for role, choices in NAMES.items()}
        self.flag, self.yes, self.no = self.pick(FLAGS[self.event])
        treated = random.permutation(PATIENTS) % 2
        due, end = random.weibull(1.3, PATIENTS) * 400 * 1.5**treated, random.uniform(200, 1000, PATIENTS)
        self.seen, days = due < end, np.ceil(np.minimum(due, end))
        self.time = days if self.dated else (days / 30).round(2)
        columns = {
            names["id"]: [f"T-{number:03}" for number in range(PATIENTS)],
            names["arm"]: np.array(self.pick(ARMS))[treated],
            names["age"]: random.integers(40, 85, PATIENTS),
            self.flag: [self.yes if each else self.no for each in self.seen],
        }
        if self.dated:
            self.form = self.pick(["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y"])
            self.zero = pd.Timestamp("2018-01-01") + pd.to_timedelta(random.integers(0, 700, PATIENTS), "D")
            last = np.where(self.seen, np.ceil(days * 0.8) if self.event == "death" else np.ceil(end), days)
            columns |= {names["origin"]: self.dates(0 * days), names["last"]: self.dates(last)}
            columns[names[self.event]] = np.where(self.seen, self.dates(days), None)
            self.last = last
        else:
            columns[names["time"]] = self.time
        self.table = pd.DataFrame(columns)[[names["id"], *random.permutation(list(columns)[1:])]]
        self.time_column = names[self.event if self.dated else "time"]

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def dates(self, days):
        return (self.zero + pd.to_timedelta(days, "D")).strftime(self.form)

    def someone(self, *, seen, number=1):
        return self.random.choice(np.flatnonzero(self.seen == seen), number, replace=False)

    def cells(self, column, rows, value):
        return changed(self.table, rows, **{column: value}), column

    def is_right(self, trial):
        return np.array_equal(trial.left, self.time) and np.array_equal(np.isfinite(trial.right), self.seen)


def turned_and_renamed(trial):
    name = trial.pick(["Local control", "OS_SOR", "in_remission", "Zustand", "disease control status"])
    table = trial.table.assign(**{trial.flag: 1 - trial.seen}).rename(columns={trial.flag: name})
    return table, name


def pasted_twice(trial):
    table = trial.table.drop(columns=trial.names["id"])
    return pd.concat([table, table[: trial.pick([30, PATIENTS])]]), trial.time_column


def misspelt(trial):
    name = trial.names["arm"]
    level = trial.table[name][3]
    return trial.cells(
        name,
        [3],
        trial.pick(
            [f"{level}*", level[:4], level[:2] + level[3:], f"{level[:2]}{level[3]}{level[2]}{level[4:]}"]
        ),
    )


ANY_LAYOUT = {
    "a flag turned over under another name": turned_and_renamed,
    "a third value in the flag": lambda t: t.cells(
        t.flag, t.someone(seen=True), t.pick([9, "unknown", "lost?"])
    ),
    "an age times ten": lambda t: t.cells(t.names["age"], [5], t.table[t.names["age"]][5] * 10),
    "an age over ten": lambda t: t.cells(t.names["age"], [5], t.table[t.names["age"]][5] / 10),
    "a code for an age": lambda t: t.cells(t.names["age"], [5, 9], t.pick([999, -9, 888])),
    "a word for a time": lambda t: t.cells(t.time_column, t.someone(seen=True), "see notes"),
    "a misspelt arm": misspelt,
    "rows pasted twice": pasted_twice,
}
DATED = {
    "dates lost": lambda t: t.cells(
        t.time_column, t.someone(seen=True, number=t.pick([1, 7, 25])), t.pick([None, "UNK"])
    ),
    "flags lost": lambda t: t.cells(t.flag, t.someone(seen=True, number=t.pick([1, 7, 25])), t.no),
    "a month for a date": lambda t: t.cells(
        t.time_column, t.someone(seen=True), t.pick(["2021-06", "?Jun 2021"])
    ),
    "a last visit in the future": lambda t: t.cells(t.names["last"], t.someone(seen=False), "2201-04-20"),
    "a time zero long ago": lambda t: t.cells(t.names["origin"], [7], "1918-04-20"),
}


@pytest.mark.parametrize("seed", range(24))
def test_a_clean_trial_is_read_rightly_with_no_doubt(seed):
    written = Written(seed)
    trial = aftcore.read_trial(csv(written.table))
    assert written.is_right(trial) and not trial.warnings
    assert set(trial.mapping["covariates"]) == {written.names["arm"], written.names["age"]}


@pytest.mark.parametrize("damage", ANY_LAYOUT | DATED)
def test_a_damaged_trial_is_read_rightly_or_the_column_is_asked_about(damage):
    harms_outcome = "flag" in damage
    for seed in range(0, 16, 2 if damage in DATED else 1):
        written = Written(seed)
        table, column = (ANY_LAYOUT | DATED)[damage](written)
        try:
            trial = aftcore.read_trial(csv(table), event={column: []} if "turned" in damage else None)
        except aftcore.InputError as error:
            assert f"'{column}'" in str(error), seed
            continue
        asked = any(column in doubt.columns for doubt in trial.doubts)
        left_out = any(column in reason for reason in trial.left_out) and len(trial) == PATIENTS - 1
        assert asked or (harms_outcome and (written.is_right(trial) or left_out)), seed


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_patients_who_disagree_change_nobody_else_and_all_are_named(seed):
    written = Written(seed)
    for number in (1, 7, 10, 30):
        lost = written.someone(seen=True, number=number)
        trial = aftcore.read_trial(csv(written.cells(written.time_column, lost, None)[0]))
        (doubt,) = trial.doubts
        assert set(trial.to_check[doubt.facts["reason"]]) == set(trial.ids[lost])
        np.testing.assert_array_equal(np.delete(trial.left, lost), np.delete(written.time, lost))
        np.testing.assert_array_equal(trial.right[lost], written.last[lost])


@pytest.mark.parametrize("rows", [30, PATIENTS])
def test_dropping_the_copies_gives_the_clean_trial(rows):
    written = Written(1)
    table = written.table.drop(columns=written.names["id"])
    assert_same(read(pd.concat([table, table[:rows]]), drop_copies=True), read(table))
    assert not read(pd.concat([table, table[:rows]]), drop_copies=False).warnings


def test_a_visit_after_death_is_asked_about():
    written = next(each for each in map(Written, range(0, 20, 2)) if each.event == "death")
    late = written.someone(seen=True)
    (doubt,) = read(written.cells(written.names["last"], late, "2023-12-25")[0]).doubts
    assert (doubt.code, doubt.facts["count"]) == ("after_death", 1)


def test_a_near_copy_of_the_flag_is_no_covariate_when_nearly_all_have_the_event():
    random = np.random.default_rng(0)
    event = np.arange(300) >= 9
    copy = event ^ np.isin(np.arange(300), [0, 50, 60])
    table = pd.DataFrame(
        {"time": random.exponential(9, 300), "event": event, "q7": copy, "q8": random.permutation(copy)}
    )
    assert read(table).mapping["covariates"] == ["q8"]


@pytest.mark.parametrize(
    "levels",
    ["Male,Female", "Stage II,Stage III", "IIIA,IIIB", "T1,T1a", "HER2+,HER2-", "smoker,non-smoker", "3,>3 mets",
     "Chemo,Chemo + RT", "Grade 3,Grade 4", "hypertension,hypotension", "Arm A,Arm B", "left,right"],
)  # fmt: skip
def test_a_rare_level_that_differs_in_meaning_raises_no_doubt(levels):
    written = Written(1)
    for usual, rare in (levels.split(","), levels.split(",")[::-1]):
        assert not read(written.table.assign(kind=[rare] * 3 + [usual] * 40 + ["other"] * 37)).warnings


@pytest.mark.parametrize("spread", [0.5, 1, 2])
def test_a_long_tail_is_seldom_a_far_value(spread):
    written, random = Written(1), np.random.default_rng(0)
    markers = {
        f"marker {letter}{other}": random.lognormal(3, spread, PATIENTS)
        for letter in "abcd"
        for other in "vwxyz"
    }
    trial = aftcore.read_trial(written.table.assign(**markers))
    assert sum(doubt.code == "far_value" for doubt in trial.doubts) <= 1
