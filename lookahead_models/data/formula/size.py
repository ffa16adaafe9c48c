"""Refuse a saved formula that would take hours to read or to evaluate.

A few characters are enough: ``a*b*c*...*z`` has 67 million terms, and Python would compute
every digit of ``9**9**9``.
"""

import ast
import math
import operator
from typing import Any

from patsy.parse_formula import parse_formula

from ..serialization import require

_MAX_TERMS = 10_000
# The positions of df and degree among the arguments of patsy's splines.
_SPLINE_SIZES = {"bs": (1, 3), "cr": (1,), "cc": (1,)}
# The operators that can make an integer much larger.
_GROWTH: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.add,
    ast.Mult: operator.mul,
    ast.Pow: operator.pow,
    ast.LShift: lambda left, right: left * 2**right,
}


def _count_terms(node: Any) -> int:
    """Return a bound on the number of terms to which patsy expands a parsed formula."""
    counts = [_count_terms(argument) for argument in node.args]
    if len(counts) < 2:
        return sum(counts) or 1
    left, right = counts
    if node.type == "**":
        power = min(int(node.args[1].token.extra), left)
        count = sum(math.comb(left, k) for k in range(1, power + 1))
    else:
        by_operator = {":": left * right, "*": left + right + left * right}
        count = by_operator.get(node.type, left + right)
    require(count <= _MAX_TERMS, f"the formula has more than {_MAX_TERMS:,} terms")
    return count


def check_number_of_terms(text: str) -> None:
    """Raise if a formula has too many terms. This does not expand it."""
    _count_terms(parse_formula(text))


def _size(node: ast.AST) -> float:
    """Return a bound on a whole number in a formula, or the length of a list or a text.

    It is NaN for anything else, such as a column. Overflow raises an error.
    """
    if isinstance(node, ast.Constant) and isinstance(node.value, int | str | bytes):
        return float(node.value if isinstance(node.value, int) else len(node.value))
    if isinstance(node, ast.List | ast.Tuple):
        return float(len(node.elts))
    if isinstance(node, ast.UnaryOp):
        return _size(node.operand)
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "I" and node.args:
        return _size(node.args[0])
    if not isinstance(node, ast.BinOp) or isinstance(node.op, ast.Div):
        return math.nan
    return _GROWTH.get(type(node.op), max)(_size(node.left), _size(node.right))


def check_constants(factor: ast.AST) -> None:
    """Raise if a factor makes a huge number, list or spline. This evaluates no code."""
    for node in ast.walk(factor):
        sizes: list[ast.AST] = []
        if isinstance(node, ast.BinOp):
            try:
                size = _size(node)
            except OverflowError:
                size = math.inf
            require(size != math.inf, "a number in the formula is too large")
            if not math.isnan(size) and any(map(_is_sequence, ast.walk(node))):
                sizes = [node]
        elif isinstance(node, ast.Call):
            positions = _SPLINE_SIZES.get(getattr(node.func, "id", ""), ())
            sizes = [value for i, value in enumerate(node.args) if i in positions]
            sizes += [each.value for each in node.keywords if each.arg in ("df", "degree")]
        require(
            not any(_size(size) > _MAX_TERMS for size in sizes),
            f"a list or a spline in the formula has more than {_MAX_TERMS:,} entries",
        )


def _is_sequence(node: ast.AST) -> bool:
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
    return is_text or isinstance(node, ast.List | ast.Tuple)
