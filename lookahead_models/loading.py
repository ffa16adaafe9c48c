"""Restore a saved result."""

import os
from typing import Any

from .models.results import LookaheadResults, restore_results
from .saving import storage
from .turns.monitor.documents import load_monitor
from .turns.monitor.monitor import MonitorResults
from .turns.panel.documents import load_panel
from .turns.panel.panel import MonitorPanelResults


def _restore(
    document: dict[str, Any],
) -> LookaheadResults | MonitorResults | MonitorPanelResults:
    if document["kind"] == "panel":
        return MonitorPanelResults(load_panel(document))
    if document["kind"] == "monitor":
        return MonitorResults(load_monitor(document))
    return restore_results(document)


def load(
    path: str | os.PathLike[str],
) -> LookaheadResults | MonitorResults | MonitorPanelResults:
    """Restore a fit, a monitor or a panel of monitors. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file that `save` wrote.

    Returns
    -------
    LookaheadResults, MonitorResults or MonitorPanelResults
        It predicts, appends and summarises as the saved one did.

    Raises
    ------
    LookaheadError
        If the file is damaged, exceeds a limit on size, or is of a newer format than this
        release reads.
    """
    return storage.read(path, _restore)
