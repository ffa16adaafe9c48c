"""The warnings and the notes that explain anything unusual about a fit."""

import math
from collections.abc import Iterator

from ..._checks import MAX_LENGTH
from ...design.band import Band
from ...forecasting.fit import Fit
from ...predictor.advice import suggest_leading_call
from ...predictor.published_lead import (
    leads_a_difference,
    leads_a_shrunk_model,
    published_lead,
)
from ...predictor.soundness import Soundness
from ...process.arima import Arima
from ..render.formats import format_number
from .arguments import message_in_words, setting_phrase
from .hamilton import hamilton_note
from .soundness import (
    cut_benchmark_note,
    differences_warning,
    length_warning,
    nothing_to_lead,
    rival_warning,
)
from .unit_roots import unit_root_notes
from .words import periods_phrase, unit_name


def headline_leads(fit: Fit) -> dict[Band, float]:
    """Return the lead on the fit's own band, and then that over business cycles."""
    bands = fit.specification.setting.band, fit.fitted.business_cycles
    return {band: published_lead(fit.predictor, band) for band in bands if band}


def _leads_anywhere(fit: Fit) -> bool:
    return any(lead > 0 for lead in headline_leads(fit).values())


def _lag_warning(fit: Fit) -> Iterator[str]:
    """Yield a warning if the predictor moves later than its target."""
    solution = fit.predictor.solution
    if not solution.lags_target:
        return
    if not math.isnan(solution.lead):
        amount = f"{format_number(-solution.lead, 3)} {unit_name(fit.fitted.calendar)}"
        lag = (
            f"This predictor lags its target by {amount} at {solution.problem.setting.band}"
        )
    elif _leads_anywhere(fit):
        # Without a defined lead, `lags_target` is a guess, which a measured lead overrules.
        return
    else:
        lag = "This predictor lags its target"
    if solution.is_non_standard:
        yield (
            f"{lag}. In this non-standard case, turning away from the constraint vector "
            "loses time. Use fit(tau=...) to get a lead, or fit(..., branch='lead')."
        )
    else:
        yield (
            f"{lag}: the setting does not move it the right way on this model. Use "
            "fit(tau=...) to get a lead."
        )


def fit_warnings(fit: Fit) -> Iterator[str]:
    """Yield the notes that are serious enough to be raised as warnings on fitting."""
    solution, specification = fit.predictor.solution, fit.specification
    problem = solution.problem
    is_perturbed = solution.lambda2.any() and not problem.setting.penalty
    if solution.case == "collinear" and is_perturbed:
        direction = (
            "the newest weight"
            if problem.setting.perturbation is True
            else "the direction given"
        )
        yield (
            "The target and the constraint vector are collinear, as for every AR(1), so "
            f"the paper's design cannot move. This fit perturbs {direction} instead, and "
            "lambda refers to that direction. To refuse such fits, use "
            "fit(..., perturbation=False)."
        )
    yield from _lag_warning(fit)
    yield from length_warning(fit)
    yield from differences_warning(fit)
    yield from rival_warning(fit)
    if fit.request.setting.name == "max_loss" and solution.lead > 0:
        # Any other setting names its lead. This one goes looking for the largest.
        yield from nothing_to_lead(fit)
    holding_time_binds = solution.uses_lead_constraint and problem.constraints is not None
    if holding_time_binds and problem.setting.band.is_single and solution.lead > 0:
        yield (
            "Where the holding time binds, the lead itself is the constraint, and at a "
            "single frequency a long filter can meet it without moving earlier over any "
            "cycle. Set it over a band, as with fit(..., period=(6, 32))."
        )
    if fit.request.setting.name is None and solution.relative_mse > 2:
        default = setting_phrase(specification, unit_name(fit.fitted.calendar))
        yield (
            f"The default ({default}) has {format_number(solution.relative_mse, 3)} times "
            "the MSE of the model's own forecast. To cap the cost, let choose_lead pick "
            "the setting, or give a budget, as in fit(max_loss=0.025)."
        )
    if solution.alpha_h <= 0:
        yield (
            "The predictor's correlation with its target is "
            f"{format_number(solution.alpha_h, 3)}, so its predictions are flipped or of "
            "no use. Use the default, fit(..., positivity='target')."
        )
    if specification.is_untruncated and len(solution.weights) == MAX_LENGTH:
        truncated = fit.predictor.signal.truncated_share(
            specification.target_horizon, MAX_LENGTH
        )
        if truncated > 1e-10:
            yield (
                "An autoregressive root is so close to one that the filter is cut visibly "
                f"at the maximum length of {MAX_LENGTH:,}, and time shifts are "
                "approximate. Difference the series, as ARIMA(y, order=(p, 1, q)) does."
            )


def _notes_on_lead(fit: Fit) -> Iterator[str]:
    """Yield notes on where the lead holds, and on how it was obtained."""
    predictor, fitted = fit.predictor, fit.fitted
    solution, problem = predictor.solution, predictor.problem
    at_zero = predictor.lead(solution.weights, Band())
    if not problem.target_keeps_trend:
        remedy = " Use fit(..., period=(6, 32))." if problem.setting.band.is_zero else ""
        yield (
            "The target predictor removes or reverses trends (its weights do not sum to a "
            f"positive number), so the lead at frequency zero is undefined.{remedy}"
        )
    elif math.isnan(at_zero):
        yield (
            "The trend is reversed or removed: the weights do not sum to a positive "
            "number, so a steady rise comes out as a fall and the time shift is undefined."
        )
    elif at_zero < -0.005 and solution.lead > 0:  # A smaller lag would print as 0.00.
        yield (
            f"The lead holds at {problem.setting.band}. At frequency zero this predictor "
            f"lags by {-at_zero:.2f} {unit_name(fitted.calendar)}, so it shows a steady "
            "trend later."
        )
    if solution.case in ("non-standard i", "non-standard ii"):
        combination = (
            "adds the constraint vector to the target"
            if solution.lambda1 > 0
            else "subtracts the target from the constraint vector"
        )
        yield (
            f"Non-standard case {solution.case.split()[1]}: here turning towards the "
            f"constraint vector gains time, so the predictor {combination}."
        )
    if solution.uses_lead_constraint and problem.constraints is not None:
        yield (
            "The holding time binds, so this is the most accurate of all filters of its "
            "length with that lead and smoothness, and lambda refers to the lead's "
            "constraint."
        )
    calendar, cycles = fitted.calendar, fitted.business_cycles
    if calendar and cycles and problem.setting.band != cycles:
        lead = predictor.lead(solution.weights, cycles)
        if solution.lead > 0 and lead < 0.75 * solution.lead:
            timing = f"it lags by {-lead:.2f}" if lead < 0 else f"the lead is {lead:.2f}"
            yield (
                f"Over business cycles (1.5 to 8 years) {timing} {calendar.unit}, against "
                f"a lead of {solution.lead:.2f} at {problem.setting.band}. To set the lead "
                'there, use fit(..., period="business").'
            )
    if fitted.exog_names and solution.lead > 0:
        yield (
            "The lead is that of the forecast net of the regressors' effect. That effect "
            "is taken as known and is the same in both forecasts, so the whole forecast "
            "leads by less. A backtest measures by how much."
        )
    if problem.constraints is None and problem.setting.band.is_single:
        yield (
            "A lead at a single frequency costs less and means less the longer the filter "
            "is, and is free in the limit. That is why it needs an explicit length. A band "
            "of cycles has no such loophole."
        )


def _notes_on_scale(fit: Fit) -> Iterator[str]:
    """Yield notes on the differences and the units of what is led and what is predicted."""
    fitted, signal = fit.fitted, fit.predictor.signal
    process = fitted.process
    if signal.integrated and (process.seasonal_diff or process.diff > 1):
        factors = [f"(1 - B^{process.period})"] * process.seasonal_diff
        factors += ["(1 - B)"] * max(process.diff - 1, 0)
        yield (
            f"The series that is led is z = {''.join(factors)} {fitted.name}. The gap "
            "between its two forecasts is added to the model's own forecast of the level. "
            "The tables give the leads of z, and the opening paragraph those of the level."
        )
    if fitted.transform:
        point_forecasts = "means" if fitted.transform.bias_adjust else "medians"
        yield (
            f"Predictions are {point_forecasts} in original units. Leads, weights, "
            "MSE and R-squared are on the model's scale."
            if fit.transform
            else "New data are in original units. Predictions are not of the series "
            "itself, so they stay on the model's scale, as do leads, weights and MSE."
        )
    if signal.levels:
        yield (
            "Predictions and their MSE are of levels. Weights, correlations and holding "
            "times describe period-to-period changes, and R-squared the change over the "
            "horizon."
        )


def _notes_on_change(fit: Fit) -> Iterator[str]:
    """Yield the same notes for a forecast of a change or a growth rate."""
    change, signal = fit.specification.change, fit.predictor.signal
    assert change is not None
    noun = "growth rate" if change.is_growth else "change"
    if fit.fitted.transform or change.is_growth:
        span = periods_phrase(change.lag, fit.fitted.calendar)
        yield (
            f"Leads, weights, MSE and R-squared are those of the change over {span} on the "
            f"model's scale. Predictions are of the {noun} of the series in original units."
        )
    if signal.levels:
        yield (
            f"On this model the {noun} has a unit root, so it is led as a level. Weights, "
            "correlations and holding times describe its moves from period to period, and "
            "R-squared its move over the horizon."
        )
    if leads_a_difference(fit.predictor):
        yield (
            f"The {noun} still has a seasonal or a second unit root, so it is differenced "
            "to be led. The tables give the leads of those differences, and the opening "
            f"paragraph those of the {noun}."
        )


def _shrunk_model_note(fit: Fit) -> Iterator[str]:
    """Yield which lead stands where, if the design shrank the model's roots."""
    if any(leads_a_shrunk_model(fit.predictor, band) for band in headline_leads(fit)):
        yield (
            "The tables give leads over the shrunk model's forecast. Over cycles, the "
            "opening paragraph gives those over the model's own."
        )


def _notes_on_predictions(fit: Fit) -> Iterator[str]:
    """Yield notes on what is predicted, on which scale, and from which data."""
    specification, fitted = fit.specification, fit.fitted
    signal, process = fit.predictor.signal, fitted.process
    soundness = Soundness.of(fit.predictor)
    if (rsquared := soundness.model_rsquared) < 0.05 and not soundness.nothing_to_lead:
        yield (
            f"The model's own forecast explains only {max(rsquared, 0):.1%} of the "
            "variance at this horizon. With so little skill to lose, any lead is cheap."
        )
    yield from _notes_on_change(fit) if specification.change else _notes_on_scale(fit)
    if not specification.target_horizon:
        yield (
            "The lead is over the nowcast. MSE, intervals and the correlation with the "
            "target judge the indicator as a forecast "
            f"{periods_phrase(specification.horizon, fitted.calendar)} ahead."
        )
    if process.component:
        yield (
            f"The {process.component} is never observed. MSE and intervals refer to its "
            "true value; correlations, residuals and backtests to its real-time estimate."
        )
    elif signal.future_variance:
        yield (
            "The target is two-sided. MSE and intervals refer to its final value, and "
            "correlations to its real-time estimate."
        )
    yield from cut_benchmark_note(fit)
    if isinstance(process, Arima) and process.prior_is_tight:
        yield (
            "The data are too large for statsmodels' starting variance. Predictions here "
            "start exactly diffuse, so the first differ from the wrapped model's. "
            "Rescaling the data, or SARIMAX(..., use_exact_diffuse=True), also improves "
            "its estimates."
        )
    if fitted.calendar and fitted.calendar.is_uneven:
        yield "The dates are unevenly spaced. Rows count as consecutive periods."


def in_words(message: str, fit: Fit) -> str:
    """Return a message about a fit with no Python in it, but for the calls it suggests."""
    return message_in_words(message, fit.specification, unit_name(fit.fitted.calendar))


def choice_finding(fit: Fit) -> Iterator[str]:
    """Yield which setting was chosen for the user and why, if one was."""
    if not fit.reason:
        return
    units = unit_name(fit.fitted.calendar)
    chosen, asked = setting_phrase(fit.specification, units), "No setting was given"
    if fit.request.setting.name:
        asked = f"The setting given was: {setting_phrase(fit.request, units)}"
    if fit.request.setting.name == fit.specification.setting.name:
        yield f"{asked}. {in_words(fit.reason, fit)}"
    else:
        yield f"{asked}. The one chosen is: {chosen}. {in_words(fit.reason, fit)}"


def no_lead_finding(fit: Fit, forecaster_name: str) -> Iterator[str]:
    """If the fit does not lead, yield a paragraph that says so, with a call that does."""
    lead, band = fit.predictor.solution.lead, fit.specification.setting.band
    if lead > 0:
        return
    verdict = "undefined" if math.isnan(lead) else "negative" if lead else "zero"
    if not _leads_anywhere(fit):
        finding = f"This is not a lead: at {band}, the lead is {verdict}."
    elif math.isnan(lead):
        # The lead over business cycles is the only one, as in the paper's own indicator.
        return
    else:
        finding = f"This leads only over business cycles: at {band}, the lead is {verdict}."
    suggestion = suggest_leading_call(forecaster_name, fit.specification, fit.fitted)
    yield f"{in_words(finding, fit)} {suggestion}"


def summary_notes(fit: Fit) -> list[str]:
    """Return the notes beneath a summary, with the warnings first."""
    calendar = fit.fitted.calendar
    return [
        *([calendar.doubt] if calendar is not None and calendar.doubt else []),
        *fit.fitted.cautions,
        *fit_warnings(fit),
        *_notes_on_lead(fit),
        *unit_root_notes(fit.fitted),
        *_shrunk_model_note(fit),
        *_notes_on_predictions(fit),
        *hamilton_note(fit),
    ]
