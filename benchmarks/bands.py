"""The coverage of delta and robust confidence intervals, as intervals.py runs it.

A case is a process, a sample size and a setting. Each sample is estimated with the true
orders and a default fit. The truth is the same setting on the true coefficients.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import signal
from statsmodels.tsa.api import VAR, VARMAX
from statsmodels.tsa.arima.model import ARIMA

from lookahead_models import (
    DFPForecaster,
    LookaheadError,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
)

HORIZON = 4
LAGS = 20
BURN_IN = 500
METHODS = ("delta", "robust")
# What robust 95% intervals should achieve. The limit on width is for the median case.
LEAST_WEIGHT_COVERAGE, LEAST_OTHER_COVERAGE, LARGEST_WIDTH_RATIO = 0.92, 0.90, 1.4


class Process(NamedTuple):
    """How to draw a sample, estimate a model on it, and give it the true coefficients."""

    simulate: Callable[[np.random.Generator, int], np.ndarray]
    estimate: Callable[[np.ndarray], Any]
    true_model: Callable[[np.ndarray], Any]
    arguments: dict[str, Any]


def normal_errors(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return independent standard normal errors."""
    return rng.standard_normal(count)


def garch_errors(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return GARCH(1, 1) errors with alpha 0.15, beta 0.8 and a variance of 1."""
    errors, variance = rng.standard_normal(count), 1.0
    for t in range(count):
        errors[t] *= math.sqrt(variance)
        variance = 0.05 + 0.15 * errors[t] ** 2 + 0.8 * variance
    return errors


def arima(
    coefficients: list[float],
    order: tuple[int, int, int],
    seasonal_order: tuple[int, int, int, int] = (0, 0, 0, 0),
    errors: Callable[[np.random.Generator, int], np.ndarray] = normal_errors,
) -> Process:
    """Return an ARIMA with these coefficients, in statsmodels' order."""
    model = partial(ARIMA, order=order, seasonal_order=seasonal_order)

    def true_model(y: np.ndarray) -> Any:
        return model(y, trend="n").filter([*coefficients, 1.0], cov_type="none")

    def simulate(rng: np.random.Generator, nobs: int) -> np.ndarray:
        ar, ma = polynomials
        return signal.lfilter(ma, ar, errors(rng, BURN_IN + nobs))[BURN_IN:]

    truth = true_model(np.zeros(50))
    full_ar = truth.polynomial_reduced_ar
    for lag in [1] * order[1] + [seasonal_order[3]] * seasonal_order[1]:
        full_ar = np.convolve(full_ar, [1, *[0] * (lag - 1), -1])
    polynomials = full_ar, truth.polynomial_reduced_ma
    return Process(simulate, lambda y: model(y).fit(), true_model, {})


def bivariate_var() -> Process:
    """Return a VAR(1) in which the second series helps to predict the first."""
    transition = np.array([[0.7, 0.3], [-0.1, 0.6]])
    cholesky = np.array([[1.0, 0.0], [0.3, 1.0]])

    def simulate(rng: np.random.Generator, nobs: int) -> np.ndarray:
        y = rng.standard_normal((BURN_IN + nobs, 2)) @ cholesky.T
        for t in range(1, len(y)):
            y[t] += transition @ y[t - 1]
        return y[BURN_IN:]

    def true_model(y: np.ndarray) -> Any:
        params = [*transition.ravel(), *cholesky[np.tril_indices(2)]]
        return VARMAX(y, order=(1, 0), trend="n").filter(params, cov_type="none")

    return Process(simulate, lambda y: VAR(y).fit(1), true_model, {"variable": 0})


PAPER_AR3 = [1.3, -0.46, 0.048]
PROCESSES: dict[str, Callable[[], Process]] = {
    "ar2_persistent": partial(arima, [1.6, -0.65], (2, 0, 0)),
    "ar2_weak": partial(arima, [0.3, 0.15], (2, 0, 0)),
    "arma11": partial(arima, [0.85, -0.6], (1, 0, 1)),
    "arima111": partial(arima, [0.7, -0.3], (1, 1, 1)),
    "ar3": partial(arima, PAPER_AR3, (3, 0, 0)),
    "ar3_garch": partial(arima, PAPER_AR3, (3, 0, 0), errors=garch_errors),
    "airline": partial(arima, [-0.4, -0.6], (0, 1, 1), (0, 1, 1, 12)),
    "var": bivariate_var,
    "ar2_near_unit": partial(arima, [1.49, -0.495], (2, 0, 0)),
}


class Study(NamedTuple):
    """The cases to simulate, the rows of `estimates` to judge, and the samples per case."""

    processes: list[str]
    sample_sizes: list[int]
    settings: dict[str, tuple[Any, dict[str, float]]]
    statistics: list[str]
    samples: int


DFP_AND_PCS = Study(
    [name for name in PROCESSES if name != "ar2_near_unit"],
    [100, 200],
    {
        "tau=1": (DFPForecaster, {"tau": 1}),
        "alpha0=0": (DFPForecaster, {"alpha0": 0}),
        "max_loss=0.1": (DFPForecaster, {"max_loss": 0.1}),
        "beta=0": (PCSForecaster, {"beta": 0}),
    },
    ["lambda", "time_shift", "rsquared"],
    samples=200,
)
MAX_LEAD = Study(
    ["ar3", "arima111", "ar2_near_unit"],
    [200],
    {
        "tau=0.5": (MaxLeadForecaster, {"tau": 0.5, "period": (6, 32)}),
        "max_loss=0.025": (MaxLeadForecaster, {"max_loss": 0.025, "period": (6, 32)}),
    },
    ["lead", "relative_mse", "rsquared"],
    samples=100,
)


class Outcome(NamedTuple):
    """One sample's intervals. The arrays' first axis is the method, as in `METHODS`.

    `bands` and `intervals` are for the weights and the study's statistics, and their
    last axis is the lower and upper limit.
    """

    bands: np.ndarray
    intervals: np.ndarray
    warned: bool


def first_lags(values: Any, size: int) -> np.ndarray:
    """Return the first `size` rows. Beyond a filter's length, its weights are zero."""
    rows = np.asarray(values)[:size]
    return np.concatenate([rows, np.zeros((size - len(rows), *rows.shape[1:]))])


def fit(process: Process, model: Any, forecaster: Any, keywords: dict[str, float]) -> Any:
    """Return the look-ahead results, or None if they are refused."""
    try:
        return forecaster(model, HORIZON, **process.arguments).fit(**keywords)
    except LookaheadError:
        return None


def outcome(results: Any, n_weights: int, statistics: list[str]) -> Outcome | None:
    """Return the intervals of both methods, or None if either is refused."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LookaheadWarning)
        try:
            bands = [first_lags(results.conf_int(method=m), n_weights) for m in METHODS]
            tables = [results.estimates(method=m) for m in METHODS]
        except LookaheadError:
            return None
    intervals = [table.loc[statistics, ["lower", "upper"]] for table in tables]
    return Outcome(np.array(bands), np.array(intervals), bool(caught))


class Case(NamedTuple):
    """The true values of one case, and what its samples gave."""

    weights: np.ndarray
    statistics: np.ndarray
    # Only the samples whose fit was not refused have an entry.
    outcomes: list[Outcome | None]


def run_cases(process: Process, nobs: int, study: Study) -> dict[str, Case]:
    """Return the cases by setting, without the settings that the true process refuses."""
    true_model = process.true_model(process.simulate(np.random.default_rng(0), nobs))
    cases = {}
    for setting, call in study.settings.items():
        if truth := fit(process, true_model, *call):
            attributes = [name.replace("lambda", "lambda_") for name in study.statistics]
            statistics = np.array([getattr(truth, name) for name in attributes])
            cases[setting] = Case(np.ravel(truth.weights[:LAGS]), statistics, [])
    for seed in range(study.samples):
        model = process.estimate(
            process.simulate(np.random.default_rng([nobs, seed]), nobs)
        )
        for setting, case in cases.items():
            if results := fit(process, model, *study.settings[setting]):
                case.outcomes.append(outcome(results, len(case.weights), study.statistics))
    return cases


def covers(limits: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Tell which intervals hold the truth, up to rounding. One that is NaN does not."""
    slack = 1e-9 * np.abs(truth)
    return (limits[..., 0] - slack <= truth) & (truth <= limits[..., 1] + slack)


def width_ratio(case: Case) -> float:
    """Return the median, over samples, of the robust bands' total width over delta's."""
    widths = [np.diff(each.bands).sum(axis=(1, 2)) for each in case.outcomes if each]
    return float(np.median([robust / delta for delta, robust in widths]))


def describe(case: Case, samples: int) -> str:
    """Return a case's coverage by both methods, its width ratio, and its refusals."""
    outcomes = [each for each in case.outcomes if each]
    counts = (
        f"{samples - len(case.outcomes):8}{len(case.outcomes) - len(outcomes):9}"
        f"{sum(each.warned for each in outcomes):7}"
    )
    if not outcomes:
        return f"{'':59}{counts}"
    # A weight that is zero whatever the coefficients would always count as covered.
    is_free = np.abs(case.weights) > 1e-12
    bands = np.array([each.bands for each in outcomes])[:, :, is_free]
    intervals = np.array([each.intervals for each in outcomes])
    on_weights = covers(bands, case.weights[is_free]).mean(axis=(0, 2))
    # Where the truth or the estimate has no time shift, there is no interval to judge.
    is_judged = np.isfinite(intervals[:, 0, :, 0]) & np.isfinite(case.statistics)
    hits = (covers(intervals, case.statistics) & is_judged[:, None]).sum(axis=0)
    on_others = hits / np.where(is_judged.any(axis=0), is_judged.sum(axis=0), np.nan)
    missed = (
        on_weights[1] < LEAST_WEIGHT_COVERAGE or (on_others[1] < LEAST_OTHER_COVERAGE).any()
    )
    ratio = width_ratio(case)
    flags = "  MISSED" * bool(missed) + "  WIDE" * (ratio > LARGEST_WIDTH_RATIO)
    rates = 100 * np.vstack([on_weights, on_others.T])
    cells = "".join(f"{delta:7.1f}{robust:6.1f}" for delta, robust in rates)
    return f"{cells}{ratio:7.2f}{counts}{flags}"


def print_coverage(study: Study) -> None:
    """Print a line for each case as soon as it is measured."""
    warnings.simplefilter("ignore")
    print(f"Coverage in percent, delta and then robust, of {study.samples} samples")
    columns = "".join(f"{name:>13}" for name in ["weights", *study.statistics])
    print(f"{'':34}{columns}  width  no fit no bands warned")
    ratios = []
    for name in study.processes:
        for nobs in study.sample_sizes:
            for setting, case in run_cases(PROCESSES[name](), nobs, study).items():
                print(
                    f"{name:15}{nobs:4} {setting:14}{describe(case, study.samples)}",
                    flush=True,
                )
                if name not in ("airline", "var"):
                    ratios.append(width_ratio(case))
    if ratios:
        print(
            f"Median width ratio {np.median(ratios):.2f}, without the airline model and "
            f"the VAR; the limit is {LARGEST_WIDTH_RATIO}"
        )
