"""The default spline is smoothed until it is stable, and its degrees of freedom make sense at any smoothing."""

import io
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.diagnostics import check_stability, fit_proportional_hazards, with_stability_check
from aftcore.diagnostics.refitting import refit
from aftcore.findings import has_code
from aftcore.fitting import _stages
from aftcore.fitting.stability import KnotRefits
from aftcore.simulation import Population, study
from tests.fitting.public import READINGS, public_model, public_trial


@cache
def heaped():
    trial = public_trial("Hemophilia")
    return trial, public_model("Hemophilia"), aftcore.fit(trial)


def reloaded(model):
    return aftcore.load(io.StringIO(model.to_json()))


def test_heaped_times_get_the_least_tenfold_smoothing_that_is_stable():
    """A separate implementation gives the first standard error as 0.095, and as 0.28 once it is stable."""
    trial, first, model = heaped()
    assert (first.summary().se["Low"], model.summary().se["Low"]) == pytest.approx((0.095, 0.28), rel=0.02)
    assert has_code(model.notes, "smoothing_raised") and not has_code(first.notes, "smoothing_raised")
    assert model.info.first_smoothing == first.info.smoothing
    assert check_stability(aftcore.fit(trial, smoothing=model.info.smoothing / 10), trial).warning
    assert_allclose(aftcore.fit(trial, smoothing=model.info.smoothing).summary(), model.summary())


def test_a_stabilised_model_passes_the_check_and_is_repeated_from_its_file():
    trial, first, model = heaped()
    assert check_stability(reloaded(model), trial).warning is None
    assert with_stability_check(model, trial) is model
    for each in (first, model):
        assert_allclose(refit(reloaded(each), trial).coefficients, each.coefficients)


@pytest.mark.parametrize("options", [{"knots": 8}, {"smoothing": 0.06}, {"stabilise": False}], ids=str)
def test_a_fit_that_the_caller_fixed_is_left_alone_and_found_unstable(options):
    trial = public_trial("Hemophilia")
    model = aftcore.fit(trial, **options)
    assert model.info.first_smoothing is None
    assert has_code(with_stability_check(model, trial).warnings, "unstable")


@pytest.mark.parametrize("key", [key for key in READINGS if key != "Hemophilia"])
def test_a_stable_fit_is_the_first_fit(key):
    model, first = aftcore.fit(public_trial(key)), public_model(key)
    assert (model.info, model.notes) == (first.info, first.notes)
    assert check_stability(model, public_trial(key)).warning is None


def test_a_fit_that_is_never_stable_ends_as_the_weibull_model(monkeypatch):
    monkeypatch.setattr(KnotRefits, "stable", False)
    model = aftcore.fit(public_trial("heart"))
    assert_allclose(model.coefficients, public_model("heart", "weibull").coefficients, atol=1e-4)


def test_there_are_no_refits_at_the_cap(monkeypatch):
    monkeypatch.setattr(_stages, "vary_knots", lambda *_: pytest.fail("refitted"))
    assert aftcore.fit(public_trial("Rossi"), check=False).info.edf == pytest.approx(6, abs=1e-3)


def test_proportional_hazards_bears_the_same_penalty():
    trial, _, model = heaped()
    assert fit_proportional_hazards(trial).info.smoothing == model.info.smoothing
    assert fit_proportional_hazards(trial, stabilise=False).info.smoothing < model.info.smoothing / 10


def test_a_study_fits_as_fit_does():
    assert study(Population.of(100), replicates=2, jobs=1, midpoint=False).options.ensures_stability


@pytest.mark.parametrize("factor", [1e-3, 1, 10, 30, 70, 100, 150, 300, 1e3, 1e6, 1e10])
def test_the_degrees_of_freedom_lie_between_the_unpenalised_and_the_free(factor):
    trial, first, _ = heaped()
    model = aftcore.fit(trial, smoothing=factor * first.info.smoothing)
    free = model.theta > model.baseline.lower
    unpenalised = free.sum() - np.linalg.matrix_rank(model.baseline.roughness[:, free])
    assert unpenalised - 1e-9 <= model.info.edf - len(model.terms) <= free.sum()
    assert reloaded(model).info == model.info
