"""Built-in models, and the ways to bring your own."""

from ._executable import Executable
from ._hymod import Hymod
from ._kosim import Kosim
from ._pest import pest_problem
from ._spotpy import spotpy_problem
from ._swmm import Swmm

__all__ = ["Executable", "Hymod", "Kosim", "Swmm", "pest_problem", "spotpy_problem"]
