"""Descriptions of the parameters that forecasters share, written once."""

import inspect
import re
from typing import Any, TypeVar

Documented = TypeVar("Documented")

_PARAMETERS = """
model : fitted model
    A fitted ARIMA, VAR or other linear model, from statsmodels, pmdarima or
    statsforecast; the manual lists them. It is read once and never changed.
horizon : int
    h, from 1 to 10,000.
length : int, optional
    The number of weights, from 2 to 1,000,000, for the paper's finite filter. By default
    it is long enough for truncation to be invisible.
target : filter, optional
    Track this filter's output, such as ``HPTrend(1600)``, instead of the series.
on : {"levels", "differences"}
    What to predict when the model is integrated and there is no target.
variable : str or int, optional
    Which series of a VAR to lead.
component : {"cycle", "level", "trend", "autoregressive"}, optional
    Lead this state of an UnobservedComponents model instead of the series.
transform : "log", Log or BoxCox, optional
    What the model was fitted to. Data then go in and come out in original units; targets,
    differences and components stay on the model's scale.
outliers : collection of dates or "auto", optional
    Dates whose change counts as unobserved: a jump there moves the level, and is not
    extrapolated. "auto" takes any observation more than six standard errors from its
    one-step forecast.
alpha0 : float, optional
    Setting: the correlation of b with the constraint vector c; under "mse", their product.
tau : float, optional
    Setting: the lead over the target predictor, in periods.
beta : float or array_like, optional
    Setting: the product of b with c, or one for each of `leads`. Below zero, the
    cross-correlation still rises there.
alpha_h : float, optional
    Setting: the correlation with the target predictor to keep.
phase : float, optional
    Setting: the phase excess, in radians.
max_loss : float, optional
    Setting: the largest lead whose relative MSE is at most 1 + `max_loss`; ``tau=horizon``
    if every lead costs less.
criterion : {"unit", "mse"}
    "unit" gives b length one, and rescales predictions to be most accurate. "mse" gives
    b = target + lambda c, unscaled.
period : float, (float, float) or "business", optional
    Where leads are measured: one cycle length, or (shortest, longest), in observations.
    ``np.inf`` is frequency zero, and "business" 1.5 to 8 years.
positivity : {"target", "strict", "none"}
    Demand a positive correlation with the target predictor; with "strict", also with
    the present.
branch : {"accuracy", "lead"}
    In the non-standard case, whether `alpha0`, `beta`, `alpha_h` and `phase` take the
    paper's root, which lags, or the one that leads.
perturbation : bool or array_like
    If the present and the target are collinear, as for an AR(1): move the newest weight
    (True), move along these weights, or refuse (False).
lags : iterable of int, optional
    Decouple from the sum of the series at these lags.
anchor : int, optional
    Compare the cross-correlation at h with that here, not at h - 1.
leads : iterable of int, optional
    Constrain the slope of the cross-correlation at each of these leads.
penalty : float, optional
    Ask for `beta` softly, with this weight. Needs ``criterion="mse"``.
holding_time : float, optional
    The shortest mean time between zero crossings. Needs ``criterion="unit"``.
track : {"mean", "trend"}, optional
    Keep the target's response to a constant, or also to a linear trend. Needs
    ``criterion="mse"`` and an explicit `length`.
path : {"setting", "cost"}
    What the other steps of a forecast share with the horizon: its setting, which can cost
    far more at early steps, or a cap at its relative MSE.
"""
_OUTCOME = """

Returns
-------
LookaheadResults
    The predictor, its cost and its uncertainty.

Raises
------
InfeasibleError
    If the setting is out of reach. The message has the range, and a call that works.
NotPredictableError
    If the model leaves nothing to forecast."""
_ENTRIES = {each.split()[0]: each for each in re.split(r"\n(?=\w)", _PARAMETERS.strip())}


def with_parameters(thing: Documented) -> Documented:
    """Fill in ``{parameters}`` in the docstring of a forecaster or of its `fit`."""
    function: Any = thing
    # A new forecaster describes any options of its own itself.
    known = filter(None, map(_ENTRIES.get, inspect.signature(function).parameters))
    text = "\n".join(["Parameters", "----------", *known])
    text += "" if inspect.isclass(thing) else _OUTCOME
    thing.__doc__ = inspect.cleandoc(thing.__doc__ or "").replace("{parameters}", text)
    return thing
