"""The illness-death fit: its derivatives, its special cases and its invariances."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import InputError
from aftcore.baselines import BASELINES
from aftcore.fitting import death_likelihood
from aftcore.fitting.clock import Scaling
from aftcore.fitting.death_likelihood import DeathLikelihood
from aftcore.fitting.options import FitOptions
from aftcore.fitting.prior import prior_root
from aftcore.model.fit import fit_terms
from aftcore.prediction import chances
from aftcore.simulation import DeathPopulation
from tests.fitting.deaths import scanned, scanned_rows

PATIENT = {"arm": "high", "age": 55}


def fits(model):
    return {"event": model, **model.death.transitions}


def predicted(model, patient=PATIENT, unit=1):
    periods = {"therapy": [(2 * unit, 9 * unit)]}
    table = model.predict(patient, [6 * unit, 20 * unit], landmark=3 * unit, periods=periods)
    return table.drop(columns=["time", "extrapolated"])


def codes(findings):
    return {each.code for each in findings}


@pytest.fixture(scope="module")
def trial():
    return scanned()


@pytest.fixture(scope="module")
def model(trial):
    return aftcore.fit(trial, interactions="arm:therapy")


@pytest.mark.parametrize("baseline", BASELINES)
def test_the_gradient_and_hessian_are_the_numerical_ones(trial, baseline):
    fitted = fits(aftcore.fit(trial, baseline=baseline, death_baseline=baseline, stabilise=False))
    likelihood = DeathLikelihood(trial.encode(), Scaling(fitted["event"].centre, np.ones(len(trial.terms))))
    parts = [np.append(0.7 * each.coefficients, 1.1 * each.theta + 0.01) for each in fitted.values()]
    point, cuts = np.concatenate(parts), np.cumsum([len(each) for each in parts])[:-1]

    def at(parameters):
        pairs = zip(fitted.items(), np.split(parameters, cuts), strict=True)
        return likelihood.derivatives({name: (fit.baseline, own) for (name, fit), own in pairs})

    here = at(point)
    scale = np.sqrt(np.abs(here.information.diagonal()))
    for direction in np.random.default_rng(0).normal(size=(3, len(point))) / scale:
        up, down = at(point + 1e-5 * direction), at(point - 1e-5 * direction)
        assert (up.value - down.value) / 2e-5 == pytest.approx(here.gradient @ direction, abs=1e-6)
        change = (down.gradient - up.gradient) / 2e-5
        assert_allclose(change / scale, here.information @ direction / scale, atol=1e-5)


def test_blocks_of_patients_change_nothing(trial, model, monkeypatch):
    monkeypatch.setattr(death_likelihood, "_BLOCK_PATIENTS", 37)
    assert_allclose(predicted(aftcore.fit(trial, interactions="arm:therapy")), predicted(model), atol=1e-9)


@pytest.mark.parametrize("baseline", ["weibull", "spline"])
def test_with_exact_times_and_no_prior_it_is_three_separate_fits(baseline):
    rng = np.random.default_rng(1)
    x, entry = rng.normal(size=900), rng.uniform(0, 0.2, 900) * rng.integers(0, 2, 900)
    event, death = rng.lognormal(0.3 * x, 0.8), 1.6 * rng.weibull(1.2, 900) * np.exp(-0.2 * x)
    death, end = np.where(event < death, event + rng.exponential(0.8, 900), death), rng.uniform(1, 4, 900)
    last = np.minimum(death, end)
    table = pd.DataFrame({"x": x, "entry": entry, "time": np.minimum(event, last), "last": last})
    table = table.assign(ill=(event < last) * 1, died=(death < end) * 1).query("time > entry")

    def fitted(rows, options=None, **roles):
        return aftcore.fit(
            aftcore.read_trial(rows, covariates=["x"], **roles), baseline=baseline, **options or {}
        )

    first = {"entry": "entry", "time": "time"}
    joint = fitted(table, {"death_prior": math.inf}, **first, event="ill", death="died", death_time="last")
    ill = table.query("ill == 1")
    few = {"knots": round(ill.died.sum() ** 0.2)} if baseline == "spline" else None
    separate = {
        "event": fitted(table, **first, event="ill"),
        "death": fitted(table.assign(first=table.died * (1 - table.ill)), **first, event="first=1"),
        "death_after_event": fitted(ill, few, entry="time", time="last", event="died"),
    }
    assert joint.loglik == pytest.approx(sum(each.loglik for each in separate.values()), abs=1e-4)
    assert joint.aic == pytest.approx(sum(each.aic for each in separate.values()), abs=1e-3)
    for name, fit in fits(joint).items():
        assert fit.baseline.name == baseline
        assert_allclose(fit.summary(), separate[name].summary(), rtol=1e-4, atol=1e-6)
    assert (joint.death.hidden, joint.death.split) == (0, None)


def test_on_weibull_data_the_spline_for_death_after_the_event_finds_no_information_in_noise():
    """With the usual eight knots, this trial has a coefficient 4.9 standard errors from the truth."""
    trial = DeathPopulation(patients=1000).draw(np.random.default_rng([1000, 0]))
    spline, weibull = (
        fit_terms(trial, trial.terms, FitOptions(baseline="weibull", death_baseline=name), split=False)
        for name in ("spline", "weibull")
    )
    own, right = (each.death.transitions["death_after_event"].summary() for each in (spline, weibull))
    assert (abs(own.coef - right.coef) < right.se).all()
    assert_allclose(own.se, right.se, rtol=0.15)


@pytest.mark.parametrize("baseline", ["spline", "gaussian"])
def test_only_the_gaussian_basis_has_the_note_on_narrow_intervals(trial, baseline):
    model = fit_terms(trial, trial.terms, FitOptions(death_baseline=baseline), split=False)
    assert ("death_intervals_narrow" in codes(model.notes)) == (baseline == "gaussian")


def test_the_time_unit_changes_nothing(model):
    rows = scanned_rows()
    rows[["entry", "left", "right", "last", "start", "stop"]] *= 30
    other = aftcore.fit(scanned(rows=rows), interactions="arm:therapy")
    assert_allclose(predicted(other, unit=30), predicted(model), atol=1e-5)


def test_the_origin_and_scale_of_a_covariate_and_the_order_of_patients_change_nothing(model):
    rows = scanned_rows().assign(age=lambda rows: 2000 - rows.age * 12)
    other = aftcore.fit(scanned(rows=rows.sample(frac=1, random_state=0)), interactions="arm:therapy")
    assert_allclose(predicted(other, PATIENT | {"age": 2000 - 55 * 12}), predicted(model), atol=1e-5)


def test_the_reference_level_changes_nothing_despite_the_prior(model):
    other = aftcore.fit(scanned(reference={"arm": "low"}), interactions="arm:therapy")
    assert [term.name for term in other.terms] != [term.name for term in model.terms]
    assert_allclose(predicted(other), predicted(model), atol=1e-5)


def test_cutting_a_row_in_two_changes_nothing(model):
    rows = scanned_rows()
    middle = (rows.start + rows.stop) / 2
    halves = pd.concat([rows.assign(stop=middle), rows.assign(start=middle)])
    other = aftcore.fit(scanned(rows=halves), interactions="arm:therapy")
    assert_allclose(predicted(other), predicted(model), atol=1e-6)


def test_the_prior_is_per_level_and_per_standard_deviation(trial):
    encoded = trial.encode()
    root = prior_root(encoded, Scaling.of(encoded), 2.0)
    covariance = np.linalg.inv(root.T @ root)
    assert_allclose(covariance.diagonal(), 4)
    assert np.array([1, -1]) @ covariance[:2, :2] @ [1, -1] == pytest.approx(4)


def test_a_tight_prior_holds_the_deaths_and_not_the_event(trial):
    model = aftcore.fit(trial, death_prior=1e-3)
    assert all(np.abs(each.coefficients).max() < 1e-3 for each in model.death.transitions.values())
    assert np.abs(model.coefficients).max() > 0.1


def test_timing_terms_act_on_both_ways_out_and_death_after_the_event_has_the_fixed_terms(trial):
    model = aftcore.fit(trial, timing="after", interactions="arm:age")
    names = {name: list(fit.summary().index) for name, fit in fits(model).items()}
    assert "therapy:after" in names["event"] == names["death"]
    assert names["death_after_event"] == [name for name in names["event"] if "therapy" not in name]


def test_with_no_death_after_the_event_it_is_competing_risks(trial):
    model = aftcore.fit(replace(trial, died=trial.died & np.isinf(trial.right)))
    assert chances(model) == ("survival", "event", "death")
    assert "competing_risks" in codes(model.notes) and model.death.hidden == 0
    assert "alive" not in predicted(model)


def test_with_no_death_before_the_event_that_chance_is_0(trial):
    model = aftcore.fit(replace(trial, died=trial.died & np.isfinite(trial.right)))
    table = predicted(model)
    assert "no_death_without_event" in codes(model.notes)
    assert_allclose(table.death, 0)
    assert_allclose(table.survival + table.event, 1)


def test_with_no_deaths_it_is_the_model_of_one_event(trial):
    model = aftcore.fit(replace(trial, died=trial.died & False))
    assert model.death is None and "no_deaths" in codes(model.notes)
    assert_allclose(model.summary(), aftcore.fit(trial.without_death()).summary())


@pytest.mark.parametrize("deaths", [1, 2, 4, 7])
def test_a_handful_of_deaths_gives_a_model_that_can_be_stored(trial, deaths, tmp_path):
    seen = np.isfinite(trial.right)
    first = [(np.cumsum(trial.died & group) <= deaths) & group for group in (seen, ~seen)]
    model = aftcore.fit(replace(trial, died=trial.died & (first[0] | first[1])))
    model.save(tmp_path / "model.json")
    table = predicted(aftcore.load(tmp_path / "model.json"))
    assert ((table.death_lower <= table.death) & (table.death < table.death_upper)).all()
    assert deaths > 4 or "death_baseline_anchored" in codes(model.warnings)


def test_the_split_is_that_of_a_fit_with_a_clear_scan_at_each_death(trial):
    model = aftcore.fit(trial)
    clear = replace(trial, left=np.where(trial.died & np.isinf(trial.right), trial.death_time, trial.left))
    split, typical = model.death.split, aftcore.Scenario.typical(trial.description).patient
    for fit, kept in ((model, split.fitted), (aftcore.fit(clear), split.none_unseen)):
        row = fit.predict(typical, split.time, landmark=split.landmark).iloc[0]
        assert kept == pytest.approx({name: row[name] for name in kept})
    assert 0 < model.death.hidden < trial.deaths["death"]
    assert split.none_unseen["death"] > split.fitted["death"]
    assert fit_terms(trial, model.terms, model.options, split=False).death.split is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"death_prior": 0}, "standard deviation"),
        ({"death_prior": "wide"}, "standard deviation"),
        ({"death_baseline": "cox"}, "Unknown death_baseline"),
        ({"baseline": "gaussian", "solver": "alternating"}, "fits one event"),
    ],
)
def test_options_that_cannot_be_used(trial, options, message):
    with pytest.raises(InputError, match=message):
        aftcore.fit(trial, **options)


def test_options_for_death_need_deaths(trial):
    with pytest.raises(InputError, match="needs deaths"):
        aftcore.fit(trial.without_death(), death_baseline="weibull")
