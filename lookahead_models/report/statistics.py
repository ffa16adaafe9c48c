"""The rows that summaries and comparisons share."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from .._checks import Array
from ..design.algebra import cosine
from ..design.band import Band
from ..design.response import holding_time
from ..exceptions import LookaheadError
from ..predictor.predictor import Predictor
from .canvas import periods

if TYPE_CHECKING:
    from ..models.results import LookaheadResults

Measure = Callable[[Predictor, Array], float]


class Column(NamedTuple):
    """One predictor in a table: what it is, and each estimate with its error."""

    title: str
    facts: dict[str, str]
    rows: dict[str, tuple[float, float]]


def _weights(predictor: Predictor, kind: str) -> Array:
    problem = predictor.layout.problem
    return predictor.solution.weights if kind == "weights" else getattr(problem, kind)


def _relative_mse(predictor: Predictor, weights: Array) -> float:
    solution = predictor.solution
    if weights is solution.weights:
        return solution.relative_mse
    return solution.problem.relative_mse(weights, 1.0)


def _mse(predictor: Predictor, weights: Array) -> float:
    layout = predictor.layout
    variance = layout.signal.process.variance * layout.problem.error_variance
    return variance * _relative_mse(predictor, weights)


def bands_of(results: Iterable["LookaheadResults"]) -> list[Band]:
    """Return where to report leads: frequency zero, business cycles, and the fits' own."""
    bands: list[Band | None] = [Band()]
    for result in results:
        bands += [result.model._fitted.business_cycles, result._setting.band]
    return [band for band in dict.fromkeys(bands) if band is not None]


def _measures(bands: list[Band]) -> dict[str, Measure]:
    def lead(band: Band, predictor: Predictor, weights: Array) -> float:
        return predictor.lead(weights, band)

    return {
        "Time shift at frequency zero": Predictor.time_shift,
        **{f"Lead at {band}": partial(lead, band) for band in bands},
        "Correlation with the present": lambda p, b: p.ccf(b, 0),
        "Correlation with the target": lambda p, b: p.ccf(b, p.layout.horizon),
        "Correlation with the target predictor": lambda p, b: cosine(
            b, p.layout.problem.target
        ),
        "MSE": _mse,
        "Relative MSE": _relative_mse,
        "Holding time": lambda p, b: holding_time(b),
    }


def estimate(
    result: "LookaheadResults", statistic: Callable[[Predictor], float]
) -> tuple[float, float]:
    """Return a statistic and its standard error, which is NaN if there is none."""
    value = statistic(result._predictor)
    try:
        return value, result._inference.error(statistic) if math.isfinite(
            value
        ) else math.nan
    except LookaheadError:
        return value, math.nan


def rows_of(
    result: "LookaheadResults", kind: str, bands: list[Band]
) -> dict[str, tuple[float, float]]:
    """Measure the fit's "weights", its "benchmark" or its "target"."""

    def statistic(measure: Measure, predictor: Predictor) -> float:
        weights = _weights(predictor, kind)
        return (
            measure(predictor, weights)
            if weights.any() or measure in (_mse, _relative_mse)
            else math.nan
        )

    rows = {
        name: estimate(result, partial(statistic, m))
        for name, m in _measures(bands).items()
    }
    # The innovation variance is not among the coefficients, so this error would be partial.
    rows["MSE"] = (rows["MSE"][0], math.nan)
    return rows


def setting_text(result: "LookaheadResults") -> str:
    """Spell the setting, without its options."""
    setting = result._setting
    value = setting.value
    return f"{setting.name}={f'{value:g}' if isinstance(value, float) else list(value)}"


def options_text(result: "LookaheadResults") -> str:
    """Spell the options that are not defaults."""
    options = result._setting.options()
    if isinstance(options.get("perturbation"), tuple):
        options["perturbation"] = "given"
    if "period" in options:
        band = result._setting.band
        options["period"] = (
            f"{band.shortest:g}"
            if band.is_single
            else f"({band.shortest:g}, {band.longest:g})"
        )
    return ", ".join(
        f"{key}={f'{value:g}' if isinstance(value, float) else value}"
        for key, value in options.items()
    )


def predicted_text(result: "LookaheadResults") -> str:
    """Say what the predictions are of."""
    signal = result._predictor.layout.signal
    if signal.target is not None:
        return repr(signal.target)
    if not signal.process.is_integrated:
        return "the series"
    return "levels" if signal.integrated else "differences"


def facts(result: "LookaheadResults") -> tuple[dict[str, str], dict[str, str]]:
    """Describe what a fit shares with its benchmark, and what is its own."""
    model = result.model
    shared = {
        "Series": str(model._fitted.name),
        "Model": model._fitted.label,
        "Predicts": predicted_text(result),
        "Horizon": periods(model.horizon, model._fitted.calendar),
    }
    return shared, {"Setting": setting_text(result), "Options": options_text(result)}
