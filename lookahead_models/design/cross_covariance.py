"""F(s): the cross-covariance of a filter's output and the target's, within a band.

    F(s) = Re mean[Gamma_b(omega) conj(Gamma_g(omega)) exp(-i omega s)]

The mean is over the band's frequencies, and Gamma_b and Gamma_g are the transfer
functions of the filter b and the target g. The shift s need not be a whole number of
periods. The lead of b over g is the s at which F peaks, so a lead of tau requires
F'(tau) = 0. This definition extends the paper's: see "Lead" in docs/method.rst.

The classes here fix the target and the band. Their `curve` method reduces a filter to the
few numbers that determine its F, and the other methods work on those. F is linear in b,
so the curve of a linear combination of filters is the same combination of their curves.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._checks import Array
from .algebra import columns, dot, norm, sliding_dot
from .band import Band
from .response import NEGLIGIBLE_GAIN

# Over a band, F is computed on a grid of shifts and interpolated. It contains no cycle
# shorter than the band's shortest. With 16 nodes per such cycle, the polynomial through
# 21 nodes equals F to rounding error near the middle one.
_NODES_PER_CYCLE = 16
_NODES_EACH_SIDE = 10
_NODES = np.arange(-_NODES_EACH_SIDE, _NODES_EACH_SIDE + 1)
_POWERS = np.arange(len(_NODES), dtype=float)
_SIGNS_OF_POWERS = (-1.0) ** _POWERS
# A matrix product is faster than a sum over the shifted targets, but it copies them. So it
# is used for filters of up to this many weights.
_MAX_COPIED_LENGTH = 10_000

# By default, peaks are sought at most this many periods beyond the longest cycle.
_MAX_EXTRA_SHIFT = 1000
# The grid can understate the height of a peak by 2%. So every local maximum within 3% of
# the highest is refined, or the eight of them that are nearest to a shift of zero.
_CLOSE_TO_HIGHEST = 0.97
_MAX_PEAKS_REFINED = 8
_MAX_NEWTON_STEPS = 8


def _interpolation_matrices() -> Array:
    """Return three matrices that turn F at the nodes into polynomial coefficients.

    They give the interpolating polynomial, and its first and second derivatives.
    """
    lagrange_basis = []
    for node in _NODES:
        others = _NODES[node != _NODES].astype(float)
        lagrange_basis.append(polynomial.polyfromroots(others) / np.prod(node - others))
    value = np.transpose(lagrange_basis)
    slope = np.roll(value * _POWERS[:, None], -1, axis=0)
    curvature = np.roll(slope * _POWERS[:, None], -1, axis=0)
    return np.array([value, slope, curvature])


_INTERPOLATION = _interpolation_matrices()
_SLOPE_INTERPOLATION = _INTERPOLATION[1]


def _powers(x: float) -> Array:
    """Return 1, x, x**2, ..., which numpy computes several times faster for positive x."""
    return x**_POWERS if x >= 0 else _SIGNS_OF_POWERS * (-x) ** _POWERS


class LeadConstraints(NamedTuple):
    """The constraint vectors of many leads: ``coefficients[:, j] @ basis`` for lead j."""

    basis: Array
    coefficients: Array


class Peak(NamedTuple):
    """A local maximum of F."""

    height: float
    shift: float


class _OverTarget(ABC):
    """What the cross-covariances at one frequency and over a band have in common."""

    _target: Array

    @abstractmethod
    def curve(self, weights: Array) -> Array:
        """Return the numbers that determine F, for a filter of unit length."""

    @functools.cached_property
    def curve_of_target(self) -> Array:
        """The curve of the target itself, scaled to unit length."""
        return self.curve(self._target / norm(self._target))


class FrequencyCrossCovariance(_OverTarget):
    """F(s) = F(0) cos(omega s) + F'(0) sin(omega s) / omega, at a single frequency.

    A curve is the pair F(0) and F'(0) / omega**2. Slopes are divided by omega**2 so that
    they have a limit at frequency zero.

    Attributes
    ----------
    max_shift : float
        Half a cycle. A longer lead cannot be told from a lag.
    has_time_shift : bool
        Whether the target passes the frequency. If not, no lead over it is defined.
    """

    def __init__(self, target: Array, band: Band, target_keeps_trend: bool = True) -> None:
        self.band, self._target = band, target
        self.omega = band.frequencies[0]
        self.max_shift = math.pi / self.omega if self.omega else math.inf
        waves = np.array(self._cos_and_sin(np.arange(len(target), dtype=float)))
        # At frequency zero these are sum(g_k) and sum(k g_k), for each shock.
        cos_sum, sin_sum = waves @ columns(target)
        rotation = np.array([[cos_sum, self.omega**2 * sin_sum], [sin_sum, -cos_sum]])
        # A filter's inner products with these two vectors are its curve.
        self._basis = (waves.T @ rotation).reshape(2, *target.shape)
        # The largest F(0) that a filter of unit length can have.
        self._max_height = norm(self._basis[0])
        power = dot(self._basis[0], target)
        if self.omega:
            self.has_time_shift = power > NEGLIGIBLE_GAIN**2 * dot(target, target)
        else:
            self.has_time_shift = power > 0 and bool(target_keeps_trend)

    def _cos_and_sin(self, shift: Any) -> tuple[Any, Any]:
        """cos(omega s) and sin(omega s) / omega, which are 1 and s at frequency zero."""
        if not self.omega:
            return 1.0 + 0 * shift, shift  # The ones take the shape of `shift`.
        return np.cos(self.omega * shift), np.sin(self.omega * shift) / self.omega

    def curve(self, weights: Array) -> Array:
        """Return F(0) and F'(0) / omega**2 for a filter of unit length."""
        return self._basis.reshape(2, -1) @ weights.ravel()

    def value_and_slope(self, curve: Array, tau: Any) -> tuple[Any, Any]:
        """Return F(tau) and F'(tau) / omega**2, for one shift or an array of them."""
        cos, sin = self._cos_and_sin(tau)
        height, slope = curve.tolist()
        return cos * height + self.omega**2 * sin * slope, cos * slope - sin * height

    def value_at_zero(self, curve: Array) -> float:
        """Return F(0)."""
        return curve.item(0)

    def lead_constraint(self, tau: float) -> Array:
        """Return the c with c'b = F'(tau); at frequency zero, its limit over omega**2."""
        cos, sin = self._cos_and_sin(tau)
        return (cos * self._basis[1] - sin * self._basis[0]) * (self.omega**2 or 1)

    def lead_constraints(self, leads: Array) -> Iterator[LeadConstraints]:
        """Yield `lead_constraint`, up to a positive factor, for all leads in one batch."""
        cos, sin = self._cos_and_sin(leads)
        yield LeadConstraints(self._basis, np.array([-sin, cos]))

    def peak(self, curve: Array) -> float:
        """s = tau_b - tau_g: the difference of the time shifts of equations 28 and 29.

        It is NaN if the target has no time shift, or if the frequency is zero and the
        filter removes or reverses trends.
        """
        if not self.has_time_shift:
            return math.nan
        height, slope = curve.tolist()
        if self.omega:
            return math.atan2(self.omega * slope, height) / self.omega
        return slope / height if height > NEGLIGIBLE_GAIN * self._max_height else math.nan

    def peak_margin(self, curve: Array, tau: float) -> float:
        """Given F'(tau) = 0, return a number that is positive if `tau` is the lead.

        For that, F(tau) must be a maximum and not a minimum, and within half a cycle.
        """
        height, _ = self.value_and_slope(curve, tau)
        return min(height / self._max_height, 1 - tau / self.max_shift)


@functools.lru_cache(maxsize=16)
def _band_pass_filters(
    band: Band, length: int, padding: int, points_per_period: int
) -> list[Callable[[Array], Array]]:
    """Return the ideal band-pass filter, at each fraction of a period on the grid.

    They are cached because confidence bands solve many problems of the same shape.
    """
    lags = np.arange(1 - length - padding, length + padding, dtype=float)
    return [
        sliding_dot(band.kernel(lags + fraction / points_per_period), length)
        for fraction in range(points_per_period)
    ]


class BandCrossCovariance(_OverTarget):
    """F(s) = sum(b_k u(k + s)), where u is the target after an ideal band-pass filter.

    A curve holds F on an evenly spaced grid of shifts, centred on zero.

    Attributes
    ----------
    max_shift : float
        How far from zero, in either direction, peaks are sought.
    has_time_shift : bool
        Whether the target passes any of the band. If not, no lead over it is defined.
    """

    def __init__(self, target: Array, band: Band, max_shift: float | None = None) -> None:
        length = len(target)
        self.band, self._target = band, target
        self.max_shift = max_shift or band.finite_longest + min(length, _MAX_EXTRA_SHIFT)
        # Short cycles need several grid points per period. With long cycles, only every
        # `_stride`-th grid point is an interpolation node.
        self._points_per_period = per_period = math.ceil(_NODES_PER_CYCLE / band.shortest)
        self._stride = max(int(band.shortest // _NODES_PER_CYCLE), 1)
        self._node_spacing = self._stride / per_period
        # The grid runs far enough past `max_shift` to interpolate there.
        padding = math.ceil(self.max_shift + (_NODES_EACH_SIDE + 2) * self._node_spacing)
        self._periods_each_side = padding
        self._zero_index = padding * per_period

        band_passes = _band_pass_filters(band, length, padding, per_period)
        reversed_target = columns(target[::-1])
        n_shocks = reversed_target.shape[1]
        # This is u, by shock, period and fraction of a period.
        passed = np.empty((n_shocks, length + 2 * padding, per_period))
        self._sliding_dots = {}
        for shock in range(n_shocks):
            for fraction, band_pass in enumerate(band_passes):
                u = passed[shock, :, fraction]
                u[:] = band_pass(reversed_target[:, shock])
                self._sliding_dots[shock, fraction] = sliding_dot(u, length)

        # `_shifted[i]` is u shifted to grid point i, so its product with b is F there.
        # The rows overlap in memory: copies would take the grid's size times the length.
        shock_step, period_step, point_step = passed.strides
        strides = (point_step, period_step, shock_step)[: 1 + target.ndim]
        shape = (2 * self._zero_index + 1, *target.shape)
        self._shifted = np.ndarray(shape, float, passed, 0, strides)
        power = dot(self._shifted[self._zero_index], target)
        self.has_time_shift = power > NEGLIGIBLE_GAIN**2 * dot(target, target)

    def _nearest_node(self, tau: Any) -> tuple[Any, Array]:
        """Return the grid index of the node nearest to `tau`, and powers of the offset."""
        position = tau / self._node_spacing
        if isinstance(position, np.ndarray):
            nearest = position.round().astype(int)
            powers = (position - nearest)[..., None] ** _POWERS
        else:
            nearest = round(position)
            powers = _powers(position - nearest)
        return self._zero_index + nearest * self._stride, powers

    def _nodes_around(self, index: int) -> slice:
        """Return the grid points that are the interpolation nodes around this one."""
        half = self._stride * _NODES_EACH_SIDE
        return slice(index - half, index + half + 1, self._stride)

    def curve(self, weights: Array) -> Array:
        """Return F at every grid point, for a filter of unit length."""
        curve = np.zeros((2 * self._periods_each_side + 1, self._points_per_period))
        weights = columns(weights)
        for (shock, fraction), dot_with_u in self._sliding_dots.items():
            curve[:, fraction] += dot_with_u(weights[:, shock])
        return curve.ravel()

    def value_and_slope(self, curve: Array, tau: Any) -> tuple[Any, Any]:
        """Return F(tau), and F'(tau) times the node spacing, for one shift or an array."""
        index, powers = self._nearest_node(tau)
        if powers.ndim == 1:
            at_nodes = curve[self._nodes_around(index)]
            height, slope = (_INTERPOLATION[:2] @ at_nodes).dot(powers).tolist()
            return height, slope
        at_nodes = curve[np.add.outer(index, self._stride * _NODES)]
        height, slope = (powers @ _INTERPOLATION[:2] * at_nodes).sum(axis=-1)
        return height, slope

    def value_at_zero(self, curve: Array) -> float:
        """Return F(0)."""
        return curve.item(self._zero_index)

    def lead_constraint(self, tau: float) -> Array:
        """Return the c with c'b = F'(tau)."""
        index, powers = self._nearest_node(tau)
        coefficients = powers.dot(_SLOPE_INTERPOLATION) / self._node_spacing
        shifted = self._shifted[self._nodes_around(index)]
        if shifted.ndim == 2 and shifted.shape[1] <= _MAX_COPIED_LENGTH:
            return coefficients.dot(shifted)
        return np.einsum("i,i...", coefficients, shifted)

    def lead_constraints(self, leads: Array) -> Iterator[LeadConstraints]:
        """Yield `lead_constraint`, up to a positive factor, for increasing leads.

        Each batch holds the leads that have the same nearest node.
        """
        indices, powers = self._nearest_node(leads)
        for index in np.unique(indices):
            coefficients = (powers[indices == index] @ _SLOPE_INTERPOLATION).T
            yield LeadConstraints(self._shifted[self._nodes_around(index)], coefficients)

    def _local_maxima(self, curve: Array, apart_from: float | None = None) -> np.ndarray:
        """Return the grid indices of the local maxima within `max_shift`.

        A maximum at the shift `apart_from` is left out.
        """
        half = int(self.max_shift * self._points_per_period) + 1
        first = self._zero_index - half + 1
        searched = curve[first - 1 : self._zero_index + half + 1]
        is_maximum = searched[1:-1] >= np.maximum(searched[:-2], searched[2:])
        if apart_from is not None:
            position = self._zero_index + apart_from * self._points_per_period - first
            is_maximum[max(math.ceil(position - 1), 0) : math.floor(position) + 2] = False
        return first + is_maximum.nonzero()[0]

    def _refine_peak(self, curve: Array, index: int) -> Peak:
        """Find the peak near a grid index, by Newton's method on the polynomial there."""
        coefficients = _INTERPOLATION @ curve[self._nodes_around(index)]
        offset = 0.0
        for _ in range(_MAX_NEWTON_STEPS):
            height, slope, curvature = (
                coefficients.dot(_powers(offset)) if offset else coefficients[:, 0]
            ).tolist()
            # The polynomial is accurate only near its middle, so steps are kept short.
            step = min(max(slope / curvature, -0.5), 0.5) if curvature < 0 else 0.0
            offset -= step
            # The error that is left is of the order of the step's square.
            if abs(step) < 1e-7:
                break
        points = index - self._zero_index + offset * self._stride
        return Peak(height, points / self._points_per_period)

    def _highest_peak(self, curve: Array, maxima: np.ndarray) -> Peak:
        """Return the highest peak near these maxima; at shift NaN if none is positive."""
        heights = curve[maxima]
        threshold = _CLOSE_TO_HIGHEST * max([0.0, *heights.tolist()])
        candidates = maxima[heights >= threshold].tolist()
        candidates.sort(key=lambda index: abs(index - self._zero_index))
        highest = Peak(0.0, math.nan)
        for index in candidates[:_MAX_PEAKS_REFINED]:
            peak = self._refine_peak(curve, index)
            if peak.height > highest.height:
                highest = peak
        return highest

    def peak(self, curve: Array) -> float:
        """s = argmax F(s); NaN if the outputs correlate positively at no shift."""
        if not self.has_time_shift:
            return math.nan
        return self._highest_peak(curve, self._local_maxima(curve)).shift

    def second_peak(self, curve: Array, lead: float) -> Peak:
        """Return the highest peak besides that at `lead`; at NaN if none is positive."""
        return self._highest_peak(curve, self._local_maxima(curve, lead))

    @functools.cached_property
    def margin_of_target(self) -> float:
        """1 - F(s) / F(0) for the target itself, where s is its second highest peak."""
        curve = self.curve_of_target
        return 1 - self.second_peak(curve, 0.0).height / self.value_at_zero(curve)

    def peak_margin(self, curve: Array, tau: float) -> float:
        """Given F'(tau) = 0, return the relative excess of F(tau) over every other peak.

        It is positive if `tau` is the lead, and not a trough or a side lobe.
        """
        position = self._zero_index + tau * self._points_per_period
        others = self._local_maxima(curve, tau)
        at_tau, elsewhere = curve.item(round(position)), max([0.0, *curve[others].tolist()])
        if elsewhere > 0.9 * at_tau:
            # The grid is too coarse to decide between heights this close.
            at_tau, _ = self.value_and_slope(curve, tau)
            elsewhere = self._highest_peak(curve, others).height
        return float(at_tau - elsewhere) / (max(abs(at_tau), elsewhere) or 1.0)

    def peak_moves_steadily(self, curves: Array) -> bool:
        """Tell whether the peak moves to larger leads, row by row, without any jump."""
        peaks = [self._zero_index, *curves.argmax(axis=1).tolist()]
        longest_step = self.band.shortest / 6 * self._points_per_period
        return all(0 <= after - before <= longest_step for before, after in pairwise(peaks))


CrossCovariance = FrequencyCrossCovariance | BandCrossCovariance


def cross_covariance_for(
    target: Array,
    band: Band,
    target_keeps_trend: bool = True,
    max_shift: float | None = None,
) -> CrossCovariance:
    """Return the cross-covariance with `target` on `band`, for leads up to `max_shift`."""
    if band.is_single:
        return FrequencyCrossCovariance(target, band, target_keeps_trend)
    return BandCrossCovariance(target, band, max_shift)


def lead_of(weights: Array, cross_covariance: CrossCovariance) -> float:
    """Return the lead of a filter of any scale over the target; NaN if it has none."""
    scale = norm(weights)
    if not scale:
        return math.nan
    return cross_covariance.peak(cross_covariance.curve(weights / scale))
