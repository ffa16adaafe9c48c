"""Detect new data that are clearly not in the units that a model expects.

The usual mistakes are to give levels to a model of logarithms, or the reverse, and to give
millions for billions. The rules are cautious, so that a real shock raises no warning.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .transform import Transform

# Only so many observations are compared, so the check costs the same at any length.
_MAX_COMPARED = 200
# A gap between the samples is suspect from this many times the mean absolute change.
_SUSPECT_CHANGES = 5
# Values that all differ by this factor are in other units, whatever the reason.
_UNIT_FACTOR = 100
# A missing or extra logarithm is blamed if correcting it divides the gap by this much.
_GAP_REDUCTION = 10
# With fewer observations, the mean absolute change is too noisy to compare.
_MIN_FOR_VOLATILITY = 10
# The usual multiples of the natural logarithm: log(y), 100 log(y) and log10(y).
_LOG_FACTORS = (1, 100, 1 / np.log(10))
# No economic series has a natural logarithm above this.
_MAX_LOGARITHM = 50
# Nor does its logarithm change by this much in an average period.
_MAX_LOG_CHANGE = 0.25
# Nor does its logarithm change sign in this share of periods.
_MAX_SIGN_CHANGES = 0.1


class UnitMismatch(NamedTuple):
    """A new value and the old one that it should be close to, in the user's units."""

    new_value: float
    old_value: float


def _mean_abs_change(values: Array) -> float:
    """Return the mean absolute first difference; zero for fewer than two values."""
    return float(np.abs(np.diff(values)).mean()) if len(values) > 1 else 0.0


def _first_observed(values: Array) -> Array:
    """Return the first values that are not missing, up to `_MAX_COMPARED` of them."""
    head = values[:_MAX_COMPARED]
    return head if not np.isnan(head).any() else values[~np.isnan(values)][:_MAX_COMPARED]


def _could_be_logarithms(values: Array, factor: float) -> bool:
    """Tell whether values could be `factor` times the logarithm of an economic series.

    Growth rates and differences usually cannot: they move too much, or keep changing sign.
    """
    logs = values / factor
    sign_changes = int(np.count_nonzero(np.diff(logs > 0))) / len(logs)
    return _mean_abs_change(logs) < _MAX_LOG_CHANGE and sign_changes < _MAX_SIGN_CHANGES


def _corrections(recent: Array, new: Array, transform: Transform | None) -> Iterator[Array]:
    """Yield `new` as it would be once each likely mistake was corrected.

    `recent` holds the model's latest data, which rule some of the mistakes out.
    """
    if transform is not None:
        # The user may have applied the transform already.
        yield transform.inverse(new)
        return
    # The model may be of a logarithm of y, and these data of y itself.
    # A few values can match by chance, so the model's data must then look like logarithms.
    is_long = len(new) >= _MIN_FOR_VOLATILITY
    for factor in _LOG_FACTORS:
        if new[0] > 0 and (is_long or _could_be_logarithms(recent, factor)):
            yield factor * np.log(new[new > 0])
    # The model may be of y, which is then positive, and these data of a logarithm.
    for factor in _LOG_FACTORS:
        if recent.min() > 0 and new.max() < _MAX_LOGARITHM * factor:
            yield np.exp(new / factor)


def _from_closest_dates(
    old: Array, new: Array, offset: int | None
) -> tuple[Array, Array, int]:
    """Return both series, starting where they are closest in time, and the periods between.

    A series that ends before the other starts is reversed. Without an `offset`, values
    from all of `old` are returned.
    """
    if offset is None:
        old, distance = old[:: len(old) // _MAX_COMPARED + 1], 0
    elif offset >= len(old) - 1:
        old, distance = old[::-1], offset - len(old) + 1
    elif offset <= 1 - len(new):
        new, distance = new[::-1], 1 - len(new) - offset
    else:
        old, new, distance = old[max(offset, 0) :], new[max(-offset, 0) :], 0
    for values in (old, new):
        if np.isnan(values[:1]).any():
            distance += int(np.argmax(~np.isnan(values)))
    return _first_observed(old), _first_observed(new), distance


def find_unit_mismatch(
    old: Array, new: Array, offset: int | None, transform: Transform | None
) -> UnitMismatch | None:
    """Return a pair of values that shows `new` to be in other units than `old`, if it is.

    Both series are on the model's scale, and `new` starts `offset` periods after `old`,
    if that is known. They are compared where they are closest in time, so that a trend
    is not mistaken for a change of units.

    There must be a lasting gap that is large for this series. In addition, either
    the two differ by a factor of 100, or adding or removing a logarithm closes nine
    tenths of the gap. If there are few new values, it must also leave no more than an
    ordinary change.
    """
    recent = _first_observed(old[::-1])
    usual_change = _mean_abs_change(recent)
    old, new, distance = _from_closest_dates(old, new, offset)
    if not (len(old) and len(new) and usual_change):
        return None
    # Without dates, the first new value may lie anywhere in the range of the old ones.
    expected = old if offset is None else old[:1]
    low, high = expected.min(), expected.max()

    def gap(values: Array) -> float:
        return max(low - values[0], values[0] - high, 0.0)

    def volatility_mismatch(values: Array) -> float:
        """Return the absolute log ratio of these changes to the usual; zero if unknown."""
        if len(values) < _MIN_FOR_VOLATILITY or not (change := _mean_abs_change(values)):
            return 0.0
        return abs(np.log(change / usual_change))

    suspect_gap = _SUSPECT_CHANGES * usual_change
    if gap(new) <= suspect_gap:
        return None
    # Other units move every value, whereas a growth rate comes back after a shock.
    if np.quantile(np.maximum(low - new, new - high), 0.25) <= suspect_gap:
        return None
    is_long = len(new) >= _MIN_FOR_VOLATILITY
    example = np.array([new[0], np.clip(new[0], low, high)])
    new_levels, old_levels = new, old
    if transform is not None:
        example, new_levels, old_levels = map(transform.inverse, (example, new, old))
    new_levels, old_levels = np.abs(new_levels), np.abs(old_levels)
    # A series that changes sign comes close to zero, so only its largest value is a guide.
    is_positive = offset is not None and (transform is not None or recent.min() > 0)
    old_size = old_levels[:_MIN_FOR_VOLATILITY].max() if is_positive else old_levels.max()
    differs_by_factor = (
        new_levels.min() > _UNIT_FACTOR * old_size
        or 0 < _UNIT_FACTOR * new_levels.max() < old_levels.min()
    )
    differs_by_logarithm = gap(new) > suspect_gap * (1 + distance) and any(
        _GAP_REDUCTION * gap(corrected) < gap(new)
        and (is_long or gap(corrected) <= suspect_gap * max(distance, 1))
        and volatility_mismatch(corrected) <= volatility_mismatch(new)
        for corrected in _corrections(recent, new, transform)
    )
    return UnitMismatch(*example) if differs_by_factor or differs_by_logarithm else None
