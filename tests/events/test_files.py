import openpyxl
import pandas as pd
import pytest

from calib import InputError
from calib.events import detect, read, select, write


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_round_trip(make_site, tmp_path, suffix, zone):
    site, path = make_site(zone=zone), tmp_path / f"events{suffix}"
    table = select(detect(site.rain, site.flow, area_ha=site.area_ha), 18)
    write(table, path)
    again = read(path, site.rain, site.flow, area_ha=site.area_ha)
    pd.testing.assert_frame_equal(again, table.drop(columns="tail_time"))


def test_an_edited_workbook_gets_new_attributes_and_keeps_its_numbers(site, tmp_path):
    path, first = tmp_path / "events.xlsx", site.storms[0][0].to_pydatetime()
    write(detect(site.rain, site.flow)[:3], path)
    book = openpyxl.load_workbook(path)
    book.active["C2"] = first
    book.active.delete_rows(3)
    book.active.append([None, *(time.to_pydatetime() for time in site.storms[9])])
    book.save(path)
    table = read(path, site.rain, site.flow)
    assert table.index.tolist() == [0, 2, 3]
    assert table.rain_depth[0] == site.rain[first]
    assert table.rain_depth[3] == pytest.approx(site.rain[slice(*site.storms[9])].sum())


@pytest.mark.parametrize(
    "text",
    [
        "Start;End;rain_depth\r\n21.03.2023 01:00;21.03.2023 02:00;1,5\r\n",
        "start,end\n3/21/23 1:00,3/21/23 2:00\n",
    ],
)
def test_spreadsheet_dialects_are_read_on_the_records_clock(make_site, tmp_path, text):
    site, path = make_site(zone="Europe/Berlin"), tmp_path / "events.csv"
    path.write_text(text, encoding="utf-8-sig")
    event = read(path, site.rain, site.flow).iloc[0]
    assert (event.start, event.duration) == (pd.Timestamp("2023-03-21 00:00Z"), 65)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2023-03-21 02:00,2023-03-21 01:00", "line 2.*before the start"),
        ("2023-03-21 01:00,2023-03-21 02:00\n2023-03-21 02:00,2023-03-21 03:00", "overlap"),
        ("2023-03-26 02:30,2023-03-26 04:00", "change of clocks"),
    ],
)
def test_bad_edits(make_site, tmp_path, rows, message):
    site, path = make_site(zone="Europe/Berlin"), tmp_path / "events.csv"
    path.write_text(f"start,end\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read(path, site.rain, site.flow)
