"""A dated CSV, however it was saved and read, gives the same answer or says why not."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import lookahead_models as lm
from lookahead_models import turns
from lookahead_models.data.dates.labels import parse_labels

from ..helpers import AR3, simulate

# pandas puts these years in the wrong century if they are written with two digits.
MONTHS = pd.date_range("1967-01-01", periods=40, freq="MS")
TABLE = pd.DataFrame(
    {"DATE": MONTHS, "y": (5000 + 900 * simulate([0.8], [], 40, 1)).round()}
)
VINTAGES = TABLE[["DATE"]].assign(
    y_19700415=TABLE["y"][:-1], y_19700515=TABLE["y"] + np.arange(40)
)


def dated(spelling):
    return lambda table: table.assign(DATE=spelling(MONTHS)).to_csv(index=False)


def written(pattern):
    return dated(lambda dates: dates.strftime(pattern))


def plain(table):
    return table.to_csv(index=False)


def with_thousands(table):
    return table.to_csv(index=False, float_format="{:,.0f}".format)


# These must give the same answer in silence, if pandas leaves the dates as text.
UNDERSTOOD = {
    "day first": written("%d/%m/%Y"),
    "two-digit years": written("%b-%y"),
    "digits": written("%Y%m"),
    "Eurostat's days": written("%YM%mD%d"),
    "serial numbers": dated(lambda dates: (dates - pd.Timestamp("1899-12-30")).days),
    "Windows": lambda table: "\ufeff" + plain(table).replace("\n", "\r\n"),
}
OTHERS = {
    "Japanese": written("%Y年%m月"),
    "digits, day first": written("%d%m%Y"),
    "a column too narrow": dated(lambda dates: "########"),
    "newest first": lambda table: plain(table[::-1]),
    "newest first, as digits": lambda table: plain(
        table.assign(DATE=MONTHS.strftime("%m%Y"))[::-1]
    ),
    "dates last": lambda table: plain(table.iloc[:, ::-1]),
    "a row repeated": lambda table: plain(pd.concat([table, table[-1:]])),
    "a total": lambda table: plain(table) + "Total" + ",1" * (table.shape[1] - 1),
    "rows of commas": lambda table: plain(table) + "," * (table.shape[1] - 1),
    "thousands": with_thousands,
}
READERS = {
    "as text": lambda file: pd.read_csv(file, index_col=0),
    "parsed": lambda file: pd.read_csv(file, index_col=0, parse_dates=True),
    "without an index": pd.read_csv,
}


def months(labels):
    dates = parse_labels(pd.Index(labels))
    return list(dates.strftime("%Y-%m") if hasattr(dates, "strftime") else dates)


@pytest.fixture(scope="module")
def answers():
    """Functions that take a frame to plain values, for each way into the library."""
    res = lm.DFPForecaster(AR3, 2).fit(tau=0.5)
    monitor = lm.TurnMonitor(AR3, target=lm.MovingAverage(4)).fit(tau=0, threshold=1)
    scaled = lambda y: y / 900 - 5 if y.dtype.kind == "f" else y  # noqa: E731

    def series(frame):
        return scaled(frame.iloc[:, 0])

    def forecast(frame):
        found = res.apply(series(frame)).forecast()
        return months(found.index), found.round(6).tolist()

    def chronology(frame):
        y = series(frame)
        is_turn = y.index.isin(turns.date(y, rule="reversal", threshold=1).index)
        return np.array(months(y.index))[is_turn].tolist()

    def panel(frame):
        found = lm.forecast_panel(frame, lambda y: res.apply(scaled(y)), progress=False)
        return months(found.forecasts["ds"]), found.forecasts.iloc[:, -1].round(6).tolist()

    def monitors(frame):
        found = lm.monitor_panel(frame, lambda y: monitor.apply(scaled(y)), progress=False)
        indicators = [each.indicator for each in found.results.values()]
        return [(months(each.index), each.round(6).tolist()) for each in indicators]

    def vintages(frame):
        found = lm.Vintages(frame)
        return months(found.dates), months(found.latest.index), found.latest.tolist()

    return forecast, chronology, panel, monitors, vintages


def outcome(answer, save, reader):
    """Return the answer as text, and whatever the library said on the way."""
    table = VINTAGES if answer.__name__ == "vintages" else TABLE
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = str(answer(READERS[reader](io.StringIO(save(table)))))
        except lm.LookaheadError as error:
            return None, [str(error)]
    return found, [str(w.message) for w in caught if w.category is lm.LookaheadWarning]


@pytest.fixture(scope="module")
def expected(answers):
    found = {answer: outcome(answer, plain, "parsed") for answer in answers}
    assert not any(said for _, said in found.values())
    assert "'1970-05', '1970-06'" in found[answers[0]][0]
    return {answer: text for answer, (text, _) in found.items()}


@pytest.mark.parametrize("name", UNDERSTOOD | OTHERS)
def test_no_difference_is_silent(answers, expected, name):
    for reader in READERS:
        # A single column of a frame without an index has no dates to go by.
        for answer in answers[2:] if reader == "without an index" else answers:
            found, said = outcome(answer, (UNDERSTOOD | OTHERS)[name], reader)
            where = answer.__name__, reader
            if name in UNDERSTOOD and reader != "parsed":
                assert (found, said) == (expected[answer], []), where
            else:
                assert found == expected[answer] or said, where
