"""Numbers as Fortran programs read and write them."""

import math
import re

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed]([+-]?\d+))?", re.IGNORECASE | re.ASCII)
# Fortran drops the letter to make room for a third digit of the exponent.
_WITHOUT_LETTER = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})", re.ASCII)


def parse_number(text: str) -> float | None:
    """Return the finite number that `text` spells, such as 1.5D-03, or else None."""
    found = _NUMBER.fullmatch(text) or _WITHOUT_LETTER.fullmatch(text)
    value = float(f"{found[1]}e{found[2] or 0}") if found else math.nan
    return value if math.isfinite(value) else None


def spell_number(value: float, width: int) -> str | None:
    """Return the closest spelling of at most `width` characters, or None if there is none.

    Only an int has no decimal point: Fortran's F format would imply one and read another number.
    """
    if isinstance(value, int):
        return str(value) if len(str(value)) <= width else None
    if not math.isfinite(value):
        return None
    exact = repr(float(value))
    if len(exact) <= width and "." in exact:
        return exact
    for digits in range(min(17, width - 1), 0, -1):
        rounded = f"{value:.{digits - 1}e}"
        fitting = [text for text in _spellings(rounded) if len(text) <= width]
        if fitting and math.isfinite(float(rounded)):
            return fitting[0]
    decimals = width - 1 - (value < 0)
    if abs(value) < 1 and decimals > 0:  # too small for an exponent to fit
        return f"{value:.{decimals}f}".replace("0.", ".", 1)
    return None


def _spellings(scientific: str) -> list[str]:
    """Return the ways to write a number such as -1.250e-03, the most usual first."""
    mantissa, exponent = scientific.split("e")
    sign, power = "-" if mantissa.startswith("-") else "", int(exponent)
    digits = mantissa.lstrip("-").replace(".", "").rstrip("0") or "0"
    if power < 0:
        plain = ["0." + "0" * (-power - 1) + digits, "." + "0" * (-power - 1) + digits]
    else:
        plain = [f"{digits[: power + 1].ljust(power + 1, '0')}.{digits[power + 1 :]}"]
    # Moving the point can save a digit of the exponent.
    shifted = [f"{digits[:n]}.{digits[n:]}e{power + 1 - n}" for n in (1, 0, len(digits))]
    return [sign + text for text in (*plain, *shifted)]
