import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from lookahead_models import (
    DFPForecaster,
    InfeasibleError,
    LeadingIndicator,
    LookaheadWarning,
    MaxLeadForecaster,
    PCSForecaster,
)

from ..helpers import (
    AR1,
    AR3,
    ARMA11,
    ARMA32,
    MA9,
    assert_same,
    band_lead,
    band_slope,
    optimum,
    optimum_on_constraint,
    quietly,
    random_process,
    shift_at_zero,
)

SEEDS = pytest.mark.parametrize("seed", range(16))
KINDS = pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster])
CRITERIA = pytest.mark.parametrize("criterion", ["unit", "mse"])
BAND = (6, 32)
norm = np.linalg.norm


def vectors(process, kind, horizon, length):
    gamma = process.arma2ma(length + horizon)
    target = gamma[horizon:]
    return target, gamma[:length] if kind is DFPForecaster else gamma[
        horizon - 1 : -1
    ] - target


def rho(b):
    return b[1:] @ b[:-1] / (b @ b)


@SEEDS
@KINDS
@CRITERIA
def test_constraint_holds_and_an_optimiser_finds_nothing_better(seed, kind, criterion):
    process, unit = random_process(seed), criterion == "unit"
    g, c = vectors(process, kind, 1, 20)
    value = g @ c / (norm(g) if unit else 1) - 0.2 * norm(c)
    with quietly():
        res = kind(process, 1, length=20).fit(
            value / norm(c) if unit else value, criterion=criterion, positivity="none"
        )
    b = res.weights.to_numpy()
    assert b @ c == pytest.approx(value, abs=1e-10)
    assert not unit or norm(b) == pytest.approx(1)
    assert_allclose(res.lambda1 * g + res.lambda2 * c, b, atol=1e-8)
    rival = optimum_on_constraint(g, c, value, unit)
    goal = g / norm(g) if unit else g
    assert norm(b - goal) == pytest.approx(norm(rival - goal), abs=1e-8)


@SEEDS
@KINDS
@CRITERIA
def test_every_setting_names_the_same_point(seed, kind, criterion):
    model = kind(random_process(seed), 1)
    first = model.fit(tau=0.3, criterion=criterion)
    branch = "lead" if first.case == "non-standard ii" else "accuracy"
    others = [{"alpha0": first.alpha0, "branch": branch}, {"phase": first.phase}]
    others.append({"alpha_h": first.alpha_h, "branch": "lead"})
    for setting in others:
        again = model.fit(**setting, criterion=criterion)
        assert_allclose(again.weights, first.weights, atol=1e-7 * norm(first.weights))


@SEEDS
@KINDS
@pytest.mark.parametrize("tau", [0.25, 2.0])
def test_tau_moves_a_linear_trend_that_far(seed, kind, tau):
    process = random_process(seed)
    res = kind(process, 1).fit(tau=tau)
    gamma = process.arma2ma(2 * len(res.weights))
    assert shift_at_zero(res.weights) - shift_at_zero(gamma[1:]) == pytest.approx(
        tau, abs=1e-6
    )

    def output(weights):
        trend = 100.0 - np.arange(len(weights))
        return weights @ trend / weights.sum()

    mse = kind(process, 1).fit(tau=0).ar_weights
    assert output(res.ar_weights) - output(mse) == pytest.approx(tau, abs=1e-5)


def test_dfp_changes_only_the_newest_weight_on_the_data():
    res = DFPForecaster(AR3, 1).fit(tau=1, criterion="mse")
    assert_allclose(res.ar_weights[:5], [1.3 + res.lambda_, -0.46, 0.048, 0, 0], atol=1e-12)


def test_default_length_makes_truncation_invisible():
    for process in (AR3, ARMA32, ArmaProcess(np.poly([0.999, 0.5]))):
        short = DFPForecaster(process, 4).fit(alpha_h=0.99)
        long = DFPForecaster(process, 4, length=3 * len(short.weights)).fit(alpha_h=0.99)
        for name in ("lambda_", "relative_mse", "holding_time", "time_shift"):
            assert getattr(short, name) == pytest.approx(
                getattr(long, name), 1e-10, nan_ok=True
            )


def test_a_root_too_close_to_one_warns_of_truncation():
    with pytest.warns(LookaheadWarning, match="maximum length of 1,000,000"):
        DFPForecaster(ArmaProcess(np.poly([1 - 1e-6, 0.5])), 1).fit(tau=1)


def test_scale_and_relative_mse_by_hand():
    res = DFPForecaster(AR3, 3).fit(tau=2)
    b, gamma = res.weights.to_numpy(), AR3.arma2ma(len(res.weights) + 3)
    gap = gamma[3:] - (b @ gamma[3:]) * b
    assert res.scale == pytest.approx(b @ gamma[3:])
    assert res.relative_mse == pytest.approx(1 + gap @ gap / (gamma[:3] @ gamma[:3]))
    assert res.holding_time == pytest.approx(np.pi / np.arccos(rho(b)))


def test_a_non_invertible_ma_is_replaced_by_its_twin():
    process = ArmaProcess.from_coeffs([0.7], [2.0])
    twin = DFPForecaster(ArmaProcess.from_coeffs([0.7], [0.5]), 2).fit()
    assert_allclose(DFPForecaster(process, 2).fit().weights, twin.weights, atol=1e-14)
    assert process.ma.tolist() == [1, 2]


@CRITERIA
def test_non_standard_alpha0_warns_and_the_lead_branch_leads(criterion):
    model = DFPForecaster(ARMA11, 2)
    alpha0 = (
        0.98 * model.fit(tau=0, criterion=criterion).alpha0 - (criterion == "unit") * 0.02
    )
    with pytest.warns(LookaheadWarning, match="tau=.*branch='lead'"):
        assert model.fit(alpha0, criterion=criterion).lead < 0
    res = model.fit(0.8, criterion=criterion, branch="lead")
    assert res.case == "non-standard ii" and res.lambda1 < 0
    assert res.alpha0 == pytest.approx(0.8)
    assert shift_at_zero(res.weights) > shift_at_zero(ARMA11.arma2ma(999)[2:])


def test_more_coupling_than_the_mse_forecast_has_is_called_a_lag():
    with pytest.warns(LookaheadWarning, match="lags its target by"):
        DFPForecaster(AR3, 3).fit(alpha0=0.999)


def test_theorem_1_at_full_coupling():
    with pytest.warns(LookaheadWarning, match="lags"):
        res = DFPForecaster(MA9, 5).fit(alpha0=1)
    assert_allclose(res.weights, MA9.ma / norm(MA9.ma), atol=1e-7)


@pytest.mark.parametrize("setting", [{"tau": 2}, {"alpha0": 0.5}, {"alpha_h": 0.7}])
def test_collinear_case_is_the_limit_of_a_perturbed_process(setting):
    with pytest.warns(LookaheadWarning, match="collinear"):
        limit = DFPForecaster(AR1, 2, length=150).fit(**setting)
    near = DFPForecaster(ArmaProcess.from_coeffs([0.8], [1e-6]), 2, length=150).fit(
        **setting
    )
    assert_allclose(limit.weights, near.weights, atol=1e-5)


@pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster, LeadingIndicator])
@pytest.mark.parametrize("phi", [0.8, -0.5])
@CRITERIA
def test_an_ar1_can_be_led(kind, phi, criterion):
    with pytest.warns(LookaheadWarning, match="collinear"):
        res = kind(ArmaProcess.from_coeffs([phi]), 2).fit(tau=0.2, criterion=criterion)
    assert shift_at_zero(res.weights) + phi / (1 - phi) == pytest.approx(0.2)


def test_collinear_mse_coupling_is_met_with_a_lead():
    with pytest.warns(LookaheadWarning, match="collinear"):
        res = DFPForecaster(AR1, 2).fit(alpha0=1.2, criterion="mse")
    assert res.weights @ AR1.arma2ma(len(res.weights)) == pytest.approx(1.2)
    assert shift_at_zero(res.weights) > -4


def test_a_perturbation_of_ones_own():
    with pytest.warns(LookaheadWarning, match="direction given"):
        res = DFPForecaster(AR1, 2).fit(tau=1, perturbation=[1, 0.5])
    extra = res.weights - res.lambda1 * 0.8 ** (2 + np.arange(len(res.weights)))
    assert_allclose(extra[:4] / extra[0], [1, 0.5, 0, 0], atol=1e-12)


def test_positivity_rules():
    model = DFPForecaster(AR3, 3)
    assert model.fit(alpha0=-0.05).alpha_h > 0
    with pytest.raises(InfeasibleError, match="present"):
        model.fit(alpha0=-0.05, positivity="strict")
    with pytest.raises(InfeasibleError, match="its target"):
        model.fit(alpha0=-0.9)
    with pytest.warns(LookaheadWarning, match="flipped"):
        assert model.fit(alpha0=-0.9, positivity="none").alpha_h < 0


GAMMA = ARMA32.arma2ma(60)
G, LAGS = GAMMA[3:23], np.arange(20)


def slope(lead, anchor=None):
    return GAMMA[lead - 1 if anchor is None else anchor :][:20] - GAMMA[lead:][:20]


@pytest.mark.parametrize(
    ("kind", "options", "rules"),
    [
        (PCSForecaster, {"beta": 0.0, "anchor": 0}, lambda b: b @ slope(3, 0)),
        (
            PCSForecaster,
            {"beta": [0.0, -0.02], "leads": [1, 3]},
            lambda b: np.array([b @ slope(1), b @ slope(3) + 0.02]),
        ),
        (
            DFPForecaster,
            {"alpha0": 0.0, "lags": [0, 2], "positivity": "none"},
            lambda b: b @ GAMMA[:20] + b[2:] @ GAMMA[:18],
        ),
        (
            MaxLeadForecaster,
            {"tau": 1, "period": BAND},
            lambda b: band_slope(b, G, BAND, 1),
        ),
    ],
)
@CRITERIA
def test_other_constraints_against_an_optimiser(kind, options, rules, criterion):
    with quietly():
        res = kind(ARMA32, 3, length=20).fit(**options, criterion=criterion)
    assert_allclose(res.weights, optimum(G, [rules], criterion == "unit"), atol=2e-6)


@pytest.mark.parametrize(("track", "powers"), [("mean", [0]), ("trend", [0, 1])])
def test_tracking_against_an_optimiser(track, powers):
    def kept(b):
        return np.array([LAGS**power @ (b - G) for power in powers])

    with quietly():
        res = DFPForecaster(ARMA32, 3, length=20).fit(8.0, criterion="mse", track=track)
        soft = PCSForecaster(ARMA32, 3, length=20).fit(
            beta=0, criterion="mse", track=track, penalty=1e14
        )
    assert_allclose(
        res.weights, optimum(G, [kept, lambda b: b @ GAMMA[:20] - 8], False), atol=2e-6
    )
    assert_allclose(
        soft.weights, optimum(G, [kept, lambda b: b @ slope(3)], False), atol=2e-6
    )


@pytest.mark.filterwarnings("ignore:A length of .* cuts off")
def test_tracking_the_mean_with_a_lead():
    model = DFPForecaster(ARMA32, 3, length=20)
    res = model.fit(tau=1, criterion="mse", track="mean")
    assert res.weights.sum() == pytest.approx(G.sum())
    assert shift_at_zero(res.weights) - shift_at_zero(G) == pytest.approx(1)
    with pytest.raises(InfeasibleError, match="track='trend' fixes"):
        model.fit(tau=1, criterion="mse", track="trend")


def test_the_leading_indicator_against_an_optimiser():
    with quietly():
        res = LeadingIndicator(ARMA32, 3, length=20).fit(beta=0.02, criterion="mse")
    expected = optimum(GAMMA[:20], [lambda b: b @ slope(3) - 0.02], False)
    assert_allclose(res.weights, expected, atol=2e-6)


def test_redundant_leads_change_nothing():
    model = PCSForecaster(MA9, 5)
    twice = model.fit(beta=-0.01, leads=[4, 5, 5, 4], criterion="mse")
    assert_allclose(
        twice.weights, model.fit(beta=-0.01, leads=[4, 5], criterion="mse").weights
    )
    assert twice.lambda_.index.tolist() == [4, 5, 5, 4]


@SEEDS
@pytest.mark.filterwarnings("ignore:A length of .* cuts off")
@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
def test_maxlead_is_never_less_accurate_at_the_same_band_lead(seed):
    process = random_process(seed)
    target = process.arma2ma(61)[1:]
    fits = [
        kind(process, 1, length=60).fit(tau=0.4, period=BAND)
        for kind in (MaxLeadForecaster, DFPForecaster, PCSForecaster)
    ]
    for res in fits:
        assert band_lead(res.weights, target, BAND) == pytest.approx(0.4, abs=1e-7)
        assert res.relative_mse >= fits[0].relative_mse


@pytest.mark.parametrize("kind", [DFPForecaster, LeadingIndicator, MaxLeadForecaster])
def test_a_lead_at_one_cycle_length(kind):
    res = kind(AR3, 3, length=60).fit(tau=1, period=20)
    wave = np.exp(-2j * np.pi / 20 * np.arange(60))
    target = AR3.arma2ma(63)[0 if kind is LeadingIndicator else 3 :][:60]
    assert np.angle(wave @ res.weights / (wave @ target)) == pytest.approx(2 * np.pi / 20)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (DFPForecaster, {}),
        (DFPForecaster, {"criterion": "mse"}),
        (DFPForecaster, {"period": BAND}),
        (PCSForecaster, {}),
        (MaxLeadForecaster, {"period": BAND}),
        (MaxLeadForecaster, {"period": BAND, "holding_time": 5.2}),
        (DFPForecaster, {"period": BAND, "holding_time": 5.2}),
    ],
)
def test_max_loss_spends_the_budget_on_the_largest_lead(kind, options):
    model = kind(AR3, 3, length=60)
    res = model.fit(max_loss=0.05, **options)
    assert res.relative_mse == pytest.approx(1.05, abs=1e-9)
    assert model.fit(tau=1.01 * res.lead, **options).relative_mse > 1.05


def test_max_loss_leads_in_the_non_standard_case():
    res = DFPForecaster(ARMA11, 2).fit(max_loss=0.05)
    assert res.lead > 0 and res.relative_mse == pytest.approx(1.05)


def test_maxlead_dual():
    model = MaxLeadForecaster(AR3, 3, length=50)
    primal = model.fit(tau=1, period=BAND)
    assert model.fit(alpha_h=primal.alpha_h, period=BAND).lead == pytest.approx(1, abs=1e-8)


def test_maxlead_defaults(arima):
    res = MaxLeadForecaster(arima, 4).fit()
    assert len(res.weights) == 3 * 96
    target = ArmaProcess(arima.polynomial_ar, arima.polynomial_ma).arma2ma(292)[4:]
    assert band_lead(res.weights, target, (18, 96)) == pytest.approx(1, abs=1e-7)
    at_zero = MaxLeadForecaster(AR3, 3, length=50).fit(tau=2, period=np.inf)
    assert at_zero.ccf([3])[3] == pytest.approx(0.6566, abs=5e-5)
    assert "needs an explicit length" in " ".join(str(at_zero.summary()).split())


BAND_RULE = np.array([band_slope(unit, G, BAND, 0.3) for unit in np.eye(20)])
BAND_RULE /= norm(BAND_RULE)


@pytest.mark.parametrize("wanted", [7, 10, 12])
@pytest.mark.parametrize(
    ("kind", "options", "vector", "value"),
    [
        (DFPForecaster, {"alpha0": 0.6}, GAMMA[:20] / norm(GAMMA[:20]), 0.6),
        (PCSForecaster, {"beta": 0.05}, slope(3), 0.05),
        (DFPForecaster, {"tau": 0.3, "period": BAND}, BAND_RULE, 0),
        (MaxLeadForecaster, {"tau": 0.3, "period": BAND}, BAND_RULE, 0),
    ],
)
def test_holding_time_against_an_optimiser(kind, options, vector, value, wanted):
    floor = np.cos(np.pi / wanted)
    with quietly():
        b = (
            kind(ARMA32, 3, length=20)
            .fit(**options, holding_time=wanted)
            .weights.to_numpy()
        )
    assert rho(b) > floor - 1e-10
    assert b @ vector == pytest.approx(value, abs=1e-9)
    rules = [lambda x: x @ vector - value], True, [lambda x: x[1:] @ x[:-1] - floor]
    # The problem is not convex, so the optimiser gets several starts.
    starts = None, b, np.cos(LAGS / 6) / 3, -np.cos(LAGS / 6) / 3
    rivals = [optimum(G, *rules, start=start) for start in starts]
    assert b @ G >= max(rival @ G for rival in rivals if rival is not None) - 1e-7


def test_a_holding_time_already_met_changes_nothing():
    model = DFPForecaster(AR3, 3)
    assert_same(model.fit(tau=1, holding_time=2.5).weights, model.fit(tau=1).weights)


def test_the_largest_holding_time_is_an_eigenvalue():
    c = slope(3)
    free = np.linalg.svd(c[None])[2][1:]
    best = np.linalg.eigvalsh(free @ (np.eye(20, k=1) + np.eye(20, k=-1)) @ free.T / 2)[-1]
    largest = np.pi / np.arccos(best)
    model = PCSForecaster(ARMA32, 3, length=20)
    with pytest.raises(InfeasibleError, match=f"largest attainable is {largest:.4g}"):
        model.fit(beta=0, holding_time=largest + 0.01)
    with quietly():
        assert model.fit(beta=0, holding_time=largest - 0.01).holding_time > largest - 0.011


def test_holding_time_with_the_dual_setting():
    model = DFPForecaster(AR3, 3, length=40)
    with quietly():
        primal = model.fit(alpha0=0.7, holding_time=6)
        dual = model.fit(alpha_h=primal.alpha_h, holding_time=6)
    assert_allclose(dual.weights, primal.weights, atol=1e-7)


def test_a_smooth_lead_at_frequency_zero_comes_with_a_warning():
    with pytest.warns(LookaheadWarning, match="single\\s+frequency"):
        res = DFPForecaster(AR3, 3).fit(tau=1, holding_time=7)
    assert (res.lead, res.holding_time) == pytest.approx((1, 7))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (DFPForecaster(AR3, 3), {}),
        (DFPForecaster(ARMA11, 2), {"criterion": "mse"}),
        (DFPForecaster(AR3, 3), {"period": BAND}),
        (PCSForecaster(AR3, 3), {"period": 20}),
        (PCSForecaster(ARMA11, 3), {"anchor": 0}),
        (LeadingIndicator(AR3, 3), {}),
        (MaxLeadForecaster(AR3, 3, length=50), {"period": BAND}),
        (MaxLeadForecaster(ARMA32, 3), {"period": (3, 200), "criterion": "mse"}),
        (
            MaxLeadForecaster(AR3, 3, length=50),
            {"period": BAND, "criterion": "mse", "track": "mean"},
        ),
    ],
)
@pytest.mark.parametrize("points", [21, 301])
@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
def test_the_frontier_is_a_row_of_single_fits(model, options, points):
    frontier = model.frontier(points, **options)
    assert frontier.loc[0, ["lead", "alpha_h", "lambda_"]].tolist() == pytest.approx(
        [0, 1, 0]
    )
    leading = frontier.dropna()
    assert len(leading) > 5 and leading["lead"].is_monotonic_increasing
    for _, row in leading.iloc[1 : -1 : points // 7].iterrows():
        res = model.fit(tau=row["lead"], **options)
        expected = [getattr(res, name) for name in row.index[:-1]]
        assert_allclose(row, [*expected, res.ccf([model.horizon]).iloc[0]], 1e-6, 1e-9)
    if options.get("period"):
        assert frontier["lead"].iloc[-1] == pytest.approx(res.lead_bound, rel=1e-5)
    else:
        assert frontier["lambda_"].iloc[-1] == pytest.approx(res.lambda_bound, rel=1e-5)


@pytest.mark.parametrize("kind", [DFPForecaster, MaxLeadForecaster])
def test_the_frontier_in_levels_and_of_a_var(kind, integrated, var):
    for model in (kind(integrated, 3), kind(var, 2, variable="gdp")):
        row = model.frontier(200, period=BAND).iloc[40]
        res = model.fit(tau=row["lead"], period=BAND)
        assert_allclose(row[:-1], [getattr(res, n) for n in row.index[:-1]], 1e-8, 1e-12)


@SEEDS
@pytest.mark.parametrize("kind", [DFPForecaster, PCSForecaster, MaxLeadForecaster])
@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
@pytest.mark.filterwarnings("ignore:A length of .* cuts off")
def test_every_lead_short_of_the_band_bound_is_the_peak(seed, kind):
    process = random_process(seed)
    model, target = kind(process, 1, length=60), process.arma2ma(61)[1:]
    bound = model.fit(tau=0, period=BAND).lead_bound
    for tau in bound * np.array([0.3, 0.7, 0.999]):
        res = model.fit(tau=tau, period=BAND)
        assert band_lead(res.weights, target, BAND) == pytest.approx(tau, abs=1e-6)
    with pytest.raises(InfeasibleError):
        model.fit(tau=1.00001 * bound, period=BAND)


@pytest.mark.parametrize("alpha0", [0.5, 1.5, 2.5, 9])
def test_the_lead_branch_has_the_coupling_asked_for(alpha0):
    res = DFPForecaster(ARMA11, 2, length=50).fit(alpha0, criterion="mse", branch="lead")
    assert res.weights @ ARMA11.arma2ma(50) == pytest.approx(alpha0)
    assert shift_at_zero(res.weights) > shift_at_zero(ARMA11.arma2ma(52)[2:])


@pytest.mark.filterwarnings("ignore:The lead of .* may not show in data")
def test_the_bound_in_levels_stops_where_the_level_is_first_lost(level):
    wrapped = ARIMA(level, order=(1, 1, 1)).filter([0.85, -0.1, 1], cov_type="none")
    model = MaxLeadForecaster(wrapped, 4, length=8)
    leads = model.frontier(40)["lead"]
    sums = [model.fit(tau=tau).weights.sum() for tau in leads]
    assert min(sums) > 0 and sums[-1] == pytest.approx(0, abs=1e-4)
