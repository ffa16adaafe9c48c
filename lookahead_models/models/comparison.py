"""Several fits or backtests side by side."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._typing import ConfidenceMethod
from ..exceptions import LookaheadError, warn
from ..inference.intervals import METHODS
from ..report.text.comparison import ComparisonTable
from ..report.text.statistics import Estimate
from .backtest import BacktestResults
from .results import LookaheadResults

Comparable = LookaheadResults | BacktestResults


class Comparison:
    """A table with a column per predictor. `compare` makes it."""

    def __init__(self, core: ComparisonTable) -> None:
        self._core = core

    def to_frame(self) -> pd.DataFrame:
        """Return the numbers.

        Returns
        -------
        DataFrame
            Rows are (statistic, "estimate" or "std err"); NaN where one does not apply.
            With ``method="robust"``, each statistic also has "lower" and "upper".
        """
        names, columns = self._core.names, self._core.columns
        kinds = ["estimate", "std err", *["lower", "upper"] * self._core.is_robust]
        blocks = [
            np.transpose([column.rows.get(name, Estimate(math.nan)) for column in columns])
            for name in names
        ]
        values = np.concatenate([block[: len(kinds)] for block in blocks])
        index = pd.MultiIndex.from_tuples(
            [(name, kind) for name in names for kind in kinds]
        )
        return pd.DataFrame(values, index, [column.title for column in columns])

    def as_text(self) -> str:
        """Return the table as plain text."""
        return self._core.table().as_text()

    def as_html(self) -> str:
        """Return the table as HTML."""
        return self._core.table().as_html()

    def as_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        r"""Return the table as LaTeX, as wide as the text. It needs the booktabs package.

        Parameters
        ----------
        caption : str, optional
            Plain text to stand above the table. Characters such as % and & are escaped.
        label : str, optional
            The key for ``\ref``, such as "tab:lead".

        Returns
        -------
        str
            A ``table`` environment if either argument is given, and else a ``tabular``.
        """
        for name, text in {"caption": caption, "label": label}.items():
            if not isinstance(text, str | None):
                raise LookaheadError(
                    f"{name} must be text, not a {type(text).__name__}. For example, "
                    "as_latex(caption='Lead and cost', label='tab:lead')."
                )
        if caption or label:
            return self._core.table().as_latex_float(caption or "", label)
        return self._core.table().as_latex_tabular(center=False)

    def as_markdown(self) -> str:
        """Return the table as Markdown."""
        return self._core.table().as_markdown()

    __repr__ = as_text
    _repr_html_ = as_html


def _read_rows(rows: Any) -> Sequence[str] | None:
    """Return None, "short", or a list of names. One name may be given without a list."""
    if rows is None or (isinstance(rows, str) and rows == "short"):
        return rows
    return list(rows) if np.iterable(rows) and not isinstance(rows, str) else [rows]


def compare(
    results: Iterable[Comparable] | Mapping[Any, Comparable],
    *,
    rows: Literal["short"] | Iterable[str] | None = None,
    method: ConfidenceMethod = "delta",
) -> Comparison:
    """Put fits or backtests side by side, with their uncertainty beneath the estimates.

    The wrapped model's own forecast comes first, under its name; `to_frame` calls it
    ``MSE``. A fit with another model, horizon or target is preceded by its own benchmark.
    As text and as LaTeX, columns that do not fit the page continue in a table below.

    Parameters
    ----------
    results : list or dict
        Results of `fit` or of `backtest`. The keys of a dict head the columns.
    rows : "short" or list of str, optional
        The statistics to keep, by their names in `Comparison.to_frame`. The default is
        all. "short" gives a table for a paper, with notes: what was forecast and on which
        sample, then the lead, the relative MSE and R-squared. For a backtest, it has the
        MSE, the number of forecasts and the test of equal MSE in place of R-squared.
    method : {"delta", "robust"}
        "delta" puts standard errors beneath the estimates. "robust" puts the 95% intervals
        of `LookaheadResults.estimates` there, which are the ones to publish. A backtest's
        lead gets its block-bootstrap standard error or interval.

    Returns
    -------
    Comparison
        The table, for a notebook or for export.

    Warns
    -----
    LookaheadWarning
        If a robust interval is missing or doubtful, because many draws gave no value.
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
    is_robust = check_choice("method", method, METHODS) == "robust"
    core = ComparisonTable(
        [item.core for item in items], titles, _read_rows(rows), is_robust
    )
    for caution in core.cautions:
        warn(caution)
    return Comparison(core)
