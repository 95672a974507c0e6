"""Reads a station's file as flow in m³/s."""

from calib._base.errors import InputError
from calib._base.notices import warn
from calib.lowflow._daily import Daily
from calib.lowflow._droughts import in_millimetres
from calib.series._preparing.prepare import in_unit
from calib.series._read import read_record
from calib.series._source.options import Options
from calib.series._source.text import FilePath
from calib.series._source.units import known_unit


def read_flow(path: FilePath, options: Options, area_km2: float | None) -> Daily:
    record = read_record(path, options)
    if record.unit is None:
        warn(
            "The file states no unit, so m³/s is assumed. If it is another, give -o unit=.",
            code="assumed_unit",
            unit="m³/s",
        )
        return record.series
    unit = known_unit(record.unit)
    if unit.is_volume:
        return in_unit(record, "m3/s").series
    if unit.seconds is None or area_km2 is None:
        raise InputError(
            f"{path}: the values are in {unit.name}, and low flows need a volume per time. Choose "
            "another column, or for runoff in mm/d give that unit and the catchment's area."
        )
    return in_unit(record, "mm/s").series / in_millimetres(area_km2)
