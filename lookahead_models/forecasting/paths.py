"""Forecast paths: a forecast for each step ahead, all from the last origin.

A `Path` holds the rule of each step and no data, so it can be applied to many samples.
Paths of changes are made from two paths of levels: that of the forecast, and that of its
base.
"""

import math
from collections.abc import Sequence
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


class _Bases(NamedTuple):
    """The base of each step's change, and its error's covariance with the level's."""

    means: Array
    variances: Array
    covariances: Array

    def followed_by(self, path: Values, covariances: Array) -> "_Bases":
        """Return these, and then the first steps of a path, one for each covariance."""
        count = len(covariances)
        later = path.means[:count], np.asarray(path.variances)[:count], covariances
        return _Bases(*map(np.append, self, later))

    def correlations(self, levels: Values) -> Array:
        """Return the correlation of the two errors, which is zero for an observed base."""
        variances = np.asarray(levels.variances)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.covariances / np.sqrt(variances * self.variances)
        return np.clip(np.where(self.variances == 0, 0, ratios), -1, 1)


def _as_changes(change: Change, levels: Values, bases: _Bases) -> Values:
    """Subtract the bases from a path of levels."""
    variances, base = errors_of_change(
        np.asarray(levels.variances),
        bases.means,
        bases.variances,
        bases.correlations(levels),
    )
    return levels._replace(
        means=levels.means - bases.means, variances=variances, change=change, base=base
    )


def _gap_covariance(first: _PathStep, second: _PathStep) -> float:
    """Return the covariance of two steps' gaps, over the innovation variance."""
    if first.gap is None or second.gap is None:
        return 0.0
    shared = min(len(first.gap), len(second.gap))
    return dot(first.gap[:shared], second.gap[:shared])


def _at_last_origin(
    history: History, rules: Sequence[StepRule | None], model: Sequence[StepRule]
) -> Values:
    """Return the forecast by each rule. `model` has the model's own for the same steps."""
    process, filtered = history.process, history.end_of_sample
    means, variances = np.full((2, len(rules)), math.nan)
    for i, (rule, model_rule) in enumerate(zip(rules, model, strict=True)):
        if rule is not None:
            means[i] = rule.readout.at_last_origin(process, filtered)
            # Uncertainty about the last state adds the same to every forecast's variance.
            loading = model_rule.readout.loading
            variances[i] = rule.variance + loading @ filtered.cov @ loading
    first, last = (history.size - 1 + model[i].horizon for i in (0, -1))
    means += history.predicted_mean(slice(first, None), last)
    return Values(means, process.variance * variances)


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
        steps = self._steps[:count]
        history = history.of_level() if self.change else history
        model_rules, rules = [step.model_rule for step in steps], self.rules[:count]
        model, own = (
            _at_last_origin(history, each, model_rules)._replace(
                transform=self.fit.transform
            )
            for each in (model_rules, rules)
        )
        if self.change:
            return self._changes(history, steps, own, model, empirical)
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
        past, covariances = self._past_bases(history, min(lag, count)), np.zeros(0)
        if count > lag:
            covariances = scale * model_covariances(history, count, lag)
        bases = model_bases = past.followed_by(model, covariances)
        if self._leads_base:
            of_gaps = np.array(list(map(_gap_covariance, steps, steps[lag:])))
            bases = past.followed_by(own, covariances + scale * of_gaps)
        changes = _as_changes(self.change, own, bases)._replace(
            benchmark=_as_changes(self.change, model, model_bases)
        )
        if not empirical:
            return changes
        base_rules = [step.rule if self._leads_base else step.model_rule for step in steps]
        level_variances, base_variances, correlations = PastErrors(history).along_path(
            [step.rule for step in steps],
            np.asarray(own.variances),
            PathBases(lag, base_rules, bases.variances, bases.correlations(own)),
        )
        variances, base = errors_of_change(
            level_variances, bases.means, base_variances, correlations
        )
        return changes._replace(empirical_variances=variances, empirical_base=base)

    def _past_bases(self, history: History, count: int) -> _Bases:
        """Return the bases of the first `count` steps, which lie in the sample."""
        assert self.change is not None
        last = history.size - 1
        means = history.bases_at(last + 1 - self.change.lag + np.arange(count))
        variances, covariances = np.zeros((2, count))
        if self._leads_base:
            # Along a path of levels, a missing base stays missing.
            return _Bases(means, variances, covariances)
        for i in np.flatnonzero(np.isnan(means)).tolist():
            origin = Origins.consecutive(last, last + 1, i + 1)
            base = Engine(history.of(self.fit.predictor.signal), origin).base
            assert base is not None
            means[i], variances[i], with_change = (each.item() for each in base)
            covariances[i] = with_change + variances[i]
        return _Bases(means, variances, covariances)
