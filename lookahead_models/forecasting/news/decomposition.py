"""Go from the earlier forecast to the later one, changing one thing at a time.

Each stage is a whole forecast path in the user's units, and each part is the difference
between two stages. So the parts add up under any transform, growth rate or outlier rule.
"""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, Array
from ...data.dates.labels import format_date_list, format_label
from ...data.sample import Sample
from ...data.vintages.base_year import BaseChange
from ...design.algebra import columns
from ...exceptions import LookaheadError, LookaheadWarning, warn
from ...process.quantity import Change, Filtered, Level
from ..fit import Fit
from ..history import History, outlier_dates
from ..paths import Path
from ..prediction import Predictions
from .expectations import expected_values
from .rounds import Rounds

PARTS = ("revisions", "horizon", "new_data", "estimation")
# Two forecasts whose relative difference is below this differ only by rounding.
_ROUNDING = 1e-11


class NewBase(NamedTuple):
    """What a new base year does to the earlier forecast of each date.

    Attributes
    ----------
    effect : ndarray
        The change from restating that forecast on the new base.
    misfit : ndarray
        The further change from running coefficients of the old base on data of the new.
    """

    effect: Array
    misfit: Array


def _unless_rounding(path: Array, reference: Array) -> Array:
    """Return `path`, with the reference's values where only rounding sets them apart."""
    tolerance = _ROUNDING * np.nan_to_num(np.abs(reference), posinf=0).max()
    return np.where(np.abs(path - reference) <= tolerance, reference, path)


def _response_to_constant(fit: Fit) -> float:
    """Return how far the predicted quantity moves if one is added to the whole series."""
    quantity, process = fit.quantity, fit.fitted.process
    if quantity.component not in (None, "level"):
        return 0.0
    # The target of an integrated series filters its differences.
    if isinstance(quantity, Filtered) and not process.is_integrated:
        kernel = quantity.kernel(process)
        return 0.0 if kernel.is_cycle else float(kernel.weights.sum())
    return float(isinstance(quantity, Level))


def _on_new_base(fit: Fit, change: BaseChange, forecasts: Array) -> Array:
    """Restate forecasts on another base year. `change` is on the model's scale."""
    if isinstance(fit.quantity, Change) and fit.quantity.is_growth:
        return forecasts
    if transform := fit.transform:
        # In original units a new base is a factor, which the image of 1 reveals.
        one = transform.forward(np.array([1 - transform.offset]), pd.RangeIndex(1))
        factor = float(transform.inverse(change.convert(one))[0]) + transform.offset
        change = BaseChange(factor, (factor - 1) * transform.offset)
    return change.factor * forecasts + _response_to_constant(fit) * change.constant


class News:
    """The move from the `earlier` fit's forecast to the `later` one's, in parts.

    Attributes
    ----------
    rounds : Rounds
        The data of both fits.
    dates : Index
        The dates that the later fit forecasts.
    observed, expected : ndarray
        The new observations in date order, and what the earlier model expected of them
        given the revised data. Both are like the values of ``rounds.sample``.
    table : DataFrame
        The earlier forecast, the `PARTS`, and the later forecast.
    """

    def __init__(self, later: Fit, earlier: Fit, steps: Any, exog: Any) -> None:
        self.later, self.earlier, self._exog = later, earlier, exog
        self._variable = earlier.fitted.names.index(earlier.fitted.name)
        forecast = Predictions(later).forecast(steps, exog)
        self.dates, current = forecast.dates, forecast.point_predictions()
        sample, steps = later.fitted.require_sample(), len(current)
        nobs = len(sample.values)
        future_exog = later.fitted.reader.exog_rows(
            exog, sample.calendar, nobs, nobs + steps, MAX_HORIZON
        )
        self.rounds = rounds = Rounds(earlier.fitted, later.fitted, steps, future_exog)
        if rounds.n_periods + steps > MAX_HORIZON:
            raise LookaheadError(
                f"The last date is {rounds.n_periods + steps:,} periods after the earlier "
                f"sample, and a forecast has at most {MAX_HORIZON:,} steps. Use "
                "fewer steps, or more recent results as previous."
            )
        with warnings.catch_warnings():
            # A warning about the steps of the earlier path would be taken for the later's.
            warnings.simplefilter("ignore", LookaheadWarning)
            self._path = Path(earlier, range(1, rounds.n_periods + steps + 1))
        self.observed = columns(rounds.sample.values)[rounds.is_new]
        unpublished = rounds.with_new_values(np.nan)
        self.expected = self._expect(unpublished)

        previous = self._from_earlier_origin(earlier.fitted.require_sample())
        revised = self._restate(self._from_earlier_origin(unpublished, rounds.earlier_size))
        revised = _unless_rounding(revised, previous)
        self._updated = _unless_rounding(self._from_later_origin(self.observed), current)
        self._as_expected = self._updated
        if len(self.observed) and not rounds.n_periods:
            # Late values have filled a ragged end, and no date has come nearer.
            self._as_expected = revised
        elif len(self.observed):
            self._as_expected = self._from_later_origin(self.expected)
            self._as_expected = _unless_rounding(self._as_expected, revised)
        parts = np.diff(
            [previous, revised, self._as_expected, self._updated, current], axis=0
        )
        self.table = pd.DataFrame(
            np.column_stack([previous, *parts, current]),
            self.dates,
            ["previous", *PARTS, "current"],
        )
        self._warn_of_missing_forecasts()

    def __reduce__(self) -> tuple[Any, ...]:
        return News, (self.later, self.earlier, len(self.dates), self._exog)

    def _history(
        self, sample: Sample, future_exog: Array | None = None, size: int | None = None
    ) -> History:
        fit = self.earlier
        return History(fit.fitted, sample, fit.predictor.signal, future_exog, size)

    def _from_earlier_origin(self, sample: Sample, size: int | None = None) -> Array:
        """Return the earlier fit's forecasts from its own origin, given these data.

        They are either its own sample, or the first `size` positions of the later one.
        """
        rounds = self.rounds
        exog = rounds.earlier_future_exog if size is None else rounds.future_exog
        history = self._history(sample, exog, size)
        return self._path.forecast(history).point_predictions()[rounds.n_periods :]

    def _from_later_origin(self, new_values: Array) -> Array:
        """Return the earlier fit's forecasts, had the new observations been these."""
        sample = self.rounds.with_new_values(new_values)
        path = self._path.forecast(
            self._history(sample, self.rounds.future_exog), len(self.dates)
        )
        return self._restate(path.point_predictions())

    @property
    def base_change(self) -> BaseChange | None:
        """The new base year of the series that is forecast, if it has one."""
        return self.rounds.base_changes[self._variable]

    def _restate(self, forecasts: Array) -> Array:
        """Return forecasts from the data of `rounds` on the later base year."""
        if self.base_change and self.rounds.is_converted:
            return _on_new_base(self.earlier, self.base_change, forecasts)
        return forecasts

    def _expect(self, unpublished: Sample) -> Array:
        """Return what the earlier model expected of each new observation."""
        rows, series = np.nonzero(self.rounds.is_new)
        if not len(rows):
            return np.zeros(0)
        calendar, history = unpublished.calendar, self._history(unpublished)
        positions = rows if calendar.positions is None else calendar.positions[rows]
        return expected_values(history, positions[0])[positions - positions[0], series]

    def _warn_of_missing_forecasts(self) -> None:
        """Warn of parts that are NaN, unless the later forecast has warned already."""
        is_missing = self.table.isna().any(axis=1) & self.table["current"].notna()
        if is_missing.any():
            dates = format_date_list([format_label(d) for d in self.dates[is_missing]])
            steps = self.rounds.n_periods + len(self.dates)
            warn(
                f"The earlier results have no forecast for {dates}, so parts of the move "
                f"are NaN there. previous.forecast({steps}) says why."
            )

    @cached_property
    def impacts(self) -> Array:
        """The move that each new observation brings, with a column for each.

        They replace their expected values one at a time, so each takes one forecast.
        """
        paths = [self._as_expected]
        for known in range(1, len(self.observed)):
            values = np.append(self.observed[:known], self.expected[known:])
            paths.append(self._from_later_origin(values))
        return np.diff([*paths, self._updated], axis=0).T[:, : len(self.observed)]

    @cached_property
    def surprises(self) -> pd.DataFrame:
        """The new observations and their expected values, as they would be published."""
        rounds, fitted = self.rounds, self.earlier.fitted
        rows, series = np.nonzero(rounds.is_new)
        index = rounds.sample.calendar.labels[rows]
        if fitted.process.shape:
            names = [fitted.names[i] for i in series]
            index = pd.MultiIndex.from_arrays(
                [index.to_flat_index(), names], names=[index.name, "series"]
            )
        observed, expected = (
            columns(rounds.as_published(rounds.with_new_values(each).values))[rounds.is_new]
            for each in (self.observed, self.expected)
        )
        return pd.DataFrame(
            {"observed": observed, "expected": expected, "surprise": observed - expected},
            index,
        )

    def new_outliers(self) -> pd.Index:
        """Return the dates of the new observations that the earlier fit sets aside."""
        fitted, sample = self.earlier.fitted, self.rounds.sample
        dates = sample.calendar.labels[self.rounds.is_new.any(axis=1)]
        if not fitted.outliers:
            return dates[:0]
        return dates[dates.isin(outlier_dates(replace(fitted, sample=sample)))]

    def first_new_change(self) -> Array | None:
        """Return the first new observation and its expected value as the fit's change.

        None if the fit leads no change, or that observation is of another series.
        """
        rounds, change = self.rounds, self.earlier.specification.change
        row, series = np.argwhere(rounds.is_new)[0]
        if change is None or series != self._variable:
            return None
        sample = rounds.sample
        position = (
            row if sample.calendar.positions is None else sample.calendar.positions[row]
        )
        levels = columns(sample.with_absent_dates(rounds.as_published(sample.values)))
        base = levels[position - change.lag, series] if position >= change.lag else np.nan
        changes = change.between(self.surprises.to_numpy()[0, :2], np.full(2, base))
        return changes if np.isfinite(changes).all() else None

    @cached_property
    def new_base(self) -> NewBase | None:
        """What a new base year adds to the revisions; None if there is none."""
        if not self.rounds.rebased:
            return None
        restated = previous = self.table["previous"].to_numpy()
        if self.base_change:
            restated = _on_new_base(self.earlier, self.base_change, previous)
        rerun = restated
        if not self.rounds.is_converted:
            rerun = self._from_earlier_origin(self.rounds.rebased_earlier_sample())
        return NewBase(restated - previous, _unless_rounding(rerun, restated) - restated)
