"""Name a model's coefficients as statsmodels does, from its process alone.

This serves models that come without a list of their own: an ArmaProcess, and those in older
saved files. It gives the coefficients that the process still holds, without standard
errors. Initial states and a VARMAX's error covariance are left out.
"""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..exceptions import LookaheadError
from ..process.arima import Arima
from ..process.components import Components
from ..process.exponential_smoothing import Smoothing
from ..process.mean import Terms
from ..process.noisy import NoisyArima
from ..process.varma import Varma
from .estimates import NO_REGRESSOR, ModelParams
from .libraries.smoothing_common import PARAM_NAMES
from .wrapped_model import WrappedModel


class _Coefficient(NamedTuple):
    name: Hashable
    # A model of several series has a value for each equation.
    value: Any
    regressor: int = NO_REGRESSOR


def _kind(wrapped: WrappedModel) -> str:
    return wrapped.recipe.kind if wrapped.recipe else ""


def _trend(terms: Terms, names: tuple[str, ...], flags: Any) -> Iterator[tuple[str, Any]]:
    """Yield the name and coefficient of each power of time that the model has."""
    for power, value in enumerate(terms.trend):
        if flags[power] if isinstance(flags, list) else np.any(value):
            yield names[power] if power < len(names) else f"trend.{power}", value


def _slopes(terms: Terms, wrapped: WrappedModel, prefix: str = "") -> list[_Coefficient]:
    pairs = enumerate(zip(wrapped.exog_names, terms.slopes, strict=True))
    return [_Coefficient(f"{prefix}{name}", value, i) for i, (name, value) in pairs]


def _arima(process: Arima | NoisyArima, wrapped: WrappedModel) -> Iterator[_Coefficient]:
    recipe = wrapped.recipe
    options, is_sarimax = recipe.model if recipe else {}, _kind(wrapped) == "SARIMAX"
    terms = process.inside if len(process.inside.trend) else process.outside
    # In Hamilton's representation, SARIMAX's trend was divided by the AR polynomial at 1.
    scale = process.ar.sum() if is_sarimax and terms is process.outside else 1.0
    names = ("intercept" if is_sarimax else "const", "drift")
    for name, value in _trend(terms, names, options.get("trend")):
        yield _Coefficient(name, scale * value)
    yield from _slopes(process.outside, wrapped)
    groups = zip(("ar", "ma", "ar.S", "ma.S"), process.lags, strict=True)
    rest = [f"{group}.L{lag}" for group, lags in groups for lag in lags]
    if isinstance(process, NoisyArima):
        rest += ["var.measurement_error", "sigma2"]
    yield from map(_Coefficient, rest, process.params)
    if isinstance(process, Arima) and recipe and not options.get("concentrate_scale"):
        yield _Coefficient("sigma2", process.sigma2)


def _autoreg(process: Arima, wrapped: WrappedModel) -> Iterator[_Coefficient]:
    terms = process.inside
    for name, value in _trend(terms, ("const", "trend", "trend_squared"), None):
        yield _Coefficient(name, value)
    for season, value in enumerate(terms.seasonal):
        # A constant takes the place of the first season's dummy.
        if season or not terms.constant:
            yield _Coefficient(f"s({season + 1},{len(terms.seasonal)})", value)
    for lag, value in zip(process.lags[0], process.params, strict=True):
        yield _Coefficient(f"{wrapped.name}.L{lag}", value)
    yield from _slopes(terms, wrapped)


def _varma(process: Varma, wrapped: WrappedModel) -> Iterator[_Coefficient]:
    is_var = _kind(wrapped) == "VAR"
    trend_names = ("const", "trend", "trend**2") if is_var else ("intercept", "drift")
    # Each of these holds a value for every equation.
    rows = [_Coefficient(*pair) for pair in _trend(process.inside, trend_names, None)]
    rows += _slopes(process.inside, wrapped, "" if is_var else "beta.")
    lagged = [f"L{lag + 1}.{y}" for lag in range(process.ar_order) for y in wrapped.names]
    lagged += [
        f"L{lag + 1}.e({y})" for lag in range(process.ma_order) for y in wrapped.names
    ]
    size = process.size
    matrices = process.params[: len(lagged) * size].reshape(-1, size, size)
    rows += map(_Coefficient, lagged, matrices.transpose(0, 2, 1).reshape(-1, size))
    for name, values, regressor in rows:
        for equation, value in zip(wrapped.names, np.ravel(values), strict=True):
            label = (name, str(equation)) if is_var else f"{name}.{equation}"
            yield _Coefficient(label, value, regressor)


def _components(process: Components, wrapped: WrappedModel) -> Iterator[_Coefficient]:
    options = wrapped.recipe.model if wrapped.recipe else {}
    shocked = options.get("stochastic_freq_seasonal", ())
    seasonals = zip(process.periods, process.harmonics, shocked, strict=False)
    for name, variance in zip(process.names, process.params, strict=False):
        is_estimated = options.get(f"stochastic_{name}", options.get(name))
        if name == "freq_seasonal":
            period, harmonics, is_estimated = next(seasonals)
            name = f"freq_seasonal_{period:g}({harmonics})"
        if is_estimated:
            yield _Coefficient(
                f"sigma2.{'ar' if name == 'autoregressive' else name}", variance
            )
    ar_start = len(process.params) - process.ar_order
    if process.cycle:
        yield _Coefficient("frequency.cycle", process.params[ar_start - 2])
        if options.get("damped_cycle"):
            yield _Coefficient("damping.cycle", process.params[ar_start - 1])
    for lag, value in enumerate(process.params[ar_start:]):
        yield _Coefficient(f"ar.L{lag + 1}", value)
    yield from _slopes(process.outside, wrapped, "beta.")


def _smoothing(process: Smoothing, kind: str) -> Iterator[_Coefficient]:
    values = process.params.copy()
    if kind.startswith("holtwinters"):
        # Holt's smoothing parameter of the trend is beta over alpha.
        values[1] = values[1] / values[0] if values[0] else 0.0
    names = ("alpha", "beta", "gamma", "phi") if "statsforecast" in kind else PARAM_NAMES
    present = (True, process.trend, process.seasons, process.trend == "damped")
    for name, value, is_present in zip(names, values, present, strict=True):
        if is_present:
            yield _Coefficient(name, value)


def params_from_process(wrapped: WrappedModel) -> ModelParams:
    """Return the coefficients that the model's process holds, under their usual names."""
    process, kind = wrapped.process, _kind(wrapped)
    if process.inside.lagged_slopes is not None:
        # No release has written such a model without its list.
        raise LookaheadError(
            f"The {wrapped.label}'s coefficients are lost from its file, which is damaged. "
            "Wrap the model and save it again."
        )
    coefficients: list[_Coefficient] = []
    if isinstance(process, Arima) and kind == "AutoReg":
        coefficients += _autoreg(process, wrapped)
    elif isinstance(process, Arima | NoisyArima):
        coefficients += _arima(process, wrapped)
    elif isinstance(process, Varma):
        coefficients += _varma(process, wrapped)
    elif isinstance(process, Components):
        coefficients += _components(process, wrapped)
    elif isinstance(process, Smoothing):
        coefficients += _smoothing(process, kind)
    return ModelParams(
        names=tuple(each.name for each in coefficients),
        values=np.array([each.value for each in coefficients], dtype=float),
        std_errors=np.full(len(coefficients), np.nan),
        regressors=tuple(each.regressor for each in coefficients),
    )
