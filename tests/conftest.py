import gc
import os
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima.model import ARIMA
from threadpoolctl import threadpool_limits

from .helpers import monthly, simulate, simulate_var

matplotlib.use("Agg")


def pytest_configure(config):
    # The matrices are small, so more threads would only compete with the other workers.
    # The variables reach the workers; this process has loaded its BLAS already.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    threadpool_limits(1)

    # statsmodels comments on its own starting values and on plain indexes.
    for category in ("ConvergenceWarning", "ValueWarning"):
        line = f"ignore::statsmodels.tools.sm_exceptions.{category}"
        config.addinivalue_line("filterwarnings", line)
    config.addinivalue_line("filterwarnings", "ignore:Non-(invertible|stationary)")
    config.addinivalue_line("filterwarnings", "ignore:::statsmodels")
    # Nearly every default path has a costly first step: see predictor/test_path.py.
    config.addinivalue_line("filterwarnings", r"ignore:Step \d+ of the forecast has")
    # Nearly every change along a led level loses the lead: see forecasting/test_growth.py.
    config.addinivalue_line("filterwarnings", "ignore:This fit leads the level")
    # Made-up coefficients leave large errors. forecasting/test_outliers.py tests that.
    config.addinivalue_line("filterwarnings", "ignore:The data at")


def pytest_collection_finish():
    # Scanning the imported libraries for garbage would take a noticeable share of the run.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def y():
    return monthly(10 + simulate([1.2, -0.35], [0.3], 240, seed=1))


@pytest.fixture(scope="session")
def arima(y):
    return ARIMA(y, order=(2, 0, 1)).fit()


@pytest.fixture(scope="session")
def level():
    return monthly(50 + np.cumsum(0.2 + simulate([0.6], [0.3], 200, seed=2)))


@pytest.fixture(scope="session")
def integrated(level):
    return ARIMA(level, order=(1, 1, 1), trend="t").fit()


@pytest.fixture(scope="session")
def regressors(y):
    values = np.random.default_rng(3).normal(size=(len(y) + 12, 2))
    dates = pd.date_range(y.index[0], periods=len(values), freq="MS")
    return pd.DataFrame(values, dates, ["price", "rain"])


@pytest.fixture(scope="session")
def regression(y, regressors):
    exog = regressors.iloc[: len(y)]
    return ARIMA(y + exog @ [2.0, -1.0], exog, order=(2, 0, 0), trend="ct").fit()


@pytest.fixture(scope="session")
def several():
    values = simulate_var(400, seed=4)
    dates = pd.date_range("1990", periods=len(values), freq="MS")
    return pd.DataFrame(values + np.array([5, -2, 0]), dates, ["gdp", "orders", "rate"])


@pytest.fixture(scope="session")
def var(several):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return VAR(several).fit(2)
