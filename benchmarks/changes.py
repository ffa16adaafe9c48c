"""Measure how often the intervals of changes and growth rates cover the outcome.

Run ``python benchmarks/changes.py``. It prints the table in docs/evidence.rst.
"""

import itertools
import warnings

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import DFPForecaster, Log

DRIFT, AR, MA = 0.5, 0.8, -0.3
NOBS, STEPS, N_SAMPLES, N_FUTURES = 200, 8, 200, 500
OPTIONS = (("change", 1), ("growth", 4))


def simulate_paths(rng: np.random.Generator) -> np.ndarray:
    """Return ARIMA(1,1,1) paths that share their first `NOBS` values and then part."""
    burn_in = 100
    past = np.tile(rng.standard_normal(burn_in + NOBS), (N_FUTURES, 1))
    shocks = np.hstack([past, rng.standard_normal((N_FUTURES, STEPS))])
    changes = DRIFT + signal.lfilter([1, MA], [1, -AR], shocks)[:, burn_in:]
    return 200 + changes.cumsum(axis=1)


def outcomes(levels: np.ndarray, option: str, lag: int) -> np.ndarray:
    """Return the change or the growth rate at each step of each path."""
    later, earlier = levels[:, NOBS:], levels[:, NOBS - lag : -lag]
    return later - earlier if option == "change" else 100 * (later / earlier - 1)


def main() -> None:
    """Print the lowest and highest coverage over the steps, for each case."""
    warnings.simplefilter("ignore")
    rng, records = np.random.default_rng(0), []
    for _ in range(N_SAMPLES):
        paths = simulate_paths(rng)
        model = ARIMA(paths[0, :NOBS], order=(1, 1, 1), trend="t")
        truth = [DRIFT, AR, MA, 1.0]
        models = {"known": model.filter(truth), "estimated": model.fit(start_params=truth)}
        for (coefficients, fitted), is_log in itertools.product(
            models.items(), (False, True)
        ):
            transform = Log(100) if is_log else None
            levels = np.exp(paths / 100) if is_log else paths
            for option, lag in OPTIONS:
                forecaster = DFPForecaster(fitted, 4, transform=transform, **{option: lag})
                res = forecaster.fit(max_loss=0.1, period=(6, 32))
                interval = res.get_forecast(STEPS).conf_int(0.1)
                lower, upper = interval.to_numpy().T
                outcome = outcomes(levels, option, lag)
                shares = np.mean((lower <= outcome) & (outcome <= upper), axis=0)
                case = ("log" if is_log else "none", f"{option}={lag}", coefficients)
                records += [(*case, step, share) for step, share in enumerate(shares, 1)]
    case_columns = ["transform", "option", "coefficients"]
    frame = pd.DataFrame(records, columns=[*case_columns, "step", "covered"])
    by_step = frame.groupby([*case_columns, "step"])["covered"].agg(["mean", "sem"])
    ranges = by_step["mean"].groupby(case_columns).agg(["min", "max"])
    print("Coverage of 90% intervals, in per cent:")
    print((100 * ranges).round(1))
    print(f"Largest standard error: {100 * by_step['sem'].max():.1f} points")


if __name__ == "__main__":
    main()
