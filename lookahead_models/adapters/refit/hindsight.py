"""Say what a backtest keeps of a model although later data may have shaped it."""

import re
from collections.abc import Iterator
from typing import Any

from ..libraries.smoothing_common import INITIAL_STATES, PARAM_NAMES
from ..recipe import Recipe
from ..typed_numbers import is_typed
from ..wrapped_model import WrappedModel
from .box_cox import has_computed_power

# patsy's transforms that take a mean, a scale or knots from the data.
_STATEFUL_TRANSFORM = re.compile(r"\b(center|standardize|scale|bs|cr|cc)\(")


def _computed_constants(recipe: Recipe) -> list[str]:
    """Return the names of the values that a refit holds fixed, and that nobody typed."""
    held: dict[str, Any] = dict(recipe.fixed)
    # Exponential smoothing also takes such values as keywords.
    for name in (*PARAM_NAMES, *INITIAL_STATES, "phi"):
        if (value := (recipe.model | recipe.fit).get(name)) is not None:
            held[name] = value
    blocks = recipe.start["blocks"] if recipe.start else []
    held["the initial state"] = [value for block in blocks for value in block["mean"] or ()]
    return [name for name, value in held.items() if not is_typed(value).all()]


def hindsight_notes(wrapped: WrappedModel, estimates_power: bool) -> Iterator[str]:
    """Yield a note for each part of the model that a backtest does not estimate again.

    `estimates_power` says whether the backtest does estimate the model's Box-Cox power.
    """
    recipe = wrapped.require_recipe()
    if recipe.was_selected:
        yield (
            f"The {wrapped.label} was selected automatically on the whole sample. It is "
            "not selected again at each origin, which can flatter both forecasts."
        )
    if estimates_power:
        yield "The Box-Cox power is estimated again with the model."
    elif has_computed_power(wrapped):
        yield (
            "The Box-Cox power is the same at every origin. If it was estimated on the "
            "whole sample, it can flatter both forecasts."
        )
    if names := _computed_constants(recipe):
        yield (
            f"The values given for {', '.join(names)} are the same at every origin. If "
            "they were computed from the whole sample, they can flatter both forecasts."
        )
    if wrapped.formula and (found := _STATEFUL_TRANSFORM.search(wrapped.formula.text)):
        yield (
            f"The formula's {found[1]}() is set up on the regressors of the whole sample, "
            "and is the same at every origin."
        )
