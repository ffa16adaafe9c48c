"""The covariance of the errors that a forecast path makes at two of its steps.

The error at step j has three parts, which are uncorrelated with each other::

    l_j'(a - â)  +  sum_{m < j} psi_m' u_{T+j-m}  -  sum_{m >= 0} g_{j,m}' e_{T-m}

The first two are the error of the model's own forecast: l_j is its loading on the last
state a, whose estimate is â, and psi is the response to the future shocks u. The third is
the gap between the look-ahead forecast and the model's, a filter g_j of past innovations.
With P the covariance of the state, the errors at steps i <= j therefore have the covariance

    l_i' P l_j  +  sum_{m < i} psi_m' psi_{m+j-i}  +  g_i' g_j

in units of the innovation variance. Everything here is on the model's scale.
"""

import numpy as np

from ..._checks import Array
from ...process.base import row_times_powers
from ..history import History


def model_covariances(history: History, n_steps: int, lag: int) -> Array:
    """Return the first two terms for the steps j - `lag` and j, from j = `lag` + 1 on."""
    process, system = history.process, history.process.system
    loadings = row_times_powers(process.level_loading(0), system.transition, n_steps + 1)
    responses, loadings = loadings[:-1] @ system.selection, loadings[1:]
    state_cov, count = history.end_of_sample.cov + system.steady_state_cov, n_steps - lag
    from_state = np.sum((loadings[:count] @ state_cov) * loadings[lag:], axis=1)
    return from_state + np.cumsum(np.sum(responses[:count] * responses[lag:], axis=1))
