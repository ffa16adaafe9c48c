"""What the adapters of exponential smoothing share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Array
from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.exponential_smoothing import Smoothing
from .covariance import coefficient_cov, held_at_bounds
from .statsmodels_common import begins_with
from .wrapped_model import WrappedModel

NAMES = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
INITIAL = ("initial_level", "initial_trend", "initial_seasonal")


def demand_additive(parts: Sequence[Any], way: str) -> None:
    """Refuse a model whose error, trend or season is multiplicative."""
    kinds = zip(("error", "trend", "season"), parts, strict=True)
    if found := [name for name, kind in kinds if kind in ("mul", "M")]:
        raise LookaheadError(
            f"A model with a multiplicative {' and '.join(found)} is not linear in the "
            f'data. Fit one with {way} to np.log(y), and wrap it with transform="log".'
        )


def demand_complete(endog: Any) -> Array:
    """Return the data for a library that would turn a gap into NaN estimates."""
    if np.isnan(endog).any():
        raise ValueError("its library cannot estimate across missing observations")
    return np.asarray(endog)


def params_of(named: dict[str, Any]) -> Array:
    """Return alpha, beta, gamma and phi, with neutral values for absent parts."""
    return np.array([named.get(name, name == NAMES[3]) for name in NAMES], dtype=float)


def cov_of(
    names: list[str], values: Array, cov: Array, free: np.ndarray, bounds: dict[str, Any]
) -> Array | None:
    """Return the covariance of the four, given those that were estimated at a bound."""
    alpha = values[0]
    limits = dict(
        zip(NAMES, [(0, 1), (0, alpha), (0, 1 - alpha), (0.8, 0.98)], strict=True)
    )
    at_bound = np.zeros(len(names), dtype=bool)
    for name in set(NAMES) & set(names):
        ends = np.append(limits[name], np.array(bounds.get(name, ()), dtype=float))
        at_bound[names.index(name)] = (
            np.abs(values[names.index(name)] - ends) < 1e-3
        ).any()
    cov, free = held_at_bounds(cov, free, at_bound)
    # Absent parts point at an added row of zeros.
    rows = [names.index(name) if name in names else -1 for name in NAMES]
    block = np.pad(cov, (0, 1))[np.ix_(rows, rows)]
    return coefficient_cov(block, np.append(free, False)[rows], range(4))[0]


def describe(
    params: Array,
    has_trend: bool,
    initial: tuple[float, float, Array],
    sample: Sample | None,
    settings: dict[str, Any],
    **fields: Any,
) -> WrappedModel:
    """Describe a fit, given its level, slope and seasons from the newest before the data.

    `settings` are further attributes of the process, and `fields` of the description.
    """
    seasons = len(initial[2])
    trend = ("undamped" if params[3] == 1 else "damped") if has_trend else None
    slope = {None: "N", "undamped": "A", "damped": "Ad"}[trend]
    label = f"ETS(A,{slope},{'A' if seasons else 'N'})"
    if not np.isfinite([*params, settings["sigma2"]]).all():
        raise LookaheadError(
            f"The {label} has estimates that are not finite, as missing observations "
            "cause. Use statsmodels.tsa.statespace.ExponentialSmoothing, which skips them."
        )
    process = Smoothing(
        params=params, trend=trend, seasons=seasons, **settings
    ).with_roots()
    fitted = WrappedModel(process, label, sample, **fields)
    count = max(100, 0 if sample is None else len(sample.values))
    if count * np.log(max(process.ma_decay, 1.0)) > np.log(1e4):
        raise LookaheadError(
            f"The filter of this {label} has no steady state: its smoothing parameters "
            f"make the weight of old data grow by {process.ma_decay - 1:.1%} a period. "
            "Refit it with smaller ones, as bounds= can enforce."
        )
    if sample is None:
        return fitted
    return replace(fitted, process=process.started(*initial, sample.values[0]))


def options_for(recipe: dict[str, Any], endog: Array) -> tuple[dict[str, Any], Any]:
    """Return the constructor's options and the fixed parameters for a refit.

    Initial states that the user gave belong to one sample. Any other estimates its own.
    """
    options, fixed = dict(recipe["model"]), recipe["fixed"]
    if not begins_with(endog, recipe["first"]):
        fixed = {key: value for key, value in fixed.items() if key in (*NAMES, "sigma2")}
        if options["initialization_method"] == "known":
            options = {key: value for key, value in options.items() if key not in INITIAL}
            options["initialization_method"] = "estimated"
    if isinstance(bounds := options["bounds"], dict):
        options["bounds"] = {
            key: tuple(end and float(end) for end in ends) for key, ends in bounds.items()
        }
    return options, fixed


def recipe_of(
    method: Any, initial: Sequence[Any], sample: Sample | None, **options: Any
) -> dict[str, Any]:
    """Return the constructor's options, and the observation that a known start precedes."""
    known = dict(zip(INITIAL, initial, strict=True)) if method == "known" else {}
    return {
        "model": {**options, "initialization_method": method, **known},
        "first": None if sample is None else sample.values[:1],
    }
