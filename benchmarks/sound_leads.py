"""Compare the lead and the cost that fits state with those measured on their own model.

Run ``python benchmarks/sound_leads.py [number of cases]``. Each case draws a model, a
forecaster and a call from its seed, and simulates the model. The first table counts the
cases in which a stated figure is beyond sampling error from the measured one. The second
gives the share of 30-year samples in which the measured lead is positive.
"""

import re
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tsa.api import VAR, VECM
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.vector_ar.var_model import ma_rep

import lookahead_models as lm
from lookahead_models.report.text.notes import headline_leads

FAMILIES = ("stationary", "integrated", "seasonal", "VAR", "VECM")
FORECASTERS = (
    lm.DFPForecaster,
    lm.PCSForecaster,
    lm.MaxLeadForecaster,
    lm.LeadingIndicator,
)
NOBS, BURN_IN, N_BATCHES = 18_000, 600, 40
# A figure disagrees if it is this many standard errors from the stated one, and 3% off.
STANDARD_ERRORS, RELATIVE_TOLERANCE = 4, 0.03
# The words with which a fit or its summary puts a lead in doubt, or denies it.
DOUBTS = re.compile(r"may not show in data|cuts off part|lags its target")


class Model(NamedTuple):
    """A fitted model, a long simulation of it, and its regular and seasonal differences."""

    fitted: Any
    data: pd.Series | pd.DataFrame
    d: int = 0
    seasonal_d: int = 0


def dated(values: np.ndarray, per_year: int) -> pd.Series | pd.DataFrame:
    """Give monthly or quarterly values their dates."""
    index = pd.period_range(
        "1900", periods=len(values), freq="M" if per_year == 12 else "Q"
    )
    if values.ndim == 1:
        return pd.Series(values, index, name="y")
    return pd.DataFrame(values, index, ["y", "x"])


def stable_coefficients(
    rng: np.random.Generator, order: int, persistent: bool
) -> np.ndarray:
    """Return those of a stationary autoregression, from random partial autocorrelations."""
    coefficients = np.zeros(0)
    for lag in range(order):
        partial = (
            rng.uniform(0.5, 0.97) if persistent and not lag else rng.uniform(-0.7, 0.7)
        )
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients


def draw_arima(rng: np.random.Generator, family: str, per_year: int) -> Model:
    """Return an ARIMA with known coefficients."""
    ar = stable_coefficients(rng, rng.integers(1, 4), rng.random() < 0.8)
    ma = -stable_coefficients(rng, rng.integers(0, 3), rng.random() < 0.4)
    d = {"stationary": 0, "integrated": 1 + (rng.random() < 0.15)}.get(
        family, rng.integers(2)
    )
    seasonal_d, seasonal_order, seasonal = 0, (0, 0, 0, 0), []
    if family == "seasonal":
        seasonal_d = rng.integers(2)
        seasonal_order = (1, seasonal_d, 1, per_year)
        seasonal = [rng.uniform(-0.3, 0.7), rng.uniform(-0.8, 0.3)]
    orders = {"order": (len(ar), int(d), len(ma)), "seasonal_order": seasonal_order}
    params = [*ar, *ma, *seasonal, 0.01]

    def with_data(data: Any) -> Any:
        return ARIMA(data, trend="n", **orders).filter(params, cov_type="none")

    polynomials = with_data(np.zeros(50))
    values = signal.lfilter(
        polynomials.polynomial_reduced_ma,
        polynomials.polynomial_reduced_ar,
        0.1 * rng.standard_normal(NOBS),
    )
    for lag in [1] * d + [per_year] * seasonal_d:
        values = values.reshape(-1, lag).cumsum(axis=0).ravel()
    data = dated(values, per_year)
    return Model(with_data(data[:200]), data, int(d), int(seasonal_d))


def simulate_var(
    rng: np.random.Generator, matrices: Any, cov: Any, nobs: int
) -> np.ndarray:
    """Simulate a VAR without a constant, which may have unit roots."""
    shocks = rng.multivariate_normal([0, 0], cov, nobs)
    responses = np.diff(ma_rep(matrices, 2000), axis=0, prepend=0)
    changes = signal.oaconvolve(shocks[:, None], responses, axes=0)[:nobs].sum(axis=2)
    return changes.cumsum(axis=0)


def draw_system(rng: np.random.Generator, family: str, per_year: int) -> Model:
    """Return a VAR or a VECM of two series. The simulation is of its estimates."""
    first = np.diag(rng.uniform(0.3, 0.7, 2)) + rng.uniform(-0.2, 0.2, (2, 2))
    second = np.diag(rng.uniform(-0.3, 0.05, 2))
    if family == "VECM":
        correction = np.outer([-rng.uniform(0.02, 0.2), rng.uniform(0, 0.1)], [1, -1])
        first, second = np.eye(2) + correction + 0.8 * first, -0.8 * first
    short = simulate_var(rng, np.array([first, second]), [[1, 0.3], [0.3, 1]], 400)
    sample = dated(0.1 * short, per_year)
    if family == "VAR":
        fitted = VAR(sample).fit(2, trend="n")
        matrices = fitted.coefs
    else:
        fitted = VECM(sample, k_ar_diff=1, coint_rank=1).fit()
        matrices = fitted.var_rep
    data = dated(simulate_var(rng, matrices, fitted.sigma_u, NOBS), per_year)
    return Model(fitted, data, d=int(family == "VECM"))


def pick(rng: np.random.Generator, *options: Any) -> Any:
    """Return one of the options, as it is."""
    return options[rng.integers(len(options))]


def draw_arguments(rng: np.random.Generator, kind: type, per_year: int) -> dict[str, Any]:
    """Return the horizon and the other arguments of a forecaster."""
    quantities: list[dict[str, Any]] = [
        {},
        {},
        {},
        {"on": "differences"},
        {"target": lm.MovingAverage(3)},
        {"target": lm.HPTrend(1600)},
    ]
    if kind is not lm.LeadingIndicator:
        quantities += [{"change": 1}, {"change": per_year}, {"growth": per_year}]
    horizon = pick(rng, 1, 2, per_year // 2, per_year)
    length = {"length": pick(rng, 12, 24, 60)} if rng.random() < 0.15 else {}
    return {"horizon": horizon, **pick(rng, *quantities), **length}


def draw_keywords(rng: np.random.Generator, kind: type, per_year: int) -> dict[str, Any]:
    """Return the keywords of `fit`."""
    settings: list[dict[str, Any]] = [
        {},
        {"tau": round(per_year * rng.uniform(0.02, 0.4), 2)},
        {"max_loss": pick(rng, 0.02, 0.1)},
        {"max_loss": pick(rng, 0.25, 1.0)},
        {"alpha_h": round(rng.uniform(0.5, 0.98), 2)},
    ]
    options: list[dict[str, Any]] = [{}, {}, {}, {"criterion": "mse"}, {"holding_time": 5}]
    if kind is not lm.MaxLeadForecaster:
        coupling = {"alpha0": 0.5} if kind is lm.DFPForecaster else {"beta": 0}
        settings += [coupling, {"phase": round(rng.uniform(0.1, 1), 2)}]
    band = pick(rng, None, "business", "business", (per_year, 4 * per_year))
    return {**pick(rng, *settings), **pick(rng, *options), "period": band}


def stationary_forecasts(res: Any, model: Model, per_year: int) -> np.ndarray:
    """Return a fit's forecasts, less the unit roots of what it predicts."""
    forecasts = res.predict(align="origin").to_numpy()
    return np.convolve(forecasts, res.core.predictor.signal.differences, "valid")[BURN_IN:]


def measured_cost(res: Any, benchmark: Any) -> tuple[float, float]:
    """Return the relative MSE, and its standard error from the means of batches."""
    ours, theirs = (
        (each.resid.to_numpy()[BURN_IN:] ** 2).reshape(N_BATCHES, -1).mean(axis=1)
        for each in (res, benchmark)
    )
    ratio = ours.mean() / theirs.mean()
    return ratio, np.std(ours - ratio * theirs, ddof=1) / theirs.mean() / N_BATCHES**0.5


def disagrees(stated: float, measured: float, std_error: float) -> bool:
    """Tell whether a lead or a loss is beyond sampling error from the stated one."""
    allowed = STANDARD_ERRORS * std_error + RELATIVE_TOLERANCE * abs(stated) + 1e-3
    return not abs(measured - stated) <= allowed


def share_positive(ours: np.ndarray, theirs: np.ndarray, period: Any, nobs: int) -> float:
    """Return the share of up to 40 samples of `nobs` with a positive measured lead."""
    samples = [slice(start, start + nobs) for start in range(0, len(ours) - nobs, nobs)]
    leads = [
        lm.empirical_lead(ours[rows], theirs[rows], period, differences=0, draws=20).lead
        for rows in samples[:40]
    ]
    return float(np.mean(np.array(leads) > 0))


def run_case(seed: int, short_samples: bool = False) -> dict[str, Any]:
    """Draw one case, and return its call with the stated and the measured figures."""
    rng = np.random.default_rng(seed)
    family, per_year = FAMILIES[seed % len(FAMILIES)], pick(rng, 4, 12)
    draw = draw_system if family.startswith("V") else draw_arima
    model, kind = draw(rng, family, per_year), pick(rng, *FORECASTERS[:3], *FORECASTERS)
    arguments, data = draw_arguments(rng, kind, per_year), model.data
    keywords = draw_keywords(rng, kind, per_year)
    if family.startswith("V"):
        arguments["variable"] = "y"
    if "growth" in arguments:
        # So small a scale keeps twice-integrated data finite, and growth rates linear.
        scale = 100 * max(np.abs(data.to_numpy()).max() / 1000, 1)
        arguments["transform"], data = lm.Log(scale), np.exp(data / scale)
    call = f"{kind.__name__}({arguments}).fit({keywords})"
    row = {"seed": seed, "family": family, "call": call, "refused": True}

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = kind(model.fitted, **arguments).fit(**keywords)
        except lm.LookaheadError:
            return row
        said = " ".join([*(str(each.message) for each in caught), str(fit.summary())])
        res, target = (
            fit.apply(data),
            kind(model.fitted, **arguments).fit(tau=0).apply(data),
        )
        benchmark = target
        if kind is lm.LeadingIndicator:
            stationary = arguments | {"on": "differences"}
            benchmark = lm.DFPForecaster(model.fitted, **stationary).fit(tau=0).apply(data)
        cost, cost_error = measured_cost(res, benchmark)

        # A sample cannot show a lead at frequency zero. The summary then states the lead
        # over business cycles too.
        leads = headline_leads(fit.core)
        band, lead = next((band, lead) for band, lead in leads.items() if not band.is_zero)
        ours, theirs = (
            stationary_forecasts(each, model, per_year) for each in (res, target)
        )
        timing = lm.empirical_lead(ours, theirs, band.period, differences=0, draws=200)
        if short_samples and lead > 0:
            row["positive"] = share_positive(ours, theirs, band.period, 30 * per_year)
    return row | {
        "refused": False,
        "doubted": bool(DOUBTS.search(" ".join(said.split()))),
        "at_limit": fit.core.predictor.solution.rivals.is_at_limit,
        "lead": lead,
        "measured_lead": timing.lead,
        "lead_differs": disagrees(lead, timing.lead, timing.se),
        "relative_mse": fit.relative_mse,
        "measured_relative_mse": cost,
        "cost_differs": disagrees(fit.relative_mse - 1, cost - 1, cost_error),
    }


def main(n_cases: int) -> None:
    """Print the two tables, and the cases that disagree without a word."""
    warnings.simplefilter("ignore")
    cases = pd.DataFrame([run_case(seed, short_samples=True) for seed in range(n_cases)])
    fits = cases[~cases["refused"]].convert_dtypes()
    fits["lead_differs_silently"] = fits["lead_differs"] & ~fits["doubted"]
    columns = ["doubted", "lead_differs", "lead_differs_silently", "cost_differs"]
    counts = fits.groupby("family")[columns].sum()
    counts.insert(0, "fits", fits.groupby("family").size())
    counts.loc["all"] = counts.sum()
    print(f"{n_cases} cases, of which {cases['refused'].sum()} were refused.\n")
    print(counts.to_string(), end="\n\n")

    groups = {
        "not in doubt": ~fits["doubted"],
        "of those, stopped by a rival": ~fits["doubted"] & fits["at_limit"],
        "in doubt": fits["doubted"],
    }
    shares = {
        name: fits["positive"][rows].agg(["count", "mean", "min"])
        for name, rows in groups.items()
    }
    print(pd.DataFrame(shares).T.round(3).to_string(), end="\n\n")
    for case in fits[fits["lead_differs_silently"] | fits["cost_differs"]].itertuples():
        print(
            f"Seed {case.seed}, {case.family}, {case.call}: lead {case.lead:.2f}, measured "
            f"{case.measured_lead:.2f}; relative MSE {case.relative_mse:.3f}, measured "
            f"{case.measured_relative_mse:.3f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
