"""Fits of public trials against R's survreg and a separate implementation, at the tolerances of their source."""

import pytest
from numpy.testing import assert_allclose

from aftcore import FitError
from tests.fitting.public import ENTRIES, READINGS, beside, public_model, public_trial
from tests.support import expected


@pytest.mark.parametrize("key", READINGS)
def test_every_entry_is_read_and_compared(key):
    reference = expected(key)
    assert public_trial(key).censoring == reference["censoring"]
    wanted = {"weibull", "lognormal", "loglogistic", "spline"} & set(reference)
    assert wanted == {baseline for each, baseline in ENTRIES if each == key}


@pytest.mark.parametrize(("key", "baseline"), [entry for entry in ENTRIES if entry[1] != "spline"])
def test_parametric_fits_agree(key, baseline):
    result, theirs, ours = beside(key, baseline)
    assert_allclose(ours.coef, theirs.coef, rtol=0, atol=1e-4)
    assert_allclose(ours.se, theirs.se, rtol=1e-3)
    assert public_model(key, baseline).loglik == pytest.approx(result["loglik"], abs=1e-3)


@pytest.mark.parametrize("key", [key for key, baseline in ENTRIES if baseline == "spline"])
def test_spline_fits_agree(key):
    result, theirs, ours = beside(key, "spline")
    assert ((ours.coef - theirs.coef).abs() <= 0.4 * theirs.se).all()
    assert_allclose(ours.se, theirs.se, rtol=0.25)
    assert public_model(key).aic <= result["aic"] + 3


@pytest.mark.parametrize("key", READINGS)
def test_the_gaussian_basis_converges_or_suggests_the_spline(key):
    try:
        model = public_model(key, "gaussian")
    except FitError as error:
        assert "spline" in str(error)
    else:
        assert model.summary().se.between(0, 10, inclusive="neither").all()
        assert (model.theta >= 0).all()
