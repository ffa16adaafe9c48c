"""The lead of the number that users get, over the model's own forecast of that number.

It is usually the lead that the solver designed. It differs in two cases:

- With a `length`, the design leads the model's forecast cut at that length.
- With a seasonal or a second difference, the design leads the differenced series, and the
  gap between its two forecasts is added to the model's forecast of the level.
"""

import math

from .._checks import Array
from ..design.algebra import convolve, norm
from ..design.band import Band
from ..design.cross_covariance import cross_covariance_for, lead_of
from ..design.response import keeps_trend
from ..design.rival import Rivals, rivals_of
from ..design.vectors import window
from ..process import polynomials
from ..process.signal import Signal
from .predictor import Predictor

# A `length` shows in a summary if it cuts off this share of the target's weight, or raises
# the MSE by it.
_VISIBLE_SHARE = 1e-3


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
        return _measured_afresh(predictor, band)[0]
    return predictor.lead(predictor.solution.weights, band)


def published_rivals(predictor: Predictor, band: Band) -> Rivals:
    """Return what competes with that lead."""
    if is_cut_short(predictor) or leads_a_difference(predictor):
        return _measured_afresh(predictor, band)[1]
    return predictor.rivals(band)
