"""The figure that readers know a series by, for a summary to quote beside its call.

The indicator is built for timing. It can be far from the series' growth, so it is not
quoted.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...adapters.wrapped_model import WrappedModel
from ...data.transform import Transform
from ...report.render.formats import format_decimals, format_number
from ...report.text.periods import format_period


class PublishedFigures(NamedTuple):
    """A series' latest figure and that of a year before, as text.

    They are growth rates on a year before if `is_growth`, and otherwise the series' own
    values. Without a frequency, a period takes the place of the year. A figure that the
    data do not give is empty.
    """

    date: str
    latest: str
    earlier: str
    is_growth: bool
    span: str


def _value_at(values: Array, position: int) -> float:
    return float(values[position]) if position >= 0 else np.nan


def published_figures(
    fitted: WrappedModel, transform: Transform | None = None
) -> PublishedFigures:
    """Return the latest figures in the model's data, in their original units.

    A series that was transformed and differenced, such as output or prices, is quoted by
    its growth. Any other may be a rate already. `transform` is one that the model was not
    told of.
    """
    sample, transform = fitted.require_sample(), transform or fitted.transform
    calendar, process = sample.calendar, fitted.process
    values = process.select_variable(sample.with_absent_dates(sample.values))
    last = int(np.flatnonzero(~np.isnan(values)).max(initial=0))
    lag = max(round(calendar.per_year or 1), 1)
    # The latest value, and those of one and two years before.
    figures = np.array([_value_at(values, last - years * lag) for years in range(3)])
    if transform is not None:
        figures = transform.quiet_inverse(figures)
    is_growth = transform is not None and process.observed.is_integrated
    if is_growth:
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = 100 * (figures[:-1] / figures[1:] - 1)

    def text(figure: float) -> str:
        if not np.isfinite(figure):
            return ""
        return f"{format_decimals(figure, 1)}%" if is_growth else format_number(figure)

    date = format_period(calendar.every_date()[last], calendar)
    span = "year" if calendar.per_year else "period"
    return PublishedFigures(date, text(figures[0]), text(figures[1]), is_growth, span)
