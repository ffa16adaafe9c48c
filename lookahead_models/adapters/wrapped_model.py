"""A fitted model as the rest of the package sees it, and how it reads new data."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array
from ..data.dates.calendar import Calendar
from ..data.dates.labels import format_label
from ..data.formula import lags as formula_lags
from ..data.formula.formula import Formula
from ..data.outliers import Outliers, outlier_positions, outliers_as_written, parse_outliers
from ..data.sample import Sample, has_index, missing_exog_error, read_values
from ..data.transform import Transform, parse_transform
from ..data.unit_check import find_unit_mismatch
from ..design.algebra import columns
from ..design.band import Band
from ..exceptions import LookaheadError, NotPredictableError, warn
from ..process.base import Process
from ..process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule
from . import deterministic
from .estimates import EstimationSample, ModelParams

# An inverse autoregressive root this close to 1 is a unit root, up to rounding.
_UNIT_ROOT = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class WrappedModel:
    """A fitted model of any supported library: its coefficients, data and options.

    Attributes
    ----------
    process : Process
        The stochastic process that the estimated coefficients define.
    label : str
        The model's name in tables and messages, such as ARIMA(2, 0, 1).
    sample : Sample or None
        The data. None for an ArmaProcess, and after statsmodels' ``remove_data()``.
    names, exog_names : tuple
        The names of the endogenous series and of the regressors.
    named, exog_named : bool
        Whether the user chose those names. If a library generated them, the columns of new
        data may be matched by position.
    refit_settings : dict or None
        All that is needed to estimate the model again, in JSON types; None if the
        coefficients are known. "kind" selects the adapter. Most adapters keep the keywords
        of the constructor under "model", those of ``fit`` under "fit", and the fixed
        parameters under "fixed". The dictionary is saved as it is, so its keys and the
        values of "kind" must never change.
    formula : Formula or None
        The formula that builds the series and the regressors from a DataFrame.
    cautions : tuple of str
        Warnings about the fit, such as a failure to converge. Summaries repeat them.
    transform : Transform or None
        The transformation, such as a logarithm, applied to every series before the fit.
        `sample` holds the transformed values.
    outliers : None, "auto" or tuple
        The dates at which the differenced series is treated as missing, or "auto" to
        detect them from the one-step forecast errors.
    params : ModelParams or None
        The coefficients as the model's library reports them; None if it gave no list.
    estimated_on : EstimationSample or None
        The sample on which the coefficients were estimated; None if that is not known.
    was_refitted : bool
        Whether the constructor's ``refit=True`` replaced the user's own estimates.
    """

    process: Process
    label: str
    sample: Sample | None = None
    names: tuple[Hashable, ...] = ("y",)
    exog_names: tuple[Hashable, ...] = ()
    named: bool = True
    exog_named: bool = True
    refit_settings: dict[str, Any] | None = None
    formula: Formula | None = None
    cautions: tuple[str, ...] = ()
    transform: Transform | None = None
    outliers: Outliers = None
    params: ModelParams | None = None
    estimated_on: EstimationSample | None = None
    was_refitted: bool = False

    def __post_init__(self) -> None:
        process = self.process
        if not (np.isfinite(process.params).all() and np.isfinite(process.variance)):
            raise LookaheadError(
                f"The {self.label} has coefficients that are not finite. Check the data "
                "for infinities, and refit."
            )
        if process.variance <= 0:
            raise NotPredictableError(
                f"The {self.label} has no innovations: the series is deterministic, so "
                "there is nothing to lead. Use the model's own forecast."
            )
        if process.decay >= _UNIT_ROOT:
            raise LookaheadError(
                f"The {self.label} is explosive or has a unit root: its largest inverse "
                f"autoregressive root is {process.decay:.6g}, and must be below 1. "
                "Difference the series, as order=(p, 1, q) does, or use consecutive lags "
                "with enforce_stationarity=True."
            )

    @property
    def name(self) -> Hashable:
        """The name of the series to be led."""
        return self.names[getattr(self.process, "variable", 0)]

    @property
    def calendar(self) -> Calendar | None:
        """The calendar of the data, if there are any."""
        return None if self.sample is None else self.sample.calendar

    @property
    def business_cycles(self) -> Band | None:
        """Cycles of 1.5 to 8 years, if the data have a frequency."""
        return None if self.sample is None else self.sample.calendar.business_cycles

    def warn_of_cautions(self) -> "WrappedModel":
        """Issue each of the model's cautions as a warning, and return the model."""
        if self.sample is not None:
            self.sample.calendar.warn_of_doubt()
        for caution in self.cautions:
            warn(caution)
        return self

    def require_sample(self) -> Sample:
        """Return the model's sample, or raise an error that says why it has none."""
        if self.sample is None:
            cause = (
                "is an ArmaProcess"
                if self.refit_settings is None
                else "has had remove_data() called"
            )
            raise LookaheadError(
                f"This needs data, and the wrapped model {cause}. Pass a series, as in "
                "res.predict(y) or res.apply(y)."
            )
        return self.sample

    def with_options(self, transform: Any = None, outliers: Any = None) -> "WrappedModel":
        """Return the model with the user's `transform` and `outliers`, after checking them.

        An argument that is None leaves the model's present value.
        """
        changes: dict[str, Any] = {}
        if (transform := parse_transform(transform)) is not None:
            self._check_transform(transform)
            changes["transform"] = transform
        if outliers is not None:
            changes["outliers"] = parse_outliers(outliers, self.calendar)
        return replace(self, **changes) if changes else self

    def forecaster_arguments(self) -> dict[str, Any]:
        """Return the forecaster's keyword arguments that would wrap the model this way."""
        given = {
            "variable": self.name if self.process.shape else None,
            "component": self.process.component,
            "transform": self.transform,
            "outliers": outliers_as_written(self.outliers),
            "refit": self.was_refitted or None,
        }
        return {name: value for name, value in given.items() if value is not None}

    def _check_transform(self, transform: Transform) -> None:
        """Raise if the model cannot have been fitted to data with this transformation."""
        if self.transform is not None:
            if transform.offset != self.transform.offset or not np.allclose(
                transform.curve, self.transform.curve, rtol=1e-9, atol=1e-12
            ):
                raise LookaheadError(
                    f"transform={transform!r} conflicts with the model's own "
                    f"{self.transform!r}. Leave it out."
                )
        elif self.formula is not None and not self.formula.transformed_column(transform):
            raise LookaheadError(
                f"The formula {self.formula.text!r} was not fitted to {transform!r}. "
                "Pass transform= to from_formula."
            )
        elif self.sample is not None:
            values = self.sample.values
            lowest, highest = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
            if not transform.covers(np.array([lowest, highest])):
                raise LookaheadError(
                    f"The model's data run from {lowest:.6g} to {highest:.6g}, which "
                    f"cannot have come from transform={transform!r}. The option says what "
                    "the model was already fitted to: for a model of 100 * np.log(y), "
                    "transform=Log(scale=100); for one of y itself, leave it out."
                )

    def outlier_rule(self, sample: Sample) -> OutlierRule:
        """Return the rule that tells the Kalman filter which observations are outliers."""
        if self.outliers == "auto":
            return OutlierRule(limit=OUTLIER_STANDARD_ERRORS)
        return OutlierRule(
            tuple(outlier_positions(self.outliers, sample.calendar).tolist())
        )

    def forecast_cautions(self) -> list[str]:
        """Return a warning if the sample ends in missing values."""
        sample = self.require_sample()
        row, labels = sample.last_observed(), sample.calendar.labels
        if not 0 <= row < len(labels) - 1:
            return []
        return [
            f"The last observation is at {format_label(labels[row])}, and the "
            f"{len(labels) - 1 - row} row(s) after it are empty. The forecast starts after "
            f"{format_label(labels[-1])}. To forecast from the last observation, "
            "drop them with y.loc[: y.last_valid_index()]."
        ]

    @property
    def _lagged_formula(self) -> Formula | None:
        """The formula, if it reads earlier rows and can be evaluated."""
        formula = self.formula
        has_lags = formula is not None and formula.history is not None and formula.is_usable
        return formula if has_lags else None

    def missing_exog_error(self, rows: Array, calendar: Calendar) -> LookaheadError:
        """Return an error that asks for the regressors that are NaN in `rows`."""
        last = int(np.flatnonzero(np.isnan(rows).any(axis=1))[-1])
        if self._lagged_formula and last >= calendar.size:
            return formula_lags.missing_future_error(self._lagged_formula, calendar, last)
        return missing_exog_error(self.exog_names, rows, calendar)

    def _build_regressors(self, exog: Any) -> Any:
        """Return the regressors, built from `exog` by the formula if the model has one."""
        if exog is not None and not self.exog_names:
            raise LookaheadError("The model has no regressors. Leave out exog=.")
        formula = self.formula
        if formula is None or exog is None:
            return exog
        already_built = set(self.exog_names) <= set(getattr(exog, "columns", ()))
        if already_built and not formula.is_usable:
            return exog
        return self._usable_formula().exog(exog)

    def _usable_formula(self) -> Formula:
        """Return the formula, or raise if it was loaded from a file and cannot be run."""
        assert self.formula is not None
        if not self.formula.is_usable:
            raise LookaheadError(
                f"The formula {self.formula.text!r} calls code from outside patsy and "
                "numpy, which a restored result will not run. Pass the series itself, "
                f"and exog= with the finished columns {list(self.exog_names)}."
            )
        return self.formula

    def split_formula_data(self, endog: Any, exog: Any) -> tuple[Any, Any]:
        """Return the endogenous series, and the data from which to build the regressors.

        With a formula, one DataFrame `endog` holds both, and `exog` adds rows for other
        dates. Without a formula the arguments are returned unchanged.
        """
        if self.formula is None:
            return endog, exog
        if not isinstance(endog, pd.DataFrame):
            if self.formula.computes_endog and self.transform is None:
                self._check_left_hand_side(endog)
            return endog, exog
        exog_data = endog if self.exog_names else None
        if exog is not None:
            other_dates = (
                exog.loc[~exog.index.isin(endog.index)] if has_index(exog) else None
            )
            exog_data = exog if other_dates is None else pd.concat([endog, other_dates])
        return self._usable_formula().endog(endog, self.transform), exog_data

    def _check_left_hand_side(self, endog: Any) -> None:
        """Refuse a series that looks like y where the formula models, say, np.log(y)."""
        assert self.formula is not None
        if self.sample is None:
            return
        model_values, values = self.sample.values, self._read_endog(endog)[0]
        if self.formula.looks_untransformed(values, model_values) or find_unit_mismatch(
            model_values, values, None, None
        ):
            raise LookaheadError(
                f"A bare series is taken as {self.name}, but this one is on another scale. "
                f"Give a DataFrame with the columns of {self.formula.text!r}, as "
                "y.to_frame() does, or pass transform= to from_formula."
            )

    def exog_rows(
        self, exog: Any, calendar: Calendar, first: int, stop: int, extra_rows: int
    ) -> Array | None:
        """Return the regressors for rows first..stop-1, with NaN where none are given.

        Regressors without dates are taken in order, and may run `extra_rows` past `stop`.
        The result is None if the model has no regressors.
        """
        if self.exog_names and stop > first and (formula := self._lagged_formula):
            return formula_lags.lagged_regressors(
                formula, exog, calendar, first, stop, extra_rows
            )
        exog = self._build_regressors(exog)
        if not self.exog_names:
            return None

        terms = (self.refit_settings or {}).get("deterministic")
        time_offset = 0
        if terms and self.sample:
            time_offset = self.sample.trend_offset + calendar.periods_after(
                self.sample.calendar
            )
        return deterministic.read_exog_with_terms(
            terms,
            time_offset,
            exog,
            self.exog_names,
            self.exog_named,
            calendar,
            first,
            stop,
            extra_rows,
        )

    def _read_endog(self, endog: Any) -> tuple[Array, pd.Index]:
        """Return new observations, transformed like the model's data, and their index."""
        names = self.names if self.process.shape else None
        values, index = read_values(endog, names, self.named)
        return self.transform.forward(values, index) if self.transform else values, index

    def _warn_if_other_units(self, values: Array, offset: int | None) -> None:
        """Warn if data that start `offset` periods after the model's are in other units."""
        if self.sample is None:
            return
        model_values = self.sample.with_absent_dates(self.sample.values)
        pairs = zip(columns(model_values).T, columns(values).T, strict=True)
        for name, pair in zip(self.names, pairs, strict=True):
            if mismatch := find_unit_mismatch(*pair, offset, self.transform):
                new_value, model_value = mismatch
                remedy = (
                    f"With transform={self.transform!r}, give every series in its "
                    "original units."
                    if self.transform
                    else "If the model is of their logarithm, say so with transform='log' "
                    "or transform=Log(scale=100); otherwise convert them."
                )
                warn(
                    f"The new data for {name!r} are on another scale than the model's: "
                    f"{new_value:.6g} against {model_value:.6g}. {remedy}"
                )
                return

    def _require_complete_exog(self, sample: Sample) -> Sample:
        """Return the sample, or raise an error that lists the missing regressors."""
        if sample.exog is not None and np.isnan(sample.exog).any():
            rows = np.zeros((sample.calendar.size, len(self.exog_names)))
            positions = sample.calendar.positions
            rows[slice(None) if positions is None else positions] = sample.exog
            raise missing_exog_error(self.exog_names, rows, sample.calendar)
        return sample

    def read_sample(self, endog: Any, exog: Any) -> Sample:
        """Check new data and return them as a sample for this model.

        If their dates lie on the model's calendar, trends and seasonal dummies continue
        from the model's sample. Otherwise time is counted from the first new row.
        """
        values, index = self._read_endog(endog)
        # The first row usually settles this without a pass over all the data.
        if np.isnan(values[0]).all() and np.isnan(values).all():
            raise LookaheadError(
                "Every observation is missing. Give at least one. If the data come from a "
                "file, check that the column you selected is not an empty one."
            )
        calendar, process = Calendar(index), self.process
        calendar.warn_of_doubt()
        offset, time_offset = None, 0
        model_sample = self.sample
        if model_sample is not None:
            offset = calendar.offset_from(model_sample.calendar)
            if offset is not None and (
                (self.refit_settings or {}).get("deterministic")
                or process.inside.depends_on_time
                or process.outside.depends_on_time
            ):
                time_offset = model_sample.trend_offset + offset
        self._warn_if_other_units(values, offset)
        rows = self.exog_rows(exog, calendar, 0, len(index), MAX_HORIZON)
        sample = Sample(values, calendar, rows, time_offset)
        if self._lagged_formula and rows is not None:
            sample = self._without_rows_lost_to_lags(sample, exog)
        return self._require_complete_exog(sample)

    def _without_rows_lost_to_lags(self, sample: Sample, exog: Any) -> Sample:
        """Return a new sample from the first row at which every regressor has a value."""
        assert sample.exog is not None and self.formula is not None
        lost = formula_lags.count_rows_lost(sample.exog)
        if not lost:
            return sample
        if lost < len(sample.values):
            calendar = Calendar(sample.calendar.labels[lost:])
            rows = self.exog_rows(exog, calendar, 0, len(calendar.labels), MAX_HORIZON)
            # They differ if `exog` can only be matched to the data by position.
            if rows is not None and np.array_equal(
                rows, sample.exog[lost:], equal_nan=True
            ):
                shift = sample.calendar.size - calendar.size
                # A trend that starts again does so at the first row that is kept.
                keeps_dates = self.sample is not None and (
                    calendar.offset_from(self.sample.calendar) is not None
                )
                offset = sample.trend_offset + shift if keeps_dates else 0
                return Sample(sample.values[lost:], calendar, rows, offset)
        raise LookaheadError(
            f"The first rows of the data only supply the lags in {self.formula.text!r}. "
            "Give the series and its regressors in one DataFrame, indexed by date, that "
            "has more rows than the longest lag. append() takes the lags from the sample."
        )

    def _with_sample(self, sample: Sample, data: Any, first: int) -> "WrappedModel":
        """Return the model on another sample, remembering the one it was estimated on.

        `data` has the formula's columns, if there is one, for the rows from `first` on.
        """
        record = self.estimated_on and self.estimated_on.after_new_data(self.sample, sample)
        formula = self.formula
        if lagged := self._lagged_formula:
            formula = formula_lags.with_sample_history(lagged, data, sample.calendar, first)
        return replace(self, sample=sample, estimated_on=record, formula=formula)

    def with_new_data(self, endog: Any, exog: Any) -> "WrappedModel":
        """Return the model with the same coefficients and other data."""
        series, regressors = self.split_formula_data(endog, exog)
        sample = self.read_sample(series, regressors)
        sample = replace(sample, values=sample.values.copy())
        return self._with_sample(sample, endog if regressors is None else regressors, 0)

    def with_appended_data(
        self, endog: Any, exog: Any, keep_earlier_rows: bool
    ) -> "WrappedModel":
        """Return the model with the same coefficients and observations added at the end.

        The earlier observations always inform the predictions. `keep_earlier_rows` says
        whether results show them too, as after ``append``, or not, as after ``extend``.
        """
        old = self.require_sample()
        data = endog
        endog, exog = self.split_formula_data(data, exog)
        if isinstance(data, pd.DataFrame) and (formula := self._lagged_formula):
            # The left-hand side may read earlier rows too, as y.diff() does.
            whole = formula.endog(formula_lags.after_history(formula, data), self.transform)
            endog = whole.iloc[len(whole) - len(data) :].set_axis(data.index)
        values, index = self._read_endog(endog)
        count = len(old.values)
        calendar = old.calendar.followed_by(index if has_index(endog) else None, len(index))
        calendar.warn_of_doubt()
        self._warn_if_other_units(values, calendar.size - len(values))
        rows = self.exog_rows(exog, calendar, count, count + len(values), 0)
        sample = Sample(
            np.concatenate([old.values, values]),
            calendar,
            None if rows is None else np.concatenate([old.exog, rows]),
            old.trend_offset,
            old.first_shown if keep_earlier_rows else count,
        )
        sample = self._require_complete_exog(sample)
        return self._with_sample(sample, data if exog is None else exog, count)
