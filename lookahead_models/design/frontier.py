"""The accuracy-timeliness frontier of section 3.5: statistics of many filters at once.

Every filter on a frontier is a linear combination of a few basis vectors. So all the
statistics follow from the inner products of those vectors, and the cost of one more point
does not grow with the length of the filter.

Throughout, `future` holds the weights of the series h periods ahead. The column
``covariance`` is the inner product of each filter, scaled to unit length, with it.
"""

import math

import numpy as np

from .._checks import Array
from .algebra import inner_products, norm, quadratic_forms
from .closed_forms import at_lead, check_lead_is_possible
from .cross_covariance import LeadConstraints
from .family import Family, check_admissible
from .problem import Problem

# Statistics by name, with one entry for each filter.
Columns = dict[str, Array]

# The lead bound is not admissible itself. This factor moves a lead just inside it.
INSIDE_BOUND = 1 - 1e-7
# Where no lead is admissible, trying this one brings out the condition that fails.
TINY_LEAD = 1e-6


def _statistics(
    problem: Problem, basis: Array, coefficients: Array, future: Array
) -> Columns:
    """Describe the filters ``coefficients.T @ basis``, where basis[0] is g / |g|."""
    gram, target_norm = inner_products(basis, basis), norm(problem.target)
    variance = quadratic_forms(gram, coefficients)
    along_target = gram[0] @ coefficients
    weight_sum = np.array([problem.gain(vector) for vector in basis]) @ coefficients
    scale = problem.scale(weight_sum, target_norm * along_target, variance)

    # b - gamma_h is taken as (b - g) + (g - gamma_h), with g subtracted in the
    # coefficients. Expanding the square instead would lose a small excess MSE to rounding.
    differences = np.vstack([scale * coefficients, np.ones_like(variance)])
    differences[0] -= target_norm
    vectors = [*basis, problem.target - problem.benchmark]
    errors = np.array([problem.forecast_difference(vector) for vector in vectors])
    excess_mse = quadratic_forms(inner_products(errors, errors), differences)

    lagged_gram = inner_products(basis[:, 1:], basis[:, :-1])
    autocorrelation = quadratic_forms(lagged_gram, coefficients) / variance
    with_future = inner_products(future[None], basis)[0] @ coefficients
    return {
        "alpha_h": along_target / np.sqrt(variance),
        "relative_mse": 1 + problem.least_loss + excess_mse / problem.error_variance,
        "holding_time": np.pi / np.arccos(autocorrelation),
        "covariance": with_future / np.sqrt(variance),
    }


def statistics_at_phases(problem: Problem, phases: Array, future: Array) -> Columns:
    """Describe the filters of the problem's plane that have these phase excesses."""
    plane, x, y = problem.plane, np.cos(phases), np.sin(phases)
    coefficients = problem.norm_in_plane(x, y) * np.array([x, y])
    constraint = np.asarray(problem.constraints)[0]
    alpha0 = np.array(plane.coordinates(constraint)) @ coefficients
    if problem.setting.criterion == "unit":
        # Here alpha0 is a correlation. With a constraint vector of zeros it is 0.
        alpha0 /= norm(constraint) or 1.0
    lambda1, lambda2 = plane.lambdas(x, y)
    with np.errstate(divide="ignore"):
        lambda_ = lambda2 / lambda1 + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    basis = np.array([plane.along, plane.across])
    return {
        "alpha0": alpha0,
        "lambda_": lambda_,
        **_statistics(problem, basis, coefficients, future),
    }


def _max_lead_statistics(
    problem: Problem, batch: LeadConstraints, future: Array
) -> Columns:
    """Describe b = g - (c'g / c'd) d, for the c of each lead and its direction d.

    Usually d is c, as in equations 10 and 11.
    """
    vectors, c = batch.basis, batch.coefficients
    directions, target_norm = problem.lead_directions(vectors), norm(problem.target)
    basis = np.concatenate([[problem.target / target_norm], directions])
    with_target = inner_products(problem.target[None], vectors)[0] @ c
    lambdas = -with_target / quadratic_forms(inner_products(vectors, directions), c)
    coefficients = np.vstack([np.full(len(lambdas), target_norm), lambdas * c])
    # A fit reports alpha0 and lambda for a constraint vector of unit length.
    constraint_norms = np.sqrt(quadratic_forms(inner_products(vectors, vectors), c))
    alpha0 = np.zeros(len(lambdas))
    if directions is not vectors:
        # b is orthogonal to c, but alpha0 refers to d.
        with_directions = inner_products(directions, basis) @ coefficients
        alpha0 = (with_directions * c).sum(axis=0) / constraint_norms
        if problem.setting.criterion == "unit":
            squared_norms = quadratic_forms(inner_products(directions, directions), c)
            variances = quadratic_forms(inner_products(basis, basis), coefficients)
            alpha0 *= constraint_norms / np.sqrt(squared_norms * variances)
    return {
        "alpha0": alpha0,
        "lambda_": lambdas * constraint_norms,
        **_statistics(problem, basis, coefficients, future),
    }


def _frontier_by_phase(problem: Problem, points: int, future: Array) -> Columns:
    """Space the filters evenly in phase excess. The lead is NaN where there is none."""
    plane, cross_covariance = problem.plane, problem.cross_covariance
    last_phase = Family(problem).largest_phase(plane.leading_side or 1.0)
    if problem.levels and abs(last_phase) < math.pi / 2 - 1e-6:
        # The family ends where the level is lost. Lead and MSE are infinite there.
        last_phase *= 0.99
    phases, leads = np.linspace(0, last_phase, points), np.full(points, np.nan)
    if cross_covariance.has_time_shift and cross_covariance.band.is_zero:
        coordinates = np.array([np.cos(phases), np.sin(phases)])
        heights, slopes = np.transpose(plane.axis_curves) @ coordinates
        np.divide(slopes, heights, out=leads, where=heights > 0)
        leads[0] = 0.0
    return {"lead": leads, **statistics_at_phases(problem, phases, future)}


def _frontier_by_lead(problem: Problem, points: int, future: Array) -> Columns:
    """Space the filters evenly in lead, from 0 to the lead bound."""
    check_lead_is_possible(problem)
    lead_bound = Family(problem).largest_lead
    if not lead_bound:
        check_admissible(at_lead(problem, TINY_LEAD), TINY_LEAD)
    last_lead = lead_bound * INSIDE_BOUND
    if problem.cross_covariance.band.is_zero:
        # The bound may be infinite, and a lead longer than the filter is of no use.
        last_lead = min(last_lead, len(future))
    leads = np.linspace(0, last_lead, points)
    if problem.constraints is not None:
        phases = np.append(0.0, problem.plane.phase_for_lead(leads[1:]))
        return {"lead": leads, **statistics_at_phases(problem, phases, future)}
    batches = [
        _max_lead_statistics(problem, batch, future)
        for batch in problem.cross_covariance.lead_constraints(leads)
    ]
    joined = {name: np.concatenate([each[name] for each in batches]) for name in batches[0]}
    return {"lead": leads, **joined}


def frontier(problem: Problem, points: int, future: Array) -> Columns:
    """Describe `points` filters, from the target to the end of the problem's family."""
    # Leads cannot index a plane in which they never change. Nor can they at frequency
    # zero, where the family goes on among filters that reverse trends and have no lead.
    if problem.constraints is not None and (
        problem.cross_covariance.band.is_zero or not problem.plane.leading_side
    ):
        return _frontier_by_phase(problem, points, future)
    return _frontier_by_lead(problem, points, future)
