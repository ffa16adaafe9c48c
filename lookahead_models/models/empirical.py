"""By how many periods one observed series leads another."""

from dataclasses import dataclass
from typing import Any

from .._checks import check_integer
from ..evaluation.empirical import Timing, aligned, checked_band, measure
from ..exceptions import LookaheadError, warn
from ..report import backtest
from ..report.tables import Summary


@dataclass(frozen=True)
class EmpiricalLead(Timing):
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
    countercyclical : bool
        Whether the series move against each other. The leads are then those of -a.
    unit : str
        What the data's periods are called, such as "months".
    """

    unit: str = "periods"

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the three measures.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            What was found in words, and one table.
        """
        return backtest.summarise_timing(self, alpha, self.unit)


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
    first, second, calendar = aligned(a, b)
    cycles = calendar.business_cycles
    band = cycles if period is None else checked_band(period, cycles)
    if band is None:
        raise LookaheadError(
            "period= is required, because the index has no frequency that says how long a "
            "business cycle is. For quarterly data, use period=(6, 32)."
        )
    if differences is not None:
        differences = check_integer("differences", differences, 0, 2)
    found = measure(
        first, second, band, differences, check_integer("draws", draws, 20, 10**6), rng
    )
    if found.countercyclical:
        warn(
            "The series are countercyclical: they move against each other, with a peak "
            f"correlation of {found.peak_correlation:.2f}. The lead of {found.lead:.2f} is "
            "that of -a over b. Pass -a to say that you mean this."
        )
    return EmpiricalLead(**vars(found), unit=calendar.unit)
