"""An autoregression in levels, of one series or several, that may have unit roots.

It is written in error-correction form,

    Δy_t = alpha beta' y_{t-1} + sum_{i<p} Gamma_i Δy_{t-i} + d_t + e_t,

where d_t holds the deterministic terms. A VECM imposes unit roots through the rank of
beta, and differencing removes them. A VAR or an autoregression in levels has beta = I, and
its unit roots are estimated: a little below one in some samples, and above it in others.
"Unit roots" in docs/method.rst explains how predictors are designed for those.

The *core* of the state is (beta' y_t, Δy_t, ..., Δy_{t-p+2}). It follows a VAR(1) that has
every root of the model except the imposed ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from .._checks import Array
from ..design.algebra import columns
from ..design.vectors import window
from ..exceptions import LookaheadError
from . import polynomials
from .base import System, impulse_responses, row_times_powers
from .vector import VectorProcess, scaled_stationary_cov

# A root up to this size is a unit root as least squares estimates it.
MAX_ROOT = 1.02
# Below this root, a series forgets where it started within a small part of its sample.
PERSISTENT_ROOT = 0.98
# Predictors are designed for a process whose largest root is at most this. Their length is
# proportional to 1 / (1 - root), so it has to stop short of one.
DESIGN_ROOT = 0.999
# Beyond this many lags, weights that decay at that rate have a millionth of their variance
# left. Only the gap to the model's forecast is cut off there, and not that forecast.
_MAX_MEMORY = 7_000
# The initial variance of what the first observations must reveal, over the errors'.
_DIFFUSE_VARIANCE = 1e6
# A mean that is this many times its forcing leaves too few digits when it is subtracted.
_MAX_MULTIPLIER = 1e8
# The same for an explosive mean, in standard deviations of the errors.
_MAX_EXPLOSIVE_MEAN = 1e11


@dataclass(frozen=True, eq=False, kw_only=True)
class CommonTrends(VectorProcess):
    """A VECM, or an autoregression in levels whose largest root is near one.

    For a VECM, `params` holds alpha by equation, and then the Gamma matrices by lag,
    equation and regressor. Otherwise it holds the coefficients on the lagged levels, as a
    `Varma` does. The errors' covariance follows. Deterministic terms are all `inside`.

    Attributes
    ----------
    ar_order : int
        p, the number of lags in levels.
    cointegration : ndarray or None
        beta, with a column for each cointegrating vector, and the identity matrix as its
        first rows. It counts as known. None for a model in levels. `diff` is 1 if beta
        has fewer columns than rows, and otherwise 0.
    """

    ar_order: int
    cointegration: Array | None = None

    @property
    def _beta(self) -> Array:
        return np.eye(self.size) if self.cointegration is None else self.cointegration

    @property
    def rank(self) -> int:
        """The number of series, less the number of imposed unit roots."""
        return self._beta.shape[1]

    @cached_property
    def _alpha_and_gammas(self) -> tuple[Array, Array]:
        size, n_alpha = self.size, self.size * self.rank
        coefficients = self.params[: n_alpha + (self.ar_order - 1) * size**2]
        if self.cointegration is not None:
            alpha = coefficients[:n_alpha].reshape(size, self.rank)
            return alpha, coefficients[n_alpha:].reshape(-1, size, size)
        from_each_lag_on = np.cumsum(coefficients.reshape(-1, size, size)[::-1], 0)[::-1]
        return from_each_lag_on[0] - np.eye(size), -from_each_lag_on[1:]

    @property
    def _n_changes(self) -> int:
        """The number of dates whose Δy is in the core. The latest always is."""
        return max(self.ar_order - 1, 1)

    @cached_property
    def _core_inputs(self) -> Array:
        """The effect of each series' error on the core."""
        changes = np.eye(self._n_changes * self.size, self.size)
        return np.vstack([self._beta.T, changes])

    @cached_property
    def _core_transition(self) -> Array:
        alpha, gammas = self._alpha_and_gammas
        expected_change = np.hstack([alpha, *window(gammas, 0, self._n_changes)])
        transition = self._core_inputs @ expected_change
        # beta' y carries on, and each Δy moves back by one date.
        relations, changes = np.split(np.arange(len(transition)), [self.rank])
        transition[relations, relations] += 1.0
        transition[changes[self.size :], changes[: -self.size]] += 1.0
        return transition

    @property
    def _core_scales(self) -> Array:
        """The standard deviation of the one-step error in each element of the core."""
        relations = np.linalg.norm(self._beta.T * self.deviations, axis=1)
        return np.append(relations, np.tile(self.deviations, self._n_changes))

    @cached_property
    def _stationary_loadings(self) -> Array:
        """The matrix from the core to the stationary part of every series."""
        first = self.rank if self.is_integrated else 0
        return np.eye(self.size, len(self._core_inputs), first)

    @cached_property
    def largest_root(self) -> float:
        """The largest modulus of an inverse root, apart from the imposed unit roots."""
        return float(np.abs(np.linalg.eigvals(self._core_transition)).max())

    @property
    def discount(self) -> float:
        """The factor by which `wold` shrinks every root, so that its weights die out."""
        return DESIGN_ROOT / max(self.largest_root, DESIGN_ROOT)

    @property
    def decay(self) -> float:
        """The Wold weights' rate of decay; the largest root itself if that is explosive."""
        # The margin leaves room for rounding, and for the steps of numerical derivatives.
        is_explosive = self.largest_root > MAX_ROOT + 1e-5
        return self.largest_root if is_explosive else min(self.largest_root, DESIGN_ROOT)

    @cached_property
    def memory(self) -> int:
        """The number of Wold weights before they are negligible."""
        return min(polynomials.memory(self.decay), _MAX_MEMORY) + self.order + 1

    @property
    def is_cut_off(self) -> bool:
        """Whether `memory` is at its limit."""
        return polynomials.memory(self.decay) > _MAX_MEMORY

    @property
    def is_conditional(self) -> bool:
        """True, unless the model is just a clearly stationary VAR of the differences."""
        return self.rank > 0 or self.is_cut_off

    @property
    def has_stochastic_level(self) -> bool:
        """Whether a unit root is imposed, or a root is near enough to count as one."""
        return self.is_integrated or self.largest_root >= PERSISTENT_ROOT

    @property
    def presample(self) -> int:
        """The observations that only start the filter: every lag, or just the level."""
        return self.ar_order if self.is_conditional else 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one observation."""
        return (self.size,) if self.size > 1 else ()

    @property
    def ma_decay(self) -> float:
        """Zero, since there is no moving average."""
        return 0.0

    @property
    def order(self) -> int:
        """The number of lagged values in each equation."""
        return self.ar_order * self.size

    @property
    def differences(self) -> Array:
        """The polynomial that removes the imposed unit roots."""
        return polynomials.differencing(self.diff)

    @property
    def param_scales(self) -> Array:
        """The typical scale of each parameter, given the units of the series."""
        deviations = self.deviations
        of_alpha = np.outer(deviations, 1 / self._core_scales[: self.rank])
        of_lag = np.outer(deviations, 1 / deviations).ravel()
        of_cov = np.outer(deviations, deviations)[np.tril_indices(self.size)]
        return np.concatenate([of_alpha.ravel(), *[of_lag] * (self.ar_order - 1), of_cov])

    @cached_property
    def system(self) -> System:
        """The state space form: a state for each series' level, and then the core.

        Integrated levels start diffuse. They are kept apart from beta' y in the core, so
        that a level shift at an outlier moves the equilibrium too. Other levels are in the
        core already, so the leading states hold just those shifts, and start at zero.
        """
        size, rank = self.size, self.rank
        transition, selection = self._core_transition, self._core_inputs @ self.impact
        scales = self._core_scales / self.variance**0.5
        if self.is_conditional:
            start_cov = np.diag(_DIFFUSE_VARIANCE * scales**2)
        else:
            start_cov = scaled_stationary_cov(transition, selection, scales)
        design = self._stationary_loadings
        if self.is_integrated:
            levels = np.hstack([np.eye(size), design @ transition])
            transition = np.vstack([levels, np.pad(transition, ((0, 0), (size, 0)))])
            selection = np.vstack([self.impact, selection])
            design = np.eye(size, len(transition))
        else:
            transition = linalg.block_diag(np.eye(size), transition)
            selection = np.pad(selection, ((size, 0), (0, 0)))
            design = np.hstack([np.eye(size), design])
        from_levels = np.vstack([self.diff * np.eye(size), self._beta.T])
        levels_cov = np.diag(_DIFFUSE_VARIANCE * self.deviations**2 / self.variance)
        start_cov = linalg.block_diag(
            from_levels @ levels_cov @ from_levels.T, start_cov[rank:, rank:]
        )
        start_mean = np.zeros(len(transition))
        return System(
            design, transition, selection, start_mean, start_cov, burn=self.presample
        )

    def _responses(self, count: int, discount: float) -> Array:
        responses = impulse_responses(
            self._stationary_loadings[self.variable],
            discount * self._core_transition,
            self._core_inputs @ self.impact,
            count,
        )
        return responses.reshape(count, *self.shape)

    def responses(self, count: int) -> Array:
        """Return the responses of the variable's stationary part to each shock."""
        return self._responses(count, 1.0)

    def wold(self, count: int) -> Array:
        """Return those responses, with the one at lag k multiplied by ``discount**k``."""
        return self._responses(count, self.discount)

    @property
    def _lag_polynomial(self) -> Array:
        """The matrices of (I - sum Gamma_i B^i)(1 - B) - alpha beta' B, by lag."""
        alpha, gammas = self._alpha_and_gammas
        short_run = np.concatenate([[np.eye(self.size)], -gammas])
        polynomial = np.diff(short_run, axis=0, prepend=0.0, append=0.0)
        polynomial[1] -= alpha @ self._beta.T
        return polynomial

    def transfer_function(self, frequencies: Array) -> np.ndarray:
        """Return the Fourier transform of `responses`, with a column per shock.

        It comes from the lag polynomial, so it exists even if they do not die out.
        """
        z = np.exp(-1j * frequencies)[:, None]
        polynomial = np.tensordot(
            z ** np.arange(self.ar_order + 1), self._lag_polynomial, 1
        )
        of_level = np.linalg.inv(polynomial)[:, self.variable] @ self.impact
        return (1 - z) ** self.diff * of_level

    def _on_levels(self, weights: Array) -> Array:
        """Turn weights on the shocks into weights on the levels, with `wold`'s discount."""
        on_errors = columns(weights) @ np.linalg.inv(self.impact)
        on_levels = np.zeros((len(weights) + self.ar_order, self.size))
        for lag, matrix in enumerate(self._lag_polynomial):
            on_levels[lag : lag + len(weights)] += on_errors @ matrix * self.discount**lag
        return on_levels.reshape(-1, *self.shape)

    def to_ar(self, weights: Array) -> Array:
        """Turn weights on the shocks into weights on each series.

        Cointegrated series get weights on their levels: differences alone do not tell the
        distance from equilibrium.
        """
        return self._on_levels(weights) if self.rank else self.level_to_ar(weights)

    def level_to_ar(self, weights: Array) -> Array:
        """Convert the weights of a forecast's change to that forecast's on the levels."""
        on_levels = self._on_levels(weights)
        differences = np.array([1.0, -self.discount])
        return polynomials.expand(on_levels, differences, len(on_levels) - 1)

    def loading(self, coefficients: Array) -> Array:
        """Return the loading of a weighted sum of stationary forecasts, from horizon 0."""
        row = self._stationary_loadings[self.variable]
        rows = row_times_powers(row, self._core_transition, len(coefficients))
        on_levels = np.zeros(self.size)
        if not self.is_integrated:
            # The stationary part is then the level, with its shifts at outliers.
            on_levels[self.variable] = coefficients.sum()
        return np.append(on_levels, coefficients @ rows)

    def level_loading(self, horizon: int) -> Array:
        """Return the loading of the forecast of the variable's level."""
        system = self.system
        ahead = np.linalg.matrix_power(system.transition, horizon)
        return system.design[self.variable] @ ahead

    def mean(
        self, start: int, stop: int, exog: Array | None, clock: int, levels: bool
    ) -> Array:
        """Return the deterministic path at positions `start` to `stop` - 1 of a sample.

        With imposed unit roots the mean has no level of its own. The one that is chosen
        satisfies the cointegrating relations, and the filter finds the rest.
        """
        first = min(start, 0)
        core = self._core_mean(first, max(stop, 1), exog, clock)
        path = core @ self._stationary_loadings.T
        if levels and self.is_integrated:
            path = np.cumsum(path, axis=0)
            at_zero = window(core[-first, : self.rank], 0, self.size)
            path += at_zero - path[-first]
        return path[start - first : stop - first].reshape(-1, *self.shape)

    def _forcing(self, first: int, stop: int, exog: Array | None, clock: int) -> Array:
        """Return what the deterministic terms add to the core at each position."""
        terms = self.inside.path(first, stop, exog, clock, self.shape)
        return columns(terms) @ self._core_inputs.T

    def _core_mean(self, first: int, stop: int, exog: Array | None, clock: int) -> Array:
        """Return the mean of the core at positions `first` to `stop` - 1; `first` <= 0."""
        steady = self._steady_core(first, exog, clock)
        if steady is not None and self.inside.is_constant:
            return np.broadcast_to(steady, (stop - first, len(steady)))
        core, transition = self._forcing(first, stop, exog, clock), self._core_transition
        if steady is None:
            # Any solution of the equation will do, so take the one that starts from zero.
            core[:-first] = 0.0
        else:
            core[0] = steady
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(1, len(core)):
                core[t] += transition @ core[t - 1]
        too_large = np.abs(core) > _MAX_EXPLOSIVE_MEAN * self._core_scales
        if self.largest_root > 1 and too_large.any():
            raise LookaheadError(
                f"With a root of {self.largest_root:.6g}, the effect of the model's "
                "deterministic terms grows beyond the precision of the arithmetic after "
                f"{first + too_large.any(axis=1).argmax():,} periods. Use a shorter sample "
                "and fewer steps, or estimate the model again on these data."
            )
        return core

    def _steady_core(self, position: int, exog: Array | None, clock: int) -> Array | None:
        """Return the core's mean if the deterministic terms have acted for ever.

        The regressors are held at their first row, so `position` must not be positive. The
        result is None if a root is too close to one for such a mean to exist.

        From one year to the next, m = M m_{last year} + F, where F is a polynomial in time.
        In yearly differences D that is (I - M) m = F - M D m, which is solved from the
        highest difference down. Without seasons, a year is one period.
        """
        n_seasons, n_powers = len(self.inside.seasonal) or 1, len(self.inside.trend) or 1
        scales = self._core_scales
        transition = self._core_transition * scales / scales[:, None]
        yearly = np.linalg.matrix_power(transition, n_seasons)
        left_side = np.eye(len(yearly)) - yearly
        if self.is_conditional:
            smallest = linalg.svdvals(left_side)[-1]
            if smallest**n_powers < 1 / _MAX_MULTIPLIER:
                return None
        forcing = self._forcing(
            position + 1 - n_seasons * n_powers, position + 1, exog, clock
        )
        totals = np.zeros((n_powers, len(yearly)))
        for season in range(n_seasons):
            totals = totals @ transition.T + forcing[season::n_seasons] / scales
        mean = np.zeros(len(yearly))
        for order in reversed(range(n_powers)):
            difference = np.diff(totals, order, axis=0)[-1]
            mean = np.linalg.solve(left_side, difference - yearly @ mean)
        return mean * scales
