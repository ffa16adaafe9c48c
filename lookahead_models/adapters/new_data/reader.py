"""Turn a user's series and regressors into a sample for a wrapped model."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import MAX_HORIZON, Array
from ...data.dates.calendar import Calendar
from ...data.formula import lags as formula_lags
from ...data.formula.formula import Formula
from ...data.sample import Sample, has_index, missing_exog_error, read_values
from ...data.transform import Transform
from ...data.unit_check import find_unit_mismatch
from ...design.algebra import columns
from ...exceptions import LookaheadError, warn
from ...process.base import Process
from . import deterministic_terms


@dataclass(frozen=True, eq=False)
class DataReader:
    """Checks new data, and puts them in the form of those that a model holds.

    The attributes are those of the `WrappedModel`, and `terms` are the deterministic terms
    in its recipe.
    """

    process: Process
    sample: Sample | None
    names: tuple[Hashable, ...]
    exog_names: tuple[Hashable, ...]
    named: bool
    exog_named: bool
    formula: Formula | None
    transform: Transform | None
    terms: dict[str, Any] | None

    @property
    def lagged_formula(self) -> Formula | None:
        """The formula, if it reads earlier rows and can be evaluated."""
        formula = self.formula
        has_lags = formula is not None and formula.history is not None and formula.is_usable
        return formula if has_lags else None

    def missing_exog_error(self, rows: Array, calendar: Calendar) -> LookaheadError:
        """Return an error that asks for the regressors that are NaN in `rows`."""
        if (terms := self.process.inside).lagged_slopes is not None:
            rows = np.where(terms.needed_regressors(len(rows)), rows, 0.0)
        last = int(np.flatnonzero(np.isnan(rows).any(axis=1))[-1])
        if self.lagged_formula and last >= calendar.size:
            return formula_lags.missing_future_error(self.lagged_formula, calendar, last)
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
                f"A bare series is taken as {self.names[0]}, but this one is on another "
                f"scale. Give a DataFrame with the columns of {self.formula.text!r}, as "
                "y.to_frame() does, or pass transform= to from_formula."
            )

    def exog_rows(
        self, exog: Any, calendar: Calendar, first: int, stop: int, extra_rows: int
    ) -> Array | None:
        """Return the regressors for rows first..stop-1, with NaN where none are given.

        Regressors without dates are taken in order, and may run `extra_rows` past `stop`.
        The result is None if the model has no regressors.
        """
        if self.exog_names and stop > first and (formula := self.lagged_formula):
            return formula_lags.lagged_regressors(
                formula, exog, calendar, first, stop, extra_rows
            )
        exog = self._build_regressors(exog)
        if not self.exog_names:
            return None

        time_offset = 0
        if self.terms and self.sample:
            time_offset = self.sample.trend_offset + calendar.periods_after(
                self.sample.calendar
            )
        return deterministic_terms.read_exog_with_terms(
            self.terms,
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
                self.terms
                or process.inside.depends_on_time
                or process.outside.depends_on_time
            ):
                time_offset = model_sample.trend_offset + offset
        self._warn_if_other_units(values, offset)
        rows = self.exog_rows(exog, calendar, 0, len(index), MAX_HORIZON)
        sample = Sample(values, calendar, rows, time_offset)
        if self.lagged_formula and rows is not None:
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

    def read_appended(
        self, endog: Any, exog: Any, keep_earlier_rows: bool
    ) -> tuple[Sample, Any]:
        """Return the model's sample with observations added at its end.

        The second value holds the columns of the formula, if there is one, in the new rows.
        """
        old = self.sample
        assert old is not None
        data = endog
        endog, exog = self.split_formula_data(data, exog)
        if isinstance(data, pd.DataFrame) and (formula := self.lagged_formula):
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
        return self._require_complete_exog(sample), data if exog is None else exog
