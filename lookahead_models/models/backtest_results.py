"""What a backtest found."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, choice, number
from ..data.dates import show
from ..design.band import Band
from ..evaluation.accuracy import DieboldMariano, diebold_mariano
from ..evaluation.empirical import EmpiricalLead, measure
from ..exceptions import LookaheadError, warn
from ..process.base import difference
from ..report import canvas, statistics
from ..report.statistics import Column
from ..report.tables import Summary, Table, figure, rounded
from .results import LookaheadResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ["actual", "mse", "lookahead", "mse_variance", "lookahead_variance", "lags"]


class BacktestResults:
    """Out-of-sample forecasts of both predictors. `LookaheadResults.backtest` makes it.

    Every statistic uses the dates that have an outcome and both forecasts.

    Attributes
    ----------
    forecasts : DataFrame
        Columns ``actual``, ``mse`` and ``lookahead``, by target date. A forecast is NaN
        where its origin is in `errors`.
    errors : dict
        The reason for each origin whose fit failed or whose setting was out of reach.
    """

    def __init__(
        self,
        result: LookaheadResults,
        table: pd.DataFrame,
        rows: Array,
        errors: dict[Hashable, str],
        band: Band,
        scheme: str,
        fits: int,
        doubtful: int,
    ) -> None:
        self.forecasts, self.errors = table[COLUMNS[:3]].copy(), errors
        self._result, self._rows, self._band = result, rows, band
        self._scheme, self._fits, self._doubtful = scheme, fits, doubtful
        self._usable = np.isfinite(rows[:, :3].sum(axis=1))
        self._errors = np.where(self._usable[:, None], rows[:, :1] - rows[:, 1:3], np.nan)
        if errors:
            warn(self._failures())

    def __repr__(self) -> str:
        return (
            f"<{self._result.model._method} backtest: {self._usable.sum()} forecasts, "
            f"{len(self.errors)} failed origins, relative MSE {self.relative_mse:.4g}>"
        )

    def _failures(self) -> str:
        origin, why = next(iter(self.errors.items()))
        return (
            f"{len(self.errors)} origin(s) have no look-ahead forecast and are left out of "
            f"every statistic; see .errors. The first, {show(origin)}: {why}"
        )

    def _mean(self, values: Array) -> Array:
        if not self._usable.any():
            return np.full(2, np.nan)
        return values[self._usable].mean(axis=0)

    @property
    def relative_mse(self) -> float:
        """The look-ahead forecast's MSE over the MSE forecast's."""
        mse, lookahead = self._mean(self._errors**2)
        return float(lookahead / mse) if mse else math.nan

    @cached_property
    def timing(self) -> EmpiricalLead:
        """The `empirical_lead` of the look-ahead forecast over the MSE forecast."""
        signal = self._result._predictor.layout.signal
        pair = self._rows[:, [2, 1]]
        if signal.integrated:
            # The lead was set on the stationary part, so it is measured there.
            delta = signal.process.differences
            pair = np.column_stack([difference(column, delta) for column in pair.T])
        return measure(pair[:, 0], pair[:, 1], self._band, 0)

    def _timing(self) -> EmpiricalLead | str:
        try:
            return self.timing
        except LookaheadError as error:
            return f"The lead could not be measured. {error}"

    @property
    def lead(self) -> float:
        """The measured lead; NaN, with a warning, if the forecasts are too few."""
        timing = self._timing()
        if isinstance(timing, str):
            warn(timing)
            return math.nan
        return timing.lead

    @property
    def diebold_mariano(self) -> DieboldMariano:
        """The ``statistic`` and ``pvalue`` of the two-sided test of equal MSE.

        A positive statistic means that the look-ahead forecast is less accurate. Both
        are NaN with h + 1 forecasts or fewer.
        """
        squares = self._errors**2
        losses = squares[:, 1] - squares[:, 0]
        # Identical forecasts still differ by rounding, which is nothing to test.
        losses[np.abs(losses) < 1e-10 * self._mean(squares)[0]] = 0.0
        return diebold_mariano(losses, self._result.model.horizon)

    def coverage(self, alpha: float = 0.05) -> pd.Series:
        """Return the share of outcomes inside each forecast's interval.

        Parameters
        ----------
        alpha : float
            One less the nominal level.

        Returns
        -------
        Series
            Indexed by ``mse`` and ``lookahead``.
        """
        quantile = special.ndtri(1 - number("alpha", alpha, 0.05, above=0, below=1) / 2)
        inside = np.abs(self._errors) <= quantile * np.sqrt(self._rows[:, 3:5])
        return pd.Series(self._mean(inside), COLUMNS[1:3], name="coverage")

    def _facts(self) -> tuple[dict[str, str], dict[str, str]]:
        shared, own = statistics.facts(self._result)
        dates = self.forecasts.index
        shared["Target dates"] = f"{show(dates[0])} to {show(dates[-1])}"
        return {**shared, "Estimation": self._scheme}, own

    def _columns_to_compare(self, alpha: float = 0.05) -> tuple[Column, Column]:
        (shared, own), timing = self._facts(), self._timing()
        lead = (math.nan, math.nan) if isinstance(timing, str) else (timing.lead, timing.se)
        pairs = {
            "MSE": self._mean(self._errors**2),
            "Relative MSE": (1.0, self.relative_mse),
            f"Coverage of {100 * (1 - alpha):g}% intervals": self.coverage(
                alpha
            ).to_numpy(),
            "Number of forecasts": (self._usable.sum(),) * 2,
        }
        first, second = (
            {name: (float(pair[i]), math.nan) for name, pair in pairs.items()}
            for i in (0, 1)
        )
        measured = f"Measured lead at {self._band}"
        second = {
            measured: lead,
            **second,
            "Number of failed origins": (len(self.errors), math.nan),
            "Diebold-Mariano p-value": (self.diebold_mariano.pvalue, math.nan),
        }
        method = self._result.model._method
        return Column("MSE", shared, {measured: (0.0, math.nan), **first}), Column(
            method, {**shared, **own}, second
        )

    def _notes(self, timing: EmpiricalLead | str) -> Iterator[str]:
        layout = self._result._predictor.layout
        if self.errors:
            yield self._failures()
        if isinstance(timing, str):
            yield timing
        if self._doubtful:
            yield (
                f"{self._doubtful} of {self._fits} estimations did not converge. Their "
                "forecasts are included."
            )
        if lagging := int(np.nansum(self._rows[:, 5])):
            yield (
                f"At {lagging} origin(s) the setting lagged its target. Use tau= to have a "
                "lead at all of them."
            )
        if self._result.model._fitted.exog_names:
            yield (
                "Regressors at the target date are taken as known, so both forecasts are "
                "conditional on them."
            )
        if layout.signal.integrated:
            yield "The lead and the crossings are those of the differenced forecasts."
        if not layout.reference:
            yield (
                "The lead is over the MSE forecast, not over the nowcast that the "
                "indicator was designed to lead."
            )
        if layout.signal.future_variance:
            yield (
                "Outcomes are the target's real-time estimates, so intervals for its final "
                "value over-cover."
            )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the lead, its cost, and the origins that failed.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        (mse, own), timing = self._columns_to_compare(alpha), self._timing()
        facts = [[name, text] for name, text in own.facts.items() if text]
        facts += [
            ["Forecasts", str(self._usable.sum())],
            ["Failed origins", str(len(self.errors))],
        ]
        accuracy = [
            [name, figure(mse.rows[name][0]), figure(own.rows[name][0])]
            for name in mse.rows
            if not name.startswith(("Number", "Measured"))
        ]
        for name, value in zip(("statistic", "p-value"), self.diebold_mariano, strict=True):
            accuracy.append([f"Diebold-Mariano {name}", "", rounded(value)])
        tables = [
            Table(facts, title=f"{own.title} Backtest"),
            Table(accuracy, ["", "MSE", own.title]),
        ]
        if not isinstance(timing, str):
            tables.append(Table(timing._rows(alpha)))
        return Summary(tables, list(self._notes(timing)))

    def plot(
        self,
        *,
        align: str = "target",
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
    ) -> "Figure":
        """Plot the outcomes and both forecasts.

        Parameters
        ----------
        align : {"target", "origin"}
            Draw each forecast at the date it is for, or at the date it was made.
        ax, fig : optional
            Where to draw. The default is a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        model, frame = self._result.model, self.forecasts
        shift = (
            0
            if choice("align", align, ("target", "origin")) == "target"
            else -model.horizon
        )
        axes: Any = canvas.axes(ax, fig)
        x = canvas.times(frame.index)
        axes.plot(
            x, frame["actual"], color=canvas.COLOURS["Data"], linewidth=1, label="Outcome"
        )
        for column, name in (("mse", "MSE"), ("lookahead", model._method)):
            axes.plot(x, frame[column].shift(shift), color=canvas.COLOURS[name], label=name)
        canvas.time_axis(
            axes, frame.index, "Date of the prediction" if shift else "Date predicted"
        )
        ahead = canvas.periods(model.horizon, model._fitted.calendar)
        return canvas.finish(
            axes, f"Out of sample, {ahead} ahead", canvas.literal(model._fitted.name)
        )
