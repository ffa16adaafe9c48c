"""What all forecasters share: from a fitted model and a setting to a solved design."""

import copy
import functools
import inspect
import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
import patsy

from .. import adapters
from .._checks import MAX_CELLS, MAX_HORIZON, MAX_LENGTH, Array, choice, whole
from ..adapters.fitted import Fitted
from ..data.formula import Formula
from ..design import ranges
from ..design.algebra import dot, norm
from ..design.problem import Problem, Setting
from ..design.response import keeps_trend
from ..design.solver import solve, too_rough
from ..design.vectors import Horizons, combine, window
from ..exceptions import LookaheadError, NotPredictableError, warn
from ..predictor.predictor import Layout, Predictor
from ..process.base import Process
from ..process.signal import Signal
from ..process.targets import TARGETS, Target
from ..report.notes import cautions
from .advice import advised
from .results import LookaheadResults
from .settings import check_setting

Self = TypeVar("Self", bound="Forecaster")

_SETTINGS = ("alpha0", "tau", "beta", "alpha_h", "phase", "max_loss")
_FRONTIER = pd.Index(
    [
        "lead",
        "alpha0",
        "alpha_h",
        "lambda_",
        "relative_mse",
        "holding_time",
        "target_correlation",
    ]
)
# A smoothed filter needs about 5 holding_time**2 lags to die out; this caps the cost.
_MAX_SMOOTHING_LENGTH = 20_000


class Forecaster(ABC):
    """A family of look-ahead predictors on one fitted model."""

    _method: str
    _default: ClassVar[tuple[str, float]] = ("tau", 1.0)
    # Options to suggest when the usual constraint vector is degenerate.
    _other_constraints: ClassVar[tuple[dict[str, Any], ...]] = ()

    def __init__(
        self,
        model: Any,
        horizon: int = 1,
        *,
        length: int | None = None,
        target: Target | None = None,
        on: str = "levels",
        variable: Any = None,
    ) -> None:
        self.horizon = whole("horizon", horizon, 1, MAX_HORIZON)
        self.length = None if length is None else whole("length", length, 2, MAX_LENGTH)
        self.on = choice("on", on, ("levels", "differences"))
        if target is not None and type(target) not in TARGETS.values():
            raise LookaheadError(
                f"target must be one of {', '.join(TARGETS)}, called with its arguments. "
                "For example, target=HPTrend(1600), or target=LinearFilter(weights)."
            )
        self.target = target
        self._fitted = model
        if not isinstance(model, Fitted):
            self._fitted = adapters.describe(model, variable)
            self._announce_model()

    def _announce_model(self) -> None:
        for caution in self._fitted.cautions:
            warn(caution)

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
            `length`, `target` or `on`, as in the constructor.

        Returns
        -------
        forecaster
            Ready for `fit`.
        """
        parsed = Formula(formula, data, patsy.EvalEnvironment.capture(1))
        model = cls(
            adapters.fit_formula(parsed, order, seasonal_order, trend), horizon, **arguments
        )
        model._announce_model()
        return model

    def __repr__(self) -> str:
        arguments = "".join(
            f", {key}={value!r}" for key, value in self._arguments().items()
        )
        return f"{type(self).__name__}(<{self._fitted.label}>{arguments})"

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
        points = whole("points", points, 2, 100_000)
        allowed = (
            "period",
            "criterion",
            "perturbation",
            "lags",
            "anchor",
            "leads",
            "track",
        )
        if unknown := [name for name in options if name not in allowed]:
            raise LookaheadError(
                f"frontier() covers a whole family, so it does not take {unknown}. Pass "
                "only options that choose the family, as in frontier(period=(6, 32))."
            )
        setting = self._setting_from({"tau": 1.0, **options})
        try:
            columns = self._frontier(setting, points)
        except LookaheadError as error:
            raise advised(self, setting, error) from None
        values = np.array([columns[name] for name in _FRONTIER])
        return pd.DataFrame(values.T, columns=_FRONTIER.copy())

    @abstractmethod
    def _constraints(self, setting: Setting, horizon: int) -> list[Horizons]:
        """Return the constraint vectors as combinations of forecasts."""

    def _reference(self, horizon: int) -> int:
        """Return the horizon of the target."""
        return horizon

    def _shortest(self, setting: Setting) -> int:
        """Return the least default length."""
        return len(setting.perturbation) if isinstance(setting.perturbation, tuple) else 2

    def _arguments(self) -> dict[str, Any]:
        """Return the constructor's arguments that are not defaults."""
        given = {
            "horizon": self.horizon,
            "length": self.length,
            "target": self.target,
            "on": None if self.on == "levels" else self.on,
            "variable": self._fitted.name if self._fitted.process.shape else None,
        }
        return {key: value for key, value in given.items() if value is not None}

    def _on(self: Self, fitted: Fitted) -> Self:
        """Return this forecaster on another model or sample."""
        other = copy.copy(self)
        other._fitted = fitted
        return other

    def _setting(self, settings: dict[str, Any], options: dict[str, Any]) -> Setting:
        shape = self._fitted.process.shape
        return check_setting(
            settings, self._default, options, self.horizon, self.length, shape
        )

    def _setting_from(self, keywords: dict[str, Any]) -> Setting:
        """Check keywords as `fit` would."""
        known = _keywords(type(self))
        if unknown := [name for name in keywords if name not in known]:
            raise LookaheadError(
                f"{type(self).__name__} has no option {unknown[0]}=. Leave it out."
            )
        settings = {k: v for k, v in keywords.items() if k in _SETTINGS}
        return self._setting(
            settings, {k: v for k, v in keywords.items() if k not in settings}
        )

    def _fit(self, arguments: dict[str, Any]) -> LookaheadResults:
        """Fit with the arguments of a subclass's `fit`, as ``locals()`` has them."""
        keywords = {name: value for name, value in arguments.items() if name != "self"}
        return LookaheadResults(self, self._solve(self._setting_from(keywords)))

    def _solve(self, setting: Setting, announce: bool = True) -> Predictor:
        """Solve for a user, with advice on failure and warnings on doubt."""
        try:
            predictor = self._predictor(setting)
        except LookaheadError as error:
            raise advised(self, setting, error) from None
        for caution in cautions(predictor) if announce else ():
            warn(caution)
        return predictor

    def _frontier(self, setting: Setting, points: int) -> dict[str, Array]:
        layout = self._layout(replace(setting, name="tau", value=1.0))
        columns = ranges.frontier(layout.problem, points)
        correlation = columns.pop("covariance") / math.sqrt(layout.signal.variance)
        return {**columns, "target_correlation": correlation}

    def _signal(
        self, reach: int, process: Process | None = None, memory: int | None = None
    ) -> Signal:
        on = self.on if self._reference(1) else "differences"
        return Signal(process or self._fitted.process, self.target, on, reach, memory)

    def _predictor(
        self,
        setting: Setting,
        *,
        horizon: int | None = None,
        process: Process | None = None,
        like: Predictor | None = None,
        check: bool = True,
    ) -> Predictor:
        """Solve at a horizon, or for a nearby process on the same terms as `like`."""
        layout = self._layout(setting, horizon, process, like)
        wanted = setting.holding_time
        if wanted and like is None and self.length is None and layout.constraints:
            plain = replace(layout.problem, setting=replace(setting, holding_time=None))
            if too_rough(replace(solve(plain), problem=layout.problem)):
                room = min(math.ceil(5 * wanted**2), _MAX_SMOOTHING_LENGTH)
                layout = self._layout(setting, horizon, process, extra=room)
        return Predictor(layout, solve(layout.problem, check))

    def _layout(
        self,
        setting: Setting,
        horizon: int | None = None,
        process: Process | None = None,
        like: Predictor | None = None,
        extra: int = 0,
    ) -> Layout:
        horizon = horizon or self.horizon
        reference, constraints = (
            self._reference(horizon),
            self._constraints(setting, horizon),
        )
        used = {0, horizon}.union(*constraints)
        signal = self._signal(
            max(used), process, None if like is None else like.layout.signal.memory
        )
        if like is not None:
            length = len(like.solution.weights)
        else:
            self._demand_signal(signal, setting, reference)
            length = self.length or min(
                max(signal.length(used), self._shortest(setting)) + extra, MAX_LENGTH
            )
        gamma = signal.gamma
        if len(constraints) * length * gamma[0].size > MAX_CELLS:
            raise LookaheadError(
                f"{len(constraints)} constraints of length {length:,} exceed the limit of "
                f"{MAX_CELLS:,} numbers. Use fewer leads=, or length=10000."
            )
        target = signal.forecast(reference, length)
        if not target.any():
            raise NotPredictableError(
                f"The first {length} weights of the target are all zero. "
                "Use a longer length=."
            )
        exact = self.length is None or (setting.is_neutral and not setting.holding_time)
        variance = signal.error_variance(horizon)
        if not exact and not signal.integrated:
            variance += dot(gamma[horizon + length :], gamma[horizon + length :])
        problem = Problem(
            setting,
            target,
            np.array([combine(gamma, c, length) for c in constraints])
            if constraints
            else None,
            present=window(gamma, 0, length),
            ahead=window(gamma, horizon, length),
            benchmark=target if reference == horizon else signal.forecast(horizon, length),
            error_variance=variance,
            levels=signal.levels,
            trend_passes=self._passes(signal, target, reference),
            collinear=None if like is None else like.layout.problem.collinear,
        )
        return Layout(signal, problem, horizon, reference, constraints, exact)

    def _passes(self, signal: Signal, target: Array, reference: int) -> bool:
        """Tell whether the target passes trends, and not only because it was cut."""
        filters = [target]
        if self.length is not None:
            filters.append(signal.forecast(reference, len(signal.gamma)))
        if target.ndim == 2:
            filters = [each * signal.gamma.sum(axis=0) for each in filters]
        return all(map(keeps_trend, filters))

    def _demand_signal(self, signal: Signal, setting: Setting, reference: int) -> None:
        gamma, floor = signal.gamma, 1e-12 * math.sqrt(signal.variance)
        empty = norm(signal.forecast(reference, len(gamma))) <= floor
        if norm(gamma[1:]) <= floor and (empty or not setting.is_neutral):
            kind = "a random walk" if signal.process.is_integrated else "white noise"
            cause = "the target has no dynamics" if self.target else f"the series is {kind}"
            raise NotPredictableError(
                f"On this model {cause}, so its past says nothing about its next move and "
                "no horizon can be led. A smooth filter of it can."
            )
        if empty:
            last = np.flatnonzero(
                np.abs(gamma).reshape(len(gamma), -1).max(axis=1) > floor
            )[-1]
            raise NotPredictableError(
                f"Nothing is left to forecast at horizon {reference}: the model's memory "
                f"ends there. The attainable range is horizon 1 to {last}."
            )


@functools.cache
def _keywords(kind: Any) -> frozenset[str]:
    return frozenset(inspect.signature(kind.fit).parameters)
