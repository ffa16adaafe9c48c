"""Check the keywords that a user gives for one refit, and say which it still lacks."""

from collections.abc import Mapping
from typing import Any

from ...exceptions import LookaheadError
from ..recipe import Recipe

# These keywords of a library's fit would give another model, or none.
_NOT_OPTIONS = ("maxlags", "ic", "trend", "return_params")


def check_fit_kwargs(fit_kwargs: Any, refit: bool) -> dict[str, Any]:
    """Return the argument `fit_kwargs` of ``append`` or ``apply`` as a dictionary."""
    if fit_kwargs is None:
        return {}
    if not isinstance(fit_kwargs, Mapping):
        raise LookaheadError(
            f"fit_kwargs cannot be {fit_kwargs!r:.60}. Give a dictionary of keywords for "
            "the wrapped model's fit, such as {'method_kwargs': {'maxiter': 200}} for an "
            "ARIMA."
        )
    if fit_kwargs and not refit:
        raise LookaheadError(
            "fit_kwargs are options of an estimation, and refit=False makes none. Pass "
            "refit=True, or leave out fit_kwargs=."
        )
    if refused := [key for key in _NOT_OPTIONS if key in fit_kwargs]:
        raise LookaheadError(
            f"fit_kwargs cannot have {refused}, because a refit estimates the same model "
            "again. Fit the new model yourself, and wrap that."
        )
    return dict(fit_kwargs)


def unrepeated_cautions(recipe: Recipe, fit_kwargs: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a caution if the refit leaves out arguments of the user's call."""
    given = {*fit_kwargs, *fit_kwargs.get("method_kwargs", ())}
    names = recipe.unrepeated
    if not names or given & set(names):
        return ()
    return (
        f"The wrapped model was fitted with {' or '.join(names)}, which cannot be read "
        "back from it, so the refit uses the library's defaults. append and apply take "
        "such arguments in fit_kwargs=.",
    )
