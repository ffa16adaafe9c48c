"""Record how statsmodels' optimiser was called, and call it again in the same way."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import optimize
from statsmodels.tools.sm_exceptions import ModelWarning

from ..recipe import Estimation, Recipe, StartParams
from ..typed_numbers import is_typed
from .statsmodels_common import to_json_types

# statsmodels records these among the optimiser's options, but they only control what one
# run prints or returns, are set by fit() itself, or are kept apart.
_NOT_KEYWORDS = (
    *("disp", "full_output", "retall", "iprint", "callback", "skip_hessian", "approx_grad"),
    *("fargs", "start_params", "bounds", "cov_params_func"),
)
# statsmodels writes these into the options of basinhopping's local minimiser.
_ADDED_TO_MINIMIZER = ("args", "jac", "hess")


@contextlib.contextmanager
def without_estimation_warnings() -> Iterator[None]:
    """Silence what statsmodels has already told the user, while their fit is retraced."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ModelWarning)
        warnings.filterwarnings("ignore", module=r"(statsmodels|scipy)\.")
        # Older versions of statsmodels give these no category of their own.
        warnings.filterwarnings(
            "ignore", "Non-stationary start|Non-invertible start|Too few"
        )
        yield


def _can_be_saved(value: Any) -> bool:
    """Tell whether a value consists of text, finite numbers and containers of those."""
    if isinstance(value, dict):
        return all(map(_can_be_saved, value.values()))
    if isinstance(value, np.ndarray):
        return _can_be_saved(value.tolist())
    if isinstance(value, list | tuple):
        return all(map(_can_be_saved, value))
    if isinstance(value, float | np.floating):
        return bool(np.isfinite(value))
    return value is None or isinstance(value, str | int | np.integer | np.bool_)


def savable_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that JSON can hold."""
    return {
        key: to_json_types(value) for key, value in options.items() if _can_be_saved(value)
    }


def _recorded_options(result: Any) -> dict[str, Any]:
    """Return the options that the result records, under the names that ``fit`` takes."""
    recorded = getattr(result, "mle_settings", None) or {}
    options = {
        "method" if key == "optimizer" else key: value
        for key, value in recorded.items()
        if key not in _NOT_KEYWORDS
        and value is not None
        and not (isinstance(value, dict) and not value)
        # Infinity is the default wherever it occurs.
        and not (isinstance(value, float) and np.isinf(value))
    }
    if isinstance(local := options.get("minimizer"), dict):
        options["minimizer"] = {k: local[k] for k in local if k not in _ADDED_TO_MINIMIZER}
    # The options for derivatives are kept as the first extra argument of the likelihood.
    if isinstance(flags := (recorded.get("fargs") or [None])[0], dict):
        options["optim_score"] = flags.get("score_method")
        options["optim_complex_step"] = flags.get("approx_complex_step")
        options["optim_hessian"] = flags.get("hessian_method")
    return options


def optimiser_keywords(result: Any) -> dict[str, Any]:
    """Return the keywords of ``fit`` that chose the optimiser and its options."""
    return savable_options(_recorded_options(result))


def _given_bounds(bounds: Any, free: np.ndarray) -> list[Any] | None:
    """Return a pair of limits for every parameter; None if none of them is bounded."""
    if isinstance(bounds, optimize.Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub, free[free])[:2])
    limits = np.full((len(free), 2), np.nan)
    if bounds is not None:
        limits[free] = np.array(bounds, dtype=float)
    if not np.isfinite(limits).any():
        return None
    return [[end if np.isfinite(end) else None for end in pair] for pair in limits.tolist()]


def recorded_start_and_bounds(result: Any, free: np.ndarray) -> dict[str, Any]:
    """Return the fields of `Recipe` for the starting values and bounds that the user gave.

    The result records its starting values whoever chose them. The default ones come from
    the whole sample, so a refit must compute its own: they are recognised and left out.
    """
    recorded, model = getattr(result, "mle_settings", None), result.model
    if not recorded:
        return {}
    fields: dict[str, Any] = {}
    options = _recorded_options(result)
    if unrepeated := sorted(set(options) - set(savable_options(options))):
        fields["unrepeated"] = tuple(unrepeated)
    if bounds := _given_bounds(recorded.get("bounds"), free):
        fields["bounds"] = bounds
    if model.endog is None:
        return fields
    start = np.zeros(len(free))
    start[free] = recorded["start_params"]
    try:
        with without_estimation_warnings():
            default = model.untransform_params(np.array(model.start_params, dtype=float))
        is_default = np.allclose(start[free], default[free], rtol=1e-9, atol=0)
    except (ValueError, IndexError, np.linalg.LinAlgError):
        # This is why the user had to give some.
        is_default = False
    if not is_default and np.isfinite(start).all():
        fields["start_params"] = StartParams(start.tolist(), transformed=False)
    return fields


def fixed_for_model(model: Any, recipe: Recipe, estimation: Estimation) -> dict[str, float]:
    """Return the fixed parameters under the names that this new model gives them.

    statsmodels calls the same trend "drift" or "x1", depending on the regressors.
    """
    fixed = recipe.fixed
    if not fixed:
        return {}
    names, old_names = list(model.param_names), estimation.names
    renamed = (
        dict(zip(old_names, names, strict=True)) if len(old_names) == len(names) else {}
    )
    return {
        name if name in names else renamed.get(name, name): value
        for name, value in fixed.items()
    }


def _typed_part(model: Any, start: StartParams) -> StartParams | None:
    """Return the starting values with the model's own default for each computed one.

    statsmodels' ``append(refit=True)`` starts from the estimates of the whole earlier
    sample, and its result records those as if the user had given them.
    """
    values = np.array(start.values, dtype=float)
    reported = values if start.transformed else model.transform_params(values)
    typed = is_typed(reported) | is_typed(values)
    if typed.all():
        return start
    # A fixed parameter is recorded as zero.
    if not values[typed].any():
        return None
    mixed = np.where(typed, reported, model.start_params)
    # Typed and default coefficients together need not be stationary.
    is_valid = np.isfinite(model.untransform_params(mixed)).all()
    return StartParams(mixed.tolist(), transformed=True) if is_valid else None


def start_and_bounds_keywords(
    model: Any, recipe: Recipe, estimation: Estimation
) -> dict[str, Any]:
    """Return the keywords of a state space model's ``fit`` for its start and its bounds."""
    keywords: dict[str, Any] = {}
    start = estimation.start_params(recipe)
    if start and estimation.needs_typed_start:
        start = _typed_part(model, start)
    if start:
        keywords["start_params"] = np.array(start.values, dtype=float)
        keywords["transformed"], keywords["includes_fixed"] = start.transformed, True
    if bounds := recipe.bounds:
        fixed = fixed_for_model(model, recipe, estimation)
        pairs = zip(model.param_names, bounds, strict=True)
        keywords["bounds"] = [tuple(limits) for name, limits in pairs if name not in fixed]
    return keywords


def _copy_dicts(value: Any) -> Any:
    """Copy nested dictionaries, which statsmodels writes into, but not what they hold."""
    if isinstance(value, Mapping):
        return {key: _copy_dicts(item) for key, item in value.items()}
    return value


def with_overrides(
    keywords: dict[str, Any], overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the keywords of the original ``fit``, with the user's `overrides`.

    Another method takes none of the original's options, and other starting values are read
    as statsmodels reads them by default.
    """
    keywords, overrides = _copy_dicts(keywords), _copy_dicts(overrides)
    start_keywords = ("start_params", "transformed", "includes_fixed")
    if overrides.get("method", keywords.get("method")) != keywords.get("method"):
        kept = (*start_keywords, "maxiter", "disp", "cov_type", "cov_kwds", "optimized")
        keywords = {
            key: value
            for key, value in keywords.items()
            if key in kept or key.startswith(("smoothing_", "damping_"))
        }
    if "start_params" in overrides:
        keywords = {key: keywords[key] for key in keywords if key not in start_keywords}
    if "cov_type" in overrides:
        keywords.pop("cov_kwds", None)
    return keywords | overrides


def fit_with_fixed_params(
    model: Any, fixed: dict[str, float], keywords: dict[str, Any]
) -> Any:
    """Fit a model while holding the parameters in `fixed` at their values."""
    if not fixed:
        return model.fit(**keywords)
    with model.fix_params(fixed):
        return model.fit(**keywords)
