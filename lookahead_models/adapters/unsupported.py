"""Say why a known kind of model cannot be wrapped, and what to fit in its place."""

_FACTORS = (
    "To lead one series with the help of the others, fit VAR(factors.join(y).dropna())"
    ".fit(2), where factors is {factors}, and wrap that with variable=y.name. Those "
    "factors have coefficients from the whole sample, which flatters a backtest."
)
_DECOMPOSITION = (
    "Its seasonal component is smoothed with later data, so no filter of the past gives "
    "its forecast. Fit a seasonal model to the series itself, such as ARIMA(y, order=(1, "
    "1, 1), seasonal_order=(0, 1, 1, 12)) for monthly data, or UnobservedComponents(y, "
    "'lltrend', seasonal=12)."
)
_THETA = (
    "The theta method is simple exponential smoothing with a drift, which is the model "
    "ARIMA(y, order=(0, 1, 1), trend='t'). Fit that, or for seasonal monthly data "
    "ARIMA(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))."
)
_REGIMES = (
    "Its forecast weights the regimes by their probabilities, so it is not linear in the "
    "data. Fit a linear model, such as AutoReg(y, 4). TurnMonitor calls turning points "
    "from that."
)
_REGRESSION = (
    "A regression without dynamics has no forecast to lead. Fit ARDL(y, 2, x, 2), or a "
    "regression with autoregressive errors, ARIMA(y, x, order=(2, 0, 0))."
)
_VOLATILITY = (
    "It forecasts a variance, and look-ahead predictors lead a mean. Fit its mean equation "
    "alone, such as AutoReg(y, 2)."
)
_TRIGONOMETRIC = (
    "Fit trigonometric seasons with UnobservedComponents(y, 'lltrend', freq_seasonal="
    "[{'period': 12, 'harmonics': 3}]), which takes several periods."
)
_SMOOTHING = "Fit the same method with statsforecast's AutoETS(model={model!r})."
_RANDOM_WALK = (
    "It repeats a past value, so it has no dynamics from which to build a lead. Fit a "
    "model that has some, such as ARIMA(y, order=(1, 1, 1), trend='t')."
)
_OWN_STATE_SPACE = (
    "A state space model of your own cannot be read. Fit it as a SARIMAX, a VARMAX or an "
    "UnobservedComponents, or wrap the ArmaProcess that it reduces to."
)
_SELECTION = "It holds the selected model, which is not yet fitted. Pass its .model.fit()."

# By library, the advice for each class and its subclasses. "Results" is left off a name.
_ADVICE = {
    "statsmodels": {
        "DynamicFactor": "Latent factors cannot be read. "
        + _FACTORS.format(factors="pd.DataFrame(res.factors.filtered.T, y.index)"),
        "DynamicFactorMQ": "Latent factors and mixed frequencies cannot be read. "
        + _FACTORS.format(factors="res.factors.filtered"),
        "STLForecast": _DECOMPOSITION,
        "STL": _DECOMPOSITION,
        "MSTL": _DECOMPOSITION,
        "DecomposeResult": _DECOMPOSITION,
        "ThetaModel": _THETA,
        "MarkovSwitching": _REGIMES,
        "RecursiveLS": _REGRESSION,
        "Regression": _REGRESSION,
        "RegressionModel": _REGRESSION,
        "SVAR": "Its forecasts are those of its reduced form. Fit VAR(data) with the same "
        "lags and trend.",
        "LocalProjections": "It estimates responses to a shock, and no process for the "
        "series. Fit a VAR of the same series, VAR(data).fit(4).",
        "AROrderSelection": _SELECTION,
        "LagOrder": "It holds the selected lag orders. Fit the model with one of them, as "
        "in VAR(data).fit(selection.aic).",
        "MLEModel": _OWN_STATE_SPACE,
        "MLE": _OWN_STATE_SPACE,
    },
    "statsforecast": {
        "StatsForecast": "It holds a model for each series. Pass one of those, such as "
        "its fitted_[0, 0].",
        "MSTL": _DECOMPOSITION,
        "AutoTheta": _THETA,
        "AutoTBATS": _TRIGONOMETRIC,
        "GARCH": _VOLATILITY,
        "UCM": "Fit the same components with statsmodels' UnobservedComponents.",
        "SimpleExponentialSmoothing": _SMOOTHING.format(model="ANN"),
        "SimpleExponentialSmoothingOptimized": _SMOOTHING.format(model="ANN"),
        "AutoCES": "Fit an additive exponential smoothing instead, AutoETS(model='AZZ').",
        "Naive": _RANDOM_WALK,
        "SeasonalNaive": _RANDOM_WALK,
        "RandomWalkWithDrift": _RANDOM_WALK,
    },
    "arch": {"ARCHModel": _VOLATILITY, "ARCHModelResult": _VOLATILITY},
}


def advice_for(library: str, class_name: str) -> str | None:
    """Return the advice for a class of models or of their results, if there is any."""
    return _ADVICE.get(library, {}).get(class_name.removesuffix("Results"))
