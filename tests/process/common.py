"""Processes whose coefficients are known, each with statsmodels' model of it."""

import numpy as np
from statsmodels.tsa.api import SARIMAX

from lookahead_models.process.arima import Arima

from ..helpers import simulate

# The order, the seasonal order and the coefficients.
ARIMAS = {
    "arma": ((2, 0, 1), (0, 0, 0, 0), [1.2, -0.35, 0.3]),
    "integrated": ((1, 1, 1), (0, 0, 0, 0), [0.6, 0.3]),
    "twice integrated": ((1, 2, 0), (0, 0, 0, 0), [0.5]),
    "seasonal": ((1, 1, 1), (1, 1, 1, 4), [0.6, 0.3, 0.2, -0.5]),
}
VARIANCE = 2.0


def walk(count=150, seed=0):
    return simulate([0.6], [0.3], count, seed).cumsum()


def arima_process(name):
    (p, d, q), (seasonal_p, seasonal_d, seasonal_q, period), params = ARIMAS[name]
    steps = [(p, 1), (q, 1), (seasonal_p, period), (seasonal_q, period)]
    return Arima(
        params=np.array(params),
        lags=tuple(tuple(step * (k + 1) for k in range(count)) for count, step in steps),
        sigma2=VARIANCE,
        diff=d,
        seasonal_diff=seasonal_d,
        period=period,
    )


def sarimax(name, data):
    order, seasonal_order, params = ARIMAS[name]
    model = SARIMAX(
        data, order=order, seasonal_order=seasonal_order, use_exact_diffuse=True
    )
    # Otherwise statsmodels stops updating its variances before they have converged.
    model.ssm.tolerance = 0
    return model.filter([*params, VARIANCE], cov_type="none")
