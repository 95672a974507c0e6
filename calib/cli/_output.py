"""How every command prints: tables or JSON on standard output, warnings on standard error."""

import dataclasses
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from calib.report._pages.blocks import Block, Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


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
            case Paragraph(text) | Listing(text) if text:
                print(_printable(text, keep="\n"), end="\n\n")
            case Omission(part, reason):
                opening = f"Not shown: {part}." if part else "Not shown."
                print(_printable(f"{opening} {reason}"), end="\n\n")
            case Fields(values) if values:
                print_fields(values)
                print()
            case Table():
                _print_report_table(block)
                print()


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


def _print_report_table(table: "Table") -> None:
    """A cell's note follows it, and so does a star where the page would mark it by colour alone."""
    columns = []
    for place, name in enumerate(table.header):
        cells = [row[place] for row in table.rows]
        texts = [_printable(cell.text) for cell in cells]
        column = _padded(name, texts, any(cell.is_number for cell in cells))
        notes = [_printable(cell.note or ("*" if cell.is_flagged else "")) for cell in cells]
        if any(notes):
            width = max(map(len, notes))
            beside = zip(column, ["", "", *notes], strict=True)
            column = [f"{line} {note:<{width}}" for line, note in beside]
        columns.append(column)
    if table.caption:
        print(_printable(table.caption))
    _print_columns(columns)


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
