"""Errors and warnings."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class LookaheadError(ValueError):
    """Input that cannot work. The message gives the cause and a way forward."""


class InfeasibleError(LookaheadError):
    """A setting that is out of reach on this model."""


class NotPredictableError(LookaheadError):
    """A model that leaves nothing to forecast, and so nothing to lead."""


class LookaheadWarning(UserWarning):
    """A result that was computed, but may not be what was meant."""


def warn(message: str) -> None:
    """Issue a `LookaheadWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LookaheadWarning, stacklevel=level)
