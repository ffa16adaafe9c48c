"""The forecasts of a backtest, and the statistics of their errors."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array, check_number
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label
from ...data.vintages.base_year import Bases
from ...design.band import Band
from ...exceptions import LookaheadError, warn
from ...forecasting.changes import Base
from ...forecasting.errors.recent_variance import (
    empirical_variances,
    recent_means,
    standard_quantiles,
    too_few_errors_text,
)
from ...forecasting.fit import Fit
from ...forecasting.values import Values
from ...process.base import difference
from ..lead.empirical import Timing, measure_lead
from .accuracy import DieboldMariano, diebold_mariano
from .fields import (
    BASE_FIELDS,
    FORECASTS,
    OUTCOME_AND_FORECASTS,
    VARIANCES,
    Field,
    on_other_base_years,
)

# A setting is ruinous where it implies this multiple of the fit's own relative MSE.
_RUINOUS_MULTIPLE = 2


class RealTimeFacts(NamedTuple):
    """The vintages' dates, the release that judged (None for the latest), and the bases."""

    vintage_dates: pd.Index
    release: int | None
    # Backtests that an earlier release pickled have none.
    bases: Bases | None = None


def _row_positions(calendar: Calendar) -> np.ndarray:
    """Return each row's position in time, which skips ahead where dates are absent."""
    return np.arange(calendar.size) if calendar.positions is None else calendar.positions


def position_of(calendar: Calendar, key: Any, name: str) -> int:
    """Return the position of the date or row `key`, or the calendar's size past its end.

    `name` is that of the user's argument, for error messages.
    """
    row = calendar.locate(key, name)
    return (
        int(_row_positions(calendar)[row]) if row < len(calendar.labels) else calendar.size
    )


@dataclass(frozen=True, eq=False)
class BacktestRecord:
    """The out-of-sample forecasts of one fit.

    Statistics that come in pairs hold the MSE forecast's first, then the look-ahead's.

    Attributes
    ----------
    fit : Fit
        The full-sample fit that was backtested.
    first : int
        The position of the first forecast origin.
    rows : ndarray
        A row for each origin from `first` on, including dates absent from the data, and a
        column for each `Field`. What could not be computed is NaN.
    failure_messages : list
        For each row, why the estimation or the fit failed; None if neither did.
    band : Band
        The cycles on which the lead is measured.
    scheme : str
        The estimation window and the refit interval, in words.
    real_time : RealTimeFacts or None
        None unless the backtest ran on vintages.
    cautions : sequence
        The cautions of each estimation, such as that it did not converge.
    whole : BacktestRecord or None
        The backtest of which `between` made this a part.
    implied_costs : sequence
        The relative MSE that the setting implied at each estimation; NaN if it failed.
    """

    fit: Fit
    first: int
    rows: Array
    failure_messages: list[str | None]
    band: Band
    scheme: str
    real_time: RealTimeFacts | None = None
    cautions: Sequence[tuple[str, ...]] = ()
    whole: "BacktestRecord | None" = None
    implied_costs: Sequence[float] = ()

    def _labelled_rows(self, shift: int) -> tuple[pd.Index, np.ndarray]:
        """Return the dates `shift` periods after the origins, and the origins' rows."""
        calendar = self.fit.fitted.require_sample().calendar
        rows = _row_positions(calendar) - self.first - shift
        low, high = np.searchsorted(rows, [0, len(self.rows)])
        return calendar.labels[low:high], rows[low:high]

    @property
    def _both_forecasts(self) -> list[Values]:
        """The MSE forecast and the look-ahead one, with what converts them for the user."""
        rows, change = self.rows, self.fit.specification.change
        base = Base(*rows[:, BASE_FIELDS].T) if change else None
        return [
            Values(means, variances, transform=self.fit.transform, change=change, base=base)
            for means, variances in zip(
                rows[:, FORECASTS].T, rows[:, VARIANCES].T, strict=True
            )
        ]

    @cached_property
    def values(self) -> Array:
        """The outcome and both forecasts in each row, in the user's units."""
        bases = self.rows[:, Field.BASE_ACTUAL] if self.fit.specification.change else None
        outcomes = self.fit.in_user_units(self.rows[:, Field.ACTUAL], bases)
        # A naive forecast has no distribution, and so no bias to adjust for.
        forecasts = (
            np.where(
                np.isnan(each.interval_variances), each.medians(), each.point_predictions()
            )
            for each in self._both_forecasts
        )
        return np.column_stack([outcomes, *forecasts])

    def _values_as_published(self) -> Array:
        """Return `values` on the base year on which each outcome was published."""
        facts = self.real_time
        if facts is None or facts.release is None or facts.bases is None:
            return self.values
        latest, judges = len(facts.vintage_dates) - 1, self.rows[:, Field.OUTCOME_VINTAGE]
        vintages = np.where(judges < 0, np.nan_to_num(self.rows[:, Field.VINTAGE]), judges)
        changes = [facts.bases.between(latest, int(vintage)) for vintage in vintages]
        rows = on_other_base_years(self.rows, changes, self.fit.predictor.signal)
        return replace(self, rows=rows).values

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The outcome as it was published and both forecasts, by target date."""
        labels, rows = self._labelled_rows(self.fit.predictor.horizon)
        values = self._values_as_published()[rows]
        return pd.DataFrame(values, labels, ["actual", "mse", "lookahead"])

    @property
    def vintages(self) -> pd.Series | None:
        """The vintage that each forecast was made from, by target date."""
        if self.real_time is None:
            return None
        labels, rows = self._labelled_rows(self.fit.predictor.horizon)
        numbers = np.nan_to_num(self.rows[rows, Field.VINTAGE], nan=-1).astype(int)
        dates = self.real_time.vintage_dates[numbers].where(numbers >= 0)
        return pd.Series(dates, labels, name="vintage")

    @cached_property
    def failures(self) -> dict[Hashable, str]:
        """The error message of each origin that failed, by its date."""
        pairs = zip(*self._labelled_rows(0), strict=True)
        return {
            label: message
            for label, row in pairs
            if (message := self.failure_messages[row])
        }

    @property
    def n_estimations(self) -> int:
        """The number of times that the model was estimated."""
        return len(np.unique(self.rows[:, Field.ESTIMATION]))

    @property
    def origins_by_caution(self) -> dict[str, list[int]]:
        """For each caution, the first origin of every estimation that came with it."""
        numbers, rows = np.unique(self.rows[:, Field.ESTIMATION], return_index=True)
        first_rows = dict(zip(numbers.astype(int).tolist(), rows.tolist(), strict=True))
        origins: dict[str, list[int]] = {}
        for number, cautions in enumerate(self.cautions):
            for caution in cautions if number in first_rows else ():
                origins.setdefault(caution, []).append(self.first + first_rows[number])
        return origins

    @property
    def ruinous_origins(self) -> dict[int, float]:
        """By origin, the implied relative MSEs that were far above the fit's own."""
        if not len(self.implied_costs):
            return {}
        costs = np.take(self.implied_costs, self.rows[:, Field.ESTIMATION].astype(int))
        limit = _RUINOUS_MULTIPLE * self.fit.predictor.solution.relative_mse
        has_forecast = ~np.isnan(self.rows[:, Field.LOOKAHEAD_FORECAST])
        rows = np.flatnonzero(has_forecast & (costs > limit))
        return dict(zip((self.first + rows).tolist(), costs[rows].tolist(), strict=True))

    @property
    def counted_dates(self) -> set[int]:
        """The target dates that the statistics count, however the data spell them."""
        calendar = self.fit.fitted.require_sample().calendar
        targets = self.first + self.fit.predictor.horizon + np.flatnonzero(self.usable)
        return set(calendar.period_keys(calendar.every_date())[targets].tolist())

    @property
    def n_lagging_origins(self) -> int:
        """The number of origins at which the predictor lags its target."""
        return int(np.nansum(self.rows[:, Field.IS_LAGGING]))

    def between(self, start: Any, end: Any) -> "BacktestRecord":
        """Return the part whose target dates run from `start` to `end`."""
        calendar = self.fit.fitted.require_sample().calendar
        first_target = self.first + self.fit.predictor.horizon
        low = (
            0
            if start is None
            else max(position_of(calendar, start, "start") - first_target, 0)
        )
        high = (
            len(self.rows)
            if end is None
            else position_of(calendar, end, "end") + 1 - first_target
        )
        part = slice(low, max(high, low))
        subset = replace(
            self,
            first=self.first + low,
            rows=self.rows[part],
            failure_messages=self.failure_messages[part],
            whole=self.whole or self,
        )
        if subset.forecasts.empty:
            dates = self.forecasts.index
            raise LookaheadError(
                f"No target date lies between {start!r} and {end!r}. This backtest has "
                f"those from {format_label(dates[0])} to {format_label(dates[-1])}."
            )
        return subset

    @cached_property
    def usable(self) -> np.ndarray:
        """Which rows have an outcome and both forecasts."""
        is_finite = np.isfinite(self.rows[:, OUTCOME_AND_FORECASTS].sum(axis=1))
        return is_finite & ~np.isnan(self.values).any(axis=1)

    @cached_property
    def errors(self) -> Array:
        """The errors of both forecasts; NaN in rows that are not `usable`."""
        errors = self.values[:, [Field.ACTUAL]] - self.values[:, FORECASTS]
        return np.where(self.usable[:, None], errors, np.nan)

    def _mean_where_usable(self, values: np.ndarray) -> Array:
        return values[self.usable].mean(axis=0) if self.usable.any() else np.full(2, np.nan)

    @property
    def mse(self) -> Array:
        """The mean squared error of each forecast."""
        return self._mean_where_usable(self.errors**2)

    @property
    def relative_mse(self) -> float:
        """The look-ahead forecast's mean squared error over the MSE forecast's."""
        benchmark, lookahead = self.mse
        return float(lookahead / benchmark) if benchmark else math.nan

    @cached_property
    def for_timing(self) -> Array:
        """The outcome and both forecasts, in the stationary form on which leads are set."""
        signal, columns = self.fit.predictor.signal, self.rows[:, OUTCOME_AND_FORECASTS]
        if self.fit.specification.change:
            # The lead is that of the number that is published.
            columns = self.values
        elif self.real_time is not None:
            # Revisions to the level would pass for moves that both forecasts share.
            columns = columns + self.rows[:, [Field.REVISION_TO_LATEST]]
        return np.column_stack([difference(each, signal.differences) for each in columns.T])

    @cached_property
    def timing(self) -> Timing | str:
        """The look-ahead forecast's lead, or why it cannot be measured."""
        benchmark, lookahead = self.for_timing[:, FORECASTS].T
        try:
            timing = measure_lead(lookahead, benchmark, self.band, differences=0)
        except LookaheadError as error:
            return f"The lead could not be measured. {error}"
        if timing.countercyclical:
            return (
                "The lead could not be measured. The two forecasts move against each other."
            )
        return timing

    @property
    def diebold_mariano(self) -> DieboldMariano:
        """The test of equal MSE."""
        benchmark_loss, lookahead_loss = self.errors.T**2
        benchmark_mse, _ = self.mse
        differentials = lookahead_loss - benchmark_loss
        # Identical forecasts still differ by rounding error, which must not be tested.
        differentials[np.abs(differentials) < 1e-10 * benchmark_mse] = 0.0
        return diebold_mariano(differentials, self.fit.predictor.horizon)

    def _last_known_outcomes(self) -> np.ndarray:
        """Return, as a row, the last date whose outcome was known at each origin.

        That is the origin itself, unless outcomes come from a later release.
        """
        rows = np.arange(len(self.rows))
        if self.real_time is None:
            return rows
        if self.real_time.release is None:
            raise LookaheadError(
                "interval='empirical' needs errors that were known at each origin, but "
                "with vintages= and actual='latest' none is known before the last vintage. "
                "Backtest with actual=1, or the number of another release."
            )
        published = np.maximum.accumulate(self.rows[:, Field.OUTCOME_VINTAGE])
        n_published = np.searchsorted(published, self.rows[:, Field.VINTAGE], "right")
        return np.minimum(rows, n_published - 1 + self.fit.predictor.horizon)

    @cached_property
    def from_recent_errors(self) -> tuple[Array, np.ndarray]:
        """Both forecasts' variances from their earlier errors, and the number of those."""
        rows, horizon = self.rows, self.fit.predictor.horizon
        last_known, model_variances = self._last_known_outcomes(), rows[:, VARIANCES]
        with np.errstate(invalid="ignore"):
            steady = model_variances - rows[:, [Field.STATE_VARIANCE]]
        squares = (rows[:, [Field.ACTUAL]] - rows[:, FORECASTS]) ** 2
        squares += rows[:, [Field.REVISION_VARIANCE]]
        squares[~self.usable | (rows[:, Field.IS_LEFT_OUT] == 1)] = np.nan
        initial = steady[np.argmax(np.isfinite(steady).all(axis=1))]
        means = [recent_means(*pair) for pair in zip(squares.T, initial, strict=True)]
        counts = means[0].counts(horizon)[last_known]
        recent = np.column_stack([each.by_count[counts] for each in means])
        return empirical_variances(recent, model_variances, steady), counts

    def coverage(self, alpha: float, empirical: bool = False) -> Array:
        """Return the share of outcomes inside each forecast's interval."""
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        quantile = standard_quantiles(1 - alpha / 2, empirical)
        variances = self.rows[:, VARIANCES]
        if empirical:
            # A part of a backtest knows the errors that came before it.
            whole = self.whole or self
            part = self.first - whole.first + np.arange(len(self.rows))
            variances, counts = (each[part] for each in whole.from_recent_errors)
            if text := too_few_errors_text(counts[self.usable], self.fit.predictor.horizon):
                warn(
                    f"{text} Start the backtest earlier, and judge its later dates with "
                    "between()."
                )
        if self.fit.specification.change:
            # The interval of a change may also depend on the error in its base.
            forecasts, ends = self._both_forecasts, np.array([alpha / 2, 1 - alpha / 2])
            if empirical:
                forecasts = list(
                    map(Values.with_empirical_variances, forecasts, variances.T)
                )
            lower, upper = np.transpose([each.quantiles(ends) for each in forecasts])
            outcomes = self.values[:, [Field.ACTUAL]]
            return self._mean_where_usable((lower <= outcomes) & (outcomes <= upper))
        errors = self.rows[:, [Field.ACTUAL]] - self.rows[:, FORECASTS]
        return self._mean_where_usable(np.abs(errors) <= quantile * np.sqrt(variances))

    def failure_text(self) -> str:
        """Say how many origins failed, and why the first did."""
        origin, message = next(iter(self.failures.items()))
        return (
            f"{len(self.failures)} origin(s) have no look-ahead forecast and are left out "
            f"of every statistic; see .errors. The first, {format_label(origin)}: {message}"
        )
