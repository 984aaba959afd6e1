"""Interactions, splines, timing terms and the lag against R's.

The tolerances are those of `assert_same_fit`. A Wald statistic is (b / se)², so an error of 1e-3 in each standard
error, and of 1e-4 in a coefficient, moves it by about 2e-3 of itself and by 2e-4 · √W / se.
"""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import aftcore
from aftcore.model.wald import wald_tests
from aftcore.terms import Nonlinear
from tests.r_reference.stored import FOLDER, assert_same_fit, r_fits, r_trial

WALD = {"rel": 3e-3, "abs": 3e-3}


@pytest.mark.parametrize(("name", "baseline", "result"), r_fits("added_terms"))
def test_interactions_and_a_spline_are_survregs(name, baseline, result):
    model = aftcore.fit(
        r_trial(name), baseline=baseline, interactions=["arm:male", "male:age"], nonlinear="age"
    )
    (curve,) = (term for term in model.terms if isinstance(term, Nonlinear))
    assert_allclose(curve.knots, result["knots"])
    assert model.loglik == pytest.approx(result["loglik"], abs=1e-3)
    products = model.summary().loc[list(result["coef"])]
    assert products.coef.to_dict() == pytest.approx(result["coef"], abs=1e-4)
    assert products.se.to_dict() == pytest.approx(result["se"], rel=1e-3)

    ours, theirs = model.tests().set_index("name"), pd.DataFrame(result["tests"]).T
    assert ours.df.to_dict() == theirs.df.to_dict()
    assert ours.statistic.to_dict() == pytest.approx(theirs.statistic.to_dict(), **WALD)
    patients = pd.DataFrame(result["patients"]).to_dict("records")
    survival = [model.predict(patient, [result["time"]]).survival.item() for patient in patients]
    assert_allclose(survival, result["survival"], rtol=0, atol=1e-4)


@pytest.mark.parametrize(("lag", "baseline", "result"), r_fits("timing_terms"))
def test_timing_terms_and_the_lag_are_the_columns_built_in_r(lag, baseline, result):
    trial = aftcore.read_trial(FOLDER / "trials" / "varying_mixed.csv", covariates="age,male,therapy")
    model = aftcore.fit(
        trial, baseline=baseline, timing=f"since={result['lasted']},after,begun", lag=float(lag)
    )
    assert_same_fit(model, result)
    assert model.tests().statistic[0] == pytest.approx(result["ratio"], abs=2e-3)
    assert wald_tests(model).statistic[0] == pytest.approx(result["joint"], **WALD)
    periods = {"therapy": list(zip(*result["courses"].values(), strict=True))}
    curve = model.predict(result["patient"], result["times"], landmark=result["landmark"], periods=periods)
    assert_allclose(curve.survival, result["survival"], rtol=0, atol=1e-4)
