"""A floor under the holding time. Ours: see "Smoothness" in method.rst.

The lag-one autocorrelation is b'Mb, where M has 1/2 beside its diagonal. With that
constraint binding, (nu I - M) b is a combination of the target and the constraints. The
sine transform makes M diagonal, so all the work is done on transformed filters.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache, partial

import numpy as np
from scipy import fft

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import columns, dot, norm
from .projection import independent
from .search import root

# The searches run over log(nu - its lower limit).
_SMOOTHEST, _ROUGHEST = -28.0, 25.0
Smoothed = tuple[Array, float]


def _sines(filters: Array, axis: int = 0) -> Array:
    """Return the sine transform, which is its own inverse."""
    return fft.dst(filters, 1, axis=axis, norm="ortho")


@lru_cache(maxsize=1)
def _eigenvalues(length: int, shocks: int) -> Array:
    """Return M's eigenvalue for each entry of a transformed filter, flattened."""
    return np.cos(np.arange(1, length + 1) * (math.pi / (length + 1))).repeat(shocks)


def smoothed(weights: Array, nu: float) -> Array:
    """(I - M / nu)^-1 b."""
    eigenvalues = _eigenvalues(*columns(weights).shape).reshape(weights.shape)
    return _sines(_sines(weights) / (1 - eigenvalues / nu))


def roughened(weights: Array, nu: float) -> Array:
    """(I - M / nu) b."""
    out = weights.copy()
    out[1:] -= weights[:-1] / (2 * nu)
    out[:-1] -= weights[1:] / (2 * nu)
    return out


class _Candidates:
    """The unit filters that meet the constraints and the first-order condition.

    Each is the part the constraints fix, plus a free part orthogonal to them that
    solves (nu I - M) free = t * target + M fixed within that subspace.
    """

    def __init__(self, target: Array, constraints: Array, values: Array) -> None:
        flat = _sines(np.concatenate([[target], constraints]), 1).reshape(-1, target.size)
        span = independent(flat[1:], values)
        self.target, self.rows = flat[0] / norm(target), span.basis
        self.fixed = span.values @ span.basis
        self.room = math.sqrt(max(1 - dot(self.fixed, self.fixed), 0.0))
        self.pulls = bool(values.any() and self.room)
        self.eigenvalues = _eigenvalues(*columns(target).shape)
        # No constraint can raise M's largest eigenvalue, so this is a safe start.
        self.pole = float(self.eigenvalues[0])

    def lower_pole(self) -> None:
        """Find the largest eigenvalue of M among filters that the constraints allow."""
        low = self.eigenvalues[min(len(self.rows), len(self.eigenvalues) - 1)]
        while self.pole - low > 1e-14:
            # Splitting off-centre keeps clear of M's own eigenvalues.
            nu = float(low + 0.4871 * (self.pole - low))
            gram = self.rows / (nu - self.eigenvalues) @ self.rows.T
            # Definite on the subspace exactly when the constraints absorb every negative.
            definite = (np.linalg.eigvalsh(gram) < 0).sum() == (self.eigenvalues > nu).sum()
            low, self.pole = (low, nu) if definite else (nu, self.pole)

    def rho(self, weights: Array) -> float:
        return dot(weights * self.eigenvalues, weights)

    def _free(self, nu: float, pull: Array) -> Array:
        gaps = nu - self.eigenvalues
        divided = self.rows / gaps
        gram, wanted = divided @ self.rows.T, divided @ pull
        if len(gram) == 1 and gram[0, 0]:
            multipliers = wanted / gram[0]
        else:
            multipliers = np.linalg.lstsq(gram, wanted, 0)[0]
        free = (pull - multipliers.dot(self.rows)) / gaps
        return free - self.rows.dot(free).dot(self.rows)

    def _unit(self, free: Array, nu: float) -> Smoothed:
        return self.fixed + free * (self.room / norm(free)), nu

    def above_pole(self, position: float) -> Smoothed:
        """Return the best filters, from the smoothest to the roughest."""
        pull = self.target
        if self.pulls:
            # The fixed part pulls too, so nu must be matched to the length left over.
            pull = math.exp(position) * pull + self.eigenvalues * self.fixed

            def excess(x: float) -> float:
                return math.log(norm(self._free(self.pole + math.exp(x), pull)) / self.room)

            reaches = excess(_SMOOTHEST) > 0
            position = root(excess, _SMOOTHEST, 60.0) if reaches else _SMOOTHEST
        nu = self.pole + math.exp(position)
        return self._unit(self._free(nu, pull), nu)

    def below_pole(self, rho: float, length: int) -> Iterator[Smoothed]:
        """Yield the filters with autocorrelation `rho` that `above_pole` jumps over."""

        def at(position: float, sign: float) -> Smoothed:
            nu = self.pole - math.exp(position)
            along = self._free(nu, self.target)
            along /= norm(along)
            rest = self._free(nu, self.eigenvalues * self.fixed)
            rest -= dot(rest, along) * along
            # Where no t gives unit length, the nearest filter that has it will do.
            left = math.sqrt(max(self.room**2 - dot(rest, rest), 0.0))
            return self._unit(rest + sign * left * along, nu)

        def surplus(sign: float, position: float) -> float:
            return self.rho(at(position, sign)[0]) - rho

        # The optimum is above the next eigenvalue, which is above this one of M.
        floor = math.cos((len(self.rows) + 2) * math.pi / (length + 1))
        positions = math.log(self.pole - floor) + np.linspace(-15, -1e-3, 100)
        for sign in (-1.0, 1.0):
            above = np.array([surplus(sign, x) > 0 for x in positions])
            for i in np.flatnonzero(above[1:] != above[:-1]):
                yield at(root(partial(surplus, sign), *positions[i : i + 2]), sign)


def _search(
    candidates: _Candidates, holding_time: float, length: int, guess: float | None
) -> Smoothed:
    rho, at = math.cos(math.pi / holding_time), cache(candidates.above_pole)

    def surplus(position: float) -> float:
        return candidates.rho(at(position)[0]) - rho

    # Above M's own spectrum, rho falls smoothly as nu rises, and no pole is needed.
    brackets = [(-8.0, 2.0), (-16.0, _ROUGHEST)]
    if guess is not None and guess > candidates.pole:
        position = math.log(guess - candidates.pole)
        brackets[:0] = (position, position + 1e-3), (position - 1e-3, position)
    for low, high in () if candidates.pulls else brackets:
        if surplus(low) > 0 > surplus(high):
            return at(root(surplus, low, high))

    def accuracy(position: float) -> float:
        return dot(at(position)[0], candidates.target)

    candidates.lower_pole()
    at.cache_clear()
    limit = _SMOOTHEST
    if accuracy(limit) < 0 < accuracy(_ROUGHEST):
        limit = root(accuracy, limit, _ROUGHEST)
    if (spare := surplus(limit)) <= 0:
        raise InfeasibleError(
            f"holding_time={holding_time:g} is out of reach: with this setting and a "
            f"filter of length {length}, the largest attainable is "
            f"{math.pi / math.acos(rho + spare):.4g}."
        )
    if surplus(_ROUGHEST) >= 0:
        return at(_ROUGHEST)
    position = root(surplus, limit, _ROUGHEST)
    if abs(surplus(position)) < 1e-11:
        return at(position)
    # The search ended on a jump: the hard case of a trust-region problem.
    found = [at(position - 1e-6), *candidates.below_pole(rho, length)]
    smooth = [each for each in found if candidates.rho(each[0]) > rho - 1e-11]
    return max(smooth or [at(limit)], key=lambda each: dot(each[0], candidates.target))


def smooth_projection(
    target: Array, constraints: Array, values: Array, holding_time: float, nu: float | None
) -> Smoothed:
    """max b'g subject to c'b = beta, b'b = 1 and b'Mb = cos(pi / holding_time).

    Returns b and its nu, of which `nu` is a guess.
    """
    candidates = _Candidates(target, constraints, values)
    weights, nu = _search(candidates, holding_time, len(target), nu)
    return _sines(weights.reshape(target.shape)), nu
