"""Built-in models."""

from ._hymod import Hymod
from ._kosim import Kosim

__all__ = ["Hymod", "Kosim"]
