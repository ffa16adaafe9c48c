"""A fitted model as the rest of the package sees it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.dates.calendar import Calendar
from ..data.dates.labels import format_label
from ..data.formula import lags as formula_lags
from ..data.formula.formula import Formula
from ..data.outliers import Outliers, outlier_positions, outliers_as_written, parse_outliers
from ..data.sample import Sample
from ..data.transform import Transform, parse_transform
from ..design.band import Band
from ..exceptions import LookaheadError, NotPredictableError, warn
from ..process.base import Process
from ..process.filtering import OUTLIER_STANDARD_ERRORS, OutlierRule
from .estimates import EstimationSample, ModelParams
from .new_data.reader import DataReader
from .recipe import Recipe
from .unit_roots import require_not_explosive

EXAMPLE_FIT = "ARIMA(y, order=(2, 0, 1)).fit()"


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
    recipe : Recipe or None
        All that is needed to estimate the model again; None if the coefficients are known.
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
    recipe: Recipe | None = None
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
        require_not_explosive(process, self.label)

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
                if self.recipe is None
                else "has had remove_data() called"
            )
            raise LookaheadError(
                f"This needs data, and the wrapped model {cause}. Pass a series, as in "
                "res.predict(y) or res.apply(y)."
            )
        return self.sample

    def require_recipe(self) -> Recipe:
        """Return the model's recipe, or raise if its coefficients are not estimates."""
        if self.recipe is None:
            raise LookaheadError(
                "An ArmaProcess has known coefficients, so there is nothing to estimate. "
                f"Use refit=False, or wrap a fitted model such as {EXAMPLE_FIT}."
            )
        return self.recipe

    def with_recipe(self, **changes: Any) -> "WrappedModel":
        """Return the model with these fields of its recipe changed."""
        return replace(self, recipe=replace(self.require_recipe(), **changes))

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
    def reader(self) -> DataReader:
        """The reader of new data for this model."""
        return DataReader(
            process=self.process,
            sample=self.sample,
            names=self.names,
            exog_names=self.exog_names,
            named=self.named,
            exog_named=self.exog_named,
            formula=self.formula,
            transform=self.transform,
            terms=self.recipe.deterministic if self.recipe else None,
        )

    def _with_sample(self, sample: Sample, data: Any, first: int) -> "WrappedModel":
        """Return the model on another sample, remembering the one it was estimated on.

        `data` has the formula's columns, if there is one, for the rows from `first` on.
        """
        record = self.estimated_on and self.estimated_on.after_new_data(self.sample, sample)
        formula = self.formula
        if lagged := self.reader.lagged_formula:
            formula = formula_lags.with_sample_history(lagged, data, sample.calendar, first)
        return replace(self, sample=sample, estimated_on=record, formula=formula)

    def with_new_data(self, endog: Any, exog: Any) -> "WrappedModel":
        """Return the model with the same coefficients and other data."""
        series, regressors = self.reader.split_formula_data(endog, exog)
        sample = self.reader.read_sample(series, regressors)
        sample = replace(sample, values=sample.values.copy())
        return self._with_sample(sample, endog if regressors is None else regressors, 0)

    def with_appended_data(
        self, endog: Any, exog: Any, keep_earlier_rows: bool
    ) -> "WrappedModel":
        """Return the model with the same coefficients and observations added at the end.

        The earlier observations always inform the predictions. `keep_earlier_rows` says
        whether results show them too, as after ``append``, or not, as after ``extend``.
        """
        count = len(self.require_sample().values)
        sample, data = self.reader.read_appended(endog, exog, keep_earlier_rows)
        return self._with_sample(sample, data, count)
