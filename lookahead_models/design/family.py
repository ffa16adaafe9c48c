"""Accuracy and lead along a whole family of filters: frontiers and their ends."""

import math

import numpy as np

from .._checks import Array
from .algebra import dot, norm
from .problem import Problem
from .search import last_true


def _quadratic(vectors: list[Array], coefficients: list[Array]) -> Array:
    flat = np.reshape(vectors, (len(vectors), -1))
    stacked = np.array(coefficients)
    return (flat @ flat.T @ stacked * stacked).sum(axis=0)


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
    gap = _quadratic(
        [problem.as_error(vector) for vector in vectors],
        [scale * x - plane.size, scale * y, np.ones_like(x)],
    )
    return 1 + gap / problem.error_variance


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
    """Vectorise `Plane.angle_for`, in blocks that keep memory linear in the length."""
    plane, meter = problem.plane, problem.meter
    axes = [meter.covariances(axis) for axis in (plane.along, plane.across)]
    lags = np.arange(1 - len(plane.along), len(plane.along), dtype=float)
    blocks = np.array_split(leads, math.ceil(len(leads) * len(lags) / 1e6))
    slopes = [
        meter.band.kernel(block[:, None] + lags, 1) @ np.transpose(axes) for block in blocks
    ]
    x, y = np.concatenate(slopes).T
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
    along, across = plane.along, plane.across
    rho = (
        dot(along[1:], along[:-1]) * x * x
        + (dot(along[1:], across[:-1]) + dot(across[1:], along[:-1])) * x * y
        + dot(across[1:], across[:-1]) * y * y
    )
    ahead_x, ahead_y = plane.coordinates(problem.ahead)
    with np.errstate(divide="ignore"):
        ratio = lambda2 / lambda1
    return {
        "lead": leads + 0.0,
        "alpha0": (constraint_x * x + constraint_y * y) * size,
        "alpha_h": x,
        "lambda_": ratio + 0.0,
        "relative_mse": losses(problem, x, y),
        "holding_time": np.pi / np.arccos(rho),
        "covariance": ahead_x * x + ahead_y * y,
    }
