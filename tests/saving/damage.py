"""Damage each field of saved results, and report what `load` lets through.

A damaged file must either be refused with a `LookaheadError`, or give a result that works.
The fields are found in the documents, so a new one is covered without being listed here.

This runs as a program, because it caps its own memory. The arguments are a seed, and the
number of replacements to try in each field. To try them all::

    python -m tests.saving.damage 0 all
"""

import contextlib
import functools
import json
import operator
import random
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.api import SARIMAX, VAR, VECM, AutoReg, UnobservedComponents
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.deterministic import DeterministicProcess
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import lookahead_models as lm

from ..helpers import AR3, simulate, simulate_var

MEMORY_CAP = 3 * 2**30
# No case should come near this. It only stops one that would never end.
SECONDS_TO_GIVE_UP = 30
ROWS = 36
QUARTERS = pd.period_range("2000Q1", periods=ROWS + 4, freq="Q")
LEVEL = pd.Series(50 + np.cumsum(0.3 + simulate([0.6], [], ROWS, 1)), QUARTERS[:ROWS])
GROWTH = pd.Series(10 + simulate([1.2, -0.35], [0.3], ROWS, 2), QUARTERS[:ROWS], name="y")
FRAME = pd.DataFrame(
    {"x": np.cos(np.arange(ROWS + 4) ** 2), "g": pd.Categorical(["a", "b"] * 20)}, QUARTERS
)

DELETE = object()
REPLACEMENTS = [
    *(DELETE, None, True, "", "x", "nan", [], {}, [[]], [None], ["x"], {"x": 1}),
    *(0, -1, 1, 2, 0.5, 40, 10**4, 10**6, 10**9, 10**15, -(10**15), 10**30, 10**400),
    *(1e-300, 1e300, -1e300, float("nan"), float("inf"), [1, 10**15]),
    json.loads("[" * 400 + "]" * 400),
]


def monitor():
    fitted = ARIMA(LEVEL, order=(1, 1, 0), trend="t").smooth([0.3, 0.6, 1])
    return lm.TurnMonitor(fitted, target=lm.HPTrend(100, True)).fit(tau=0.5, smooth=2)


def replayed_monitor():
    vintages = {QUARTERS[last]: LEVEL[:last] + 1 / last for last in range(12, ROWS + 1)}
    return monitor().replay(lm.Vintages(pd.DataFrame(vintages)))


def panel():
    """Two series with every option, updated after one of them got a new base year."""
    data = pd.DataFrame({"a": np.exp(LEVEL / 100), "b": LEVEL, "c": np.nan})
    data = data.set_axis(data.index.astype(str))
    apply = monitor().apply
    first = lm.monitor_panel(
        data[:-12], lambda y: apply(100 * np.log(y) if y.name == "a" else y), invert=["b"],
        groups={"a": "Output"}, labels={"b": "Jobless"}, stale_after=2, progress=False,
    )  # fmt: skip
    return first.update(data.assign(b=1.5 * LEVEL.to_numpy()))


def seasonal():
    local = pd.date_range("2000", periods=ROWS, freq="MS", tz="Europe/Zurich")
    fitted = SARIMAX(
        np.log(LEVEL).set_axis(local), order=(1, 1, 1), seasonal_order=(0, 1, 1, 4)
    ).smooth([0.6, 0.3, -0.7, 1e-3])
    outliers = [slice("2001-03", local[16]), local[20]]
    return lm.PCSForecaster(fitted, 2, transform="log", outliers=outliers).fit(path="cost")


def formula():
    data = FRAME[:ROWS].assign(y=GROWTH)
    model = lm.DFPForecaster.from_formula(
        "y ~ I(x**2) + x.shift(1) + g", data, order=(1, 0, 0)
    )
    return model.fit(tau=0)


def autoregression():
    series = GROWTH.set_axis(pd.bdate_range("2020", periods=ROWS).rename("day"))
    terms = DeterministicProcess(series.index, constant=True, order=1, period=5, fourier=1)
    fitted = AutoReg(series, 2, "n", deterministic=terms).fit()
    target = lm.LinearFilter([1, 2], 1)
    return lm.DFPForecaster(fitted, 2, length=30, target=target).fit(
        alpha_h=0.99, lags=[0, 1], perturbation=[1, 2], period=(6, np.inf)
    )


def vector():
    labels = QUARTERS[:ROWS].astype(str)
    fitted = VAR(pd.DataFrame(simulate_var(ROWS, 3)[:, :2], labels, ["a", "b"])).fit(1)
    return lm.DFPForecaster(fitted, 2, variable="b").fit(max_loss=0.01)


def cointegrated():
    noise = pd.DataFrame(simulate_var(ROWS, 3)[:, :2], QUARTERS[:ROWS], ["a", "b"])
    fitted = VECM(noise.add(LEVEL, axis=0), deterministic="ci", seasons=4).fit()
    return lm.DFPForecaster(fitted, 2, variable="b", change=2).fit(0.1, period=(6, 32))


def components():
    fitted = UnobservedComponents(
        LEVEL, "lltrend", freq_seasonal=[{"period": 4}], cycle=True,
        damped_cycle=True, stochastic_cycle=True,
    ).smooth([0.1, 0.3, 0.01, 0.01, 0.5, 0.3, 0.9])  # fmt: skip
    return lm.DFPForecaster(fitted, 2, component="cycle").fit(tau=0.3)


def smoothing():
    model = ETSModel(LEVEL, trend="add", damped_trend=True)
    return lm.DFPForecaster(model.smooth([0.7, 0.3, 0.85, 50, 0.3]), 2).fit(tau=0.3)


def noisy():
    values = LEVEL.to_numpy()
    model = SARIMAX(values[:20], order=(1, 1, 0), trend="c", measurement_error=True)
    fitted = model.smooth([0.1, 0.6, 0.5, 1]).extend(values[20:])
    return lm.DFPForecaster(fitted, 2, outliers="auto").fit(tau=0.3)


def known_process():
    return lm.MaxLeadForecaster(AR3, 2, target=lm.MovingAverage(3)).fit(0.5, period=(6, 32))


# A field that several documents share is tried in the first, so quick ones come first.
RESULTS = [
    *(formula, autoregression, vector, cointegrated, seasonal, known_process, smoothing),
    *(components, noisy, replayed_monitor, monitor, panel),
]


def paths(value, path=()):
    """Yield the path to each value in a document. Of a long list, take only the ends."""
    if path:
        yield path
    if isinstance(value, dict):
        for key in value:
            yield from paths(value[key], (*path, key))
    elif isinstance(value, list):
        for position in range(len(value)) if len(value) <= 4 else (0, -1):
            yield from paths(value[position], (*path, position))


def field_at(document, path):
    """Return what identifies a field: its keys, and the kind of thing that holds it."""
    parent = functools.reduce(operator.getitem, path[:-1], document)
    keys = tuple(key if isinstance(key, str) else "item" for key in path)
    if keys[:4] == ("series", "item", "monitor", "model"):
        # A panel's models are read as a single monitor's is, and are tried there.
        keys = keys[3:]
    return keys, parent.get("kind") if isinstance(parent, dict) else None


def damaged(text, path, replacement):
    """Return the text of a document with the value at `path` replaced or deleted."""
    document = json.loads(text)
    parent = functools.reduce(operator.getitem, path[:-1], document)
    if replacement is DELETE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = replacement
    return json.dumps(document)


def uses(result, make, path=()):
    """Return calls that, between them, read every field of a loaded result."""
    new = np.full((1, 2) if make is vector else 1, 55.0)
    if make is panel:
        data = (
            pd.DataFrame({"a": np.exp(LEVEL / 100), "b": LEVEL}).reindex(QUARTERS).ffill()
        )
        return [
            lambda: str(result.summary()),
            lambda: result.group_diffusion,
            lambda: str(result.update(data).summary()),
            lambda: result.append(data[ROWS:]).table,
        ]
    if make in (monitor, replayed_monitor):
        return [
            lambda: str(result.summary()),
            lambda: require_finite(result.state.move),
            result.score,
            lambda: result.append(new),
        ]
    exog = FRAME if make is formula else None
    if "recipe" in path:
        return [lambda: result.model_params, lambda: result.append(new, exog, refit=True)]
    return [
        lambda: str(result.summary()),
        lambda: require_finite(result.forecast(2, exog)),
        lambda: result.model_params,
        lambda: result.append(new, exog).predict(),
    ]


def require_finite(values):
    assert np.isfinite(values).all(), "the result is not finite"


def opens(file, make, path):
    """Tell whether the file loads. Raise if it fails in any way but a `LookaheadError`."""
    try:
        result = lm.load(file)
    except lm.LookaheadError:
        return False
    for use in uses(result, make, path):
        with contextlib.suppress(lm.LookaheadError):
            use()
    return True


class NeverEnds(BaseException):
    """Not an `Exception`, so that the library cannot mistake it for damage."""


def give_up(*_):
    raise NeverEnds


def search(seed, tries, file):
    """Return the number of damaged files, how many of them opened, and the failures."""
    rng, seen, tried, opened, failures = random.Random(seed), set(), 0, 0, []
    for make in RESULTS:
        make().save(file)
        text = file.read_text()
        if make is not known_process:
            # Errors are allowed below, so first make sure that the calls are sound.
            for use in uses(lm.load(file), make)[:3]:
                use()
        document = json.loads(text)
        for path in paths(document):
            if (field := field_at(document, path)) in seen:
                continue
            seen.add(field)
            for replacement in rng.sample(REPLACEMENTS, tries):
                file.write_text(damaged(text, path, replacement))
                tried += 1
                signal.setitimer(signal.ITIMER_PROF, SECONDS_TO_GIVE_UP)
                try:
                    opened += opens(file, make, path)
                except (Exception, NeverEnds) as error:
                    frame = traceback.extract_tb(error.__traceback__)[-1]
                    value = "deleted" if replacement is DELETE else f"= {replacement!r:.20}"
                    failures.append(
                        f"{make.__name__}: {'.'.join(map(str, path))} {value}: "
                        f"{error!r:.100} in {frame.name}"
                    )
                    print(failures[-1], file=sys.stderr)
                signal.setitimer(signal.ITIMER_PROF, 0)
    return {"tried": tried, "opened": opened, "failures": failures}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, give_up)
    # macOS refuses this limit. The search is still worth running there.
    with contextlib.suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    seed = int(sys.argv[1])
    tries = len(REPLACEMENTS) if sys.argv[2] == "all" else int(sys.argv[2])
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(search(seed, tries, Path(folder, "saved.json"))))
