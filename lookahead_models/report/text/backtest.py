"""The summaries of a backtest and of a measured lead."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...adapters.covariance import NOT_CONVERGED
from ...adapters.refit.hindsight import hindsight_notes
from ...data.dates.labels import format_date_list, format_date_runs, format_label
from ...design.band import Band
from ...evaluation.backtest.box_cox import estimates_power
from ...evaluation.backtest.fields import Field
from ...evaluation.backtest.record import BacktestRecord, RealTimeFacts
from ...evaluation.lead.empirical import Timing
from ...process.quantity import Level
from ..render.formats import format_decimals, format_significant, format_time
from ..render.tables import Summary, Table
from . import descriptions, words
from .notes import in_words
from .statistics import Column, Estimate, format_estimate, row_label

# A larger budget than this is seldom what a user wants.
_LARGEST_SUGGESTED_LOSS = 0.3


def _interval_text(timing: Timing, alpha: float) -> str:
    return " to ".join(map(format_time, timing.conf_int(alpha)))


def _lead_table(timing: Timing, alpha: float, units: str) -> Table:
    """Return the lead by three measures: the phase, the peak correlation and crossings."""
    band_row = row_label(f"Lead at {Band.parse(timing.period)}", units)
    crossing_row = row_label("Lead at matched crossings of the mean", units)
    rows = {
        band_row: format_time(timing.lead),
        f"{100 * (1 - alpha):g}% interval": _interval_text(timing, alpha),
        f"Lead at the peak correlation (whole {units})": timing.peak_lead,
        "Peak correlation": format_decimals(timing.peak_correlation),
        crossing_row: format_time(timing.crossing_lead),
        "Matched crossings": timing.matched,
        "False alarms (crossings with no match)": timing.false_alarms,
        "Missed crossings": timing.missed,
        "Observations": timing.nobs,
    }
    return Table([[name, str(text)] for name, text in rows.items()], ["Lead", "estimate"])


def _lead_text(subject: str, rival: str, timing: Timing, alpha: float, units: str) -> str:
    """Say how much sooner `subject` moved than `rival`, and how sure that is."""
    lower, upper = timing.conf_int(alpha)
    caveat = ""
    if lower <= 0 < timing.lead:
        caveat = ", so it may be no lead at all"
    elif timing.lead < 0 <= upper:
        caveat = ", so the lag may be chance"
    return (
        f"{subject} moved {words.lead_phrase(timing.lead, units)} than {rival} "
        f"{words.band_phrase(Band.parse(timing.period), units)}. The "
        f"{100 * (1 - alpha):g}% interval of the lead is "
        f"{_interval_text(timing, alpha)}{caveat}."
    )


def summarise_timing(timing: Timing, alpha: float, units: str) -> Summary:
    """Return the summary of a measured lead of one series over another."""
    subject, notes = "The first series", []
    if timing.differences:
        times = "once" if timing.differences == 1 else "twice"
        notes.append(f"Both series were differenced {times} to measure the lead.")
    if timing.countercyclical:
        subject += ", negated,"
        notes.append("The series are countercyclical, so the first was negated.")
    return Summary(
        [_lead_table(timing, alpha, units)],
        notes,
        title="Measured Lead",
        findings=[_lead_text(subject, "the second", timing, alpha, units)],
    )


def _outcomes_text(real_time: RealTimeFacts) -> str:
    """Name the release that the forecasts of a backtest on vintages are judged against."""
    if real_time.release is None:
        return f"the latest vintage ({format_label(real_time.vintage_dates[-1])})"
    ordinals = {1: "the first release", 2: "the second release", 3: "the third release"}
    return ordinals.get(real_time.release, f"release number {real_time.release}")


def backtest_columns(record: BacktestRecord, alpha: float = 0.05) -> tuple[Column, Column]:
    """Return the column of the backtest's MSE benchmark, and then the fit's own."""
    fit, timing, dates = record.fit, record.timing, record.forecasts.index
    facts = descriptions.fit_facts(fit)
    shared = facts.shared | {
        "Sample": descriptions.sample_text(fit.fitted),
        "Target dates": descriptions.date_range(dates[0], dates[-1]),
        "Estimation": record.scheme,
        "Data": "in real time" if record.real_time else "",
        "Judged against": _outcomes_text(record.real_time) if record.real_time else "",
    }
    # Where no lead could be measured, `timing` is a sentence that says why.
    lead = Estimate(math.nan)
    if not isinstance(timing, str):
        lead = Estimate(timing.lead, timing.se, *timing.conf_int(alpha))
    lead_row, count = f"Measured lead at {record.band}", record.usable.sum()
    benchmark, lookahead = {lead_row: Estimate(0.0)}, {lead_row: lead}
    pairs: dict[str, Any] = {
        "MSE": record.mse,
        "Relative MSE": (1.0, record.relative_mse),
        f"Coverage of {100 * (1 - alpha):g}% intervals": record.coverage(alpha),
        "Number of forecasts": (count, count),
    }
    for name, (benchmark_value, lookahead_value) in pairs.items():
        benchmark[name] = Estimate(float(benchmark_value))
        lookahead[name] = Estimate(float(lookahead_value))
    lookahead["Number of failed origins"] = Estimate(len(record.failures))
    lookahead["Diebold-Mariano p-value"] = Estimate(record.diebold_mariano.pvalue)
    units = words.unit_name(fit.fitted.calendar)
    return (
        Column("MSE", shared, benchmark, units, words.benchmark_name(fit)),
        Column(fit.method, shared | facts.specific, lookahead, units),
    )


def caution_notes(record: BacktestRecord) -> Iterator[str]:
    """Say how many estimations came with each caution, and from which origins."""
    calendar = record.fit.fitted.require_sample().calendar
    for caution, origins in record.origins_by_caution.items():
        first, last = (calendar.format_position(origins[end]) for end in (0, -1))
        when = f"at {first}" if first == last else f"between {first} and {last}"
        count = f"{len(origins)} of {record.n_estimations} estimations, {when},"
        if caution == NOT_CONVERGED:
            yield f"{count} did not converge. Their forecasts are included."
        else:
            text = in_words(caution, record.fit)
            yield f"{count} came with a caution. {text} Their forecasts are included."


def _ruinous_text(record: BacktestRecord) -> Iterator[str]:
    """Name the origins at which the setting cost far more than in the fit, if any did."""
    if not (costs := record.ruinous_origins):
        return
    calendar = record.fit.fitted.require_sample().calendar
    own = record.fit.predictor.solution.relative_mse
    budget = float(f"{min(max(own - 1, 0.01), _LARGEST_SUGGESTED_LOSS):.1g}")
    yield (
        f"At {words.count_phrase(len(costs), 'origins')}, the same setting implied up to "
        f"{format_significant(max(costs.values()), 3)} times the MSE of the model's own "
        f"forecast, against {format_significant(own, 3)} in the fit: "
        f"{format_date_runs(costs, calendar.format_position)}. Their forecasts are "
        "included. To limit the cost at every origin, replace the setting with a budget, "
        f"as in fit(max_loss={budget:g})."
    )


def _vintages_spanned(record: BacktestRecord, columns: Iterable[int]) -> str:
    """Return the dates of those of `columns` that follow the backtest's first vintage."""
    facts, used = record.real_time, record.rows[record.usable]
    if facts is None or not len(used):
        return ""
    first, last = used[:, Field.VINTAGE].min(), used[:, Field.OUTCOME_VINTAGE].max()
    dates = [facts.vintage_dates[column] for column in columns if first < column <= last]
    return format_date_list(list(map(format_label, dates)))


def _doubtful_base_text(record: BacktestRecord) -> Iterator[str]:
    bases = record.real_time and record.real_time.bases
    if bases and (dates := _vintages_spanned(record, bases.doubts)):
        yield (
            f"There may be a new base year in the vintage(s) of {dates}. It could not be "
            "measured exactly, so it counts as an error. That needs whole vintages of a "
            "positive series or of its logarithm. For changes, use the forecaster's "
            "change= or growth= on those."
        )


def backtest_warnings(record: BacktestRecord) -> Iterator[str]:
    """Yield what makes a backtest's statistics misleading, other than failed origins."""
    yield from _ruinous_text(record)
    yield from _doubtful_base_text(record)


def _real_time_notes(record: BacktestRecord, facts: RealTimeFacts) -> Iterator[str]:
    """Say how new base years and revisions to the level were allowed for."""
    if facts.bases and (dates := _vintages_spanned(record, facts.bases.changes)):
        yield (
            f"A new base year came with the vintage(s) of {dates}. It is no error: "
            "forecasts and outcomes are compared on the base of the latest vintage."
        )
    signal = record.fit.predictor.signal
    if signal.integrated and isinstance(signal.quantity, Level):
        yield "Each forecast is moved by the later revision to the level at its origin."


def _notes(record: BacktestRecord, alpha: float) -> Iterator[str]:
    signal = record.fit.predictor.signal
    if record.failures:
        # A reader needs the reason for a failure, and not the class of its exception.
        yield in_words(re.sub(r"\b[A-Z]\w+Error: ", "", record.failure_text()), record.fit)
    yield from backtest_warnings(record)
    yield from caution_notes(record)
    yield from hindsight_notes(record.fit.fitted, estimates_power(record.fit))
    if record.diebold_mariano.pvalue < alpha and record.relative_mse < 1:
        yield (
            "The Diebold-Mariano test finds a look-ahead forecast more accurate too often, "
            "because a backtest may miss the few periods in which a lead is costly. Treat "
            "this gain with caution."
        )
    if lagging := record.n_lagging_origins:
        yield (
            f"At {lagging} origin(s) the setting lagged its target. Use fit(tau=...) to "
            "have a lead at all of them."
        )
    if record.fit.fitted.exog_names:
        yield (
            "Regressors at the target date are taken as known, so both forecasts are "
            "conditional on them."
        )
    if record.real_time:
        yield from _real_time_notes(record, record.real_time)
    if record.fit.transform and not record.fit.specification.change:
        yield "Errors are in original units. The lead is measured on the model's scale."
    if signal.integrated:
        yield "The lead and the crossings are those of the differenced forecasts."
    if not record.fit.specification.target_horizon:
        yield (
            "The lead is over the model's forecast, not over the nowcast that the "
            "indicator was designed to lead."
        )
    if signal.future_variance:
        yield (
            "Outcomes are the target's real-time estimates, so intervals for its final "
            "value over-cover."
        )


def _headline(
    record: BacktestRecord, alpha: float, benchmark: Column, lookahead: Column
) -> Iterator[str]:
    """Yield sentences on how much sooner the forecast moved, and at what cost."""
    timing, pvalue = record.timing, record.diebold_mariano.pvalue
    if isinstance(timing, str):
        yield in_words(timing, record.fit)
    else:
        subject = (
            f"{'In real time' if record.real_time else 'Out of sample'}, this forecast of "
            f"{descriptions.predicted_name(record.fit)}, {lookahead.facts['Horizon']} "
            "ahead,"
        )
        rival = f"the {benchmark.model}'s own"
        yield _lead_text(subject, rival, timing, alpha, lookahead.units)
    if not math.isnan(record.relative_mse):
        test = ""
        if not math.isnan(pvalue):
            verdict = "significant" if pvalue < alpha else "not significant"
            test = f", a difference that is {verdict} at the {100 * alpha:g}% level"
        cost = words.relative_mse_phrase(record.relative_mse)
        yield f"Its MSE was {cost} the {benchmark.model}'s{test}."
    if record.real_time:
        yield (
            "Each forecast used only the data as then published, and is judged against "
            f"{_outcomes_text(record.real_time)}."
        )


def _errors_table(record: BacktestRecord, alpha: float, titles: list[str]) -> Table:
    """Return the accuracy of both forecasts, and the test of equal accuracy."""
    pairs: dict[str, Any] = {
        "Relative MSE": (1.0, record.relative_mse),
        "MSE": record.mse,
        "Root MSE": np.sqrt(record.mse),
        f"Coverage of {100 * (1 - alpha):g}% intervals": record.coverage(alpha),
    }
    rows = [
        [name, *(format_estimate(name, value).value for value in pair)]
        for name, pair in pairs.items()
    ]
    test = {
        "Diebold-Mariano statistic": record.diebold_mariano.statistic,
        "Diebold-Mariano p-value": record.diebold_mariano.pvalue,
    }
    rows += [[name, "", format_estimate(name, value).value] for name, value in test.items()]
    return Table(rows, ["Errors", *titles])


def summarise_backtest(record: BacktestRecord, alpha: float) -> Summary:
    """Return the summary of a backtest."""
    benchmark, lookahead = backtest_columns(record, alpha)
    facts = [[name, text] for name, text in lookahead.facts.items() if text]
    facts += [
        ["Forecasts", str(record.usable.sum())],
        ["Failed origins", str(len(record.failures))],
    ]
    tables = [Table(facts)]
    if not isinstance(record.timing, str):
        tables.append(_lead_table(record.timing, alpha, lookahead.units))
    tables.append(_errors_table(record, alpha, [benchmark.model, lookahead.title]))
    return Summary(
        tables,
        list(_notes(record, alpha)),
        title=f"{lookahead.title} Backtest{' in Real Time' if record.real_time else ''}",
        findings=[" ".join(_headline(record, alpha, benchmark, lookahead))],
    )
