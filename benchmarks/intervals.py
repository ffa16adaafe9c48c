"""Measure how often nominal 95% bands and intervals hold the truth.

Run ``python benchmarks/intervals.py``. Words on the command line choose groups: bands,
maxlead, paper, predictions, leads. The group "bands" takes under an hour, and a word such
as ``ar3`` or ``ar3:100`` runs one of its processes, or one process at one sample size.
Those are simulations. The path of a CSV file of FRED-MD checks prediction intervals on its
series, as ``fred_intervals.py`` describes.
"""

import sys
import warnings
from typing import Any

import bands
import fred_intervals
import numpy as np
from joblib import Parallel, delayed
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import DFPForecaster, empirical_lead

AR3 = ArmaProcess.from_coeffs([1.3, -0.46, 0.048])
SAMPLES = 1000


def simulate(process: ArmaProcess, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return a stationary sample."""
    return process.generate_sample(count, distrvs=rng.standard_normal, burnin=500)


def weights(rng: np.random.Generator, count: int, method: str) -> float:
    """Return the share of the first 20 weights covered, in the paper's simulation."""

    def fit(model: Any) -> Any:
        forecaster = DFPForecaster(model, 5, length=50)
        return forecaster.fit(alpha0=0, criterion="mse", positivity="none")

    estimate = fit(AutoReg(simulate(AR3, count, rng), 3, trend="n").fit())
    limits = estimate.conf_int(method=method, draws=400, rng=rng)
    return fit(AR3).weights.between(limits["lower"], limits["upper"])[:20].mean()


def predictions(rng: np.random.Generator, count: int) -> float:
    """Return the share of 100 later outcomes covered, with estimated coefficients."""
    values = simulate(AR3, count + 100, rng)
    fit = DFPForecaster(AutoReg(values[:count], 3).fit(), 3).fit(alpha_h=0.9)
    lower, upper = fit.get_prediction(count, endog=values).conf_int().to_numpy().T
    return np.mean((lower <= values[count:]) & (values[count:] <= upper))


def measured_lead(rng: np.random.Generator, count: int, period: Any) -> float:
    """Tell whether the interval covers a shift of 1.4 between two noisy AR(1) series."""
    base = simulate(ArmaProcess.from_coeffs([0.8]), count + 400, rng)
    turn = np.exp(2j * np.pi * np.fft.rfftfreq(len(base)) * 1.4)
    pair = np.array([np.fft.irfft(np.fft.rfft(base) * turn), base])[:, 200:-200]
    lower, upper = empirical_lead(*pair + rng.normal(size=pair.shape), period).conf_int()
    return lower <= 1.4 <= upper


def trial(experiment: Any, seed: int, arguments: list[Any]) -> float:
    """Run one sample."""
    warnings.simplefilter("ignore")
    return experiment(np.random.default_rng(seed), *arguments)


def print_rates(*experiments: tuple[Any, ...]) -> None:
    """Print the mean of each experiment, which is a function and its arguments."""
    for experiment, *arguments in experiments:
        trials = (delayed(trial)(experiment, seed, arguments) for seed in range(SAMPLES))
        print(f"{np.mean(Parallel(-1)(trials)):6.1%}  {experiment.__name__} {arguments}")


GROUPS = {
    "bands": lambda: bands.print_coverage(bands.DFP_AND_PCS),
    "maxlead": lambda: bands.print_coverage(bands.MAX_LEAD),
    "paper": lambda: print_rates(
        (weights, 1000, "delta"), (weights, 200, "delta"), (weights, 200, "simulation")
    ),
    "predictions": lambda: print_rates((predictions, 1000), (predictions, 200)),
    "leads": lambda: print_rates(
        (measured_lead, 200, (6, 32)),
        (measured_lead, 800, (6, 32)),
        (measured_lead, 360, (18, 96)),
    ),
}


def main() -> None:
    """Run the groups, or the cases of confidence bands, that the command line names."""
    for word in sys.argv[1:] or GROUPS:
        process, _, nobs = word.partition(":")
        if word in GROUPS:
            GROUPS[word]()
        elif word.lower().endswith(".csv"):
            fred_intervals.print_coverage(word)
        elif process in bands.PROCESSES:
            study = bands.DFP_AND_PCS
            sizes = [int(nobs)] if nobs else study.sample_sizes
            bands.print_coverage(study._replace(processes=[process], sample_sizes=sizes))
        else:
            sys.exit(
                f"{word!r} is not one of {[*GROUPS, *bands.PROCESSES]}, or a CSV file."
            )


if __name__ == "__main__":
    main()
