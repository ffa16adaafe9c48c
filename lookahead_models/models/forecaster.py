"""What all forecasters share: they check arguments, and hand on a specification."""

import inspect
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
import patsy

from .. import adapters
from .._checks import check_integer
from ..adapters.wrapped_model import WrappedModel
from ..data.formula import Formula
from ..exceptions import LookaheadError
from ..predictor.advice import REFUSALS, advised, arguments_of, spelled
from ..predictor.arguments import specify
from ..predictor.constraints import Constraint
from ..predictor.predictor import frontier
from ..predictor.specification import Specification
from ..process.targets import Target
from .results import LookaheadResults, Maker, solved

Self = TypeVar("Self", bound="Forecaster")
_FAMILY = ("period", "criterion", "perturbation", "lags", "anchor", "leads", "track")
_FRONTIER = ["lead", "alpha0", "alpha_h", "lambda_", "relative_mse", "holding_time"]


class Forecaster(Maker):
    """A family of look-ahead predictors on one fitted model."""

    constraint: ClassVar[type[Constraint]]

    def __init__(
        self,
        model: Any,
        horizon: int = 1,
        *,
        length: int | None = None,
        target: Target | None = None,
        on: str = "levels",
        variable: Any = None,
        component: Any = None,
        transform: Any = None,
        outliers: Any = None,
    ) -> None:
        checked = Specification.checked(self.constraint(), horizon, length, target, on)
        self.horizon, self.length = checked.horizon, checked.length
        self.target, self.on = target, on
        if not isinstance(model, WrappedModel):
            model = adapters.describe(model, variable, component).announced()
        self.fitted: WrappedModel = model.with_options(transform, outliers)

    @classmethod
    def from_formula(
        cls: type[Self],
        formula: str,
        data: pd.DataFrame,
        *,
        order: tuple[Any, int, Any],
        seasonal_order: tuple[Any, int, Any, int] = (0, 0, 0, 0),
        trend: Any = None,
        horizon: int = 1,
        **arguments: Any,
    ) -> Self:
        """Fit a regression with ARIMA errors from a patsy formula, and wrap it.

        New data for the results are then DataFrames with the formula's columns.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ x1 + C(quarter)"``.
        data : DataFrame
            The columns it names, indexed by date. Only the left-hand side may have NaN.
        order, seasonal_order, trend
            As in statsmodels' ARIMA. By default the formula's constant is kept unless
            the model is integrated, where differencing removes it.
        horizon : int
            The forecast horizon.
        **arguments
            `length`, `target`, `on`, `transform` or `outliers`, as in the constructor.
            The last two apply to this estimation too.

        Returns
        -------
        forecaster
            Ready for `fit`.
        """
        parsed = Formula(formula, data, patsy.EvalEnvironment.capture(1))
        options = [arguments.pop(name, None) for name in ("transform", "outliers")]
        fitted = adapters.fit_formula(parsed, order, seasonal_order, trend, *options)
        return cls(fitted.announced(), horizon, **arguments)

    def __repr__(self) -> str:
        arguments = spelled(arguments_of(self._arguments(), self.fitted))
        return f"{type(self).__name__}(<{self.fitted.label}>, {arguments})"

    def _arguments(self) -> Specification:
        arguments = self.horizon, self.length, self.target, self.on
        return Specification.checked(self.constraint(), *arguments)

    def specify(self, **keywords: Any) -> Specification:
        """Return what `fit` would solve with these keywords.

        :meta private:
        """
        return specify(self._arguments(), self.fitted, keywords)

    def _fit(self, **keywords: Any) -> LookaheadResults:
        return solved(type(self), self.specify(**keywords), self.fitted)

    def frontier(self, points: int = 101, **options: Any) -> pd.DataFrame:
        """Return the whole trade-off, from the target predictor to the bound.

        Parameters
        ----------
        points : int
            The number of rows, at most 100,000.
        **options
            Options of `fit` that choose the family, such as `period`, `criterion`,
            `lags` or `anchor`.

        Returns
        -------
        DataFrame
            Columns ``lead``, ``alpha0``, ``alpha_h``, ``lambda_``, ``relative_mse``,
            ``holding_time`` and ``target_correlation``, which is ``ccf`` at the horizon.
            At frequency zero ``lead`` is NaN from where trends are reversed.
        """
        points = check_integer("points", points, 2, 100_000)
        own = inspect.signature(self.constraint).parameters
        if unknown := [name for name in options if name not in (*_FAMILY, *own)]:
            raise LookaheadError(
                f"frontier() covers a whole family, so it does not take {unknown}. Pass "
                "only options that choose the family, as in frontier(period=(6, 32))."
            )
        specification = self.specify(tau=1.0, **options)
        try:
            columns = frontier(specification, self.fitted.process, points)
        except REFUSALS as error:
            raise advised(error, type(self).__name__, specification, self.fitted) from None
        names = [*_FRONTIER, "target_correlation"]
        return pd.DataFrame(np.transpose([columns[name] for name in names]), columns=names)
