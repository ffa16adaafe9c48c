"""Reading an archive of vintages."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from lookahead_models import (
    Vintages,
)

from .measure import Ratio, peak_bytes, time_ratio


def vintages_csv(count: int) -> str:
    """Return monthly vintages as the Philadelphia Fed's payrolls are, which number 712."""
    months = pd.period_range("1939-01", periods=count * 1022 // 712, freq="M")
    first = len(months) - count
    values = np.random.default_rng(0).integers(30_000, 160_000, (len(months), count))
    is_known = np.arange(len(months))[:, None] <= first + np.arange(count)
    names = [f"JOBS{month.year}M{month.month}" for month in months[first:] + 1]
    frame = pd.DataFrame(values, months.strftime("%Y:%m"), names).where(is_known)
    return frame.to_csv(index_label="DATE", na_rep="#N/A", float_format="%d")


def vintages() -> Iterator[Ratio]:
    """Compare making `Vintages` with reading their file, and ten times the cells."""
    text = vintages_csv(712)

    def read() -> pd.DataFrame:
        return pd.read_csv(io.StringIO(text))

    small = partial(Vintages, read())
    large = partial(Vintages, pd.read_csv(io.StringIO(vintages_csv(2252))))
    yield Ratio("Vintages of 712 columns / read_csv", time_ratio(small, read), 3)
    yield Ratio("Ten times the cells: time", time_ratio(large, small), 12)
    yield Ratio("Ten times the cells: memory", peak_bytes(large) / peak_bytes(small), 12)


GROUPS = {"vintages": vintages}
