"""Each patient's own log-likelihood and score."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.fitting.death_likelihood import DeathLikelihood
from aftcore.fitting.likelihood import AftLikelihood, HazardsLikelihood
from aftcore.hazards import Scaling
from tests.fitting.deaths import scanned
from tests.fitting.trials import CASES, away_from_the_maximum, mixed_trial


@pytest.mark.parametrize("likelihood", [AftLikelihood, HazardsLikelihood])
@pytest.mark.parametrize("late", [False, True])
def test_a_patients_part_is_the_likelihood_of_that_patient_alone(likelihood, late):
    trial = scanned().without_death().encode() if late else mixed_trial()
    scaling, (baseline, theta) = Scaling.of(trial), CASES["spline"]
    parameters = away_from_the_maximum(trial, theta)
    values, scores = likelihood(trial, scaling).by_patient(baseline, parameters)
    for patient in range(0, len(trial), 3):
        alone = likelihood(trial.take(np.array([patient])), scaling).derivatives(baseline, parameters)
        assert values[patient] == pytest.approx(alone.value)
        assert_allclose(scores[patient], alone.gradient, atol=1e-9)


def test_with_death_the_parts_sum_to_the_fit_and_each_score_is_its_values_gradient():
    model = aftcore.fit(scanned(), baseline="weibull")
    likelihood = DeathLikelihood(model.encode(scanned()), model.transitions["event"].scaling)
    parameters = np.concatenate([each.parameters for each in model.transitions.values()])

    def at(moved):
        fits = model.transitions.items()
        return likelihood.by_patient(
            {name: (each.baseline, moved[model.places[name]]) for name, each in fits}
        )

    values, scores = at(parameters)
    assert values.sum() == pytest.approx(model.loglik)
    numeric = [(at(parameters + e)[0] - at(parameters - e)[0]) / 2e-6 for e in 1e-6 * np.eye(len(parameters))]
    assert_allclose(scores, np.transpose(numeric), rtol=1e-5, atol=1e-6)
