"""Forecast paths: a forecast for each step ahead, all from the last origin.

A `Path` holds the rule of each step and no data, so it can be applied to many samples.
Paths of changes are made from two paths of levels: that of the forecast, and that of its
base.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..design.algebra import dot
from ..predictor.path import Step, design_path
from ..process.quantity import Change, Level
from ..process.signal import Signal
from .changes import errors_of_change
from .engine import Engine
from .errors.between_steps import model_covariances
from .errors.replay import PastErrors, PathBases
from .fit import Fit
from .history import History
from .lead_of_change import LeadOfChange
from .readout import StepRule, gap_weights, predictor_readout
from .rows import Origins
from .values import LeadAndCost, Values


class _PathStep(NamedTuple):
    """What a path keeps of a step. Its predictor would take memory for every horizon."""

    model_rule: StepRule
    # None if the setting is not attainable at this step.
    rule: StepRule | None
    lead_and_cost: LeadAndCost
    # The weights of its gap to the model's forecast; None if there is none or no need.
    gap: Array | None


def _at_last_origin(
    history: History, rules: list[StepRule | None], model: list[StepRule]
) -> Array:
    """Return a row of forecasts, without the deterministic mean, and one of variances."""
    process, filtered = history.process, history.end_of_sample
    moments = np.full((2, len(rules)), math.nan)
    for i, (rule, model_rule) in enumerate(zip(rules, model, strict=True)):
        if rule is not None:
            # Uncertainty about the last state adds the same to every forecast's variance.
            loading = model_rule.readout.loading
            variance = rule.variance + loading @ filtered.cov @ loading
            moments[0, i] = rule.readout.at_last_origin(process, filtered)
            moments[1, i] = process.variance * variance
    return moments


class Path:
    """A fit's forecasts at a run of horizons.

    Parameters
    ----------
    fit : Fit
        Supplies the predictor, from which that of each step is designed.
    horizons : range
        The steps. For a change they have to start at 1.
    change : Change, optional
        For a fit that leads the level: the change along the path, to give in its place.
    benchmark : bool
        Whether to give the model's own forecasts in place of the look-ahead ones.
    """

    def __init__(
        self,
        fit: Fit,
        horizons: range,
        change: Change | None = None,
        benchmark: bool = False,
    ) -> None:
        self.fit, self.horizons = fit, horizons
        self.change = change or fit.specification.change
        # If the change itself is led, its base is the model's own forecast.
        self._leads_base = change is not None
        # The fit's own signal has Wold weights only as far as its horizon needs them.
        quantity = Level() if self.change else fit.quantity
        self._signal = Signal(fit.fitted.process, quantity, horizons[-1])
        steps = (
            [Step()] * len(horizons)
            if benchmark
            else design_path(fit.predictor, horizons, fit.fitted.business_cycles)
        )
        self._steps = [self._keep(*pair) for pair in zip(horizons, steps, strict=True)]

    def _keep(self, horizon: int, step: Step) -> _PathStep:
        model_rule, predictor = StepRule.of_model(self._signal, horizon), step.predictor
        lead_and_cost = LeadAndCost(step.lead, step.relative_mse)
        if predictor is None:
            return _PathStep(
                model_rule, None if step.error else model_rule, lead_and_cost, None
            )
        # The gap adds the same to the variance of a level as to that of a change.
        added = predictor.error_variance - predictor.signal.error_variance(horizon)
        rule = model_rule._replace(
            readout=predictor_readout(predictor), variance=model_rule.variance + added
        )
        gap = gap_weights(predictor) if self._leads_base else None
        return _PathStep(model_rule, rule, lead_and_cost, gap)

    @property
    def rules(self) -> list[StepRule | None]:
        """How each step is forecast; None where it has no forecast."""
        return [step.rule for step in self._steps]

    @property
    def designed_leads(self) -> list[LeadAndCost]:
        """The lead and the cost of each step, in the quantity that the fit leads."""
        return [step.lead_and_cost for step in self._steps]

    def leads_of_change(self) -> list[LeadAndCost]:
        """Return the lead and the cost of each step's change, along a led level."""
        assert self.change is not None
        measure = LeadOfChange(self.fit, self.change, self.horizons[-1])
        bases = ([None] * self.change.lag + self._steps)[: len(self._steps)]
        return [
            LeadAndCost(math.nan, math.nan)
            if step.rule is None or (base and base.rule is None)
            else measure.at_step(horizon, step.gap, base.gap if base else None)
            for horizon, step, base in zip(self.horizons, self._steps, bases, strict=True)
        ]

    def forecast(
        self, history: History, count: int | None = None, empirical: bool = False
    ) -> Values:
        """Return the first `count` steps from the end of `history`, without dates.

        The model's own forecasts are their `benchmark`. Only `empirical` can warn.
        """
        steps, transform = self._steps[:count], self.fit.transform
        levels = history.of_level() if self.change else history
        last_target = history.size - 1 + self.horizons[len(steps) - 1]
        deterministic = levels.predicted_mean(
            slice(last_target + 1 - len(steps), None), last_target
        )
        model_rules, rules = [step.model_rule for step in steps], self.rules[:count]
        model, own = (
            Values(means + deterministic, variances, transform=transform)
            for means, variances in (
                _at_last_origin(levels, list(model_rules), model_rules),
                _at_last_origin(levels, rules, model_rules),
            )
        )
        if self.change:
            return self._changes(levels, steps, own, model, empirical)
        if empirical:
            variances = PastErrors(history).along_path(rules, np.asarray(own.variances))[0]
            own = own.with_empirical_variances(variances)
        return own._replace(benchmark=model)

    def _changes(
        self,
        history: History,
        steps: list[_PathStep],
        own: Values,
        model: Values,
        empirical: bool,
    ) -> Values:
        """Turn the two paths of levels into paths of changes."""
        assert self.change is not None
        lag, count, scale = self.change.lag, len(steps), history.process.variance
        # The bases of the first steps lie in the sample, and the others on a path.
        n_past = min(lag, count)
        past, past_variances, covariances = self._past_bases(history, n_past)
        if count > lag:
            covariances = np.append(
                covariances, scale * model_covariances(history, count, lag)
            )

        def from_levels(
            levels: Values, bases: Values, covariances: Array
        ) -> tuple[Values, Array]:
            base_means = np.append(past, bases.means)[:count]
            base_variances = np.append(past_variances, np.asarray(bases.variances))[:count]
            with np.errstate(divide="ignore", invalid="ignore"):
                correlations = covariances / np.sqrt(levels.variances * base_variances)
            correlations = np.clip(np.where(base_variances == 0, 0, correlations), -1, 1)
            variances, base = errors_of_change(
                np.asarray(levels.variances), base_means, base_variances, correlations
            )
            changes = levels._replace(
                means=levels.means - base_means,
                variances=variances,
                change=self.change,
                base=base,
            )
            return changes, correlations

        benchmark, _ = from_levels(model, model, covariances)
        base_rules: list[StepRule | None] = [step.model_rule for step in steps]
        if self._leads_base:
            base_rules, covariances = [step.rule for step in steps], covariances.copy()
            for i, (base, step) in enumerate(zip(steps, steps[lag:], strict=False), lag):
                if base.gap is not None and step.gap is not None:
                    shared = min(len(base.gap), len(step.gap))
                    covariances[i] += scale * dot(base.gap[:shared], step.gap[:shared])
        changes, correlations = from_levels(
            own, own if self._leads_base else model, covariances
        )
        changes = changes._replace(benchmark=benchmark)
        if not empirical:
            return changes
        assert changes.base is not None
        bases = PathBases(lag, base_rules, changes.base.variances, correlations)
        level_variances, base_variances, correlations = PastErrors(history).along_path(
            [step.rule for step in steps], np.asarray(own.variances), bases
        )
        variances, empirical_base = errors_of_change(
            level_variances, changes.base.means, base_variances, correlations
        )
        return changes._replace(
            empirical_variances=variances, empirical_base=empirical_base
        )

    def _past_bases(self, history: History, count: int) -> tuple[Array, Array, Array]:
        """Return the first steps' bases, their variances and covariances with the level."""
        assert self.change is not None
        last, (variances, covariances) = history.size - 1, np.zeros((2, count))
        means = history.bases_at(last + 1 - self.change.lag + np.arange(count))
        # Along a path of levels, a missing base stays missing.
        for i in [] if self._leads_base else np.flatnonzero(np.isnan(means)).tolist():
            origin = Origins.consecutive(last, last + 1, i + 1)
            base = Engine(history.of(self.fit.predictor.signal), origin).base
            assert base is not None
            means[i], variances[i], with_change = (each.item() for each in base)
            covariances[i] = with_change + variances[i]
        return means, variances, covariances
