"""Measure by how many periods one observed series leads another."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.stattools import adfuller

from ..._checks import Array, check_number
from ...data.dates.calendar import Calendar
from ...data.sample import Sample, has_index, read_values
from ...design.band import Band
from ...exceptions import LookaheadError
from .crossings import match_crossings, peak_correlation
from .spectrum import estimate_band_lead

# The fewest observations on which a lead is measured or a unit root is tested.
_MIN_NOBS = 16
# The unit-root test reads only the latest observations, to stay quick on long samples.
_MAX_TEST_NOBS = 5000
_MAX_DIFFERENCES = 2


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
    # The degrees of freedom of `se`: one fewer than the bootstrap's blocks.
    _freedom: float = field(repr=False)
    countercyclical: bool = False

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Return the block-bootstrap confidence interval for the lead.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level: 0.05 gives a 95% interval.

        Returns
        -------
        lower, upper : float
            The lead minus and plus a quantile times `se`. The quantile is from the t
            distribution, because `se` rests on a small number of blocks.
        """
        alpha = check_number("alpha", alpha, 0.05, above=0, below=1)
        half_width = float(stats.t.ppf(1 - alpha / 2, self._freedom)) * self.se
        return self.lead - half_width, self.lead + half_width


def _has_unit_root(values: Array) -> bool:
    """Tell whether an augmented Dickey-Fuller test fails to reject a unit root at 5%."""
    series = values[np.isfinite(values)][-_MAX_TEST_NOBS:]
    if len(series) < _MIN_NOBS or np.ptp(series) == 0:
        return False
    series = (series - series.mean()) / series.std()
    # A strong stationary cycle can pass for a unit root in the test. So first rule out a
    # series whose autocorrelation is too low for one: n (1 - rho) is rarely above 20.
    autocorrelation = series[1:] @ series[:-1] / len(series)
    if len(series) > 40 and autocorrelation < 1 - 20 / len(series):
        return False
    # Without a little noise, the test's regression is singular on exact cycles and trends.
    series = series + 1e-3 * np.random.default_rng(0).standard_normal(len(series))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, pvalue, *_ = adfuller(series, maxlag=min(4, len(series) // 6), autolag=None)
    return bool(pvalue > 0.05)


def required_nobs(band: Band) -> int:
    """Return the fewest dates on which a lead is measured: two of the shortest cycles."""
    return max(_MIN_NOBS, math.ceil(2 * band.shortest))


def measure_lead(
    a: Array, b: Array, band: Band, differences: int | None, draws: int = 999, rng: Any = 0
) -> Timing:
    """Measure the lead of `a` over `b`, which are aligned and evenly spaced.

    NaN is a missing value. Both series are first differenced `differences` times, or, if
    that is None, until neither has a unit root. `draws` and `rng` are the bootstrap's.
    """
    n_differences = 0
    while n_differences < (_MAX_DIFFERENCES if differences is None else differences):
        if differences is None and not (_has_unit_root(a) or _has_unit_root(b)):
            break
        a, b, n_differences = np.diff(a), np.diff(b), n_differences + 1
    both_observed = np.isfinite(a) & np.isfinite(b)
    n_shared = int(both_observed.sum())
    needed = required_nobs(band)
    if n_shared < needed:
        raise LookaheadError(
            f"The series share {n_shared} usable dates, and a lead at {band} needs at "
            f"least {needed}. Give more data, or shorter cycles with period=."
        )
    overlap = slice(
        np.argmax(both_observed), len(both_observed) - np.argmax(both_observed[::-1])
    )
    a, b = (
        np.where(both_observed, x - x[both_observed].mean(), np.nan)[overlap]
        for x in (a, b)
    )
    if not (np.nanmax(a) > np.nanmin(a) and np.nanmax(b) > np.nanmin(b)):
        raise LookaheadError("A constant series has no timing. Give two that vary.")
    # Interpolate gaps linearly, which adds little variation at the lengths of cycles.
    observed = np.flatnonzero(both_observed[overlap])
    filled_a, filled_b = (
        np.interp(np.arange(len(x)), observed, x[observed]) for x in (a, b)
    )
    estimate = estimate_band_lead(
        filled_a, filled_b, band, draws, np.random.default_rng(rng)
    )
    max_lead = int(min(max(band.finite_longest / 2, abs(estimate.lead) + 1), len(a) - 1))
    sign = -1 if estimate.countercyclical else 1
    peak = peak_correlation(sign * filled_a, filled_b, max_lead)
    crossings = match_crossings(sign * a, b, estimate.lead, band.shortest / 2)
    return Timing(
        lead=estimate.lead,
        se=float(estimate.bootstrap_errors.std()),
        period=band.period,
        peak_lead=peak.lead,
        peak_correlation=sign * peak.correlation,
        crossing_lead=crossings.lead,
        matched=crossings.matched,
        false_alarms=crossings.false_alarms,
        missed=crossings.missed,
        differences=n_differences,
        nobs=n_shared,
        _freedom=max(estimate.n_blocks - 1, 1.0),
        countercyclical=estimate.countercyclical,
    )


def measurable_band(period: Any, business_cycles: Band | None) -> Band:
    """Parse a user's `period`, refusing frequency zero, which no sample can measure."""
    band = Band.parse(period, business_cycles)
    if band.is_zero:
        raise LookaheadError(
            "A sample cannot show a lead at frequency zero. Use a band, such as "
            "period=(6, 32)."
        )
    return band


def align_by_date(a: Any, b: Any) -> tuple[Array, Array, Calendar]:
    """Align two series by date, and return their values and the calendar of `a`.

    Both arrays have an entry for every period of that calendar, with NaN where the series
    has no value. Series without an index are aligned by position.
    """
    (values_a, index_a), (values_b, index_b) = read_values(a), read_values(b)
    if not (has_index(a) and has_index(b)):
        if len(values_a) != len(values_b):
            raise LookaheadError(
                "Without an index on both, the series must have one length, not "
                f"{len(values_a)} and {len(values_b)}. Give two Series, which are aligned "
                "by date."
            )
        index_a = index_b = index_a if has_index(a) else index_b
    calendar_a, calendar_b = Calendar(index_a), Calendar(index_b)
    (calendar_a if calendar_a.doubt else calendar_b).warn_of_doubt()
    if (
        calendar_a.has_dates != calendar_b.has_dates
        or calendar_a.months_per_period != calendar_b.months_per_period
    ):
        raise LookaheadError(
            f"The series are on different calendars ({calendar_a.unit} and "
            f"{calendar_b.unit}). Give both the same kind of dates at one frequency, for "
            "example with resample()."
        )
    rows = pd.Index(calendar_a.period_keys(calendar_b.dates)).get_indexer(
        calendar_a.period_keys(calendar_a.dates)
    )
    b_at_dates_of_a = np.where(rows >= 0, values_b[rows], np.nan)
    sample = Sample(values_a, calendar_a)
    return (
        sample.with_absent_dates(values_a),
        sample.with_absent_dates(b_at_dates_of_a),
        calendar_a,
    )
