"""Where a SWMM input file keeps each attribute, with its unit and its limits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .file import InputFile, Row


class Measure(NamedTuple):
    """A unit in US and in metric files, and the values that make sense."""

    us: str = ""
    metric: str = ""
    low: float = 0
    high: float = math.inf
    is_whole: bool = False
    absent: float = 0  # what the engine takes if the row ends before it


class RowLayout(NamedTuple):
    """The attributes in a row, from column `first` on. Text stands for a column without one.

    That text fills the column if the row has to be made longer.
    """

    first: int
    columns: tuple[tuple[str, Measure] | str, ...]


FLOW_UNITS = {
    "CFS": "ft3/s",
    "GPM": "gal/min",
    "MGD": "Mgal/d",
    "CMS": "m3/s",
    "LPS": "L/s",
    "MLD": "ML/d",
}
NUMBER, FLOW = Measure(), Measure("flow", "flow")
LENGTH, DEPTH, RATE = Measure("ft", "m"), Measure("in", "mm"), Measure("in/h", "mm/h")
_LEVEL, _AREA = Measure("ft", "m", -math.inf), Measure("ft2", "m2")
_SHARE, _PERCENT, _SLOPE = Measure(high=1), Measure("%", "%", 0, 100), Measure("%", "%")
_DAYS, _COUNT = Measure("d", "d"), Measure(is_whole=True, absent=1)
_SIGNED = Measure(low=-math.inf)


def _layout(first: int, **columns: Measure | str) -> RowLayout:
    return RowLayout(first, tuple(q if isinstance(q, str) else (n, q) for n, q in columns.items()))


_SUBCATCHMENT = _layout(
    3,
    area=Measure("ac", "ha"),
    imperviousness=_PERCENT,
    width=LENGTH,
    slope=_SLOPE,
    curb_length=NUMBER,
)
_SUBAREA = _layout(
    1,
    impervious_roughness=NUMBER,
    pervious_roughness=NUMBER,
    impervious_storage=DEPTH,
    pervious_storage=DEPTH,
    without_storage=_PERCENT,
    route_to="OUTLET",
    routed=_PERCENT._replace(absent=100),
)
_HORTON = _layout(
    1,
    max_rate=RATE,
    min_rate=RATE,
    decay=Measure("1/h", "1/h"),
    drying_time=_DAYS,
    max_volume=DEPTH,
)
_GREEN_AMPT = _layout(1, suction=DEPTH, conductivity=RATE, initial_deficit=_SHARE)
_INFILTRATION = {
    "HORTON": _HORTON,
    "MODIFIED_HORTON": _HORTON,
    "GREEN_AMPT": _GREEN_AMPT,
    "MODIFIED_GREEN_AMPT": _GREEN_AMPT,
    "CURVE_NUMBER": _layout(1, curve_number=Measure(high=100), unused="0", drying_time=_DAYS),
}
_CONDUIT = _layout(
    3,
    length=LENGTH,
    roughness=NUMBER,
    inlet_offset=_LEVEL,
    outlet_offset=_LEVEL,
    initial_flow=FLOW._replace(low=-math.inf),
    max_flow=FLOW,
)
_SECTION = _layout(2, geom1=LENGTH, geom2=NUMBER, geom3=NUMBER, geom4=NUMBER, barrels=_COUNT)
_SECTIONS = {"CUSTOM": _layout(2, geom1=LENGTH)} | dict.fromkeys(
    ("IRREGULAR", "STREET", "DUMMY"), _layout(2)
)
_LOSS = _layout(
    1, entry_loss=NUMBER, exit_loss=NUMBER, average_loss=NUMBER, gate="NO", seepage=RATE
)
_STORAGE = _layout(1, elevation=_LEVEL, max_depth=LENGTH, initial_depth=LENGTH)
_SOLID = _layout(5, length=LENGTH, width=LENGTH, side_slope=NUMBER)
_STORAGE_SHAPES = {
    "FUNCTIONAL": _layout(5, coefficient=_SIGNED, exponent=_SIGNED, constant=_AREA),
    "TABULAR": _layout(5, curve="*"),
    "PARABOLIC": _layout(5, length=LENGTH, width=LENGTH, height=LENGTH),
}
_LID_LAYERS = {
    "SURFACE": _layout(
        2,
        surface_berm_height=DEPTH,
        surface_vegetation=_SHARE,
        surface_roughness=NUMBER,
        surface_slope=_SLOPE,
        surface_side_slope=NUMBER,
    ),
    "PAVEMENT": _layout(
        2,
        pavement_thickness=DEPTH,
        pavement_void_ratio=NUMBER,
        pavement_impervious=_SHARE,
        pavement_permeability=RATE,
        pavement_clogging=NUMBER,
        pavement_regeneration_interval=_DAYS,
        pavement_regeneration=_SHARE,
    ),
    "SOIL": _layout(
        2,
        soil_thickness=DEPTH,
        soil_porosity=_SHARE,
        soil_field_capacity=_SHARE,
        soil_wilting_point=_SHARE,
        soil_conductivity=RATE,
        soil_conductivity_slope=NUMBER,
        soil_suction=DEPTH,
    ),
    "STORAGE": _layout(
        2,
        storage_thickness=DEPTH,
        storage_void_ratio=NUMBER,
        storage_seepage=RATE,
        storage_clogging=NUMBER,
    ),
    "DRAIN": _layout(
        2,
        drain_coefficient=NUMBER,
        drain_exponent=NUMBER,
        drain_offset=DEPTH,
        drain_delay=Measure("h", "h"),
        drain_open_level=DEPTH,
        drain_closed_level=DEPTH,
    ),
    "DRAINMAT": _layout(2, mat_thickness=DEPTH, mat_void_fraction=_SHARE, mat_roughness=NUMBER),
}
_LID_USAGE = _layout(
    2,
    number=_COUNT,
    area=_AREA,
    width=LENGTH,
    initial_saturation=_PERCENT,
    from_impervious=_PERCENT,
    to_pervious="0",
    report="*",
    drain_to="*",
    from_pervious=_PERCENT,
)

# For each kind: the section that lists its elements, and their word in [TAGS].
KINDS = {
    "subcatchment": ("SUBCATCHMENT", "SUBCATCH"),
    "infiltration": ("SUBCATCHMENT", "SUBCATCH"),
    "conduit": ("CONDUIT", "LINK"),
    "storage": ("STORAGE", "NODE"),
    "lid": ("LID_CONTROL", ""),
    "lid_usage": ("LID_USAGE", "SUBCATCH"),
}


def unit_of(quantity: Measure, file: InputFile) -> str:
    """Return a quantity's unit in this file. The flow unit decides all others."""
    flow = file.option("FLOW_UNITS", "CFS")[:3]
    unit = quantity.metric if flow in ("CMS", "LPS", "MLD") else quantity.us
    return FLOW_UNITS.get(flow, flow) if unit == "flow" else unit


def layouts(file: InputFile, kind: str) -> Iterator[tuple[Row, RowLayout]]:
    """Yield the rows that hold attributes of one kind, each with what it holds."""
    match kind:
        case "subcatchment":
            yield from ((row, _SUBCATCHMENT) for row in file.rows("SUBCATCHMENT"))
            yield from ((row, _SUBAREA) for row in file.rows("SUBAREA"))
        case "infiltration":
            usual = _INFILTRATION.get(file.option("INFILTRATION", "HORTON"), _layout(1))
            yield from ((r, _INFILTRATION.get(r.key(-1), usual)) for r in file.rows("INFIL"))
        case "conduit":
            yield from ((row, _CONDUIT) for row in file.rows("CONDUIT"))
            yield from ((row, _SECTIONS.get(row.key(1), _SECTION)) for row in file.rows("XSECT"))
            yield from ((row, _LOSS) for row in file.rows("LOSS"))
        case "storage":
            yield from ((r, each) for r in file.rows("STORAGE") for each in _storage_layouts(r))
        case "lid":
            layers = [row for row in file.rows("LID_CONTROL") if row.key(1) in _LID_LAYERS]
            yield from ((row, _LID_LAYERS[row.key(1)]) for row in layers)
        case "lid_usage":
            yield from ((row, _LID_USAGE) for row in file.rows("LID_USAGE"))


def _storage_layouts(row: Row) -> Iterator[RowLayout]:
    shape = _STORAGE_SHAPES.get(row.key(4), _SOLID)
    end = shape.first + len(shape.columns)
    yield from (_STORAGE, shape, _layout(end, surcharge_depth=LENGTH, evaporation_factor=_SHARE))
    # Seepage is three Green-Ampt values, or the conductivity alone.
    if len(row.words) == end + 3:
        yield _layout(end + 2, conductivity=RATE)
    elif len(row.words) > end + 3:
        yield _GREEN_AMPT._replace(first=end + 2)
