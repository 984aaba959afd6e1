"""A cohort in another unit of time, or with other names for its levels."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore import InputError, read_trial
from aftcore.diagnostics import read_cohort, validate
from aftcore_app.dashboard import demo
from tests.reading.tables import assert_same, changed, remedies
from tests.reading.test_cohort import LEFT, PATIENTS, PERIODS, RIGHT, TIMED, codes, fitted

A_YEAR = {"days": 365.25, "weeks": 365.25 / 7, "months": 12}


def in_unit(table, unit, *, name=True):
    """The demo's table in another unit, and its columns' new names."""
    new = {old: old.replace("years", unit if name else "at") for old in table if old.endswith("_years")}
    return table.assign(**{old: table[old] * A_YEAR[unit] for old in new}).rename(columns=new), new


def answers(model, table, **keywords):
    with pytest.raises(InputError) as raised:
        read_cohort(model, table, **keywords)
    return remedies(raised.value)


@pytest.mark.parametrize("unit", A_YEAR)
@pytest.mark.parametrize("name", [True, False])
def test_every_time_is_converted(unit, name):
    model = aftcore.load(demo.FOLDER / "deaths.json")
    tables = [pd.read_csv(demo.FOLDER / f"deaths_{each}").query("id <= 150") for each in demo.TABLES]
    tables[0]["came_years"] = tables[0][LEFT] / 2 * (tables[0].id % 2)
    (patients, names), (periods, more) = (in_unit(table, unit, name=name) for table in tables)
    keywords = {"entry": names.pop("came_years"), "time_unit": None if name else unit}
    cohort = read_cohort(model, patients, periods, rename=names | more, **keywords)
    plain = read_cohort(model, *tables, entry="came_years")
    for part in ("left", "right", "entry", "death_time", "start", "stop", "z"):
        np.testing.assert_allclose(getattr(cohort, part), getattr(plain, part), rtol=1e-12)
    assert cohort.description == plain.description and "unit_converted" in codes(cohort.notes)


def test_each_column_and_table_keeps_its_own_unit():
    model, plain = demo.model(), read_cohort(demo.model(), PATIENTS, PERIODS)
    patients, names = in_unit(PATIENTS, "months")
    assert_same(read_cohort(model, patients, PERIODS, rename=names), plain)
    mixed = PATIENTS.assign(weeks=PATIENTS[RIGHT] * A_YEAR["weeks"]).drop(columns=RIGHT)
    assert_same(read_cohort(model, mixed, PERIODS, rename={RIGHT: "weeks"}), plain)


def test_the_models_scan_interval_is_converted_and_the_users_is_in_the_files_unit():
    model, months = fitted(TIMED, scan_interval=0.25), TIMED.assign(t=TIMED.t * 12)
    assert_same(read_cohort(model, months, time_unit="months"), read_cohort(model, TIMED))
    assert_same(
        read_cohort(model, months, time_unit="months", scan_interval=2),
        read_cohort(model, TIMED, scan_interval=1 / 6),
    )


@pytest.mark.parametrize("unit", A_YEAR)
def test_an_unnamed_unit_is_asked_about_with_the_likeliest_first(unit):
    model, table = fitted(TIMED, scan_interval=0.25), TIMED.assign(t=TIMED.t * A_YEAR[unit])
    doubt = read_cohort(model, table).doubts[0]
    assert (doubt.code, remedies(doubt)[0]) == ("time_scale", {"time_unit": unit})
    cohort, plain = read_cohort(model, table, time_unit=unit), read_cohort(model, TIMED.assign(n=1))
    assert not cohort.doubts and not plain.doubts
    assert "time_scale" not in codes(read_cohort(model, table, **remedies(doubt)[-1]).doubts)
    scores = [validate(model, each, 1.0005, replicates=0) for each in (cohort, plain)]
    assert scores[0].brier.value == pytest.approx(scores[1].brier.value, rel=1e-9)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["female", "male"], ["F", "M"]),
        (["Observation", "Whole brain radiotherapy"], ["Obs", "WBR"]),
        (["drug", "placebo"], ["active, 10 mg", "Control"]),
        (["female", "male"], ["female", "homme"]),
        ([0, 1], [1, 2]),
        ([0, 1], ["N", "Y"]),
    ],
)
def test_the_first_answers_match_the_levels(ours, theirs):
    own, other = (TIMED.assign(sex=np.where(TIMED.sex == "male", *each[::-1])) for each in (ours, theirs))
    model, other, recode = fitted(own, scan_interval=0), other.rename(columns={"sex": "group"}), []
    for _ in range(1 if ours == [0, 1] and theirs == [1, 2] else len(set(theirs) - set(ours))):
        recode += answers(model, other, rename="sex=group", recode=recode)[0]["recode"]
    assert_same(read_cohort(model, other, rename="sex=group", recode=recode), read_cohort(model, own))


def test_a_new_level_can_be_left_out_and_a_wrong_match_can_be_mended():
    model = fitted(TIMED, scan_interval=0)
    for word in ("X", "other, unsure"):
        table = changed(TIMED, [0, 1], sex=word)
        assert_same(read_cohort(model, table, **answers(model, table)[-1]), read_cohort(model, TIMED[2:]))
    table, slip = TIMED.replace("male", "M"), ["sex[M]=mael"]
    mended = slip + answers(model, table, recode=slip)[0]["recode"]
    assert_same(read_cohort(model, table, recode=mended), read_cohort(model, TIMED))


def test_spellings_and_codes_carry_over_and_corrections_do_not():
    typed = changed(changed(changed(TIMED, 0, sex="M"), 1, age=999), 2, age=16)
    recode = ["sex[M]=male", "age[999]=", "age[16]=61", "wbrt[no]=none"]
    model = fitted(typed, scan_interval=0, recode=recode, order="sex=male,female")
    assert_same(read_cohort(model, typed), read_trial(typed, **model.provenance.mapping))
    other = typed.drop(columns="wbrt").rename(columns={"sex": "gender"})
    cohort = read_cohort(model, other, rename="sex=gender")
    assert_same(
        cohort, read_cohort(model, changed(changed(TIMED, 0, sex="male"), 2, age=16).drop(index=1), recode=[])
    )
    assert "recode_dropped" in codes(cohort.notes) and cohort.description["sex"].order == ("male", "female")
    assert not {"recoded", "value_absent"} & codes(read_cohort(model, TIMED).notes)
    overruled = read_cohort(model, other, rename="sex=gender", recode="gender[M]=female")
    assert overruled.fixed["sex"][0] == "female"


def test_a_file_that_may_be_recoded_already_is_asked_about():
    table = TIMED.assign(sex=(TIMED.sex == "male") * 1)
    shifted = table.assign(sex=table.sex + 1)
    model = fitted(shifted, scan_interval=0, recode=["sex[1]=0", "sex[2]=1"])
    np.testing.assert_array_equal(read_cohort(model, shifted[1:]).fixed["sex"], table.sex[1:])
    np.testing.assert_array_equal(
        read_cohort(model, table, **answers(model, table)[0]).fixed["sex"], table.sex
    )
