import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.interpolate import BSpline

from aftcore import FitError, InputError
from aftcore.baselines import Gaussian, Parametric, Spline

GAUSSIAN = Gaussian(knots=(0.4, 1.0, 2.5), widths=(0.3, 0.2, 1.1), penalty_range=(0.1, 4.0))
SPLINE = Spline(low=-1.0, high=1.4, parts=6)
U = np.linspace(-2.47, 2.09, 41)  # Beyond both ends, and never on a knot.


@pytest.mark.parametrize(
    "baseline", [GAUSSIAN, SPLINE, Spline(low=-1, high=1, parts=2), Parametric(name="weibull", origin=0.3)]
)
def test_each_derivative_matches_finite_differences(baseline):
    numeric = (baseline.basis(U + 1e-6, 2) - baseline.basis(U - 1e-6, 2)) / 2e-6
    assert_allclose(baseline.basis(U, 3)[1:], numeric, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("baseline", [GAUSSIAN, SPLINE, Parametric(name="weibull", origin=0.3)])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_asking_for_fewer_derivatives_changes_none(baseline, order):
    assert_allclose(baseline.basis(U, order), baseline.basis(U, 3)[: order + 1], atol=1e-14)


@pytest.mark.parametrize("parts", [2, 3, 6, 7])
def test_spline_slopes_are_merged_quadratic_b_splines(parts):
    knots = -1.0 + 2.4 / parts * np.arange(-2, parts + 3)
    plain = BSpline.design_matrix(U.clip(-1.0, 1.4), knots, 2, extrapolate=True).toarray().T
    merged = np.vstack([plain[:2].sum(axis=0), plain[2:-2], plain[-2:].sum(axis=0)])
    assert_allclose(Spline(low=-1.0, high=1.4, parts=parts).basis(U, 1)[1, 1:], merged, atol=1e-12)


@pytest.mark.parametrize("parts", [2, 5, 6, 20])
def test_equal_slopes_give_a_weibull_model_at_no_penalty(parts):
    spline, theta = Spline(low=-1.0, high=1.4, parts=parts), np.append(0.7, np.full(parts, 1.8))
    assert_allclose(theta @ spline.basis(U, 0)[0], 0.7 + 1.8 * (U - 0.2), atol=1e-12)
    assert not (spline.roughness @ theta).any()


def test_the_spline_has_no_jump_or_kink_at_any_knot():
    knots = np.linspace(SPLINE.low, SPLINE.high, SPLINE.parts + 1)
    assert_allclose(SPLINE.basis(knots - 1e-9, 2), SPLINE.basis(knots + 1e-9, 2), atol=1e-7)


def test_the_spline_penalty_is_the_sum_of_squared_differences_of_slopes():
    theta = np.array([5.0, 1, 2, 4, 4, 3, 1])
    assert ((SPLINE.roughness @ theta) ** 2).sum() == 1 + 4 + 0 + 1 + 4


@pytest.mark.parametrize(("patients", "parts"), [(30, 5), (207, 6), (1000, 10), (50_000, 20)])
def test_the_spline_spans_the_middle_of_the_anchors(patients, parts):
    spline = Spline.place(np.exp(np.linspace(0, 1, patients)))
    assert (spline.low, spline.high, spline.parts) == pytest.approx((0.02, 0.98, parts))


def test_the_gaussian_hazard_is_a_sum_of_densities():
    kappa, terms = np.exp(U), stats.norm(np.c_[list(GAUSSIAN.knots)], np.c_[list(GAUSSIAN.widths)])
    cumulative, slope = GAUSSIAN.basis(U, 1)
    assert_allclose(cumulative, terms.cdf(kappa) - terms.cdf(0), atol=1e-14)
    assert_allclose(slope / kappa, terms.pdf(kappa), atol=1e-14)


def test_the_gaussian_penalty_is_the_integral_of_the_squared_second_derivative():
    theta, kappa = np.array([0.5, 2.0, 1.2]), np.linspace(*GAUSSIAN.penalty_range, 20_001)
    hazard = stats.norm.pdf(kappa[:, None], GAUSSIAN.knots, GAUSSIAN.widths) @ theta
    bend = np.gradient(np.gradient(hazard, kappa, edge_order=2), kappa, edge_order=2)
    assert ((GAUSSIAN.roughness @ theta) ** 2).sum() == pytest.approx(
        integrate.simpson(bend**2, x=kappa), 1e-4
    )


def test_gaussian_knots_lie_at_quantiles_or_evenly():
    anchors = np.linspace(0, 1, 101) ** 2
    placed = Gaussian.place(anchors)
    assert_allclose(placed.knots, [0.01, 0.09, 0.25, 0.49, 0.81])
    assert placed.widths[2] == pytest.approx(np.quantile(np.abs(anchors - 0.25), 2 / 3) / 2)
    assert placed.penalty_range == (0, 1)
    even = Gaussian.place(anchors, knots=3, spacing="even", widths=0.2)
    assert_allclose(even.knots, [0.01, 0.41, 0.81])
    assert even.widths == (0.2, 0.2, 0.2)


def test_tied_anchors_give_one_knot():
    assert Gaussian.place(np.repeat([1.0, 2.0, 3.0], [40, 20, 40])).knots == (1, 2, 3)


@pytest.mark.parametrize("basis", [Gaussian, Spline])
def test_anchors_that_are_all_alike_are_refused(basis):
    with pytest.raises(FitError, match="same time"):
        basis.place(np.full(50, 2.0))


def test_gaussian_widths_must_match_the_knots():
    with pytest.raises(InputError, match="one positive width for each knot"):
        Gaussian(knots=(1.0, 2.0), widths=(1.0,), penalty_range=(0, 3))
