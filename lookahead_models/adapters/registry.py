"""How an adapter declares itself, and how it is found: adding one is adding a file."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..exceptions import LookaheadError
from .wrapped_model import WrappedModel

EXAMPLE = "ARIMA(y, order=(2, 0, 1)).fit()"


class Adapter(NamedTuple):
    """One way in from another library. Any that a module here defines is found.

    Classes go by name, so that no library is imported only to be ruled out.

    Attributes
    ----------
    library, models
        The package, and the classes that users construct.
    describe
        Turns a fitted model into a `WrappedModel`; into None if it has not been fitted.
    results : str or None
        The class of a fitted model, if `fit` does not return the model itself.
    estimate, kinds
        ``estimate(recipe, endog, exog, with_cov)`` fits recipes of these kinds afresh.
    choice : str or None
        The forecaster's argument that `describe` takes second, if any.
    skip : callable or None
        Like `estimate`, with a last argument: the positions of outliers, at which
        the change is unobserved. It returns None where the library cannot skip them.
    """

    library: str
    models: tuple[str, ...]
    describe: Callable[..., WrappedModel | None]
    results: str | None = None
    estimate: Callable[..., Any] | None = None
    kinds: tuple[str, ...] = ()
    choice: str | None = None
    skip: Callable[..., Any] | None = None


@functools.cache
def adapters() -> list[Adapter]:
    """Return every adapter in this folder."""
    names = [found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [importlib.import_module(f"{__package__}.{name}") for name in names]
    return [a for module in modules for a in vars(module).values() if type(a) is Adapter]


def reader(model: Any) -> Adapter | None:
    """Return the adapter of a model's nearest class; None if that class is not a fit."""
    for kind in type(model).__mro__:
        library, name = kind.__module__.partition(".")[0], kind.__name__
        for adapter in adapters():
            if library == adapter.library and name in (adapter.results, *adapter.models):
                return adapter if adapter.results in (None, name) else None
    raise unsupported(model)


def estimator(kind: str) -> Adapter:
    """Return the adapter that fits recipes of this kind."""
    return {name: adapter for adapter in adapters() for name in adapter.kinds}[kind]


def unsupported(model: Any) -> LookaheadError:
    """Refuse a model that no adapter reads, and list those that one does."""
    known: dict[str, set[str]] = {}
    for adapter in adapters():
        known.setdefault(adapter.library, set()).update(adapter.models)
    lists = [f"{', '.join(sorted(known[name]))} from {name}" for name in sorted(known)]
    return LookaheadError(
        f"{type(model).__name__} is not a supported kind of model. Use a fitted "
        f"{'; '.join(reversed(lists))}. For example, {EXAMPLE}."
    )
