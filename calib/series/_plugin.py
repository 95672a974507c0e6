"""Registers the built-in readers, each with the mark by which its files are known."""

import importlib
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from calib._base.hooks import hookimpl

if TYPE_CHECKING:
    from calib.series._source.record import Reader, Record, Source


@dataclass(frozen=True)
class _BuiltIn:
    """A reader whose code loads when a file needs it."""

    module: str
    pattern: str | None = None
    first_bytes: tuple[bytes, ...] = ()
    containers: tuple[str, ...] = ()

    def recognises(self, source: "Source") -> bool:
        if source.container:  # the text of a member may show through
            return source.container in self.containers
        if self.pattern is None:
            return source.first_bytes.startswith(self.first_bytes)
        return re.search(self.pattern, source.head, re.IGNORECASE | re.MULTILINE) is not None

    def read(self, source: "Source") -> "Record":
        module = importlib.import_module(f"calib.series._formats.{self.module}")
        record: Record = module.read(source)
        return record


PLAIN_TABLE: "Reader" = _BuiltIn("plain")  # has no mark: it gets the files that no reader claims
_READERS: dict[str, "Reader"] = {
    "xlsx": _BuiltIn("workbook", containers=("xlsx", "xlsb")),
    "xls": _BuiltIn("workbook", containers=("xls",)),
    "ods": _BuiltIn("workbook", containers=("ods",)),
    "netcdf": _BuiltIn("netcdf", first_bytes=(b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")),
    "usgs": _BuiltIn("usgs", r"^agency_cd\tsite_no\t"),
    "watstore": _BuiltIn(
        "watstore",
        r"^[ZHN](\w{8,15})\b.*\n(?:.*\n){0,20}?3\1[ \t]*\d{4}"
        r"|^[ZHN](\w[\w ]{14}).*\n(?:.*\n){0,20}?3\2\d{4}"
        r"|\A\n*3\d{8} {7}\d{4}[ \d]{4}[ \d.]{6}\d",
    ),
    "ncdc": _BuiltIn(
        "ncdc",
        r'\A\n*"?STATION\b.*\bDATE\b.*\b[HQ]PCP\b.*\n(?:[- ]+\n)?[ "]*COOP:'
        r"|\A\n*(?:\d{4})?(?:HPD|15M)\d{8}(?:[HQ]PCP|QGAG)"
        r"|\A\n*(?:COOPID.*\n.*\n)?\d{6}[ ,](?:.{30}[ ,])?\d\d[ ,](?:[HQ]PCP|QGAG)"
        r"[ ,]H[IT][ ,]\d{4}[ ,]",
    ),
    "camels": _BuiltIn(
        "camels",
        r"\A(?:\s*[-\d.]+ *\n){3}Year\s+Mnth\s+Day\s+Hr\s"
        r"|\A\n*\d{8}\s\d{4}\s\d\d\s\d\d\s+-?\d+\.\d+\s[AMP](?::\S+)? *$",
    ),
    "mopex": _BuiltIn(
        "mopex",
        # A blank in place of the day's leading zero tells it from a plain table.
        r"\A\n*(?:\d{4}[ 1]\d[123]\d.*\n){0,22}\d{4}[ 1]\d \d(?:[- \d]{5}\.\d{4}){3,5} *$",
    ),
    "grdc": _BuiltIn("grdc", r"^#.{0,40}GRDC STATION DATA FILE"),
    "bafu": _BuiltIn("bafu", r"^Stationsname;.*;Zeitstempel;"),
    "ehyd": _BuiltIn("ehyd", r"^HZB-Nummer:"),
    "gkd": _BuiltIn("gkd", r'^"?Quelle:"?;.*gkd\.bayern\.de'),
    "dwd": _BuiltIn("dwd", r"^ *STATIONS_ID *; *MESS_DATUM"),
    "nrfa": _BuiltIn("nrfa", r"^database,id,nrfa|^\[STATION NUMBER\]"),
    "zrxp": _BuiltIn("zrxp", r"^#.*(\|\*\||;\*;)|^#(ZRXPVERSION|REXCHANGE)"),
    "uvf": _BuiltIn("uvf", r"^\*Z *$"),
    "md": _BuiltIn("md", r"\A.{5}[ 0]{8}[ 0]1[ 0]{4}.*\n.{5}[ 0]{8}[ 0]2[ 0]{4}"),
    "swmm_rain": _BuiltIn(
        "swmm_rain",
        # A station that looks like a date is the first column of a plain table.
        r"\A(?:[ \t]*(?:;.*)?\n)*[ \t]*(?!\d+[-/.]\d+[-/.])[^\s,;]+"
        r"[ \t]+\d{4}(?:[ \t]+\d\d?){4}[ \t]+[-+.\de]+[ \t]*$",
    ),
    "toa5": _BuiltIn("end_stamped", r'\A"?TOA5"?,.*\n.*\n'),
    "knmi_hourly": _BuiltIn("end_stamped", r"^#? *STN, *YYYYMMDD, *HH?,"),
    "table": PLAIN_TABLE,
}


@hookimpl
def calib_readers() -> dict[str, "Reader"]:
    return _READERS
