"""Line up the data of two forecasting rounds, in the terms of the earlier model."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array
from ...adapters.description import model_params
from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.dates.labels import format_label
from ...data.sample import Sample
from ...data.vintages.agreement import differ, warn_if_unrelated
from ...data.vintages.base_year import BaseChange, find_base_change
from ...design.algebra import columns
from ...exceptions import LookaheadError

_SAME_MODEL = "To keep the model and change the data, use previous.apply(data)."
# Larger relative differences, at most dates, are too large for a revision.
_OTHER_UNITS = 0.25
# patsy's functions whose result depends on the data that a formula was first given.
_DEPENDS_ON_DATA = re.compile(r"\b(center|standardize|scale|bs|cr|cc|te)\(")


class Revisions(NamedTuple):
    """How many values of the earlier sample have changed, by the kind of change.

    `added` and `dropped` values lie before the start of the other sample.
    """

    revised: int
    filled: int
    withdrawn: int
    added: int
    dropped: int
    regressors: int


def _span(calendar: Calendar) -> str:
    return f"{format_label(calendar.labels[0])} to {format_label(calendar.labels[-1])}"


def _require_same_calendar(earlier: Calendar, later: Calendar) -> None:
    """Raise unless both samples have dates at one frequency, or both have row numbers."""
    if earlier.has_dates or later.has_dates:
        is_alike = (
            earlier.has_dates == later.has_dates and earlier.per_year == later.per_year
        )
    else:
        is_alike = earlier.dates.dtype.kind == later.dates.dtype.kind
    if not is_alike:
        raise LookaheadError(
            f"The samples cannot be matched by date: previous has {earlier.unit} from "
            f"{_span(earlier)}, and these results have {later.unit} from {_span(later)}. "
            "Give both the same kind of index and the same frequency."
        )


def _positions(
    wanted: Sequence[Hashable], given: Sequence[Hashable], noun: str
) -> list[int]:
    """Return where the later model keeps the series or regressors of the earlier one."""
    if lacking := [name for name in wanted if name not in given]:
        raise LookaheadError(
            f"The earlier model needs the {noun} {lacking}, which these results lack, so "
            f"it cannot be run on the new data. {_SAME_MODEL}"
        )
    return [given.index(name) for name in wanted]


def _require_same_centring(earlier: WrappedModel, later: WrappedModel) -> None:
    """Raise if a regressor such as ``center(x)`` has another meaning in each model."""
    old, new = earlier.formula, later.formula
    names = [name for name in earlier.exog_names if _DEPENDS_ON_DATA.search(str(name))]
    if not (names and old and new):
        return
    used = old.columns("right")
    before, now = (
        each.data.reindex(columns=used).reset_index(drop=True) for each in (old, new)
    )
    if not before.equals(now):
        raise LookaheadError(
            f"The two formulas were given different data, so {names[0]} is not the same "
            "regressor in both, and news cannot compare them. Use previous.apply(data, "
            "refit=True), which keeps its definition."
        )


def have_same_scale(first: WrappedModel, second: WrappedModel) -> bool:
    """Tell whether two models were fitted to the same transform of their data."""
    one, other = first.transform, second.transform
    if one is None or other is None:
        return one is other
    return (one.curve, one.offset) == (other.curve, other.offset)


def _in_original_units(model: WrappedModel, values: Array) -> Array:
    return model.transform.inverse(values) if model.transform else values


def _convert(values: Array, changes: Sequence[BaseChange | None]) -> Array:
    """Return values with each column moved to another base, if it has a change."""
    converted = columns(values).copy()
    for column, change in zip(converted.T, changes, strict=True):
        if change:
            column[:] = change.convert(column)
    return converted.reshape(values.shape)


def _reversed(changes: Sequence[BaseChange | None]) -> list[BaseChange | None]:
    return [change and change.reversed() for change in changes]


class Rounds:
    """The data of an earlier and a later round, as the earlier model takes them.

    Parameters
    ----------
    earlier, later : WrappedModel
        The models of the two rounds, with their samples.
    steps : int
        The number of dates that the later round forecasts.
    future_exog : ndarray or None
        The later model's regressors for those dates.

    Attributes
    ----------
    sample : Sample
        The later data on the earlier model's scale, with that model's regressors. If
        `is_converted`, they are on its base year too.
    future_exog : ndarray or None
        Those regressors for the dates that are forecast.
    earlier_size : int
        The number of positions of `sample` up to the end of the earlier sample.
    is_new : ndarray
        For each row of `sample` and each series, whether it holds a new observation: one
        that is later than that series' last in the earlier sample.
    base_changes : list
        For each series, the change from the earlier base year to the later, or None.
    rebased : list
        The names of the series that have a new base year, and of the regressors whose new
        base is undone.
    is_converted : bool
        Whether a new base year is undone, so that the earlier coefficients suit the data.
        That is not done if the later round itself runs them on the new base.
    """

    def __init__(
        self,
        earlier: WrappedModel,
        later: WrappedModel,
        steps: int,
        future_exog: Array | None,
    ) -> None:
        self.earlier, self.later = earlier, later
        old, new = earlier.require_sample(), later.require_sample()
        calendar = new.calendar
        _require_same_calendar(old.calendar, calendar)
        self._old_keys = calendar.period_keys(old.calendar.dates)
        self._new_keys = calendar.period_keys(calendar.dates)
        self._require_overlap()
        every_key = calendar.period_keys(calendar.every_date())
        self.earlier_size = int(np.searchsorted(every_key, self._old_keys[-1], "right"))
        self._old_rows = pd.Index(self._old_keys).get_indexer(self._new_keys)

        values = self._later_values()
        pairs = list(zip(self._on_later_rows(old.values).T, columns(values).T, strict=True))
        for name, pair in zip(earlier.names, pairs, strict=True):
            warn_if_unrelated(name, *pair)
        self.base_changes = [find_base_change(*pair, earlier.transform) for pair in pairs]
        self.rebased = list(compress(earlier.names, self.base_changes))
        self.is_converted = not self.has_same_coefficients
        if self.is_converted:
            values = _convert(values, _reversed(self.base_changes))
        exog = self._later_regressors(steps, future_exog)
        self.future_exog = None if exog is None else exog[-steps:]
        exog = None if exog is None else exog[:-steps]
        trend_offset = old.trend_offset + calendar.periods_after(old.calendar)
        self.sample = Sample(values, calendar, exog, trend_offset)

        is_observed = ~np.isnan(columns(old.values))
        last_keys = np.where(is_observed, self._old_keys[:, None], self._old_keys[0]).max(0)
        self.is_new = (self._new_keys[:, None] > last_keys) & ~np.isnan(columns(values))

    def _require_overlap(self) -> None:
        """Raise unless the earlier sample ends within the later one."""
        if self._new_keys[0] <= self._old_keys[-1] <= self._new_keys[-1]:
            return
        remedy = (
            "Call news on the later results, as in later.news(earlier)."
            if self._old_keys[-1] > self._new_keys[-1]
            else "Give the later results the earlier dates too, as append does."
        )
        old, new = (each.require_sample().calendar for each in (self.earlier, self.later))
        raise LookaheadError(
            f"The sample of previous, {_span(old)}, must end within that of these results, "
            f"{_span(new)}. {remedy}"
        )

    def _on_later_rows(self, values: Array) -> Array:
        """Return columns of the earlier sample at the later one's dates, or else NaN."""
        return np.where(
            self._old_rows[:, None] >= 0, columns(values)[self._old_rows], np.nan
        )

    def _later_values(self) -> Array:
        """Return the later observations of the earlier model's series, on its scale."""
        earlier, later = self.earlier, self.later
        sample = later.require_sample()
        wanted = earlier.names if earlier.process.shape else [later.name]
        values = columns(sample.values)[:, _positions(wanted, later.names, "series")]
        if not have_same_scale(earlier, later):
            values = _in_original_units(later, values)
            self._require_same_units(values)
            if earlier.transform:
                values = earlier.transform.forward(values, sample.calendar.labels)
        return values.reshape(-1, *earlier.process.shape)

    def _require_same_units(self, values: Array) -> None:
        """Raise if only one round has a transform, and the other's was forgotten.

        `values` are the later data in original units.
        """
        earlier, later = self.earlier, self.later
        old = _in_original_units(
            earlier, self._on_later_rows(earlier.require_sample().values)
        )
        is_far = differ(old, values, tolerance=_OTHER_UNITS)
        is_near = ~is_far & ~np.isnan(old - values)
        if not (earlier.transform and later.transform) and is_far.sum() > is_near.sum():
            raise LookaheadError(
                f"previous has transform={earlier.transform!r} and these results have "
                f"transform={later.transform!r}, and their data are in different units. "
                "Give each forecaster the transform that its model was fitted to."
            )

    def _later_regressors(self, steps: int, future_exog: Array | None) -> Array | None:
        """Return the earlier model's regressors for the later rows and `steps` more."""
        reader, sample = self.earlier.reader, self.later.require_sample()
        # The earlier model makes its own terms: the later may count time from another date.
        n_terms, given = self.n_terms, None
        if names := reader.exog_names[n_terms:]:
            chosen = _positions(names, self.later.exog_names, "regressors")
            _require_same_centring(self.earlier, self.later)
            given = np.concatenate([sample.exog, future_exog])[:, chosen]
            if self.is_converted:
                old = self._on_later_rows(np.asarray(self.earlier.require_sample().exog))
                pairs = zip(old.T[n_terms:], given[:-steps].T, strict=True)
                changes = [find_base_change(*pair) for pair in pairs]
                self.rebased += compress(names, changes)
                given = _convert(given, _reversed(changes))
        stop = len(sample.values) + steps
        return replace(reader, formula=None).exog_rows(given, sample.calendar, 0, stop, 0)

    @cached_property
    def has_same_coefficients(self) -> bool:
        """Whether both rounds have the same model, with the same estimates."""
        old, new = model_params(self.earlier), model_params(self.later)
        is_same_model = self.earlier.label == self.later.label and old.names == new.names
        return (
            is_same_model
            and have_same_scale(self.earlier, self.later)
            and np.array_equal(old.values, new.values)
        )

    @property
    def n_terms(self) -> int:
        """How many of the first regressors are trends, seasonal dummies and the like."""
        terms = self.earlier.reader.terms
        return len(terms["columns"]) if terms else 0

    @property
    def n_periods(self) -> int:
        """How many periods later the later sample ends."""
        return self.sample.calendar.size - self.earlier_size

    @property
    def earlier_future_exog(self) -> Array | None:
        """The regressors from the end of the earlier sample on, as they are known now.

        Results do not keep the future regressors that their forecasts were given.
        """
        if self.sample.exog is None:
            return None
        since = self.sample.with_absent_dates(self.sample.exog)[self.earlier_size :]
        # The forecast of a date that the index lacks is not shown, so any value will do.
        return np.concatenate([np.nan_to_num(since), self.future_exog])

    def with_new_values(self, new_values: Array | float) -> Sample:
        """Return `sample` with these values in place of its new observations."""
        values = columns(self.sample.values).copy()
        values[self.is_new] = new_values
        return replace(self.sample, values=values.reshape(self.sample.values.shape))

    def rebased_earlier_sample(self) -> Sample:
        """Return the earlier sample on the later base year, with no other revision."""
        old = self.earlier.require_sample()
        return replace(old, values=_convert(old.values, self.base_changes))

    def as_published(self, values: Array) -> Array:
        """Return values like those of `sample` in original units, on the later base."""
        if self.is_converted:
            values = _convert(values, self.base_changes)
        return _in_original_units(self.earlier, values)

    def count_revisions(self) -> Revisions:
        """Count the values of the earlier sample that have changed."""
        old, new = self.earlier.require_sample(), self.with_new_values(np.nan)
        before, after = self._on_later_rows(old.values), columns(new.values)
        is_gained = np.isnan(before) & ~np.isnan(after)
        added = is_gained[self._new_keys < self._old_keys[0]].sum()
        is_observed = ~np.isnan(columns(old.values))
        dropped = is_observed[self._old_keys < self._new_keys[0]].sum()
        kept = (~np.isnan(before) & ~np.isnan(after)).sum()
        regressors = 0
        if old.exog is not None and new.exog is not None:
            regressors = differ(self._on_later_rows(old.exog), new.exog).sum()
        return Revisions(
            revised=int(differ(before, after).sum()),
            filled=int(is_gained.sum() - added),
            withdrawn=int(is_observed.sum() - kept - dropped),
            added=int(added),
            dropped=int(dropped),
            regressors=int(regressors),
        )
