"""Leads over a band, to the few digits that one of many random draws needs.

Near a unit root a filter has thousands of weights, but all except the first few hundred
decay geometrically. Such a smooth tail passes next to nothing of a band of cycles. Cutting
it off would, because a step contains every frequency. So the tail is faded out gradually.
"""

import functools
import math

import numpy as np
from scipy import special

from .._checks import Array
from .algebra import dot, norm
from .band import Band
from .cross_covariance import BandCrossCovariance, Peak
from .vectors import window

# Lengths, in units of the band's longest cycle. Filters keep `_CYCLES_KEPT`, and fade over
# the last `_CYCLES_FADED` of them along a normal distribution function, from -4 to 4.
# That leaves a share of about exp(-(2 pi 6 / 8)**2 / 2) = 1.5e-5 of the tail in the band.
_CYCLES_KEPT = 10
_CYCLES_FADED = 6
# A tail counts as geometric if cycles in it are below this share of the weights kept.
_NEGLIGIBLE_CYCLES = 1e-4
# A rival peak is about a cycle from the lead. Peaks are sought up to this many of the
# longest cycles from zero, and over at least this many periods, to include seasonal ones.
_CYCLES_SEARCHED = 1.4
_PERIODS_SEARCHED = 64


@functools.lru_cache(maxsize=8)
def _fade(band: Band) -> Array:
    """Return the factors on the weights that are kept: ones, and then a fall to zero."""
    cycles = np.arange(math.ceil(_CYCLES_KEPT * band.longest)) / band.longest
    middle = _CYCLES_KEPT - _CYCLES_FADED / 2
    return special.ndtr(8 * (middle - cycles) / _CYCLES_FADED)


def _has_smooth_tail(weights: Array, band: Band) -> bool:
    """Tell whether the weights outlast the fade, and are geometric from its start on."""
    if len(weights) <= _CYCLES_KEPT * band.longest + 1:
        return False
    tail = weights[int((_CYCLES_KEPT - _CYCLES_FADED) * band.longest) :]
    earlier, later = tail[:-1], tail[1:]
    rate = max(dot(earlier, later), 0.0) / (dot(earlier, earlier) or 1.0)
    # This difference removes the geometric part, and scales a cycle by about its frequency.
    # The step from the last weight to zero counts too.
    cycles = (norm(later - rate * earlier) + norm(tail[-1:])) / band.frequencies[0]
    return cycles <= _NEGLIGIBLE_CYCLES * norm(weights[: len(_fade(band))])


class _ApproximateCrossCovariance(BandCrossCovariance):
    """A cross-covariance that measures the lead in full, and its rivals to three digits."""

    def second_peak(self, curve: Array, lead: float) -> Peak:
        """Return the height of the highest peak besides that at `lead`, and no shift.

        It is the top of the parabola through three points of the grid.
        """
        maxima = self._local_maxima(curve, lead)
        if not len(maxima):
            return Peak(0.0, math.nan)
        index = maxima.item(curve[maxima].argmax())
        left, top, right = curve[index - 1 : index + 2].tolist()
        rise = (right - left) ** 2 / (8 * (2 * top - left - right) or 1.0)
        return Peak(max(top + rise, 0.0), math.nan)


class _FadedCrossCovariance(_ApproximateCrossCovariance):
    """The cross-covariance of two filters whose tails have been faded out."""

    def __init__(self, target: Array, band: Band, max_shift: float) -> None:
        self._length = len(target)
        self._factors = _fade(band)[:, None] if target.ndim == 2 else _fade(band)
        super().__init__(self._faded(target), band, max_shift)
        self._target = target

    def _faded(self, weights: Array) -> Array:
        return self._factors * weights[: len(self._factors)]

    def curve(self, weights: Array) -> Array:
        return super().curve(self._faded(weights))

    def lead_constraint(self, tau: float) -> Array:
        return window(self._faded(super().lead_constraint(tau)), 0, self._length)


def approximate_cross_covariance(
    target: Array, band: Band, constraints: Array | None = None
) -> BandCrossCovariance:
    """Return the cross-covariance with `target`, without the tails if they are smooth.

    The filters to be measured combine the target with `constraints`.
    """
    vectors = [target] if constraints is None else [target, *constraints]
    max_shift = max(_CYCLES_SEARCHED * band.finite_longest, _PERIODS_SEARCHED)
    if all(_has_smooth_tail(vector, band) for vector in vectors):
        return _FadedCrossCovariance(target, band, max_shift)
    return _ApproximateCrossCovariance(target, band, max_shift)
