"""Restore a saved result."""

import os

from ..predictor import storage
from .results import LookaheadResults, restore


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
    return storage.read(path, restore)
