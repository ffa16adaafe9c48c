"""Convert a process to and from JSON types, and refuse one that no model could have given.

A few digits in a file can describe a model too large for any memory. So the fields are
checked by their types and sizes, before anything is computed from them.
"""

import dataclasses
import functools
import types
import typing
from typing import Any

import numpy as np

from .._checks import Array, check_choice, check_integer, check_number, subclasses
from ..data.serialization import dump_array, load_array, load_as, require
from ..process.arima import Arima
from ..process.base import Process
from ..process.common_trends import CommonTrends
from ..process.components import Components
from ..process.exponential_smoothing import Smoothing
from ..process.mean import Terms
from ..process.noisy import NoisyArima
from ..process.statespace import StateSpace
from ..process.varma import Varma

# The work on a model grows with the cube of its number of states. A model may exceed the
# first limit only if its file holds as many observations or coefficients as it has states.
_STATES_ALWAYS_ALLOWED = 1_000
MAX_STATES = 10_000
# Beyond this many differences, rounding error swamps any data.
_MAX_DIFFERENCES = 20
# Positions in time stay far enough below 2**63 that sums of them cannot overflow.
MAX_POSITION = 2**60
# Older files lack these fields. Any other that is absent was lost: its default is wrong.
_OPTIONAL_FIELDS = {"start", "component", "lagged_slopes"}
_OPTIONAL_IN_VARMA = _OPTIONAL_FIELDS | {"diff", "seasonal_diff", "period"}

_annotations = functools.cache(typing.get_type_hints)


def _dump_fields(value: Any) -> Any:
    """Return a process, or one of its fields, in JSON types. Dataclasses become dicts."""
    if isinstance(value, np.ndarray):
        return dump_array(value)
    if not dataclasses.is_dataclass(value):
        return value
    return {f.name: _dump_fields(getattr(value, f.name)) for f in dataclasses.fields(value)}


def _load_field(name: str, saved: Any, annotation: Any) -> Any:
    """Invert `_dump_fields`, and check the value against the field's annotation."""
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        options = typing.get_args(annotation)
        if saved is None and type(None) in options:
            return None
        annotation = options[0]
    if annotation in (Array, np.ndarray):
        return load_array(load_as(name, saved, dict))
    if typing.get_origin(annotation) is tuple:
        item_type = typing.get_args(annotation)[0]
        return tuple(_load_field(name, x, item_type) for x in load_as(name, saved, list))
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        names = {field.name for field in dataclasses.fields(annotation)}
        optional = _OPTIONAL_IN_VARMA if annotation is Varma else _OPTIONAL_FIELDS
        lost = names - optional - set(load_as(name, saved, dict))
        require(not lost, f"{name} lacks {', '.join(sorted(lost))}")
        hints = _annotations(annotation)
        return annotation(**{k: _load_field(k, saved[k], hints[k]) for k in saved})
    return (
        load_as(name, saved, annotation) if annotation in (bool, int, float, str) else saved
    )


def dump_process(process: Process) -> dict[str, Any]:
    """Return a process in JSON types, with its class name in lower case under "kind"."""
    return {"kind": type(process).__name__.lower(), **_dump_fields(process)}


def max_states(n_values: int) -> int:
    """Return the most states for a model with so many observations and coefficients."""
    return min(max(n_values, _STATES_ALWAYS_ALLOWED), MAX_STATES)


def load_process(saved: dict[str, Any], n_observations: int, n_regressors: int) -> Process:
    """Invert `dump_process`, for a model with this many observations and regressors."""
    classes = {cls.__name__.lower(): cls for cls in subclasses(Process)}  # type: ignore[type-abstract]
    fields = dict(saved)
    process: Process = _load_field("the model", fields, classes[fields.pop("kind")])
    n_params = len(process.params)
    _check_orders(process, max_states(n_observations + n_params))
    require(
        process.params.ndim == 1
        and (process.cov is None or process.cov.shape == (n_params, n_params)),
        "the coefficients do not match their covariance",
    )
    for terms in (process.inside, process.outside):
        _check_terms(terms, process.shape, n_regressors)
    require(
        len(process.inside.slopes) + len(process.outside.slopes) >= n_regressors,
        "the regressors have no coefficients",
    )
    if isinstance(process, StateSpace):
        _check_differencing(process)
    _check_start(process)
    return process


def _check_orders(process: Process, state_limit: int) -> None:
    """Raise unless the model's orders are within the limits and match its coefficients."""
    for name in ("diff", "seasonal_diff"):
        check_integer(name, getattr(process, name), 0, _MAX_DIFFERENCES)
    if process.seasonal_diff:
        check_integer("period", process.period, 1, MAX_STATES)
    if getattr(process, "prior", None):
        check_number("prior", process.prior, 1e6, above=0)  # type: ignore[attr-defined]
    components = ("cycle", "level", "trend", "autoregressive")
    has_components = isinstance(process, Components)
    check_choice("component", process.component, (None, *components * has_components))
    if isinstance(process, Arima | NoisyArima):
        n_states, n_params = _arima_size(process)
    elif isinstance(process, Varma):
        n_states, n_params = _varma_size(process)
    elif isinstance(process, CommonTrends):
        n_states, n_params = _common_trends_size(process)
    elif isinstance(process, Components):
        n_states, n_params = _components_size(process)
    elif isinstance(process, Smoothing):
        n_states, n_params = _smoothing_size(process)
    else:
        # A user's own class has orders that only it knows.
        return
    require(
        n_states <= state_limit,
        f"the model has {n_states:,} states, and the limit is {state_limit:,}",
    )
    require(len(process.params) == n_params, "the model's orders do not match its params")


def _arima_size(process: Arima | NoisyArima) -> tuple[int, int]:
    """Check the lags, and return the numbers of states and of coefficients."""
    for lags in process.lags:
        require(
            len(set(lags)) == len(lags) and min(lags, default=1) >= 1,
            "the lags of the model are not distinct and positive",
        )
    ar, ma, seasonal_ar, seasonal_ma = (max(lags, default=0) for lags in process.lags)
    n_unit_roots = process.diff + process.seasonal_diff * process.period
    n_states = n_unit_roots + max(ar + seasonal_ar, ma + seasonal_ma + 1)
    return n_states, sum(map(len, process.lags)) + 2 * isinstance(process, NoisyArima)


def _varma_size(process: Varma) -> tuple[int, int]:
    """Check the orders, and return the numbers of states and of coefficients."""
    size = check_integer("size", process.size, 1, MAX_STATES)
    p = check_integer("ar_order", process.ar_order, 0, MAX_STATES)
    q = check_integer("ma_order", process.ma_order, 0, MAX_STATES)
    check_integer("variable", process.variable, 0, size - 1)
    require(not process.is_integrated, "a VAR has differences")
    return process.order, (p + q) * size**2 + size * (size + 1) // 2


def _common_trends_size(process: CommonTrends) -> tuple[int, int]:
    """Check the cointegration, and return the numbers of states and of coefficients."""
    size = check_integer("size", process.size, 1, MAX_STATES)
    p = check_integer("ar_order", process.ar_order, 1, MAX_STATES)
    check_integer("variable", process.variable, 0, size - 1)
    beta, rank = process.cointegration, size
    if beta is not None:
        is_matrix = beta.ndim == 2 and len(beta) == size and np.isfinite(beta).all()
        require(
            is_matrix and np.array_equal(beta[: beta.shape[1]], np.eye(beta.shape[1])),
            "the cointegrating vectors do not suit the model",
        )
        rank = beta.shape[1]
    require(
        process.diff == (rank < size) and not process.seasonal_diff,
        "the differences do not match the model's unit roots",
    )
    outside = process.outside
    require(
        outside.is_constant and not len(outside.trend) and process.start is None,
        "the model has terms or an initial state that an autoregression cannot have",
    )
    n_states = rank + size * max(p, 2)
    return n_states, size * rank + (p - 1) * size**2 + size * (size + 1) // 2


def _components_size(process: Components) -> tuple[int, int]:
    """Check the components, and return the numbers of states and of coefficients."""
    n_trend = check_integer("trend_order", process.trend_order, 0, 2)
    n_ar = check_integer("ar_order", process.ar_order, 0, MAX_STATES)
    seasons = check_integer("seasons", process.seasons, 0, MAX_STATES)
    has_cycle = bool(check_choice("cycle", process.cycle, (None, "damped", "undamped")))
    for period, count in zip(process.periods, process.harmonics, strict=True):
        check_number("periods", period, 4, above=0)
        check_integer("harmonics", count, 1, MAX_STATES)
    n_seasonal = max(seasons - 1, 0) + 2 * sum(process.harmonics)
    n_variances = (
        n_trend + bool(seasons) + len(process.periods) + has_cycle + bool(n_ar) + 1
    )
    n_states = n_trend + n_seasonal + 2 * has_cycle + n_ar + 1
    return n_states, n_variances + 2 * has_cycle + n_ar


def _smoothing_size(process: Smoothing) -> tuple[int, int]:
    """Check the components, and return the numbers of states and of coefficients."""
    has_trend = bool(check_choice("trend", process.trend, (None, "damped", "undamped")))
    seasons = check_integer("seasons", process.seasons, 0, MAX_STATES)
    require(bool(seasons) or not process.stale_season, "the model's seasons are lost")
    return 2 + has_trend + max(seasons - 1, 0), 4


def _check_terms(terms: Terms, shape: tuple[int, ...], n_regressors: int) -> None:
    """Raise unless deterministic terms suit observations of this shape."""
    for name in ("trend", "seasonal", "slopes"):
        values = getattr(terms, name)
        require(
            not len(values) or (values.shape[1:] == shape and np.isfinite(values).all()),
            f"{name} does not hold a finite coefficient for each series",
        )
    require(len(terms.slopes) in (0, n_regressors), "slopes does not match the regressors")
    lagged = terms.lagged_slopes
    require(
        lagged is None
        or (lagged.shape[1:] == terms.slopes.shape and np.isfinite(lagged).all()),
        "lagged_slopes does not match slopes",
    )
    check_integer("offset", terms.offset, -MAX_POSITION, MAX_POSITION)
    if terms.steady_until is not None:
        check_integer("steady_until", terms.steady_until, 0, MAX_STATES)


def _check_differencing(process: StateSpace) -> None:
    """Raise unless the differences are those that the stochastic unit roots call for."""
    require(
        len(process.moving) == len(process.unit_root_factors)
        and set(process.moving) <= {0, 1},
        "moving does not match the model's unit roots",
    )
    implied = process.with_differencing(process.moving)
    require(
        all(
            getattr(process, name) == getattr(implied, name)
            for name in ("diff", "seasonal_diff", "period")
        ),
        "the differences do not match the model's unit roots",
    )
    if isinstance(process, Components) and process.component:
        require(process.component in process.names, f"there is no {process.component}")


def _check_start(process: Process) -> None:
    """Raise unless a known initialisation has a mean and a covariance for some states."""
    start = process.start
    if start is None:
        return
    count = len(start.mean)
    require(
        start.mean.ndim == 1
        and start.cov.shape == (count, count)
        and count <= len(process.system.transition)
        and np.isfinite(start.mean).all()
        and np.isfinite(start.cov).all()
        and (start.first is None or start.first.shape == (process.shape or (1,))),
        "the initial state does not suit the model",
    )
