"""Accuracy and lead along a whole family of filters: frontiers and their ends."""

import math
from collections.abc import Iterable

import numpy as np

from .._checks import Array
from .algebra import dot, norm, products, quadratic
from .problem import Problem
from .search import last_true
from .sweep import Projections, slopes


def _relative_mse(problem: Problem, vectors: Iterable[Array], mix: Array) -> Array:
    """Return the relative MSE of filters whose gaps from the benchmark are these mixes."""
    errors = np.array([problem.as_error(vector) for vector in vectors])
    return 1 + quadratic(products(errors, errors), mix) / problem.error_variance


def _unit_measures(problem: Problem, basis: Array, mix: Array) -> dict[str, Array]:
    """Describe the filters of unit length that are these mixes of a basis."""
    rho = quadratic(products(basis[:, 1:], basis[:, :-1]), mix)
    with_target, ahead = products(np.array([problem.target, problem.ahead]), basis) @ mix
    return {
        "alpha_h": with_target / norm(problem.target),
        "holding_time": np.pi / np.arccos(rho),
        "covariance": ahead,
    }


def losses(problem: Problem, x: Array, y: Array) -> Array:
    """Return the relative MSE of the unit filters with these plane coordinates."""
    plane = problem.plane
    if problem.levels:
        scale = problem.target.sum() / (x * plane.along.sum() + y * plane.across.sum())
    elif problem.setting.criterion == "mse":
        scale = problem.stretch(x, y)
    else:
        scale = plane.size * x
    # Measured from the target, so that small losses are not lost to cancellation.
    vectors = [plane.along, plane.across, problem.target - problem.benchmark]
    mix = np.array([scale * x - plane.size, scale * y, np.ones_like(x)])
    return _relative_mse(problem, vectors, mix)


def last_angle(problem: Problem, keep_trend: bool) -> float:
    """Return the signed angle, on the leading side, at which the family ends."""
    plane, meter = problem.plane, problem.meter
    end = math.pi / 2
    if plane.side and not meter.band.is_zero:
        end = abs(plane.angle_for(plane.lead_bound))
    elif plane.side and keep_trend:
        end = min(end, plane.reversal)
    side = plane.side or 1.0
    if problem.levels or problem.setting.track:

        def usable(angle: float) -> bool:
            if problem.levels and plane.at(side * angle).sum() <= 0:
                return False
            lambda1, _ = plane.lambdas(math.cos(angle), side * math.sin(angle))
            return lambda1 > 0 or not problem.setting.track

        end = last_true(usable, end / 8, end)
    return side * end * (1 - 1e-8)


def _band_angles(problem: Problem, leads: Array) -> Array:
    """Vectorise `Plane.angle_for`."""
    axes = np.array([problem.plane.along, problem.plane.across])
    runs = slopes(problem.meter, leads)
    x, y = np.hstack([products(axes, vectors) @ mix for vectors, mix in runs])
    # Short of the bound every filter correlates with the target, which fixes the ray.
    return np.arctan(-x / y)


def plane_frontier(problem: Problem, points: int) -> dict[str, Array]:
    """Describe `points` filters from the target to the end of its plane's family."""
    plane, meter = problem.plane, problem.meter
    end = last_angle(problem, keep_trend=False)
    if problem.levels and abs(end) < math.pi / 2 - 1e-6 and meter.band.is_zero:
        end *= 0.99  # Lead and loss are both infinite where the level is lost.
    if meter.band.is_zero or not plane.side:
        angles = np.linspace(0, end, points)
        x, y = np.cos(angles), np.sin(angles)
        leads = np.full(points, np.nan)
        if meter.defined and meter.band.is_zero:
            height_x, height_y = plane.coordinates(meter.height(0.0))
            height = height_x * x + height_y * y
            gain = dot(meter.slope(0.0), plane.across) * y
            np.divide(gain, height, out=leads, where=height > 0)
    else:
        leads = np.linspace(0, meter.lead(plane.at(end)), points)
        angles = _band_angles(problem, leads)
        x, y = np.cos(angles), np.sin(angles)
    constraint = np.asarray(problem.constraints)[0]
    constraint_x, constraint_y = plane.coordinates(constraint)
    unit = problem.setting.criterion == "unit"
    size = 1 / norm(constraint) if unit else problem.stretch(x, y)
    lambda1, lambda2 = plane.lambdas(x, y)
    with np.errstate(divide="ignore"):
        ratio = lambda2 / lambda1
    return {
        "lead": leads + 0.0,
        "alpha0": (constraint_x * x + constraint_y * y) * size,
        "lambda_": ratio + 0.0,
        "relative_mse": losses(problem, x, y),
        **_unit_measures(problem, np.array([plane.along, plane.across]), np.array([x, y])),
    }


def _projections(problem: Problem, constraints: Array, mix: Array) -> dict[str, Array]:
    """Describe the target's projections on the constraints that `mix` makes of a few."""
    family = Projections(problem, constraints)
    basis, gram, (weights, steps) = family.basis, family.gram, family.solve(mix)
    power = quadratic(gram, weights)
    size = np.sqrt(quadratic(products(constraints, constraints), mix))
    scale, alpha0 = np.ones_like(power), np.zeros_like(power)
    if problem.levels:
        scale = problem.target.sum() / family.sums(weights)
    elif problem.setting.criterion == "unit":
        scale = gram[0] @ weights / power
    if problem.setting.track:
        alpha0 = (gram[1:] @ weights * mix).sum(axis=0) / size
    gap = scale * weights
    gap[0] -= 1
    return {
        "alpha0": alpha0,
        "lambda_": steps * size,
        "relative_mse": _relative_mse(problem, basis, gap),
        **_unit_measures(problem, basis, weights / np.sqrt(power)),
    }


def lead_frontier(problem: Problem, leads: Array) -> dict[str, Array]:
    """Describe the best filter at each of these leads."""
    parts = [_projections(problem, *run) for run in slopes(problem.meter, leads)]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return {"lead": leads, **joined}
