"""pmdarima's ARIMA and AutoARIMA, which hold a statsmodels SARIMAX, and their Pipeline."""

from dataclasses import replace
from typing import Any

from ..data.transform import BoxCox, Log, Transform
from ..exceptions import LookaheadError
from . import statsmodels_arima
from .registry import Adapter
from .wrapped_model import WrappedModel


def describe(model: Any) -> WrappedModel | None:
    """Describe a fitted model; None if it has not been fitted."""
    model = getattr(model, "model_", model)
    if not hasattr(model, "arima_res_"):
        return None
    fitted = statsmodels_arima.describe(model.arima_res_)
    assert fitted.recipe is not None
    # update() takes a few steps from the last estimates, but a refit starts afresh.
    keywords = fitted.recipe["fit"]
    keywords["maxiter"] = max(int(model.maxiter), keywords.get("maxiter", 0))
    return fitted


def _transform(steps: list[Any]) -> Transform | None:
    """Read the steps before the model, of which only one log or Box-Cox is supported."""
    for i, step in enumerate(steps):
        name = type(step).__name__
        if i or name not in ("BoxCoxEndogTransformer", "LogEndogTransformer"):
            raise LookaheadError(
                f"A Pipeline's {name} is not supported here: only a single log or Box-Cox "
                "step is. Apply it yourself, and fit the ARIMA to its output, with any "
                "columns that it makes as regressors."
            )
        if step.lam2_:
            raise LookaheadError(
                f"A {name} that adds {step.lam2_:g} to the data (lmbda2) is not supported. "
                "Add that to the series yourself, and refit without it."
            )
    return (BoxCox(steps[0].lam1_) if steps[0].lam1_ else Log()) if steps else None


def describe_pipeline(pipeline: Any) -> WrappedModel | None:
    """Describe a fitted Pipeline, whose model holds the transformed data."""
    if not hasattr(pipeline, "steps_"):
        return None
    *steps, model = (step for _, step in pipeline.steps_)
    transform, fitted = _transform(steps), describe(model)
    return fitted and replace(fitted, transform=transform)


ADAPTER = Adapter("pmdarima", ("ARIMA", "AutoARIMA"), describe)
PIPELINE = Adapter("pmdarima", ("Pipeline",), describe_pipeline)
