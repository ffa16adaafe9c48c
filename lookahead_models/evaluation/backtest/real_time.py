"""Put a series' vintages on the calendar and the scale of a fitted model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._checks import Array
from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label
from ...data.vintages.archive import Vintages, origin_columns
from ...data.vintages.base_year import Bases
from ...data.vintages.revisions_only import FIRST_RELEASES_ADVICE
from ...exceptions import LookaheadError

# Vintages with fewer values than this, out of a much longer history, are not whole ones.
_FEW_VALUES = 12


@dataclass(frozen=True, eq=False)
class RealTimeData:
    """What was known of a model's series at each origin.

    Attributes
    ----------
    model : WrappedModel
        The model with its coefficients unchanged, on the latest vintage. Its sample runs
        from the first date of the fitted sample to the last date of any vintage.
    vintages : Vintages
        The vintages as the user gave them.
    table_rows : ndarray
        For each position in that sample, its row among the vintages' dates; -1 if none.
    values : ndarray
        The vintages on the model's scale, with a row per position and a column for each.
    """

    model: WrappedModel
    vintages: Vintages
    table_rows: np.ndarray
    values: Array

    def by_position(self, columns: np.ndarray) -> np.ndarray:
        """Given a vintage's number for each observation date, return it by position."""
        return np.where(self.table_rows < 0, -1, columns[self.table_rows])

    @cached_property
    def origin_vintages(self) -> np.ndarray:
        """For each position, the first vintage that has it, if it ends there; else -1."""
        return self.by_position(origin_columns(self.vintages.core.values))

    @cached_property
    def bases(self) -> Bases:
        """The base of each column of `values`, which are as they were published."""
        return Bases(self.values, self.model.transform)

    @property
    def latest(self) -> int:
        """The number of the last vintage."""
        return self.values.shape[1] - 1

    def on_base_of(self, other: int, vintage: int) -> Array:
        """Return a vintage's values on the base year of another."""
        return self.bases.between(vintage, other).convert(self.values[:, vintage])

    def first_position(self, vintage: int) -> int:
        """Return the position of a vintage's first value."""
        return int(np.argmax(~np.isnan(self.values[:, vintage])))

    def name(self, vintage: int) -> str:
        """Return a vintage's date, for a message."""
        return format_label(self.vintages.dates[vintage])


def _check_supported(model: WrappedModel, vintages: object) -> Calendar:
    if not isinstance(vintages, Vintages):
        raise LookaheadError(
            f"vintages must be Vintages, not a {type(vintages).__name__}. Make them from a "
            "DataFrame, as in Vintages(pd.read_csv(path))."
        )
    # The columns of a DeterministicProcess count as regressors, but are never revised.
    terms = model.reader.terms
    has_regressors = len(model.exog_names) > (len(terms["columns"]) if terms else 0)
    if has_regressors or model.process.shape:
        needs = "regressors" if has_regressors else "several series"
        raise LookaheadError(
            f"Vintages hold one series, but this {model.label} has {needs}, which were "
            "revised too. Use a model of the series alone, or work with revised data."
        )
    calendar, observations = model.calendar, Calendar(vintages.core.observations)
    if calendar is None or not calendar.has_dates:
        raise LookaheadError(
            "The model's data have no dates to match with the vintages. Fit it to a series "
            "with dates, or give it some, as in res.apply(vintages.latest)."
        )
    if calendar.per_year != observations.per_year:
        raise LookaheadError(
            f"The model's data are in {calendar.unit}, and the vintages' in "
            f"{observations.unit}. Fit the model to vintages.latest, or convert the "
            "vintages with their map()."
        )
    return calendar


def _check_whole(vintages: Vintages) -> None:
    """Refuse vintages that hold only their latest few dates, as first releases do."""
    is_known = ~np.isnan(vintages.core.values)
    held = np.median(is_known.sum(axis=0))
    published = np.median(np.logical_or.accumulate(is_known, axis=1).sum(axis=0))
    if held < min(_FEW_VALUES, published / 2):
        raise LookaheadError(
            f"A typical vintage holds only {held:.0f} of the {published:.0f} dates that "
            f"had been published, as in a file of first releases. {FIRST_RELEASES_ADVICE}"
        )


def _on_model_scale(
    model: WrappedModel, values: Array, dates: pd.Index, vintages: Vintages
) -> Array:
    if model.transform is None:
        return values
    columns = []
    for date, column in zip(vintages.dates, values.T, strict=True):
        try:
            columns.append(model.transform.forward(column, dates))
        except LookaheadError as error:
            raise LookaheadError(
                f"In the vintage of {format_label(date)}: {error}"
            ) from None
    return np.transpose(columns)


def align_vintages(model: WrappedModel, vintages: Vintages) -> RealTimeData:
    """Check that the vintages suit the model, and put them on its calendar."""
    calendar = _check_supported(model, vintages)
    _check_whole(vintages)
    table = vintages.core
    keys = pd.Index(calendar.period_keys(table.observations))
    size = calendar.count_periods_before(keys[-1] + 1)
    dates = calendar.every_date()
    if size > calendar.size:
        dates = dates.append(calendar.future(size - calendar.size))
    dates = dates[:size]
    table_rows = keys.get_indexer(calendar.period_keys(dates)) if size else np.zeros(0, int)
    values = np.where(table_rows[:, None] < 0, np.nan, table.values[table_rows])
    if np.isnan(values[:, -1]).all():
        latest = vintages.latest.index
        raise LookaheadError(
            f"The latest vintage runs from {format_label(latest[0])} to "
            f"{format_label(latest[-1])}, and has none of the dates from "
            f"{calendar.format_position(0)} on, when the model's sample begins. Fit the "
            "model to vintages.latest."
        )
    scaled = _on_model_scale(model, values, dates, vintages)
    on_latest = model.with_new_data(pd.Series(values[:, -1], dates), None)
    return RealTimeData(on_latest, vintages, table_rows, scaled)
