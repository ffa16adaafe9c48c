"""statsforecast's AutoETS, with Holt and HoltWinters."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from ...data.dates.calendar import Calendar
from ...data.sample import Sample
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import smoothing_common
from .statsforecast import distribution_keyword, interval_cautions, refuse_fit_kwargs

_KIND = "statsforecast.AutoETS"


def _has_late_damping(fit: dict[str, Any]) -> bool:
    """Tell whether the installed statsforecast damps the slope once too few.

    From a zero level and a unit slope, the two-step forecast should be phi + phi**2. Some
    versions give phi + phi, and the wrapped model has to reproduce their forecasts.
    """
    from statsforecast.ets import forecast_ets

    state, phi = np.eye(1, fit["states"].shape[1], 1), fit["par"][3]
    two_steps_ahead = forecast_ets(fit | {"states": state}, 2)["mean"][1]
    return bool(abs(two_steps_ahead - 2 * phi) < abs(two_steps_ahead - phi - phi**2))


def describe(model: Any) -> WrappedModel | None:
    """Describe a fitted model; None if it has not been fitted."""
    fit = getattr(model, "model_", None)
    if fit is None:
        return None
    # Four letters: the error, the trend, the season, and D for a damped trend.
    parts, state = fit["components"], np.array(fit["states"][0], dtype=float)
    smoothing_common.check_additive(parts[:3], "model='AZZ'")
    has_trend, has_season, damped = parts[1] == "A", parts[2] == "A", parts[3] == "D"
    present = [True, has_trend, has_season, damped]
    data = np.array(fit["fitted"] + fit["residuals"], dtype=float)
    sample = Sample(data, Calendar(pd.RangeIndex(len(data))))
    names = itertools.compress(("alpha", "beta", "gamma", "phi"), present)
    options = {
        "season_length": int(fit["m"]),
        "model": parts[:3],
        "damped": damped,
        "phi": model.phi if damped else None,
        **distribution_keyword(model),
    }
    # "Z" leaves a part to be chosen, and so does damped=None for a trend.
    was_selected = "Z" in model.model or (has_trend and model.damped is None)
    return smoothing_common.describe(
        np.where(present, fit["par"][:4], [0.0, 0.0, 0.0, 1.0]),
        has_trend,
        smoothing_common.InitialState(
            level=state[0],
            slope=state[1] if has_trend else 0.0,
            seasons=state[1 + has_trend :],
        ),
        sample,
        {"sigma2": float(fit["sigma2"]), "late_damping": damped and _has_late_damping(fit)},
        recipe=Recipe(_KIND, options, was_selected=was_selected),
        cautions=interval_cautions(model),
        params=ModelParams.of(names, fit["par"][:4][present]),
        estimated_on=EstimationSample.of(sample),
    )


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Re-estimate the model that AutoETS selected, without selecting again."""
    from statsforecast.models import AutoETS

    refuse_fit_kwargs(estimation)
    return AutoETS(**recipe.model).fit(smoothing_common.require_no_missing(endog))


ADAPTER = Adapter(
    library="statsforecast",
    model_classes=("AutoETS", "Holt", "HoltWinters"),
    describe=describe,
    estimate=estimate,
    refit_kinds=(_KIND,),
)
