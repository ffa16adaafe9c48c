import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from lookahead_models import InfeasibleError, LookaheadError, design

from ..helpers import AR3, MA9, band_lead, optimum

GAMMA = AR3.arma2ma(400)


def test_vectors_are_slices_of_the_wold_weights():
    gamma = [1.0, 2.0, 4.0, 8.0]
    assert design.forecast_weights(gamma, 2, 3).tolist() == [4, 8, 0]
    assert design.dfp_constraint(gamma, 3, lags=(0, 2)).tolist() == [1, 2, 5]
    assert design.pcs_constraint(gamma, 2, 3).tolist() == [-2, -4, 8]
    assert design.pcs_constraint(gamma, 2, 3, anchor=0).tolist() == [-3, -6, 4]


def test_projection_matches_the_quadratic_of_theorem_1():
    g, c, alpha = GAMMA[3:53], GAMMA[:50], 0.4
    ratio = (c @ c) * (g @ g) / (c @ g) ** 2
    size = np.linalg.norm(c)
    roots = np.roots(
        [c @ c * (ratio - 1), 2 * alpha * size * (1 - ratio), alpha**2 * ratio - 1]
    )
    pairs = [((alpha * size - root * (c @ c)) / (c @ g), root) for root in roots]
    lambda1, lambda2 = max(pairs, key=lambda p: p[0] * (g @ g) + p[1] * (c @ g))
    found = design.project(g, c, alpha * size)
    assert_allclose([found.lambda1, found.lambda2[0]], [lambda1, lambda2])
    assert_allclose(found.weights, lambda1 * g + lambda2 * c, atol=1e-12)


def test_special_cases_of_theorem_1():
    g, c = np.array([0.0, 2.0]), np.array([4.0, 0.0])
    orthogonal = design.project(g, c, 0.6 * 4)
    assert_allclose([orthogonal.lambda1, orthogonal.lambda2[0]], [0.8 / 2, 0.6 / 4])
    assert_allclose(design.project([1.0, 1.0], c, -4).weights, [-1, 0])


def test_projection_keeps_its_digits_near_collinearity():
    found = design.project([1.0, 1e-9, 0.0], [1.0, 0.0, 0.0], 0.6)
    assert_allclose(found.weights, [0.6, 0.8, 0.0], atol=1e-14)


@pytest.mark.parametrize("criterion", ["unit", "mse"])
def test_several_constraints_against_an_optimiser(criterion):
    rng = np.random.default_rng(0)
    g, rows, values = rng.normal(size=12), rng.normal(size=(3, 12)), [0.3, -0.2, 0.1]
    found = design.project(g, rows, values, criterion=criterion)
    expected = optimum(g, [lambda b: rows @ b - values], criterion == "unit")
    assert_allclose(found.weights, expected, atol=1e-6)
    assert_allclose(found.lambda1 * g + found.lambda2 @ rows, expected, atol=1e-6)


def test_redundant_constraints_are_dropped_and_contradictory_ones_refused():
    rows = [[1.0, 0, 0], [2.0, 0, 0]]
    assert_allclose(design.project([1, 1, 1], rows, [3, 6], criterion="mse")[0], [3, 1, 1])
    with pytest.raises(InfeasibleError, match="penalty="):
        design.project([1, 1, 1], rows, [3, 5], criterion="mse")


def test_penalty_matches_the_papers_matrix_formula():
    g, rows = (
        GAMMA[5:25],
        np.array([GAMMA[d - 1 :][:20] - GAMMA[d:][:20] for d in range(1, 6)]),
    )
    expected = np.linalg.solve(np.eye(20) + 7 * rows.T @ rows, g + 7 * -0.01 * rows.sum(0))
    found = design.project(g, rows, -0.01, criterion="mse", penalty=7)
    assert_allclose(found.weights, expected, atol=1e-12)


@pytest.mark.parametrize("penalty", [1e20, 1e300])
def test_a_huge_penalty_tends_to_least_squares(penalty):
    # An AR(3) has three independent slopes, so these five contradict each other.
    g, rows = (
        GAMMA[5:55],
        np.array([GAMMA[d - 1 :][:50] - GAMMA[d:][:50] for d in range(1, 6)]),
    )
    expected = g + np.linalg.lstsq(rows, -0.01 - rows @ g, rcond=1e-10)[0]
    found = design.project(g, rows, -0.01, criterion="mse", penalty=penalty)
    assert_allclose(found.weights, expected, atol=1e-9)


def test_responses_by_hand_and_by_scipy():
    omega = np.array([0.1, 1.0, 3.0])
    assert_allclose(
        design.transfer_function(GAMMA, omega), signal.freqz(GAMMA, 1, omega)[1]
    )
    assert design.time_shift([1, 1, 1]) == -1
    assert design.time_shift([0, 0, 1], 0.5) == pytest.approx(-2)
    assert np.isnan(design.time_shift([1, -2]))
    assert design.holding_time([1, 1]) == pytest.approx(3)
    correlations = design.cross_correlation(MA9.ma[5:], MA9.ma, [0, 5])
    assert_allclose(correlations, [0.8611, 0.5085], atol=5e-5)


def test_bounds():
    gamma = signal.lfilter([1, -0.7, 0.4], [1, -0.5], np.eye(1, 200)[0])
    assert_allclose(design.bounds(gamma[2:102], gamma[:100]), [-0.4, 2])
    with pytest.raises(InfeasibleError, match="collinear"):
        design.bounds([1, 2], [2, 4])


@pytest.mark.parametrize("seed", range(6))
def test_band_lead_is_the_global_peak_of_its_integral(seed):
    b, g = np.random.default_rng(seed).normal(size=(2, 25))
    period = [(6, 32), (2, 9), (18, 20)][seed % 3]
    assert design.relative_lead(b, g, period) == pytest.approx(
        band_lead(b, g, period), abs=1e-8
    )


def test_band_lead_reduces_to_the_papers_time_shift():
    b, g = GAMMA[3:103] - 0.3 * GAMMA[:100], GAMMA[3:103]
    omega = 2 * np.pi / 20
    phase = np.angle(signal.freqz(b, 1, [omega])[1] / signal.freqz(g, 1, [omega])[1])[0]
    assert design.relative_lead(b, g, 20) == pytest.approx(phase / omega)
    assert design.relative_lead(b, g, (9000, 10000)) == pytest.approx(
        design.relative_lead(b, g), rel=1e-4
    )


def test_the_lead_itself_is_a_cheaper_constraint_than_decoupling():
    g = GAMMA[3:53]
    b = design.project(g, design.lead_constraint(g, 2), 0).weights
    assert design.relative_lead(b, g) == pytest.approx(2)
    assert design.cross_correlation(b, GAMMA, 3)[0] == pytest.approx(0.6566, abs=5e-5)


@pytest.mark.parametrize("length", [200, 20_000])
@pytest.mark.parametrize("tau", [0.7, 1.2])
def test_the_lead_constraint_gives_its_lead_over_a_band_at_any_length(tau, length):
    g = design.forecast_weights(GAMMA, 3, length)
    b = design.project(g, design.lead_constraint(g, tau, (6, 32)), 0).weights
    assert design.relative_lead(b, g, (6, 32)) == pytest.approx(tau, rel=1e-9)


def test_memory_is_linear_in_the_length():
    gamma = 0.9999 ** np.arange(200_003) + 0.5 ** np.arange(200_003)
    tracemalloc.start()
    design.project(gamma[3:], [gamma[:-3], gamma[1:-2] ** 2], 0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * gamma.nbytes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.project([1, np.nan], [1, 0], 0), "finite"),
        (lambda: design.project([1, 1], [1, 0, 0], 0), "shape"),
        (lambda: design.project([1, 1], [1, 0], [0, 1]), "one value"),
        (lambda: design.project([1, 1], [1, 0], 2), "at most 0.5 times"),
        (lambda: design.project([1, 0], [2, 0], 0.5), "span"),
        (lambda: design.project([1, 1], [1, 0], 0, penalty=1), "criterion='mse'"),
        (lambda: design.holding_time([0, 0]), "all zeros"),
        (lambda: design.relative_lead([1], [1, 2]), "Pad"),
        (lambda: design.relative_lead([1], [1], (32, 6)), "shortest, longest"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(LookaheadError, match=message):
        call()
