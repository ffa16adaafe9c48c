"""Run one task on each series of a panel, and keep errors and warnings with their series.

`forecast_panel` and `monitor_panel` differ only in the task.
"""

import warnings
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from ..data.frames import Panel, prepare_series
from ..exceptions import warn
from .parallel import describe_error, run_all

Value = TypeVar("Value")


@dataclass(frozen=True)
class Outcomes(Generic[Value]):
    """What a task returned, the warnings that it issued, or why it failed, by series."""

    values: dict[Hashable, Value] = field(default_factory=dict)
    warnings: dict[Hashable, list[str]] = field(default_factory=dict)
    errors: dict[Hashable, str] = field(default_factory=dict)


class _Outcome(NamedTuple):
    """One series' outcome. `date_warnings` are the warnings that its index caused."""

    value: Any
    error: str | None
    warnings: list[str]
    date_warnings: list[str]


def _messages(caught: list[warnings.WarningMessage]) -> list[str]:
    """Return the distinct messages, in order."""
    # A ResourceWarning comes from the garbage collector, whichever series is being fitted.
    relevant = (each for each in caught if each.category is not ResourceWarning)
    return list(dict.fromkeys(str(each.message) for each in relevant))


def _run_one(
    task: Callable[[pd.Series], Any], series: pd.Series, is_long: bool
) -> _Outcome:
    value, error, date_warnings = None, None, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            series = prepare_series(series, is_long)
            date_warnings = _messages(caught)
            value = task(series)
        except Exception as raised:
            # The user's function may raise anything, and the other series must go on.
            error = describe_error(raised)
    return _Outcome(value, error, _messages(caught), date_warnings)


def warn_of_series(messages: dict[Hashable, str], what_happened: str) -> None:
    """Issue one warning for many series: `what_happened`, and the first one's message."""
    if messages:
        name, message = next(iter(messages.items()))
        warn(f"{what_happened} The first, {name!r}: {message}")


def run_on_each(
    task: Callable[[pd.Series], Value], panel: Panel, n_jobs: int | None, progress: bool
) -> Outcomes[Value]:
    """Run `task` on each series, and warn once of failures and once of doubtful dates."""
    total = len(panel.names)
    arguments = ((task, series, panel.is_long) for series in panel.series)
    results = run_all(_run_one, arguments, total, n_jobs, progress, "series")
    outcomes: Outcomes[Value] = Outcomes()
    doubtful_dates: dict[Hashable, str] = {}
    for name, result in zip(panel.names, results, strict=True):
        if result.date_warnings:
            doubtful_dates[name] = result.date_warnings[0]
        if result.error is None:
            outcomes.values[name], outcomes.warnings[name] = result.value, result.warnings
        else:
            outcomes.errors[name] = result.error
    # Misread dates spoil every number, so a note in the table would not be enough.
    warn_of_series(
        doubtful_dates,
        f"The dates of {len(doubtful_dates)} of {total} series are in doubt.",
    )
    warn_of_series(
        outcomes.errors, f"{len(outcomes.errors)} of {total} series failed; see .errors."
    )
    return outcomes


def series_index(names: Iterable[Hashable]) -> pd.Index:
    """Return the index of a table with a row per series."""
    return pd.Index(list(names), name="unique_id", tupleize_cols=False)


def join_warnings(messages: Iterable[str]) -> str:
    """Return a series' warnings as one cell of a table."""
    return " | ".join(messages)
