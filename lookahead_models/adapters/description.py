"""Read any supported fitted model into a `WrappedModel`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..exceptions import LookaheadError
from . import registry
from .estimates import ModelParams
from .libraries.statsmodels_common import unwrap_results
from .process_params import params_from_process
from .registry import Adapter
from .wrapped_model import EXAMPLE_FIT, WrappedModel


def describe(model: Any, variable: Any = None, component: Any = None) -> WrappedModel:
    """Return the `WrappedModel` of any supported fitted model.

    `variable` selects the series to lead in a VAR, and `component` the state to lead in an
    unobserved components model.
    """
    selectors = {"variable": variable, "component": component}
    adapter, wrapped = describe_with_adapter(model, selectors)
    if adapter.add_covariance:
        wrapped = adapter.add_covariance(wrapped)
    if adapter.inspect:
        wrapped = adapter.inspect(model, wrapped)
    if wrapped.sample is None or wrapped.sample.calendar.positions is None:
        return wrapped
    calendar = wrapped.sample.calendar
    caution = (
        f"{calendar.size - len(calendar.labels)} date(s) are absent from the data. They "
        "count as missing here, but the wrapped model was estimated as if its rows were "
        "consecutive. Refit it with NaN rows for those dates, as y.asfreq(...) gives."
    )
    return replace(wrapped, cautions=(*wrapped.cautions, caution))


def describe_with_adapter(
    model: Any, selectors: dict[str, Any]
) -> tuple[Adapter, WrappedModel]:
    """Describe a model with its adapter, and refuse the selectors that do not apply."""
    class_name = type(unwrap_results(model)).__name__
    if isinstance(model, pd.Series | pd.DataFrame | np.ndarray | list):
        raise LookaheadError(
            f"The first argument is a fitted model, not a {class_name} of data. Fit one "
            f"first, as in {EXAMPLE_FIT}, and pass that."
        )
    adapter = registry.adapter_for_model(unwrap_results(model))
    wrapped = None
    if adapter is not None:
        selected = [selectors.pop(adapter.selector)] if adapter.selector else []
        wrapped = adapter.describe(model, *selected)
    if adapter is None or wrapped is None:
        raise LookaheadError(
            f"This {class_name} has not been fitted. Call its fit() and pass what that "
            f"returns, as in {EXAMPLE_FIT}."
        )
    if (variable := selectors.get("variable")) is not None and variable != wrapped.name:
        raise LookaheadError(
            f"variable={variable!r} chooses among the series of a VAR, but this model is "
            f"of {wrapped.name!r} alone. Leave it out."
        )
    if (component := selectors.get("component")) is not None:
        raise LookaheadError(
            f"component={component!r} chooses a state of an UnobservedComponents model, "
            f"and this is a {wrapped.label}. Leave it out, or use target=HPCycle()."
        )
    return adapter, wrapped


def model_params(wrapped: WrappedModel) -> ModelParams:
    """Return the model's coefficients under the names that its library gives them."""
    return wrapped.params or params_from_process(wrapped)
