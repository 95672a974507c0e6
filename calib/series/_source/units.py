"""Units of flow, rain and level."""

import re
from dataclasses import dataclass
from fractions import Fraction

import pandas as pd

from calib._base.errors import InputError, unknown_name

_FOOT = Fraction("0.3048")
_US_GALLON = 231 * (_FOOT / 12) ** 3
_LENGTHS = {
    "m": Fraction(1),
    "dm": Fraction(1, 10),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "ft": _FOOT,
    "in": _FOOT / 12,
}
_VOLUMES = {
    "m3": Fraction(1),
    "L": Fraction(1, 1000),
    "ML": Fraction(1000),
    "ft3": _FOOT**3,
    "gal": _US_GALLON,
    "Mgal": 10**6 * _US_GALLON,
    "acre-ft": 43560 * _FOOT**3,
}
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_SPELLINGS = {
    "m3/s": "cms cumec cumecs m3s cbm/s",
    "L/s": "lps",
    "ft3/s": "cfs cusec cusecs",
    "gal/min": "gpm",
    "Mgal/d": "mgd",
    "ML/d": "mld",
    "mm": "millimeter millimeters millimetre millimetres",
    "m": "meter meters metre metres",
    "ft": "feet foot",
    "in": "inch inches",
    "L": "liter liters litre litres",
    "s": "sec second seconds sek",
    "min": "minute minutes",
    "h": "hr hour hours std",
    "d": "day days tag",
}
_NAMES = {name.lower(): name for name in [*_LENGTHS, *_VOLUMES, *SECONDS]} | {
    spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_EXAMPLES = (
    "m3/s",
    "L/s",
    "ft3/s",
    "m3/h",
    "ML/d",
    "mgd",
    "mm",
    "in",
    "mm/h",
    "mm/5min",
    "cm",
    "m",
)

# "flow_in" is no length, so only these endings of a column's name are taken for units.
_ENDINGS = re.compile(
    r"[_ ](mm|cm|m|ft|lps|cfs|cms|m3s|mgd|gpm|(?:mm|m3|l)[_/](?:s|\d*min|h|hr|d|day))$", re.I
)
_BRACKETS = re.compile(r"\s*[\[(]([^\[\]()]*)[\])]\s*$")


@dataclass(frozen=True)
class Unit:
    """A length or a volume, per time if `seconds` is set."""

    name: str
    is_volume: bool
    size: Fraction  # in m or m³
    seconds: int | None


def spelled(word: str) -> str:
    """Return the usual symbol for a lower-case word."""
    return _NAMES.get(word, word)


def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells, if any."""
    top, _, bottom = spelled(_plain(text)).lower().partition("/")
    amount = spelled(top)
    size = _LENGTHS.get(amount) or _VOLUMES.get(amount)
    if size is None or (top == "ml" and text.strip().startswith("m")):  # millilitres
        return None
    if not bottom:
        return Unit(amount, amount in _VOLUMES, size, None)
    period = re.fullmatch(r"([1-9]\d*)?([a-z]+)", bottom)
    if period is None or spelled(period[2]) not in SECONDS:
        return None
    count, time = period[1] or "", spelled(period[2])
    seconds = int(count or 1) * SECONDS[time]
    return Unit(f"{amount}/{count}{time}", amount in _VOLUMES, size, seconds)


def _plain(text: str) -> str:
    """Reduce the ways to write powers and quotients to one."""
    plain = re.sub(r"[\s^*·]", "", text.translate(str.maketrans("³²¹⁻−", "321--"))).lower()
    plain = re.sub(r"^(kg|l)(/m2|m-2)", "mm", plain)
    return re.sub(r"\.?(s|min|hr?|d|day)-1$", r"/\1", plain)


def known_unit(text: str) -> Unit:
    """Return the unit that `text` spells, or suggest one."""
    unit = parse_unit(text)
    if unit is None:
        raise unknown_name("unit", text, _EXAMPLES)
    return unit


def unit_name(text: str | None) -> str | None:
    """Return a unit in its usual spelling, or as it is if it is not one of ours."""
    bare = (text or "").strip().strip("[]()").strip()
    unit = parse_unit(bare)
    return unit.name if unit else bare or None


def unit_in_name(name: str) -> str | None:
    """Return the unit in a heading such as 'Q [m³/s]' or 'rain_mm'."""
    match = _BRACKETS.search(name) or _ENDINGS.search(name)
    unit = parse_unit(match[1].replace("_", "/")) if match else None
    return unit.name if unit else None


def without_unit(name: str) -> str:
    """Return a heading without what it ends with in brackets."""
    return _BRACKETS.sub("", name)


def convert(
    series: "pd.Series[float]", unit: str, to: str, step: pd.Timedelta | None
) -> "pd.Series[float]":
    """Return the series in another unit. The step turns a rate into an amount, and back."""
    source, target = known_unit(unit), known_unit(to)
    if source.is_volume != target.is_volume:
        raise InputError(
            f"{source.name} cannot be converted to {target.name} without an area. "
            "Check unit= and to=."
        )
    factor = source.size / target.size
    if source.seconds != target.seconds:
        factor *= _period(target, step) / _period(source, step)
    # Dividing by 1000 is exact to the last digit, and multiplying by 0.001 is not.
    return series / factor.denominator if factor.numerator == 1 else series * float(factor)


def unit_conversion(unit: str, to: str) -> tuple[float, str]:
    """Return the factor from one unit of `read_series` to another, and the other's usual spelling.

    So "m3/s" to "lps" gives (1000.0, "L/s"). Units that do not convert raise an `InputError`.
    """
    return float(convert(pd.Series([1.0]), unit, to, None).iloc[0]), known_unit(to).name


def _period(unit: Unit, step: pd.Timedelta | None) -> Fraction:
    if unit.seconds is not None:
        return Fraction(unit.seconds)
    if step is None:
        raise InputError(
            f"converting between a rate and {unit.name} per step needs a regular step. Give step=."
        )
    return Fraction(step.total_seconds())
