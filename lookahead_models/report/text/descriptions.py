"""Describe a fit in words: its data, what it predicts, and its options."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_date_runs, format_label
from ...forecasting.fit import Fit
from ...forecasting.history import outlier_dates
from ...process.quantity import Change, Differences, Filtered, Level
from . import arguments, words
from .periods import format_period

# Predictions of these are predictions of the series itself, so its name says enough.
THE_SERIES_ITSELF = ("the series", "levels")
SAME_SAMPLE = "the same sample"


class FitFacts(NamedTuple):
    """The rows of text above a fit's numbers, by name.

    `shared` rows hold for its benchmark too, and `specific` rows for the fit alone.
    """

    shared: dict[str, str]
    specific: dict[str, str]


def change_phrase(change: Change, calendar: Calendar | None) -> str:
    """Name a change, as in "year-on-year growth" or "change on the previous month"."""
    noun = "growth" if change.is_growth else "change"
    if change.lag == 1 and change.compounding != 1:
        phrase = noun
    elif change.lag == 1:
        phrase = f"{noun} on the previous {words.unit_name(calendar).removesuffix('s')}"
    elif calendar is not None and change.lag == calendar.per_year:
        phrase = f"year-on-year {noun}"
    else:
        phrase = f"{noun} over {words.periods_phrase(change.lag, calendar)}"
    return phrase if change.compounding == 1 else f"annualised {phrase}"


def change_label(change: Change, calendar: Calendar | None) -> str:
    """Name a change with its units, as in "year-on-year growth, per cent"."""
    return change_phrase(change, calendar) + ", per cent" * change.is_growth


def _change_before_name(change: Change, calendar: Calendar | None) -> str:
    """Name a change ahead of its series, as in "month-on-month change in"."""
    unit = words.unit_name(calendar).removesuffix("s")
    span = f"{unit}-on-{unit}" if change.lag == 1 else f"{change.lag}-{unit}"
    if calendar is not None and change.lag == calendar.per_year:
        span = "year-on-year"
    noun = "growth of" if change.is_growth else "change in"
    return f"{'annualised ' * (change.compounding != 1)}{span} {noun}"


def _predicted_quantity(fit: Fit) -> str:
    """Return "the series", "levels", "differences", the change or the target filter."""
    match fit.quantity:
        case Change() as change:
            return change_label(change, fit.fitted.calendar)
        case Filtered(target):
            return arguments.target_phrase(target)
        case Differences():
            return "differences"
    return "levels" if fit.predictor.signal.integrated else "the series"


def series_name(fitted: WrappedModel) -> str:
    """Name the series, or the component of it that is predicted."""
    component = fitted.process.component
    return f"the {component} of {fitted.name}" if component else str(fitted.name)


def _date_text(label: Hashable, calendar: Calendar | None) -> str:
    """Write a date as the user did or, given its `calendar`, as a period."""
    return format_label(label) if calendar is None else format_period(label, calendar)


def date_range(first: Hashable, last: Hashable, calendar: Calendar | None = None) -> str:
    """Join two dates as the user wrote them or, given their `calendar`, as periods."""
    return f"{_date_text(first, calendar)} to {_date_text(last, calendar)}"


def sample_text(fitted: WrappedModel, as_periods: bool = False) -> str:
    """Return the sample's first and last date, and its size."""
    if fitted.sample is None:
        return "none"
    labels = fitted.sample.calendar.labels[fitted.sample.first_shown :]
    dates = date_range(labels[0], labels[-1], fitted.calendar if as_periods else None)
    return f"{dates} ({len(labels)} observations)"


def sample_facts(fitted: WrappedModel, as_periods: bool = False) -> dict[str, str]:
    """Return rows for the dates that the model runs on, and those of its estimation."""
    rows = {"Sample": sample_text(fitted, as_periods)}
    if estimated := fitted.estimated_on:
        calendar = fitted.calendar if as_periods else None
        dates = date_range(estimated.first, estimated.last, calendar)
        text = f"{dates} ({estimated.nobs} observations)"
        if text == rows["Sample"]:
            text = SAME_SAMPLE if estimated.rows else "other data for the same dates"
        rows["Estimated on"] = text
    return rows


def _filters_changes(fit: Fit) -> bool:
    """Tell whether the target is a filter of the differenced series, as a trend is."""
    if not isinstance(fit.quantity, Filtered) or not fit.fitted.process.is_integrated:
        return False
    return not fit.predictor.signal.kernel.is_cycle


def predicted_name(fit: Fit) -> str:
    """Name what is predicted, for a sentence, as in "the differences of gdp"."""
    quantity, name = _predicted_quantity(fit), series_name(fit.fitted)
    if change := fit.specification.change:
        return f"the {_change_before_name(change, fit.fitted.calendar)} {name}"
    if _filters_changes(fit):
        name = f"the changes in {name}"
    return name if quantity in THE_SERIES_ITSELF else f"the {quantity} of {name}"


def predicted_axis_label(fit: Fit) -> str:
    """Name what is predicted, for an axis, as in "gdp, differences, model's scale"."""
    parts = [series_name(fit.fitted).removeprefix("the ")]
    if change := fit.specification.change:
        return f"{parts[0]},\n{change_label(change, fit.fitted.calendar)}"
    if (quantity := _predicted_quantity(fit)) not in THE_SERIES_ITSELF:
        parts.append(quantity)
    if fit.fitted.transform and not fit.transform:
        parts.append("model's scale")
    return ", ".join(parts)


def rows_text(chosen: pd.Index, calendar: Calendar, as_periods: bool) -> str:
    """List some of a calendar's labels, with consecutive ones as a range of dates."""
    labels = calendar.labels
    return format_date_runs(
        np.flatnonzero(labels.isin(chosen)).tolist(),
        lambda row: _date_text(labels[row], calendar if as_periods else None),
    )


def data_treatment(fitted: WrappedModel, as_periods: bool = False) -> dict[str, str]:
    """Return rows for the transform and the outliers, if the model has any."""
    rows = {}
    if fitted.transform:
        rows["Transform"] = arguments.transform_phrase(fitted.transform)
    if fitted.outliers is not None and fitted.sample is not None:
        dates = rows_text(outlier_dates(fitted), fitted.sample.calendar, as_periods)
        dates = dates or "none"
        rows["Outliers"] = f"{dates} (detected)" if fitted.outliers == "auto" else dates
    return rows


def fit_facts(fit: Fit) -> FitFacts:
    """Return the rows of text that say what was fitted, and how."""
    component, predicts = fit.quantity.component, _predicted_quantity(fit)
    if _filters_changes(fit):
        predicts += " of the changes"
    if component:
        is_unfiltered = isinstance(fit.quantity, Level)
        predicts = component if is_unfiltered else f"{component}, {predicts}"
    shared = {
        "Series": str(fit.fitted.name),
        "Model": fit.fitted.label,
        **data_treatment(fit.fitted),
        "Predicts": predicts,
        "Horizon": words.periods_phrase(fit.predictor.horizon, fit.fitted.calendar),
    }
    units = words.unit_name(fit.fitted.calendar)
    specific = {
        "Setting": arguments.setting_phrase(fit.specification, units),
        "Options": arguments.options_phrase(fit.specification, units),
    }
    return FitFacts(shared, specific)
