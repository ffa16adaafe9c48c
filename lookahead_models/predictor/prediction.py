"""Predictions and forecasts on the caller's own index."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array, check_choice, check_integer
from ..data.dates.labels import listed
from ..data.sample import Sample, has_index
from ..data.transform import Transform
from ..exceptions import LookaheadError, warn
from ..process.filtering import FAR, OutlierRule, run_filter
from .fit import Fit
from .history import History
from .path import Step, path
from .predictor import Predictor
from .readout import Readout, forecast_readout, predictor_readout
from .values import Values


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

    @property
    def transform(self) -> Transform | None:
        """What puts the output in original units."""
        return None if self.standardize else self.fit.transform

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
        align = check_choice("align", align or default, ("target", "origin"))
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
            beyond = range(max(first, stop) - count + 1, last - count + 2)
            later = self._path(history, beyond, pd.Index(beyond))
            means = np.concatenate([means, later.means])
            if variances is not None:
                variances = np.concatenate([variances, later.variances])
        return Values(means, variances, calendar.index(first, last + 1), self.transform)

    def _fixed_horizon(
        self, history: History, first: int, stop: int, shift: int
    ) -> tuple[Array, Array | None]:
        """Return the predictions for rows first..stop-1, whose targets are `shift` on."""
        horizon, rows = self.predictor.horizon, history.sample.calendar.positions
        readout, settled = self._readout(self.predictor)
        spread = self.intervals or (self.transform and self.transform.bias_adjust)
        filtered = history.origins(readout, horizon if spread else None)
        values, excess = filtered.values, filtered.variances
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
        # A whole sample is shifted where it lies, which spares a long one a second array.
        means = values if stop - first == len(values) else np.empty(stop - first)
        means[early:] = values[origins]
        means[:early] = np.nan
        if early < len(means) and not self.standardize:
            means[early:] += history.mean(targets, last)
        if excess is None:
            return means, None
        variances = np.full(len(means), np.nan)
        variances[early:] = history.process.variance * (settled + excess[origins])
        variances[np.isnan(means)] = np.nan
        return means, variances

    def forecast(self, steps: Any, exog: Any) -> Values:
        """Return the path past the sample; see `LookaheadResults.forecast`."""
        sample, horizon = self.fit.fitted.data(), self.predictor.horizon
        calendar, count = sample.calendar, len(sample.values)
        if steps is None:
            steps = horizon
        elif isinstance(steps, str) or hasattr(steps, "year"):
            steps = calendar.locate(steps, "steps") + 1 - count
        steps = check_integer("steps", steps, 1, MAX_HORIZON)
        history = self._history(sample, exog, steps, max(horizon - steps, 0))
        for caution in self.fit.fitted.forecast_cautions():
            warn(caution)
        return self._path(
            history, range(1, steps + 1), calendar.index(count, count + steps)
        )

    def _path(self, history: History, steps: range, dates: pd.Index) -> Values:
        """Return these steps past the sample, beside the MSE forecasts."""
        process, end, last = history.process, history.end, history.size - 1 + steps[-1]
        level = history.mean(slice(last + 1 - len(steps), None), last)
        signal = self.fit.specification.signal(process, steps[-1])
        found, cycles = [Step()] * len(steps), self.fit.fitted.business_cycles
        found = found if self.benchmark else path(self.predictor, steps, cycles)
        readouts, rows = [], []
        for step, (predictor, refusal) in zip(steps, found, strict=True):
            mse, settled = forecast_readout(signal, step), signal.error_variance(step)
            readout, variance = self._readout(predictor) if predictor else (mse, settled)
            excess = float(mse.loading @ end.cov @ mse.loading)
            own = readout.last_date(process, end), variance + excess
            own = (math.nan, math.nan) if refusal else own
            rows.append([*own, mse.last_date(process, end), settled + excess])
            readouts.append(readout)
        means, variances, mse_means, mse_variances = np.transpose(rows)
        variances, mse_variances = process.variance * np.array([variances, mse_variances])
        if self.fit.fitted.outliers is None and not self.benchmark:
            _announce_outliers(history, readouts, means, variances)
        benchmark = Values(mse_means + level, mse_variances, dates, self.transform)
        return Values(means + level, variances, dates, self.transform, benchmark, found)


def _announce_outliers(
    history: History, readouts: list[Readout], means: Array, variances: Array
) -> None:
    """Warn if outliers move any step of a forecast by more than its standard error."""
    process, system = history.process, history.process.system
    # No one-step error has less variance than the shocks give it.
    least = process.variance * np.sum((system.design @ system.selection) ** 2, axis=1)
    if not (history.end.errors**2 > FAR**2 * least).any():
        return

    end = run_filter(process, history.net(), aside=OutlierRule(limit=FAR))
    other = np.array([readout.last_date(process, end) for readout in readouts])
    size = np.nan_to_num(np.abs(means - other) / np.sqrt(variances)).max()
    if size > 1 and end.jumps:
        dates = [history.sample.calendar.describe(position) for position in end.jumps]
        warn(
            f"The data at {listed(dates)} are more than {FAR:g} standard errors from their "
            f"one-step forecasts, and move this forecast by {size:.3g} of its own. To keep "
            "such jumps from being extrapolated, give the forecaster outliers='auto', or "
            "the dates. outliers=[] accepts them."
        )
