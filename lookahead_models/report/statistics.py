"""The rows that summaries and comparisons share."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..adapters.wrapped_model import WrappedModel
from ..data.dates.labels import listed, show
from ..design.algebra import cosine
from ..design.band import Band
from ..design.response import holding_time
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.history import outlier_dates
from ..predictor.inference import Statistic
from ..predictor.predictor import Predictor
from . import words
from .tables import bracketed, format_significant, rounded

Estimate = tuple[float, float]


class Column(NamedTuple):
    """One predictor in a table: what it is, and each estimate with its error.

    `title` labels it in a DataFrame. A benchmark is printed under its `model` instead.
    """

    title: str
    facts: dict[str, str]
    rows: dict[str, Estimate]
    units: str
    model: str = ""


# What a decision needs, in the order in which it is printed. The rest follows.
_DECISIVE = ("Lead", "Measured", "Relative MSE", "MSE", "R-squared", "Holding")
_TIMES = ("Lead", "Measured", "Time shift", "Holding")


def by_importance(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Return the rows that a decision needs, and the others."""
    names = list(names)
    first = [name for start in _DECISIVE for name in names if name.startswith(start)]
    return first, [name for name in names if name not in first]


def label(name: str, units: str) -> str:
    """Return a row's name as it is printed."""
    return f"{name} ({units})" if name.startswith(_TIMES) else name


def spell(name: str, value: float, error: float = math.nan) -> tuple[str, str]:
    """Spell an estimate and its standard error as precisely as their row deserves."""
    if name.startswith("Holding"):
        return rounded(value, 1), bracketed(error, 1)
    if name.startswith("Number"):
        return f"{value:.0f}", ""
    if name.startswith(_TIMES):
        return words.time(value), bracketed(error, 2)
    if name.endswith("MSE") and not name.startswith("Relative"):
        return format_significant(value), ""
    if name.startswith("lambda"):
        return format_significant(
            value, 3
        ), f"({format_significant(error, 2)})" if error > 0 else ""
    if name.endswith("p-value") and value < 0.0005:
        return "<0.001", ""
    decimals = 2 if name.startswith(("Coverage", "Diebold-Mariano s")) else 3
    return rounded(value, decimals), bracketed(error, decimals)


def bands_of(fits: Iterable[Fit]) -> list[Band]:
    """Return where to report leads: frequency zero, business cycles, and the fits' own."""
    bands: list[Band | None] = [Band()]
    for fit in fits:
        bands += [fit.fitted.business_cycles, fit.specification.setting.band]
    return [band for band in dict.fromkeys(bands) if band is not None]


def _measures(predictor: Predictor, kind: str, bands: list[Band]) -> dict[str, float]:
    problem, solution = predictor.problem, predictor.solution
    b = solution.weights if kind == "weights" else getattr(problem, kind)
    loss = solution.relative_mse if kind == "weights" else problem.relative_mse(b)
    # A forecast that is all zeros has an MSE, but no timing.
    b = b if b.any() else b + math.nan
    return {
        "Time shift at frequency zero": predictor.time_shift(b),
        **{f"Lead at {band}": predictor.lead(b, band) for band in bands},
        "Correlation with the present": predictor.ccf(b, 0),
        "Correlation with the target": predictor.ccf(b, predictor.horizon),
        "Correlation with the target predictor": cosine(b, problem.target) + 0 * b.sum(),
        "MSE": predictor.signal.process.variance * problem.error_variance * loss,
        "Relative MSE": loss,
        "R-squared": predictor.rsquared(loss),
        "Holding time": holding_time(b) if np.isfinite(b).all() else math.nan,
    }


def estimates(fit: Fit, statistic: Statistic) -> list[Estimate]:
    """Return some statistics with their standard errors, NaN where there is none."""
    values = np.ravel(statistic(fit.predictor))
    try:
        errors = np.where(
            np.isfinite(values), fit.inference.scalar_errors(statistic), np.nan
        )
    except LookaheadError:
        errors = np.full(len(values), np.nan)
    return list(zip(values.tolist(), errors.tolist(), strict=True))


def rows_of(
    fit: Fit, kind: str, bands: list[Band], errors: bool = True
) -> dict[str, Estimate]:
    """Measure the fit's "weights", its "benchmark" or its "target"."""
    measures = partial(_measures, kind=kind, bands=bands)
    rows = {name: (value, math.nan) for name, value in measures(fit.predictor).items()}
    if errors:
        found = estimates(fit, lambda predictor: list(measures(predictor).values()))
        # The innovation variance is not among the coefficients, so the MSE gets no error.
        rows = dict(zip(rows, found, strict=True)) | {"MSE": rows["MSE"]}
    return rows


def options_text(fit: Fit) -> str:
    """Spell the options that are not defaults."""
    options = fit.specification.options()
    if isinstance(options.get("perturbation"), tuple):
        options["perturbation"] = "given"
    if isinstance(period := options.get("period"), tuple):
        options["period"] = f"({period[0]:g}, {period[1]:g})"
    return ", ".join(
        f"{key}={f'{value:g}' if isinstance(value, float) else value}"
        for key, value in options.items()
    )


def predicted_text(fit: Fit) -> str:
    """Say what the predictions are of."""
    signal = fit.predictor.signal
    if signal.target is not None:
        return repr(signal.target)
    if not signal.process.is_integrated:
        return "the series"
    return "levels" if signal.integrated else "differences"


def series_name(fitted: WrappedModel) -> str:
    """Name the series, or the component of it that is led."""
    component = fitted.process.component
    return f"the {component} of {fitted.name}" if component else str(fitted.name)


def sample_text(fitted: WrappedModel) -> str:
    """Spell the dates of the data."""
    if fitted.sample is None:
        return "none"
    labels = fitted.sample.calendar.labels[fitted.sample.first_shown :]
    return f"{show(labels[0])} to {show(labels[-1])} ({len(labels)} observations)"


def subject(fit: Fit) -> str:
    """Name what is predicted, for a sentence."""
    what, name = predicted_text(fit), series_name(fit.fitted)
    return name if what in ("the series", "levels") else f"the {what} of {name}"


def axis_text(fit: Fit) -> str:
    """Name what is predicted, and its scale, for an axis."""
    what, name = predicted_text(fit), series_name(fit.fitted).removeprefix("the ")
    name += f", {what}" * (what not in ("the series", "levels"))
    return name + ", model's scale" * bool(fit.fitted.transform and not fit.transform)


def reading(fitted: WrappedModel) -> dict[str, str]:
    """Describe the transform and the outliers, if the model has any."""
    found = {}
    if fitted.transform:
        found["Transform"] = repr(fitted.transform).replace(", bias_adjust=False", "")
    if fitted.outliers is not None and fitted.sample is not None:
        dates = listed(list(map(show, outlier_dates(fitted)))) or "none"
        found["Outliers"] = "auto: " * (fitted.outliers == "auto") + dates
    return found


def facts(fit: Fit) -> tuple[dict[str, str], dict[str, str]]:
    """Describe what a fit shares with its benchmark, and what is its own."""
    component, predicts = fit.fitted.process.component, predicted_text(fit)
    if component and fit.predictor.signal.as_given:
        predicts = component
    shared = {
        "Series": str(fit.fitted.name),
        "Model": fit.fitted.label,
        **reading(fit.fitted),
        "Predicts": ", ".join(dict.fromkeys(filter(None, [component, predicts]))),
        "Horizon": words.periods(fit.predictor.horizon, fit.fitted.calendar),
    }
    return shared, {"Setting": str(fit.specification.setting), "Options": options_text(fit)}


def columns(fit: Fit, bands: list[Band]) -> tuple[Column, Column]:
    """Return the benchmark's column and the fit's own."""
    (shared, own), rows = facts(fit), rows_of(fit, "weights", bands)
    if len(fit.predictor.solution.lambda2) == 1:
        (rows["lambda"],) = estimates(fit, lambda predictor: predictor.solution.lambda_)
    units, mse = words.unit(fit.fitted.calendar), rows_of(fit, "benchmark", bands)
    benchmark = Column("MSE", shared, mse, units, words.benchmark(fit))
    return benchmark, Column(fit.method, shared | own, rows, units)
