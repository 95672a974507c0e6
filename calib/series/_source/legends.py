"""What the notes above a table say of its columns, in entries such as "RH = rain in 0.1 mm"."""

import re

from calib.series._source.units import parse_unit

_ENTRY = r"[^\s=:]+ *[=:] "
_UNIT = re.compile(r"\bin ((?:0[.,]1 ?)?[^\s(),;]+)|[\[(](?:in )?([^\[\]()]+)[\])]")
# As in "(-1 for <0.05 mm)" or "-0.1 = trace".
_TRACE = re.compile(
    r"(?<![\w.])(-\d+(?:\.\d+)?) *(?:=|:|for|voor|für|means) *(?:< *0[.,]\d+ *mm|traces?\b)", re.I
)


def unit_in_legend(notes: str, name: str) -> str | None:
    """Return the unit in a column's entry, unless that names several."""
    found = (parse_unit(after or within) for after, within in _UNIT.findall(_entry(notes, name)))
    units = {unit.name for unit in found if unit}
    return units.pop() if len(units) == 1 else None


def traces_in_legend(notes: str, name: str) -> set[float]:
    """Return the numbers that stand for a trace of rain, but not those of other columns."""
    is_listed = _entry(notes, name) != ""
    lines = [line for line in notes.split("\n") if _TRACE.search(line)]
    if is_listed:
        general = [line for line in lines if not re.match(rf"[# ]*(?=[^\W\d]){_ENTRY}", line)]
        lines = [_entry(notes, name), *general]
    return {float(code) for line in lines for code in _TRACE.findall(line)}


def _entry(notes: str, name: str) -> str:
    """Return a column's entry, with the next line if this one ends in a slash."""
    match = re.search(rf"^[# ]*{re.escape(name)} *[=:] (.*/ *\n.*|.*)", notes, re.MULTILINE)
    return match[1] if match and name else ""
