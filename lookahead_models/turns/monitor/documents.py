"""Convert a monitor to and from a document: a dict of JSON types.

The string keys in this module are the saved format, and must never change.
"""

from typing import Any

import numpy as np

from ..._checks import MAX_HORIZON, MAX_PERIOD, check_integer, check_number
from ...adapters.wrapped_model import WrappedModel
from ...data.serialization import dump_array, load_array, load_as, load_texts, require
from ...data.vintages.base_year import BaseChange
from ...design.band import Band
from ...saving.documents import (
    dump_target,
    dump_wrapped_model,
    load_target,
    load_wrapped_model,
)
from .design import Candidate, FixedSettings
from .fit import MonitorFit
from .indicator import IndicatorDesign

# No change of base or of currency comes near this factor, or this constant.
_LARGEST_BASE_CHANGE = 1e30


def dump_monitor(monitor: MonitorFit) -> dict[str, Any]:
    """Return a monitor as a JSON document."""
    design = monitor.design
    return {
        "kind": "monitor",
        "target": dump_target(design.target),
        "gap": design.gap,
        "period": [design.band.shortest, design.band.longest],
        "false_alarms": monitor.budget,
        "chosen": monitor.chosen._asdict(),
        "plain": monitor.nowcast._asdict(),
        "given": monitor.fixed_names,
        "span": monitor.span_text,
        "model": dump_wrapped_model(monitor.fitted),
        "real_time": dump_array(monitor.real_time),
        "real_time_outliers": monitor.real_time_outliers,
        "updated": monitor.was_updated,
        "to_fitted_base": [change._asdict() for change in monitor.to_fitted_base],
    }


def _load_candidate(saved: dict[str, Any], longest_smoothing: int) -> Candidate:
    """Return saved settings, checked as those of `TurnMonitor.fit` are, and their score."""
    candidate = Candidate(**{name: load_as(name, saved[name], float) for name in saved})
    check_number("threshold", candidate.threshold, 0.5, above=0)
    require(
        0 <= candidate.hit_rate <= 1 and candidate.false_alarm_rate >= 0,
        "the monitor's simulated rates are impossible",
    )
    smooth = check_integer("smooth", saved["smooth"], 1, longest_smoothing)
    return candidate._replace(smooth=smooth)


def _load_base_change(saved: dict[str, Any]) -> BaseChange:
    factor, constant = (load_as(name, saved[name], float) for name in BaseChange._fields)
    limit = _LARGEST_BASE_CHANGE
    require(
        1 / limit < factor < limit and abs(constant) < limit,
        "a change of base year is impossible",
    )
    return BaseChange(factor, constant)


def _load_real_time(document: dict[str, Any], fitted: WrappedModel) -> dict[str, Any]:
    """Return the fields that `replay` and `update` fill in. Older files lack their keys."""
    values = load_array(document.get("real_time"))
    size = 0 if values is None else len(values)
    require(
        values is None
        or (np.ndim(values) == 1 and 0 < size <= fitted.require_sample().calendar.size),
        "the real-time indicator does not match the data",
    )
    outliers = tuple(document.get("real_time_outliers", ()))
    require(
        all(type(position) is int and 0 <= position < size for position in outliers),
        "the real-time outliers do not match the data",
    )
    was_updated = load_as("updated", document.get("updated", False), bool)
    require(size or not was_updated, "the monitor's earlier values are missing")
    changes = load_as("to_fitted_base", document.get("to_fitted_base", []), list)
    require(
        len(changes) in (0, len(fitted.names) + len(fitted.exog_names)),
        "the changes of base year do not match the series",
    )
    return {
        "real_time": values,
        "real_time_outliers": outliers,
        "was_updated": was_updated,
        "to_fitted_base": tuple(map(_load_base_change, changes)),
    }


def load_monitor(document: dict[str, Any]) -> MonitorFit:
    """Rebuild a monitor from the document that `dump_monitor` wrote."""
    target = load_target(document["target"])
    if target is None:
        raise ValueError("the monitor has no target")
    fitted = load_wrapped_model(document["model"])
    # `fit` derives these lengths from the target's phases. They have the limits of the
    # arguments, unless the target has so long a memory that its phases may exceed those.
    memory = len(target.kernel(fitted.process).weights) + fitted.process.memory
    longest_lag, longest_cycle = max(MAX_HORIZON, memory), max(MAX_PERIOD, 4 * memory)
    gap = check_integer("gap", document["gap"], 1, longest_lag)
    band = Band(*(load_as("period", end, float) for end in document["period"]))
    require(
        2 <= band.shortest < band.longest <= longest_cycle,
        f"period is not a band of cycles from 2 to {longest_cycle:,}",
    )
    fixed_names = load_texts("given", document["given"])
    require(set(fixed_names) <= set(FixedSettings._fields), "a given setting is unknown")
    monitor = MonitorFit(
        fitted=fitted,
        design=IndicatorDesign(target, gap, band),
        budget=check_number("false_alarms", document["false_alarms"], 3, above=0),
        chosen=_load_candidate(document["chosen"], longest_lag),
        nowcast=_load_candidate(document["plain"], longest_lag),
        fixed_names=fixed_names,
        span_text=load_as("span", document["span"], str),
        **_load_real_time(document, fitted),
    )
    require(monitor.nowcast.tau == 0, "the nowcast has a lead")
    # This raises if the model cannot give the lead.
    monitor.design.predictor(fitted.process, monitor.chosen.tau)
    return monitor
