"""Convert indexes, arrays and model options to plain JSON values, and back.

The form does not depend on the version of pandas. Its keys and its "kind" names are in
users' saved files, so they must never change.
"""

import dataclasses
import datetime
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import MAX_HORIZON, Array
from .dates.labels import parse_labels
from .dates.timeline import with_offset
from .outliers import Outliers
from .transform import BoxCox, Log, ShiftedBoxCox, Transform

_TRANSFORMS: dict[str, Any] = {
    "log": Log,
    "box-cox": BoxCox,
    "shifted box-cox": ShiftedBoxCox,
}

_JSON_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a set of fields",
}
_LABEL_DTYPE = re.compile(r"text|u?int\d\d?|float\d+|bool(ean)?|\w+\[[\w, .]+\]", re.I)
# Time zone libraries take a name for the path of a file, and open it.
_ZONE_NAME = re.compile(r"[\w+:-]+(/[\w+-]+)*|dateutil//etc/localtime")


def require(condition: Any, fault: str) -> None:
    """Raise unless a saved document meets a condition. `load` reports the fault."""
    if not condition:
        raise ValueError(fault)


def load_as(name: str, saved: Any, kind: type) -> Any:
    """Return a saved value as the JSON type `kind`, or raise if that would change it."""
    if kind in (bool, int, float) and isinstance(saved, int | float):
        is_valid = math.isfinite(saved) and kind(saved) == saved
    else:
        is_valid = isinstance(saved, kind)
    require(is_valid, f"{name} is not {_JSON_TYPE_NAMES[kind]}")
    return kind(saved)


def load_texts(name: str, saved: Any) -> tuple[str, ...]:
    """Return a saved list of texts as a tuple."""
    return tuple(load_as(name, text, str) for text in load_as(name, saved, list))


def dump_array(values: Array | None) -> Any:
    """Return an array's shape and flattened values, with null for NaN, which JSON lacks."""
    if values is None:
        return None
    flat = [None if math.isnan(value) else value for value in values.ravel().tolist()]
    return {"shape": values.shape, "values": flat}


def load_array(saved: Any) -> Any:
    """Invert `dump_array`."""
    if saved is None:
        return None
    types = set(map(type, load_as("values", saved["values"], list)))
    require(types <= {float, int, type(None)}, "an array holds something but numbers")
    array = np.array(saved["values"], float).reshape(saved["shape"])
    require(list(array.shape) == saved["shape"], "an array has no proper shape")
    require(not np.isinf(array).any(), "an array holds an infinite number")
    return array


def dump_name(name: Any) -> Any:
    """Return a name or label as a JSON value. One of an unusual type becomes text."""
    if isinstance(name, tuple):
        return [dump_name(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    return name if isinstance(name, str | int | float | None) else str(name)


def load_name(saved: Any) -> Any:
    """Invert `dump_name`."""
    require(not isinstance(saved, dict), "a name is a set of fields")
    return tuple(map(load_name, saved)) if isinstance(saved, list) else saved


def _dump_offset(offset: Any) -> Any:
    """Describe a frequency by its class, since aliases change between pandas versions."""
    if offset is None:
        return None
    options: dict[str, Any] = {}
    for key, value in offset.kwds.items():
        if key == "holidays":
            options[key] = [str(day)[: len("YYYY-MM-DD")] for day in value]
        elif key in ("start", "end"):
            options[key] = [str(time)[: len("HH:MM")] for time in value]
        elif isinstance(value, str | int):
            options[key] = value
    if isinstance(calendar := getattr(offset, "calendar", None), np.busdaycalendar):
        # An offset that was given a numpy calendar follows that calendar's working days,
        # whatever its own `weekmask` says.
        stated_weekmask = np.busdaycalendar(offset.weekmask).weekmask
        if not np.array_equal(calendar.weekmask, stated_weekmask):
            options["calendar"] = calendar.weekmask.tolist()
        if not isinstance(offset.weekmask, str):
            options["weekmask"] = np.asarray(offset.weekmask).tolist()
    return {"kind": type(offset).__name__, "n": int(offset.n), "options": options}


def _load_offset(saved: Any) -> Any:
    """Invert `_dump_offset`."""
    if saved is None:
        return None
    offset_class, options = getattr(pd.offsets, saved["kind"]), dict(saved["options"])
    if not issubclass(offset_class, pd.offsets.BaseOffset):
        raise ValueError(f"{saved['kind']} is not a frequency")
    if "calendar" in options:
        options["calendar"] = np.busdaycalendar(options["calendar"], options["holidays"])
        options["holidays"] = tuple(options["calendar"].holidays)
    return offset_class(saved["n"], **options)


def _dump_zone(zone: Any) -> str | float | None:
    """Return the name of a time zone, or its fixed offset from UTC in seconds."""
    if zone is None:
        return None
    # zoneinfo calls the name `key`, and pytz calls it `zone`.
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name or str(zone) == "UTC":
        return name or "UTC"
    if (fixed := zone.utcoffset(None)) is not None:
        return fixed.total_seconds()
    # dateutil's zones know only the file they came from.
    return "dateutil/" + zone._filename.rpartition("zoneinfo/")[2]


def _holds_unconverted_dates(index: pd.Index) -> bool:
    """Tell whether an index has times, periods or durations outside pandas' own types."""
    if index.dtype.kind in "cM":
        return True
    if index.dtype == object and index.inferred_type in ("datetime", "period", "timedelta"):
        return True
    # pandas also says "date" of a mixture of dates and datetimes.
    return index.inferred_type == "date" and any(hasattr(day, "hour") for day in index)


def dump_index(index: pd.Index) -> dict[str, Any]:
    """Describe an index with its type. A data column is saved by making it an index."""
    saved: dict[str, Any] = {"name": dump_name(index.name)}
    if isinstance(index, pd.RangeIndex):
        return {**saved, "kind": "range", "values": [index.start, index.stop, index.step]}
    if isinstance(index, pd.MultiIndex):
        levels = [dump_index(index.get_level_values(i)) for i in range(index.nlevels)]
        return {**saved, "kind": "levels", "values": levels}
    if isinstance(index, pd.TimedeltaIndex):
        saved.update(unit=index.unit, freq=_dump_offset(index.freq))
        return {**saved, "kind": "durations", "values": index.asi8.tolist()}
    if isinstance(index, pd.CategoricalIndex):
        saved.update(categories=dump_index(index.categories), ordered=bool(index.ordered))
        return {**saved, "kind": "categories", "values": index.codes.tolist()}
    if isinstance(index, pd.PeriodIndex):
        saved["freq"] = _dump_offset(index.freq)
        return {**saved, "kind": "periods", "values": index.asi8.tolist()}
    if isinstance(index, pd.DatetimeIndex):
        saved.update(
            unit=index.unit, zone=_dump_zone(index.tz), freq=_dump_offset(index.freq)
        )
        return {**saved, "kind": "timestamps", "values": index.asi8.tolist()}
    if _holds_unconverted_dates(index):
        return dump_index(parse_labels(index).rename(index.name))
    if index.inferred_type == "date":
        return {**saved, "kind": "days", "values": [day.isoformat() for day in index]}
    values = [None if pd.isna(label) is True else dump_name(label) for label in index]
    dtype = str(index.dtype) if index.dtype.kind in "iufb" else "text"
    return {**saved, "kind": "labels", "dtype": dtype, "values": values}


def load_index(saved: dict[str, Any], longest_range: int = MAX_HORIZON) -> pd.Index:
    """Invert `dump_index`.

    A range is saved as three numbers, so only `longest_range` limits its length.
    """
    kind, values = saved["kind"], load_as("an index", saved["values"], list)
    if kind == "levels":
        return pd.MultiIndex.from_arrays([load_index(v, longest_range) for v in values])
    if kind in ("durations", "periods", "timestamps"):
        require(set(map(type, values)) <= {int}, "a date is not a whole number")
    if kind == "range":
        start, stop, step = values
        require(max(map(abs, values)) < 2**62, "an index is out of range")
        index = pd.RangeIndex(start, stop, step)
        require(len(index) <= longest_range, "an index is longer than its data")
    elif kind == "durations":
        index = pd.TimedeltaIndex(np.array(values, np.int64).view(f"m8[{saved['unit']}]"))
        index = with_offset(index, _load_offset(saved["freq"]))
    elif kind == "categories":
        categories = load_index(saved["categories"], max(len(values), MAX_HORIZON))
        index = pd.Index(pd.Categorical.from_codes(values, categories, saved["ordered"]))
    elif kind == "periods":
        require(saved["freq"]["n"] > 0, "periods have no length")
        dtype = pd.PeriodDtype(_load_offset(saved["freq"]))
        index = pd.Index(pd.arrays.PeriodArray(np.array(values, np.int64), dtype=dtype))
    elif kind == "timestamps":
        index = pd.DatetimeIndex(np.array(values, np.int64).view(f"M8[{saved['unit']}]"))
        zone = saved["zone"]
        if isinstance(zone, float):
            zone = datetime.timezone(datetime.timedelta(seconds=zone))
        elif zone is not None:
            require(_ZONE_NAME.fullmatch(zone), f"{zone!r:.60} is not a time zone")
        if zone is not None:
            index = index.tz_localize("UTC").tz_convert(zone)
        index = with_offset(index, _load_offset(saved["freq"]))
    elif kind == "days":
        index = pd.Index([datetime.date.fromisoformat(day) for day in values])
    else:
        require(kind == "labels", "an index is of no known kind")
        require(_LABEL_DTYPE.fullmatch(saved["dtype"]), "an index is of no known type")
        dtype = None if saved["dtype"] == "text" else saved["dtype"]
        index = pd.Index(list(map(load_name, values)), dtype, tupleize_cols=False)
    return index.rename(load_name(saved["name"]))


def _dump_outlier(item: Any) -> Any:
    """Return a date in JSON types, or a slice of dates as the list of its two ends."""
    if isinstance(item, slice):
        return [
            None if end is None else _dump_outlier(end) for end in (item.start, item.stop)
        ]
    return item if isinstance(item, str | int) else dump_index(pd.Index([item]))


def _load_date(saved: Any) -> Any:
    return saved if isinstance(saved, str | int) else load_index(saved)[0]


def _load_outlier(saved: Any) -> Any:
    """Invert `_dump_outlier`."""
    if not isinstance(saved, list):
        return _load_date(saved)
    if len(saved) != 2 or saved == [None, None]:
        raise ValueError("a slice of outliers does not have a first and a last date")
    return slice(*(None if end is None else _load_date(end) for end in saved))


def dump_options(transform: Transform | None, outliers: Outliers) -> dict[str, Any]:
    """Return a model's options `transform` and `outliers` as JSON values."""
    saved: dict[str, Any] = {"transform": None, "outliers": outliers}
    for kind, transform_class in _TRANSFORMS.items():
        if isinstance(transform, transform_class):
            saved["transform"] = {"kind": kind, **dataclasses.asdict(transform)}
    if isinstance(outliers, tuple):
        saved["outliers"] = list(map(_dump_outlier, outliers))
    return saved


def load_options(saved: dict[str, Any]) -> dict[str, Any]:
    """Invert `dump_options`, giving keyword arguments for `WrappedModel`."""
    transform, outliers = saved["transform"], saved["outliers"]
    if transform is not None:
        fields = dict(transform)
        transform = _TRANSFORMS[fields.pop("kind")](**fields)
        require(fields.keys() == vars(transform).keys(), "the transform is incomplete")
    if outliers not in (None, "auto"):
        if not isinstance(outliers, list):
            raise ValueError("outliers is not a list of dates")
        outliers = tuple(map(_load_outlier, outliers))
    return {"transform": transform, "outliers": outliers}
