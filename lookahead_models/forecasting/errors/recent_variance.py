"""The recipe for ``interval="empirical"``: a variance from a forecast's own recent errors.

With e(t) the error of the forecast made h periods before t, the variance at origin t is

    v(t) = (1 - w) v(t - 1) + w e(t)**2

It starts from the model's variance, and stays unchanged at a date that has no usable error.
The interval is the forecast plus sqrt(v) times a quantile of Student's t.

Predictions and backtests share these functions. Arrays have an entry for each consecutive
origin, and are on the model's scale.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.signal import lfilter

from ..._checks import Array, check_choice
from ...process.filtering import FilterOutput
from ...process.signal import Signal
from ..history import History

# w, the weight of the newest error.
NEWEST_WEIGHT = 0.05
# Student's t allows for fat tails, and for the noise in a variance from so few errors.
DEGREES_OF_FREEDOM = 10
# With fewer errors, the model's variance still has more than a third of the weight.
MIN_ERRORS = 20
# An error says little about the usual ones if the model expected it to have more than this
# multiple of their variance, as after a long gap in the data.
_MAX_VARIANCE_MULTIPLE = 10.0


def is_empirical(interval: Any) -> bool:
    """Check the argument `interval`, and tell whether it is "empirical"."""
    return bool(check_choice("interval", interval, ("model", "empirical")) == "empirical")


def standard_quantiles(probabilities: Array | float, empirical: bool) -> Array:
    """Return the quantiles of a forecast error, in standard errors."""
    if empirical:
        return special.stdtrit(DEGREES_OF_FREEDOM, probabilities)
    return special.ndtri(probabilities)


class RecentMeans(NamedTuple):
    """The weighted mean after 0, 1, 2, ... usable errors, and which errors were usable."""

    by_count: Array
    is_usable: np.ndarray

    @property
    def total(self) -> int:
        """The number of usable errors."""
        return len(self.by_count) - 1

    def counts(self, horizon: int) -> np.ndarray:
        """Count the usable errors known at each origin. Each comes `horizon` later."""
        counts = np.zeros(len(self.is_usable), np.intp)
        np.cumsum(self.is_usable[: max(len(counts) - horizon, 0)], out=counts[horizon:])
        return counts


def recent_means(products: Array, initial: float) -> RecentMeans:
    """Average squared errors, or products of two errors. NaN marks one that is left out."""
    is_usable = ~np.isnan(products)
    # The filter's first output is `initial`, so that its output k follows k errors.
    inputs = np.concatenate([[initial / NEWEST_WEIGHT], products[is_usable]])
    return RecentMeans(lfilter([NEWEST_WEIGHT], [1, NEWEST_WEIGHT - 1], inputs), is_usable)


def empirical_variances(recent: Array, variances: Array, steady: Array | float) -> Array:
    """Turn the `recent` mean squares into variances, in place.

    The model's `variances` exceed their `steady` value where the state is uncertain: at the
    start of the sample, and after missing values. The empirical variance is then larger
    than the mean square in the same proportion.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        recent /= steady
        recent *= variances
    # The model's variance stands if it is zero or infinite.
    np.copyto(recent, variances, where=np.isnan(recent))
    return recent


def spans_outlier(
    size: int, outliers: Iterable[int], horizon: int, signal: Signal
) -> np.ndarray:
    """Tell for each of `size` origins whether an outlier comes after it, by its target."""
    echoes = signal.quantity.outlier_echoes(signal.process)
    spans = np.zeros(size, bool)
    for position in outliers:
        spans[max(position - horizon, 0) : position] = True
        origins = position + echoes - horizon
        spans[origins[(origins >= 0) & (origins < size)]] = True
    return spans


def is_left_out(
    history: History, filtered: FilterOutput, horizon: int, mse_variance: float
) -> np.ndarray:
    """Tell for each origin whether its error is no guide to later ones.

    That is so if it spans an outlier, or if the data had not yet told the state.
    `filtered` has the variances at this horizon. `mse_variance` is that of the MSE forecast
    in the steady state, in units of the innovation variance.
    """
    outliers = {*history.outlier_rule.positions, *filtered.jumps}
    left_out = spans_outlier(history.size, outliers, horizon, history.signal)
    left_out |= np.asarray(filtered.variances) > (_MAX_VARIANCE_MULTIPLE - 1) * mse_variance
    # An approximately diffuse start has a modest variance beside data in large units.
    left_out[: history.first_informed_origin(filtered)] = True
    return left_out


def too_few_errors_text(counts: np.ndarray, horizon: int) -> str:
    """Say that most of these intervals rest on too few errors; empty if most do not.

    The first intervals of any sample do, which alone deserves no warning.
    """
    n_short = np.count_nonzero(counts < MIN_ERRORS)
    if 2 * n_short <= len(counts):
        return ""
    return (
        f"{n_short} of these {len(counts)} empirical intervals rest on fewer than "
        f"{MIN_ERRORS} past {horizon}-step errors. Their width comes largely from the "
        "model's variance, and may be too narrow."
    )
