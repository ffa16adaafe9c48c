"""The lead of the number that users get, over the model's own forecast of that number.

It is usually the lead that the solver designed. It differs in three cases:

- With a `length`, the design leads the model's forecast cut at that length.
- With a seasonal or a second difference, the design leads the differenced series, and the
  gap between its two forecasts is added to the model's forecast of the level.
- With a root near or above one, the design leads the forecast of a model with smaller
  roots, and the gap is added to the model's own.
"""

import math

import numpy as np
from scipy import optimize
from scipy.signal import zoom_fft

from .._checks import Array
from ..design.algebra import columns, convolve, norm
from ..design.band import Band
from ..design.cross_covariance import cross_covariance_for, lead_of
from ..design.response import keeps_trend
from ..design.rival import Rivals, rivals_of
from ..design.vectors import window
from ..process import polynomials
from ..process.common_trends import CommonTrends
from ..process.signal import Signal
from .predictor import Predictor

# A `length` shows in a summary if it cuts off this share of the target's weight, or raises
# the MSE by it.
_VISIBLE_SHARE = 1e-3
# The number of frequencies at which a cross-spectrum is summed over a band.
_N_FREQUENCIES = 512


def is_cut_short(predictor: Predictor) -> bool:
    """Tell whether the user's `length` leaves out a visible part of the target."""
    specification = predictor.specification
    if specification.is_untruncated:
        return False
    share = predictor.signal.truncated_share(
        specification.target_horizon, len(predictor.problem.target)
    )
    return max(share, predictor.problem.least_loss) > _VISIBLE_SHARE


def leads_a_difference(predictor: Predictor) -> bool:
    """Tell whether a level is predicted, but its seasonal or second difference is led."""
    signal = predictor.signal
    n_unit_roots = len(signal.differences) - 1
    return n_unit_roots > signal.levels and not predictor.specification.is_neutral


def leads_a_shrunk_model(predictor: Predictor, band: Band) -> bool:
    """Tell whether the design shrank the roots, and the lead on `band` is corrected for it.

    Near a unit root the model's own forecast has no timing at frequency zero.
    """
    signal = predictor.signal
    return (
        isinstance(signal.process, CommonTrends)
        and signal.process.discount < 1
        and not signal.integrated
        and band.frequencies[0] > 0
    )


def _lead_over_unshrunk_model(predictor: Predictor, band: Band, designed: float) -> float:
    """Return the lead over the model's own forecast, at the peak next to `designed`.

    That forecast's weights do not die out, so the lead comes from the cross-spectrum.
    """
    signal, solution = predictor.signal, predictor.solution
    process, kernel = signal.process, signal.kernel
    assert isinstance(process, CommonTrends)
    lowest, highest = band.frequencies
    step = (highest - lowest) / _N_FREQUENCIES
    frequencies = lowest + step * (np.arange(_N_FREQUENCIES) + 0.5)

    def transform(weights: Array) -> np.ndarray:
        ends = frequencies[0], frequencies[-1] + step
        return zoom_fft(columns(weights), ends, _N_FREQUENCIES, fs=2 * math.pi, axis=0)

    of_signal = transform(kernel.weights) * process.transfer_function(frequencies)

    def own_forecast(horizon: int) -> np.ndarray:
        ahead = horizon + kernel.lead
        on_future_shocks = convolve(process.responses(ahead + 1), kernel.weights)
        on_future_shocks[ahead:] = 0.0
        advance = np.exp(1j * ahead * frequencies)[:, None]
        return advance * (of_signal - transform(on_future_shocks))

    length = max(len(signal.gamma), len(solution.weights))
    gap = window(solution.scale * solution.weights, 0, length)
    gap = gap - signal.forecast(predictor.horizon, length)
    published = own_forecast(predictor.horizon) + transform(gap)
    target = own_forecast(predictor.specification.target_horizon)
    cross_spectrum = (published * target.conj()).sum(axis=1)

    def minus_covariance(shift: float) -> float:
        return -float((cross_spectrum @ np.exp(-1j * shift * frequencies)).real)

    # Half a cycle holds one peak.
    near = designed + np.array([-0.5, 0.5]) * math.pi / frequencies.mean()
    peak = optimize.minimize_scalar(
        minus_covariance, bounds=near, method="bounded", options={"xatol": 1e-7}
    )
    return 0.0 if abs(peak.x) < 1e-5 else float(peak.x)


def _differenced_forecast(signal: Signal, horizon: int, length: int) -> Array:
    """Return the weights of the model's forecast, after the differences of the quantity."""
    n_unit_roots = len(signal.differences) - 1
    weights = window(signal.gamma, horizon, length).copy()
    if n_unit_roots:
        # Differences across origins reach back to forecasts made before the newest shocks.
        psi = polynomials.expand(signal.gamma, signal.differences, horizon + n_unit_roots)
        weights[:n_unit_roots] = convolve(psi[horizon:], signal.differences)[:n_unit_roots]
    return weights


def _published_filters(predictor: Predictor) -> tuple[Array, Array]:
    """Return the weights of the prediction and of the model's own, made stationary."""
    solution, signal, problem = predictor.solution, predictor.signal, predictor.problem
    length = max(len(signal.gamma), len(solution.weights)) + len(signal.differences)
    own = _differenced_forecast(signal, predictor.specification.target_horizon, length)
    if not signal.integrated:
        return window(solution.weights, 0, length), own
    gap = problem.forecast_difference(solution.scale * solution.weights - problem.target)
    return own + window(convolve(gap, signal.differences), 0, length), own


def _measured_afresh(predictor: Predictor, band: Band) -> tuple[float, Rivals]:
    """Return the lead of the published prediction, and what competes with it."""
    weights, own = _published_filters(predictor)
    has_gain = keeps_trend(own) if own.ndim == 1 else predictor.problem.target_keeps_trend
    cross_covariance = cross_covariance_for(own, band, has_gain)
    curve = cross_covariance.curve(weights / norm(weights))
    lead = cross_covariance.peak(curve)
    # Rounding error must not be reported as a lead or a lag.
    lead = 0.0 if abs(lead) < 1e-6 else lead
    return lead, rivals_of(curve, lead, cross_covariance)


def lead_of_gap(signal: Signal, horizon: int, gap: Array, band: Band) -> float:
    """Return the lead of the model's forecast plus `gap`, any filter of past shocks.

    It is NaN if the model's forecast never moves.
    """
    length = max(signal.length({horizon}), len(gap)) + len(signal.differences)
    own = _differenced_forecast(signal, horizon, length)
    if norm(own) <= 1e-12 * norm(signal.gamma):
        return math.nan
    # In a VAR, each shock counts by its long-run effect on the signal.
    has_gain = keeps_trend(own if own.ndim == 1 else own * signal.gamma.sum(axis=0))
    weights = own + window(convolve(gap, signal.differences), 0, length)
    lead = lead_of(weights, cross_covariance_for(own, band, has_gain))
    return 0.0 if abs(lead) < 1e-6 else lead


def published_lead(predictor: Predictor, band: Band) -> float:
    """Return the lead that data from the model would show on a band of cycles."""
    if is_cut_short(predictor) or leads_a_difference(predictor):
        lead = _measured_afresh(predictor, band)[0]
    else:
        lead = predictor.lead(predictor.solution.weights, band)
    if leads_a_shrunk_model(predictor, band) and math.isfinite(lead):
        return _lead_over_unshrunk_model(predictor, band, lead)
    return lead


def published_rivals(predictor: Predictor, band: Band) -> Rivals:
    """Return what competes with that lead."""
    if is_cut_short(predictor) or leads_a_difference(predictor):
        return _measured_afresh(predictor, band)[1]
    return predictor.rivals(band)
