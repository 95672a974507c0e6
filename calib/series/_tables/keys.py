"""Long tables, in which a column tells which station or quantity each row belongs to."""

import itertools
import re
from collections.abc import Sequence

import pandas as pd

from calib._base.notices import warn
from calib.series._source.legends import unit_in_legend
from calib.series._source.names import bare, find, folded, listed
from calib.series._source.options import Options
from calib.series._source.units import parse_unit, unit_in_name, unit_name
from calib.series._tables.date_patterns import MONTHS, is_date
from calib.series._tables.numbers import GAP_WORDS, is_number
from calib.series._tables.repeats import is_flag_name
from calib.series._tables.selection import distinct_cells, rows_with, where_option
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import holds_numbers

_SUFFIX = "(id|no|nr|num|number|nummer|name|code|cd)"
_STATIONS = re.compile(
    rf"(station|site|messstelle)s?{_SUFFIX}?|(gauge|gage|pegel){_SUFFIX}|stn|staid"
    r"|code(station|site)(hydro)?|monitoringlocationid(entifier)?"
)
# These also head measurements and counters, so their cells must look like names or codes.
_PLACES = re.compile(rf"(gauge|gage|pegel|location|well|basin|catchment|river){_SUFFIX}?|id")
_QUANTITIES = re.compile(
    rf"(param(eter|ètre)?|variable|quantity|element|characteristic|statistic){_SUFFIX}?"
    r"|(mess|kenn)?gr(ö|oe)sse|grandeur(hydro)?|sensortype"
)
# These tell series apart only beside a column that is just called "value".
_LABELS = re.compile(rf"(name|series|timeseries|channel|kanal|tag|signal|measure|key){_SUFFIX}?")
_VALUES = re.compile(
    r"(obs|result)?(val|value|reading)|(mess)?wert|valeur|result|r[eé]sultat(obs)?"
)
_UNITS = re.compile(r"units?(name|code|ofmeasure)?|uom|(mass)?einheit|unit[eé]s?")
_FLOW = r"(stream ?|river ?)?flow( ?rate)?|discharge|abfluss|durchfluss|d[eé]bit|q"
_OTHER = (
    r"(water ?)?level|stage|depth|wasserstand|hauteur|niveau|velocity|rain(fall)?|precip\w*"
    r"|niederschlag|pluie|(water ?|air ?)?temp\w*|h|w"
)
_NAMES_FLOW = re.compile(rf"((daily|monthly|mean) )*({_FLOW})")
_NAMES_QUANTITY = re.compile(f"{_NAMES_FLOW.pattern}|{_OTHER}")
_CODE = re.compile(r"\d{5,}|(?=.*\d\d)(?=.*[A-Za-z])[\w:-]{4,}")


def one_series(
    table: TextTable, times: Sequence[int], options: Options
) -> tuple[TextTable, list[int]]:
    """Return the rows of one station and one quantity, and the columns that tell those."""
    wanted = [] if options.column is None else [table.position(str(options.column))]
    others = [n for n in range(len(table.names)) if n not in (*times, *wanted)]
    numeric = (n for n in others if holds_numbers(table[n].sample()))
    if (
        not wanted
        and not options.counts_tips
        and len(only := list(itertools.islice(numeric, 2))) == 1
    ):
        others.remove(only[0])  # the values, whatever they are called
    settled = [table.position(name) for name in options.where or {}]
    stations = [n for n in others if _tells_stations(table, n, min(times))]
    if stations and options.station is not None:
        table = _of_station(table, stations, options.station)
    quantities = [n for n in others if n not in stations and _tells_quantities(table, n)]
    for position in stations:
        cells = distinct_cells(table[position])
        if len(cells) > 1 and position not in settled:
            name = table.names[position]
            raise table.error(
                f"there are several stations in column {name!r}: {listed(cells)}. "
                f"Choose one with station=, or with {where_option(name, cells[0], options)}."
            )
    for position in quantities:
        if position not in settled and not _joins_labels(table, position, times, options):
            table = _of_one_quantity(table, position, options)
    return table, [*stations, *quantities]


def stated_unit(table: TextTable, values: Column) -> str | None:
    """Return the unit of the values that a column of units or the title's legend states."""
    column = _unit_column(table, values.name)
    if column is not None:
        units = {unit_name(cell) for cell in _filled(column)}
        if len(units) > 1:
            raise table.error(
                f"there are several units in column {column.name!r}: {listed(_filled(column))}. "
                "Choose the rows of one with where=."
            )
        return units.pop() if units else None
    for key in table.columns():
        if _QUANTITIES.fullmatch(_name(key.name)) and len(cells := _filled(key)) == 1:
            return unit_in_name(_meaning(table, key.name, cells[0]))
    return unit_in_legend(table.title, values.name)


def _name(heading: str) -> str:
    """Return the first language of a heading such as "Value/Valeur"."""
    return bare(heading).partition("/")[0]


def _filled(column: Column) -> list[str]:
    return [cell for cell in distinct_cells(column) if cell.casefold() not in GAP_WORDS]


def _tells_stations(table: TextTable, position: int, first_time: int) -> bool:
    name = folded(table.names[position])
    if _STATIONS.fullmatch(name):
        cells = table[position].sample()
        return bool(cells) and (_are_words(cells) or all(map(str.isdigit, cells)))
    is_leading = position < first_time and not table.has_header
    if not (is_leading or _PLACES.fullmatch(name)):
        return False
    cells = table[position].sample()
    if not cells or 2 * len(set(cells)) > max(2, len(cells)):  # each row has its own
        return False
    are_codes = all(_CODE.fullmatch(cell) and not is_date(cell) for cell in cells)
    if are_codes or not is_leading:
        return are_codes or _are_words(cells)
    # Names follow each other in blocks, unlike flags and the days of the week.
    are_blocks = len(list(itertools.groupby(cells))) == len(set(cells))
    return (
        are_blocks
        and all(re.fullmatch(r"[^\W\d][\w .-]{2,}", cell) for cell in cells)
        and not any(cell.casefold() in MONTHS for cell in cells)
    )


def _are_words(cells: Sequence[str]) -> bool:
    numbers = [is_number(cell) for cell in cells if cell.casefold() not in GAP_WORDS]
    return 2 * sum(numbers) < len(numbers)


def _of_station(table: TextTable, positions: Sequence[int], station: str) -> TextTable:
    """A station may be given by its number or by its name."""
    columns = [table[position] for position in positions]
    holding = (c for c in columns if folded(str(station)) in map(folded, distinct_cells(c)))
    column = next(holding, columns[0])
    cells = distinct_cells(column)
    return table.keep(rows_with(column, [cells[find(station, cells, "station", table.origin)]]))


def _tells_quantities(table: TextTable, position: int) -> bool:
    column, name = table[position], _name(table.names[position])
    if _QUANTITIES.fullmatch(name):
        cells = column.sample()
        are_codes = all(re.fullmatch(r"\d+([.,]0)?", cell) for cell in cells)
        are_few = 0 < 2 * len(set(cells)) <= max(4, len(cells))
        return _are_words(cells) or (are_codes and are_few)
    is_long = not table.has_header or any(_VALUES.fullmatch(_name(each)) for each in table.names)
    if not is_long or is_flag_name(column.name) or not _are_words(column.sample()):
        return False
    if _UNITS.fullmatch(name) or _LABELS.fullmatch(name):
        return True
    # One letter alone is as likely a flag.
    words = {_words(cell) for cell in column.sample()}
    return all(map(_NAMES_QUANTITY.fullmatch, words)) and max(map(len, words)) > 1


def _joins_labels(table: TextTable, position: int, times: Sequence[int], options: Options) -> bool:
    """Whether labels may be those of one series, such as its loggers or files. If so, warn."""
    column = table[position]
    cells = _filled(column)
    if len(cells) < 2 or not _LABELS.fullmatch(_name(column.name)):
        return False
    words = [word for cell in cells for word in (_words(cell), *re.findall(r"[^\W\d_]{2,}", cell))]
    if any(_NAMES_QUANTITY.fullmatch(word.casefold()) for word in words):
        return False
    rows = pd.DataFrame({n: table.cells[n] for n in (*times, position)}).drop_duplicates()
    if rows.duplicated(list(times)).any():
        return False
    warn(
        f"{table.origin}: the column {column.name!r} holds {listed(cells)}, and all rows are read "
        "as one series. If these are different stations or quantities, choose one, as in "
        f"{where_option(column.name, cells[0], options)}. To confirm, list all in where=.",
        code="mixed_series",
        file=table.origin,
        column=column.name,
    )
    return True


def _of_one_quantity(table: TextTable, position: int, options: Options) -> TextTable:
    column = table[position]
    cells, holds_units = _filled(column), _UNITS.fullmatch(_name(column.name))
    if len(set(map(unit_name, cells)) if holds_units else cells) < 2:
        return table
    meanings = {cell: _meaning(table, column.name, cell) for cell in cells}
    flows = [cell for cell in cells if _NAMES_FLOW.fullmatch(_words(meanings[cell]))]
    if len(flows) != 1 or not _may_want_flow(options):
        raise table.error(
            f"there are several {'units' if holds_units else 'quantities'} in column "
            f"{column.name!r}: {listed(cells)}. "
            f"Choose one, as in {where_option(column.name, cells[0], options)}."
        )
    warn(
        f"{table.origin}: the column {column.name!r} tells several quantities apart: "
        f"{listed(cells)}. Only the flow is read. Give "
        f"{where_option(column.name, flows[0], options)} to confirm, or choose another.",
        code="flow_chosen",
        file=table.origin,
        column=column.name,
        chosen=flows[0],
    )
    return table.keep(rows_with(column, flows)).noting("rows", f"{column.name} is {flows[0]!r}")


def _may_want_flow(options: Options) -> bool:
    units = [parse_unit(text) for text in (options.unit, options.to) if text]
    wants_rain = options.kind in ("amount", "cumulative") or options.counts_tips
    return not wants_rain and all(unit and unit.is_volume for unit in units)


def _meaning(table: TextTable, name: str, cell: str) -> str:
    """Return what a title such as "Discharge (m3/s) (PARAM = 1)" says of a code, or the code."""
    mark = rf"\(\s*{re.escape(name)}\s*=\s*{re.escape(cell)}\s*\)"
    match = re.search(rf"([^(),;\n]{{1,80}}(?:\([^()]*\))?)\s*{mark}", table.title, re.IGNORECASE)
    return match[1].strip().removeprefix("and ") if match else cell


def _words(text: str) -> str:
    """Return the name of a quantity without its unit."""
    text = re.sub(r"[\[(].*", "", text).casefold().replace("_", " ").strip()
    name, _, last = text.rpartition(" ")
    return name if name and parse_unit(last) else text


def _unit_column(table: TextTable, name: str) -> Column | None:
    """Return the column of units that belongs to the values, and not to their neighbours."""
    units = [
        n
        for n, heading in enumerate(table.names)
        if _UNITS.fullmatch(_name(heading).removeprefix(_name(name)))
        and _are_words(table[n].sample())
    ]
    if not units:
        return None
    following = [n for n in units if n and table.names[n - 1] == name]
    numeric = [column for column in table.columns() if any(map(is_number, column.sample()))]
    if len(units) == 1 and (_VALUES.fullmatch(_name(name)) or len(numeric) == 1):
        return table[units[0]]
    # Where each unit stands before its values, the one that follows is the next column's.
    if following and len(units) > 1 and _are_words(table[max(units[0] - 1, 0)].sample()):
        return None
    return table[following[0]] if following else None
