"""Predictions for many patients at once."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore import Scenario
from aftcore.prediction import _patients, chance_of
from aftcore.prediction._patients import Predictions
from tests.fitting.deaths import scanned

CHANCES = ["survival", "event", "death", "alive"]


@pytest.fixture(scope="module")
def case():
    """Patients with histories of different lengths, each with their own landmark and times."""
    model, trial = aftcore.fit(scanned(), timing="since,after"), scanned().take(np.arange(24))
    assert len(set(np.diff(trial.offsets))) > 2
    landmarks = np.linspace(0, 8, len(trial))
    return model, trial, landmarks, landmarks[:, None] + np.outer(1 + np.arange(24) % 3, [0, 0.1, 2, 9])


def scenario_of(trial, patient, landmark):
    rows = trial.owner == patient
    stops = np.append(trial.stop[rows][:-1], np.inf)
    periods = zip(trial.start[rows], stops, trial.varying["therapy"][rows], strict=True)
    return Scenario(
        {name: each[patient] for name, each in trial.fixed.items()}, {"therapy": [*periods]}, landmark
    )


@pytest.mark.parametrize("name", CHANCES)
@pytest.mark.parametrize("block", [400, 10**9])
def test_each_patient_gets_what_they_would_alone(case, name, block, monkeypatch):
    model, trial, landmarks, times = case
    monkeypatch.setattr(_patients, "_BLOCK_PIECES", block)
    together = Predictions(model, trial, landmarks).chance(name, times)
    for patient, landmark in enumerate(landmarks):
        alone = chance_of(name)(model, scenario_of(trial, patient, landmark)).at(times[patient])
        for many, one in zip(together, alone, strict=True):
            assert_allclose(many[patient], one, atol=1e-12)


@pytest.mark.parametrize("name", CHANCES)
def test_the_values_are_the_same_without_gradients(case, name):
    model, trial, landmarks, times = case
    full, quick = (
        Predictions(model, trial, landmarks, gradient=g).chance(name, times) for g in (True, False)
    )
    assert_allclose(quick.value, full.value, atol=1e-14)
    assert quick.gradient.shape == (*times.shape, 0)
