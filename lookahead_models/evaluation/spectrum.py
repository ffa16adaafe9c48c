"""The band lead of one sample over another, and its block-bootstrap spread."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._checks import Array
from ..design.algebra import dot, norm
from ..design.band import Band
from ..design.meter import BandMeter
from ..design.vectors import window
from ..exceptions import LookaheadError


class Estimate(NamedTuple):
    """A lead, bootstrap draws of its error, and the number of blocks behind them."""

    lead: float
    errors: Array
    blocks: float
    opposite: bool


def _tapered(values: Array, shift: float) -> Array:
    """Fade a centred series in and out, with a window that starts `shift` later."""
    size = len(values)
    span = size + 1 - abs(shift)
    position = (np.arange(size) + 1 - max(shift, 0.0)) / span
    edge = np.clip(np.minimum(position, 1 - position) / 0.15, 0, 1)
    window = np.sin(math.pi * edge / 2) ** 2
    return window * (values - window @ values / window.sum())


def _resolvable(band: Band, size: int) -> Band:
    """Widen a band to four Fourier frequencies: fewer tell nothing about timing."""
    low, high = band.frequencies
    spare = (8 * math.pi / size - (high - low)) / 2
    if spare <= 0:
        return band
    low, high = max(low - spare, low / 2), min(high + spare, math.pi)
    return Band(2 * math.pi / high, 2 * math.pi / low if low else math.inf)


class _Peak(NamedTuple):
    lead: float
    correlation: float
    first: Array
    second: Array


def _peak(a: Array, b: Array, band: Band, within: float) -> _Peak:
    """Return the peak of the cross-periodogram over `band`, and the tapered series."""
    lead = 0.0
    # One window on both would pull the estimate to zero, so move b's along with it.
    for _ in range(4):
        shift = float(np.clip(lead, -len(a) / 2, len(a) / 2))
        first, second = _tapered(a, -shift), _tapered(b, shift)
        meter = BandMeter(second / norm(second), band, within)
        curve = meter.curve(first / norm(first))
        previous, lead = lead, meter.peak(curve)
        if not abs(lead - previous) >= 1e-3:
            break
    return _Peak(
        lead, 0.0 if math.isnan(lead) else meter.read(curve, lead)[0], first, second
    )


def _covariance(a: Array, b: Array, lead: float) -> float:
    """Return the covariance over all cycles, at the whole shift nearest to `lead`."""
    return dot(a, window(b, round(lead), len(a)))


def _signed_peak(a: Array, b: Array, band: Band, within: float) -> tuple[_Peak, bool]:
    """Return the peak, and whether it is that of -a because the series move oppositely."""
    same, opposite = _peak(a, b, band, within), _peak(-a, b, band, within)
    # Half a cycle from every peak lies a trough almost as deep. So a trough counts if it
    # is the nearer, or if it is clearly the deeper and the unfiltered series agree.
    is_deeper = opposite.correlation > same.correlation
    if is_deeper and abs(opposite.lead) > abs(same.lead):
        is_deeper = opposite.correlation > 1.1 * same.correlation
        is_deeper &= _covariance(-a, b, opposite.lead) > _covariance(a, b, same.lead)
    if is_deeper:
        return opposite, True
    if math.isnan(same.lead):
        raise LookaheadError(
            f"The series do not correlate at {band} at any nearby shift. Choose another "
            "period=."
        )
    return same, False


def estimate(
    a: Array, b: Array, band: Band, draws: int, rng: np.random.Generator
) -> Estimate:
    """Estimate the lead of centred `a` over `b`, and bootstrap it.

    Joining blocks of the series themselves would break their alignment at every seam.
    So the blocks are of each date's share in the lead's first-order condition.
    """
    size = len(a)
    # A narrow band cannot tell a lead from the same lead plus a whole cycle.
    wide = _resolvable(band, size)
    within = band.reach if wide == band else 0.6 * band.reach
    (lead, _, first, second), opposite = _signed_peak(a, b, wide, within)
    padded = fft.next_fast_len(4 * size)
    omega = 2 * math.pi * fft.fftfreq(padded)
    low, high = wide.frequencies
    weight = np.sqrt(np.abs(omega)) * ((omega >= low) & (omega <= high))
    own = fft.fft(first, padded) * weight
    other = np.conj(fft.ifft(fft.fft(second, padded) * weight * np.exp(1j * omega * lead)))
    scores = (fft.ifft(own) * other).imag
    bends = (fft.ifft(own * omega) * other).real
    # Fold back what the band-pass filter spread past the ends.
    scores = np.bincount(np.arange(padded) % size, scores)
    length = math.ceil(min(4 * math.pi / (high - low), size / 3))
    totals = np.cumsum(np.concatenate([[0.0], scores, scores[:length]]))
    sums = totals[length : length + size] - totals[:size] - length * scores.mean()
    count = math.ceil(size / length)
    drawn = np.array([sums[rng.integers(size, size=count)].sum() for _ in range(draws)])
    # Blocks miss two known shares of the variance: what centring removes, and the
    # correlation that the band-pass filter spreads across their ends.
    lags, width = np.arange(1 - length, length), (high - low) / (2 * math.pi)
    seen = width * (1 - np.abs(lags) / length) @ np.sinc(width * lags) ** 2
    inflation = math.sqrt(size / (count * length) / (1 - length / size) / seen)
    return Estimate(lead, drawn * inflation / bends.sum(), size / length, opposite)
