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
# No economic series has a natural logarithm above this.
_MAX_LOGARITHM = 50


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


def _corrections(new: Array, transform: Transform | None) -> Iterator[Array]:
    """Yield `new` as it would be once each likely mistake was corrected."""
    if transform is not None:
        # The user may have applied the transform already.
        yield transform.inverse(new)
        return
    if new[0] > 0:
        # The model may be of log(y), 100 log(y) or log10(y), and these data of y.
        for factor in (1, 100, 1 / np.log(10)):
            yield factor * np.log(new[new > 0])
    # The model may be of y, and these data of log(y) or 100 log(y).
    for factor in (1, 100):
        if new.max() < _MAX_LOGARITHM * factor:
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

    There must be a gap between them that is large for this series. In addition, either
    the two differ by a factor of 100, or adding or removing a logarithm closes nine
    tenths of the gap.
    """
    usual_change = _mean_abs_change(_first_observed(old[::-1]))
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
    example = np.array([new[0], np.clip(new[0], low, high)])
    new_levels, old_levels = new, old
    if transform is not None:
        example, new_levels, old_levels = map(transform.inverse, (example, new, old))
    new_levels, old_levels = np.abs(new_levels), np.abs(old_levels)
    differs_by_factor = (
        new_levels.min() > _UNIT_FACTOR * old_levels.max()
        or 0 < _UNIT_FACTOR * new_levels.max() < old_levels.min()
    )
    differs_by_logarithm = gap(new) > suspect_gap * (1 + distance) and any(
        _GAP_REDUCTION * gap(corrected) < gap(new)
        and volatility_mismatch(corrected) <= volatility_mismatch(new)
        for corrected in _corrections(new, transform)
    )
    return UnitMismatch(*example) if differs_by_factor or differs_by_logarithm else None
