"""The lead of one observed series over another on a band of cycles, with its bootstrap.

The lead is the shift at which the two series correlate best once both are band-passed. It
is computed from their tapered cross-periodogram.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._checks import Array
from ...design.algebra import dot, norm
from ...design.band import Band
from ...design.cross_covariance import BandCrossCovariance
from ...design.vectors import window
from ...exceptions import LookaheadError

# The share of the sample at each end over which the taper rises from 0 to 1.
_TAPER_SHARE = 0.15
# The taper's shift is iterated until the lead changes by less than this many periods.
_LEAD_TOLERANCE = 1e-3
_MAX_ITERATIONS = 4
# A trough of the cross-correlation is clearly deeper than a peak is high beyond this ratio.
_CLEARLY_DEEPER = 1.1
_MAX_BLOCKS_AT_ONCE = 100_000


class BandLeadEstimate(NamedTuple):
    """An estimated lead and its sampling error.

    Attributes
    ----------
    lead : float
        The lead of a over b, in periods.
    bootstrap_errors : ndarray
        Bootstrap draws of the estimation error.
    n_blocks : float
        The length of the sample over that of a bootstrap block.
    countercyclical : bool
        Whether the series move against each other. The lead is then that of -a.
    """

    lead: float
    bootstrap_errors: Array
    n_blocks: float
    countercyclical: bool


def _tapered(values: Array, shift: float) -> Array:
    """Centre a series and apply a split cosine bell taper.

    A positive `shift` starts the taper that many periods later; a negative one ends it
    earlier.
    """
    size = len(values)
    span = size + 1 - abs(shift)
    position = (np.arange(size) + 1 - max(shift, 0.0)) / span
    edge = np.clip(np.minimum(position, 1 - position) / _TAPER_SHARE, 0, 1)
    taper = np.sin(math.pi * edge / 2) ** 2
    return taper * (values - taper @ values / taper.sum())


def _widened_band(band: Band, size: int) -> Band:
    """Widen a band to four Fourier frequencies, since fewer say nothing about timing."""
    low, high = band.frequencies
    widening = (8 * math.pi / size - (high - low)) / 2
    if widening <= 0:
        return band
    low, high = max(low - widening, low / 2), min(high + widening, math.pi)
    return Band(2 * math.pi / high, 2 * math.pi / low if low else math.inf)


class _Peak(NamedTuple):
    """A peak of the band's cross-correlation, and the tapered series that gave it."""

    lead: float
    correlation: float
    tapered_a: Array
    tapered_b: Array


def _peak(a: Array, b: Array, band: Band, max_lead: float) -> _Peak:
    """Return the highest cross-correlation over `band`; the lead is NaN if none is > 0."""
    lead = 0.0
    # The same taper on both series would bias the lead towards zero. So shift the tapers
    # apart by the current estimate, and estimate again.
    for _ in range(_MAX_ITERATIONS):
        shift = float(np.clip(lead, -len(a) / 2, len(a) / 2))
        tapered_a, tapered_b = _tapered(a, -shift), _tapered(b, shift)
        meter = BandCrossCovariance(tapered_b / norm(tapered_b), band, max_lead)
        curve = meter.curve(tapered_a / norm(tapered_a))
        previous, lead = lead, meter.peak(curve)
        if not abs(lead - previous) >= _LEAD_TOLERANCE:  # Also stops at NaN.
            break
    correlation = 0.0 if math.isnan(lead) else meter.value_and_slope(curve, lead)[0]
    return _Peak(lead, correlation, tapered_a, tapered_b)


def _covariance(a: Array, b: Array, lead: float) -> float:
    """Return the unfiltered series' cross-product at the integer nearest to `lead`."""
    return dot(a, window(b, round(lead), len(a)))


def _signed_peak(a: Array, b: Array, band: Band, max_lead: float) -> tuple[_Peak, bool]:
    """Return the peak, and whether it is that of -a, for countercyclical series."""
    peak, trough = _peak(a, b, band, max_lead), _peak(-a, b, band, max_lead)
    # Half a cycle from every peak lies a trough that is almost as deep. So a deeper trough
    # counts only if it is also nearer to zero, or else if it is clearly deeper and the
    # unfiltered series agree.
    is_countercyclical = trough.correlation > peak.correlation
    if is_countercyclical and abs(trough.lead) > abs(peak.lead):
        is_countercyclical = trough.correlation > _CLEARLY_DEEPER * peak.correlation
        is_countercyclical &= _covariance(-a, b, trough.lead) > _covariance(a, b, peak.lead)
    if is_countercyclical:
        return trough, True
    if math.isnan(peak.lead):
        raise LookaheadError(
            f"The series do not correlate at {band} at any nearby shift. Choose another "
            "period=."
        )
    return peak, False


def _scores_and_curvature(peak: _Peak, band: Band) -> tuple[Array, float]:
    """Return each date's share of the cross-covariance's slope, and the curvature.

    Both are taken at the peak, and have the same arbitrary scale.
    """
    nobs = len(peak.tapered_a)
    n_fft = fft.next_fast_len(4 * nobs)
    omega = 2 * math.pi * fft.fftfreq(n_fft)
    low, high = band.frequencies
    # The derivative with respect to the lead brings a factor omega; each series takes its
    # square root.
    weight = np.sqrt(np.abs(omega)) * ((omega >= low) & (omega <= high))
    spectrum_a = fft.fft(peak.tapered_a, n_fft) * weight
    spectrum_b = fft.fft(peak.tapered_b, n_fft) * weight
    aligned_b = np.conj(fft.ifft(spectrum_b * np.exp(1j * omega * peak.lead)))
    scores = (fft.ifft(spectrum_a) * aligned_b).imag
    curvature = (fft.ifft(spectrum_a * omega) * aligned_b).real.sum()
    # Fold back what the band-pass filter has spread beyond the ends of the sample.
    folded = np.bincount(np.arange(n_fft) % nobs, weights=scores)
    return np.asarray(folded, dtype=float), curvature


def estimate_band_lead(
    a: Array, b: Array, band: Band, draws: int, rng: np.random.Generator
) -> BandLeadEstimate:
    """Estimate the lead of the centred series `a` over `b`, and bootstrap its error.

    Resampling blocks of the series themselves would break their alignment at every join.
    So the lead is linearised: its error is the sum of each date's score, its contribution
    to the first-order condition, over the curvature of the cross-covariance. The scores
    are resampled with a circular block bootstrap.
    """
    nobs = len(a)
    widened = _widened_band(band, nobs)
    # A narrow band cannot tell a lead from that lead plus a whole cycle, so the search
    # then stops a little beyond half a cycle.
    max_lead = band.finite_longest if widened == band else 0.6 * band.finite_longest
    peak, countercyclical = _signed_peak(a, b, widened, max_lead)
    scores, curvature = _scores_and_curvature(peak, widened)

    low, high = widened.frequencies
    # Band-passed scores are correlated over about 2 pi / (high - low) dates. A block is
    # twice as long, provided that the sample holds three of them.
    block_length = math.ceil(min(4 * math.pi / (high - low), nobs / 3))
    cumulated = np.cumsum(np.concatenate([[0.0], scores, scores[:block_length]]))
    block_sums = cumulated[block_length : block_length + nobs] - cumulated[:nobs]
    block_sums -= block_length * scores.mean()
    n_drawn = math.ceil(nobs / block_length)
    # Batches bound the memory on a long sample, which has many blocks.
    batch = max(_MAX_BLOCKS_AT_ONCE // n_drawn, 1)
    sizes = (min(batch, draws - first) for first in range(0, draws, batch))
    total_scores = np.concatenate(
        [block_sums[rng.integers(nobs, size=(size, n_drawn))].sum(axis=1) for size in sizes]
    )

    # The blocks miss two known shares of the variance: what centring the scores removes,
    # and the autocorrelation that the band-pass filter spreads across the blocks' ends.
    lags, width = np.arange(1 - block_length, block_length), (high - low) / (2 * math.pi)
    bartlett = 1 - np.abs(lags) / block_length
    share_within_blocks = width * bartlett @ np.sinc(width * lags) ** 2
    share_after_centring = 1 - block_length / nobs
    inflation = math.sqrt(
        nobs / (n_drawn * block_length) / share_after_centring / share_within_blocks
    )
    errors = total_scores * inflation / curvature
    return BandLeadEstimate(peak.lead, errors, nobs / block_length, countercyclical)
