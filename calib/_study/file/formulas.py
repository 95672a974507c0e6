"""A series that is a formula of others."""

import ast
import keyword
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
from pydantic import Field

from calib._base import arithmetic
from calib._base.errors import InputError, reworded, unknown_name
from calib._base.notices import warn
from calib._base.timeaxis import require_comparable, require_same_zone
from calib._study.file.formula_units import Sum, in_common_units, unit_of_result
from calib._study.file.keys import Keys, as_written
from calib._study.file.needed_units import stated_unit
from calib.series._preparing.prepare import in_unit, own_step
from calib.series._source.record import Record
from calib.series._source.steps import months_per_step

_FORM = (
    'Write such as "a + b" or "1.05 * level - 0.02", with series, numbers with a decimal point, '
    "+ - * / ** and round brackets. A name with spaces or marks needs quotes, as in "
    "\"'gauge 1' + b\"."
)
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")


class FormulaKeys(Keys):
    formula: str = Field(description='text in quotes, such as "a + b"')
    unit: str | None = None
    to: str | None = None


class Formula:
    """The checked formula of `[data.NAME]`. `names` are the series in it."""

    def __init__(self, name: str, keys: FormulaKeys, series: Collection[str]) -> None:
        self._name, self._keys = name, keys
        # Python reads a name such as "µ" as another letter that looks the same.
        self._spelling = {unicodedata.normalize("NFKC", each): each for each in series}
        self._spelling |= {each: each for each in series}
        text = re.sub(r"[\r\n]", " ", keys.formula)
        self.names: list[str] = []
        with as_written():
            _require_quotes(_QUOTED.sub(" ", text), series)
            try:
                self._tree = arithmetic.parse(text)
                arithmetic.compute(self._tree, self._note)
            except arithmetic.NotArithmeticError:
                raise InputError(f"The formula cannot be read. {_FORM}") from None
            if not self.names:
                raise InputError(f"The formula names no series. {_FORM}")

    def compute(self, known: Mapping[str, Record]) -> Record:
        """Return the series, which has a gap wherever one of its parts has."""
        for name in self.names:
            if name not in known:
                raise unknown_name("series", name, known)
        parts = {name: replace(known[name], unit=stated_unit(known[name])) for name in self.names}
        _require_one_axis(parts)
        sums, whole = self._sums()
        parts = in_common_units(parts, sums, is_bare=whole is not None and not self._has_numbers)
        first = parts[self.names[0]]
        record = Record(
            self._values(parts),
            kind=first.kind if len({each.kind for each in parts.values()}) == 1 else None,
            unit=first.unit if whole else None,
        )
        gain = self._gain() if whole and self._has_numbers else None
        record = unit_of_result(record, self._keys.unit, gain)
        return in_unit(record, self._keys.to) if self._keys.to else record

    def _note(self, name: str) -> np.float64:
        if (spelled := self._spelled(name)) not in self.names:
            self.names.append(spelled)
        return np.float64(1)

    def _spelled(self, name: str) -> str:
        return self._spelling.get(name, name)

    @property
    def _has_numbers(self) -> bool:
        constants = (node for node in ast.walk(self._tree) if isinstance(node, ast.Constant))
        return any(arithmetic.name_in(node) is None for node in constants)

    def _sums(self) -> tuple[list[Sum], Sum | None]:
        """Return the series of each part that is a weighted sum, and of the whole if it is one."""
        found: dict[ast.AST, Sum | None] = {}
        for node in reversed(list(ast.walk(self._tree))):  # so that the parts come first
            match node:
                case ast.UnaryOp(_, operand):
                    found[node] = found[operand]
                case ast.BinOp(left, sign, right):
                    found[node] = _joined(found[left], sign, found[right])
                case _:
                    name = arithmetic.name_in(node)
                    found[node] = () if name is None else (self._spelled(name),)
        return [each for each in found.values() if each], found[self._tree]

    def _gain(self) -> float:
        """Return the largest weight of a series in a weighted sum."""
        # Row n has a one for series n alone, and the last row has none.
        probes = dict(zip(self.names, np.eye(len(self.names), len(self.names) + 1), strict=True))
        values = arithmetic.compute(self._tree, lambda name: probes[self._spelled(name)])
        return float(np.abs(values[:-1] - values[-1]).max())

    def _values(self, parts: Mapping[str, Record]) -> "pd.Series[float]":
        zone = pd.DatetimeIndex(parts[self.names[0]].series.index).tz
        on_clock = {n: r.series.tz_convert(zone) if zone else r.series for n, r in parts.items()}
        index = reduce(pd.Index.union, (each.index for each in on_clock.values()))
        columns = {name: each.reindex(index).to_numpy(float) for name, each in on_clock.items()}
        values = arithmetic.compute(self._tree, lambda name: columns[self._spelled(name)])
        is_given = ~np.isnan(list(columns.values())).any(axis=0)
        is_good = is_given & np.isfinite(values)
        if not is_given.any():
            raise InputError("There is no time at which all series of the formula have a value.")
        causes = "a division by zero, a root of a negative value or too large a power"
        if not is_good.any():
            raise InputError(f"The formula gives no number at any time. Look for {causes}.")
        if len(failed := index[is_given & ~is_good]):
            warn(
                f"[data.{self._name}]: at {len(failed)} of {is_given.sum()} steps, the first at "
                f"{failed[0]}, the formula meets {causes}. They are taken as gaps.",
                code="formula_undefined",
                series=self._name,
                count=len(failed),
            )
        return pd.Series(np.where(is_good, values, np.nan), index, name=self._name)


def _joined(left: Sum | None, sign: ast.operator, right: Sum | None) -> Sum | None:
    """None stands for a part that is no weighted sum, and an empty sum for a number."""
    if left is None or right is None:
        return None
    match sign:
        case ast.Mult() if left and right:
            return None
        case ast.Div() if right:
            return None
        case ast.Pow() if left or right:
            return None
    return tuple(dict.fromkeys(left + right))


def _require_quotes(bare: str, series: Collection[str]) -> None:
    """Without quotes, the name gauge-1 would be taken for a difference."""
    for name in series:
        is_plain = name.isidentifier() and not keyword.iskeyword(name)
        if name and not is_plain and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", bare):
            raise InputError(
                f"In a formula, the series {name} needs quotes, as in \"2 * '{name}'\". "
                "If you mean no series, write that part in another way."
            )
    if "#" in bare:  # Python would drop the rest as a comment
        raise InputError(f"The formula cannot be read. {_FORM}")


def _require_one_axis(parts: Mapping[str, Record]) -> None:
    for name, record in parts.items():
        if not isinstance(record.series.index, pd.DatetimeIndex):
            raise InputError(f"{name!r} has no dates, so it cannot be part of a formula.")
        if record.absent != "gap" or record.kind == "cumulative":
            raise InputError(f"{name!r} has no value for each step. Give step in [data.{name}].")
    (name, first), *others = parts.items()
    for other, second in others:
        names, tables = (name, other), f"[data.{name}] and [data.{other}]"
        axes = pd.DatetimeIndex(first.series.index), pd.DatetimeIndex(second.series.index)
        try:
            require_same_zone(*axes, names)
        except InputError:
            raise InputError(
                f"The time zones differ: {name} has {axes[0].tz or 'none'}, {other} has "
                f"{axes[1].tz or 'none'}. In {tables}, give timezone and the same to_timezone."
            ) from None
        try:
            require_comparable(*axes, names)
        except InputError as error:
            raise reworded(error, f"{error} The keys step and shift in {tables} do so.") from None
        is_regular = all(own_step(each) for each in (first, second))
        is_monthly = all(months_per_step(each) for each in axes)
        if not (is_regular or is_monthly or axes[0].equals(axes[1])):
            raise InputError(
                f"The stamps of {name} and {other} are irregular and differ. "
                f"Give the same step in {tables}."
            )
