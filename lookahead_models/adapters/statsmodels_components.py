"""statsmodels' UnobservedComponents."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..data.sample import Sample
from ..exceptions import LookaheadError, NotPredictableError
from ..process.components import Components
from ..process.mean import Terms
from . import likelihood, start
from . import statsmodels_common as common
from .covariance import coefficient_cov, held_at_bounds, variances_at_zero
from .registry import Adapter
from .wrapped_model import WrappedModel

_KIND = "UnobservedComponents"
_CHOICES = ("level", "trend", "cycle", "autoregressive")
_FLAGS = (
    *("level", "trend", "cycle", "irregular", "damped_cycle", "use_exact_diffuse"),
    *(f"stochastic_{name}" for name in ("level", "trend", "seasonal", "cycle")),
)
# A cycle that is damped less than this would need weights over millions of lags.
_UNDAMPED = 1 - 1e-4


def _rows(model: Any, names: list[str]) -> list[int]:
    """Return where statsmodels has each of our parameters; -1 where it has none."""
    trigonometric = iter(i for i, name in enumerate(names) if ".freq_seasonal" in name)
    parts = ("level", "trend", "seasonal")
    wanted: list[Any] = [f"sigma2.{part}" for part in parts if getattr(model, part)]
    wanted += [
        names[next(trigonometric)] if on else "" for on in model.stochastic_freq_seasonal
    ]
    wanted += ["sigma2.cycle"] * bool(model.cycle) + ["sigma2.ar"] * bool(model.ar_order)
    wanted += ["sigma2.irregular"] + ["frequency.cycle", "damping.cycle"] * bool(
        model.cycle
    )
    wanted += [f"ar.L{lag + 1}" for lag in range(model.ar_order)]
    return [names.index(name) if name in names else -1 for name in wanted]


def _refuse_unsupported(model: Any) -> None:
    if model.k_exog and not model.mle_regression:
        raise LookaheadError(
            "With mle_regression=False the regressors make the model time-varying, so no "
            "one filter describes it. Refit with mle_regression=True."
        )
    pairs = [*zip(model.freq_seasonal_periods, model.freq_seasonal_harmonics, strict=True)]
    pairs += [(model.seasonal_periods, model.seasonal_periods // 2)] * model.seasonal
    turns = np.array([(k + 1) / period for period, count in pairs for k in range(count)])
    folded = np.sort(np.append(np.abs(turns - np.round(turns)), 0.0))
    if (np.diff(folded) < 1e-9).any():
        raise LookaheadError(
            "The model's filter has no steady state: two seasonal terms share a frequency, "
            "so the data cannot tell them apart. Refit with fewer harmonics."
        )


def _check_component(process: Components, component: Any) -> None:
    present = [name for name in _CHOICES if name in process.names]
    if not isinstance(component, str) or component not in present:
        way = f"Choose one of {present}" if present else "Leave it out"
        raise LookaheadError(
            f"The model has no component={component!r} to lead. {way}, or refit with the "
            "component, as in cycle=True, stochastic_cycle=True, damped_cycle=True."
        )
    if component == "cycle" and process.cycle == "undamped":
        raise LookaheadError(
            "The cycle is undamped, so it has no steady state and no finite weights. "
            "Refit with damped_cycle=True and stochastic_cycle=True; if the damping is "
            "still 1, hold it lower with fit_constrained({'damping.cycle': 0.95})."
        )
    if component in _CHOICES[2:] and not process.params[process.names.index(component)]:
        raise NotPredictableError(
            f"The {component} component has no shocks, so its future is known and there "
            "is nothing to lead. Refit with stochastic_cycle=True."
        )


def _faded(process: Components) -> tuple[str, ...]:
    """Return a caution if the fit left the chosen stationary component with no variance."""
    name, variances = process.component, process.params[: len(process.names)]
    if (
        name not in _CHOICES[2:]
        or variances[process.names.index(name)] > 1e-6 * variances.sum()
    ):
        return ()
    return (
        f"The shocks of the {name} component were estimated at almost zero, so it is flat "
        "and a lead of it means nothing. The likelihood often has other maxima: refit "
        "from start_params that give the component much of the variance and persistence.",
    )


def _started(process: Components, result: Any, sample: Sample | None) -> Components:
    """Return the process with the start that the result had."""
    model = result.model
    if result.filter_results is None:
        return replace(process, prior=None if model.use_exact_diffuse else 1e6)
    layout, loose = start.layout(result), model.k_states - model.ar_order
    kind, (mean, cov) = layout[0][0], start.moments(result)
    usual = [(kind, loose)] * bool(loose) + [("stationary", model.ar_order)] * bool(
        model.ar_order
    )
    if model._unused_state or (
        layout == usual and ("diffuse" in kind or not loose) and not start.is_known(result)
    ):
        return replace(process, prior=None if kind == "diffuse" else float(cov[0, 0]))
    # statsmodels keeps a second state at the highest frequency, which nothing reads.
    keep, first = (
        np.ones(len(mean), bool),
        process.trend_order + max(process.seasons - 1, 0),
    )
    for period, count in zip(process.periods, process.harmonics, strict=True):
        first += 2 * count
        keep[first - 1] = not np.isclose(2 * count, period)
    known = start.anchored(process, result, sample, mean[keep], cov[keep][:, keep])
    return replace(process, prior=None if model.use_exact_diffuse else 1e6, start=known)


def _options(model: Any) -> dict[str, Any]:
    pairs = zip(model.freq_seasonal_periods, model.freq_seasonal_harmonics, strict=True)
    with np.errstate(divide="ignore"):
        # The default bounds come from the data's frequency, which a refit does not see.
        bounds = 2 * np.pi / np.array(model.cycle_frequency_bound[::-1])
    return {
        **{name: bool(getattr(model, name)) for name in _FLAGS},
        "seasonal": model.seasonal_periods or None,
        "freq_seasonal": [{"period": p, "harmonics": h} for p, h in pairs],
        "stochastic_freq_seasonal": model.stochastic_freq_seasonal,
        "autoregressive": model.ar_order,
        "cycle_period_bounds": bounds,
    }


def describe(result: Any, component: Any) -> WrappedModel:
    """Describe a fitted model: its series, or one of its components."""
    model, inner = result.model, common.unlabelled(result)
    _refuse_unsupported(model)
    likelihood.demand_time_invariant(result)
    names, values = likelihood.param_names(result), np.array(inner.params, dtype=float)
    rows, first = _rows(model, names), len(names) - model.k_exog
    params, last = np.append(values, 0.0)[rows], len(rows) - model.ar_order - 1
    if model.cycle and not model.damped_cycle:
        params[last] = 1.0
    cov, free = likelihood.estimated(result)
    cov, free = held_at_bounds(cov, free, variances_at_zero(names, values, cov))
    block, cautions = coefficient_cov(np.pad(cov, (0, 1)), np.append(free, False), rows)
    process = Components(
        params=params,
        cov=block,
        outside=Terms(slopes=values[first:]),
        trend_order=int(model.level) + int(model.trend),
        seasons=int(model.seasonal_periods),
        periods=np.array(model.freq_seasonal_periods, dtype=float),
        harmonics=tuple(map(int, model.freq_seasonal_harmonics)),
        cycle=("undamped", "damped")[bool(params[last] < _UNDAMPED)]
        if model.cycle
        else None,
        ar_order=int(model.ar_order),
    )
    sample = common.sample_of(model, model.endog, model.exog)
    process = _started(process.with_roots(), inner, sample)
    if component is not None:
        _check_component(process, component)
        process = replace(process, component=component).with_roots(process.moving)
    return WrappedModel(
        process,
        "UC" if component is None else f"UC {component}",
        sample,
        recipe=likelihood.recipe(result, _KIND, _options(model)),
        cautions=likelihood.doubts(result) + cautions + _faded(process),
        **common.names_of(model, [name.removeprefix("beta.") for name in names[first:]]),
    )


def estimate(recipe: dict[str, Any], endog: Any, exog: Any, with_cov: bool) -> Any:
    """Fit an UnobservedComponents afresh."""
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    options = dict(recipe["model"])
    options["cycle_period_bounds"] = tuple(map(float, options["cycle_period_bounds"]))
    return likelihood.fit(
        UnobservedComponents(endog, exog=exog, **options), recipe, with_cov
    )


ADAPTER = Adapter(
    "statsmodels", (_KIND,), describe, f"{_KIND}Results", estimate, (_KIND,), "component"
)
