"""Size limits, and the checks on scalar and array arguments that every layer shares."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .exceptions import LookaheadError

Array = NDArray[np.float64]
Base = TypeVar("Base")

MAX_HORIZON = 10_000
MAX_LENGTH = 1_000_000
MAX_PERIOD = 100_000
MAX_CELLS = 100_000_000


def subclasses(base: type[Base]) -> list[type[Base]]:
    """Return every class derived from `base`, parents before their children."""
    children = base.__subclasses__()
    return children + [descendant for child in children for descendant in subclasses(child)]


def _quoted(value: Any) -> str:
    """Return a value as a message quotes it, or only its type if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"a {type(value).__name__}"


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    is_whole = is_number and (isinstance(value, Integral) or float(value).is_integer())
    if not is_whole or not low <= value <= high:
        example = high if is_whole and value > high else max(low, min(4, high))
        raise LookaheadError(
            f"{name} must be a whole number from {low:,} to {high:,}, not "
            f"{_quoted(value)}. For example, {name}={example}."
        )
    return int(value)


def check_integers(name: str, values: Any, low: int, high: int) -> tuple[int, ...]:
    """Return one whole number, or a collection of them, as a tuple."""
    items = list(values) if np.iterable(values) else [values]
    if not items:
        raise LookaheadError(f"{name} is empty. For example, {name}=[1, 2].")
    return tuple(check_integer(name, item, low, high) for item in items)


def check_number(
    name: str, value: Any, example: float, above: float = -math.inf, below: float = math.inf
) -> float:
    """Return `value` as a float strictly between `above` and `below`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not above < value < below:
        limits = [
            f" {word} {limit:g}"
            for word, limit in (("above", above), ("below", below))
            if math.isfinite(limit)
        ]
        raise LookaheadError(
            f"{name} must be a finite number{' and'.join(limits)}, not "
            f"{_quoted(value)}. For example, {name}={example:g}."
        )
    return float(value)


def check_choice(name: str, value: Any, options: Sequence[Any]) -> Any:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str | None) or value not in options:
        listed = " or ".join(f"{name}={option!r}" for option in options)
        raise LookaheadError(f"{name} cannot be {_quoted(value)}. Use {listed}.")
    return value


def check_finite_array(name: str, values: Any, ndims: Sequence[int] = (1, 2)) -> Array:
    """Return `values` as a non-empty float array with no NaN or infinity."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim not in ndims or not array.size or not np.isfinite(array).all():
        raise LookaheadError(
            f"{name} must be a non-empty array of finite numbers with "
            f"{' or '.join(map(str, ndims))} dimension(s), not {_quoted(values)}."
        )
    return array
