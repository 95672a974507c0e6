"""Arithmetic that users write as text. It is parsed and computed here, and never run as code."""

import ast
import itertools
import keyword
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_CHARACTERS, MOST_NESTING, MOST_OPERATIONS

_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_TOO_LONG = (
    f"It is too long, or nested too deeply. Split it. The limits are {MOST_CHARACTERS:,} "
    f"characters, {MOST_OPERATIONS:,} operations in a row and {MOST_NESTING} levels of brackets."
)
_QUOTED = r"'[^']*'" + r'|"[^"]*"'


class NotArithmeticError(InputError):
    """The text holds more than numbers, names and signs. The caller says what it takes."""


def parse(text: str) -> ast.expr:
    if len(text) > MOST_CHARACTERS or _bracket_depth(text) > MOST_NESTING:
        raise InputError(_TOO_LONG)
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's remarks on its own syntax
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise NotArithmeticError from None
    except (RecursionError, MemoryError):
        raise InputError(_TOO_LONG) from None


def with_quotes(text: str, names: Collection[str]) -> str:
    """Put quotes around these names, wherever they stand without."""

    def quoted(match: re.Match[str]) -> str:
        name = match["bare"] or match[0][1:-1]
        return f"({name!r})" if name in names else match[0]

    if not names or len(text) > MOST_CHARACTERS:
        return text
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![\w.])(?P<bare>{choices})(?![\w.])|{_QUOTED}", quoted, text)


def is_plain(name: str) -> bool:
    """Whether Python reads a name as it is. It takes the micro sign for the Greek letter mu."""
    is_word = name.isidentifier() and not keyword.iskeyword(name)
    return is_word and unicodedata.is_normalized("NFKC", name)


def name_in(node: ast.AST) -> str | None:
    """Return the name that a node is. One with spaces or marks is written in quotes."""
    match node:
        case ast.Name(name) | ast.Constant(str(name)):
            return name
    return None


def compute(tree: ast.expr, value_of: Callable[[str], Any]) -> Any:
    """Return the value in floats, so a huge power is infinite at once, as is a division by zero."""
    values: list[Any] = []
    with np.errstate(all="ignore"):
        for node in _parts_first(tree):
            if isinstance(node, ast.BinOp):
                right, left = values.pop(), values.pop()
                values.append(_OPERATORS[type(node.op)](left, right))
            elif isinstance(node, ast.UnaryOp):
                values.append(_OPERATORS[type(node.op)](values.pop()))
            else:
                values.append(_leaf(node, value_of))
    return values[0]


def _parts_first(tree: ast.expr) -> list[ast.expr]:
    """Return the nodes from left to right, each after its operands, without recursion."""
    found, waiting = [], [(tree, 0)]
    while waiting:
        node, depth = waiting.pop()
        if depth > MOST_OPERATIONS:
            raise InputError(_TOO_LONG)
        found.append(node)
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            if type(node.op) not in _OPERATORS:
                raise NotArithmeticError
            operands = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
            waiting += [(each, depth + 1) for each in operands]
    return found[::-1]


def _leaf(node: ast.expr, value_of: Callable[[str], Any]) -> Any:
    if (name := name_in(node)) is not None:
        return value_of(name)
    if not (isinstance(node, ast.Constant) and checks.is_number(node.value)):
        raise NotArithmeticError
    try:
        return np.asarray(node.value, dtype=float)
    except OverflowError:
        raise InputError("A number in it is too large.") from None


def _bracket_depth(text: str) -> int:
    brackets = re.findall(r"[()]", re.sub(_QUOTED, "", text))
    return max(itertools.accumulate(1 if each == "(" else -1 for each in brackets), default=0)
