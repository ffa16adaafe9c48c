"""The saved file: one versioned JSON document.

It holds what went into a fit, not what came out: the model, its data and the arguments.
The field names below are the format. A change needs a new version and a migration.
"""

import dataclasses
import json
import math
import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._version import __version__
from ..adapters.fitted import Fitted
from ..data.calendar import Calendar
from ..data.codec import (
    dump_array,
    dump_index,
    dump_name,
    load_array,
    load_index,
    load_name,
)
from ..data.formula import Formula
from ..data.sample import Sample
from ..design.problem import Setting
from ..exceptions import LookaheadError, warn
from ..process.arima import Arima
from ..process.base import Process
from ..process.mean import Terms
from ..process.targets import TARGETS
from ..process.varma import Varma
from .predictor import Designer

FORMAT = "lookahead_models"
VERSION = 1

_PROCESS_FIELDS = {
    "arima": (
        "lags",
        "sigma2",
        "diff",
        "seasonal_diff",
        "period",
        "prior",
        "stationary_start",
    ),
    "varma": ("size", "ar_order", "ma_order", "variable"),
}
_TERM_ARRAYS = ("trend", "seasonal", "slopes")


def _dump_process(process: Process) -> dict[str, Any]:
    kind = "arima" if isinstance(process, Arima) else "varma"
    saved = {name: getattr(process, name) for name in _PROCESS_FIELDS[kind]}
    for side in ("outside", "inside"):
        terms = getattr(process, side)
        saved[side] = {name: dump_array(getattr(terms, name)) for name in _TERM_ARRAYS}
        saved[side].update(offset=terms.offset, steady_until=terms.steady_until)
    return {
        "kind": kind,
        "params": dump_array(process.params),
        "cov": dump_array(process.cov),
        **saved,
    }


def _load_process(saved: dict[str, Any]) -> Process:
    fields = {name: saved[name] for name in _PROCESS_FIELDS[saved["kind"]]}
    fields.update(params=load_array(saved["params"]), cov=load_array(saved["cov"]))
    for side in ("outside", "inside"):
        arrays = {name: load_array(saved[side][name]) for name in _TERM_ARRAYS}
        fields[side] = Terms(**{**saved[side], **arrays})
    if saved["kind"] == "varma":
        return Varma(**fields)
    fields["lags"] = tuple(map(tuple, fields["lags"]))
    return Arima(**fields)


def _dump_fitted(fitted: Fitted) -> dict[str, Any]:
    sample, formula = fitted.sample, fitted.formula
    return {
        "label": fitted.label,
        "names": dump_name(fitted.names),
        "exog_names": dump_name(fitted.exog_names),
        "named": fitted.named,
        "exog_named": fitted.exog_named,
        "cautions": fitted.cautions,
        "recipe": fitted.recipe,
        "process": _dump_process(fitted.process),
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


def _load_fitted(saved: dict[str, Any]) -> Fitted:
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
    return Fitted(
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
    )


def save(model: Designer, setting: Setting, path: str | os.PathLike[str]) -> None:
    """Write a fit to `path`, which is replaced whole or not at all."""
    fitted, target = model._fitted, model.target
    if fitted.formula and not fitted.formula.is_portable:
        warn(
            f"The formula {fitted.formula.text!r} calls code from outside patsy and numpy. "
            "Loading runs no code, so the loaded result will need new regressors as the "
            f"finished columns {list(fitted.exog_names)}."
        )
    fit = {setting.name: setting.value, **setting.options()}
    if model._method == "MaxLead" or "period" in fit:
        # JSON has no infinity.
        ends = (setting.band.shortest, setting.band.longest)
        fit["period"] = [end if math.isfinite(end) else None for end in ends]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "method": model._method,
        "arguments": {"horizon": model.horizon, "length": model.length, "on": model.on},
        "target": target and {"kind": type(target).__name__, **vars(target)},
        "fit": fit,
        "model": _dump_fitted(fitted),
    }
    text = json.dumps(document, allow_nan=False, default=np.generic.item)
    # Through links, and beside the file: only a rename within one disk is atomic.
    final = Path(os.path.realpath(path))
    if not final.parent.is_dir():
        raise FileNotFoundError(
            f"There is no folder {str(final.parent)!r}. Create it first."
        )
    draft = final.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "x", encoding="utf-8") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        if final.exists():
            draft.chmod(final.stat().st_mode)
        os.replace(draft, final)
    finally:
        draft.unlink(missing_ok=True)


@dataclasses.dataclass
class Saved:
    """The contents of a file: what to call, and with which arguments."""

    method: str
    fitted: Fitted
    arguments: dict[str, Any]
    fit: dict[str, Any]


def damaged(path: Any, error: Exception) -> LookaheadError:
    """Refuse a file that does not hold a whole result."""
    return LookaheadError(
        f"{os.fspath(path)!r} is truncated, damaged or not a saved result "
        f"({type(error).__name__}: {error}). Restore it from a copy, or save the fit again."
    )


def read(path: str | os.PathLike[str]) -> Saved:
    """Read and check a file."""
    content = Path(path).read_bytes()
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise ValueError("it has another format")
        version = int(document["version"])
        if version <= VERSION:
            return _contents(document)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise damaged(path, error) from None
    raise LookaheadError(
        f"{os.fspath(path)!r} has format version {version}, which is newer than this "
        f"release reads (up to {VERSION}). Upgrade lookahead_models."
    )


def _contents(document: dict[str, Any]) -> Saved:
    arguments, fit = dict(document["arguments"]), dict(document["fit"])
    if (target := document["target"]) is not None:
        arguments["target"] = TARGETS[target.pop("kind")](**target)
    if "period" in fit:
        fit["period"] = [math.inf if end is None else end for end in fit["period"]]
    return Saved(document["method"], _load_fitted(document["model"]), arguments, fit)
