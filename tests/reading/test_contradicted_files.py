"""Files whose other columns contradict a naive reading. The right values are survreg's, for a Weibull fit."""

import numpy as np
import pandas as pd
import pytest

import aftcore
from aftcore.reading.messages import Question
from aftcore_app.dashboard.keywords import added_to, answers_to
from tests.reading.tables import assert_same, changed, history, noted, read, refusal, workbook
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")

ALONE = {"covariates": "Treatment arm", "scan_interval": 0}


def files(names):
    return [shared(f"inputs/{name}") for name in names.split()]


def fitted(trial, **options):
    return aftcore.fit(trial, baseline="weibull", **{"check": False} | options)


def arm(trial):
    return fitted(trial).summary().loc[trial.description[trial.description.arm].terms[0]]


def doubt_of(trial, code):
    (doubt,) = [doubt for doubt in trial.doubts if doubt.code == code]
    return doubt


def answered(sources, options, code, answer):
    doubt = doubt_of(read(*sources, **options), code)
    trial = read(*sources, **options | added_to(options, [*doubt.answers.values()][answer]))
    assert code not in [each.code for each in trial.doubts]
    return trial


def offered(sources, **options):
    """The keywords of each answer to the question with which the files are refused."""
    with pytest.raises(Question) as raised:
        read(*sources, **options)
    return [options | keywords for keywords in answers_to(raised.value).values()]


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("legend_alive_dead.csv", {}, 0.8491),
        ("legend_alive_dead.csv", {"event": {"OS status (0=alive, 1=dead)": "dead"}}, 0.8491),
        ("legend_zero_is_yes.csv", {}, 0.8491),
        ("legend_zero_is_yes.csv", {"event": {"Death (0=yes, 1=no)": "yes"}}, 0.8491),
        ("free_survival_event.csv", {}, 0.8491),
        ("death_day_as_interval.csv", {}, 0.8491),
        ("visits_not_evaluable.csv", {"event": "response"}, 0.8198),
        ("person_period.csv", {"event": "outcome"}, 0.8330),
        ("same_endpoint_other_origin.csv", {"time": "OS from PD1 Inhibitor"}, 0.8491),
        ("pfs_in_weeks.csv", {"time": "OS"}, 0.8491),
        ("adam_actual_arm.csv", {}, 0.3507),
        ("stray_cell_unasked_column.csv", {}, 0.8491),
        ("time1_time2.csv", {}, 0.8252),
    ],
)
def test_what_the_file_settles_is_read_rightly_with_no_doubt(name, options, right):
    trial = read(*files(name), **options)
    assert arm(trial).coef == pytest.approx(right, abs=1e-4)
    assert not trial.warnings


@pytest.mark.parametrize(
    ("name", "options", "code", "column", "answer", "right"),
    [
        ("local_control.csv", {"event": "Local control"}, "event_coding", "Local control", 0, 0.8491),
        ("censor_flag_odd_name.csv", {"event": "OS_SOR"}, "event_coding", "OS_SOR", 0, 0.8491),
        ("one_death_undated.xlsx", ALONE, "undated_events", "Date of death", -1, 0.0654),
        (
            "one_death_undated.xlsx",
            ALONE | {"time": "Date last seen"},
            "earlier_time_unused",
            "Date of death",
            0,
            0.0654,
        ),
        ("relapses_undated.xlsx", ALONE, "undated_events", "Relapse (Y/N)", -1, 0.1160),
        ("relapses_undated.xlsx", ALONE, "undated_events", "Date of relapse", 0, 0.0542),
        (
            "death_day_as_interval.csv",
            {"time": "last_contact_days_to"},
            "earlier_time_unused",
            "death_days_to",
            0,
            0.8491,
        ),
        (
            "death_day_as_interval.csv",
            {"left": "last_contact_days_to", "right": "death_days_to"},
            "deaths_as_intervals",
            "death_days_to",
            0,
            0.8491,
        ),
        ("visits_code_99.csv", {"event": "state=2"}, "state_values", "state", 0, 0.8198),
        ("ps_weight.csv", {}, "row_weights", "ps_weight", -1, 0.8491),
        ("weights_in_rows.csv", {}, "row_weights", "ipcw", -1, 0.8252),
        ("adam_flags.csv", {}, "outside_population", "ITTFL", 0, 0.3176),
    ],
)
def test_a_contradiction_is_a_question_whose_answer_gives_the_right_value(
    name, options, code, column, answer, right
):
    assert column in doubt_of(read(*files(name), **options), code).columns
    assert arm(answered(files(name), options, code, answer)).coef == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "right"),
    [("visits_not_evaluable.csv", 0.8198), ("person_period.csv", 0.8330), ("pfs_in_weeks.csv", 0.8491)],
)
def test_the_first_offer_for_the_outcome_is_right(name, right):
    trial = read(*files(name), **offered(files(name))[0])
    assert arm(trial).coef == pytest.approx(right, abs=1e-4)


def test_columns_with_no_telling_names_are_offered_by_their_values():
    table = pd.read_csv(*files("local_control.csv")).set_axis(
        ["id", "arm", "age", "Dauer", "Zustand"], axis=1
    )
    assert offered([table])[0] == {"time": "Dauer", "event": {"Zustand": []}}
    bounds = pd.read_csv(shared("data/bcdeter.csv")).set_axis(["von", "bis", "treat"], axis=1)
    assert offered([bounds])[0] == {"left": "von", "right": "bis"}


def test_an_undated_event_names_its_patients_but_the_model_file_does_not():
    trial = read(*files("relapses_undated.xlsx"), **ALONE)
    patients = trial.to_check[doubt_of(trial, "undated_events").facts["reason"]]
    assert (trial.events, len(patients), patients[0]) == (121, 10, "MEL-001")
    assert "MEL-" not in fitted(trial).to_json()


def test_an_undated_death_beside_a_relapse_is_put_at_the_last_news():
    table = pd.read_excel(*files("one_death_undated.xlsx"), header=2, engine="calamine")
    table["Date of relapse"] = table["Date last seen"].where(np.arange(180) % 3 == 1)
    for options in ({"death": "Status"}, {}):
        trial = read(table, right="Date of relapse", death_time="Date of death", **options)
        assert trial.died.sum() == 95 and doubt_of(trial, "undated_events").facts["count"] == 1
        assert trial.death_time[0] == (table["Date last seen"] - table["Date of randomisation"])[0].days


def test_a_partial_date_is_the_interval_that_it_spans_and_an_impossible_one_is_refused():
    (file,) = files("partial_relapse_dates.xlsx")
    message = refusal(file)
    assert "'31/02/2020' in row 12" in message and "Mar 2020" not in message and "empty" not in message
    table = pd.read_excel(file, header=2, engine="calamine")
    table = changed(table, table["Date of relapse"] == "31/02/2020", **{"Date of relapse": "02/2020"})
    trial = read(workbook(Data=table), **ALONE)
    assert trial.events == 121 and "rows 2, 3, 10" in doubt_of(trial, "partial_dates")
    # The second patient was randomised on 24 July 2019, and last seen on 28 March 2020.
    assert (trial.left[1], trial.right[1]) == (221, 248)


def test_the_last_clear_scan_and_the_relapse_date_are_bounds():
    trial = read(*files("last_clear_mri.xlsx"))
    assert (trial.events, trial.censoring["exact"], trial.warnings) == (121, 0, ())


def test_deaths_of_other_causes_are_asked_about():
    sources, options = files("other_cause_deaths.csv"), {"event": "status=Dead of disease", "covariates": ""}
    every, competing = (answered(sources, options, "deaths_censored", answer) for answer in (0, 1))
    assert (every.events, competing.events, competing.deaths["death"]) == (72, 57, 15)


def test_an_unknown_stop_is_not_ongoing():
    sources = files("clinic_patients.csv clinic_stop_unknown.csv")
    trial = read(*sources)
    assert "MEL-002" in trial.to_check[doubt_of(trial, "unknown_stop").facts["reason"]]
    on = [
        (each.z[:, 0] * (each.stop - each.start)).sum()
        for each in (trial, read(*sources, unknown_stop="ongoing"))
    ]
    assert on[0] < on[1]
    assert "MEL-002" not in answered(sources, {}, "unknown_stop", 1).ids


def test_ids_that_differ_in_punctuation_are_offered_as_matches():
    sources = files("clinic_patients.csv clinic_mistyped_ids.csv")
    trial = read(*sources)
    assert len(trial.to_check[doubt_of(trial, "ids_matched").facts["reason"]]) == 12
    assert_same(answered(sources, {}, "ids_matched", -1), read(*files("last_clear_mri.xlsx")))
    assert len(answered(sources, {}, "ids_matched", 0).to_check["the id is only in the second table"]) == 12


def test_a_partial_date_before_time_zero_needs_no_day():
    trial = read(*files("partial_dates_patients.csv partial_dates_periods.csv"))
    assert not trial.warnings and history(trial, "1") == [(0, 134, 1)]


def test_a_far_value_is_named_by_its_cell():
    assert "650 in 'age' (row 2)" in doubt_of(read(*files("mistyped_age.csv")), "far_value")
    assert "'Date last seen' has a date in the future in row 7" in doubt_of(
        read(*files("mistyped_year.xlsx")), "far_time"
    )


def test_misspelt_arms_merge_into_two():
    sources = files("misspelt_arms.xlsx")
    trial = answered(sources, ALONE, "similar_levels", 0)
    assert trial.description["Treatment arm"].levels == ("Observation", "WBRT")
    assert noted(read(*sources), "cannot be read in rows 24, 25", "'No. of brain mets'")
    as_levels = offered(sources, covariates=["No. of brain mets"])[1]
    assert read(*sources, **as_levels).description["No. of brain mets"].levels == ("1", "2", "3", ">3")


def test_stacked_imputations_are_not_more_patients():
    trial = answered(files("stacked_imputations.csv"), {"covariates": "arm,age"}, "repeated_rows", 0)
    assert (len(trial), arm(trial).se) == (120, pytest.approx(0.169, abs=5e-4))


def test_a_guessed_covariate_must_not_decide_the_result():
    sources = files("benefit.csv")
    (warning,) = [
        w for w in fitted(read(*sources), check=True).warnings if w.code == "guessed_covariate_decides"
    ]
    without, kept = (read(*sources, **remedy.keywords) for remedy in warning.remedies)
    assert warning.columns == ("Benefit",) and arm(without).coef == pytest.approx(0.8491, abs=1e-4)
    assert warning.facts["shift"] == pytest.approx((0.8491 - arm(kept).coef) / arm(kept).se, rel=1e-3)
    assert "guessed_covariate_decides" not in [each.code for each in fitted(kept, check=True).warnings]


def test_study_days_from_the_first_dose_give_way_to_the_dates():
    sources = files("adam_tte.csv sdtm_ex.csv")
    trial = read(*sources)
    assert history(trial, "S000") == [(0, 28, 0), (28, 58, 1), (58, 173, 0)]
    assert trial.description.therapy == "therapy"
    assert_same(answered(sources, {"history_start": "EXSTDY"}, "study_days_shifted", 0), trial)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("brain_met_false_endpoint.csv", {"covariates": "arm,Brain_Met"}),
        ("prior_therapy_false_immortal.csv", {"covariates": "arm,priorCTLA4"}),
        ("death_time_false_bound.csv", {"time": "TIME", "event": "CENSOR=1"}),
    ],
)
def test_no_false_alarm(name, options):
    assert not read(*files(name), **options).warnings


def test_the_spellings_of_stata_and_minitab():
    trial, table = (
        answered(files("stata_stset.csv"), {}, "late_entry", 0),
        pd.read_csv(*files("stata_stset.csv")),
    )
    np.testing.assert_array_equal([trial.entry, trial.left], table[table["_st"] == 1][["_t0", "_t"]].T)
    counted = answered(files("star_for_open_end.csv"), {}, "row_counts", 0)
    assert counted.censoring == {"exact": 2, "left": 8, "interval": 64, "right": 30}


def test_two_assessors_are_a_choice_of_rows():
    own = pd.read_csv(*files("adam_actual_arm.csv")).assign(PARQUAL="INVESTIGATOR")
    shifts = np.random.default_rng(0).choice([0] * 18 + [-30, 40], len(own))
    central = own.assign(PARQUAL="CENTRAL", AVAL=(own.AVAL + shifts).clip(lower=1))
    for other in (central, own.assign(PARQUAL="CENTRAL", AVAL=own.AVAL + 1)):
        table = pd.concat([own, other]).sort_values("USUBJID", kind="stable")
        assert_same(read(table, **offered([table])[1]), read(own))
