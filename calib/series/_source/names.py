"""Finds the column, sheet or station that the user means."""

import re
from collections import Counter
from collections.abc import Sequence

from calib._base.errors import InputError, unknown_name, within
from calib.series._source.record import SeveralColumnsError
from calib.series._source.units import without_unit

_MOST_LISTED = 30


def folded(name: str) -> str:
    """Return a name without its letter case, padding and the marks between its words."""
    return re.sub(r"[\s_.\-]+", "", name.casefold())


def bare(name: str) -> str:
    """Return a folded name without its unit."""
    return folded(without_unit(name))


def listed(names: Sequence[str]) -> str:
    """Return names for a message."""
    return ", ".join(map(repr, names[:_MOST_LISTED])) + (", …" if names[_MOST_LISTED:] else "")


def find(wanted: str, names: Sequence[str], what: str, origin: object) -> int:
    """Return the position of a name, spelled exactly or else loosely."""
    for spell in (str, folded, bare):
        target = folded(str(wanted)) if spell is bare else spell(str(wanted))
        found = [position for position, name in enumerate(names) if spell(name) == target]
        if len(found) == 1:
            return found[0]
        if found:
            fits = listed([names[position] for position in found])
            raise InputError(
                f"{origin}: {wanted!r} fits several {what}s: {fits}. Name one in full or rename it."
            )
    with within(origin):
        raise unknown_name(what, wanted, names)


def choose(wanted: str | None, names: Sequence[str], option: str, origin: object) -> int:
    """Return the position of the wanted name or the only one, or list them and ask."""
    if wanted is not None:
        return find(wanted, names, option, origin)
    if len(names) == 1:
        return 0
    raise InputError(_asking(names, option, origin))


def choose_column(wanted: str | None, names: Sequence[str], origin: object) -> int:
    """Choose among columns. The error holds their names, for callers that can read them all."""
    if wanted is None and len(names) != 1:
        raise SeveralColumnsError(_asking(names, "column", origin), names)
    return choose(wanted, names, "column", origin)


def distinct(names: Sequence[str]) -> list[str]:
    """Return the names, with their position added to those that occur twice."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} {n}" for n, name in enumerate(names, 1)]


def _asking(names: Sequence[str], option: str, origin: object) -> str:
    return f"{origin}: there are several {option}s: {listed(names)}. Choose one with {option}=."
