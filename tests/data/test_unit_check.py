"""A shock is not a change of units, and a change of units is not a shock."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models as lm

from ..helpers import simulate

MACRO = macrodata.load_pandas().data.set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))
GDP = MACRO["realgdp"]
GROWTH = 100 * np.log(GDP).diff().dropna()


def is_called_another_scale(old, new):
    model = ARIMA(old, order=(0, 1, 0)).filter([1.0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lm.DFPForecaster(model).fitted.with_appended_data(np.array(new), None, True)
    return any("another scale" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("scale", [0.01, 1, 4])
def test_no_shock_to_a_growth_rate_is_another_scale(scale):
    # exp(-9 / 100) and log10(7.5) are both close to an ordinary quarter's growth.
    for shock in (-40, -20, -9, -5, 5, 7.5, 12, 30):
        for rest in ([], [7.5, 1], [7.5, *GROWTH[:12]]):
            assert not is_called_another_scale(scale * GROWTH, scale * np.r_[shock, rest])


def test_a_jump_in_unemployment_is_not_another_scale():
    # log(14.7) is 2.7.
    rate = 3.5 + 0.1 * simulate([0.9], [], 150, 0)
    assert not is_called_another_scale(pd.Series(rate - rate[-1] + 3.5), [14.7])


@pytest.mark.parametrize("count", [1, 3, 20])
@pytest.mark.parametrize(
    "other", [np.log, np.log10, lambda y: 100 * np.log(y), lambda y: y / 1000]
)
def test_a_change_of_units_is_caught(other, count):
    index = 100 * GDP / GDP.iloc[-1]
    old, new = index[:180], index[180 : 180 + count]
    assert is_called_another_scale(other(old), new)
    assert is_called_another_scale(old, other(new))
