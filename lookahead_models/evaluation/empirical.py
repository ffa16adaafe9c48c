"""By how many periods one observed series leads another."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.stattools import adfuller

from .._checks import Array, check_number
from ..data.dates.calendar import Calendar
from ..data.sample import Sample, has_index, read_values
from ..design.band import Band
from ..exceptions import LookaheadError
from . import spectrum
from .crossings import match_crossings, peak_correlation

_FEWEST = 16


@dataclass(frozen=True)
class Timing:
    """The measured lead of a over b. `EmpiricalLead` describes the fields."""

    lead: float
    se: float
    period: float | tuple[float, float]
    peak_lead: int
    peak_correlation: float
    crossing_lead: float
    matched: int
    false_alarms: int
    missed: int
    differences: int
    nobs: int
    _freedom: float = field(repr=False)
    countercyclical: bool = False

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Return the block-bootstrap interval for the lead.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        lower, upper : float
            The lead, less and plus a t quantile times `se`; t because blocks are few.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        half = float(stats.t.ppf(1 - alpha / 2, self._freedom)) * self.se
        return self.lead - half, self.lead + half


def _has_unit_root(values: Array) -> bool:
    known = values[np.isfinite(values)][-5000:]
    if len(known) < _FEWEST or np.ptp(known) == 0:
        return False
    known = (known - known.mean()) / known.std()
    # A clear cycle can defeat the test, but is never this persistent.
    if known[1:] @ known[:-1] / len(known) < 1 - 20 / len(known) and len(known) > 40:
        return False
    # A trace of noise keeps the test's regression regular on exact cycles and trends.
    known = known + 1e-3 * np.random.default_rng(0).standard_normal(len(known))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return bool(adfuller(known, maxlag=min(4, len(known) // 6), autolag=None)[1] > 0.05)


def measure(
    a: Array, b: Array, band: Band, differences: int | None, draws: int = 999, rng: Any = 0
) -> Timing:
    """Measure the lead on aligned, evenly spaced values, in which NaN is missing."""
    taken = 0
    while taken < (2 if differences is None else differences):
        if differences is None and not (_has_unit_root(a) or _has_unit_root(b)):
            break
        a, b, taken = np.diff(a), np.diff(b), taken + 1
    both = np.isfinite(a) & np.isfinite(b)
    count, needed = int(both.sum()), max(_FEWEST, math.ceil(2 * band.shortest))
    if count < needed:
        raise LookaheadError(
            f"The series share {count} usable dates, and a lead at {band} needs at least "
            f"{needed}. Give more data, or shorter cycles with period=."
        )
    inside = slice(np.argmax(both), len(both) - np.argmax(both[::-1]))
    a, b = (np.where(both, x - x[both].mean(), np.nan)[inside] for x in (a, b))
    if not (np.nanmax(a) > np.nanmin(a) and np.nanmax(b) > np.nanmin(b)):
        raise LookaheadError("A constant series has no timing. Give two that vary.")
    # Gaps are bridged by straight lines: at cycle lengths that disturbs least.
    known = np.flatnonzero(both[inside])
    full_a, full_b = (np.interp(np.arange(len(x)), known, x[known]) for x in (a, b))
    found = spectrum.estimate(full_a, full_b, band, draws, np.random.default_rng(rng))
    reach = int(min(max(band.reach / 2, abs(found.lead) + 1), len(a) - 1))
    sign = -1 if found.opposite else 1
    peak, correlation = peak_correlation(sign * full_a, full_b, reach)
    crossings = match_crossings(sign * a, b, found.lead, band.shortest / 2)
    return Timing(
        found.lead,
        float(found.errors.std()),
        band.period,
        peak,
        sign * correlation,
        crossings.lead,
        crossings.matched,
        crossings.false_alarms,
        crossings.missed,
        taken,
        count,
        max(found.blocks - 1, 1.0),
        found.opposite,
    )


def checked_band(period: Any, business: Band | None) -> Band:
    """Return a band that a finite sample can measure."""
    band = Band.parse(period, business)
    if band.is_zero:
        raise LookaheadError(
            "A sample cannot show a lead at frequency zero. Use a band, such as "
            "period=(6, 32)."
        )
    return band


def aligned(a: Any, b: Any) -> tuple[Array, Array, Calendar]:
    """Return two series at the positions of the first one's calendar."""
    (first, first_index), (second, second_index) = read_values(a), read_values(b)
    if not (has_index(a) and has_index(b)):
        if len(first) != len(second):
            raise LookaheadError(
                "Without an index on both, the series must have one length, not "
                f"{len(first)} and {len(second)}. Give two Series, which are aligned by "
                "date."
            )
        first_index = second_index = first_index if has_index(a) else second_index
    own, other = Calendar(first_index), Calendar(second_index)
    if own.has_dates != other.has_dates or own.stride != other.stride:
        raise LookaheadError(
            f"The series are on different calendars ({own.unit} and {other.unit}). Give "
            "both the same kind of dates at one frequency, for example with resample()."
        )
    rows = pd.Index(own.keys(other.dates)).get_indexer(own.keys(own.dates))
    matched = np.where(rows >= 0, second[rows], np.nan)
    sample = Sample(first, own)
    return sample.spread(first), sample.spread(matched), own
