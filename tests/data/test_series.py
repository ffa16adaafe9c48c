import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning, load

from ..helpers import quietly

COUNT = 60
MONTHS = pd.date_range("2001-01-01", periods=COUNT + 2, freq="MS")
ENDS = MONTHS + pd.offsets.MonthEnd()
QUARTERS = pd.period_range("2001Q1", periods=COUNT + 2, freq="Q")
TRADING = pd.bdate_range("2024-01-02", periods=COUNT + 5).delete([9, 33, 34])


def bare(index):
    return pd.DatetimeIndex(list(index))


# Each index, and the two labels that should follow it if those differ in kind.
INDEXES = {
    "frequency": (MONTHS, None),
    "no frequency": (bare(MONTHS), None),
    "month ends": (bare(ENDS), None),
    "mid-month": (bare(MONTHS + pd.Timedelta(days=14)), None),
    "last weekdays": (bare(MONTHS + pd.offsets.BMonthEnd()), None),
    "time zone": (MONTHS.tz_localize("Asia/Tokyo"), None),
    "hours across a clock change": (
        pd.date_range("2024-03-29", periods=COUNT + 2, freq="60min", tz="Europe/Paris"),
        None,
    ),
    "weeks": (bare(pd.date_range("2020-01-03", periods=COUNT + 2, freq="W-FRI")), None),
    "four weeks": (bare(pd.date_range("2020-01-03", periods=COUNT + 2, freq="28D")), None),
    "trading days": (TRADING, None),
    "custom days": (
        pd.bdate_range("2024-01-02", periods=COUNT + 2, freq="C", holidays=["2024-01-15"]),
        None,
    ),
    "periods": (QUARTERS, None),
    "years": (pd.Index(list(range(1950, 1952 + COUNT))), None),
    "row numbers": (pd.RangeIndex(100, 102 + COUNT), None),
    "iso text": (MONTHS.strftime("%Y-%m-%d"), MONTHS),
    "day first": (MONTHS.strftime("%d/%m/%Y"), MONTHS),
    "month first": (MONTHS.strftime("%m/%d/%Y"), MONTHS),
    "dotted": (ENDS.strftime("%d.%m.%Y"), ENDS),
    "month names": (MONTHS.strftime("%b %Y"), MONTHS),
    "spreadsheet months": (MONTHS.strftime("%b-%y"), MONTHS),
    "quarters as text": (QUARTERS.strftime("Q%q %Y"), QUARTERS),
    "eurostat": (MONTHS.strftime("%YM%m"), MONTHS.to_period("M")),
    "yyyymm": (MONTHS.strftime("%Y%m").astype(int), MONTHS.to_period("M")),
    "decimal years": (pd.Index(2001 + np.arange(COUNT + 2) / 12), MONTHS),
    "date objects": (pd.Index(MONTHS.date), MONTHS),
    "other labels": (
        pd.Index([f"row {i}" for i in range(COUNT + 2)]),
        pd.RangeIndex(COUNT + 2),
    ),
}


@pytest.fixture(scope="module")
def res(arima):
    return DFPForecaster(arima, 2).fit()


@pytest.mark.parametrize("name", INDEXES)
def test_the_same_numbers_on_any_index(res, y, name, tmp_path):
    index, later = INDEXES[name]
    data = pd.Series(y.to_numpy()[:COUNT], index[:COUNT], name="other")
    expected = res.apply(y.to_numpy()[:COUNT])
    with quietly():
        fitted = ARIMA(data, order=(2, 0, 1)).filter(np.array([10, 1.2, -0.35, 0.3, 1]))
    assert DFPForecaster(fitted, 2).fit().predict().index.equals(data.index)
    res.apply(data).save(tmp_path / "saved.json")
    for applied in (res.apply(data), load(tmp_path / "saved.json")):
        pd.testing.assert_index_equal(applied.predict().index, data.index)
        assert_allclose(applied.predict(), expected.predict())
        assert_allclose(applied.forecast(), expected.forecast())
        assert applied.forecast().index.equals((index if later is None else later)[COUNT:])
        more = pd.Series([9.0, 8.0], index[COUNT:])
        assert applied.append(more).predict().index.equals(index)
        assert_allclose(applied.append(more).forecast(), expected.append([9, 8]).forecast())
        assert_allclose(
            applied.append([9, 8]).forecast(), expected.append([9, 8]).forecast()
        )


@pytest.mark.parametrize(
    "convert",
    [
        lambda s: s.astype(int),
        lambda s: s.astype("Int64"),
        lambda s: s.astype("float32"),
        lambda s: s.astype(object),
        lambda s: s.astype(str),
        lambda s: s.to_frame("anything"),
        lambda s: s.to_numpy(),
        lambda s: s.to_numpy()[:, None],
        lambda s: s.tolist(),
    ],
)
def test_the_same_numbers_in_any_container(res, y, convert):
    assert_allclose(res.predict(convert(y.round())), res.predict(y.round()))


def test_missing_values_of_every_kind(res, y):
    data = y.mask(y.index.month == 5)
    masked = np.ma.masked_array(y.to_numpy(), y.index.month == 5)
    for other in (
        data.astype("Float64"),
        data.astype(object).where(data.notna(), None),
        masked,
    ):
        assert_allclose(res.predict(other), res.predict(data))


@pytest.mark.parametrize(
    "name", ["frequency", "month ends", "periods", "years", "iso text"]
)
@pytest.mark.parametrize("align", ["target", "origin"])
def test_an_absent_date_is_a_missing_observation(res, y, name, align):
    data = pd.Series(y.to_numpy()[:COUNT], INDEXES[name][0][:COUNT])
    gone = data.index[[1, 20, 21, 57]]
    expected = res.get_prediction(endog=data.mask(data.index.isin(gone)), align=align)
    found = res.get_prediction(endog=data.drop(gone), align=align)
    pd.testing.assert_frame_equal(
        found.summary_frame(), expected.summary_frame().drop(gone)
    )


def test_a_model_fitted_across_absent_dates_warns(y):
    with quietly():
        fitted = ARIMA(y.drop(y.index[50]), order=(2, 0, 0)).fit()
    with pytest.warns(LookaheadWarning, match="1 date.* absent"):
        DFPForecaster(fitted, 2)


def test_dates_select_rows_on_any_calendar(res, y):
    def rows(name, start, end):
        data = pd.Series(y.to_numpy()[:COUNT], INDEXES[name][0][:COUNT])
        return res.predict(start, end, endog=data).index

    assert (
        list(rows("years", 1960, 1962))
        == list(rows("years", 10, "1962"))
        == [1960, 1961, 1962]
    )
    assert rows("periods", "2002", pd.Timestamp("2002-05-01")).equals(QUARTERS[4:6])
    assert rows("day first", "01/02/2001", "2001-03").tolist() == [
        "01/02/2001",
        "01/03/2001",
    ]
    assert rows("time zone", "2001-02-01", "2001Q1").equals(INDEXES["time zone"][0][1:3])
    assert rows("trading days", "2024-01-13", "2024-01-17").equals(TRADING[9:11])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s[::-1], "2009-11-01 comes after 2009-12-01"),
        (lambda s: pd.concat([s[:5], s[4:]]), "1990-05-01 is repeated"),
        (lambda s: s.mask(s.index.month == 3, np.inf), "inf at 1990-03-01"),
        (
            lambda s: s.astype(object).mask(s.index.month == 4, "1,234"),
            "'1,234' at 1990-04-01",
        ),
        (
            lambda s: s.set_axis([*s.index[:-1].astype(str), "Total"]),
            "'Total' is not a date",
        ),
        (lambda s: s.set_axis([pd.NaT, *s.index[1:]]), "Row 0 has no date"),
        (lambda s: s[:3].set_axis(["01/01/2020", "01/02/2020", "01/03/2020"]), "day first"),
        (lambda s: pd.concat([s, s], axis=1), "2 columns"),
        (lambda s: pd.concat({"a": s}), "several levels"),
        (lambda s: s * np.nan, "Every observation"),
        (lambda s: s[:0], "empty"),
    ],
)
def test_bad_data_are_named(res, y, spoil, message):
    with pytest.raises(LookaheadError, match=message):
        res.predict(spoil(y))


def test_regressors_are_matched_by_name_and_date(regression, regressors):
    res = DFPForecaster(regression, 3).fit(tau=0)
    future = regressors[240:243]
    expected = regression.forecast(3, exog=future)
    shuffled = regressors[["rain", "price"]].assign(unused="text")[::-1]
    for exog in (
        future,
        shuffled,
        future.to_numpy(),
        future.to_period("M"),
        future.reset_index(drop=True),
    ):
        assert_allclose(res.forecast(3, exog), expected)
    data = regression.model.data.orig_endog
    assert res.predict(data, exog=shuffled, align="origin").iloc[-1] == pytest.approx(
        expected.iloc[-1]
    )
    gappy = res.predict(data.drop(data.index[9]), exog=regressors)
    assert_allclose(
        gappy,
        res.predict(data.mask(data.index == data.index[9]), exog=regressors).drop(
            data.index[9]
        ),
    )


def test_missing_regressors_are_asked_for_by_name_and_date(regression, regressors, y):
    res = DFPForecaster(regression, 3).fit()
    holed = regressors.assign(
        rain=regressors["rain"].mask(regressors.index == "2010-02-01")
    )
    cases = [
        (
            lambda: res.forecast(),
            r"\['price', 'rain'\] are needed for 2010-01-01 to 2010-03-01",
        ),
        (lambda: res.predict(align="origin"), "2010-01-01 to 2010-03-01"),
        (lambda: res.forecast(3, holed), r"\['rain'\] are needed for 2010-02-01\."),
        (lambda: res.forecast(3, regressors[:3]), "2010-01-01 to 2010-03-01"),
        (lambda: res.forecast(3, regressors[["price"]]), r"each of \['rain'\]"),
        (lambda: res.forecast(3, regressors.to_numpy()), "252 rows and no dates"),
        (lambda: res.predict(y), "1990-01-01 to 2009-12-01"),
        (lambda: res.append([1.0]), r"needed for 2010-01-01\."),
    ]
    for call, message in cases:
        with pytest.raises(LookaheadError, match=message):
            call()


@pytest.mark.parametrize(
    "make",
    [
        lambda s: ARIMA(s, order=(1, 1, 1), trend="t").fit(),
        lambda s: ARIMA(s, order=(2, 0, 0), trend="ct").fit(),
        lambda s: AutoReg(s, 2, trend="ct", seasonal=True).fit(),
    ],
)
def test_new_data_keep_the_clock_however_often_they_come(level, make):
    with quietly():
        fitted = make(level[:150])
        neutral, res = (DFPForecaster(fitted, 3).fit(tau=tau) for tau in (0, 1))
    whole, appended, extended = res.apply(level), res, res
    for piece in (level[150:151], level[151:170].to_numpy(), level[170:].to_period("M")):
        appended, extended = appended.append(piece), extended.extend(piece)
        neutral = neutral.extend(piece)
    pd.testing.assert_series_equal(appended.predict(), whole.predict())
    pd.testing.assert_series_equal(extended.resid, whole.resid[170:])
    pd.testing.assert_series_equal(extended.predict(0, 1), whole.predict(170, 171))
    assert_allclose(extended.forecast(), whole.forecast())
    assert_allclose(res.apply(level[55:]).forecast(), whole.forecast())
    assert_allclose(neutral.forecast(), fitted.apply(level).forecast(3))
    assert len(res.predict()) == 150


def test_undated_data_restart_a_trend_as_in_statsmodels(level):
    fitted = ARIMA(level, order=(2, 0, 0), trend="ct").fit()
    res = DFPForecaster(fitted, 2).fit(tau=0).apply(level.to_numpy()[50:])
    assert_allclose(res.forecast(), fitted.apply(level.to_numpy()[50:]).forecast(2))


def test_appending_must_continue_the_sample(res, y):
    later = pd.Series([9.0], pd.to_datetime(["2010-03-01"]))
    with pytest.warns(LookaheadWarning, match="skip 2 .* 2010-01-01"):
        found = res.append(later).forecast()
    assert_allclose(found, res.append([np.nan, np.nan, 9]).forecast())
    for wrong in (
        y[-2:],
        pd.Series([1.0]),
        pd.Series([1.0], pd.to_datetime(["2009-12-31"])),
    ):
        with pytest.raises(LookaheadError, match=r"from 2010-01-01|repeated|comes after"):
            res.append(wrong)
