"""Restore a saved result."""

import os
from typing import Any

from .models.results import LookaheadResults, restore_results
from .saving import storage
from .turns.monitor.fit import load_monitor
from .turns.monitor.monitor import MonitorResults


def _restore(document: dict[str, Any]) -> LookaheadResults | MonitorResults:
    if document["kind"] == "monitor":
        return MonitorResults(load_monitor(document))
    return restore_results(document)


def load(path: str | os.PathLike[str]) -> LookaheadResults | MonitorResults:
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
        If the file is damaged, exceeds a limit on size, or is of a newer format than this
        release reads.
    """
    return storage.read(path, _restore)
