"""Replay a predictor over its sample, for the variances of ``interval="empirical"``.

`recent_variance` has the recipe. Everything here is on the model's scale.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...exceptions import warn
from ...process.filtering import OUTLIER_STANDARD_ERRORS
from ..history import History
from ..readout import StepRule
from ..rows import Origins
from .recent_variance import (
    MIN_ERRORS,
    NEWEST_WEIGHT,
    RecentMeans,
    empirical_variances,
    is_left_out,
    recent_means,
    too_few_errors_text,
)


class PathBases(NamedTuple):
    """The bases of a path of changes, and what the model says of their errors.

    `rules` says how each step of the bases' own path is forecast. The `variances`, and the
    `correlations` with the level's error, belong to the step whose base it is.
    """

    lag: int
    rules: Sequence[StepRule | None]
    variances: Array
    correlations: Array


class _StepMoments(NamedTuple):
    """The empirical variance of one step of a path, and the number of errors behind it.

    For a change, it also has the variance of the base and the correlation with it. They
    are zero if the base is observed. `n_errors` is None if the step has no forecast.
    """

    variance: float
    n_errors: int | None
    base_variance: float = 0.0
    correlation: float = 0.0


class PastErrors:
    """The errors that forecasts would have made in one history."""

    def __init__(self, history: History) -> None:
        self.history = history

    @cached_property
    def _outcomes(self) -> Array:
        return self.history.demeaned_actual()

    def _errors_of(self, forecasts: Array, horizon: int, left_out: np.ndarray) -> Array:
        """Return the error from each origin; NaN if it is unknown or left out."""
        errors, n_known = np.empty(len(forecasts)), max(len(forecasts) - horizon, 0)
        np.subtract(self._outcomes[horizon:], forecasts[:n_known], errors[:n_known])
        errors[n_known:] = errors[left_out] = np.nan
        return errors

    def errors(self, rule: StepRule) -> Array:
        """Replay a rule over the history, and return its errors by origin."""
        history, horizon = self.history, rule.horizon
        if horizon >= history.size:
            return np.full(history.size, np.nan)
        filtered = history.at_origins(rule.readout, horizon)
        left_out = is_left_out(history, filtered, horizon, rule.mse_variance)
        return self._errors_of(filtered.values, horizon, left_out)

    def _mean_squares(self, rule: StepRule, errors: Array) -> RecentMeans:
        """Average the squared errors, which are overwritten."""
        scale = self.history.process.variance
        squares = np.square(errors, out=errors)
        # A two-sided target or a component is judged against its real-time estimate, but
        # the interval is for its final value. The variance of that revision is the model's.
        if revision_variance := self.history.signal.future_variance:
            squares += scale * revision_variance
        return recent_means(squares, scale * rule.variance)

    def at_origins(
        self, rule: StepRule, forecasts: Array, left_out: np.ndarray, origins: Origins
    ) -> Array:
        """Return the recent mean square in each row, and warn if errors are too few.

        `forecasts` and `left_out` have an entry for every origin of the history. The
        forecasts are net of the deterministic mean.
        """
        errors = self._errors_of(forecasts, rule.horizon, left_out)
        if base_horizon := self.history.signal.quantity.base_horizon(rule.horizon):
            levels = self.history.of_level()
            errors -= PastErrors(levels).errors(
                StepRule.of_model(levels.signal, base_horizon)
            )
        means = self._mean_squares(rule, errors)
        counts = means.counts(rule.horizon)[origins.positions]
        n_unpredicted = origins.n_unpredicted
        if text := too_few_errors_text(counts, rule.horizon):
            warn(f"{text} Predict later dates, or apply() the fit to a longer sample.")
        # On a long sample, making new arrays takes most of the time.
        recent = np.empty(n_unpredicted + len(counts))
        recent[:n_unpredicted] = np.nan
        means.by_count.take(counts, out=recent[n_unpredicted:], mode="clip")
        return recent

    def _last_variance(
        self, rule: StepRule, errors: Array, variance: float
    ) -> tuple[float, RecentMeans]:
        """Return the empirical counterpart of the model's `variance`, and its averages."""
        means = self._mean_squares(rule, errors)
        steady = self.history.process.variance * rule.variance
        recent = means.by_count[-1:].copy()
        return empirical_variances(recent, np.array([variance]), steady).item(), means

    def _warn_if_one_error_dominates(self, rule: StepRule, errors: Array) -> None:
        """Warn if one outlying error makes up most of the variance at the last origin."""
        origins = np.flatnonzero(~np.isnan(errors))
        if not len(origins):
            return
        ages = np.arange(len(origins))[::-1]
        squares = errors[origins] ** 2 / (self.history.process.variance * rule.variance)
        terms = NEWEST_WEIGHT * (1 - NEWEST_WEIGHT) ** ages * squares
        largest = np.argmax(terms)
        share = terms[largest] / (terms.sum() + (1 - NEWEST_WEIGHT) ** len(origins))
        if share > 0.5 and squares[largest] > OUTLIER_STANDARD_ERRORS**2:
            target = int(origins[largest]) + rule.horizon
            warn(
                f"The error at {self.history.sample.calendar.format_position(target)} was "
                f"{np.sqrt(squares[largest]):,.0f} times the model's standard error, and "
                f"alone makes up {share:.0%} of the empirical variance at step "
                f"{rule.horizon}. To keep such a shock from widening the intervals, give "
                "the forecaster its dates as outliers=. outliers=[] accepts it."
            )

    def _step_with_base(
        self, rules: tuple[StepRule, StepRule], variances: Array, correlation: float
    ) -> _StepMoments:
        """Return the moments of a step and of the earlier step that is its base.

        The error of a change is the difference of two errors from one origin. With all
        three moments averaged over the same origins, the change therefore gets the recent
        mean square of its own errors. The averages start from the model's `correlation`.
        """
        errors = np.array([self.errors(rule) for rule in rules])
        products = errors.prod(axis=0)
        errors[:, np.isnan(products)] = np.nan
        (own, own_means), (base, base_means) = map(
            self._last_variance, rules, errors, variances
        )
        scales = np.sqrt(own_means.by_count * base_means.by_count)
        covariance = recent_means(products, correlation * scales[0]).by_count[-1]
        correlation = np.clip(covariance / scales[-1], -1, 1)
        return _StepMoments(own, own_means.total, base, correlation)

    def along_path(
        self,
        rules: Sequence[StepRule | None],
        variances: Array,
        bases: PathBases | None = None,
    ) -> tuple[Array, Array, Array]:
        """Return a path's empirical variances, those of its bases, and their correlations.

        `variances` are the model's. A step whose rule is None has no forecast.
        """
        steps = []
        for i, rule in enumerate(rules):
            base_rule = bases.rules[i - bases.lag] if bases and i >= bases.lag else rule
            if rule is None or base_rule is None:
                steps.append(_StepMoments(np.nan, None))
            elif bases and i >= bases.lag:
                both = np.array([variances[i], bases.variances[i]])
                steps.append(
                    self._step_with_base((rule, base_rule), both, bases.correlations[i])
                )
            else:
                errors = self.errors(rule)
                if i == 0 and self.history.fitted.outliers is None:
                    self._warn_if_one_error_dominates(rule, errors)
                own, means = self._last_variance(rule, errors, variances[i])
                step = _StepMoments(own, means.total)
                if bases and bases.variances[i]:
                    # The base is missing from the sample. Its error grows in proportion.
                    base_variance = bases.variances[i] * own / variances[i]
                    step = _StepMoments(
                        own, means.total, base_variance, bases.correlations[i]
                    )
                steps.append(step)
        _warn_of_short_steps(
            {
                rule.horizon: step.n_errors
                for rule, step in zip(rules, steps, strict=True)
                if rule and step.n_errors is not None
            }
        )
        own, base, correlations = np.transpose(
            [(step.variance, step.base_variance, step.correlation) for step in steps]
        )
        return own, base, correlations


def _warn_of_short_steps(counts: dict[int, int]) -> None:
    """Warn if any step of a path has too few errors. `counts` has them by horizon."""
    short = [horizon for horizon, count in counts.items() if count < MIN_ERRORS]
    if not short:
        return
    remedy = "apply() the fit to a longer sample"
    if short[0] > min(counts):
        remedy += f", or forecast at most {short[0] - 1} step(s)"
    warn(
        f"At {len(short)} of {len(counts)} steps, the empirical interval rests on fewer "
        f"than {MIN_ERRORS} past errors: step {short[0]} has {counts[short[0]]}. Its width "
        "comes largely from the model's variance, and may be too narrow. For more errors, "
        f"{remedy}."
    )
