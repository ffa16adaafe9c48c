"""Phrases about leads, cycles and costs, for the sentences of a summary."""

import math
import re
from collections.abc import Iterable

from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...design.band import Band
from ...forecasting.fit import Fit
from ..render.formats import format_number, format_percent, format_significant, format_time


def unit_name(calendar: Calendar | None) -> str:
    """Return the plural name of the data's periods, such as "quarters"."""
    return "periods" if calendar is None else calendar.unit


def _with_units(number: str, units: str) -> str:
    """Follow a number by the plural `units`, or by their singular if it is 1."""
    return f"{number} {units[:-1] if number == '1' else units}"


def count_phrase(count: float, units: str) -> str:
    """Return a number with its `units`, as in "1 lag" or "0.5 quarters"."""
    return _with_units(format_number(count), units)


def join_with_and(items: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def periods_phrase(count: int, calendar: Calendar | None) -> str:
    """Return a whole number of periods, as in "1 quarter" or "4 quarters"."""
    return _with_units(str(count), unit_name(calendar))


def lead_phrase(lead: float, units: str) -> str:
    """Return a lead or a lag, as in "1.25 quarters sooner" or "1 month later"."""
    if abs(lead) < 1e-9:
        return "no sooner"
    duration = _with_units(format_time(abs(lead)).removesuffix(".00"), units)
    return f"{duration} {'sooner' if lead > 0 else 'later'}"


def band_phrase(band: Band, units: str) -> str:
    """Say at which cycles a lead is measured, as in "over cycles of 6 to 32 quarters"."""
    if band.is_zero:
        return "on a steady trend (frequency zero)"
    if math.isinf(band.longest):
        return f"over cycles of {band.shortest:g} {units} or more"
    return f"over {band} {units}"


def without_infinite_cycle(label: str) -> str:
    """Reword a label that names a band with no longest cycle: "cycles of 6 or more"."""
    return re.sub(r"(?<=\d) to inf\b", " or more", label)


def relative_mse_phrase(relative_mse: float) -> str:
    """Return a phrase such as "12% above", to be followed by the benchmark's name."""
    if abs(relative_mse - 1) < 5e-4:
        return "within 0.1% of"
    if relative_mse >= 2:
        return f"{format_significant(relative_mse, 2)} times"
    direction = "above" if relative_mse > 1 else "below"
    return f"{format_percent(abs(relative_mse - 1))} {direction}"


def model_name(fitted: WrappedModel) -> str:
    """Name a model without its orders, as "ARIMA" for an ARIMA(1, 1, 1)."""
    name = fitted.label.partition("(")[0].strip()
    return name.removesuffix(f" {fitted.process.component}")


def benchmark_name(fit: Fit) -> str:
    """Name the MSE predictor after the user's model."""
    return model_name(fit.fitted)
