"""Restore a saved result."""

import os
from typing import Any

from .._checks import subclasses
from ..predictor import storage
from ..predictor.documents import load_fit
from .forecaster import Forecaster
from .results import LookaheadResults


def _restore(document: dict[str, Any]) -> LookaheadResults:
    fit = load_fit(document)
    kinds = {getattr(k, "constraint", None): k for k in reversed(subclasses(Forecaster))}
    return LookaheadResults(fit, kinds[type(fit.specification.constraint)])


def load(path: str | os.PathLike[str]) -> LookaheadResults:
    """Restore a result that `LookaheadResults.save` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    LookaheadResults
        It predicts, appends and summarises as the saved one did.

    Raises
    ------
    LookaheadError
        If the file is damaged, or of a newer format than this release reads.
    """
    return storage.read(path, _restore)
