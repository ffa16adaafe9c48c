"""A monitor whose choices have been made, run on its data."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..adapters.wrapped_model import WrappedModel
from ..data.chronology import PEAK
from ..data.sample import observed
from ..design.algebra import columns, convolve, dot, norm
from ..design.band import Band
from ..design.vectors import window
from ..predictor.documents import dump_fitted, dump_target, load_fitted, load_target
from ..predictor.history import History
from ..predictor.readout import Readout, forecast_readout, predictor_readout
from ..process.signal import Signal
from ..process.targets import HPTrend, Target
from .dated_series import DatedSeries, moving_average
from .monitor_design import IndicatorDesign, Outcome, amplitude
from .rules import SWING, Turns, reversals, swings


class State(NamedTuple):
    """The last alarm, its date, and the move of the indicator that would reverse it.

    The move is signed, and counts from the indicator's last value. Before the first alarm
    the other two are None, and it is the smaller of the moves that would raise one.
    """

    alarm: str | None
    date: Any
    move: float


def default_target(fitted: WrappedModel) -> Target:
    """Return the two-sided HP trend, with 1600 scaled by the square of the frequency."""
    per_year = (fitted.calendar and fitted.calendar.per_year) or 4
    return HPTrend(100 * per_year**2, two_sided=True)


def _located(history: History, readout: Readout) -> Array:
    """Return an output at each origin; NaN while it reflects the start, not the data."""
    filtered = history.origins(readout)
    values = filtered.values + history.mean(slice(None), history.size - 1)
    values[: filtered.start_up] = np.nan
    return values


@dataclass(frozen=True, eq=False)
class MonitorFit:
    """What a monitor's results hold.

    `chosen` is how its settings did in simulation, `plain` how the nowcast did there at
    equal false alarms, and `given` names the settings that the user fixed.
    """

    fitted: WrappedModel
    plane: IndicatorDesign
    budget: float
    chosen: Outcome
    plain: Outcome
    given: tuple[str, ...]
    # The words for the span of the budget, as it was on the data of the fit.
    span: str

    def __reduce__(self) -> tuple[Any, ...]:
        return MonitorFit, tuple(getattr(self, each.name) for each in fields(self))

    def _history(self, target: Target | None) -> History:
        signal = Signal(self.fitted.process, target, "differences", 0)
        return History(self.fitted, self.fitted.data(), signal)

    def _track(self, values: Array, name: str) -> DatedSeries:
        """Keep the values of the dates that brought an observation."""
        sample = self.fitted.data()
        seen = observed(sample.spread(sample.values))
        return DatedSeries(np.where(seen, values, np.nan), sample.calendar, name)

    def announce_gaps(self) -> None:
        """Warn of dates without an observation, at which no alarm can be raised."""
        if self.fitted.sample is not None:
            self._track(
                np.zeros(self.fitted.sample.calendar.size), "The series"
            ).announce_gaps()

    @cached_property
    def track(self) -> DatedSeries:
        """The smoothed indicator."""
        history = self._history(self.plane.target)
        predictor = self.plane.at(self.fitted.process, self.chosen.tau)
        readout = predictor_readout(predictor, multiple=amplitude(predictor))
        track = self._track(_located(history, readout), "The indicator")
        return DatedSeries(moving_average(track.values, self.chosen.smooth), track.calendar)

    @cached_property
    def hindsight(self) -> DatedSeries:
        """The target as the whole sample shows it."""
        target, process = self.plane.target, self.fitted.process
        is_trend = isinstance(target, HPTrend) and target.two_sided
        history = self._history(None if is_trend else target)
        values = _located(history, forecast_readout(history.signal, 0))
        kernel, known = history.signal.kernel, ~np.isnan(values)
        if isinstance(target, HPTrend) and is_trend and known.sum() > 2:
            from statsmodels.tsa.filters.hp_filter import hpfilter

            values[known] = hpfilter(values[known], target.lamb)[1]
        elif kernel.lead and not kernel.uses_forecasts:
            # Each later forecast error revises the nowcast.
            later = columns(
                convolve(process.wold(kernel.lead), kernel.weights[: kernel.lead])
            )
            shocks = columns(process.shocks(history.end.errors))
            for errors, weights in zip(shocks.T, later[: kernel.lead].T, strict=True):
                values += convolve(errors, np.append(weights, 0))[kernel.lead :][
                    : len(values)
                ]
        return self._track(values, "The target")

    @cached_property
    def reference(self) -> Turns:
        """The target's extremes between swings of half its standard deviation."""
        values = self.hindsight.values
        return swings(values, SWING * float(np.nanstd(values, ddof=1)))

    @cached_property
    def alarms(self) -> Turns:
        """The calls, where they were raised."""
        return reversals(self.track.values, self.chosen.threshold)

    @property
    def state(self) -> State:
        """Where the monitor stands after the last observation."""
        track, (positions, signs), threshold = (
            self.track,
            self.alarms,
            self.chosen.threshold,
        )
        if not len(track.seen):
            return State(None, None, threshold)
        since = track.values[positions[-1] if len(positions) else 0 :]
        last = track.values[track.seen[-1]]
        rise = float(np.nanmin(since) + threshold - last)
        fall = float(np.nanmax(since) - threshold - last)
        if not len(positions):
            return State(None, None, min(rise, fall, key=abs))
        call = track.chronology(Turns(positions[-1:], signs[-1:]))
        return State(call.iloc[0], call.index[0], rise if signs[-1] == PEAK else fall)

    def correlation(self, settings: Outcome) -> float:
        """Return an indicator's correlation with the target's final value, by the model."""
        process = self.fitted.process
        signal = Signal(process, self.plane.target, "differences", 0)
        weights = self.plane.at(process, settings.tau).solution.weights
        weights = convolve(weights, np.ones(settings.smooth))
        size = norm(weights) * (signal.variance + signal.future_variance) ** 0.5
        return dot(weights, window(signal.gamma, 0, len(weights))) / size


def dump_monitor(watch: MonitorFit) -> dict[str, Any]:
    """Return a monitor as a JSON document. Its names are part of the saved format."""
    plane = watch.plane
    return {
        "kind": "monitor",
        "target": dump_target(plane.target),
        "gap": plane.gap,
        "period": [plane.band.shortest, plane.band.longest],
        "false_alarms": watch.budget,
        "chosen": watch.chosen._asdict(),
        "plain": watch.plain._asdict(),
        "given": watch.given,
        "span": watch.span,
        "model": dump_fitted(watch.fitted),
    }


def load_monitor(document: dict[str, Any]) -> MonitorFit:
    """Invert `dump_monitor`."""
    target = load_target(document["target"])
    if target is None:
        raise ValueError("the monitor has no target")
    return MonitorFit(
        load_fitted(document["model"]),
        IndicatorDesign(target, int(document["gap"]), Band(*document["period"])),
        document["false_alarms"],
        Outcome(**document["chosen"]),
        Outcome(**document["plain"]),
        tuple(document["given"]),
        document["span"],
    )
