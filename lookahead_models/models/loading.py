"""Restore a saved result."""

import os
from typing import Any

from ..evaluation.monitor import load_watch
from ..predictor import storage
from .monitor import MonitorResults
from .results import LookaheadResults, restore


def _restore(document: dict[str, Any]) -> LookaheadResults | MonitorResults:
    is_monitor = document["kind"] == "monitor"
    return MonitorResults(load_watch(document)) if is_monitor else restore(document)


def load(path: str | os.PathLike[str]) -> Any:
    """Restore a fit or a monitor that its `save` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    LookaheadResults or MonitorResults
        It predicts, appends and summarises as the saved one did.

    Raises
    ------
    LookaheadError
        If the file is damaged, or of a newer format than this release reads.
    """
    return storage.read(path, _restore)
