"""The rows of numbers that summaries and comparisons share.

A row is known by its printed name, and the start of that name decides where the row goes
and how it is formatted.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...design.algebra import cosine
from ...design.band import Band
from ...design.response import holding_time
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...inference.standard_errors import Statistic, lambdas_of
from ...predictor.predictor import Predictor
from ...predictor.published_lead import is_cut_short
from ..render.formats import (
    Symbolic,
    format_decimals,
    format_significant,
    format_std_error,
    format_time,
)
from . import descriptions, words

# The three filters of a fit: the look-ahead predictor, the model's own MSE forecast, and
# the target predictor that the lead is over. The last two differ for an indicator, whose
# lead is over the nowcast.
FilterRole = Literal["lookahead", "benchmark", "target"]

# The rows on lead and cost, in the order in which they are printed. All others follow.
_HEADLINE_ROWS = ("Lead", "Measured", "Relative MSE", "MSE", "R-squared", "Holding")
# The rows whose values are lengths of time.
_TIME_ROWS = ("Lead", "Measured", "Time shift", "Holding")
# The rows whose names are terms of the paper, and what each term stands for.
_EXPLANATIONS = {
    "Correlation with the present": "value today",
    "Correlation with the target": "value at the horizon",
}
_TARGET_PREDICTOR_ROW = "Correlation with the target predictor"
# The words in the names of rows that HTML and LaTeX print as symbols.
_SYMBOLS = {
    "R-squared": "R\N{SUPERSCRIPT TWO}",
    "lambda": "\N{GREEK SMALL LETTER LAMDA}",
    "alpha0": "\N{GREEK SMALL LETTER ALPHA}\N{SUBSCRIPT ZERO}",
}


class Estimate(NamedTuple):
    """A number, its standard error and its confidence limits; NaN where there are none."""

    value: float
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


Rows = dict[str, Estimate]


class RobustRows(NamedTuple):
    """Rows with robust intervals, and the cautions that go with them."""

    rows: Rows
    cautions: tuple[str, ...] = ()


class EstimateText(NamedTuple):
    """A number and its standard error as they are printed."""

    value: str
    std_error: str = ""


class Column(NamedTuple):
    """One predictor's column in a table that compares several.

    Attributes
    ----------
    title : str
        Its label in a DataFrame.
    facts, rows : dict
        The rows of text that describe it, and its rows of numbers.
    units : str
        The name of its periods, such as "quarters".
    model : str
        For a benchmark, the name of the model, which is printed in place of `title`.
    cautions : tuple of str
        What the user has to know about its robust intervals.
    """

    title: str
    facts: dict[str, str]
    rows: Rows
    units: str
    model: str = ""
    cautions: tuple[str, ...] = ()


def split_headline_rows(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Split the names of rows into those on lead and cost, and the others."""
    names = list(names)
    headline = [
        name for prefix in _HEADLINE_ROWS for name in names if name.startswith(prefix)
    ]
    return headline, [name for name in names if name not in headline]


def row_label(name: str, units: str) -> str:
    """Return a row's name, followed by its units if it is a length of time."""
    name = words.without_infinite_cycle(name)
    return f"{name} ({units})" if name.startswith(_TIME_ROWS) else name


def explained_label(name: str, units: str, fits: Iterable[Fit]) -> Symbolic:
    """Return the label of a row of these fits, with any term of the paper explained."""
    label = row_label(name, units)
    if name == _TARGET_PREDICTOR_ROW:
        kinds = dict.fromkeys(
            f"{words.benchmark_name(fit)} forecast"
            if fit.specification.target_horizon
            else "nowcast"
            for fit in fits
        )
        label += f" ({' or '.join(kinds)})"
    elif name in _EXPLANATIONS:
        label += f" ({_EXPLANATIONS[name]})"
    typeset = label
    for word, symbol in _SYMBOLS.items():
        typeset = typeset.replace(word, symbol)
    return Symbolic(label, typeset)


def format_estimate(name: str, value: float, error: float = math.nan) -> EstimateText:
    """Format an estimate and its standard error, to the precision of the row `name`."""
    if name.startswith("Holding"):
        return EstimateText(format_decimals(value, 1), format_std_error(error, 1))
    if name.startswith("Number"):
        return EstimateText(f"{value:.0f}")
    if name.startswith(_TIME_ROWS):
        return EstimateText(format_time(value), format_std_error(error, 2))
    if name.endswith("MSE") and not name.startswith("Relative"):
        return EstimateText(format_significant(value))
    if name.startswith("lambda"):
        error_text = f"({format_significant(error, 2)})" if error > 0 else ""
        return EstimateText(format_significant(value, 3), error_text)
    if name.endswith("p-value") and value < 0.0005:
        return EstimateText("<0.001")
    decimals = 2 if name.startswith(("Coverage", "Diebold-Mariano statistic")) else 3
    return EstimateText(format_decimals(value, decimals), format_std_error(error, decimals))


def format_interval(name: str, estimate: Estimate) -> str:
    """Format an interval to the precision of the row `name`; blank if it has no width."""
    if not estimate.lower < estimate.upper:
        return ""
    limits = estimate.lower, estimate.upper
    lower, upper = (format_estimate(name, limit).value for limit in limits)
    return f"[{lower}, {upper}]"


def reported_bands(fits: Iterable[Fit]) -> list[Band]:
    """Return where to report leads: frequency zero, business cycles, and the fits' own."""
    bands: list[Band | None] = [Band()]
    for fit in fits:
        bands += [fit.fitted.business_cycles, fit.specification.setting.band]
    return [band for band in dict.fromkeys(bands) if band is not None]


def benchmark_title(fit: Fit) -> str:
    """Return the head of the benchmark's column, which says if `length` has cut it."""
    name = words.benchmark_name(fit)
    return (
        f"{name}, {fit.specification.length} weights"
        if is_cut_short(fit.predictor)
        else name
    )


def _filter_statistics(
    predictor: Predictor, role: FilterRole, bands: list[Band]
) -> dict[str, float]:
    """Return the timing and the accuracy that the model implies for one filter."""
    problem, solution = predictor.problem, predictor.solution
    if role == "lookahead":
        b, relative_mse = solution.weights, solution.relative_mse
    else:
        b = problem.benchmark if role == "benchmark" else problem.target
        relative_mse = problem.relative_mse(b)
    # A forecast that is all zeros has an MSE, but no timing and no correlations.
    if not b.any():
        b = b + math.nan
    is_defined = np.isfinite(b).all()
    return {
        "Time shift at frequency zero": predictor.time_shift(b),
        **{f"Lead at {band}": predictor.lead(b, band) for band in bands},
        "Correlation with the present": predictor.ccf(b, 0),
        "Correlation with the target": predictor.ccf(b, predictor.horizon),
        _TARGET_PREDICTOR_ROW: (cosine(b, problem.target) if is_defined else math.nan),
        "MSE": predictor.signal.process.variance * problem.error_variance * relative_mse,
        "Relative MSE": relative_mse,
        "R-squared": predictor.rsquared(relative_mse),
        "Holding time": holding_time(b) if is_defined else math.nan,
    }


@dataclass(frozen=True)
class FilterStatistic:
    """The values in the rows of one filter, as a `Statistic`."""

    role: FilterRole
    bands: tuple[Band, ...]

    def __call__(self, predictor: Predictor) -> list[float]:
        """Return the values for this predictor."""
        return list(_filter_statistics(predictor, self.role, list(self.bands)).values())


def with_std_errors(fit: Fit, statistic: Statistic) -> list[Estimate]:
    """Return each value of `statistic` with its standard error, where there is one."""
    try:
        values, errors, *_ = fit.intervals.of(statistic).exact_if_fixed()
    except LookaheadError:
        values = np.ravel(statistic(fit.predictor))
        errors = np.full(len(values), np.nan)
    return [Estimate(*pair) for pair in zip(values.tolist(), errors.tolist(), strict=True)]


def filter_rows(
    fit: Fit, role: FilterRole, bands: list[Band], std_errors: bool = True
) -> Rows:
    """Return the rows of one of the fit's filters, with its leads at `bands`."""
    values = _filter_statistics(fit.predictor, role, bands)
    rows = {name: Estimate(value) for name, value in values.items()}
    if not std_errors:
        return rows
    estimates = with_std_errors(fit, FilterStatistic(role, tuple(bands)))
    # The MSE depends on the innovation variance, whose sampling error is not available.
    return dict(zip(rows, estimates, strict=True)) | {"MSE": rows["MSE"]}


def lambda_rows(fit: Fit) -> Rows:
    """Return the lambda of each constraint, with its standard error."""
    estimates = with_std_errors(fit, lambdas_of)
    return dict(zip(fit.lambda_names, estimates, strict=True))


def robust_rows(
    fit: Fit, role: FilterRole, bands: list[Band], alpha: float, names: Iterable[str]
) -> RobustRows:
    """Return the rows `names` of one filter with robust intervals, or why none exist."""
    lambda_names = fit.lambda_names

    def measure(predictor: Predictor) -> dict[str, float]:
        lambdas = zip(lambda_names, predictor.solution.lambda_, strict=True)
        return _filter_statistics(predictor, role, bands) | dict(lambdas)

    values = measure(fit.predictor)
    rows = {name: Estimate(values[name]) for name in names}
    # The draws do not vary the innovation variance, on which the MSE depends.
    drawn = [name for name in rows if name != "MSE"]
    try:
        *columns, cautions = fit.intervals.of(
            lambda predictor: list(map(measure(predictor).get, drawn)),
            alpha,
            "robust",
            names=drawn,
        ).exact_if_fixed()
    except LookaheadError as error:
        return RobustRows(rows, (str(error),))
    estimates = (Estimate(*row) for row in np.transpose(columns).tolist())
    return RobustRows(rows | dict(zip(drawn, estimates, strict=True)), cautions)


def fit_columns(fit: Fit, bands: list[Band]) -> tuple[Column, Column]:
    """Return the column of the fit's MSE benchmark, and then the fit's own."""
    facts, units = descriptions.fit_facts(fit), words.unit_name(fit.fitted.calendar)
    fit.intervals.delta.prepare(
        FilterStatistic("lookahead", tuple(bands)),
        FilterStatistic("benchmark", tuple(bands)),
        lambdas_of,
    )
    rows = filter_rows(fit, "lookahead", bands)
    if len(fit.lambda_names) == 1:
        rows |= lambda_rows(fit)
    benchmark_rows = filter_rows(fit, "benchmark", bands)
    shared = facts.shared | descriptions.sample_facts(fit.fitted)
    return (
        Column("MSE", shared, benchmark_rows, units, benchmark_title(fit)),
        Column(fit.method, shared | facts.specific, rows, units),
    )
