"""The summary of one fit."""

import numpy as np

from ..data.dates import show
from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.inference import weights_of
from . import statistics
from .notes import notes, verdicts
from .tables import Summary, Table, bracketed, figure, rounded


def _facts(fit: Fit) -> Table:
    fitted, (shared, own), sample = fit.fitted, statistics.facts(fit), "none"
    if fitted.sample is not None:
        labels = fitted.sample.calendar.labels[fitted.sample.first_shown :]
        sample = f"{show(labels[0])} to {show(labels[-1])} ({len(labels)} observations)"
    facts = {
        **shared,
        "Formula": fitted.formula.text if fitted.formula else "",
        "Sample": sample,
        **own,
        "Criterion": fit.specification.setting.criterion,
        "Case": fit.predictor.solution.case,
        "Filter length": str(len(fit.predictor.solution.weights)),
    }
    rows = [row for row in facts.items() if row[1]]
    return Table(rows, title=f"{fit.method} Look-Ahead Results")


def _side_by_side(fit: Fit) -> Table:
    kinds = {"MSE": "benchmark", fit.method: "weights"}
    if not fit.specification.reference:
        kinds = {"MSE": "benchmark", "Nowcast": "target", "Indicator": "weights"}
    bands, rows = statistics.bands_of([fit]), []
    columns = [statistics.rows_of(fit, k, bands, k == "weights") for k in kinds.values()]
    for name, (_, error) in columns[-1].items():
        spell = figure if name == "MSE" else rounded
        rows.append([name, *(spell(c[name][0]) for c in columns), bracketed(error)])
    return Table(rows, ["", *kinds, "std err"])


def _multipliers(fit: Fit) -> Table:
    solution, leads = fit.predictor.solution, fit.constraint_labels
    names = [f"lambda, lead {lead}" for lead in leads] if len(leads) > 1 else ["lambda"]
    lambdas = zip(
        names, statistics.estimates(fit, lambda p: p.solution.lambda_), strict=True
    )
    rows = [[name, figure(value), bracketed(error)] for name, (value, error) in lambdas]
    single = {
        "alpha0": solution.alpha0,
        "Phase excess": solution.phase,
        "Scale": solution.scale,
        **({"lambda bound": fit.predictor.lambda_bound} if len(names) == 1 else {}),
        f"Lead bound at {fit.specification.setting.band}": fit.predictor.lead_bound,
    }
    rows += [[name, figure(value), ""] for name, value in single.items()]
    return Table(rows, ["", "estimate", "std err"])


def _weights(fit: Fit, alpha: float, lags: int) -> tuple[Table, list[str]]:
    weights = fit.predictor.solution.weights
    names = [f"lag {lag}" for lag in range(min(lags, len(weights)))]
    if weights.ndim == 2:
        names = [f"{lag}, {series}" for lag in names for series in fit.fitted.names]
    columns, headers, remarks = [weights.ravel()], ["", "weight"], []
    try:
        columns += [
            fit.inference.errors(weights_of),
            *fit.inference.bands(weights_of, alpha),
        ]
        headers += ["std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    except LookaheadError as error:
        remarks.append(str(error))
    spell = rounded if np.abs(weights).max() > 0.01 else figure
    rows = [[name, *(spell(c[i]) for c in columns)] for i, name in enumerate(names)]
    return Table(rows, headers), remarks


def summarise(fit: Fit, alpha: float, lags: int, kind: str) -> Summary:
    """Build the summary of a fit that the forecaster named `kind` made."""
    weights, remarks = _weights(fit, alpha, lags)
    tables = [_facts(fit), _side_by_side(fit), _multipliers(fit), weights]
    return Summary(tables, [*verdicts(fit, kind), *notes(fit), *remarks])
