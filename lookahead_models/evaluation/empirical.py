"""By how many periods one observed series leads another."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.stattools import adfuller

from .._checks import Array, number, whole
from ..data.calendar import Calendar
from ..data.sample import Sample, has_index, read_values
from ..design.band import Band
from ..exceptions import LookaheadError
from ..report.tables import Summary, Table, rounded
from . import spectrum
from .crossings import match_crossings, peak_correlation

_FEWEST = 16


@dataclass(frozen=True)
class EmpiricalLead:
    """The measured lead of a over b, in periods. `empirical_lead` returns it.

    Attributes
    ----------
    lead : float
        The shift at which the band-passed series correlate best.
    se : float
        Its block-bootstrap standard error.
    period : float or (float, float)
        The band.
    peak_lead : int
        The whole shift at which the unfiltered series correlate best.
    peak_correlation : float
        That correlation.
    crossing_lead : float
        The mean lead at matched crossings of the mean; NaN if none match.
    matched, false_alarms, missed : int
        The crossings that pair up, those of a alone, and those of b alone.
    differences : int
        How often both series were differenced first.
    nobs : int
        The number of dates with both values.
    """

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
        alpha = number("alpha", alpha, 0.05, above=0, below=1)
        half = float(stats.t.ppf(1 - alpha / 2, self._freedom)) * self.se
        return self.lead - half, self.lead + half

    def _rows(self, alpha: float) -> list[list[str]]:
        lower, upper = self.conf_int(alpha)
        return [
            [f"Lead at {Band.parse(self.period)}", rounded(self.lead)],
            [f"{100 * (1 - alpha):g}% interval", f"{rounded(lower)} to {rounded(upper)}"],
            ["Whole-period lead at the peak correlation", str(self.peak_lead)],
            ["Peak correlation", rounded(self.peak_correlation)],
            ["Mean lead at matched zero crossings", rounded(self.crossing_lead)],
            ["Matched crossings", str(self.matched)],
            ["False alarms", str(self.false_alarms)],
            ["Missed crossings", str(self.missed)],
        ]

    def _notes(self) -> list[str]:
        times = "once" if self.differences == 1 else "twice"
        return [f"Both series were differenced {times} to measure the lead."] * bool(
            self.differences
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the three measures.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            One table.
        """
        rows = [*self._rows(alpha), ["Observations", str(self.nobs)]]
        return Summary([Table(rows, title="Measured Lead")], self._notes())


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
) -> EmpiricalLead:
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
    crossings = match_crossings(a, b, found.lead, band.shortest / 2)
    return EmpiricalLead(
        found.lead,
        float(found.errors.std()),
        band.period,
        *peak_correlation(full_a, full_b, reach),
        crossings.lead,
        crossings.matched,
        crossings.false_alarms,
        crossings.missed,
        taken,
        count,
        max(found.blocks - 1, 1.0),
    )


def checked_band(period: Any) -> Band:
    """Return a band that a finite sample can measure."""
    band = Band.parse(period)
    if band.is_zero:
        raise LookaheadError(
            "A sample cannot show a lead at frequency zero. Use a band, such as "
            "period=(6, 32)."
        )
    return band


def _aligned(a: Any, b: Any) -> tuple[Array, Array, Calendar]:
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


def empirical_lead(
    a: Any,
    b: Any,
    period: Any = None,
    *,
    differences: int | None = None,
    draws: int = 999,
    rng: Any = 0,
) -> EmpiricalLead:
    """Measure by how many periods, fractions included, series a leads series b.

    The lead is the shift at which the two correlate best over a band of cycles, from
    their tapered cross-periodogram. It supposes that they move together, not oppositely,
    and that the lead is shorter than the longest cycle.

    Parameters
    ----------
    a, b : Series or array_like
        Series are aligned on their dates. Gaps are bridged by straight lines.
    period : float or (float, float), optional
        The band, in observations. The default is business cycles (1.5 to 8 years),
        which needs an index with a frequency.
    differences : int, optional
        How often to difference both first, from 0 to 2. By default, until a
        Dickey-Fuller test rejects a unit root in both.
    draws : int
        The number of bootstrap samples.
    rng : int or numpy.random.Generator
        Their seed or source. The default is fixed, so results repeat.

    Returns
    -------
    EmpiricalLead
        Positive if a moves first.
    """
    first, second, calendar = _aligned(a, b)
    band = calendar.business_cycles if period is None else checked_band(period)
    if band is None:
        raise LookaheadError(
            "period= is required, because the index has no frequency that says how long a "
            "business cycle is. For quarterly data, use period=(6, 32)."
        )
    if differences is not None:
        differences = whole("differences", differences, 0, 2)
    return measure(first, second, band, differences, whole("draws", draws, 20, 10**6), rng)
