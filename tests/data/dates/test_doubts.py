"""Labels that were not understood are announced once, and sound ones never."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import AutoReg

from lookahead_models import (
    DFPForecaster,
    LookaheadError,
    LookaheadWarning,
    forecast_panel,
    turns,
)
from lookahead_models.data.dates.labels import parse_labels

COUNT = 78
MONTHS = pd.date_range("2010-01-01", periods=COUNT, freq="MS")
QUARTERS = pd.period_range("1990Q1", periods=COUNT, freq="Q")
DAYS = pd.date_range("2015-01-01", periods=COUNT)
YEARS = np.arange(1940, 1940 + COUNT)
UNEVEN = np.random.default_rng(0).integers(2, 90, COUNT).cumsum()
NOISE = np.random.default_rng(1).normal(5, 1, COUNT).round(2)
# In a long frame the same numbers are in the column "ds", and so are meant as dates.
MEASURED = "(?:measurements|as dates.*serial)"


def per_year(numbers, spell):
    return [spell(year, n) for year in range(2010, 2040) for n in numbers][:COUNT]


def swapped(dates):
    return pd.to_datetime(dates.strftime("%d/%m/%Y"), format="mixed")


IN_ORDER = {
    "German quarters": ([f"{q.quarter}. Vj. {q.year}" for q in QUARTERS], "1. Vj. 1990"),
    "years in words": ([f"Year {year}" for year in YEARS], "Year 1940"),
    "months without years": (MONTHS.month_name(), "January"),
    "days of the year": (
        (DAYS + pd.Timedelta(days=330)).strftime("%Y%j").astype(int),
        "2015331",
    ),
    "hours as integers": (
        pd.date_range("2020", periods=COUNT, freq="60min").strftime("%Y%m%d%H").astype(int),
        "2020010100",
    ),
    "measurements": (pd.Index(NOISE, name="rate"), f"with {NOISE[0]}.*{MEASURED}"),
    "measurements as text": ([f"{x:.2f}".replace(".", ",") for x in NOISE], MEASURED),
    "rising counts": (
        pd.Index(90_000 + UNEVEN, name="jobs"),
        f"{90_000 + UNEVEN[0]}.*{MEASURED}",
    ),
    "weekly serial numbers": (
        pd.Index(42_009 + 7 * np.arange(COUNT), name="DATE"),
        "42009, cannot be read as dates.*serial",
    ),
    "weekly serial numbers as a range": (
        pd.RangeIndex(42_009, 42_009 + 7 * COUNT, 7, name="DATE"),
        "42009, cannot be read as dates.*serial",
    ),
    "months before years": (
        pd.Index(MONTHS.strftime("%m.%Y").astype(float), name="date"),
        "1.201, cannot be read as dates",
    ),
    "month 13": (per_year(range(1, 14), lambda y, n: 100 * y + n), "'201013'.*annual"),
    "month 0": (per_year(range(13), lambda y, n: 100 * y + n), "'201000'.*annual"),
    "month 13 as text": (per_year(range(1, 14), "{}{:02}".format), "'201013'.*annual"),
    "quarter 5": (per_year(range(1, 6), lambda y, n: 10 * y + n), "'20105'.*annual"),
}
MISREAD = {
    "months read as days": (
        swapped(MONTHS),
        "2010-01-02 was probably 2010-02-01.*dayfirst",
    ),
    "quarters read as days": (swapped(QUARTERS.to_timestamp()), "1990-04-01.*dayfirst"),
    "years as nanoseconds": (pd.to_datetime(YEARS), "nanoseconds since 1970.* 1940"),
    "serial numbers as nanoseconds": (
        pd.to_datetime(42_009 + 7 * np.arange(COUNT)),
        "42009 for nanoseconds",
    ),
    "SAS's days": ((MONTHS - pd.Timestamp("1960")).days, "18263 is 1949-12-31.*SAS"),
    "months as nanoseconds": (
        pd.to_datetime(MONTHS.strftime("%Y%m").astype(int)),
        "nanoseconds since 1970.* 2010-01",
    ),
}
REFUSED = {
    "days, some swapped": (swapped(DAYS), "2015-02-01 was probably 2015-01-02"),
    "two centuries": (
        pd.to_datetime(
            (MONTHS - pd.DateOffset(years=44)).strftime("%b-%y"), format="%b-%y"
        ),
        "2066 was probably 1966",
    ),
    "years among months": (
        per_year(range(13), lambda y, n: 100 * y + n if n else y),
        "'2010'.*annual",
    ),
    "the BLS's month 13": (per_year(range(1, 14), "{}M{:02}".format), "'2010M13'.*annual"),
    "annual averages": (
        per_year(["Q1", "Q2", "Q3", "Q4", "Annual"], "{} {}".format),
        "'2010 Annual'.*annual",
    ),
    "years read as January": (
        pd.to_datetime(
            per_year(range(13), lambda y, n: f"{y}-{n:02}" if n else str(y)), format="mixed"
        ),
        "annual",
    ),
    "counts that rise and fall": (
        pd.Index(UNEVEN * 37 % 1000, name="jobs"),
        "measurements",
    ),
}
SOUND = {
    "days": pd.DatetimeIndex(list(DAYS)),
    "the first days of January": pd.DatetimeIndex(list(DAYS[:12])),
    "days from 1970": pd.date_range("1970", periods=COUNT),
    "first Mondays of January": pd.DatetimeIndex(
        [pd.Timestamp(year, 1, 1) + pd.offsets.Week(0, weekday=0) for year in YEARS]
    ),
    "hours": pd.DatetimeIndex(
        list(pd.date_range("2020-01-02", periods=COUNT, freq="60min"))
    ),
    "milliseconds from zero": pd.to_datetime(np.arange(COUNT) * 10**6),
    "Unix seconds": pd.Index(1_700_000_000 + 60 * np.arange(COUNT), name="time"),
    "row numbers": pd.Index(np.arange(COUNT) + 1, name="t"),
    "row numbers like months": pd.Index(np.delete(201_001 + np.arange(150), 7)[-COUNT:]),
    "row numbers like quarters": pd.Index(np.delete(20_101 + np.arange(COUNT), 7)),
    "rows left by a filter": pd.Index(UNEVEN),
    "Stata's months": pd.Index(600 + np.arange(COUNT), name="date"),
    "a spreadsheet's months": (MONTHS - pd.Timestamp("1899-12-30")).days.rename("date"),
    "row names": pd.Index([f"obs {i}" for i in range(COUNT)]),
    "letters": pd.Index(list("abcdefghijklmnop")),
    "tenths of a second": pd.Index(np.arange(COUNT) / 10, name="seconds"),
    "years of surveys": pd.Index([1990, 1992, 1995, 1998, 2001, 2004, 2007], name="year"),
}


@pytest.fixture(scope="module")
def res(arima):
    return DFPForecaster(arima, 2).fit(tau=1)


def on(y, labels):
    return pd.Series(y.to_numpy()[: len(labels)], labels, name="y")


def warnings_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(each.message) for each in caught if each.category is LookaheadWarning]


def entry_points(res, series):
    long = pd.DataFrame({"unique_id": "a", "ds": series.index, "y": series.to_numpy()})
    wide = pd.DataFrame({"a": series, "b": series})
    return [
        lambda: DFPForecaster(AutoReg(series, 2).fit(), 2).fit(tau=0),
        lambda: res.apply(series),
        lambda: res.predict(series),
        lambda: turns.date(series, rule="reversal", threshold=1),
        lambda: forecast_panel(wide, res.apply, progress=False),
        lambda: forecast_panel(long, res.apply, progress=False),
    ]


@pytest.mark.parametrize("name", IN_ORDER | MISREAD)
def test_each_call_warns_once(res, y, name):
    labels, message = (IN_ORDER | MISREAD)[name]
    for call in entry_points(res, on(y, labels)):
        said = pd.Series(warnings_of(call), dtype=object)
        assert said.str.contains(message).sum() == 1, list(said)


def test_months_that_pandas_made_a_range_are_still_months(res, y):
    months = pd.period_range("2018-01", "2020-09", freq="M")
    earlier = res.apply(on(y, pd.Index(months.strftime("%Y%m").astype(int))))
    new = on(y, pd.RangeIndex(2020_10, 2020_13, name="month"))
    for found in (earlier.append(new), res.apply(new)):
        assert str(found.forecast(1).index[0]).startswith("2021-01")


@pytest.mark.parametrize("name", IN_ORDER)
def test_rows_are_used_in_the_order_given(res, y, name):
    series = on(y, IN_ORDER[name][0])
    with pytest.warns(LookaheadWarning, match="in the order given"):
        found = res.apply(series)
    assert_allclose(found.predict(), res.predict(series.to_numpy()))
    assert_allclose(found.forecast(), res.apply(series.to_numpy()).forecast())
    # The question whether an index holds dates is not itself a reason to warn.
    assert not warnings_of(lambda: parse_labels(series.index))


@pytest.mark.parametrize("name", REFUSED)
def test_an_accident_that_breaks_the_order_is_named_and_not_sorted_away(res, y, name):
    labels, message = REFUSED[name]
    series = on(y, labels)
    with pytest.raises(LookaheadError, match=message):
        res.apply(series)
    with pytest.raises((LookaheadError, LookaheadWarning), match=message):
        forecast_panel(series.to_frame(), res.apply, progress=False)


@pytest.mark.parametrize("name", SOUND)
def test_sound_labels_give_no_warning(res, y, name):
    assert not warnings_of(lambda: res.apply(on(y, SOUND[name])))


def test_refits_and_appends_warn_once_and_backtests_not_again(res, y):
    series = on(y, IN_ORDER["German quarters"][0])
    with pytest.warns(LookaheadWarning):
        short = DFPForecaster(AutoReg(series[:70], 2).fit(), 2).fit(tau=0)
    assert len(warnings_of(lambda: short.apply(series, refit=True))) == 1
    assert len(warnings_of(lambda: short.append(series[70:], refit=True))) == 1
    assert not warnings_of(lambda: short.backtest(65, progress=False))


def test_regressors_with_unreadable_dates_are_announced(y):
    series, x = on(y, MONTHS), pd.DataFrame({"x": NOISE}, MONTHS)
    res = DFPForecaster(AutoReg(series, 2, exog=x).fit(), 2).fit(tau=0)
    future = pd.DataFrame({"x": [5.0, 6.0]}, ["7. Monat 2016", "8. Monat 2016"])
    with pytest.warns(LookaheadWarning, match="exog.*7. Monat 2016"):
        res.forecast(2, exog=future)


def test_a_summary_repeats_the_warning(res, y):
    with pytest.warns(LookaheadWarning):
        found = res.apply(on(y, pd.to_datetime(YEARS)))
    assert "nanoseconds" in str(found.summary())


def test_indicators_on_one_index_warn_once(y):
    series = on(y, pd.to_datetime(YEARS))
    with pytest.warns(LookaheadWarning):
        reference = turns.date(series, rule="reversal", threshold=1)
    indicators = pd.DataFrame({"a": series, "b": series.rolling(2, 1).mean()})
    said = warnings_of(lambda: turns.compare(indicators, reference, early=2))
    assert sum("nanoseconds" in message for message in said) == 1
