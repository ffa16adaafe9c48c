"""Many leads at once, from the vectors at a few.

As a function of the shift, the covariance of two band-passed outputs holds no cycle
below the band's shortest. On a grid of 16 points per such cycle, a polynomial through 25
points matches it to rounding between the middle 17.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import optimize, special

from .._checks import Array
from .algebra import products, quadratic
from .band import Band
from .lead import LeadMeter
from .problem import Problem

_RUN, _MARGIN = 16, 4
_NODES = np.arange(-_MARGIN, _RUN + _MARGIN + 1)
_BARYCENTRIC = (-1.0) ** _NODES * special.binom(len(_NODES) - 1, _NODES + _MARGIN)
# Past this many numbers, a sweep for side lobes costs more than the search it spares.
_LARGEST_SWEEP = 5_000_000


def _spacing(band: Band) -> float:
    """Return a step that divides one period, or is a whole number of them."""
    return band.shortest // _RUN or 1 / math.ceil(_RUN / band.shortest)


def _mix(positions: Array) -> Array:
    """Return the weight of each node, by row, at each position on their grid."""
    gaps = positions - _NODES[:, None]
    terms = _BARYCENTRIC[:, None] / np.where(gaps == 0, 1e-100, gaps)
    return terms / terms.sum(axis=0)


def _on_grid(meter: LeadMeter, points: np.ndarray, derivative: int) -> Array:
    """Return the meter's heights or slopes at consecutive points of the grid."""
    size, spacing = len(meter.target), _spacing(meter.band)
    phases = max(round(1 / spacing), 1)
    vectors = np.empty((len(points), *meter.target.shape))
    for phase in range(phases):
        # Vectors a whole number of periods apart are windows on one convolution.
        shifts = points[phase::phases] * spacing
        starts = np.round(shifts - shifts[0]).astype(int)
        whole = meter.vector(shifts[0], derivative, extra=starts[-1])
        for vector, start in zip(vectors[phase::phases], starts.tolist(), strict=True):
            vector[:] = whole[start : start + size]
    return vectors


def slopes(meter: LeadMeter, leads: Array) -> Iterator[tuple[Array, Array]]:
    """Yield, for each run of rising leads, a few vectors and the mix that is each slope."""
    if meter.band.is_zero:
        yield np.array([meter.slope(0.0), meter.slope(1.0)]), np.array([1 - leads, leads])
        return
    positions = leads / _spacing(meter.band)
    for run in np.split(positions, np.flatnonzero(np.diff(positions // _RUN)) + 1):
        first = int(run[0] // _RUN) * _RUN
        yield _on_grid(meter, first + _NODES, 1), _mix(run - first)


class Projections:
    """The target, projected on constraint vectors that are mixes of a few."""

    def __init__(self, problem: Problem, constraints: Array) -> None:
        moves = problem.untracked(constraints) if problem.setting.track else constraints
        self.basis = np.concatenate([[problem.target], moves])
        self.gram = products(self.basis, self.basis)
        self._misses = products(constraints, self.basis[:1])[:, 0]

    def solve(self, mix: Array) -> tuple[Array, Array]:
        """Return each projection as a column of coefficients, and each multiplier."""
        steps = -(self._misses @ mix) / quadratic(self.gram[1:, 1:], mix)
        return np.concatenate([np.ones((1, len(steps))), steps * mix]), steps

    def sums(self, coefficients: Array) -> Array:
        """Return the sum of each projection's weights, for a single series."""
        return self.basis.sum(axis=1) @ coefficients


def _crossing(margin: Callable[[Array], float], lost: float) -> float:
    """Return the position near `lost` where a function of the mix changes sign."""
    try:
        return optimize.brentq(
            lambda x: margin(_mix(np.array([x]))), lost - 0.75, lost + 0.5, xtol=1e-9
        )
    except ValueError:
        # No sign change: the family ends in some other way.
        return math.nan


def _level(family: Projections, mix: Array) -> float:
    return float(family.sums(family.solve(mix)[0])[0])


def _above_lobe(family: Projections, own: Array, around: Array, mix: Array) -> float:
    """Return the peak less a side lobe, given heights on the nodes and around the lobe."""
    weights = family.solve(mix)[0][:, 0]
    lobe = weights @ around
    top = min(max(int(lobe.argmax()), 1), len(lobe) - 2)
    left, middle, right = lobe[top - 1 : top + 2]
    bend = 2 * middle - left - right
    summit = middle + ((right - left) ** 2 / (8 * bend) if bend > 0 else 0.0)
    return float(weights @ own @ mix[:, 0] - summit)


def guess_the_end(problem: Problem) -> float:
    """Guess the lead at which the best filter peaks elsewhere or loses the level.

    NaN if there is no guess.
    """
    meter, band = problem.meter, problem.meter.band
    if band.is_single:
        return math.nan
    spacing = _spacing(band)
    reach = math.ceil(band.reach / spacing)
    edge = reach + _RUN + _MARGIN
    if 2 * edge * problem.target.size > _LARGEST_SWEEP:
        return math.nan
    vectors = _on_grid(meter, np.arange(-edge, edge + 1), 0)
    positions = np.linspace(0, _RUN, 4 * _RUN + 1)
    mix = _mix(positions)
    for first in range(0, reach, _RUN):
        family = Projections(problem, _on_grid(meter, first + _NODES, 1))
        heights = products(family.basis, vectors)
        filters, _ = family.solve(mix)
        peaks = (filters.T @ heights).argmax(axis=1) - edge
        levels = family.sums(filters) if problem.levels else np.ones(len(peaks))
        failed = (levels <= 0) | (np.abs(peaks - first - positions) > 1)
        if not failed.any():
            continue
        lost = int(failed.argmax())
        if levels[lost] <= 0:
            margin = partial(_level, family)
        elif abs(peaks[lost]) <= reach:
            own = heights[:, edge + first + _NODES]
            rival = heights[:, edge + peaks[lost] - _RUN // 2 + _NODES]
            around = rival @ _mix(_RUN / 2 + np.linspace(-2, 2, 257))
            margin = partial(_above_lobe, family, own, around)
        else:
            break
        return spacing * (first + _crossing(margin, positions[lost]))
    return math.nan
