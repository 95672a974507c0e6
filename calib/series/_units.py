"""Units of flow, rain and level."""

import re
from dataclasses import dataclass
from fractions import Fraction

import pandas as pd

from calib._errors import InputError, unknown_name
from calib._timeaxis import step_of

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
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_SPELLINGS = {
    "m3/s": "cms cumec cumecs m3s cbm/s",
    "L/s": "lps",
    "ft3/s": "cfs cusec cusecs",
    "gal/min": "gpm",
    "Mgal/d": "mgd",
    "ML/d": "mld",
    "mm": "millimeter millimeters millimetre millimetres l/m2 kg/m2",
    "m": "meter meters metre metres",
    "ft": "feet foot",
    "in": "inch inches",
    "L": "liter liters litre litres",
    "s": "sec second sek",
    "min": "minute minutes",
    "h": "hr hour std",
    "d": "day tag",
}
_NAMES = {name.lower(): name for name in [*_LENGTHS, *_VOLUMES, *_SECONDS]} | {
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


@dataclass(frozen=True)
class Unit:
    """A length or a volume, per time if `seconds` is set."""

    name: str
    is_volume: bool
    size: Fraction  # in m or m³
    seconds: int | None


def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells, if any."""
    plain = re.sub(r"[\s^*]", "", text.translate(str.maketrans("³²¹⁻−·", "321-- "))).lower()
    plain = re.sub(r"(s|min|hr?|d|day|m)-([12])$", r"/\1\2", plain).removesuffix("1")
    top, _, bottom = _NAMES.get(plain, plain).lower().partition("/")
    amount = _NAMES.get(top, top)
    size = _LENGTHS.get(amount) or _VOLUMES.get(amount)
    if size is None or (amount == "ML" and text.strip()[:2] in ("ml", "mL")):  # millilitres
        return None
    if not bottom:
        return Unit(amount, amount in _VOLUMES, size, None)
    period = re.fullmatch(r"([1-9]\d*)?([a-z]+)", bottom)
    if period is None or _NAMES.get(period[2]) not in _SECONDS:
        return None
    count, time = period[1] or "", _NAMES[period[2]]
    seconds = int(count or 1) * _SECONDS[time]
    return Unit(f"{amount}/{count}{time}", amount in _VOLUMES, size, seconds)


def known_unit(text: str) -> Unit:
    """Return the unit that `text` spells, or suggest one."""
    unit = parse_unit(text)
    if unit is None:
        raise unknown_name("unit", text, _EXAMPLES)
    return unit


def convert(series: "pd.Series[float]", unit: str | None, to: str) -> "pd.Series[float]":
    """Return the series in another unit. The step turns a rate into an amount, and back."""
    if unit is None:
        raise InputError(f"Converting to {to} needs the unit of the values. Give it with unit=.")
    source, target = known_unit(unit), known_unit(to)
    if source.is_volume != target.is_volume:
        raise InputError(
            f"{source.name} cannot be converted to {target.name} without an area. "
            "Check unit= and to=."
        )
    factor = source.size / target.size
    if source.seconds != target.seconds:
        factor *= (target.seconds or _step(series, to)) / Fraction(
            source.seconds or _step(series, to)
        )
    # Dividing by 1000 is exact to the last digit, and multiplying by 0.001 is not.
    return series / factor.denominator if factor.numerator == 1 else series * float(factor)


def _step(series: "pd.Series[float]", to: str) -> Fraction:
    index = pd.DatetimeIndex(series.index)
    if len(index) < 2:
        raise InputError(f"Converting to {to} needs a time step, and one row shows none.")
    return Fraction(step_of(index).total_seconds())
