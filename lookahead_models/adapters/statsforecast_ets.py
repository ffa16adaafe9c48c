"""statsforecast's AutoETS, with Holt and HoltWinters."""

from typing import Any

import numpy as np
import pandas as pd

from ..data.dates.calendar import Calendar
from ..data.sample import Sample
from . import smoothing
from .registry import Adapter
from .statsforecast import distribution_of, other_intervals
from .wrapped_model import WrappedModel

_KIND = "statsforecast.AutoETS"


def _damps_late(fit: dict[str, Any]) -> bool:
    """Tell whether this version forecasts a unit slope as phi + phi, not phi + phi**2."""
    from statsforecast.ets import forecast_ets

    state, phi = np.eye(1, fit["states"].shape[1], 1), fit["par"][3]
    second = forecast_ets(fit | {"states": state}, 2)["mean"][1]
    return bool(abs(second - 2 * phi) < abs(second - phi - phi**2))


def describe(model: Any) -> WrappedModel | None:
    """Describe a fitted model; None if it has not been fitted."""
    fit = getattr(model, "model_", None)
    if fit is None:
        return None
    parts, state = fit["components"], np.array(fit["states"][0], dtype=float)
    smoothing.demand_additive(parts[:3], "model='AZZ'")
    has_trend, damped = parts[1] == "A", parts[3] == "D"
    present = [True, has_trend, parts[2] == "A", damped]
    data = np.array(fit["fitted"] + fit["residuals"], dtype=float)
    options = {
        "season_length": int(fit["m"]),
        "model": parts[:3],
        "damped": damped,
        "phi": model.phi if damped else None,
        **distribution_of(model),
    }
    return smoothing.describe(
        np.where(present, fit["par"][:4], [0.0, 0.0, 0.0, 1.0]),
        has_trend,
        (state[0], state[1] if has_trend else 0.0, state[1 + has_trend :]),
        Sample(data, Calendar(pd.RangeIndex(len(data)))),
        {"sigma2": float(fit["sigma2"]), "late_damping": damped and _damps_late(fit)},
        recipe={"kind": _KIND, "model": options},
        cautions=other_intervals(model),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit the model that was chosen afresh."""
    from statsforecast.models import AutoETS

    return AutoETS(**recipe["model"]).fit(smoothing.demand_complete(endog))


_MODELS = ("AutoETS", "Holt", "HoltWinters")
ADAPTER = Adapter("statsforecast", _MODELS, describe, None, estimate, (_KIND,))
