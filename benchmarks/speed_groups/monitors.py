"""Turning points, monitors and panels of monitors."""

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lookahead_models import (
    TurnMonitor,
    monitor_panel,
    turns,
)

from .measure import Ratio, clock, estimate, in_fits, monthly, seconds, simulate, tenfold


def turning_points() -> Iterator[Ratio]:
    """Time the monitor, and compare dating and scoring ten times the data."""
    yield in_fits("TurnMonitor", lambda arima: TurnMonitor(arima).fit(), 2)

    def scored(values: np.ndarray) -> None:
        turns.score(values, turns.date(values), 2)

    yield from tenfold("1e6 / 1e5 points, dating and scoring", scored, simulate(10**6))


def many_monitors() -> Iterator[Ratio]:
    """Compare a panel of monitors with its fits, and ten times the series."""
    wide = pd.DataFrame({seed: monthly(seed) for seed in range(60)})
    spent = []

    def fit(series: pd.Series) -> Any:
        start = clock()
        monitor = TurnMonitor(estimate(series), outliers="auto").fit()
        spent.append(clock() - start)
        return monitor

    def with_results(panel: Any) -> Any:
        # The table and the phases are computed only when they are asked for.
        return panel, panel.table, panel.diffusion

    def run(names: pd.Index) -> Any:
        return with_results(monitor_panel(wide[names][:-1], fit, progress=False))

    panel, *_ = run(wide.columns)
    spent.clear()
    first_run = seconds(partial(run, wide.columns))
    yield Ratio("Panel of monitors / its fits", first_run / sum(spent), 1.1)
    append = seconds(lambda: with_results(panel.append(wide[-1:])), 5)
    yield Ratio("Its append of one month / its first run", append / first_run, 0.1)
    revised = wide + np.random.default_rng(0).normal(0, 0.1, wide.shape)
    # A panel that comes from a worker has cached nothing, so each round gets a fresh copy.
    copies = iter([copy.deepcopy(panel) for _ in range(5)])
    update = seconds(lambda: with_results(next(copies).update(revised)), 5)
    yield Ratio(
        "Its update, with every value revised / its first run", update / first_run, 0.1
    )
    # Ten copies of six series, since some take longer to estimate than others.
    wide = wide[np.arange(60) % 6].set_axis(wide.columns, axis=1)
    yield from tenfold("60 / 6 monitors", run, wide.columns, rounds=3)


GROUPS = {"turns": turning_points, "monitors": many_monitors}
