"""From parameter names such as "conduit.roughness:tag=Swale" to changed lines."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from calib import InputError
from calib.plugin import unknown_name, within

from .._shared.addresses import Changes, Target, listed, split, wildcard
from .attributes import KINDS, Measure, RowLayout, layouts
from .file import InputFile, Row, with_words


class InputCell(NamedTuple):
    """One attribute of one element. `padding` fills the columns up to it in a short row."""

    element: str
    line: int
    column: int
    value: float
    quantity: Measure
    padding: dict[int, str]

    @property
    def target(self) -> Target[tuple[int, int]]:
        limits = self.quantity.low, self.quantity.high
        return Target((self.line, self.column), self.element, self.value, *limits)


class CellSelection(NamedTuple):
    """The cells that a name stands for, and the elements it matches that lack the attribute."""

    cells: list[InputCell]
    lacking: list[str]


class FileEdits:
    """Sets or multiplies the cells of some parameter names."""

    def __init__(self, file: InputFile, names: Iterable[str], factors: Collection[str]) -> None:
        self._file, self.factors = file, frozenset(factors)
        self.selections = {name: select(file, name) for name in names}
        self._cells = {c.target.place: c for each in self.selections.values() for c in each.cells}
        targets = {name: [c.target for c in each.cells] for name, each in self.selections.items()}
        self._changes = Changes(targets, factors)
        self._refuse_parabolic_seepage()

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse values that make no sense for the attribute, and factors that do nothing."""
        self._changes.refuse_idle_factor(name, self._file.path.name)
        for value in (low, high):
            self._changes.checked(name, value)

    def refuse_fractions(self, name: str, low: float, high: float) -> None:
        """Refuse real values for a count, since a result would show one that was never run."""
        is_count = self.selections[name].cells[0].quantity.is_whole and name not in self.factors
        if is_count and (low != high or low % 1):
            raise InputError(
                f"{name!r} is a count. Give a whole number, or a range with integer=True."
            )

    def lines(self, values: Mapping[str, float]) -> dict[int, str]:
        """Return the lines that these values change, by their number."""
        words: dict[int, dict[int, str]] = defaultdict(dict)
        for place, exact in self._changes.new_values(values):
            cell = self._cells[place]
            value = round(exact) if cell.quantity.is_whole else exact
            if value != cell.value:
                text = str(int(value)) if cell.quantity.is_whole else repr(value)
                words[cell.line] = cell.padding | words[cell.line] | {cell.column: text}
        return {line: with_words(self._file.lines[line], new) for line, new in words.items()}

    def _refuse_parabolic_seepage(self) -> None:
        """The engine never sets that shape's seepage areas, and computes with leftover memory."""
        for row, layout in layouts(self._file, "storage"):
            cell = dict(_cells(row.words[0], row, layout)).get("conductivity")
            is_seeping = cell and (cell.value or cell.target.place in self._cells)
            if is_seeping and row.key(4) == "PARABOLIC":
                raise InputError(
                    f"{self._file.place(row)}: SWMM's seepage from the PARABOLIC storage unit "
                    f"{row.words[0]} is a matter of chance, through a fault in the engine. "
                    "Describe its shape as FUNCTIONAL or TABULAR."
                )


def select(file: InputFile, name: str) -> CellSelection:
    """Return what "kind.attribute:elements" stands for in a file."""
    parts = split(name, "a SWMM file", "'subcatchment.width', 'conduit.roughness:C1'")
    with within(f"Parameter {name!r}"):
        return _select(file, *parts)


def _select(file: InputFile, kind: str, attribute: str, selector: str) -> CellSelection:
    if kind not in KINDS:
        raise unknown_name("kind of element", kind, KINDS)
    elements = _elements(file, kind, selector)
    by_attribute = defaultdict(list)
    for row, layout in layouts(file, kind):
        if (element := _element(kind, row)).upper() in elements:
            for each, cell in _cells(element, row, layout):
                by_attribute[each].append(cell)
    if attribute not in by_attribute:
        what = f"attribute of {listed(list(elements.values()))} in {file.path.name}:"
        raise unknown_name(what, attribute, by_attribute)
    found = {cell.element.upper() for cell in by_attribute[attribute]}
    return CellSelection(
        by_attribute[attribute], [e for k, e in elements.items() if k not in found]
    )


def _element(kind: str, row: Row) -> str:
    return "/".join(row.words[:2]) if kind == "lid_usage" else row.words[0]


def _elements(file: InputFile, kind: str, selector: str) -> dict[str, str]:
    """Return the selected elements' names, by their upper case."""
    rows = file.rows(KINDS[kind][0])
    if not rows:
        raise InputError(f"{file.path.name} has no element of the kind {kind}.")
    is_name = any(row.key() == selector.upper() for row in rows)  # which may hold a comma
    parts = [selector] if is_name else [part.strip() for part in selector.split(",")]
    names = [_element(kind, row) for part in parts for row in _matches(file, kind, rows, part)]
    return {name.upper(): name for name in names}


def _matches(file: InputFile, kind: str, rows: list[Row], part: str) -> list[Row]:
    if part.lower().startswith("tag="):
        names = {row.key() for row in rows}
        tags = [r for r in file.rows("TAG") if r.key() == KINDS[kind][1] and r.key(1) in names]
        tagged = {row.key(1) for row in tags if row.key(2) == part[4:].upper()}
        if not tagged:
            raise unknown_name(f"{kind} tag", part[4:], dict.fromkeys(r.words[-1] for r in tags))
        return [row for row in rows if row.key() in tagged]
    fits = wildcard(part.upper())
    found = [row for row in rows if fits(row.key()) or fits(_element(kind, row).upper())]
    if not found:
        raise unknown_name(f"{kind} element", part, dict.fromkeys(_element(kind, r) for r in rows))
    return found


def _cells(element: str, row: Row, layout: RowLayout) -> Iterator[tuple[str, InputCell]]:
    padding: dict[int, str] = {}
    for column, content in enumerate(layout.columns, layout.first):
        word = row.key(column) or (content if isinstance(content, str) else f"{content[1].absent}")
        if not isinstance(content, str) and math.isfinite(value := _number(word)):
            yield content[0], InputCell(element, row.line, column, value, content[1], dict(padding))
        if column >= len(row.words):
            padding[column] = word


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan  # such as the offset "*"
