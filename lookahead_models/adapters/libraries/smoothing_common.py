"""What the adapters of exponential smoothing share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...data.sample import Sample
from ...exceptions import LookaheadError
from ...process.exponential_smoothing import Smoothing
from ..covariance import coefficient_cov, condition_on_bounds
from ..recipe import Estimation, Recipe
from ..typed_numbers import is_typed
from ..wrapped_model import WrappedModel
from .statsmodels_common import begins_with, to_json_types

# statsmodels' names for alpha, beta, gamma and phi.
PARAM_NAMES = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
INITIAL_STATES = ("initial_level", "initial_trend", "initial_seasonal")

# The usual bounds of the damping parameter, which statsmodels applies by default.
_DAMPING_BOUNDS = (0.8, 0.98)
# An estimate this close to a bound is taken to lie on it.
_BOUND_TOLERANCE = 1e-3
# A model that is not invertible is refused if the weight of old data grows by more than
# this factor over its sample, or over _MIN_PERIODS periods if the sample is shorter.
_MAX_WEIGHT_GROWTH = 1e4
_MIN_PERIODS = 100


class InitialState(NamedTuple):
    """The states just before the first observation, with the latest season first."""

    level: float
    slope: float
    seasons: Array


def check_additive(parts: Sequence[Any], additive_option: str) -> None:
    """Refuse a model whose error, trend or season is multiplicative.

    `parts` holds the library's codes for those three. `additive_option` tells the user how
    to ask that library for an additive model.
    """
    kinds = zip(("error", "trend", "season"), parts, strict=True)
    if multiplicative := [name for name, kind in kinds if kind in ("mul", "M")]:
        raise LookaheadError(
            f"A model with a multiplicative {' and '.join(multiplicative)} is not "
            f"linear in the data. Fit one with {additive_option} to np.log(y), and wrap "
            'it with transform="log".'
        )


def require_no_missing(endog: Any) -> Array:
    """Return the data as an array, or raise where a gap would give NaN estimates."""
    if np.isnan(endog).any():
        raise ValueError("its library cannot estimate across missing observations")
    return np.asarray(endog)


def smoothing_params(estimates: dict[str, Any]) -> Array:
    """Return alpha, beta, gamma and phi, with neutral values for absent parts."""
    neutral = zip(PARAM_NAMES, (0.0, 0.0, 0.0, 1.0), strict=True)
    return np.array([estimates.get(name, value) for name, value in neutral], dtype=float)


def smoothing_cov(
    names: list[str], values: Array, cov: Array, free: np.ndarray, bounds: dict[str, Any]
) -> Array | None:
    """Return the covariance of alpha, beta, gamma and phi.

    An estimate at one of the usual bounds, or at one of the model's `bounds`, counts as
    known. So does a parameter that the model lacks.
    """
    alpha = values[0]
    usual_bounds = [(0, 1), (0, alpha), (0, 1 - alpha), _DAMPING_BOUNDS]
    at_bound = np.zeros(len(names), dtype=bool)
    for name, usual in zip(PARAM_NAMES, usual_bounds, strict=True):
        if name in names:
            i = names.index(name)
            limits = np.append(usual, np.array(bounds.get(name, ()), dtype=float))
            at_bound[i] = (np.abs(values[i] - limits) < _BOUND_TOLERANCE).any()
    cov, free = condition_on_bounds(cov, free, at_bound)
    # Position -1, for a parameter that the model lacks, picks an added row of zeros.
    rows = [names.index(name) if name in names else -1 for name in PARAM_NAMES]
    block = np.pad(cov, (0, 1))[np.ix_(rows, rows)]
    return coefficient_cov(block, np.append(free, False)[rows], range(len(rows)))[0]


def describe(
    smoothing: Array,
    has_trend: bool,
    initial: InitialState,
    sample: Sample | None,
    process_fields: dict[str, Any],
    **model_fields: Any,
) -> WrappedModel:
    """Describe an additive exponential smoothing model with alpha, beta, gamma and phi.

    `process_fields` are further attributes of the process, and must include "sigma2".
    `model_fields` are further attributes of the `WrappedModel`, and must include "params".
    """
    seasons = len(initial.seasons)
    trend = None
    if has_trend:
        phi = smoothing[3]
        trend = "undamped" if phi == 1 else "damped"
    trend_code = {None: "N", "undamped": "A", "damped": "Ad"}[trend]
    label = f"ETS(A,{trend_code},{'A' if seasons else 'N'})"
    if not np.isfinite([*smoothing, process_fields["sigma2"]]).all():
        raise LookaheadError(
            f"The {label} has estimates that are not finite, as missing observations "
            "cause. Use statsmodels.tsa.statespace.ExponentialSmoothing, which skips them."
        )
    model_fields["params"].require_finite()
    process = Smoothing(
        params=smoothing, trend=trend, seasons=seasons, **process_fields
    ).with_differencing()
    wrapped = WrappedModel(process, label, sample, **model_fields)
    n_periods = max(_MIN_PERIODS, 0 if sample is None else len(sample.values))
    if n_periods * np.log(max(process.ma_decay, 1.0)) > np.log(_MAX_WEIGHT_GROWTH):
        raise LookaheadError(
            f"The filter of this {label} has no steady state: its smoothing parameters "
            f"make the weight of old data grow by {process.ma_decay - 1:.1%} a period. "
            "Refit it with smaller ones, as bounds= can enforce."
        )
    if sample is None:
        return wrapped
    return replace(wrapped, process=process.with_initial_state(*initial, sample.values[0]))


def options_for_sample(recipe: Recipe, endog: Array) -> tuple[dict[str, Any], Any]:
    """Return the constructor's options and the fixed parameters for a refit on `endog`.

    Initial states that the user gave hold only for data that begin like the original
    sample. On any other data they are estimated.
    """
    options, fixed = dict(recipe.model), recipe.fixed
    begins_alike = begins_with(endog, recipe.first)
    if not begins_alike:
        fixed = {
            key: value for key, value in fixed.items() if key in (*PARAM_NAMES, "sigma2")
        }
        if options["initialization_method"] == "known":
            options = {
                key: value for key, value in options.items() if key not in INITIAL_STATES
            }
            options["initialization_method"] = "estimated"
    if isinstance(bounds := options["bounds"], dict):
        # JSON holds an infinite bound as text, and no bound as None.
        options["bounds"] = {
            key: tuple(limit and float(limit) for limit in limits)
            for key, limits in bounds.items()
            if begins_alike or key in PARAM_NAMES
        }
    return options, fixed


def start_for_sample(
    recipe: Recipe,
    estimation: Estimation,
    endog: Array,
    names: Sequence[Any],
    defaults: Any,
    transform: Callable[[Array], Array] = np.asarray,
) -> Array | None:
    """Return the starting values of the parameters `names`; None for the library's own.

    Those of initial states hold only for data that begin like the sample they were meant
    for. On any other data, such as a rolling window, the library's `defaults` are taken.
    `transform` turns the recorded values into the parameters as they are reported.
    """
    start = estimation.start_params(recipe)
    if start is None:
        return None
    # Initial states come last, and are parameters only on samples where they are not known.
    given = dict(zip(estimation.names, start.values, strict=False))
    if not begins_with(endog, start.first or recipe.first):
        given = {name: given[name] for name in given if name in (*PARAM_NAMES, "sigma2")}
    values = np.array([given.get(*pair) for pair in zip(names, defaults, strict=True)])
    if estimation.needs_typed_start:
        # Estimates often lie on a bound and look typed, so one computed value discards all.
        typed = is_typed(values) | is_typed(transform(values))
        if not typed[[name in given for name in names]].all():
            return None
    return values


def with_constructor_options(
    recipe: Recipe,
    method: Any,
    initial: Sequence[Any],
    sample: Sample | None,
    **options: Any,
) -> Recipe:
    """Return the recipe with the constructor's options.

    `method` is statsmodels' initialization_method. The first observation is kept too, so
    that a refit can tell whether the `initial` states apply to its data.
    """
    known = dict(zip(INITIAL_STATES, initial, strict=True)) if method == "known" else {}
    return replace(
        recipe,
        model=to_json_types({**options, "initialization_method": method, **known}),
        first=None if sample is None else to_json_types(sample.values[:1]),
    )
