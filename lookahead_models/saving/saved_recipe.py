"""Read a model's recipe from a saved file, and check it.

Only the model's own library can judge each keyword, and a refit reports its objections.
Checked here is what cannot wait for that: the layout, the sizes that could exhaust the
memory, and the deterministic terms, which forecasts use too.
"""

from collections.abc import Iterator
from typing import Any

from .._checks import MAX_LENGTH, check_integer
from ..adapters import registry
from ..adapters.new_data import deterministic_terms
from ..adapters.recipe import Recipe
from ..data.serialization import load_as, require

_SECTIONS = ("model", "fit", "fixed")
_KINDS_WITH_EVERY_SECTION = ("ARIMA", "SARIMAX", "VARMAX", "UnobservedComponents")
# Keywords whose numbers count lags or seasons, and so states.
_ORDERS = (
    *("order", "lags", "maxlags", "autoregressive", "seasonal", "freq_seasonal"),
    *("k_ar_diff", "coint_rank", "seasons"),
)
# Keywords for the length of a season, which count only if the model is seasonal.
_SEASON_LENGTHS = ("period", "seasonal_periods", "season_length")
# Keywords that a library would accept with any value, and then misread.
_SWITCHES = ("simple_differencing", "measurement_error", "hamilton_representation")


def _numbers(value: Any) -> Iterator[float]:
    """Yield the numbers in a JSON value."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers(item)
    elif isinstance(value, int | float):
        yield value


def _check_orders(keywords: dict[str, Any], max_states: int) -> None:
    """Raise if a library's keywords ask for a model with more than `max_states` states."""
    sizes = {name: keywords.get(name) for name in _ORDERS}
    if keywords.get("seasonal"):
        sizes |= {name: keywords.get(name) for name in _SEASON_LENGTHS}
    # A trigonometric seasonal has states for its harmonics, however long its period.
    sizes["freq_seasonal"] = [
        check_integer("harmonics", term["harmonics"], 1, max_states)
        for term in sizes["freq_seasonal"] or ()
    ]
    if "seasonal_order" in keywords:
        *orders, season = keywords["seasonal_order"]
        season = check_integer("seasonal_order", season, 0, MAX_LENGTH)
        sizes["seasonal_order"] = [order * max(season, 1) for order in _numbers(orders)]
    for name, size in sizes.items():
        require(
            all(0 <= number <= max_states for number in _numbers(size)),
            f"{name} is negative, or asks for more than {max_states:,} states",
        )


def load_recipe(saved: Any, max_states: int, n_regressors: int) -> Recipe | None:
    """Return the saved recipe, or raise if it cannot be that of a model of this size."""
    if saved is None:
        return None
    kind = load_as("recipe", saved, dict)["kind"]
    registry.adapter_for_refit(kind)
    if kind in _KINDS_WITH_EVERY_SECTION:
        for name in _SECTIONS:
            load_as(name, saved[name], dict)
    recipe = Recipe.load(saved)
    _check_orders(recipe.model, max_states)
    _check_orders(recipe.fit, max_states)
    if recipe.with_gaps:
        _check_orders(recipe.with_gaps.model, max_states)
    for name in _SWITCHES:
        if (switch := recipe.model.get(name)) is not None:
            load_as(name, switch, bool)
    if recipe.deterministic is not None:
        deterministic_terms.check_settings(recipe.deterministic, n_regressors)
    return recipe
