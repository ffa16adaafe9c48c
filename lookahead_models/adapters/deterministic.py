"""The terms of statsmodels' DeterministicProcess, which can be evaluated at any date."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa import deterministic

from .._checks import Array
from ..data.dates.calendar import Calendar
from ..data.sample import as_frame, has_index, read_exog
from ..exceptions import LookaheadError
from .statsmodels_common import plain

# Each kind's arguments, which it keeps under the same names with an underscore.
_ARGUMENTS = {
    "TimeTrend": ("constant", "order"),
    "Seasonality": ("period", "initial_period"),
    "Fourier": ("period", "order"),
    "CalendarTimeTrend": ("freq", "constant", "order", "base_period"),
    "CalendarSeasonality": ("freq", "period"),
    "CalendarFourier": ("freq", "order"),
}


def recipe(process: Any) -> dict[str, Any] | None:
    """Return the terms in plain types; None if one is of the user's own making."""
    terms = []
    for term in process.terms:
        kind = type(term).__name__
        if kind not in _ARGUMENTS or type(term) is not getattr(deterministic, kind):
            return None
        given = {name: getattr(term, f"_{name}") for name in _ARGUMENTS[kind]}
        if "freq" in given:
            given["freq"] = getattr(term, "_freq_str", term.freq)
        terms.append([kind, plain(given)])
    return {"terms": terms, "columns": list(process.in_sample().columns), "origin": 0}


def _evaluate(kind: str, given: dict[str, Any], times: np.ndarray, dates: pd.Index) -> Any:
    term = getattr(deterministic, kind)(**given)
    if kind.startswith("Calendar"):
        if not isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex):
            raise LookaheadError(
                f"The model's {kind} terms need dates. Give a Series with a DatetimeIndex."
            )
        return term.in_sample(dates).reset_index(drop=True)
    # statsmodels can only count these from the start of a sample, and not backwards.
    names = term.in_sample(pd.RangeIndex(1)).columns
    if kind == "TimeTrend":
        rows = (times[:, None] + 1.0) ** np.arange(
            1 - given["constant"], given["order"] + 1
        )
    elif kind == "Seasonality":
        rows = np.eye(len(names))[(times + given["initial_period"] - 1) % len(names)]
    else:
        angles = (
            2 * np.pi * np.outer(times / given["period"], 1 + np.arange(given["order"]))
        )
        rows = np.stack([np.sin(angles), np.cos(angles)], axis=2)
    return pd.DataFrame(rows.reshape(len(times), len(names)), columns=names)


def _rows(
    saved: dict[str, Any], calendar: Calendar, first: int, stop: int, clock: int
) -> Array:
    count, size = len(calendar.labels), calendar.size
    later = np.arange(max(first, count), max(stop, count)) - count
    known = np.arange(size) if calendar.positions is None else calendar.positions
    times = np.append(known[first:stop], size + later) + clock + saved["origin"]
    dates = calendar.dates[first:stop]
    if len(later):
        dates = dates.append(calendar.future(stop - count)[later[0] :])
    table = pd.concat(
        [_evaluate(k, given, times, dates) for k, given in saved["terms"]], axis=1
    )
    return table.loc[:, ~table.columns.duplicated()][saved["columns"]].to_numpy(float)


def completed(
    saved: dict[str, Any] | None,
    clock: int,
    exog: Any,
    names: Sequence[Hashable],
    named: bool,
    calendar: Calendar,
    first: int,
    stop: int,
    spare: int,
) -> Array:
    """Read regressors like `read_exog`, and supply the terms that `saved` describes.

    The calendar starts `clock` periods after the model's own.
    """
    own = len(saved["columns"]) if saved and stop > first else 0
    if saved is None or not own:
        return read_exog(exog, names, named, calendar, first, stop, spare)
    terms = _rows(saved, calendar, first, stop, clock)
    given = pd.DataFrame() if exog is None else as_frame(exog, "exog")
    by_position = not has_index(exog) and given.shape[1] == len(names)
    if by_position or set(names[:own]) <= set(given.columns):
        rows = read_exog(exog, names, named, calendar, first, stop, spare)
        rows[:, :own] = np.where(np.isnan(rows[:, :own]), terms, rows[:, :own])
        return rows
    if exog is not None and own == len(names):
        raise LookaheadError(
            "The model makes its own deterministic terms. Leave out exog=."
        )
    others = read_exog(exog, names[own:], named, calendar, first, stop, spare)
    return np.hstack([terms, others])
