"""A floor under the holding time: one quadratic constraint, by tridiagonal solves.

The lag-one autocorrelation is b'Mb, where M has 1/2 beside its diagonal. With that
constraint binding, (nu I - M) b is a combination of the target and the constraints.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg

from .._checks import Array
from ..exceptions import InfeasibleError
from .algebra import dot, norm
from .projection import independent
from .response import autocorrelation
from .search import root

# The searches run over log(nu - its lower limit).
_SMOOTHEST, _ROUGHEST = -28.0, 25.0

Smoothed = tuple[Array, float]


def neighbours(b: Array) -> Array:
    """Return Mb."""
    out = np.zeros_like(b)
    out[1:] += b[:-1] / 2
    out[:-1] += b[1:] / 2
    return out


def resolve(nu: float, filters: Array) -> Array:
    """Solve (nu I - M) y = x for each filter x along the first axis."""
    stacked = np.moveaxis(filters, 0, -1)
    bands = np.full((3, len(stacked)), -0.5)
    bands[1] = nu
    solved = linalg.solve_banded(
        (1, 1), bands, stacked.reshape(len(stacked), -1), check_finite=False
    )
    return np.moveaxis(solved.reshape(stacked.shape), -1, 0)


def _out_of_reach(wanted: float, best: float, length: int) -> InfeasibleError:
    return InfeasibleError(
        f"holding_time={wanted:g} is out of reach: with this setting and a filter of "
        f"length {length}, the largest attainable is {math.pi / math.acos(best):.4g}."
    )


def _pole(basis: Array) -> float:
    """Return the largest eigenvalue of M among filters orthogonal to `basis`."""
    length = basis.shape[1]
    shocks = basis[0].size // length
    eigenvalues = np.cos(np.arange(1, len(basis) + 2) * math.pi / (length + 1))
    low, high = eigenvalues[len(basis) // shocks], eigenvalues[0]
    flat = basis.reshape(len(basis), -1)
    while high - low > 1e-14:
        # Splitting off-centre keeps clear of M's own eigenvalues, where it is singular.
        nu = low + 0.4871 * (high - low)
        gram = flat @ resolve(nu, basis).reshape(flat.shape).T
        # Definite on the subspace exactly when the constraints absorb every negative.
        negatives = np.sum(np.linalg.eigvalsh(gram) < 0)
        definite = negatives == shocks * np.sum(eigenvalues > nu)
        low, high = (low, nu) if definite else (nu, high)
    return float(high)


class _Candidates:
    """The unit filters that meet the constraints and the first-order condition.

    Each is the part the constraints fix, plus a free part orthogonal to them that
    solves (nu I - M) free = t * target + M fixed within that subspace.
    """

    def __init__(self, target: Array, constraints: Array, values: Array) -> None:
        span = independent(constraints.reshape(len(constraints), -1), values)
        self.target, self.rows = target / norm(target), span.basis
        self.basis = span.basis.reshape(-1, *target.shape)
        self.fixed = (span.values @ span.basis).reshape(target.shape)
        self.room = math.sqrt(max(1 - dot(self.fixed, self.fixed), 0.0))
        self.pole = _pole(self.basis)

    def _free(self, nu: float, pull: Array) -> Array:
        solved = resolve(nu, np.concatenate([[pull], self.basis]))
        flat = solved.reshape(len(solved), -1)
        products = self.rows @ flat.T
        free = flat[0] - np.linalg.lstsq(products[:, 1:], products[:, 0], 0)[0] @ flat[1:]
        return (free - (self.rows @ free) @ self.rows).reshape(pull.shape)

    def above_pole(self, position: float) -> Smoothed:
        """Return the best filters, from the smoothest to the roughest."""
        pull = self.target
        if self.fixed.any() and self.room:
            # The fixed part pulls too, so nu must be matched to the length left over.
            pull = math.exp(position) * pull + neighbours(self.fixed)

            def excess(x: float) -> float:
                return math.log(norm(self._free(self.pole + math.exp(x), pull)) / self.room)

            reaches = excess(_SMOOTHEST) > 0
            position = root(excess, _SMOOTHEST, 60.0) if reaches else _SMOOTHEST
        nu = self.pole + math.exp(position)
        free = self._free(nu, pull)
        return self.fixed + free * (self.room / norm(free)), nu

    def below_pole(self, rho: float) -> Iterator[Smoothed]:
        """Yield the filters with autocorrelation `rho` that `above_pole` jumps over."""

        def at(position: float, sign: float) -> Smoothed:
            nu = self.pole - math.exp(position)
            along, rest = (self._free(nu, v) for v in (self.target, neighbours(self.fixed)))
            along /= norm(along)
            rest -= dot(rest, along) * along
            # Where no t gives unit length, the nearest filter that has it will do.
            left = math.sqrt(max(self.room**2 - dot(rest, rest), 0.0))
            free = rest + sign * left * along
            return self.fixed + free * (self.room / norm(free)), nu

        def surplus(sign: float, position: float) -> float:
            return autocorrelation(at(position, sign)[0]) - rho

        # The optimum is above the next eigenvalue, which is above this one of M.
        floor = math.cos((len(self.basis) + 2) * math.pi / (len(self.target) + 1))
        positions = math.log(self.pole - floor) + np.linspace(-15, -1e-3, 100)
        for sign in (-1.0, 1.0):
            above = np.array([surplus(sign, x) > 0 for x in positions])
            for i in np.flatnonzero(above[1:] != above[:-1]):
                yield at(root(partial(surplus, sign), *positions[i : i + 2]), sign)


def smooth_projection(
    target: Array, constraints: Array, values: Array, holding_time: float
) -> Smoothed:
    """Return the most accurate unit filter with this holding time, and its nu."""
    candidates, rho = (
        _Candidates(target, constraints, values),
        math.cos(math.pi / holding_time),
    )

    def accuracy(position: float) -> float:
        return dot(candidates.above_pole(position)[0], target)

    def surplus(position: float) -> float:
        return autocorrelation(candidates.above_pole(position)[0]) - rho

    limit = _SMOOTHEST
    if accuracy(limit) < 0 < accuracy(_ROUGHEST):
        limit = root(accuracy, limit, _ROUGHEST)
    if (spare := surplus(limit)) <= 0:
        raise _out_of_reach(holding_time, rho + spare, len(target))
    if surplus(_ROUGHEST) >= 0:
        return candidates.above_pole(_ROUGHEST)
    position = root(surplus, limit, _ROUGHEST)
    if abs(surplus(position)) < 1e-11:
        return candidates.above_pole(position)
    # The search ended on a jump: the hard case of a trust-region problem.
    found = [candidates.above_pole(position - 1e-6), *candidates.below_pole(rho)]
    smooth = [each for each in found if autocorrelation(each[0]) > rho - 1e-11]
    return max(
        smooth or [candidates.above_pole(limit)], key=lambda each: dot(each[0], target)
    )
