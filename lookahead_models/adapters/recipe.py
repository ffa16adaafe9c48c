"""How to estimate a model again: its `Recipe`, and the arguments of one `Estimation`."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data.serialization import load_as, load_texts

# Every file has these keys. The others are written only where the recipe has a value.
_ALWAYS_SAVED = ("kind", "model", "fit", "fixed", "cov_type")


class StartParams(NamedTuple):
    """An optimiser's starting values, for all the parameters of a model.

    `transformed` has statsmodels' meaning: True for the parameters as they are reported.
    `first` is the first observation of the sample that the values come from, if that is not
    the recipe's own. Initial states are a start only for data that begin alike.
    """

    values: list[float]
    transformed: bool
    first: list[Any] | None = None


@dataclass(frozen=True)
class Recipe:
    """The user's own calls of a library's constructor and ``fit``, without the data.

    A recipe is saved with the model. The names of its fields are the keys in the file, so
    neither they nor the values of `kind` may ever change. It holds only JSON types.

    Attributes
    ----------
    kind : str
        Selects the adapter that follows the recipe.
    model, fit : dict
        The keywords of the library's constructor, and those of its ``fit``.
    fixed : dict
        The parameters that were held fixed, with their values.
    cov_type, cov_kwds
        How a state space model computes the covariance of its estimates.
    filter : dict
        The options of a state space model's Kalman filter.
    start : dict or None
        The initialization of its states, as `libraries.initialization` records it.
    start_params : StartParams or None
        The optimiser's starting values, unless they were the library's defaults.
    bounds : list or None
        The optimiser's two limits for each untransformed parameter.
    unrepeated : tuple of str
        The keywords that cannot be repeated, such as those that held a function.
    has_unknown_cov : bool
        Whether least squares was run with a kind of covariance that could not be
        recognised. A file says so with null under "fit".
    first : list or None
        The first observation, for which an exponential smoothing's initial states hold.
    freq : str or None
        The frequency of the dates, from which statsmodels starts the length of a cycle.
    deterministic : dict or None
        The terms of a DeterministicProcess, as `new_data.deterministic_terms` records them.
    truncate : int or None
        The number of latest observations to which statsforecast limits its sample.
    with_gaps : Recipe or None
        The same model in statsmodels, for samples with gaps, which statsforecast refuses.
    was_selected : bool
        Whether the library chose the orders or the components from the data.
    estimates_power : bool
        Whether the model's Box-Cox power is the maximum likelihood estimate of scipy.
    """

    kind: str
    model: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    cov_type: str | None = None
    cov_kwds: dict[str, bool] = field(default_factory=dict)
    filter: dict[str, Any] = field(default_factory=dict)
    start: dict[str, Any] | None = None
    start_params: StartParams | None = None
    bounds: list[Any] | None = None
    unrepeated: tuple[str, ...] = ()
    has_unknown_cov: bool = False
    first: list[Any] | None = None
    freq: str | None = None
    deterministic: dict[str, Any] | None = None
    truncate: int | None = None
    with_gaps: "Recipe | None" = None
    was_selected: bool = False
    estimates_power: bool = False

    def with_params(self, kept: NDArray[np.bool_]) -> "Recipe":
        """Return the recipe of the model that has only the parameters marked in `kept`."""
        start, bounds = self.start_params, self.bounds
        if start is not None:
            start = start._replace(values=list(itertools.compress(start.values, kept)))
        bounds = bounds and list(itertools.compress(bounds, kept))
        return replace(self, start_params=start, bounds=bounds)

    def dump(self) -> dict[str, Any]:
        """Return the recipe in JSON types."""
        saved = {
            each.name: value
            for each in fields(self)
            if (value := getattr(self, each.name)) or each.name in _ALWAYS_SAVED
        }
        if saved.pop("has_unknown_cov", False):
            saved["fit"] = None
        if start := self.start_params:
            saved["start_params"] = {
                "values": start.values,
                "transformed": start.transformed,
            }
        if self.unrepeated:
            saved["unrepeated"] = list(self.unrepeated)
        if self.with_gaps:
            saved["with_gaps"] = self.with_gaps.dump()
        return saved

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Recipe":
        """Invert `dump`, and check the type of each entry."""
        given = {
            key: load_as(key, saved[key], expected)
            for expected, keys in _SAVED_TYPES.items()
            for key in keys
            if saved.get(key) is not None
        }
        if (start := given.get("start_params")) is not None:
            given["start_params"] = StartParams(
                [float(value) for value in load_as("values", start["values"], list)],
                load_as("transformed", start["transformed"], bool),
            )
        if "with_gaps" in given:
            given["with_gaps"] = cls.load(given["with_gaps"])
        return cls(
            load_as("kind", saved["kind"], str),
            unrepeated=load_texts("unrepeated", saved.get("unrepeated", [])),
            has_unknown_cov=saved.get("fit", {}) is None,
            **given,
        )


_SAVED_TYPES = {
    dict: (
        *("model", "fit", "fixed", "cov_kwds", "filter", "start", "start_params"),
        *("deterministic", "with_gaps"),
    ),
    list: ("bounds", "first"),
    str: ("cov_type", "freq"),
    int: ("truncate",),
    bool: ("was_selected", "estimates_power"),
}


@dataclass(frozen=True)
class Estimation:
    """The arguments of one estimation from a recipe. They are never saved.

    Attributes
    ----------
    with_cov : bool
        Whether to compute the covariance of the coefficients. A backtest does without.
    fit_kwargs : mapping
        The user's keywords for the library's ``fit``, which replace the recipe's.
    names : tuple
        The names that the wrapped model gave to the parameters of this estimation. The
        library may call them otherwise on these data.
    start : StartParams or None
        Earlier estimates, from which to start instead of the recipe's starting values.
    is_backtest : bool
        Whether the sample is that of a backtest's origin. Starting values in the recipe
        that were computed, not typed, may have seen later data, and are then not used.
    """

    with_cov: bool = True
    fit_kwargs: Mapping[str, Any] = field(default_factory=dict)
    names: tuple[Hashable, ...] = ()
    start: StartParams | None = None
    is_backtest: bool = False

    @property
    def needs_typed_start(self) -> bool:
        """Whether `start_params` may be used only as far as the user typed them."""
        return self.is_backtest and self.start is None

    def start_params(self, recipe: Recipe) -> StartParams | None:
        """Return the optimiser's starting values; None leaves them to the library."""
        return self.start or recipe.start_params
