"""What all forecasters share: their constructor, `from_formula` and `frontier`."""

import inspect
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
import pandas as pd
import patsy

from .._checks import check_integer
from .._typing import Component, FittedModel, LagOrder, OutliersLike
from ..adapters.from_formula import fit_formula
from ..adapters.wrapped_model import WrappedModel
from ..adapters.wrapping import check_refit, wrap_model
from ..data.formula.formula import Formula
from ..data.transform import Transform
from ..exceptions import LookaheadError
from ..predictor.advice import (
    AVOIDABLE_ERRORS,
    error_with_advice,
    forecaster_arguments,
    format_keywords,
)
from ..predictor.arguments import specify
from ..predictor.change_arguments import (
    annualized,
    parse_change,
    require_positive_levels,
    warn_of_growth_of_logarithm,
    with_change,
)
from ..predictor.constraints import Constraint
from ..predictor.predictor import frontier
from ..predictor.specification import Specification
from ..process.targets import Target

Self = TypeVar("Self", bound="Forecaster")
# The options of `fit` that choose a frontier, and not a point on it.
_FRONTIER_OPTIONS = (
    "period",
    "criterion",
    "perturbation",
    "lags",
    "anchor",
    "leads",
    "track",
)
_FRONTIER_COLUMNS = [
    "lead",
    "alpha0",
    "alpha_h",
    "lambda_",
    "relative_mse",
    "holding_time",
    "target_correlation",
]


class Forecaster:
    """The look-ahead predictors of one kind for one fitted model.

    A subclass names its constraint, and writes a `fit` with the options that apply to it.
    """

    constraint: ClassVar[type[Constraint]]
    fit: Callable[..., Any]
    change: int | None = None
    growth: int | None = None
    annualize: bool = False

    def __init__(
        self,
        model: FittedModel,
        horizon: int = 1,
        *,
        length: int | None = None,
        target: Target | None = None,
        on: Literal["levels", "differences"] = "levels",
        variable: Hashable | None = None,
        component: Component | None = None,
        transform: Literal["log"] | Transform | None = None,
        outliers: OutliersLike | None = None,
        refit: bool = False,
        change: int | None = None,
        growth: int | None = None,
        annualize: bool = False,
    ) -> None:
        checked = Specification.checked(self.constraint(), horizon, length, target, on)
        self.horizon, self.length = checked.horizon, checked.length
        self.target, self.on = target, on
        self.change, self.growth, self.annualize = change, growth, annualize
        # A mistake in these should not wait for a refit.
        parse_change(change, growth)
        self.fitted: WrappedModel
        if isinstance(model, WrappedModel):
            # It comes from `from_formula`, which has just estimated it without outliers.
            check_refit(refit)
            self.fitted = model.with_options(transform, outliers)
        else:
            self.fitted = wrap_model(
                model,
                variable=variable,
                component=component,
                transform=transform,
                outliers=outliers,
                refit=refit,
            )
        if led := self._arguments().change:
            require_positive_levels(led, self.fitted)
            warn_of_growth_of_logarithm(led, self.fitted)

    @classmethod
    def from_formula(
        cls: type[Self],
        formula: str,
        data: pd.DataFrame,
        *,
        order: tuple[LagOrder, int, LagOrder],
        seasonal_order: tuple[LagOrder, int, LagOrder, int] = (0, 0, 0, 0),
        trend: Literal["n", "c", "t", "ct"] | Sequence[int] | None = None,
        horizon: int = 1,
        **arguments: Any,
    ) -> Self:
        """Fit a regression with ARIMA errors from a patsy formula, and wrap it.

        New data for the results are then DataFrames with the formula's columns.

        Parameters
        ----------
        formula : str
            Such as ``"y ~ x1 + x2.shift(1) + C(quarter)"``. The first rows, which only
            supply lags, are left out of the sample.
        data : DataFrame
            The columns it names, indexed by date. Only the left-hand side may have NaN.
        order, seasonal_order, trend
            As in statsmodels' ARIMA. By default the formula's constant is kept unless
            the model is integrated, where differencing removes it.
        horizon : int
            The forecast horizon.
        **arguments
            Those of the constructor, such as `growth`. `transform` and `outliers` apply
            to this estimation too, so `refit` is accepted but changes nothing.

        Returns
        -------
        forecaster
            Ready for `fit`.
        """
        parsed = Formula(formula, data, patsy.EvalEnvironment.capture(1))
        options = [arguments.pop(name, None) for name in ("transform", "outliers")]
        fitted = fit_formula(parsed, order, seasonal_order, trend, *options)
        return cls(fitted.warn_of_cautions(), horizon, **arguments)

    def __repr__(self) -> str:
        arguments = format_keywords(forecaster_arguments(self._arguments(), self.fitted))
        return f"{type(self).__name__}(<{self.fitted.label}>, {arguments})"

    def _arguments(self) -> Specification:
        arguments = self.horizon, self.length, self.target, self.on
        checked = Specification.checked(self.constraint(), *arguments)
        change = parse_change(self.change, self.growth)
        return with_change(
            checked, annualized(change, self.annualize, self.fitted), self.fitted
        )

    def specify(self, **keywords: Any) -> Specification:
        """Check these keywords of `fit`, and return the specification that they ask for.

        :meta private:
        """
        return specify(self._arguments(), self.fitted, keywords)

    def frontier(self, points: int = 101, **options: Any) -> pd.DataFrame:
        """Tabulate what each lead costs, from the model's own forecast to the largest lead.

        Parameters
        ----------
        points : int
            The number of rows, at most 100,000.
        **options
            Options of `fit` other than a setting, such as `period`, `criterion`, `lags`
            or `anchor`.

        Returns
        -------
        DataFrame
            A row per predictor. ``lead``, ``alpha0``, ``alpha_h``, ``lambda_``,
            ``relative_mse`` and ``holding_time`` are as in `LookaheadResults`, and
            ``target_correlation`` is its correlation with the series at the horizon.
            Without a `period`, ``lead`` is NaN for predictors that turn a rising trend
            into a falling one.
        """
        points = check_integer("points", points, 2, 100_000)
        constraint_options = inspect.signature(self.constraint).parameters
        allowed = (*_FRONTIER_OPTIONS, *constraint_options)
        if unknown := [name for name in options if name not in allowed]:
            raise LookaheadError(
                f"frontier() covers a whole family of settings, so it does not take "
                f"{unknown}. Pass only the other options of fit, as in "
                "frontier(period=(6, 32))."
            )
        specification = self.specify(tau=1.0, **options)
        try:
            columns = frontier(specification, self.fitted.process, points)
        except AVOIDABLE_ERRORS as error:
            raise error_with_advice(
                error, type(self).__name__, specification, self.fitted
            ) from None
        values = np.transpose([columns[name] for name in _FRONTIER_COLUMNS])
        return pd.DataFrame(values, columns=_FRONTIER_COLUMNS)
