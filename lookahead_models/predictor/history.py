"""A signal run over one sample: values at every origin, and the path past the last."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Array
from ..adapters.wrapped_model import WrappedModel
from ..data.sample import Sample, missing_exog, observed
from ..design.algebra import convolve
from ..design.vectors import window
from ..process.base import difference
from ..process.filtering import Filtered, OutlierRule, run_filter
from ..process.signal import Signal
from .readout import Readout, forecast_readout


class History:
    """Data net of their mean, and the means to restore it. All in positions.

    Parameters
    ----------
    fitted, sample, signal
        The model, the data to run it on, and what is predicted.
    future_exog : ndarray, optional
        Regressors for the dates after the sample.
    """

    def __init__(
        self,
        fitted: WrappedModel,
        sample: Sample,
        signal: Signal,
        future_exog: Array | None = None,
    ) -> None:
        self.aside: OutlierRule = fitted.aside(sample)
        self.fitted, self.sample, self.signal = fitted, sample, signal
        self.process, self.size = signal.process, sample.calendar.size
        self.exog = None if sample.exog is None else sample.spread(sample.exog)
        if self.exog is not None and future_exog is not None:
            self.exog = np.concatenate([self.exog, future_exog])

    def _mean(self, start: int, stop: int, levels: bool, regressors: bool = True) -> Array:
        exog = self.exog if regressors else None
        if exog is not None and len(exog) < stop:
            exog = np.pad(exog, ((0, stop - len(exog)), (0, 0)), constant_values=np.nan)
        return self.process.mean(start, stop, exog, self.sample.clock, levels)

    def _demand(self, values: Array, wanted: Array | bool, stop: int) -> None:
        """Ask for the regressors that leave a wanted value unknown."""
        if self.exog is not None and (np.isnan(values) & wanted).any():
            known = np.pad(
                self.exog[:stop],
                ((0, max(stop - len(self.exog), 0)), (0, 0)),
                constant_values=np.nan,
            )
            raise missing_exog(self.fitted.exog_names, known, self.sample.calendar)

    def net(self) -> Array:
        """Return the data less their deterministic path, in a new array."""
        data = self.sample.spread(self.sample.values)
        net = data - self._mean(0, self.size, levels=True)
        if self.exog is not None:
            self._demand(net, ~np.isnan(data), self.size)
        return net

    def mean(self, positions: slice | np.ndarray, last: int) -> Array:
        """Return the deterministic part of the signal at positions up to `last`."""
        process, signal, stop = self.process, self.signal, last + 1
        weights, lead = signal.kernel.weights, signal.kernel.lead
        if signal.kernel.is_cycle:
            return np.zeros(())
        if signal.target is None:
            path = process.pick(self._mean(0, stop, signal.integrated))
        else:
            start = lead - len(weights) + 1
            path = process.pick(self._mean(start, stop + lead, False, regressors=False))
            path = (
                path * weights.sum()
                if not path.ndim
                else convolve(path, weights)[len(weights) - 1 : len(path)]
            )
        if signal.target is not None and self.exog is not None:
            # Regressors after a date are unknown on that date, so they are held at it.
            held = np.append(weights[: lead + 1].sum(), weights[lead + 1 :])
            effect = self._mean(1 - len(held), stop, False)
            effect = process.pick(effect - self._mean(1 - len(held), stop, False, False))
            self._demand(effect, True, stop)
            path = path + convolve(effect, held)[len(held) - 1 : len(effect)]
        if path.ndim:
            path = path[positions]
            self._demand(path, True, stop)
        return path

    def origins(self, readout: Readout, horizon: int | None = None) -> Filtered:
        """Return a pass whose `values` are the output at each origin, net of the mean.

        With a horizon, its `variances` are what the state's uncertainty adds to the
        variance of that forecast, in units of the innovations'.
        """
        spread = None if horizon is None else forecast_readout(self.signal, horizon).loading
        net = self.net()
        # Before the first observation there is nothing to predict from.
        first = 0 if observed(net[:1]).any() else np.argmax(observed(net))
        filtered = readout.every_date(self.process, net, spread, self.aside)
        filtered.values[:first] = np.nan
        return filtered

    @cached_property
    def end(self) -> Filtered:
        """The filter's conclusions at the last date."""
        return run_filter(self.process, self.net(), aside=self.aside)

    def actual(self) -> Array:
        """Return the signal at each position, as it was known then."""
        signal, process = self.signal, self.process
        data = process.pick(self.sample.spread(self.sample.values))
        if signal.target is not None or process.component:
            values = self.origins(forecast_readout(signal, 0)).values
            values += self.mean(slice(None), self.size - 1)
            return np.where(np.isnan(data), np.nan, values)
        if signal.integrated or not process.is_integrated:
            return data
        roots = len(process.differences) - 1
        changes = window(difference(data, process.differences), -roots, self.size)
        changes[:roots] = np.nan
        return changes


def outlier_dates(fitted: WrappedModel) -> pd.Index:
    """Return the labels of the rows that a model sets aside."""
    sample = fitted.data()
    history = History(fitted, sample, Signal(fitted.process, None, "levels", 0))
    found = list(
        history.end.jumps if fitted.outliers == "auto" else history.aside.positions
    )
    labels, rows = sample.calendar.labels, sample.calendar.positions
    return labels[found] if rows is None else labels[np.isin(rows, found)]
