"""Find rain events in a record, describe them, and choose those to calibrate on."""

from calib.events._description import describe
from calib.events._detection import detect
from calib.events._dry_weather import DryWeather, dry_weather
from calib.events._files import read, write
from calib.events._selection import select
from calib.events._statistics import Regression, correlations, main_factors, regression

__all__ = [
    "DryWeather",
    "Regression",
    "correlations",
    "describe",
    "detect",
    "dry_weather",
    "main_factors",
    "read",
    "regression",
    "select",
    "write",
]
