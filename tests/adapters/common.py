"""Series and oracles for the adapters' tests."""

import numpy as np
import pandas as pd

from lookahead_models import DFPForecaster, load

from ..helpers import quietly, simulate


def wrap(model, horizon=3, tau=0, period=None, **arguments):
    with quietly():
        return DFPForecaster(model, horizon, **arguments).fit(tau=tau, period=period)


def quarterly(count=120, seed=5):
    """Return a series with a wandering level and slope, seasons, a cycle and noise."""
    noise = np.random.default_rng(seed).normal(size=(4, count))
    level = 100 + np.cumsum(0.5 + np.cumsum(0.05 * noise[0]) + 0.4 * noise[1])
    seasons = (
        np.resize([3, -1, 0.5, -2.5], count)
        + np.cumsum(0.3 * noise[2].reshape(-1, 4), axis=0).ravel()
    )
    values = (
        level + seasons + 0.6 * simulate([1.5, -0.75], [], count, seed) + 0.5 * noise[3]
    )
    return pd.Series(values, pd.period_range("1990Q1", periods=count, freq="Q"), name="y")


def state_forecasts(result, horizon, row=None):
    """Return the mean and variance that statsmodels' filter gives at each origin."""
    used = result.filter_results
    transition, selection = used.transition[..., 0], used.selection[..., 0]
    noise = 0.0 if row is not None else used.obs_cov[0, 0, 0]
    row = used.design[0, :, 0] if row is None else row
    for _ in range(horizon):
        noise += row @ selection @ used.state_cov[..., 0] @ selection.T @ row
        row = row @ transition
    variances = np.einsum("i,ijt,j->t", row, used.filtered_state_cov, row) + noise
    return row @ used.filtered_state, variances


def reloaded(result, folder):
    result.save(folder / "saved.json")
    with quietly():
        return load(folder / "saved.json")
