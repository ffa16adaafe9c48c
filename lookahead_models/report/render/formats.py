"""Write numbers as text, for tables and sentences."""

import math
import re
from dataclasses import dataclass

# Numbers from 10**-6 up to 10**9 are written out in full.
_PLAIN_EXPONENTS = range(-6, 9)
# The power of ten in a number such as 1.5x10^-8. HTML and LaTeX typeset it.
POWER_OF_TEN = re.compile(r"(?<=\d)x10\^(-?\d+)")


@dataclass(frozen=True)
class Symbolic:
    """A table's cell that is ASCII in plain text, and has symbols in HTML and LaTeX.

    Plain text has to print on any terminal, and some cannot encode Greek letters.
    """

    plain: str
    typeset: str

    def __str__(self) -> str:
        return self.plain


def format_significant(value: float, digits: int = 4) -> str:
    """Format a number of any size to `digits` significant digits.

    Very small and very large numbers have a power of ten, and NaN is "n/a".
    """
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    if value == 0:
        return "0"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if (exponent := int(power)) in _PLAIN_EXPONENTS:
        return f"{value:.{max(digits - 1 - exponent, 0)}f}"
    return f"{mantissa}x10^{exponent}"


def format_number(value: float, digits: int = 6) -> str:
    """Format a number to at most `digits` significant digits: 0.5, not 0.500000."""
    number, times, power = format_significant(value, digits).partition("x")
    return (number.rstrip("0").rstrip(".") if "." in number else number) + times + power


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
        # One more decimal is worth printing. Beyond that, only a bound is.
        finer = format_decimals(error, decimals + 1)
        return (
            f"({finer})" if float(finer) else f"(<{0.1 ** (decimals + 1):.{decimals + 1}f})"
        )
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
