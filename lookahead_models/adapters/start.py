"""Where a statsmodels state space model starts its filter, if not as usual.

`extend` starts it where an earlier sample ended, and users may set any start.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Array
from ..data.sample import Sample
from ..exceptions import LookaheadError
from ..process.base import Process, Start, powers
from .statsmodels_common import begins_with, plain


def _parts(start: Any) -> list[Any]:
    if start.initialization_type is not None:
        return [start]
    return [part for _, block in sorted(start.blocks.items()) for part in _parts(block)]


def is_known(result: Any) -> bool:
    """Tell whether the start says something about the sample that the model was given."""
    used = result.filter_results
    return used is not None and any(
        part.initialization_type == "known" or part.constant.any()
        for part in _parts(used.initialization)
    )


def layout(result: Any) -> list[tuple[str, int]]:
    """Return the kind of start and the size of each block of states."""
    parts = _parts(result.filter_results.initialization)
    return [(part.initialization_type, int(part.k_states)) for part in parts]


def prior(result: Any) -> float:
    """Return the variance that an approximately diffuse first block starts with."""
    return float(
        _parts(result.filter_results.initialization)[0].approximate_diffuse_variance
    )


def moments(result: Any) -> tuple[Array, Array]:
    """Return the first state's mean and covariance; a diffuse part becomes very wide."""
    used = result.filter_results
    cov, diffuse = used.initial_state_cov, used.initial_diffuse_state_cov
    wide = 1e9 * max(used.state_cov.max(), used.obs_cov.max())
    return used.initial_state, cov if diffuse is None else cov + wide * diffuse


def anchored(
    process: Process, result: Any, sample: Sample | None, mean: Array, cov: Array
) -> Start:
    """Return a start, tied to the sample's first observation if it is about that."""
    if sample is None or not is_known(result):
        return Start(mean, cov)
    first = sample.values[:1] - process.mean(0, 1, sample.exog, 0, True)
    return Start(mean, cov, first[0] if process.shape else first)


def _outlook(
    design: Array, transition: Array, shocks: Array, n: int
) -> tuple[Array, Array]:
    """Return n dates' weights on the first state, and their covariance given it."""
    rows = np.stack([powers(row, transition, n) for row in design], axis=1)
    responses = np.concatenate([rows @ shocks, np.zeros((n, len(design), shocks.shape[1]))])
    ages = np.arange(n)[:, None] - np.arange(1, n)
    later = responses[ages].transpose(0, 2, 1, 3).reshape(n * len(design), -1)
    return rows.reshape(n * len(design), -1), later @ later.T


def translated(process: Process, result: Any, sample: Sample | None) -> Start:
    """Return the start of ours under which the data have the distribution that they had.

    That does not depend on how either side arranges its states.
    """
    used, system, count = (
        result.filter_results,
        process.system,
        process.system.design.shape[1],
    )
    transition, (mean, cov) = used.transition[..., 0], moments(result)
    # Our states are net of the path that the usual start leads to.
    own = slice(len(process.differences) - 1, None)
    usual, drift = np.zeros(len(mean)), used.state_intercept[own, 0]
    usual[own] = np.linalg.solve(np.eye(len(drift)) - transition[own, own], drift)
    if process.shape and len(process.inside.slopes) and used.nobs < 2:
        raise LookaheadError(
            "A VARMAX with regressors that was extended by one observation does not "
            "record its intercept. Use append() instead of extend()."
        )
    shocks = used.selection[..., 0] @ np.linalg.cholesky(used.state_cov[..., 0])
    theirs, their_later = _outlook(used.design[..., 0], transition, shocks, count)
    ours, our_later = _outlook(system.design, system.transition, system.selection, count)
    inverse = np.linalg.pinv(ours)
    change, rest = inverse @ theirs, their_later - process.variance * our_later
    cov = change @ cov @ change.T + inverse @ rest @ inverse.T
    return anchored(process, result, sample, change @ (mean - usual), (cov + cov.T) / 2)


def with_start(process: Process, result: Any, sample: Sample | None) -> Process:
    """Return the process, started as the result was."""
    return replace(process, start=translated(process, result, sample))


def recipe(result: Any) -> dict[str, Any] | None:
    """Return the start in plain types."""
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
        for part in _parts(result.filter_results.initialization)
    ]
    first = result.model.endog[0] if is_known(result) else None
    return plain({"blocks": blocks, "first": first})


def repeat(model: Any, saved: dict[str, Any] | None) -> None:
    """Give a new model the same start, unless that belongs to another sample."""
    if saved is None or not begins_with(model.endog, saved["first"]):
        return
    start, first = type(model.ssm.initialization)(model.k_states), 0
    for block in saved["blocks"]:
        mean, cov = (block[key] and np.array(block[key]) for key in ("mean", "cov"))
        states = (first, first + block["size"])
        start.set(states, block["kind"], mean, cov, block["variance"])
        first = states[1]
    model.ssm.initialization = start
