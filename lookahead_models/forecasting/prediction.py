"""Fixed-horizon predictions and forecast paths, on the user's own index."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array, check_choice, check_integer
from ..data.dates.labels import format_date_list
from ..data.sample import Sample, has_index
from ..data.transform import Transform
from ..exceptions import LookaheadError, warn
from ..predictor.path import Step, design_path
from ..predictor.predictor import Predictor
from ..process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule, run_filter
from ..process.signal import Signal
from .changes import Change, observed_at, path_change
from .engine import Engine, Moments
from .errors.replay import PastErrors
from .fit import Fit
from .history import History
from .readout import Readout, StepRule, predictor_readout
from .rows import align_rows, first_and_last_row, first_dynamic_row, row_positions
from .values import Values

_NO_DATES = pd.Index([])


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
    change : Change or None
        The change or growth rate to give in place of the level. With one, `predict` gives
        no intervals, and only rows of the sample.
    empirical : bool
        Whether intervals take their width from recent errors, and not from the model.
    """

    fit: Fit
    benchmark: bool = False
    standardize: bool = False
    intervals: bool = False
    change: Change | None = None
    empirical: bool = False

    def __post_init__(self) -> None:
        if self.change:
            self.change.require_levels(self.predictor)

    @property
    def predictor(self) -> Predictor:
        """The predictor at the fit's own horizon."""
        return self.fit.predictor

    @property
    def transform(self) -> Transform | None:
        """The transform to undo for original units; None if there is nothing to undo."""
        return None if self.standardize else self.fit.transform

    def predict(
        self,
        start: Any,
        end: Any,
        exog: Any,
        endog: Any,
        align: str | None,
        dynamic: Any = None,
    ) -> Values:
        """Return the fixed-horizon predictions; see `LookaheadResults.predict`.

        Rows more than a horizon past the sample have no origin in it. They continue as
        the forecast path from the last origin. `dynamic` makes a path begin sooner.
        """
        if has_index(start) or isinstance(start, np.ndarray | list):
            # predict(y) is short for predict(endog=y).
            if endog is not None:
                raise LookaheadError(
                    "Data were given twice: drop endog= or the first argument."
                )
            start, endog = None, start
        if isinstance(exog, bool):
            # statsmodels' third positional argument is dynamic.
            raise LookaheadError(
                f"The third argument is exog, which cannot be {exog}. Write dynamic={exog}."
            )
        fitted, horizon = self.fit.fitted, self.predictor.horizon
        if endog is None:
            sample = fitted.require_sample()
        else:
            endog, exog = fitted.reader.split_formula_data(endog, exog)
            sample = fitted.reader.read_sample(endog, exog)
        calendar, nobs = sample.calendar, len(sample.values)

        first, last = first_and_last_row(sample, start, end)
        dynamic_row = first_dynamic_row(sample, dynamic, first, last)
        may_be_mistaken = (
            first == nobs and horizon > 1 and dynamic is None and align is None
        )
        align = self._alignment(align, is_dynamic=dynamic_row is not None)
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
            all_exog = fitted.reader.exog_rows(
                exog, calendar, 0, nobs + n_future, MAX_HORIZON
            )
            future_exog = np.asarray(all_exog)[nobs:]
            history = History(fitted, sample, self.predictor.signal, future_exog)
        else:
            history = self._history(sample, exog, n_future, surplus_rows=horizon)

        if may_be_mistaken:
            warn(
                f"This is not forecast(). Each value is predicted {horizon} periods ahead, "
                f"so that for {calendar.format_position(calendar.size)} does not use the "
                f"last {horizon - 1} period(s) of data. For the path from the end of the "
                "sample, call forecast() or get_forecast(), or pass dynamic=True. Pass "
                "dynamic=False to keep these predictions."
            )

        # The rows before `stop` are predicted at the fixed horizon, the rest by a path.
        stop = min(last + 1, nobs + horizon)
        if dynamic_row is not None:
            stop = min(stop, dynamic_row)
        values = self._fixed_horizon(
            history,
            min(first, stop),
            stop,
            periods_to_target,
            horizon,
            Step(self.predictor),
        )
        if last >= stop:
            origin_row = min(stop, nobs) - 1
            origin = int(row_positions(sample, origin_row, origin_row + 1)[0])
            steps = row_positions(sample, max(first, stop), last + 1) - origin
            horizons = range(steps[0], steps[-1] + 1)
            path = self._path(history.until(origin + 1), horizons, pd.Index(horizons))
            values = _followed_by(values, path, steps - steps[0])
        values = values._replace(dates=calendar.index(first, last + 1))
        if self.change is None:
            return values
        bases = self._past_bases(history, first, stop, periods_to_target, self.change.lag)
        changes = self.change.between(values.point_predictions(), bases)
        return Values(changes, None, values.dates)

    def _alignment(self, align: str | None, is_dynamic: bool) -> str:
        """Return the checked `align` or its default, and refuse what a path cannot give."""
        # A leading indicator estimates the present, so it is dated when it is computed.
        is_forecast = is_dynamic or self.fit.specification.target_horizon
        default = "target" if is_forecast else "origin"
        checked = check_choice("align", align or default, ("target", "origin"))
        if is_dynamic and checked == "origin":
            raise LookaheadError(
                "dynamic= gives forecasts that share one origin, so align='origin' cannot "
                "date them. Drop one of the two."
            )
        if is_dynamic and self.standardize:
            raise LookaheadError(
                "dynamic= gives a forecast path in the data's units, so "
                "standardize=True cannot apply to it. Drop one of the two."
            )
        return checked

    def _past_bases(
        self, history: History, first: int, stop: int, periods_to_target: int, lag: int
    ) -> Array:
        """Return y(t - lag) in original units, as known at each prediction's origin."""
        base_horizon = self.predictor.horizon - lag
        if base_horizon > 0:
            step = self._steps(range(base_horizon, base_horizon + 1))[0]
            return self._fixed_horizon(
                history, first, stop, periods_to_target - lag, base_horizon, step
            ).point_predictions()
        targets = row_positions(history.sample, first, stop) + periods_to_target
        observed = observed_at(history, targets - lag)
        return self.transform.inverse(observed) if self.transform else observed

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
        dates = calendar.index(nobs, nobs + steps)
        path = self._path(history, range(1, steps + 1), dates, self.change)
        if path.change:
            path.change.check_bases(history, path.means, path.interval_variances)
        return path

    def _history(
        self, sample: Sample, exog: Any, n_future: int, surplus_rows: int
    ) -> History:
        """Return the sample's history, with `exog` for the `n_future` dates after it.

        Regressors that have no dates may have up to `surplus_rows` more rows than that.
        """
        fitted, nobs = self.fit.fitted, len(sample.values)
        future_exog = fitted.reader.exog_rows(
            exog, sample.calendar, nobs, nobs + n_future, surplus_rows
        )
        return History(fitted, sample, self.predictor.signal, future_exog)

    def _steps(self, horizons: range) -> list[Step]:
        """Return how each of these horizons is forecast in a path."""
        if self.benchmark:
            return [Step()] * len(horizons)
        return design_path(self.predictor, horizons, self.fit.fitted.business_cycles)

    def _rule(self, signal: Signal, horizon: int, step: Step) -> StepRule:
        """Return how this step is forecast."""
        if self.benchmark or step.predictor is None:
            return StepRule.of_model(signal, horizon)
        return StepRule.of_predictor(step.predictor)

    def _fixed_horizon(
        self,
        history: History,
        first: int,
        stop: int,
        periods_to_target: int,
        horizon: int,
        step: Step,
    ) -> Values:
        """Return rows `first` to `stop` - 1, without dates, and with variances if needed.

        Each row predicts the date `periods_to_target` after its own, from `horizon`
        periods before that date, in the way that `step` says.
        """
        origins = align_rows(history.sample, first, stop, horizon, periods_to_target)
        engine = Engine(history, origins)
        if self.standardize:
            readout = predictor_readout(self.predictor, standardize=True)
            return Values(engine.means(readout, with_mean=False), None, _NO_DATES)
        rule = self._rule(history.signal, horizon, step)
        # The mean of a back-transformed prediction depends on its variance.
        if self.intervals or (self.transform and self.transform.bias_adjust):
            moments = engine.moments(rule, self.intervals and self.empirical)
        else:
            moments = Moments(engine.means(rule.readout))
        if step.error:
            moments.means[:] = np.nan
        return Values(
            moments.means,
            moments.variances,
            _NO_DATES,
            self.transform,
            empirical_variances=moments.empirical_variances,
        )

    def _path(
        self,
        history: History,
        horizons: range,
        dates: pd.Index,
        change: Change | None = None,
    ) -> Values:
        """Return the forecasts from the last origin, with the MSE ones as benchmark.

        With a `change`, the horizons have to start at 1.
        """
        process, filtered = history.process, history.end_of_sample
        last_target = history.size - 1 + horizons[-1]
        targets = slice(last_target + 1 - len(horizons), None)
        deterministic = history.mean(targets, last_target)
        # The fit's own signal has Wold weights only as far as its horizon needs them.
        signal = self.fit.specification.signal(process, horizons[-1])
        steps = self._steps(horizons)

        means, variances, mse_means, mse_variances = np.full((4, len(steps)), math.nan)
        rules = []
        for i, (horizon, step) in enumerate(zip(horizons, steps, strict=True)):
            rule = StepRule.of_model(signal, horizon)
            # What uncertainty about the last state adds to both forecasts' variances.
            state_variance = float(
                rule.readout.loading @ filtered.cov @ rule.readout.loading
            )
            mse_means[i] = rule.readout.at_last_origin(process, filtered)
            mse_variances[i] = process.variance * (rule.variance + state_variance)
            if step.predictor:
                rule = self._rule(signal, horizon, step)
            if not step.error:
                means[i] = rule.readout.at_last_origin(process, filtered)
                variances[i] = process.variance * (rule.variance + state_variance)
            rules.append(rule)
        if self.fit.fitted.outliers is None and not self.benchmark:
            readouts = [rule.readout for rule in rules]
            _warn_if_outliers_matter(history, readouts, means, variances)
        transform = self.transform
        benchmark = Values(mse_means + deterministic, mse_variances, dates, transform)
        own_change, empirical = None, None
        if change:
            own_change = path_change(change, history, transform, steps)
            mse_change = path_change(change, history, transform, [Step()] * len(steps))
            benchmark = benchmark._replace(change=mse_change)
        if self.empirical:
            empirical, own_change = PastErrors(history).along_path(
                rules, variances, own_change
            )
        means += deterministic
        return Values(
            means, variances, dates, transform, benchmark, steps, own_change, empirical
        )


def _followed_by(values: Values, path: Values, chosen: np.ndarray) -> Values:
    """Return `values`, and after them the `chosen` steps of a path."""

    def joined(first: Array | None, second: Array | None) -> Array | None:
        if first is None or second is None:
            return None
        return np.concatenate([first, second[chosen]])

    return values._replace(
        means=np.concatenate([values.means, path.means[chosen]]),
        variances=joined(values.variances, path.variances),
        empirical_variances=joined(values.empirical_variances, path.empirical_variances),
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
