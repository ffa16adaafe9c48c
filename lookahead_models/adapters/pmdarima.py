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
    wrapped = statsmodels_arima.describe(model.arima_res_)
    assert wrapped.refit_settings is not None
    # After update() the result records only the few iterations that it took from the
    # previous estimates. A refit starts from scratch and needs the model's full limit.
    keywords = wrapped.refit_settings["fit"]
    keywords["maxiter"] = max(int(model.maxiter), keywords.get("maxiter", 0))
    return wrapped


def _pipeline_transform(steps: list[Any]) -> Transform | None:
    """Return the transformation before the model: none, or a single log or Box-Cox step."""
    for i, step in enumerate(steps):
        name = type(step).__name__
        if i > 0 or name not in ("BoxCoxEndogTransformer", "LogEndogTransformer"):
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
    if not steps:
        return None
    power = steps[0].lam1_
    return BoxCox(power) if power else Log()


def describe_pipeline(pipeline: Any) -> WrappedModel | None:
    """Describe a fitted Pipeline, whose model holds the transformed data."""
    if not hasattr(pipeline, "steps_"):
        return None
    *steps, model = (step for _, step in pipeline.steps_)
    transform, wrapped = _pipeline_transform(steps), describe(model)
    return None if wrapped is None else replace(wrapped, transform=transform)


ADAPTER = Adapter("pmdarima", ("ARIMA", "AutoARIMA"), describe)
PIPELINE_ADAPTER = Adapter("pmdarima", ("Pipeline",), describe_pipeline)
