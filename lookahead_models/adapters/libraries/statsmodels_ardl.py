"""statsmodels' ARDL, an AutoReg with lags of its regressors, and UECM.

A UECM is an ARDL that is estimated in error-correction form. With d_t for the
deterministic terms and the fixed regressors, and a single regressor x,

    Δy_t = a y_{t-1} + b x_{t-1} + sum_i g_i Δy_{t-i} + sum_j c_j Δx_{t-j} + d_t + e_t.

statsmodels does not forecast from that form, so it is turned into the equation in levels.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicProcess, DeterministicTerm

from ..._checks import Array
from ...data.sample import has_index
from ...exceptions import LookaheadError
from ...process.arima import Arima
from ..covariance import coefficient_cov
from ..estimates import EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..unit_roots import allow_unit_root
from ..wrapped_model import WrappedModel
from . import statsmodels_autoreg as autoreg
from . import statsmodels_common as common


class _Regressors(NamedTuple):
    """A model's ``exog`` and then its ``fixed``, as the one table of a user's `exog`.

    `lags` has the lags of each column of ``exog``, in the order of their coefficients, and
    none for a column that the model leaves out. `fixed` names the columns of ``fixed``.
    """

    columns: dict[Hashable, Array]
    lags: dict[Hashable, list[int]]
    fixed: list[Hashable]
    are_named: bool


class _Term(NamedTuple):
    """What a coefficient multiplies: a lag of the series or a regressor, or its change."""

    regressor: Hashable | None
    lag: int
    is_change: bool = False


def _regressors(model: Any) -> _Regressors:
    """Join the two kinds of regressor. Unnamed ones are numbered, as in statsmodels."""
    exog, fixed = (pd.DataFrame(given) for given in (model.data.orig_exog, model.fixed))
    are_named = all(isinstance(name, str) for name in (*exog.columns, *fixed.columns))
    # statsmodels knows the columns of a DataFrame by their labels, and others by position.
    is_frame = isinstance(model.data.orig_exog, pd.DataFrame)
    columns: dict[Hashable, Array] = {}
    names: dict[Hashable, Hashable] = {}
    for position, (label, column) in enumerate(exog.items()):
        name = label if isinstance(label, str) else f"x{label}"
        names[label if is_frame else position] = name
        columns[name] = column.to_numpy(float)
    lags = {names[key]: list(own_lags) for key, own_lags in model.dl_lags.items()}
    lags |= {name: [] for name in columns if name not in lags}
    fixed_names: list[Hashable] = []
    for position, (label, column) in enumerate(fixed.items()):
        # A column can be in both, with its present value fixed and its lags in exog.
        values = column.to_numpy(float)
        is_taken = not np.array_equal(columns.get(label, values), values)
        name = label if isinstance(label, str) and not is_taken else f"z.{position}"
        columns[name] = values
        fixed_names.append(name)
    return _Regressors(columns, lags, fixed_names, are_named)


def _terms(model: Any, regressors: _Regressors, is_uecm: bool) -> list[_Term]:
    """Return the terms of the equation after the deterministic ones, in their order."""
    own_lags = [int(lag) for lag in model.ar_lags or ()]
    if is_uecm:
        terms = [_Term(None, 1)]
        terms += [_Term(name, 1) for name, lags in regressors.lags.items() if lags]
        terms += [_Term(None, lag, is_change=True) for lag in own_lags[:-1]]
    else:
        terms = [_Term(None, lag) for lag in own_lags]
    for name, lags in regressors.lags.items():
        terms += [_Term(name, lag, is_uecm) for lag in (lags[:-1] if is_uecm else lags)]
    return terms + [_Term(name, 0) for name in regressors.fixed]


def _to_levels(terms: list[_Term], regressor: Hashable | None) -> Array:
    """Return the matrix from the terms' coefficients to those on each lag of a variable.

    The lags start at 0. `regressor` names the variable, and None is the series itself.
    """
    longest = max((term.lag + term.is_change for term in terms), default=0)
    matrix = np.zeros((longest + 1, len(terms)))
    for position, term in enumerate(terms):
        if term.regressor == regressor:
            matrix[term.lag, position] = 1.0
            if term.is_change:
                matrix[term.lag + 1, position] = -1.0
    return matrix


def _autoregression(
    terms: list[_Term], params: Array, cov: Array, is_uecm: bool
) -> tuple[Arima, tuple[str, ...]]:
    """Return the autoregression in levels, and any cautions about its covariance."""
    own = [position for position, term in enumerate(terms) if term.regressor is None]
    own_cov, cautions = coefficient_cov(cov, np.ones(len(params), dtype=bool), own)
    matrix = _to_levels(terms, None)[:, own]
    lags = np.flatnonzero(matrix.any(axis=1))
    matrix = matrix[lags]
    process = Arima(
        # The left-hand side of a UECM adds y_{t-1}.
        params=matrix @ params[own] + is_uecm * (lags == 1),
        cov=None if own_cov is None else matrix @ own_cov @ matrix.T,
        lags=(tuple(lags.tolist()), (), (), ()),
    )
    return process, cautions


def describe(result: Any) -> WrappedModel:
    """Describe a fitted ARDL or UECM."""
    from statsmodels.tsa.ardl import UECM

    result = common.unwrap_results(result)
    model, is_uecm = result.model, isinstance(result.model, UECM)
    kind = "UECM" if is_uecm else "ARDL"
    if model.endog is None:
        raise LookaheadError(
            f"remove_data() has deleted this {kind}'s regressors, whose lags a forecast "
            "needs. Wrap it before that call."
        )
    params, cov = np.array(result.params, float), np.asarray(result.cov_params_default)
    deterministic = autoreg.read_deterministic(model, params)
    regressors = _regressors(model)
    terms, first = _terms(model, regressors, is_uecm), deterministic.n_params
    n_columns = len(deterministic.names)
    # The regressors are the columns of any DeterministicProcess, and then the user's.
    positions = [[i] for i in range(n_columns)] + [
        [first + i for i, term in enumerate(terms) if term.regressor == name]
        for name in regressors.columns
    ]
    named_params = ModelParams.of(model.exog_names, params, cov, positions).require_finite()
    # This has a row for each lag from 0, and a column for each regressor.
    slopes = np.zeros((len(_to_levels(terms, None)), len(positions)))
    slopes[0, :n_columns] = deterministic.terms.slopes
    for column, name in enumerate(regressors.columns, n_columns):
        slopes[:, column] = _to_levels(terms, name) @ params[first:]
    process, cautions = _autoregression(terms, params[first:], cov[first:, first:], is_uecm)
    process = replace(
        process,
        # A UECM's own sigma2 is wrong in statsmodels 0.14, which takes residuals of levels.
        sigma2=autoreg.mean_squared_residual(result),
        inside=replace(
            deterministic.terms,
            slopes=slopes[0],
            lagged_slopes=slopes[1:] if slopes[1:].size else None,
        ),
    )
    exog = np.column_stack([deterministic.columns, *regressors.columns.values()])
    sample = common.copy_sample(model, model.endog, exog)
    recipe = autoreg.read_recipe(model, kind)
    roles = {
        "terms": deterministic.names,
        "order": regressors.lags,
        "fixed": regressors.fixed,
        "causal": is_uecm and model.causal,
    }
    name_fields = common.name_fields(model, [*deterministic.names, *regressors.columns])
    name_fields["exog_named"] = regressors.are_named
    if not has_index(model.data.orig_endog):
        # A UECM calls an unnamed series D.y.
        name_fields["names"] = ("y",)
    return WrappedModel(
        allow_unit_root(process, sample),
        f"{kind}({', '.join(map(str, model.ardl_order))})",
        sample,
        recipe=replace(recipe, model=recipe.model | common.to_json_types(roles)),
        cautions=cautions,
        params=named_params,
        # After apply() or append(), a note says that the estimates are from other data.
        estimated_on=None if result._summary_text else EstimationSample.of(sample),
        **name_fields,
    )


class _GivenTerms(DeterministicTerm):
    """Deterministic terms whose values on a refit's sample have already been computed."""

    def __init__(self, columns: pd.DataFrame) -> None:
        self.columns = columns

    def in_sample(self, index: Any) -> pd.DataFrame:
        return self.columns

    def out_of_sample(self, steps: int, index: Any, forecast_index: Any = None) -> Any:
        raise NotImplementedError("A refit does not forecast through statsmodels.")

    def __str__(self) -> str:
        return f"Terms({list(self.columns)})"

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return tuple(self.columns)


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new ARDL or UECM from this recipe."""
    from statsmodels.tsa.ardl import ARDL, UECM

    options, is_uecm = dict(recipe.model), recipe.kind == "UECM"
    exog = pd.DataFrame() if exog is None else exog

    def select(names: Any) -> pd.DataFrame | None:
        # A regressor that the sample cannot identify has been dropped from `exog`.
        present = [name for name in exog.columns if name in names]
        return exog[present] if present else None

    if (terms := select(options.pop("terms"))) is not None:
        given = [_GivenTerms(terms)]
        options["deterministic"] = DeterministicProcess(endog.index, additional_terms=given)
    order = {name: lags or None for name, lags in options["order"].items() if name in exog}
    if is_uecm:
        # A UECM has every lag up to the longest, and takes only that.
        options["lags"] = max(options["lags"] or [0])
        order = {name: lags and max(lags) for name, lags in order.items()}
    fixed = [name for name in options["fixed"] if name in exog]
    options |= {"order": order or 0, "fixed": exog[fixed] if fixed else None}
    model = (UECM if is_uecm else ARDL)(
        endog, exog=select(order), missing="raise", **options
    )
    return autoreg.fit(model, recipe, estimation)


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("ARDL", "UECM"),
    describe=describe,
    results_class="ARDLResults",
    estimate=estimate,
    refit_kinds=("ARDL", "UECM"),
    inspect=autoreg.inspect,
    needs_complete_data=True,
)
