"""Estimate a Box-Cox power again, so that a backtest takes none from later data."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from ..._checks import Array
from ...data.transform import Transform
from ...exceptions import LookaheadError
from ..typed_numbers import is_typed
from ..wrapped_model import WrappedModel

# scipy's search finds the same power to this accuracy, whatever its version.
_SAME_POWER = 1e-5


def has_computed_power(wrapped: WrappedModel) -> bool:
    """Tell whether the model has a Box-Cox power that nobody typed."""
    return wrapped.transform is not None and not is_typed(wrapped.transform.curve[0]).all()


def estimate_power(transform: Transform, values: Array) -> Transform:
    """Return `transform` with the most likely power for `values`, which are on its scale.

    This is ``scipy.stats.boxcox``, which pmdarima and statsmodels' Holt-Winters call too.
    """
    data = transform.quiet_inverse(values[~np.isnan(values)]) + transform.offset
    try:
        with np.errstate(all="ignore"):
            _, power = stats.boxcox(data)
    except (ValueError, RuntimeError) as error:
        raise LookaheadError(
            f"The Box-Cox power could not be estimated on these {len(values)} periods "
            f"({error}). Give a power of your own, such as 0.5."
        ) from error
    changes: dict[str, Any] = {"lmbda": float(power)}
    return replace(transform, **changes)  # type: ignore[type-var]


def with_power_recognised(wrapped: WrappedModel) -> WrappedModel:
    """Record in the model's recipe if its Box-Cox power was estimated on its sample."""
    transform, sample = wrapped.transform, wrapped.sample
    if transform is None or sample is None or not has_computed_power(wrapped):
        return wrapped
    try:
        power, _ = estimate_power(transform, sample.values).curve
    except LookaheadError:
        return wrapped
    is_estimate = math.isclose(power, transform.curve[0], abs_tol=_SAME_POWER)
    return wrapped.with_recipe(estimates_power=is_estimate)


def rescale(values: Array, source: Transform, target: Transform) -> Array:
    """Return values on the scale of one Box-Cox power on that of another."""
    return special.boxcox(source.quiet_inverse(values) + source.offset, target.curve[0])


def rescaling_slope(values: Array, source: Transform, target: Transform) -> Array:
    """Return the derivative of `rescale` at `values`."""
    data = source.quiet_inverse(values) + source.offset
    with np.errstate(divide="ignore"):
        return data ** (target.curve[0] - source.curve[0])
