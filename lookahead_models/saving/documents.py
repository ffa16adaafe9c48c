"""Convert a fit to and from a document: a dict of JSON types.

A document holds the inputs of a fit: the model, its data and the arguments. The weights
are not saved; loading solves for them again.

These names are the saved format, and changing one makes released files unreadable:

- the string keys in this module,
- the class and field names of every `Process`, of the dataclasses inside it, and of
  every `Target`,
- the `name` of every `Constraint`, and the keywords of `fit`.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, check_choice, check_integer, check_number, subclasses
from ..adapters.estimates import EstimationSample, ModelParams
from ..adapters.wrapped_model import WrappedModel
from ..data.dates.calendar import Calendar
from ..data.formula.formula import Formula
from ..data.sample import Sample, has_observation
from ..data.serialization import (
    dump_array,
    dump_index,
    dump_name,
    dump_options,
    load_array,
    load_as,
    load_index,
    load_name,
    load_options,
    load_texts,
    require,
)
from ..design.setting import OldLossSetting
from ..exceptions import warn
from ..forecasting.fit import Fit
from ..predictor.arguments import specify
from ..predictor.change_arguments import with_change
from ..predictor.constraints import Constraint
from ..predictor.specification import Specification, target_classes
from ..process.quantity import Change
from ..process.targets import Target
from .old_loss_rule import restore_by_old_rule, with_old_rule
from .saved_process import MAX_POSITION, dump_process, load_process, max_states
from .saved_recipe import load_recipe


def _dump_columns(data: pd.DataFrame) -> list[dict[str, Any]]:
    # Columns are saved as indexes, which keeps their names and their dtypes.
    return [dump_index(pd.Index(column)) for _, column in data.items()]


def _load_columns(saved: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [load_index(column, 0) for column in saved]
    return pd.DataFrame({column.name: column.array for column in columns})


def dump_wrapped_model(fitted: WrappedModel) -> dict[str, Any]:
    """Return a wrapped model and its data in JSON types."""
    sample, formula, process = fitted.sample, fitted.formula, fitted.process
    if formula and not formula.is_portable:
        warn(
            f"The formula {formula.text!r} calls code from outside patsy and numpy. "
            "Loading runs no code, so the loaded result will need new regressors as the "
            f"finished columns {list(fitted.exog_names)}."
        )
    saved_sample = saved_formula = None
    if sample is not None:
        saved_sample = {
            "index": dump_index(sample.calendar.labels),
            "values": dump_array(sample.values),
            "exog": dump_array(sample.exog),
            "clock": sample.trend_offset,
            "first_shown": sample.first_shown,
        }
    if formula is not None:
        saved_formula = {"text": formula.text, "columns": _dump_columns(formula.data)}
        if formula.history is not None:
            saved_formula["history"] = _dump_columns(formula.history)
    return {
        "label": fitted.label,
        "names": dump_name(fitted.names),
        "exog_names": dump_name(fitted.exog_names),
        "named": fitted.named,
        "exog_named": fitted.exog_named,
        "cautions": fitted.cautions,
        "recipe": fitted.recipe and fitted.recipe.dump(),
        **dump_options(fitted.transform, fitted.outliers),
        "process": dump_process(process),
        "sample": saved_sample,
        "formula": saved_formula,
        "params": fitted.params and fitted.params.dump(),
        "estimated_on": fitted.estimated_on and fitted.estimated_on.dump(),
        "refit": fitted.was_refitted,
    }


def _load_sample(saved: dict[str, Any], n_regressors: int) -> Sample:
    """Return a model's data, after checking that their parts agree."""
    values, exog = load_array(saved["values"]), load_array(saved["exog"])
    labels = load_index(saved["index"], len(saved["values"]["values"]))
    require(0 < len(values) == len(labels), "the data and their dates differ in length")
    if n_regressors or exog is not None:
        require(
            np.shape(exog) == (len(values), n_regressors)
            and not np.isnan(exog[has_observation(values)]).any(),
            "the regressors do not match the data",
        )
    calendar = Calendar(labels)
    # This finds the frequency, and raises if the dates cannot have one.
    require(calendar.size >= len(values), "the dates are out of range")
    return Sample(
        values,
        calendar,
        exog,
        check_integer("clock", saved["clock"], -MAX_POSITION, MAX_POSITION),
        check_integer("first_shown", saved["first_shown"], 0, len(values) - 1),
    )


def _load_formula(saved: dict[str, Any], sample: Sample | None) -> Formula:
    """Return a formula with the columns that it was estimated on, and those of its lags."""
    data, history = _load_columns(saved["columns"]), saved.get("history")
    if history is not None:
        history = _load_columns(history)
        require(
            sample is not None
            and history.columns.equals(data.columns)
            and len(history) > 0,
            "the formula's history does not match its columns",
        )
    return Formula.from_file(load_as("formula", saved["text"], str), data, history)


def load_wrapped_model(saved: dict[str, Any]) -> WrappedModel:
    """Invert `dump_wrapped_model`."""
    names = load_name(load_as("names", saved["names"], list))
    exog_names = load_name(load_as("exog_names", saved["exog_names"], list))
    sample, formula = saved["sample"], saved["formula"]
    if sample is not None:
        sample = _load_sample(sample, len(exog_names))
    if formula is not None:
        formula = _load_formula(formula, sample)
    n_rows = 0 if sample is None else len(sample.values)
    process = load_process(saved["process"], n_rows, len(exog_names))
    require(
        len(names) == math.prod(process.shape)
        and (sample is None or sample.values.shape[1:] == process.shape),
        "the model, its names and its data differ in the number of series",
    )
    state_limit = max_states(n_rows + len(process.params))
    recipe = load_recipe(saved["recipe"], state_limit, len(exog_names))
    # Older files have neither of these.
    params, estimated_on = saved.get("params"), saved.get("estimated_on")
    if params is not None:
        params = ModelParams.load(params, len(exog_names))
    if estimated_on is not None:
        estimated_on = EstimationSample.load(estimated_on, sample)
    return WrappedModel(
        process,
        load_as("label", saved["label"], str),
        sample,
        names,
        exog_names,
        load_as("named", saved["named"], bool),
        load_as("exog_named", saved["exog_named"], bool),
        recipe,
        formula,
        load_texts("cautions", saved["cautions"]),
        params=params,
        estimated_on=estimated_on,
        was_refitted=load_as("refit", saved.get("refit", False), bool),
        **load_options(saved),
    )


def dump_target(target: Target | None) -> dict[str, Any] | None:
    """Return a target's class name and fields in JSON types."""
    return None if target is None else {"kind": type(target).__name__, **vars(target)}


def load_target(saved: dict[str, Any] | None) -> Target | None:
    """Invert `dump_target`."""
    if saved is None:
        return None
    fields = load_as("target", saved, dict)
    target = target_classes()[fields.pop("kind")](**fields)
    require(fields.keys() >= vars(target).keys(), "the target is incomplete")
    return target


def _dump_change(change: Change | None) -> dict[str, Any] | None:
    if change is None:
        return None
    kind = "growth" if change.is_growth else "change"
    return {"kind": kind, "lag": change.lag, "periods_per_year": change.periods_per_year}


def _load_change(saved: dict[str, Any] | None) -> Change | None:
    if saved is None:
        return None
    is_growth = check_choice("change", saved["kind"], ("change", "growth")) == "growth"
    if (per_year := saved["periods_per_year"]) is not None:
        per_year = check_number("periods_per_year", per_year, 12, above=0)
        require(is_growth, "only a growth rate can be annualised")
    return Change(check_integer("lag", saved["lag"], 1, MAX_HORIZON), is_growth, per_year)


def _dump_keywords(specification: Specification) -> dict[str, Any]:
    """Return the keywords of `fit` that give a specification, in JSON types."""
    keywords, band = specification.keywords(), specification.setting.band
    if "period" in keywords:
        # JSON has no infinity, so an unbounded band ends in null.
        ends = band.shortest, band.longest
        keywords["period"] = [end if math.isfinite(end) else None for end in ends]
    return keywords


def _load_keywords(
    saved: dict[str, Any], base: Specification, fitted: WrappedModel
) -> Specification:
    """Invert `_dump_keywords`, with the same checks as a call of `fit`."""
    if "period" in load_as("fit", saved, dict):
        ends = [math.inf if end is None else end for end in saved["period"]]
        saved = saved | {"period": ends}
    return specify(base, fitted, saved)


def dump_fit(fit: Fit) -> dict[str, Any]:
    """Return the document of a fit.

    "request" holds the keywords that the user gave, and "fit" those that were solved.
    They differ if the setting was left to be chosen, and "reason" then says why.
    "old_loss_rule" is true of a fit that came from a file without that key.
    """
    specification = fit.specification
    return {
        "kind": "fit",
        "method": fit.method,
        "arguments": {k: getattr(specification, k) for k in ("horizon", "length", "on")},
        "target": dump_target(specification.target),
        "change": _dump_change(specification.change),
        "fit": _dump_keywords(specification),
        "request": _dump_keywords(fit.request),
        "reason": fit.reason,
        "old_loss_rule": isinstance(specification.setting, OldLossSetting),
        "model": dump_wrapped_model(fit.fitted),
    }


def load_fit(document: dict[str, Any]) -> Fit:
    """Invert `dump_fit`."""
    # A subclass inherits its parent's name. In reverse order, the parent keeps it.
    classes = {getattr(cls, "name", None): cls for cls in reversed(subclasses(Constraint))}
    fitted, target = load_wrapped_model(document["model"]), load_target(document["target"])
    constraint = classes[document["method"]]()
    base = Specification.checked(constraint, target=target, **document["arguments"])
    # Files before format 4 have no change.
    base = with_change(base, _load_change(document.get("change")), fitted)
    request = _load_keywords(document["request"], base, fitted)
    if document["reason"] is None:
        # Format 1 did not record the choice of a setting, so it is made again.
        fit = Fit.chosen(fitted, with_old_rule(request))
        return restore_by_old_rule(fitted, request, fit.specification, fit.reason)
    solved = _load_keywords(document["fit"], base, fitted)
    require(
        not solved.needs_choice
        or solved.setting.name == request.setting.name == "max_loss",
        "the fit has no setting",
    )
    require(request.needs_choice or solved == request, "the fit is not the one requested")
    is_old = load_as("old_loss_rule", document.get("old_loss_rule", True), bool)
    restore = restore_by_old_rule if is_old else Fit.restored
    return restore(fitted, request, solved, load_as("reason", document["reason"], str))
