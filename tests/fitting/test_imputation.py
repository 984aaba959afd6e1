"""Blank covariates: who is kept, the draws, Rubin's rules, and what the checks do."""

import io
import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore.diagnostics import bootstrap, check_stability, compare_baselines, cross_validate, read_cohort
from aftcore.findings import for_python, has_code
from aftcore.fitting._chained_equations import Incomplete, impute
from aftcore.fitting._imputation import _expected_hazard, completed_tables, first_table
from tests.fitting.blanks import blank_table, read
from tests.fitting.deaths import scanned, scanned_rows
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")


def fit(trial, **options):
    return aftcore.fit(trial, **{"baseline": "weibull", "check": False, "imputations": 4} | options)


def test_pbc_agrees_with_mice():
    expected = json.loads(shared("data/expected_trial.json").read_text())["pbc"]["imputed"]
    trial = aftcore.read_trial(
        shared("data/pbc.csv"), time="time", event="status=2", covariates=list(expected), impute=True
    )
    model, (coef, se) = aftcore.fit(trial, baseline="weibull"), np.transpose(list(expected.values()))
    assert (model.info.patients, model.info.imputations) == (418, 26)
    assert (np.abs(model.coefficients - coef) < 0.4 * se).all()
    assert_allclose(model.summary().se, se, rtol=0.2)


def test_by_default_they_are_left_out_and_a_note_names_the_option():
    table = blank_table(200)
    trial = read(table, impute=None)
    assert len(trial) == len(table.dropna(subset=["marker", "stage"])) and not trial.blank
    (note,) = (each for each in trial.notes if each.code == "blanks_left_out")
    assert "impute=True" in for_python(note)
    assert {"impute": True} in trial.doubts[0].answers.values()


def test_with_no_blanks_nothing_changes():
    table = blank_table(120, "none")
    plain, asked = (aftcore.fit(read(table, impute=each)) for each in (None, True))
    assert plain.to_json() == asked.to_json()


@pytest.mark.parametrize("arm", [None, "arm"])
def test_a_blank_arm_or_time_is_never_imputed(arm):
    table = blank_table(120)
    table.loc[:4, "arm"], table.loc[5:7, ["left", "right"]] = None, np.nan
    trial = read(table, arm=arm)
    assert list(map(int, trial.ids)) == list(range(8, 120)) and set(trial.blank) == {"marker", "stage"}


def test_an_arm_that_is_often_blank_is_passed_over_as_it_is_without_imputation():
    table = blank_table(120).drop(columns="onset")
    table.loc[:39, "arm"] = None
    trial = read(table, covariates=None)
    assert (len(trial), trial.description.arm) == (120, None)


def test_a_history_is_never_imputed():
    rows = scanned_rows()
    rows["ldh"] = np.where(rows["id"] % 10 == 0, np.nan, 1 + np.arange(len(rows)) % 7)
    trial = scanned(["arm", "ldh"], rows, impute=True)
    assert not trial.blank and all(int(each) % 10 for each in trial.ids)


def test_bad_input_is_refused_by_name():
    with pytest.raises(InputError, match="'marker' has no values"):
        read(blank_table(60).assign(marker=np.nan))
    trial = read(blank_table(60))
    for options in ({"imputations": 1}, {"imputations": 2.5}, {"seed": -1}):
        with pytest.raises(InputError, match="whole number"):
            fit(trial, **options)
    with pytest.raises(InputError, match="has blanks"):
        trial.encode()


def test_a_covariate_that_is_over_half_blank_is_advised_against():
    table = blank_table(200, "none").drop(columns="onset")
    table.loc[:79, "age"], table.loc[80:, "marker"] = np.nan, np.nan
    assert set(read(table, covariates=None).blank) == {"age"}
    assert [each.columns for each in read(table).warnings if each.code == "mostly_blank"] == [("marker",)]


def test_a_copy_with_other_blanks_is_dropped():
    table = blank_table(200)
    table["twice"] = (2 * table["marker"]).mask(table["id"] % 7 == 0)
    trial = read(table, covariates=["arm", "marker", "twice"])
    assert trial.description.terms == ("arm[drug]", "marker")


def test_the_seed_alone_decides():
    table = blank_table(150)
    shuffled = read(table.sample(frac=1, random_state=1), covariates=["stage", "marker", "age", "arm"])
    one, other, reseeded = (
        fit(*each[:1], seed=each[1]).summary() for each in [(read(table), 3), (shuffled, 3), (shuffled, 4)]
    )
    assert_allclose(other.loc[one.index], one, rtol=1e-5)
    assert not np.allclose(reseeded.coef, other.coef, rtol=1e-3)


def test_a_table_keeps_what_was_recorded_and_draws_recorded_values():
    trial = read(blank_table(150))
    table, blank = first_table(trial, 0), trial.blank["marker"]
    recorded, filled = trial.values("marker"), table.values("marker")
    assert (filled[~blank] == recorded[~blank]).all() and np.isin(filled[blank], recorded).all()
    assert not pd.isna(table.fixed["stage"]).any()
    cohort = fit(trial).cohort.set_index("Characteristic")["All patients"]
    assert cohort["marker: blank, and imputed"].startswith(f"{blank.sum()} (")
    assert cohort["marker, mean (SD)"].startswith(f"{np.nanmean(recorded):.1f}"[:2])


@pytest.mark.parametrize("levels", [2, 3])
def test_draws_follow_the_shares_within_each_group(levels):
    """With one two-valued predictor, every donor in a group ties."""
    random, shares = np.random.default_rng(0), np.array([[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]])
    group = np.arange(8000) % 2
    whole = (random.random(8000)[:, None] > shares.cumsum(axis=1)[group]).sum(axis=1).clip(max=levels - 1)
    blank = np.arange(8000) >= 4000
    (drawn,) = impute([Incomplete(np.where(blank, np.nan, whole), levels)], 1.0 * group[:, None], random)
    # The SE of a share of 2,000, from 2,000 donors and a drawn fit, is under 0.02.
    assert_allclose(
        [np.mean(drawn[blank & (group == each)] == 0) for each in (0, 1)], shares[:, 0], atol=0.06
    )


def test_the_expected_hazard_has_the_mean_of_an_exponential():
    """Σ H over all patients equals the number of events at the maximum: that is the score of the baseline's level."""
    trial = read(blank_table(300))
    assert _expected_hazard(trial.encode(()), trial.left, trial.right).sum() == pytest.approx(
        trial.events, rel=1e-4
    )


def _with_deaths():
    rows = scanned_rows()
    return scanned(rows=rows.assign(age=rows["age"].mask(rows["id"] % 3 == 0)), impute=True)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: read(blank_table(200)), {"interactions": "arm:marker"}),
        (lambda: read(blank_table(200), onset="therapy=onset"), {"family": "ph", "timing": "begun"}),
        (lambda: read(blank_table(200)), {"strata": "stage"}),
        (_with_deaths, {"death_prior": np.inf}),
        (_with_deaths, {"death_prior": np.inf, "family": "ph", "strata": "arm"}),
    ],
)
def test_pooling_is_rubins_rules_on_separate_fits(make, options):
    """A Weibull fit has no knots to freeze, and its coefficients do not depend on the centre."""
    trial, tables = make(), 3
    model = fit(trial, imputations=tables, **options)
    separate = [
        fit(replace(each, blank={}), **options) for each in islice(completed_tables(trial, 0), tables)
    ]
    for name, own in model.transition_fits.items():
        summaries = [each.transition_fits[name].summary() for each in separate]
        coef, within = (
            np.array([each.coef for each in summaries]),
            np.mean([each.se**2 for each in summaries], axis=0),
        )
        between = (1 + 1 / tables) * coef.var(axis=0, ddof=1)
        assert_allclose(own.coefficients, coef.mean(axis=0), rtol=1e-3, atol=1e-5)
        assert_allclose(own.summary().se, np.sqrt(within + between), rtol=1e-3)
        lost, whole = between / (within + between), own.info.events - own.info.edf
        df = 1 / (lost**2 / (tables - 1) + (whole + 3) / ((whole + 1) * whole * (1 - lost)))
        assert own.inference.df == pytest.approx(df.min(), rel=1e-2)
    assert not model.likelihood_ratios
    opened = aftcore.load(io.StringIO(model.to_json()))
    assert opened.joint_inference == model.joint_inference and opened.to_json() == model.to_json()


@pytest.mark.parametrize("baseline", ["spline", "gaussian"])
def test_a_flexible_baseline_pools_to_nearly_the_weibulls_curve(baseline):
    trial, patient = read(blank_table(400)), {"arm": "drug", "age": 0, "marker": 0, "stage": "II"}
    weibull, other = (fit(trial, baseline=each).predict(patient, [12, 24]) for each in ("weibull", baseline))
    assert ((weibull.lower < other.survival) & (other.survival < weibull.upper)).all()


def test_refits_impute_as_the_model_did():
    trial = read(blank_table(200))
    model = fit(trial, baseline="spline", seed=5)
    again = compare_baselines(model, trial, baselines=["weibull"]).models["weibull"]
    assert_allclose(again.coefficients, fit(trial, seed=5).coefficients)
    assert check_stability(model, trial).shifts.max() < 0.25


def test_the_bootstrap_allows_for_the_imputation():
    table = blank_table(300, "none")
    table.loc[table["id"] % 10 < 7, "marker"] = np.nan
    trial = read(table, covariates=["arm", "marker"])
    single = replace(first_table(trial, 0), blank={})
    own, naive = (
        bootstrap(fit(each), each, replicates=60, jobs=1).summary().se["marker"] for each in (trial, single)
    )
    assert own > 1.3 * naive


def test_cross_validation_fills_blanks_blind_to_the_outcome():
    trial = read(blank_table(200))
    swapped = replace(trial, left=trial.left[::-1], right=trial.right[::-1])
    one, other = (first_table(each, 0, outcome=False).values("marker") for each in (trial, swapped))
    assert (one == other).all()
    scores = cross_validate(fit(trial), trial, 18, folds=3, replicates=0)
    assert scores.patients == 200 and has_code(scores.notes, "blanks_filled")


def test_the_trials_own_result_has_everyone_and_subgroups_have_the_recorded():
    trial = read(blank_table(200))
    result = aftcore.compare(trial, horizon=24)
    counts = {each.covariate: sum(sum(level.patients) for level in each.levels) for each in result.subgroups}
    assert result.patients == 200
    assert counts == {"age": 200} | {name: 200 - blank.sum() for name, blank in trial.blank.items()}
    assert result.standardised_by.imputations >= 20


def test_a_cohort_does_not_take_the_option_over():
    table = blank_table(200)
    cohort = read_cohort(fit(read(table)), table)
    assert len(cohort) == len(table.dropna(subset=["marker", "stage"]))
    assert not has_code(cohort.notes, "blanks_left_out")


@pytest.mark.parametrize("seed", range(6))
def test_a_term_that_any_table_leaves_unbounded_is_unbounded(seed):
    table = blank_table(200, "none")
    free, had = table.index[table.right.isna()], table.index[table.right.notna()]
    table.loc[free[:5], "stage"], table.loc[[*had[:30], *free[5:15]], "stage"] = "IV", None
    trial = read(table, covariates="arm,stage")
    without_events = (
        not np.isfinite(each.right[each.groups("stage")["IV"]]).any()
        for each in islice(completed_tables(trial, seed), 8)
    )
    model = fit(trial, seed=seed, imputations=8)
    assert ("stage[IV]" in model.unbounded) == any(without_events) and model.inference.df > 5
