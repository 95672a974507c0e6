"""The designs by name."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from calib._base.errors import InputError, unknown_name
from calib.sensitivity._design import Design
from calib.sensitivity._lattices import Grid, Sweep
from calib.sensitivity._lh_oat import LHOAT
from calib.sensitivity._salib import Morris, Sobol
from calib.sensitivity._samples import LatinHypercube, MonteCarlo

METHODS: dict[str, Any] = {
    each.name: each for each in (Sweep, Grid, MonteCarlo, LatinHypercube, LHOAT, Morris, Sobol)
}


def design_of(name: object, options: Mapping[str, Any]) -> Design:
    if isinstance(name, type) and name in METHODS.values():
        raise InputError(f"Write {name.__name__}() with its brackets, or the method's name.")
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("method", name, METHODS)
    known = [field.name for field in dataclasses.fields(METHODS[name])]
    if unknown := [option for option in options if option not in known]:
        raise unknown_name(f"option of {name}:", unknown[0], known)
    design: Design = METHODS[name](**options)
    return design
