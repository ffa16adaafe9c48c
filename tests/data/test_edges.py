import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lookahead_models as lm


@pytest.mark.parametrize("name", ["arima", "integrated"])
def test_empty_rows_at_the_start_are_as_if_absent(request, name):
    model = request.getfixturevalue(name)
    res, data = lm.DFPForecaster(model, 3).fit(tau=1), model.model.data.orig_endog
    found = res.get_prediction(endog=data.mask(data.index < "1992"), align="origin")
    frame = found.summary_frame()
    assert frame[:"1991"].isna().all(axis=None)
    assert_allclose(
        frame["mean"]["1992":], res.predict(data["1992":], align="origin"), 1e-5
    )


def test_empty_rows_at_the_end_are_announced(arima, y):
    res = lm.DFPForecaster(arima, 3).fit(tau=0).append([np.nan, np.nan])
    with pytest.warns(lm.LookaheadWarning, match="last observation is at 2009-12"):
        assert_allclose(res.forecast(), arima.forecast(5)[2:])


def test_a_panel_dates_the_forecasts_of_a_model_that_saw_only_values(arima, y):
    res = lm.DFPForecaster(arima, 2).fit(tau=1, path="cost")
    panel = lm.forecast_panel(
        y.to_frame(), lambda s: res.apply(s.to_numpy()), progress=False
    )
    assert list(panel.forecasts["ds"]) == list(pd.to_datetime(["2010-01", "2010-02"]))
    panel = lm.forecast_panel(
        y.to_frame(), lambda s: res.apply(s.to_numpy()[1:]), progress=False
    )
    assert "numbered, not dated" in panel.table["warnings"].iloc[0]
