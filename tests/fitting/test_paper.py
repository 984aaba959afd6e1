"""The paper's own data sets, and the fits of the authors' R code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import aftcore
from tests.fitting.public import authors_fits, paper_trial, repeat_authors


@pytest.mark.parametrize("number", range(6))
def test_the_authors_fits_are_repeated(number):
    reference = authors_fits()[number]
    model, objective = repeat_authors(reference)
    if not reference["reached_optimum"]:
        assert objective > reference["penalised_loglik"] + 1e-3
        return
    assert_allclose(model.coefficients, [*reference["beta"], reference["gamma"]], rtol=0, atol=1e-4)
    assert_allclose(model.summary().se, reference["se"], rtol=0.01)
    # Their penalty matrix is a sum over 500 bins, so the objectives agree to about 1e-4.
    assert objective == pytest.approx(reference["penalised_loglik"], abs=3e-4)
    assert list(model.theta == 0) == [theta < 1e-5 for theta in reference["theta"]]


@pytest.mark.parametrize("number", [1, 4])
@pytest.mark.slow
def test_the_papers_algorithm_reaches_newtons_optimum(number):
    newton, top = repeat_authors(authors_fits()[number])
    alternating, reached = repeat_authors(authors_fits()[number], solver="alternating")
    assert reached == pytest.approx(top, abs=1e-7)
    assert_allclose(alternating.coefficients, newton.coefficients, rtol=0, atol=1e-4)
    assert_allclose(alternating.summary().se, newton.summary().se, rtol=1e-3)


@pytest.mark.parametrize("baseline", ["spline", "gaussian"])
@pytest.mark.parametrize("number", range(6))
def test_the_default_fit_is_near_the_authors_and_has_students_intervals(number, baseline):
    """tests/benchmarks/fitting_agreement.py measures the coverage of these intervals."""
    reference = authors_fits()[number]
    model = aftcore.fit(paper_trial(reference["file"], reference["replicate"]), baseline=baseline)
    table, freedom = model.summary(), model.info.events - model.info.edf
    assert (np.abs(table.coef - [*reference["beta"], reference["gamma"]]) < table.se).all()
    margin = stats.t.ppf(0.975, freedom) * np.sqrt(model.info.events / freedom) * table.se
    assert_allclose(np.log([table.lower, table.upper]), [table.coef - margin, table.coef + margin])
