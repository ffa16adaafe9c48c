"""Backtest the candidates beside two naive rules, and recommend a lead or none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...adapters.wrapped_model import WrappedModel
from ...design.algebra import dot
from ...design.band import Band
from ...design.cross_covariance import cross_covariance_for, lead_of
from ...design.vectors import window
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...predictor.predictor import solve
from ...predictor.published_lead import lead_of_gap
from ...predictor.soundness import Soundness
from ..backtest.fields import FORECASTS
from ..backtest.naive import Momentum, NaiveRule, NoChange
from ..backtest.record import BacktestRecord
from ..backtest.run import BacktestOptions, run_backtests
from ..lead.empirical import measure_lead, required_nobs
from ..parallel import run_all
from .candidates import Contender, candidates, lead_of_fit

NO_CHANGE, MOMENTUM = "No change", "Momentum"
# A cost on later data is often several times the implied one. So only a fit that implies at
# most this share of the limit is recommended, and momentum gets the same.
SAFE_SHARE = 1 / 4
_COLUMNS = [
    "forecaster",
    "lead",
    "relative_mse",
    "measured_lead",
    "lead_lower",
    "lead_upper",
    "measured_relative_mse",
    "noise",
    "recommended",
]


class Measured(NamedTuple):
    """What a forecast did out of sample, beside the model's own. NaN if it is unknown."""

    lead: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    relative_mse: float = math.nan
    noise: float = math.nan

    @classmethod
    def of(cls, record: BacktestRecord) -> "Measured":
        """Read a backtest."""
        forecasts = np.where(record.usable[:, None], record.values[:, FORECASTS], np.nan)
        model, own = pd.DataFrame(forecasts).diff().std()
        accuracy = record.relative_mse, own / model if model > 0 else math.nan
        if isinstance(timing := record.timing, str):
            return cls(math.nan, math.nan, math.nan, *accuracy)
        return cls(timing.lead, *timing.conf_int(), *accuracy)


class Entry(NamedTuple):
    """A row of the table: the model's own forecast, a look-ahead fit or a naive rule."""

    label: str
    forecaster: str
    lead: float
    relative_mse: float
    # A naive rule has the model's own fit, with which it is backtested.
    fit: Fit
    naive: NaiveRule | None = None
    record: BacktestRecord | None = None
    measured: Measured = Measured()


@dataclass(frozen=True, eq=False)
class Trial:
    """The forecasts that were tried, and the choice among them.

    Attributes
    ----------
    entries : list of Entry
        The model's own forecast, then the fits, then the naive rules.
    max_loss : float
        The rise in the MSE that should not be exceeded on later data.
    left_out : dict
        By forecaster, the reason why it has no fit.
    unmeasured : str
        Why nothing was measured; empty if something was.
    """

    entries: list[Entry]
    max_loss: float
    left_out: dict[str, str]
    unmeasured: str = ""

    @property
    def model(self) -> Entry:
        """The model's own forecast."""
        return self.entries[0]

    @property
    def band(self) -> Band:
        """The cycles over which every lead is set and measured."""
        return self.model.fit.specification.setting.band

    @property
    def leading(self) -> list[Entry]:
        """The look-ahead fits."""
        return [entry for entry in self.entries[1:] if entry.naive is None]

    @property
    def by_forecaster(self) -> dict[str, list[Entry]]:
        """Each forecaster's fits, from the cheapest up."""
        groups: dict[str, list[Entry]] = {}
        for entry in self.leading:
            groups.setdefault(entry.forecaster, []).append(entry)
        return groups

    def naive(self, label: str) -> Entry | None:
        """Return a naive rule's row, if it has one."""
        return next((e for e in self.entries if e.naive and e.label == label), None)

    @property
    def safe_loss(self) -> float:
        """The most that a recommended fit may add to the MSE, by the model."""
        return SAFE_SHARE * self.max_loss

    def is_safe(self, entry: Entry) -> bool:
        """Tell whether a fit's implied cost leaves enough room below the limit."""
        return entry.relative_mse <= 1 + self.safe_loss * (1 + 1e-6)

    def has_held(self, entry: Entry) -> bool:
        """Tell whether a fit led out of sample, within the limit on the loss."""
        return entry.measured.lead > 0 and entry.measured.relative_mse <= 1 + self.max_loss

    def best_of(self, entries: Sequence[Entry]) -> Entry | None:
        """Return the largest implied lead that is safe and that no backtest speaks against.

        A series' past cost says little about its later cost, so it is not used further.
        """
        sound = [
            e for e in entries if self.is_safe(e) and (self.unmeasured or self.has_held(e))
        ]
        return max(sound, key=lambda entry: entry.lead, default=None)

    @cached_property
    def best(self) -> Entry:
        """The recommendation."""
        return self.best_of(self.leading) or self.model

    @cached_property
    def measured_delay(self) -> float:
        """How far the model's forecast lagged the outcome; NaN if that is not clear."""
        if self.unmeasured or self.model.record is None:
            return math.nan
        outcomes, forecasts, _ = self.model.record.for_timing.T
        horizon = self.model.fit.predictor.horizon
        # A forecast resembles the outcome at its origin far more than that at its target,
        # so the shift is measured from there.
        try:
            timing = measure_lead(
                forecasts[horizon:], outcomes[:-horizon], self.band, 0, draws=2
            )
        except LookaheadError:
            return math.nan
        return math.nan if timing.countercyclical else horizon - timing.lead

    @property
    def delay(self) -> float:
        """The `measured_delay`, or else the one that the model implies."""
        if not math.isnan(self.measured_delay):
            return self.measured_delay
        signal, horizon = self.model.fit.predictor.signal, self.model.fit.predictor.horizon
        length = signal.length({0, horizon})
        with_present = cross_covariance_for(window(signal.gamma, 0, length), self.band)
        return horizon - lead_of(signal.forecast(horizon, length), with_present)

    def table(self) -> pd.DataFrame:
        """Return a row for each entry."""
        rows = [
            (e.forecaster, e.lead, e.relative_mse, *e.measured, e is self.best)
            for e in self.entries
        ]
        return pd.DataFrame(rows, [entry.label for entry in self.entries], _COLUMNS)


def _naive_entries(model: Fit, max_loss: float) -> list[Entry]:
    """Return the two benchmarks. Only momentum is designed, and so has implied figures."""
    calendar, predictor = model.fitted.calendar, model.predictor
    per_year = calendar and calendar.per_year
    quarter = max(round(per_year / 4), 1) if per_year else 1
    momentum, signal = Momentum(quarter, SAFE_SHARE * max_loss), predictor.signal
    entries = [Entry(NO_CHANGE, NO_CHANGE, math.nan, math.nan, model, NoChange())]
    # A forecast that never moves has no momentum.
    if (gap := momentum.gap(signal, predictor.horizon)).any():
        lead = lead_of_gap(signal, predictor.horizon, gap, model.specification.setting.band)
        cost = 1 + dot(gap, gap) / signal.error_variance(predictor.horizon)
        entries.append(Entry(MOMENTUM, MOMENTUM, lead, cost, model, momentum))
    return entries


def _why_not_measurable(model: Fit, options: BacktestOptions) -> str:
    """Return what rules out a backtest before it is run; empty if nothing does."""
    fitted, signal = model.fitted, model.predictor.signal
    if fitted.recipe is None:
        return "the model's coefficients are given, so it cannot be estimated again"
    if fitted.sample is None:
        return "the model has no data"
    if any(each is not None for each in (options.start, options.end, options.vintages)):
        return ""
    size, band = fitted.sample.calendar.size, model.specification.setting.band
    lost = model.predictor.horizon + len(signal.differences) - 1
    needed = 2 * (required_nobs(band) + lost) - 1
    if size < needed:
        unit = fitted.sample.calendar.unit
        return f"the sample has {size} {unit}, and a backtest needs {needed}"
    return ""


def _backtest(entries: Sequence[Entry], options: BacktestOptions) -> list[Entry]:
    """Return the entries with their backtests, all on one set of estimates."""
    fits, rules = [entry.fit for entry in entries], [entry.naive for entry in entries]
    records = run_backtests(fits, options, rules)
    return [
        entry._replace(record=record, measured=Measured.of(record))
        for entry, record in zip(entries, records, strict=True)
    ]


def _backtest_all(trial: Trial, options: BacktestOptions) -> list[Entry]:
    """Backtest the entries, with a worker for each forecaster if there are several."""
    if options.n_jobs == 1:
        return _backtest(trial.entries, options)
    # Warm starts run in turn, so each worker repeats them. Solving takes far longer.
    benchmarks = [trial.model, *(entry for entry in trial.entries if entry.naive)]
    quiet = options._replace(n_jobs=1, progress=False)
    tasks = [(group, quiet) for group in (benchmarks, *trial.by_forecaster.values())]
    done = run_all(
        _backtest, tasks, len(tasks), options.n_jobs, options.progress, "forecaster"
    )
    by_label = {entry.label: entry for group in done for entry in group}
    return [by_label[entry.label]._replace(fit=entry.fit) for entry in trial.entries]


def _why_nothing_was_measured(model: BacktestRecord) -> str:
    """Return what kept a backtest from measuring any lead; empty if it measured one."""
    if not model.usable.any() and model.failures:
        message = next(iter(model.failures.values()))
        cause = message.split("Error: ", 1)[-1].rstrip(".")
        return f"no origin gave a forecast. At the first: {cause}"
    count = int(np.isfinite(model.for_timing).all(axis=1).sum())
    if count < (needed := required_nobs(model.band)):
        return f"the backtest has {count} forecasts, and measuring a lead needs {needed}"
    return ""


def run_trial(
    contenders: Sequence[Contender],
    fitted: WrappedModel,
    model_name: str,
    options: BacktestOptions,
) -> Trial:
    """Fit and backtest the contenders. `model_name` labels the model's own forecast."""
    forecasters = [each for each in contenders if each.request.target_horizon]
    max_loss = forecasters[0].request.setting.value
    no_lead = forecasters[0].request.with_setting("tau", 0.0)
    model = Fit(fitted, no_lead, solve(no_lead, fitted.process))
    entries, left_out = [Entry(model_name, model_name, 0.0, 1.0, model)], {}
    for contender in () if Soundness.of(model.predictor).model_lacks_skill else contenders:
        fits, reason = candidates(contender, fitted)
        if not fits:
            left_out[contender.name] = reason
        for fit in fits:
            cost = fit.predictor.solution.relative_mse
            label = f"{contender.name} {fit.request.setting.value:.6g}"
            entries.append(Entry(label, contender.name, lead_of_fit(fit), cost, fit))
    trial = Trial(entries + _naive_entries(model, max_loss), max_loss, left_out)
    if reason := _why_not_measurable(model, options):
        return replace(trial, unmeasured=reason)
    own, *others = _backtest_all(trial, options)
    assert own.record is not None
    if reason := _why_nothing_was_measured(own.record):
        return replace(trial, unmeasured=reason)
    own = own._replace(measured=Measured(0.0, 0.0, 0.0, 1.0, 1.0))
    return replace(trial, entries=[own, *others])
