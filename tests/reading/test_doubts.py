"""An outcome that could be read in another way raises a doubt, whose answers give the right fit."""

import pickle

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import InputError
from aftcore.reading.messages import Question
from aftcore_app.cli.wording import warning_lines
from aftcore_app.dashboard import demo
from tests.reading.tables import assert_same
from tests.support import shared


def codes(trial):
    return [doubt.code for doubt in trial.doubts]


def answered(source, code, answer=0, **options):
    """The trial once the doubt with this code has had one of its answers."""
    doubt = next(doubt for doubt in aftcore.read_trial(source, **options).doubts if doubt.code == code)
    trial = aftcore.read_trial(source, **options | list(doubt.answers.values())[answer])
    assert code not in codes(trial)
    return trial


def arm(trial):
    return aftcore.fit(trial, baseline="weibull").summary().coef["arm"]


@pytest.mark.parametrize(
    ("name", "options", "code", "flag", "right"),
    [
        ("calendar_year", {"time": "year"}, "not_a_duration", "--time dtime", 0.6545),
        ("mismatched_time", {}, "other_endpoints", "--time ptime --event pstat", 1.0398),
        ("mismatched_time", {"time": "futime", "event": "pstat"}, "mismatched_time", "--time ptime", 1.0398),
        ("death_1yes_2no", {}, "event_coding", "--event death=1", 0.6560),
        (
            "censorship",
            {"time": "time", "event": "censorship"},
            "event_coding",
            "--event censorship=0",
            0.6560,
        ),
        ("counts", {}, "row_counts", "--count count", 0.4559),
        ("time_time2", {}, "scan_unused", "--left time --right time2", 0.6788),
        ("equal_bounds", {}, "event_flag_unused", "--event dementia", 0.6788),
    ],
)
def test_a_misread_file_asks_and_the_first_answer_gives_survregs_value(name, options, code, flag, right):
    file, options = shared(f"inputs/{name}.csv"), options | {"covariates": "arm"}
    assert any(flag in line for line in warning_lines(aftcore.read_trial(file, **options).warnings))
    assert arm(answered(file, code, **options)) == pytest.approx(right, abs=1e-4)
    assert_same(answered(file, code, -1, **options), aftcore.read_trial(file, **options))


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("calendar_year.csv", {"covariates": "arm"}, 0.6545),
        ("mismatched_time.csv", {}, 0.6545),
        ("mismatched_time.csv", {"event": "pstat"}, 1.0398),
        ("mismatched_time.csv", {"time": "ptime"}, 1.0398),
        ("other_endpoint_flag.csv", {"time": "dtime", "event": "death"}, 0.6545),
        ("days_to_death.csv", {}, 0.6545),
        ("counts.csv", {"count": "count"}, 0.4559),
        ("two_endpoints_long.csv", {"where": "etype=1"}, 0.9680),
        ("two_endpoints_long.csv", {"where": "etype=2"}, 0.6618),
    ],
)
def test_a_file_that_was_misread_gives_survregs_value(name, options, right):
    assert arm(aftcore.read_trial(shared(f"inputs/{name}"), **options)) == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "code", "column"),
    [
        ("inputs/entry_column.csv", "late_entry", "entry"),
        ("data/myeloma.csv", "late_entry", "entry"),
        ("data/Paq1000.csv", "late_entry", "e"),
        ("data/Paq1000.csv", "event_flag_unused", "dementia"),
        ("data/ffcd.csv", "deaths_censored", "death"),
    ],
)
def test_a_real_trap_is_named(name, code, column):
    doubts = aftcore.read_trial(shared(name)).doubts
    assert (code, column) in [(doubt.code, doubt.columns[0]) for doubt in doubts]


@pytest.mark.parametrize(
    ("name", "time", "flag", "entries"),
    [("Paq1000", "t", "dementia", ["e"]), ("ffcd", "last_time", "new_lesion", [])],
)
def test_an_endpoint_between_two_times_is_no_covariate_and_no_entry(name, time, flag, entries):
    trial = aftcore.read_trial(shared(f"data/{name}.csv"), time=time, event="death")
    assert flag not in trial.fixed
    assert [doubt.columns[0] for doubt in trial.doubts if doubt.code == "late_entry"] == entries


def test_a_dosing_table_with_a_value_column_is_read_as_periods():
    periods = pd.read_csv(shared("inputs/adex_periods.csv"))
    patients = shared("inputs/adex_patients.csv")
    plain = aftcore.read_trial(patients, periods.drop(columns=["TRTSDT", "AVAL"]))
    assert plain.description.therapy
    assert_same(aftcore.read_trial(patients, periods), plain)


@pytest.mark.parametrize(
    ("name", "said"),
    [("two_endpoints_long", "2 endpoints.*where=.*etype"), ("two_eyes", "not independent")],
)
@pytest.mark.parametrize("named", [False, True])
def test_several_outcomes_for_one_id_are_not_called_late_entry(name, said, named):
    table = pd.read_csv(shared(f"inputs/{name}.csv"))
    with pytest.raises(Question, match=said):
        aftcore.read_trial(table, **({"time": table.columns[-2], "event": "status"} if named else {}))


CLEAN = "Hemophilia.csv IR_diabetes.csv Rossi.csv adtte.xpt bcdeter.csv bcos2.csv cav_long.csv heart.csv heart.dta "
CLEAN += "heart.sav jasa.csv mCRC.csv miceData.csv rotterdam_5y.csv"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in CLEAN.split()),
        ("lung.csv", {"covariates": "age,sex,ph.ecog"}),
        ("cav.csv", {"event": "state=2,3", "exact": "state=4", "covariates": "dage,sex,cumrej"}),
    ],
)
def test_a_clean_public_file_raises_no_doubt(name, options):
    assert aftcore.read_trial(shared(f"data/{name}"), **options).warnings == ()


def test_the_demo_raises_no_doubt():
    assert aftcore.read_trial(*(demo.FOLDER / name for name in demo.TABLES)).warnings == ()


def cohort(patients=120, seed=0):
    """A time and a flag, and covariates with the usual names and ranges."""
    rng = np.random.default_rng(seed)
    event, last = 30 * rng.weibull(rng.uniform(0.7, 3), patients), rng.uniform(12, 60, patients)
    return pd.DataFrame(
        {
            "time": np.minimum(event, last).round(2) + 0.01,
            "event": (event < last).astype(int),
            "arm": rng.integers(2, size=patients),
            "age": rng.integers(30, 85, patients),
            "weight": rng.normal(75, 12, patients).round(1),
            "N": rng.integers(4, size=patients),
            "nodes": rng.poisson(3, patients),
            "year": rng.integers(2005, 2015, patients),
            "months_since_diagnosis": rng.exponential(9, patients).round(1),
            "prior_relapse": rng.integers(2, size=patients),
            "smoking_status": rng.choice(["yes", "no"], patients),
            "father_dead": rng.integers(2, size=patients),
        }
    )


@pytest.mark.parametrize("patients", [20, 60, 300, 4000])
def test_ordinary_covariates_raise_no_doubt(patients):
    assert [codes(aftcore.read_trial(cohort(patients, seed))) for seed in range(8)] == [[]] * 8


TABLE = cohort()[["time", "event", "arm"]]
SHARE = np.random.default_rng(1).uniform(0.1, 0.9, len(TABLE))
EARLY = np.arange(len(TABLE)) % 2 == 0
TIMES = {"time": "time", "event": "event"}


@pytest.mark.parametrize(
    ("table", "options", "code", "column"),
    [
        (TABLE.assign(a=np.where(EARLY, SHARE, 1) * TABLE.time, b=1 * EARLY), {}, "other_endpoints", "a"),
        (TABLE.assign(q=np.where(EARLY, SHARE, 0) * TABLE.time), TIMES, "late_entry", "q"),
        (TABLE.assign(v=np.where(TABLE.event, TABLE.time + 3, np.nan)), TIMES, "scan_unused", "v"),
        (TABLE.assign(time=TABLE.time / 2 + 55), {}, "not_a_duration", "time"),
        (TABLE.assign(time=TABLE.time + 9000), {}, "not_a_duration", "time"),
        (TABLE.assign(survival_days=900 * SHARE), {}, "other_time", "time"),
        (TABLE.assign(iptw=SHARE + 0.5), TIMES, "row_weights", "iptw"),
        (TABLE.assign(last_news=np.where(EARLY, "Died", "Alive")), TIMES, "deaths_censored", "last_news"),
        (TABLE.rename(columns={"event": "censored"}), {}, "event_coding", "censored"),
        (TABLE.assign(event=TABLE.event + 1), {}, "event_coding", "event"),
        (
            TABLE.assign(event=np.where(TABLE.event, "relapse", np.where(EARLY, "dead", "alive"))),
            {"event": "event=relapse"},
            "deaths_censored",
            "event",
        ),
    ],
)
def test_the_same_traps_under_other_names(table, options, code, column):
    trial = aftcore.read_trial(table, **options)
    assert [(doubt.code, doubt.columns[0]) for doubt in trial.doubts] == [(code, column)]
    assert trial.description.terms == ("arm",)


def test_counts_are_told_by_their_values_and_give_the_fit_of_the_whole_table():
    whole = cohort(600)[["time", "event", "arm"]].assign(time=lambda table: np.ceil(table.time / 5))
    cells = whole.value_counts().rename("k").reset_index()
    assert arm(answered(cells, "row_counts")) == pytest.approx(arm(aftcore.read_trial(whole)), abs=1e-6)


@pytest.mark.parametrize(
    ("value", "cause"), [(1.5, "'1.5' in row 1 is not a number of"), (10**7, "million rows")]
)
def test_an_impossible_count_is_refused(value, cause):
    with pytest.raises(InputError, match=cause):
        aftcore.read_trial(TABLE.assign(k=value), count="k")


def test_repeated_events_are_not_called_late_entry():
    with pytest.raises(InputError, match="not independent"):
        aftcore.read_trial(TABLE.assign(id=TABLE.index // 2))


def test_a_code_before_the_word_is_understood():
    words = TABLE.assign(event=TABLE.event.map({0: "0:DiseaseFree", 1: "1:Recurred/Progressed"}))
    assert_same(aftcore.read_trial(words), aftcore.read_trial(TABLE))


def test_a_doubt_stays_with_the_model_and_its_file(tmp_path):
    trial = pickle.loads(pickle.dumps(aftcore.read_trial(TABLE.assign(event=TABLE.event + 1))))
    aftcore.fit(trial).save(tmp_path / "model.json")
    (warning,) = aftcore.load(tmp_path / "model.json").warnings
    assert (warning, warning.code, warning.option) == (trial.doubts[0], "event_coding", "event")


def test_an_accepted_doubt_becomes_a_note_unless_the_fault_remains():
    table = TABLE.assign(entry=SHARE * TABLE.time, dead=1 * EARLY)
    trial = aftcore.read_trial(table, **TIMES, accept=["late_entry", "deaths_censored:dead"])
    assert (trial.doubts, [warning.code for warning in trial.warnings]) == ((), ["deaths_censored"])
    assert "late_entry" in [note.code for note in trial.notes]
