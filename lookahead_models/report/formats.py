"""Write numbers as text, for tables and sentences."""

import math


def format_significant(value: float, digits: int = 4) -> str:
    """Format a number of any size to `digits` significant digits.

    Very small and very large numbers are in scientific notation, and NaN is "n/a".
    """
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if -4 < exponent < 6:
        return f"{value:.{max(digits - 1 - exponent, 0)}f}"
    return scientific


def format_decimals(value: float, decimals: int = 3) -> str:
    """Format a number to fixed decimals, or from 100 upward to three significant digits."""
    if abs(value) < 100:
        # Adding zero turns -0.0 into 0.0.
        return f"{round(value, decimals) + 0.0:.{decimals}f}"
    return format_significant(value, 3)


def format_std_error(error: float, decimals: int = 3) -> str:
    """Format a standard error in parentheses. One that is NaN or zero is left blank."""
    if not error > 0:
        return ""
    if round(error, decimals) == 0:
        return f"({format_significant(error, 1)})"
    return f"({format_decimals(error, decimals)})"


def format_time(value: float) -> str:
    """Format a lead to two decimals, or to more if it would otherwise read as zero."""
    if 1e-9 < abs(value) < 0.005:
        return format_significant(value, 2)
    return format_decimals(value, 2)


def format_percent(share: float) -> str:
    """Format a share as a percentage: with one decimal below 10%, and else with none."""
    decimals = 0 if abs(share) >= 0.0995 else 1
    return f"{round(share, 3) + 0.0:.{decimals}%}"
