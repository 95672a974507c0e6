"""Real records. A daily one is a table of rain, evaporation and flow in mm/d, and temperature."""

import os
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

import calib


class MissingDataError(Exception):
    pass


def outside(name):
    path = Path(os.environ.get("CALIB_DATA", ""), name)
    if "CALIB_DATA" not in os.environ or not path.exists():
        raise MissingDataError(f"CALIB_DATA names no folder with {name}")
    return path


def fulda(first="1980-07", last="1983-06"):
    file = resources.files("spotpy") / "examples" / "cmf_data" / "fulda_climate.csv"
    table = pd.read_csv(file, index_col=0, skiprows=[1], parse_dates=True, date_format="%d.%m.%Y")
    days = {
        "rain": table["Prec"],
        "temperature": table["tmean"],
        "evaporation": oudin(table["tmean"], latitude=50.7),
        "flow": table["Q"] * 86.4 / 2976,
    }
    return pd.DataFrame(days).loc[first:last]


def sitter(first="2000-07", last="2003-06"):
    meteo, flow = (outside(f"rivers/sitter_{name}.csv") for name in ("meteo", "discharge"))
    days = {
        "rain": calib.read_series(meteo, column="precip(mm/day)"),
        "temperature": calib.read_series(meteo, column="temp(C)"),
        "evaporation": calib.read_series(meteo, column="pet_sim(mm/day)").clip(lower=0),
        "flow": calib.read_series(flow, column="Discharge (mm/d)"),
    }
    return pd.DataFrame(days).loc[first:last]


def brook():
    """Return the 1.783 km² of SPOTPY's HYMOD example.

    The record has no temperature. A synthetic one follows the evaporation, and falls below zero on
    the winter days that have none.
    """
    file = resources.files("spotpy") / "examples" / "hymod_python" / "hymod_input.csv"
    table = pd.read_csv(file, sep=";", index_col=0, parse_dates=True, date_format="%d.%m.%Y")
    rain, evaporation, flow = (table[name] for name in table)
    days = {
        "rain": rain,
        "temperature": 11 * np.sqrt(evaporation) - 2,
        "evaporation": evaporation,
        "flow": flow * 0.0864 / 1.783,
    }
    return pd.DataFrame(days).loc[:"2015"]


def oudin(temperature, latitude):
    """Return potential evaporation in mm/d, from temperature and extraterrestrial radiation."""
    season, north = 2 * np.pi * temperature.index.dayofyear.to_numpy() / 365, np.radians(latitude)
    sun = 0.409 * np.sin(season - 1.39)
    sunset = np.arccos(-np.tan(north) * np.tan(sun))
    height = sunset * np.sin(north) * np.sin(sun) + np.cos(north) * np.cos(sun) * np.sin(sunset)
    radiation = 37.6 * (1 + 0.033 * np.cos(season)) * height
    return radiation / 2.45 * (temperature + 5).clip(lower=0) / 100


def sewer(name):
    """Return the rain in mm a step, and the flow in m³/s."""
    if name == "sanitary_us":
        rain, flow = (outside(f"urban/{name}_{part}.csv") for part in ("rain", "flow"))
        return (
            calib.read_series(rain, unit="in", to="mm"),
            calib.read_series(flow, column="Flow_mgd", unit="Mgal/d", to="m3/s"),
        )
    file = outside(f"urban/{name}.csv")
    return (
        calib.read_series(file, column="rain_mm"),
        calib.read_series(file, column="flow_lps", unit="L/s", to="m3/s"),
    )
