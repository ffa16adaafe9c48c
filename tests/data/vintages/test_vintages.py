import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_index_equal, assert_series_equal

from lookahead_models import LookaheadError, Vintages

NA = np.nan
QUARTERS = pd.period_range("1999Q1", "2000Q1", freq="Q", name="date")
# The third vintage has a new base year, and the second adds nothing.
CELLS = {
    "1999Q4": [10, 11, 12, NA, NA],
    "2000Q1": [10, 11, 12.5, NA, NA],
    "2000Q2": [NA, 22, NA, 26, 28],
}
PHILADELPHIA = """DATE,GDP99Q4,GDP00Q1,GDP00Q2
1999:Q1,10,10,#N/A
1999:Q2,11,11,22
1999:Q3,12,12.5,.
1999:Q4,,,26
2000:Q1,,,28
"""


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def wide(names=tuple(CELLS)):
    return pd.DataFrame(CELLS, QUARTERS).set_axis(list(names), axis=1)


def assert_holds_the_cells(vintages):
    assert len(vintages.dates) == len(CELLS)
    for date, cells in zip(vintages.dates, CELLS.values(), strict=True):
        expected = pd.Series(cells, QUARTERS, dtype=float)
        expected = expected[expected.first_valid_index() : expected.last_valid_index()]
        assert_series_equal(vintages.as_of(date), expected, check_names=False)


@pytest.mark.parametrize(
    "frame",
    [
        read(PHILADELPHIA),
        read(PHILADELPHIA, index_col=0),
        read(PHILADELPHIA, dtype=str, keep_default_na=False),
        read(PHILADELPHIA).iloc[::-1, [0, 3, 1, 2]],
        read(PHILADELPHIA + ",,,\n"),
        read(PHILADELPHIA).assign(GDP00Q3=NA, notes=NA),
        pd.concat([wide(), wide().iloc[:, :1]], axis=1),
        read(pd.concat([wide(), wide().iloc[:, :1]], axis=1).to_csv()),
        wide().set_axis(QUARTERS.strftime("%Y:%m")),
        wide(["M199Q4", "M100Q1", "M100Q2"]),
        wide(["GDP1999Q4", "GDP2000Q1", "GDP2000Q2"]).to_timestamp(how="end"),
        wide(pd.PeriodIndex(list(CELLS), freq="Q")).to_timestamp(),
    ],
)
def test_wide_frames_named_by_quarter(frame):
    vintages = Vintages(frame)
    assert_index_equal(
        vintages.dates, pd.PeriodIndex(list(CELLS), freq="Q", name="vintage")
    )
    assert_holds_the_cells(vintages)


@pytest.mark.parametrize(
    ("names", "first_day"),
    [
        (["GDPC1_19991028", "GDPC1_20000128", "GDPC1_20000427"], "1999-10-28"),
        (["1999-10-28", "2000-01-28", "2000-04-27"], "1999-10-28"),
        (["28/10/1999", "28/01/2000", "27/04/2000"], "1999-10-28"),
        ([19991028, 20000128, 20000427], "1999-10-28"),
        (pd.to_datetime(["1999-10-28", "2000-01-28", "2000-04-27"]), "1999-10-28"),
        (["EMPLOY99M10", "EMPLOY00M1", "EMPLOY00M4"], "1999-10-31"),
        (["Oct 1999", "Jan 2000", "Apr 2000"], "1999-10-31"),
        (["GDP_1999-10", "GDP_2000-01", "GDP_2000-04"], "1999-10-31"),
        (list(CELLS), "1999-12-31"),
    ],
)
def test_a_vintage_counts_from_the_day_when_it_was_certainly_out(names, first_day):
    vintages = Vintages(wide(names))
    assert_holds_the_cells(vintages)
    assert vintages.as_of(first_day).tolist() == [10, 11, 12]
    with pytest.raises(LookaheadError, match=f"before the first vintage.*{first_day}"):
        vintages.as_of(pd.Timestamp(first_day) - pd.Timedelta(hours=1))


def test_two_digit_years_take_the_century_of_their_data():
    frame = pd.DataFrame({"X25M1": [1, 2, NA], "X26M1": [1, 2, 3]}, [1923, 1924, 1925])
    vintages = Vintages(frame)
    assert list(vintages.dates.astype(str)) == ["1925-01", "1926-01"]
    assert_index_equal(
        vintages.latest.index, pd.period_range("1923", "1925", freq="Y", name="date")
    )


def long(vintage_column):
    names = ["1999-10-28", "2000-01-28", "2000-04-27"]
    frame = wide(names).to_timestamp().reset_index()
    return frame.melt("date", var_name=vintage_column)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.dropna().sample(frac=1, random_state=0),
        lambda frame: read(frame.to_csv(index=False)).rename(columns=str.upper),
        lambda frame: frame.set_index("date"),
        lambda frame: frame.set_index(["date", "vintage_date"]),
        lambda frame: frame.set_index("date").rename_axis(None),
        lambda frame: frame.rename(columns={"date": "observation"}),
    ],
)
def test_long_frames_of_whole_vintages(change):
    assert_holds_the_cells(Vintages(change(long("vintage_date"))))


def test_a_change_holds_until_it_is_replaced():
    text = """realtime_start,realtime_end,date,value
1999-10-28,2000-04-26,1999-01-01,10
2000-04-27,9999-12-31,1999-01-01,.
1999-10-28,2000-04-26,1999-04-01,11
2000-04-27,9999-12-31,1999-04-01,22
1999-10-28,2000-01-27,1999-07-01,12
2000-01-28,2000-04-26,1999-07-01,12.5
2000-04-27,9999-12-31,1999-07-01,.
2000-04-27,9999-12-31,1999-10-01,26
2000-04-27,9999-12-31,2000-01-01,28
"""
    assert_holds_the_cells(Vintages(read(text)))


@pytest.mark.parametrize(
    ("n", "expected"),
    [(1, [NA, NA, 12, 26, 28]), (2, [NA, NA, 12.5, NA, NA]), (3, [NA] * 5)],
)
def test_releases(n, expected):
    found = Vintages(read(PHILADELPHIA)).release(n)
    assert_series_equal(found, pd.Series(expected, QUARTERS, dtype=float, name="GDP"))


def test_map_works_within_each_vintage_and_changes_nothing():
    vintages = Vintages(wide())
    changes = vintages.map(lambda y: y.diff())
    assert changes.release()["1999Q3":].tolist() == pytest.approx([1, NA, 2], nan_ok=True)
    latest = vintages.latest
    latest.iloc[:] = 0
    assert_holds_the_cells(vintages)


def with_cell(value):
    frame = wide().astype(object)
    frame.iloc[1, 1] = value
    return frame


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Vintages(wide().assign(notes=1.0)), "'notes' is not named by a date"),
        (lambda: Vintages(wide().assign(notes="a")), "'notes' has 'a' at 1999Q1"),
        (lambda: Vintages(wide(["A99Q4", "B00Q1", "A00Q2"])), "'B00Q1' is of another"),
        (lambda: Vintages(wide(["A99Q4", "A00Q5", "A00Q2"])), "A00Q5"),
        (lambda: Vintages(wide(["A99Q4", "A00Q2", "A00Q2"])), "'A00Q2'.*values differ"),
        (lambda: Vintages(with_cell("1,1")), "'2000Q1' has '1,1' at 1999Q2"),
        (lambda: Vintages(with_cell(np.inf).astype(float)), "'2000Q1' has inf at 1999Q2"),
        (lambda: Vintages(wide().iloc[[0, 1, 1, 2]]), "1999Q2 has more than one row"),
        (lambda: Vintages(wide(["1999Q1", "2000Q1", "2000Q2"])), "1999Q3, which had not"),
        (lambda: Vintages(read(PHILADELPHIA.replace(",", ";"))), "sep=';'"),
        (lambda: Vintages(wide().reset_index(drop=True)), "observation dates|no date"),
        (lambda: Vintages(wide() * NA), "no values"),
        (lambda: Vintages(wide().iloc[:, 0]), "takes a DataFrame"),
        (lambda: Vintages(long("vintage_date").iloc[:, :2]), "needs one column each"),
        (
            lambda: Vintages(pd.concat([long("vintage_date")] * 2).assign(value=range(30))),
            "1999-10-28 has two different values for 1999Q1",
        ),
        (lambda: Vintages(wide()).as_of("soon"), "'soon' is not a date"),
        (lambda: Vintages(wide()).release(0), "n must be"),
        (lambda: Vintages(wide()).map(np.mean), "vintage of 1999Q4.*return a Series"),
    ],
)
def test_a_refusal_names_the_column_or_the_cell(call, message):
    with pytest.raises(LookaheadError, match=message):
        call()


@pytest.mark.parametrize("index_col", [None, 0])
def test_a_file_with_tabs_needs_no_separator(index_col):
    text = "observation_date\tA_19991028\tA_20000128\n"
    text += "1999-04-01\t99\t99\n1999-07-01\t100\t101\n1999-10-01\t.\t103\n"
    vintages = Vintages(pd.read_csv(io.StringIO(text), index_col=index_col))
    assert vintages.latest.tolist() == [99, 101, 103]
    assert vintages.as_of("1999-12-31").tolist() == [99, 100]
