"""The short cut for outputs of a known layout gives what `read_series` gives."""

import warnings

import numpy as np
import pandas as pd
import pytest

import calib
from calib.series import _repeated
from calib.series._read import read_record
from calib.series._source.options import Options

LAYOUTS = [
    ("time,q\n", "2024-01-{day:02},{q}\n", {}),
    ("# é\r\ntime,h,q\r\n", '"2024-01-{day:02} 06:00",{h},{q}\r\n', {"column": "q"}),
    ("time;q;h\n", "{day:02}.01.2024;{q};{h}\n", {"column": "q", "missing": 7}),
    ("time\tq\n", "2024-01-{day:02}\t{q}\n", {"unit": "L/s", "to": "m3/s", "shift": "1h"}),
    ("date time q\n", " 2024-01-{day:02} 06:00   {q}\n", {}),
    ("year,month,day,q\n", "2024,1,{day},{q}\n", {"step": "2D", "kind": "mean"}),
]
ODD = ["-9999", "7", "9999", "NaN", "", "1e999", "1.2.3", "***", "1,5", "1D3", "1_0", "1 2", "-"]


def outcome(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            series = read()
        except calib.InputError as error:
            return str(error)
    return series.name, list(series.index), series.to_numpy().tobytes(), len(caught) > 0


def in_full(path, options):
    return read_record(path, Options(**options), is_computed=True).series


def table(header, row, cells, days=range(10, 22)):
    return header + "".join(
        row.format(day=d, q=q, h=d / 8) for d, q in zip(days, cells, strict=True)
    )


@pytest.mark.parametrize(("header", "row", "options"), LAYOUTS)
def test_same_as_a_full_reading(tmp_path, monkeypatch, header, row, options):
    rng, path = np.random.default_rng(1), tmp_path / "out.txt"
    usual = [str(x) for x in rng.normal(size=12)]
    first = table(header, row, usual)
    texts = [first[:-3], first[: len(first) // 2], first + "end\n", first.replace("q", "r")]
    texts += [table(header, row, usual, days) for days in (range(11, 23), range(21, 9, -1))]
    texts += [table(header, row, [*usual[:5], odd, *usual[6:]]) for odd in ODD]
    for form in ("{:.3f}", "{:.0f}", "{:12.5E}"):
        texts.append(table(header, row, map(form.format, rng.uniform(1, 90, 12))))
    reader = _repeated.RepeatedReader(**options)
    path.write_bytes(first.encode())
    reader(path)
    monkeypatch.setattr(_repeated, "_MOST_LESSONS", 0)
    for text in texts:
        path.write_bytes(text.encode())
        assert outcome(lambda: reader(path)) == outcome(lambda: in_full(path, options))
    path.write_bytes(table(header, row, usual[::-1]).encode())
    monkeypatch.delattr(_repeated, "read_record")
    pd.testing.assert_series_equal(
        reader(path), calib.read_series(path, **options), check_exact=True
    )
