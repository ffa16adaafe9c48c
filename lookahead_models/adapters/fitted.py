"""A fitted model as the rest of the package sees it, and how it reads new data."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array
from ..data.calendar import Calendar
from ..data.formula import Formula
from ..data.sample import Sample, has_index, missing_exog, read_exog, read_values
from ..design.band import Band
from ..exceptions import LookaheadError, NotPredictableError
from ..process.base import Process


@dataclass(frozen=True, eq=False)
class Fitted:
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
        if self.formula is None or not isinstance(endog, pd.DataFrame):
            return endog, exog
        source = endog if self.exog_names else None
        if exog is not None:
            later = exog.loc[~exog.index.isin(endog.index)] if has_index(exog) else None
            source = exog if later is None else pd.concat([endog, later])
        return self._formula().endog(endog), source

    def exog_rows(
        self, exog: Any, calendar: Calendar, first: int, stop: int, spare: int
    ) -> Array | None:
        """Return the regressors for these rows, with NaN where none are given."""
        exog = self._regressors(exog)
        if not self.exog_names:
            return None
        return read_exog(
            exog, self.exog_names, self.exog_named, calendar, first, stop, spare
        )

    def _values(self, endog: Any) -> tuple[Array, pd.Index]:
        return read_values(endog, self.names if self.process.shape else None, self.named)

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
            raise LookaheadError("Every observation is missing. Give at least one.")
        calendar, clock, process = Calendar(index), 0, self.process
        if self.sample is not None and (
            process.inside.has_clock or process.outside.has_clock
        ):
            clock = self.sample.clock + calendar.periods_after(self.sample.calendar)
            same = calendar.has_dates and calendar.per_year == self.sample.calendar.per_year
            clock = clock if same else 0
        rows = self.exog_rows(exog, calendar, 0, len(index), MAX_HORIZON)
        return self._complete(Sample(values, calendar, rows, clock))

    def applied(self, endog: Any, exog: Any) -> "Fitted":
        """Return this model on another sample."""
        sample = self.read(*self.split(endog, exog))
        return replace(self, sample=replace(sample, values=sample.values.copy()))

    def appended(self, endog: Any, exog: Any, keep_showing: bool) -> "Fitted":
        """Return this model with observations added after its last."""
        old = self.data()
        endog, exog = self.split(endog, exog)
        values, index = self._values(endog)
        count = len(old.values)
        calendar = old.calendar.followed_by(index if has_index(endog) else None, len(index))
        rows = self.exog_rows(exog, calendar, count, count + len(values), 0)
        sample = Sample(
            np.concatenate([old.values, values]),
            calendar,
            None if rows is None else np.concatenate([old.exog, rows]),
            old.clock,
            old.first_shown if keep_showing else count,
        )
        return replace(self, sample=self._complete(sample))
