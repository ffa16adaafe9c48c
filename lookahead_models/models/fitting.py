"""Answer a call of `fit`: solve it and warn of any doubts, or refuse it with advice."""

from ..adapters.wrapped_model import WrappedModel
from ..exceptions import warn
from ..forecasting.fit import Fit
from ..predictor.advice import AVOIDABLE_ERRORS, error_with_advice
from ..predictor.predictor import solve
from ..predictor.specification import Specification
from ..report.text.notes import fit_warnings


def fit_request(forecaster_name: str, request: Specification, model: WrappedModel) -> Fit:
    """Return the fit that a user asked for, and warn of anything doubtful in it.

    A refusal is raised with the attainable range and a call that works.
    """
    try:
        if request.needs_choice:
            fit = Fit.chosen(model, request)
        else:
            fit = Fit(model, request, solve(request, model.process))
    except AVOIDABLE_ERRORS as error:
        raise error_with_advice(error, forecaster_name, request, model) from None
    for caution in fit_warnings(fit):
        warn(caution)
    return fit
