"""Inequalities between parameters, written as text or as functions."""

import ast
import itertools
import operator
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

import numpy as np

from calib._base import arithmetic, checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Bools, Floats

Constraint: TypeAlias = str | Callable[[dict[str, float]], bool]
_Columns: TypeAlias = Mapping[str, Floats]

_SIGNS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_LONGEST_SHOWN = 200
FUNCTION = "<function>"
_FORM = "Write an inequality such as 'a + 2 * b <= c', with + - * / ** and < <= > >=."


def describe_constraint(constraint: Constraint) -> str:
    """Return the text of a constraint. A function has none that would last."""
    return constraint if isinstance(constraint, str) else FUNCTION


def compile_constraint(
    constraint: Constraint, names: Collection[str]
) -> Callable[[_Columns], Bools]:
    """Return a test that tells, for columns of parameter values, which rows satisfy it."""
    if callable(constraint):
        return lambda columns: _ask_function(constraint, columns)
    checks.require_ordinary_size(constraint, "A constraint")
    text = str(constraint)
    shown = repr(text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…")
    try:
        tree = arithmetic.parse(_with_names_quoted(text, names))
        _compare(tree, {name: np.ones(1) for name in names})
    except arithmetic.NotArithmeticError:
        raise InputError(f"Cannot read the constraint {shown}. {_FORM}") from None
    except InputError as error:
        raise InputError(f"Constraint {shown}: {error}") from None
    return lambda columns: _compare(tree, columns)


def _with_names_quoted(text: str, names: Collection[str]) -> str:
    """Quote the names that Python would misread. One that is arithmetic itself stays that."""
    odd = [name for name in names if name and name in text and not arithmetic.is_plain(name)]
    unclear = [name for name in odd if _is_arithmetic(name, names)]
    clear = [name for name in odd if name not in unclear]
    quoted = arithmetic.with_quotes(text, clear)
    for name in unclear:
        marked = arithmetic.with_quotes(quoted, [name])
        if marked.count(repr(name)) > quoted.count(f"'{name}'") + quoted.count(f'"{name}"'):
            warn(
                f"In the constraint {text!r}, {name} is computed, although a parameter has that "
                f"name. For the parameter, write it in quotes: {name!r}.",
                code="ambiguous_constraint",
                parameter=name,
            )
    return quoted


def _is_arithmetic(name: str, names: Collection[str]) -> bool:
    if name.isidentifier():
        return False
    try:
        tree = arithmetic.parse(name)
        arithmetic.compute(tree, {each: np.ones(1) for each in names}.__getitem__)
    except (InputError, KeyError):
        return False
    # A name such as "a#1" only seems to be, since Python drops the rest as a comment.
    return "#" not in name


def _ask_function(function: Callable[[dict[str, float]], bool], columns: _Columns) -> Bools:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    try:
        answers = [function(dict(zip(columns, row, strict=True))) for row in rows]
    except Exception as error:
        raise InputError(f"A constraint raised {type(error).__name__}: {error}") from error
    for answer in answers:
        # Other packages take g(x) <= 0 or g(x) >= 0; read as truth, either would always pass.
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"A constraint must return True or False, not {answer!r}.")
    return np.array(answers, dtype=bool)


def _compare(tree: ast.expr, columns: _Columns) -> Bools:
    def column(name: str) -> Floats:
        if name in columns:
            return columns[name]
        # The micro sign and the Greek mu look the same, and stand for each other.
        for known in columns:
            if unicodedata.normalize("NFKC", known) == unicodedata.normalize("NFKC", name):
                return columns[known]
        raise unknown_name("parameter", name, columns)

    if not isinstance(tree, ast.Compare) or not {type(sign) for sign in tree.ops} <= set(_SIGNS):
        raise arithmetic.NotArithmeticError
    holds = np.ones(len(next(iter(columns.values()))), dtype=bool)
    sides = [arithmetic.compute(node, column) for node in (tree.left, *tree.comparators)]
    for sign, (left, right) in zip(tree.ops, itertools.pairwise(sides), strict=True):
        holds &= _SIGNS[type(sign)](left, right)
    return holds
