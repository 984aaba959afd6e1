"""Reading other patients by a model's stored mapping."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import InputError, read_trial
from aftcore.diagnostics import match_columns, read_cohort
from aftcore_app.dashboard import demo
from tests.reading.tables import named
from tests.support import ROOT

PATIENTS, PERIODS = (pd.read_csv(demo.FOLDER / name) for name in demo.TABLES)
LEFT, RIGHT = "last_clear_scan_years", "first_relapse_scan_years"
TIMED = PATIENTS.assign(t=PATIENTS[RIGHT].fillna(PATIENTS[LEFT]), ev=PATIENTS[RIGHT].notna() * 1).drop(
    columns=[LEFT, RIGHT]
)


@pytest.fixture(scope="module")
def model():
    return aftcore.load(ROOT / "tests/stored/v1/spline.json")


def fitted(table, **keywords):
    keywords = {"time": "t", "event": "ev", "covariates": "age,sex", "time_unit": "years"} | keywords
    return aftcore.fit(read_trial(table, **keywords), baseline="weibull")


def codes(findings):
    return {finding.code for finding in findings}


def assert_same(cohort, trial):
    for name in ("left", "right", "start", "stop", "x", "z"):
        np.testing.assert_allclose(getattr(cohort, name), getattr(trial, name), err_msg=name)


@pytest.mark.parametrize(
    ("stored", "prefix"),
    [
        (ROOT / "tests/stored/v1/spline.json", ""),
        (demo.FOLDER / "spline.json", ""),
        (demo.FOLDER / "deaths.json", "deaths_"),
    ],
)
def test_a_models_own_files_are_read_as_for_the_fit(stored, prefix):
    model, files = aftcore.load(stored), [demo.FOLDER / f"{prefix}{name}" for name in demo.TABLES]
    cohort, trial = read_cohort(model, *files), read_trial(*files, **model.provenance.mapping)
    assert_same(cohort, trial)
    assert cohort.deaths == trial.deaths
    assert not cohort.warnings


def test_every_name_can_be_matched_in_both_tables(model):
    names = {
        name: f"col {at}" for at, name in enumerate(dict.fromkeys([*PATIENTS, *PERIODS])) if name != "source"
    }
    tables = [table.rename(columns=names) for table in (PATIENTS, PERIODS)]
    found = match_columns(model, *tables)
    assert set(found.lacking) | set(found.optional) == set(names) - {"systemic_therapy"}
    assert set(found.columns) == {*names.values(), "source"}
    assert not match_columns(model, *tables, rename=names).lacking
    assert_same(read_cohort(model, *tables, rename=names), read_cohort(model, PATIENTS, PERIODS))


def test_a_match_outranks_a_column_with_the_models_name(model):
    cohort = read_cohort(model, PATIENTS.assign(older=PATIENTS.age + 5), PERIODS, rename=["age=older"])
    np.testing.assert_array_equal(cohort.fixed["age"], PATIENTS.age + 5)


def test_another_layout_with_one_table_and_no_id(model):
    table = TIMED.drop(columns="id").assign(began=np.where(TIMED.id % 2, 0.1, np.nan))
    cohort = read_cohort(
        model, table, time="t", event="ev", onset="chemo=began", rename="systemic_therapy=chemo"
    )
    np.testing.assert_array_equal(cohort.left, table.t)
    np.testing.assert_array_equal(cohort.z[cohort.offsets[1:] - 1, 0], table.began < table.t)


@pytest.mark.parametrize(
    "tables",
    [
        (PATIENTS.assign(systemic_therapy=0),),
        (PATIENTS, PERIODS[:0]),
        (PATIENTS, PERIODS.assign(systemic_therapy=0)),
    ],
)
def test_one_arm_and_nobody_treated(model, tables):
    cohort = read_cohort(model, tables[0].assign(wbrt="Yes"), *tables[1:])
    assert cohort.description.terms == model.description.terms
    assert (cohort.x[:, 0] == 1).all()
    assert not cohort.z.any()


def test_dates_are_turned_into_the_models_unit(model):
    days, zero = (TIMED.t * 365.25).round(), pd.Timestamp("2015-03-01")
    table = TIMED.assign(randomised=zero, t=zero + pd.to_timedelta(days, "D"))
    np.testing.assert_allclose(read_cohort(model, table, PERIODS, time="t", event="ev").left, days / 365.25)


@pytest.mark.parametrize(
    ("table", "keywords", "message"),
    [
        (PATIENTS.drop(columns="age"), {}, r"'age' \(a covariate\).*rename='age="),
        (TIMED, {}, f"'{LEFT}'.*'{RIGHT}'.*time='COLUMN', event="),
        (PATIENTS.assign(sex=PATIENTS.sex.where(PATIENTS.id > 2, "X")), {}, "never saw: 'X'.*sex!=X"),
        (PATIENTS.assign(age="old"), {}, "'age' is a number in the model"),
        (PATIENTS.assign(age=np.nan), {}, "'age', which is blank"),
        (PATIENTS.assign(sex=PATIENTS.age), {}, "never saw.*rename='sex=COLUMN'"),
        (PATIENTS, {"rename": "AGE_Y=age"}, "Cannot rename 'AGE_Y'"),
        (PATIENTS, {"rename": "sex=wbrt"}, "matched to one column"),
    ],
)
def test_what_cannot_be_scored_is_refused_by_name(model, table, keywords, message):
    with pytest.raises(InputError, match=message):
        read_cohort(model, table, PERIODS, **keywords)


def test_a_therapy_needs_its_timing(model):
    with pytest.raises(InputError, match=r"'systemic_therapy'.*second file"):
        read_cohort(model, PATIENTS)
    ever = PATIENTS.assign(systemic_therapy=PATIENTS.id.isin(PERIODS.id) * 1)
    assert codes(read_cohort(model, ever).warnings) == {"timing_absent"}


def test_other_codes_are_never_taken_quietly():
    table = TIMED.assign(sex=(TIMED.sex == "male") * 1)
    model = fitted(table, scan_interval=0)
    with pytest.raises(InputError, match="never saw: '2'"):
        read_cohort(model, table.assign(sex=table.sex + 1))
    shifted = table.assign(ev=table.ev + 1)
    (doubt,) = (each for each in read_cohort(model, shifted).doubts if each.code == "flag_coding")
    cohort = read_cohort(model, shifted, **next(iter(doubt.answers.values())))
    np.testing.assert_array_equal(np.isfinite(cohort.right), table.ev)
    assert "flag_coding" not in codes(cohort.warnings)


def test_a_condition_on_rows_is_kept_and_one_on_patients_is_not():
    both = pd.concat([TIMED.assign(kind=1, t=TIMED.t + 1), TIMED.assign(kind=2)])
    model = fitted(both, where=["kind=2", "wbrt=no"])
    cohort = read_cohort(model, both.assign(age=both.age + 1))
    np.testing.assert_array_equal(cohort.left, TIMED.t)
    assert {"where_kept", "where_dropped"} <= codes(cohort.notes)
    assert len(read_cohort(model, both)) == model.info.patients
    assert len(read_cohort(model, both, where="wbrt=yes")) == (TIMED.wbrt == "yes").sum()


def test_the_scan_interval_is_kept_with_a_note_and_the_notation_is_not():
    model = fitted(named(TIMED.to_csv(sep=";", decimal=",", index=False)), decimal=",", scan_interval=0.25)
    cohort = read_cohort(model, named(TIMED.to_csv(index=False)))
    assert cohort.censoring == model.info.censoring
    assert "scan_interval_kept" in codes(cohort.notes)
    np.testing.assert_array_equal(read_cohort(model, PATIENTS, left=LEFT, right=RIGHT).left, PATIENTS[LEFT])


def test_an_absent_entry_is_a_warning_until_it_is_confirmed():
    model = fitted(TIMED.assign(joined=TIMED.t / 4 * (TIMED.id % 2)), entry="joined")
    assert "column_absent" in codes(read_cohort(model, TIMED).warnings)
    cohort = read_cohort(model, TIMED, entry="")
    assert cohort.entry is None
    assert "column_absent" not in codes(cohort.warnings)


def test_one_row_a_patient_for_a_model_of_start_and_stop():
    model = fitted(TIMED.assign(start=0), time=None, start="start", stop="t")
    np.testing.assert_array_equal(read_cohort(model, TIMED, time="t").left, TIMED.t)
