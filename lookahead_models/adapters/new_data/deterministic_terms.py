"""Evaluate the terms of statsmodels' DeterministicProcess at any date.

An AutoReg's trends, seasonal dummies and Fourier terms count as regressors here. Their
definitions are kept with the model, so that users need not supply their future values.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa import deterministic

from ..._checks import MAX_HORIZON, MAX_LENGTH, Array, check_integer
from ...data.dates.calendar import Calendar
from ...data.sample import as_frame, has_index, read_exog
from ...data.serialization import load_as, load_texts, require
from ...exceptions import LookaheadError
from ..libraries.statsmodels_common import to_json_types

# The constructor's arguments for each class of term. An instance keeps each of them as an
# attribute of the same name with a leading underscore.
_ARGUMENTS = {
    "TimeTrend": ("constant", "order"),
    "Seasonality": ("period", "initial_period"),
    "Fourier": ("period", "order"),
    "CalendarTimeTrend": ("freq", "constant", "order", "base_period"),
    "CalendarSeasonality": ("freq", "period"),
    "CalendarFourier": ("freq", "order"),
}


def to_settings(process: Any) -> dict[str, Any] | None:
    """Return a DeterministicProcess in JSON types; None if it has a user-defined term.

    "origin" is the number of periods from the start of the terms to the start of the
    model's time trend. A refit on a later sample advances it.
    """
    terms = []
    for term in process.terms:
        class_name = type(term).__name__
        is_from_statsmodels = type(term) is getattr(deterministic, class_name, None)
        if class_name not in _ARGUMENTS or not is_from_statsmodels:
            return None
        arguments = {name: getattr(term, f"_{name}") for name in _ARGUMENTS[class_name]}
        if "freq" in arguments:
            arguments["freq"] = getattr(term, "_freq_str", term.freq)
        terms.append([class_name, to_json_types(arguments)])
    return {"terms": terms, "columns": list(process.in_sample().columns), "origin": 0}


def check_settings(settings: dict[str, Any], n_regressors: int) -> None:
    """Raise unless settings from a saved file describe the first regressors of a model."""
    columns = load_texts("columns", settings["columns"])
    require(len(columns) <= n_regressors, "there are more terms than regressors")
    check_integer("origin", settings["origin"], -(MAX_LENGTH**3), MAX_LENGTH**3)
    available: set[str] = set()
    dates = pd.date_range("2001", periods=3)
    for class_name, arguments in load_as("terms", settings["terms"], list):
        require(set(arguments) == set(_ARGUMENTS[class_name]), "a term is incomplete")
        # Each unit of these is a column, though statsmodels may have dropped some.
        size = "period" if class_name == "Seasonality" else "order"
        count = arguments.get(size, 0)
        require(type(count) is int, f"the {size} of a term is not a whole number")
        check_integer(size, count, 0, min(2 * len(columns) + 100, MAX_HORIZON))
        available.update(_evaluate_term(class_name, arguments, np.arange(3), dates))
    require(available.issuperset(columns), "the terms do not give their columns")


def _evaluate_term(
    class_name: str, arguments: dict[str, Any], times: np.ndarray, dates: pd.Index
) -> Any:
    """Return a term's columns: at `dates` for a calendar term, otherwise at `times`."""
    term = getattr(deterministic, class_name)(**arguments)
    if class_name.startswith("Calendar"):
        if not isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex):
            raise LookaheadError(
                f"The model's {class_name} terms need dates. Give a Series with a "
                "DatetimeIndex."
            )
        return term.in_sample(dates).reset_index(drop=True)
    # statsmodels evaluates the other terms only from the start of its sample onward. New
    # data may begin earlier, so the formulas are written out here.
    names = term.in_sample(pd.RangeIndex(1)).columns
    if class_name == "TimeTrend":
        powers = np.arange(0 if arguments["constant"] else 1, arguments["order"] + 1)
        rows = (times[:, None] + 1.0) ** powers
    elif class_name == "Seasonality":
        rows = np.eye(len(names))[(times + arguments["initial_period"] - 1) % len(names)]
    else:
        harmonics = 1 + np.arange(arguments["order"])
        angles = 2 * np.pi * np.outer(times / arguments["period"], harmonics)
        rows = np.stack([np.sin(angles), np.cos(angles)], axis=2)
    return pd.DataFrame(rows.reshape(len(times), len(names)), columns=names)


def _term_rows(
    settings: dict[str, Any], calendar: Calendar, first: int, stop: int, time_offset: int
) -> Array:
    """Return all terms for rows first..stop-1, which may run past the calendar's end."""
    n_rows, n_periods = len(calendar.labels), calendar.size
    steps_ahead = np.arange(max(first, n_rows), max(stop, n_rows)) - n_rows
    positions = np.arange(n_periods) if calendar.positions is None else calendar.positions
    times = (
        np.append(positions[first:stop], n_periods + steps_ahead)
        + time_offset
        + settings["origin"]
    )
    dates = calendar.dates[first:stop]
    if len(steps_ahead):
        dates = dates.append(calendar.future(stop - n_rows)[steps_ahead[0] :])
    table = pd.concat(
        [
            _evaluate_term(class_name, arguments, times, dates)
            for class_name, arguments in settings["terms"]
        ],
        axis=1,
    )
    return table.loc[:, ~table.columns.duplicated()][settings["columns"]].to_numpy(float)


def read_exog_with_terms(
    settings: dict[str, Any] | None,
    time_offset: int,
    exog: Any,
    names: Sequence[Hashable],
    named: bool,
    calendar: Calendar,
    first: int,
    stop: int,
    extra_rows: int,
) -> Array:
    """Read regressors like `read_exog`, and add the deterministic terms in `settings`.

    The terms are the first of `names`. Where `exog` has values for them too, those are
    used. The calendar starts `time_offset` periods after the model's time trend.
    """
    n_terms = len(settings["columns"]) if settings and stop > first else 0
    if settings is None or not n_terms:
        return read_exog(exog, names, named, calendar, first, stop, extra_rows)
    terms = _term_rows(settings, calendar, first, stop, time_offset)
    frame = pd.DataFrame() if exog is None else as_frame(exog, "exog")
    by_position = not has_index(exog) and frame.shape[1] == len(names)
    if by_position or set(names[:n_terms]) <= set(frame.columns):
        rows = read_exog(exog, names, named, calendar, first, stop, extra_rows)
        rows[:, :n_terms] = np.where(np.isnan(rows[:, :n_terms]), terms, rows[:, :n_terms])
        return rows
    if exog is not None and n_terms == len(names):
        raise LookaheadError(
            "The model makes its own deterministic terms. Leave out exog=."
        )
    others = read_exog(exog, names[n_terms:], named, calendar, first, stop, extra_rows)
    return np.hstack([terms, others])
