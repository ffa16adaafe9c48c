"""The summary of a choice of lead: which one, and whether it is worth it."""

import math
from collections.abc import Callable, Iterator

from ...evaluation.backtest.naive import Momentum
from ...evaluation.backtest.record import BacktestRecord
from ...evaluation.choice.trial import MOMENTUM, NO_CHANGE, Entry, Measured, Trial
from ...predictor.soundness import Soundness
from ..render.formats import format_decimals, format_number, format_time
from ..render.tables import Cell, Summary, Table
from . import descriptions, words
from .backtest import backtest_warnings, caution_notes
from .notes import fit_warnings, in_words

# A stationary model with an autoregressive root above this is slow to reach its mean.
_PERSISTENT_ROOT = 0.9
# Up to this relative MSE, two forecasts differ by rounding error alone.
_AS_ACCURATE = 1 + 1e-6


def _percent(share: float) -> str:
    """Format a limit that the user chose, without rounding it."""
    return f"{format_number(100 * share, 3)}%"


def _sign_as_printed(first: float, second: float, write: Callable[[float], str]) -> int:
    """Return the sign of first - second, or 0 if the reader sees the same figure twice."""
    return 0 if write(first) == write(second) else 1 if first > second else -1


def _accuracy(naive: Measured, best: Measured) -> int:
    """Return 1 if a naive rule was the more accurate, -1 if it was less so, and else 0."""
    return _sign_as_printed(
        best.relative_mse, naive.relative_mse, words.relative_mse_phrase
    )


def _verdict(naive: Measured, best: Measured) -> str:
    """Say how a naive rule did beside the recommended lead."""
    timing = _sign_as_printed(naive.lead, best.lead, format_time)
    accuracy = _accuracy(naive, best)
    if timing > 0 > accuracy:
        return "led by more, but was less accurate"
    if accuracy > 0 > timing:
        return (
            f"was more accurate, but {'led by less' if naive.lead > 0 else 'did not lead'}"
        )
    if timing == accuracy == 0:
        return "did as well"
    return "did better" if timing + accuracy > 0 else "did worse"


class _Wording:
    """The sentences about one trial."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.fit = trial, trial.model.fit
        self.model = trial.model.label
        self.units = words.unit_name(self.fit.fitted.calendar)
        self.soundness = Soundness.of(self.fit.predictor)
        no_change = trial.naive(NO_CHANGE)
        self.no_change_mse = no_change.measured.relative_mse if no_change else math.nan

    def _cost(self, relative_mse: float) -> str:
        return f"an MSE {words.relative_mse_phrase(relative_mse)} the {self.model}'s"

    def _on_the_model(self) -> Iterator[str]:
        trial, model = self.trial, self.model
        if self.no_change_mse <= _AS_ACCURATE:
            yield (
                f'The {model} is no better than "no change": out of sample, repeating the '
                f"latest value had {self._cost(self.no_change_mse)}."
            )
        horizon = words.periods_phrase(self.fit.predictor.horizon, self.fit.fitted.calendar)
        subject = (
            f"The {model}'s own forecast of {descriptions.predicted_name(self.fit)}, "
            f"{horizon} ahead,"
        )
        if self.soundness.model_lacks_skill:
            share = max(self.soundness.model_rsquared, 0)
            of_what = " of the change until then" * self.fit.predictor.signal.levels
            yield (
                f"{subject} explains only {share:.1%} of the variance{of_what}, so there "
                "is nothing to lead."
            )
        elif math.isnan(trial.delay):
            yield f"{subject} has no clear timing against the outcome."
        else:
            verb = "moves" if math.isnan(trial.measured_delay) else "moved"
            side = "later" if trial.delay > 0 else "sooner"
            delay = f"{abs(trial.delay):.1f} {self.units} {side}"
            yield f"{subject} {verb} {delay} than the outcome."

    def _on_the_lead(self, best: Entry) -> Iterator[str]:
        if self.trial.unmeasured:
            yield (
                f"The recommendation is {best.forecaster}. By the model, it moves "
                f"{words.lead_phrase(best.lead, self.units)} than that, for "
                f"{self._cost(best.relative_mse)}."
            )
            return
        lead, lower, upper, cost, _ = best.measured
        doubt = ", so perhaps no sooner at all" if lower <= 0 else ""
        yield (
            f"The recommendation is {best.forecaster}. Out of sample, it moved "
            f"{words.lead_phrase(lead, self.units)} than the {self.model} (95% interval "
            f"{format_time(lower)} to {format_time(upper)}{doubt}), for {self._cost(cost)}."
        )

    def _on_no_lead(self) -> Iterator[str]:
        trial = self.trial
        yield f"The recommendation is the {self.model}'s own forecast, with no lead."
        if self.soundness.model_lacks_skill:
            return
        safe = [entry for entry in trial.leading if trial.is_safe(entry)]
        led = [entry for entry in safe if entry.measured.lead > 0]
        price = f"an implied rise in the MSE of {_percent(trial.safe_loss)} or less"
        if not safe:
            yield f"No forecaster gives a sound lead for {price}."
        elif not led:
            yield f"No fit with {price} had a measurable lead out of sample."
        else:
            cheapest = min(led, key=lambda entry: entry.measured.relative_mse)
            lead, cost = cheapest.measured.lead, cheapest.measured.relative_mse
            yield (
                f"Even the cheapest lead, {format_time(lead)} {self.units} from "
                f"{cheapest.forecaster}, had {self._cost(cost)} out of sample, and the "
                f"limit is {_percent(trial.max_loss)}."
            )

    def _on_momentum(self) -> Iterator[str]:
        trial, rule = self.trial, "A simple momentum rule"
        momentum = trial.naive(MOMENTUM)
        if momentum is None or math.isnan(momentum.measured.relative_mse):
            return
        lead, cost = momentum.measured.lead, momentum.measured.relative_mse
        # A lead over a flat forecast means nothing, but a gain in accuracy does.
        if math.isnan(lead) or self.soundness.model_lacks_skill:
            if _accuracy(momentum.measured, trial.best.measured) > 0:
                yield f"{rule} was more accurate, with {self._cost(cost)}."
            return
        if trial.best is not trial.model:
            verdict = _verdict(momentum.measured, trial.best.measured)
        elif trial.has_held(momentum):
            verdict = "did better" if cost <= 1 else "did lead within the limit"
        else:
            verdict = "gave no lead within the limit either"
        moved = words.lead_phrase(lead, self.units)
        yield f"{rule} {verdict}: it moved {moved}, for {self._cost(cost)}."

    def _on_no_change(self) -> Iterator[str]:
        cost = self.no_change_mse
        # If it is as accurate as the model, the paragraph has opened with that.
        if math.isnan(cost) or cost <= _AS_ACCURATE:
            return
        if cost < self.trial.best.measured.relative_mse:
            yield (
                '"No change" was more accurate than the recommendation, with '
                f"{self._cost(cost)}."
            )
        else:
            yield f'"No change" had {self._cost(cost)}.'

    def answer(self) -> Iterator[str]:
        """Yield the sentences of the first paragraph."""
        trial = self.trial
        yield from self._on_the_model()
        yield from (
            self._on_no_lead()
            if trial.best is trial.model
            else self._on_the_lead(trial.best)
        )
        if trial.unmeasured:
            yield f"Nothing was measured, because {trial.unmeasured}."
        else:
            yield from self._on_momentum()
            yield from self._on_no_change()

    def risk(self) -> Iterator[str]:
        """Yield a paragraph if the model is of the kind on which the limit fails most."""
        process = self.fit.fitted.process
        has_mean = not (process.observed.is_integrated or process.is_conditional)
        if (
            has_mean
            and process.decay >= _PERSISTENT_ROOT
            and self.trial.best is not self.trial.model
        ):
            yield (
                "This model has no difference, and the series is persistent. If its mean "
                "moves, a lead can cost much more than the limit. Most of the large misses "
                "in trials were of this kind, so try a model with a difference too."
            )

    def facts(self) -> Table:
        """Return the rows of text that say what was tried."""
        trial, fitted = self.trial, self.fit.fitted
        rows = descriptions.fit_facts(self.fit).shared | {
            "Sample": descriptions.sample_text(fitted, as_periods=True),
            "Leads are": words.band_phrase(trial.band, self.units),
            "Limit on later data": f"MSE at most {_percent(trial.max_loss)} higher",
        }
        if (record := trial.model.record) is not None:
            first, last = record.forecasts.index[[0, -1]]
            rows["Target dates"] = descriptions.date_range(first, last, fitted.calendar)
            rows["Estimation"] = record.scheme
            if record.real_time:
                rows["Data"] = "in real time, judged against the latest vintage"
        return Table([[name, text] for name, text in rows.items()])

    def short_table(self) -> Table:
        """Return the model, each forecaster's best row, and the benchmarks."""
        trial, shown = self.trial, [self.trial.model]
        shown += [trial.best_of(own) or own[0] for own in trial.by_forecaster.values()]
        shown += [e for e in trial.entries if e.naive and (e.record or e.label == MOMENTUM)]
        headers: list[Cell] = ["", ("Implied", "lead"), ("Implied", "rel. MSE")]
        if not trial.unmeasured:
            headers += [("Measured", "lead"), ("Measured", "rel. MSE"), "Noise"]
        rows = []
        for entry in shown:
            numbers = [
                (entry.lead, format_time),
                (entry.relative_mse, format_decimals),
                (entry.measured.lead, format_time),
                (entry.measured.relative_mse, format_decimals),
                (entry.measured.noise, lambda value: format_decimals(value, 2)),
            ]
            name = entry.forecaster + " (recommended)" * (entry is trial.best)
            cells = ["" if math.isnan(value) else write(value) for value, write in numbers]
            rows.append([name, *cells][: len(headers)])
        return Table(rows, headers)

    def notes(self, assumed_cycles: bool) -> Iterator[str]:
        """Yield what the table's words mean, and anything that went wrong."""
        trial, best = self.trial, self.trial.best
        legend = [f"Leads are in {self.units}, over the {self.model}'s own forecast."]
        if not trial.unmeasured:
            legend.append(
                "Noise is the standard deviation of a forecast's changes, over that of the "
                f"{self.model}'s."
            )
        if (momentum := trial.naive(MOMENTUM)) and isinstance(momentum.naive, Momentum):
            span = words.periods_phrase(momentum.naive.periods, self.fit.fitted.calendar)
            legend.append(
                f"Momentum adds to the {self.model}'s forecast a multiple of that "
                f"forecast's own change over {span}."
            )
        yield " ".join(legend)
        if trial.leading:
            yield (
                "Costs on later data often exceed the implied ones. So a fit is "
                f"recommended only if it implies at most {_percent(trial.safe_loss)} more "
                "MSE. The choice's table lists the costlier fits too."
            )
        if assumed_cycles:
            yield (
                "The data have no frequency, so business cycles are taken to last 6 to 32 "
                "periods, as in quarterly data. For other cycles, give period= their "
                "shortest and longest length."
            )
        for name, reason in trial.left_out.items():
            yield f"{name} is left out. {in_words(reason, self.fit)}"
        yield from self.fit.fitted.cautions
        if best is not trial.model:
            yield from (in_words(text, best.fit) for text in fit_warnings(best.fit))
        if best.record is not None:
            yield from self._backtest_notes(best.record, best.label)

    def _backtest_notes(self, record: BacktestRecord, label: str) -> Iterator[str]:
        if count := len(record.failures):
            yield (
                f"{words.count_phrase(count, 'origins')} gave no forecast, which no "
                f"measured figure counts. The reasons are in backtests[{label!r}].errors."
            )
        yield from caution_notes(record)
        yield from backtest_warnings(record)
        if self.fit.fitted.exog_names:
            yield (
                "Regressors at the target date are taken as known, which gives the model "
                'an advantage over "no change".'
            )


def summarise_choice(trial: Trial, call: str, assumed_cycles: bool) -> Summary:
    """Return the summary of a trial. `call` is the source that repeats its choice."""
    wording = _Wording(trial)
    answer = " ".join(wording.answer())
    return Summary(
        [wording.short_table(), wording.facts()],
        list(wording.notes(assumed_cycles)),
        title="Choice of Lead",
        findings=[answer, *wording.risk(), f"To repeat the choice: {call}"],
    )
