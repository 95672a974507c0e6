"""The keys of a study file, and its errors in the user's terms."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

import pydantic
from pydantic.fields import FieldInfo

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.toml import read_tables

Table = dict[str, Any]
_Schema = TypeVar("_Schema", bound="_Section")
_TEXT_OPTIONS = (
    *("unit", "to", "format", "encoding", "separator"),
    *("date_format", "timezone", "to_timezone"),
)
_NUMBER_OPTIONS = ("header_line", "tip_size")


class _Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, strict=True)

    def given(self, *keys: str) -> Table:
        """Return those of these keys that the file sets, so that defaults stand in one place."""
        return {key: getattr(self, key) for key in keys if key in self.model_fields_set}


class Events(_Section):
    file: str | None = None
    file_options: Table = {}
    windows: list[list[Any]] | None = None
    validation: list[list[Any]] | None = None
    rain: str | list[str] | None = None
    flow: str | None = None
    area_ha: float | None = None
    dry_weather: float | None = None
    min_depth: float | None = None
    min_intensity: float | None = None
    min_peak: float | None = None
    tail_time: float | None = None
    max_tail_time: float | None = None
    select: str | None = None
    count: int | None = None
    attributes: list[str] | None = None
    seed: int | None = None
    by_hand: list[Any] | None = None


class Objectives(_Section):
    observed: str | dict[str, str]
    metrics: str | list[str] | None = None
    warmup: Any = None
    weights: dict[str, float] = {}
    constraints: list[str] = []
    mode: str = "auto"
    aggregator: str | None = None
    likelihood: str | None = None
    variant: str | None = None


class Optimizer(_Section):
    name: str = "auto"
    options: Table = {}
    budget: int | None = None
    seed: int | None = None
    workers: int | str = 1
    start: str | dict[str, float] | None = None


class Compromise(_Section):
    norm: float = 2
    weights: dict[str, float] = {}
    exclude: list[str] = []
    scaled: bool = True


class Glue(_Section):
    threshold: float
    metric: str | None = None
    sample: Literal["new", "search"] = "new"
    budget: int | None = None


class Sensitivity(_Section):
    method: str = "lh_oat"
    options: Table = {}


class LongTerm(_Section):
    separation: str | None = None
    threshold: float | None = pydantic.Field(default=None, ge=0)
    year_start: int | None = pydantic.Field(default=None, ge=1, le=12)
    min_coverage: float | None = pydantic.Field(default=None, ge=0, le=1)

    @property
    def options(self) -> Table:
        return self.given(*type(self).model_fields)


class StudyFile(_Section):
    store: str | None = None
    beside: list[str] = []
    data: dict[str, Table]
    measurement: dict[str, Table] = {}
    model: Table
    parameters: Table = {}
    events: Events | None = None
    objectives: Objectives
    optimizer: Optimizer = Optimizer()
    compromise: Compromise = Compromise()
    glue: Glue | None = None
    sensitivity: Sensitivity | None = None
    long_term: LongTerm = LongTerm()


def parse(text: str, *, needs_objectives: bool = True) -> StudyFile:
    unobserved: Table = {} if needs_objectives else {"objectives": {"observed": {}}}
    return parse_tables(text, StudyFile, unobserved)


def parse_tables(text: str, schema: type[_Schema], defaults: Table | None = None) -> _Schema:
    """Return any kind of study, or raise its first fault in the user's terms."""
    tables = read_tables(text)
    try:
        study = schema.model_validate((defaults or {}) | tables)
    except pydantic.ValidationError as error:
        # A misspelt key is also a missing one, and the spelling says more.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise _explain(first, schema) from None
    for name, table in tables.get("data", {}).items():
        _check_reading_options(name, table)
    return study


def _check_reading_options(name: str, table: Table) -> None:
    """The readers check what an option says, but take its type on trust."""
    for key, value in table.items():
        if key in _TEXT_OPTIONS and not isinstance(value, str):
            raise InputError(f"{key} under [data.{name}] should be text in quotes, not {value!r}.")
        if key in _NUMBER_OPTIONS and not checks.is_number(value):
            raise InputError(f"{key} under [data.{name}] should be a number, not {value!r}.")


def _explain(error: Mapping[str, Any], schema: type[_Section]) -> InputError:
    section, tables, (key, *inner) = _located(list(error["loc"]), schema)
    place = f" under [{'.'.join(tables)}]" if tables else ""
    if error["type"] == "extra_forbidden":
        return unknown_name(f"key{place}:" if place else "key", key, section.model_fields)
    if error["type"] == "missing" and error["loc"] == ("objectives",):
        return InputError(
            "[objectives] is missing. To run a network without observations, use calib longterm."
        )
    if error["type"] == "missing":
        return InputError(f"{f'The key {key}' if place else f'[{key}]'} is missing{place}.")
    field = section.model_fields[key]
    if inner and get_origin(field.annotation) is dict:
        key = f"{key}.{inner[0]}"
    return InputError(f"{key}{place} {_expected(error, field)}, not {error['input']!r}.")


def _expected(error: Mapping[str, Any], field: FieldInfo) -> str:
    """A key that takes several forms describes them, since pydantic names only the first."""
    if field.description:
        return f"should be {field.description}"
    text = str(error["msg"]).removeprefix("Input ").partition(" or instance")[0]
    return text.replace("a valid dictionary", "a table")


def _located(
    path: list[Any], section: type[_Section]
) -> tuple[type[_Section], list[str], list[Any]]:
    """Follow an error to its section. Also return the tables' names, and the rest of the path."""
    tables: list[str] = []
    while (field := section.model_fields.get(path[0])) and (inner := _section_in(field.annotation)):
        depth = 2 if get_origin(field.annotation) in (list, dict) else 1
        if len(path) <= depth:
            break
        tables += [each for each in path[:depth] if isinstance(each, str)]
        section, path = inner, path[depth:]
    return section, tables, path


def _section_in(annotation: Any) -> type[_Section] | None:
    kinds = (annotation, *get_args(annotation))
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, _Section)), None)
