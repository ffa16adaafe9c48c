"""Restore a saved result."""

import os

from ..exceptions import LookaheadError
from ..predictor import storage
from .dfp import DFPForecaster
from .leading_indicator import LeadingIndicator
from .maxlead import MaxLeadForecaster
from .pcs import PCSForecaster
from .results import LookaheadResults

_FORECASTERS = {
    kind._method: kind
    for kind in (DFPForecaster, PCSForecaster, LeadingIndicator, MaxLeadForecaster)
}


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
    saved = storage.read(path)
    try:
        model = _FORECASTERS[saved.method](saved.fitted, **saved.arguments)
        return LookaheadResults(model, model._predictor(model._setting_from(saved.fit)))
    except (LookaheadError, KeyError, TypeError) as error:
        raise storage.damaged(path, error) from None
