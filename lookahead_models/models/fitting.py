"""Solve for a user: with advice on failure, and warnings on doubt."""

from ..adapters.fitted import Fitted
from ..exceptions import warn
from ..predictor.advice import advising
from ..predictor.fit import Fit
from ..predictor.specification import Specification
from ..report.notes import cautions


def announced(fitted: Fitted) -> Fitted:
    """Warn of whatever is doubtful about a newly read model."""
    for caution in fitted.cautions:
        warn(caution)
    return fitted


def fit_for_user(kind: str, specification: Specification, fitted: Fitted) -> Fit:
    """Solve on behalf of the forecaster called `kind`."""
    with advising(kind, specification, fitted):
        fit = Fit.chosen(fitted, specification)
    for caution in cautions(fit):
        warn(caution)
    return fit
