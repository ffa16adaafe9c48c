"""The methods of results that give standard errors and confidence bands."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from .._checks import MAX_CELLS, Array, check_choice, check_integer, check_number
from .._typing import ConfidenceMethod, RandomSeed
from ..exceptions import LookaheadError, if_available, warn
from ..forecasting.fit import Fit
from ..inference.intervals import ALL_METHODS, METHODS
from ..inference.simulation import DEFAULT_DRAWS
from ..inference.standard_errors import weights_of
from ..predictor.predictor import Predictor
from .labels import by_constraint, by_lag, lag_and_series_index

# Built once, because making an index takes a noticeable share of a plain fit's time.
_BOUNDS = pd.Index(["lower", "upper"])


class UncertaintyMethods:
    """How uncertainty about the model's coefficients carries over to the predictor."""

    core: Fit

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
        checked = self.core.ccf_leads(leads)

        def correlations(predictor: Predictor) -> list[float]:
            return [predictor.ccf(predictor.solution.weights, lead) for lead in checked]

        index = pd.Index(checked, name="lead")
        return pd.Series(
            self.core.intervals.delta.std_errors(correlations), index, name="ccf_se"
        )

    @property
    @if_available
    def lambda_se(self) -> float | pd.Series:
        """The standard error of `lambda_`."""
        errors = self.core.intervals.delta.std_errors(lambda p: p.solution.lambda_)
        return by_constraint(self.core, errors, "lambda_se")

    @property
    @if_available
    def lead_se(self) -> float:
        """The standard error of `lead`; zero when `tau` fixes it."""
        lead = self.core.intervals.of(lambda p: p.solution.lead)
        return float(lead.exact_if_fixed().std_error[0])

    @property
    @if_available
    def bse(self) -> pd.Series | pd.DataFrame:
        """The standard errors of the weights."""
        errors = self.core.intervals.delta.std_errors(weights_of)
        return by_lag(
            self.core, errors.reshape(self.core.predictor.solution.weights.shape), "bse"
        )

    @property
    @if_available
    def tvalues(self) -> pd.Series | pd.DataFrame:
        """The weights divided by their standard errors.

        A weight that the setting or fixed coefficients determine has no standard error,
        and gets NaN, as a fixed parameter does in statsmodels.
        """
        sizes, errors = np.abs(self.core.predictor.solution.weights), self.bse
        # Numerical derivatives leave rounding where the exact error or weight is zero.
        is_free = (errors > 1e-7 * sizes) & (sizes > 1e-14 * sizes.max())
        ratios = self.core.predictor.solution.weights / errors.where(is_free).to_numpy()
        return by_lag(self.core, ratios, "tvalues")

    @property
    @if_available
    def pvalues(self) -> pd.Series | pd.DataFrame:
        """The two-sided normal p-values of `tvalues`; NaN for a weight that is fixed."""
        return by_lag(
            self.core, 2 * special.ndtr(-np.abs(self.tvalues.to_numpy())), "pvalues"
        )

    def cov_params(self) -> pd.DataFrame:
        """Return the delta-method covariance of the weights.

        Returns
        -------
        DataFrame
            A square matrix, for at most 10,000 weights.
        """
        index = lag_and_series_index(self.core)
        if len(index) ** 2 > MAX_CELLS:
            raise LookaheadError(
                f"The covariance of {len(index):,} weights exceeds the limit of "
                f"{math.isqrt(MAX_CELLS):,}. Use bse or conf_int(), which have no limit, "
                "or fit with length=1000."
            )
        loadings = self.core.intervals.delta.covariance_root(weights_of)
        return pd.DataFrame(loadings @ loadings.T, index, index)

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        method: Literal["delta", "robust", "simulation"] = "delta",
        fixed_lambda: bool = False,
        draws: int = DEFAULT_DRAWS,
        rng: RandomSeed | None = None,
    ) -> pd.DataFrame:
        """Return pointwise confidence bands for the weights.

        The setting is held fixed while the model's coefficients vary.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% intervals.
        method : {"delta", "robust", "simulation"}
            "delta" is the paper's method. Its bands are too narrow in samples of a few
            hundred. "robust" gives the bands to publish: it solves again at 400 draws
            of the coefficients, from a cautious estimate of their covariance, and
            widens the quantiles to contain the delta band. "simulation" gives the plain
            quantiles of draws from the wrapped model's own covariance.
        fixed_lambda : bool
            Treat the multipliers as known, as the paper's Corollary 1 does.
        draws : int
            The number of draws for ``method="simulation"``.
        rng : int or numpy.random.Generator, optional
            The seed or source of the draws. Without it, robust bands are the same on
            every call, and simulated ones are not.

        Returns
        -------
        DataFrame
            Columns ``lower`` and ``upper``, by lag; for a VAR, by lag and series.

        Warns
        -----
        LookaheadWarning
            If more than a tenth of the draws have no solution. If three quarters have
            none, robust bands are refused.

        See Also
        --------
        estimates : Intervals for lambda, the lead and its cost.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)

        def with_fixed_lambdas(predictor: Predictor) -> Array:
            return predictor.solution.with_lambdas_of(self.core.predictor.solution)

        weights = with_fixed_lambdas if fixed_lambda else weights_of
        if check_choice("method", method, ALL_METHODS) == "simulation":
            draws = check_integer("draws", draws, 20, 10**6)
        elif method == "robust" and draws != DEFAULT_DRAWS:
            raise LookaheadError(
                "draws= is for method='simulation'. method='robust' sets its own "
                "number of draws, so leave draws= out."
            )
        bands = self.core.intervals.of(weights, alpha, method, draws=draws, rng=rng)
        for caution in bands.cautions:
            warn(caution)
        limits = np.column_stack([bands.lower, bands.upper])
        return pd.DataFrame(limits, lag_and_series_index(self.core), _BOUNDS.copy())

    def estimates(
        self,
        alpha: float = 0.05,
        *,
        method: ConfidenceMethod = "robust",
        rng: RandomSeed | None = None,
    ) -> pd.DataFrame:
        """Return lambda, the lead and its cost, with standard errors and intervals.

        The setting is held fixed while the model's coefficients vary. So the row that it
        fixes, such as ``lead`` after ``fit(tau=1)``, has a standard error of zero.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% intervals.
        method : {"robust", "delta"}
            As in `conf_int`. A robust interval need not be symmetric, and a robust
            standard error is half the width of the 68% interval.
        rng : int or numpy.random.Generator, optional
            The seed or source of the robust method's draws. Without it, every call gives
            the same numbers.

        Returns
        -------
        DataFrame
            Rows ``lambda``, ``time_shift``, ``lead``, ``alpha0``, ``relative_mse`` and
            ``rsquared``, which are the attributes of those names. Columns ``estimate``,
            ``std_err``, ``lower`` and ``upper``. Several constraints get a row each, such
            as ``lambda, lead 2``. A row is NaN if the attribute is.

        Warns
        -----
        LookaheadWarning
            If more than a tenth of the draws have no solution, or no value for a row.

        See Also
        --------
        conf_int : Bands for the weights.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        check_choice("method", method, METHODS)
        band = self.core.specification.setting.band

        def statistics(predictor: Predictor) -> list[float]:
            solution = predictor.solution
            return [
                *solution.lambda_,
                predictor.time_shift(solution.weights),
                predictor.lead(solution.weights, band),
                solution.alpha0,
                solution.relative_mse,
                predictor.rsquared(solution.relative_mse),
            ]

        names = [*self.core.lambda_names, "time_shift", "lead", "alpha0"]
        names += ["relative_mse", "rsquared"]
        *columns, cautions = self.core.intervals.of(
            statistics, alpha, method, names=names, rng=rng
        ).exact_if_fixed()
        for caution in cautions:
            warn(caution)
        headers = ["estimate", "std_err", "lower", "upper"]
        return pd.DataFrame(np.column_stack(columns), names, headers)
