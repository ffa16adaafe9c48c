"""The errors and the warning that this package raises."""

import functools
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")
_PACKAGE_FOLDER = str(Path(__file__).parent)


class LookaheadError(ValueError):
    """Raised for data, a model or an argument that cannot be used.

    The message names the cause and suggests a remedy. This is the base class of the
    package's other errors, and is itself a ``ValueError``.
    """


class InfeasibleError(LookaheadError):
    """Raised when no predictor of this model meets the requested constraints.

    For example, `tau` may ask for a longer lead than the model can give.
    """


class NotPredictableError(LookaheadError):
    """Raised when the past of a series says nothing about the target of the forecast.

    White noise is an example, as is an MA(q) process more than q steps ahead. The
    minimum-MSE forecast is then a constant, which cannot be made to lead.
    """


class UnavailableError(LookaheadError, AttributeError):
    """Raised on reading an attribute that is not defined for these results.

    The message says why. It is also an ``AttributeError``, so ``hasattr`` returns False
    and ``getattr`` returns its default.
    """


class LookaheadWarning(UserWarning):
    """Issued when a result was computed, but may not be what was intended.

    For example, new data may seem to be in other units than the model's. To stop at such
    a warning, use ``warnings.simplefilter("error", LookaheadWarning)``.
    """


def if_available(getter: Callable[[Any], Value]) -> Callable[[Any], Value]:
    """Make a property raise `UnavailableError` in place of any `LookaheadError`.

    ``hasattr``, and the tools that inspect objects with it, catch only ``AttributeError``.
    """

    @functools.wraps(getter)
    def get(self: Any) -> Value:
        try:
            return getter(self)
        except LookaheadError as error:
            raise UnavailableError(str(error)) from None

    return get


def warn(message: str) -> None:
    """Issue a `LookaheadWarning` that points at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LookaheadWarning, stacklevel=level)
