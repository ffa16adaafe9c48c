"""Leads, cycles and costs in the words of a briefing."""

import math

from ..data.dates.calendar import Calendar
from ..design.band import Band
from ..predictor.fit import Fit
from .tables import format_significant, rounded


def unit(calendar: Calendar | None) -> str:
    """Name the data's periods."""
    return "periods" if calendar is None else calendar.unit


def periods(count: int, calendar: Calendar | None) -> str:
    """Spell a whole number of the data's periods."""
    return f"{count} {unit(calendar)[: -1 if count == 1 else None]}"


def time(value: float) -> str:
    """Spell a lead to two decimals, or a tiny one so that it does not read as none."""
    return format_significant(value, 2) if 1e-9 < abs(value) < 0.005 else rounded(value, 2)


def duration(value: float, units: str) -> str:
    """Spell a length of time for a sentence."""
    text = time(value).removesuffix(".00")
    return f"{text} {units[: -1 if text == '1' else None]}"


def sooner(lead: float, units: str) -> str:
    """Spell a lead or a lag."""
    if abs(lead) < 1e-9:
        return "no sooner"
    return f"{duration(abs(lead), units)} {'sooner' if lead > 0 else 'later'}"


def over(band: Band, units: str) -> str:
    """Say at which cycles a lead is measured."""
    if band.is_zero:
        return "on a steady trend (frequency zero)"
    if math.isinf(band.longest):
        return f"over cycles of {band.shortest:g} {units} or more"
    return f"over {band} {units}"


def percent(share: float) -> str:
    """Spell a share with two significant digits, or as a whole percentage."""
    return f"{round(share, 3) + 0.0:.{0 if abs(share) >= 0.0995 else 1}%}"


def cost(relative_mse: float) -> str:
    """Spell an MSE against another, so that the other's name can follow."""
    if abs(relative_mse - 1) < 5e-4:
        return "within 0.1% of"
    if relative_mse >= 2:
        return f"{format_significant(relative_mse, 2)} times"
    return f"{percent(abs(relative_mse - 1))} {'above' if relative_mse > 1 else 'below'}"


def benchmark(fit: Fit) -> str:
    """Name the MSE predictor after the user's model, as in ARIMA."""
    name = fit.fitted.label.partition("(")[0].strip()
    return name.removesuffix(f" {fit.fitted.process.component}")
