"""Built-in models."""

from ._fit import FrequencyCurve
from ._hymod import Hymod
from ._kosim import Kosim

__all__ = ["FrequencyCurve", "Hymod", "Kosim"]
