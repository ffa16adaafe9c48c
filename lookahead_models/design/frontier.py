"""The accuracy-timeliness frontier of section 3.5: a whole family, described at once.

Every member is a mix of a few vectors, so their products describe any number of members
in time that does not grow with the length.
"""

import math

import numpy as np

from .._checks import Array
from .algebra import norm, products, quadratic
from .closed_forms import at_lead, check_measurable
from .family import Family, checked
from .problem import Problem

Columns = dict[str, Array]


def _describe(problem: Problem, basis: Array, mix: Array, ahead: Array) -> Columns:
    """Describe the filters ``mix.T @ basis``, where basis[0] is the target's direction."""
    gram, size = products(basis, basis), norm(problem.target)
    power, along = quadratic(gram, mix), gram[0] @ mix
    totals = basis.reshape(len(basis), -1).sum(axis=1) @ mix
    # Measured from the target, so that small losses are not lost to cancellation.
    gaps = np.vstack(
        [problem.scale(totals, size * along, power) * mix, np.ones_like(power)]
    )
    gaps[0] -= size
    errors = np.array(
        [*map(problem.as_error, [*basis, problem.target - problem.benchmark])]
    )
    rho = quadratic(products(basis[:, 1:], basis[:, :-1]), mix) / power
    return {
        "alpha_h": along / np.sqrt(power),
        "relative_mse": 1
        + quadratic(products(errors, errors), gaps) / problem.error_variance,
        "holding_time": np.pi / np.arccos(rho),
        "covariance": products(ahead[None], basis)[0] @ mix / np.sqrt(power),
    }


def in_plane(problem: Problem, phases: Array, ahead: Array) -> Columns:
    """Describe the filters at these phase excesses."""
    plane, x, y = problem.plane, np.cos(phases), np.sin(phases)
    mix = problem.length_in_plane(x, y) * np.array([x, y])
    constraint = np.asarray(problem.constraints)[0]
    # A constraint vector of zeros correlates with nothing.
    size = (norm(constraint) or 1.0) if problem.setting.criterion == "unit" else 1.0
    lambda1, lambda2 = plane.lambdas(x, y)
    with np.errstate(divide="ignore"):
        ratio = lambda2 / lambda1
    return {
        "alpha0": np.array(plane.coordinates(constraint)) @ mix / size,
        "lambda_": ratio + 0.0,
        **_describe(problem, np.array([plane.along, plane.across]), mix, ahead),
    }


def _on_leads(problem: Problem, slopes: Array, mix: Array, ahead: Array) -> Columns:
    """b = g - (c'g / c'c) c, equations 10 and 11, for each c that `mix` makes."""
    moves, size = problem.untracked(slopes), norm(problem.target)
    basis = np.concatenate([[problem.target / size], moves])
    misses = products(problem.target[None], slopes)[0] @ mix
    steps = -misses / quadratic(products(moves, moves), mix)
    weights = np.vstack([np.full(len(steps), size), steps * mix])
    sizes = np.sqrt(quadratic(products(slopes, slopes), mix))
    alpha0 = np.zeros(len(steps))
    if problem.setting.track:
        alpha0 = (products(moves, basis) @ weights * mix).sum(axis=0) / sizes
    described = _describe(problem, basis, weights, ahead)
    return {"alpha0": alpha0, "lambda_": steps * sizes, **described}


def frontier(problem: Problem, points: int, ahead: Array) -> Columns:
    """Describe `points` filters from one end of the family to the other.

    ``covariance`` is that of each, at unit length, with the vector `ahead`.
    """
    family, meter = Family(problem), problem.meter
    if problem.constraints is not None and (meter.band.is_zero or not problem.plane.side):
        # By phase, since the family goes on where trends are reversed and leads end.
        end = family.last_phase(problem.plane.side or 1.0)
        if problem.levels and abs(end) < math.pi / 2 - 1e-6:
            end *= 0.99  # Lead and loss are both infinite where the level is lost.
        phases, leads = np.linspace(0, end, points), np.full(points, np.nan)
        if meter.defined and meter.band.is_zero:
            turns = np.array([np.cos(phases), np.sin(phases)])
            heights, slopes = np.transpose(problem.plane.curves) @ turns
            np.divide(slopes, heights, out=leads, where=heights > 0)
            leads[0] = 0.0
        return {"lead": leads, **in_plane(problem, phases, ahead)}
    check_measurable(problem)
    if not family.largest_lead:
        checked(at_lead(problem, 1e-6), 1e-6)
    # At frequency zero there may be no bound; leads past the filter's length are idle.
    end = family.largest_lead * (1 - 1e-7)
    leads = np.linspace(0, min(end, len(ahead)) if meter.band.is_zero else end, points)
    if problem.constraints is not None:
        phases = np.append(0.0, problem.plane.phase_for_lead(leads[1:]))
        return {"lead": leads, **in_plane(problem, phases, ahead)}
    parts = [_on_leads(problem, *run, ahead) for run in meter.slopes(leads)]
    return {"lead": leads} | {k: np.concatenate([p[k] for p in parts]) for k in parts[0]}
