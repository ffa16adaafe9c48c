"""Which vintage each origin of a backtest sees, and which one judges its forecast.

A model is estimated on a vintage as it was published, and is given later vintages on that
one's base year. Each forecast is moved to the base year of its outcome. Both are then put
on the latest base year, so that all errors have the same units.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..._checks import MAX_LENGTH, Array, check_integer
from ...data.vintages.archive import release_columns
from ...data.vintages.base_year import BaseChange, linked_directly
from ...exceptions import LookaheadError
from ...forecasting.history import History
from ...process.quantity import Level
from ...process.signal import Signal
from .block import OriginVintage
from .fields import FORECASTS, Field, on_other_base_years, write_outcomes
from .real_time import RealTimeData
from .record import BacktestRecord, RealTimeFacts


class TrainingData(NamedTuple):
    """The last and the first position of an estimation, and the vintage that it uses.

    Estimates on data with equal `units` can serve as each other's starting values.
    """

    origin: int
    begin: int
    values: Array
    units: BaseChange


@dataclass(frozen=True, eq=False)
class RealTimeTest:
    """Vintages, and the release that judges forecasts; None for the latest."""

    data: RealTimeData
    release: int | None

    @classmethod
    def checked(cls, data: RealTimeData, actual: Any) -> "RealTimeTest":
        """Check the argument `actual`."""
        if isinstance(actual, str) and actual == "latest":
            return cls(data, None)
        if not isinstance(actual, Integral):
            raise LookaheadError(
                f"actual cannot be {actual!r}. Use actual='latest', or the number of a "
                "release, such as actual=1 for the first."
            )
        return cls(data, check_integer("actual", actual, 1, MAX_LENGTH))

    @property
    def known_positions(self) -> range:
        """The positions from the first origin with a vintage to the last observation."""
        return range(int(np.argmax(self.data.origin_vintages >= 0)), len(self.data.values))

    @cached_property
    def _outcome_vintages(self) -> np.ndarray:
        """For each target date, the vintage that has its outcome; -1 if none has."""
        table = self.data.vintages.core.values
        if self.release is None:
            return np.full(len(self.data.values), table.shape[1] - 1)
        return self.data.by_position(release_columns(table, self.release))

    def check_has_origins(self, horizon: int, size: int) -> None:
        """Refuse vintages that begin too late for a fitted sample of `size` periods."""
        data, first = self.data, self.known_positions.start
        if len(data.vintages) == 1:
            raise LookaheadError(
                f"There is only one vintage, of {data.name(0)}, but a backtest needs one "
                "for each origin. FRED's API returns today's vintage alone, unless you "
                "pass realtime_start='1776-07-04'."
            )
        if first + horizon < min(size, len(data.values)):
            return
        calendar = data.model.require_sample().calendar
        cause = (
            f"The first vintage, {data.name(0)}, ends at {calendar.format_position(first)}"
        )
        if first + horizon < len(data.values):
            raise LookaheadError(
                f"{cause}, too late for the fitted sample. To go on past that sample, pass "
                f"start={calendar.format_position(first)!r}."
            )
        raise LookaheadError(
            f"{cause}, and no vintage has the outcome at horizon {horizon}. Use an archive "
            "that begins earlier."
        )

    def check_has_outcomes(self, origins: range, horizon: int) -> None:
        """Refuse a release that none of the target dates has."""
        targets = np.asarray(origins) + horizon
        if (self._outcome_vintages[targets] < 0).all() and self.release:
            most = np.count_nonzero(~np.isnan(self.data.values[targets]), axis=1).max()
            raise LookaheadError(
                f"actual={self.release} asks for a release that none of the target dates "
                f"has. They are in at most {most} vintages, and the releases of dates "
                "before the end of the first vintage are unknown. Use actual='latest', an "
                "earlier release or other dates."
            )

    def _estimated_at(self, origins: Sequence[int]) -> int:
        """Return the first of a block's origins that has a vintage, or else its first."""
        vintages = self.data.origin_vintages
        return next((each for each in origins if vintages[each] >= 0), origins[0])

    def _to_outcome_base(self, training: int, origin: int, horizon: int) -> BaseChange:
        """Return the change from the base of the vintage `training` to an outcome's."""
        data, vintage = self.data, self.data.origin_vintages[origin]
        judge = self._judge(origin, horizon)
        onward = linked_directly(
            data.bases.between(vintage, judge),
            data.values[:, vintage],
            data.values[:, judge],
            data.model.transform,
        )
        return data.bases.between(training, vintage).then(onward)

    def _judge(self, origin: int, horizon: int) -> int:
        """Return the vintage that has a forecast's outcome, or else the origin's own."""
        judge = self._outcome_vintages[origin + horizon]
        return int(judge if judge >= 0 else self.data.origin_vintages[origin])

    def _to_latest_base(self, training: int, origin: int, horizon: int) -> BaseChange:
        """Return the change that takes a forecast, with its outcome, to the latest base."""
        onward = self.data.bases.between(self._judge(origin, horizon), self.data.latest)
        return self._to_outcome_base(training, origin, horizon).then(onward)

    def training_data(self, origins: range, window: int) -> TrainingData:
        """Return the data to estimate on: those of the first origin that has a vintage."""
        origin = self._estimated_at(origins)
        vintage = self.data.origin_vintages[origin]
        first = min(self.data.first_position(vintage), origin)
        begin = max(origin + 1 - window, first)
        units = self.data.bases.between(0, max(vintage, 0))
        if self.data.model.process.is_integrated:
            # A constant does not affect the estimates of a model of differences.
            units = BaseChange(units.factor)
        return TrainingData(origin, begin, self.data.values[:, vintage], units)

    def at_origins(
        self, origins: range, horizons: Sequence[int], positions: slice
    ) -> list[OriginVintage]:
        """Return these positions of the data of each origin that has a vintage."""
        data, judges = self.data, self._outcome_vintages
        training = data.origin_vintages[self._estimated_at(origins)]
        return [
            OriginVintage(
                row=origin - origins.start,
                position=origin - positions.start,
                values=data.on_base_of(training, vintage)[positions],
                outcomes={
                    h: self._to_outcome_base(training, origin, h)
                    .reversed()
                    .convert(data.values[positions, judges[origin + h]])
                    for h in horizons
                    if origin + h < len(judges) and judges[origin + h] >= 0
                },
            )
            for origin in origins
            if (vintage := data.origin_vintages[origin]) >= 0
        ]

    def _on_latest_base(self, record: BacktestRecord) -> Array:
        """Return the record's rows, moved from the base year of each estimation."""
        data, estimations = self.data, record.rows[:, Field.ESTIMATION]
        horizon, changes = record.fit.predictor.horizon, []
        for estimation in np.unique(estimations):
            origins = (record.first + np.flatnonzero(estimations == estimation)).tolist()
            training = data.origin_vintages[self._estimated_at(origins)]
            changes += [self._to_latest_base(training, each, horizon) for each in origins]
        return on_other_base_years(record.rows, changes, record.fit.predictor.signal)

    def _write_observed_outcomes(
        self, rows: Array, signal: Signal, targets: np.ndarray
    ) -> None:
        """Write the outcomes at the target dates into `rows`, each from one vintage."""
        model, judges = self.data.model, self._outcome_vintages[targets]
        rows[:, Field.ACTUAL] = np.nan
        for vintage in np.unique(judges[judges >= 0]):
            values = self.data.on_base_of(self.data.latest, vintage)
            sample = replace(model.require_sample(), values=values)
            judged = rows[judges == vintage]
            write_outcomes(
                judged, History(model, sample, signal), targets[judges == vintage]
            )
            rows[judges == vintage] = judged

    def _why_no_vintage(self, origin: int) -> str:
        dates = self.data.vintages.dates
        if origin < self.known_positions.start:
            return (
                f"It comes before the last date of the first vintage, {self.data.name(0)}."
            )
        first_with_it = np.flatnonzero(~np.isnan(self.data.values[origin]))
        if not len(first_with_it):
            return f"None of the {len(dates)} vintages has a value for this date."
        return (
            "No vintage ends at this date. It was first published together with later "
            f"dates, in the vintage of {self.data.name(first_with_it[0])}."
        )

    def _level_at(self, origin: int, horizon: int) -> tuple[float, float]:
        """Return an origin's level in its own vintage and in its outcome's, on one base."""
        data, vintage = self.data, self.data.origin_vintages[origin]
        change = self._to_latest_base(vintage, origin, horizon)
        as_judged = data.on_base_of(data.latest, self._judge(origin, horizon))
        return change.convert(data.values[:, vintage])[origin], as_judged[origin]

    def judged(self, record: BacktestRecord) -> BacktestRecord:
        """Return the record with its outcomes, all on the latest base year."""
        rows, messages = self._on_latest_base(record), list(record.failure_messages)
        data, signal = self.data, record.fit.predictor.signal
        origins = record.first + np.arange(len(rows))
        horizon = record.fit.predictor.horizon
        targets = origins + horizon
        vintages, judges = data.origin_vintages[origins], self._outcome_vintages[targets]
        rows[:, Field.VINTAGE] = np.where(vintages < 0, np.nan, vintages)
        rows[:, Field.OUTCOME_VINTAGE] = judges
        rows[:, Field.REVISION_TO_LATEST] = 0.0
        if signal.quantity.is_observed:
            self._write_observed_outcomes(rows, signal, targets)
        if signal.integrated and isinstance(signal.quantity, Level):
            # Such a model forecasts the change from the origin, whose level is revised too.
            as_seen, as_judged = np.transpose(
                [self._level_at(t, horizon) for t in origins.tolist()]
            )
            rows[:, FORECASTS] += (as_judged - as_seen)[:, None]
            rows[:, Field.REVISION_TO_LATEST] = data.values[origins, -1] - as_judged
            for row in np.flatnonzero(np.isnan(as_judged)):
                messages[row] = (
                    f"The vintage of {data.name(judges[row])}, which has the outcome, "
                    "lacks this date, so the revision to its level cannot be allowed for."
                )
        for row in np.flatnonzero(vintages < 0):
            messages[row] = self._why_no_vintage(origins[row])
        facts = RealTimeFacts(data.vintages.dates, self.release, data.bases)
        return replace(record, rows=rows, failure_messages=messages, real_time=facts)
