"""F(s), the covariance of a filter's output with the target's at a shift s, on a band.

The lead is the s at which F peaks. F is linear in the filter, so a meter reduces each
filter to a short `curve`, and the curve of a mix of filters is the mix of their curves.
This is ours: see "Lead" in method.rst.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from .._checks import Array
from .algebra import columns, dot, norm, slider
from .band import Band
from .response import VANISHING

# F holds no cycle below the band's shortest. With 16 samples per such cycle, the
# polynomial through 21 of them matches F to rounding around the middle one.
_SAMPLES, _HALF = 16, 10
_NODES = np.arange(-_HALF, _HALF + 1)
_POWERS = np.arange(len(_NODES), dtype=float)
_VALUE = np.transpose(
    [
        polynomial.polyfromroots(others) / np.prod(node - others)
        for node, others in ((n, _NODES[n != _NODES].astype(float)) for n in _NODES)
    ]
)
_SLOPE = np.roll(_VALUE * _POWERS[:, None], -1, axis=0)
_BEND = np.roll(_SLOPE * _POWERS[:, None], -1, axis=0)
_TAYLOR = np.array([_VALUE, _SLOPE, _BEND])
# Peaks are sought this many periods beyond the longest cycle, at most.
_FURTHEST = 1000


class FrequencyMeter:
    """Leads at one frequency, zero included. A curve is F(0) and F'(0) / omega**2."""

    def __init__(self, target: Array, band: Band, trend_passes: bool = True) -> None:
        self.band, self.omega = band, band.frequencies[0]
        self.reach = math.pi / self.omega if self.omega else math.inf
        waves = np.array(self._turn(np.arange(len(target), dtype=float)))
        level, moment = waves @ columns(target)
        mix = np.array([[level, self.omega**2 * moment], [moment, -level]])
        self._vectors = (waves.T @ mix).reshape(2, *target.shape)
        self._size = norm(self._vectors[0])
        floor = VANISHING**2 * dot(target, target) if self.omega else 0.0
        self.defined = dot(self._vectors[0], target) > floor and bool(
            self.omega or trend_passes
        )

    def _turn(self, shift: Any) -> tuple[Any, Any]:
        if not self.omega:
            return 1.0 + 0 * shift, shift
        return np.cos(self.omega * shift), np.sin(self.omega * shift) / self.omega

    def curve(self, weights: Array) -> Array:
        """Return the curve of a filter of unit length."""
        return self._vectors.reshape(2, -1) @ weights.ravel()

    def read(self, curve: Array, tau: Any) -> tuple[Any, Any]:
        """Return F(tau), and F'(tau) up to a factor."""
        (cos, sin), (height, slope) = self._turn(tau), curve.tolist()
        return cos * height + self.omega**2 * sin * slope, cos * slope - sin * height

    def slope(self, tau: float) -> Array:
        """Return the vector whose product with a filter is F'(tau), up to a factor."""
        cos, sin = self._turn(tau)
        return (cos * self._vectors[1] - sin * self._vectors[0]) * (self.omega**2 or 1)

    def slopes(self, leads: Array) -> Iterator[tuple[Array, Array]]:
        """Yield a few vectors, and the mix of them that is the slope at each lead."""
        cos, sin = self._turn(leads)
        yield self._vectors, np.array([-sin, cos])

    def peak(self, curve: Array) -> float:
        """s = F'(0) / F(0): equation 29, less the target's; at omega, equation 28."""
        height, slope = curve.tolist()
        if not self.defined or not (self.omega or height > VANISHING * self._size):
            return math.nan
        if self.omega:
            return math.atan2(self.omega * slope, height) / self.omega
        return slope / height

    def margin(self, curve: Array, tau: float) -> float:
        """Return a number that is positive if F, flat at `tau`, peaks there."""
        return min(self.read(curve, tau)[0] / self._size, 1 - tau / self.reach)


@functools.lru_cache(maxsize=8)
def _band_passes(
    band: Band, length: int, edge: int, phases: int
) -> list[Callable[[Array], Array]]:
    """Return the band-pass at each phase. Bands use it again for every coefficient."""
    lags = np.arange(1 - length - edge, length + edge, dtype=float)
    return [slider(band.kernel(lags + phase / phases), length) for phase in range(phases)]


class BandMeter:
    """Leads over a band. A curve is F on a grid of shifts, out to `reach` either way."""

    def __init__(self, target: Array, band: Band, reach: float | None = None) -> None:
        self.band = band
        self.reach = reach or band.reach + min(len(target), _FURTHEST)
        # The grid has `_phases` points a period; polynomials use every `_stride`-th.
        self._phases = math.ceil(_SAMPLES / band.shortest)
        self._stride = max(int(band.shortest // _SAMPLES), 1)
        self._spacing = self._stride / self._phases
        edge = math.ceil(self.reach + (_HALF + 2) * self._spacing)
        self._zero, self._edge = edge * self._phases, edge
        passes = _band_passes(band, len(target), edge, self._phases)
        # The band-passed target u, by shock, date and phase. F(s) = sum(b_k u(k + s)).
        backwards, self._sliders = columns(target[::-1]), {}
        passed = np.empty((backwards.shape[1], len(target) + 2 * edge, self._phases))
        for shock in range(len(passed)):
            for phase, band_pass in enumerate(passes):
                passed[shock, :, phase] = band_pass(backwards[:, shock])
                self._sliders[shock, phase] = slider(passed[shock, :, phase], len(target))
        # A view of the vector that gives F at each point of the grid.
        strides = (8, 8 * self._phases, passed.strides[0])[: 1 + target.ndim]
        shape = 2 * self._zero + 1, *target.shape
        self._windows = np.ndarray(shape, float, passed, 0, strides)
        power = dot(self._windows[self._zero], target)
        self.defined = power > VANISHING**2 * dot(target, target)

    def _around(self, tau: Any) -> tuple[Any, Array]:
        """Return the grid point nearest to `tau`, and the powers of the distance to it."""
        position = tau / self._spacing
        is_array = isinstance(position, np.ndarray)
        nearest = position.round().astype(int) if is_array else round(position)
        powers = np.power.outer(position - nearest, _POWERS)
        return self._zero + nearest * self._stride, powers

    def curve(self, weights: Array) -> Array:
        """Return the curve of a filter of unit length."""
        curve, weights = np.zeros((2 * self._edge + 1, self._phases)), columns(weights)
        for (shock, phase), slide in self._sliders.items():
            curve[:, phase] += slide(weights[:, shock])
        return curve.ravel()

    def read(self, curve: Array, tau: Any) -> tuple[Any, Any]:
        """Return F(tau), and F'(tau) up to a factor."""
        point, powers = self._around(tau)
        samples = curve[np.add.outer(point, self._stride * _NODES)]
        height, slope = (powers @ _TAYLOR[:2] * samples).sum(axis=-1)
        return height, slope

    def _nodes(self, point: int) -> Array:
        half = self._stride * _HALF
        return self._windows[point - half : point + half + 1 : self._stride]

    def slope(self, tau: float) -> Array:
        """Return the vector whose product with a filter is F'(tau)."""
        point, powers = self._around(tau)
        return np.einsum("i,i...", powers @ _SLOPE / self._spacing, self._nodes(point))

    def slopes(self, leads: Array) -> Iterator[tuple[Array, Array]]:
        """Yield, for each run of rising leads, a few vectors and the mix for each slope."""
        points, powers = self._around(leads)
        for point in np.unique(points):
            yield self._nodes(point), (powers[points == point] @ _SLOPE).T

    def _tops(self, curve: Array) -> dict[int, float]:
        """Return the height of each grid point within reach that tops its neighbours."""
        half = int(self.reach * self._phases) + 1
        part = curve[self._zero - half : self._zero + half + 1]
        inner, first = part[1:-1], self._zero - half + 1
        (tops,) = (inner >= np.maximum(part[:-2], part[2:])).nonzero()
        return {first + top: inner.item(top) for top in tops.tolist()}

    def _highest(self, curve: Array, tops: dict[int, float]) -> tuple[float, float]:
        """Return the height and the shift of the highest summit near these points."""
        # The grid can misjudge a summit's height by 2%, so climb every close rival.
        floor, best = 0.97 * max([0.0, *tops.values()]), (0.0, math.nan)
        close = [top for top, height in tops.items() if height >= floor]
        for top in sorted(close, key=lambda top: abs(top - self._zero))[:8]:
            coefficients, offset = _TAYLOR @ curve[top + self._stride * _NODES], 0.0
            for _ in range(8):
                height, slope, bend = (coefficients @ offset**_POWERS).tolist()
                step = min(max(slope / bend, -0.5), 0.5) if bend < 0 else 0.0
                offset -= step
                if abs(step) < 1e-8:
                    break
            if height > best[0]:
                best = height, (top - self._zero + offset * self._stride) / self._phases
        return best

    def peak(self, curve: Array) -> float:
        """s = argmax F(s); NaN if the outputs correlate positively at no shift."""
        return self._highest(curve, self._tops(curve))[1] if self.defined else math.nan

    def margin(self, curve: Array, tau: float) -> float:
        """Return how far F, flat at `tau`, stands above its other peaks."""
        point, tops = self._zero + tau * self._phases, self._tops(curve)
        rivals = {top: height for top, height in tops.items() if abs(top - point) > 1}
        own, rival = curve.item(round(point)), max([0.0, *rivals.values()])
        if rival > 0.9 * own:
            own, rival = self.read(curve, tau)[0], self._highest(curve, rivals)[0]
        return float(own - rival) / (max(abs(own), rival) or 1.0)


Meter = FrequencyMeter | BandMeter


def meter_for(
    target: Array, band: Band, trend_passes: bool = True, reach: float | None = None
) -> Meter:
    """Return what measures leads over `target` on `band`, of at most `reach`."""
    if band.is_single:
        return FrequencyMeter(target, band, trend_passes)
    return BandMeter(target, band, reach)


def lead_of(weights: Array, meter: Meter) -> float:
    """Return the lead of a filter, or NaN where there is none to speak of."""
    size = norm(weights)
    return meter.peak(meter.curve(weights / size)) if size else math.nan
