import numpy as np
import pandas as pd
import pytest

from lookahead_models import LookaheadError, LookaheadWarning, empirical_lead

from ...helpers import monthly, simulate

BAND = (6, 32)


def shifted_pair(lead, count, seed, noise=0.0):
    """Return a series moved `lead` periods earlier, by its Fourier phases, and itself."""
    base = simulate([0.8], [], count + 400, seed)
    turn = np.exp(2j * np.pi * np.fft.rfftfreq(len(base)) * lead)
    pair = np.array([np.fft.irfft(np.fft.rfft(base) * turn, len(base)), base])[:, 200:-200]
    return pair + noise * np.random.default_rng(seed + 10**6).normal(size=pair.shape)


@pytest.mark.parametrize("lead", [-2.6, 0, 0.3, 1.5, 7.25])
@pytest.mark.parametrize("period", [BAND, (18, 96), 20])
def test_known_fractional_shifts(lead, period):
    for seed in range(5):
        a, b = shifted_pair(lead, 300, seed)
        assert empirical_lead(a, b, period, draws=20).lead == pytest.approx(lead, abs=0.1)


@pytest.mark.parametrize(("count", "period"), [(200, BAND), (800, BAND), (360, (18, 96))])
def test_intervals_cover_at_about_the_nominal_rate(count, period):
    covered = []
    for seed in range(300):
        found = empirical_lead(*shifted_pair(1.4, count, seed, 1.0), period, draws=199)
        lower, upper = found.conf_int()
        covered.append(lower <= 1.4 <= upper)
    # A rate from 300 samples has a standard error of 0.013.
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)


def test_crossings_and_the_peak_by_hand():
    time = np.arange(200)
    a, b = (np.sin(2 * np.pi * (time + lead) / 20) for lead in (4.7, 2.5))
    clean = empirical_lead(a, b, BAND)
    assert (clean.peak_lead, clean.matched, clean.false_alarms, clean.differences) == (
        2,
        20,
        0,
        0,
    )
    assert clean.crossing_lead == pytest.approx(2.2, abs=0.01)
    a[100] = -0.5
    assert empirical_lead(a, b, BAND).false_alarms == 2
    assert empirical_lead(b, a, BAND).missed == 2
    assert "False alarms" in str(clean.summary())


def test_series_are_aligned_on_their_dates():
    a, b = map(monthly, shifted_pair(1.5, 400, 0))
    expected = empirical_lead(a[30:380], b[30:380], (18, 96)).lead
    assert empirical_lead(a[30:], b[:380].to_period("M")).lead == pytest.approx(expected)
    holed = empirical_lead(a.drop(a.index[[50, 200]]), b.mask(b.index == b.index[300]))
    assert holed.lead == pytest.approx(1.5, abs=0.1) and holed.nobs == 397


def test_integrated_series_are_differenced():
    a, b = (monthly(np.cumsum(x + 0.5)) for x in shifted_pair(1.5, 400, 0))
    found = empirical_lead(a, b)
    assert found.lead == pytest.approx(1.5, abs=0.1) and found.differences == 1
    assert "differenced once" in str(found.summary())


def test_bad_input():
    a, b = shifted_pair(1, 100, 0)
    quarterly = pd.Series(b, pd.period_range("1990", periods=100, freq="Q"))
    cases = [
        ((a, b), "period= is required"),
        ((a, b[1:], BAND), "one length"),
        ((a, b, np.inf), "frequency zero"),
        ((a, np.ones(100), BAND), "constant"),
        ((monthly(a)[:50], monthly(b)[50:]), "share 0 usable dates"),
        ((monthly(a), quarterly), "different calendars"),
    ]
    for arguments, message in cases:
        with pytest.raises(LookaheadError, match=message):
            empirical_lead(*arguments)


@pytest.mark.parametrize("lead", [0, 2, 8])
def test_series_that_move_oppositely_are_named_and_measured_as_such(lead):
    cycle = monthly(simulate([1.7, -0.8], [], 900, seed=0))
    early = cycle.shift(-lead).dropna()
    assert not empirical_lead(early, cycle, (8, 40)).countercyclical
    with pytest.warns(LookaheadWarning, match="countercyclical"):
        found = empirical_lead(-early, cycle, (8, 40))
    assert found.countercyclical and found.peak_correlation < -0.95
    assert found.lead == pytest.approx(lead, abs=0.05)
