"""Check the arguments `change`, `growth` and `annualize`, alone and with the others."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import MAX_HORIZON, MAX_LENGTH, check_integer
from ..adapters.wrapped_model import WrappedModel
from ..data.dates.calendar import Calendar
from ..data.dates.labels import format_label
from ..exceptions import LookaheadError, warn
from ..process.quantity import Change, Filtered, Level, Quantity
from .specification import Specification


def parse_change(change: Any, growth: Any, max_lag: int = MAX_HORIZON) -> Change | None:
    """Check the arguments `change` and `growth`. None means that neither was given."""
    if change is not None and growth is not None:
        raise LookaheadError(
            "Give change= or growth=, not both. change=1 is y(t) - y(t - 1) in the data's "
            "units, and growth=1 is the same in per cent of y(t - 1)."
        )
    if growth is not None:
        return Change(check_integer("growth", growth, 1, max_lag), is_growth=True)
    if change is not None:
        return Change(check_integer("change", change, 1, max_lag), is_growth=False)
    return None


def annualized(
    change: Change | None, annualize: Any, fitted: WrappedModel
) -> Change | None:
    """Return the change, compounded to a year if the argument `annualize` says so."""
    if not isinstance(annualize, bool | np.bool_):
        raise LookaheadError(f"annualize must be True or False, not {annualize!r:.60}.")
    if not annualize:
        return change
    if change is None or not change.is_growth:
        other = f", and not {change}" if change else ""
        raise LookaheadError(
            "annualize=True compounds a growth rate to a year, so it needs "
            f"growth={other}. For GDP as the US publishes it, use growth=1, annualize=True."
        )
    per_year = fitted.calendar and fitted.calendar.per_year
    if not per_year:
        raise LookaheadError(
            f"annualize=True needs to know how many periods of {change} make a year, and "
            "the model's data have no frequency. Fit it to a series with dates."
        )
    return replace(change, periods_per_year=float(per_year))


def require_same_frequency(quantity: Quantity, calendar: Calendar | None) -> None:
    """Refuse to compound a growth rate by the year of data with another frequency."""
    own = quantity.periods_per_year if isinstance(quantity, Change) else None
    if own and calendar and calendar.per_year not in (None, own):
        raise LookaheadError(
            f"annualize=True compounds this fit's {quantity} to a year of {own:g} periods, "
            f"but a year of these data has {calendar.per_year:g} {calendar.unit}. Fit a "
            "model to them, and give that to a new forecaster."
        )


def with_change(
    specification: Specification, change: Change | None, fitted: WrappedModel
) -> Specification:
    """Return a specification that leads `change`, unless another argument forbids that."""
    if change is None:
        return specification
    process = fitted.process
    others = {
        f"target={specification.target!r}": specification.target is not None,
        f"component={process.component!r}": process.component is not None,
        "on='differences'": specification.on != "levels",
    }
    for other, is_given in others.items():
        if is_given:
            raise LookaheadError(
                f"{change} and {other} both say what is forecast. Drop one of the two."
            )
    if specification.constraint.tracks_present and len(change.differences(process)) > 1:
        raise LookaheadError(
            f"A LeadingIndicator follows a stationary series, but on this {fitted.label}, "
            f"{change} still has a unit root. Use DFPForecaster or PCSForecaster with "
            f"{change}, or drop {change}."
        )
    led = replace(specification, change=change)
    return replace(led, path=led.default_path)


def require_positive_levels(change: Change, fitted: WrappedModel) -> None:
    """Refuse the growth rate of a series that is zero or negative anywhere."""
    if not change.is_growth or fitted.sample is None:
        return
    levels = fitted.process.select_variable(fitted.sample.values)
    if fitted.transform:
        levels = fitted.transform.quiet_inverse(levels)
    if (is_not_positive := levels <= 0).any():
        row = int(np.argmax(is_not_positive))
        raise LookaheadError(
            f"{change} needs positive levels, but the series is {levels[row]:g} at "
            f"{format_label(fitted.sample.calendar.labels[row])}. Use change={change.lag}. "
            "If the model was fitted to logs, say so with transform=."
        )


def warn_of_growth_of_logarithm(change: Change, fitted: WrappedModel) -> None:
    """Warn if a formula takes a logarithm that no transform undoes."""
    if not change.is_growth or fitted.formula is None or fitted.transform:
        return
    name = str(fitted.names[0])
    if re.search(r"\blog(2|10|1p)?\(", name):
        warn(
            f"{change} is the growth of {name}, which is a logarithm. For the growth of "
            "the series, name it alone on the left of the formula, and pass "
            "transform='log'."
        )


def change_along_path(
    specification: Specification, fitted: WrappedModel, change: Any, growth: Any
) -> Change | None:
    """Check `change` and `growth` as arguments of a forecast, which convert its levels."""
    asked, own = parse_change(change, growth, MAX_LENGTH), specification.change
    if asked is None or asked == own:
        return None
    quantity = specification.quantity(fitted.process)
    if own is not None:
        raise LookaheadError(
            f"This fit already forecasts {own}{', annualised' * bool(own.periods_per_year)}"
            f", so its forecast cannot take {asked} too. Drop that, or give it to a new "
            "forecaster."
        )
    if isinstance(quantity, Filtered):
        predicted, remedy = f"target={quantity.target!r}", "without target="
    elif quantity.component:
        predicted, remedy = f"component={quantity.component!r}", "without component="
    elif isinstance(quantity, Level):
        return asked
    elif specification.target_horizon:
        predicted, remedy = "on='differences'", "without on="
    else:
        predicted = "a LeadingIndicator of an integrated series"
        remedy = "such as DFPForecaster"
    raise LookaheadError(
        f"{asked} is computed from forecasts of the observed level, which {predicted} "
        f"does not give. Use a forecaster {remedy}, or drop {asked}."
    )
