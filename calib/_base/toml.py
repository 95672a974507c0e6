"""TOML as people write it, with either kind of slash in its paths."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import LARGEST_NUMBER, MOST_NESTING

_TEXT = r'"[^"\n]*"'
_KEYS = "file|store|function|start|path|directory|shared|output|scratch|read"
_PATH_VALUE = re.compile(
    rf"(?m)((?:^|[{{,.])\s*(?:{_KEYS})\s*=\s*)({_TEXT}|\[(?:\s*{_TEXT}\s*,?)*\s*\])"
)
_KEY_PART = rf"""[ \t]*+(?:[\w-]++|{_TEXT}|'[^'\n]*')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MOST_NESTING}}}")
_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4})")


def read_tables(text: str) -> dict[str, Any]:
    too_deep = InputError(f"The file is nested too deeply. The limit is {MOST_NESTING} levels.")
    if _LONG_KEY.search(text):  # the parser's memory grows with the square of its parts
        raise too_deep
    try:
        tables = tomllib.loads(_with_literal_paths(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:  # Python reads no integer of thousands of digits
        raise InputError(
            f"The file holds too large a number. The limit is {LARGEST_NUMBER:.1e}."
        ) from None
    checks.require_ordinary_size(tables, "The file")
    return tables


def as_toml(value: object) -> str:
    """Return text, a number, a flag, or a list or table of such, as TOML spells it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{as_toml(k)} = {as_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _with_literal_paths(text: str) -> str:
    r"""Keep TOML from reading the \r and \n of "data\rain\new.csv" as control characters."""

    def keep_backslashes(match: re.Match[str]) -> str:
        # A leading pair is a network share, unless all backslashes are doubled.
        value = re.sub(r'"\\\\(?=[^\\"]+\\[^\\])', '"//', match[2])
        return match[1] + _BACKSLASH.sub("/", value)

    return _PATH_VALUE.sub(keep_backslashes, text)
