"""Every layout of a frame gives the same series, or an error that says what to do."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lookahead_models import LookaheadError, LookaheadWarning
from lookahead_models.data.dates.labels import wall_clock
from lookahead_models.data.frames import prepare_series, split_into_series

MONTHS = pd.date_range("2010-01", periods=36, freq="MS")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(36, 2)), MONTHS, ["a", "b"])
LONG = WIDE.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
YEARS = np.arange(1980, 2016)


def read(data):
    panel = split_into_series(data)
    series = [prepare_series(each, panel.is_long) for each in panel.series]
    return dict(zip(panel.names, series, strict=True))


def in_columns(**dates):
    return pd.DataFrame({**dates, **WIDE.reset_index(drop=True)})


def assert_is_wide(found, dates=MONTHS, names=("a", "b")):
    assert list(found) == list(names)
    for series, (_, expected) in zip(found.values(), WIDE.items(), strict=True):
        assert list(wall_clock(series.index)) == list(dates)
        assert_allclose(series, expected)


LAYOUTS = {
    "timestamps in a column": in_columns(DATE=MONTHS),
    "the last column": WIDE.reset_index(drop=True).assign(when=MONTHS.to_period()),
    "row numbers that look like years": in_columns(DATE=MONTHS).set_axis(YEARS),
    "a column named ds": in_columns(ds=MONTHS),
    "text": in_columns(when=MONTHS.strftime("%b-%y")),
    "day first": in_columns(when=MONTHS.strftime("%d/%m/%Y")),
    "integers": in_columns(when=MONTHS.year * 100 + MONTHS.month),
    "decimal years": in_columns(time=MONTHS.year + (MONTHS.month - 1) / 12),
    "year and month": in_columns(year=MONTHS.year, month=MONTHS.month),
    "year, month and day": in_columns(Day=1, Month=MONTHS.month, Year=MONTHS.year),
    "year and month levels": WIDE.set_axis([MONTHS.year, MONTHS.month]),
    "text in the index": WIDE.set_axis(MONTHS.strftime("%YM%m")),
    "series and date levels": LONG.set_index(["unique_id", "ds"]),
    "other names": LONG.set_index(["unique_id", "ds"]).rename_axis(["firm", "t"]),
    "date and series levels": WIDE.stack().to_frame("value"),
    "dates as the index of a long frame": LONG.set_index("ds"),
    "series as the index of a long frame": LONG.set_index("unique_id"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_in_either_order(layout):
    assert_is_wide(read(LAYOUTS[layout]))
    backwards = read(LAYOUTS[layout].iloc[::-1])
    assert_is_wide({name: backwards[name] for name in sorted(backwards)})


@pytest.mark.parametrize("name", ["year", "Jahr"])
def test_years_in_a_column(name):
    assert_is_wide(read(in_columns(**{name: YEARS})), pd.to_datetime(YEARS.astype(str)))


def test_numbered_series_are_not_half_years():
    index = pd.MultiIndex.from_product([[1, 2], YEARS])
    found = read(pd.DataFrame({"value": LONG["y"].to_numpy()}, index))
    assert_is_wide(found, pd.to_datetime(YEARS.astype(str)), names=(1, 2))


def test_observations_in_the_range_of_years_are_a_series():
    starts = np.random.default_rng(1).integers(1700, 2100, 36)
    assert_allclose(read(pd.DataFrame({"starts": starts}))["starts"], starts)


def test_series_numbered_like_years_are_series():
    assert list(read(pd.DataFrame(WIDE.T.to_numpy(), columns=YEARS))) == list(YEARS)


def test_counts_that_rarely_change_are_a_series():
    counts = np.repeat([0, 1, 2, 1], 9)
    assert_allclose(read(WIDE.assign(counts=counts))["counts"], counts)


@pytest.mark.parametrize(
    "extra",
    [
        {"year": MONTHS.year, "quarter": MONTHS.quarter},
        {"Unnamed: 0": range(36)},
        {"store_id": 7},
        {"FIPS": 36},
        {"published": MONTHS + pd.Timedelta(days=45)},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_columns_that_are_no_series_are_left_out_by_name(extra):
    with pytest.warns(LookaheadWarning, match=f"{next(iter(extra))}.* left out"):
        assert_is_wide(read(WIDE.assign(**extra)))


@pytest.mark.parametrize("identifiers", [[1, 2], [1.0, 2.0], ["a", "b"]])
@pytest.mark.parametrize("dates", [YEARS, MONTHS], ids=["years", "months"])
def test_the_suggested_renaming_makes_a_long_frame(identifiers, dates):
    frame = pd.DataFrame(
        {"shop": np.repeat(identifiers, 36), "t": np.tile(dates, 2), "sales": LONG["y"]}
    )
    for data in (frame, frame.set_index("t")):
        with pytest.raises(LookaheadError, match="'shop' seems to say which") as error:
            read(data)
        advice = str(error.value).partition("as from ")[2].rstrip(".")
        assert_allclose(eval(advice, {"data": data}).pipe(read)[identifiers[1]], WIDE["b"])


@pytest.mark.parametrize(
    "data, message",
    [
        (pd.DataFrame({"id": np.repeat([1, 2], 36), "v": LONG["y"]}), "'id' seems to say"),
        (in_columns(start=MONTHS, end=MONTHS.shift(1)), "'start', 'end' all hold dates"),
        (pd.DataFrame({"date": MONTHS}), "no series"),
        (WIDE.T, r"2012-11-01, look like dates.*data\.T"),
        (WIDE.set_axis(YEARS.astype(str)).T.reset_index(), "2014, look like dates"),
        (WIDE.stack().to_frame("v").assign(w=1.0), "one column of values.*'v', 'w'"),
        (WIDE.set_axis([list("xy") * 18, list("pq") * 18]), "one must hold dates"),
    ],
)
def test_frames_that_are_refused(data, message):
    with pytest.raises(LookaheadError, match=message):
        read(data)


@pytest.mark.parametrize("codes", [["Transform:,5,2"], ["factors,1,0", "transform,5,2"]])
@pytest.mark.parametrize("index_col", [0, None])
def test_rows_of_transformation_codes(codes, index_col):
    header, *rows = WIDE.to_csv(index_label="sasdate", date_format="%m/%d/%Y").splitlines()
    text = "\n".join([header, *codes, *rows, ",,", "Source: a statistical office,,"])
    skipped = list(range(1, len(codes) + 1))
    with pytest.raises(LookaheadError, match="transformation codes") as error:
        read(pd.read_csv(io.StringIO(text), index_col=index_col))
    assert f"skiprows={skipped}" in str(error.value)
    for data in (
        pd.read_csv(io.StringIO(text), index_col=index_col, skiprows=skipped),
        pd.read_csv(io.StringIO(text), index_col=index_col).iloc[len(codes) :],
    ):
        assert_is_wide(read(data))


@pytest.mark.parametrize("cell", [".", "1,5", np.inf])
def test_a_bad_cell_is_named_by_series_and_date(cell):
    wide, long = WIDE.astype(object), LONG.astype({"y": object})
    wide.iloc[14, 1] = long.iloc[36 + 14, 2] = cell
    for data in (wide, long):
        with pytest.raises(LookaheadError, match=r"series 'b' has .* at 2011-03"):
            read(data)


@pytest.mark.parametrize("decimal, index_col", [(".", 0), (".", None), (",", None)])
@pytest.mark.parametrize("separator", ";\t|")
def test_a_file_with_another_separator(separator, decimal, index_col):
    text = WIDE.to_csv(sep=separator, decimal=decimal, index_label="date")
    with pytest.raises(LookaheadError, match="separator") as error:
        read(pd.read_csv(io.StringIO(text), index_col=index_col))
    assert f"sep={separator!r}" in str(error.value)


def test_a_separator_in_a_name_is_no_fault():
    assert list(read(WIDE[["a"]].add_suffix("; real"))) == ["a; real"]


@pytest.mark.parametrize("blank", ["", " ", "\t", "\N{NO-BREAK SPACE}"])
def test_a_blank_cell_is_missing(blank):
    wide = WIDE.astype(str)
    wide.iloc[[0, 14, -1], 1] = blank
    assert_allclose(read(wide)["b"], WIDE["b"].mask(MONTHS[14] == MONTHS)[1:-1])


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%Y"])
def test_a_short_series_of_a_long_frame_is_dated_like_the_others(spelling):
    long = LONG.assign(ds=LONG["ds"].dt.strftime(spelling))
    found = read(pd.concat([long[:36], long[-2:]]))
    assert list(found["b"].index) == list(MONTHS[-2:])
    (later,) = split_into_series(long[-1:], split_into_series(long[:30]).labels).series
    assert list(later.index) == [MONTHS[-1]]
