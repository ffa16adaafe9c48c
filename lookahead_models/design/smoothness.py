"""The most accurate filter whose holding time is at least a given value.

    max b'g  subject to  c'b = beta,  b'b = 1  and  b'Mb = cos(pi / holding_time)

M has 1/2 on the two diagonals next to the main one, so b'Mb is the lag-one autocorrelation
rho of the output. The first-order condition makes (nu I - M) b a linear combination of the
target and the constraint vectors, which leaves a search for the multiplier nu. The
discrete sine transform diagonalises M, so all the work is done on transformed filters.

This is not in the paper: see "Smoothness" in docs/method.rst.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import columns, dot, norm
from .projection import independent
from .search import root

# The searches run over a `position`: the logarithm of the distance from nu to the pole,
# the value at which nu I - M becomes singular. These are the extreme positions.
_SMOOTHEST, _ROUGHEST = -28.0, 25.0
# A filter meets the holding time if its autocorrelation is this close to the required one.
_RHO_TOLERANCE = 1e-11


class SmoothFilter(NamedTuple):
    """A filter, and the multiplier nu of its smoothness constraint."""

    weights: Array
    nu: float


def _sine_transform(filters: Array, axis: int = 0) -> Array:
    """Return the orthonormal discrete sine transform, which is its own inverse."""
    return fft.dst(filters, 1, axis=axis, norm="ortho")


@lru_cache(maxsize=1)
def _eigenvalues(length: int, shocks: int) -> Array:
    """cos(k pi / (L + 1)): M's eigenvalue for each entry of a flat, transformed filter."""
    return np.cos(np.arange(1, length + 1) * (math.pi / (length + 1))).repeat(shocks)


def smoothed(weights: Array, nu: float) -> Array:
    """(I - M / nu)^-1 b."""
    eigenvalues = _eigenvalues(*columns(weights).shape).reshape(weights.shape)
    return _sine_transform(_sine_transform(weights) / (1 - eigenvalues / nu))


def unsmoothed(weights: Array, nu: float) -> Array:
    """(I - M / nu) b, the inverse of `smoothed`."""
    out = weights.copy()
    out[1:] -= weights[:-1] / (2 * nu)
    out[:-1] -= weights[1:] / (2 * nu)
    return out


class _StationaryPoints:
    """The transformed unit filters that meet c'b = beta and the first-order condition.

    Each is b = fixed + free. The constraints determine `fixed`, which lies in their span.
    The free part is orthogonal to them. Within that subspace it solves
    (nu I - M) free = t g + M fixed, where t is the weight on the target.

    Attributes
    ----------
    free_norm : float
        The length of the free part, for which b'b = 1.
    has_fixed_part : bool
        Whether the term M fixed matters. It is zero if beta is, as it is for a lead.
    pole : float
        An upper bound on the largest eigenvalue of M within the subspace, which
        `tighten_pole` makes exact.
    """

    def __init__(self, target: Array, constraints: Array, values: Array) -> None:
        stacked = np.concatenate([[target], constraints])
        transformed = _sine_transform(stacked, axis=1).reshape(-1, target.size)
        span = independent(transformed[1:], values)
        self.target = transformed[0] / norm(target)
        self.basis = span.basis
        self.fixed = span.values @ span.basis
        self.free_norm = math.sqrt(max(1 - dot(self.fixed, self.fixed), 0.0))
        self.has_fixed_part = bool(values.any() and self.free_norm)
        self.eigenvalues = _eigenvalues(*columns(target).shape)
        # Restricting M to a subspace cannot raise its largest eigenvalue.
        self.pole = float(self.eigenvalues[0])

    def tighten_pole(self) -> None:
        """Lower `pole` to the largest eigenvalue of M within the subspace, by bisection."""
        # By Cauchy's interlacing theorem, k constraints lower it by at most k places.
        low = self.eigenvalues[min(len(self.basis), len(self.eigenvalues) - 1)]
        while self.pole - low > 1e-14:
            # The exact midpoint could be an eigenvalue of M, and cause a division by zero.
            nu = float(low + 0.4871 * (self.pole - low))
            # nu I - M is positive definite within the subspace exactly when it has as
            # many negative eigenvalues as C (nu I - M)^-1 C' has.
            gram = self.basis / (nu - self.eigenvalues) @ self.basis.T
            if (np.linalg.eigvalsh(gram) < 0).sum() == (self.eigenvalues > nu).sum():
                self.pole = nu
            else:
                low = nu

    def autocorrelation(self, weights: Array) -> float:
        """b'Mb, for a transformed filter."""
        return dot(weights * self.eigenvalues, weights)

    def _solve_free(self, nu: float, right_side: Array) -> Array:
        """Solve (nu I - M) x = right_side within the subspace."""
        diagonal = nu - self.eigenvalues
        weighted = self.basis / diagonal
        gram, moments = weighted @ self.basis.T, weighted @ right_side
        if len(gram) == 1 and gram[0, 0]:
            multipliers = moments / gram[0]
        else:
            multipliers = np.linalg.lstsq(gram, moments, 0)[0]
        free = (right_side - multipliers.dot(self.basis)) / diagonal
        # Near the pole, rounding leaves a part in the span of the constraints.
        return free - self.basis.dot(free).dot(self.basis)

    def _unit_filter(self, free: Array, nu: float) -> SmoothFilter:
        return SmoothFilter(self.fixed + free * (self.free_norm / norm(free)), nu)

    def above_pole(self, position: float) -> SmoothFilter:
        """Return the optimum for one holding time. A larger `position` is rougher."""
        right_side = self.target
        if self.has_fixed_part:
            # The free part cannot just be rescaled to its length. So here `position` is
            # log(t), and nu is the value that gives the free part that length.
            right_side = math.exp(position) * right_side + self.eigenvalues * self.fixed

            def log_norm_ratio(x: float) -> float:
                free = self._solve_free(self.pole + math.exp(x), right_side)
                return math.log(norm(free) / self.free_norm)

            has_root = log_norm_ratio(_SMOOTHEST) > 0
            position = root(log_norm_ratio, _SMOOTHEST, 60.0) if has_root else _SMOOTHEST
        nu = self.pole + math.exp(position)
        return self._unit_filter(self._solve_free(nu, right_side), nu)

    def below_pole(self, rho: float, length: int) -> Iterator[SmoothFilter]:
        """Yield the filters with autocorrelation `rho` whose nu is below the pole.

        They are needed where the autocorrelation of `above_pole` jumps past `rho`.
        """

        def candidate(position: float, sign: float) -> SmoothFilter:
            nu = self.pole - math.exp(position)
            from_target = self._solve_free(nu, self.target)
            from_target /= norm(from_target)
            from_fixed = self._solve_free(nu, self.eigenvalues * self.fixed)
            from_fixed -= dot(from_fixed, from_target) * from_target
            # Two values of t give unit length, and `sign` picks one. If there are none,
            # the closest filter is rescaled.
            size = math.sqrt(max(self.free_norm**2 - dot(from_fixed, from_fixed), 0.0))
            return self._unit_filter(from_fixed + sign * size * from_target, nu)

        def excess_rho(sign: float, position: float) -> float:
            return self.autocorrelation(candidate(position, sign).weights) - rho

        # The optimal nu is above the second eigenvalue within the subspace. By
        # interlacing, that is above this eigenvalue of M.
        lowest_nu = math.cos((len(self.basis) + 2) * math.pi / (length + 1))
        positions = math.log(self.pole - lowest_nu) + np.linspace(-15, -1e-3, 100)
        for sign in (-1.0, 1.0):
            is_above = np.array([excess_rho(sign, x) > 0 for x in positions])
            for i in np.flatnonzero(is_above[1:] != is_above[:-1]):
                position = root(partial(excess_rho, sign), positions[i], positions[i + 1])
                yield candidate(position, sign)


def _match_holding_time(
    points: _StationaryPoints, holding_time: float, length: int, nu_guess: float | None
) -> SmoothFilter:
    """Return the most accurate stationary point that has this holding time."""
    rho = math.cos(math.pi / holding_time)
    filter_at = cache(points.above_pole)

    def excess_rho(position: float) -> float:
        return points.autocorrelation(filter_at(position).weights) - rho

    def accuracy(position: float) -> float:
        return dot(filter_at(position).weights, points.target)

    # Usually nu is above every eigenvalue of M. There rho falls continuously as nu rises,
    # and the exact pole is not needed. The narrowest brackets are tried first.
    if not points.has_fixed_part:
        brackets = [(-8.0, 2.0), (-16.0, _ROUGHEST)]
        if nu_guess is not None and nu_guess > points.pole:
            guess = math.log(nu_guess - points.pole)
            brackets = [(guess, guess + 1e-3), (guess - 1e-3, guess), *brackets]
        for low, high in brackets:
            if excess_rho(low) > 0 > excess_rho(high):
                return filter_at(root(excess_rho, low, high))

    points.tighten_pole()
    filter_at.cache_clear()
    smoothest = _SMOOTHEST
    if accuracy(smoothest) < 0 < accuracy(_ROUGHEST):
        # Filters smoother than this one correlate negatively with the target.
        smoothest = root(accuracy, smoothest, _ROUGHEST)
    if (excess := excess_rho(smoothest)) <= 0:
        raise InfeasibleError(
            f"holding_time={holding_time:g} is out of reach: with this setting and a "
            f"filter of length {length}, the largest attainable is "
            f"{math.pi / math.acos(rho + excess):.4g}."
        )
    if excess_rho(_ROUGHEST) >= 0:
        return filter_at(_ROUGHEST)
    position = root(excess_rho, smoothest, _ROUGHEST)
    if abs(excess_rho(position)) < _RHO_TOLERANCE:
        return filter_at(position)

    # The search ended at a jump in rho, not at a root. This is the "hard case" of a
    # trust-region problem. Compare the smooth side of the jump with those below the pole.
    candidates = [filter_at(position - 1e-6), *points.below_pole(rho, length)]
    smooth_enough = [
        candidate
        for candidate in candidates
        if points.autocorrelation(candidate.weights) > rho - _RHO_TOLERANCE
    ]
    if not smooth_enough:
        return filter_at(smoothest)
    return max(smooth_enough, key=lambda candidate: dot(candidate.weights, points.target))


def smooth_projection(
    target: Array,
    constraints: Array,
    values: Array,
    holding_time: float,
    nu_guess: float | None,
) -> SmoothFilter:
    """max b'g subject to c'b = beta, b'b = 1 and b'Mb = cos(pi / holding_time)."""
    points = _StationaryPoints(target, constraints, values)
    weights, nu = _match_holding_time(points, holding_time, len(target), nu_guess)
    return SmoothFilter(_sine_transform(weights.reshape(target.shape)), nu)
