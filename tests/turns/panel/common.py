"""Three monthly series, and a monitor to run on them."""

import functools

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ...helpers import simulate

MONTHS = pd.period_range("1995-01", periods=240, freq="M")
LEVELS = {name: simulate([0.9], [-0.5], 240, i).cumsum() for i, name in enumerate("abc")}
WIDE = pd.DataFrame(LEVELS, MONTHS) + 500
WIDE.iloc[:30, 1] = WIDE.iloc[-2:, 2] = np.nan


@functools.cache
def design(**options):
    model = ARIMA(WIDE["a"], order=(1, 1, 1)).filter([0.9, -0.5, 1], cov_type="none")
    return lm.TurnMonitor(model, **options).fit()


def run(data, fit, **options):
    return lm.monitor_panel(data, fit, **{"invert": ["b"], "progress": False} | options)


def to_long(wide):
    frame = wide.rename_axis("ds").reset_index()
    return frame.melt("ds", var_name="unique_id", value_name="y").dropna()


def flat(summary):
    return " ".join(summary.as_text().split())
