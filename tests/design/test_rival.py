"""A lead stops short of any other reading of the cross-correlation."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

import lookahead_models as lm

from ..helpers import AR3, quietly

# Like monthly changes in payrolls.
NOISY = ArmaProcess.from_coeffs([0.92], [-0.6])
MONTHLY, QUARTERLY = (18, 96), (6, 32)


def cross_covariance(weights, target, period):
    """Return shifts, and the integral over the band in the definition of a lead."""
    omega = np.linspace(2 * np.pi / period[1], 2 * np.pi / period[0], 2000)
    ours, theirs = (signal.freqz(np.asarray(w), worN=omega)[1] for w in (weights, target))
    shifts = np.linspace(-period[1], period[1], 1201)
    return shifts, (np.exp(-1j * np.outer(shifts, omega)) @ (ours * theirs.conj())).real


def margin(weights, target, period):
    """Return one less the height of the second peak over that of the first."""
    _, values = cross_covariance(weights, target, period)
    second, first = np.sort(values[signal.find_peaks(values)[0]])[-2:]
    return 1 - second / first


def share_positive(res, period, nobs, n_samples=60):
    """Return the share of simulated samples in which the measured lead is positive."""
    shocks = np.random.default_rng(0).standard_normal(nobs * (n_samples + 1))
    ours, theirs = (
        signal.lfilter(each.weights, 1, shocks)[nobs:].reshape(n_samples, nobs)
        for each in (res, res.model.fit(tau=0, period=period))
    )
    with quietly():
        leads = [
            lm.empirical_lead(a, b, period, differences=0, draws=20).lead
            for a, b in zip(ours, theirs, strict=True)
        ]
    return np.mean(np.array(leads) > 0)


@pytest.fixture(scope="module")
def stopped():
    with quietly():
        return lm.MaxLeadForecaster(NOISY, 12).fit(max_loss=0.5, period=MONTHLY)


def test_max_loss_keeps_most_of_the_targets_own_margin(stopped):
    target = stopped.model.fit(tau=0, period=MONTHLY).weights
    kept = margin(stopped.weights, target, MONTHLY) / margin(target, target, MONTHLY)
    assert kept == pytest.approx(0.7, abs=0.005)
    assert stopped.relative_mse < 1.5 and stopped.lead < stopped.lead_bound
    assert "largest that is clearly a lead" in " ".join(str(stopped.summary()).split())


def test_thirty_years_show_that_lead_and_not_the_one_at_the_bound(stopped):
    with pytest.warns(lm.LookaheadWarning, match="rival peak, at a lag"):
        at_bound = stopped.model.fit(tau=0.999 * stopped.lead_bound, period=MONTHLY)
    assert share_positive(stopped, MONTHLY, 360, 200) >= 0.95
    assert share_positive(at_bound, MONTHLY, 360) < 0.75


def test_tau_warns_only_beyond_that_lead_and_names_one_that_does_not(stopped):
    same = stopped.model.fit(tau=stopped.lead, period=MONTHLY)
    assert_allclose(same.weights, stopped.weights, atol=1e-7)
    with pytest.warns(lm.LookaheadWarning, match="may not show in data") as caught:
        stopped.model.fit(tau=1.01 * stopped.lead, period=MONTHLY)
    named = float(re.search(r"fit\(tau=([\d.]+)\)", str(caught[0].message))[1])
    assert 0.95 * stopped.lead < stopped.model.fit(tau=named, period=MONTHLY).lead


def test_a_lead_that_has_the_margin_uses_the_whole_budget():
    res = lm.MaxLeadForecaster(NOISY, 6).fit(max_loss=0.02, period=MONTHLY)
    assert res.relative_mse == pytest.approx(1.02)


def test_a_narrow_band_still_allows_a_lead():
    # There even the target's own second peak is two thirds as high as its first.
    res = lm.MaxLeadForecaster(AR3, 3).fit(max_loss=0.02, period=(12, 20))
    assert res.relative_mse == pytest.approx(1.02)


def test_a_mirror_image_is_not_sold_as_a_lead():
    model = lm.DFPForecaster(AR3, 3)
    bound = model.fit(tau=1, period=QUARTERLY).lead_bound
    with pytest.warns(lm.LookaheadWarning, match="mirror image"):
        far = model.fit(tau=0.8 * bound, period=QUARTERLY)
    _, values = cross_covariance(far.weights, model.fit(tau=0).weights, QUARTERLY)
    assert -values.min() > values.max()
    assert share_positive(far, QUARTERLY, 120) < 0.75


def test_at_one_frequency_the_limit_is_just_under_a_quarter_of_a_cycle():
    # F(0) / F(tau) is the cosine of the phase, and may fall to 0.2.
    model = lm.MaxLeadForecaster(AR3, 3, length=60)
    limit = 20 * np.arccos(0.2) / (2 * np.pi)
    assert model.fit(max_loss=10, period=20).lead == pytest.approx(limit)


def test_the_default_passes_over_a_lead_with_a_rival():
    model = lm.MaxLeadForecaster(AR3, 3)
    with pytest.warns(lm.LookaheadWarning, match="may not show in data"):
        model.fit(tau=1, period=(3.5, 32))
    assert 0 < model.fit(period=(3.5, 32)).lead < 1


def test_the_standard_error_of_a_stopped_lead_is_that_of_the_limit():
    def fit(params, **options):
        wrapped = ARIMA(data, order=(1, 0, 1), trend="n").filter([*params, 1], **options)
        with quietly():
            return wrapped, lm.MaxLeadForecaster(wrapped, 12, length=400).fit(
                max_loss=1, period=MONTHLY
            )

    data = signal.lfilter(NOISY.ma, NOISY.ar, np.random.default_rng(0).normal(size=400))
    params = np.array([0.92, -0.6])
    wrapped, res = fit(params)
    steps = 1e-4 * np.eye(2)
    slope = (
        np.array([fit(params + e)[1].lead - fit(params - e)[1].lead for e in steps]) / 2e-4
    )
    expected = np.sqrt(slope @ wrapped.cov_params()[:2, :2] @ slope)
    found = res.estimates(method="delta").loc["lead"].iloc[1]
    assert found == pytest.approx(expected, rel=0.02)
