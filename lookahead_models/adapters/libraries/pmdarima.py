"""pmdarima's ARIMA and AutoARIMA, which hold a statsmodels SARIMAX, and their Pipeline."""

from dataclasses import replace
from typing import Any

from ...data.transform import BoxCox, Log, ShiftedBoxCox, Transform
from ...exceptions import LookaheadError
from ..recipe import StartParams
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import statespace_common as statespace
from . import statsmodels_arima
from .statsmodels_common import to_json_types


def describe(model: Any) -> WrappedModel | None:
    """Describe a fitted model; None if it has not been fitted."""
    model = getattr(model, "model_", model)
    if not hasattr(model, "arima_res_"):
        return None
    return statsmodels_arima.describe(model.arima_res_)


def inspect(model: Any, wrapped: WrappedModel) -> WrappedModel:
    """Add the starting values and the iteration limit of the call that first fitted it.

    After update() the result records only a few iterations from the previous estimates.
    Those have seen later data than a backtest may, so the constructor's options are used.
    """
    model = model.steps_[-1][1] if hasattr(model, "steps_") else model
    # AutoARIMA holds the ARIMA that it selected.
    wrapped = wrapped.with_recipe(was_selected=hasattr(model, "model_"))
    model = getattr(model, "model_", model)
    wrapped = statespace.inspect(model.arima_res_, wrapped)
    recipe, start = wrapped.require_recipe(), None
    if recipe.start_params is None or recipe.fit.get("maxiter") == model.maxiter:
        return wrapped
    if model.start_params is not None:
        start = StartParams(to_json_types(model.start_params), transformed=True)
    keywords = recipe.fit | {"maxiter": int(model.maxiter)}
    return wrapped.with_recipe(fit=keywords, start_params=start)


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
    if not steps:
        return None
    power, shift = steps[0].lam1_, steps[0].lam2_
    if shift:
        return ShiftedBoxCox(power, shift)
    return BoxCox(power) if power else Log()


def describe_pipeline(pipeline: Any) -> WrappedModel | None:
    """Describe a fitted Pipeline, whose model holds the transformed data."""
    if not hasattr(pipeline, "steps_"):
        return None
    *steps, model = (step for _, step in pipeline.steps_)
    transform, wrapped = _pipeline_transform(steps), describe(model)
    return None if wrapped is None else replace(wrapped, transform=transform)


ADAPTER = Adapter("pmdarima", ("ARIMA", "AutoARIMA"), describe, inspect=inspect)
PIPELINE_ADAPTER = Adapter("pmdarima", ("Pipeline",), describe_pipeline, inspect=inspect)
