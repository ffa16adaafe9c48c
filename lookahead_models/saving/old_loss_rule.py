"""Open a fit with `max_loss` that was saved before format 4, with the numbers that it had.

A file holds no weights, so loading solves again. Those releases spent `max_loss` by
another rule, and what a user has published from the fit must not change on loading.
"""

from dataclasses import replace

from ..adapters.wrapped_model import WrappedModel
from ..design.setting import OldLossSetting
from ..exceptions import warn
from ..forecasting.fit import Fit
from ..predictor.specification import Specification

# A relative MSE may exceed its limit by this much without showing in a summary.
_INVISIBLE = 5e-4


def with_old_rule(specification: Specification) -> Specification:
    """Return the specification with `max_loss` as those releases meant it.

    ``path="cost"`` uses `max_loss` too, at the other steps.
    """
    if specification.setting.name != "max_loss" and specification.path != "cost":
        return specification
    return replace(specification, setting=OldLossSetting(**vars(specification.setting)))


def restore_by_old_rule(
    fitted: WrappedModel, request: Specification, solved: Specification, reason: str
) -> Fit:
    """Return a saved fit, and warn if today's `max_loss` would not have given it.

    The request is left alone, so refits and backtests follow today's rule.
    """
    fit = Fit.restored(fitted, request, with_old_rule(solved), reason)
    if solved.setting.name != "max_loss":
        return fit
    solution, faults = fit.predictor.solution, []
    if not solution.rivals.is_clear:
        faults.append(f"its lead of {solution.lead:.3g} may not show in data")
    if solution.relative_mse > 1 + solved.setting.value + _INVISIBLE:
        faults.append(
            f"at length={solved.length} its MSE is {solution.relative_mse:.3g} times that "
            "of the model's own forecast"
        )
    if faults:
        warn(
            f"An earlier release made this fit with {solved.setting}, and "
            f"{', and '.join(faults)}. It keeps the forecasts that it was saved with. "
            "Refits and backtests follow today's rule, as does "
            "results.model.fit(**results.setting)."
        )
    return fit
