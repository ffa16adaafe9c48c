"""Keep the pickles of earlier releases opening with a plain ``pickle.load``.

A pickle names each class by its address: its module and its name. It then gives either the
object's attributes, or the arguments of a call. So a change to such a class needs one of
three entries here, and nothing in the class itself. Addresses omit the package's name.

A class was moved or renamed
    Add it to `MOVED`, or correct its entry.
Its attributes changed
    Write a function under `new_state`. The attributes include any cached properties, so
    drop one whose meaning changed. A new field with a plain default needs nothing.
Its arguments changed
    Write a function under `new_arguments`. This concerns named tuples and classes with
    ``__reduce__``. A new last argument with a default needs nothing.

``tests/release/test_pickles.py`` opens a pickle of every kind.
"""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

from ..adapters.recipe import Recipe
from ..forecasting.changes import errors_of_change
from ..forecasting.values import Values
from ..process.quantity import Change
from .old_loss_rule import restore_by_old_rule

State = dict[str, Any]
Upgrade = TypeVar("Upgrade", bound=Callable[..., Any])
_STATE_UPGRADES: dict[type, list[Callable[[State], None]]] = {}

# The address in release 6c2cb2b, and today's.
MOVED = {
    "data.formula.Formula": "data.formula.formula.Formula",
    "data.vintage_tables.VintageTable": "data.vintages.tables.VintageTable",
    "data.vintages.Vintages": "data.vintages.archive.Vintages",
    "evaluation.accuracy.DieboldMariano": "evaluation.backtest.accuracy.DieboldMariano",
    "evaluation.backtest_record.BacktestRecord": (
        "evaluation.backtest.record.BacktestRecord"
    ),
    "evaluation.backtest_record.RealTimeFacts": "evaluation.backtest.record.RealTimeFacts",
    "evaluation.empirical.Timing": "evaluation.lead.empirical.Timing",
    "predictor.values.PredictionResults": "forecasting.values.PredictionResults",
    "report.comparison.ComparisonTable": "report.text.comparison.ComparisonTable",
    "report.formats.Symbolic": "report.render.formats.Symbolic",
    "report.statistics.Column": "report.text.statistics.Column",
    "report.statistics.Estimate": "report.text.statistics.Estimate",
    "report.tables.Summary": "report.render.tables.Summary",
    "report.tables.Table": "report.render.tables.Table",
    "turns.indicator.IndicatorDesign": "turns.monitor.indicator.IndicatorDesign",
    "turns.monitor.MonitorResults": "turns.monitor.monitor.MonitorResults",
    "turns.monitor.TurnMonitor": "turns.monitor.monitor.TurnMonitor",
    "turns.monitor_design.Candidate": "turns.monitor.design.Candidate",
    "turns.monitor_fit.MonitorFit": "turns.monitor.fit.MonitorFit",
    "turns.monitor_fit.State": "turns.monitor.fit.State",
    "turns.panel.MonitorPanelResults": "turns.panel.panel.MonitorPanelResults",
    "turns.panel_member.Member": "turns.panel.member.Member",
    "turns.panel_phases.PanelFit": "turns.panel.phases.PanelFit",
    "turns.score_results.TurnComparison": "turns.scoring.results.TurnComparison",
    "turns.score_results.TurnScore": "turns.scoring.results.TurnScore",
    "turns.scoring.ScoredAlarms": "turns.scoring.scores.ScoredAlarms",
    "turns.scoring.ScoringProblem": "turns.scoring.scores.ScoringProblem",
}


def find(address: str) -> Any:
    """Return the class at one of today's addresses, even in a layer above this one."""
    module, _, name = address.rpartition(".")
    return getattr(importlib.import_module(f"lookahead_models.{module}"), name)


def _set_state(self: Any, state: State) -> None:
    """Restore an object's attributes, after the upgrades of its bases and then its own."""
    # copy.copy passes the original's own dictionary.
    state = dict(state)
    for cls in reversed(type(self).__mro__):
        for upgrade in _STATE_UPGRADES.get(cls, ()):
            upgrade(state)
    vars(self).update(state)


def new_state(address: str) -> Callable[[Upgrade], Upgrade]:
    """Return a decorator for a function that brings old attributes up to date.

    `address` is today's. The function edits a dictionary of the attributes in place. It
    also sees today's pickles and copies, of subclasses too, and must leave those alone::

        @new_state("data.sample.Sample")
        def _rename_regressors(state: State) -> None:
            if "old_name" in state:
                state["exog"] = state.pop("old_name")
    """

    def register(upgrade: Upgrade) -> Upgrade:
        cls = find(address)
        _STATE_UPGRADES.setdefault(cls, []).append(upgrade)
        cls.__setstate__ = _set_state
        return upgrade

    return register


def new_arguments(old_address: str) -> Callable[[Upgrade], Upgrade]:
    """Return a decorator for a function that builds today's object from old arguments.

    The function takes the place of the class's entry in `MOVED`. Only old pickles reach
    it, so today's class must have another address::

        @new_arguments("turns.indicator.IndicatorDesign")
        def _drop_the_gap(target: Any, gap: int, band: Any) -> Any:
            return find("turns.monitor.indicator.IndicatorDesign")(target, band)
    """

    def register(build: Upgrade) -> Upgrade:
        # Pickle insists on a class when it rebuilds a tuple, but takes any object from it.
        members = {"__new__": lambda cls, *arguments: build(*arguments)}
        _place(old_address, type(build.__name__, (), members))
        return build

    return register


def _module(name: str) -> ModuleType:
    """Return a module, or put an empty one in its place if it no longer exists."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return sys.modules.setdefault(name, module_from_spec(ModuleSpec(name, None)))


def _place(old_address: str, cls: type) -> None:
    """Put a class where old pickles look for it."""
    module_name, _, name = old_address.rpartition(".")
    module = _module(f"lookahead_models.{module_name}")
    if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
        raise RuntimeError(f"{old_address} is in use. Rename or move today's class.")
    setattr(module, name, cls)


for _old_address, _address in MOVED.items():
    _place(_old_address, find(_address))

# The upgrades follow, in the order of the package's layers.


@new_state("adapters.wrapped_model.WrappedModel")
def _type_the_recipe(state: State) -> None:
    if "refit_settings" in state:
        settings = state.pop("refit_settings")
        state["recipe"] = None if settings is None else Recipe.load(settings)


# Pickles call Fit.restored(fitted, request, solved, reason).
_place(
    "predictor.fit.Fit", type("Fit", (), {"restored": staticmethod(restore_by_old_rule)})
)


@new_arguments("predictor.changes.Change")
def _change_as_quantity(lag: int, is_growth: bool) -> Change:
    return Change(lag, is_growth)


# These two only carry the parts of a forecast of changes to `_changes_in_place_of_levels`.
_place("predictor.changes.PathChange", type("PathChange", (), {}))


@new_arguments("predictor.path_errors.LaggedErrors")
def _keep_correlations(correlations: Any, relative_mse: Any) -> Any:
    return correlations


@new_arguments("predictor.values.Values")
def _changes_in_place_of_levels(*fields: Any) -> Values:
    """Return the values of a forecast. Those of a change used to be the path of levels."""
    *common, path, empirical = fields
    values = Values(*common)._replace(empirical_variances=empirical)
    if path is None:
        return values
    count, n_observed = len(values.means), len(path.observed_bases)
    means = np.append(path.observed_bases, values.means)[:count]
    base_variances = np.append(np.zeros(n_observed), fields[1])[:count]
    variances, base = errors_of_change(fields[1], means, base_variances, path.errors)
    values = values._replace(
        means=values.means - means, variances=variances, change=path.change, base=base
    )
    if empirical is None:
        return values
    base_variances = path.empirical_base_variances
    empirical, base = errors_of_change(empirical, means, base_variances, path.errors)
    return values._replace(empirical_variances=empirical, empirical_base=base)
