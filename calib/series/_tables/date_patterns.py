"""The ways in which people write a date."""

import re

_MONTH_NAMES = (
    "january januar jänner jaenner jan jän",
    "february februar feber feb",
    "march märz maerz mar mär mrz",
    "april apr",
    "may mai",
    "june juni jun",
    "july juli jul",
    "august aug",
    "september sept sep",
    "october oktober oct okt",
    "november nov",
    "december dezember dec dez",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "mez": 1, "cet": 1, "mesz": 2, "cest": 2}

_NAME = rf"(?P<name>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = rf"(?:{_YEAR}|(?P<short_year>\d\d))"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)?"
)
_ZONE = (
    rf" ?(?P<zone>{'|'.join(ZONE_HOURS)})? ?"
    r"(?:(?P<sign>[-+])(?P<offset_hour>\d\d?)(?::?(?P<offset_minute>\d\d))?)?"
)
_TIME = rf"(?:(?:\s+|t|_|,\s*){_CLOCK}{_ZONE})?"
_DIGITS = rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"
_PATTERNS = [
    re.compile(rf"\s*{pattern}\s*", re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"{_YEAR}[-/.](?:(?P<month>\d\d?)|{_NAME})[-/.](?P<day>\d\d?){_TIME}",
        rf"(?P<left>\d\d?)(?P<mark>[-/.]) ?(?P<right>\d\d?)(?P=mark) ?{_ANY_YEAR}{_TIME}",
        rf"{_DAY}[-/ ]?{_NAME}[-/ ,]{{0,2}}{_ANY_YEAR}{_TIME}",
        rf"{_NAME}[-/ ]{_DAY}[-/ ,]{{1,2}}{_ANY_YEAR}{_TIME}",
        rf"{_DIGITS}{_TIME}",
        rf"{_DIGITS}[t_ ]?(?P<hour>\d\d)(?::?(?P<minute>\d\d)(?P<second>\d\d)?)?{_ZONE}",
        rf"{_YEAR}[-/](?:(?P<month>\d\d?)|{_NAME})",
        rf"(?:(?P<month>\d\d?)[-/]|{_NAME}[-/ ]){_YEAR}",
        _YEAR,
        rf"{_YEAR}[-/]\d{{4}}",  # a water year; `water_year` reads it
    )
]
_PLAUSIBLE_DIGITS = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}")
_TWO_YEARS = re.compile(r"\s*(\d{4})[-/](\d\d|\d{4})\s*")
_CLOCK_ALONE = re.compile(_CLOCK + _ZONE, re.IGNORECASE)
_ODD_LETTERS = str.maketrans("\xa0\u202fÄ", "  ä")

LONGEST_DATE = 60


def match_date(text: str) -> re.Match[str] | None:
    """Return where the parts of a date, a month or a bare year stand in the text."""
    plain = text.translate(_ODD_LETTERS)
    if len(plain) > LONGEST_DATE:
        return None
    return next(filter(None, (pattern.fullmatch(plain) for pattern in _PATTERNS)), None)


def is_date(text: str) -> bool:
    """Whether the text is a date, and not just a number with as many digits."""
    if text.strip().isdigit():
        return _PLAUSIBLE_DIGITS.fullmatch(text.strip()) is not None
    if re.fullmatch(r"\s*\d{4}[-/]\d{4}\s*", text):
        return water_year(text) is not None
    return len(text) > 5 and match_date(text) is not None


def water_year(text: str) -> int | None:
    """Return the year in which a label such as 1988/89 ends, if the text is one."""
    match = _TWO_YEARS.fullmatch(text)
    if match is None:
        return None
    end = int(match[1]) + 1
    return end if str(end).endswith(match[2]) else None


def has_clock(text: str) -> bool:
    """Whether the text is a date with a time of day."""
    match = match_date(text)
    return match is not None and match.groupdict().get("hour") is not None


def is_clock(text: str) -> bool:
    """Whether the text is a time of day alone."""
    return _CLOCK_ALONE.fullmatch(text.translate(_ODD_LETTERS)) is not None
