"""Models of six series with twelve lags, with unit roots and without."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from statsmodels.tsa.api import VAR, VECM

from lookahead_models import DFPForecaster

from .measure import BAND, Ratio, seconds, simulate


def six_series(root: float) -> np.ndarray:
    """Return sixty years of months. The series mix six factors, four of them persistent."""
    roots = [root] + [min(root, 1.0)] * 3 + [0.9] * 2
    factors = [
        simulate(720, np.poly([each, 0.5]), [1.0], i) for i, each in enumerate(roots)
    ]
    return np.transpose(factors) @ np.random.default_rng(0).normal(size=(6, 6))


def fit_and_summary(model: Any) -> str:
    """Wrap a model, lead its first series, and write the summary with its bands."""
    return str(DFPForecaster(model, 12, variable=0).fit(tau=0.2, period=BAND).summary())


def systems() -> Iterator[Ratio]:
    """Compare a VECM and a VAR in levels with stationary VARs of the same size.

    The time grows with the length of the filter, and so with the largest root.
    """
    levels = six_series(1.0)
    of_differences = VAR(np.diff(levels, axis=0)).fit(12)
    vecm = VECM(levels, k_ar_diff=11, coint_rank=2, deterministic="co").fit()
    below, above = VAR(six_series(0.998)).fit(12), VAR(six_series(1.005)).fit(12)

    def name(var: Any) -> str:
        return f"VAR with root {1 / np.abs(var.roots).min():.3f}"

    # A first run also pays for getting its memory from the system, so take the quicker.
    times = {
        model: min(seconds(partial(fit_and_summary, model)) for _ in range(2))
        for model in (of_differences, vecm, below, above)
    }
    for label, model, stationary in [
        ("VECM", vecm, of_differences),
        (name(above), above, below),
        # The filter of a model in levels is twenty times as long as this one's.
        (name(above), above, of_differences),
    ]:
        yield Ratio(f"{label} / {name(stationary)}", times[model] / times[stationary], 2)


GROUPS = {"systems": systems}
