"""The one results class."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .. import adapters
from .._checks import (
    MAX_CELLS,
    Array,
    check_choice,
    check_integer,
    check_number,
    subclasses,
)
from ..adapters.wrapped_model import WrappedModel
from ..design.response import holding_time
from ..exceptions import LookaheadError, if_available, warn
from ..predictor import storage
from ..predictor.advice import REFUSALS, advised
from ..predictor.documents import dump_fit, load_fit
from ..predictor.fit import Fit
from ..predictor.history import outlier_dates
from ..predictor.inference import weights_of
from ..predictor.predictor import Predictor
from ..predictor.specification import Specification
from ..report.notes import cautions
from ..report.summary import summarise
from ..report.tables import Summary
from .backtest import BacktestResults, backtest
from .outputs import Outputs
from .plots import Plots

_BOUNDS = pd.Index(["lower", "upper"])


class Maker:
    """The base of the forecasters, by which a saved result finds the one that made it."""


class LookaheadResults(Outputs, Plots):
    """A fitted look-ahead predictor. A forecaster's `fit` returns it.

    The predictor is ``scale * sum(weights[k] * innovation[t - k])``, plus the mean.
    """

    def __init__(self, core: Fit, kind: Any) -> None:
        self.core, self._kind = core, kind
        self._predictor, self._solution = core.predictor, core.predictor.solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.core, self._kind)

    def __repr__(self) -> str:
        specification = self.core.specification
        return (
            f"<{self.core.method} results: {self.core.fitted.label}, horizon "
            f"{specification.horizon}, {specification.setting}, lead {self.lead:.3g}, "
            f"relative MSE {self.relative_mse:.4g}>"
        )

    @property
    def model(self) -> Any:
        """A forecaster like the one that made this. Changing it changes no result."""
        # A subclass's own constructor may take other arguments.
        model, specification = object.__new__(self._kind), self.core.specification
        names = ("horizon", "length", "target", "on")
        vars(model).update(
            {k: getattr(specification, k) for k in names}, fitted=self.core.fitted
        )
        return model

    @property
    def setting(self) -> dict[str, Any]:
        """The keywords of `fit` that give this result, whatever was chosen included."""
        return self.core.specification.keywords()

    @property
    @if_available
    def outliers(self) -> pd.Index:
        """The dates of the sample that `outliers=` sets aside."""
        return outlier_dates(self.core.fitted)

    def _by_lag(self, values: Array, name: str) -> pd.Series | pd.DataFrame:
        lags = pd.RangeIndex(len(values), name="lag")
        if values.ndim == 1:
            return pd.Series(values, lags, name=name, copy=True)
        return pd.DataFrame(values, lags, list(self.core.fitted.names), copy=True)

    def _by_constraint(self, values: Array, name: str) -> float | pd.Series:
        if len(values) == 1:
            return float(values[0])
        return pd.Series(
            values, pd.Index(self.core.constraint_labels, name="lead"), name=name, copy=True
        )

    @property
    def _flat_index(self) -> pd.Index:
        weights = self._solution.weights
        lags = pd.RangeIndex(len(weights), name="lag")
        if weights.ndim == 1:
            return lags
        names = pd.Index(self.core.fitted.names, name="series", tupleize_cols=False)
        return pd.MultiIndex.from_product([lags, names])

    @property
    def weights(self) -> pd.Series | pd.DataFrame:
        """The weights b on the innovations, by lag; for a VAR, a column per shock."""
        return self._by_lag(self._solution.weights, "weights")

    params = weights

    @property
    def ar_weights(self) -> pd.Series | pd.DataFrame:
        """The same filter as weights on the data net of their mean, before `scale`.

        They apply to the series that is led: the levels when d = 1, and the differenced
        series with a target or ``on="differences"``.
        """
        process = self.core.fitted.process
        return self._by_lag(process.to_ar(self._solution.weights), "ar_weights")

    @property
    def lambda1(self) -> float:
        """The coefficient on the target in b = lambda1 * target + lambda2 * c."""
        return float(self._solution.lambda1)

    @property
    def lambda2(self) -> float | pd.Series:
        """The coefficient on the constraint vector; a Series if there are several."""
        return self._by_constraint(self._solution.lambda2, "lambda2")

    @property
    def lambda_(self) -> float | pd.Series:
        """The ratio lambda2 / lambda1."""
        return self._by_constraint(self._solution.lambda_, "lambda_")

    @property
    def time_shift(self) -> float:
        """The time shift at frequency zero; NaN if trends are removed or reversed."""
        return self._predictor.time_shift(self._solution.weights)

    @property
    def lead(self) -> float:
        """The lead over the target predictor, at `period` or else at frequency zero."""
        return self._solution.lead

    @property
    def lambda_bound(self) -> float:
        """The `lambda_` at which the target correlation is zero; NaN with several."""
        return self._predictor.lambda_bound

    @property
    def lead_bound(self) -> float:
        """The lead at which this fit's options start to be refused; perhaps infinite."""
        return self._predictor.lead_bound

    @property
    def alpha0(self) -> float:
        """The correlation with the constraint vector; under "mse", the product."""
        return self._solution.alpha0

    @property
    def alpha_h(self) -> float:
        """The correlation with the target predictor."""
        return self._solution.alpha_h

    @property
    def phase(self) -> float:
        """The phase excess in radians; negative towards the constraint vector."""
        return self._solution.phase

    @property
    def case(self) -> str:
        """The paper's case.

        One of "standard", "collinear", "non-standard i", "non-standard ii", or
        "non-standard" for a fit there that does not lead.
        """
        return self._solution.case

    @property
    def scale(self) -> float:
        """The factor that puts the filter's output in the data's units."""
        return float(self._solution.scale)

    @property
    def relative_mse(self) -> float:
        """The forecast MSE over that of the MSE predictor, as the model implies."""
        return self._solution.relative_mse

    @property
    def rsquared(self) -> float:
        """The share of the led series' variance that the predictor explains at the horizon.

        It is one less the MSE over that variance, as the model implies, so it is negative
        for a predictor that is worse than the mean. For levels, the series is the change
        over the horizon.
        """
        return self._predictor.rsquared(self.relative_mse)

    @property
    def holding_time(self) -> float:
        """The mean time between zero crossings; for levels, of the changes."""
        return holding_time(self._solution.weights)

    def _ccf(self, leads: Iterable[int] | None) -> tuple[pd.Index, Any]:
        checked = self.core.ccf_leads(leads)

        def correlations(predictor: Predictor) -> list[float]:
            return [predictor.ccf(predictor.solution.weights, lead) for lead in checked]

        return pd.Index(checked, name="lead"), correlations

    def ccf(self, leads: Iterable[int] | None = None) -> pd.Series:
        """Return the predictor's correlation with the series at other dates.

        Parameters
        ----------
        leads : iterable of int, optional
            How many periods later; negative for earlier. The default surrounds 0 to h.

        Returns
        -------
        Series
            The correlations the model implies, indexed by lead.
        """
        index, correlations = self._ccf(leads)
        return pd.Series(correlations(self._predictor), index, name="ccf")

    def ccf_se(self, leads: Iterable[int] | None = None) -> pd.Series:
        """Return the standard errors of `ccf`.

        Parameters
        ----------
        leads : iterable of int, optional
            As in `ccf`.

        Returns
        -------
        Series
            Delta-method standard errors, indexed by lead.
        """
        index, correlations = self._ccf(leads)
        return pd.Series(self.core.inference.errors(correlations), index, name="ccf_se")

    @property
    @if_available
    def lambda_se(self) -> float | pd.Series:
        """The standard error of `lambda_`."""
        errors = self.core.inference.errors(lambda p: p.solution.lambda_)
        return self._by_constraint(errors, "lambda_se")

    @property
    @if_available
    def lead_se(self) -> float:
        """The standard error of `lead`; zero when `tau` fixes it."""
        return float(self.core.inference.scalar_errors(lambda p: p.solution.lead)[0])

    @property
    @if_available
    def bse(self) -> pd.Series | pd.DataFrame:
        """The standard errors of the weights."""
        errors = self.core.inference.errors(weights_of)
        return self._by_lag(errors.reshape(self._solution.weights.shape), "bse")

    @property
    @if_available
    def tvalues(self) -> pd.Series | pd.DataFrame:
        """`params` over `bse`.

        A weight that the setting or fixed coefficients determine has no standard error,
        and gets NaN, as a fixed parameter does in statsmodels.
        """
        sizes, errors = np.abs(self._solution.weights), self.bse
        # Numerical derivatives leave rounding where the exact error or weight is zero.
        is_free = (errors > 1e-7 * sizes) & (sizes > 1e-14 * sizes.max())
        ratios = self._solution.weights / errors.where(is_free).to_numpy()
        return self._by_lag(ratios, "tvalues")

    @property
    @if_available
    def pvalues(self) -> pd.Series | pd.DataFrame:
        """The two-sided normal p-values of `tvalues`; NaN for a weight that is fixed."""
        return self._by_lag(2 * special.ndtr(-np.abs(self.tvalues.to_numpy())), "pvalues")

    def cov_params(self) -> pd.DataFrame:
        """Return the delta-method covariance of the weights.

        Returns
        -------
        DataFrame
            A square matrix, for at most 10,000 weights.
        """
        index = self._flat_index
        if len(index) ** 2 > MAX_CELLS:
            raise LookaheadError(
                f"The covariance of {len(index):,} weights exceeds the limit of "
                f"{math.isqrt(MAX_CELLS):,}. Use bse or conf_int(), which have none, or "
                "fit with length=1000."
            )
        loadings = self.core.inference.loadings(weights_of)
        return pd.DataFrame(loadings @ loadings.T, index, index)

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        method: str = "delta",
        fixed_lambda: bool = False,
        draws: int = 1000,
        rng: Any = None,
    ) -> pd.DataFrame:
        """Return pointwise confidence bands for the weights.

        The setting is held fixed while the model's coefficients vary.

        Parameters
        ----------
        alpha : float
            One less the confidence level.
        method : {"delta", "simulation"}
            The delta method under-covers in short samples. Simulation draws
            coefficients from their normal distribution and solves again for each.
        fixed_lambda : bool
            Treat the multipliers as known, as the paper's Corollary 1 does.
        draws : int
            The number of simulated models.
        rng : int or numpy.random.Generator, optional
            The seed or source of the draws.

        Returns
        -------
        DataFrame
            Columns ``lower`` and ``upper``, by lag; for a VAR, by lag and series.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)

        def with_our_lambdas(predictor: Predictor) -> Array:
            return predictor.solution.with_lambdas_of(self._solution)

        weights = with_our_lambdas if fixed_lambda else weights_of
        if check_choice("method", method, ("delta", "simulation")) == "delta":
            bands = self.core.inference.bands(weights, alpha)
        else:
            found = self.core.inference.simulate(
                weights, check_integer("draws", draws, 20, 10**6), rng
            )
            bands = np.quantile(found, [alpha / 2, 1 - alpha / 2], axis=0)
        return pd.DataFrame(bands.T, self._flat_index, _BOUNDS.copy())

    def _with_data(self, fitted: WrappedModel, refit: bool) -> "LookaheadResults":
        if not refit:
            return LookaheadResults(replace(self.core, fitted=fitted), self._kind)
        fitted = adapters.refit(fitted, fitted.data()).announced()
        return solved(self._kind, self.core.request, fitted)

    def append(
        self, endog: Any, exog: Any = None, refit: bool = False
    ) -> "LookaheadResults":
        """Return the results with new observations added.

        Parameters
        ----------
        endog : Series, DataFrame or array_like
            Observations that follow the sample. An array takes the next dates.
        exog : DataFrame or array_like, optional
            Their regressors.
        refit : bool
            Estimate the model again on all the data, and repeat the call of `fit`.

        Returns
        -------
        LookaheadResults
            For the old and new data together. This result is unchanged.
        """
        return self._with_data(
            self.core.fitted.appended(endog, exog, keep_showing=True), refit
        )

    def extend(self, endog: Any, exog: Any = None) -> "LookaheadResults":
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
            self.core.fitted.appended(endog, exog, keep_showing=False), False
        )

    def apply(
        self, endog: Any, exog: Any = None, refit: bool = False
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
            Estimate the model on these data, and repeat the call of `fit`.

        Returns
        -------
        LookaheadResults
            For these data alone. This result is unchanged.
        """
        return self._with_data(self.core.fitted.applied(endog, exog), refit)

    def backtest(
        self,
        start: Any = None,
        refit_every: int = 1,
        window: int | None = None,
        n_jobs: int | None = 1,
        progress: bool = True,
        *,
        period: Any = None,
        end: Any = None,
    ) -> BacktestResults:
        """Replay history: at each origin, forecast from the data known by then.

        The model keeps its orders and is estimated from statsmodels' default starting
        values. Regressors at the target date count as known.

        Parameters
        ----------
        start : int, str or date, optional
            The first origin. The default is the middle of the sample.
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

        Returns
        -------
        BacktestResults
            Both forecasts at every origin, with the measured lead and cost.
        """
        arguments = start, refit_every, window, n_jobs, progress
        return backtest([self], *arguments, period=period, end=end)[0]

    def summary(self, alpha: float = 0.05, lags: int = 6) -> Summary:
        """Say what the lead is and what it costs, then give the design and first weights.

        Parameters
        ----------
        alpha : float
            One less the confidence level of the bands.
        lags : int
            How many weights to show.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It renders in Jupyter, and has ``as_text``, ``as_html`` and ``as_latex``.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        return summarise(
            self.core, alpha, check_integer("lags", lags, 1, 1000), self._kind.__name__
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result, with its data, to one JSON file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. It is replaced only once the new one has been read back.
        """
        storage.write(dump_fit(self.core), path, restore)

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
        return storage.read(path, restore)


def solved(kind: type, request: Specification, fitted: WrappedModel) -> LookaheadResults:
    """Solve for a user of `kind`: with advice on failure, and warnings on doubt."""
    try:
        fit = Fit.chosen(fitted, request)
    except REFUSALS as error:
        raise advised(error, kind.__name__, request, fitted) from None
    for caution in cautions(fit):
        warn(caution)
    return LookaheadResults(fit, kind)


def restore(document: dict[str, Any]) -> LookaheadResults:
    """Return the results that a saved document describes."""
    if document["kind"] != "fit":
        raise ValueError(
            f"it holds a {document['kind']}, which lookahead_models.load reads"
        )
    fit = load_fit(document)
    kinds = {getattr(k, "constraint", None): k for k in reversed(subclasses(Maker))}
    return LookaheadResults(fit, kinds[type(fit.specification.constraint)])
