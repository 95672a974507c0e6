"""Daily air temperature, and the potential evaporation that follows from it."""

import numpy as np
import pandas as pd

from calib import InputError
from calib.plugin import RegularSeries

from .._shared.forcing import Rain
from .._shared.types import Floats

_COLDEST, _HOTTEST = -90, 50  # daily means on Earth, in °C
_SOLAR_CONSTANT = 0.0820 * 24 * 60  # MJ/m² a day
_LATENT_HEAT = 2.45  # MJ/kg, and so MJ/m² per mm


def daily_temperature(temperature: "pd.Series[float]", rain: Rain) -> Floats:
    """Return °C on each day of the rain. It is NaN only where the rain is missing too."""
    regular = RegularSeries(temperature, "The temperature")
    rain.require_comparable(regular)
    series = regular.series.reindex(rain.index)
    if len(absurd := series[(series < _COLDEST) | (series > _HOTTEST)]):
        raise InputError(
            f"The temperature is {absurd.iloc[0]:g} at {absurd.index[0]}, which is no daily mean "
            "in °C. Convert it to °C, or replace a code for missing values."
        )
    if len(missing := rain.index[series.isna() & rain.series.notna()]):
        raise InputError(
            f"The temperature is missing at {len(missing)} stamps of the rain record, the first at "
            f"{missing[0]}. Fill those, or cut the rain to the period that both cover."
        )
    return np.array(series, dtype=np.float64)


def oudin(temperature: Floats, days: pd.DatetimeIndex, latitude: float) -> Floats:
    """Return potential evaporation in mm/day: Ra / λ · (T + 5) / 100, and 0 below −5 °C."""
    radiation = _extraterrestrial_radiation(np.asarray(days.day_of_year, dtype=float), latitude)
    return np.asarray(radiation / _LATENT_HEAT * np.fmax(temperature + 5, 0) / 100)


def _extraterrestrial_radiation(day_of_year: Floats, latitude: float) -> Floats:
    """Return Ra in MJ/m² a day, by equations 21 to 25 of FAO paper 56."""
    season, place = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    nearness, declination = 1 + 0.033 * np.cos(season), 0.409 * np.sin(season - 1.39)
    # Beyond the polar circles, the sun may neither set nor rise.
    sunset = np.arccos(np.clip(-np.tan(place) * np.tan(declination), -1, 1))
    height = sunset * np.sin(place) * np.sin(declination)
    height += np.sin(sunset) * np.cos(place) * np.cos(declination)
    return np.asarray(_SOLAR_CONSTANT / np.pi * nearness * height)
