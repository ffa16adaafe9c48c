import gc
import weakref

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from threadpoolctl import threadpool_info, threadpool_limits

import lookahead_models as lm
from lookahead_models.evaluation.parallel import run_all

from ..helpers import assert_same, monthly, quietly, simulate


def fit(series):
    return lm.DFPForecaster(ARIMA(series, order=(2, 0, 0)).fit(), 3).fit(tau=1)


@pytest.fixture(scope="module")
def wide():
    columns = {
        f"s{seed}": monthly(simulate([1.2, -0.35], [], 90, seed)) for seed in range(3)
    }
    frame = pd.DataFrame(columns)
    frame.iloc[:10, 1] = frame.iloc[-5:, 1] = frame.iloc[40, 2] = np.nan
    return frame


def test_rows_are_the_single_fits(wide):
    panel = lm.forecast_panel(wide, fit, progress=False)
    assert not panel.errors and panel.table.index.tolist() == ["s0", "s1", "s2"]
    data = wide["s1"][10:-5]
    rows = panel.forecasts.query("unique_id == 's1'")
    expected = fit(data).get_forecast().summary_frame().drop(columns="mean_se")
    assert rows["ds"].tolist() == expected.index.tolist()
    assert_allclose(rows[["lookahead", "lower", "upper"]], expected)
    assert_allclose(rows["mse"], ARIMA(data, order=(2, 0, 0)).fit().forecast(3))
    assert panel.table.loc["s1", "relative_mse"] == pytest.approx(fit(data).relative_mse)


@pytest.mark.parametrize("as_text", [False, True])
def test_a_long_frame_in_any_order_is_the_wide_one(wide, as_text):
    long = (
        wide.rename_axis("ds")
        .reset_index()
        .melt("ds", var_name="unique_id", value_name="y")
    )
    long = (
        long.dropna().sample(frac=1, random_state=0).sort_values("unique_id", kind="stable")
    )
    if as_text:
        long["ds"] = long["ds"].dt.strftime("%b %Y")
    found, expected = (
        lm.forecast_panel(data, fit, progress=False) for data in (long, wide)
    )
    pd.testing.assert_frame_equal(found.forecasts, expected.forecasts, check_dtype=False)


def test_one_bad_series_never_loses_the_others(wide):
    def picky(series):
        return {"raises": lambda s: 1 / 0, "forgets": lambda s: None}.get(series.name, fit)(
            series
        )

    data = wide.assign(raises=1.0, forgets=1.0, empty=np.nan, text="n/a")
    with pytest.warns(lm.LookaheadWarning, match="4 of 7 series failed"):
        panel = lm.forecast_panel(data, picky, progress=False)
    assert list(panel.errors) == ["raises", "forgets", "empty", "text"]
    assert (
        "ZeroDivisionError" in panel.errors["raises"]
        and "NoneType" in panel.errors["forgets"]
    )
    assert len(panel.forecasts) == 9
    with quietly():
        assert lm.forecast_panel(data[["empty"]], fit, progress=False).table.empty


def test_fits_run_on_one_thread_and_are_not_kept(wide):
    seen, threads = [], set()

    def watched(series):
        threads.update(
            pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
        )
        gc.collect()
        assert not any(earlier() for earlier in seen)
        res = fit(series)
        seen.append(weakref.ref(res))
        return res

    # The tests run on one thread already, which would hide a limit that is never set.
    with threadpool_limits(2):
        assert not lm.forecast_panel(wide, watched, progress=False).errors
    assert threads == {1}


def test_bad_frames(wide):
    cases = [
        (wide["s0"], fit, "must be a DataFrame"),
        (wide.assign(unique_id=1), fit, r"\['ds', 'y'\] are missing"),
        (wide[["s0", "s0"]], fit, "Two columns"),
        (wide, "DFP", "must be a function"),
    ]
    for data, function, message in cases:
        with pytest.raises(lm.LookaheadError, match=message):
            lm.forecast_panel(data, function)


def both(wide, n_jobs):
    def local(series):
        return lm.DFPForecaster(ARIMA(series, order=(2, 0, 0)).fit(), 3).fit(tau=1)

    replay = fit(wide["s0"]).backtest(70, 5, n_jobs=n_jobs, progress=False)
    panel = lm.forecast_panel(wide, local, n_jobs, progress=False)
    return replay.forecasts, panel.forecasts, panel.table


def test_processes_agree_with_a_serial_run(wide):
    for found, expected in zip(both(wide, 2), both(wide, 1), strict=True):
        assert_same(found, expected)


# Next to the test above, whose worker processes it can use again.
@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading", "sequential"])
def test_every_joblib_backend(backend):
    offset = 7
    with joblib.parallel_config(backend=backend):
        found = run_all(
            lambda x: x + offset, ((x,) for x in range(40)), 40, 2, False, "fit"
        )
    assert found == list(range(7, 47))


def test_a_dask_cluster_agrees_with_a_serial_run(wide):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        with (
            distributed.get_task_stream(client) as stream,
            joblib.parallel_config(backend="dask"),
        ):
            remote = both(wide, -1)
        assert stream.data
    for found, expected in zip(remote, both(wide, 1), strict=True):
        assert_same(found, expected)


def test_an_error_is_named_by_its_public_class(wide):
    def too_far(series):
        return lm.DFPForecaster(ARIMA(series, order=(2, 0, 0)).fit(), 3).fit(alpha0=5)

    with quietly():
        panel = lm.forecast_panel(wide[["s0"]], too_far, progress=False)
    assert panel.errors["s0"].startswith("InfeasibleError: ")
