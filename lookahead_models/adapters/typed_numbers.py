"""Tell numbers that a user typed from numbers that were computed, perhaps from later data.

No library records where a starting value or a fixed parameter came from. But a person types
a few digits, and an estimate has sixteen.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TYPED_DIGITS = 6
# statsmodels' round trip through its unconstrained parameters errs by less than this.
_ROUNDING = 1e-11


def _is_short(value: float) -> bool:
    return math.isclose(value, float(f"{value:.{_TYPED_DIGITS}g}"), rel_tol=_ROUNDING)


def is_typed(values: Any) -> NDArray[np.bool_]:
    """Tell which numbers have at most six digits, or are written as 1/3 or 2*pi/20 are."""
    return np.array(
        [
            _is_short(value) or _is_short(1 / value) or _is_short(2 * math.pi / value)
            for value in np.array(values, dtype=float).ravel().tolist()
        ],
        dtype=bool,
    )
