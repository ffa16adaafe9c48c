import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import AutoReg

import lookahead_models as lm

from ...helpers import monthly, quietly, simulate

HORIZON, FIRST_ORIGIN = 3, 99
# Coverage at many levels pins down the width of nearly every interval.
ALPHAS = np.linspace(0.02, 0.9, 23)


@pytest.fixture(scope="module")
def data():
    """An AR(2) whose volatility triples after the first 100 months."""
    values = np.asarray(simulate([1.2, -0.4], [], 400, seed=3))
    return monthly(values * np.where(np.arange(400) < 100, 1, 3))


def run(data, transform=None, **options):
    """Return a fit on the first 100 months, and its backtest without a second refit."""
    fitted = AutoReg(data[:100], 2).fit()
    with quietly():
        res = lm.DFPForecaster(fitted, HORIZON, transform=transform, **options).fit(tau=0.5)
        longer = res.apply(np.exp(data) if transform else data)
    return longer, longer.backtest(FIRST_ORIGIN, 1000, progress=False)


def sizes_by_hand(res, test, outliers=(), delay=0, revision=0.0):
    """Return the absolute look-ahead errors, each over its empirical standard error."""
    errors = (test.forecasts["actual"] - test.forecasts["lookahead"]).to_numpy()
    # The model's variance is constant, except just after an outlier.
    model = res.get_prediction(align="origin").var_pred_mean.to_numpy()
    variance, sizes = model[-1], []
    for row, error in enumerate(errors):
        origin = FIRST_ORIGIN + row
        is_clean = not any(origin - HORIZON < t <= origin for t in outliers)
        if row >= HORIZON + delay and is_clean:
            variance = 0.95 * variance + 0.05 * (
                errors[row - HORIZON - delay] ** 2 + revision
            )
        sizes.append(abs(error) / np.sqrt(variance * model[origin] / model[-1]))
    return np.array(sizes)


def assert_covers_as(test, sizes):
    found = [test.coverage(alpha, interval="empirical")["lookahead"] for alpha in ALPHAS]
    assert_allclose(found, [np.mean(sizes <= stats.t.isf(a / 2, 10)) for a in ALPHAS])


def test_empirical_intervals_follow_a_change_of_volatility(data):
    res, test = run(data)
    assert test.coverage().max() < 0.65
    assert test.coverage(interval="empirical").between(0.9, 0.98).all()
    assert_covers_as(test, sizes_by_hand(res, test))


def test_a_part_keeps_the_errors_before_it(data):
    res, test = run(data)
    dates = test.forecasts.index
    part = test.between(dates[50], None).between(dates[60], dates[75])
    assert_covers_as(part, sizes_by_hand(res, test)[60:76])


@pytest.mark.parametrize("is_listed", [True, False])
def test_an_outlier_does_not_widen_later_intervals(data, is_listed):
    spiked = data / np.where(np.arange(400) < 100, 1, 3) + 80 * (np.arange(400) == 200)
    res, test = run(spiked, outliers=[data.index[200]] if is_listed else "auto")
    assert_covers_as(test, sizes_by_hand(res, test, outliers=[200]))


def test_errors_are_on_the_scale_of_the_model(data):
    _, logged = run(data, transform="log")
    assert_covers_as(logged, sizes_by_hand(*run(data)))


def test_a_short_backtest_says_that_it_has_too_few_errors(data):
    _, test = run(data[:125])
    with pytest.warns(lm.LookaheadWarning, match="22 of these 23 .* Start the backtest"):
        test.coverage(interval="empirical")
    with pytest.raises(lm.LookaheadError, match="interval='empirical'"):
        test.coverage(interval="robust")


def test_a_two_sided_target_keeps_the_variance_of_its_revision(data):
    res, test = run(data, target=lm.LinearFilter([0.5, 0.5], lead=1))
    revision = AutoReg(data[:100], 2).fit().sigma2 / 4
    assert_covers_as(test, sizes_by_hand(res, test, revision=revision))


def on_vintages(data, revision, outliers=None, **options):
    """Backtest on a vintage for each month, with every value after the 100th revised."""
    noise = revision * np.random.default_rng(0).normal(size=(400, 400))
    noise[:100] = 0.0
    frame = pd.DataFrame(
        {
            data.index[last + 1]: (data + noise[:, last])[: last + 1]
            for last in range(FIRST_ORIGIN, 160)
        }
    )
    res, _ = run(data[:160], outliers=outliers)
    options |= {"vintages": lm.Vintages(frame), "progress": False}
    return res, res.backtest(FIRST_ORIGIN, 1000, end=152, **options)


@pytest.mark.parametrize("release", [1, 4])
def test_on_vintages_an_error_counts_once_its_release_is_out(data, release):
    res, test = on_vintages(data, 2.0, actual=release)
    assert_covers_as(test, sizes_by_hand(res, test, delay=release - 1))


def test_on_vintages_outliers_are_found_in_the_outcomes(data):
    spiked = data / np.where(np.arange(400) < 100, 1, 3) + 80 * (np.arange(400) == 110)
    res, test = on_vintages(spiked, 0.1, outliers="auto", actual=1)
    assert_covers_as(test, sizes_by_hand(res, test, outliers=[110]))


def test_the_latest_vintage_gives_no_errors_in_real_time(data):
    _, test = on_vintages(data, 0.0)
    with pytest.raises(lm.LookaheadError, match=r"'empirical'.*actual='latest'.*actual=1"):
        test.coverage(interval="empirical")
