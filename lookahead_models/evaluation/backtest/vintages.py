"""Which vintage each origin of a backtest sees, and which one judges its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..._checks import MAX_LENGTH, Array, check_integer
from ...data.vintages.archive import release_columns
from ...exceptions import LookaheadError
from ...forecasting.history import History
from ...process.quantity import Level
from ...process.signal import Signal
from .block import OriginVintage
from .real_time import RealTimeData
from .record import BacktestRecord, Field, RealTimeFacts, write_outcomes


class TrainingData(NamedTuple):
    """The last and the first position of an estimation, and the vintage that it uses."""

    origin: int
    begin: int
    values: Array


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

    def training_data(self, origins: range, window: int) -> TrainingData:
        """Return the data to estimate on: those of the first origin that has a vintage."""
        vintages = self.data.origin_vintages
        origin = next((each for each in origins if vintages[each] >= 0), origins[0])
        values = self.data.values[:, vintages[origin]]
        first = min(self.data.first_position(vintages[origin]), origin)
        return TrainingData(origin, max(origin + 1 - window, first), values)

    def at_origins(
        self, origins: range, horizons: Sequence[int], positions: slice
    ) -> list[OriginVintage]:
        """Return these positions of the data of each origin that has a vintage."""
        values, judges = self.data.values[positions], self._outcome_vintages
        return [
            OriginVintage(
                row=origin - origins.start,
                position=origin - positions.start,
                values=values[:, vintage],
                outcomes={
                    h: values[:, judges[origin + h]]
                    for h in horizons
                    if origin + h < len(judges) and judges[origin + h] >= 0
                },
            )
            for origin in origins
            if (vintage := self.data.origin_vintages[origin]) >= 0
        ]

    def _write_observed_outcomes(
        self, rows: Array, signal: Signal, targets: np.ndarray
    ) -> None:
        """Write the outcomes at the target dates into `rows`, each from one vintage."""
        model, judges = self.data.model, self._outcome_vintages[targets]
        rows[:, Field.ACTUAL] = np.nan
        for vintage in np.unique(judges[judges >= 0]):
            sample = replace(model.require_sample(), values=self.data.values[:, vintage])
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

    def judged(self, record: BacktestRecord) -> BacktestRecord:
        """Return the record with its outcomes, and with forecasts on their base."""
        rows, messages = record.rows.copy(), list(record.failure_messages)
        values, signal = self.data.values, record.fit.predictor.signal
        origins = record.first + np.arange(len(rows))
        targets = origins + record.fit.predictor.horizon
        vintages, judges = (
            self.data.origin_vintages[origins],
            self._outcome_vintages[targets],
        )
        rows[:, Field.VINTAGE] = np.where(vintages < 0, np.nan, vintages)
        rows[:, Field.OUTCOME_VINTAGE] = judges
        rows[:, Field.REVISION_TO_LATEST] = 0.0
        if signal.quantity.is_observed:
            self._write_observed_outcomes(rows, signal, targets)
        if signal.integrated and isinstance(signal.quantity, Level):
            # A new base year shifts every level, which is no error of the forecast.
            as_seen = values[origins, vintages]
            as_judged = np.where(judges < 0, as_seen, values[origins, judges])
            for field in (Field.MSE_FORECAST, Field.LOOKAHEAD_FORECAST):
                rows[:, field] += as_judged - as_seen
            rows[:, Field.REVISION_TO_LATEST] = values[origins, -1] - as_judged
            for row in np.flatnonzero(np.isnan(as_judged)):
                messages[row] = (
                    f"The vintage of {self.data.name(judges[row])}, which has the outcome, "
                    "lacks this date, so a change of base year cannot be allowed for."
                )
        for row in np.flatnonzero(vintages < 0):
            messages[row] = self._why_no_vintage(origins[row])
        facts = RealTimeFacts(self.data.vintages.dates, self.release)
        return replace(record, rows=rows, failure_messages=messages, real_time=facts)
