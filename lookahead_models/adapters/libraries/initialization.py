"""Read the initial state of a statsmodels state space model, and restore it for a refit.

The initial state is usually stationary or diffuse. But ``extend`` starts the Kalman filter
where an earlier sample ended, and users may set any initialization themselves.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...data.sample import Sample
from ...exceptions import LookaheadError
from ...process.base import Process, Start, row_times_powers
from .statsmodels_common import begins_with, to_json_types

# statsmodels' default variance for an approximately diffuse state.
DEFAULT_DIFFUSE_VARIANCE = 1e6
# An exactly diffuse state gets this multiple of the model's largest shock variance.
_DIFFUSE_MULTIPLE = 1e9


class Block(NamedTuple):
    """Consecutive states with one of statsmodels' types of initialization."""

    initialization_type: str
    n_states: int


def _blocks(initialization: Any) -> list[Any]:
    """Flatten a nested Initialization into its blocks, in the order of the states."""
    if initialization.initialization_type is not None:
        return [initialization]
    return [
        part
        for _, block in sorted(initialization.blocks.items())
        for part in _blocks(block)
    ]


def is_known(result: Any) -> bool:
    """Tell whether an initial state is known or has a mean, and so suits one sample."""
    filtered = result.filter_results
    return filtered is not None and any(
        part.initialization_type == "known" or part.constant.any()
        for part in _blocks(filtered.initialization)
    )


def block_layout(result: Any) -> list[Block]:
    """Return the type of initialization and the size of each block of states."""
    parts = _blocks(result.filter_results.initialization)
    return [Block(part.initialization_type, int(part.k_states)) for part in parts]


def diffuse_variance(result: Any) -> float:
    """Return the variance that an approximately diffuse first block starts with."""
    return float(
        _blocks(result.filter_results.initialization)[0].approximate_diffuse_variance
    )


def initial_moments(result: Any) -> tuple[Array, Array]:
    """Return the initial state's mean and covariance, with huge variances if diffuse."""
    filtered = result.filter_results
    cov, diffuse = filtered.initial_state_cov, filtered.initial_diffuse_state_cov
    large_variance = _DIFFUSE_MULTIPLE * max(
        filtered.state_cov.max(), filtered.obs_cov.max()
    )
    return (
        filtered.initial_state,
        cov if diffuse is None else cov + large_variance * diffuse,
    )


def start_for_sample(
    process: Process, result: Any, sample: Sample | None, mean: Array, cov: Array
) -> Start:
    """Return a `Start` with this mean and covariance.

    A known initial state holds only for its own sample, so the first observation is kept
    with it. Data that begin otherwise get the default initialization.
    """
    if sample is None or not is_known(result):
        return Start(mean, cov)
    first = sample.values[:1] - process.mean(0, 1, sample.exog, 0, True)
    return Start(mean, cov, first[0] if process.shape else first)


def _stacked_observations(
    design: Array, transition: Array, shock_impact: Array, n: int
) -> tuple[Array, Array]:
    """Return O and S in y = O a + u, for the first `n` observations stacked in y.

    Here a is the initial state, O the observability matrix, and S the covariance of u, the
    effect of the shocks after the first date.
    """
    n_series, n_shocks = len(design), shock_impact.shape[1]
    loadings = np.stack([row_times_powers(row, transition, n) for row in design], axis=1)
    # A shock that comes after an observation has a negative lag, which indexes the zeros.
    responses = np.concatenate([loadings @ shock_impact, np.zeros((n, n_series, n_shocks))])
    lags = np.arange(n)[:, None] - np.arange(1, n)
    shock_weights = responses[lags].transpose(0, 2, 1, 3).reshape(n * n_series, -1)
    return loadings.reshape(n * n_series, -1), shock_weights @ shock_weights.T


def _equivalent_start(process: Process, result: Any, sample: Sample | None) -> Start:
    """Translate statsmodels' initial state into the state space form of `process`.

    The two forms arrange their states differently. So this matches what they have in
    common: the mean and covariance that they imply for the first observations.
    """
    filtered, system = result.filter_results, process.system
    n_states = system.design.shape[1]
    transition = filtered.transition[..., 0]
    mean, cov = initial_moments(result)
    # The process's states are deviations from the deterministic path, so the unconditional
    # mean of the stationary states, which follow the integrated ones, is subtracted.
    stationary = slice(len(process.differences) - 1, None)
    intercept = filtered.state_intercept[stationary, 0]
    unconditional_mean = np.zeros(len(mean))
    unconditional_mean[stationary] = np.linalg.solve(
        np.eye(len(intercept)) - transition[stationary, stationary], intercept
    )
    if process.shape and len(process.inside.slopes) and filtered.nobs < 2:
        raise LookaheadError(
            "A VARMAX with regressors that was extended by one observation does not "
            "record its intercept. Use append() instead of extend()."
        )
    impact = filtered.selection[..., 0] @ np.linalg.cholesky(filtered.state_cov[..., 0])
    source_loadings, source_shock_cov = _stacked_observations(
        filtered.design[..., 0], transition, impact, n_states
    )
    loadings, shock_cov = _stacked_observations(
        system.design, system.transition, system.selection, n_states
    )
    inverse = np.linalg.pinv(loadings)
    state_map = inverse @ source_loadings
    excess_shock_cov = source_shock_cov - process.variance * shock_cov
    mean = state_map @ (mean - unconditional_mean)
    cov = state_map @ cov @ state_map.T + inverse @ excess_shock_cov @ inverse.T
    return start_for_sample(process, result, sample, mean, (cov + cov.T) / 2)


def with_start(process: Process, result: Any, sample: Sample | None) -> Process:
    """Return the process with the initial state that statsmodels used for `result`."""
    return replace(process, start=_equivalent_start(process, result, sample))


def to_settings(result: Any) -> dict[str, Any] | None:
    """Return the initialization in JSON types; None after ``remove_data()``."""
    if result.filter_results is None:
        return None
    blocks = [
        {
            "kind": part.initialization_type,
            "size": part.k_states,
            "variance": part.approximate_diffuse_variance
            if part.initialization_type == "approximate_diffuse"
            else None,
            "mean": part.constant if part.constant.any() else None,
            "cov": part.stationary_cov if part.initialization_type == "known" else None,
        }
        for part in _blocks(result.filter_results.initialization)
    ]
    first = result.model.endog[0] if is_known(result) else None
    return to_json_types({"blocks": blocks, "first": first})


def restore(model: Any, settings: dict[str, Any] | None) -> None:
    """Give a new model the saved initialization, unless that belongs to another sample."""
    if settings is None or not begins_with(model.endog, settings["first"]):
        return
    initialization, first = type(model.ssm.initialization)(model.k_states), 0
    for block in settings["blocks"]:
        mean, cov = (block[key] and np.array(block[key]) for key in ("mean", "cov"))
        states = (first, first + block["size"])
        initialization.set(states, block["kind"], mean, cov, block["variance"])
        first += block["size"]
    model.ssm.initialization = initialization
