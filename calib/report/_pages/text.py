"""Values as text for a page."""

import math
import re
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

NOTHING = "–"
_ROOT = r"(?:/|[A-Za-z]:[\\/]|\\\\)"
# Inside quotes a folder's name may hold any spaces. Outside, more than one is taken for prose.
_QUOTED_FOLDERS = re.compile(rf"""(?<![\w"'])(["']){_ROOT}[^"'\n]*[\\/](?=[^"'\n]*\1)""")
_FOLDER = r"""(?:[^\s"'\\/.]+ )?[^\s"'\\/]+[\\/]+"""
_BARE_FOLDERS = re.compile(rf"""(?<![^\s(\[=,"']){_ROOT}\\?(?:{_FOLDER})+(?=[^\s"'])""")


def number(value: float) -> str:
    """Return four significant digits, or all digits before the point."""
    if math.isnan(value):
        return NOTHING
    return f"{value:.0f}" if 1e4 <= abs(value) + 0.5 < 1e9 else f"{value + 0.0:.4g}"


def fixed(value: float, decimals: int = 2) -> str:
    """Return a number whose column lines up at the point."""
    return f"{value:z.{decimals}f}" if abs(value) < 1e4 else number(value)


def percent(share: float) -> str:
    """Return a share, which rounds to 0 or 100 only if it is."""
    text = f"{100 * share:.0f}"
    near = {"0": "< 1", "100": "> 99"}.get(text, text) if 0 < share < 1 else text
    return f"{near}\N{NO-BREAK SPACE}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def as_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return NOTHING
    if isinstance(value, float | np.floating):
        return number(float(value))
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S" if value.second else "%Y-%m-%d %H:%M")
    return str(value)


def assignments(values: Mapping[str, object]) -> str:
    """Return settings with all their digits, as they are typed to repeat a run."""
    return without_folders(", ".join(f"{name} = {value!r}" for name, value in values.items()))


def without_folders(text: str) -> str:
    """Cut absolute paths down to the file's name, since reports are handed to others."""
    return _BARE_FOLDERS.sub("…/", _QUOTED_FOLDERS.sub(r"\1…/", text))
