"""Evaluate a patsy formula, on the estimation sample and on new data."""

import ast
import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from ..._checks import MAX_HORIZON, Array
from ...exceptions import LookaheadError
from ..dates.labels import format_label
from ..transform import Transform
from .size import check_constants, check_number_of_terms

# By default patsy drops rows with missing values, which would shift the dates.
_KEEP_ROWS = patsy.NAAction(NA_types=[])
# The Python syntax, apart from names and calls, that a formula from a file may use.
_ARITHMETIC_SYNTAX = (
    *(ast.Expression, ast.Constant, ast.List, ast.Tuple, ast.keyword, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
)
# The methods of a column that it may call, with whole numbers as their only arguments.
_LAG_METHODS = ("shift", "diff", "pct_change", "rolling", "mean", "sum")
Side = Literal["left", "right"]


def _is_numpy_function(node: ast.AST) -> bool:
    """Tell whether a node is an element-wise numpy function, such as np.log, or np.pi."""
    if not isinstance(node, ast.Attribute) or not isinstance(node.value, ast.Name):
        return False
    is_ufunc = isinstance(vars(np).get(node.attr), np.ufunc)
    return node.value.id in ("np", "numpy") and (
        is_ufunc or node.attr in ("pi", "where", "clip")
    )


def _whole_arguments(call: ast.Call) -> list[int] | None:
    """Return a call's arguments if all are whole numbers without a sign; otherwise None."""
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
    values = [each.value if isinstance(each, ast.Constant) else None for each in arguments]
    whole = [value for value in values if type(value) is int]
    return whole if len(whole) == len(arguments) else None


def _shortest_lags(node: ast.AST, lag: int = 0) -> Iterator[tuple[Any, int]]:
    """Yield each name in an expression, with the rows by which ``shift`` delays it."""
    if isinstance(node, ast.Name | ast.Constant):
        yield node.id if isinstance(node, ast.Name) else node.value, lag
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "shift":
        arguments = _whole_arguments(node)
        is_periods = all(keyword.arg == "periods" for keyword in node.keywords)
        if arguments is not None and is_periods:
            lag += arguments[0] if arguments else 1
        else:
            # This may be a lead, which undoes the lags around it.
            lag = -MAX_HORIZON
    for child in ast.iter_child_nodes(node):
        yield from _shortest_lags(child, lag)


def _is_arithmetic(node: ast.AST, columns: set[str]) -> bool:
    """Tell whether an expression uses only columns, operators, lags, patsy and numpy."""
    if _is_numpy_function(node):
        return True
    if isinstance(node, ast.Name):
        return node.id in columns or node.id in patsy.builtins.__all__
    if isinstance(node, ast.Call):
        function = node.func
        if isinstance(function, ast.Attribute) and function.attr in _LAG_METHODS:
            is_plain = _whole_arguments(node) is not None
            return is_plain and _is_arithmetic(function.value, columns)
        is_patsy = isinstance(function, ast.Name) and function.id in patsy.builtins.__all__
        if not is_patsy and not _is_numpy_function(function):
            return False
    elif not isinstance(node, _ARITHMETIC_SYNTAX):
        return False
    return all(_is_arithmetic(child, columns) for child in ast.iter_child_nodes(node))


def _expressions(terms: list[patsy.Term]) -> Iterator[ast.AST]:
    """Yield the syntax tree of each factor of the terms."""
    for term in terms:
        for factor in term.factors:
            yield ast.parse(factor.code, mode="eval")


def _columns_used(terms: list[patsy.Term], data: pd.DataFrame) -> list[str]:
    """Return the columns that the terms refer to, by name or quoted as in Q("x")."""
    words = {
        node.id if isinstance(node, ast.Name) else node.value
        for tree in _expressions(terms)
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.Constant)
    }
    return [
        column for column in data.columns if isinstance(column, str) and column in words
    ]


def _with_numpy_dtypes(data: pd.DataFrame) -> pd.DataFrame:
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
    # pandas 3 turns text into its own string dtype again when it builds the frame.
    text_columns = [
        name
        for name, column in frame.items()
        if column.dtype.kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype)
    ]
    return frame.astype(dict.fromkeys(text_columns, object))


class Formula:
    """A patsy formula, with the estimation data that fix its categories and centring.

    patsy evaluates a formula as Python code, in the namespace of the user who wrote it.
    That `environment` cannot be saved. A formula without one, such as one from a file, is
    evaluated only if it is arithmetic on columns, so that a file cannot run other code.

    `history` is None unless a term reads other rows than its own; see `lags.py`.
    """

    def __init__(
        self,
        text: str,
        data: pd.DataFrame,
        environment: patsy.EvalEnvironment | None = None,
        history: pd.DataFrame | None = None,
    ) -> None:
        if not isinstance(text, str) or not isinstance(data, pd.DataFrame):
            raise LookaheadError(
                "from_formula takes a formula and a DataFrame, as in "
                "from_formula('y ~ x', data, order=(1, 0, 0))."
            )
        try:
            self._terms = patsy.ModelDesc.from_formula(text)
            terms = self._terms.lhs_termlist + self._terms.rhs_termlist
            self.data = _with_numpy_dtypes(data[_columns_used(terms, data)])
        except (patsy.PatsyError, SyntaxError) as error:
            raise LookaheadError(f"The formula {text!r} cannot be read: {error}") from None
        if len(self._terms.lhs_termlist) != 1:
            raise LookaheadError(
                f"The formula {text!r} needs one series left of the ~, as in 'y ~ x'."
            )
        self.text, self._environment, self.history = text, environment, history
        self._designs: dict[str, patsy.DesignInfo] = {}

    @classmethod
    def from_file(
        cls, text: str, data: pd.DataFrame, history: pd.DataFrame | None = None
    ) -> "Formula":
        """Return a saved formula, after checking that it is of a reasonable size."""
        check_number_of_terms(text)
        formula = cls(text, data, None, history)
        if formula.is_portable:
            formula.check_constants()
        return formula

    def check_constants(self) -> None:
        """Raise an error if a number in the formula would make it too large to evaluate."""
        for tree in _expressions(self._side("left") + self._side("right")):
            check_constants(tree)

    def __reduce__(self) -> tuple[Any, ...]:
        # Neither the user's namespace nor patsy's designs can be pickled.
        return Formula, (self.text, self.data, None, self.history)

    def with_history(self, history: pd.DataFrame) -> "Formula":
        """Return the formula with these rows as the source of its lags."""
        return Formula(self.text, self.data, self._environment, history)

    def _side(self, side: Side) -> list[patsy.Term]:
        return self._terms.lhs_termlist if side == "left" else self._terms.rhs_termlist

    def columns(self, side: Side) -> list[str]:
        """Return the columns that one side of the formula uses."""
        return _columns_used(self._side(side), self.data)

    def shortest_lags(self) -> dict[str, int]:
        """Return how many rows back the latest value of each regressor's column is read."""
        trees = _expressions(self._side("right"))
        uses = [use for tree in trees for use in _shortest_lags(tree)]
        return {
            column: max(min(lag for name, lag in uses if name == column), 0)
            for column in self.columns("right")
        }

    @property
    def has_intercept(self) -> bool:
        """Whether the formula keeps its constant."""
        return patsy.INTERCEPT in self._terms.rhs_termlist

    @property
    def is_portable(self) -> bool:
        """Whether the formula can be evaluated without the user's namespace."""
        terms = self._terms.lhs_termlist + self._terms.rhs_termlist
        trees = list(_expressions(terms))
        calls = {getattr(node, "attr", None) for tree in trees for node in ast.walk(tree)}
        if self.history is None and not calls.isdisjoint(_LAG_METHODS):
            # An older file has no rows to take the lags from.
            return False
        return all(_is_arithmetic(tree, set(self.data.columns)) for tree in trees)

    @property
    def is_usable(self) -> bool:
        """Whether the formula may be evaluated: it has its namespace, or needs none."""
        return self._environment is not None or self.is_portable

    def require_columns(self, side: Side, data: Any, every: bool = True) -> None:
        """Raise unless `data` is a DataFrame with every column of that side, or one."""
        needed = self.columns(side)
        lacking = [c for c in needed if c not in getattr(data, "columns", ())]
        has_enough = not lacking or (not every and lacking != needed)
        if not isinstance(data, pd.DataFrame) or not has_enough:
            raise LookaheadError(
                f"The formula {self.text!r} needs new data as a DataFrame with the "
                f"columns {needed}; {lacking} are missing."
            )

    def require_regressors(self, data: pd.DataFrame) -> None:
        """Raise if a column of the right-hand side has a missing value."""
        for name in self.columns("right"):
            if data[name].hasnans:
                raise LookaheadError(
                    f"The regressor {name!r} is missing at "
                    f"{format_label(data.index[int(np.argmax(data[name].isna()))])}. "
                    "Fill it in, or start the sample later."
                )

    def evaluate(self, side: Side, data: Any) -> pd.DataFrame:
        """Return the design matrix of one side of the formula, on the index of `data`."""
        terms = {"left": self._terms.lhs_termlist, "right": self._terms.rhs_termlist}
        self.require_columns(side, data)
        frame = _with_numpy_dtypes(data[self.columns(side)])
        if side == "right":
            self.require_regressors(frame)
        try:
            if not self._designs:
                environment = self._environment or patsy.EvalEnvironment(
                    [{"np": np, "numpy": np}]
                )
                designs = patsy.design_matrix_builders(
                    list(terms.values()), lambda: iter([self.data]), environment, _KEEP_ROWS
                )
                self._designs = dict(zip(terms, designs, strict=True))
            (matrix,) = patsy.build_design_matrices(
                [self._designs[side]], frame, _KEEP_ROWS, return_type="dataframe"
            )
        except patsy.PatsyError as error:
            raise LookaheadError(f"The formula does not fit these data: {error}") from None
        return matrix.set_axis(data.index)

    @property
    def computes_endog(self) -> bool:
        """Whether the left-hand side is an expression, like np.log(y), not a column."""
        (term,) = self._terms.lhs_termlist
        return not all(
            factor.code in self.data.columns or re.fullmatch(r"Q\([^()]*\)", factor.code)
            for factor in term.factors
        )

    def looks_untransformed(self, values: Array, model_endog: Array) -> bool:
        """Tell whether `values` look like a raw column, y, where np.log(y) is expected.

        They do if the share of them within the column's range exceeds, by more than a
        half, the share within the range of the evaluated left-hand side, `model_endog`.
        """

        def share_within(reference: Array) -> float:
            low, high = np.nanmin(reference), np.nanmax(reference)
            return float(np.mean((values >= low) & (values <= high)))

        columns = self.data[self.columns("left")]
        return any(
            share_within(column.to_numpy(float)) > share_within(model_endog) + 0.5
            for _, column in columns.select_dtypes("number").items()
        )

    def transformed_column(self, transform: Transform) -> str | None:
        """Return the name of the column y if the left-hand side equals `transform` of y.

        A left-hand side that takes some other logarithm is an error.
        """
        columns = self.columns("left")
        if len(columns) == 1 and self.computes_endog:
            left_side = self.endog(self.data).to_numpy()
            column = self.data[columns[0]].to_numpy(float)
            if transform.covers(left_side) and np.allclose(
                transform.inverse(left_side), column, rtol=1e-6, atol=0, equal_nan=True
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
        """Evaluate the left-hand side.

        If that is `transform` of a column, return the column in its original units, since
        the caller applies `transform` itself.
        """
        column = transform and self.transformed_column(transform)
        if column and column in getattr(data, "columns", ()):
            return data[column]
        matrix = self.evaluate("left", data)
        if matrix.shape[1] != 1:
            raise LookaheadError(
                f"The left-hand side of {self.text!r} is not one numeric column. Convert "
                "it with pd.to_numeric, which names the first entry that is text."
            )
        return matrix.iloc[:, 0]

    def exog(self, data: Any) -> pd.DataFrame | None:
        """Evaluate the right-hand side, less the constant, which the ARIMA estimates."""
        if all(term == patsy.INTERCEPT for term in self._terms.rhs_termlist):
            return None
        return self.evaluate("right", data).drop(columns="Intercept", errors="ignore")
