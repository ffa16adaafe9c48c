"""Regressors from a patsy formula, for the first sample and for new data."""

import ast
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._checks import Array
from ..exceptions import LookaheadError
from .dates.labels import show
from .transform import Transform

_KEEP_ROWS = patsy.NAAction(NA_types=[])
_PLAIN_SYNTAX = (
    *(ast.Expression, ast.Constant, ast.List, ast.Tuple, ast.keyword, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
)


def _is_numpy_function(node: ast.AST) -> bool:
    if not isinstance(node, ast.Attribute) or not isinstance(node.value, ast.Name):
        return False
    known = isinstance(vars(np).get(node.attr), np.ufunc)
    return node.value.id in ("np", "numpy") and (
        known or node.attr in ("pi", "where", "clip")
    )


def _is_plain(node: ast.AST, columns: set[str]) -> bool:
    """Tell whether an expression is only arithmetic on columns, patsy and numpy."""
    if _is_numpy_function(node):
        return True
    if isinstance(node, ast.Name):
        return node.id in columns or node.id in patsy.builtins.__all__
    if isinstance(node, ast.Call):
        function = node.func
        is_patsy = isinstance(function, ast.Name) and function.id in patsy.builtins.__all__
        if not is_patsy and not _is_numpy_function(function):
            return False
    elif not isinstance(node, _PLAIN_SYNTAX):
        return False
    return all(_is_plain(child, columns) for child in ast.iter_child_nodes(node))


def _expressions(terms: list[Any]) -> Iterator[ast.AST]:
    for term in terms:
        for factor in term.factors:
            yield ast.parse(factor.code, mode="eval")


def _mentioned(terms: list[Any], data: pd.DataFrame) -> list[str]:
    words = {
        node.id if isinstance(node, ast.Name) else node.value
        for tree in _expressions(terms)
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.Constant)
    }
    return [
        column for column in data.columns if isinstance(column, str) and column in words
    ]


def _for_patsy(data: pd.DataFrame) -> pd.DataFrame:
    """Replace pandas' own dtypes, which patsy cannot read, by numpy's."""
    columns = {}
    for name, column in data.items():
        if isinstance(column.dtype, np.dtype | pd.CategoricalDtype):
            columns[name] = column.array
        elif column.dtype.kind in "iubf" and column.hasnans:
            columns[name] = column.to_numpy(float, na_value=np.nan)
        else:
            columns[name] = column.to_numpy(getattr(column.dtype, "numpy_dtype", object))
    frame = pd.DataFrame(columns, index=data.index)
    texts = [name for name, column in frame.items() if column.dtype.kind == "O"]
    plain = [
        name for name in texts if not isinstance(frame[name].dtype, pd.CategoricalDtype)
    ]
    return frame.astype(dict.fromkeys(plain, object))


class Formula:
    """A formula, and the data that fixed its categories and transforms.

    patsy evaluates formulas as Python. One that was read back from storage has lost its
    author's namespace, and is evaluated only if it is plain arithmetic.
    """

    def __init__(self, text: str, data: pd.DataFrame, environment: Any = None) -> None:
        if not isinstance(text, str) or not isinstance(data, pd.DataFrame):
            raise LookaheadError(
                "from_formula takes a formula and a DataFrame, as in "
                "from_formula('y ~ x', data, order=(1, 0, 0))."
            )
        try:
            self._terms = patsy.ModelDesc.from_formula(text)
            sides = self._terms.lhs_termlist + self._terms.rhs_termlist
            self.data = _for_patsy(data[_mentioned(sides, data)])
        except (patsy.PatsyError, SyntaxError) as error:
            raise LookaheadError(f"The formula {text!r} cannot be read: {error}") from None
        if len(self._terms.lhs_termlist) != 1:
            raise LookaheadError(
                f"The formula {text!r} needs one series left of the ~, as in 'y ~ x'."
            )
        self.text, self._environment = text, environment
        self._designs: list[Any] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.data)

    @property
    def has_intercept(self) -> bool:
        """Whether the formula keeps its constant."""
        return patsy.INTERCEPT in self._terms.rhs_termlist

    @property
    def is_portable(self) -> bool:
        """Whether the formula can be evaluated without its author's namespace."""
        terms = self._terms.lhs_termlist + self._terms.rhs_termlist
        return all(_is_plain(tree, set(self.data.columns)) for tree in _expressions(terms))

    @property
    def is_usable(self) -> bool:
        """Whether the formula may be evaluated."""
        return self._environment is not None or self.is_portable

    def _build(self, side: int, data: Any) -> pd.DataFrame:
        sides = [self._terms.lhs_termlist, self._terms.rhs_termlist]
        needed = _mentioned(sides[side], self.data)
        if not isinstance(data, pd.DataFrame) or not set(needed) <= set(data.columns):
            lacking = [c for c in needed if c not in getattr(data, "columns", ())]
            raise LookaheadError(
                f"The formula {self.text!r} needs new data as a DataFrame with the "
                f"columns {needed}; {lacking} are missing."
            )
        frame = _for_patsy(data[needed])
        for name in needed if side else ():
            if frame[name].hasnans:
                raise LookaheadError(
                    f"The regressor {name!r} is missing at "
                    f"{show(frame.index[int(np.argmax(frame[name].isna()))])}. Fill it "
                    "in, or start the sample later."
                )
        try:
            if not self._designs:
                names = self._environment or patsy.EvalEnvironment(
                    [{"np": np, "numpy": np}]
                )
                self._designs = patsy.design_matrix_builders(
                    sides, lambda: iter([self.data]), names, _KEEP_ROWS
                )
            (built,) = patsy.build_design_matrices(
                [self._designs[side]], frame, _KEEP_ROWS, return_type="dataframe"
            )
        except patsy.PatsyError as error:
            raise LookaheadError(f"The formula does not fit these data: {error}") from None
        return built.set_axis(data.index)

    @property
    def computes_endog(self) -> bool:
        """Whether the left-hand side is more than the name of a column."""
        (term,) = self._terms.lhs_termlist
        return not all(
            factor.code in self.data.columns or re.fullmatch(r"Q\([^()]*\)", factor.code)
            for factor in term.factors
        )

    def resembles_a_column(self, values: Array, left: Array) -> bool:
        """Tell whether values lie among a column's, and not among the left side's."""

        def share(known: Array) -> float:
            return float(
                np.mean((values >= np.nanmin(known)) & (values <= np.nanmax(known)))
            )

        columns = self.data[_mentioned(self._terms.lhs_termlist, self.data)]
        return any(
            share(column.to_numpy(float)) > share(left) + 0.5
            for _, column in columns.select_dtypes("number").items()
        )

    def column_under(self, transform: Transform) -> str | None:
        """Return the column whose `transform` the left-hand side spells out, if any."""
        columns = _mentioned(self._terms.lhs_termlist, self.data)
        if len(columns) == 1 and self.computes_endog:
            left = self.endog(self.data).to_numpy()
            column = self.data[columns[0]].to_numpy(float)
            if transform.covers(left) and np.allclose(
                transform.inverse(left), column, 1e-6, 0, equal_nan=True
            ):
                return columns[0]
        if re.search(r"\b(log(2|10|1p)?|boxcox)\(", self._terms.lhs_termlist[0].name()):
            raise LookaheadError(
                f"The formula {self.text!r} takes a logarithm that is not "
                f"transform={transform!r} of one column. Put the series left of the ~ in "
                "its original units, and transform= will take the logarithm."
            )
        return None

    def endog(self, data: Any, transform: Transform | None = None) -> pd.Series:
        """Evaluate the left-hand side, short of `transform` if it spells that out."""
        column = transform and self.column_under(transform)
        if column and column in getattr(data, "columns", ()):
            return data[column]
        built = self._build(0, data)
        if built.shape[1] != 1:
            raise LookaheadError(
                f"The left-hand side of {self.text!r} is not one numeric column. Convert "
                "it with pd.to_numeric, which names the first entry that is text."
            )
        return built.iloc[:, 0]

    def exog(self, data: Any) -> pd.DataFrame | None:
        """Evaluate the right-hand side, less the constant, which the ARIMA holds."""
        if len(self._terms.rhs_termlist) == self.has_intercept:
            return None
        return self._build(1, data).drop(columns="Intercept", errors="ignore")
