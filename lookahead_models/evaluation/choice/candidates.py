"""The fits among which a lead is chosen: each forecaster at a ladder of costs."""

from typing import NamedTuple

from ...adapters.wrapped_model import WrappedModel
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...predictor.predictor import solve
from ...predictor.published_lead import published_lead, published_rivals
from ...predictor.soundness import Soundness, rounded_down
from ...predictor.specification import Specification

# The implied costs that are tried, as shares of the limit on the loss.
LADDER = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)


class Contender(NamedTuple):
    """A forecaster: its name in tables, and its request with `max_loss` at the limit."""

    name: str
    request: Specification


class Candidates(NamedTuple):
    """A forecaster's sound fits, from the cheapest up, or the reason why it has none."""

    fits: list[Fit]
    reason: str = ""


def lead_of_fit(fit: Fit) -> float:
    """Return the lead of the number that a fit publishes, on its own band of cycles."""
    return published_lead(fit.predictor, fit.specification.setting.band)


def _at_loss(request: Specification, fitted: WrappedModel, loss: float) -> Fit:
    return Fit.chosen(fitted, request.with_setting("max_loss", loss))


def _shortened(fit: Fit) -> Fit:
    """Return a fit that keeps half of the model's R-squared, and leads by h at most.

    The setting stays a `max_loss`, which no later estimate can make ruinous.
    """
    soundness = Soundness.of(fit.predictor)
    fitted, horizon = fit.fitted, fit.predictor.horizon
    if soundness.gives_up_skill:
        fit = _at_loss(fit.request, fitted, rounded_down(soundness.loss_at_half_skill))
    if fit.predictor.solution.lead > horizon * (1 + 1e-9):
        at_horizon = solve(
            fit.specification.with_setting("tau", float(horizon)), fitted.process
        )
        loss = max(at_horizon.solution.relative_mse - 1, 1e-12)
        fit = _at_loss(fit.request, fitted, rounded_down(loss))
    return fit


def _is_sound(fit: Fit, lead: float) -> bool:
    predictor = fit.predictor
    return (
        0 < lead <= predictor.horizon * (1 + 1e-9)
        and Soundness.of(predictor).is_sound
        and published_rivals(predictor, fit.specification.setting.band).is_clear
    )


def candidates(contender: Contender, fitted: WrappedModel) -> Candidates:
    """Fit a forecaster at each cost, and keep the sound leads, each of them once."""
    request, fits = contender.request, list[Fit]()
    if not request.target_horizon:
        return Candidates([], "It leads the nowcast, and is not meant as a forecast.")
    longest, reason = 0.0, "None of its leads within the limit is clearly a lead."
    for share in LADDER:
        try:
            fit = _shortened(_at_loss(request, fitted, share * request.setting.value))
        except LookaheadError as error:
            reason = str(error)
            continue
        # A larger budget buys nothing once the lead has reached one of its limits.
        if (lead := lead_of_fit(fit)) > longest * (1 + 1e-6) and _is_sound(fit, lead):
            fits.append(fit)
            longest = lead
    return Candidates(fits, "" if fits else reason)
