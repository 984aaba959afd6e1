"""Weights against confounding over time."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import FitError, InputError
from aftcore.findings import has_code
from aftcore.fitting._switches import Occasions
from aftcore.fitting._therapy_weights import weighted, with_weighting
from aftcore.model._weight_findings import weight_warnings
from aftcore.simulation import ConfoundedPopulation
from tests.fitting.deaths import scanned, scanned_rows
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::aftcore.AftcoreWarning")


def read(table, **keywords):
    return aftcore.read_trial(table, **{"confounders": "unwell"} | keywords)


def fit(trial, **options):
    return aftcore.fit(trial, **{"baseline": "weibull", "check": False} | options)


@pytest.mark.parametrize(("at_visits", "stops"), [(True, True), (False, False), (False, True)])
def test_the_weights_recover_the_effect_that_the_plain_fit_hides(at_visits, stops):
    population = ConfoundedPopulation(patients=4000, at_visits=at_visits, stops=stops)
    trial = read(population.table())
    model, plain = fit(trial), fit(replace(trial, confounders=None))
    (coef, se), weighting = model.summary().loc["therapy", ["coef", "se"]], model.weighting
    assert abs(coef - 0.5) < 3 * se < 0.5 - plain.summary().coef["therapy"]
    assert (weighting.at_visits, bool(weighting.stops)) == (at_visits, stops)
    (balance,) = weighting.balance
    assert abs(balance.after) < 0.1 < 0.5 < balance.before and weighting.mean == pytest.approx(1, abs=0.05)
    patient, course = {"arm": "control", "age": 60}, (0.5, 1.0)
    predicted = model.predict(patient, [1.5], periods={"therapy": [course]}, level=0.999).iloc[0]
    assert predicted.lower < population.survival(np.array([1.5]), course)[0] < predicted.upper


def test_haartdat_agrees_with_ipw():
    expected = json.loads(shared("data/expected_trial.json").read_text())["haartdat"]
    table = pd.read_csv(shared("data/haartdat.csv"))
    table[["tstart", "fuptime"]] += 100
    roles = {"id": "patient", "start": "tstart", "stop": "fuptime", "event": "event"}
    for key, confounders in (("coxph", None), ("coxph_weighted_by_patient", "cd4.sqrt")):
        trial = read(table, **roles, covariates="haartind,sex,age", confounders=confounders)
        model, (coef, se) = aftcore.fit(trial, family="ph"), expected[key]["haartind"]
        assert model.summary().coef["haartind"] == pytest.approx(coef, abs=0.3 * se)
        assert model.summary().se["haartind"] == pytest.approx(se, rel=0.25)
    assert model.weighting.largest == pytest.approx(expected["largest_weight"], rel=0.15)


def test_in_shiva_no_weight_can_make_the_comparison():
    roles = {"id": "id", "start": "tstart", "stop": "tstop", "event": "event", "covariates": "agerand"}
    trial = read(shared("data/shiva.csv"), **roles, onset="switched=dco", confounders="dpd")
    as_onset = read(
        shared("data/shiva.csv"), **roles, onset=["switched=dco", "since=dpd"], confounders="since"
    )
    assert_allclose(weighted(trial).weights, weighted(as_onset).weights)
    ever = read(shared("data/shiva.csv"), **roles, onset="switched=dco", confounders="pd")
    assert has_code(ever.doubts, "confounder_from_later") and not trial.doubts
    model = aftcore.load(io.StringIO(fit(trial).to_json()))
    assert model.warnings[0].code == "no_overlap" and model.unbounded == ("switched",)
    before, after = model.predict(
        {"agerand": 60}, [100, 200], periods={"switched": [(150, np.inf)]}
    ).itertuples()
    assert (after.lower, after.upper) == (0, 1) and 0 < before.lower < before.upper < 1


@pytest.mark.parametrize("at_visits", [True, False])
def test_a_saturated_regression_gives_each_states_own_rate(at_visits):
    """Apart from the weak prior."""
    state, exposure = np.arange(4000) % 2, np.ones(4000) if at_visits else np.linspace(0.1, 2, 4000)
    switched = np.arange(4000) // 2 % 10 < 1 + 3 * state
    occasions = Occasions(np.arange(4000), np.zeros(4000), switched, exposure, at_visits)
    _, expected = occasions.fit([1.0 * state], np.ones(4000))
    assert_allclose(np.bincount(state, expected), np.bincount(state, switched), rtol=1e-3)


@pytest.mark.parametrize("at_visits", [True, False])
def test_no_unit_coding_order_or_layout_changes_the_weights(at_visits):
    table = ConfoundedPopulation(patients=300, at_visits=at_visits).table()
    weights = weighted(read(table)).weights
    other = table.rename(columns=lambda name: name.replace("years", "months")).iloc[::-1]
    other[other.filter(like="months").columns] *= 12
    other = other.assign(
        unwell=np.where(other["unwell"], "poorly", "well"), therapy=np.where(other["therapy"], "yes", "no")
    )
    assert_allclose(weighted(read(other)).weights[::-1], weights, rtol=1e-5)


def test_a_users_weights_multiply_and_weighting_twice_changes_nothing():
    table = ConfoundedPopulation(patients=300).table()
    trial = read(table.assign(w=1 + table["id"] % 2), weights="w")
    copies = read(table).take(np.repeat(np.arange(300), 1 + np.arange(1, 301) % 2))
    once = weighted(trial)
    assert_allclose(weighted(once).weights, once.weights)
    # The knots of time are quantiles, which take no weights.
    assert_allclose(fit(trial).coefficients, fit(copies).coefficients, atol=0.01)


def test_a_confounder_that_says_nothing_leaves_the_weights_near_1():
    table = ConfoundedPopulation(patients=2000).table()
    noise = np.random.default_rng(0).normal(size=len(table))
    _, weighting = with_weighting(
        read(table.assign(noise=noise), confounders="noise", covariates="arm,therapy")
    )
    assert weighting.at_visits and weighting.effective > 0.99 * 2000


def test_it_works_with_timing_terms_strata_blanks_death_and_late_entry():
    table = ConfoundedPopulation(patients=300).table()
    trial = read(table.assign(age=table["age"].mask(table["id"] % 5 == 0)), impute=True)
    model = fit(trial, family="ph", strata="arm", timing="begun", imputations=3)
    assert model.info.weighted and model.info.imputations == 3 and not model.likelihood_ratios
    assert np.isfinite(model.tests().p).all()
    rows = scanned_rows()
    trial = scanned(rows=rows.assign(ldh=np.random.default_rng(0).normal(size=len(rows))), confounders="ldh")
    assert fit(trial).death and weighted(trial).weights.std() > 0


def test_a_confounder_is_no_covariate_and_the_mapping_reads_it_again():
    table = ConfoundedPopulation(patients=100).table()
    trial = read(table, covariates="arm,therapy,unwell")
    assert trial.description.terms == ("arm[drug]", "therapy") and has_code(
        trial.notes, "confounder_not_covariate"
    )
    assert_allclose(weighted(aftcore.read_trial(table, **trial.mapping)).weights, weighted(trial).weights)


def at_visits(start, stop, patients=1500):
    """Twelve visits, with a therapy of no effect. The two give the chances of a switch, by visit and state."""
    random, on, rows = np.random.default_rng(0), np.zeros(patients, dtype=bool), []
    last = random.integers(4, 12, patients)
    for visit in range(12):
        unwell = random.random(patients) < 0.4
        on = on ^ (random.random(patients) < np.where(on, stop(visit, unwell), start(visit, unwell)))
        columns = {"id": np.arange(patients), "start": visit, "stop": visit + 1, "therapy": on * 1}
        event = (visit == last) * (np.arange(patients) % 3 > 0)
        rows.append(pd.DataFrame(columns | {"unwell": unwell * 1, "event": event * 1})[visit <= last])
    return read(pd.concat(rows), covariates="therapy")


@pytest.mark.parametrize(
    ("start", "stop", "lopsided"),
    [
        (lambda _, unwell: 0.3 * unwell, lambda *_: 0.2, ("no", False)),
        (lambda _, unwell: 0.1 + 0.2 * unwell, lambda _, unwell: 0.5 * ~unwell, ("yes", True)),
        (lambda _, unwell: 0.1 + 0.2 * unwell, lambda _, unwell: 0.2 + 0.8 * unwell, ("yes", True)),
        (lambda visit, unwell: 0.1 + 0.2 * unwell if visit else 0.95, lambda *_: 0.2, None),
        (lambda visit, _: 1.0 * (visit == 0), lambda _, unwell: 0.1 + 0.2 * unwell, None),
    ],
    ids=["only the unwell start", "they never stop", "they all stop", "nearly all at entry", "all at entry"],
)
def test_a_state_is_lopsided_if_it_all_but_decides_a_switch(start, stop, lopsided):
    state = with_weighting(at_visits(start, stop))[1].lopsided
    assert (state and (state.state.removeprefix("unwell: "), state.stopping)) == lopsided


def test_rows_that_record_only_changes_are_not_taken_for_visits():
    table = ConfoundedPopulation(patients=4000).table()
    run = (table[["id", "therapy", "unwell"]].diff() != 0).any(axis=1).cumsum()
    merged = table.groupby(run).first().assign(stop_years=table.groupby(run).stop_years.last())
    model, plain = fit(read(merged)), fit(read(merged, confounders=None, covariates="arm,age,therapy"))
    coef, se = model.summary().loc["therapy", ["coef", "se"]]
    assert not model.weighting.at_visits and abs(coef - 0.5) < 3 * se < 0.5 - plain.summary().coef["therapy"]


def test_weights_that_leave_a_confounder_unbalanced_are_warned_of():
    model = fit(read(ConfoundedPopulation(patients=300).table()))
    (balance,) = model.weighting.balance
    assert not weight_warnings(model, model.weighting)
    left_as_it_was = replace(model.weighting, balance=(replace(balance, after=balance.before),))
    assert [each.code for each in weight_warnings(model, left_as_it_was)] == ["weights_unbalanced"]


def test_bad_confounders_are_refused():
    table = ConfoundedPopulation(patients=100).table()
    refused = {
        "is the therapy": {"confounders": "therapy", "therapy": "therapy"},
        "name it as the therapy": {"covariates": "arm"},
        "no column": {"confounders": "absent"},
        "one value throughout": {"confounders": "same"},
        "no value at time 0": {"confounders": "empty"},
    }
    for words, keywords in refused.items():
        with pytest.raises(InputError, match=words):
            read(table.assign(same=1, empty=np.nan), **keywords)
    with pytest.raises(FitError, match="Weights need 10"):
        fit(read(table.assign(therapy=table["therapy"] * (table["id"] < 8))))


def test_simulate_writes_such_a_trial(aftcore_command):
    written = aftcore_command("simulate", "--confounded", "-n", 300, "-o", "trial.csv")
    assert "therapy 0.5" in written.err and "--confounders unwell" in written.err
    done = aftcore_command("fit", "trial.csv", "--confounders", "unwell", "--json")
    assert [row["term"] for row in json.loads(done.out)["coefficients"]] == ["arm[drug]", "age", "therapy"]
    assert aftcore_command("simulate", "--confounded", "--deaths").status == 2
