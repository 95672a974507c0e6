"""Which parameters matter: sweeps, grids, random samples, LH-OAT, Morris and Sobol."""

from calib.sensitivity._analysis import Sensitivity
from calib.sensitivity._analyze import analyze, load
from calib.sensitivity._lattices import Grid, Sweep
from calib.sensitivity._lh_oat import LHOAT
from calib.sensitivity._salib import Morris, Sobol
from calib.sensitivity._samples import LatinHypercube, MonteCarlo

__all__ = [
    "LHOAT",
    "Grid",
    "LatinHypercube",
    "MonteCarlo",
    "Morris",
    "Sensitivity",
    "Sobol",
    "Sweep",
    "analyze",
    "load",
]
