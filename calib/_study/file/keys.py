"""The check of a study's keys: their names and their types, with errors in the user's terms."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, TypeVar, get_args, get_origin

import pydantic
from pydantic.fields import FieldInfo

from calib._base.errors import ArgumentError, InputError, unknown_name
from calib._base.toml import read_tables

Table = dict[str, Any]
_Schema = TypeVar("_Schema", bound="Keys")
_Fault = Mapping[str, Any]

# A key that takes several forms describes them, since pydantic names only the first.
SeriesName = Annotated[str, pydantic.Field(description="the NAME of a [data.NAME] table")]
Tables = Annotated[list[Table], pydantic.Field(description="a list of tables")]
_IN_PLAIN_WORDS = {"string_type": "text in quotes", "dict_type": "a table", "model_type": "a table"}


class Keys(pydantic.BaseModel):
    """A table of a study file. Its fields are the keys."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, strict=True)
    if_missing: ClassVar[Mapping[str, str]] = {}  # advice, by key

    def given(self, *keys: str) -> Table:
        """Return those of these keys that the file sets, so that defaults stand in one place."""
        return {key: getattr(self, key) for key in keys if key in self.model_fields_set}

    def given_but(self, *keys: str) -> Table:
        """Return all other keys that the file sets."""
        return self.given(*(key for key in type(self).model_fields if key not in keys))


def parse_tables(text: str, schema: type[_Schema], defaults: Table | None = None) -> _Schema:
    """Return any kind of study, or raise its first fault."""
    return checked(schema, (defaults or {}) | read_tables(text), is_file=True)


def checked(
    schema: type[_Schema], table: Mapping[str, Any], heading: str = "", *, is_file: bool = False
) -> _Schema:
    """Return a table as its schema, or raise its first fault. `heading` is such as "[data.q]"."""
    try:
        return schema.model_validate(dict(table))
    except pydantic.ValidationError as error:
        # A misspelt key is also a missing one, and the spelling says more.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise ArgumentError(_explained(first, schema, heading, is_file)) from None


@contextmanager
def as_written() -> Iterator[None]:
    """Mark a block that only takes up what the study says, so that its errors are the file's."""
    try:
        yield
    except InputError as error:
        raise ArgumentError(str(error)) from None


def _explained(fault: _Fault, schema: type[Keys], heading: str, is_file: bool) -> str:
    section, tables, (key, *inner) = _located(list(fault["loc"]), schema)
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    place = f" under [{'.'.join(tables)}]" if tables else ""
    opening = f"{heading}: " if heading else ""
    if fault["type"] == "extra_forbidden":
        return opening + str(unknown_name(f"key{place}:" if place else "key", key, fields))
    if fault["type"] == "missing":
        name = f"[{key}]" if is_file and not place else f"The key {key}"
        return f"{opening}{name} is missing{place}. {section.if_missing.get(key, '')}".rstrip()
    field = fields[key]
    if inner and get_origin(field.annotation) is dict:
        key = f"{key}.{inner[0]}"
    place = f" under {heading}" if heading else place
    return f"{key}{place} {_expected(fault, field)}, not {fault['input']!r}."


def _expected(fault: _Fault, field: FieldInfo) -> str:
    if words := field.description or _IN_PLAIN_WORDS.get(fault["type"]):
        return f"should be {words}"
    return str(fault["msg"]).removeprefix("Input ")


def _located(path: list[Any], section: type[Keys]) -> tuple[type[Keys], list[str], list[Any]]:
    """Follow a fault to its section. Also return the tables' names, and the rest of the path."""
    tables: list[str] = []
    while (field := section.model_fields.get(path[0])) and (inner := _section_in(field.annotation)):
        depth = 2 if get_origin(field.annotation) in (list, dict) else 1
        if len(path) <= depth:
            break
        tables += [each for each in path[:depth] if isinstance(each, str)]
        section, path = inner, path[depth:]
    return section, tables, path


def _section_in(annotation: Any) -> type[Keys] | None:
    kinds = (annotation, *get_args(annotation))
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, Keys)), None)
