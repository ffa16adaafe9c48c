"""Warnings and refusals that depend on the data that a forecast is made from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from ..data.dates.labels import format_date_list
from ..data.sample import has_observation
from ..exceptions import LookaheadError, warn
from ..predictor.advice import forecaster_arguments, format_keywords
from ..process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule, run_filter
from ..process.quantity import Change
from .fit import Fit
from .history import History
from .readout import StepRule
from .values import LeadAndCost, Values

# A growth rate has no useful distribution if its base may well be zero.
_MIN_STANDARD_ERRORS_FROM_ZERO = 4.0
# A crash and its rebound are over within this many observations.
_LONGEST_EPISODE = 8


def check_lag(change: Change, history: History) -> None:
    """Refuse a change whose base lies before the sample at the first step of a forecast."""
    if change.lag > history.size:
        raise LookaheadError(
            f"{change} reaches back before the sample, which has {history.size} "
            f"periods. Use {replace(change, lag=history.size)} or less."
        )


def check_bases(values: Values, history: History, targets: np.ndarray) -> None:
    """Warn of missing bases, and refuse growth from a base that is not positive.

    `targets` has the position of the date that each value is for.
    """
    change, base, transform = (
        values.change,
        values.empirical_base or values.base,
        values.transform,
    )
    assert change is not None and base is not None
    calendar, positions = history.sample.calendar, targets - change.lag

    def dates(is_listed: np.ndarray) -> str:
        return format_date_list(
            [calendar.format_position(int(p)) for p in positions[is_listed]]
        )

    is_in_sample = (positions >= history.first_observed) & (positions < history.size)
    is_missing = is_in_sample & np.isnan(
        history.observed_at(np.where(is_in_sample, positions, -1))
    )
    if (has_none := is_missing & np.isnan(base.means)).any():
        warn(
            f"{change} is NaN where it is measured from {dates(has_none)}, because "
            "the series is missing there. To fill in a value, or to drop empty rows "
            "at the end, pass the amended data to apply()."
        )
    if not change.is_growth:
        return
    with np.errstate(invalid="ignore"):
        lowest = base.means - _MIN_STANDARD_ERRORS_FROM_ZERO * np.sqrt(base.variances)
    bases = base.means
    if transform:
        bases, lowest = transform.quiet_inverse(bases), transform.quiet_inverse(lowest)
    # At the very start of a sample, the data have not yet told the level.
    is_known = np.isfinite(base.variances) & (positions >= history.process.system.burn)
    if (is_not_positive := (bases <= 0) & (is_known | (base.variances == 0))).any():
        raise LookaheadError(
            f"{change} needs positive levels, but the series or its forecast is zero "
            f"or negative at {dates(is_not_positive)}. Use change={change.lag}."
        )
    if (may_be_zero := (lowest <= 0) & (positions >= history.size)).any():
        warn(
            f"The forecast for {dates(may_be_zero)} is within "
            f"{_MIN_STANDARD_ERRORS_FROM_ZERO:g} standard errors of zero, so the "
            f"interval and the standard error of {change} from there are unreliable. "
            f"Use change={change.lag}, or a model of the logarithm."
        )


def warn_if_change_is_not_led(
    fit: Fit,
    change: Change,
    of_level: Sequence[LeadAndCost],
    of_change: Sequence[LeadAndCost],
    forecaster_name: str,
) -> None:
    """Warn if, at any step, the change keeps less than half of the level's lead."""
    lost = [
        (step, level.lead, own.lead)
        for step, (level, own) in enumerate(zip(of_level, of_change, strict=True), 1)
        # A step without a forecast has no cost, and a warning of its own.
        if level.lead > 0 and own.relative_mse > 0 and not own.lead >= level.lead / 2
    ]
    if not lost:
        return
    step, level_lead, lead = min(
        lost, key=lambda each: abs(each[0] - fit.predictor.horizon)
    )
    noun = "growth rate" if change.is_growth else "change"
    found = "undefined" if np.isnan(lead) else f"{round(lead, 2) + 0.0:.2f}"
    arguments = forecaster_arguments(replace(fit.specification, change=change), fit.fitted)
    warn(
        f"This fit leads the level, and not the {noun}. At step {step}, the lead of the "
        f"level is {level_lead:.2f} {fit.fitted.require_sample().calendar.unit}, but that "
        f"of {change} is {found}. To lead the {noun} itself, use "
        f"{forecaster_name}(model, {format_keywords(arguments)})."
    )


def warn_if_outliers_matter(
    history: History, rules: Sequence[StepRule | None], variances: Array
) -> None:
    """Warn if outliers move any step of a forecast by more than its standard error."""
    process, system, filtered = (
        history.process,
        history.process.system,
        history.end_of_sample,
    )
    # The shocks alone give a lower bound on the variance of a one-step error. If no error
    # is large against it, there is no outlier, and the second filter run can be skipped.
    impact = system.design @ system.selection
    min_variance = process.variance * np.sum(impact**2, axis=1)
    if not (filtered.errors**2 > OUTLIER_STANDARD_ERRORS**2 * min_variance).any():
        return

    robust = run_filter(
        process, history.demeaned(), outlier_rule=OutlierRule(limit=OUTLIER_STANDARD_ERRORS)
    )
    moves = [
        rule.readout.at_last_origin(process, filtered)
        - rule.readout.at_last_origin(process, robust)
        if rule
        else np.nan
        for rule in rules
    ]
    largest_move = np.nan_to_num(np.abs(moves) / np.sqrt(variances)).max()
    if largest_move > 1 and robust.jumps:
        dates = [
            history.sample.calendar.format_position(position) for position in robust.jumps
        ]
        warn(
            f"The data at {format_date_list(dates)} are more than "
            f"{OUTLIER_STANDARD_ERRORS:g} standard errors from their one-step forecasts, "
            f"and move this forecast by {largest_move:.3g} of its own "
            "standard errors. To keep such jumps from being extrapolated, give the "
            "forecaster outliers='auto', or the dates. outliers=[] accepts them."
        )


def warn_if_outliers_hide_the_data(history: History) -> None:
    """Warn if a long run of the latest observations were all detected as outliers.

    Without a stochastic level they count as missing. After a lasting shift the model may
    then never find its way back to the data.
    """
    if history.process.has_stochastic_level:
        return
    sample = history.sample
    observed = np.flatnonzero(has_observation(sample.with_absent_dates(sample.values)))
    last_used = np.setdiff1d(observed, list(history.end_of_sample.jumps)).max(initial=-1)
    ignored = observed[observed > last_used]
    if len(ignored) > _LONGEST_EPISODE:
        warn(
            f"outliers='auto' has set aside all {len(ignored):,} observations from "
            f"{sample.calendar.format_position(int(ignored[0]))} on, so this forecast "
            "ignores them. The model no longer describes the data. Estimate it again, "
            "give outliers= as dates, or use a model of the differences, in which an "
            "outlier moves the level."
        )
