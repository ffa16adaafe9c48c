"""The same numbers give the same predictions, and forecasts continue the true calendar."""

import pickle
import zlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas import offsets
from statsmodels.tsa.api import AutoReg

from lookahead_models import DFPForecaster, LookaheadError, LookaheadWarning, load

from ...helpers import assert_same
from .calendars import (
    CALENDARS,
    DAY_SPELLINGS,
    MONTHS,
    PERIOD_SPELLINGS,
    bare,
    by,
    serial,
    starts,
)

AHEAD = 4


@pytest.fixture(scope="module")
def res(arima):
    return DFPForecaster(arima, 2).fit(tau=1)


def on(y, index):
    return pd.Series(y.to_numpy()[: len(index)], index)


def check(res, y, make, spell, seed, tmp_path):
    """Drop random rows from a random stretch of a calendar, and spell what is left."""
    rng = np.random.default_rng(zlib.crc32(seed.encode()))
    count = int(rng.integers(130, 150))
    start = pd.Timestamp("1981-01-01") + pd.Timedelta(days=int(rng.integers(2000)))
    dates = make(start, count + AHEAD)
    labels, values = spell(dates), y.to_numpy()[: count + AHEAD].copy()
    for absent in (0, 5):
        gone = rng.choice(np.arange(1, count - 1), absent, replace=False)
        values[gone] = np.nan
        kept = np.delete(np.arange(count), gone)
        plain = res.apply(values[:count])
        expected, expected_forecast = plain.predict().iloc[kept], plain.forecast(AHEAD)
        found = res.apply(pd.Series(values[kept], labels[kept]))
        found.save(tmp_path / "saved.json")
        for each in (found, load(tmp_path / "saved.json")):
            predicted, forecast = each.predict(), each.forecast(AHEAD)
            assert predicted.index.equals(labels[kept])
            assert_allclose(predicted, expected)
            assert_allclose(forecast, expected_forecast)
            assert starts(forecast.index) == list(dates[count:])
        longer = found.append(pd.Series(values[count:], labels[count:]))
        assert_allclose(longer.forecast(), res.apply(values).forecast())


@pytest.mark.parametrize("name", CALENDARS)
def test_every_calendar(res, y, name, tmp_path):
    check(res, y, CALENDARS[name], lambda dates: dates, name, tmp_path)


@pytest.mark.parametrize("name", PERIOD_SPELLINGS)
def test_every_spelling_of_a_period(res, y, name, tmp_path):
    check(res, y, *PERIOD_SPELLINGS[name], name, tmp_path)


@pytest.mark.parametrize("name", DAY_SPELLINGS)
def test_every_spelling_of_a_day(res, y, name, tmp_path):
    for kind in ("month starts", "4-4-5", "Monday to Saturday"):
        check(res, y, CALENDARS[kind], DAY_SPELLINGS[name], name + kind, tmp_path)


HOURS = pd.date_range("2023-03-25", periods=64, freq="60min", tz="Europe/Paris")
OTHERS = {
    "elapsed time": pd.to_timedelta(np.arange(64), "s"),
    "row numbers": pd.Index(np.arange(64) + 7),
    "serial weeks": serial(by("W")("2020-01-01", 64)),
    "weekly periods": pd.period_range("2020-01-01", periods=64, freq="W"),
    "hourly periods": pd.period_range("2020-01-01", periods=64, freq=offsets.Hour()),
    "fiscal years": pd.period_range("1950", periods=64, freq=offsets.YearEnd(month=6)),
    "hours across a clock change": bare(HOURS),
    "days that start at one": pd.date_range("2017-09-20", periods=64).tz_localize(
        "America/Sao_Paulo", nonexistent="shift_forward"
    ),
    "days in an uncommon zone": by("W", "Asia/Tehran")("2018-01-01", 64).tz_convert("UTC"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_an_absent_row_is_a_gap_on_other_indexes(res, y, name):
    index = OTHERS[name]
    data = on(y, index[:60])
    found = res.apply(data.drop(index[50]))
    expected = res.apply(data.mask(data.index == index[50]).to_numpy())
    assert_allclose(found.predict()[-9:], expected.predict()[-9:])
    assert list(found.forecast(4).index) == list(index[60:])
    assert_same(pickle.loads(pickle.dumps(found)).forecast(), found.forecast())


def test_text_with_offsets_keeps_its_hours(res, y):
    found = res.apply(on(y, pd.Index([str(hour) for hour in HOURS[:60]])))
    assert_allclose(found.predict(), res.predict(y.to_numpy()[:60]))
    assert list(found.forecast(4).index) == list(HOURS[60:])


@pytest.mark.parametrize("spell", [bare, serial, lambda dates: dates.to_period("D")])
def test_trading_days_skip_their_holidays(res, y, spell):
    days = pd.bdate_range("2024-01-02", periods=64).delete([9, 34])
    found = res.apply(on(y, spell(days[:59])))
    assert_allclose(found.predict(), res.predict(y.to_numpy()[:59]))
    assert starts(found.forecast(3).index) == list(days[59:])


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2023-03-01", periods=60, tz="UTC").tz_convert("Europe/Zurich"),
        pd.date_range("2023-03-01", periods=60, freq="MS", tz="UTC").tz_convert(
            "America/Chicago"
        ),
        pd.date_range(
            "2023-03-01",
            periods=60,
            freq=offsets.CDay(calendar=np.busdaycalendar("1111110", ["2023-03-08"])),
        ),
        pd.date_range(
            "2023-03-01",
            periods=60,
            freq=offsets.CustomBusinessHour(start="08:30", weekmask="1111001"),
        ),
        pd.date_range("2023-03-31", periods=60, freq=pd.DateOffset(months=2)),
        pd.date_range("2003-03-01", periods=60, freq=offsets.Easter()),
        pd.date_range("2003-03-01", periods=60, freq=offsets.FY5253Quarter()),
        pd.timedelta_range(0, periods=60, freq="90s"),
        pd.interval_range(0, 60),
        pd.CategoricalIndex([f"{year}Q1" for year in range(1950, 2010)]),
    ],
    ids=lambda index: f"{type(index).__name__} {getattr(index, 'freq', '')}",
)
def test_what_is_saved_loads(res, y, index, tmp_path):
    found = res.apply(on(y, index))
    found.save(tmp_path / "saved.json")
    pd.testing.assert_series_equal(
        load(tmp_path / "saved.json").forecast(), found.forecast()
    )


def test_two_digit_years_run_on_and_start_in_the_past(res, y):
    for first, count in (("1939-01", 100), ("1965-01", 120), ("1995-01", 120)):
        months = MONTHS(first, count + 1)
        found = res.apply(on(y, months[:-1].strftime("%b-%y"))).forecast(1)
        assert found.index[0] == months[-1]
    years = by(offsets.YearBegin())("1919", 104)
    assert res.apply(on(y, years[:-1].strftime("%b-%y"))).forecast(1).index[0].year == 2022


def test_fiscal_periods_have_the_names_that_pandas_gives_them(res, y):
    quarters = on(y, pd.period_range("1990Q1", periods=60, freq="Q-JAN"))
    found = res.predict("1995Q1", "1995Q4", endog=quarters)
    assert list(found.index.astype(str)) == ["1995Q1", "1995Q2", "1995Q3", "1995Q4"]
    years = on(y, OTHERS["fiscal years"])
    assert list(res.predict("1960", "1961", endog=years).index.year) == [1960, 1961]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["01/07/2000", "01/07/2001", "01/07/2002"], "as 2000-07-01 or as 2000-01-07"),
        (["1991:1", "1991:2", "1991:3"], "1991M03 or 1991Q3"),
        (["1991M11", "1991M12", "1991M13", "1992M01"], "'1991M13' is not a date"),
        (["1991Q3", "1991Q4", "1991", "1992Q1"], "'1991' is not a date"),
        (["1991", "1992", "1993", "Source: BLS"], "'Source: BLS' is not a date"),
        (["2021-W51", "2021-W52", "2021-W53"], "'2021-W53' is not a date"),
        (["2023-10-29 01:00", "2023-10-29 02:00", "2023-10-29 02:00"], "clocks went back"),
        (
            ["2020-01-01", "2020-02-01", "2020-03-01", "2020-03-17"],
            "2020-03-17 is repeated",
        ),
    ],
)
def test_doubtful_labels_are_refused(res, y, labels, message):
    with pytest.raises(LookaheadError, match=message):
        res.predict(on(y, pd.Index(labels)))


def test_two_calendars_that_fit_are_named_where_they_part(res, y):
    found = res.apply(on(y, pd.to_datetime(["2023-01-20", "2023-02-17", "2023-03-17"])))
    with pytest.raises(LookaheadError, match=r"28 days.*04-14.*third Fridays.*04-21"):
        found.forecast()
    assert_allclose(found.predict(), res.predict(y.to_numpy()[:3]))


def test_guessed_dates_are_announced(res, y):
    steps = np.random.default_rng(0).integers(2, 30, 60)
    uneven = pd.Timestamp("2020") + pd.to_timedelta(steps.cumsum(), "D")
    closes = by(offsets.BMonthEnd())("2020", 61)
    closes = closes.where(closes != "2021-05-31", pd.Timestamp("2021-05-28"))
    for index in (uneven, closes[:60]):
        found = res.apply(on(y, index))
        assert_allclose(found.predict(), res.predict(y.to_numpy()[:60]))
        with pytest.warns(LookaheadWarning, match="are a guess"):
            first = found.forecast().index[0]
    assert first == closes[60]


@pytest.mark.parametrize(
    "name", ["month ends", "weeks", "4-4-5", "office hours", "local days"]
)
def test_an_append_that_skips_a_period_says_so(res, y, name):
    dates = CALENDARS[name](pd.Timestamp("2020-01-01"), 63)
    found = res.apply(on(y, dates[:60]))
    with pytest.warns(LookaheadWarning, match=f"skip 2 .*{dates[60].date()}"):
        later = found.append(pd.Series([9.0], dates[62:]))
    assert_allclose(later.forecast(), found.append([np.nan, np.nan, 9]).forecast())


def test_a_date_off_the_calendar_is_not_appended(res, y):
    weeks = by("W-FRI")("2020", 60)
    with pytest.raises(LookaheadError, match="continue this sample from 2021-02-26"):
        res.apply(on(y, weeks)).append(pd.Series([9.0], pd.to_datetime(["2021-02-24"])))


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2023-03-01 09:00", periods=160, freq=offsets.BusinessHour()),
        pd.date_range("2023-03-23", periods=160, freq="60min", tz="Europe/Paris"),
        pd.date_range("2023-01-01", periods=160, tz="Europe/Paris"),
        pd.date_range("2023-01-02", periods=160, freq="B"),
        pd.date_range("2023-01-15", periods=160, freq=offsets.SemiMonthEnd()),
    ],
    ids=lambda dates: dates.freqstr,
)
def test_seasonal_dummies_keep_their_phase_on_any_slice(y, dates):
    data = on(y, dates) + 3 * (np.arange(160) % 7)
    fitted = AutoReg(data[20:120], 1, seasonal=True, period=7).fit()
    res = DFPForecaster(fitted, 1).fit(tau=0)
    dummies, slope = fitted.params.iloc[:7].to_numpy(), fitted.params.iloc[7]
    const = dummies[0] + np.append(0, dummies[1:])
    for first, stop in ((51, 120), (3, 60), (101, 105), (131, 160), (140, 141), (2, 12)):
        expected = const[(stop - 20) % 7] + slope * data.iloc[stop - 1]
        piece = data[first:stop]
        for each in (piece, piece.set_axis(bare(piece.index))):
            found = res.predict(each, align="origin").iloc[-1]
            assert found == pytest.approx(expected), (first, stop)


def test_rows_with_neither_date_nor_value_are_ignored(res, y):
    labels = pd.Index([*y.index[:30].astype(str), None, *y.index[30:60].astype(str), None])
    values = np.insert(y.to_numpy()[:60], [30, 60], np.nan)
    assert_allclose(res.predict(pd.Series(values, labels)), res.predict(y[:60]))
