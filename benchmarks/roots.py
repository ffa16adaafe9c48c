"""Follow a predictor's cost and true lead as the largest root of a VAR passes through one.

Run ``python benchmarks/roots.py fred_md.csv``, with the file that ``systems.py`` reads.
The model is a VAR(12) in levels of US prices, production, unemployment and the policy rate
from 1960 to 1980. All of its roots are scaled, so that the largest takes each value in
turn. Each fit asks for a lead of half a month in prices, over business cycles.

An explosive model cannot be simulated for long. So the true lead comes from the transfer
function of the VAR's own forecast, which is defined at any root.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.util import comp_matrix
from systems import read

from lookahead_models import DFPForecaster, MaxLeadForecaster

ROOTS = (0.995, 0.998, 0.9999, 1.0001, 1.002, 1.005, 1.01, 1.02)
TAU, BAND = 0.5, (18, 96)


def with_root(fitted: Any, root: float) -> Any:
    """Return the VAR with its roots scaled so that the largest is `root`."""
    var = fitted._results
    factors = (root * np.abs(var.roots).min()) ** np.arange(1, var.k_ar + 1)
    params = var.params * np.append(1.0, factors.repeat(var.neqs))[:, None]
    arguments = var.endog, var.endog_lagged, params, var.sigma_u, var.k_ar
    return type(var)(*arguments, model=var.model, names=var.names)


def true_lead(var: Any, horizon: int, gap: np.ndarray) -> float:
    """Return the lead over the VAR's forecast of that forecast plus a filter of shocks."""
    deviations = np.sqrt(np.diag(var.sigma_u))
    correlations = var.sigma_u / np.outer(deviations, deviations)
    impact = deviations[:, None] * linalg.sqrtm(correlations) / deviations[0]
    companion = comp_matrix(var.coefs)
    identity, loading = (
        np.eye(len(companion)),
        np.linalg.matrix_power(companion, horizon)[0],
    )
    omega = 2 * np.pi * np.linspace(1 / BAND[1], 1 / BAND[0], 200)
    on_errors = [
        np.linalg.solve(identity - z * companion.T, loading)[: var.neqs]
        for z in np.exp(-1j * omega)
    ]
    own = on_errors @ impact
    ours = own + np.exp(-1j * np.outer(omega, np.arange(len(gap)))) @ gap
    shifts = np.arange(-2, 2, 0.001)
    covariances = np.exp(-1j * np.outer(shifts, omega)) @ (ours * own.conj()).sum(axis=1)
    return shifts[covariances.real.argmax()]


def main() -> None:
    """Print the rise in MSE, and the true lead as a share of the stated one."""
    data = read(sys.argv[1])[:"1980"]
    levels = (100 * np.log(data[["CPIAUCSL", "INDPRO"]])).join(data[["UNRATE", "FEDFUNDS"]])
    fitted, rows = VAR(levels).fit(12), {}
    for root in ROOTS:
        var, rows[root] = with_root(fitted, root), {}
        for forecaster in (DFPForecaster, MaxLeadForecaster):
            for horizon in (3, 12):
                model = forecaster(var, horizon, variable="CPIAUCSL")
                res, own = (model.fit(tau=tau, period=BAND) for tau in (TAU, 0))
                gap = (res.scale * res.weights).sub(own.scale * own.weights, fill_value=0)
                name = f"{forecaster.__name__.removesuffix('Forecaster')} {horizon}"
                rows[root]["cost", name] = res.relative_mse - 1
                rows[root]["lead", name] = true_lead(var, horizon, gap.to_numpy()) / TAU
    print(pd.DataFrame(rows).T.sort_index(axis=1).round(3).to_string())


if __name__ == "__main__":
    main()
