"""Predictions and forecasts on the caller's own index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base import prediction

from .._checks import MAX_HORIZON, Array, choice, number, whole
from ..data.sample import Sample, has_index
from ..exceptions import LookaheadError
from .fit import Fit
from .history import History
from .path import Step, path
from .predictor import Predictor
from .readout import Readout, forecast_readout, predictor_readout


class PredictionResults(prediction.PredictionResults):
    """statsmodels' prediction results, refusing a level that would give NaN."""

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the interval at level 1 - `alpha`, in columns lower and upper."""
        return super().conf_int(number("alpha", alpha, 0.05, above=0, below=1))


class Values(NamedTuple):
    """Predictions, their error variances if asked for, and their dates."""

    means: Array
    variances: Array | None
    dates: pd.Index
    # A path also has the MSE forecasts, and the predictor of each step.
    benchmark: Array | None = None
    steps: Sequence[Step] = ()

    def series(self, name: Any) -> pd.Series:
        """Return the predictions."""
        return pd.Series(self.means, self.dates, name=name, copy=False)

    def with_intervals(self) -> PredictionResults:
        """Return the predictions with Gaussian intervals."""
        return PredictionResults(self.means, self.variances, row_labels=self.dates)

    def table(self, alpha: float) -> pd.DataFrame:
        """Return a path beside the MSE forecast, with each step's lead and cost."""
        table = self.with_intervals().conf_int(alpha)
        table.insert(0, "mse", self.benchmark)
        table.insert(1, "lookahead", self.means)
        table["lead"] = [step.lead for step in self.steps]
        table["relative_mse"] = [step.cost for step in self.steps]
        return table


@dataclass(frozen=True)
class Predictions:
    """One predictor's output. With `benchmark`, that of the MSE forecast beside it."""

    fit: Fit
    benchmark: bool = False
    standardize: bool = False
    intervals: bool = False

    @property
    def predictor(self) -> Predictor:
        """The predictor at the horizon."""
        return self.fit.predictor

    def _history(self, sample: Sample, exog: Any, steps: int, spare: int) -> History:
        fitted, count = self.fit.fitted, len(sample.values)
        future = fitted.exog_rows(exog, sample.calendar, count, count + steps, spare)
        return History(fitted, sample, self.predictor.signal, future)

    def _readout(self, predictor: Predictor) -> tuple[Readout, float]:
        """Return a predictor's readout and its error variance once the filter settles."""
        if not self.benchmark:
            return predictor_readout(predictor, self.standardize), predictor.error_variance
        signal, horizon = predictor.signal, predictor.horizon
        return forecast_readout(signal, horizon), signal.error_variance(horizon)

    def predict(
        self, start: Any, end: Any, exog: Any, endog: Any, align: str | None
    ) -> Values:
        """Return the fixed-horizon predictions; see `LookaheadResults.predict`."""
        if has_index(start) or isinstance(start, np.ndarray | list):
            if endog is not None:
                raise LookaheadError(
                    "Data were given twice: drop endog= or the first argument."
                )
            start, endog = None, start
        default = "target" if self.fit.specification.reference else "origin"
        align = choice("align", align or default, ("target", "origin"))
        fitted, horizon = self.fit.fitted, self.predictor.horizon
        if endog is None:
            sample, source = fitted.data(), exog
        else:
            endog, source = fitted.split(endog, exog)
            sample = fitted.read(endog, source)
        calendar, count = sample.calendar, len(sample.values)
        first = sample.first_shown
        if start is not None:
            first = max(calendar.locate(start, "start", first), first)
        last = max(first, count - 1)
        if end is not None:
            last = calendar.locate(end, "end", sample.first_shown)
        if last < first:
            raise LookaheadError(
                f"end={end!r} comes before the start. Swap them, or drop one."
            )
        if last >= count and (
            align == "origin" or (self.standardize and last >= count + horizon)
        ):
            raise LookaheadError(
                "These predictions need data at their origin, and the sample ends at "
                f"{calendar.describe(calendar.size - 1)}. Use forecast() for later dates."
            )
        shift = horizon if align == "origin" else 0
        steps = max(last + shift + 1 - count, 0)
        if endog is not None and source is not None and fitted.exog_names:
            # The same regressors may run on past the new data.
            rows = fitted.exog_rows(source, calendar, 0, count + steps, MAX_HORIZON)
            history = History(
                fitted, sample, self.predictor.signal, np.asarray(rows)[count:]
            )
        else:
            history = self._history(sample, source, steps, horizon)
        stop = min(last + 1, count + horizon)
        means, variances = self._fixed_horizon(history, min(first, stop), stop, shift)
        if last >= stop:
            later = self._path(
                history, range(max(first, stop) - count + 1, last - count + 2)
            )
            means = np.concatenate([means, later[0]])
            variances = None if variances is None else np.concatenate([variances, later[1]])
        return Values(means, variances, calendar.index(first, last + 1))

    def _fixed_horizon(
        self, history: History, first: int, stop: int, shift: int
    ) -> tuple[Array, Array | None]:
        """Return the predictions for rows first..stop-1, whose targets are `shift` on."""
        horizon, rows = self.predictor.horizon, history.sample.calendar.positions
        readout, settled = self._readout(self.predictor)
        values, excess = history.origins(readout, horizon if self.intervals else None)
        targets: slice | np.ndarray
        origins: slice | np.ndarray
        if rows is None:
            early = min(max(horizon - shift - first, 0), stop - first)
            targets = slice(first + early + shift, stop + shift)
            origins = slice(max(targets.start - horizon, 0), max(targets.stop - horizon, 0))
            last = stop + shift - 1
        else:
            rows = np.append(rows, rows[-1] + 1 + np.arange(horizon))[first:stop] + shift
            targets = rows[rows >= horizon]
            early, origins, last = (
                len(rows) - len(targets),
                targets - horizon,
                rows.max(initial=0),
            )
        means = np.empty(stop - first)
        means[:early] = np.nan
        if early < len(means):
            level = 0.0 if self.standardize else history.mean(targets, last)
            np.add(values[origins], level, out=means[early:])
        if excess is None:
            return means, None
        variances = np.full(len(means), np.nan)
        variances[early:] = history.process.variance * (settled + excess[origins])
        return means, variances

    def forecast(self, steps: Any, exog: Any) -> Values:
        """Return the path past the sample; see `LookaheadResults.forecast`."""
        sample, horizon = self.fit.fitted.data(), self.predictor.horizon
        calendar, count = sample.calendar, len(sample.values)
        if steps is None:
            steps = horizon
        elif isinstance(steps, str) or hasattr(steps, "year"):
            steps = calendar.locate(steps, "steps") + 1 - count
        steps = whole("steps", steps, 1, MAX_HORIZON)
        history = self._history(sample, exog, steps, max(horizon - steps, 0))
        means, variances, mse, found = self._path(history, range(1, steps + 1))
        return Values(means, variances, calendar.index(count, count + steps), mse, found)

    def _path(
        self, history: History, steps: range
    ) -> tuple[Array, Array, Array, list[Step]]:
        """Return the forecasts, their error variances, the MSE forecasts and the steps."""
        process, end, last = history.process, history.end, history.size - 1 + steps[-1]
        means = np.zeros(len(steps)) + history.mean(
            slice(last + 1 - len(steps), None), last
        )
        variances, benchmark = np.full(len(steps), math.nan), means.copy()
        signal = self.fit.specification.signal(process, steps[-1])
        found = [Step()] * len(steps) if self.benchmark else path(self.predictor, steps)
        for i, (step, (predictor, refusal)) in enumerate(zip(steps, found, strict=True)):
            mse = forecast_readout(signal, step)
            benchmark[i] += mse.last_date(process, end)
            readout, variance = (
                self._readout(predictor)
                if predictor
                else (mse, signal.error_variance(step))
            )
            means[i] += math.nan if refusal else readout.last_date(process, end)
            variance += math.nan if refusal else float(mse.loading @ end.cov @ mse.loading)
            variances[i] = process.variance * variance
        return means, variances, benchmark, found
