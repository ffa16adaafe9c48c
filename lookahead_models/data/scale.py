"""Notice new data that are plainly not in the units that a model expects."""

from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .transform import Transform

# Rows read at an end of a sample, so that the check costs the same at any length.
_ENOUGH = 200


def _step(values: Array) -> float:
    """Return the mean absolute change; zero if there is none to see."""
    return float(np.abs(np.diff(values)).mean()) if len(values) > 1 else 0.0


def _known(values: Array) -> Array:
    head = values[:_ENOUGH]
    return head if not np.isnan(head).any() else values[~np.isnan(values)][:_ENOUGH]


def _other_readings(new: Array, transform: Transform | None) -> Iterator[Array]:
    """Yield what `new` would be on the model's scale, had it been meant otherwise."""
    if transform is not None:
        yield transform.inverse(new)
        return
    if new[0] > 0:
        yield from (scale * np.log(new[new > 0]) for scale in (1, 100, 1 / np.log(10)))
    yield from (np.exp(new / scale) for scale in (1, 100) if new.max() < 50 * scale)


def off_scale(
    old: Array, new: Array, offset: int | None, transform: Transform | None
) -> tuple[float, float] | None:
    """Return a new value and its old counterpart, if they are plainly in other units.

    Both series are on the model's scale, and `new` starts `offset` periods after `old`,
    if that is known. They are compared where they are closest in time, so that a trend
    is no alarm. Either they differ a hundredfold, or a logarithm too many or too few
    explains nine tenths of a jump that is far beyond the series' own changes.
    """
    if offset is None:
        near, elapsed = old[:: len(old) // _ENOUGH + 1], 0
    elif offset >= len(old) - 1:
        near, elapsed = old[::-1], offset - len(old) + 1
    elif offset <= 1 - len(new):
        near, new, elapsed = old, new[::-1], 1 - len(new) - offset
    else:
        near, new, elapsed = old[max(offset, 0) :], new[max(-offset, 0) :], 0
    elapsed += sum(
        int(np.argmax(~np.isnan(x))) for x in (new, near) if np.isnan(x[:1]).any()
    )
    near, new, step = _known(near), _known(new), _step(_known(old[::-1]))
    if not (len(near) and len(new) and step):
        return None
    ends = near if offset is None else near[:1]
    low, high = ends.min(), ends.max()

    def miss(values: Array) -> float:
        return max(low - values[0], values[0] - high, 0.0)

    def unlike(values: Array) -> float:
        """Return how unlike the old changes these are, where there are enough to say."""
        return abs(np.log(_step(values) / step)) if len(values) > 9 and _step(values) else 0

    if miss(new) <= 5 * step:
        return None
    pair = np.array([new[0], np.clip(new[0], low, high)])
    given, own = new, near
    if transform is not None:
        pair, given, own = map(transform.inverse, (pair, new, near))
    given, own = np.abs(given), np.abs(own)
    hundredfold = given.min() > 100 * own.max() or 0 < 100 * given.max() < own.min()
    explained = miss(new) > 5 * step * (1 + elapsed) and any(
        10 * miss(other) < miss(new) and unlike(other) <= unlike(new)
        for other in _other_readings(new, transform)
    )
    return (pair[0], pair[1]) if hundredfold or explained else None
