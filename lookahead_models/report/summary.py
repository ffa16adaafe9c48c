"""The summary of one fit."""

from typing import TYPE_CHECKING

import numpy as np

from ..data.dates import show
from ..exceptions import LookaheadError
from . import statistics
from .notes import notes
from .tables import Summary, Table, bracketed, figure, rounded

if TYPE_CHECKING:
    from ..models.results import LookaheadResults


def _facts(result: "LookaheadResults") -> Table:
    fitted, (shared, own) = result.model._fitted, statistics.facts(result)
    sample = "none"
    if fitted.sample is not None:
        labels = fitted.sample.calendar.labels[fitted.sample.first_shown :]
        sample = f"{show(labels[0])} to {show(labels[-1])} ({len(labels)} observations)"
    facts = {
        **shared,
        "Formula": fitted.formula.text if fitted.formula else "",
        "Sample": sample,
        **own,
        "Criterion": result._setting.criterion,
        "Case": result.case,
        "Filter length": str(len(result._predictor.solution.weights)),
    }
    rows = [row for row in facts.items() if row[1]]
    return Table(rows, title=f"{result.model._method} Look-Ahead Results")


def _side_by_side(result: "LookaheadResults") -> Table:
    kinds = {"MSE": "benchmark", result.model._method: "weights"}
    if not result._predictor.layout.reference:
        kinds = {"MSE": "benchmark", "Nowcast": "target", "Indicator": "weights"}
    bands = statistics.bands_of([result])
    columns = [statistics.rows_of(result, kind, bands) for kind in kinds.values()]
    rows = [
        [
            name,
            *((figure if name == "MSE" else rounded)(c[name][0]) for c in columns),
            bracketed(error),
        ]
        for name, (_, error) in columns[-1].items()
    ]
    return Table(rows, ["", *kinds, "std err"])


def _multipliers(result: "LookaheadResults") -> Table:
    leads = result._setting.leads or ()
    names = [f"lambda, lead {lead}" for lead in leads] if len(leads) > 1 else ["lambda"]
    rows = []
    for i, name in enumerate(names):
        value, error = statistics.estimate(result, lambda p, i=i: p.solution.lambda_[i])  # type: ignore[misc]
        rows.append([name, figure(value), bracketed(error)])
    single = {
        "alpha0": result.alpha0,
        "Phase excess": result.phase,
        "Scale": result.scale,
        "lambda bound": result.lambda_bound,
        f"Lead bound at {result._setting.band}": result.lead_bound,
    }
    if len(names) > 1:
        del single["lambda bound"]
    rows += [[name, figure(value), ""] for name, value in single.items()]
    return Table(rows, ["", "estimate", "std err"])


def _weights(
    result: "LookaheadResults", alpha: float, lags: int
) -> tuple[Table, list[str]]:
    weights = result._predictor.solution.weights
    count = weights[:lags].size
    names = [f"lag {lag}" for lag in range(min(lags, len(weights)))]
    if weights.ndim == 2:
        names = [
            f"{lag}, {series}" for lag in names for series in result.model._fitted.names
        ]
    columns, headers, remarks = [weights.ravel()], ["", "weight"], []
    try:
        bands = result.conf_int(alpha)
        columns += [
            np.ravel(result.bse),
            bands["lower"].to_numpy(),
            bands["upper"].to_numpy(),
        ]
        headers += ["std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    except LookaheadError as error:
        remarks.append(str(error))
    spell = rounded if np.abs(weights).max() > 0.01 else figure
    rows = [[names[i], *(spell(column[i]) for column in columns)] for i in range(count)]
    return Table(rows, headers), remarks


def summarise(result: "LookaheadResults", alpha: float, lags: int) -> Summary:
    """Build the summary."""
    weights, remarks = _weights(result, alpha, lags)
    tables = [_facts(result), _side_by_side(result), _multipliers(result), weights]
    return Summary(tables, notes(result._predictor, result.model._fitted) + remarks)
