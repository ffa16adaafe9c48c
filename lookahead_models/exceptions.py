"""Errors and warnings."""

import functools
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")
_PACKAGE = str(Path(__file__).parent)


class LookaheadError(ValueError):
    """Input that cannot work. The message gives the cause and a way forward."""


class InfeasibleError(LookaheadError):
    """A setting that is out of reach on this model."""


class NotPredictableError(LookaheadError):
    """A model that leaves nothing to forecast, and so nothing to lead."""


class UnavailableError(LookaheadError, AttributeError):
    """An attribute that this result cannot have. `hasattr` answers False for it."""


class LookaheadWarning(UserWarning):
    """A result that was computed, but may not be what was meant."""


def if_available(getter: Callable[[Any], Value]) -> Callable[[Any], Value]:
    """Make a property's refusal an AttributeError too, so that `hasattr` never raises."""

    @functools.wraps(getter)
    def get(self: Any) -> Value:
        try:
            return getter(self)
        except LookaheadError as error:
            raise UnavailableError(str(error)) from None

    return get


def warn(message: str) -> None:
    """Issue a `LookaheadWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LookaheadWarning, stacklevel=level)
