"""What a record measures, as far as its heading, its unit and its format tell."""

import re
from enum import Enum, auto


class Measured(Enum):
    """A `STATE`, such as a level or a temperature, may be negative and never adds up."""

    RAIN = auto()
    FLOW = auto()
    STATE = auto()
    UNKNOWN = auto()


_DERIVED = r"net|diff\w*|delta|change|anomal\w*|residuals?|errors?|bias|balance|log|ln"
_RAIN = (
    r"rain\w*|\w*precip\w*|prec|prcp|pcp|ppt|hpcp|\w*niederschlag\w*|regen(h[oö]e?he|menge|summe)?|"
    r"pluie|pluv\w*|lluvia|chuva|pioggia|neerslag|nederb\w*|nedb\w*"
)
_FLOW = (
    r"q|q(obs|sim|mean)|\w*flows?|flowrate|discharge|runoff|\w*fluss|debiet|d[ée]bit|caudal|"
    r"vaz[aã]o|portata"
)
_STATE = (
    r"\w*temp\w*|t(air|min|max|avg|mean)|\w*levels?|stage|heads?|elev\w*|tide|tidal|\w*stand|"
    r"niveau|nivel|velocity|pressure"
)
_EXTENT = r"depth|height|hauteur"  # of rain, or else of water
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![^\W\d_A-Z])")  # also within "RainTotal"


def measured_by_name(name: object) -> Measured:
    words = [word.casefold() for word in _WORD.findall(str(name))]

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if has(_DERIVED):
        return Measured.UNKNOWN
    if has(_STATE):
        return Measured.STATE
    if has(_RAIN) and not has(_FLOW):
        return Measured.RAIN
    if has(_EXTENT):
        return Measured.STATE
    return Measured.FLOW if has(_FLOW) else Measured.UNKNOWN
