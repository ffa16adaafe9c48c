"""statsmodels' VECM, with every kind of deterministic term."""

import itertools
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from ..._checks import Array
from ...process.common_trends import CommonTrends
from ...process.mean import Terms
from ..estimates import NO_REGRESSOR, EstimationSample, ModelParams
from ..recipe import Estimation, Recipe
from ..registry import Adapter
from ..wrapped_model import WrappedModel
from . import statsmodels_common as common
from .statsmodels_var import error_cov_estimates, variable_position


class _Regressors(NamedTuple):
    """A VECM's ``exog`` and ``exog_coint``, as the one table that users give as `exog`.

    `outside` and `inside` name the columns of each. A column can be in both.
    """

    columns: dict[Hashable, Array]
    outside: list[Hashable]
    inside: list[Hashable]
    are_named: bool

    def positions(self, names: list[Hashable]) -> list[int]:
        """Return the places of these columns in the table."""
        return [list(self.columns).index(name) for name in names]


def _regressors(model: Any) -> _Regressors:
    """Join the two kinds of regressor. Unnamed ones are numbered, as in statsmodels."""
    columns: dict[Hashable, Array] = {}
    names: dict[str, list[Hashable]] = {"exog": [], "exog_coint": []}
    are_named = True
    for keyword, given in zip(names, (model.data.orig_exog, model.exog_coint), strict=True):
        if given is None:
            continue
        for number, (name, column) in enumerate(pd.DataFrame(given).items(), 1):
            values = column.to_numpy(float)
            are_named &= isinstance(name, str)
            is_taken = name in names[keyword] or not np.array_equal(
                columns.get(name, values), values
            )
            label = name if isinstance(name, str) and not is_taken else f"{keyword}{number}"
            columns[label] = values
            names[keyword].append(label)
    return _Regressors(columns, names["exog"], names["exog_coint"], are_named)


def _terms(result: Any, regressors: _Regressors) -> Terms:
    """Return the deterministic terms, with those of the relations multiplied by alpha."""
    from statsmodels.tsa.vector_ar.util import seasonal_dummies

    alpha, has_trend = np.real(result.alpha), "l" in result.deterministic
    # statsmodels counts time from 1 outside the relations. Inside them, everything is a
    # period older, so that time counts from 0.
    slope_outside = np.real(result.lin_trend).sum(axis=1)
    constant = np.real(result.const).sum(axis=1) + alpha @ np.real(result.const_coint[0])
    slope = slope_outside + alpha @ np.real(result.lin_trend_coint[0])
    offset = int("lo" in result.deterministic)
    constant -= offset * (slope - slope_outside)
    dummies = seasonal_dummies(result.seasons, result.seasons, result.first_season, True)
    slopes, lagged_slopes = np.zeros((2, len(regressors.columns), result.neqs))
    slopes[regressors.positions(regressors.outside)] = np.real(result.exog_coefs).T
    if regressors.inside:
        effects = np.real(result.exog_coint_coefs) @ alpha.T
        lagged_slopes[regressors.positions(regressors.inside)] = effects
    return Terms(
        np.array([constant, slope] if has_trend else [constant]),
        offset,
        dummies @ np.real(result.seasonal).T if result.seasons > 1 else np.zeros(0),
        slopes,
        lagged_slopes=lagged_slopes[None] if regressors.inside else None,
    )


def _model_params(result: Any, regressors: _Regressors) -> ModelParams:
    """Name each coefficient by its regressor and its equation or cointegrating relation."""
    series, code, rank = list(result.names), result.deterministic, result.coint_rank
    relations = [f"ec{number}" for number in range(1, rank + 1)]
    in_equations = [
        *relations,
        *(f"L{lag}.{name}" for lag in range(1, result.k_ar) for name in series),
        *["const"] * ("co" in code),
        *(f"season{number}" for number in range(1, result.seasons)),
        *["lin_trend"] * ("lo" in code),
        *regressors.outside,
    ]
    in_relations = [
        *series,
        *["const"] * ("ci" in code),
        *["lin_trend"] * ("li" in code),
        *regressors.inside,
    ]
    by_equation = np.hstack([result.alpha, result.gamma, result.det_coef]).T
    by_relation = np.vstack([result.beta, result.det_coef_coint])
    errors = np.hstack([result.stderr_alpha, result.stderr_gamma, result.stderr_det_coef])
    errors_in_relations = result.stderr_coint if rank else by_relation

    def owners(count: int, names: list[Hashable], width: int) -> list[int]:
        """Return the regressor of each coefficient, where these regressors come last."""
        rows = [NO_REGRESSOR] * (count - len(names)) + regressors.positions(names)
        return np.repeat(rows, width).tolist()

    std_errors = np.real(np.append(errors.T, errors_in_relations))
    return ModelParams(
        (
            *itertools.product(in_equations, series),
            *itertools.product(in_relations, relations),
        ),
        np.real(np.append(by_equation, by_relation)),
        # The normalisation fixes the first rows of beta.
        np.where(std_errors > 0, std_errors, np.nan),
        (
            *owners(len(in_equations), regressors.outside, len(series)),
            *owners(len(in_relations), regressors.inside, rank),
        ),
    ).require_finite()


def _coefficient_cov(result: Any) -> Array:
    """Return the covariance of alpha and the Gamma matrices, given beta."""
    n_series, n_levels = result.neqs, result.neqs + len(result.det_coef_coint)
    cov = np.real(result.cov_params_default)
    # statsmodels covers alpha beta', by regressor and then equation. As beta begins with
    # the identity matrix, the first columns of that product are alpha.
    positions = np.arange(len(cov)).reshape(-1, n_series)
    gammas = positions[n_levels:][: result.gamma.shape[1]].reshape(-1, n_series, n_series)
    wanted = np.append(positions[: result.coint_rank].T, gammas.transpose(0, 2, 1))
    return cov[np.ix_(wanted, wanted)]


def describe(result: Any, variable: Any) -> WrappedModel:
    """Describe a fitted VECM."""
    model, n_series, rank = result.model, int(result.neqs), int(result.coint_rank)
    n_lags, regressors = int(result.k_ar) - 1, _regressors(result.model)
    exog = np.transpose(list(regressors.columns.values())) if regressors.columns else None
    sample = common.copy_sample(model, model.endog, exog, (n_series,))
    name_fields = common.name_fields(model, list(regressors.columns))
    name_fields["exog_named"] = regressors.are_named
    named_params = _model_params(result, regressors)
    gammas = np.real(result.gamma).reshape(n_series, n_lags, n_series).transpose(1, 0, 2)
    sigma, sigma_cov = error_cov_estimates(result)
    cov = _coefficient_cov(result)
    process = CommonTrends(
        params=np.concatenate([np.real(result.alpha).ravel(), gammas.ravel(), sigma]),
        cov=linalg.block_diag(cov, sigma_cov) if cov.size else sigma_cov,
        inside=_terms(result, regressors),
        diff=int(rank < n_series),
        size=n_series,
        variable=variable_position(variable, name_fields["names"]),
        ar_order=n_lags + 1,
        # The first rows are the identity matrix only up to rounding.
        cointegration=np.vstack([np.eye(rank), np.real(result.beta)[rank:]]),
    )
    keywords = {
        "k_ar_diff": n_lags,
        "coint_rank": rank,
        "deterministic": result.deterministic,
        "seasons": int(result.seasons),
        "first_season": int(result.first_season),
        "exog": regressors.outside,
        "exog_coint": regressors.inside,
    }
    return WrappedModel(
        process,
        f"VECM({n_lags}, rank {rank})",
        sample,
        recipe=Recipe("VECM", model=keywords),
        params=named_params,
        estimated_on=EstimationSample.of(sample),
        **name_fields,
    )


def estimate(recipe: Recipe, endog: Any, exog: Any, estimation: Estimation) -> Any:
    """Fit a new VECM from this recipe, which holds the names of its regressors."""
    # Imported here so that users of one series do not wait for it.
    from statsmodels.tsa.vector_ar.vecm import VECM

    keywords = dict(recipe.model)
    for keyword in ("exog", "exog_coint"):
        # A regressor that the sample cannot identify has been dropped from `exog`.
        names = [name for name in keywords[keyword] if exog is not None and name in exog]
        keywords[keyword] = exog[names] if names else None
    return VECM(endog, missing="raise", **keywords).fit(**estimation.fit_kwargs)


ADAPTER = Adapter(
    library="statsmodels",
    model_classes=("VECM",),
    describe=describe,
    results_class="VECMResults",
    estimate=estimate,
    refit_kinds=("VECM",),
    selector="variable",
    needs_complete_data=True,
)
