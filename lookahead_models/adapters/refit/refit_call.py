"""Adapt a model's refit settings to one estimation: its regressors, start and keywords."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...exceptions import LookaheadError
from ..process_params import params_from_process
from ..wrapped_model import WrappedModel

# A warm start raises each variance to this share of the largest. The optimisers work with
# square roots, in which the likelihood is flat at zero, so they would never leave it.
_LEAST_VARIANCE_SHARE = 1e-2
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


def for_one_refit(
    wrapped: WrappedModel, identified: NDArray[np.bool_], fit_kwargs: dict[str, Any]
) -> WrappedModel:
    """Return the model with only the `identified` regressors, ready to be estimated.

    Its settings gain the user's "fit_kwargs", and the "names" of the remaining parameters.
    """
    params = wrapped.params or params_from_process(wrapped)
    kept = params.kept_with(identified)
    settings = dict(wrapped.refit_settings or {}, fit_kwargs=fit_kwargs)
    settings["names"] = list(itertools.compress(params.names, kept))
    if start := settings.get("start_params"):
        values = list(itertools.compress(start["values"], kept))
        settings["start_params"] = start | {"values": values}
    if bounds := settings.get("bounds"):
        settings["bounds"] = list(itertools.compress(bounds, kept))
    exog_names = tuple(itertools.compress(wrapped.exog_names, identified))
    return replace(wrapped, refit_settings=settings, exog_names=exog_names)


def started_from(wrapped: WrappedModel, previous: WrappedModel) -> WrappedModel | None:
    """Return the model with the `previous` estimates as its starting values.

    None means that those are not of the same parameters.
    """
    settings = wrapped.refit_settings or {}
    if previous.params is None or previous.sample is None:
        return None
    estimates = dict(zip(previous.params.names, previous.params.values, strict=True))
    names = settings.get("names", ())
    if not names or not set(names) <= set(estimates):
        return None
    values = np.array([estimates[name] for name in names])
    is_variance = np.array([str(name).startswith(("sigma2", "var.")) for name in names])
    if not previous.process.shape:
        least = _LEAST_VARIANCE_SHARE * values[is_variance].max(initial=0.0)
        values[is_variance] = np.maximum(values[is_variance], least)
    start = {
        "values": values.tolist(),
        "transformed": True,
        # Estimates of initial states are a start only for data that begin alike.
        "first": previous.sample.values[:1].tolist(),
    }
    return replace(wrapped, refit_settings=settings | {"start_params": start})


def unrepeated_cautions(settings: dict[str, Any]) -> tuple[str, ...]:
    """Return a caution if the refit leaves out arguments of the user's call."""
    given = settings.get("fit_kwargs", {})
    given = {*given, *given.get("method_kwargs", ())}
    names = settings.get("unrepeated", ())
    if not names or given & set(names):
        return ()
    return (
        f"The wrapped model was fitted with {' or '.join(names)}, which cannot be read "
        "back from it, so the refit uses the library's defaults. append and apply take "
        "such arguments in fit_kwargs=.",
    )
