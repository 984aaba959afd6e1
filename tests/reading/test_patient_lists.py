"""A list as people keep it: no row is lost, and a cell that cannot be used costs only its own row."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import AftcoreWarning, InputError
from aftcore_app.dashboard import demo
from tests.examples import exact_table

PATIENT = {"wbrt": "yes", "sex": "male", "metastases": "one", "extracranial_disease": "absent", "age": 55}


def listed(*changes):
    return pd.DataFrame([{"id": f"P{at}", **PATIENT, **change} for at, change in enumerate(changes)])


def predicted(patients, **keywords):
    return demo.model().predict(patients, [1.5], **keywords)


def alone(*courses, landmark=0.0):
    periods = {"systemic_therapy": courses}
    return demo.model().predict(PATIENT, [1.5], landmark=landmark, periods=periods)["survival"][0]


@pytest.mark.parametrize(
    ("column", "cell", "reason"),
    [
        ("age", "sixty", "'sixty', which cannot be read"),
        ("age", np.inf, "cannot be read as a number"),
        ("landmark", -1, "'-1', which gives no time"),
        ("landmark", "soon", "'soon'"),
        ("landmark", None, "landmark is blank"),
        ("landmark", 2, "before the patient's landmark"),
    ],
)
def test_a_bad_cell_costs_only_its_row(column, cell, reason):
    table = predicted(listed({"landmark": 0.5}, {"landmark": 0.5, column: cell}, {"landmark": 0}))
    assert_allclose(table["survival"], [alone(landmark=0.5), np.nan, alone()])
    assert reason in table["note"][1] and table["note"][0] == "" and table["least"].isna().all()


def test_ids_and_order_are_kept_and_names_and_levels_are_matched():
    ids = ["007", "=1+1", "007", "", "Total"]
    patients = listed(*({"id": each, "ward": "A"} for each in ids)).assign(sex=" Male", wbrt=True)
    table = predicted(patients.rename(columns={"age": "AGE", "metastases": "Brain metastases"}))
    assert list(table["id"]) == ids and list(table["note"] != "") == [True, False, True, False, False]
    assert_allclose(table["survival"], alone())
    assert list(predicted(patients.iloc[:0]).columns) == list(table.columns)


def test_a_new_level_or_name_is_reported_with_its_remedy():
    patients = listed({}, {"sex": "M"}, {"sex": "unknown"}).rename(columns={"age": "years old"})
    with pytest.warns(AftcoreWarning) as caught:
        table = predicted(patients)
    assert table["survival"].isna().all() and list(table["least"].notna()) == [True, False, True]
    assert "no column 'age'" in table["note"][0] and "Sex is 'M'" in table["note"][1]
    assert [list(each.message.finding.remedies[0].keywords) for each in caught] == [["rename"], ["recode"]]
    table = predicted(patients, rename={"age": "years old"}, recode="sex[M]=male")
    assert_allclose(table["survival"], [alone(), alone(), np.nan])
    with pytest.raises(InputError, match="none of the model's columns"):
        predicted(patients[["id"]])


def test_codes_follow_the_models_data_and_shifted_ones_get_no_estimate():
    rows = exact_table(0).assign(smoker=np.arange(300) % 2)
    rows.loc[:4, "age"] = 999
    model = aftcore.fit(
        aftcore.read_trial(rows, covariates=["age", "smoker"], recode="age[999]="), check=False
    )
    table = model.predict(pd.DataFrame({"age": [60, 999], "smoker": 1}), [1])
    assert list(table["note"]) == ["", "age is blank."]
    with pytest.warns(AftcoreWarning, match="never saw"):
        table = model.predict(pd.DataFrame({"age": 60, "smoker": [1, 2]}), [1])
    assert table["survival"].isna().all() and "is coded '1', '2' here" in table["note"][0]


def test_courses_are_matched_by_id_in_their_own_unit():
    patients = listed(*({"id": each, "landmark (months)": 6} for each in ["007", "b", "c", "d", "e"]))
    text = "patient,start_months,stop_months\n7,0,3\nB,3,\nc,4,2\nd,?,2\nz,0,1\n007,4.5,6\n"
    with pytest.warns(AftcoreWarning, match="1 course whose id is not in the list: 'z'"):
        table = predicted(patients, courses=io.StringIO(text))
    own = [[(0, 0.25), (0.375, 0.5)], [(0.25, np.inf)], []]
    assert_allclose(table["survival"].dropna(), [alone(*each, landmark=0.5) for each in own])
    assert "stops before it starts" in table["note"][2] and "not known" in table["note"][3]
    with pytest.raises(InputError, match="no column 'id'"):
        predicted(patients.drop(columns="id"), courses=io.StringIO(text))
    with pytest.raises(InputError, match="needs the columns"):
        predicted(patients, courses=pd.DataFrame({"id": ["b"], "start": 0.1, "length": 0.2}))


def test_dates_count_from_time_zero():
    courses = pd.DataFrame({"id": ["P0"], "start": "2024-01-11", "stop": "2024-03-01"})
    patients = listed({"randomisation_date": "2024-01-01", "landmark": "2024-04-10"})
    days = np.array([10, 60, 100]) / 365.25
    assert_allclose(predicted(patients, courses=courses)["survival"], alone(days[:2], landmark=days[2]))
    with pytest.raises(InputError, match="date of time zero"):
        predicted(listed({}), courses=courses)


def test_a_month_or_a_year_is_no_date_to_predict_from():
    dates = ("2024-01-01", "2024-04-10"), ("2024-01-01", "2024-04"), ("2023", "2024-04-10")
    table = predicted(listed(*({"randomisation_date": zero, "landmark": now} for zero, now in dates)))
    assert table["survival"].isna().tolist() == (table["note"] != "").tolist() == [False, True, True]


def test_a_therapys_column_is_on_for_good_unless_courses_give_its_times():
    patients = listed(*({"systemic_therapy": each} for each in (1, 1, 0)))
    assert_allclose(predicted(patients)["survival"], [alone((0, np.inf))] * 2 + [alone()])
    table = predicted(patients, courses=pd.DataFrame({"id": ["P0"], "start": 0.1, "stop": 0.2}))
    assert_allclose(table["survival"], [alone((0.1, 0.2)), np.nan, alone()])


def test_the_models_onset_column_gives_the_course():
    rows = exact_table(0).assign(began=lambda t: t["time"].where(t["id"] % 2 == 0) / 2)
    model = aftcore.fit(aftcore.read_trial(rows, covariates=["age", "drug"], onset="drug=began"), check=False)
    table = model.predict(pd.DataFrame({"age": 60, "began": [0.5, None]}), [1])
    each = [model.predict({"age": 60}, [1], periods={"drug": own}) for own in ([(0.5, np.inf)], [])]
    assert_allclose(table["survival"], pd.concat(each)["survival"])
