"""Convert a fit to and from a document: a dict of JSON types.

A document holds the inputs of a fit: the model, its data and the arguments. The weights
are not saved; loading solves for them again.

These names are the saved format, and changing one makes released files unreadable:

- the string keys in this module,
- the class and field names of every `Process`, of the dataclasses inside it, and of
  every `Target`,
- the `name` of every `Constraint`, and the keywords of `fit`.
"""

import dataclasses
import math
import typing
from typing import Any

import numpy as np
import pandas as pd

from .._checks import subclasses
from ..adapters.estimates import EstimationSample, ModelParams
from ..adapters.wrapped_model import WrappedModel
from ..data.dates.calendar import Calendar
from ..data.formula import Formula
from ..data.sample import Sample
from ..data.serialization import (
    dump_array,
    dump_index,
    dump_name,
    dump_options,
    load_array,
    load_index,
    load_name,
    load_options,
)
from ..exceptions import warn
from ..process.base import Process
from ..process.targets import Target
from .arguments import specify
from .constraints import Constraint
from .fit import Fit
from .specification import Specification, target_classes


def _dump_fields(value: Any) -> Any:
    """Return a process, or one of its fields, in JSON types. Dataclasses become dicts."""
    if isinstance(value, np.ndarray):
        return dump_array(value)
    if not dataclasses.is_dataclass(value):
        return value
    return {f.name: _dump_fields(getattr(value, f.name)) for f in dataclasses.fields(value)}


def _load_fields(saved: Any, annotation: Any) -> Any:
    """Invert `_dump_fields`, given the annotation of the field."""
    if isinstance(saved, list):
        return tuple(_load_fields(item, None) for item in saved)
    if not isinstance(saved, dict):
        return saved
    # A dict is a dataclass if the annotation names one, perhaps in a union with None.
    # Otherwise it is an array.
    for cls in (annotation, *typing.get_args(annotation)):
        if isinstance(cls, type) and dataclasses.is_dataclass(cls):
            hints = typing.get_type_hints(cls)
            return cls(**{name: _load_fields(saved[name], hints[name]) for name in saved})
    return load_array(saved)


def _load_process(saved: dict[str, Any]) -> Process:
    """Return the process whose class name, in lower case, is saved under "kind"."""
    classes = {cls.__name__.lower(): cls for cls in subclasses(Process)}  # type: ignore[type-abstract]
    fields = dict(saved)
    return _load_fields(fields, classes[fields.pop("kind")])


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
        # Columns are saved as indexes, which keeps their names and their dtypes.
        columns = [dump_index(pd.Index(column)) for _, column in formula.data.items()]
        saved_formula = {"text": formula.text, "columns": columns}
    return {
        "label": fitted.label,
        "names": dump_name(fitted.names),
        "exog_names": dump_name(fitted.exog_names),
        "named": fitted.named,
        "exog_named": fitted.exog_named,
        "cautions": fitted.cautions,
        "recipe": fitted.refit_settings,
        **dump_options(fitted.transform, fitted.outliers),
        "process": {"kind": type(process).__name__.lower(), **_dump_fields(process)},
        "sample": saved_sample,
        "formula": saved_formula,
        "params": fitted.params and fitted.params.dump(),
        "estimated_on": fitted.estimated_on and fitted.estimated_on.dump(),
    }


def load_wrapped_model(saved: dict[str, Any]) -> WrappedModel:
    """Invert `dump_wrapped_model`."""
    sample, formula = saved["sample"], saved["formula"]
    if sample is not None:
        sample = Sample(
            load_array(sample["values"]),
            Calendar(load_index(sample["index"])),
            load_array(sample["exog"]),
            int(sample["clock"]),
            int(sample["first_shown"]),
        )
        if len(sample.values) != len(sample.calendar.labels):
            raise ValueError("the data and their dates differ in length")
    if formula is not None:
        columns = {c.name: c.array for c in map(load_index, formula["columns"])}
        formula = Formula(formula["text"], pd.DataFrame(columns))
    # Older files have neither of these.
    params, estimated_on = saved.get("params"), saved.get("estimated_on")
    if params is not None:
        params = ModelParams.load(params, len(saved["exog_names"]))
    if estimated_on is not None:
        estimated_on = EstimationSample.load(estimated_on, sample)
    return WrappedModel(
        _load_process(saved["process"]),
        saved["label"],
        sample,
        load_name(saved["names"]),
        load_name(saved["exog_names"]),
        saved["named"],
        saved["exog_named"],
        saved["recipe"],
        formula,
        tuple(saved["cautions"]),
        params=params,
        estimated_on=estimated_on,
        **load_options(saved),
    )


def dump_target(target: Target | None) -> dict[str, Any] | None:
    """Return a target's class name and fields in JSON types."""
    return None if target is None else {"kind": type(target).__name__, **vars(target)}


def load_target(saved: dict[str, Any] | None) -> Target | None:
    """Invert `dump_target`."""
    fields = dict(saved or {})
    return target_classes()[fields.pop("kind")](**fields) if fields else None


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
    if "period" in saved:
        saved = saved | {"period": [end or math.inf for end in saved["period"]]}
    return specify(base, fitted, saved)


def dump_fit(fit: Fit) -> dict[str, Any]:
    """Return the document of a fit.

    "request" holds the keywords that the user gave, and "fit" those that were solved.
    They differ if the setting was left to be chosen, and "reason" then says why.
    """
    specification = fit.specification
    return {
        "kind": "fit",
        "method": fit.method,
        "arguments": {k: getattr(specification, k) for k in ("horizon", "length", "on")},
        "target": dump_target(specification.target),
        "fit": _dump_keywords(specification),
        "request": _dump_keywords(fit.request),
        "reason": fit.reason,
        "model": dump_wrapped_model(fit.fitted),
    }


def load_fit(document: dict[str, Any]) -> Fit:
    """Invert `dump_fit`."""
    # A subclass inherits its parent's name. In reverse order, the parent keeps it.
    classes = {getattr(cls, "name", None): cls for cls in reversed(subclasses(Constraint))}
    fitted, target = load_wrapped_model(document["model"]), load_target(document["target"])
    constraint = classes[document["method"]]()
    base = Specification.checked(constraint, target=target, **document["arguments"])
    request = _load_keywords(document["request"], base, fitted)
    if document["reason"] is None:
        # Format 1 did not record the choice of a setting, so it is made again.
        return Fit.chosen(fitted, request)
    solved = _load_keywords(document["fit"], base, fitted)
    return Fit.restored(fitted, request, solved, document["reason"])
