"""Archives in the layouts in which agencies offer them. All hold the same vintages."""

import datetime
import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_index_equal

from lookahead_models import LookaheadError, LookaheadWarning, Vintages

QUARTERS = pd.date_range("1990", periods=40, freq="QS", name="date")
FIRST, REBASED = 30, 6


def whole_vintages():
    """Each vintage revises two values. A new base drops the first year."""
    rng = np.random.default_rng(0)
    known, columns = 100 + np.cumsum(rng.uniform(0, 1, 40)), {}
    for number, last in enumerate(range(FIRST, 40)):
        known[last - 2 : last] += rng.uniform(0.1, 0.3, 2)
        if number == REBASED:
            known = np.r_[np.full(4, np.nan), 1.5 * known[4:]]
        day = QUARTERS[last] + pd.Timedelta(days=115)
        columns[day] = pd.Series(known[: last + 1].round(2), QUARTERS[: last + 1])
    return pd.DataFrame(columns)


WHOLE = whole_vintages()
REVISIONS = WHOLE.where(WHOLE.ne(WHOLE.shift(axis=1)))


def through_csv(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(index=False, **options)))


def alfred_wide(cells, series="GDPC1"):
    frame = cells.rename(columns=lambda day: f"{series}_{day:%Y%m%d}")
    return frame.rename_axis("observation_date").reset_index()


def melted(cells, name):
    return cells.reset_index().melt("date", var_name=name)


def by_period(open_end="9999-12-31"):
    """Return the layout of FRED's API, with a row for each run of equal values."""
    rows = []
    for date, values in WHOLE.iterrows():
        runs = values[values.ne(values.shift())]
        ends = [f"{day - pd.Timedelta(days=1):%Y-%m-%d}" for day in runs.index[1:]]
        for (start, value), end in zip(runs.items(), [*ends, open_end], strict=True):
            rows.append((f"{start:%Y-%m-%d}", end, date, value))
    columns = ["realtime_start", "realtime_end", "date", "value"]
    return pd.DataFrame(rows, columns=columns).dropna(subset="value")


ALFRED_NAMES = {
    "date": "period_start_date",
    "value": "GDPC1",
    "realtime_start": "realtime_start_date",
    "realtime_end": "realtime_end_date",
}


def assert_holds_the_vintages(vintages):
    assert list(vintages.dates) == list(WHOLE.columns)
    for day, expected in WHOLE.items():
        found = vintages.as_of(day)
        assert list(found.index) == list(expected.dropna().index.to_period("Q"))
        assert_allclose(found, expected.dropna())


LAYOUTS = {
    "all observations": lambda: through_csv(alfred_wide(WHOLE), na_rep="."),
    "identifier with a digit first": lambda: alfred_wide(WHOLE, "4BIGEUROREC"),
    "identifier with a suffix": lambda: alfred_wide(WHOLE, "GDP_2"),
    "dates last": lambda: alfred_wide(WHOLE).iloc[:, ::-1],
    "with row numbers": lambda: pd.read_csv(io.StringIO(alfred_wide(WHOLE).to_csv())),
    "with a footnote": lambda: pd.read_csv(
        io.StringIO(alfred_wide(WHOLE).to_csv(index=False) + "Source: BEA\n")
    ),
    "pivoted": lambda: melted(WHOLE, "day").pivot(index="date", columns="day"),
    "revisions": lambda: through_csv(alfred_wide(REVISIONS)),
    "revisions with dots": lambda: through_csv(alfred_wide(REVISIONS), na_rep="."),
    "revisions, newest first": lambda: REVISIONS.iloc[::-1, ::-1],
    "long revisions": lambda: melted(REVISIONS, "Vintage Date").dropna(),
    "long revisions with gaps": lambda: melted(REVISIONS, "realtime_start"),
    "fredapi": lambda: melted(REVISIONS, "realtime_start").dropna().astype(object),
    "API": by_period,
    "API, shuffled": lambda: by_period().sample(frac=1, random_state=0),
    "API, up to a day": lambda: by_period("2001-06-30"),
    "API, with dates": lambda: by_period().assign(
        realtime_end=lambda frame: frame["realtime_end"].map(datetime.date.fromisoformat)
    ),
    "real-time period": lambda: through_csv(by_period("").rename(columns=ALFRED_NAMES)),
    "real-time period with dots": lambda: by_period(".").rename(columns=ALFRED_NAMES),
    "snapshots": lambda: (
        melted(WHOLE, "realtime_start")
        .dropna()
        .assign(realtime_end=lambda frame: frame["realtime_start"])
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_vintages(layout):
    assert_holds_the_vintages(Vintages(LAYOUTS[layout]()))


def test_a_dot_among_empty_cells_withdraws_a_value():
    cells = REVISIONS.astype(object)
    cells.iloc[10, -1] = "."
    latest = Vintages(cells).latest
    assert list(latest.index[latest.isna()]) == [pd.Period("1992Q3")]


def test_whole_vintages_that_revise_everything_are_not_carried_forward():
    noisy = WHOLE + np.random.default_rng(1).normal(size=WHOLE.shape)
    noisy.iloc[:2, 1:] = np.nan
    assert Vintages(noisy).as_of(WHOLE.columns[1]).index[0] == pd.Period("1990Q3")


def test_map_may_keep_a_few_values_of_each_vintage():
    assert len(Vintages(WHOLE).map(lambda y: y.iloc[-2:]).latest) == 2


def test_a_value_that_ends_after_the_last_release_is_withdrawn_then():
    frame = by_period()
    frame.loc[frame.index[-1], "realtime_end"] = "2001-03-31"
    vintages = Vintages(frame)
    assert vintages.as_of("2001-03-31").index[-1] == pd.Period("1999Q4")
    assert vintages.as_of("2001-04-01").index[-1] == pd.Period("1999Q3")


def test_first_releases_end_where_the_file_says():
    first_releases = by_period().groupby("date").head(1)
    with pytest.warns(LookaheadWarning, match="first releases only"):
        vintages = Vintages(first_releases)
    assert_allclose(vintages.release(1)[FIRST:], np.diag(WHOLE[FIRST:]))
    assert vintages.latest.tolist() == [WHOLE.iloc[-1, -1]]


def test_first_releases_without_ends_are_not_joined_in_silence():
    first_releases = by_period().groupby("date").head(1).drop(columns="realtime_end")
    with pytest.warns(LookaheadWarning, match="ever revised.*first releases"):
        Vintages(first_releases)


@pytest.mark.parametrize(
    "headers",
    [
        ["Oct-99 [1995 prices] M1", "Nov- 99 1st ", "December-1999 \nQNA"],
        ["Q3 1999\nM1 ", "1999 Q3 M2", "1999 Q3 [1995 prices] QNA"],
        [datetime.datetime(1999, 10, 1), "Nov-99 [1995 prices]", "1999 Q3 QNA"],
    ],
)
def test_headers_of_the_ons(headers):
    frame = pd.DataFrame([["Q2 1999", 1, 1, 1], ["Q3 1999", 2, 3, 4]])
    frame.columns = ["Publication date and time period", *headers]
    vintages = Vintages(frame)
    months = pd.period_range("1999-10", periods=3, freq="M", name="vintage")
    assert_index_equal(vintages.dates, months)
    assert vintages.as_of("1999-11").tolist() == [1, 3]


def in_utc(dates, zone):
    return pd.DatetimeIndex(dates, freq=None).tz_localize(zone).tz_convert("UTC")


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Sydney", "America/New_York"])
@pytest.mark.parametrize(
    "stored",
    [
        lambda dates: dates,
        lambda dates: dates.astype(str),
        lambda dates: dates.tz_convert(None),
    ],
    ids=["timestamps", "text", "without the zone"],
)
def test_local_dates_that_are_stored_in_utc(zone, stored):
    frame = WHOLE.set_axis(stored(in_utc(QUARTERS, zone)))
    frame.columns = stored(in_utc(WHOLE.columns, zone))
    assert_holds_the_vintages(Vintages(frame))
    long = frame.rename_axis("date").reset_index().melt("date", var_name="vintage_date")
    assert_holds_the_vintages(Vintages(long))


def test_utc_dates_of_a_zone_without_summer_time_are_in_doubt():
    with pytest.warns(LookaheadWarning, match="ends of their months.*tz_convert"):
        Vintages(WHOLE.set_axis(in_utc(QUARTERS, "Asia/Tokyo")))


@pytest.mark.parametrize(
    "frame",
    [
        melted(WHOLE, "vintage").dropna(),
        through_csv(melted(WHOLE, "pub_date").rename(columns={"date": "time"})).iloc[
            :, ::-1
        ],
        melted(WHOLE, "edition").set_index(["edition", "date"]).add_prefix("obs_"),
        melted(WHOLE, "vintage_date").rename(columns={"value": "gdp"}).assign(cpi=1.5),
        by_period().set_axis(["valid_from", "valid_to", "period", "gdp"], axis=1),
    ],
)
def test_a_long_frame_with_other_names_gets_the_renaming_that_works(frame):
    with pytest.raises(LookaheadError) as refusal:
        Vintages(frame)
    [call] = re.findall(r"Vintages\(frame.*\)", str(refusal.value))
    assert_holds_the_vintages(eval(call, {"Vintages": Vintages, "frame": frame}))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (by_period("1990-01-01"), "starts on 1999-.*ends on 1990-01-01"),
        (by_period("soon"), "'soon' is not a date"),
        (
            pd.concat([by_period().assign(series_id=name) for name in "ab"]),
            "'series_id' names 2",
        ),
        (
            pd.read_csv(io.StringIO("Real GDP,,\n,,\nDATE,A99Q4,A00Q1\n1999:Q3,1,2")),
            "begin with a title.*header=2",
        ),
    ],
)
def test_a_refusal_names_the_cause(frame, message):
    with pytest.raises(LookaheadError, match=message):
        Vintages(frame)
