"""Arithmetic that users write as text. It is parsed and computed here, and never run as code."""

import ast
import operator
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_CHARACTERS

_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_TOO_LONG = "It is too long, or nested too deeply. Split it."


class NotArithmeticError(InputError):
    """The text holds more than numbers, names and signs. The caller says what it takes."""


def parse(text: str) -> ast.expr:
    if len(text) > MOST_CHARACTERS:
        raise InputError(_TOO_LONG)
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's remarks on its own syntax
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise NotArithmeticError from None
    except (RecursionError, MemoryError):
        raise InputError(_TOO_LONG) from None


def name_in(node: ast.AST) -> str | None:
    """Return the name that a node is. One with spaces or marks is written in quotes."""
    match node:
        case ast.Name(name) | ast.Constant(str(name)):
            return name
    return None


def compute(tree: ast.expr, value_of: Callable[[str], Any]) -> Any:
    """Return the value in floats, so a huge power is infinite at once, as is a division by zero."""
    try:
        with np.errstate(all="ignore"):
            return _value(tree, value_of)
    except RecursionError:
        raise InputError(_TOO_LONG) from None
    except OverflowError:
        raise InputError("A number in it is too large.") from None


def _value(node: ast.expr, value_of: Callable[[str], Any]) -> Any:
    if (name := name_in(node)) is not None:
        return value_of(name)
    match node:
        case ast.Constant(value) if checks.is_number(value):
            return np.asarray(value, dtype=float)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(operand, value_of))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left, value_of), _value(right, value_of))
    raise NotArithmeticError
