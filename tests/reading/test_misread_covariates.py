"""Columns that would mislead as covariates are known by their values. Right coefficients are R's `survreg`'s."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import aftcore
from aftcore.reading.covariates.offers import Offer
from aftcore.reading.formats.opening import open_source
from aftcore.reading.reader import Reader
from aftcore_app.cli.main import commands
from tests.reading.tables import changed, csv, heart_patients, noted, public, read
from tests.support import shared

SIZE = 200


def cohort(seed=0, size=SIZE):
    random = np.random.default_rng(seed)
    arm = random.integers(0, 2, size)
    event, last = 30 * random.weibull(1.3, size) * np.exp(0.4 * arm), random.uniform(10, 90, size)
    return pd.DataFrame(
        {
            "id": [f"P{number:03}" for number in range(size)],
            "time": np.minimum(event, last).round(1) + 0.1,
            "event": (event < last).astype(int),
            "arm": arm,
            "age": random.integers(40, 80, size),
        }
    )


def doubt_of(trial, code):
    (doubt,) = (doubt for doubt in trial.doubts if doubt.code == code)
    return doubt


def answer(doubt, at=0):
    return list(doubt.answers.values())[at]


def reader_of(*tables, opt_in=False, **given):
    return Reader([open_source(csv(table)) for table in tables], given, opt_in=opt_in)


@pytest.mark.parametrize(
    ("name", "options", "covariates", "right"),
    [
        ("vital_as_covariate", {}, ["arm"], 0.6545),
        ("age_at_exit", {}, ["arm", "ageentry"], 0.6573),
        ("other_endpoint_flag", {"time": "dtime", "event": "death"}, ["arm"], 0.6545),
        ("mismatched_time", {"event": "pstat"}, ["arm"], 1.0398),
        ("mismatched_time", {"event": "death"}, ["arm"], 0.6545),
        ("redcap_long", {}, ["arm"], 0.6788),
    ],
)
def test_a_misread_file_gives_the_right_value(name, options, covariates, right):
    trial = read(shared(f"inputs/{name}.csv"), **options)
    assert trial.mapping["covariates"] == covariates
    assert aftcore.fit(trial, baseline="weibull").summary().coef["arm"] == pytest.approx(right, abs=1e-4)


NOISE = np.random.default_rng(1).uniform(0, 1, SIZE)
FLIPPED = np.arange(SIZE) < 6
TRAPS = {
    "near copy of the flag": (lambda t: np.where(t.event != FLIPPED, "u", "v"), "tells_outcome"),
    "number that splits by the flag": (lambda t: t.event + NOISE, "tells_outcome"),
    "blank for the censored": (lambda t: np.where(t.event, NOISE, np.nan), "tells_outcome"),
    "age at exit in whole years": (lambda t: np.floor(t.age + NOISE + t.time / 12), "tracks_time"),
    "last contact": (lambda t: t.time + 60 * NOISE**2, "after_time_zero"),
    "time of a complication": (lambda t: (t.time * NOISE).where(np.arange(SIZE) % 5 > 0), "after_time_zero"),
}


@pytest.mark.parametrize(("values", "code"), TRAPS.values(), ids=TRAPS)
def test_it_is_left_out_whatever_its_name_and_doubted_if_named(values, code):
    table = cohort().assign(q7=values)
    trial = read(table)
    assert (trial.mapping["covariates"], trial.warnings) == (["arm", "age"], ())
    assert noted(trial, "Not taken", "'q7'")

    doubt = doubt_of(read(table, covariates="arm,q7"), code)
    assert answer(doubt) == {"covariates": ["arm"]}
    kept = read(table, covariates="arm,q7", **answer(doubt, -1))
    assert code not in [doubt.code for doubt in kept.doubts]
    assert (code in [warning.code for warning in kept.warnings]) == (code != "after_time_zero")


def test_the_age_at_entry_is_not_blamed_for_the_age_at_exit():
    assert not read(cohort().assign(q7=lambda t: t.age + t.time / 12), covariates="arm,age").warnings


def test_a_flag_for_something_that_happened_later_is_left_out():
    table = cohort().assign(q7=lambda t: (t.time * NOISE).where(np.arange(SIZE) % 2 == 0))
    table["q8"] = table.q7.notna()
    assert read(table).mapping["covariates"] == ["arm", "age"]
    assert doubt_of(read(table, covariates="arm,q8"), "immortal_time").columns == ("q8",)


def test_leaving_out_a_named_arm_gives_up_that_role_too():
    table = cohort().assign(q7=lambda t: t.event)
    keywords = answer(doubt_of(read(table, arm="q7"), "tells_outcome"))
    assert read(table, **keywords).mapping["covariates"] == ["arm", "age"]


def test_an_arm_that_works_very_well_is_kept():
    assert "arm" in read(cohort().assign(arm=lambda t: 1 * (t.event == FLIPPED))).mapping["covariates"]


@pytest.mark.parametrize("seed", range(10))
def test_a_strong_factor_on_the_scale_of_the_time_is_kept(seed):
    table = cohort(seed)
    score = 70 + 0.5 * table.time + np.random.default_rng(seed + 50).normal(0, 10, SIZE)
    trial = read(table.assign(score=score))
    assert (trial.mapping["covariates"], trial.warnings) == (["arm", "age", "score"], ())


def test_those_who_disagree_are_named_to_the_user_and_not_in_the_model(tmp_path):
    table = cohort().assign(q7=lambda t: t.event != FLIPPED)
    trial, ids = read(table), tuple(table.id[FLIPPED])
    assert trial.to_check == {"'q7' disagrees with the outcome": ids}
    assert reader_of(table, opt_in=True).read().to_check == trial.to_check
    assert noted(trial, "'q7'", "6 patients")
    table.to_csv(data := tmp_path / "trial.csv", index=False)
    saved = tmp_path / "model.json"
    result = CliRunner().invoke(commands, ["fit", str(data), "--baseline=weibull", "-o", str(saved)])
    assert ", ".join(ids) in result.stderr
    assert not [patient for patient in ids if patient in saved.read_text() + result.stdout]


def test_the_three_in_the_file_are_named():
    assert list(read(shared("inputs/vital_as_covariate.csv")).to_check.values()) == [("1", "2", "3")]


def test_a_column_of_another_endpoint_is_doubted_if_named():
    options = {"time": "dtime", "event": "death", "covariates": "arm,recur"}
    doubt = doubt_of(read(shared("inputs/other_endpoint_flag.csv"), **options), "about_follow_up")
    assert answer(doubt) == {"covariates": ["arm"]}


def test_a_column_that_marks_the_visit_is_known_by_its_values():
    table = pd.read_csv(shared("inputs/redcap_long.csv")).rename(columns={"redcap_event_name": "q7"})
    assert read(table).mapping["covariates"] == ["arm"]
    assert answer(doubt_of(read(table, covariates="arm,q7"), "marks_visit")) == {"covariates": ["arm"]}


def test_a_complete_resection_is_no_status_of_a_form():
    assert "resection_complete" in read(cohort().assign(resection_complete=NOISE < 0.8)).mapping["covariates"]


@pytest.mark.parametrize(
    ("name", "later", "earlier"),
    [
        ("ffcd", ["last_time"], ["treatment", "age", "who.PS"]),
        ("shiva", ["dpd", "pd", "dco", "co", "ady"], ["agerand", "tt_Lnum", "ps"]),
        ("Paq1000", ["t"], ["certif", "gender"]),
        ("lung", [], ["ph.karno", "pat.karno", "wt.loss"]),
        ("heart", [], ["year", "age"]),
        ("myeloma", [], ["year"]),
        ("Hemophilia", ["d1", "d2", "d3"], ["Low", "Medium", "High"]),
    ],
)
def test_real_cohorts_under_other_names(name, later, earlier):
    hidden = {column: "q" + "z" * at for at, column in enumerate(later)}
    trial = read(public(name).rename(columns=hidden))
    taken = set(trial.mapping["covariates"])
    assert set(earlier) <= taken and not taken & set(hidden.values())
    assert not trial.to_check


def test_the_worst_state_so_far_says_nothing_before_the_event():
    trial = read(public("cav").rename(columns={"statemax": "q"}), event="state=2,3,4", exact="state=4")
    assert "q" not in trial.mapping["covariates"]


def test_losing_over_a_tenth_names_the_costliest_column():
    table = public("lung")
    doubt = doubt_of(read(table), "many_left_out")
    assert doubt.columns[:2] == ("meal.cal", "wt.loss")
    without = read(table, **answer(doubt))
    assert (len(without), without.warnings) == (len(table.drop(columns=["inst", "meal.cal"]).dropna()), ())
    kept = read(table, **answer(doubt, -1))
    assert (kept.doubts, [warning.code for warning in kept.warnings]) == ((), ["many_left_out"])


def test_a_tenth_is_no_doubt_and_columns_that_are_blank_together_go_together():
    table = cohort().assign(height=NOISE, bmi=NOISE[::-1])
    assert not read(changed(table, range(20), height=None)).warnings
    doubt = doubt_of(read(changed(table, range(21), height=None, bmi=None)), "many_left_out")
    assert answer(doubt) == {"covariates": ["arm", "age"]}


def test_patients_lost_to_the_outcome_are_doubted_with_no_other_reading():
    doubt = doubt_of(read(changed(cohort(), range(30), time=None)), "many_left_out")
    assert (doubt.columns, len(doubt.answers)) == (("time",), 1)


def test_either_of_two_copies_can_be_kept():
    table = cohort().assign(twice=lambda t: 2 * t.age)
    doubt = doubt_of(read(table, covariates="arm,age,twice"), "covariate_dropped")
    for at, kept in enumerate(["twice", "age"]):
        trial = read(table, **answer(doubt, at))
        assert (trial.mapping["covariates"], trial.warnings) == (["arm", kept], ())


def test_a_code_for_not_known_can_be_read_as_that():
    table = changed(cohort(), [3, 4], age=999)
    trial = read(table, **answer(doubt_of(read(table), "possible_missing_code")))
    assert (list(trial.ids), trial.warnings) == (list(table.id.drop([3, 4])), ())


def test_opting_in_takes_just_the_arm_and_the_therapy():
    patients, periods = heart_patients()
    patients["group"] = np.where(patients.id % 2, "placebo", "drug")
    trial = reader_of(patients, periods, opt_in=True).read()
    assert trial.mapping["covariates"] == ["group", "therapy"]
    assert read(patients, periods, **trial.mapping).description == trial.description
    assert reader_of(patients, opt_in=True, covariates="age").read().mapping["covariates"] == ["age"]


def test_an_offer_gives_the_cost_beside_those_taken_and_any_objection():
    table = cohort().assign(bmi=NOISE, q7=lambda t: t.event, dose=NOISE[::-1])
    table = changed(changed(changed(table, range(5), age=None), range(3, 10), bmi=None), [50], dose="lots")
    reader = reader_of(table, covariates="arm,age")
    reader.read()
    offers = reader.offers()
    assert "lots" in offers.pop("dose").objection
    assert list(offers.items()) == [
        ("arm", Offer(0, "")),
        ("age", Offer(5, "")),
        ("bmi", Offer(5, "")),
        ("q7", Offer(0, "tells the outcome")),
    ]
    assert reader_of(table, opt_in=True).read().mapping["covariates"] == ["arm"]
    failed = reader_of(table, covariates="dose")
    with pytest.raises(aftcore.InputError):
        failed.read()
    assert list(failed.offers()) == ["arm", "age", "bmi", "q7", "dose"]
