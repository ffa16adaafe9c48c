"""The array-only core, for those who bring their own weights.

A filter is an array of weights on the innovations, newest first: shape ``(L,)``, or
``(L, m)`` for m uncorrelated shocks of equal variance. Equations, theorems and
propositions are numbered as in Wildi, arXiv:2602.23087.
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
