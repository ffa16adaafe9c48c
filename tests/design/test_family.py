"""Bounds, refusals and frontiers agree on where a family ends."""

import re
from contextlib import suppress

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm
from lookahead_models.predictor.predictor import solve

from ..helpers import AR3, band_lead, quietly, random_arima

KINDS = [lm.DFPForecaster, lm.PCSForecaster, lm.LeadingIndicator, lm.MaxLeadForecaster]


def works(model, **keywords):
    with quietly():
        try:
            return model.fit(**keywords) is not None
        except lm.InfeasibleError:
            return False


def check_the_bound(model, **options):
    """Return the lead bound, having checked that it is true."""
    bound = model.fit(tau=0, **options).lead_bound
    if np.isinf(bound):
        assert model.fit(tau=200, **options).lead == pytest.approx(200)
    elif not bound > 0:
        with pytest.raises(lm.InfeasibleError):
            model.fit(tau=1e-4, **options)
    else:
        res = model.fit(tau=0.99 * bound, **options)
        assert res.lead == pytest.approx(0.99 * bound, rel=1e-6)
        assert res.lead_bound == pytest.approx(bound, rel=1e-6)
        with pytest.raises(lm.InfeasibleError) as error:
            model.fit(tau=1.01 * bound, **options)
        stated = re.search(r"no lead\) to (\S+)\.( |$)", str(error.value))[1]
        assert float(stated) == pytest.approx(bound, rel=1e-3)
    return bound


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("on", ["levels", "differences"])
@pytest.mark.parametrize("period", [np.inf, (6, 32), (18, 96), 12])
def test_a_bound_is_where_refusals_start(kind, on, period):
    length = 40 if kind is lm.MaxLeadForecaster and np.isscalar(period) else None
    bounds = []
    for seed in range(25):
        with quietly():
            model = kind(random_arima(seed, d=1), 1 + seed % 4, on=on, length=length)
            try:
                bounds.append(check_the_bound(model, period=period))
            except lm.NotPredictableError:
                assert not len(random_arima(seed, d=1).arparams)
    finite = sum(0 < bound < np.inf for bound in bounds)
    if period != np.inf:
        assert finite >= 10
    else:
        # At frequency zero the lead grows without limit as the weights' sum nears zero.
        # Only a filter confined to a plane can lose its target before it gets there.
        assert bounds.count(np.inf) >= 5
        assert (finite == 0) if kind is lm.MaxLeadForecaster else (finite >= 1)


@pytest.mark.parametrize(
    "options",
    [
        {"positivity": "strict"},
        {"positivity": "none"},
        {"holding_time": 6},
        {"criterion": "mse"},
    ],
)
@pytest.mark.parametrize("kind", [lm.DFPForecaster, lm.MaxLeadForecaster])
def test_the_bound_counts_every_option(kind, options):
    with quietly():
        assert 0 < check_the_bound(kind(AR3, 3), period=(6, 32), **options) < np.inf


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("on", ["levels", "differences"])
def test_a_smoothed_filter_is_held_to_its_own_limits_alone(kind, on):
    past_the_plain_bound = 0
    for seed in range(14):
        model = kind(random_arima(seed, d=1, seasonal=True), 1 + seed % 4, on=on)
        if not works(model, tau=0, period=(6, 32), holding_time=5):
            continue
        with quietly():
            check_the_bound(model, period=(6, 32), holding_time=5)
            smooth, plain = (
                model.fit(tau=0, period=(6, 32), holding_time=time).lead_bound
                for time in (5, None)
            )
        past_the_plain_bound += 0.99 * smooth > plain
    assert past_the_plain_bound


@pytest.mark.parametrize(
    ("model", "positivity"),
    [
        (lambda: lm.DFPForecaster(random_arima(772), 4), "target"),
        (lambda: lm.DFPForecaster(random_arima(100238), 6, length=40), "none"),
        (lambda: lm.DFPForecaster(random_arima(100862, 2), 4, on="differences"), "none"),
        (lambda: lm.MaxLeadForecaster(random_arima(100912, 1, True), 2), "none"),
    ],
)
def test_a_bound_stops_at_a_gap_after_which_leads_resume(model, positivity):
    model, options = model(), {"period": (6, 32), "positivity": positivity}
    with quietly():
        assert 0 < check_the_bound(model, **options) < np.inf
        for tau in np.linspace(0, 0.99 * model.fit(tau=0, **options).lead_bound, 40):
            assert model.fit(tau=tau, **options).lead == pytest.approx(tau)


def test_a_fit_beyond_a_gap_has_the_bound_of_its_own_run():
    model, options = lm.PCSForecaster(random_arima(1838), 6), {"criterion": "mse"}
    with quietly():
        res = model.fit(beta=0, period=(6, 32), **options)
        first = model.fit(tau=0, period=(6, 32), **options).lead_bound
        assert first < res.lead < res.lead_bound
        inside = model.fit(tau=(res.lead + res.lead_bound) / 2, period=(6, 32), **options)
    assert inside.lead_bound == pytest.approx(res.lead_bound)
    with pytest.raises(lm.InfeasibleError):
        model.fit(tau=1.01 * res.lead_bound, period=(6, 32), **options)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [(lm.PCSForecaster, "beta", 0.0), (lm.DFPForecaster, "alpha0", 0.3)],
)
def test_a_smoothed_coupling_beyond_the_bound_of_tau_has_its_own(kind, name, value):
    model, options = kind(random_arima(17), 2), {"period": (6, 32), "holding_time": 6}
    with quietly():
        res = model.fit(**{name: value}, **options)
        assert not works(model, tau=res.lead, **options)
    leads, request = [], res.core.specification
    for other in value + np.linspace(-0.03, 0.03, 31):
        with suppress(lm.InfeasibleError):
            predictor = solve(request.with_setting(name, other), model.fitted.process)
            leads.append(predictor.solution.lead)
    assert res.lead < max(leads) <= res.lead_bound < 1.05 * max(leads)


def test_a_loss_budget_that_meets_the_holding_time_has_the_bound_of_tau():
    # The plain filters end before the budget is spent, and none of them is too rough.
    model = lm.LeadingIndicator(random_arima(56, d=2), 1)
    options = {"period": 12, "holding_time": 2.5, "positivity": "strict"}
    with quietly():
        res = model.fit(max_loss=1, **options)
        same = model.fit(tau=res.lead, **options)
    assert res.lead < res.lead_bound == pytest.approx(same.lead_bound)
    np.testing.assert_allclose(res.weights, same.weights, atol=1e-8)


def overdifferenced(ar, distance):
    """Return an ARIMA(1, 2, 1) whose MA root is this close to cancelling a difference."""
    model = ARIMA(np.arange(30.0), order=(1, 2, 1))
    return model.filter([ar, distance - 1, 1], cov_type="none")


def test_the_bound_is_not_infinite_if_only_huge_leads_can_be_smoothed():
    model = lm.DFPForecaster(overdifferenced(-0.3, 1e-3), 1)
    with quietly():
        assert model.fit(tau=5000, holding_time=8).lead_bound == np.inf
    with pytest.raises(lm.InfeasibleError, match=r"reverse them.*This works") as error:
        model.fit(tau=1, holding_time=8)
    assert "tau from 0" not in str(error.value)


def test_the_bound_is_true_where_the_weights_sum_to_almost_nothing():
    with quietly():
        model = lm.DFPForecaster(overdifferenced(0.56, 2e-9), 1)
        assert 0 < check_the_bound(model, period=(6, 32)) < np.inf


@pytest.mark.parametrize("name", ["alpha0", "beta", "alpha_h", "phase"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"branch": "lead"},
        {"holding_time": 4},
        {"branch": "lead", "positivity": "strict"},
    ],
    ids=str,
)
def test_the_range_in_a_refusal_is_true(name, options):
    options, ranges = options | {"period": (6, 32)}, 0
    for seed in range(5, 18):
        on = "levels" if seed % 2 else "differences"
        model = lm.PCSForecaster(random_arima(seed, d=1), 1 + seed % 2, on=on)
        with pytest.raises(lm.LookaheadError) as error:
            model.fit(**{name: 99}, **options)
        stated = re.search(r"from (\S+)(?: \(no lead\))? to (\S+)\.( |$)", str(error.value))
        if stated:
            near, far = float(stated[1]), float(stated[2])
            inside = near + np.array([0.02, 0.5, 0.98]) * (far - near)
            assert all(works(model, **{name: value}, **options) for value in inside)
            ranges += 1
    assert ranges >= 3


def test_no_range_is_made_up_where_nothing_can_be_had():
    model = lm.PCSForecaster(random_arima(11), 4, target=lm.HPTrend(1600))
    options = {"period": (6, 32), "holding_time": 5}
    assert not any(works(model, tau=tau, **options) for tau in (0, 0.5, 1, 2))
    with pytest.raises(lm.InfeasibleError, match=r"no value of tau was found.*This works"):
        model.fit(tau=1, **options)


def test_a_constraint_vector_of_zeros_is_named():
    model = lm.LeadingIndicator(ArmaProcess(ma=[1, 0.5]), 6)
    with pytest.raises(lm.InfeasibleError, match="constraint vector is zero"):
        model.fit(beta=-0.4, criterion="mse")


def test_an_accuracy_below_that_of_every_smooth_filter_is_refused():
    model = lm.LeadingIndicator(random_arima(1046), 4, length=40)
    with pytest.raises(lm.InfeasibleError, match="attainable range is alpha_h"):
        model.fit(alpha_h=-0.159, period=(6, 32), holding_time=3)


def test_in_levels_the_bound_and_the_frontier_end_where_the_level_is_lost(level):
    wrapped = ARIMA(level, order=(1, 1, 1)).filter([0.5, 0.3, 1], cov_type="none")
    model, gamma = (
        lm.DFPForecaster(wrapped, 4),
        ArmaProcess([1, -0.5], [1, 0.3]).arma2ma(99),
    )
    # The target and the present both sum to psi(1), so their difference has no level.
    target = np.append(gamma[:5].sum(), gamma[5:])
    expected = band_lead(target - gamma[:95], target, (6, 32))
    assert model.fit(tau=0.1, period=(6, 32)).lead_bound == pytest.approx(expected)
    assert model.frontier(period=(6, 32))["lead"].iloc[-1] == pytest.approx(expected)
    with pytest.warns(lm.LookaheadWarning, match="keeps none of the ARIMA's skill"):
        assert 0.99 * expected < model.fit(max_loss=1e7, period=(6, 32)).lead < expected


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("horizon", [1, 2, 4])
@pytest.mark.parametrize("d", [0, 1])
def test_a_constraint_past_the_models_memory_has_a_frontier_or_a_refusal(
    level, kind, horizon, d
):
    wrapped = ARIMA(level, order=(0, d, 1), trend="n").filter([0.5, 1], cov_type="none")
    try:
        frontier = kind(wrapped, horizon).frontier(5)
    except lm.LookaheadError as error:
        assert "This works" in str(error)
    else:
        assert frontier["alpha_h"][0] == pytest.approx(1)
        assert np.isfinite(frontier[["alpha0", "relative_mse", "holding_time"]]).all(
            axis=None
        )
