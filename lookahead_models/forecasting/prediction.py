"""Fixed-horizon predictions and forecast paths, on the user's own index."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import MAX_HORIZON, Array, check_choice, check_integer
from ..data.sample import Sample, has_index
from ..exceptions import LookaheadError, warn
from ..predictor.path import Step, design_path
from ..predictor.predictor import Predictor
from ..process.quantity import Change
from . import cautions
from .engine import Engine
from .fit import Fit
from .history import History
from .paths import Path
from .readout import StepRule, predictor_readout
from .rows import align_rows, first_and_last_row, first_dynamic_row, row_positions
from .scenario import scenario_in, warn_if_past_regressors_differ
from .values import Values


@dataclass(frozen=True)
class Predictions:
    """The entry point for a fit's predictions and forecasts.

    `predict` applies the one predictor, at its fixed horizon, to every origin. `forecast`
    stays at the last origin, and applies another predictor for each step ahead. Both

    1. turn the user's dates, data and regressors into a `History`,
    2. hand it to the `Engine` or to a `Path`,
    3. check and date the `Values` that those return.

    An instance holds only the options below, so make one for each call. Error variances
    treat the model's coefficients as known; `Intervals` covers their estimation.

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
        For a fit that leads the level: the change or growth rate to give in its place. With
        one, `predict` gives no intervals, and only rows of the sample.
    empirical : bool
        Whether intervals take their width from recent errors, and not from the model.
    forecaster_name : str
        The class that a warning about `change` tells the user to call.
    """

    fit: Fit
    benchmark: bool = False
    standardize: bool = False
    intervals: bool = False
    change: Change | None = None
    empirical: bool = False
    forecaster_name: str = "DFPForecaster"

    @property
    def predictor(self) -> Predictor:
        """The predictor at the fit's own horizon."""
        return self.fit.predictor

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
            scenario = scenario_in(fitted, sample, exog, needs_future=n_future > 0)
            history = self._history(sample, exog, n_future, horizon, scenario)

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
        rows = range(min(first, stop), stop)
        values = self._fixed_horizon(history, rows, periods_to_target, Step(self.predictor))
        if last >= stop:
            origin_row = min(stop, nobs) - 1
            origin = int(row_positions(sample, origin_row, origin_row + 1)[0])
            steps = row_positions(sample, max(first, stop), last + 1) - origin
            # The base of a change may lie at an earlier step.
            horizons = range(1 if values.change else steps[0], steps[-1] + 1)
            path = Path(self.fit, horizons, benchmark=self.benchmark)
            from_origin = self._along(path, history.until(origin + 1))
            values = values.followed_by(from_origin, steps - horizons[0])
        values = values._replace(dates=calendar.index(first, last + 1))
        if values.change:
            targets = row_positions(sample, first, last + 1) + periods_to_target
            cautions.check_bases(values, history, targets)
        if self.change is None:
            return values
        bases = self._past_bases(history, rows, periods_to_target, self.change.lag)
        return Values(
            self.change.between(values.point_predictions(), bases), None, values.dates
        )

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
        self, history: History, rows: range, periods_to_target: int, lag: int
    ) -> Array:
        """Return y(t - lag) in original units, as known at each prediction's origin."""
        horizon = self.predictor.horizon - lag
        if horizon > 0:
            step, cycles = Step(), self.fit.fitted.business_cycles
            if not self.benchmark:
                (step,) = design_path(self.predictor, range(horizon, horizon + 1), cycles)
            bases = self._fixed_horizon(
                history, rows, periods_to_target - lag, step, horizon
            )
            return bases.point_predictions()
        targets = row_positions(history.sample, rows.start, rows.stop) + periods_to_target
        return self.fit.in_user_units(history.bases_at(targets - lag), None)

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
        warn_if_past_regressors_differ(self.fit.fitted, sample, exog)
        for caution in self.fit.fitted.forecast_cautions():
            warn(caution)
        if change := self.change or self.fit.specification.change:
            cautions.check_lag(change, history)
        dates = calendar.index(nobs, nobs + steps)
        path = Path(self.fit, range(1, steps + 1), self.change, self.benchmark)
        values, leads = self._along(path, history), path.designed_leads
        if change:
            cautions.check_bases(values, history, history.size + np.arange(steps))
        if self.change:
            of_level, leads = leads, path.leads_of_change()
            cautions.warn_if_change_is_not_led(
                self.fit, self.change, of_level, leads, self.forecaster_name
            )
        assert values.benchmark is not None
        benchmark = values.benchmark._replace(dates=dates)
        return values._replace(dates=dates, benchmark=benchmark, steps=leads)

    def _history(
        self,
        sample: Sample,
        exog: Any,
        n_future: int,
        surplus_rows: int,
        scenario: Array | None = None,
    ) -> History:
        """Return the sample's history, with `exog` for the `n_future` dates after it.

        Regressors that have no dates may have up to `surplus_rows` more rows than that.
        """
        fitted, nobs = self.fit.fitted, len(sample.values)
        future_exog = fitted.reader.exog_rows(
            exog, sample.calendar, nobs, nobs + n_future, surplus_rows
        )
        return History(fitted, sample, self.predictor.signal, future_exog, None, scenario)

    def is_diffuse(self) -> np.ndarray:
        """Tell for each row of the sample if its prediction reflects the filter's start."""
        sample, horizon = self.fit.fitted.require_sample(), self.predictor.horizon
        origins = align_rows(sample, sample.first_shown, len(sample.values), horizon, 0)
        history = History(self.fit.fitted, sample, self.predictor.signal)
        return Engine(history, origins).is_diffuse

    def _fixed_horizon(
        self,
        history: History,
        rows: range,
        periods_to_target: int,
        step: Step,
        horizon: int | None = None,
    ) -> Values:
        """Return these rows, without dates, and with variances if they are needed.

        Each row predicts the date `periods_to_target` after its own, from `horizon`
        periods before that date, in the way that `step` says.
        """
        horizon = horizon or self.predictor.horizon
        engine = Engine(
            history,
            align_rows(history.sample, rows.start, rows.stop, horizon, periods_to_target),
        )
        if self.standardize:
            readout = predictor_readout(self.predictor, standardize=True)
            return Values(engine.means(readout, with_mean=False))
        if self.benchmark or step.predictor is None:
            rule = StepRule.of_model(history.signal, horizon)
        else:
            rule = StepRule.of_predictor(step.predictor)
        values = (
            engine.moments(rule, self.empirical) if self.intervals else engine.points(rule)
        )
        if step.error:
            values.means[:] = np.nan
        return values

    def _along(self, path: Path, history: History) -> Values:
        """Return the forecasts from the last origin, and warn if outliers drive them."""
        # The path of a change filters the level, and the warning can share that run.
        history = history.of_level() if path.change else history
        values = path.forecast(history, empirical=self.empirical)
        if self.fit.fitted.outliers is None and not self.benchmark:
            cautions.warn_if_outliers_matter(
                history, path.rules, np.asarray(values.variances)
            )
        elif self.fit.fitted.outliers == "auto" and not self.benchmark:
            cautions.warn_if_outliers_hide_the_data(history)
        return values
