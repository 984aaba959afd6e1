"""Which columns become covariates, and how."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore.trial.cohort import cohort_table
from tests.reading.tables import assert_same, bcdeter, changed, heart, heart_patients, noted, read, refusal
from tests.support import shared

NAMES = ["=1+1", "<b>x</b>", "[a](b)", "$x$", "Größe (cm)", "a,b", "{}"]


def test_a_missing_value_leaves_the_patient_out_with_a_count_for_each_column():
    patients, _ = heart_patients()
    trial = read(changed(changed(patients, [0, 1], age=None), 5, surgery="NA"))
    assert_same(trial, read(patients.drop(index=[0, 1, 5])))
    assert noted(trial, "2 patients", "'age'")
    assert noted(trial, "1 patient", "'surgery'")


@pytest.mark.parametrize("column", ["age", "surgery", "time"])
@pytest.mark.parametrize("cell", ["<5", "n/a?"])
def test_a_stray_cell_among_numbers_is_named(column, cell):
    table = changed(heart_patients()[0], 10, **{column: cell})
    message = refusal(table, covariates="age,surgery")
    assert f"trial.csv, column '{column}': '{cell}' in row 12 is not a number" in message
    if column != "time":
        trial = read(table)
        assert column not in trial.mapping["covariates"] and noted(
            trial, f"'{column}'", f"row 12, such as '{cell}'"
        )


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (lambda table: 1, "same value"),
        (lambda table: 1 - table.surgery, "follows from 'surgery'"),
        (lambda table: table.age, "follows from 'age'"),
        (lambda table: 2 * table.age - table.transplant, "follows from 'age', 'transplant'"),
    ],
)
def test_a_column_that_adds_nothing_is_dropped_by_name(extra, reason):
    table = heart().assign(extra=extra)
    trial = read(table)
    assert_same(trial, read(heart()))
    assert noted(trial, "Dropped 'extra'", reason)
    assert "Dropped 'extra'" in read(table, covariates="age,surgery,transplant,extra").warnings[0]


def test_a_level_with_no_events_gets_a_warning_and_no_interval():
    table = bcdeter()
    table["stage"] = np.where(table.upper.isna() & (table.index % 3 == 0), "rare", "common")
    model = aftcore.fit(read(table), baseline="weibull")
    assert "stage[rare]" in model.warnings[0]
    assert not np.isfinite(model.summary().upper["stage[rare]"])
    assert np.isfinite(model.summary().upper["treat"])


def test_ids_dates_and_the_outcome_are_not_taken_by_default():
    table = bcdeter()
    extras = {
        "Hospital ID": table.index % 4,
        "k": table.index + 1,
        "born": pd.Timestamp("1950-01-01") + pd.to_timedelta(table.index * 37, "D"),
        "seen": table.upper.notna().astype(int),
        "w": table.lower * 30.4,
        "remark": [f"see letter {number}" for number in table.index],
    }
    trial = read(table.assign(**extras))
    assert trial.description.terms == ("treat",)
    assert all(noted(trial, "Not taken", f"'{name}'") for name in extras)


def test_a_named_covariate_that_tells_the_outcome_is_warned_of():
    assert (
        "'d3' all but tells the outcome" in read(shared("data/Hemophilia.csv"), covariates="d3").warnings[0]
    )


def test_a_covariate_near_20000_gives_the_same_fit():
    table = heart()
    plain, shifted = (aftcore.fit(read(table.assign(age=table.age + shift))) for shift in (0, 20_000))
    np.testing.assert_allclose(shifted.summary(), plain.summary(), rtol=1e-5)


def test_a_prediction_names_the_levels_or_the_landmark():
    table = bcdeter()
    model = aftcore.fit(read(table.assign(treat=table.treat.map({1: "A", 2: "B"}))), baseline="weibull")
    with pytest.raises(aftcore.InputError, match="levels are: A, B"):
        model.predict({"treat": "C"}, [10])
    with pytest.raises(aftcore.InputError, match=r"landmark.*12"):
        model.predict({"treat": "A"}, [10], landmark=12)


@pytest.mark.parametrize("name", NAMES)
def test_odd_names_stay_as_typed(name):
    table = bcdeter()
    table = table.assign(treat=table.treat.map({1: "control", 2: name})).rename(columns={"treat": name})
    for options in ({}, {"covariates": name, "arm": name, "reference": f"{name}=control"}):
        trial = read(table, **options)
        assert trial.description.terms == (f"{name}[{name}]",)
    assert f"{name}: {name}" in cohort_table(trial).columns


@pytest.mark.parametrize(
    ("levels", "reference"),
    [(["b", "a"], "a"), (["Active", "Placebo"], "Placebo"), (["chemo", "observation"], "observation")],
)
def test_the_reference_is_first_in_order_unless_the_data_name_one(levels, reference):
    table = bcdeter().assign(treat=lambda table: np.take(levels, table.treat - 1))
    assert read(table).description["treat"].levels[0] == reference


def test_numbers_are_categories_only_on_request():
    table = bcdeter().assign(grade=lambda table: np.take([1, 2, 10], table.index % 3))
    assert read(table).description.terms == ("treat", "grade")
    assert read(table, categorical="grade").description.terms == ("treat", "grade[2]", "grade[10]")
    assert read(table, reference={"grade": 10}).description.terms == ("treat", "grade[1]", "grade[2]")
    assert "Its levels are '1', '2', '10'" in refusal(table, reference="grade=3")


def test_case_and_spaces_make_no_new_level():
    patients, _ = heart_patients()
    words = np.where(patients.surgery, np.take(["Yes", "yes ", "YES", "Y"], patients.index % 4), " no")
    assert_same(read(patients.assign(surgery=words)), read(patients))


def test_none_is_a_level_and_not_a_blank():
    table = bcdeter().assign(treat=lambda table: table.treat.map({1: "None", 2: "Chemo"}))
    trial = read(table)
    assert (len(trial), trial.description.terms) == (95, ("treat[Chemo]",))


def test_labels_reach_the_description():
    labels = {"surgery": "Bypass", "surgery[1]": "had one"}
    description = read(heart(), labels=labels, units="age=years", outcome="death").description
    assert description.term_labels["surgery"] == "Bypass: had one vs 0"
    assert (description.term_labels["age"], description.outcome) == ("age (per year)", "death")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariates": "surgrey"}, "Did you mean 'surgery'?"),
        ({"covariates": "stop", "stop": "stop"}, "already has another role"),
        ({"arm": "age"}, "must be a category"),
        ({"therapy": "surgery"}, "must switch"),
        ({"time_unit": "eons"}, "days, weeks, months or years"),
        ({"time": "stop", "left": "start"}, "not both"),
        ({"left": "stop", "right": "stop", "start": "stop"}, "'stop'"),
        ({"where": "id=3"}, "cannot be chosen by id"),
    ],
)
def test_a_wrong_option_is_explained(options, cause):
    assert cause in refusal(heart(), **options)


def test_a_label_for_nothing_is_pointed_out():
    trial = read(heart(), labels=["surgrey=Bypass", "surgery[1]=had one"], units="aeg=years")
    assert noted(trial, "label or unit of 'surgrey', 'aeg'")


def test_the_cohort_table_counts_by_arm():
    table = cohort_table(read(heart(), arm="surgery")).set_index("Characteristic")
    patients, _ = heart_patients()
    ages = patients.age[patients.surgery == 1]
    assert list(table.loc["Patients"]) == ["103", "87", "16"]
    assert patients.age.skew() < -1
    assert table.loc["age, median (quartiles)", "surgery: 1"].startswith(f"{ages.median():.3g} (")
    assert table.loc["transplant: yes at some time", "All patients"] == "69 (67%)"


@pytest.mark.parametrize(("age", "warned"), [(999, True), (-999, True), (99, False)])
def test_a_likely_code_for_missing_is_warned_of(age, warned):
    warnings = read(changed(heart_patients()[0], 3, age=age)).warnings
    assert [f"{age} in 'age'" in warning for warning in warnings] == [True] * warned
