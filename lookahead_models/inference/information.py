"""The covariance of the model's coefficients that robust intervals draw from.

It combines two estimates of the information matrix, of which the wrapped model reports at
most one. So both are computed here, from the process and the data it was estimated on.
That happens only when a robust interval is asked for, and costs a plain fit nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..adapters.wrapped_model import WrappedModel
from ..exceptions import LookaheadError
from ..process.base import Process
from ..process.filtering import OutlierRule, run_filter

# The step of the forward differences, as a share of each coefficient's typical scale.
_STEP = 1e-6
# An information matrix is singular in practice if, scaled to a unit diagonal, it has an
# eigenvalue below this.
_SINGULAR_EIGENVALUE = 1e-9


class Covariances(NamedTuple):
    """Two estimates of the covariance of the coefficients."""

    observed_information: Array
    outer_product: Array


def _errors_and_variances(process: Process, demeaned: Array, rule: OutlierRule) -> Array:
    """Return two rows: the one-step forecast errors, and their variances."""
    system = process.system_for(demeaned)
    design = system.design[0]
    output = run_filter(
        process, demeaned, variance_loading=design @ system.transition, outlier_rule=rule
    )
    assert output.variances is not None
    # An error has the steady state's variance, plus what is unknown about the last state.
    variances = np.append(design @ system.start_cov @ design, 1 + output.variances[:-1])
    return np.array([output.errors, process.variance * variances])


def _inverse(information: Array) -> Array | None:
    """Invert an information matrix, whatever its units; None if it is singular."""
    scales = np.sqrt(information.diagonal())
    if not (np.isfinite(information).all() and scales.all()):
        return None
    scaled = information / np.outer(scales, scales)
    if np.linalg.eigvalsh(scaled)[0] < _SINGULAR_EIGENVALUE:
        return None
    return np.linalg.inv(scaled) / np.outer(scales, scales)


def _is_used(errors: Array, variances: Array) -> np.ndarray:
    """Tell which dates are in the likelihood. The filter gives the others a zero error."""
    return (errors != 0) & np.isfinite(variances) & (variances > 0)


def _estimation_data(fitted: WrappedModel, rows: slice) -> tuple[Array, OutlierRule]:
    """Return these rows' demeaned data, and the outliers that the estimation skipped."""
    process, sample = fitted.process.observed, fitted.require_sample()
    calendar = sample.calendar
    exog = None if sample.exog is None else sample.with_absent_dates(sample.exog)
    mean = process.mean(0, calendar.size, exog, sample.trend_offset, levels=True)
    positions = (
        np.arange(calendar.size) if calendar.positions is None else calendar.positions
    )
    first, last = positions[rows][[0, -1]].tolist()
    demeaned = (sample.with_absent_dates(sample.values) - mean)[first : last + 1]
    rule = fitted.outlier_rule(sample)
    if rule.limit:
        # Find the outliers once, so that every evaluation leaves out the same dates.
        outliers = tuple(run_filter(process, demeaned, outlier_rule=rule).jumps)
    else:
        outliers = tuple(t - first for t in rule.positions if first <= t <= last)
    if not outliers:
        return demeaned, OutlierRule()

    def misfit(candidate: OutlierRule) -> float:
        errors, variances = _errors_and_variances(process, demeaned, candidate)
        used = _is_used(errors, variances)
        return abs(math.log(np.mean(errors[used] ** 2 / variances[used])))

    # A model may have been estimated with its outliers or without them. On the data that
    # it was estimated on, its standardised errors have a mean square of one.
    return demeaned, min(OutlierRule(), OutlierRule(outliers), key=misfit)


def likelihood_covariances(
    process: Process, demeaned: Array, rule: OutlierRule, estimated: np.ndarray
) -> Covariances | None:
    """Return both covariances of ``process.params[estimated]``; None if one is singular.

    Let e be a one-step forecast error and F its variance, and let d be the gradient in the
    coefficients. With u = de / sqrt(F), w = d log(F) and z = e / sqrt(F), the Gaussian
    likelihood has

        observed information = sum of u u' + w w' / 2,
        outer product = sum of s s', where the score s is (z**2 - 1) w / 2 - z u.

    These are statsmodels' cov_type "oim" and "opg". The first is from Harvey (1989),
    Forecasting, Structural Time Series Models and the Kalman Filter. The deterministic
    terms count as known, because their estimates are asymptotically independent of these.
    """
    errors, variances = _errors_and_variances(process, demeaned, rule)
    used = _is_used(errors, variances)
    errors, variances = errors[used], variances[used]

    u_rows, w_rows = [], []
    for index in estimated:
        step, params = _STEP * process.param_scales[index], process.params.copy()
        params[index] += step
        moved_errors, moved_variances = _errors_and_variances(
            process.with_params(params), demeaned, rule
        )[:, used]
        u_rows.append((moved_errors - errors) / np.sqrt(variances) / step)
        w_rows.append(np.log(moved_variances / variances) / step)
    if hasattr(process, "sigma2"):
        # The innovation variance is estimated too, but is not among `params`.
        u_rows.append(np.zeros(len(errors)))
        w_rows.append(np.ones(len(errors)))
    u, w, z = np.array(u_rows), np.array(w_rows), errors / np.sqrt(variances)
    scores = (z**2 - 1) * w / 2 - z * u
    observed, outer = _inverse(u @ u.T + w @ w.T / 2), _inverse(scores @ scores.T)
    if observed is None or outer is None:
        return None
    count = len(estimated)
    return Covariances(observed[:count, :count], outer[:count, :count])


def _trace_ratio(numerator: Array, denominator: Array) -> float:
    """tr(denominator^-1 numerator) / n: how many times larger one covariance is."""
    return float(np.trace(np.linalg.solve(denominator, numerator))) / len(numerator)


def robust_covariance(fitted: WrappedModel, estimated: np.ndarray) -> Array:
    """Return the covariance of ``process.params[estimated]`` for robust intervals.

    With V the observed-information covariance and O the outer-product one, it is the
    largest of three, as measured against V:

    - V max(1, tr(O^-1 V) / n), which allows for heteroskedastic errors as a sandwich
      estimate does, but is less noisy than one,
    - O,
    - the wrapped model's own covariance, which may be of a third kind, such as HAC.

    The last is all there is for a model of several series, for one that does not hold
    the data that it was estimated on, and where V or O is singular.
    """
    process = fitted.process
    rows = fitted.estimated_on.rows if fitted.estimated_on else None
    assert process.cov is not None
    own = process.cov[np.ix_(estimated, estimated)]
    if process.shape or rows is None or not len(estimated):
        return own
    try:
        covariances = likelihood_covariances(
            process.observed, *_estimation_data(fitted, rows), estimated
        )
    except LookaheadError:
        # A coefficient is so near a bound that the process does not exist beyond it.
        return own
    if covariances is None:
        return own
    observed, outer = covariances
    inflated = observed * max(1.0, _trace_ratio(observed, outer))
    return max((inflated, outer, own), key=lambda cov: _trace_ratio(cov, observed))
