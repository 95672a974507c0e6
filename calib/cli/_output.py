"""How every command prints: tables or JSON on standard output, warnings on standard error."""

import dataclasses
import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from calib.report._pages.blocks import Block, Cell, Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

_WIDTH_WITHOUT_TERMINAL = 100
_NARROWEST = 30


def print_json(document: object) -> None:
    """Print strict JSON: NaN becomes null, and times become ISO text."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def as_records(value: Any) -> Any:
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return value.reset_index(drop=value.index.name is None).to_dict("records")
    if dataclasses.is_dataclass(value):
        value = vars(value)
    return {k: as_records(v) for k, v in value.items()} if isinstance(value, dict) else value


def print_fields(fields: Mapping[str, object]) -> None:
    """Print a name and its value per line."""
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:<{width}}  {_cell(value)}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print columns with numbers to the right. Nothing is cut off, and no text is markup."""
    body = list(rows)
    _print_columns(
        [
            _padded(name, [_cell(row[i]) for row in body], any(_is_number(row[i]) for row in body))
            for i, name in enumerate(header)
        ]
    )


def print_blocks(blocks: Iterable["Block"]) -> None:
    """Print parts of a report, each followed by an empty line. Pictures are passed over."""
    from calib.report._pages.blocks import Fields, Listing, Omission, Paragraph, Section, Table

    for block in blocks:
        match block:
            case Section(title, inner):
                print(_printable(title), "=" * len(_printable(title)), sep="\n")
                print_blocks(inner)
            case Paragraph(text) if text:
                print_paragraph(text)
                print()
            case Listing(text) if text:
                print(_printable(text, keep="\n"), end="\n\n")
            case Omission(part, reason):
                opening = f"Not shown: {part}." if part else "Not shown."
                print_paragraph(f"{opening} {reason}")
                print()
            case Fields(values) if values:
                _print_report_fields(values)
                print()
            case Table():
                _print_report_table(block)
                print()


def print_paragraph(text: str) -> None:
    """Print prose, wrapped to the terminal's width."""
    print(*_wrapped(text), sep="\n")


def print_problem(label: str, message: object) -> None:
    """Print a warning or an error."""
    print(f"{label}: {_printable(str(message), keep=chr(10))}", file=sys.stderr)


@contextmanager
def prints_on_stderr() -> Iterator[None]:
    """Keep standard output for results, whatever a model or its processes print."""
    sys.stdout.flush()
    original = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(original, 1)
        os.close(original)


def _wrapped(text: str, indent: int = 0) -> list[str]:
    """Return lines that break at spaces only, and leave room for an indent."""
    from calib.report._pages.text import without_folders

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_WITHOUT_TERMINAL
    wrapper = textwrap.TextWrapper(
        max(width - indent, _NARROWEST), break_long_words=False, break_on_hyphens=False
    )
    lines = []
    for line in text.split("\n"):
        has_path = without_folders(line) != line  # which may hold spaces
        lines += [line] if has_path or not line.strip() else wrapper.wrap(line)
    return [_printable(line) for line in lines]


def _print_report_fields(values: Mapping[str, str]) -> None:
    indent = max(map(len, values)) + 2
    for name, text in values.items():
        lines = _wrapped(str(text), indent)
        print(_printable(name).ljust(indent) + f"\n{' ' * indent}".join(lines))


def _print_report_table(table: "Table") -> None:
    """Print the columns that hold anything, and under them what a star means."""
    from calib.report._pages.text import NOTHING

    columns, has_star = [], False
    for place, name in enumerate(table.header):
        cells = [row[place] for row in table.rows]
        if cells and all(cell.text in ("", NOTHING) and not cell.note for cell in cells):
            continue
        texts = [_printable(cell.text) for cell in cells]
        column = _padded(name, texts, any(cell.is_number for cell in cells))
        notes = [
            _printable("*" if _is_starred(cell) else cell.plain_note or cell.note) for cell in cells
        ]
        if any(notes):
            width = max(map(len, notes))
            beside = zip(column, ["", "", *notes], strict=True)
            column = [f"{line} {note:<{width}}" for line, note in beside]
        columns.append(column)
        has_star |= any(map(_is_starred, cells))
    if table.caption:
        print_paragraph(table.caption)
    _print_columns(columns)
    if has_star:
        print_paragraph(f"* {table.flag or 'This value stands out.'}")


def _is_starred(cell: "Cell") -> bool:
    """Whether the page would mark it by its look alone."""
    return cell.is_flagged and bool(cell.text) and not cell.note


def _padded(name: str, texts: Sequence[str], is_numeric: bool) -> list[str]:
    """Return a column's name, a rule and its texts, all of one width."""
    title = _cell(name)
    width = max(map(len, [title, *texts]))
    lines = [title, "-" * width, *texts]
    return [line.rjust(width) if is_numeric else line.ljust(width) for line in lines]


def _print_columns(columns: Sequence[Sequence[str]]) -> None:
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return "-" if value is None else _printable(str(value))


def _printable(text: str, keep: str = "") -> str:
    """Spell out control characters, which a terminal would obey."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    return "".join(c if c.isprintable() or c in keep else repr(c)[1:-1] for c in text)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat() if value == value else None  # NaT differs from itself
    if isinstance(value, timedelta):
        return value.total_seconds()
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)
