"""Test processes, and reference calculations that do not use the code under test."""

import functools
import re
import warnings
from contextlib import contextmanager
from decimal import Decimal

import numpy as np
import pandas as pd
from scipy import linalg, optimize, signal
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate as constrain
from statsmodels.tsa.vector_ar.var_model import ma_rep

import lookahead_models

MA9 = ArmaProcess(ma=0.9 ** np.arange(10))
AR3 = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
ARMA32 = ArmaProcess.from_coeffs([0.4, 0.3, 0.2], [0.5, 0.4])
ARMA11 = ArmaProcess.from_coeffs([0.9], [-0.5])
AR1 = ArmaProcess.from_coeffs([0.8])
LEGENDRE = np.polynomial.legendre.leggauss(200)
VAR_MATRICES = np.array(
    [
        [[0.9, 0.3, -0.1], [0.0, 0.7, 0.1], [0.1, 0.0, 0.5]],
        [[-0.2, 0.0, 0.0], [0.0, -0.1, 0.0], [0.0, 0.1, 0.1]],
    ]
)


def simulate(ar, ma, count, seed):
    shocks = np.random.default_rng(seed).normal(size=count + 500)
    return signal.lfilter([1, *ma], [1, *-np.array(ar, float)], shocks)[500:]


def simulate_var(count, seed):
    mixing = np.array([[1, 0.4, 0.2], [0, 1.5, -0.3], [0, 0, 0.5]])
    shocks = np.random.default_rng(seed).normal(size=(count + 200, 3)) @ mixing
    # The impulse responses are below rounding error after 200 lags.
    responses = ma_rep(VAR_MATRICES, 200)
    return signal.oaconvolve(shocks[:, None], responses, "valid", axes=0).sum(axis=2)


def monthly(values, name="y"):
    return pd.Series(
        values, pd.date_range("1990", periods=len(values), freq="MS"), name=name
    )


def random_process(seed):
    """Return an ARMA whose forecasts keep trends; some nearly collinear or unit-root."""
    rng = np.random.default_rng(seed)
    roots, ma = [rng.uniform(0.5, 0.9), rng.uniform(-0.3, 0.5)], [rng.uniform(-0.2, 0.6)]
    if seed % 4 == 1:
        roots[1], ma = 10 ** rng.uniform(-5, -3), []
    elif seed % 4 == 2:
        roots[0] = 1 - 10 ** rng.uniform(-3, -2)
    return ArmaProcess(np.poly(roots), [1, *ma])


@functools.cache
def random_arima(seed, d=0, seasonal=False):
    """Return ARIMA results with random stationary, invertible coefficients."""
    rng = np.random.default_rng([seed, d, seasonal])
    p, q = [(1, 0), (2, 0), (3, 0), (0, 1), (0, 3), (1, 1), (2, 1), (1, 2), (2, 2)][
        seed % 9
    ]
    ar, ma = (constrain(rng.normal(0, 1.2, count)) if count else [] for count in (p, q))
    season = (1, seed % 2, 1, 4) if seasonal else (0, 0, 0, 0)
    params = [*ar, *np.negative(ma), *rng.uniform(-0.8, 0.8, 2 * seasonal), 1]
    data = monthly(rng.normal(size=60).cumsum())
    model = ARIMA(data, order=(p, d, q), seasonal_order=season, trend="n")
    return model.filter(params, cov_type="none")


def shift_at_zero(weights):
    weights = np.asarray(weights)
    return -np.arange(len(weights)) @ weights / weights.sum()


def band_frequencies(period):
    low, high = 2 * np.pi / period[1], 2 * np.pi / period[0]
    return low + (LEGENDRE[0] + 1) * (high - low) / 2


@functools.lru_cache(32)
def phase_factors(period, start, stop, step=1):
    """Return exp(-i omega k), with a row per frequency and a column per k in the range."""
    return np.exp(-1j * np.outer(band_frequencies(period), np.arange(start, stop, step)))


def response_on_band(weights, period):
    """Return Gauss-Legendre frequencies over a band, their weights, and a response."""
    response = phase_factors(tuple(period), 0, len(weights)) @ weights
    return band_frequencies(period), LEGENDRE[1], response


def band_slope(weights, target, period, tau):
    omega, sizes, own = response_on_band(np.asarray(weights), period)
    cross = own * response_on_band(target, period)[2].conj()
    return (sizes * omega) @ (cross * np.exp(-1j * omega * tau)).imag


def band_lead(weights, target, period):
    """Maximise the integral in the definition, by brute force."""
    omega, sizes, own = response_on_band(np.asarray(weights), period)
    cross = own * response_on_band(np.asarray(target), period)[2].conj()
    cross = sizes * cross.reshape(len(omega), -1).sum(axis=1)
    shifts = (-40, 40, 0.05)
    integrals = (cross @ phase_factors(tuple(period), *shifts)).real
    best = np.arange(*shifts)[np.argmax(integrals)]
    return optimize.brentq(
        lambda s: (omega * cross * np.exp(-1j * omega * s)).imag.sum(),
        best - 0.1,
        best + 0.1,
    )


def optimum(target, equalities, unit, inequalities=(), start=None):
    """Return the closest filter that a general optimiser finds; None if it fails."""
    rules = [{"type": "eq", "fun": rule} for rule in equalities]
    rules += [{"type": "ineq", "fun": rule} for rule in inequalities]
    if unit:
        target = target / np.linalg.norm(target)
        rules.append({"type": "eq", "fun": lambda b: b @ b - 1, "jac": lambda b: 2 * b})
    noise = np.random.default_rng(0).normal(size=(3, len(target))) * [[0.05], [0.3], [1]]
    for guess in target + noise if start is None else [start]:
        found = optimize.minimize(
            lambda b: (b - target) @ (b - target),
            guess,
            jac=lambda b: 2 * (b - target),
            constraints=rules,
            method="SLSQP",
            options={"ftol": 1e-13, "maxiter": 1000},
        ).x
        violations = [rule["fun"](found) for rule in rules if rule["type"] == "eq"]
        violations += [min(rule(found), 0) for rule in inequalities]
        if np.abs(np.hstack(violations)).max() < 1e-7:
            return found
    return None


def optimum_on_constraint(target, constraint, value, unit):
    """Search among feasible filters only: SLSQP stalls where two vectors nearly align."""
    fixed = constraint * value / (constraint @ constraint)
    free = linalg.null_space(constraint[None])
    goal = target / np.linalg.norm(target) if unit else target

    def candidate(z):
        return fixed + free @ z * (np.sqrt((1 - fixed @ fixed) / (z @ z)) if unit else 1)

    # The distance is nearly flat when little of the goal is free, so magnify it.
    flatness = np.linalg.norm(goal @ free) if unit else 1

    def gradient(z):
        slope = 2 * (candidate(z) - goal) @ free / flatness
        if not unit:
            return slope
        return (slope - z * (z @ slope) / (z @ z)) * np.sqrt((1 - fixed @ fixed) / (z @ z))

    z = np.random.default_rng(0).normal(size=free.shape[1])
    # Restarts keep z from drifting to lengths at which its direction barely moves.
    for _ in range(5):
        z = optimize.minimize(
            lambda z: np.sum((candidate(z) - goal) ** 2) / flatness,
            z / np.linalg.norm(z),
            jac=gradient,
            options={"gtol": 1e-10, "maxiter": 20},
        ).x
    return candidate(z)


def statsmodels_forecasts(result, horizon, origins):
    """Return statsmodels' forecast `horizon` steps on from each origin."""
    return np.array(
        [np.asarray(result.predict(t + 1, t + horizon, dynamic=0))[-1] for t in origins]
    )


def assert_same(found, expected, rtol=1e-10):
    """Assert equal labels, and values that differ by rounding error at most.

    Repeating a computation need not repeat its last bits: vector instructions add in an
    order that depends on the processor and on where an array lies in memory.
    """
    close = {"check_exact": False, "rtol": rtol, "atol": 1e-12}
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_freq=False, **close)
    else:
        pd.testing.assert_series_equal(found, expected, check_freq=False, **close)


def last_digit(number):
    """Return the value of one unit in the last place of a printed number."""
    return 10.0 ** Decimal(number).as_tuple().exponent


def assert_same_text(found, expected):
    """Assert equal words, and decimals that differ by one in the last place at most."""
    decimal = r"(-?\d+\.\d+(?:e[-+]\d+)?)"
    found, expected = (re.split(decimal, str(text)) for text in (found, expected))
    # A zero may gain a minus sign, which shifts the padding.
    assert [part.split() for part in found[::2]] == [part.split() for part in expected[::2]]
    for one, other in zip(found[1::2], expected[1::2], strict=True):
        assert abs(float(one) - float(other)) <= 1.001 * last_digit(other) + 1e-12


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def follow_advice(error, model):
    """Run the call that an error message suggests."""
    call = re.search(r"This works: (.*)$", str(getattr(error, "value", error)))[1]
    with quietly():
        return eval(call, {**vars(lookahead_models), "model": model, "np": np})
