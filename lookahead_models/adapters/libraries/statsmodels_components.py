"""statsmodels' UnobservedComponents."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...data.sample import Sample
from ...exceptions import LookaheadError, NotPredictableError
from ...process.components import Components
from ...process.mean import Terms
from ..covariance import condition_on_bounds, cov_with_absent_params, variances_at_zero
from ..recipe import Estimation, Recipe
from ..registry import Adapter, always
from ..wrapped_model import WrappedModel
from . import initialization
from . import statespace_common as statespace
from . import statsmodels_common as common

_KIND = "UnobservedComponents"
# The components that can be led.
_STATIONARY_COMPONENTS = ("cycle", "autoregressive")
_COMPONENTS = ("level", "trend", *_STATIONARY_COMPONENTS)
_BOOLEAN_OPTIONS = (
    *("level", "trend", "cycle", "irregular", "damped_cycle", "use_exact_diffuse"),
    *(f"stochastic_{name}" for name in ("level", "trend", "seasonal", "cycle")),
)
# A cycle with a damping factor from here to 1 counts as undamped, since its weights would
# extend over millions of lags.
_UNDAMPED = 1 - 1e-4
# A component with at most this share of the sum of the shock variances is flat.
_NEGLIGIBLE_SHARE = 1e-6


def _param_positions(model: Any, names: list[str]) -> list[int]:
    """Return the position in `names` of each parameter of `Components`; -1 if absent."""
    parts = ("level", "trend", "seasonal")
    wanted: list[str | None] = [f"sigma2.{part}" for part in parts if getattr(model, part)]
    trigonometric = (name for name in names if ".freq_seasonal" in name)
    for is_stochastic in model.stochastic_freq_seasonal:
        wanted.append(next(trigonometric) if is_stochastic else None)
    if model.cycle:
        wanted.append("sigma2.cycle")
    if model.ar_order:
        wanted.append("sigma2.ar")
    wanted.append("sigma2.irregular")
    if model.cycle:
        wanted += ["frequency.cycle", "damping.cycle"]
    wanted += [f"ar.L{lag + 1}" for lag in range(model.ar_order)]
    return [names.index(name) if name in names else -1 for name in wanted]


def _refuse_unsupported(model: Any) -> None:
    """Raise for a model whose Kalman filter has no steady state."""
    if model.k_exog and not model.mle_regression:
        raise LookaheadError(
            "With mle_regression=False the regressors make the model time-varying, so no "
            "one filter describes it. Refit with mle_regression=True."
        )
    seasonals = [
        *zip(model.freq_seasonal_periods, model.freq_seasonal_harmonics, strict=True)
    ]
    if model.seasonal:
        seasonals.append((model.seasonal_periods, model.seasonal_periods // 2))
    frequencies = np.array(
        [(k + 1) / period for period, count in seasonals for k in range(count)]
    )
    # In cycles per period, folded into [0, 1/2]. Frequency zero belongs to the level.
    aliased = np.sort(np.append(np.abs(frequencies - np.round(frequencies)), 0.0))
    if (np.diff(aliased) < 1e-9).any():
        raise LookaheadError(
            "The model's filter has no steady state: two seasonal terms share a frequency, "
            "so the data cannot tell them apart. Refit with fewer harmonics."
        )


def _check_component(process: Components, component: Any) -> None:
    """Raise unless the model has this component and it can be led."""
    present = [name for name in _COMPONENTS if name in process.names]
    if not isinstance(component, str) or component not in present:
        remedy = f"Choose one of {present}" if present else "Leave it out"
        raise LookaheadError(
            f"The model has no component={component!r} to lead. {remedy}, or refit with "
            "the component, as in cycle=True, stochastic_cycle=True, damped_cycle=True."
        )
    if component == "cycle" and process.cycle == "undamped":
        raise LookaheadError(
            "The cycle is undamped, so it has no steady state and no finite weights. "
            "Refit with damped_cycle=True and stochastic_cycle=True; if the damping is "
            "still 1, hold it lower with fit_constrained({'damping.cycle': 0.95})."
        )
    if (
        component in _STATIONARY_COMPONENTS
        and not process.params[process.names.index(component)]
    ):
        raise NotPredictableError(
            f"The {component} component has no shocks, so its future is known and there "
            "is nothing to lead. Refit with stochastic_cycle=True."
        )


def _flat_component_caution(process: Components) -> tuple[str, ...]:
    """Return a caution if the fit left the chosen stationary component with no variance."""
    name, variances = process.component, process.params[: len(process.names)]
    if (
        name not in _STATIONARY_COMPONENTS
        or variances[process.names.index(name)] > _NEGLIGIBLE_SHARE * variances.sum()
    ):
        return ()
    return (
        f"The shocks of the {name} component were estimated at almost zero, so it is flat "
        "and a lead of it means nothing. The likelihood often has other maxima: refit "
        "from start_params that give the component much of the variance and persistence.",
    )


def _with_initial_state(
    process: Components, result: Any, sample: Sample | None
) -> Components:
    """Return the process with the initial state that statsmodels used for `result`."""
    model = result.model
    default = None if model.use_exact_diffuse else initialization.DEFAULT_DIFFUSE_VARIANCE
    if result.filter_results is None:
        return replace(process, prior=default)
    layout = initialization.block_layout(result)
    mean, cov = initialization.initial_moments(result)
    # By default the autoregressive states are stationary and all those before them diffuse.
    first_type, n_diffuse = layout[0].initialization_type, model.k_states - model.ar_order
    standard_layout = [(first_type, n_diffuse)] if n_diffuse else []
    if model.ar_order:
        standard_layout.append(("stationary", model.ar_order))
    is_standard = (
        layout == standard_layout
        and ("diffuse" in first_type or not n_diffuse)
        and not initialization.is_known(result)
    )
    if model._unused_state or is_standard:
        return replace(process, prior=None if first_type == "diffuse" else float(cov[0, 0]))
    # A harmonic at frequency pi has two states in statsmodels. The second never affects
    # the series, and `Components` omits it.
    keep = np.ones(len(mean), bool)
    block_end = process.trend_order + max(process.seasons - 1, 0)
    for period, harmonics in zip(process.periods, process.harmonics, strict=True):
        block_end += 2 * harmonics
        keep[block_end - 1] = not np.isclose(2 * harmonics, period)
    start = initialization.start_for_sample(
        process, result, sample, mean[keep], cov[keep][:, keep]
    )
    return replace(process, prior=default, start=start)


def _constructor_options(model: Any) -> dict[str, Any]:
    """Return the keywords that construct the same UnobservedComponents model."""
    seasonals = zip(model.freq_seasonal_periods, model.freq_seasonal_harmonics, strict=True)
    with np.errstate(divide="ignore"):
        # The default bounds come from the dates, so they are written out.
        bounds = 2 * np.pi / np.array(model.cycle_frequency_bound[::-1])
    return {
        **{name: bool(getattr(model, name)) for name in _BOOLEAN_OPTIONS},
        "seasonal": model.seasonal_periods or None,
        "freq_seasonal": [{"period": p, "harmonics": h} for p, h in seasonals],
        "stochastic_freq_seasonal": model.stochastic_freq_seasonal,
        "autoregressive": model.ar_order,
        "cycle_period_bounds": bounds,
    }


def describe(result: Any, component: Any) -> WrappedModel:
    """Describe a fitted model: its series, or one of its components."""
    model, unwrapped = result.model, common.unwrap_results(result)
    _refuse_unsupported(model)
    statespace.check_time_invariant(result)
    names, values = statespace.param_names(result), np.array(unwrapped.params, dtype=float)
    positions, exog_start = _param_positions(model, names), len(names) - model.k_exog
    named_params = statespace.model_params(result, range(exog_start, len(names)))
    # Position -1 picks the appended zero, the variance of a component without shocks.
    params = np.append(values, 0.0)[positions]
    damping_position = len(positions) - model.ar_order - 1
    cycle = None
    if model.cycle:
        if not model.damped_cycle:
            params[damping_position] = 1.0
        cycle = "damped" if params[damping_position] < _UNDAMPED else "undamped"
    cov, free = statespace.cov_and_free_mask(result)
    cov, free = condition_on_bounds(cov, free, variances_at_zero(names, values, cov))
    block, cautions = cov_with_absent_params(cov, free, positions)
    process = Components(
        params=params,
        cov=block,
        outside=Terms(slopes=values[exog_start:]),
        trend_order=int(model.level) + int(model.trend),
        seasons=int(model.seasonal_periods),
        periods=np.array(model.freq_seasonal_periods, dtype=float),
        harmonics=tuple(map(int, model.freq_seasonal_harmonics)),
        cycle=cycle,
        ar_order=int(model.ar_order),
    )
    sample = common.copy_sample(model, model.endog, model.exog)
    process = _with_initial_state(process.with_differencing(), unwrapped, sample)
    if component is not None:
        _check_component(process, component)
        process = replace(process, component=component).with_differencing(process.moving)
    recipe = statespace.read_recipe(result, _KIND, _constructor_options(model))
    return WrappedModel(
        process,
        "UC" if component is None else f"UC {component}",
        sample,
        recipe=replace(recipe, freq=model.data.freq),
        cautions=statespace.convergence_cautions(result)
        + cautions
        + _flat_component_caution(process),
        params=named_params,
        estimated_on=statespace.estimation_sample(result, sample),
        **common.name_fields(
            model, [name.removeprefix("beta.") for name in names[exog_start:]]
        ),
    )


def _start_cycle_as_dates_do(model: Any, freq: str | None) -> None:
    """Give a new model the frequency that statsmodels read from the user's dates.

    That is all it uses of them: quarterly and monthly data start from a cycle of three
    years. Outside the bounds on the period, that start would give no estimates.
    """
    model.data.freq = freq
    lowest, highest = model.cycle_frequency_bound
    if (
        not lowest
        < model.start_params[model.param_names.index("frequency.cycle")]
        < highest
    ):
        model.data.freq = None


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new UnobservedComponents model from this recipe."""
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    options = dict(recipe.model)
    options["cycle_period_bounds"] = tuple(map(float, options["cycle_period_bounds"]))
    model = UnobservedComponents(endog, exog=exog, **options)
    if model.cycle and not estimation.start_params(recipe):
        _start_cycle_as_dates_do(model, recipe.freq)
    return statespace.fit(model, recipe, estimation)


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("UnobservedComponents",),
    describe=describe,
    results_class="UnobservedComponentsResults",
    estimate=estimate,
    refit_kinds=(_KIND,),
    selector="component",
    inspect=statespace.inspect,
    takes_start=always,
)
