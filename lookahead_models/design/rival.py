"""Whether a lead stands out from the other readings of the same cross-covariance F.

The lead is the shift at which F peaks. It has a rival if a sample could well be read in
another way:

- Another peak of F, usually a lag, is almost as high. In a sample it is often the higher.
- F has a trough that is deeper than the peak is high, or is near zero at a shift of zero.
  The filter then looks as much like a mirror image of the target that lags.

The limits come from simulations: see "Sound leads" in docs/method.rst.
"""

import math
from typing import NamedTuple

from .._checks import Array
from .cross_covariance import BandCrossCovariance, CrossCovariance, FrequencyCrossCovariance

# The share of the target's own margin over its second peak that a lead must keep. It is a
# share, because in a narrow band even the target has a second peak that is nearly as high.
_MARGIN_KEPT = 0.7
# The least F(0) / F(lead).
_MIN_HEIGHT_AT_ZERO = 0.2
# A trough that is shallower than this is far from its limit, and is read off the grid.
_REFINED_DEPTH = 0.95
# A search for the largest clear lead ends this close to a limit, on either side.
_ROUNDING = 1e-6


class Rivals(NamedTuple):
    """What competes with a lead. Heights are those of F, over its height at the lead.

    Attributes
    ----------
    peak_height, peak_shift : float
        The highest other peak. They are 0 and NaN if there is none.
    max_peak_height : float
        The most that `peak_height` may be.
    height_at_zero : float
        The height with no shift.
    trough_depth : float
        The depth of the deepest trough.
    """

    peak_height: float = 0.0
    peak_shift: float = math.nan
    max_peak_height: float = 1.0
    height_at_zero: float = 1.0
    trough_depth: float = 0.0

    @property
    def slack(self) -> float:
        """The distance to the nearest limit, which is positive if the lead is clear."""
        return min(
            self.max_peak_height - self.peak_height,
            self.height_at_zero - _MIN_HEIGHT_AT_ZERO,
            1 - self.trough_depth,
        )

    @property
    def is_clear(self) -> bool:
        """Whether the lead has no rival."""
        return self.slack > -_ROUNDING

    @property
    def is_at_limit(self) -> bool:
        """Whether the lead is the last that has no rival."""
        return abs(self.slack) < _ROUNDING

    @property
    def has_rival_peak(self) -> bool:
        """Whether another peak is too high."""
        return self.peak_height > self.max_peak_height + _ROUNDING


def rivals_of(curve: Array, lead: float, cross_covariance: CrossCovariance) -> Rivals:
    """Return the rivals of the lead of the filter with this curve.

    There are none at frequency zero, where F has no cycles, or if there is no lead.
    """
    if cross_covariance.band.is_zero or not lead > 0:
        return Rivals()
    at_lead = float(cross_covariance.value_and_slope(curve, lead)[0])
    if at_lead <= 0:
        # A search has passed the end of the leads, and F has no positive peak here.
        return Rivals(height_at_zero=-1.0)
    at_zero = cross_covariance.value_at_zero(curve)
    if isinstance(cross_covariance, FrequencyCrossCovariance):
        # F repeats itself with every cycle, so its other peaks are the same peak.
        return Rivals(height_at_zero=at_zero / at_lead)
    height, shift = cross_covariance.second_peak(curve, lead)
    max_height = 1 - _MARGIN_KEPT * cross_covariance.margin_of_target
    depth = -float(curve.min())
    if depth > _REFINED_DEPTH * at_lead:
        depth = cross_covariance.second_peak(-curve, lead).height
    return Rivals(height / at_lead, shift, max_height, at_zero / at_lead, depth / at_lead)


def slack_of_target(cross_covariance: BandCrossCovariance) -> float:
    """Return the limit of `Rivals.slack` as the lead falls to zero, but for its trough."""
    return (1 - _MARGIN_KEPT) * cross_covariance.margin_of_target
