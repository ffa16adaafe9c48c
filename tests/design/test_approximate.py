"""Approximate leads over a band, against the integral that defines them."""

import numpy as np
import pytest
from scipy import optimize, signal

from lookahead_models.design import relative_lead
from lookahead_models.design.approximate import approximate_cross_covariance
from lookahead_models.design.band import Band
from lookahead_models.design.cross_covariance import lead_of

PERIOD = (6, 32)
FREQUENCIES = np.linspace(2 * np.pi / 32, 2 * np.pi / 6, 20_001)
CYCLE = [1, -2 * 0.995 * np.cos(0.5), 0.995**2]
SHIFT = [1.5, -0.5]


def wold(ar, ma=(1,)):
    return signal.lfilter(ma, ar, np.eye(1, 8000)[0])


def covariance(ar, shift):
    """Return F(shift) of the filters SHIFT / ar and 1 / ar, by the trapezoid rule."""
    _, target = signal.freqz([1], ar, FREQUENCIES)
    _, leading = signal.freqz(SHIFT, ar, FREQUENCIES)
    terms = (leading * target.conj() * np.exp(-1j * FREQUENCIES * shift)).real
    return (terms[1:] + terms[:-1]).sum()


def peak(ar, low, high):
    best = optimize.minimize_scalar(
        lambda s: -covariance(ar, s), bounds=(low, high), options={"xatol": 1e-8}
    )
    return best.x, -best.fun


# The last two have cycles in their tails, which fading would lose.
@pytest.mark.parametrize(
    "ar",
    [[1, -0.5], np.poly([0.997, 0.5]), CYCLE, np.convolve([1, -0.997], CYCLE)],
    ids=["short", "near a unit root", "a lasting cycle", "both"],
)
@pytest.mark.parametrize("n_shocks", [1, 2])
def test_the_lead_is_right_to_five_digits(ar, n_shocks):
    target, leading = wold(ar), wold(ar, SHIFT)
    if n_shocks == 2:
        target, leading = (np.outer(each, [1, -2]) for each in (target, leading))
    cross_covariance = approximate_cross_covariance(target, Band(*PERIOD))
    expected, _ = peak(ar, 0, 2)
    assert lead_of(leading, cross_covariance) == pytest.approx(expected, abs=1e-5)
    constraint = cross_covariance.lead_constraint(expected)
    scale = np.linalg.norm(constraint) * np.linalg.norm(leading)
    assert abs(np.vdot(constraint, leading)) < 1e-5 * scale


@pytest.mark.parametrize("case", ["a late spike", "cut off", "a spike in the constraint"])
def test_a_tail_that_is_not_smooth_is_kept(case):
    target = wold(np.poly([0.997, 0.5]))[: 400 if case == "cut off" else None]
    target[400:401] += 5 * (case == "a late spike")
    constraint = np.roll(target, 1) * (np.arange(len(target)) > 0)
    constraint[200] += 5 * (case == "a spike in the constraint")
    leading = 1.5 * target - 0.5 * constraint
    cross_covariance = approximate_cross_covariance(target, Band(*PERIOD), constraint[None])
    expected = relative_lead(leading, target, PERIOD)
    assert lead_of(leading, cross_covariance) == pytest.approx(expected, rel=1e-9)


def test_a_rival_is_right_to_three_digits():
    ar = np.poly([0.997, 0.5])
    cross_covariance = approximate_cross_covariance(wold(ar), Band(*PERIOD))
    curve = cross_covariance.curve(wold(ar, SHIFT))
    lead, height = peak(ar, 0, 2)
    shifts = np.r_[-40:-8, 9:41]
    nearest = shifts[np.argmax([covariance(ar, s) for s in shifts])]
    _, second_height = peak(ar, nearest - 1, nearest + 1)
    at_lead, _ = cross_covariance.value_and_slope(curve, lead)
    found = cross_covariance.second_peak(curve, lead).height / at_lead
    # With 16 points per cycle, a parabola misses a peak by up to 3 (2 pi / 16)**4 / 128.
    assert found == pytest.approx(second_height / height, rel=1e-3)
