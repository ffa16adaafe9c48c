"""A demonstration on the US unemployment rate, which ships with statsmodels."""

import argparse

import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from . import DFPForecaster, PCSForecaster, __version__

HORIZON = 4

EXPLANATION = """\
An ARIMA forecast minimises the mean squared error (MSE), and turns late.
Two look-ahead predictors move sooner, for a higher MSE and more noise:
  DFP, Decoupling From Present, correlates less with the latest observation.
  PCS, Peak Correlation Shifting, correlates most with a later date.
Set that correlation of DFP with alpha0, or ask either for a lead with tau."""

NEXT_STEP = """\
With a fitted ARIMA of your own, let a backtest pick the lead that you publish:
  choice = choose_lead(arima, 12, transform=Log(100), growth=12)
  choice.summary(), choice.best.plot_predict(), choice.best.forecast_table()
Next month: choice.best.apply(data).news(choice.best).summary()"""


def main() -> None:
    """Print the forecasts, then what the predictors are, and their leads and costs."""
    parser = argparse.ArgumentParser("python -m lookahead_models", description=__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    parser.parse_args()

    dates = pd.period_range("1959Q1", "2009Q3", freq="Q")
    unemployment = macrodata.load_pandas().data["unemp"].set_axis(dates)
    arima = ARIMA(unemployment, order=(2, 0, 1)).fit()
    dfp, pcs = DFPForecaster(arima, HORIZON), PCSForecaster(arima, HORIZON)
    fits = {
        "ARIMA": dfp.fit(tau=0, period="business"),
        "DFP, alpha0=0.8": dfp.fit(alpha0=0.8, period="business", path="cost"),
        "PCS, tau=0.75": pcs.fit(tau=0.75, period="business", path="cost"),
    }
    forecasts = pd.DataFrame({name: fit.forecast() for name, fit in fits.items()})
    rows = [
        "Correlation with the present",
        "Business-cycle lead (quarters)",
        "MSE relative to the ARIMA's",
    ]
    trade_off = pd.DataFrame(
        {name: [fit.ccf([0])[0], fit.lead, fit.relative_mse] for name, fit in fits.items()},
        index=rows,
    )

    print(f"Forecasts of US unemployment, from {unemployment.iloc[-1]}% in {dates[-1]}:")
    print(forecasts.to_string(float_format="{:.2f}".format))
    print(f"\n{EXPLANATION}\n")
    print(f"What the model implies, {HORIZON} quarters ahead:")
    print(trade_off.to_string(float_format="{:.2f}".format))
    print(f"\n{NEXT_STEP}")


if __name__ == "__main__":
    main()
