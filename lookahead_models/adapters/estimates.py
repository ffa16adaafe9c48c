"""The record of a model's estimation: the sample it used and the coefficients it gave."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Array
from ..data.sample import Sample
from ..data.serialization import (
    dump_array,
    dump_index,
    dump_name,
    load_array,
    load_index,
    load_name,
)
from ..exceptions import LookaheadError

NO_REGRESSOR = -1


@dataclass(frozen=True, eq=False)
class EstimationSample:
    """The sample on which a model was estimated. It may now run on other data.

    Attributes
    ----------
    ends : Index
        The labels of the first and the last row, as the user wrote them.
    nobs : int
        The number of rows, including any with a missing value.
    first_row : int or None
        Where those rows begin in the model's present sample; None if it lacks them.
    """

    ends: pd.Index
    nobs: int
    first_row: int | None

    @classmethod
    def of(cls, sample: Sample | None) -> "EstimationSample | None":
        """Return the record of a model that was estimated on all of `sample`."""
        if sample is None:
            return None
        return cls(sample.calendar.labels[np.array([0, -1])], len(sample.values), 0)

    @property
    def first(self) -> Hashable:
        """The label of the first row."""
        return self.ends[0]

    @property
    def last(self) -> Hashable:
        """The label of the last row."""
        return self.ends[-1]

    @property
    def rows(self) -> slice | None:
        """The rows of the model's present sample that it was estimated on, if any."""
        if self.first_row is None:
            return None
        return slice(self.first_row, self.first_row + self.nobs)

    def after_new_data(self, old: Sample | None, new: Sample) -> "EstimationSample":
        """Return the record once the model's data change from `old` to `new`.

        The rows are still at hand if `new` repeats them: at the same dates, or at its
        start if either sample has no dates. An undated sample then gains those of `new`.
        """
        lost = replace(self, first_row=None)
        if old is None or self.rows is None:
            return lost
        first_row = 0
        if old.calendar.has_dates and new.calendar.has_dates:
            dates = old.calendar.dates[self.rows]
            old_keys = new.calendar.period_keys(dates[[0, -1]])
            new_keys = new.calendar.period_keys(new.calendar.dates)
            first_row, last_row = np.searchsorted(new_keys, old_keys).tolist()
            has_ends = last_row < len(new_keys) and np.array_equal(
                new_keys[[first_row, last_row]], old_keys
            )
            if not has_ends or last_row + 1 - first_row != self.nobs:
                return lost
        rows = slice(first_row, first_row + self.nobs)
        for before, after in ((old.values, new.values), (old.exog, new.exog)):
            if before is None or after is None:
                continue
            if not _same_numbers(before[self.rows], after[rows]):
                return lost
        if old.calendar.has_dates or not new.calendar.has_dates:
            return replace(self, first_row=first_row)
        return EstimationSample(new.calendar.labels[rows][[0, -1]], self.nobs, first_row)

    def dump(self) -> dict[str, Any]:
        """Return the record in JSON types."""
        ends = dump_index(self.ends)
        return {"ends": ends, "nobs": self.nobs, "first_row": self.first_row}

    @classmethod
    def load(cls, saved: dict[str, Any], sample: Sample | None) -> "EstimationSample":
        """Invert `dump`, for a model whose present data are `sample`."""
        first_row = None if saved["first_row"] is None else int(saved["first_row"])
        record = cls(load_index(saved["ends"]), int(saved["nobs"]), first_row)
        n_rows = 0 if sample is None else len(sample.values)
        fits = first_row is None or 0 <= first_row <= n_rows - record.nobs
        if len(record.ends) != 2 or record.nobs < 1 or not fits:
            raise ValueError("the estimation sample does not fit the data")
        return record


def _same_numbers(first: Array, second: Array) -> bool:
    """Tell whether two arrays differ by no more than the rounding of a transform."""
    if first.shape != second.shape:
        return False
    # The exact comparison is far quicker, and usually decides.
    return np.array_equal(first, second) or np.allclose(
        first, second, rtol=1e-9, atol=0, equal_nan=True
    )


@dataclass(frozen=True, eq=False)
class ModelParams:
    """A model's coefficients, with the names and in the order that its library gives them.

    Attributes
    ----------
    names : tuple
        Text, or for a VAR a pair of the regressor and the equation.
    values : ndarray
        The estimates, and the values of any that were fixed.
    std_errors : ndarray
        The library's standard errors; NaN where it has none.
    regressors : tuple of int
        For each coefficient, the position of its regressor among the model's, or
        `NO_REGRESSOR`.
    """

    names: tuple[Hashable, ...]
    values: Array
    std_errors: Array
    regressors: tuple[int, ...]

    @classmethod
    def of(
        cls,
        names: Iterable[Hashable],
        values: Any,
        cov: Any = None,
        slopes: Sequence[Any] | np.ndarray = (),
    ) -> "ModelParams":
        """Collect a model's coefficients, given their covariance if it has one.

        `slopes` has an entry for each regressor: the position of its coefficient, or the
        positions of its coefficients in several equations.
        """
        values = np.array(values, dtype=float).ravel()
        variances = np.full(len(values), np.nan) if cov is None else np.diagonal(cov)
        is_usable = np.isfinite(variances) & (variances > 0)
        regressors = np.full(len(values), NO_REGRESSOR)
        for regressor, positions in enumerate(slopes):
            regressors[positions] = regressor
        std_errors = np.sqrt(np.where(is_usable, variances, np.nan))
        return cls(tuple(names), values, std_errors, tuple(regressors.tolist()))

    @property
    def is_regressor(self) -> NDArray[np.bool_]:
        """Which coefficients belong to regressors."""
        return np.array(self.regressors, dtype=int) != NO_REGRESSOR

    def to_series(self) -> pd.Series:
        """Return the coefficients by name. Pairs of names give an index of two levels."""
        return pd.Series(self.values, pd.Index(list(self.names)), copy=True)

    def require_finite(self) -> "ModelParams":
        """Return the coefficients, or raise an error that names any that are not finite."""
        if np.isfinite(self.values).all():
            return self
        names = [self.names[i] for i in np.flatnonzero(~np.isfinite(self.values))]
        raise LookaheadError(
            f"The model has coefficients that are not finite: {names[:10]}. Check the data "
            "for infinities, and that the starting values lie inside any bounds, such as "
            "cycle_period_bounds. Then refit it, with start_params if need be."
        )

    def kept_with(self, identified: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Tell which coefficients remain with only the `identified` regressors."""
        # NO_REGRESSOR is -1, which picks the appended entry.
        return np.append(identified, True)[list(self.regressors)]

    def updated(self, new: "ModelParams", identified: NDArray[np.bool_]) -> "ModelParams":
        """Return the estimates of a refit that had only the `identified` regressors.

        The others get zero. The names stay as they were, because a library makes some of
        them up from the type of the data.
        """
        kept = self.kept_with(identified)
        if kept.sum() != len(new.values):
            # The refit has other parameters, such as initial states that were given before.
            positions = np.append(np.flatnonzero(identified), NO_REGRESSOR)
            return replace(new, regressors=tuple(positions[list(new.regressors)].tolist()))
        values, std_errors = np.zeros(len(kept)), np.full(len(kept), np.nan)
        # Each regressor's coefficients are matched to its own, since an AutoReg's refit has
        # the terms of a DeterministicProcess in another place.
        by_regressor = np.argsort(self.regressors, kind="stable")
        ours, theirs = (
            by_regressor[kept[by_regressor]],
            np.argsort(new.regressors, kind="stable"),
        )
        values[ours], std_errors[ours] = new.values[theirs], new.std_errors[theirs]
        return replace(self, values=values, std_errors=std_errors)

    def dump(self) -> dict[str, Any]:
        """Return the coefficients in JSON types."""
        return {
            "names": dump_name(self.names),
            "values": dump_array(self.values),
            "std_errors": dump_array(self.std_errors),
            "regressors": self.regressors,
        }

    @classmethod
    def load(cls, saved: dict[str, Any], n_regressors: int) -> "ModelParams":
        """Invert `dump`, for a model with this many regressors."""
        names, regressors = load_name(list(saved["names"])), saved["regressors"]
        values, std_errors = load_array(saved["values"]), load_array(saved["std_errors"])
        same_length = (
            values.shape == std_errors.shape == (len(names),) == (len(regressors),)
        )
        if not same_length or not set(regressors) <= {NO_REGRESSOR, *range(n_regressors)}:
            raise ValueError("the model's coefficients do not match their names")
        params = cls(names, values, std_errors, tuple(map(int, regressors)))
        # Called for its error, if pandas cannot make an index of the names.
        params.to_series()
        return params
