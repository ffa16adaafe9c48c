"""One block of a backtest: estimate the model once, and forecast from a run of origins.

A block is one parallel task. It forecasts with every specification that is being tested.
"""

import functools
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array
from ...adapters.refit import estimation
from ...adapters.refit.box_cox import estimate_power, rescale
from ...adapters.wrapped_model import WrappedModel
from ...data.dates.calendar import Calendar
from ...data.sample import Sample
from ...data.transform import Transform
from ...data.vintages.base_year import SAME_BASE, BaseChange
from ...design.band import Band
from ...exceptions import LookaheadError
from ...forecasting.engine import Engine
from ...forecasting.errors.recent_variance import spans_outlier
from ...forecasting.history import History
from ...forecasting.readout import StepRule
from ...forecasting.rows import Origins
from ...predictor.choice import choose
from ...predictor.predictor import Predictor
from ...predictor.specification import Specification
from ...process.quantity import Quantity
from ..parallel import describe_error
from .box_cox import rescale_forecasts
from .fields import BASE_FIELDS, Field, write_outcomes
from .naive import NaiveRule

# These fail single origins and are reported. Any other exception stops the backtest.
_RECORDED_ERRORS = (LookaheadError, np.linalg.LinAlgError)


class Request(NamedTuple):
    """A specification as the user gave it, and its number of origins in one block.

    A `naive` rule forecasts in place of the specification's predictor.
    """

    specification: Specification
    n_origins: int
    naive: NaiveRule | None = None


class OriginVintage(NamedTuple):
    """The data of one origin of a backtest in real time, on the rows of its block.

    `row` counts the origin from the block's first, and `position` is its place in the
    block's sample. `outcomes` has, by horizon, the vintage that judges its forecast. All
    are on the base year of the vintage on which the block's model is estimated.
    """

    row: int
    position: int
    values: Array
    outcomes: dict[int, Array]


class Block(NamedTuple):
    """All that a worker needs for one block.

    The model is estimated on the first `n_training` rows of `sample`. Without `vintages`,
    the last of those rows is the first origin, and `sample` serves the later ones too.
    `estimates_power` says that the model's Box-Cox power is estimated on those rows too.
    Blocks with different `units` are on different base years.
    """

    model: WrappedModel
    sample: Sample
    n_training: int
    requests: list[Request]
    business_cycles: Band | None
    vintages: list[OriginVintage] | None
    estimates_power: bool = False
    units: BaseChange = SAME_BASE


class BlockResult(NamedTuple):
    """One specification's rows for one block, any error, and the model's cautions.

    `implied_cost` is the relative MSE that the setting implies for this estimate.
    """

    rows: Array
    failure: str | None
    cautions: tuple[str, ...] = ()
    implied_cost: float = np.nan


def undated_sample(values: Array, exog: Array | None, rows: slice) -> Sample:
    """Return these rows of the data as a sample that is numbered from zero."""
    calendar = Calendar(pd.RangeIndex(len(values[rows])))
    return Sample(values[rows], calendar, None if exog is None else exog[rows])


def _benchmark_rows(engine: Engine) -> Array:
    """Return rows with all that does not depend on the look-ahead predictor."""
    history, origins = engine.history, engine.origins
    rows, signal = np.full((origins.n_rows, len(Field)), np.nan), history.signal
    forecast = engine.moments(StepRule.of_model(signal, origins.horizon))
    write_outcomes(rows, history, origins.targets)
    rows[:, Field.MSE_FORECAST] = forecast.means
    rows[:, Field.MSE_VARIANCE] = forecast.variances
    rows[:, Field.STATE_VARIANCE] = engine.state_variances
    rows[:, Field.REVISION_VARIANCE] = history.process.variance * signal.future_variance
    rows[:, Field.IS_LEFT_OUT] = engine.is_left_out
    if forecast.base:
        rows[:, BASE_FIELDS] = np.transpose(forecast.base)
    return rows


class _BlockForecaster:
    """Forecasts from one estimate of the model, on one version of the data."""

    def __init__(self, fitted: WrappedModel, sample: Sample) -> None:
        self.fitted, self.sample = fitted, sample
        self._benchmarks: dict[tuple[Quantity, int, int, int], tuple[Engine, Array]] = {}

    def _benchmark(
        self, request: Specification, first: int, count: int
    ) -> tuple[Engine, Array]:
        """Return the engine, and rows with the outcomes and the MSE forecast.

        They are computed once for all the requests that predict the same quantity.
        """
        process, horizon = self.fitted.process, request.horizon
        key = request.quantity(process), horizon, first, count
        if key not in self._benchmarks:
            history = History(self.fitted, self.sample, request.signal(process, horizon))
            engine = Engine(history, Origins.consecutive(first, first + count, horizon))
            self._benchmarks[key] = engine, _benchmark_rows(engine)
        return self._benchmarks[key]

    def fill_rows(
        self,
        rows: Array,
        request: Specification,
        predictor: Predictor | NaiveRule | None,
        first_origin: int,
    ) -> None:
        """Write the forecasts of the origins from `first_origin` on into `rows`.

        Without a `predictor`, only the MSE forecast is written.
        """
        engine, rows[:] = self._benchmark(request, first_origin, len(rows))
        if predictor is None:
            return
        if isinstance(predictor, Predictor):
            lookahead = engine.moments(StepRule.of_predictor(predictor))
            rows[:, Field.IS_LAGGING] = predictor.solution.lags_target
        else:
            lookahead = predictor.forecast(engine)
        rows[:, Field.LOOKAHEAD_FORECAST] = lookahead.means
        rows[:, Field.LOOKAHEAD_VARIANCE] = lookahead.variances


def _fill_from_vintages(
    rows: Array,
    request: Specification,
    predictor: Predictor | NaiveRule | None,
    forecasters: list[_BlockForecaster],
    block: Block,
) -> None:
    """Write each origin's forecasts into `rows`. Each has a forecaster on its vintage."""
    fitted = forecasters[0].fitted
    signal = request.signal(fitted.process, request.horizon)
    for vintage, forecaster in zip(block.vintages or (), forecasters, strict=True):
        row, position, _, outcomes = vintage
        if row >= len(rows):
            break
        forecaster.fill_rows(rows[row : row + 1], request, predictor, position)
        if (outcome := outcomes.get(request.horizon)) is None:
            continue
        later = History(fitted, replace(block.sample, values=outcome), signal)
        # A target or a component is not observed, so its outcome takes the model too.
        if not signal.quantity.is_observed:
            rows[row, Field.ACTUAL] = later.actual()[position + request.horizon]
        if fitted.outliers == "auto":
            # Outliers after the origin show only in the vintage of the outcome.
            outliers = later.end_of_sample.jumps
            if spans_outlier(later.size, outliers, request.horizon, signal)[position]:
                rows[row, Field.IS_LEFT_OUT] = True


def _with_own_power(block: Block) -> Block:
    """Return the block on the scale of the Box-Cox power that its first rows give."""
    given = block.model.transform
    assert given is not None
    own = estimate_power(given, block.sample.values[: block.n_training])
    convert = functools.partial(rescale, source=given, target=own)
    vintages = block.vintages and [
        vintage._replace(
            values=convert(vintage.values),
            outcomes={h: convert(values) for h, values in vintage.outcomes.items()},
        )
        for vintage in block.vintages
    ]
    return block._replace(
        model=replace(block.model, transform=own),
        sample=replace(block.sample, values=convert(block.sample.values)),
        vintages=vintages,
    )


def _estimate(block: Block, previous: WrappedModel | None) -> WrappedModel:
    """Estimate the model on the block's first rows, from `previous` if there is one."""
    # A signal defined on the differenced series must be the same one at every origin.
    same_differences = any(
        each.specification.follows_differences for each in block.requests
    )
    model, sample = block.model, block.sample
    training = undated_sample(sample.values, sample.exog, slice(block.n_training))
    with warnings.catch_warnings():
        # The summary lists the estimations' cautions, so they need no warning each.
        warnings.simplefilter("ignore")
        return estimation.refit_at_origin(
            model, training, same_differences=same_differences, warm_from=previous
        )


def _forecast(
    block: Block, fitted: WrappedModel, scale: Transform | None
) -> list[BlockResult]:
    """Forecast from the block's origins with one estimate, on the `scale` of the fit."""
    samples = [replace(block.sample, values=each.values) for each in block.vintages or ()]
    forecasters = [_BlockForecaster(fitted, sample) for sample in samples or [block.sample]]
    results = []
    for specification, n_origins, naive in block.requests:
        rows, failure, cost = np.full((n_origins, len(Field)), np.nan), None, np.nan
        rule: Predictor | NaiveRule | None = naive
        if naive is None:
            try:
                rule = choose(
                    specification, fitted.process, block.business_cycles
                ).predictor
                cost = rule.solution.relative_mse
            except _RECORDED_ERRORS as error:
                failure = describe_error(error)
        try:
            if block.vintages is not None:
                _fill_from_vintages(rows, specification, rule, forecasters, block)
            elif n_origins:
                forecasters[0].fill_rows(rows, specification, rule, block.n_training - 1)
        except _RECORDED_ERRORS as error:
            failure = describe_error(error)
        if scale and fitted.transform and fitted.transform != scale:
            try:
                rescale_forecasts(rows, fitted.transform, scale)
            except LookaheadError as error:
                failure = describe_error(error)
        results.append(BlockResult(rows, failure, fitted.cautions, cost))
    return results


def _estimate_and_forecast(
    block: Block, previous: WrappedModel | None
) -> tuple[WrappedModel | None, list[BlockResult]]:
    """Return the block's estimate of the model, None if it has none, and its results."""
    fitted, failure, scale = None, None, block.model.transform
    try:
        if block.vintages != []:
            block = _with_own_power(block) if block.estimates_power else block
            fitted = _estimate(block, previous)
    except _RECORDED_ERRORS as error:
        failure = describe_error(error)
    if fitted is not None:
        return fitted, _forecast(block, fitted, scale)
    return None, [
        BlockResult(np.full((request.n_origins, len(Field)), np.nan), failure)
        for request in block.requests
    ]


def run_block(block: Block) -> list[BlockResult]:
    """Return the results of each request, with the model estimated from the start."""
    _, results = _estimate_and_forecast(block, None)
    return results


class WarmStartedBlocks:
    """Runs blocks in turn, and starts each estimation from the last that succeeded."""

    def __init__(self) -> None:
        self._previous: WrappedModel | None = None
        self._units = SAME_BASE

    def __call__(self, block: Block) -> list[BlockResult]:
        """Return the results of each request."""
        if block.units != self._units:
            # From starting values in other units, an optimiser can stall for good.
            self._previous, self._units = None, block.units
        fitted, results = _estimate_and_forecast(block, self._previous)
        if self._previous is not None and any(result.failure for result in results):
            # A fresh estimate may differ just enough, so a warm start loses no origin.
            fresh, fresh_results = _estimate_and_forecast(block, None)
            pairs = zip(results, fresh_results, strict=True)
            results = [cold if warm.failure else warm for warm, cold in pairs]
            fitted = fitted or fresh
        self._previous = fitted or self._previous
        return results
