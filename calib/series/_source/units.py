"""Units of flow, rain and level."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import pandas as pd

from calib._base.errors import InputError, unknown_name
from calib.series._source.quantities import Measured, measured_by_name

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
    "m3/s": "cms cumec cumecs m3s m3ps cbm/s",
    "L/s": "lps",
    "ft3/s": "cfs cusec cusecs",
    "gal/min": "gpm",
    "Mgal/d": "mgd",
    "ML/d": "mld",
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "m": "meter meters metre metres",
    "ft": "feet foot",
    "in": "inch inches",
    "gal": "gallon gallons",
    "ML": "megalitre megalitres megaliter megaliters",
    "L": "liter liters litre litres",
    "s": "sec second seconds sek seg",
    "min": "minute minutes",
    "h": "hr hour hours std stunde heure hora",
    "d": "day days tag j jour dia día",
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

# Outside brackets, only these single words are taken for units. "min", "l" and "ml" say too little.
_BARE_WORDS = re.compile(
    r"mm|cm|m|ft|feet|lps|cfs|cms|cumecs?|m3p?s|mgd|gpm|inch(es)?|milli\w+", re.I
)
_PREPOSITION = re.compile(r"^(?:in|en|em|units?:?)\s+", re.I)
_DATUM = re.compile(
    r"\s*\+?\s*(a\.?s\.?l\.?|a?msl|a?od|ahd|nap|nh?n|na?[gv]+d\s*\d*|ü.*|(above|t\.o\.v\.) .*)$",
    re.I,
)
_MOST_WORDS = 5  # "cubic feet per second"
_BRACKETED = re.compile(r"[\[(]([^\[\]()]*)[\])]")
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
    if tenths := re.fullmatch(r"(?:0[.,]1|1/10|tenths? of(?: a)?)\s*([a-z]+)", text.strip(), re.I):
        whole = parse_unit(tenths[1])
        return whole and replace(whole, name=f"0.1 {whole.name}", size=whole.size / 10)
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
    plain = re.sub(r"\s(per|pro|par|por)\s", "/", text.lower())
    plain = re.sub(r"cubic\s*(?:(m)et(?:er|re)s?|f(?:oo|ee)t)", lambda m: f"{m[1] or 'ft'}3", plain)
    plain = re.sub(r"[\s^*·]", "", plain.translate(str.maketrans("³²¹⁻−", "321--")))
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
    """Return the unit in a heading such as 'Q [m³/s]', 'rain_mm' or 'Abfluss in m³/s'."""
    measured = measured_by_name(name)
    for brackets in reversed(list(_BRACKETED.finditer(name))):
        unit = _stated(re.split(r",(?!\d)|;", brackets[1])[0].replace("_", "/"))
        if unit is None or (unit.name == "in" and measured is Measured.FLOW):  # "flow (in)"
            continue
        is_last = not name[brackets.end() :].strip()
        if is_last or unit.seconds or not unit.is_volume:  # "sensor (L) flow" is the left one
            return unit.name
    outside = _BRACKETED.sub(" ", name).strip(" /")
    if re.search(r"(?:, *|[ _])in$", outside, re.I):
        # "rain_in" is in inches, while "flow_in" and "level_in" are at the inlet.
        has_comma = re.search(r", *in$", outside, re.I) and measured is not Measured.FLOW
        return "in" if has_comma or measured is Measured.RAIN else None
    unit = _unit_at_end(outside)
    return unit.name if unit else None


def _stated(text: str) -> Unit | None:
    bare = _PREPOSITION.sub("", text.strip())
    if unit := parse_unit(bare):
        return unit
    height = parse_unit(_DATUM.sub("", bare))
    return height if height and not height.is_volume else None


def _unit_at_end(heading: str) -> Unit | None:
    """Return the longest ending that spells a unit. At least one word must come before it."""
    starts = [gap.end() for gap in re.finditer(r"[\s_,:]+", heading)]
    for start in starts[-_MOST_WORDS:]:
        ending = heading[start:]
        # Bare "0.1 mm" is as often a gauge's resolution as its unit, so it needs its "in".
        if ending[:1].isdigit() and not re.search(r"\bin\s+$", heading[:start]):
            continue
        unit = parse_unit(re.sub(r"_per_|_", "/", ending))
        if unit and unit.name.startswith("m/") and "_" in ending:  # "level_m_d" is no rate
            continue
        if unit and (unit.seconds or ending[:1].isdigit() or _BARE_WORDS.fullmatch(ending)):
            return unit
    return None


def measured_by(name: object, unit: str | None) -> Measured:
    """Return what a series measures, by its name and else by its unit."""
    named, known = measured_by_name(name), parse_unit(unit or "")
    is_volume_rate = known is not None and known.is_volume and known.seconds is not None
    return Measured.FLOW if named is Measured.UNKNOWN and is_volume_rate else named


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
