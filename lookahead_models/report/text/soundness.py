"""What a fit has to say if its lead is not all that it seems.

`predictor/soundness.py` and `design/rival.py` judge the lead. This file words the verdict.
"""

import math
from collections.abc import Iterator

from ...design.band import QUARTERLY_CYCLES, Band
from ...design.family import Family
from ...forecasting.fit import Fit
from ...predictor.published_lead import (
    is_cut_short,
    leads_a_difference,
    published_lead,
    published_rivals,
)
from ...predictor.soundness import Soundness, rounded_down
from ..render.formats import format_decimals, format_time
from . import words

# Warn of a `length` that raises the MSE by this share, or moves the lead by this share.
_MAX_LOSS_FROM_LENGTH = 0.01
_MAX_CHANGE_IN_LEAD = 0.1


def nothing_to_lead(fit: Fit) -> Iterator[str]:
    """Yield a paragraph if the model has no skill, or the forecast gives most of it up."""
    soundness, model = Soundness.of(fit.predictor), words.benchmark_name(fit)
    horizon = words.periods_phrase(fit.specification.horizon, fit.fitted.calendar)
    explained = f"{max(soundness.model_rsquared, 0):.1%} of the variance {horizon} ahead"
    if soundness.model_lacks_skill:
        smoother = "a smoother target, such as a moving average"
        if fit.specification.change:
            smoother = "the change over more periods"
        yield (
            f"There is next to nothing to lead: the {model}'s own forecast explains only "
            f"{explained}. A lead over so flat a forecast says little about the series. "
            f"Try a shorter horizon, or lead {smoother}."
        )
    elif soundness.gives_up_skill and not fit.predictor.solution.lead <= 0:
        remedy = "leave length out"
        if soundness.loss_at_half_skill > 2 * fit.predictor.problem.least_loss:
            max_loss = rounded_down(soundness.loss_at_half_skill)
            remedy = f"use fit(max_loss={max_loss:g}) with the same options"
        kept = f"only {soundness.share_kept:.0%}" if soundness.rsquared > 0 else "none"
        yield (
            f"This forecast keeps {kept} of the {model}'s skill, so its lead says little "
            f"about the series. The {model} explains {explained}, and this forecast has an "
            f"R-squared of {format_decimals(soundness.rsquared, 3)}. To keep half, "
            f"{remedy}."
        )


def length_warning(fit: Fit) -> Iterator[str]:
    """Yield a warning if the user's `length` costs accuracy, or changes the lead."""
    predictor, band = fit.predictor, fit.specification.setting.band
    if not is_cut_short(predictor):
        return
    own = f"the {words.benchmark_name(fit)}'s own {_target_name(fit)}"
    effects = []
    if (loss := predictor.problem.least_loss) > _MAX_LOSS_FROM_LENGTH:
        effects.append(
            f"Before any lead, that makes the MSE {words.relative_mse_phrase(1 + loss)} "
            f"the {words.benchmark_name(fit)}'s."
        )
    designed, actual = predictor.solution.lead, published_lead(predictor, band)
    # A longer lead is a surprise only to a user who stated the lead.
    at_most = 1 + _MAX_CHANGE_IN_LEAD if fit.request.setting.name == "tau" else math.inf
    if designed > 0 and not 1 - _MAX_CHANGE_IN_LEAD < actual / designed < at_most:
        units = words.unit_name(fit.fitted.calendar)
        timing = "has no defined lead over"
        if not math.isnan(actual):
            timing = f"moves {words.lead_phrase(actual, units)} than"
        effects.append(
            f"The lead of {format_time(designed)} {units} is over what is left, and the "
            f"predictor {timing} {own}."
        )
    if effects:
        yield (
            f"A length of {fit.specification.length} cuts off part of {own}. "
            f"{' '.join(effects)} Leave length out, or raise it."
        )


def _target_name(fit: Fit) -> str:
    return "forecast" if fit.specification.target_horizon else "nowcast"


def cut_benchmark_note(fit: Fit) -> Iterator[str]:
    """Yield which benchmark the tables use, if the user's `length` makes a difference."""
    if is_cut_short(fit.predictor):
        model = words.benchmark_name(fit)
        yield (
            f"As in the paper, the tables' benchmark is the {model}'s forecast cut to "
            f"{fit.specification.length} weights, and their leads are over the "
            f"{_target_name(fit)} cut likewise. Every relative MSE is against the "
            f"{model}'s own, uncut forecast."
        )


def differences_warning(fit: Fit) -> Iterator[str]:
    """Yield a warning if the level gets under half of the lead of its differences."""
    predictor, band = fit.predictor, fit.specification.setting.band
    if not leads_a_difference(predictor):
        return
    if band.is_zero and not published_lead(predictor, band) < 0:
        # With two differences the level gains nothing on a steady trend, whatever it gains
        # over the cycles that data can show. So judge it by those.
        band = fit.fitted.business_cycles or QUARTERLY_CYCLES
    designed = predictor.lead(predictor.solution.weights, band)
    actual = published_lead(predictor, band)
    if not actual < designed / 2 or designed <= 0:
        return
    units, model = words.unit_name(fit.fitted.calendar), words.benchmark_name(fit)
    process = fit.fitted.process
    span = words.count_phrase(process.period if process.seasonal_diff else 1, units)
    remedy = (
        " To get the whole lead, give the forecaster the argument change or growth, over "
        f"{span}."
    )
    # Those arguments are refused with a component.
    yield (
        f"The lead of {format_time(designed)} {units} {words.band_phrase(band, units)} is "
        "that of the differenced series. The forecast that you get moves "
        f"{words.lead_phrase(actual, units)} than the {model}'s own."
        f"{'' if fit.quantity.component else remedy}"
    )


def _rival_in_words(fit: Fit, band: Band) -> str:
    """Say what competes with the lead over this band; "" if nothing does."""
    rivals = published_rivals(fit.predictor, band)
    if rivals.is_clear:
        return ""
    lead = published_lead(fit.predictor, band)
    units = words.unit_name(fit.fitted.calendar)
    doubt = (
        f"The lead of {format_time(lead)} {units} {words.band_phrase(band, units)} may not "
        "show in data."
    )
    if rivals.has_rival_peak:
        side = "lead" if rivals.peak_shift > 0 else "lag"
        return (
            f"{doubt} The correlation with the target has a rival peak, at a {side} of "
            f"{format_time(abs(rivals.peak_shift))} {units}, that is "
            f"{rivals.peak_height:.0%} as high."
        )
    return (
        f"{doubt} It is so large a part of a cycle that the predictor no longer moves with "
        "its target, and looks as much like a mirror image that lags."
    )


def rival_warning(fit: Fit) -> Iterator[str]:
    """Yield a warning if the lead on the fit's own band could be read as a lag."""
    if not (doubt := _rival_in_words(fit, fit.specification.setting.band)):
        return
    if fit.predictor.solution.rivals.is_clear:
        # Only the published number has the rival, so the design's own limit is no guide.
        yield f"{doubt} Use a smaller lead."
        return
    family = Family.of(fit.predictor.solution)
    limit = family.largest_clear_lead if family else math.nan
    smaller = f"fit(tau={rounded_down(limit):g}) or less" if limit > 0 else "a smaller lead"
    if fit.request.setting.name == "max_loss":
        yield f"{doubt} No clear lead keeps the limit on the MSE. Use {smaller}."
        return
    yield f"{doubt} Use {smaller}, or fit(max_loss=...), which stops at a clear lead."


def rival_findings(fit: Fit) -> Iterator[str]:
    """Yield what qualifies the leads in a summary's headline, or cut the lead short."""
    setting, solution = fit.specification.setting, fit.predictor.solution
    yield from rival_warning(fit)
    cycles = fit.fitted.business_cycles
    if cycles and cycles != setting.band and (doubt := _rival_in_words(fit, cycles)):
        yield f'{doubt} To set the lead there, use fit(..., period="business").'
    if setting.name == "max_loss" and solution.rivals.is_at_limit:
        yield (
            "A larger lead would be within the limit on the MSE, but might not show in "
            "data, or show as a lag. So this one is the largest that is clearly a lead."
        )
