"""The table that puts several fits or backtests side by side."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from ...design.band import Band
from ...evaluation.backtest.record import BacktestRecord
from ...exceptions import LookaheadError
from ...forecasting.fit import Fit
from ...predictor.published_lead import (
    is_cut_short,
    leads_a_difference,
    leads_a_shrunk_model,
    published_lead,
)
from ..render.tables import Cell, Table
from . import arguments, backtest, descriptions, statistics, words
from .statistics import Column, Estimate, FilterRole, format_estimate, format_interval

Result = Fit | BacktestRecord

# The intervals of a comparison are at the level 1 - _ALPHA.
_ALPHA = 0.05
# The rows of text, in the order in which they are printed. Any others come first.
_LAST_FACTS = (
    "Sample",
    "Estimated on",
    "Target dates",
    "Estimation",
    "Data",
    "Judged against",
    "Setting",
    "Options",
)


class _Entry(NamedTuple):
    """A column, the result that it comes from, and which of its filters it shows."""

    column: Column
    result: Result
    role: FilterRole


def _fit_of(result: Result) -> Fit:
    return result if isinstance(result, Fit) else result.fit


def _same_benchmark(first: Column, second: Column) -> bool:
    """Return whether two columns describe the same forecast of the same model."""
    close = math.isclose(first.rows["MSE"].value, second.rows["MSE"].value, rel_tol=1e-4)
    return close and first.facts == second.facts


def _entries(
    results: Sequence[Result], titles: Sequence[str], bands: list[Band]
) -> list[_Entry]:
    """Return a column for each result, preceded by its benchmark if that is new."""
    entries: list[_Entry] = []
    for title, result in zip(titles, results, strict=True):
        benchmark, own = (
            statistics.fit_columns(result, bands)
            if isinstance(result, Fit)
            else backtest.backtest_columns(result, _ALPHA)
        )
        earlier = (entry.column for entry in entries if entry.role == "benchmark")
        if not any(_same_benchmark(benchmark, other) for other in earlier):
            entries.append(_Entry(benchmark, result, "benchmark"))
        entries.append(_Entry(own._replace(title=title or own.title), result, "lookahead"))
    return entries


def _short_names(results: Sequence[Result], names: Sequence[str]) -> list[str]:
    """Return the rows of the short table: the lead, and what it costs."""
    kept = {"Relative MSE"}
    for result in results:
        if isinstance(result, Fit):
            # A lead on a steady trend can be a lag over business cycles, so show both.
            bands = result.specification.setting.band, result.fitted.business_cycles
            kept |= {"R-squared", *(f"Lead at {band}" for band in bands if band)}
        else:
            kept |= {f"Measured lead at {result.band}", "MSE", "Number of forecasts"}
            kept.add("Diebold-Mariano p-value")
    return [name for name in chain(*statistics.split_headline_rows(names)) if name in kept]


def _check_names(wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the rows that the user asked for, each once, if the table has them all."""
    unknown = [name for name in wanted if not isinstance(name, str) or name not in names]
    if unknown or not wanted:
        fault = f"This table has no row {unknown[0]!r}" if unknown else "rows is empty"
        raise LookaheadError(
            f"{fault}. Use rows='short', or a list of names from: "
            f"{', '.join(map(repr, names))}."
        )
    return list(dict.fromkeys(wanted))


def _with_robust_rows(entry: _Entry, names: Sequence[str], bands: list[Band]) -> Column:
    """Return a column with robust intervals in the rows `names`."""
    column, result, role = entry
    shown = [name for name in names if name in column.rows]
    # A backtest's interval comes from its forecasts, and not from the coefficients.
    if not isinstance(result, Fit) or not set(shown) - {"MSE"}:
        return column
    robust = statistics.robust_rows(result, role, bands, _ALPHA, shown)
    return column._replace(rows=column.rows | robust.rows, cautions=robust.cautions)


def _short_facts(entry: _Entry, has_one_band: bool) -> dict[str, str]:
    """Return a column's rows of text, less those that its numbers do not depend on."""
    facts, fit = dict(entry.column.facts), _fit_of(entry.result)
    # A paper writes 2020-04 for a month, and not 2020-04-01.
    facts |= descriptions.data_treatment(fit.fitted, as_periods=True)
    if isinstance(entry.result, Fit):
        facts |= descriptions.sample_facts(fit.fitted, as_periods=True)
    else:
        first, last = entry.result.forecasts.index[[0, -1]]
        facts["Sample"] = descriptions.sample_text(fit.fitted, as_periods=True)
        facts["Target dates"] = descriptions.date_range(first, last, fit.fitted.calendar)
    if facts["Predicts"] in descriptions.THE_SERIES_ITSELF:
        del facts["Predicts"]
    if "Options" in facts:
        # `path` concerns the other steps of a forecast, and a row's label names the band.
        left_out = ("path", "period") if has_one_band else ("path",)
        facts["Options"] = arguments.options_phrase(
            fit.specification, entry.column.units, left_out
        )
    return facts


def _fit_notes(fits: Sequence[Fit]) -> Iterator[str]:
    """Yield what a reader needs to know about the numbers of fits."""
    if not fits:
        return
    lead = "The lead is over the model's own forecast"
    if not all(fit.specification.target_horizon for fit in fits):
        has_forecasts = any(fit.specification.target_horizon for fit in fits)
        lead = (
            f"{lead}, or for an indicator over its nowcast"
            if has_forecasts
            else "The lead is over the model's nowcast"
        )
    yield f"{lead}, and is negative for a lag."
    scale = " of the transformed series" if any(f.fitted.transform for f in fits) else ""
    yield f"Lead, relative MSE and R-squared are those that the model{scale} implies."
    if any(fit.predictor.signal.levels for fit in fits):
        yield "R-squared is that of the change over the horizon."
    # The first sentence of a caution states the fault. The rest is advice for the author.
    cautions = dict.fromkeys(caution for fit in fits for caution in fit.fitted.cautions)
    yield from (caution.partition(". ")[0].rstrip(".") + "." for caution in cautions)


def _published_lead_note(fit: Fit, title: str) -> Iterator[str]:
    """Yield the lead of the forecast that users get, if the table shows another."""
    predictor, band = fit.predictor, fit.specification.setting.band
    if leads_a_difference(predictor):
        shown = "that of the differenced series"
    elif is_cut_short(predictor):
        shown = "over a benchmark that is cut to the same length"
    elif leads_a_shrunk_model(predictor, band):
        shown = "over the forecast of the model with its roots shrunk"
    else:
        return
    # A steady trend is no guide to a level with two differences.
    band = (fit.fitted.business_cycles or band) if band.is_zero else band
    lead, units = published_lead(predictor, band), words.unit_name(fit.fitted.calendar)
    timing = "has no defined lead over"
    if not math.isnan(lead):
        timing = f"moves {words.lead_phrase(lead, units)} than"
    yield (
        f"The lead in the column {title} is {shown}. The prediction itself {timing} the "
        f"model's own {words.band_phrase(band, units)}."
    )


def _backtest_notes(records: Sequence[BacktestRecord]) -> Iterator[str]:
    """Yield what a reader needs to know about the numbers of backtests."""
    if not records:
        return
    yield (
        "The measured lead is over the model's own forecast, out of sample, and is "
        "negative for a lag. The Diebold-Mariano test is of equal MSE."
    )
    if any(record.fit.transform for record in records):
        yield "The MSE is in the series' original units."
    if any(record.fit.fitted.exog_names for record in records):
        yield "Regressors at the target date are taken as known."
    if most := max(len(record.failures) for record in records):
        origins = "Up to " * (len(records) > 1) + words.count_phrase(most, "origins")
        yield f"{origins} gave no forecast. A backtest's statistics leave out its own."


def _backtest_cautions(records: Sequence[BacktestRecord]) -> Iterator[str]:
    """Yield what makes backtests unfit to compare, which every table has to say."""
    dates = [record.counted_dates for record in records]
    if any(each != dates[0] for each in dates):
        common = len(set.intersection(*dates))
        yield (
            f"The backtests cover different target dates, with {common} in common out of "
            f"{len(set.union(*dates))}, so their statistics also differ for that reason."
        )
    if most := max((len(record.ruinous_origins) for record in records), default=0):
        origins = "up to " * (len(records) > 1) + words.count_phrase(most, "origins")
        yield f"At {origins}, a setting implied a far higher cost than in its fit."


def _uncertainty_note(has_fits: bool, has_backtests: bool, is_robust: bool) -> str:
    """Say what stands beneath the estimates."""
    methods = []
    if has_fits:
        robust = "from draws of the model's coefficients, widened to contain the "
        methods.append(
            f"{robust}delta-method interval" if is_robust else "from the delta method"
        )
    if has_backtests:
        methods.append("from a block bootstrap" + " for the measured lead" * has_fits)
    kind = f"{1 - _ALPHA:.0%} intervals" if is_robust else "standard errors"
    marks = "brackets" if is_robust else "parentheses"
    return f"In {marks} are {kind} {', and '.join(methods)}."


class ComparisonTable:
    """The columns of several results, and the rows that are kept.

    Parameters
    ----------
    results, titles : sequence
        The fits and backtests, and for each the head of its column, or "" for the default.
    rows : sequence of str, "short" or None
        The names of the rows of numbers to keep. None keeps all.
    is_robust : bool
        Whether robust intervals stand beneath the estimates, in place of standard errors.

    Attributes
    ----------
    columns : list of Column
        Their titles are unique.
    names : list of str
        The names of the rows of numbers.
    """

    def __init__(
        self,
        results: Sequence[Result],
        titles: Sequence[str],
        rows: Sequence[str] | None,
        is_robust: bool,
    ) -> None:
        fits = [result for result in results if isinstance(result, Fit)]
        records = [result for result in results if not isinstance(result, Fit)]
        bands = statistics.reported_bands(fits)
        entries = _entries(results, titles, bands)
        is_short = rows == "short"
        self.is_robust, self._is_short = is_robust, is_short

        self.names = list(dict.fromkeys(n for entry in entries for n in entry.column.rows))
        if rows is None:
            printed = list(chain(*statistics.split_headline_rows(self.names)))
        elif is_short:
            printed = self.names = _short_names(results, self.names)
        else:
            printed = self.names = _check_names(rows, self.names)

        has_one_band = len({_fit_of(r).specification.setting.band for r in results}) == 1
        has_real_time = any(record.real_time for record in records)
        self.columns: list[Column] = []
        seen: Counter[str] = Counter()
        for entry in entries:
            column = _with_robust_rows(entry, printed, bands) if is_robust else entry.column
            facts = _short_facts(entry, has_one_band) if is_short else column.facts
            if has_real_time and facts.get("Data") == "":
                facts = facts | {"Data": "revised", "Judged against": "revised data"}
            seen[column.title] += 1
            suffix = f" ({seen[column.title]})" if seen[column.title] > 1 else ""
            self.columns.append(column._replace(title=column.title + suffix, facts=facts))

        units = {column.units for column in self.columns}
        unit = units.pop() if len(units) == 1 else "periods"
        self._labels = {
            name: statistics.explained_label(name, unit, fits) for name in printed
        }
        self._notes = [*_fit_notes(fits), *_backtest_notes(records)] if is_short else []
        if any(name.startswith("Lead at") for name in printed):
            for (_, result, role), column in zip(entries, self.columns, strict=True):
                if isinstance(result, Fit) and role == "lookahead":
                    self._notes += _published_lead_note(result, column.title)
        self._notes += _backtest_cautions(records)
        has_uncertainty = any(
            column.rows[name].std_error > 0
            for column in self.columns
            for name in printed
            if name in column.rows
        )
        if has_uncertainty and (is_short or is_robust):
            self._notes.append(_uncertainty_note(bool(fits), bool(records), is_robust))
        if self.cautions:
            self._notes.append(
                "Many draws gave no value, so some intervals are missing or may be too "
                "narrow."
            )

    @property
    def cautions(self) -> list[str]:
        """What the user has to know about the robust intervals, each said once."""
        return list(dict.fromkeys(chain(*(column.cautions for column in self.columns))))

    def _fact_rows(self) -> Iterator[list[Cell]]:
        """Yield the rows of text. One that all columns share is printed once."""
        names = dict.fromkeys(name for column in self.columns for name in column.facts)
        for name in [*(n for n in names if n not in _LAST_FACTS), *_LAST_FACTS]:
            texts = [column.facts.get(name, "") for column in self.columns]
            is_plain = self._is_short and set(texts) == {descriptions.SAME_SAMPLE}
            if any(texts) and not is_plain:
                yield [name, *(texts[:1] if len(set(texts)) == 1 else texts)]

    def _cell(self, name: str, estimate: Estimate | None) -> Cell:
        if estimate is None:
            return ""
        value, std_error = format_estimate(name, estimate.value, estimate.std_error)
        return value, format_interval(name, estimate) if self.is_robust else std_error

    def table(self) -> Table:
        """Return the table as it is printed."""
        rows = list(self._fact_rows())
        n_facts = len(rows)
        for name, label in self._labels.items():
            rows.append(
                [label, *(self._cell(name, c.rows.get(name)) for c in self.columns)]
            )
        titles = (column.model or column.title for column in self.columns)
        notes = " ".join(["Notes:", *self._notes]) if self._notes else ""
        return Table(rows, ["", *titles], notes, rule_above=n_facts)
