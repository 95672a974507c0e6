"""Five types of flood: R1 to R3 from rain, S1 from rain on snow, and S2 from melt."""

import math

import numpy as np
import pandas as pd
import scipy

from calib._base import checks
from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib.frequency._flood_types.flood_events import WEATHER_COLUMNS, listed, require_columns
from calib.frequency._flood_types.weather import daily_water, event_water

TYPES = {
    "R1": "short rain",
    "R2": "moderate rain",
    "R3": "long rain",
    "S1": "rain on snow",
    "S2": "melt",
}
_MELT_SHARE = 0.2  # from which snow has a part in the flood
_LEAST_SHARE = 0.2  # of the rain floods, in each of their types
_LEAST_TO_SPLIT = 10
_TRACE = 1.0  # mm
_UNEXPLAINED = 0.1


def flood_types(
    events: pd.DataFrame,
    precipitation: "pd.Series[float]",
    temperature: "pd.Series[float] | None" = None,
    *,
    melt: "pd.Series[float] | float | None" = None,
    area_km2: float | None = None,
    snow_threshold: float = 0.0,
    melt_factor: float = 3.0,
) -> pd.DataFrame:
    """Return the events with `rain`, `melt`, `melt_share`, `computed_type` and `type`.

    A `type` that differs from `computed_type` was set by hand, and is kept.

    Args:
        precipitation: In mm a day. Without `temperature`, all of it is taken for rain.
        temperature: Daily means in °C, for snowfall and degree-day melt.
        melt: Your own melt in mm a day, or 0 for a river without snow.
        area_km2: Adds `runoff_coefficient`, for flow in m³/s. The types do not depend on it.
        snow_threshold: Up to this temperature it snows, and above it the snow melts.
        melt_factor: In mm per degree and day.
    """
    require_columns(events, "start", "end", "direct_peak", "direct_volume")
    water = daily_water(precipitation, temperature, melt, snow_threshold, melt_factor)
    table = events.drop(columns=[*WEATHER_COLUMNS, "computed_type", "type"], errors="ignore")
    table = table.join(event_water(events, water))
    supply = (table["rain"] + table["melt"]).where(lambda total: total >= _TRACE)
    table["melt_share"] = (table["melt"] / supply).fillna(0 * table["melt"])
    runoff = table["direct_volume"] / supply
    if area_km2 is not None:
        table["runoff_coefficient"] = runoff / (1000 * checks.positive(area_km2, "area_km2"))
    table["computed_type"] = _computed(table, runoff)
    table["type"] = by_hand(events).fillna(table["computed_type"])
    _warn_of_doubts(table, supply)
    return table


def labels(types: "pd.Series[str]") -> "pd.Series[str]":
    """Return types as people type them in their plain form, with NaN for a blank."""
    texts = [None if pd.isna(each) else str(each).strip() or None for each in types]
    plain = [text.upper() if text and text.upper() in TYPES else text for text in texts]
    return pd.Series(plain, types.index, dtype=object)


def by_hand(events: pd.DataFrame) -> "pd.Series[str]":
    """Return the types that were set by hand, and NaN for the other events."""
    both = events.reindex(columns=["type", "computed_type"])
    given = labels(both["type"])
    return given.where(given != labels(both["computed_type"]))


def _computed(table: pd.DataFrame, runoff: "pd.Series[float]") -> "pd.Series[str]":
    types = pd.Series(None, table.index, dtype=object)
    if len(rain := table[table["melt_share"] < _MELT_SHARE]):
        places = _rain_types(rain["direct_peak"].to_numpy(), rain["direct_volume"].to_numpy())
        types[rain.index] = np.array(["R1", "R2", "R3"])[places]
    if len(snow := table[table["melt_share"] >= _MELT_SHARE]):
        features = np.column_stack([snow["rain"], snow["melt"], runoff[snow.index]])
        types[snow.index] = np.array(["S1", "S2"])[_snow_types(features)]
    return types


def _rain_types(peaks: Floats, volumes: Floats) -> Ints:
    """Cut by time scale where the three R² of volume on peak, through the origin, sum highest."""
    scales = (volumes / peaks / 3600).round(6)  # so that equal ones stay together
    order, count = scales.argsort(), len(scales)
    products = np.column_stack([peaks * volumes, peaks**2, volumes**2])[order]
    sums = np.vstack([np.zeros(3), products.cumsum(axis=0)])
    least, cuts = math.ceil(_LEAST_SHARE * count - 1e-9), np.flatnonzero(np.diff(scales[order])) + 1
    options = []
    for first in cuts[cuts >= least]:
        if len(seconds := cuts[(cuts >= first + least) & (cuts <= count - least)]):
            parts = (sums[first], sums[seconds] - sums[first], sums[-1] - sums[seconds])
            scores = np.asarray(sum(map(_determination, parts)))
            options.append((scores.max(), first, seconds[scores.argmax()]))
    if count < _LEAST_TO_SPLIT or not options:
        warn(
            f"The {count} rain floods are too few or too alike for three types, so all are R1.",
            code="few_floods_for_types",
            floods=count,
        )
        return np.zeros(count, dtype=np.int64)
    limits = scales[order][list(max(options)[1:])]
    return np.array(np.searchsorted(limits, scales, side="right"), dtype=np.int64)


def _determination(sums: Floats) -> Floats:
    return sums[..., 0] ** 2 / (sums[..., 1] * sums[..., 2])


def _snow_types(features: Floats) -> Ints:
    """Split by k-means on rain, melt and runoff. The cluster with more of melt is 1."""
    shares, spread = features[:, 1] / features[:, :2].sum(axis=1), features.std(axis=0)
    if len(features) < _LEAST_TO_SPLIT or not spread.any():
        warn(
            f"The {len(features)} floods with snow are too few or too alike for clusters, so "
            "those with more melt than rain are S2.",
            code="few_floods_for_types",
            floods=len(features),
        )
        return np.asarray(shares > 0.5, np.int64)
    scaled = features / np.where(spread > 0, spread, 1)
    centres, _ = scipy.cluster.vq.kmeans(scaled, 2, 50, 1e-12, seed=0)
    clusters = scipy.cluster.vq.vq(scaled, centres)[0]
    return np.asarray(clusters == pd.Series(shares).groupby(clusters).mean().idxmax(), np.int64)


def _warn_of_doubts(table: pd.DataFrame, supply: "pd.Series[float]") -> None:
    if len(untyped := table.index[table["type"].isna()]):
        warn(
            f"Events with a gap in their weather have no type: {listed(untyped)}.",
            code="untyped_floods",
            events=untyped,
        )
    if len(dry := table.index[supply.isna() & table["rain"].notna()]) > _UNEXPLAINED * len(table):
        warn(
            f"{len(dry)} of the {len(table)} floods had neither rain nor melt, and count as rain "
            f"floods: {listed(dry)}. Check the weather's dates and unit.",
            code="floods_without_rain",
            events=dry,
        )
