"""The paper's own data sets: the fits of the authors' R code, and the coverage of its first table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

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
def test_the_papers_algorithm_reaches_newtons_optimum(number):
    newton, top = repeat_authors(authors_fits()[number])
    alternating, reached = repeat_authors(authors_fits()[number], solver="alternating")
    assert reached == pytest.approx(top, abs=1e-7)
    assert_allclose(alternating.coefficients, newton.coefficients, rtol=0, atol=1e-4)
    assert_allclose(alternating.summary().se, newton.summary().se, rtol=1e-3)


@pytest.mark.parametrize("baseline", ["spline", "gaussian"])
@pytest.mark.parametrize("name", ["replicates_n100_exact30.csv.gz", "replicates_n100_exact70.csv.gz"])
def test_intervals_cover_on_the_papers_200_data_sets(name, baseline):
    tables = [aftcore.fit(paper_trial(name, number), baseline=baseline).summary() for number in range(1, 201)]
    ratios = np.exp([1, -1, -0.1])
    coverage = np.mean([(table.lower <= ratios) & (ratios <= table.upper) for table in tables], axis=0)
    assert (coverage >= 0.90).all()
