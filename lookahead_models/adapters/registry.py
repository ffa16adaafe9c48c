"""How an adapter is declared and found.

To support another model, add a module to `libraries/` and assign an `Adapter` to any name
at its top level. Every module there is imported and searched, so there is no list to edit.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..exceptions import LookaheadError
from .recipe import Estimation, Recipe
from .unsupported import advice_for
from .wrapped_model import EXAMPLE_FIT, WrappedModel


class Adapter(NamedTuple):
    """The functions that read and re-estimate one family of models from another library.

    Classes are identified by name, so that no library has to be imported merely to find
    that a model does not come from it.

    Attributes
    ----------
    library : str
        The top-level package, such as "statsmodels".
    model_classes : tuple of str
        The names of the classes that users construct.
    describe : callable
        Turns a fitted model into a `WrappedModel`. Returns None if it is not fitted.
    results_class : str or None
        The name of the class that ``fit`` returns; None if it returns the model itself.
    estimate : callable or None
        ``estimate(recipe, endog, exog, estimation)`` fits a new model as the `Recipe` and
        the `Estimation` prescribe, and returns the library's result.
    refit_kinds : tuple of str
        The values of `Recipe.kind` that `estimate` handles. Saved files hold them.
    selector : {"variable", "component"} or None
        The forecaster's argument that selects what to lead. `describe` receives its value
        as a second argument.
    estimate_with_outliers : callable or None
        Like `estimate`, with the positions of outliers as a last argument. The differenced
        series is treated as missing there. Returns None if the library cannot do that.
    inspect : callable or None
        ``inspect(model, wrapped)`` adds what only the user's own model needs, and a refit
        does not: arguments of its ``fit`` that must be worked out, and cautions about its
        library's own forecast. It returns the `WrappedModel`.
    add_covariance : callable or None
        ``add_covariance(wrapped)`` computes the covariance of the coefficients, where the
        library has none that can be used. A backtest does without.
    takes_start : callable or None
        Tells from the recipe whether `estimate` uses starting values.
    needs_complete_data : bool
        Whether `estimate` refuses missing values, as least squares does.
    """

    library: str
    model_classes: tuple[str, ...]
    describe: Callable[..., WrappedModel | None]
    results_class: str | None = None
    estimate: Callable[[Recipe, Any, Any, Estimation], Any] | None = None
    refit_kinds: tuple[str, ...] = ()
    selector: Literal["variable", "component"] | None = None
    estimate_with_outliers: (
        Callable[[Recipe, Any, Any, Estimation, list[int]], Any] | None
    ) = None
    inspect: Callable[[Any, WrappedModel], WrappedModel] | None = None
    add_covariance: Callable[[WrappedModel], WrappedModel] | None = None
    takes_start: Callable[[Recipe], bool] | None = None
    needs_complete_data: bool = False


def always(recipe: Recipe) -> bool:
    """Serve as `Adapter.takes_start` where every estimator takes starting values."""
    return True


@functools.cache
def all_adapters() -> list[Adapter]:
    """Return every adapter in `libraries/`."""
    folder = Path(__file__).parent / "libraries"
    names = [module.name for module in pkgutil.iter_modules([str(folder)])]
    modules = [importlib.import_module(f"{__package__}.libraries.{name}") for name in names]
    return [
        value
        for module in modules
        for value in vars(module).values()
        if type(value) is Adapter
    ]


def adapter_for_model(model: Any) -> Adapter | None:
    """Return the adapter for the model's class, or else for its nearest base class.

    Returns None for a supported model that was passed in place of its results, and raises
    for a model that is not supported.
    """
    for cls in type(model).__mro__:
        library, name = cls.__module__.partition(".")[0], cls.__name__
        for adapter in all_adapters():
            if library != adapter.library:
                continue
            if name == adapter.results_class:
                return adapter
            if name in adapter.model_classes:
                return adapter if adapter.results_class is None else None
        if advice := advice_for(library, name):
            raise LookaheadError(
                f"{type(model).__name__} is not a supported kind of model. {advice}"
            )
    raise _unsupported_model_error(model)


def adapter_for_refit(kind: str) -> Adapter:
    """Return the adapter that estimates models whose recipe has this `kind`."""
    return {name: adapter for adapter in all_adapters() for name in adapter.refit_kinds}[
        kind
    ]


def _unsupported_model_error(model: Any) -> LookaheadError:
    """Return the error for a model without an adapter, which lists the supported ones."""
    supported: dict[str, set[str]] = {}
    for adapter in all_adapters():
        supported.setdefault(adapter.library, set()).update(adapter.model_classes)
    by_library = [
        f"{', '.join(sorted(supported[name]))} from {name}" for name in sorted(supported)
    ]
    return LookaheadError(
        f"{type(model).__name__} is not a supported kind of model. Use a fitted "
        f"{'; '.join(reversed(by_library))}. For example, {EXAMPLE_FIT}."
    )
