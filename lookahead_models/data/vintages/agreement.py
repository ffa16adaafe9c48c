"""Check that two samples look like vintages of one series."""

from collections.abc import Hashable

import numpy as np

from ..._checks import Array
from ...exceptions import warn

# Smaller relative differences come from rounding in a transform, and are no revision.
_ROUNDING = 1e-10
# Vintages of one series have changes that correlate more, over at least so many dates.
_LEAST_CORRELATION, _FEWEST_CHANGES = 0.5, 12


def differ(first: Array, second: Array, tolerance: float = _ROUNDING) -> np.ndarray:
    """Tell where two arrays both have values, and these are not the same."""
    return np.asarray(np.abs(first - second) > tolerance * np.abs(first))


def warn_if_unrelated(name: Hashable, earlier: Array, later: Array) -> None:
    """Warn if values for the same dates do not look like two vintages of one series."""
    changes = np.diff([earlier, later])
    changes = changes[:, ~np.isnan(changes).any(axis=0)]
    if changes.shape[1] < _FEWEST_CHANGES or differ(*changes).mean() < 0.5:
        return
    if changes.std(axis=1).all() and (r := np.corrcoef(changes)[0, 1]) < _LEAST_CORRELATION:
        warn(
            f"The two samples of {name!r} hardly agree: at their common dates, their "
            f"changes have a correlation of {r:.2f}. Every difference counts as a "
            "revision, so check that they are one series, and that their indexes line up."
        )
