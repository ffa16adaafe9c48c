"""The summary of one fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._checks import Array
from ...adapters.description import model_params
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...inference.standard_errors import lambdas_of, weights_of
from ...predictor.predictor import Predictor
from ..render.formats import format_decimals, format_number, format_significant, format_time
from ..render.tables import Cell, Summary, Table
from . import descriptions, statistics, words
from .notes import choice_finding, headline_leads, in_words, no_lead_finding, summary_notes
from .soundness import differences_warning, length_warning, nothing_to_lead, rival_findings
from .statistics import (
    Estimate,
    FilterRole,
    Rows,
    explained_label,
    format_estimate,
    format_interval,
)

# With fewer observations than this, a summary says that delta bands are too narrow.
_SHORT_SAMPLE = 500
# A summary lists the coefficients of at most this many regressors.
_MAX_REGRESSORS = 12


class _LastColumn(NamedTuple):
    """What stands beside an estimate: its robust interval, or else its standard error."""

    header: str = "std err"
    robust: Rows | None = None

    def cells(self, name: str, estimate: Estimate) -> tuple[str, str]:
        """Return the estimate of the row `name` and its uncertainty, as text."""
        value, std_error = format_estimate(name, estimate.value, estimate.std_error)
        if self.robust is None:
            return value, std_error
        return value, format_interval(name, self.robust[name])


def _headline(fit: Fit, lookahead: Rows) -> Iterator[str]:
    """Yield sentences on how much sooner the fit moves, over which cycles, at what cost."""
    fitted, specification = fit.fitted, fit.specification
    model, units = words.benchmark_name(fit), words.unit_name(fitted.calendar)
    predicted = descriptions.predicted_name(fit)
    horizon = words.periods_phrase(specification.horizon, fitted.calendar)
    if specification.target_horizon:
        subject = f"This forecast of {predicted}, {horizon} ahead,"
        rival, its_mse = f"the {model}'s own forecast", "Its MSE"
    else:
        subject = f"This indicator of {predicted}"
        rival = f"the {model}'s own nowcast"
        its_mse = f"As a forecast {horizon} ahead, its MSE"
    if fitted.exog_names:
        subject = f"{subject.rstrip(',')}, net of its regressors,"
    leads = headline_leads(fit)
    defined = [(band, lead) for band, lead in leads.items() if not math.isnan(lead)]
    if defined:
        (first_band, first), *others = defined
        rest = "".join(
            f", {'but' if first * lead < 0 else 'and'} {words.lead_phrase(lead, units)} "
            f"{words.band_phrase(band, units)}"
            for band, lead in others
        )
        yield (
            f"{subject} moves {words.lead_phrase(first, units)} than {rival} "
            f"{words.band_phrase(first_band, units)}{rest}."
        )
        for band in (band for band, lead in leads.items() if math.isnan(lead)):
            yield f"It has no defined timing {words.band_phrase(band, units)}."
    else:
        yield f"{subject} has no defined lead over {rival}."
    cost = words.relative_mse_phrase(lookahead["Relative MSE"].value)
    yield (
        f"{its_mse} is {cost} the {model}'s, and its R-squared is "
        f"{format_decimals(lookahead['R-squared'].value, 2)} against "
        f"{format_decimals(fit.predictor.rsquared(1.0), 2)}."
    )
    if fitted.sample is not None:
        yield "That is what the model implies; a backtest measures it out of sample."


def _facts_table(fit: Fit) -> Table:
    fitted, facts = fit.fitted, descriptions.fit_facts(fit)
    rows = {
        **facts.shared,
        "Formula": fitted.formula.text if fitted.formula else "",
        **descriptions.sample_facts(fitted),
        **facts.specific,
    }
    return Table([[name, text] for name, text in rows.items() if text])


def _comparison_tables(
    fit: Fit, titles: list[str], columns: list[Rows], last: _LastColumn
) -> Iterator[Table]:
    """Yield the filters side by side. The last is the fit, with its uncertainty."""
    *rivals, lookahead = columns
    units = words.unit_name(fit.fitted.calendar)
    headings = "Lead and cost", "Timing and correlation"
    for heading, names in zip(
        headings, statistics.split_headline_rows(lookahead), strict=True
    ):
        rows: list[list[Cell]] = [
            [
                explained_label(name, units, [fit]),
                *(format_estimate(name, rival[name].value).value for rival in rivals),
                *last.cells(name, lookahead[name]),
            ]
            for name in names
        ]
        yield Table(rows, [heading, *titles, last.header])


def _design_table(fit: Fit, last: _LastColumn) -> Table:
    """Return lambda, the bounds, and the other quantities of the paper's solution."""
    predictor, solution = fit.predictor, fit.predictor.solution
    setting, units = fit.specification.setting, words.unit_name(fit.fitted.calendar)
    cells = {
        name: last.cells(name, estimate)
        for name, estimate in statistics.lambda_rows(fit).items()
    }
    if len(cells) == 1:
        cells["lambda bound"] = format_significant(predictor.lambda_bound, 3), ""
    without_errors = {
        f"Lead bound at {setting.band}": format_time(predictor.lead_bound),
        "alpha0": format_decimals(solution.alpha0),
        "Phase excess (radians)": format_decimals(solution.phase),
        "Scale": format_significant(solution.scale),
        "Criterion": "MSE" if setting.criterion == "mse" else "unit length",
        "Case": solution.case,
        "Filter length": str(len(solution.weights)),
    }
    cells |= {name: (text, "") for name, text in without_errors.items()}
    rows: list[list[Cell]] = [
        [explained_label(name, units, [fit]), *texts] for name, texts in cells.items()
    ]
    return Table(rows, ["Design", "estimate", last.header])


def _interval_headers(alpha: float) -> list[str]:
    """Return the heads of the last three columns of estimates, as statsmodels has them."""
    return ["std err", f"[{format_number(alpha / 2)}", f"{format_number(1 - alpha / 2)}]"]


def _regressors_table(fit: Fit, alpha: float) -> tuple[list[Table], list[str]]:
    """Return a table of the regressors' coefficients, if there are any, and its notes."""
    params = model_params(fit.fitted)
    estimates = []
    for i in np.flatnonzero(params.is_regressor):
        name = params.names[i]
        if fit.fitted.process.shape and isinstance(name, tuple):
            # A VAR has a coefficient in each equation. Show that of the series to be led.
            name, equation = name
            if str(equation) != str(fit.fitted.name):
                continue
        estimates.append((str(name), params.values[i], params.std_errors[i]))
    quantile, rows = special.ndtri(1 - alpha / 2), []
    for name, value, error in estimates[:_MAX_REGRESSORS]:
        numbers = value, error, value - quantile * error, value + quantile * error
        rows.append(
            [name, *("" if math.isnan(x) else format_significant(x) for x in numbers)]
        )
    notes = []
    if len(estimates) > _MAX_REGRESSORS:
        notes.append(
            f"The first {_MAX_REGRESSORS} of {len(estimates)} regressors are listed. "
            "The attribute model_params has all."
        )
    headers = ["Regressors of the model", "coef", *_interval_headers(alpha)]
    return [Table(rows, headers)] if rows else [], notes


def _method_notes(fit: Fit, method: str) -> list[str]:
    """Say how the uncertainty was measured, and whether to trust that in this sample."""
    if method == "robust":
        return [
            "Intervals are robust: they hold the quantiles over draws of the model's "
            "coefficients, and the delta-method interval."
        ]
    notes, fitted = ["Standard errors and bands are by the delta method."], fit.fitted
    # What counts is the sample behind the coefficients, where that is known.
    nobs = 0 if fitted.sample is None else len(fitted.sample.values)
    if (fitted.estimated_on.nobs if fitted.estimated_on else nobs) < _SHORT_SAMPLE:
        notes.append(
            f"Under {_SHORT_SAMPLE} observations they are too narrow: use "
            "summary(method='robust')."
        )
    return notes


@dataclass(frozen=True)
class _FirstWeights:
    """The weights at the first `lags` lags, as a `Statistic`."""

    lags: int

    def __call__(self, predictor: Predictor) -> Array:
        return weights_of(predictor)[: self.lags]


def _weights_table(
    fit: Fit, alpha: float, lags: int, method: str
) -> tuple[Table, list[str]]:
    """Return the first `lags` weights, and notes on their bands or the lack of them."""
    weights = fit.predictor.solution.weights
    names = [f"lag {lag}" for lag in range(min(lags, len(weights)))]
    if weights.ndim == 2:
        names = [f"{lag}, {series}" for lag in names for series in fit.fitted.names]
    columns, headers = [weights.ravel()], ["Weights on the innovations", "weight"]
    try:
        bands = fit.intervals.of(_FirstWeights(lags), alpha, method)
        notes = ["No estimated coefficient enters the weights, so they have no bands."]
        if len(fit.intervals.delta.estimated.indices):
            notes = [*_method_notes(fit, method), *bands.cautions]
            columns += [bands.std_error, bands.lower, bands.upper]
            headers += _interval_headers(alpha)
    except LookaheadError as error:
        notes = [str(error)]
    # Enough decimals to give the largest weight three significant digits.
    decimals = max(3, 2 - math.floor(math.log10(np.abs(weights).max())))
    rows = [
        [name, *(format_decimals(column[i], decimals) for column in columns)]
        for i, name in enumerate(names)
    ]
    return Table(rows, headers), notes


def summarise_fit(
    fit: Fit, alpha: float, lags: int, method: str, forecaster_name: str
) -> Summary:
    """Return the summary of a fit. Any call that it suggests is of `forecaster_name`."""
    titles: dict[FilterRole, str] = {"benchmark": statistics.benchmark_title(fit)}
    if fit.specification.target_horizon:
        titles["lookahead"] = fit.method
    else:
        titles["target"], titles["lookahead"] = "Nowcast", "Indicator"
    bands = statistics.reported_bands([fit])
    fit.intervals.delta.prepare(
        statistics.FilterStatistic("lookahead", tuple(bands)),
        _FirstWeights(lags),
        lambdas_of,
    )
    columns = {
        role: statistics.filter_rows(fit, role, bands, std_errors=role == "lookahead")
        for role in titles
    }
    weights_table, uncertainty_notes = _weights_table(fit, alpha, lags, method)
    regressors_table, regressors_notes = _regressors_table(fit, alpha)
    last = _LastColumn()
    if method == "robust":
        names = [*columns["lookahead"], *fit.lambda_names]
        robust = statistics.robust_rows(fit, "lookahead", bands, alpha, names)
        last = _LastColumn(f"{100 * (1 - alpha):g}% interval", robust.rows)
        uncertainty_notes = list(dict.fromkeys([*uncertainty_notes, *robust.cautions]))
    headline = " ".join(_headline(fit, columns["lookahead"]))
    findings = [
        *nothing_to_lead(fit),
        *no_lead_finding(fit, forecaster_name),
        headline,
        *length_warning(fit),
        *differences_warning(fit),
        *rival_findings(fit),
        *choice_finding(fit),
    ]
    notes = [*summary_notes(fit), *uncertainty_notes, *regressors_notes]
    return Summary(
        [
            _facts_table(fit),
            *_comparison_tables(fit, list(titles.values()), list(columns.values()), last),
            _design_table(fit, last),
            weights_table,
            *regressors_table,
        ],
        [in_words(note, fit) for note in notes if note not in findings],
        title=f"{fit.method} Look-Ahead Results",
        findings=findings,
    )
