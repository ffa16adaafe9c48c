"""Why a forecast has moved since an earlier round."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._typing import DateLike, FigureSize, SeriesLike
from ..exceptions import LookaheadError
from ..forecasting.fit import Fit
from ..forecasting.news.decomposition import News
from ..forecasting.news.rounds import have_same_scale
from ..process.quantity import Level
from ..report.figures.canvas import PlotArea
from ..report.figures.news import draw_news
from ..report.render.tables import Summary
from ..report.text import descriptions
from ..report.text.news import summarise_news

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class NewsResults:
    """Why a forecast has moved since an earlier round. `LookaheadResults.news` returns it.

    Attributes
    ----------
    table : DataFrame
        A row for each date of the current forecast. The first five columns add up to the
        last, and are computed in this order.

        ``previous``
            The earlier forecast of that date.
        ``revisions``
            The effect of revised, filled and withdrawn values in the earlier sample, of
            revised regressors, and of a new base year.
        ``horizon``
            The effect of the date being nearer, had the new data come in as the model
            expected. It is zero without a lead or an adjustment for bias.
        ``new_data``
            The effect of the `surprises`.
        ``estimation``
            The effect of new coefficients, or of another model or setting.
        ``current``
            The new forecast.
    """

    def __init__(self, core: News) -> None:
        self.core, self.table = core, core.table.copy()

    def __repr__(self) -> str:
        previous, current = self.core.table[["previous", "current"]].iloc[0]
        return (
            f"<{self.core.later.method} news: {len(self.core.observed)} new value(s), "
            f"first forecast from {previous:.6g} to {current:.6g}>"
        )

    @property
    def surprises(self) -> pd.DataFrame:
        """Each new observation, as ``observed``, ``expected`` and their gap, ``surprise``.

        An observation is new if it is later than its series' last in the earlier sample.
        The expected value is the earlier model's own, given the revised data. All are in
        the units of the data. The index is the date, and for a VAR the date and the series.
        """
        return self.core.surprises.copy()

    @property
    def impacts(self) -> pd.DataFrame:
        """The column ``new_data`` of `table`, split into a column per new observation.

        The observations replace their expected values one at a time, in date order. The
        order matters only with a transform, a growth rate or detected outliers.
        """
        core = self.core
        return pd.DataFrame(core.impacts, core.dates, core.surprises.index, copy=True)

    def summary(self) -> Summary:
        """Say in a paragraph why the forecast moved, then give the parts and the surprises.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        return summarise_news(self.core)

    def plot(
        self,
        *,
        ax: "Axes | Iterable[Axes] | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot both forecasts with their latest data, and the parts of the move as bars.

        After a new base year, the previous forecast is drawn on the new base.

        Parameters
        ----------
        ax : Axes or pair of Axes, optional
            A pair takes the forecasts and the parts. On one Axes, the bars start from the
            previous forecast.
        fig, figsize : optional
            The figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_news(self.core, PlotArea(ax, fig, figsize))


def _require_same_quantity(later: Fit, earlier: Fit) -> None:
    """Raise unless two fits forecast the same thing, in the same units."""
    old, new = earlier.fitted, later.fitted
    # A single series may well be named after its vintage, so only a VAR's names must match.
    is_same = old.name == new.name or not (old.process.shape or new.process.shape)
    if isinstance(earlier.quantity, Level) and not (old.transform or new.transform):
        is_level = isinstance(later.quantity, Level)
        is_same &= is_level and old.process.component == new.process.component
    else:
        is_same &= earlier.quantity == later.quantity
    if not is_same:
        before, now = (
            " ".join(descriptions.predicted_axis_label(fit).split())
            for fit in (earlier, later)
        )
        raise LookaheadError(
            f"previous forecasts {before!r}, but these results forecast {now!r}. Give both "
            "forecasters the same variable=, growth=, change=, target=, component= and on=."
        )
    if later.quantity.has_original_units:
        return
    same_differences = np.array_equal(old.process.differences, new.process.differences)
    if not have_same_scale(old, new) or not (
        same_differences or isinstance(later.quantity, Level)
    ):
        raise LookaheadError(
            f"The forecasts of {descriptions.predicted_name(later)} depend on the model's "
            f"transform and its differences, and those of previous, {old.label} with "
            f"transform={old.transform!r}, are not those of {new.label} with "
            f"transform={new.transform!r}. Keep both, as previous.apply(data, refit=True) "
            "does."
        )


def explain_move(
    later: Fit, previous: object, steps: int | DateLike | None, exog: SeriesLike | None
) -> NewsResults:
    """Check the arguments of `LookaheadResults.news`, and return its result."""
    earlier = getattr(previous, "core", None)
    if not isinstance(earlier, Fit):
        raise LookaheadError(
            f"previous must be the earlier results of a forecaster, not a "
            f"{type(previous).__name__}. Given new data, call "
            "previous.apply(data).news(previous). Open a saved file with load(path)."
        )
    _require_same_quantity(later, earlier)
    return NewsResults(News(later, earlier, steps, exog))
