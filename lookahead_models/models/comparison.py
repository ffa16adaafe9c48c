"""Several fits or backtests side by side."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..report import backtest, statistics
from ..report.statistics import Column, format_estimate, row_label
from ..report.tables import Cell, Table
from .backtest import BacktestResults
from .results import LookaheadResults

Comparable = LookaheadResults | BacktestResults


class Comparison:
    """A table with a column per predictor. `compare` makes it."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = list(columns)
        seen: Counter[str] = Counter()
        self._titles = []
        for column in columns:
            seen[column.title] += 1
            count = seen[column.title]
            self._titles.append(column.title if count == 1 else f"{column.title} ({count})")
        self._names = list(dict.fromkeys(name for c in columns for name in c.rows))

    def _cells(self, name: str) -> list[tuple[float, float]]:
        return [column.rows.get(name, (math.nan, math.nan)) for column in self._columns]

    def _table(self) -> Table:
        columns, rows = self._columns, list[list[Cell]]()
        for fact in dict.fromkeys(name for c in columns for name in c.facts):
            texts = [column.facts.get(fact, "") for column in columns]
            if any(texts):
                rows.append([fact, *(texts[:1] if len(set(texts)) == 1 else texts)])
        units = {column.units for column in columns}
        unit = units.pop() if len(units) == 1 else "periods"
        for name in chain(*statistics.split_headline_rows(self._names)):
            cells = (
                format_estimate(name, *c.rows[name]) if name in c.rows else ""
                for c in columns
            )
            rows.append([row_label(name, unit), *cells])
        titles = (c.model or title for c, title in zip(columns, self._titles, strict=True))
        return Table(rows, ["", *titles])

    def to_frame(self) -> pd.DataFrame:
        """Return the numbers.

        Returns
        -------
        DataFrame
            Rows are (statistic, "estimate" or "std err"); NaN where one does not apply.
        """
        blocks = [np.transpose(self._cells(name)) for name in self._names]
        index = pd.MultiIndex.from_tuples(
            [(name, kind) for name in self._names for kind in ("estimate", "std err")]
        )
        return pd.DataFrame(np.concatenate(blocks), index, self._titles)

    def as_text(self) -> str:
        """Return the table as plain text."""
        return self._table().as_text()

    def as_html(self) -> str:
        """Return the table as HTML."""
        return self._table().as_html()

    def as_latex(self) -> str:
        """Return the table as a LaTeX tabular, for the booktabs package."""
        return self._table().as_latex_tabular(center=False)

    def as_markdown(self) -> str:
        """Return the table as Markdown."""
        return self._table().as_markdown()

    __repr__ = as_text
    _repr_html_ = as_html


def _same_benchmark(first: Column, second: Column) -> bool:
    """Return whether two columns describe the same forecast of the same model."""
    close = math.isclose(first.rows["MSE"][0], second.rows["MSE"][0], rel_tol=1e-4)
    return close and first.facts == second.facts


def compare(results: Iterable[Comparable] | Mapping[Any, Comparable]) -> Comparison:
    """Put fits or backtests side by side, with standard errors beneath the estimates.

    The wrapped model's own forecast comes first, under its name; `to_frame` calls it
    ``MSE``. A fit with another model, horizon or target is preceded by its own benchmark.
    As text and as LaTeX, columns that do not fit the page continue in a table below.

    Parameters
    ----------
    results : list or dict
        Results of `fit` or of `backtest`. The keys of a dict head the columns.

    Returns
    -------
    Comparison
        The table, for a notebook or for export.
    """
    if isinstance(results, Mapping):
        titles, items = [str(key) for key in results], list(results.values())
    else:
        items = list(results) if isinstance(results, Iterable) else [results]
        titles = [""] * len(items)
    if not items or not all(isinstance(item, Comparable) for item in items):
        raise LookaheadError(
            "compare takes a list of fits or backtests, as in "
            "compare([model.fit(tau=1), model.fit(tau=2)]). For monitors of many series, "
            "use monitor_panel; for several indicators of one, turns.compare."
        )
    bands = statistics.reported_bands(
        item.core for item in items if isinstance(item.core, Fit)
    )
    benchmarks: list[Column] = []
    columns = []
    for title, item in zip(titles, items, strict=True):
        benchmark, column = (
            statistics.fit_columns(item.core, bands)
            if isinstance(item.core, Fit)
            else backtest.backtest_columns(item.core)
        )
        if not any(_same_benchmark(benchmark, other) for other in benchmarks):
            benchmarks.append(benchmark)
            columns.append(benchmark)
        columns.append(column._replace(title=title or column.title))
    return Comparison(columns)
