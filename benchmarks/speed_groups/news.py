"""Explaining the move in a forecast."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lookahead_models import DFPForecaster

from .measure import BAND, Ratio, estimate, monthly, time_ratio


def two_rounds(
    y: pd.Series, n_revised: int, refit: bool, **setting: Any
) -> tuple[Any, Any]:
    """Return the fit to all of `y`, and that to last month's vintage."""
    vintage = y[:-1].copy()
    vintage.iloc[-n_revised:] += np.random.default_rng(0).normal(0, 0.1, n_revised)
    previous = DFPForecaster(estimate(vintage), 4).fit(**setting)
    return previous.apply(y, refit=refit), previous


def explain(current: Any, previous: Any) -> Any:
    """Compute all that `news` gives, the parts that wait to be asked for included."""
    news = current.news(previous)
    return news.impacts, news.summary()


def news() -> Iterator[Ratio]:
    """Time one new month against an ARIMA fit, and many revisions against one."""
    cases = {
        "news, 359 revisions": {"refit": False, "tau": 1},
        "The same, estimated again": {"refit": True, "tau": 1},
        "The same, with a band and a budget": {
            "refit": True,
            "max_loss": 0.05,
            "period": BAND,
            "path": "cost",
        },
    }
    for name, options in cases.items():
        ratios = [
            time_ratio(
                partial(explain, *two_rounds(y, 359, **options)), partial(estimate, y), 3
            )
            for y in map(monthly, range(5))
        ]
        yield Ratio(f"{name} / ARMA(2,2) fit", statistics.median(ratios), 1)
    many, one = (
        partial(explain, *two_rounds(monthly(), n, False, tau=1)) for n in (359, 1)
    )
    yield Ratio("news, 359 revisions / 1 revision", time_ratio(many, one), 1.2)


GROUPS = {"news": news}
