"""pmdarima's ARIMA and AutoARIMA, which hold a statsmodels SARIMAX."""

from typing import Any

from . import statsmodels_arima
from .fitted import Fitted
from .registry import Adapter


def describe(model: Any) -> Fitted | None:
    """Describe a fitted model; None if it has not been fitted."""
    result = getattr(getattr(model, "model_", model), "arima_res_", None)
    return None if result is None else statsmodels_arima.describe(result)


ADAPTER = Adapter("pmdarima", ("ARIMA", "AutoARIMA"), describe)
