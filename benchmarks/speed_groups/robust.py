"""Robust intervals, which solve for the predictor at 400 draws of the coefficients."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, MaxLeadForecaster

from .measure import BAND, MA, Ratio, estimate, monthly, seconds, simulate

SETTINGS = {
    "MaxLead, tau": (MaxLeadForecaster, {"tau": 1}),
    "MaxLead, max_loss=0.025": (MaxLeadForecaster, {"max_loss": 0.025}),
    "DFP, tau": (DFPForecaster, {"tau": 1}),
    "DFP over a band, max_loss": (DFPForecaster, {"max_loss": 0.1, "period": BAND}),
}


def integrated(seed: int) -> Any:
    """Return an ARIMA(2,1,2), estimated on the cumulative sums of the usual series."""
    return ARIMA(monthly(seed).cumsum(), order=(2, 1, 2)).fit()


def near_unit_root(seed: int) -> Any:
    """Return an ARMA(2,2) with a root of 0.99, and the covariance of such a sample."""
    ar = np.poly([0.99, 0.5])
    series = pd.Series(simulate(360, ar, MA, seed), monthly().index)
    return ARIMA(series, order=(2, 0, 2)).smooth([0, *-ar[1:], *MA[1:], 1])


MODELS = {
    "ARMA(2,2)": lambda seed: estimate(monthly(seed)),
    "ARIMA(2,1,2)": integrated,
    "Root of 0.99": near_unit_root,
}


def time_summary(name: str, models: list[Any], kind: Any, **keywords: Any) -> Ratio:
    """Time a fit and its robust summary, in units of statsmodels' fit of an ARMA(2,2)."""

    def summary(model: Any) -> None:
        str(kind(model, 4).fit(**keywords).summary(method="robust"))

    # The first call also loads modules.
    summary(models[0])
    ratios = [
        seconds(partial(summary, model)) / seconds(partial(estimate, monthly(seed)))
        for seed, model in enumerate(models)
        for _ in range(2)
    ]
    return Ratio(f"{name} / ARMA(2,2) fit", statistics.median(ratios), 3)


def robust() -> Iterator[Ratio]:
    """Time each setting on five samples of each model."""
    samples = {name: [build(seed) for seed in range(5)] for name, build in MODELS.items()}
    for model_name, models in samples.items():
        for name, (kind, keywords) in SETTINGS.items():
            yield time_summary(f"{model_name}, {name}", models, kind, **keywords)
    # A rival peak stops the lead before this budget is spent. Each step of the search for
    # that limit needs a whole cross-correlation.
    name, models = "ARMA(2,2), MaxLead up to a rival peak", samples["ARMA(2,2)"]
    yield time_summary(name, models, MaxLeadForecaster, max_loss=0.25)


GROUPS = {"robust": robust}
