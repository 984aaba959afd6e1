"""Weights and clusters against survreg."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from tests.r_reference.stored import FOLDER, r_numbers, side_by_side

pytestmark = pytest.mark.parametrize("trial", ["right_censored", "mixed"])


def fitted(name, **roles):
    table = pd.read_csv(FOLDER / "trials" / f"{name}.csv")
    table = table.assign(w=0.4 + table.id % 7 / 3, many=table.id % 40, few=table.id % 12)
    trial = aftcore.read_trial(table, covariates="arm,age,male", reference={"arm": "control"}, **roles)
    return aftcore.fit(trial, baseline="weibull", covariance="robust", check=False)


@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("robust", {}),
        ("weights", {"weights": "w"}),
        ("clusters", {"cluster": "many"}),
        ("both", {"weights": "w", "cluster": "many"}),
    ],
)
def test_the_robust_covariance_is_the_cross_product_of_dfbeta(trial, name, roles):
    ours, theirs = side_by_side(fitted(trial, **roles), r_numbers("weights")[trial][name])
    assert_allclose(ours.coef, theirs.coef, rtol=0, atol=1e-4)
    assert_allclose(ours.se, theirs.se, rtol=1e-3)


def test_with_few_clusters_two_steps_each_are_near_the_true_jackknife(trial):
    model = fitted(trial, weights="w", cluster="few")
    ours, theirs = side_by_side(model, r_numbers("weights")[trial]["jackknife"])
    assert_allclose(ours.se, theirs.se, rtol=0.05)
    assert model.inference.df <= 11
