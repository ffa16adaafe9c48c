"""The results of every forecaster: the weights, the lead and its cost."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from .._checks import check_choice, check_integer, check_number, subclasses
from .._typing import ConfidenceMethod, CycleLengths, DateLike, SeriesLike
from ..adapters.description import model_params
from ..adapters.refit import estimation
from ..adapters.refit.fit_kwargs import check_fit_kwargs
from ..adapters.wrapped_model import WrappedModel
from ..data.vintages.archive import Vintages
from ..design.response import holding_time
from ..evaluation.backtest.run import BacktestOptions
from ..exceptions import if_available
from ..forecasting.fit import Fit
from ..forecasting.history import outlier_dates
from ..inference.intervals import METHODS
from ..predictor.published_lead import published_lead
from ..predictor.specification import Specification
from ..report.render.tables import Summary
from ..report.text.summary import summarise_fit
from ..saving import storage
from ..saving.documents import dump_fit, load_fit
from .backtest import BacktestResults, backtest_fits
from .fitting import fit_request
from .forecaster import Forecaster
from .labels import by_constraint, by_lag
from .news import NewsResults, explain_move
from .plots import PlotMethods
from .predictions import PredictionMethods
from .uncertainty import UncertaintyMethods


class LookaheadResults(PredictionMethods, UncertaintyMethods, PlotMethods):
    r"""A look-ahead predictor on a fitted model. A forecaster's `fit` returns it.

    The prediction made at time t is the model's mean plus

    .. math:: s \sum_{k \ge 0} b_k \varepsilon_{t-k},

    where b is `weights`, s is `scale` and the :math:`\varepsilon` are the model's
    innovations. Below, "the model's forecast" is the forecast with the least mean squared
    error (MSE) of what is predicted. For a `LeadingIndicator`, leads and angles are
    measured from the nowcast instead.

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087.
    """

    def __init__(self, core: Fit, forecaster_class: type[Forecaster]) -> None:
        self.core, self._forecaster_class = core, forecaster_class
        self._predictor, self._solution = core.predictor, core.predictor.solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.core, self._forecaster_class)

    def __repr__(self) -> str:
        specification = self.core.specification
        lead = published_lead(self._predictor, specification.setting.band)
        return (
            f"<{self.core.method} results: {self.core.fitted.label}, horizon "
            f"{specification.horizon}, {specification.setting}, lead {lead:.3g}, "
            f"relative MSE {self.relative_mse:.4g}>"
        )

    @property
    def model(self) -> Forecaster:
        """A forecaster like the one that made this. Changing it changes no result."""
        # The constructor is bypassed, because a user's subclass may take other arguments.
        forecaster: Forecaster = object.__new__(self._forecaster_class)
        for name in ("horizon", "length", "target", "on"):
            setattr(forecaster, name, getattr(self.core.specification, name))
        if change := self.core.specification.change:
            vars(forecaster).update(change.arguments())
        forecaster.fitted = self.core.fitted
        return forecaster

    @property
    def horizon(self) -> int:
        """The forecaster's horizon h, in periods."""
        return self._predictor.horizon

    @property
    def model_params(self) -> pd.Series:
        """The wrapped model's coefficients, named as its library names them.

        They include those of any regressors. A VAR's are indexed by regressor and equation.
        """
        return model_params(self.core.fitted).to_series()

    @property
    def setting(self) -> dict[str, Any]:
        """The keywords of `fit` that repeat this result, with any that it chose itself."""
        return self.core.specification.keywords()

    @property
    @if_available
    def outliers(self) -> pd.Index:
        """The dates in the sample that were treated as outliers."""
        return outlier_dates(self.core.fitted)

    @property
    def weights(self) -> pd.Series | pd.DataFrame:
        """The weights b on past innovations, by lag. A VAR has a column per shock."""
        return by_lag(self.core, self._solution.weights, "weights")

    params = weights

    @property
    def ar_weights(self) -> pd.Series | pd.DataFrame:
        """The same predictor as weights on past observations, net of their mean.

        They are not yet multiplied by `scale`. They apply to the series that is predicted:
        the levels when d = 1, and the differenced series with a `target`, `change`,
        `growth` or ``on="differences"``. For a VECM with cointegration, they always apply
        to the levels.
        """
        process = self.core.fitted.process
        convert = process.level_to_ar if self._predictor.signal.levels else process.to_ar
        return by_lag(self.core, convert(self._solution.weights), "ar_weights")

    @property
    def lambda1(self) -> float:
        """The coefficient on the model's forecast in b = lambda1 * gamma_h + lambda2 * c.

        The constraint vector c is gamma_0 for DFP, and gamma_(h-1) - gamma_h for PCS.
        """
        return float(self._solution.lambda1)

    @property
    def lambda2(self) -> float | pd.Series:
        """The coefficient on the constraint vector c; a Series if there are several."""
        return by_constraint(self.core, self._solution.lambda2, "lambda2")

    @property
    def lambda_(self) -> float | pd.Series:
        """The paper's lambda, which is `lambda2` over `lambda1`.

        It says how much of the constraint vector is added to the model's forecast. It is
        zero for that forecast, and usually negative for a predictor that leads.
        """
        return by_constraint(self.core, self._solution.lambda_, "lambda_")

    @property
    def time_shift(self) -> float:
        """The periods by which the predictor is ahead of the innovations on a steady trend.

        This is the paper's time shift at frequency zero, and is negative for a delay. The
        predictor's lead is its time shift less that of the model's forecast. It is NaN
        if the weights do not have a positive sum, for the predictor then removes a trend
        or reverses it.
        """
        return self._predictor.time_shift(self._solution.weights)

    @property
    def lead(self) -> float:
        """How many periods sooner than the model's forecast the predictor moves.

        It is measured over the cycles in `period`, or else on a steady trend. With a short
        `length`, a seasonal or second difference, a root above one, or regressors, the
        forecast that you get has another lead: see :ref:`published-lead`.
        """
        return self._solution.lead

    @property
    def lambda_bound(self) -> float:
        """The `lambda_` at which the predictor is uncorrelated with the model's forecast.

        It is NaN if there are several constraints.
        """
        return self._predictor.lambda_bound

    @property
    def lead_bound(self) -> float:
        """The limit of the leads that `fit` can give with these options; possibly infinite.

        A `tau` at or above it is refused, and one near it :ref:`may not show in data
        <sound-leads>`. With a binding `holding_time`, another setting such as `beta` can
        give a lead that `tau` cannot. This is then that setting's limit.
        """
        return self._predictor.lead_bound

    @property
    def alpha0(self) -> float:
        """The correlation with the constraint vector: for DFP, with the latest observation.

        With ``criterion="mse"`` it is their inner product instead.
        """
        return self._solution.alpha0

    @property
    def beta(self) -> float | pd.Series:
        """The inner product of the weights with the constraint vector.

        For PCS this is the setting `beta`: the fall in the predictor's covariance with the
        series from h - 1 periods ahead to h. It is a Series if there are several `leads`.
        """
        return by_constraint(self.core, self._solution.beta, "beta")

    @property
    def alpha_h(self) -> float:
        """The correlation with the model's forecast."""
        return self._solution.alpha_h

    @property
    def phase(self) -> float:
        """The angle between the weights and those of the model's forecast, in radians.

        This is the paper's phase excess. It is negative if the weights are turned towards
        the constraint vector, and not away from it.
        """
        return self._solution.phase

    @property
    def case(self) -> str:
        """Which of the paper's cases applies.

        In the "standard" case, decoupling gives a lead. In the "collinear" case the
        model's forecast is a multiple of the constraint vector, as for an AR(1). In the
        non-standard case decoupling gives a lag, and a lead needs one of two other
        solutions, "non-standard i" and "non-standard ii". A fit there that does not lead
        is plain "non-standard".
        """
        return self._solution.case

    @property
    def scale(self) -> float:
        """The factor that turns the weighted sum of innovations into the prediction."""
        return float(self._solution.scale)

    @property
    def relative_mse(self) -> float:
        """The cost of the lead: the predictor's MSE over that of the model's forecast.

        This is what the model implies. `backtest` measures it out of sample.
        """
        return self._solution.relative_mse

    @property
    def rsquared(self) -> float:
        """The share of the variance of the series that the predictor explains.

        It is one minus the MSE over that variance, as the model implies, so it is negative
        for a predictor that does worse than the mean. For the level of an integrated
        series, the variance is that of its change over the horizon.
        """
        return self._predictor.rsquared(self.relative_mse)

    @property
    def holding_time(self) -> float:
        """The mean number of periods between crossings of the predictor's mean.

        A noisier predictor has a shorter one. For the level of an integrated series, it
        is that of the predictor's changes.
        """
        return holding_time(self._solution.weights)

    def ccf(self, leads: Iterable[int] | None = None) -> pd.Series:
        """Return the predictor's correlation with earlier and later values of the series.

        Parameters
        ----------
        leads : iterable of int, optional
            How many periods after the prediction is made; negative for earlier values.
            The default covers 0 to the horizon, and some periods on either side.

        Returns
        -------
        Series
            The cross-correlations that the model implies, indexed by lead.
        """
        checked = self.core.ccf_leads(leads)
        values = [self._predictor.ccf(self._solution.weights, lead) for lead in checked]
        return pd.Series(values, pd.Index(checked, name="lead"), name="ccf")

    def _with_data(
        self, fitted: WrappedModel, refit: bool, fit_kwargs: Any = None
    ) -> "LookaheadResults":
        fit_kwargs = check_fit_kwargs(fit_kwargs, refit)
        if not refit:
            return LookaheadResults(
                replace(self.core, fitted=fitted), self._forecaster_class
            )
        fitted = estimation.refit(fitted, fitted.require_sample(), fit_kwargs=fit_kwargs)
        fitted.warn_of_cautions()
        return solve_request(self._forecaster_class, self.core.request, fitted)

    def append(
        self,
        endog: SeriesLike,
        exog: SeriesLike | None = None,
        refit: bool = False,
        *,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> "LookaheadResults":
        """Return the results with new observations added.

        Parameters
        ----------
        endog : Series, DataFrame or array_like
            Observations that follow the sample. An array takes the next dates.
        exog : DataFrame or array_like, optional
            Their regressors.
        refit : bool
            Estimate the model again on all the data, as you first did, and repeat the
            call of `fit`.
        fit_kwargs : dict, optional
            Keywords for the wrapped model's own ``fit``, which replace those of your
            original call for this refit. For an ARIMA, ``{"method_kwargs": {"maxiter":
            200}}`` allows more iterations.

        Returns
        -------
        LookaheadResults
            For the old and new data together. This result is unchanged.
        """
        longer = self.core.fitted.with_appended_data(endog, exog, keep_earlier_rows=True)
        return self._with_data(longer, refit, fit_kwargs)

    def extend(
        self, endog: SeriesLike, exog: SeriesLike | None = None
    ) -> "LookaheadResults":
        """Return results that cover only new observations, but remember the old.

        Parameters
        ----------
        endog, exog
            As in `append`.

        Returns
        -------
        LookaheadResults
            Its predictions are the last ones of `append`.
        """
        return self._with_data(
            self.core.fitted.with_appended_data(endog, exog, keep_earlier_rows=False), False
        )

    def apply(
        self,
        endog: SeriesLike,
        exog: SeriesLike | None = None,
        refit: bool = False,
        *,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> "LookaheadResults":
        """Return the results on other data.

        Time trends and seasonal dummies keep their dates if the data are dated at the
        model's own frequency. Otherwise they start again at the first observation.

        Parameters
        ----------
        endog : Series, DataFrame or array_like
            The data.
        exog : DataFrame or array_like, optional
            Their regressors.
        refit : bool
            Estimate the model on these data, as you first did, and repeat the call of
            `fit`.
        fit_kwargs : dict, optional
            As in `append`.

        Returns
        -------
        LookaheadResults
            For these data alone. This result is unchanged.
        """
        return self._with_data(
            self.core.fitted.with_new_data(endog, exog), refit, fit_kwargs
        )

    def news(
        self,
        previous: "LookaheadResults",
        steps: int | DateLike | None = None,
        *,
        exog: SeriesLike | None = None,
    ) -> NewsResults:
        """Say why the forecast has moved since an earlier round.

        Parameters
        ----------
        previous : LookaheadResults
            The earlier results. They may differ in data, coefficients and setting, but
            must forecast the same quantity, and their sample must end within this one.
        steps, exog
            As in `forecast`. Both rounds use these future regressors.

        Returns
        -------
        NewsResults
            For each date of the forecast, the move split into revisions, the shorter
            horizon, new data and estimation.
        """
        return explain_move(self.core, previous, steps, exog)

    def backtest(
        self,
        start: DateLike | None = None,
        refit_every: int = 1,
        window: int | None = None,
        n_jobs: int | None = 1,
        progress: bool = True,
        *,
        period: CycleLengths | None = None,
        end: DateLike | None = None,
        vintages: Vintages | None = None,
        actual: Literal["latest"] | int = "latest",
        warm_start: bool = False,
    ) -> BacktestResults:
        """Forecast out of sample: from each past date, with the data up to that date.

        Each estimation repeats your own call of the model's ``fit``, with the same orders
        and options. Regressors at the target date count as known.

        Parameters
        ----------
        start : int, str or date, optional
            The first origin. The default is the middle of the sample, or the last date of
            the first of the `vintages` if that is later.
        refit_every : int
            The number of origins between estimations.
        window : int, optional
            Estimate on this many latest periods. The default is all of them.
        n_jobs : int
            The number of joblib workers; -1 for one per core.
        progress : bool
            Show a progress bar.
        period : float, (float, float) or "business", optional
            The cycles over which to measure the lead. The default is the fit's band,
            else business cycles, else (6, 32).
        end : int, str or date, optional
            The last origin. The default is h periods before the end of the sample.
        vintages : Vintages, optional
            Run in real time. Each origin then sees only the first vintage that ends at it,
            from the first date of this fit's sample. The vintages are in the units that
            `append` takes. `start` and `end` may lie past the sample.
        actual : "latest" or int
            Judge forecasts against the latest of the `vintages`, or against the nth
            release of each target date. A new base year is no error. Forecasts of an
            integrated series' level are also moved by the revision to their origin.
        warm_start : bool
            Start each estimation from the one before, which is much faster. They then run
            in turn, whatever `n_jobs` is.

        Returns
        -------
        BacktestResults
            Both forecasts at every origin, with the measured lead and cost.
        """
        plan = BacktestOptions(
            start,
            end,
            refit_every,
            window,
            period,
            n_jobs,
            progress,
            vintages,
            actual,
            warm_start,
        )
        return backtest_fits([self.core], plan)[0]

    def summary(
        self, alpha: float = 0.05, lags: int = 6, *, method: ConfidenceMethod = "delta"
    ) -> Summary:
        """Say what the lead is and what it costs, then give the design and first weights.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% confidence bands.
        lags : int
            How many weights to show.
        method : {"delta", "robust"}
            How to measure the uncertainty, as in `conf_int`. "delta" puts a standard
            error beside each estimate, and "robust" an interval. Publish the latter.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        return summarise_fit(
            self.core,
            alpha,
            check_integer("lags", lags, 1, 1000),
            check_choice("method", method, METHODS),
            self._forecaster_class.__name__,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result, with its data, to one JSON file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. It is replaced only once the new one has been read back.
        """
        storage.write(dump_fit(self.core), path, restore_results)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "LookaheadResults":
        """Restore a result that `save` wrote. No code in the file is run.

        Parameters
        ----------
        path : str or path
            The file.

        Returns
        -------
        LookaheadResults
            The same as `lookahead_models.load` gives.
        """
        return storage.read(path, restore_results)


def solve_request(
    forecaster_class: type[Forecaster], request: Specification, model: WrappedModel
) -> LookaheadResults:
    """Return the results of one call of a forecaster's `fit`."""
    fit = fit_request(forecaster_class.__name__, request, model)
    return LookaheadResults(fit, forecaster_class)


def restore_results(document: dict[str, Any]) -> LookaheadResults:
    """Return the results that a saved document describes."""
    if document["kind"] != "fit":
        raise ValueError(
            f"it holds a {document['kind']}, which lookahead_models.load reads"
        )
    fit = load_fit(document)
    # Parents come last, so that they win over subclasses with the same constraint.
    class_by_constraint = {
        getattr(forecaster_class, "constraint", None): forecaster_class
        for forecaster_class in reversed(subclasses(Forecaster))
    }
    return LookaheadResults(fit, class_by_constraint[type(fit.specification.constraint)])
