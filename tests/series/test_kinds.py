"""Programs tell warnings, errors and readers apart without reading text."""

from dataclasses import replace

import pandas as pd
import pytest

import calib
from calib._base.registry import registered
from calib.series import RepeatedReader
from calib.series._source.record import NoTimeError, SeveralColumnsError


@pytest.mark.parametrize(
    ("text", "options", "code", "figures"),
    [
        (
            "time,q\n2024-01-01,1\n2024-01-02,2\n2024-01-02,2\n",
            {},
            "repeated_rows",
            {"first": "2024-01-02 00:00:00", "count": 1},
        ),
        (
            "time,q [L/s]\n2024-01-01,1\n2024-01-02,2\n",
            {"unit": "m3/s"},
            "unit_overridden",
            {"unit": "m3/s", "stated_unit": "L/s"},
        ),
        ("time,q\n2024-01-01,1\n2024-01-02,9999\n", {}, "doubtful_gap_code", {"value": 9999}),
    ],
)
def test_a_warning_has_a_code_and_figures(read, text, options, code, figures):
    with pytest.warns(calib.CalibWarning) as caught:
        read(text, **options)
    assert [each.message.code for each in caught] == [code]
    assert figures.items() <= caught[0].message.figures.items()


def test_a_files_name_does_not_decide_the_class_of_its_error(file):
    with pytest.raises(NoTimeError):
        calib.read_series(file("q\n1.5\n2.5\n"))
    with pytest.raises(SeveralColumnsError) as caught:
        calib.read_series(file("time,h,q\n2024-01-01,1,2\n", "this is not a time series.csv"))
    assert caught.value.names == ["h", "q"]


def test_a_readers_details_do_not_make_it_the_plain_reader(file, monkeypatch):
    plain = registered("reader")["table"]

    class Capped:
        def recognises(self, source):
            return False

        def read(self, source):
            record = plain.read(source)
            return replace(record, series=record.series.clip(upper=5), details={"format": "table"})

    monkeypatch.setitem(registered("reader"), "capped", Capped())
    reader = RepeatedReader(format="capped")
    reader(file("time,q\n2024-01-01,1.5\n2024-01-02,2.5\n"))
    assert reader(file("time,q\n2024-01-01,1.5\n2024-01-02,7.5\n")).tolist() == [1.5, 5]


@pytest.mark.parametrize("days", [(3, 2, 1), (1, 3, 2)])
def test_equal_values_do_not_hide_the_order_of_rows(file, days):
    reader = RepeatedReader()
    reader(file("time,q\n" + "".join(f"2024-01-0{day},0.5\n" for day in days)))
    series = reader(file("time,q\n" + "".join(f"2024-01-0{day},{day}.5\n" for day in days)))
    assert series.to_dict() == {pd.Timestamp(2024, 1, day): day + 0.5 for day in days}
