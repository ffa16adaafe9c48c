"""The paper's mathematics on plain arrays, for those who bring their own Wold weights.

A filter is an array of weights on the innovations, newest first. Its shape is ``(L,)``,
or ``(L, m)`` for m uncorrelated shocks of equal variance. Throughout, b is the predictor,
g is the target that it stays close to, and c is a constraint vector.

Equations, theorems and propositions are numbered as in Wildi, M. (2026), "Forecasting on
the Accuracy-Timeliness Frontier: Two Novel 'Look Ahead' Predictors", arXiv:2602.23087.
"""

from .family import bounds
from .lead import lead_constraint, relative_lead
from .projection import project
from .response import cross_correlation, holding_time, time_shift, transfer_function
from .vectors import dfp_constraint, forecast_weights, pcs_constraint

__all__ = [
    "bounds",
    "cross_correlation",
    "dfp_constraint",
    "forecast_weights",
    "holding_time",
    "lead_constraint",
    "pcs_constraint",
    "project",
    "relative_lead",
    "time_shift",
    "transfer_function",
]
