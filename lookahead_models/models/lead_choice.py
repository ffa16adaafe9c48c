"""`choose_lead`, which says which lead to publish and whether it is worth it."""

import inspect
import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._checks import check_integer, check_number
from .._typing import CycleLengths, DateLike, FigureSize, FittedModel
from ..adapters.wrapped_model import WrappedModel
from ..data.vintages.archive import Vintages
from ..design.band import QUARTERLY_CYCLES
from ..evaluation.backtest.run import BacktestOptions
from ..evaluation.choice.candidates import Contender
from ..evaluation.choice.trial import Trial, run_trial
from ..evaluation.lead.empirical import measurable_band
from ..exceptions import LookaheadError
from ..predictor.advice import forecaster_arguments, format_keywords
from ..report.figures.canvas import PlotArea
from ..report.figures.lead_choice import draw_choice
from ..report.render.tables import Summary
from ..report.text.lead_choice import summarise_choice
from ..report.text.words import model_name
from .backtest import BacktestResults
from .dfp import DFPForecaster
from .forecaster import Forecaster
from .maxlead import MaxLeadForecaster
from .pcs import PCSForecaster
from .results import LookaheadResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A long sample without a frequency has no years, and is estimated about this many times.
_ESTIMATIONS_WITHOUT_YEARS = 50


class LeadChoice:
    """The leads that were tried on one model, and the one that is recommended.

    `choose_lead` returns it.

    Attributes
    ----------
    best : LookaheadResults
        The recommended fit, ready to publish from. With no lead, the fit with ``tau=0``.
    table : DataFrame
        A row for the model, for each fit and for each benchmark. A fit's label is its
        forecaster and its `max_loss`, such as ``"MaxLead 0.025"``.

        ``forecaster``
            The name of the model, the forecaster or the benchmark.
        ``lead``, ``relative_mse``
            What the model implies. "No change" is not designed, and has NaN.
        ``measured_lead``, ``lead_lower``, ``lead_upper``
            The lead out of sample, with its 95% interval. It is NaN if nothing was
            measured, or if the forecast moves against the model's.
        ``measured_relative_mse``
            The MSE out of sample, over that of the model's own forecast.
        ``noise``
            The standard deviation of the forecast's changes out of sample, over that of
            the model's.
        ``recommended``
            True for the row of `best`.
    delay : float
        By how many periods the model's own forecast lags the outcome, which gives a lead
        its scale. It is measured if it can be, and is otherwise what the model implies.
    fits : dict
        The `LookaheadResults` of the model's row and of each fit, by the table's index.
    backtests : dict
        Their `BacktestResults`. It is empty if nothing was measured.
    """

    def __init__(
        self, core: Trial, classes: dict[str, type[Forecaster]], assumed_cycles: bool
    ) -> None:
        self.core, self._assumed_cycles = core, assumed_cycles
        entries = [core.model, *core.leading]
        self.fits = {
            e.label: LookaheadResults(e.fit, classes[e.forecaster]) for e in entries
        }
        self.backtests = {e.label: BacktestResults(e.record) for e in entries if e.record}
        self.best = self.fits[core.best.label]
        self.table, self.delay = core.table(), core.delay

    def __repr__(self) -> str:
        best = self.core.best
        if best is self.core.model:
            return f"<Lead choice: the {best.label}'s own forecast, with no lead>"
        kind, lead, cost = "implied", best.lead, best.relative_mse
        if not self.core.unmeasured:
            kind, lead, cost = "measured", best.measured.lead, best.measured.relative_mse
        return (
            f"<Lead choice: {best.label}, {kind} lead {lead:.3g}, relative MSE {cost:.4g}>"
        )

    def summary(self) -> Summary:
        """Answer in a paragraph, then give the call of `fit` and a short table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        fit = self.best.core
        keywords = fit.request.keywords() | {"path": "cost"}
        if fit.request.setting.band == fit.fitted.business_cycles:
            keywords["period"] = "business"
        arguments = format_keywords(forecaster_arguments(fit.request, fit.fitted))
        name = type(self.best.model).__name__
        call = f"{name}(model, {arguments}).fit({format_keywords(keywords)})"
        return summarise_choice(self.core, call, self._assumed_cycles)

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        fig: "Figure | None" = None,
        figsize: FigureSize | None = None,
    ) -> "Figure":
        """Plot the measured cost against the measured lead, a line for each forecaster.

        The limit on the loss and the recommendation are marked. If nothing was measured,
        the figures are those that the model implies.

        Parameters
        ----------
        ax, fig, figsize : optional
            The axes or the figure to draw on, or the size of a new figure in inches.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return draw_choice(self.core, PlotArea(ax, fig, figsize))


def _classes_by_name(forecasters: Any) -> dict[str, type[Forecaster]]:
    """Check the argument `forecasters`, and name each class as tables do."""
    if forecasters is None:
        forecasters = DFPForecaster, PCSForecaster, MaxLeadForecaster
    given = list(forecasters) if isinstance(forecasters, Iterable) else [forecasters]
    if not all(isinstance(each, type) and issubclass(each, Forecaster) for each in given):
        raise LookaheadError(
            f"forecasters takes classes, not {forecasters!r:.60}. For example, "
            "forecasters=[DFPForecaster, PCSForecaster]."
        )
    if all(each.constraint.tracks_present for each in given):
        raise LookaheadError(
            "forecasters needs at least one class that forecasts, such as DFPForecaster. "
            "A LeadingIndicator leads the nowcast instead."
        )
    # Those that forecast come first, because the first one wraps the model.
    classes = sorted(dict.fromkeys(given), key=lambda each: each.constraint.tracks_present)
    counts = Counter(each.constraint.name for each in classes)
    return {
        each.constraint.name if counts[each.constraint.name] == 1 else each.__name__: each
        for each in classes
    }


def _refuse_arguments_of_fit(
    forecaster: type[Forecaster], arguments: dict[str, Any]
) -> None:
    """Refuse a setting or an option of `fit`, which the constructor would not know."""
    if given := arguments.keys() & inspect.signature(forecaster.fit).parameters.keys():
        name = min(given)
        raise LookaheadError(
            f"{name}= is an argument of fit, and choose_lead chooses those itself. Leave "
            f"it out, or call {forecaster.__name__}(model, horizon).fit({name}=...)."
        )


def _once_a_year(fitted: WrappedModel) -> int:
    """Return the default number of origins between estimations."""
    calendar = fitted.calendar
    if calendar is not None and calendar.per_year:
        return max(round(calendar.per_year), 1)
    n_origins = 0 if calendar is None else calendar.size // 2
    return max(4, math.ceil(n_origins / _ESTIMATIONS_WITHOUT_YEARS))


def choose_lead(
    model: FittedModel,
    horizon: int,
    *,
    max_loss: float = 0.1,
    forecasters: Iterable[type[Forecaster]] | None = None,
    period: CycleLengths = "business",
    start: DateLike | None = None,
    end: DateLike | None = None,
    refit_every: int | None = None,
    vintages: Vintages | None = None,
    n_jobs: int | None = 1,
    progress: bool = True,
    **arguments: Any,
) -> LeadChoice:
    """Say which lead to publish, if any, and what it gained and cost out of sample.

    Each forecaster is fitted at implied costs of 1/16, 1/8, 1/4, 1/2 and all of `max_loss`.
    All are backtested on one set of estimates, beside "no change" and a momentum rule. The
    recommendation is the largest implied lead among the fits that imply at most a quarter
    of `max_loss`, that led out of sample, and whose measured cost was within `max_loss`.
    If there is none, it is the model's own forecast.

    Parameters
    ----------
    model : fitted model
        Any model that `DFPForecaster` takes.
    horizon : int
        How many periods ahead to forecast.
    max_loss : float
        The rise in the MSE that should not be exceeded on later data: 0.1 allows 10%. The
        `max_loss` of `fit` is instead an expected cost, which half of all series exceed.
    forecasters : list of classes, optional
        The forecasters to try. The default is DFP, PCS and MaxLead.
    period : (float, float) or "business"
        The cycles over which leads are set and measured. For data without a frequency,
        "business" stands for 6 to 32 periods.
    start, end : int, str or date, optional
        The first and the last origin of the backtest. By default it covers the second half
        of the sample. The fits themselves always use the whole sample.
    refit_every : int, optional
        The number of origins between estimations, each of which starts from the last. The
        default is a year. Without a frequency it is 4, or enough for 50 estimations.
    vintages : Vintages, optional
        Backtest in real time, as in `LookaheadResults.backtest`.
    n_jobs : int
        The number of joblib workers, each of which backtests one forecaster; -1 for one
        per core.
    progress : bool
        Show a progress bar.
    **arguments
        Those of the forecasters' constructors, such as `growth`, `transform`, `outliers`
        and `variable`.

    Returns
    -------
    LeadChoice
        Its `summary` answers the question, and its `best` is the fit to publish from. If
        the sample is too short for a backtest, or the model cannot be estimated again,
        the choice rests on the implied figures, and the summary says so.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from statsmodels.datasets import macrodata
    >>> from statsmodels.tsa.arima.model import ARIMA
    >>> quarters = pd.period_range("1959Q1", "2009Q3", freq="Q")
    >>> prices = macrodata.load_pandas().data["cpi"].set_axis(quarters)
    >>> arima = ARIMA(100 * np.log(prices), order=(1, 1, 1), trend="t").fit()
    >>> from lookahead_models import Log
    >>> choice = choose_lead(arima, 2, transform=Log(100), growth=4, progress=False)
    >>> choice.table.index[choice.table["recommended"]].tolist()
    ['MaxLead 0.025']
    """
    max_loss = check_number("max_loss", max_loss, 0.1, above=0)
    if refit_every is not None:
        refit_every = check_integer("refit_every", refit_every, 1, 10**9)
    classes = _classes_by_name(forecasters)
    first_class = next(iter(classes.values()))
    _refuse_arguments_of_fit(first_class, arguments)
    fitted = first_class(model, horizon, **arguments).fitted
    is_business = isinstance(period, str) and period == "business"
    assumed_cycles = is_business and fitted.business_cycles is None
    band = (
        QUARTERLY_CYCLES
        if assumed_cycles
        else measurable_band(period, fitted.business_cycles)
    )
    # The model is wrapped, estimated without outliers and warned of only once.
    rest = {
        k: v for k, v in arguments.items() if k not in ("transform", "outliers", "refit")
    }
    keywords = {"max_loss": max_loss, "period": band.period, "path": "cost"}
    contenders = [
        Contender(name, each(fitted, horizon, **rest).specify(**keywords))
        for name, each in classes.items()
    ]
    options = BacktestOptions(
        start,
        end,
        _once_a_year(fitted) if refit_every is None else refit_every,
        window=None,
        period=band.period,
        n_jobs=n_jobs,
        progress=progress,
        vintages=vintages,
        warm_start=True,
    )
    name = model_name(fitted)
    trial = run_trial(contenders, fitted, name, options)
    return LeadChoice(trial, classes | {name: first_class}, assumed_cycles)
