"""A demonstration on the US unemployment rate, which ships with statsmodels."""

import argparse

import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from . import DFPForecaster, __version__


def main() -> None:
    """Print a summary, and the forecast beside the ARIMA's own."""
    parser = argparse.ArgumentParser("python -m lookahead_models", description=__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    parser.parse_args()
    dates = pd.period_range("1959Q1", "2009Q3", freq="Q")
    unemployment = macrodata.load_pandas().data["unemp"].set_axis(dates)
    arima = ARIMA(unemployment.rename("US unemployment rate"), order=(2, 0, 1)).fit()
    result = DFPForecaster(arima, horizon=4).fit(path="cost")
    print(result.summary())
    print("\nForecasts, with the 95% interval of the look-ahead forecast:")
    print(result.forecast_table().round(2))


if __name__ == "__main__":
    main()
