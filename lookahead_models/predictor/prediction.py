"""Fixed-horizon predictions and forecast paths, on the user's own index.

A *row* is an entry of that index, continued past its end. A *position* counts periods
since the first date, as in `History`. They differ only if the index skips dates.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array, check_choice, check_integer
from ..data.dates.labels import format_date_list
from ..data.sample import Sample, has_index
from ..data.transform import Transform
from ..exceptions import LookaheadError, warn
from ..process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule, run_filter
from .fit import Fit
from .history import History
from .path import Step, design_path
from .predictor import Predictor
from .readout import Readout, forecast_readout, predictor_readout
from .values import Values


class _Alignment(NamedTuple):
    """Where the origins and the target dates of a run of rows lie, as positions."""

    # The first rows have no prediction if their origins precede the sample.
    n_unpredicted: int
    # An entry for each of the other rows.
    origins: slice | np.ndarray
    targets: slice | np.ndarray
    last_target: int


@dataclass(frozen=True)
class Predictions:
    """The entry point for a fit's predictions and forecasts.

    `predict` applies the one predictor, at its fixed horizon, to every origin. `forecast`
    stays at the last origin, and applies another predictor for each step ahead. Both

    1. turn the user's dates, data and regressors into a `History`,
    2. turn each predictor into a `Readout`, and apply it to that history,
    3. add the deterministic mean, and return `Values`.

    An instance holds only the options below, so make one for each call. Error variances
    treat the model's coefficients as known; `Inference` covers their estimation.

    Attributes
    ----------
    fit : Fit
        The predictor, the model and its data.
    benchmark : bool
        Whether to give the model's MSE forecasts in place of the look-ahead ones.
    standardize : bool
        Whether `predict` gives the stationary output, with mean zero and variance one.
    intervals : bool
        Whether `predict` computes error variances. `forecast` always does.
    """

    fit: Fit
    benchmark: bool = False
    standardize: bool = False
    intervals: bool = False

    @property
    def predictor(self) -> Predictor:
        """The predictor at the fit's own horizon."""
        return self.fit.predictor

    @property
    def transform(self) -> Transform | None:
        """The transform to undo for original units; None if there is nothing to undo."""
        return None if self.standardize else self.fit.transform

    def predict(
        self, start: Any, end: Any, exog: Any, endog: Any, align: str | None
    ) -> Values:
        """Return the fixed-horizon predictions; see `LookaheadResults.predict`.

        Rows more than a horizon past the sample have no origin in it. They continue as
        the forecast path from the last origin.
        """
        if has_index(start) or isinstance(start, np.ndarray | list):
            # predict(y) is short for predict(endog=y).
            if endog is not None:
                raise LookaheadError(
                    "Data were given twice: drop endog= or the first argument."
                )
            start, endog = None, start
        # A leading indicator estimates the present, so it is dated when it is computed.
        default_align = "target" if self.fit.specification.target_horizon else "origin"
        align = check_choice("align", align or default_align, ("target", "origin"))
        fitted, horizon = self.fit.fitted, self.predictor.horizon
        if endog is None:
            sample = fitted.require_sample()
        else:
            endog, exog = fitted.split_formula_data(endog, exog)
            sample = fitted.read_sample(endog, exog)
        calendar, nobs = sample.calendar, len(sample.values)

        first, last = _first_and_last_row(sample, start, end)
        if last >= nobs and (
            align == "origin" or (self.standardize and last >= nobs + horizon)
        ):
            raise LookaheadError(
                "These predictions need data at their origin, and the sample ends at "
                f"{calendar.format_position(calendar.size - 1)}. Use forecast() for later "
                "dates."
            )
        periods_to_target = horizon if align == "origin" else 0
        n_future = max(last + periods_to_target + 1 - nobs, 0)
        if endog is not None and exog is not None and fitted.exog_names:
            # The regressors of new data start with those data, and may run on past them.
            all_exog = fitted.exog_rows(exog, calendar, 0, nobs + n_future, MAX_HORIZON)
            future_exog = np.asarray(all_exog)[nobs:]
            history = History(fitted, sample, self.predictor.signal, future_exog)
        else:
            history = self._history(sample, exog, n_future, surplus_rows=horizon)

        stop = min(last + 1, nobs + horizon)
        means, variances = self._fixed_horizon(
            history, min(first, stop), stop, periods_to_target
        )
        if last >= stop:
            later_steps = range(max(first, stop) - nobs + 1, last - nobs + 2)
            path = self._path(history, later_steps, pd.Index(later_steps))
            means = np.concatenate([means, path.means])
            if variances is not None:
                variances = np.concatenate([variances, path.variances])
        return Values(means, variances, calendar.index(first, last + 1), self.transform)

    def forecast(self, steps: Any, exog: Any) -> Values:
        """Return the forecast path past the sample; see `LookaheadResults.forecast`."""
        sample, horizon = self.fit.fitted.require_sample(), self.predictor.horizon
        calendar, nobs = sample.calendar, len(sample.values)
        if steps is None:
            steps = horizon
        elif isinstance(steps, str) or hasattr(steps, "year"):
            # The last date to forecast was given in place of a number.
            steps = calendar.locate(steps, "steps") + 1 - nobs
        steps = check_integer("steps", steps, 1, MAX_HORIZON)
        history = self._history(sample, exog, steps, surplus_rows=max(horizon - steps, 0))
        for caution in self.fit.fitted.forecast_cautions():
            warn(caution)
        return self._path(history, range(1, steps + 1), calendar.index(nobs, nobs + steps))

    def _history(
        self, sample: Sample, exog: Any, n_future: int, surplus_rows: int
    ) -> History:
        """Return the sample's history, with `exog` for the `n_future` dates after it.

        Regressors that have no dates may have up to `surplus_rows` more rows than that.
        """
        fitted, nobs = self.fit.fitted, len(sample.values)
        future_exog = fitted.exog_rows(
            exog, sample.calendar, nobs, nobs + n_future, surplus_rows
        )
        return History(fitted, sample, self.predictor.signal, future_exog)

    def _readout_and_variance(self, predictor: Predictor) -> tuple[Readout, float]:
        """Return the readout to apply, and its error variance in the steady state.

        The variance is in units of the innovation variance.
        """
        if self.benchmark:
            signal, horizon = predictor.signal, predictor.horizon
            return forecast_readout(signal, horizon), signal.error_variance(horizon)
        return predictor_readout(predictor, self.standardize), predictor.error_variance

    def _fixed_horizon(
        self, history: History, first: int, stop: int, periods_to_target: int
    ) -> tuple[Array, Array | None]:
        """Return the means and, if needed, the variances for rows `first` to `stop` - 1.

        Each row predicts the date `periods_to_target` after its own.
        """
        horizon = self.predictor.horizon
        readout, steady_variance = self._readout_and_variance(self.predictor)
        # The mean of a back-transformed prediction depends on its variance.
        needs_variances = self.intervals or (self.transform and self.transform.bias_adjust)
        filtered = history.at_origins(readout, horizon if needs_variances else None)
        by_origin, state_variances = filtered.values, filtered.variances
        n_unpredicted, origins, targets, last_target = _align_rows(
            history.sample, first, stop, horizon, periods_to_target
        )
        # Predictions for a whole sample are shifted in place, which saves a long array.
        means = by_origin if stop - first == len(by_origin) else np.empty(stop - first)
        means[n_unpredicted:] = by_origin[origins]
        means[:n_unpredicted] = np.nan
        if n_unpredicted < len(means) and not self.standardize:
            means[n_unpredicted:] += history.mean(targets, last_target)
        if state_variances is None:
            return means, None
        variances = np.full(len(means), np.nan)
        variances[n_unpredicted:] = history.process.variance * (
            steady_variance + state_variances[origins]
        )
        variances[np.isnan(means)] = np.nan
        return means, variances

    def _path(self, history: History, horizons: range, dates: pd.Index) -> Values:
        """Return the forecasts from the last origin, with the MSE ones as benchmark."""
        process, filtered = history.process, history.end_of_sample
        last_target = history.size - 1 + horizons[-1]
        targets = slice(last_target + 1 - len(horizons), None)
        deterministic = history.mean(targets, last_target)
        # The fit's own signal has Wold weights only as far as its horizon needs them.
        signal = self.fit.specification.signal(process, horizons[-1])
        if self.benchmark:
            steps = [Step()] * len(horizons)
        else:
            steps = design_path(self.predictor, horizons, self.fit.fitted.business_cycles)

        means, variances, mse_means, mse_variances = np.full((4, len(steps)), math.nan)
        readouts = []
        for i, (horizon, step) in enumerate(zip(horizons, steps, strict=True)):
            readout = forecast_readout(signal, horizon)
            steady_variance = signal.error_variance(horizon)
            # What uncertainty about the last state adds to both forecasts' variances.
            state_variance = float(readout.loading @ filtered.cov @ readout.loading)
            mse_means[i] = readout.at_last_origin(process, filtered)
            mse_variances[i] = process.variance * (steady_variance + state_variance)
            if step.predictor:
                readout, steady_variance = self._readout_and_variance(step.predictor)
            if not step.error:
                means[i] = readout.at_last_origin(process, filtered)
                variances[i] = process.variance * (steady_variance + state_variance)
            readouts.append(readout)
        if self.fit.fitted.outliers is None and not self.benchmark:
            _warn_if_outliers_matter(history, readouts, means, variances)
        transform = self.transform
        benchmark = Values(mse_means + deterministic, mse_variances, dates, transform)
        return Values(means + deterministic, variances, dates, transform, benchmark, steps)


def _first_and_last_row(sample: Sample, start: Any, end: Any) -> tuple[int, int]:
    """Return the rows of the user's `start` and `end`; by default, the whole sample."""
    calendar, first = sample.calendar, sample.first_shown
    if start is not None:
        first = max(calendar.locate(start, "start", first), first)
    if end is None:
        return first, max(first, len(sample.values) - 1)
    last = calendar.locate(end, "end", sample.first_shown)
    if last < first:
        raise LookaheadError(f"end={end!r} comes before the start. Swap them, or drop one.")
    return first, last


def _align_rows(
    sample: Sample, first: int, stop: int, horizon: int, periods_to_target: int
) -> _Alignment:
    """Locate the origin and the target date of each of the rows `first` to `stop` - 1."""
    positions = sample.calendar.positions
    if positions is None:
        # No date is skipped, so rows are positions, and slices avoid copies.
        n_unpredicted = min(max(horizon - periods_to_target - first, 0), stop - first)
        targets = slice(first + n_unpredicted + periods_to_target, stop + periods_to_target)
        origins = slice(max(targets.start - horizon, 0), max(targets.stop - horizon, 0))
        return _Alignment(n_unpredicted, origins, targets, targets.stop - 1)
    positions = np.append(positions, positions[-1] + 1 + np.arange(horizon))
    all_targets = positions[first:stop] + periods_to_target
    predicted = all_targets[all_targets >= horizon]
    return _Alignment(
        n_unpredicted=len(all_targets) - len(predicted),
        origins=predicted - horizon,
        targets=predicted,
        last_target=all_targets.max(initial=0),
    )


def _warn_if_outliers_matter(
    history: History, readouts: list[Readout], means: Array, variances: Array
) -> None:
    """Warn if outliers move any step of a forecast by more than its standard error.

    `means` and `variances` are those of the readouts, without the deterministic mean.
    """
    process, system = history.process, history.process.system
    # The shocks alone give a lower bound on the variance of a one-step error. If no error
    # is large against it, there is no outlier, and the second filter run can be skipped.
    impact = system.design @ system.selection
    min_variance = process.variance * np.sum(impact**2, axis=1)
    if not (
        history.end_of_sample.errors**2 > OUTLIER_STANDARD_ERRORS**2 * min_variance
    ).any():
        return

    robust = run_filter(
        process, history.demeaned(), outlier_rule=OutlierRule(limit=OUTLIER_STANDARD_ERRORS)
    )
    robust_means = np.array([each.at_last_origin(process, robust) for each in readouts])
    largest_move = np.nan_to_num(np.abs(means - robust_means) / np.sqrt(variances)).max()
    if largest_move > 1 and robust.jumps:
        dates = [
            history.sample.calendar.format_position(position) for position in robust.jumps
        ]
        warn(
            f"The data at {format_date_list(dates)} are more than "
            f"{OUTLIER_STANDARD_ERRORS:g} standard errors from their one-step forecasts, "
            f"and move this forecast by {largest_move:.3g} of its own "
            "standard errors. To keep such jumps from being extrapolated, give the "
            "forecaster outliers='auto', or the dates. outliers=[] accepts them."
        )
