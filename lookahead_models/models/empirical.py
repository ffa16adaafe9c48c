"""By how many periods one observed series leads another."""

from dataclasses import dataclass

from .._checks import check_integer
from .._typing import CycleLengths, RandomSeed, SeriesLike
from ..evaluation.lead.empirical import Timing, align_by_date, measurable_band, measure_lead
from ..exceptions import LookaheadError, warn
from ..report.render.tables import Summary
from ..report.text import backtest


@dataclass(frozen=True)
class EmpiricalLead(Timing):
    """The measured lead of a over b, in periods. `empirical_lead` returns it.

    Attributes
    ----------
    lead : float
        The shift at which the two correlate best, over the cycles in `period`.
    se : float
        Its block-bootstrap standard error.
    period : float or (float, float)
        The cycle length, or the shortest and the longest.
    peak_lead : int
        The whole number of periods at which they correlate best over all cycles.
    peak_correlation : float
        That correlation.
    crossing_lead : float
        How much sooner a crosses its mean than b does, on average. It is NaN if no
        crossings of the two can be paired.
    matched, false_alarms, missed : int
        The crossings that pair up, those of a alone, and those of b alone.
    differences : int
        How often both series were differenced first.
    nobs : int
        The number of dates with both values.
    countercyclical : bool
        Whether the series move against each other. The leads are then those of -a.
    unit : str
        What the data's periods are called, such as "months".

    References
    ----------
    Wildi, M. (2026). Forecasting on the Accuracy-Timeliness Frontier: Two Novel 'Look
    Ahead' Predictors. arXiv:2602.23087. It measures leads by the peak correlation and at
    zero crossings. The lead over a band of cycles is this library's own.
    """

    unit: str = "periods"

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the three measures.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            The result in words, and a table.
        """
        return backtest.summarise_timing(self, alpha, self.unit)


def empirical_lead(
    a: SeriesLike,
    b: SeriesLike,
    period: CycleLengths | None = None,
    *,
    differences: int | None = None,
    draws: int = 999,
    rng: RandomSeed = 0,
) -> EmpiricalLead:
    """Measure by how many periods, fractions included, series a leads series b.

    The lead is the shift at which the two correlate best over a band of cycles, from
    their tapered cross-periodogram. It supposes that the lead is shorter than the
    longest cycle. If they move against each other it warns, and measures the lead of -a.

    Parameters
    ----------
    a, b : Series or array_like
        Series are aligned on their dates. Gaps are bridged by straight lines.
    period : float, (float, float) or "business", optional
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
    first, second, calendar = align_by_date(a, b)
    cycles = calendar.business_cycles
    band = cycles if period is None else measurable_band(period, cycles)
    if band is None:
        raise LookaheadError(
            "period= is required, because the index has no frequency that says how long a "
            "business cycle is. For quarterly data, use period=(6, 32)."
        )
    if differences is not None:
        differences = check_integer("differences", differences, 0, 2)
    timing = measure_lead(
        first, second, band, differences, check_integer("draws", draws, 20, 10**6), rng
    )
    if timing.countercyclical:
        warn(
            "The series are countercyclical: they move against each other, with a peak "
            f"correlation of {timing.peak_correlation:.2f}. The lead of {timing.lead:.2f} "
            "is that of -a over b. Pass -a to say that you mean this."
        )
    return EmpiricalLead(**vars(timing), unit=calendar.unit)
