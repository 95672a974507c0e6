"""`calib inspect`: how a file is read, and what is in it."""

import ast
import dataclasses
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer

from calib._base.errors import InputError, unknown_name
from calib.cli._output import JsonFlag, print_fields, print_json, print_table

if TYPE_CHECKING:
    from calib.series._source.options import Options

_SUSPECT_LABELS = {"negative": "negative values", "flat": "flat lines", "spikes": "spikes"}


def inspect(
    file: Annotated[Path, typer.Argument(help="A table, a workbook, or an agency's export.")],
    column: Annotated[str | None, typer.Option(help="The column to read.")] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            "--option",
            "-o",
            metavar="NAME=VALUE",
            help="Any option of calib.read_series, as in -o day_first=true. May be repeated.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file is read: format, period, step, unit, gaps and suspect values."""
    from calib.series._summary import summarize

    summaries = summarize(file, reader_options(option or [], column))
    if as_json:
        print_json({"file": file, "series": summaries})
        return
    print_fields({"file": file, **summaries[0]["detected"]})
    for summary in summaries:
        _print_summary(summary)


def reader_options(settings: Sequence[str], column: str | None) -> "Options":
    """Return the options for texts of the form NAME=VALUE."""
    from calib.series._source.options import Options

    types = {field.name: field.type for field in dataclasses.fields(Options)}
    values: dict[str, Any] = {"column": column}
    for setting in settings:
        key, equals, text = setting.partition("=")
        name = key.strip().replace("-", "_")
        if name not in types:
            raise unknown_name("option", name, types)
        if not equals:
            raise InputError(f"The option {name} needs a value: -o {name}=VALUE.")
        values[name] = _typed(name, text, types[name])
    return Options(**values)


def _typed(name: str, text: str, annotation: Any) -> object:
    import pydantic

    forms = {get_origin(each) for each in get_args(annotation)}
    example = '{"code": ["A", "B"]}' if Mapping in forms else '["a", "b"] or [4, 2, 10]'
    try:
        is_nested = Mapping in forms or (list in forms and text.startswith("["))
        value = _literal(text) if is_nested else text.replace("\\t", "\t")
        # Options checks the cells of a mapping, and keeps a whole number whole.
        return (
            value if Mapping in forms else pydantic.TypeAdapter(annotation).validate_python(value)
        )
    except pydantic.ValidationError as error:
        cause = error.errors()[0]["msg"]
    except (ValueError, SyntaxError, TypeError):
        cause = f"Write it like {example}, in quotes that keep it from the shell"
    raise InputError(f"{name}={text} cannot be used. {cause}.")


def _literal(text: str) -> object:
    """Return a list or a mapping that is written as in a study file or as in Python."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return ast.literal_eval(text)


def _print_summary(summary: Mapping[str, Any]) -> None:
    print()
    print_fields(_fields(summary))
    if gaps := summary["gaps"]["longest"]:
        print()
        print_table(["gap after", "before", "steps"], [list(gap.values()) for gap in gaps])
    suspects = [
        [name, example["time"], float(example["value"])]
        for name, found in summary["suspect"].items()
        for example in found["first"]
    ]
    if suspects:
        print()
        print_table(["suspect", "time", "value"], suspects)


def _fields(summary: Mapping[str, Any]) -> dict[str, object]:
    gaps = summary["gaps"]
    meaning = " (dry; step= adds them)" if summary["absent_are_dry"] else ""
    return {
        "column": summary["column"],
        "unit": summary["unit"] or "not stated",
        "period": f"{summary['first']} to {summary['last']}",
        "time zone": summary["timezone"] or "not stated",
        "step": summary["step"] + (", stamped at its end" if summary["stamps"] == "end" else ""),
        "rows": summary["rows"],
        "rows without a value": summary["missing"],
        "steps without a row": f"{summary['absent']}{meaning}",
        "gaps": f"{gaps['count']}, of {gaps['steps']} steps in all" if gaps["count"] else "none",
        **{name: float(summary[name]) for name in ("min", "mean", "max", "sum")},
        **{label: summary["suspect"][name]["count"] for name, label in _SUSPECT_LABELS.items()},
    }
