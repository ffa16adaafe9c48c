"""A fitted model as the rest of the package sees it, and how it reads new data."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array
from ..data.dates.calendar import Calendar
from ..data.dates.labels import show
from ..data.formula import Formula
from ..data.outliers import Outliers, outlier_positions, parse_outliers
from ..data.sample import Sample, has_index, missing_exog, read_values
from ..data.scale import off_scale
from ..data.transform import Transform, parse_transform
from ..design.algebra import columns
from ..design.band import Band
from ..exceptions import LookaheadError, NotPredictableError, warn
from ..process.base import Process
from ..process.filtering import FAR, OutlierRule
from . import deterministic


@dataclass(frozen=True, eq=False)
class WrappedModel:
    """Everything kept of a fitted model.

    Attributes
    ----------
    process : Process
        Its coefficients.
    label : str
        Its name, such as ARIMA(2, 0, 1).
    sample : Sample or None
        Its data.
    names, exog_names : tuple
        The names of its series and of its regressors.
    named, exog_named : bool
        Whether the user chose those names.
    recipe : dict or None
        How to estimate it again, in plain JSON types.
    formula : Formula or None
        How its regressors are built.
    cautions : tuple of str
        What is doubtful about the fit.
    transform : Transform or None
        What was done to every series before the fit. `sample` is on the model's scale.
    outliers : None, "auto" or tuple
        The dates at which the differenced series counts as unobserved.
    """

    process: Process
    label: str
    sample: Sample | None = None
    names: tuple[Hashable, ...] = ("y",)
    exog_names: tuple[Hashable, ...] = ()
    named: bool = True
    exog_named: bool = True
    recipe: dict[str, Any] | None = None
    formula: Formula | None = None
    cautions: tuple[str, ...] = ()
    transform: Transform | None = None
    outliers: Outliers = None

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
        if process.decay >= 1 - 1e-12:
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

    def announced(self) -> "WrappedModel":
        """Warn of whatever is doubtful about a newly read model, and return it."""
        for caution in self.cautions:
            warn(caution)
        return self

    def data(self) -> Sample:
        """Return the data, or say why there are none."""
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

    def with_options(self, transform: Any = None, outliers: Any = None) -> "WrappedModel":
        """Return this model with a user's arguments, checked. None changes nothing."""
        changes: dict[str, Any] = {}
        if (transform := parse_transform(transform)) is not None:
            self._check_transform(transform)
            changes["transform"] = transform
        if outliers is not None:
            changes["outliers"] = parse_outliers(outliers, self.calendar)
        return replace(self, **changes) if changes else self

    def arguments(self) -> dict[str, Any]:
        """Return the forecaster's arguments that say how the model is read."""
        dates: Any = self.outliers
        if isinstance(dates, tuple):
            dates = [date if isinstance(date, int) else show(date) for date in dates]
        given = {
            "variable": self.name if self.process.shape else None,
            "component": self.process.component,
            "transform": self.transform,
            "outliers": dates,
        }
        return {name: value for name, value in given.items() if value is not None}

    def _check_transform(self, transform: Transform) -> None:
        if self.transform is not None:
            if not np.allclose(transform.curve, self.transform.curve, 1e-9, 1e-12):
                raise LookaheadError(
                    f"transform={transform!r} conflicts with the model's own "
                    f"{self.transform!r}. Leave it out."
                )
        elif self.formula is not None and not self.formula.column_under(transform):
            raise LookaheadError(
                f"The formula {self.formula.text!r} was not fitted to {transform!r}. "
                "Pass transform= to from_formula."
            )
        elif self.sample is not None:
            values = self.sample.values
            ends = np.array([np.fmin.reduce(values, None), np.fmax.reduce(values, None)])
            if not transform.covers(ends):
                raise LookaheadError(
                    f"The model's data run from {ends[0]:.6g} to {ends[1]:.6g}, which "
                    f"cannot have come from transform={transform!r}. The option says what "
                    "the model was already fitted to: for a model of 100 * np.log(y), "
                    "transform=Log(scale=100); for one of y itself, leave it out."
                )

    def aside(self, sample: Sample) -> OutlierRule:
        """Return what the filter sets aside in `sample`."""
        if self.outliers == "auto":
            return OutlierRule(limit=FAR)
        return OutlierRule(
            tuple(outlier_positions(self.outliers, sample.calendar).tolist())
        )

    def forecast_cautions(self) -> list[str]:
        """Return what to say of a forecast from the model's own sample."""
        sample = self.data()
        row, labels = sample.last_observed(), sample.calendar.labels
        if not 0 <= row < len(labels) - 1:
            return []
        return [
            f"The last observation is at {show(labels[row])}, and the "
            f"{len(labels) - 1 - row} row(s) after it are empty. The forecast starts after "
            f"{show(labels[-1])}. To forecast from the last observation, "
            "drop them with y.loc[: y.last_valid_index()]."
        ]

    def _regressors(self, exog: Any) -> Any:
        if exog is not None and not self.exog_names:
            raise LookaheadError("The model has no regressors. Leave out exog=.")
        formula = self.formula
        if formula is None or exog is None:
            return exog
        built = set(self.exog_names) <= set(getattr(exog, "columns", ()))
        return exog if built and not formula.is_usable else self._formula().exog(exog)

    def _formula(self) -> Formula:
        assert self.formula is not None
        if not self.formula.is_usable:
            raise LookaheadError(
                f"The formula {self.formula.text!r} calls code from outside patsy and "
                "numpy, which a restored result will not run. Pass the series itself, "
                f"and exog= with the finished columns {list(self.exog_names)}."
            )
        return self.formula

    def split(self, endog: Any, exog: Any) -> tuple[Any, Any]:
        """Separate a formula's DataFrame into its series and its regressors' source."""
        if self.formula is None:
            return endog, exog
        if not isinstance(endog, pd.DataFrame):
            if self.formula.computes_endog and self.transform is None:
                self._refuse_raw_series(endog)
            return endog, exog
        source = endog if self.exog_names else None
        if exog is not None:
            later = exog.loc[~exog.index.isin(endog.index)] if has_index(exog) else None
            source = exog if later is None else pd.concat([endog, later])
        return self._formula().endog(endog, self.transform), source

    def _refuse_raw_series(self, endog: Any) -> None:
        """Refuse a series that is the formula's column, not its left-hand side."""
        assert self.formula is not None
        if self.sample is None:
            return
        own, values = self.sample.values, self._values(endog)[0]
        if self.formula.resembles_a_column(values, own) or off_scale(
            own, values, None, None
        ):
            raise LookaheadError(
                f"A bare series is taken as {self.name}, but this one is on another scale. "
                f"Give a DataFrame with the columns of {self.formula.text!r}, as "
                "y.to_frame() does, or pass transform= to from_formula."
            )

    def exog_rows(
        self, exog: Any, calendar: Calendar, first: int, stop: int, spare: int
    ) -> Array | None:
        """Return the regressors for these rows, with NaN where none are given."""
        exog = self._regressors(exog)
        if not self.exog_names:
            return None

        terms = (self.recipe or {}).get("deterministic")
        clock = (
            0
            if not (terms and self.sample)
            else self.sample.clock + calendar.periods_after(self.sample.calendar)
        )
        return deterministic.completed(
            terms,
            clock,
            exog,
            self.exog_names,
            self.exog_named,
            calendar,
            first,
            stop,
            spare,
        )

    def _values(self, endog: Any) -> tuple[Array, pd.Index]:
        """Return new data on the model's scale, and their index."""
        names = self.names if self.process.shape else None
        values, index = read_values(endog, names, self.named)
        return self.transform.forward(values, index) if self.transform else values, index

    def _check_scale(self, values: Array, offset: int | None) -> None:
        """Warn if data that start `offset` periods after the model's are in other units."""
        if self.sample is None:
            return
        old = self.sample.spread(self.sample.values)
        pairs = zip(columns(old).T, columns(values).T, strict=True)
        for name, pair in zip(self.names, pairs, strict=True):
            if found := off_scale(*pair, offset, self.transform):
                way = (
                    f"With transform={self.transform!r}, give every series in its "
                    "original units."
                    if self.transform
                    else "If the model is of their logarithm, say so with transform='log' "
                    "or transform=Log(scale=100); otherwise convert them."
                )
                warn(
                    f"The new data for {name!r} are on another scale than the model's: "
                    f"{found[0]:.6g} against {found[1]:.6g}. {way}"
                )
                return

    def _complete(self, sample: Sample) -> Sample:
        if sample.exog is not None and np.isnan(sample.exog).any():
            rows = np.zeros((sample.calendar.size, len(self.exog_names)))
            positions = sample.calendar.positions
            rows[slice(None) if positions is None else positions] = sample.exog
            raise missing_exog(self.exog_names, rows, sample.calendar)
        return sample

    def read(self, endog: Any, exog: Any) -> Sample:
        """Read another sample. On the model's own calendar, trends keep their dates."""
        values, index = self._values(endog)
        if np.isnan(values[0]).all() and np.isnan(values).all():
            raise LookaheadError(
                "Every observation is missing. Give at least one. If the data come from a "
                "file, check that the column you selected is not an empty one."
            )
        calendar, clock, process, offset = Calendar(index), 0, self.process, None
        own = self.sample
        if own is not None:
            offset = calendar.offset_from(own.calendar)
            if offset is not None and (
                (self.recipe or {}).get("deterministic")
                or process.inside.has_clock
                or process.outside.has_clock
            ):
                clock = own.clock + offset
        self._check_scale(values, offset)
        rows = self.exog_rows(exog, calendar, 0, len(index), MAX_HORIZON)
        return self._complete(Sample(values, calendar, rows, clock))

    def applied(self, endog: Any, exog: Any) -> "WrappedModel":
        """Return this model on another sample."""
        sample = self.read(*self.split(endog, exog))
        return replace(self, sample=replace(sample, values=sample.values.copy()))

    def appended(self, endog: Any, exog: Any, keep_showing: bool) -> "WrappedModel":
        """Return this model with observations added after its last."""
        old = self.data()
        endog, exog = self.split(endog, exog)
        values, index = self._values(endog)
        count = len(old.values)
        calendar = old.calendar.followed_by(index if has_index(endog) else None, len(index))
        self._check_scale(values, calendar.size - len(values))
        rows = self.exog_rows(exog, calendar, count, count + len(values), 0)
        sample = Sample(
            np.concatenate([old.values, values]),
            calendar,
            None if rows is None else np.concatenate([old.exog, rows]),
            old.clock,
            old.first_shown if keep_showing else count,
        )
        return replace(self, sample=self._complete(sample))
