import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray

import calib
from calib._base import registry
from calib.series import Record
from calib.series._source import archives

FLOW = b"date,q\n2024-01-01,1.5\n2024-01-02,2.5\n"
RAIN = b"date,p\n2024-01-01,7\n2024-01-02,8\n"
DWD = b"STATIONS_ID;MESS_DATUM;QN_8;R1;eor\n1;2022051300;3;0.5;eor\n1;2022051301;3;1.5;eor\n"
WORKBOOKS = Path(__file__).parent / "workbooks"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda content: zipped({"a.csv": content}),
}
every_kind = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@every_kind
def test_archives_are_told_by_content(pack, read):
    assert read(pack(FLOW)).tolist() == [1.5, 2.5]


@every_kind
@pytest.mark.parametrize("name", ["gauge.xlsx", "gauge.xls", "gauge.ods"])
def test_a_workbook_in_an_archive(pack, name, read):
    assert read(pack((WORKBOOKS / name).read_bytes()), sheet="clock").tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_in_an_archive(format, read, tmp_path):
    data = xarray.Dataset({"q": ("time", [1.5, 2.5])}, {"time": pd.date_range("2024", periods=2)})
    data.to_netcdf(tmp_path / "a.nc", format=format)
    assert read(gzip.compress((tmp_path / "a.nc").read_bytes())).tolist() == [1.5, 2.5]


def test_the_only_data_file_is_taken(read):
    members = {
        "download/": b"",
        "download/Metadaten_Fehlwerte_1.txt": RAIN,
        "download/Stations.html": b"<html>\n1;2\n</html>",
        "download/terms.txt": b"Free to use since 2017, if the source is named.\n",
        "download/produkt_rr.txt": DWD,
        "__MACOSX/download/._produkt_rr.txt": DWD,
    }
    assert read(zipped(members, zipfile.ZIP_STORED)).tolist() == [0.5, 1.5]


@pytest.mark.parametrize(
    "other", [RAIN, DWD, gzip.compress(RAIN), (WORKBOOKS / "gauge.ods").read_bytes()], ids=range(4)
)
def test_two_data_files_are_asked_about(other, read):
    content = zipped({"x/Flow.csv": FLOW, "other": other, "README": b"1, 2"})
    with pytest.raises(calib.InputError, match=r"members: 'x/Flow.csv', 'other'\. .*member="):
        read(content)
    for name in ("x/Flow.csv", "x\\Flow.csv", "flow.csv"):
        assert read(content, member=name).tolist() == [1.5, 2.5]


def test_a_wrong_member(read):
    content = zipped({"a/flow.csv": FLOW, "b/flow.csv": RAIN})
    with pytest.raises(calib.InputError, match=r"Did you mean 'a/flow\.csv'"):
        read(content, member="a/flow.txt")
    with pytest.raises(calib.InputError, match="fits several members"):
        read(content, member="flow.csv")
    for other in (FLOW, gzip.compress(FLOW), (WORKBOOKS / "gauge.xlsx").read_bytes()):
        with pytest.raises(calib.InputError, match="no zip archive, so leave out member="):
            read(other, member="flow.csv")


def test_messages_and_inspect_name_the_member(read, file, cli):
    with pytest.raises(calib.InputError, match=r"record\.csv, member 'a\.csv', line 4: .*'x'"):
        read(zipped({"a.csv": FLOW + b"2024-01-03,x\n2024-01-04,1\n"}))
    shown = cli("inspect", file(zipped({"a.csv": FLOW})), "--json")
    assert json.loads(shown.out)["series"][0]["detected"]["member"] == "a.csv"


@pytest.mark.parametrize("command", ["flood", "lowflow", "events"])
def test_commands_give_the_same_for_an_archive(command, file, cli, sewer):
    if command == "events":
        table = pd.DataFrame({"rain_mm": sewer.rain, "flow_m3s": sewer.flow})
        options = ["--rain", "rain_mm", "--flow", "flow_m3s"]
    else:
        days = pd.date_range("1990", "2010")
        table = pd.DataFrame({"q_m3s": np.random.default_rng(1).lognormal(size=len(days))}, days)
        options = ["--no-report"]
    text = table.round(4).rename_axis("time").to_csv().encode()
    packed = file(zipped({"a.csv": text, "b.csv": FLOW}))
    shown = cli(command, packed, *options, "-o", "member=a.csv", "--json")
    assert shown.code == 0
    assert shown.out == cli(command, file(text), *options, "--json").out


@every_kind
def test_cut_off_damaged_and_nested(pack, read):
    content = pack(FLOW + b"\n" * 200)
    with pytest.raises(calib.InputError, match="cut off"):
        read(content[:-6])
    with pytest.raises(calib.InputError, match="damaged"):
        read(content[:45] + bytes([content[45] ^ 255]) + content[46:])
    with pytest.raises(calib.InputError, match="an archive within an archive"):
        read(pack(content))


def test_archives_that_are_not_read(read):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    for content in (buffer.getvalue(), gzip.compress(buffer.getvalue())):
        with pytest.raises(calib.InputError, match="tar archives are not read"):
            read(content)
    with pytest.raises(calib.InputError, match="holds no file"):
        read(zipped({}))
    with pytest.raises(calib.InputError, match="another method"):
        read(zipped({"a.csv": FLOW}, zipfile.ZIP_BZIP2))
    locked = bytearray(zipped({"a.csv": FLOW}))
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    with pytest.raises(calib.InputError, match=r"member 'a\.csv': it is encrypted"):
        read(bytes(locked))


@every_kind
def test_the_limit_on_the_unpacked_size(pack, read, monkeypatch):
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", len(FLOW))
    assert len(read(pack(FLOW))) == 2
    with pytest.raises(calib.InputError, match="unpacks to more than the limit"):
        read(pack(FLOW + b"\n"))


def test_a_size_that_is_stated_too_small_does_not_shorten_the_record(read):
    content = bytearray(zipped({"a.csv": FLOW}))
    content[content.index(b"PK\x01\x02") + 24] -= len(b"2024-01-02,2.5\n")
    with pytest.raises(calib.InputError, match="damaged"):
        read(bytes(content))


def test_the_limit_on_members(read, monkeypatch):
    monkeypatch.setattr(archives, "MOST_MEMBERS", 2)
    with pytest.raises(calib.InputError, match="3 members, more than the limit of 2"):
        read(zipped(dict.fromkeys("abc", FLOW)), member="a")


class Logger:
    """A plug-in's reader that opens the file by itself."""

    def __init__(self, mark, load):
        self.mark, self.load = mark, load

    def recognises(self, source):
        return source.first_bytes.startswith(self.mark.encode())

    def read(self, source):
        self.path = source.path
        stamps = pd.date_range("2024", periods=1)
        return Record(pd.Series([float(self.load(source.path).split()[-1])], stamps, name="h"))


def test_a_plug_in_that_opens_the_path_gets_the_member(read, monkeypatch, tmp_path):
    logger = Logger("LOGGER", Path.read_text)
    monkeypatch.setitem(registry.registered("reader"), "logger", logger)
    assert read(zipped({"../up.txt": b"LOGGER 4.5"})).tolist() == [4.5]
    assert logger.path.name == "member.txt"
    assert not logger.path.exists()
    assert not (tmp_path.parent / "up.txt").exists()


def test_a_plug_in_that_knows_the_archive_gets_it_whole(read, monkeypatch):
    logger = Logger("PK", lambda path: zipfile.Path(path, "b").read_text())
    monkeypatch.setitem(registry.registered("reader"), "logger", logger)
    assert read(zipped({"a": b"1", "b": b"2"})).tolist() == [2]


def test_notes_beside_the_data_do_not_count(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("site_Data.csv", "date,rain\n2024-01-01,1.5\n")
        archive.writestr("site_Note.txt", "Latitude, longitude\n27.63, 152.71\n")
    assert calib.read_series(tmp_path / "a.zip").tolist() == [1.5]
