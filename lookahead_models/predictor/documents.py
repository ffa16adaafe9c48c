"""A fit as a JSON document. The field names below are the saved format.

It holds what went into a fit, not what came out: the model, its data and the arguments.
"""

import dataclasses
import math
import typing
from typing import Any

import numpy as np
import pandas as pd

from .._checks import subclasses
from ..adapters.wrapped_model import WrappedModel
from ..data.codec import (
    dump_array,
    dump_index,
    dump_name,
    dump_options,
    load_array,
    load_index,
    load_name,
    load_options,
)
from ..data.dates.calendar import Calendar
from ..data.formula import Formula
from ..data.sample import Sample
from ..exceptions import warn
from ..process.base import Process
from ..process.targets import Target
from .arguments import specify
from .constraints import Constraint
from .fit import Fit
from .specification import Specification, targets


def _dump_fields(thing: Any) -> Any:
    """Return a process, or a part of one, as JSON holds it."""
    if isinstance(thing, np.ndarray):
        return dump_array(thing)
    if not dataclasses.is_dataclass(thing):
        return thing
    return {f.name: _dump_fields(getattr(thing, f.name)) for f in dataclasses.fields(thing)}


def _load_fields(saved: Any, hint: Any) -> Any:
    """Invert `_dump_fields`, given the annotation of the field."""
    if isinstance(saved, list):
        return tuple(_load_fields(item, None) for item in saved)
    if not isinstance(saved, dict):
        return saved
    for kind in filter(dataclasses.is_dataclass, (hint, *typing.get_args(hint))):
        hints = typing.get_type_hints(kind)
        return kind(**{name: _load_fields(saved[name], hints[name]) for name in saved})  # type: ignore[operator]
    return load_array(saved)


def _load_process(saved: dict[str, Any]) -> Process:
    kinds = {kind.__name__.lower(): kind for kind in subclasses(Process)}  # type: ignore[type-abstract]
    fields = dict(saved)
    return _load_fields(fields, kinds[fields.pop("kind")])


def dump_fitted(fitted: WrappedModel) -> dict[str, Any]:
    """Return a fitted model and its data as JSON holds them."""
    sample, formula, process = fitted.sample, fitted.formula, fitted.process
    if formula and not formula.is_portable:
        warn(
            f"The formula {formula.text!r} calls code from outside patsy and numpy. "
            "Loading runs no code, so the loaded result will need new regressors as the "
            f"finished columns {list(fitted.exog_names)}."
        )
    return {
        "label": fitted.label,
        "names": dump_name(fitted.names),
        "exog_names": dump_name(fitted.exog_names),
        "named": fitted.named,
        "exog_named": fitted.exog_named,
        "cautions": fitted.cautions,
        "recipe": fitted.recipe,
        **dump_options(fitted.transform, fitted.outliers),
        "process": {"kind": type(process).__name__.lower(), **_dump_fields(process)},
        "sample": sample
        and {
            "index": dump_index(sample.calendar.labels),
            "values": dump_array(sample.values),
            "exog": dump_array(sample.exog),
            "clock": sample.clock,
            "first_shown": sample.first_shown,
        },
        "formula": formula
        and {
            "text": formula.text,
            "columns": [dump_index(pd.Index(column)) for _, column in formula.data.items()],
        },
    }


def load_fitted(saved: dict[str, Any]) -> WrappedModel:
    """Invert `dump_fitted`."""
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
        **load_options(saved),
    )


def dump_target(target: Target | None) -> Any:
    """Return a target as JSON holds it."""
    return target and {"kind": type(target).__name__, **vars(target)}


def load_target(saved: Any) -> Target | None:
    """Invert `dump_target`."""
    fields = dict(saved or {})
    return targets()[fields.pop("kind")](**fields) if fields else None


def _dump_keywords(specification: Specification) -> dict[str, Any]:
    keywords, band = specification.keywords(), specification.setting.band
    if "period" in keywords:
        # JSON has no infinity.
        ends = band.shortest, band.longest
        keywords["period"] = [end if math.isfinite(end) else None for end in ends]
    return keywords


def _load_keywords(
    saved: dict[str, Any], base: Specification, fitted: WrappedModel
) -> Specification:
    if "period" in saved:
        saved = saved | {"period": [end or math.inf for end in saved["period"]]}
    return specify(base, fitted, saved)


def dump_fit(fit: Fit) -> dict[str, Any]:
    """Return the document of a fit."""
    specification = fit.specification
    return {
        "kind": "fit",
        "method": fit.method,
        "arguments": {k: getattr(specification, k) for k in ("horizon", "length", "on")},
        "target": dump_target(specification.target),
        "fit": _dump_keywords(specification),
        "request": _dump_keywords(fit.request),
        "reason": fit.reason,
        "model": dump_fitted(fit.fitted),
    }


def load_fit(document: dict[str, Any]) -> Fit:
    """Invert `dump_fit`."""
    kinds = {getattr(kind, "name", None): kind for kind in reversed(subclasses(Constraint))}
    fitted, target = load_fitted(document["model"]), load_target(document["target"])
    constraint = kinds[document["method"]]()
    base = Specification.checked(constraint, target=target, **document["arguments"])
    request = _load_keywords(document["request"], base, fitted)
    if document["reason"] is None:
        return Fit.chosen(fitted, request)
    solved = _load_keywords(document["fit"], base, fitted)
    return Fit.restored(fitted, request, solved, document["reason"])
