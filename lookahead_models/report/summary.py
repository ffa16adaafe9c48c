"""The summary of one fit."""

import math
from collections.abc import Iterator

import numpy as np

from ..exceptions import LookaheadError
from ..predictor.fit import Fit
from ..predictor.inference import weights_of
from . import statistics, words
from .notes import chosen, not_a_lead, notes
from .statistics import Estimate, label, spell
from .tables import Summary, Table, format_significant, rounded

Rows = dict[str, Estimate]


def _meaning(fit: Fit, benchmark: Rows, own: Rows) -> Iterator[str]:
    """Yield how much sooner, over which cycles, at what cost, and compared with what."""
    fitted, specification = fit.fitted, fit.specification
    model, units = words.benchmark(fit), words.unit(fitted.calendar)
    what, ahead = (
        statistics.subject(fit),
        words.periods(specification.horizon, fitted.calendar),
    )
    kind, rival = ("forecast",) * 2 if specification.reference else ("indicator", "nowcast")
    opening = f"This {kind} of {what}" + f", {ahead} ahead," * (kind == "forecast")
    bands = dict.fromkeys([specification.setting.band, fitted.business_cycles])
    leads = [(band, own[f"Lead at {band}"][0]) for band in bands if band]
    clauses = [
        (words.sooner(lead, units), words.over(band, units))
        for band, lead in leads
        if not math.isnan(lead)
    ]
    if not clauses:
        yield f"{opening} has no defined lead over the {model}'s own {rival}."
    else:
        (amount, where), *more = clauses
        rest = "".join(f", and {amount} {where}" for amount, where in more)
        yield f"{opening} moves {amount} than the {model}'s own {rival} {where}{rest}."
    whose = "Its MSE" if kind == "forecast" else f"As a forecast {ahead} ahead, its MSE"
    yield (
        f"{whose} is {words.cost(own['Relative MSE'][0])} the {model}'s, and its R-squared "
        f"is {rounded(own['R-squared'][0], 2)} against "
        f"{rounded(benchmark['R-squared'][0], 2)}."
    )
    if fitted.sample is not None:
        yield "That is what the model implies; a backtest measures it out of sample."


def _facts(fit: Fit) -> Table:
    fitted, (shared, own) = fit.fitted, statistics.facts(fit)
    facts = {
        **shared,
        "Formula": fitted.formula.text if fitted.formula else "",
        "Sample": statistics.sample_text(fitted),
        **own,
    }
    return Table([row for row in facts.items() if row[1]])


def _side_by_side(fit: Fit, columns: list[tuple[str, Rows]]) -> Iterator[Table]:
    (_, own), units = columns[-1], words.unit(fit.fitted.calendar)
    headings = "Lead and cost", "Timing and correlation"
    for heading, names in zip(headings, statistics.by_importance(own), strict=True):
        rows = [
            [
                label(name, units),
                *(spell(name, other[name][0])[0] for _, other in columns[:-1]),
                *spell(name, *own[name]),
            ]
            for name in names
        ]
        yield Table(rows, [heading, *(title for title, _ in columns), "std err"])


def _design(fit: Fit) -> Table:
    predictor, setting, leads = (
        fit.predictor,
        fit.specification.setting,
        fit.constraint_labels,
    )
    solution, bound = predictor.solution, f"Lead bound at {setting.band}"
    names = [f"lambda, lead {lead}" for lead in leads] if len(leads) > 1 else ["lambda"]
    lambdas = statistics.estimates(fit, lambda p: p.solution.lambda_)
    rows = [[name, *spell(name, *pair)] for name, pair in zip(names, lambdas, strict=True)]
    single = {
        **(
            {"lambda bound": format_significant(predictor.lambda_bound, 3)}
            if len(names) == 1
            else {}
        ),
        label(bound, words.unit(fit.fitted.calendar)): words.time(predictor.lead_bound),
        "alpha0": rounded(solution.alpha0),
        "Phase excess (radians)": rounded(solution.phase),
        "Scale": format_significant(solution.scale),
        "Criterion": setting.criterion,
        "Case": solution.case,
        "Filter length": str(len(solution.weights)),
    }
    rows += [[name, text, ""] for name, text in single.items()]
    return Table(rows, ["Design", "estimate", "std err"])


def _weights(fit: Fit, alpha: float, lags: int) -> tuple[Table, list[str]]:
    weights = fit.predictor.solution.weights
    names = [f"lag {lag}" for lag in range(min(lags, len(weights)))]
    if weights.ndim == 2:
        names = [f"{lag}, {series}" for lag in names for series in fit.fitted.names]
    columns, headers, remarks = (
        [weights.ravel()],
        ["Weights on the innovations", "weight"],
        [],
    )
    try:
        columns += [
            fit.inference.errors(weights_of),
            *fit.inference.bands(weights_of, alpha),
        ]
        headers += ["std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    except LookaheadError as error:
        remarks.append(str(error))
    decimals = max(3, 2 - math.floor(math.log10(np.abs(weights).max())))
    rows = [
        [name, *(rounded(c[i], decimals) for c in columns)] for i, name in enumerate(names)
    ]
    return Table(rows, headers), remarks


def summarise(fit: Fit, alpha: float, lags: int, kind: str) -> Summary:
    """Build the summary of a fit that the forecaster named `kind` made."""
    kinds = [(words.benchmark(fit), "benchmark"), (fit.method, "weights")]
    if not fit.specification.reference:
        kinds[1:] = ("Nowcast", "target"), ("Indicator", "weights")
    bands = statistics.bands_of([fit])
    columns = [
        (name, statistics.rows_of(fit, k, bands, k == "weights")) for name, k in kinds
    ]
    weights, remarks = _weights(fit, alpha, lags)
    meaning = " ".join(_meaning(fit, columns[0][1], columns[-1][1]))
    return Summary(
        [_facts(fit), *_side_by_side(fit, columns), _design(fit), weights],
        [*notes(fit), *remarks],
        title=f"{fit.method} Look-Ahead Results",
        findings=[*not_a_lead(fit, kind), meaning, *chosen(fit)],
    )
